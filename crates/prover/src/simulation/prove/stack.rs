//! Lemmas about a loop that builds its continuation as data, and in the end runs it.
//!
//! If `descend n k` ends with `resume k 1`, and is to be compared with `fact n`, the guess is that
//! it gives what `resume k (fact n)` does.

use tabulam_core::Term;
use tabulam_kernel::simulation::{Call, Choice, Fuel, Induction, Instance, Runs, Step, Sym};

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::{Lemma, Situation, substitution, variable, variable_index};
use super::{Guesses, Limits, Prover};
use crate::effort::Work;
use crate::simulation::engine::{Answer, Engine, Fact, Path, Stage};

impl Prover<'_, '_> {
    /// The loop is on the left: its result is that of the stack, run on the wanted call.
    pub(super) fn by_running_the_stack(
        &mut self,
        goal: &Goal,
        answer: &Answer,
        limits: Limits,
    ) -> Work<bool> {
        let (Some((index, fact)), Some(wanted)) = (goal.folded().next(), answer.wanted.first())
        else {
            return Ok(false);
        };
        let at = Situation { path: &goal.path, fact, conclusion: Some((&fact.result, wanted)) };
        let Some(mut conjecture) = Conjecture::in_step(self.engine, at)? else { return Ok(false) };
        let Some(resume) = resumption(self.engine, &conjecture, &conjecture.lemma.facts[0].0)?
        else {
            return Ok(false);
        };
        let Call { function, argument } = conjecture.lemma.right.clone();
        let passed = Term::app(Term::var(2), Term::app(Term::var(1), Term::var(0)));
        conjecture.lemma.right = self.engine.store.run_of(&passed, &[resume, function, argument]);
        let at = Situation { conclusion: None, ..at };
        let Some(instance) = self.establish(vec![conjecture], at, limits.lemmas - 1)? else {
            return Ok(false);
        };
        let Some(cases) = self.apply(goal, index, instance)? else { return Ok(false) };
        self.show_all(cases, Limits { lemmas: 0, ..limits })
    }

