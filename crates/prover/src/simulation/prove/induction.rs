//! The rule *induction*, and the rules that use its hypotheses.
//!
//! A lemma is proved by unfolding its first fact. All that the body does has less fuel than that
//! call, and is marked so. The hypothesis applies only to calls that bear the mark.

use tabulam_kernel::arithmetic::Constraint;
use tabulam_kernel::simulation::{
    Call, Choice, Fuel, Induction, Instance, Runs, Step, StepId, Sym,
};

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::{Conditions, Lemma, Situation};
use super::library::Statement;
use super::{Guesses, Limits, Prover};
use crate::effort::Work;
use crate::faults::PlantedFault;
use crate::simulation::engine::{Fact, Path, Recursion, Stage};

/// How many lemmas are applied to one goal before the right side is tried again.
const MAX_REWRITES: usize = 16;

/// The same where the goal may be its own hypothesis. It covers four nested calls that have three cases each.
const MAX_NESTED_REWRITES: usize = 64;

impl Prover<'_, '_> {
    /// The rule *induction*, for calls with this `fuel`. A lemma with no `context` must mention no
    /// unknown but its variables.
    pub(super) fn induct(
        &mut self,
        conjecture: &Conjecture,
        context: Option<&Path>,
        fuel: &Fuel,
        limits: Limits,
    ) -> Work<Option<StepId>> {
        let (id, goal) = self.state(conjecture, context, Vec::new())?;
        let spends =
            goal.path.facts()[goal.inherited].call.function != self.engine.store.identity();
        let fuel = if spends { fuel.below(id) } else { fuel.clone() };
        let (cases, runs) = goal.clone().unfold(self.engine, goal.inherited, &fuel)?;
        self.open.push(id);
        let proved = self
            .proving(id, |own| Ok(own.show_all(cases, limits)?.then_some(Induction::Fuel(runs))))?;
        self.open.pop();
        Ok(proved.then_some(id))
    }

    /// Proves one of `conjectures` that applies in this situation.
    pub(super) fn establish(
        &mut self,
        conjectures: Vec<Conjecture>,
        at: Situation,
        lemmas: u8,
    ) -> Work<Option<Instance>> {
        // In the first, quick searches a false guess fails about as soon as it could be run.
        let is_dear = (self.full_limits.guesses != Guesses::Usual || self.full_limits.lemmas > 1)
            && !self.engine.domain.by_name();
        for conjecture in conjectures {
            let Conjecture { lemma, origin } = &conjecture;
            let under_way = self.open.iter().any(|id| *self.library.statements[id].lemma == *lemma);
            if under_way
                || !lemma.is_well_sorted(self.engine)?
                || self.unproved.get(lemma).is_some_and(|allowed| *allowed >= lemmas)
            {
                continue;
            }
            let Some((values, facts)) = lemma.instance(self.engine, at, origin)? else { continue };
            let limits = Limits { lemmas, ..self.full_limits };
            // Where a mere guess got stuck would tell the user nothing.
            let stuck = self.library.stuck.take();
            let proved = match self.library.theorem(lemma) {
                Some(id) => Ok(Some(id)),
                None if is_dear && lemma.is_refuted(self.engine)? => Ok(None),
                None => self.induct(&conjecture, None, &at.fact.fuel, limits),
            };
            self.library.stuck = stuck;
            match proved? {
                Some(lemma) => return Ok(Some(Instance { lemma, values, facts })),
                None => self.unproved.insert(conjecture.lemma, lemmas),
            };
        }
        Ok(None)
    }

    /// A hypothesis that the fact has little enough fuel for, or else a theorem, that applies.
    pub(super) fn applicable(&mut self, at: Situation) -> Work<Option<Instance>> {
        let regardless =
            self.open.iter().copied().filter(|_| PlantedFault::NoProgress.is_planted());
        let assumed = at.fact.fuel.lemmas().chain(regardless).map(|id| (id, true));
        for (id, assumed) in assumed.chain(self.library.theorems.iter().map(|id| (*id, false))) {
            self.engine.spend(1)?;
            let Statement { lemma, values, .. } = &self.library.statements[&id];
            let usual = if assumed { &values[..] } else { &[] };
            if let Some((values, facts)) = lemma.instance(self.engine, at, usual)? {
                if assumed {
                    self.oldest_used = self.oldest_used.min(id);
                }
                return Ok(Some(Instance { lemma: id, values, facts }));
            }
        }
        Ok(None)
    }

