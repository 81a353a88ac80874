//! Grading: the claims of one specification, checked against each of many submissions.
//!
//! The language makes a copy of the specification for each submission. The claims of all the copies
//! are then sorted into groups, so that answers which differ only in layout and names are decided
//! once. Last, each answer that is still unknown is compared with proved ones that are like it.

mod csv;
mod feedback;
mod gradebook;
mod groups;
mod likeness;
mod paper;
mod spec;
mod submissions;
mod table;

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use rustc_hash::FxHashSet;
use tabulam_syntax::Digest;
use tabulam_untyped::{Outcome, Reason, Settings, Verdict};

pub(crate) use self::feedback::FeedbackFolder;
pub(crate) use self::gradebook::{Gradebook, GradebookForm};
use self::groups::{AnswerGroup, AnswerGroups, Finality};
use self::paper::Paper;
pub(crate) use self::spec::Spec;
use self::submissions::Submission;
pub(crate) use self::submissions::find_submissions;
use crate::cache::Cache;
use crate::check::Shard;
use crate::db::Database;
use crate::interrupt;
use crate::parallel::Pool;

/// What is needed to grade.
pub(crate) struct Grader<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) settings: Settings,
    pub(crate) shard: Shard,
    pub(crate) cache: Cache,
    pub(crate) jobs: NonZeroUsize,
}

/// A step between two like answers should be short, so it gets the budget's steps divided by this.
const SHARE_OF_A_STEP: u64 = 4;

/// One run of a [`Grader`], which enters each paper as soon as it and those before it are marked.
struct GradingRun<'a, 'book> {
    pool: Pool<'a>,
    cache: &'a Cache,
    groups: &'a AnswerGroups<'a>,
    gradebook: &'a mut Gradebook<'book>,
    entered: usize,
    /// The pieces of work that are done, of earlier calls of [`GradingRun::work_through`].
    done: usize,
}

impl Grader<'_> {
    /// Enters each submission in `gradebook`, in order, as soon as its claims are decided. Tells
    /// whether it got to the end. After Ctrl-C it enters those that are finished.
    pub(crate) fn grade(
        &self,
        db: &Database,
        submissions: &[Submission],
        gradebook: &mut Gradebook,
    ) -> Result<bool> {
        let pool = Pool { db, jobs: self.jobs };
        let Some(papers) = self.read(pool, submissions) else { return Ok(false) };
        let groups = AnswerGroups::of(&papers, &self.cache);
        let mut run = GradingRun {
            pool,
            cache: &self.cache,
            groups: &groups,
            gradebook,
            entered: 0,
            done: 0,
        };

        let open: Vec<_> = groups.all.iter().filter(|group| group.outcome().is_none()).collect();
        let of_bug = |group: &&AnswerGroup, bug| {
            _ = group.direct.set(Outcome::new(Verdict::Error, Reason::new(bug)))
        };
        let mut finished = run.work_through(&open, |db, group| self.decide(db, group), of_bug)?;

        // An answer that is proved in one round may be the step to another in the next.
        let mut tried = FxHashSet::default();
        while finished {
            let mut steps = likeness::candidates(db, self.spec.language, &groups.all);
            steps.retain_mut(|(group, others)| {
                others.retain(|&other| tried.insert((*group, other)));
                !others.is_empty()
            });
            if steps.is_empty() {
                break;
            }
            let step = |db: &Database, (group, others): &(usize, Vec<usize>)| {
                let group = &groups.all[*group];
                let mut proofs =
                    others.iter().map(|&other| &groups.all[other]).filter_map(|other| {
                        Some((
                            self.prove_by_way_of(db, group, other)?,
                            &*other.paper.submission.name,
                        ))
                    });
                if let Some(proof) = proofs.next() {
                    group.indirect.get_or_init(|| proof);
                }
            };
            // A bug here leaves the answer unknown, as it was.
            finished = run.work_through(&steps, step, |_, _| {})?;
        }

        self.cache.finish();
        for marked in
            (run.entered..papers.len()).filter_map(|at| groups.marked(db, at, Finality::Final))
        {
            run.gradebook.enter(&marked)?;
        }
        Ok(finished)
    }

    fn decide(&self, db: &Database, group: &AnswerGroup) {
        let claim = &group.answer.claim;
        let outcome = self.spec.language.verdict(db, claim.id, &self.settings);
        if let Some(digest) = claim.digest() {
            self.cache.put(digest, &outcome);
        }
        group.direct.get_or_init(|| outcome);
    }

    /// The outcome of `group`, if it follows from that of `proved` and one more step.
    fn prove_by_way_of(
        &self,
        db: &Database,
        group: &AnswerGroup,
        proved: &AnswerGroup,
    ) -> Option<Outcome> {
        let claims = [&group.answer.claim, &proved.answer.claim];
        let key = Digest::of(
            [*claims[0].digest()?.as_bytes(), *claims[1].digest()?.as_bytes()].as_flattened(),
        );
        let step = self.cache.get(&key).map(|(outcome, _)| outcome).or_else(|| {
            let mut settings = self.settings.clone();
            settings.budget.steps /= SHARE_OF_A_STEP;
            let step = self.spec.language.decide_step(db, claims[1].id, claims[0].id, &settings)?;
            self.cache.put(&key, &step);
            Some(step)
        })?;
        let certified = step.certified == Some(true) && proved.outcome()?.certified == Some(true);
        let outcome = self.settings.admit(step.with_certified(certified));
        (outcome.verdict == Verdict::Holds).then_some(outcome)
    }

    fn read<'a>(&self, pool: Pool, submissions: &'a [Submission]) -> Option<Vec<Paper<'a>>> {
        let numbered: Vec<_> = submissions.iter().enumerate().collect();
        let questions = |position| {
            let first = self.shard.first_of(position);
            (0..self.spec.questions.len())
                .filter(move |question| self.shard.takes(first + question))
        };
        let read = |db: &Database, &(position, submission): &(usize, &'a Submission)| {
            Paper::read(db, self.spec, submission, questions(position))
        };
        let results = pool.map(&numbered, read, || !interrupt::requested())?;
        let papers = results.into_iter().zip(numbered).map(|(result, (position, submission))| {
            result.unwrap_or_else(|bug| {
                Paper::of_bug(pool.db, self.spec, submission, questions(position), bug)
            })
        });
        Some(papers.collect())
    }
}

impl GradingRun<'_, '_> {
    /// Does `work` on each of `items`, or else `of_bug`. Tells whether it got to the end.
    fn work_through<I: Sync>(
        &mut self,
        items: &[I],
        work: impl Fn(&Database, &I) + Sync,
        of_bug: impl Fn(&I, String) + Sync,
    ) -> Result<bool> {
        let (done, total) = (AtomicUsize::new(self.done), self.done + items.len());
        let finish = |index: usize, result: Result<(), String>| {
            result.unwrap_or_else(|bug| of_bug(&items[index], bug));
            done.fetch_add(1, Ordering::Relaxed);
        };
        let (pool, mut written) = (self.pool, Ok(()));
        let tick = || {
            while written.is_ok()
                && let Some(marked) =
                    self.groups.marked(pool.db, self.entered, Finality::Provisional)
            {
                written = self.gradebook.enter(&marked);
                self.entered += 1;
            }
            self.gradebook.progress.show(done.load(Ordering::Relaxed), total);
            let go_on = written.is_ok() && !interrupt::requested();
            if go_on {
                self.cache.save_now_and_then()
            } else {
                self.cache.save()
            }
            go_on
        };
        let finished = pool.for_each(items, work, finish, tick);
        self.done = total;
        written.map(|()| finished)
    }
}
