//! The evaluator: by value, from left to right, along one path.

use smallvec::SmallVec;
use tabulam_core::{Constructor, Erased, Family, Kind, Term};
use tabulam_syntax::{Name, Op, deep};

use super::{CodeId, Head, Parts, Question, Value, Values};
use crate::arithmetic::{Poly, TooLarge};

/// Why the evaluator itself ends a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Halt {
    /// On this path the run has no result.
    #[error("the run has no result")]
    NoResult,
    /// Nothing follows about the run.
    #[error("the run meets {0}")]
    Unsupported(&'static str),
}

/// Settles what the values of a run do not.
pub trait Oracle {
    /// Why a run ends without a value.
    type Stop: From<Halt>;

    /// The values that the run reads and adds to.
    fn values(&mut self) -> &mut Values;

    /// Pays for about this many steps of evaluation.
    fn spend(&mut self, ticks: u64) -> Result<(), Self::Stop>;

    /// The result of a [`Head::Call`], which [`Run::enter`] computes, or of a [`Head::Apply`].
    fn call(&mut self, call: Value) -> Result<Value, Self::Stop>;

    /// The Boolean that answers a question about two values, of which one at least is not known.
    /// For numbers, [`Values::constraint`] says what it means.
    fn ask(&mut self, question: Question, left: Value, right: Value) -> Result<Value, Self::Stop>;

    /// A value that is unknown or a call, as a constructor of this family with its fields.
    fn inspect(&mut self, value: Value, family: &Family) -> Result<Value, Self::Stop>;

    /// A value that is unknown or a call, and is used as a number. With types it is one.
    fn as_number(&mut self, value: Value) -> Result<Value, Self::Stop> {
        Ok(value)
    }

    /// `left - right`, for a language whose numbers are not the integers.
    fn difference(&mut self, difference: Value) -> Result<Value, Self::Stop> {
        Ok(difference)
    }

    /// The Boolean `left == right`.
    fn identical(&mut self, _left: Value, _right: Value) -> Result<Value, Self::Stop> {
        Err(Halt::Unsupported("`==`").into())
    }

    /// Hears that a `let` gives a value this name.
    fn bound(&mut self, _name: &Name, _value: Value) {}

    /// A new cell.
    fn allocate(&mut self, _content: Value) -> Result<Value, Self::Stop> {
        Err(CELLS.into())
    }

    /// What a cell holds.
    fn read(&mut self, _cell: Value) -> Result<Value, Self::Stop> {
        Err(CELLS.into())
    }

    /// Changes what a cell holds.
    fn write(&mut self, _cell: Value, _content: Value) -> Result<(), Self::Stop> {
        Err(CELLS.into())
    }
}

const CELLS: Halt = Halt::Unsupported("a cell");

/// The values of the variables.
struct Scope<'s> {
    /// The indices that the captured variables have outside the code, ascending.
    outer: &'s [u32],
    captured: &'s [Value],
    /// The variables that are bound within the code, outermost first.
    locals: SmallVec<[Value; 12]>,
}

impl Scope<'_> {
    fn get(&self, index: u32) -> Result<Value, Halt> {
        let Some(outer) = index.checked_sub(self.locals.len() as u32) else {
            return Ok(self.locals[self.locals.len() - 1 - index as usize]);
        };
        let slot = self.outer.binary_search(&outer);
        slot.map(|slot| self.captured[slot]).map_err(|_| Halt::Unsupported("a free variable"))
    }
}

/// What any [`Oracle`] can run. No oracle can change these.
pub trait Run: Oracle + Sized {
    /// Evaluates `term`, whose free variables have these values, outermost first.
    fn evaluate(&mut self, term: &Term, variables: &[Value]) -> Result<Value, Self::Stop> {
        eval(self, term, &mut Scope { outer: &[], captured: &[], locals: variables.into() })
    }

    /// Takes a [call](Head::is_call) one level down: runs the body of its code, applies its
    /// function if that is now a closure, or compares the outermost forms of its operands.
    fn enter(&mut self, call: Value) -> Result<Value, Self::Stop> {
        let values = self.values();
        let parts = values.parts(call).clone();
        match *values.head(call) {
            Head::Call(code) => run_body(self, code, &parts),
            Head::Apply => self.apply(parts[0], parts[1]),
            Head::Ask(question) => self.compare(question, parts[0], parts[1]),
            _ => Ok(call),
        }
    }

    /// Passes one argument.
    fn apply(&mut self, function: Value, argument: Value) -> Result<Value, Self::Stop> {
        let values = self.values();
        let call = match *values.head(function) {
            Head::Closure(code) => {
                let mut parts = values.parts(function).clone();
                parts.push(argument);
                if parts.len() < values.code(code).parts() {
                    return Ok(values.make(Head::Closure(code), parts));
                }
                values.make(Head::Call(code), parts)
            }
            Head::Number(_) | Head::Construct(_) | Head::Cell(_) => {
                return Err(Halt::NoResult.into());
            }
            Head::Unknown(_) | Head::Call(_) | Head::Apply | Head::Ask(_) => {
                values.make(Head::Apply, [function, argument])
            }
        };
        self.call(call)
    }