    /// The rule *functions*: `small` is included in `large` if it is so on every argument.
    pub(super) fn compare(
        &mut self,
        path: &Path,
        small: &Sym,
        fuel: &Fuel,
        large: &Sym,
        limits: Limits,
    ) -> Work<Option<StepId>> {
        let mut path = path.clone();
        let argument = self.engine.argument_for(&mut path, [small, large]);
        let [left, right] =
            [small, large].map(|own| Call { function: own.clone(), argument: argument.clone() });
        let runs = if small.is_closure() {
            let fact = Fact::recorded(self.engine.fresh(None), left, fuel.clone());
            let at =
                Situation { path: &path, fact: &fact, conclusion: Some((&fact.result, &right)) };
            self.relate_closures(at, large, limits)?.map(|instance| Runs {
                advice: vec![(0, Choice::Record(fact.label))],
                cases: vec![self.engine.add(Step::Answer(vec![(0, Choice::Cite(instance))], None))],
            })
        } else {
            let runs = self.engine.explore(&path, &left, fuel)?;
            self.show_runs(&path, runs, &right, limits)?
        };
        Ok(runs.map(|runs| self.engine.add(Step::Functions(argument.as_unknown(), runs))))
    }

    /// A lemma by which `large` gives the result of the situation's fact, on the same argument.
    fn relate_closures(
        &mut self,
        at: Situation,
        large: &Sym,
        limits: Limits,
    ) -> Work<Option<Instance>> {
        if let found @ Some(_) = self.applicable(at)? {
            return Ok(found);
        }
        let small = &at.fact.call.function;

        // The same two pieces of code again mean that the comparison is itself recursive.
        let codes = [small, large].map(|function| self.engine.code_of(function));
        let goals = self.open.iter().rev().map(|id| &self.library.statements[id].goal);
        let earlier: Vec<&Goal> = goals
            .filter(|goal| {
                let left = &goal.path.facts()[goal.inherited].call;
                [left, &goal.right].map(|call| self.engine.code_of(&call.function)) == codes
            })
            .collect();
        let allowed = if let Recursion::Unroll(depth) = self.engine.recursion { depth } else { 3 };
        if earlier.len() > allowed {
            return Ok(None);
        }
        if self.engine.folds() {
            let conjectures = match earlier.first().map(|&goal| goal.clone()) {
                Some(earlier) => Conjecture::covering(self.engine, at, &earlier)?,
                None if self.engine.is_recursive(small) => {
                    Conjecture::invariant(self.engine, at, &[])?
                }
                None => Vec::new(),
            };
            if let found @ Some(_) = self.establish(conjectures, at, limits.lemmas)? {
                return Ok(found);
            }
        }
        let is_ground = [small, large].iter().all(|own| self.engine.store.is_ground(own));
        let conjecture = Conjecture::for_all_arguments(self.engine, at)?;
        let context = (!is_ground).then_some(at.path);
        let lemma = self.induct(&conjecture, context, &at.fact.fuel, limits)?;
        Ok(lemma.map(|lemma| Instance {
            lemma,
            values: conjecture.origin,
            facts: vec![at.fact.label],
        }))
    }

    /// The rule *apply*, on every fact that some hypothesis or theorem speaks of.
    pub(super) fn by_rewriting(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        let (mut pending, mut cases, mut rewrites) = (vec![goal.clone()], Vec::new(), 0);
        let most =
            if limits.guesses == Guesses::Results { MAX_NESTED_REWRITES } else { MAX_REWRITES };
        while let Some(case) = pending.pop() {
            match if rewrites < most { self.rewrite_once(&case)? } else { None } {
                Some(rewritten) => {
                    pending.extend(rewritten);
                    rewrites += 1;
                }
                None => cases.push(case),
            }
        }
        Ok(rewrites > 0 && self.show_all(cases, limits)?)
    }

    fn rewrite_once(&mut self, goal: &Goal) -> Work<Option<Vec<Goal>>> {
        for (index, fact) in goal.own_facts() {
            if fact.is_folded()
                && matches!(fact.stage, Stage::Recorded | Stage::Unfolded)
                && let Some(instance) =
                    self.applicable(Situation { path: &goal.path, fact, conclusion: None })?
                && let Some(cases) = self.apply(goal, index, instance)?
            {
                return Ok(Some(cases));
            }
        }
        Ok(None)
    }

