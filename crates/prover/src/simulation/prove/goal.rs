//! What is left to show, and the ways to learn more about its facts.

use std::iter;

use tabulam_kernel::arithmetic::{Constraint, Unknown};
use tabulam_kernel::simulation::{
    Call, Fuel, Instance, Runs, Sort, Step, StepId, Substitution, Sym,
};
use tabulam_syntax::deep;

use crate::effort::{Stop, Work};
use crate::simulation::engine::{Engine, Exploration, Fact, Path, Stage};

/// On this path, `result` is included in some result of `right`.
#[derive(Clone, Debug)]
pub(super) struct Goal {
    pub(super) path: Path,
    /// This many facts belong to enclosing goals. They may be used, and not changed.
    pub(super) inherited: usize,
    /// Older unknowns than this belong to enclosing goals.
    pub(super) first_own: Unknown,
    pub(super) result: Sym,
    /// The fuel of `result`.
    pub(super) fuel: Fuel,
    /// Of the results of the goal's own facts, it mentions only numbers.
    pub(super) right: Call,
    /// Where its proof goes.
    pub(super) step: StepId,
}

impl Goal {
    /// A goal that has no facts of its own yet.
    pub(super) fn new(engine: &mut Engine, path: Path, result: Sym, right: Call) -> Goal {
        let (inherited, first_own) = (path.facts().len(), engine.fresh(None));
        Goal {
            path,
            inherited,
            first_own,
            result,
            fuel: Fuel::UNLIMITED,
            right,
            step: engine.hole(),
        }
    }

    pub(super) fn own_facts(&self) -> impl Iterator<Item = (usize, &Fact)> {
        self.path.facts().iter().enumerate().skip(self.inherited)
    }

    /// Its own folded calls that are still to be dealt with.
    pub(super) fn folded(&self) -> impl Iterator<Item = (usize, &Fact)> {
        self.own_facts().filter(|(_, fact)| fact.is_folded() && fact.is_live())
    }

    /// The cases in which `condition` fails and holds.
    pub(super) fn split(&self, engine: &mut Engine, condition: &Constraint) -> Vec<Goal> {
        let [fails, holds] = [condition.negated(), condition.clone()].map(|own| Goal {
            path: self.path.clone().with(own),
            step: engine.hole(),
            ..self.clone()
        });
        engine.fill(self.step, Step::Cases(condition.clone(), holds.step, fails.step));
        vec![fails, holds]
    }

    /// The cases for how the folded calls that have waited longest ran, if there are any.
    pub(super) fn unfold_oldest(&self, engine: &mut Engine) -> Work<Option<Vec<Goal>>> {
        let oldest = self.folded().map(|(_, fact)| fact.age).min();
        oldest.map(|age| self.clone().unfold_up_to(engine, age)).transpose()
    }

    fn unfold_up_to(self, engine: &mut Engine, age: u32) -> Work<Vec<Goal>> {
        let (mut pending, mut done) = (vec![self], Vec::new());
        while let Some(goal) = pending.pop() {
            let next = goal.folded().find(|(_, fact)| fact.age <= age);
            let Some((index, fact)) = next else {
                done.push(goal);
                continue;
            };
            let (cases, runs) = goal.clone().unfold(engine, index, &fact.fuel)?;
            engine.fill(goal.step, Step::Unfold(fact.label, runs));
            pending.extend(cases);
        }
        Ok(done)
    }

    /// The cases for how a folded call ran. All that its body does has this `fuel`.
    pub(super) fn unfold(
        mut self,
        engine: &mut Engine,
        index: usize,
        fuel: &Fuel,
    ) -> Work<(Vec<Goal>, Runs)> {
        let Fact { call, result, age, .. } = self.path.facts()[index].clone();
        self.path.facts_mut()[index].stage = Stage::Unfolded;
        let runs = engine.unfold(&self.path, &call, fuel)?;
        self.follow(engine, (runs, fuel), &result, (Stage::Recorded, age + 1))
    }

    /// The cases for how the conclusion of a lemma holds: that `runs` give `result`.
    pub(super) fn conclude(
        &self,
        engine: &mut Engine,
        instance: Instance,
        runs: Exploration,
        result: &Sym,
        marks: (Stage, u32),
    ) -> Work<Vec<Goal>> {
        let (cases, runs) = self.follow(engine, (runs, &Fuel::UNLIMITED), result, marks)?;
        engine.fill(self.step, Step::Apply(instance, runs));
        Ok(cases)
    }

    /// The cases in which `small` is included in the result of one of `runs`. The facts that the
    /// runs add get this stage and age.
    fn follow(
        &self,
        engine: &mut Engine,
        (runs, fuel): (Exploration, &Fuel),
        small: &Sym,
        marks: (Stage, u32),
    ) -> Work<(Vec<Goal>, Runs)> {
        let (outcomes, advice) = runs.all()?;
        let (mut goals, mut cases) = (Vec::new(), Vec::new());
        for (mut path, result) in outcomes {
            for fact in &mut path.facts_mut()[self.path.facts().len()..] {
                (fact.stage, fact.age) = marks;
            }
            let case = Goal { path, step: engine.hole(), ..self.clone() };
            cases.push(case.step);
            if let Some(case) = case.raise(engine, small, &result, fuel)? {
                goals.extend(case.run_waiting(engine)?);
            }
        }
        Ok((goals, Runs { advice, cases }))
    }

