//! Runs a closed term, as plainly as possible: a machine with an environment and a stack.

use std::rc::Rc;

use tabulam_core::{Kind, Meter, Term};
use tabulam_syntax::{Int, Observation, Op, deep};

use super::Unsupported;
use crate::Flaw;

#[derive(Clone)]
enum Value<'t> {
    Num(Int),
    /// The body of a λ.
    Function(&'t Term, Env<'t>),
    /// What a variable holds by name. It is never a result.
    Suspended(&'t Term, Env<'t>),
}

type Env<'t> = Option<Rc<Binding<'t>>>;

struct Binding<'t> {
    value: Value<'t>,
    outer: Env<'t>,
    /// Shared by all bindings, so that its count says how many there are.
    _tally: Rc<()>,
}

/// What waits for a value.
enum Frame<'t> {
    Argument(&'t Term, Env<'t>),
    Call(Value<'t>),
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
            if let Value::Suspended(term, env) = value {
                break (term, env);
            }
            match (stack.pop(), value) {
                (None, Value::Num(number)) => return Ok(Observation::Num(number)),
                (None, _) => return Ok(Observation::Fun),
                (Some(Frame::Argument(argument, env)), function) if by_name => {
                    let Value::Function(body, outer) = function else {
                        return Ok(Observation::Bad);
                    };
                    break (body, bind(Value::Suspended(argument, env), outer));
                }
                (Some(Frame::Argument(argument, env)), function) => {
                    stack.push(Frame::Call(function));
                    break (argument, env);
                }
                (Some(Frame::Call(Value::Function(body, outer))), argument) => {
                    break (body, bind(argument, outer));
                }
                (Some(Frame::Right(op, right, env)), Value::Num(left)) => {
                    stack.push(Frame::Operate(op, left));
                    break (right, env);
                }
                (Some(Frame::Operate(op, left)), Value::Num(right)) => {
                    let Some(result) = meter.apply(op, &left, &right)? else {
                        return Ok(Observation::Bad);
                    };
                    value = Value::Num(result);
                }
                (Some(Frame::Branch(yes, no, env)), Value::Num(condition)) => {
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
    stack: &mut Vec<Frame<'t>>,
) -> Result<Value<'t>, Flaw> {
    loop {
        let (first, frame) = match term.kind() {
            Kind::Num(number) => return Ok(Value::Num(number.clone())),
            Kind::Lam(_, body) => return Ok(Value::Function(body, env)),
            Kind::Def(definition) => return Ok(Value::Suspended(definition.body(), None)),
            Kind::Var(index) => {
                let mut bindings = std::iter::successors(env.as_ref(), |own| own.outer.as_ref());
                return Ok(bindings.nth(*index as usize).ok_or(Flaw::Unbound)?.value.clone());
            }
            Kind::App(function, argument) => (function, Frame::Argument(argument, env.clone())),
            Kind::Prim(op, left, right) => (left, Frame::Right(*op, right, env.clone())),
            Kind::If(condition, yes, no) => (condition, Frame::Branch(yes, no, env.clone())),
            _ => return Err(Unsupported.into()),
        };
        stack.push(frame);
        term = first;
    }
}

impl Drop for Binding<'_> {
    fn drop(&mut self) {
        let is_last = |env: &Env| env.as_ref().is_some_and(|own| Rc::strong_count(own) == 1);
        if is_last(&self.outer) || !matches!(self.value, Value::Num(_)) {
            deep(|| (self.value, self.outer) = (Value::Num(Int::ZERO), None));
        }
    }
}