    /// The cases for how the conclusion of a lemma holds, whose first fact has this index.
    pub(super) fn apply(
        &mut self,
        goal: &Goal,
        index: usize,
        instance: Instance,
    ) -> Work<Option<Vec<Goal>>> {
        let (result, right) = self.conclusion(&instance)?;
        let mut runs = self.engine.explore(&goal.path, &right, &Fuel::UNLIMITED)?;
        let raisable = goal.own_facts().any(|(_, fact)| fact.result == result)
            && !self.engine.unknowns(right.parts())?.iter().any(|own| Sym::Unknown(*own) == result);
        let is_absurd = runs.outcomes.is_empty() && !self.engine.domain.by_name();
        if !(raisable || is_absurd || goal.path.number(&result).is_some()) {
            return Ok(None);
        }
        for (path, _) in &mut runs.outcomes {
            path.facts_mut()[index].stage = Stage::Rewritten;
        }
        let marks = (Stage::Derived, goal.path.facts()[index].age + 1);
        goal.conclude(self.engine, instance, runs, &result, marks).map(Some)
    }

    /// Splits on a condition that is all that keeps a hypothesis from a folded call.
    pub(super) fn by_conditions(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        let Some(unfoldings) = limits.unfoldings.checked_sub(1) else { return Ok(false) };
        for (_, fact) in goal.folded() {
            let Some(id) = fact.fuel.lemmas().next() else { continue };
            let Statement { lemma, values, .. } = &self.library.statements[&id];
            let at = Situation { path: &goal.path, fact, conclusion: None };
            let unconditional = Lemma { constraints: Vec::new(), ..Lemma::clone(lemma) };
            if let Some((values, _)) = unconditional.instance(self.engine, at, values)?
                && let Conditions::Open(condition) =
                    lemma.conditions(self.engine, at.path, &values)?
            {
                return self.by_cases(goal, &condition, Limits { unfoldings, ..limits });
            }
        }
        Ok(false)
    }

    /// Learns that a number in a folded call is not negative, where the call would otherwise not end.
    pub(super) fn by_lower_bound(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        for (_, fact) in goal.folded().take(3) {
            let numbers = self.engine.leaves(fact.call.parts())?;
            for number in numbers.iter().filter_map(|leaf| goal.path.number(leaf)).take(4) {
                let bound = Constraint::non_negative(number);
                if self.engine.decide(&goal.path, &bound)?.is_some() {
                    continue;
                }
                let path = &goal.path.clone().with(bound.negated());
                let conjectures = Conjecture::emptiness(self.engine, path, fact)?;
                if self
                    .establish(conjectures, Situation { path, fact, conclusion: None }, 0)?
                    .is_some()
                {
                    return self.by_cases(goal, &bound, limits);
                }
            }
        }
        Ok(false)
    }

    /// Conjectures that a folded call cannot have ended, or the goal itself in general.
    pub(super) fn by_lemma(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        for (index, fact) in goal.folded().take(3) {
            let mut conjectures = Conjecture::emptiness(self.engine, &goal.path, fact)?;
            conjectures.extend(Conjecture::of_goal(self.engine, goal, index, limits)?);
            for conjecture in conjectures {
                if self.by_conjecture(goal, index, conjecture, limits)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Takes a goal about one call for its own hypothesis, before it is split. Where recursion is
    /// nested, each case needs all the others.
    pub(super) fn by_goal_itself(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        let [(index, _)] = Vec::from_iter(goal.folded())[..] else { return Ok(false) };
        if limits.guesses != Guesses::Results || limits.lemmas == 0 || goal.path.facts().len() > 1 {
            return Ok(false);
        }
        match Conjecture::of_path(self.engine, &goal.path, &goal.result, &goal.right)? {
            Some(conjecture) => self.by_conjecture(goal, index, conjecture, limits),
            None => Ok(false),
        }
    }

    /// Proves a conjecture about the fact with this index, and applies it.
    fn by_conjecture(
        &mut self,
        goal: &Goal,
        index: usize,
        conjecture: Conjecture,
        limits: Limits,
    ) -> Work<bool> {
        let at = Situation { path: &goal.path, fact: &goal.path.facts()[index], conclusion: None };
        let Some(instance) = self.establish(vec![conjecture], at, limits.lemmas - 1)? else {
            return Ok(false);
        };
        let Some(cases) = self.apply(goal, index, instance)? else { return Ok(false) };
        self.show_all(cases, Limits { lemmas: 0, ..limits })
    }
}