    /// The Boolean that answers a question about two values. It may be unknown or a call.
    fn compare(
        &mut self,
        question: Question,
        left: Value,
        right: Value,
    ) -> Result<Value, Self::Stop> {
        super::compare::ask(self, question, left, right)
    }

    /// The truth of a question about two values.
    fn decide(
        &mut self,
        question: Question,
        left: Value,
        right: Value,
    ) -> Result<bool, Self::Stop> {
        let answer = self.compare(question, left, right)?;
        if let Some(truth) = self.values().truth(answer) {
            return Ok(truth);
        }
        let answer = self.inspect(answer, Constructor::boolean(true).family())?;
        Ok(self.values().truth(answer).ok_or(Halt::NoResult)?)
    }
}

impl<O: Oracle> Run for O {}

fn run_body<O: Oracle>(oracle: &mut O, id: CodeId, parts: &[Value]) -> Result<Value, O::Stop> {
    let code = oracle.values().code(id);
    let (term, body, members, sealed) =
        (code.term.clone(), code.body.clone(), code.group().len(), code.is_sealed());
    let (captured, arguments) = parts.split_at(code.captures());
    let mut scope = Scope { outer: term.free(), captured, locals: SmallVec::new() };
    bind_group(oracle, &term, members, &mut scope)?;
    if !sealed {
        scope.locals.extend_from_slice(arguments);
    }
    eval(oracle, &body, &mut scope)
}

fn close<O: Oracle>(
    oracle: &mut O,
    term: &Term,
    member: usize,
    scope: &Scope,
) -> Result<Value, O::Stop> {
    let values = oracle.values();
    let code =
        values.code_of(term, member).ok_or(Halt::Unsupported("a `let rec` of no function"))?;
    let captured = values.code(code).term.free().iter().map(|index| scope.get(*index));
    let captured = captured.collect::<Result<Parts, _>>()?;
    oracle.spend(captured.len() as u64 / 4)?;
    Ok(oracle.values().make(Head::Closure(code), captured))
}

fn bind_group<O: Oracle>(
    oracle: &mut O,
    term: &Term,
    members: usize,
    scope: &mut Scope,
) -> Result<(), O::Stop> {
    let group = (0..members).map(|member| close(oracle, term, member, scope));
    let group = group.collect::<Result<Parts, _>>()?;
    scope.locals.extend(group);
    Ok(())
}

fn eval<O: Oracle>(oracle: &mut O, term: &Term, scope: &mut Scope) -> Result<Value, O::Stop> {
    if let Kind::Var(index) = term.kind() {
        return Ok(scope.get(*index)?);
    }
    oracle.spend(1)?;
    let bound = scope.locals.len();
    let value = deep(|| eval_form(oracle, term, scope));
    scope.locals.truncate(bound);
    value
}

