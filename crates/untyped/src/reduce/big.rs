//! Big-step evaluation with closures.

use std::rc::Rc;

use tabulam_syntax::{Form, Int, Kind, Observation, Term, deep};

use crate::budget::int_bytes;
use crate::{Exhausted, Meter};

/// Runs an untyped program by value. It is [`Observation::Bad`] if it gets stuck, and one that
/// diverges uses up the budget.
pub fn evaluate(program: &Term, meter: &mut Meter) -> Result<Observation, Exhausted> {
    match (Evaluator { meter, bytes: 0 }).eval(program, &Env(None)) {
        Ok(Val::Num(number)) => Ok(Observation::Num(Int::clone(&number))),
        Ok(Val::Closure(..)) => Ok(Observation::Fun),
        Err(Stop::Stuck) => Ok(Observation::Bad),
        Err(Stop::Exhausted(exhausted)) => Err(exhausted),
    }
}

#[derive(Clone)]
enum Val<'t> {
    Num(Rc<Int>),
    /// The body of a λ, and the environment that the λ was in.
    Closure(&'t Term, Env<'t>),
}

#[derive(Clone)]
struct Env<'t>(Option<Rc<(Val<'t>, Env<'t>)>>);

enum Stop {
    Stuck,
    Exhausted(Exhausted),
}

struct Evaluator<'a, 'm> {
    meter: &'a mut Meter<'m>,
    /// A bound on the memory in use, which counts nothing as freed.
    bytes: u64,
}

impl Evaluator<'_, '_> {
    /// `env ⊢ term ⇓ result`
    fn eval<'t>(&mut self, term: &'t Term, env: &Env<'t>) -> Result<Val<'t>, Stop> {
        const FRAME_BYTES: u64 = 512;
        self.spend(FRAME_BYTES)?;
        deep(|| match term.kind() {
            Kind::Num(number) => self.number(number.clone()),
            Kind::Var(index) => env.lookup(*index).ok_or(Stop::Stuck),
            Kind::Def(definition) => self.eval(definition.body(), &Env(None)),
            Kind::Lam(_, body) => Ok(Val::Closure(body, env.clone())),
            Kind::App(function, argument) => {
                match (self.eval(function, env)?, self.eval(argument, env)?) {
                    (Val::Closure(body, env), argument) => self.eval(body, &env.bind(argument)),
                    (Val::Num(_), _) => Err(Stop::Stuck),
                }
            }
            Kind::Prim(op, left, right) => match (self.eval(left, env)?, self.eval(right, env)?) {
                (Val::Num(left), Val::Num(right)) => {
                    let result = self.meter.apply(*op, &left, &right)?;
                    self.number(result.ok_or(Stop::Stuck)?)
                }
                _ => Err(Stop::Stuck),
            },
            Kind::If(condition, yes, no) => match self.eval(condition, env)? {
                Val::Num(number) => self.eval(if number.is_zero() { no } else { yes }, env),
                Val::Closure(..) => Err(Stop::Stuck),
            },
            Kind::Extra(Form::Seal | Form::Open | Form::Fix(_), _) => Err(Stop::Stuck),
        })
    }

    fn number<'t>(&mut self, number: Int) -> Result<Val<'t>, Stop> {
        self.spend(int_bytes(&number))?;
        Ok(Val::Num(Rc::new(number)))
    }

    fn spend(&mut self, bytes: u64) -> Result<(), Exhausted> {
        self.bytes += bytes;
        self.meter.hold(self.bytes)?;
        self.meter.charge(1)
    }
}

impl<'t> Env<'t> {
    fn bind(self, value: Val<'t>) -> Env<'t> {
        Env(Some(Rc::new((value, self))))
    }

    fn lookup(&self, index: u32) -> Option<Val<'t>> {
        let mut bindings = std::iter::successors(self.0.as_deref(), |(_, rest)| rest.0.as_deref());
        bindings.nth(index as usize).map(|(value, _)| value.clone())
    }
}

impl Drop for Env<'_> {
    fn drop(&mut self) {
        deep(|| self.0 = None);
    }
}

impl From<Exhausted> for Stop {
    fn from(exhausted: Exhausted) -> Stop {
        Stop::Exhausted(exhausted)
    }
}
