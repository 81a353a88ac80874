//! The claims to decide: one for all the answers that are the same.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use tabulam_untyped::{Outcome, Verdict};

use super::paper::{Answer, Mark, MarkedPaper, Paper, Provenance};
use crate::cache::Cache;
use crate::db::Database;
use crate::language;

/// A claim to decide, for all the answers that are the same as this first one.
pub(super) struct Task<'a> {
    pub(super) paper: &'a Paper<'a>,
    pub(super) answer: &'a Answer,
    cached: bool,
    /// What comes of the claim by itself.
    pub(super) direct: OnceLock<Outcome>,
    /// If that is unknown: a proof by way of another submission, and that submission.
    pub(super) indirect: OnceLock<(Outcome, &'a str)>,
}

/// The tasks of all the papers.
pub(super) struct Tasks<'a> {
    pub(super) all: Vec<Task<'a>>,
    /// Each paper, with the task of each of its answers.
    assigned: Vec<(&'a Paper<'a>, Vec<usize>)>,
}

/// Whether a claim that is unknown may yet be proved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Working,
    Over,
}

impl<'a> Task<'a> {
    fn new(paper: &'a Paper<'a>, answer: &'a Answer, cache: &Cache) -> Task<'a> {
        let known = match answer.claim.digest() {
            Some(digest) => cache.get(digest).map(|(outcome, _)| outcome),
            None => Some(language::spoiled()),
        };
        let (cached, direct) = (known.is_some(), known.map(OnceLock::from).unwrap_or_default());
        Task { paper, answer, cached, direct, indirect: OnceLock::new() }
    }

    /// The best that is known so far.
    pub(super) fn outcome(&self) -> Option<&Outcome> {
        self.indirect.get().map(|(outcome, _)| outcome).or(self.direct.get())
    }

    pub(super) fn has(&self, verdict: Verdict) -> bool {
        self.outcome().is_some_and(|outcome| outcome.verdict == verdict)
    }

    /// The mark of `answer`, which is one of those that this task is for.
    fn mark(&self, db: &Database, answer: &'a Answer) -> Option<Mark<'a>> {
        let mut outcome = self.outcome()?.clone();
        let provenance = match self.cached {
            _ if answer.claim.digest().is_none() => Provenance::Spoiled,
            _ if !std::ptr::eq(self.answer, answer) => {
                Provenance::SameAs(&self.paper.submission.name)
            }
            true => Provenance::Cached,
            false => Provenance::Computed,
        };
        if answer.claim.digest() != self.answer.claim.digest() {
            // These are places in the other student's file.
            outcome.reason.labels.clear();
        }
        let by_way_of = self.indirect.get().map(|(_, other)| *other);
        Some(Mark::new(db, answer, outcome, provenance, by_way_of))
    }
}

impl<'a> Tasks<'a> {
    pub(super) fn of(papers: &'a [Paper<'a>], cache: &Cache) -> Tasks<'a> {
        let (mut all, mut by_essence) = (Vec::new(), FxHashMap::default());
        let mut task_of = |paper: &'a Paper<'a>, answer: &'a Answer| {
            let task = match answer.essence {
                Some(essence) => *by_essence.entry((answer.question, essence)).or_insert(all.len()),
                None => all.len(),
            };
            if task == all.len() {
                all.push(Task::new(paper, answer, cache));
            }
            task
        };
        let assign = |paper: &'a Paper<'a>| {
            (paper, paper.answers.iter().map(|answer| task_of(paper, answer)).collect())
        };
        let assigned = papers.iter().map(assign).collect();
        Tasks { all, assigned }
    }

    /// The marks of the paper at `position`, if there is one and they will not change.
    pub(super) fn marked(
        &self,
        db: &Database,
        position: usize,
        stage: Stage,
    ) -> Option<MarkedPaper<'a>> {
        let (paper, own) = self.assigned.get(position)?;
        let own = own.iter().map(|&task| &self.all[task]);
        let may_change = |task: &Task| {
            task.outcome().is_none() || stage == Stage::Working && task.has(Verdict::Unknown)
        };
        if own.clone().any(may_change) {
            return None;
        }
        let marks = own.zip(&paper.answers).map(|(task, answer)| task.mark(db, answer));
        Some(MarkedPaper { paper, marks: marks.collect::<Option<_>>()? })
    }
}
