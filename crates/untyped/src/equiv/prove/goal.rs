//! What is left to show, and the ways to learn more about its facts.

use std::iter;

use crate::equiv::symbolic::{Call, Engine, Fact, Fuel, Path, Sort, Stage, Substitution, Sym};
use tabulam_kernel::arithmetic::{Constraint, Unknown};
use tabulam_prover::effort::{Stop, Work};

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
}

impl Goal {
    /// A goal that has no facts of its own yet.
    pub(super) fn new(engine: &mut Engine, path: Path, result: Sym, right: Call) -> Goal {
        let (inherited, first_own) = (path.facts().len(), engine.fresh(None));
        Goal { path, inherited, first_own, result, fuel: Fuel::UNLIMITED, right }
    }

    pub(super) fn own_facts(&self) -> impl Iterator<Item = (usize, &Fact)> {
        self.path.facts().iter().enumerate().skip(self.inherited)
    }

    /// Its own folded calls that are still to be dealt with.
    pub(super) fn folded(&self) -> impl Iterator<Item = (usize, &Fact)> {
        self.own_facts().filter(|(_, fact)| fact.is_folded() && fact.is_live())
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
            match next.map(|(index, fact)| (index, fact.fuel)) {
                Some((index, fuel)) => pending.extend(goal.unfold(engine, index, fuel)?),
                None => done.push(goal),
            }
        }
        Ok(done)
    }

    /// The cases for how a folded call ran. All that its body does has this `fuel`.
    pub(super) fn unfold(
        mut self,
        engine: &mut Engine,
        index: usize,
        fuel: Fuel,
    ) -> Work<Vec<Goal>> {
        let fact = self.path.facts()[index].clone();
        self.path.facts_mut()[index].stage = Stage::Unfolded;
        let runs = engine.unfold(&self.path, &fact.call, fuel)?;
        self.follow(engine, runs.all()?, &Fact { fuel, stage: Stage::Recorded, ..fact })
    }

    /// The cases in which `origin.result` is included in the result of one of `runs`. The facts
    /// that the runs add take after `origin`.
    pub(super) fn follow(
        &self,
        engine: &mut Engine,
        runs: Vec<(Path, Sym)>,
        origin: &Fact,
    ) -> Work<Vec<Goal>> {
        let mut cases = Vec::new();
        for (mut path, result) in runs {
            for fact in &mut path.facts_mut()[self.path.facts().len()..] {
                (fact.stage, fact.age) = (origin.stage, origin.age + 1);
            }
            let case = Goal { path, ..self.clone() };
            if let Some(case) = case.raise(engine, &origin.result, &result, origin.fuel)? {
                cases.extend(case.run_waiting(engine)?);
            }
        }
        Ok(cases)
    }

    /// Uses `small ⊑ large`, by putting `large` for `small`. Everything on the left is monotone and
    /// the right does not mention `small`, so the new goal implies the old.
    fn raise(
        mut self,
        engine: &mut Engine,
        small: &Sym,
        large: &Sym,
        fuel: Fuel,
    ) -> Work<Option<Goal>> {
        let sort = self.path.sort_of(small).or(self.path.sort_of(large));
        let (Sym::Unknown(unknown), None | Some(Sort::Function)) = (small, sort) else {
            return self.identify(engine, small, large);
        };
        if sort.is_some() && !self.path.assume_function(large) {
            return Ok(None);
        }
        if engine.unknowns([large, &self.right.function, &self.right.argument])?.contains(unknown) {
            return Err(Stop::GaveUp);
        }
        // The call gave `small`, and need not give `large`.
        let source =
            self.own_facts().find(|(_, fact)| fact.result == *small).map(|(index, _)| index);
        self.path.facts_mut().remove(source.ok_or(Stop::GaveUp)?);
        let is_result = self.result == *small;
        self.replace(engine, *unknown, large)?;
        if is_result {
            self.fuel = fuel;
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
            self.replace(engine, unknown, &Sym::Num(value))?;
        }
        Ok(Some(self))
    }

    fn replace(&mut self, engine: &mut Engine, unknown: Unknown, value: &Sym) -> Work<()> {
        let with = &mut iter::once((unknown, value.clone())).collect::<Substitution>();
        // The bound on fuel said nothing of a closure that was hidden behind an unknown.
        let fuel = |fuel, changed: bool| {
            if changed && value.is_closure() { Fuel::UNLIMITED } else { fuel }
        };
        for fact in &mut self.path.facts_mut()[self.inherited..] {
            let call = engine.substitute_call(&fact.call, with)?;
            fact.fuel = fuel(fact.fuel, call != fact.call);
            if call.function.is_closure() && !fact.is_folded() {
                fact.stage = Stage::Runnable;
            }
            (fact.call, fact.result) = (call, engine.substitute(&fact.result, with)?);
        }
        engine.effort.spend(self.path.constraints().len() as u64)?;
        for constraint in self.path.constraints_mut() {
            *constraint = with.constraint(constraint)?;
        }
        self.path.constraints_mut().retain(|constraint| constraint.truth() != Some(true));
        let result = engine.substitute(&self.result, with)?;
        self.fuel = fuel(self.fuel, result != self.result);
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
        let runs = engine.explore(&self.path, &fact.call, fact.fuel)?;
        let origin = Fact { stage: Stage::Recorded, ..fact };
        tabulam_syntax::deep(|| self.follow(engine, runs.all()?, &origin))
    }
}
