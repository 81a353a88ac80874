//! The left side: follows every path of a call, and records what each one assumes.

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::check::{Checker, require};
use super::{Advice, Call, Choice, Domain, Fact, Fuel, Outcomes, Path, Side, Sort, Store, Sym};
use crate::Flaw;
use crate::arithmetic::{Constraint, Poly, Unknown};
use crate::error::Check;

/// Hands out the choices of some advice, as the calls and branches come.
pub(super) struct Adviser<'a> {
    rest: &'a [(u32, Choice)],
    asked: u64,
}

impl<'a> Adviser<'a> {
    pub(super) fn new(advice: &'a Advice) -> Adviser<'a> {
        Adviser { rest: advice, asked: 0 }
    }

    pub(super) fn ask(&mut self) -> Option<&'a Choice> {
        self.asked += 1;
        self.rest.first().filter(|(at, _)| u64::from(*at) == self.asked - 1)?;
        self.rest.split_off_first().map(|(_, choice)| choice)
    }

    pub(super) fn finish(&self) -> Check {
        require(self.rest.is_empty(), "the run ends before its advice does")
    }
}

/// How much of a call a run has to follow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    /// As much as the advice says.
    Call,
    /// At least its body, so that all which is recorded has less fuel.
    Body,
    /// The same, and each call as it is made: no result of one stands for that of another.
    LawBody,
}

struct Explorer<'e, 'c, 'm> {
    checker: &'e mut Checker<'c, 'm>,
    adviser: Adviser<'e>,
    fuel: &'e Fuel,
    /// Whether calls of unknowns are those of programs.
    programs: bool,
    /// The open calls that have no unknown.
    open: FxHashSet<Call>,
}

impl Checker<'_, '_> {
    /// The paths that cover every result of `call`, whose closures have this `fuel`.
    pub(super) fn explore(
        &mut self,
        (path, call): (Path, Call),
        fuel: &Fuel,
        depth: Depth,
        advice: &Advice,
    ) -> Result<Outcomes<Path>, Flaw> {
        let enters = call.function.is_closure() && advice.first().is_none_or(|(at, _)| *at > 0);
        require(enters || depth == Depth::Call, "it does not run the body of a closure")?;
        let programs = self.domain == Domain::Programs && depth != Depth::LawBody;
        let (adviser, open) = (Adviser::new(advice), FxHashSet::default());
        let mut explorer = Explorer { checker: self, adviser, fuel, programs, open };
        let outcomes = explorer.call(path, call)?;
        explorer.adviser.finish()?;
        Ok(outcomes)
    }

    /// The rule *known*: the result of a call that has no unknown.
    pub(super) fn known(&mut self, call: &Call) -> Result<Sym, Flaw> {
        let ground = call.parts().iter().all(|part| self.store.is_ground(part));
        require(ground, "a call that is said to be known has an unknown")?;
        let outcome = Known(self).call((), call.clone())?.pop();
        Ok(outcome.ok_or_else(|| Flaw::Condition("a known call has no result".into()))?.1)
    }

    /// The rule *branch*: the truth of a condition that does not split the path.
    pub(super) fn truth(
        &mut self,
        path: &Path,
        condition: &Constraint,
        choice: Option<&Choice>,
    ) -> Result<bool, Flaw> {
        const FAULT: &str = "a run takes a branch that its path does not decide";
        let Some(&Choice::Branch(truth)) = choice else {
            let truth = condition.truth().filter(|_| choice.is_none());
            return truth.ok_or_else(|| Flaw::Condition(FAULT.into()));
        };
        self.entails(path, &if truth { condition.clone() } else { condition.negated() }, FAULT)?;
        Ok(truth)
    }
}

impl Explorer<'_, '_, '_> {
    /// The rule *record*.
    fn record(
        &mut self,
        mut path: Path,
        call: Call,
        label: Unknown,
    ) -> Result<Outcomes<Path>, Flaw> {
        let result = path.declare(label, None)?;
        let (exact, fuel) = (self.programs && !call.function.is_closure(), self.fuel.clone());
        path.facts.push(Fact { label, call, result: result.clone(), fuel, exact });
        path.ends_in_fact = true;
        Ok(smallvec![(path, result)])
    }

    /// The rule *reuse*: a program gives no more than it gave before, with as much fuel.
    fn reuse(&mut self, path: Path, call: &Call, label: Unknown) -> Result<Outcomes<Path>, Flaw> {
        let fact = path.fact(label)?.clone();
        let has_closure = call.parts().into_iter().any(Sym::is_closure);
        let is_all = fact.exact && (!has_closure || self.fuel.is_within(&fact.fuel));
        let is_all = is_all || path.number(&fact.result).is_some();
        require(
            self.programs && is_all,
            "it reuses a result that may not be all that the call gives",
        )?;
        self.checker.same_call(&path, &fact.call, call, "it reuses the result of another call")?;
        Ok(smallvec![(path, fact.result)])
    }
}