    /// The loop is on the right: it gives whatever the stack does on the result of a fact.
    pub(super) fn by_building_the_stack(
        &mut self,
        goal: &Goal,
        answer: &Answer,
        limits: Limits,
    ) -> Work<bool> {
        let is_run = |lemma: &Lemma, fact: &Fact| {
            self.engine.store.alike(&lemma.facts[1].0.function, &fact.call.function).is_some()
        };
        let is_loop = |(_, fact): &(usize, &Fact)| {
            !self.library.about_stacks.iter().any(|own| is_run(own, fact))
        };
        let (Some((_, fact)), Some(wanted)) = (goal.folded().find(is_loop), answer.wanted.first())
        else {
            return Ok(false);
        };
        if limits.guesses == Guesses::Invariants && limits.lemmas > 0 {
            let at = Situation { path: &goal.path, fact, conclusion: Some((&fact.result, wanted)) };
            self.prove_stack_lemma(at, Limits { lemmas: 0, ..self.full_limits })?;
        }
        for lemma in self.library.about_stacks.clone() {
            for wanted in [wanted].into_iter().chain(answer.wanted_within.first()) {
                let (patterns, calls) = ([&lemma.facts[0].0, &lemma.right], [&fact.call, wanted]);
                let mut pairs = Vec::from_iter(
                    patterns
                        .into_iter()
                        .flat_map(Call::parts)
                        .zip(calls.into_iter().flat_map(Call::parts)),
                );
                pairs.extend([(&lemma.facts[0].1, &fact.result), (&lemma.result, &goal.result)]);
                let Some(values) = lemma.matching(self.engine, &goal.path, &pairs)? else {
                    continue;
                };
                let run =
                    self.engine.substitute_call(&lemma.facts[1].0, &mut substitution(&values))?;
                let Some(case) = self.with_fact(goal, run, limits)? else { continue };
                let at =
                    Situation { path: &case.path, fact, conclusion: Some((&case.result, wanted)) };
                if let Some(instance) = self.applicable(at)?
                    && let Some(index) =
                        case.path.facts().iter().position(|own| own.label == fact.label)
                    && let Some(cases) = self.apply(&case, index, instance)?
                    && self.show_all(cases, Limits { lemmas: 0, ..limits })?
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Proves that if `s in fact n` and `r in resume k s`, then `r in descend n k`.
    fn prove_stack_lemma(&mut self, at: Situation, limits: Limits) -> Work<()> {
        let Some(mut conjecture) = Conjecture::in_step(self.engine, at)? else { return Ok(()) };
        let Some(function) = resumption(self.engine, &conjecture, &conjecture.lemma.right)? else {
            return Ok(());
        };
        let result = conjecture.add_variable(None, at.fact.result.clone());
        let Lemma { facts, .. } = &mut conjecture.lemma;
        let run = Call { function, argument: facts[0].1.clone() };
        facts.push((run, result.clone()));
        conjecture.lemma.result = result;
        if self.library.about_stacks.iter().all(|own| **own != conjecture.lemma) {
            self.library.about_stacks.push(conjecture.lemma.clone().into());
            self.induct(&conjecture, None, &Fuel::UNLIMITED, limits)?;
        }
        Ok(())
    }

    /// The goal with the fact that `call` gives its result, if the right side's rules show that.
    fn with_fact(&mut self, goal: &Goal, call: Call, limits: Limits) -> Work<Option<Goal>> {
        // The new fact's result takes the place of the goal's, which must allow that.
        let is_own = goal.own_facts().any(|(_, fact)| fact.result == goal.result);
        let is_used = |own| {
            self.engine
                .store
                .unknowns(call.parts().into_iter().chain(goal.right.parts()))
                .contains(&own)
        };
        if goal.path.number(&goal.result).is_none()
            && (!is_own || goal.result.as_unknown().is_some_and(is_used))
        {
            return Ok(None);
        }
        let conjecture = Conjecture::of_lemma(Vec::new(), goal.result.clone(), call.clone());
        let (lemma, mut inner) = self.state(&conjecture, Some(&goal.path), Vec::new())?;
        (inner.inherited, inner.first_own) = (goal.inherited, goal.first_own);
        let limits =
            Limits { lemmas: 0, unfoldings: limits.unfoldings.min(1), guesses: Guesses::Usual };
        let shown =
            |own: &mut Self| Ok(own.show(&inner, limits)?.then_some(Induction::None(inner.step)));
        if !self.proving(lemma, shown)? {
            return Ok(None);
        }
        let instance = Instance { lemma, values: Vec::new(), facts: Vec::new() };
        let (label, mut path) = (self.engine.fresh(None), goal.path.clone());
        path.facts_mut()
            .push(Fact { stage: Stage::Unfolded, ..Fact::recorded(label, call, Fuel::UNLIMITED) });
        let case = Goal { path, step: self.engine.hole(), ..goal.clone() };
        let runs = Runs { advice: vec![(0, Choice::Record(label))], cases: vec![case.step] };
        self.engine.fill(goal.step, Step::Apply(instance, runs));
        case.raise(self.engine, &goal.result, &Sym::Unknown(label), &Fuel::UNLIMITED)
    }
}

/// The function that the loop `call` of a conjecture ends by calling on a constant, if that holds
/// nothing but data which the loop has built.
fn resumption(engine: &mut Engine, conjecture: &Conjecture, call: &Call) -> Work<Option<Sym>> {
    let lemma = &conjecture.lemma;
    // A variable for data is one whose origin is a closure.
    let is_data = |index: usize| conjecture.origin[index].is_closure();
    if !engine.unknowns(call.parts())?.into_iter().filter_map(variable_index).any(is_data) {
        return Ok(None);
    }
    let mut path = Path::default();
    for (index, sort) in lemma.sorts.iter().enumerate() {
        if let Some(sort) = sort {
            path.assume_sort(&Sym::Unknown(variable(index)), *sort);
        }
    }
    for Call { function, argument } in engine.calls_within(&path, call)? {
        let unknowns = engine.unknowns([&function])?;
        let holds_data = !unknowns.is_empty()
            && unknowns.into_iter().all(|own| variable_index(own).is_some_and(is_data));
        if holds_data && matches!(&argument, Sym::Num(own) if own.as_constant().is_some()) {
            return Ok(Some(function));
        }
    }
    Ok(None)
}