    /// Uses `small ⊑ large`, by putting `large` for `small`, in which the left side is monotone.
    /// There is no goal left if that cannot be, and its step then stays [`Step::Absurd`].
    pub(super) fn raise(
        mut self,
        engine: &mut Engine,
        small: &Sym,
        large: &Sym,
        fuel: &Fuel,
    ) -> Work<Option<Goal>> {
        let sort = self.path.sort_of(small).or(self.path.sort_of(large));
        let (Sym::Unknown(unknown), None | Some(Sort::Function)) = (small, sort) else {
            return self.identify(engine, small, large);
        };
        if sort.is_some() && !self.path.assume_function(large) {
            return Ok(None);
        }
        let is_own = self.own_facts().any(|(_, fact)| fact.result == *small);
        if !is_own
            || engine
                .unknowns([large, &self.right.function, &self.right.argument])?
                .contains(unknown)
        {
            return Err(Stop::GaveUp);
        }
        // The call gave `small`, and need not give `large`.
        self.path.facts_mut().retain(|fact| fact.result != *small);
        let is_result = self.result == *small;
        self.replace(engine, *unknown, large)?;
        if is_result {
            self.fuel = fuel.clone();
        }
        Ok(Some(self))
    }

    /// Uses that the two are the same number. There is no goal left if they cannot be.
    pub(super) fn identify(
        mut self,
        engine: &mut Engine,
        first: &Sym,
        second: &Sym,
    ) -> Work<Option<Goal>> {
        let numbers = self.path.assume_number(first).zip(self.path.assume_number(second));
        let Some(difference) = numbers.map(|(first, second)| &first - &second) else {
            return Ok(None);
        };
        let Some(path) = engine.assume(&self.path, Constraint::zero(difference.clone()))? else {
            return Ok(None);
        };
        self.path = path;
        let is_own_result = |unknown: &Unknown| {
            *unknown > self.first_own
                && self.own_facts().any(|(_, fact)| fact.result.as_unknown() == Some(*unknown))
        };
        let candidates =
            first.as_unknown().into_iter().chain(difference.unknowns().into_iter().rev());
        let solved = candidates
            .filter(is_own_result)
            .find_map(|own| Some((own, difference.solved_for(own)?)));
        if let Some((unknown, value)) = solved {
            let next = engine.hole();
            engine.fill(
                std::mem::replace(&mut self.step, next),
                Step::Equate(unknown, value.clone(), next),
            );
            self.replace(engine, unknown, &Sym::Num(value))?;
        }
        Ok(Some(self))
    }

    fn replace(&mut self, engine: &mut Engine, unknown: Unknown, value: &Sym) -> Work<()> {
        let with = &mut iter::once((unknown, value.clone())).collect::<Substitution>();
        // A bound on fuel said nothing of a closure that was hidden behind an unknown.
        let kept = |own: &Fuel, changed| {
            if changed && value.is_closure() { Fuel::UNLIMITED } else { own.clone() }
        };
        for fact in &mut self.path.facts_mut()[self.inherited..] {
            let call = engine.substitute_call(&fact.call, with)?;
            fact.fuel = kept(&fact.fuel, call != fact.call);
            fact.exact &= call == fact.call || matches!(value, Sym::Num(_));
            if call.function.is_closure() && !fact.is_folded() {
                fact.stage = Stage::Runnable;
            }
            (fact.call, fact.result) = (call, engine.substitute(&fact.result, with)?);
        }
        engine.spend(self.path.constraints().len() as u64)?;
        for constraint in self.path.constraints_mut() {
            *constraint = with.constraint(constraint)?;
        }
        self.path.constraints_mut().retain(|constraint| constraint.truth() != Some(true));
        let result = engine.substitute(&self.result, with)?;
        self.fuel = kept(&self.fuel, result != self.result);
        (self.result, self.right) = (result, engine.substitute_call(&self.right, with)?);
        Ok(())
    }

    /// Runs the calls whose function has turned out to be a closure.
    fn run_waiting(mut self, engine: &mut Engine) -> Work<Vec<Goal>> {
        let waiting = self.own_facts().find(|(_, fact)| fact.stage == Stage::Runnable);
        let Some((index, fact)) = waiting.map(|(index, fact)| (index, fact.clone())) else {
            return Ok(vec![self]);
        };
        self.path.facts_mut()[index].stage = Stage::Unfolded;
        let runs = (engine.explore(&self.path, &fact.call, &fact.fuel)?, &fact.fuel);
        let (cases, runs) =
            deep(|| self.follow(engine, runs, &fact.result, (Stage::Recorded, fact.age + 1)))?;
        engine.fill(self.step, Step::Unfold(fact.label, runs));
        Ok(cases)
    }
}
