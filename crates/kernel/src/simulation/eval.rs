//! The evaluator of both sides, in the kernel and in the prover. They differ only in what they do
//! at a call, at a branch, and with an unknown that is used as a number.

use smallvec::{SmallVec, smallvec};
use tabulam_core::budget::arithmetic_cost;
use tabulam_core::{Definition, Kind, Term};
use tabulam_syntax::{Op, deep};

use super::{Call, ClosureId, CodeKind, Domain, Store, Sym};
use crate::arithmetic::{Constraint, Poly, TooLarge};

/// The ways in which a run ends, each with its state and result.
pub type Outcomes<State, Result = Sym> = SmallVec<[(State, Result); 1]>;

/// A term that no rule covers.
#[derive(Clone, Copy, Debug)]
pub struct Unsupported;

type Ran<S, T = Sym> = Result<Outcomes<<S as Side>::State, T>, <S as Side>::Stop>;

/// One way of running terms on unknowns.
pub trait Side: Sized {
    /// What one path has found out.
    type State;
    /// Why all paths are given up.
    type Stop: From<TooLarge> + From<Unsupported>;

    /// The closures.
    fn store(&mut self) -> &mut Store;

    /// What the unknowns range over.
    fn domain(&mut self) -> Domain;

    /// Pays for this many steps of evaluation, and for the work of the store.
    fn spend(&mut self, ticks: u64) -> Result<(), Self::Stop>;

    /// The results of a call. [`Side::enter`] runs that of a closure.
    fn call(&mut self, state: Self::State, call: Call) -> Ran<Self>;

    /// The value as a number, if the run can go on with it as one.
    fn number(&mut self, state: &mut Self::State, value: &Sym) -> Result<Option<Poly>, Self::Stop>;

    /// The truth values of `condition` with which the run goes on.
    fn branch(&mut self, state: Self::State, condition: Constraint) -> Ran<Self, bool>;

    /// Drops outcomes that repeat others.
    fn merge(_outcomes: &mut Outcomes<Self::State>) {}

    /// Runs the body of a closure.
    fn enter(&mut self, state: Self::State, id: ClosureId, argument: &Sym) -> Ran<Self> {
        let closure = self.store().closure(id).clone();
        let code = self.store().code(closure.code).clone();
        let env = Env { free: code.term.free(), captured: &closure.captured, argument: None };
        match (code.entry, code.term.kind()) {
            (CodeKind::Lambda, Kind::Lam(_, body)) => {
                eval(self, state, body, &Env { argument: Some(argument), ..env })
            }
            (CodeKind::Suspended, _) => eval(self, state, &code.term, &env),
            (CodeKind::Given, Kind::Var(index)) => {
                let numbers = numbers(self, smallvec![(state, env.get(*index))])?;
                Ok(numbers.into_iter().map(|(state, own)| (state, Sym::Num(own))).collect())
            }
            (CodeKind::Lambda | CodeKind::Given, _) => Err(Unsupported.into()),
        }
    }

    /// Applies `function` to each of `arguments`.
    fn pass_each(&mut self, arguments: Outcomes<Self::State>, function: &Sym) -> Ran<Self> {
        self.each(arguments, |side, state, argument| {
            side.call(state, Call { function: function.clone(), argument })
        })
    }

    /// `constant + Σ coefficient * call`, where `run` gives the results of a call.
    fn sum(
        &mut self,
        state: Self::State,
        constant: Poly,
        calls: &[(Poly, Call)],
        mut run: impl FnMut(&mut Self, Self::State, Call) -> Ran<Self>,
    ) -> Ran<Self> {
        let mut sums: Outcomes<_> = smallvec![(state, Sym::Num(constant))];
        for (coefficient, call) in calls {
            let before = numbers(self, sums)?;
            sums = self.each(before, |side, state, sum| {
                let results = run(side, state, call.clone())?;
                let add = |(state, own)| Ok((state, Sym::Num(&sum + &coefficient.times(&own)?)));
                numbers(side, results)?.into_iter().map(add).collect()
            })?;
        }
        Ok(sums)
    }

    /// Goes on from each of `outcomes`.
    fn each<T>(
        &mut self,
        outcomes: Outcomes<Self::State, T>,
        mut next: impl FnMut(&mut Self, Self::State, T) -> Ran<Self>,
    ) -> Ran<Self> {
        let (mut all, several) = (Outcomes::new(), outcomes.len() > 1);
        for (state, value) in outcomes {
            all.extend(next(self, state, value)?);
        }
        if several {
            self.spend(all.len() as u64)?;
            Self::merge(&mut all);
        }
        Ok(all)
    }
}

/// The values of the variables, while the body of a closure runs.
#[derive(Clone, Copy, Default)]
struct Env<'e> {
    free: &'e [u32],
    captured: &'e [Sym],
    argument: Option<&'e Sym>,
}

impl Env<'_> {
    fn get(&self, index: u32) -> Sym {
        let outer = match self.argument {
            Some(argument) if index == 0 => return argument.clone(),
            Some(_) => index - 1,
            None => index,
        };
        let slot = self.free.binary_search(&outer).expect("a closure captures its free variables");
        self.captured[slot].clone()
    }
}

fn eval<S: Side>(side: &mut S, state: S::State, term: &Term, env: &Env) -> Ran<S> {
    side.spend(1)?;
    side.store().depth += 1;
    let outcomes = deep(|| eval_form(side, state, term, env));
    side.store().depth -= 1;
    outcomes
}

