//! The order in which the methods are tried on a goal.

use tabulam_kernel::equational::{Clause, Step};
use tabulam_kernel::symbolic::Value;

use super::Prover;
use super::goal::{Goal, Need};
use super::guess::Guess;
use super::hypotheses::{Found, Triggers};
use super::theory::Role;
use crate::effort::Work;

/// How far a search may still go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reach {
    /// How many more splits lemmas are looked for after. With no lemmas, how often one value may be split.
    pub(super) splits: u8,
    /// How deeply new lemmas may nest.
    pub(super) lemmas: u8,
}

/// No branch of a proof has more splits than this.
const MAX_CASES: usize = 24;

/// A claim is split so often on the conditions of its loops, before it is made a lemma.
const CASES_BEFORE_LEMMA: usize = 4;

/// Most functions look into no more arguments than this.
const SPLITS_PER_UNFOLDING: usize = 3;

/// For how many instances of the hypothesis a lemma is tried that gives a missing result.
const MAX_WANTED: usize = 2;

/// How many subjects of induction are tried at the start of a proof, and further in.
const FIRST_SUBJECTS: usize = 4;
const LATER_SUBJECTS: usize = 2;

/// A lemma that may have lemmas of its own gets this many times the work.
const WORK_PER_NESTING: u64 = 6;

/// The most work for a method that is tried before the dearer ones.
const QUICK_WORK: u64 = 30_000;

impl Reach {
    /// For lemmas that follow the recursion of one function.
    pub(super) const AUXILIARY: Reach = Reach { splits: 3, lemmas: 0 };

    pub(super) fn covers(self, other: Reach) -> bool {
        self.splits >= other.splits && self.lemmas >= other.lemmas
    }

    /// The most work for one lemma, so that a hopeless guess leaves enough for the others.
    pub(super) fn work(self, role: Role) -> u64 {
        match role {
            Role::Obligation => u64::MAX,
            Role::Auxiliary => 300_000,
            Role::Generalization => {
                100_000 * u64::from(self.splits) * WORK_PER_NESTING.pow(self.lemmas.into())
            }
            Role::Conjecture => {
                25_000 * u64::from(self.splits) * WORK_PER_NESTING.pow(self.lemmas.into())
            }
        }
    }

    /// The reach for a lemma that is wanted at this one, if any may be.
    pub(super) fn for_lemma(self, splits: u8) -> Option<Reach> {
        Some(Reach { splits, lemmas: self.lemmas.checked_sub(1)? })
    }
}

impl Prover<'_, '_> {
    /// Takes the steps that cost nothing and lose nothing, and then searches.
    pub(super) fn solve(&mut self, mut goal: Goal, reach: Reach) -> Work<bool> {
        loop {
            let Some(need) = self.simplify(&mut goal)? else {
                self.log(Step::Close);
                return Ok(true);
            };
            tracing::trace!(self.work, goal.cases, "{}", self.show(&self.sequent(&goal, need)));
            if self.by_ranges(&mut goal)? || self.by_arithmetic(&mut goal, need)? {
                continue;
            }
            let need = self.in_sizes(&mut goal, need)?;
            let max_cases = if self.statement(goal.lemma).role == Role::Auxiliary {
                MAX_CASES / 2
            } else {
                MAX_CASES
            };
            let mut found = self.by_hypotheses(&mut goal, need, Triggers::Outermost)?;
            if let (Found::Nothing, Some(condition)) = (&found, self.condition(&goal, need)?) {
                found = Found::Condition(condition);
            }
            if let Found::Nothing = found {
                found = self.by_hypotheses(&mut goal, need, Triggers::Any)?;
            }
            match found {
                Found::Facts => {}
                Found::Condition(_) if self.wants_lemma(&goal, need) => {
                    return self.search(goal, need, reach);
                }
                Found::Condition(condition) if goal.cases < max_cases => {
                    return self.split(&goal, condition, reach);
                }
                Found::Condition(_) => return Ok(false),
                Found::Nothing => return self.search(goal, need, reach),
            }
        }
    }

    /// With no hypothesis to stop it, a loop whose tests the facts settle would be followed for ever.
    fn wants_lemma(&self, goal: &Goal, need: Need) -> bool {
        self.statement(goal.lemma).role == Role::Obligation
            && goal.cases >= CASES_BEFORE_LEMMA
            && !self.is_stuck_outside_recursion(goal, need)
    }

