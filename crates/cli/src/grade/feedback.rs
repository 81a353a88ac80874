//! What is wrong with one submission. It names no other.

use std::fs;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};
use rustc_hash::FxHashSet;
use tabulam_syntax::queries::Db;
use tabulam_syntax::{Label, excerpt};
use tabulam_untyped::Verdict;

use super::Spec;
use super::paper::{MarkedAnswer, MarkedPaper};
use crate::db::Database;
use crate::lines::lines;
use crate::render::{Style, one_line, printable};

/// The most bytes of one message or note.
const LONGEST: usize = 2_000;

/// Who reads the feedback.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Audience {
    Teacher,
    /// A student must not see the reference solution, which a note may quote.
    Student,
}

/// The score of a paper, its errors, and why each claim that does not hold does not.
pub(super) fn feedback(
    db: &Database,
    spec: &Spec,
    marked: &MarkedPaper,
    style: Style,
    audience: Audience,
) -> String {
    let (name, score, count) = (&marked.paper.submission.name, marked.score(), marked.marks.len());
    let mut text = format!("== {}: {score} of {count}\n", one_line(name));
    text.extend(marked.paper.errors.iter().map(|error| style.render(db, error)));
    for mark in &marked.marks {
        let word = style.tint(mark.outcome.verdict.into(), mark.word());
        if let Some(headline) = headline(spec, mark) {
            text += &format!("{word}: {}\n", one_line(&headline));
        }
        for detail in details(db, spec, mark, audience) {
            text.extend(
                printable(&excerpt(detail, LONGEST)).lines().map(|line| format!("    {line}\n")),
            );
        }
    }
    text
}

/// The question and what is wrong with its answer, unless that holds.
pub(super) fn headline(spec: &Spec, mark: &MarkedAnswer) -> Option<String> {
    let title = &spec.questions[mark.answer.question].title;
    Some(format!("{title}: {}", excerpt(&mark.report.as_ref()?.message, LONGEST)))
}

/// Whether a note says that OCaml itself would not show the difference. Every reader is told that.
pub(super) fn is_caveat(note: &str) -> bool {
    note.contains("OCaml")
}

fn details(db: &Database, spec: &Spec, mark: &MarkedAnswer, audience: Audience) -> Vec<String> {
    let Some(report) = &mark.report else { return Vec::new() };
    let own = |label: &Label| {
        let file = db.source(&label.path);
        let (line, column) = lines(db, file).position(label.span.start as usize);
        let is_own = file != mark.answer.claim.id.file && !spec.files.contains(&file);
        is_own.then(|| format!("{}:{line}:{column}: {}", db.name(file), label.message))
    };
    // The claims that confirm a difference have only names, inputs and results.
    let has_claims = |note: &str| note.lines().any(|line| line.starts_with("assert"));
    let notes = report.notes.iter().filter(|note| match mark.outcome.verdict {
        _ if audience == Audience::Teacher => true,
        Verdict::Fails => has_claims(note) || is_caveat(note),
        Verdict::Error => true,
        Verdict::Holds | Verdict::Unknown => false,
    });
    report.labels().filter_map(own).chain(notes.cloned()).collect()
}

/// A folder with a file of feedback for each submission.
pub(crate) struct FeedbackFolder {
    folder: PathBuf,
    written: FxHashSet<PathBuf>,
}

impl FeedbackFolder {
    pub(crate) fn create(folder: &Path) -> Result<FeedbackFolder> {
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        Ok(FeedbackFolder { folder: folder.into(), written: FxHashSet::default() })
    }

    /// Writes `text` under the submission's own path, less what would lead out of the folder.
    pub(super) fn write(&mut self, submission: &str, text: &str) -> Result<()> {
        let parts =
            Path::new(submission).components().filter(|part| matches!(part, Component::Normal(_)));
        let stem = self.folder.join(PathBuf::from_iter(parts));
        let mut path = stem.with_added_extension("txt");
        for number in 2.. {
            if self.written.insert(path.clone()) {
                break;
            }
            path = stem.with_added_extension(format!("{number}.txt"));
        }
        let written = fs::create_dir_all(path.parent().unwrap_or(&self.folder))
            .and_then(|()| fs::write(&path, text));
        written.with_context(|| format!("cannot write {}", path.display()))
    }
}