fn eval_form<S: Side>(side: &mut S, state: S::State, term: &Term, env: &Env) -> Ran<S> {
    let by_name = side.domain().by_name();
    match term.kind() {
        Kind::Num(number) => Ok(smallvec![(state, Sym::Num(Poly::constant(number.clone())))]),
        Kind::Var(index) if by_name => side.call(state, Call::forcing(env.get(*index))),
        Kind::Var(index) => Ok(smallvec![(state, env.get(*index))]),
        Kind::Def(named) => definition(side, state, named),
        Kind::Lam(..) => {
            Ok(smallvec![(state, side.store().close(term, CodeKind::Lambda, |own| env.get(own)))])
        }
        Kind::App(function, operand) => {
            let functions = eval(side, state, function, env)?;
            side.each(functions, |side, state, function| {
                let arguments = argument(side, state, operand, env)?;
                side.pass_each(arguments, &function)
            })
        }
        Kind::Prim(op, left, right) => {
            let lefts = eval_number(side, state, left, env)?;
            side.each(lefts, |side, state, left| {
                let rights = eval_number(side, state, right, env)?;
                side.each(rights, |side, state, right| operate(side, state, &left, *op, &right))
            })
        }
        Kind::If(condition, yes, no) => {
            let conditions = eval_number(side, state, condition, env)?;
            side.each(conditions, |side, state, condition| {
                let truths = side.branch(state, Constraint::non_zero(condition))?;
                side.each(truths, |side, state, truth| {
                    eval(side, state, if truth { yes } else { no }, env)
                })
            })
        }
        Kind::Let(..)
        | Kind::LetRec(..)
        | Kind::Construct(..)
        | Kind::Case(..)
        | Kind::Compare(..)
        | Kind::Identical(..)
        | Kind::Ref(_)
        | Kind::Get(_)
        | Kind::Set(..)
        | Kind::Fail(..)
        | Kind::Erased(..) => Err(Unsupported.into()),
    }
}

/// A definition that has work to do is run by a call, so that a side can remember its result.
fn definition<S: Side>(side: &mut S, state: S::State, named: &Definition) -> Ran<S> {
    let outcomes = if named.body().is_lambda() {
        eval(side, state, named.body(), &Env::default())?
    } else {
        let run = side.store().run_of(named.body(), &[]);
        side.call(state, run)?
    };
    if let [(_, value)] = &outcomes[..]
        && side.store().is_ground(value)
    {
        side.store().definitions.insert(named.clone(), value.clone());
    }
    Ok(outcomes)
}

/// By value an argument is run, and by name it is suspended.
fn argument<S: Side>(side: &mut S, state: S::State, term: &Term, env: &Env) -> Ran<S> {
    match term.kind() {
        _ if !side.domain().by_name() => eval(side, state, term, env),
        Kind::Var(index) => Ok(smallvec![(state, env.get(*index))]),
        _ => Ok(smallvec![(
            state,
            side.store().close(term, CodeKind::Suspended, |own| env.get(own))
        )]),
    }
}

fn eval_number<S: Side>(side: &mut S, state: S::State, term: &Term, env: &Env) -> Ran<S, Poly> {
    let values = eval(side, state, term, env)?;
    numbers(side, values)
}

fn numbers<S: Side>(side: &mut S, values: Outcomes<S::State>) -> Ran<S, Poly> {
    let mut numbers = SmallVec::new();
    for (mut state, value) in values {
        numbers.extend(side.number(&mut state, &value)?.map(|number| (state, number)));
    }
    Ok(numbers)
}

fn operate<S: Side>(side: &mut S, state: S::State, left: &Poly, op: Op, right: &Poly) -> Ran<S> {
    let (first, second) = (left.weight(), right.weight());
    let linear = matches!(op, Op::Add | Op::Sub);
    side.spend(if linear { first + second } else { first * second })?;
    if let Some(condition) = Constraint::comparing(left, op, right) {
        let truths = side.branch(state, condition)?.into_iter();
        return Ok(truths.map(|(state, truth)| (state, Sym::Num(Poly::constant(truth)))).collect());
    }
    let result = match op {
        Op::Add => left + right,
        Op::Sub => left - right,
        Op::Mul => left.times(right)?,
        Op::Div | Op::Rem => return divide(side, state, left, op, right),
        // Of any other operator, only its results on known numbers are known.
        _ => {
            let (left, right) = left.as_constant().zip(right.as_constant()).ok_or(Unsupported)?;
            side.spend(arithmetic_cost(op, &left, &right))?;
            Poly::constant(op.apply(&left, &right).ok_or(Unsupported)?)
        }
    };
    Ok(smallvec![(state, Sym::Num(result))])
}

/// `a % b` is `a - b * (a / b)`, so only the quotient needs to be reasoned about.
fn divide<S: Side>(side: &mut S, state: S::State, left: &Poly, op: Op, right: &Poly) -> Ran<S> {
    let mut defined = side.branch(state, Constraint::non_zero(right.clone()))?;
    defined.retain(|(_, defined)| *defined);
    side.each(defined, |_, state, _| {
        let quotient = left.divided_exactly(right).map_or_else(|| left.quotient(right), Ok)?;
        let result = if op == Op::Div { quotient } else { left - &right.times(&quotient)? };
        Ok(smallvec![(state, Sym::Num(result))])
    })
}
