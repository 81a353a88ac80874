//! Structural comparison, as far as the operands are known.

use tabulam_core::Comparison;
use tabulam_syntax::deep;

use super::{Halt, Head, Oracle, Question, Run, Value};

pub(super) fn compare<O: Oracle>(
    oracle: &mut O,
    comparison: Comparison,
    left: Value,
    right: Value,
) -> Result<Value, O::Stop> {
    let opposite = match comparison {
        Comparison::Eq => return ask(oracle, Question::Equal, left, right),
        Comparison::Lt => return ask(oracle, Question::Less, left, right),
        Comparison::Gt => return ask(oracle, Question::Less, right, left),
        Comparison::Ne => oracle.decide(Question::Equal, left, right)?,
        Comparison::Ge => oracle.decide(Question::Less, left, right)?,
        Comparison::Le => oracle.decide(Question::Less, right, left)?,
        Comparison::Order => {
            let sign = match oracle.decide(Question::Equal, left, right)? {
                true => 0,
                false if oracle.decide(Question::Less, left, right)? => -1,
                false => 1,
            };
            return Ok(oracle.values().int(sign));
        }
    };
    Ok(oracle.values().boolean(!opposite))
}

pub(super) fn ask<O: Oracle>(
    oracle: &mut O,
    question: Question,
    left: Value,
    right: Value,
) -> Result<Value, O::Stop> {
    oracle.spend(1)?;
    let values = oracle.values();
    let truth = match (values.head(left), values.head(right)) {
        (Head::Closure(_), _) | (_, Head::Closure(_)) => return Err(Halt::NoResult.into()),
        (Head::Cell(_), Head::Cell(_)) => {
            let (left, right) = (oracle.read(left)?, oracle.read(right)?);
            return deep(|| ask(oracle, question, left, right));
        }
        (Head::Number(_), Head::Number(_)) => {
            match values.constraint(question, left, right).truth() {
                Some(truth) => truth,
                None => return oracle.ask(question, left, right),
            }
        }
        (Head::Construct(first), Head::Construct(second)) => {
            match (question, first.order(second)) {
                (Question::Less, None) => {
                    return Err(Halt::Unsupported("`<` on a type with no agreed order").into());
                }
                _ if first == second => return deep(|| ask_fields(oracle, question, left, right)),
                (Question::Less, Some(order)) => order.is_lt(),
                (Question::Equal, _) => false,
            }
        }
        _ => return oracle.ask(question, left, right),
    };
    Ok(oracle.values().boolean(truth))
}

/// The first fields that differ decide.
fn ask_fields<O: Oracle>(
    oracle: &mut O,
    question: Question,
    left: Value,
    right: Value,
) -> Result<Value, O::Stop> {
    let values = oracle.values();
    let (lefts, rights) = (values.parts(left).clone(), values.parts(right).clone());
    for (index, (&left, &right)) in lefts.iter().zip(&rights).enumerate() {
        let last = index + 1 == lefts.len();
        if last || !oracle.decide(Question::Equal, left, right)? {
            if last || question == Question::Less {
                return ask(oracle, question, left, right);
            }
            return Ok(oracle.values().boolean(false));
        }
    }
    Ok(oracle.values().boolean(question == Question::Equal))
}
