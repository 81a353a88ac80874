//! Proves that one call is included in another. `docs/simulation.md` has the rules and the
//! argument for them; [`Prover::show`] chooses among them.

mod conjecture;
mod determinism;
mod formula;
mod goal;
mod induction;
mod lemma;
mod library;
mod measure;
mod resolver;
mod spine;
mod stack;
mod trial;
mod widen;

use rustc_hash::FxHashMap;
use tabulam_kernel::arithmetic::Constraint;
use tabulam_kernel::simulation::{Call, Fuel, Runs, Step, StepId, Sym};
use tabulam_syntax::deep;

use self::determinism::Sameness;
use self::goal::Goal;
use self::lemma::Lemma;
pub(super) use self::library::Library;
use self::measure::Descent;
use self::resolver::{ByProof, Relating};
use super::engine::{Answer, Engine, Exploration, FactChoice, Path, Sides, answer};
use crate::effort::Work;
use crate::faults::PlantedFault;

/// How far a search for a proof may still go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Limits {
    /// How many more times recursive calls may be unfolded, on either side.
    pub(super) unfoldings: u8,
    /// How deeply conjectured lemmas may nest.
    pub(super) lemmas: u8,
    pub(super) guesses: Guesses,
}

/// Which guesses a search tries besides the usual ones. Each kind has a search of its own, so that
/// one that fails cannot use up the share of another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Guesses {
    #[default]
    Usual,
    /// What a loop keeps true: of its count of rounds, its bounds or its stack.
    Invariants,
    /// What a call gives: a polynomial, or what the goal says under the goal's own conditions.
    Results,
}

/// Later than every lemma.
const NO_HYPOTHESIS: StepId = StepId(usize::MAX);

pub(super) struct Prover<'p, 'm> {
    engine: &'p mut Engine<'m>,
    library: &'p mut Library,
    /// The limits with which the proof of a lemma starts.
    full_limits: Limits,
    /// The inductions on fuel that are under way, outermost first.
    open: Vec<StepId>,
    /// Those on a measure.
    descents: Vec<Descent>,
    /// The outermost hypothesis that the current induction has used.
    oldest_used: StepId,
    /// Conjectures that could not be proved, and how many lemmas the attempt was allowed.
    unproved: FxHashMap<Lemma, u8>,
}

impl<'p, 'm> Prover<'p, 'm> {
    pub(super) fn new(
        engine: &'p mut Engine<'m>,
        library: &'p mut Library,
        limits: Limits,
    ) -> Self {
        let (open, descents, unproved) = Default::default();
        Prover {
            engine,
            library,
            full_limits: limits,
            open,
            oldest_used: NO_HYPOTHESIS,
            descents,
            unproved,
        }
    }

    /// A proof that every result of the left side is included in a result of the right.
    pub(super) fn prove(mut self, sides: Sides) -> Work<Option<StepId>> {
        let Sides { unknowns, path, left, right } = sides;
        self.library.stuck = None;
        let runs = self.engine.explore(&path, &left, &Fuel::UNLIMITED)?;
        let runs = self.show_runs(&path, runs, &right, self.full_limits)?;
        Ok(runs.map(|runs| self.engine.add(Step::Paths(unknowns, runs))))
    }

    /// The rule *paths*: the right side must answer each path of the left.
    fn show_runs(
        &mut self,
        path: &Path,
        runs: Exploration,
        right: &Call,
        limits: Limits,
    ) -> Work<Option<Runs>> {
        self.survey(path, right)?;
        let start = Goal::new(self.engine, path.clone(), Sym::zero(), right.clone());
        let start = Goal { first_own: runs.first_unknown, ..start };
        let (outcomes, advice) = runs.all()?;
        let goal =
            |(path, result)| Goal { path, result, step: self.engine.hole(), ..start.clone() };
        let goals: Vec<Goal> = outcomes.into_iter().map(goal).collect();
        let cases = goals.iter().map(|goal| goal.step).collect();
        Ok(self.show_all(goals, limits)?.then_some(Runs { advice, cases }))
    }

    /// Runs `right` just to learn which of its functions are recursive.
    fn survey(&mut self, path: &Path, right: &Call) -> Work<()> {
        if self.engine.folds() {
            self.engine.explore(path, right, &Fuel::UNLIMITED)?;
        }
        Ok(())
    }

