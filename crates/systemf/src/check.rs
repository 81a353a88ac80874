//! From a claim of a `.sf` file to its verdict.

use tabulam_syntax::{Claim, Literal, Model, Statement};
use tabulam_untyped::{Exhausted, Meter, Outcome, Program, Reason, Value, Verdict};

use crate::interpret::Interpreter;
use crate::typing::{Severity, Typing};
use crate::{SEMANTICS, Type};

/// `typing` types the claim's item. A claim about meaning never asks for it.
pub(crate) fn decide(
    claim: &Claim,
    typing: impl FnOnce() -> Typing,
    meter: &mut Meter<'_>,
) -> Outcome {
    match &claim.statement {
        Statement::Member { value, term, env } => {
            Program::of_claim(SEMANTICS, term, env).check_member(claim.asserted, value, meter)
        }
        Statement::InType { value, .. } => {
            let ty = typing().ty.expect("the claim states its type");
            in_type(claim.asserted, value, &ty, meter).unwrap_or_else(Outcome::from)
        }
        _ => has_type(claim.asserted, &typing()),
    }
}

fn has_type(asserted: bool, typing: &Typing) -> Outcome {
    if let Some(error) = typing.errors.iter().find(|error| error.severity == Severity::Untypable) {
        return Outcome::new(Verdict::Error, error.reason.clone());
    }
    Outcome::decided(asserted, typing.errors.is_empty(), || match typing.errors.first() {
        Some(error) => error.reason.clone(),
        None => Reason::new("the term has this type"),
    })
}

fn in_type(
    asserted: bool,
    literal: &Literal,
    ty: &Type,
    meter: &mut Meter<'_>,
) -> Result<Outcome, Exhausted> {
    let value = Value::of_literal(literal, Model::Siek);
    let mut interpreter = Interpreter::new(meter);
    let inside = interpreter.contains(&value, ty, &[])?;
    Ok(Outcome::decided(asserted, inside, || match inside {
        true => Reason::new("the value is in the type"),
        // The verdict stands already, so running out of budget here costs only the detail.
        false => interpreter
            .counterexample(literal, &value, ty)
            .unwrap_or_else(|_| Reason::new("the value is not in the type")),
    }))
}