fn eval_form<O: Oracle>(oracle: &mut O, term: &Term, scope: &mut Scope) -> Result<Value, O::Stop> {
    match term.kind() {
        Kind::Num(number) => Ok(oracle.values().int(number.clone())),
        Kind::Var(index) => Ok(scope.get(*index)?),
        Kind::Def(definition) => {
            let value = oracle.evaluate(definition.body(), &[])?;
            if definition.body().is_lambda() {
                oracle.values().name(value, definition.name());
            }
            Ok(value)
        }
        Kind::Lam(..) | Kind::Erased(Erased::Seal, _) => close(oracle, term, 0, scope),
        Kind::App(function, argument) => {
            let function = eval(oracle, function, scope)?;
            let argument = eval(oracle, argument, scope)?;
            oracle.apply(function, argument)
        }
        Kind::Erased(Erased::Open, sealed) => {
            let sealed = eval(oracle, sealed, scope)?;
            let unit = oracle.values().make(Head::Construct(Constructor::unit()), []);
            oracle.apply(sealed, unit)
        }
        Kind::Erased(Erased::Fix(_), _) => {
            Err(Halt::Unsupported("a `fix` that is no `let rec`").into())
        }
        Kind::Let(name, bound, body) => {
            let value = eval(oracle, bound, scope)?;
            if bound.is_lambda() {
                oracle.values().name(value, name);
            }
            oracle.bound(name, value);
            scope.locals.push(value);
            eval(oracle, body, scope)
        }
        Kind::LetRec(group, body) => {
            bind_group(oracle, term, group.len(), scope)?;
            eval(oracle, body, scope)
        }
        Kind::Prim(op, left, right) => {
            let left = eval_number(oracle, left, scope)?;
            let right = eval_number(oracle, right, scope)?;
            operate(oracle, *op, left, right)
        }
        Kind::If(condition, yes, no) => {
            let (condition, zero) =
                (eval_number(oracle, condition, scope)?, oracle.values().int(0));
            let is_zero = oracle.decide(Question::Equal, condition, zero)?;
            eval(oracle, if is_zero { no } else { yes }, scope)
        }
        Kind::Construct(constructor, fields) => {
            let fields = fields.iter().map(|field| eval(oracle, field, scope));
            let fields = fields.collect::<Result<Parts, _>>()?;
            Ok(oracle.values().make(Head::Construct(constructor.clone()), fields))
        }
        Kind::Case(subject, arms, default) => {
            let mut subject = eval(oracle, subject, scope)?;
            let head = oracle.values().head(subject);
            if let (Some(arm), true) =
                (arms.first(), head.is_call() || matches!(head, Head::Unknown(_)))
            {
                subject = oracle.inspect(subject, arm.constructor.family())?;
            }
            let values = oracle.values();
            let body =
                match arms.iter().find(|arm| values.constructor(subject) == Some(&arm.constructor))
                {
                    Some(arm) => {
                        scope.locals.extend_from_slice(values.parts(subject));
                        &arm.body
                    }
                    None => default.as_ref().ok_or(Halt::NoResult)?,
                };
            eval(oracle, body, scope)
        }
        Kind::Compare(comparison, _, left, right) => {
            let (left, right) = (eval(oracle, left, scope)?, eval(oracle, right, scope)?);
            super::compare::compare(oracle, *comparison, left, right)
        }
        Kind::Identical(left, right) => {
            let (left, right) = (eval(oracle, left, scope)?, eval(oracle, right, scope)?);
            oracle.identical(left, right)
        }
        Kind::Ref(content) => {
            let content = eval(oracle, content, scope)?;
            oracle.allocate(content)
        }
        Kind::Get(cell) => {
            let cell = eval(oracle, cell, scope)?;
            oracle.read(cell)
        }
        Kind::Set(cell, content) => {
            let (cell, content) = (eval(oracle, cell, scope)?, eval(oracle, content, scope)?);
            oracle.write(cell, content)?;
            Ok(oracle.values().make(Head::Construct(Constructor::unit()), []))
        }
        // Whatever the operand does, no result follows.
        Kind::Fail(..) => Err(Halt::NoResult.into()),
    }
}

fn eval_number<O: Oracle>(
    oracle: &mut O,
    term: &Term,
    scope: &mut Scope,
) -> Result<Value, O::Stop> {
    let value = eval(oracle, term, scope)?;
    match oracle.values().head(value) {
        Head::Number(_) => Ok(value),
        Head::Construct(_) | Head::Closure(_) | Head::Cell(_) => Err(Halt::NoResult.into()),
        Head::Unknown(_) | Head::Call(_) | Head::Apply | Head::Ask(_) => oracle.as_number(value),
    }
}

fn operate<O: Oracle>(oracle: &mut O, op: Op, left: Value, right: Value) -> Result<Value, O::Stop> {
    let (first, second) = (oracle.values().poly(left), oracle.values().poly(right));
    let weights = (first.weight(), second.weight());
    let linear = !matches!(op, Op::Mul | Op::Div | Op::Rem);
    oracle.spend(if linear {
        weights.0 + weights.1
    } else {
        weights.0.saturating_mul(weights.1)
    })?;
    let result = match op {
        Op::Add => &first + &second,
        Op::Sub => {
            let difference = oracle.values().number(&first - &second);
            return oracle.difference(difference);
        }
        Op::Mul => first.times(&second).map_err(Halt::from)?,
        Op::Div | Op::Rem => {
            let zero = oracle.values().int(0);
            if oracle.decide(Question::Equal, right, zero)? {
                return Err(Halt::NoResult.into());
            }
            divide(op, &first, &second).map_err(Halt::from)?
        }
        Op::Eq => Poly::constant(oracle.decide(Question::Equal, left, right)?),
        Op::Ne => Poly::constant(!oracle.decide(Question::Equal, left, right)?),
        Op::Lt => Poly::constant(oracle.decide(Question::Less, left, right)?),
        Op::Ge => Poly::constant(!oracle.decide(Question::Less, left, right)?),
        Op::Gt => Poly::constant(oracle.decide(Question::Less, right, left)?),
        Op::Le => Poly::constant(!oracle.decide(Question::Less, right, left)?),
        _ => return Err(Halt::Unsupported("an operator that proofs do not know").into()),
    };
    Ok(oracle.values().number(result))
}

/// `a % b` is `a - b * (a / b)`, so only the quotient needs to be reasoned about.
fn divide(op: Op, left: &Poly, right: &Poly) -> Result<Poly, TooLarge> {
    let quotient = left.divided_exactly(right).map_or_else(|| left.quotient(right), Ok)?;
    Ok(if op == Op::Div { quotient } else { left - &right.times(&quotient)? })
}

impl From<TooLarge> for Halt {
    fn from(TooLarge: TooLarge) -> Halt {
        Halt::Unsupported("a polynomial that is too large")
    }
}
