//! Answers that are the same, and so are decided once.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use tabulam_untyped::{Outcome, Verdict};

use super::paper::{MarkedAnswer, MarkedPaper, Paper, Provenance, SubmittedAnswer};
use crate::cache::Cache;
use crate::db::Database;
use crate::language;

/// The answers that are the same as this first one.
pub(super) struct AnswerGroup<'a> {
    pub(super) paper: &'a Paper<'a>,
    pub(super) answer: &'a SubmittedAnswer,
    cached: bool,
    /// What comes of the claim by itself.
    pub(super) direct: OnceLock<Outcome>,
    /// If that is unknown: a proof by way of another submission, and that submission.
    pub(super) indirect: OnceLock<(Outcome, &'a str)>,
}

/// The answers of all the papers, in groups.
pub(super) struct AnswerGroups<'a> {
    pub(super) all: Vec<AnswerGroup<'a>>,
    /// Each paper, with the group of each of its answers.
    assigned: Vec<(&'a Paper<'a>, Vec<usize>)>,
}

/// Whether a claim that is unknown may yet be proved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finality {
    Provisional,
    Final,
}

impl<'a> AnswerGroup<'a> {
    fn new(paper: &'a Paper<'a>, answer: &'a SubmittedAnswer, cache: &Cache) -> AnswerGroup<'a> {
        let known = match answer.claim.digest() {
            Some(digest) => cache.get(digest).map(|(outcome, _)| outcome),
            None => Some(language::spoiled()),
        };
        let (cached, direct) = (known.is_some(), known.map(OnceLock::from).unwrap_or_default());
        AnswerGroup { paper, answer, cached, direct, indirect: OnceLock::new() }
    }

    /// The best that is known so far.
    pub(super) fn outcome(&self) -> Option<&Outcome> {
        self.indirect.get().map(|(outcome, _)| outcome).or(self.direct.get())
    }

    pub(super) fn has(&self, verdict: Verdict) -> bool {
        self.outcome().is_some_and(|outcome| outcome.verdict == verdict)
    }

    /// The mark of `answer`, which is in this group.
    fn mark(&self, db: &Database, answer: &'a SubmittedAnswer) -> Option<MarkedAnswer<'a>> {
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
        Some(MarkedAnswer::new(db, answer, outcome, provenance, by_way_of))
    }
}

impl<'a> AnswerGroups<'a> {
    pub(super) fn of(papers: &'a [Paper<'a>], cache: &Cache) -> AnswerGroups<'a> {
        let (mut all, mut by_essence) = (Vec::new(), FxHashMap::default());
        let mut group_of = |paper: &'a Paper<'a>, answer: &'a SubmittedAnswer| {
            let group = match answer.essence {
                Some(essence) => *by_essence.entry((answer.question, essence)).or_insert(all.len()),
                None => all.len(),
            };
            if group == all.len() {
                all.push(AnswerGroup::new(paper, answer, cache));
            }
            group
        };
        let assign = |paper: &'a Paper<'a>| {
            (paper, paper.answers.iter().map(|answer| group_of(paper, answer)).collect())
        };
        let assigned = papers.iter().map(assign).collect();
        AnswerGroups { all, assigned }
    }

    /// The marks of the paper at `position`, if there is one and they will not change.
    pub(super) fn marked(
        &self,
        db: &Database,
        position: usize,
        finality: Finality,
    ) -> Option<MarkedPaper<'a>> {
        let (paper, own) = self.assigned.get(position)?;
        let own = own.iter().map(|&group| &self.all[group]);
        let may_change = |group: &AnswerGroup| {
            group.outcome().is_none()
                || finality == Finality::Provisional && group.has(Verdict::Unknown)
        };
        if own.clone().any(may_change) {
            return None;
        }
        let marks = own.zip(&paper.answers).map(|(group, answer)| group.mark(db, answer));
        Some(MarkedPaper { paper, marks: marks.collect::<Option<_>>()? })
    }
}
