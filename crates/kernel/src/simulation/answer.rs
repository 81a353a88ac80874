//! The right side: one run that gives the left side's result, and assumes nothing new.

use smallvec::smallvec;
use tabulam_syntax::Model;

use super::check::{Checker, paired, require};
use super::explore::Adviser;
use super::{
    Advice, Call, Choice, Domain, Fuel, Goal, Inclusion, Instance, Outcomes, Path, Seen, Side,
    Sort, Step, StepId, Store, Sym,
};
use crate::Flaw;
use crate::arithmetic::{Constraint, Poly, Unknown};
use crate::error::Check;

/// What is done with a value, and so how much of it matters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Result,
    /// It is bound to a variable. By name, all that can be done with it then is to run it.
    Operand,
}

impl Checker<'_, '_> {
    /// The rule *answer*.
    pub(super) fn answer(&mut self, goal: &Goal, advice: &Advice, why: Inclusion) -> Check {
        let mut answerer =
            Answerer { checker: self, adviser: Adviser::new(advice), path: &goal.path };
        let outcome = answerer.call((), goal.right.clone())?.pop();
        let ((), large) =
            outcome.ok_or_else(|| Flaw::Condition("the right side is stuck".into()))?;
        answerer.adviser.finish()?;
        self.includes(&goal.path, (&goal.result, &goal.fuel), &large, Role::Result, why)
    }

    /// `small`, with its fuel, is included in `large`.
    pub(super) fn includes(
        &mut self,
        path: &Path,
        (small, fuel): (&Sym, &Fuel),
        large: &Sym,
        role: Role,
        why: Inclusion,
    ) -> Check {
        let Some(step) = why else {
            return self.same(path, small, large, "the two sides may have different values");
        };
        require(path.sort_of(large) == Some(Sort::Function), "a value may be no function")?;
        let only_run = role == Role::Operand && self.domain.by_name();
        // A table need not have all the entries that calling it would show, so η fails in the
        // models. There a function is below an unknown table only by having no entry.
        if large.is_closure() || only_run || self.domain == Domain::Programs {
            return self.functions(step, path, (small, fuel), large, only_run);
        }
        require(self.domain != Domain::Model(Model::Plotkin), "every λ has pairs in this model")?;
        self.functions(step, path, (small, fuel), &Call::nothing().function, false)
    }

    /// The rule *functions*: on every argument, `large` gives all that `small` does.
    pub(super) fn functions(
        &mut self,
        id: StepId,
        path: &Path,
        (small, fuel): (&Sym, &Fuel),
        large: &Sym,
        only_run: bool,
    ) -> Check {
        require(path.sort_of(small) == Some(Sort::Function), "a value may be no function")?;
        self.within(id, |this, step| {
            let Step::Functions(argument, runs) = step else { return Err(Flaw::NoSuchRule) };
            this.note(|_| Seen::Functions([small.clone(), large.clone()]));
            let mut path = this.copy(path)?;
            let argument = match argument {
                Some(unknown) => this.variable(&mut path, *unknown)?,
                None => require(only_run, "it has no argument").map(|()| Sym::zero())?,
            };
            let [left, right] = [small, large]
                .map(|own| Call { function: own.clone(), argument: argument.clone() });
            this.each_path(path, left, fuel, &right, runs)
        })
    }
}

struct Answerer<'a, 'c, 'm> {
    checker: &'a mut Checker<'c, 'm>,
    adviser: Adviser<'a>,
    path: &'a Path,
}

impl Answerer<'_, '_, '_> {
    /// The rule *recall*: a larger function gives at least as much, on a larger argument.
    fn recall(&mut self, call: &Call, label: Unknown, why: &[Inclusion]) -> Result<Sym, Flaw> {
        let (fact, store) = (self.path.fact(label)?, &mut self.checker.store);
        let (small, large) = (&fact.call.function, &call.function);
        require(
            small == large || store.alike(small, large).is_some(),
            "it recalls another function",
        )?;
        let mut pairs = store.differences(small, large);
        pairs.push((fact.call.argument.clone(), call.argument.clone()));
        for ((small, large), why) in paired(pairs, why)? {
            self.checker.includes(self.path, (&small, &fact.fuel), &large, Role::Operand, *why)?;
        }
        Ok(fact.result.clone())
    }

    /// The rule *cite*.
    fn cite(&mut self, call: &Call, instance: &Instance) -> Result<Sym, Flaw> {
        const FAULT: &str = "the lemma has another conclusion";
        let (result, right) = self.checker.instance(self.path, instance)?;
        let first = self.path.fact(*instance.facts.first().ok_or(Flaw::MissingPremise)?)?;
        self.checker.same_call(self.path, &right, call, FAULT)?;
        self.checker.same(self.path, &result, &first.result, FAULT)?;
        Ok(first.result.clone())
    }
}

impl Side for Answerer<'_, '_, '_> {
    type State = ();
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

    fn call(&mut self, (): (), call: Call) -> Result<Outcomes<()>, Flaw> {
        let result = match (self.adviser.ask(), &call.function) {
            (None, Sym::Closure(id)) => return self.enter((), *id, &call.argument),
            (Some(Choice::Law(law, values, kept)), _) => {
                return self.checker.by_law(self.path, &call, *law, values, kept)?.run(self, ());
            }
            (Some(Choice::Known), _) => self.checker.known(&call)?,
            (Some(Choice::Recall(label, why)), _) => self.recall(&call, *label, why)?,
            (Some(Choice::Cite(instance)), _) => self.cite(&call, instance)?,
            _ => {
                return Err(Flaw::Condition(
                    "nothing gives a result for a call on the right".into(),
                ));
            }
        };
        Ok(smallvec![((), result)])
    }

    fn number(&mut self, (): &mut (), value: &Sym) -> Result<Option<Poly>, Flaw> {
        Ok(self.path.number(value))
    }

    fn branch(&mut self, (): (), condition: Constraint) -> Result<Outcomes<(), bool>, Flaw> {
        Ok(smallvec![((), self.checker.truth(self.path, &condition, self.adviser.ask())?)])
    }
}
