//! Runs a closed term, as plainly as possible: a machine with an environment and a stack.

use std::rc::Rc;

use tabulam_core::{Kind, Meter, Term};
use tabulam_syntax::{Int, Observation, Op, deep};

use super::Unsupported;
use crate::Flaw;

#[derive(Clone)]
enum RunValue<'t> {
    Num(Int),
    /// The body of a λ.
    Function(&'t Term, Env<'t>),
    /// What a variable holds by name. It is never a result.
    Suspended(&'t Term, Env<'t>),
}

type Env<'t> = Option<Rc<Binding<'t>>>;

struct Binding<'t> {
    value: RunValue<'t>,
    outer: Env<'t>,
    /// Shared by all bindings, so that its count says how many there are.
    _tally: Rc<()>,
}

/// What waits for a value.
enum Waiting<'t> {
    Argument(&'t Term, Env<'t>),
    Call(RunValue<'t>),
    Right(Op, &'t Term, Env<'t>),
    Operate(Op, Int),
    Branch(&'t Term, &'t Term, Env<'t>),
}

/// What the term gives. It is `Bad` only if it gets stuck: an endless run ends the budget.
pub(super) fn observe(
    term: &Term,
    by_name: bool,
    meter: &mut Meter<'_>,
) -> Result<Observation, Flaw> {
    let (mut term, mut env, mut stack) = (term, None, Vec::new());
    let tally = Rc::new(());
    let bind = |value, outer| Some(Rc::new(Binding { value, outer, _tally: tally.clone() }));
    loop {
        let mut value = descend(term, env, &mut stack)?;
        meter.charge(1)?;
        meter.hold(((stack.len() + Rc::strong_count(&tally)) * 2 * size_of::<Binding>()) as u64)?;
        (term, env) = loop {
            if let RunValue::Suspended(term, env) = value {
                break (term, env);
            }
            match (stack.pop(), value) {
                (None, RunValue::Num(number)) => return Ok(Observation::Num(number)),
                (None, _) => return Ok(Observation::Fun),
                (Some(Waiting::Argument(argument, env)), function) if by_name => {
                    let RunValue::Function(body, outer) = function else {
                        return Ok(Observation::Bad);
                    };
                    break (body, bind(RunValue::Suspended(argument, env), outer));
                }
                (Some(Waiting::Argument(argument, env)), function) => {
                    stack.push(Waiting::Call(function));
                    break (argument, env);
                }
                (Some(Waiting::Call(RunValue::Function(body, outer))), argument) => {
                    break (body, bind(argument, outer));
                }
                (Some(Waiting::Right(op, right, env)), RunValue::Num(left)) => {
                    stack.push(Waiting::Operate(op, left));
                    break (right, env);
                }
                (Some(Waiting::Operate(op, left)), RunValue::Num(right)) => {
                    let Some(result) = meter.apply(op, &left, &right)? else {
                        return Ok(Observation::Bad);
                    };
                    value = RunValue::Num(result);
                }
                (Some(Waiting::Branch(yes, no, env)), RunValue::Num(condition)) => {
                    break (if condition.is_zero() { no } else { yes }, env);
                }
                (Some(_), _) => return Ok(Observation::Bad),
            }
        };
    }
}

/// Goes down to the part of the term that is evaluated first.
fn descend<'t>(
    mut term: &'t Term,
    env: Env<'t>,
    stack: &mut Vec<Waiting<'t>>,
) -> Result<RunValue<'t>, Flaw> {
    loop {
        let (first, frame) = match term.kind() {
            Kind::Num(number) => return Ok(RunValue::Num(number.clone())),
            Kind::Lam(_, body) => return Ok(RunValue::Function(body, env)),
            Kind::Def(definition) => return Ok(RunValue::Suspended(definition.body(), None)),
            Kind::Var(index) => {
                let mut bindings = std::iter::successors(env.as_ref(), |own| own.outer.as_ref());
                return Ok(bindings.nth(*index as usize).ok_or(Flaw::Unbound)?.value.clone());
            }
            Kind::App(function, argument) => (function, Waiting::Argument(argument, env.clone())),
            Kind::Prim(op, left, right) => (left, Waiting::Right(*op, right, env.clone())),
            Kind::If(condition, yes, no) => (condition, Waiting::Branch(yes, no, env.clone())),
            _ => return Err(Unsupported.into()),
        };
        stack.push(frame);
        term = first;
    }
}

impl Drop for Binding<'_> {
    fn drop(&mut self) {
        let is_last = |env: &Env| env.as_ref().is_some_and(|own| Rc::strong_count(own) == 1);
        if is_last(&self.outer) || !matches!(self.value, RunValue::Num(_)) {
            deep(|| (self.value, self.outer) = (RunValue::Num(Int::ZERO), None));
        }
    }
}
