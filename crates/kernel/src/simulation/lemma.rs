//! Proves lemmas, by induction or without, and checks their uses.

use super::check::{Checker, paired, require};
use super::explore::Depth;
use super::{
    Call, Domain, Fact, Fuel, Goal, Induction, Instance, Lemma, Path, Premise, Runs, Seen, Step,
    StepId, Substitution, Sym, Variables,
};
use crate::Flaw;
use crate::arithmetic::Constraint;
use crate::error::Check;

impl Checker<'_, '_> {
    /// The rule *lemma*: it holds wherever `path` does, if its first premise has this `fuel`.
    pub(super) fn lemma(&mut self, id: StepId, mut path: Path, fuel: &Fuel) -> Check {
        require(self.domain != Domain::Erased, "there are no lemmas about erased terms")?;
        self.within(id, |this, step| {
            let Step::Lemma(lemma) = step else { return Err(Flaw::NoSuchRule) };
            let Lemma { variables, constraints, premises, result, right, proof } = &**lemma;
            variables.iter().try_for_each(|&(own, sort)| path.declare(own, sort).map(drop))?;
            constraints.iter().try_for_each(|own| path.admit(&own.poly))?;
            path.constraints.extend_from_slice(constraints);
            for Premise { label, call, result } in premises.iter().cloned() {
                this.admit(&path, [&call.function, &call.argument, &result])?;
                require(!result.is_closure(), "a premise has a closure for its result")?;
                path.facts.push(Fact { label, call, result, fuel: Fuel::UNLIMITED, exact: false });
            }
            this.admit(&path, [result, &right.function, &right.argument])?;
            let goal =
                Goal { path, result: result.clone(), fuel: Fuel::UNLIMITED, right: right.clone() };
            this.note(|_| Seen::Goal(goal.clone()));
            match proof {
                Induction::None(step) => this.goal(*step, goal),
                Induction::Measure(measure, step) => {
                    goal.path.admit(measure)?;
                    this.goal(*step, goal)
                }
                Induction::Fuel(runs) => this.induction((id, lemma), &goal, fuel, runs),
            }
        })
    }

    /// The rule *induction*: all that the body of the first premise does has less fuel than it.
    fn induction(
        &mut self,
        (id, lemma): (StepId, &Lemma),
        goal: &Goal,
        fuel: &Fuel,
        runs: &Runs,
    ) -> Check {
        let Premise { call, result, .. } = lemma.premises.first().ok_or(Flaw::MissingPremise)?;
        if self.domain == Domain::Programs {
            self.passes_to_the_limit(lemma, &goal.path)?;
        }
        // The identity spends no fuel, so that a law can put it for a continuation.
        let spends = call.function != self.store.identity();
        let fuel = if spends { fuel.below(id) } else { fuel.clone() };
        let start = (self.copy(&goal.path)?, call.clone());
        let outcomes = self.explore(start, &fuel, Depth::Body, &runs.advice)?;
        self.follow(goal, result, (outcomes, &fuel), &runs.cases)
    }

    /// A function that a program gives need not be reached with any finite fuel. The lemma holds of
    /// it if it holds of its finite parts, provided that the results of the premises can be made
    /// finite one after the other, and that the right side does not notice.
    fn passes_to_the_limit(&mut self, lemma: &Lemma, path: &Path) -> Check {
        let noticed = self.store.unknowns(lemma.right.parts());
        let mut open = Vec::new();
        for Premise { call, result, .. } in &lemma.premises {
            let Some(result) = result.as_unknown().filter(|_| path.number(result).is_none()) else {
                continue;
            };
            let is_own = lemma.variables.iter().any(|(own, _)| *own == result);
            require(
                is_own && !noticed.contains(&result),
                "a function that a premise gives is fixed",
            )?;
            open.push((result, self.store.unknowns(call.parts())));
        }
        while let Some(unused) =
            open.iter().position(|(result, _)| open.iter().all(|(_, used)| !used.contains(result)))
        {
            self.spend((open.len() * open.len()) as u64)?;
            open.swap_remove(unused);
        }
        require(open.is_empty(), "the premises depend on their own results")
    }

    /// The rule *instance*. It gives the conclusion: a value, and a call whose meaning includes it.
    pub(super) fn instance(
        &mut self,
        path: &Path,
        instance: &Instance,
    ) -> Result<(Sym, Call), Flaw> {
        const FAULT: &str = "a premise of the lemma does not hold";
        let id = instance.lemma;
        let Step::Lemma(lemma) = self.step(id)? else { return Err(Flaw::NoSuchRule) };
        let first = instance.facts.first().map(|label| path.fact(*label)).transpose()?;
        let fuel = first.map_or(Fuel::UNLIMITED, |fact| fact.fuel.clone());
        let is_hypothesis = self.is_open(id);
        if !is_hypothesis && !self.theorems.contains(&id) {
            let context = self.copy(path)?;
            self.lemma(id, context, &fuel)?;
        }
        let with = &mut self.bind(path, &lemma.variables, &instance.values)?;
        for (premise, label) in paired(&lemma.premises, &instance.facts)? {
            let (call, fact) =
                (self.store.substitute_call(&premise.call, with)?, path.fact(*label)?);
            let result = self.store.substitute(&premise.result, with)?;
            self.same_call(path, &call, &fact.call, FAULT)?;
            self.same(path, &result, &fact.result, FAULT)?;
        }
        for constraint in &lemma.constraints {
            self.entails(path, &with.constraint(constraint)?, FAULT)?;
        }
        if is_hypothesis {
            self.progress(path, (id, lemma), &fuel, with)?;
        }
        let right = self.store.substitute_call(&lemma.right, with)?;
        self.note(|_| Seen::Use(id, first.map_or(&right, |fact| &fact.call).clone()));
        Ok((self.store.substitute(&lemma.result, with)?, right))
    }

    /// The rule *progress*: a lemma is assumed only of something smaller.
    fn progress(
        &mut self,
        path: &Path,
        (id, lemma): (StepId, &Lemma),
        fuel: &Fuel,
        with: &Substitution,
    ) -> Check {
        const FAULT: &str = "it uses an induction hypothesis without progress";
        match &lemma.proof {
            Induction::None(_) => require(false, FAULT),
            Induction::Fuel(_) => require(fuel.lemmas().any(|own| own == id), FAULT),
            Induction::Measure(measure, _) => {
                self.entails(path, &Constraint::non_negative(measure.clone()), FAULT)?;
                self.entails(path, &Constraint::positive(&(measure - &with.poly(measure)?)), FAULT)
            }
        }
    }

    /// Gives each variable a value of its sort.
    pub(super) fn bind(
        &mut self,
        path: &Path,
        variables: &Variables,
        values: &[Sym],
    ) -> Result<Substitution, Flaw> {
        self.admit(path, values)?;
        let bound = paired(variables, values)?.map(|(&(variable, sort), value)| {
            require(sort.is_none() || path.sort_of(value) == sort, "a value has the wrong sort")?;
            Ok((variable, value.clone()))
        });
        bound.collect()
    }
}
