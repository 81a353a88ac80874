//! The evaluator of both sides. They differ only in what they do on meeting an unknown.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};
use tabulam_syntax::{Definition, Kind, Op, Term, deep};

use super::store::{Closure, ClosureId, Code};
use super::{Call, Engine, Sym};
use tabulam_kernel::arithmetic::{Constraint, Poly};
use tabulam_prover::effort::{Stop, Work};

/// The ways in which a run ends, each with its state and result.
pub(super) type Outcomes<State, Result = Sym> = SmallVec<[(State, Result); 1]>;

/// The values of the variables, while the body of a closure runs.
#[derive(Default)]
pub(super) struct Env {
    frame: Option<(Rc<Code>, Rc<Closure>)>,
    argument: Option<Sym>,
}

impl Env {
    fn get(&self, index: u32) -> Sym {
        let outer = match &self.argument {
            Some(argument) if index == 0 => return argument.clone(),
            Some(_) => index - 1,
            None => index,
        };
        let (code, closure) = self.frame.as_ref().expect("only closed terms run without a frame");
        let slot = code.free.binary_search(&outer).expect("a closure captures its free variables");
        closure.captured[slot].clone()
    }
}

pub(super) trait Side<'m>: Sized {
    type State: Clone;

    fn engine(&mut self) -> &mut Engine<'m>;

    fn call(&mut self, state: Self::State, call: Call) -> Work<Outcomes<Self::State>>;

    /// The value as a number, if the run can go on with it as one.
    fn number(&mut self, state: &mut Self::State, value: &Sym) -> Work<Option<Poly>>;

    /// The truth values of `condition` with which the run goes on.
    fn branch(
        &mut self,
        state: Self::State,
        condition: Constraint,
    ) -> Work<Outcomes<Self::State, bool>>;

    /// Notes that a run ends here with no result.
    fn stuck(&mut self) {}

    /// Drops outcomes that repeat others.
    fn merge(_outcomes: &mut Outcomes<Self::State>) {}

    fn eval(&mut self, state: Self::State, term: &Term, env: &Env) -> Work<Outcomes<Self::State>> {
        self.engine().effort.spend(1)?;
        let by_name = self.engine().by_name();
        deep(|| match term.kind() {
            Kind::Num(number) => Ok(smallvec![(state, Sym::Num(Poly::constant(number.clone())))]),
            Kind::Var(index) if by_name => {
                self.call(state, Call { function: env.get(*index), argument: Sym::zero() })
            }
            Kind::Var(index) => Ok(smallvec![(state, env.get(*index))]),
            Kind::Def(definition) => self.definition(state, definition),
            Kind::Lam(..) => {
                Ok(smallvec![(state, self.engine().close(term, false, |i| env.get(i))?)])
            }
            Kind::App(function, argument) => {
                let functions = self.eval(state, function, env)?;
                self.each(functions, |side, state, function| {
                    let arguments = side.argument(state, argument, env)?;
                    side.pass_each(arguments, &function)
                })
            }
            Kind::Prim(op, left, right) => {
                let lefts = self.eval_number(state, left, env)?;
                self.each(lefts, |side, state, left| {
                    let rights = side.eval_number(state, right, env)?;
                    side.each(rights, |side, state, right| side.operate(state, &left, *op, &right))
                })
            }
            Kind::If(condition, yes, no) => {
                let conditions = self.eval_number(state, condition, env)?;
                self.each(conditions, |side, state, condition| {
                    let truths = side.branch(state, Constraint::non_zero(condition))?;
                    side.each(truths, |side, state, truth| {
                        side.eval(state, if truth { yes } else { no }, env)
                    })
                })
            }
            Kind::Extra(..) => Err(Stop::GaveUp),
        })
    }

    /// Runs the body of a closure.
    fn enter(
        &mut self,
        state: Self::State,
        id: ClosureId,
        argument: &Sym,
    ) -> Work<Outcomes<Self::State>> {
        let closure = self.engine().closure(id);
        let code = self.engine().code(closure.code).clone();
        let frame = Some((code.clone(), closure));
        match code.term.kind() {
            Kind::Lam(_, body) if !code.suspended => {
                self.eval(state, body, &Env { frame, argument: Some(argument.clone()) })
            }
            _ => self.eval(state, &code.term, &Env { frame, argument: None }),
        }
    }

    /// As [`Side::enter`], remembering the result of a call that has no unknown.
    fn enter_once(
        &mut self,
        state: Self::State,
        id: ClosureId,
        call: &Call,
    ) -> Work<Outcomes<Self::State>> {
        let engine = self.engine();
        if !call.parts().iter().all(|part| engine.is_ground(part)) {
            return self.enter(state, id, &call.argument);
        }
        if let Some(result) = engine.known_calls.get(call) {
            return Ok(smallvec![(state, result.clone())]);
        }
        let before = engine.assumptions;
        let outcomes = self.enter(state, id, &call.argument)?;
        if let ([(_, result)], true) = (&outcomes[..], self.engine().assumptions == before) {
            self.engine().effort.spend(2)?;
            self.engine().known_calls.insert(call.clone(), result.clone());
        }
        Ok(outcomes)
    }

    fn definition(
        &mut self,
        state: Self::State,
        definition: &Definition,
    ) -> Work<Outcomes<Self::State>> {
        if let Some(value) = self.engine().known_definitions.get(definition) {
            return Ok(smallvec![(state, value.clone())]);
        }
        let before = self.engine().assumptions;
        let outcomes = self.eval(state, definition.body(), &Env::default())?;
        if let ([(_, value)], true) = (&outcomes[..], self.engine().assumptions == before) {
            self.engine().known_definitions.insert(definition.clone(), value.clone());
        }
        Ok(outcomes)
    }

    /// By value an argument is run, and by name it is suspended.
    fn argument(
        &mut self,
        state: Self::State,
        term: &Term,
        env: &Env,
    ) -> Work<Outcomes<Self::State>> {
        match term.kind() {
            _ if !self.engine().by_name() => self.eval(state, term, env),
            Kind::Var(index) => Ok(smallvec![(state, env.get(*index))]),
            _ => Ok(smallvec![(state, self.engine().close(term, true, |index| env.get(index))?)]),
        }
    }

    fn eval_number(
        &mut self,
        state: Self::State,
        term: &Term,
        env: &Env,
    ) -> Work<Outcomes<Self::State, Poly>> {
        let mut numbers = SmallVec::new();
        for (mut state, value) in self.eval(state, term, env)? {
            match self.number(&mut state, &value)? {
                Some(number) => numbers.push((state, number)),
                None => self.stuck(),
            }
        }
        Ok(numbers)
    }

    fn operate(
        &mut self,
        state: Self::State,
        left: &Poly,
        op: Op,
        right: &Poly,
    ) -> Work<Outcomes<Self::State>> {
        let (first, second) = (left.weight(), right.weight());
        let linear = matches!(op, Op::Add | Op::Sub);
        self.engine().effort.spend(if linear { first + second } else { first * second })?;
        if let Some(condition) = Constraint::comparing(left, op, right) {
            let truths = self.branch(state, condition)?.into_iter();
            return Ok(truths
                .map(|(state, truth)| (state, Sym::Num(Poly::constant(truth))))
                .collect());
        }
        let result = match op {
            Op::Add => left + right,
            Op::Sub => left - right,
            Op::Mul => left.times(right)?,
            Op::Div | Op::Rem => return self.divide(state, left, op, right),
            // Of any other operator, only its results on known numbers are known.
            _ => {
                let (left, right) =
                    left.as_constant().zip(right.as_constant()).ok_or(Stop::GaveUp)?;
                Poly::constant(self.engine().effort.apply(op, &left, &right)?.ok_or(Stop::GaveUp)?)
            }
        };
        Ok(smallvec![(state, Sym::Num(result))])
    }

    /// `a % b` is `a - b * (a / b)`, so only the quotient needs to be reasoned about.
    fn divide(
        &mut self,
        state: Self::State,
        left: &Poly,
        op: Op,
        right: &Poly,
    ) -> Work<Outcomes<Self::State>> {
        let defined = self.branch(state, Constraint::non_zero(right.clone()))?;
        self.each(defined, |side, state, defined| {
            if !defined {
                side.stuck();
                return Ok(smallvec![]);
            }
            let quotient = left.divided_exactly(right).map_or_else(|| left.quotient(right), Ok)?;
            let result = if op == Op::Div { quotient } else { left - &right.times(&quotient)? };
            Ok(smallvec![(state, Sym::Num(result))])
        })
    }

    /// Applies `function` to each of `arguments`.
    fn pass_each(
        &mut self,
        arguments: Outcomes<Self::State>,
        function: &Sym,
    ) -> Work<Outcomes<Self::State>> {
        self.each(arguments, |side, state, argument| {
            side.call(state, Call { function: function.clone(), argument })
        })
    }

    /// Goes on from each of `outcomes`.
    fn each<T>(
        &mut self,
        outcomes: Outcomes<Self::State, T>,
        mut next: impl FnMut(&mut Self, Self::State, T) -> Work<Outcomes<Self::State>>,
    ) -> Work<Outcomes<Self::State>> {
        let (mut all, several) = (Outcomes::new(), outcomes.len() > 1);
        for (state, value) in outcomes {
            all.extend(next(self, state, value)?);
        }
        if several {
            self.engine().effort.spend(all.len() as u64)?;
            Self::merge(&mut all);
        }
        Ok(all)
    }
}