impl Side for Explorer<'_, '_, '_> {
    type State = Path;
    type Stop = Flaw;

    fn store(&mut self) -> &mut Store {
        &mut self.checker.store
    }

    fn domain(&mut self) -> Domain {
        self.checker.domain
    }

    fn spend(&mut self, ticks: u64) -> Check {
        self.checker.spend(ticks)
    }

    fn call(&mut self, mut path: Path, call: Call) -> Result<Outcomes<Path>, Flaw> {
        let choice = self.adviser.ask();
        if !path.assume_sort(&call.function, Sort::Function) {
            return Ok(smallvec![]);
        }
        path.ends_in_fact = false;
        match (choice, &call.function) {
            (None, Sym::Closure(id)) => {
                let ground = call.parts().iter().all(|part| self.checker.store.is_ground(part));
                let opened = ground && self.open.insert(call.clone());
                let outcomes = self.enter(path, *id, &call.argument);
                if opened {
                    self.open.remove(&call);
                }
                outcomes
            }
            (Some(Choice::Loop), _) if self.open.contains(&call) => Ok(smallvec![]),
            (Some(Choice::Known), _) => Ok(smallvec![(path, self.checker.known(&call)?)]),
            (Some(Choice::Record(label)), _) => self.record(path, call, *label),
            (Some(Choice::Reuse(label)), _) => self.reuse(path, &call, *label),
            (Some(Choice::Law(law, values, kept)), _) => {
                self.checker.by_law(&path, &call, *law, values, kept)?.run(self, path)
            }
            _ => Err(Flaw::Condition("the advice does not fit a call of the left side".into())),
        }
    }

    fn number(&mut self, path: &mut Path, value: &Sym) -> Result<Option<Poly>, Flaw> {
        Ok(path.assume_number(value))
    }

    fn branch(
        &mut self,
        mut path: Path,
        condition: Constraint,
    ) -> Result<Outcomes<Path, bool>, Flaw> {
        let choice = self.adviser.ask();
        if choice != Some(&Choice::Split) {
            let truth = self.checker.truth(&path, &condition, choice)?;
            return Ok(smallvec![(path, truth)]);
        }
        let mut otherwise = self.checker.copy(&path)?;
        otherwise.constraints.push(condition.negated());
        path.constraints.push(condition);
        Ok(smallvec![(otherwise, false), (path, true)])
    }
}

/// Runs calls that have no unknown, each once.
struct Known<'k, 'c, 'm>(&'k mut Checker<'c, 'm>);

impl Side for Known<'_, '_, '_> {
    type State = ();
    type Stop = Flaw;

    fn store(&mut self) -> &mut Store {
        &mut self.0.store
    }

    fn domain(&mut self) -> Domain {
        self.0.domain
    }

    fn spend(&mut self, ticks: u64) -> Check {
        self.0.spend(ticks)
    }

    fn call(&mut self, (): (), call: Call) -> Result<Outcomes<()>, Flaw> {
        if let Some(result) = self.0.known.get(&call) {
            return Ok(smallvec![((), result.clone())]);
        }
        let Sym::Closure(id) = call.function else { return Ok(smallvec![]) };
        let outcomes = self.enter((), id, &call.argument)?;
        self.0.known.extend(outcomes.first().map(|(_, result)| (call, result.clone())));
        Ok(outcomes)
    }

    fn number(&mut self, (): &mut (), value: &Sym) -> Result<Option<Poly>, Flaw> {
        Ok(Path::default().number(value))
    }

    fn branch(&mut self, (): (), condition: Constraint) -> Result<Outcomes<(), bool>, Flaw> {
        Ok(smallvec![((), self.0.truth(&Path::default(), &condition, None)?)])
    }
}