    fn search(&mut self, mut goal: Goal, need: Need, reach: Reach) -> Work<bool> {
        let (role, whole) = (self.statement(goal.lemma).role, self.reach_of_round());
        if role == Role::Obligation {
            // The goal has the form that induction needs only once it is a lemma of its own.
            return Ok(self.by_wish(&goal, need, whole, reach)?
                || self.by_generalization(&goal, need, whole, reach)?
                || (self.is_stuck_outside_recursion(&goal, need)
                    && self.by_induction(&goal, need, reach)?));
        }
        let Some(inner) = reach.for_lemma(whole.splits) else {
            return self.by_plain_induction(goal, need, reach);
        };
        let plain = Reach { lemmas: 0, ..whole };
        // Before any split, most of what a lemma could say is what the goal says.
        let started = reach.splits < whole.splits || goal.hypotheses > 0;
        if self.quickly(|prover| prover.by_plain_induction(goal.clone(), need, plain))?
            || (started
                && self.quickly(|prover| {
                    prover.by_generalization(&goal, need, Reach { lemmas: 0, ..inner }, reach)
                })?)
        {
            return Ok(true);
        }
        let recurrences = self.recurrences(&goal, need)?;
        if self.by_guesses(&goal, &recurrences, Reach { lemmas: 0, ..inner }, reach)? {
            return Ok(true);
        }
        for call in goal.wanted.clone().into_iter().take(MAX_WANTED) {
            if self.by_generalization(&goal, Need::Result(call), inner, reach)? {
                return Ok(true);
            }
        }
        let is_telling =
            started && role == Role::Generalization && self.theory.hypotheses().count() == 2;
        if is_telling && self.stuck.as_ref().is_none_or(|(round, _)| *round < self.theory.round) {
            self.stuck = self.as_clause(&goal, need)?.map(|clause| (self.theory.round, clause));
        }
        if self.discover(&goal, need, inner)? {
            goal.normal_forms.clear();
            return self.solve(goal, reach);
        }
        Ok(self.by_guesses(&goal, &recurrences, inner, reach)?
            || (started && self.by_generalization(&goal, need, inner, reach)?)
            || (started && self.by_wish(&goal, need, inner, reach)?)
            || self.by_induction(&goal, need, reach)?
            || (!started && self.by_generalization(&goal, need, inner, reach)?))
    }

    fn quickly(&mut self, method: impl FnOnce(&mut Self) -> Work<bool>) -> Work<bool> {
        self.attempt(|prover| prover.within(QUICK_WORK, method))
    }

    /// A split takes no instance of the hypothesis away. So while no lemma is to be guessed from the
    /// goal, the order of splits does not matter, and nothing is tried twice.
    fn by_plain_induction(&mut self, mut goal: Goal, need: Need, reach: Reach) -> Work<bool> {
        let splits = usize::from(reach.splits);
        let is_young =
            |own: &Value| goal.generations.get(own).is_none_or(|generation| *generation < splits);
        let subject = self.subjects(&goal, need)?.into_iter().find(is_young);
        goal.plain_splits += 1;
        match subject.filter(|_| {
            goal.plain_splits <= SPLITS_PER_UNFOLDING * splits && goal.cases < MAX_CASES
        }) {
            Some(subject) => self.split(&goal, subject, reach),
            None => Ok(false),
        }
    }

    fn by_induction(&mut self, goal: &Goal, need: Need, reach: Reach) -> Work<bool> {
        let Some(splits) = reach.splits.checked_sub(1).filter(|_| goal.cases < MAX_CASES) else {
            return Ok(false);
        };
        let count = if reach.splits == self.reach_of_round().splits {
            FIRST_SUBJECTS
        } else {
            LATER_SUBJECTS
        };
        for subject in self.subjects(goal, need)?.into_iter().take(count) {
            if self.attempt(|prover| prover.split(goal, subject, Reach { splits, ..reach }))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Meets the need by a lemma that is proved with the reach `inner`, and goes on.
    fn by_generalization(
        &mut self,
        goal: &Goal,
        need: Need,
        inner: Reach,
        reach: Reach,
    ) -> Work<bool> {
        let whole = self.sequent(goal, need);
        let guesses = self.generalizations(goal, whole)?;
        self.by_guesses(goal, &guesses, inner, reach)
    }

    /// The same for the whole conclusion, where a result is missing.
    fn by_wish(&mut self, goal: &Goal, need: Need, inner: Reach, reach: Reach) -> Work<bool> {
        let Some(conclusion) = self.wished_for(goal, need)? else { return Ok(false) };
        let whole = Clause { conclusion, ..self.sequent(goal, need) };
        let guesses = self.generalizations(goal, whole)?;
        self.by_guesses(goal, &guesses, inner, reach)
    }

    fn by_guesses(
        &mut self,
        goal: &Goal,
        guesses: &[Guess],
        inner: Reach,
        reach: Reach,
    ) -> Work<bool> {
        for guess in guesses {
            let proved = self.attempt(|prover| {
                let mut goal = goal.clone();
                let (clause, with) = (&guess.clause, &guess.origins);
                if !prover.establish(&mut goal, guess)?
                    || !prover.cut(&mut goal, clause, with, Role::Generalization, inner)?
                {
                    return Ok(false);
                }
                let with = &mut with.clone();
                goal.pending.push((
                    prover.substitute(clause.conclusion.0, with)?,
                    prover.substitute(clause.conclusion.1, with)?,
                ));
                goal.cases += 1;
                Ok(goal.cases < MAX_CASES && prover.solve(goal, reach)?)
            })?;
            if proved {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn reach_of_round(&self) -> Reach {
        super::ROUNDS[self.theory.round.min(super::ROUNDS.len()) - 1]
    }
}
