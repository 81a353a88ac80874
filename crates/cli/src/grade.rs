//! Grading: the claims of one specification, checked against each of many submissions.
//!
//! The language makes a copy of the specification for each submission. The claims of all the copies
//! are then sorted into [`Task`]s, so that answers which differ only in layout and names are
//! decided once.

mod csv;
mod feedback;
mod gradebook;
mod paper;
mod spec;
mod submissions;
mod table;

use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;
use rustc_hash::FxHashMap;
use tabulam_untyped::{Outcome, Reason, Settings, Verdict};

pub(crate) use self::feedback::FeedbackFolder;
pub(crate) use self::gradebook::{Gradebook, Layout};
use self::paper::{Answer, Mark, MarkedPaper, Paper, Provenance};
pub(crate) use self::spec::Spec;
use self::submissions::Submission;
pub(crate) use self::submissions::find_submissions;
use crate::cache::Cache;
use crate::check::Shard;
use crate::db::Database;
use crate::parallel::Pool;
use crate::{interrupt, language};

/// What is needed to grade.
pub(crate) struct Grader<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) settings: Settings,
    pub(crate) shard: Shard,
    pub(crate) cache: Cache,
    pub(crate) jobs: NonZeroUsize,
}

/// A claim to decide, for all the answers that are the same as this first one.
struct Task<'a> {
    paper: &'a Paper<'a>,
    answer: &'a Answer,
    cached: bool,
    outcome: OnceLock<Outcome>,
}

/// A paper, with the task of each of its answers.
type Assigned<'a> = (&'a Paper<'a>, Vec<usize>);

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
        let (tasks, assigned) = self.assign(&papers);

        let open: Vec<_> = tasks.iter().filter(|task| task.outcome.get().is_none()).collect();
        let decided = AtomicUsize::new(0);
        let work = |db: &Database, task: &&Task| {
            self.spec.language.verdict(db, task.answer.claim.id, &self.settings)
        };
        let finish = |index: usize, result: Result<Outcome, String>| {
            if let (Ok(outcome), Some(digest)) = (&result, open[index].answer.claim.digest()) {
                self.cache.put(digest, outcome);
            }
            let of_bug = |bug| Outcome::new(Verdict::Error, Reason::new(bug));
            open[index].outcome.get_or_init(|| result.unwrap_or_else(of_bug));
            decided.fetch_add(1, Ordering::Relaxed);
        };

        let (mut waiting, mut written) = (assigned.iter().peekable(), Ok(()));
        let tick = || {
            while written.is_ok()
                && let Some(marked) = waiting.peek().and_then(|paper| mark(db, paper, &tasks))
            {
                written = gradebook.enter(&marked);
                waiting.next();
            }
            gradebook.progress.show(decided.load(Ordering::Relaxed), open.len());
            let go_on = written.is_ok() && !interrupt::requested();
            if go_on {
                self.cache.save_now_and_then()
            } else {
                self.cache.save()
            }
            go_on
        };
        let finished = pool.for_each(&open, work, finish, tick);
        self.cache.finish();
        written?;
        waiting
            .filter_map(|paper| mark(db, paper, &tasks))
            .try_for_each(|marked| gradebook.enter(&marked))?;
        Ok(finished)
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

    fn assign<'a>(&self, papers: &'a [Paper<'a>]) -> (Vec<Task<'a>>, Vec<Assigned<'a>>) {
        let (mut tasks, mut by_essence) = (Vec::new(), FxHashMap::default());
        let mut task_of = |paper: &'a Paper<'a>, answer: &'a Answer| {
            let task = match answer.essence {
                Some(essence) => {
                    *by_essence.entry((answer.question, essence)).or_insert(tasks.len())
                }
                None => tasks.len(),
            };
            if task == tasks.len() {
                let known = match answer.claim.digest() {
                    Some(digest) => self.cache.get(digest).map(|(outcome, _)| outcome),
                    None => Some(language::spoiled()),
                };
                let cached = known.is_some();
                tasks.push(Task {
                    paper,
                    answer,
                    cached,
                    outcome: known.map(OnceLock::from).unwrap_or_default(),
                });
            }
            task
        };
        let assign = |paper: &'a Paper<'a>| {
            (paper, paper.answers.iter().map(|answer| task_of(paper, answer)).collect())
        };
        let assigned = papers.iter().map(assign).collect();
        (tasks, assigned)
    }
}

/// The marks of a paper, once all its tasks are done.
fn mark<'a>(
    db: &Database,
    (paper, own): &Assigned<'a>,
    tasks: &[Task<'a>],
) -> Option<MarkedPaper<'a>> {
    let outcomes: Vec<_> =
        own.iter().map(|&task| tasks[task].outcome.get()).collect::<Option<_>>()?;
    let marks = paper.answers.iter().zip(own).zip(outcomes).map(|((answer, &task), outcome)| {
        let (task, mut outcome) = (&tasks[task], outcome.clone());
        let provenance = match task.cached {
            _ if answer.claim.digest().is_none() => Provenance::Spoiled,
            _ if !std::ptr::eq(task.answer, answer) => {
                Provenance::SameAs(&task.paper.submission.name)
            }
            true => Provenance::Cached,
            false => Provenance::Computed,
        };
        if answer.claim.digest() != task.answer.claim.digest() {
            // These are places in the other student's file.
            outcome.reason.labels.clear();
        }
        Mark::new(db, answer, outcome, provenance)
    });
    Some(MarkedPaper { paper, marks: marks.collect() })
}
