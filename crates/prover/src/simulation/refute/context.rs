//! Contexts, and programs that behave as given tables do.

use indexmap::IndexMap;
use tabulam_core::{Kind, Term, Value};
use tabulam_syntax::{Name, Op, deep};

use super::Witness;

/// Binds the variables of a term and then applies it. All its parts are closed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Context {
    /// The values of the variables, and then the arguments.
    pub operands: Vec<Term>,
}

/// When a curried function looks at its arguments.
#[derive(Clone, Copy)]
enum Timing {
    /// Once it has them all, and numbers first. It can then end a recursion before calling back.
    Late,
    Early,
}

/// A table's behaviour on several arguments in turn.
type Response = (Vec<Value>, Value);

const MAX_SIZE: u64 = 1024;

impl Context {
    /// `(\x y. term) a b c`, for a term whose variables are `x` and `y`.
    pub fn around<'n>(
        &self,
        variables: impl DoubleEndedIterator<Item = &'n Name>,
        term: &Term,
    ) -> Term {
        let closed = variables.rev().fold(term.clone(), |body, name| Term::lam(name.clone(), body));
        self.operands.iter().cloned().fold(closed, Term::app)
    }

    /// Contexts that put a term in the witness's environment and pass it the witness's inputs.
    pub(super) fn realizing(witness: &Witness) -> Vec<Context> {
        let mut contexts = Vec::new();
        for timing in
            [Timing::Late, Timing::Early].into_iter().filter(|_| witness.size() <= MAX_SIZE)
        {
            for choice in 0..2 {
                let (mut inputs, mut value) = (Vec::from_iter(&witness.env), &witness.value);
                while let Some(entries) = value.entries().filter(|entries| !entries.is_empty()) {
                    let (input, output) = &entries[choice % entries.len()];
                    inputs.push(input);
                    value = output;
                }
                let context = Context {
                    operands: inputs.into_iter().map(|own| program(own, timing)).collect(),
                };
                if !contexts.contains(&context) {
                    contexts.push(context);
                }
            }
        }
        contexts
    }
}

/// A program that has the entries of `value`, as far as a program can, and is stuck elsewhere.
fn program(value: &Value, timing: Timing) -> Term {
    if let Value::Num(number) = value {
        return Term::num(number.clone());
    }
    let mut responses = longer(&[(Vec::new(), value.clone())]);
    let is_curried =
        |(_, output): &Response| output.entries().is_some_and(|entries| !entries.is_empty());
    while matches!(timing, Timing::Late)
        && !responses.is_empty()
        && responses.iter().all(is_curried)
    {
        responses = longer(&responses);
    }
    let arity = responses.first().map_or(1, |(inputs, _)| inputs.len());
    // A larger input passes the test for a smaller one too, so it is tested first.
    responses.sort_by_key(|(inputs, _)| inputs.iter().map(Value::size).sum::<u64>());
    let stuck = Term::prim(Op::Div, Term::num(0), Term::num(0));
    let body = responses.iter().fold(stuck, |otherwise, (inputs, output)| {
        let mut inputs: Vec<_> = inputs.iter().rev().zip(0..).collect();
        inputs.sort_by_key(|(input, _)| input.size());
        let tests = inputs.into_iter().map(|(input, index)| test(Term::var(index), input, timing));
        let result = deep(|| program(output, timing));
        match all(tests) {
            Some(test) => Term::cond(test, result, otherwise),
            None => result,
        }
    });
    (0..arity).rev().fold(body, |body, index| Term::lam(["a", "b", "c", "d"][index % 4], body))
}

/// The responses for one more argument. Responses with the same inputs have their outputs joined.
fn longer(responses: &[Response]) -> Vec<Response> {
    let mut joined: IndexMap<Vec<Value>, Value> = IndexMap::new();
    for (inputs, table) in responses {
        for (input, output) in table.entries().unwrap_or_default() {
            let known = joined
                .entry([&inputs[..], std::slice::from_ref(input)].concat())
                .or_insert(output.clone());
            if let Some((known_entries, entries)) = known.entries().zip(output.entries()) {
                *known = Value::table([known_entries, entries].concat());
            }
        }
    }
    joined.into_iter().collect()
}

/// A condition that holds if `subject` has `value`. There is none for the empty table.
fn test(subject: Term, value: &Value, timing: Timing) -> Option<Term> {
    if let Value::Num(number) = value {
        return Some(Term::prim(Op::Eq, subject, Term::num(number.clone())));
    }
    all(value.entries()?.iter().map(|(input, output)| {
        deep(|| {
            let call = Term::app(subject.clone(), program(input, timing));
            // Even if any function will do as the output, the call must return.
            let returns = || Term::app(Term::lam("r", Term::num(1)), call.clone());
            Some(test(call.clone(), output, timing).unwrap_or_else(returns))
        })
    }))
}

fn all(tests: impl Iterator<Item = Option<Term>>) -> Option<Term> {
    tests.flatten().reduce(|first, second| Term::cond(first, second, Term::num(0)))
}

/// The number that `term` is, if it is one.
pub(super) fn as_number(term: &Term) -> Option<Value> {
    if let Kind::Num(number) = term.kind() { Some(Value::Num(number.clone())) } else { None }
}