    fn show_all(&mut self, mut cases: Vec<Goal>, limits: Limits) -> Work<bool> {
        // A false goal is most quickly seen to be so in a base case.
        cases.sort_by_key(|case| case.folded().count());
        if PlantedFault::DroppedCase.is_planted() && cases.len() > 1 {
            cases.pop();
        }
        for case in cases {
            if !deep(|| self.show(&case, limits))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Tries the rules in turn. Each writes the goal's step, so the one that succeeds is left there.
    fn show(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        let answer = self.answer(goal, limits, Relating::ByKnownLemmas)?;
        if answer.found || self.by_empty_function(goal, limits)? {
            return Ok(true);
        }
        let link = self.link(goal, limits)?;
        if let Some(Sameness::Equal(calls, first, second)) = &link {
            let case = Goal { step: self.engine.hole(), ..goal.clone() };
            self.engine.fill(goal.step, Step::Determinism(*calls, case.step));
            let cases = case.identify(self.engine, first, second)?;
            return self.show_all(cases.into_iter().collect(), limits);
        }
        if let Some(condition) = &answer.branch {
            return Ok(
                self.by_goal_itself(goal, limits)? || self.by_cases(goal, condition, limits)?
            );
        }
        let recursive = goal.folded().next().is_some() || !answer.wanted.is_empty();
        if recursive && self.by_recursion(goal, &answer, limits)? {
            return Ok(true);
        }
        match (link, &answer.coincidence) {
            (Some(Sameness::Depends(condition)), _) => self.by_cases(goal, &condition, limits),
            (_, Some(condition)) if !recursive => self.by_cases(goal, condition, limits),
            _ => {
                // If two functions were compared, the goal within that says more than this one.
                if self.library.stuck.is_none() || !goal.result.is_closure() {
                    self.library.stuck = Some(goal.clone());
                }
                Ok(false)
            }
        }
    }

    /// The rule *answer*.
    fn answer(&mut self, goal: &Goal, limits: Limits, relating: Relating) -> Work<Answer> {
        let mut choice = FactChoice::Greedy;
        loop {
            let mut resolver = ByProof { prover: self, fuel: &goal.fuel, limits, relating };
            let mut answer = answer(&mut resolver, &goal.path, &goal.result, &goal.right, choice)?;
            if let Some(step) = answer.step.take() {
                self.engine.fill(goal.step, step);
            }
            if answer.found || !answer.passed_over {
                return Ok(answer);
            }
            choice = FactChoice::Exhaustive;
        }
    }

    /// The rule *cases*.
    fn by_cases(&mut self, goal: &Goal, condition: &Constraint, limits: Limits) -> Work<bool> {
        let cases = goal.split(self.engine, condition);
        self.show_all(cases, limits)
    }

    /// The rule *vanish*: in Engeler's model a function with no results means nothing at all.
    fn by_empty_function(&mut self, goal: &Goal, limits: Limits) -> Work<bool> {
        if !self.engine.domain.empty_functions_vanish() || !goal.result.is_closure() {
            return Ok(false);
        }
        let nothing = Call::nothing().function;
        let empty = self.compare(&goal.path, &goal.result, &goal.fuel, &nothing, limits)?;
        Ok(empty.map(|step| self.engine.fill(goal.step, Step::Vanish(step))).is_some())
    }

    /// Tries the rules for recursion: first all that can be done with no new lemma.
    fn by_recursion(&mut self, goal: &Goal, answer: &Answer, limits: Limits) -> Work<bool> {
        let plain = Limits { lemmas: 0, ..limits };
        Ok(self.by_rewriting(goal, plain)?
            || self.by_supplying(goal, answer, limits)?
            || self.by_spines(goal, limits)?
            || self.by_building_the_stack(goal, answer, limits)?
            || limits.guesses == Guesses::Results && self.by_conditions(goal, plain)?
            || self.by_unfolding(goal, answer, plain)?
            || limits.lemmas > 0 && self.by_new_lemmas(goal, answer, limits)?)
    }

    fn by_new_lemmas(&mut self, goal: &Goal, answer: &Answer, limits: Limits) -> Work<bool> {
        let by_rare_guesses = match limits.guesses {
            Guesses::Usual => false,
            Guesses::Invariants => {
                self.by_running_the_stack(goal, answer, limits)?
                    || self.by_lower_bound(goal, limits)?
            }
            Guesses::Results => {
                self.by_formulas(goal, answer, limits)? || self.by_totality(goal, answer, limits)?
            }
        };
        Ok(by_rare_guesses
            || self.by_rewriting(goal, limits)?
            || self.by_relating_calls(goal, answer, limits)?
            || self.by_lemma(goal, limits)?
            || limits.guesses != Guesses::Results && self.by_totality(goal, answer, limits)?
            || self.by_closed_form(goal, limits)?
            || self.by_unfolding(goal, answer, limits)?)
    }

    /// The rule *unfold*, or else cases that let the right side unfold a call.
    fn by_unfolding(&mut self, goal: &Goal, answer: &Answer, limits: Limits) -> Work<bool> {
        let Some(unfoldings) = limits.unfoldings.checked_sub(1) else { return Ok(false) };
        let limits = Limits { unfoldings, ..limits };
        if let Some(condition) = &answer.recursive_branch
            && self.by_cases(goal, condition, limits)?
        {
            return Ok(true);
        }
        let Some(cases) = goal.unfold_oldest(self.engine)? else { return Ok(false) };
        self.show_all(cases, limits)
    }

    /// The rule *answer* again, now looking for lemmas that turn a fact into a wanted call.
    fn by_relating_calls(&mut self, goal: &Goal, before: &Answer, limits: Limits) -> Work<bool> {
        if before.wanted.is_empty() {
            return Ok(false);
        }
        let answer = self.answer(goal, limits, Relating::ByNewLemmas)?;
        match &answer.branch {
            Some(condition) if !answer.found => self.by_cases(goal, condition, limits),
            _ => Ok(answer.found),
        }
    }
}
