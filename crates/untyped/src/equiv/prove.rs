//! Proves that one call is included in another. `docs/equivalence.md` has the rules and the
//! argument for them; [`Prover::show`] chooses among them.

mod conjecture;
mod determinism;
mod goal;
mod induction;
mod lemma;
mod proof;
mod referee;
mod totality;

use rustc_hash::FxHashMap;
use tabulam_syntax::deep;

use self::determinism::Link;
use self::goal::Goal;
use self::induction::Hypothesis;
use self::lemma::Lemma;
pub(super) use self::proof::Proof;
use self::proof::Step;
use self::referee::Referee;
use super::symbolic::{Answer, Call, Engine, Exploration, Fuel, Path, Search, Sym, answer};
use tabulam_kernel::arithmetic::Constraint;
use tabulam_prover::effort::Work;

/// How far a search for a proof may still go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Reach {
    /// How many more times recursive calls may be unfolded, on either side.
    pub(super) unfoldings: u8,
    /// How deeply conjectured lemmas may nest.
    pub(super) lemmas: u8,
}

/// What outlasts one search, so that the next can build on it.
#[derive(Default)]
pub(super) struct Notebook {
    /// Every statement that an induction was started on. A [`Fuel`] is an index into this.
    hypotheses: Vec<Hypothesis>,
    /// Those that were proved outright, with their proofs.
    theorems: Vec<(usize, Proof)>,
    /// The last goal that could not be shown.
    stuck: Option<Goal>,
}

pub(super) struct Prover<'p, 'm> {
    engine: &'p mut Engine<'m>,
    notebook: &'p mut Notebook,
    /// The reach with which the proof of a lemma starts.
    full_reach: Reach,
    /// The hypotheses whose proofs are under way, outermost first.
    open: Vec<usize>,
    /// The outermost hypothesis that the current induction has used.
    oldest_used: usize,
    /// Conjectures that could not be proved, and how many lemmas the attempt was allowed.
    unproved: FxHashMap<Lemma, u8>,
    proof: Proof,
}

impl<'p, 'm> Prover<'p, 'm> {
    pub(super) fn new(
        engine: &'p mut Engine<'m>,
        notebook: &'p mut Notebook,
        reach: Reach,
    ) -> Self {
        let (open, unproved, proof) = Default::default();
        Prover {
            engine,
            notebook,
            full_reach: reach,
            open,
            oldest_used: usize::MAX,
            unproved,
            proof,
        }
    }

    /// A proof that on `path` every result of `left` is included in a result of `right`.
    pub(super) fn prove(mut self, path: &Path, left: &Call, right: &Call) -> Work<Option<Proof>> {
        self.notebook.stuck = None;
        let runs = self.engine.explore(path, left, Fuel::UNLIMITED)?;
        let proved = self.show_runs(path, runs, right, self.full_reach)?;
        Ok(proved.then_some(self.proof))
    }

    /// The rule *paths*: the right side must answer each path of the left.
    fn show_runs(
        &mut self,
        path: &Path,
        runs: Exploration,
        right: &Call,
        reach: Reach,
    ) -> Work<bool> {
        self.survey(path, right)?;
        let start = Goal::new(self.engine, path.clone(), Sym::zero(), right.clone());
        let goals =
            runs.all()?.into_iter().map(|(path, result)| Goal { path, result, ..start.clone() });
        self.show_all(path, goals.collect(), reach)
    }

    /// Runs `right` just to learn which of its functions are recursive.
    fn survey(&mut self, path: &Path, right: &Call) -> Work<()> {
        if self.engine.folds() {
            self.engine.explore(path, right, Fuel::UNLIMITED)?;
        }
        Ok(())
    }

    /// Shows `cases`, which together cover a goal whose path is `before`.
    fn show_all(&mut self, before: &Path, mut cases: Vec<Goal>, reach: Reach) -> Work<bool> {
        if cases.is_empty() {
            self.proof.note(Step::NoResult);
        }
        // A false goal is most quickly seen to be so in a base case.
        cases.sort_by_key(|case| case.folded().count());
        for case in cases {
            self.proof.begin(Step::Case(before.clone(), case.clone()));
            let shown = deep(|| self.show(&case, reach))?;
            self.proof.end();
            if !shown {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn show(&mut self, goal: &Goal, reach: Reach) -> Work<bool> {
        let answer = self.answer(goal, reach, false)?;
        if answer.found || self.attempt(|prover| prover.by_empty_function(goal, reach))? {
            return Ok(true);
        }
        let link = self.link(goal, reach)?;
        if let Some(Link::Equal(first, second)) = &link {
            self.proof.note(Step::Deterministic(first.clone(), second.clone()));
            let cases = goal.clone().identify(self.engine, first, second)?;
            return self.show_all(&goal.path, cases.into_iter().collect(), reach);
        }
        if let Some(condition) = &answer.branch {
            return self.by_cases(goal, condition, reach);
        }
        let recursive = goal.folded().next().is_some() || !answer.wanted.is_empty();
        if recursive && self.by_recursion(goal, &answer, reach)? {
            return Ok(true);
        }
        match (link, &answer.coincidence) {
            (Some(Link::Depends(condition)), _) => self.by_cases(goal, &condition, reach),
            (_, Some(condition)) if !recursive => self.by_cases(goal, condition, reach),
            _ => {
                // If two functions were compared, the goal within that says more than this one.
                if self.notebook.stuck.is_none() || !goal.result.is_closure() {
                    self.notebook.stuck = Some(goal.clone());
                }
                Ok(false)
            }
        }
    }

    /// The rule *answer*. With `conjecture`, it may prove lemmas that relate single calls.
    fn answer(&mut self, goal: &Goal, reach: Reach, conjecture: bool) -> Work<Answer> {
        let mut search = Search::Greedy;
        loop {
            let mark = self.proof.len();
            let mut referee = Referee { prover: self, fuel: goal.fuel, reach, conjecture };
            let answer = answer(&mut referee, &goal.path, &goal.result, &goal.right, search)?;
            if answer.found {
                self.proof.note(Step::Answered);
                return Ok(answer);
            }
            self.proof.truncate(mark);
            if !answer.passed_over {
                return Ok(answer);
            }
            search = Search::Exhaustive;
        }
    }

    /// The rule *cases*.
    fn by_cases(&mut self, goal: &Goal, condition: &Constraint, reach: Reach) -> Work<bool> {
        let case = |condition| Goal { path: goal.path.clone().with(condition), ..goal.clone() };
        self.show_all(&goal.path, vec![case(condition.negated()), case(condition.clone())], reach)
    }

    /// In Engeler's model a function with no results means nothing at all.
    fn by_empty_function(&mut self, goal: &Goal, reach: Reach) -> Work<bool> {
        Ok(self.engine.empty_functions_vanish()
            && goal.result.is_closure()
            && self.compare(
                &goal.path,
                &goal.result,
                goal.fuel,
                &Call::nothing().function,
                reach,
            )?)
    }

    /// Tries the rules for recursion: first all that can be done with no new lemma.
    fn by_recursion(&mut self, goal: &Goal, answer: &Answer, reach: Reach) -> Work<bool> {
        let plain = Reach { lemmas: 0, ..reach };
        Ok(self.attempt(|prover| prover.by_rewriting(goal, plain))?
            || self.by_unfolding(goal, answer, plain)?
            || reach.lemmas > 0
                && (self.attempt(|prover| prover.by_rewriting(goal, reach))?
                    || self.attempt(|prover| prover.by_relating_calls(goal, answer, reach))?
                    || self.by_lemma(goal, reach)?
                    || self.by_totality(goal, answer, reach)?
                    || self.by_unfolding(goal, answer, reach)?))
    }

    /// The rule *unfold*, or else cases that let the right side unfold a call.
    fn by_unfolding(&mut self, goal: &Goal, answer: &Answer, reach: Reach) -> Work<bool> {
        let Some(unfoldings) = reach.unfoldings.checked_sub(1) else { return Ok(false) };
        let reach = Reach { unfoldings, ..reach };
        if let Some(condition) = &answer.recursive_branch
            && self.attempt(|prover| prover.by_cases(goal, condition, reach))?
        {
            return Ok(true);
        }
        let Some(cases) = goal.unfold_oldest(self.engine)? else { return Ok(false) };
        self.attempt(|prover| {
            prover.proof.note(Step::Unfold);
            prover.show_all(&goal.path, cases, reach)
        })
    }

    /// The rule *answer* again, now looking for lemmas that turn a fact into a wanted call.
    fn by_relating_calls(&mut self, goal: &Goal, before: &Answer, reach: Reach) -> Work<bool> {
        if before.wanted.is_empty() {
            return Ok(false);
        }
        let answer = self.answer(goal, reach, true)?;
        match &answer.branch {
            Some(condition) if !answer.found => self.by_cases(goal, condition, reach),
            _ => Ok(answer.found),
        }
    }

    /// Runs `rule`, and takes its steps back out of the proof if it fails.
    fn attempt(&mut self, rule: impl FnOnce(&mut Self) -> Work<bool>) -> Work<bool> {
        let mark = self.proof.len();
        let shown = rule(self)?;
        if !shown {
            self.proof.truncate(mark);
        }
        Ok(shown)
    }
}
