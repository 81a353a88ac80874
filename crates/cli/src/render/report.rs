//! The one shape that errors and verdicts take before they are drawn.

use std::path::Path;
use std::sync::Arc;

use tabulam_syntax::{Diagnostic, Label, Span, excerpt};
use tabulam_untyped::{Outcome, Verdict};

use super::{one_line, printable};
use crate::db::Database;
use crate::language::{Item, Location};

/// Something to tell the user about a place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Report {
    pub(crate) severity: Severity,
    pub(crate) code: &'static str,
    pub(crate) message: String,
    pub(crate) primary: Label,
    pub(crate) secondary: Vec<Label>,
    pub(crate) notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    Error,
    Warning,
}

/// The most bytes of one message, and of one note, that a person is shown.
const LONGEST_MESSAGE: usize = 2_000;
const LONGEST_NOTE: usize = 50_000;

impl Report {
    /// What there is to say of a claim: nothing if it holds, or if its fault is reported elsewhere.
    pub(crate) fn of_claim(db: &Database, item: &Item, outcome: &Outcome) -> Option<Report> {
        match outcome.verdict {
            Verdict::Holds => None,
            Verdict::Error if outcome.reason.message.is_empty() => None,
            _ => Some(Report::of_outcome(db, item, outcome)),
        }
    }

    /// The report of what came of `item`, at today's positions. It starts within the item itself.
    pub(crate) fn of_outcome(db: &Database, item: &Item, outcome: &Outcome) -> Report {
        Report::of_reason(db, item, outcome).labelled(item)
    }

    /// This report of `item`, with the item's label before its message.
    pub(crate) fn labelled(mut self, item: &Item) -> Report {
        if let Some(label) = item.label() {
            self.message = format!("\"{}\": {}", excerpt(label, 200), self.message);
        }
        self
    }

    /// As [`Report::of_outcome`], less the label.
    pub(crate) fn of_reason(db: &Database, item: &Item, outcome: &Outcome) -> Report {
        let (severity, code) = match outcome.verdict {
            Verdict::Unknown => (Severity::Warning, "unknown"),
            Verdict::Error => (Severity::Error, "ill-formed"),
            Verdict::Fails | Verdict::Holds => (Severity::Error, "fails"),
        };
        let reason = &outcome.reason;
        let language = db.language(item.id.file);
        let place = |site| language.locate(db, item.id, site).unwrap_or(item.location());
        let places: Vec<_> = reason.labels.iter().map(|(site, _)| place(site)).collect();
        let labels =
            places.iter().zip(&reason.labels).map(|(place, (_, text))| place.label(db, text));
        let mut secondary: Vec<_> = labels.collect();
        let is_within = |place: &Location| {
            place.file == item.id.file && item.span.range().contains(&(place.span.start as usize))
        };
        let primary = match places.iter().position(is_within) {
            Some(index) => secondary.remove(index),
            None => item.location().label(db, ""),
        };
        let message = reason.message.clone();
        Report { severity, code, message, primary, secondary, notes: reason.notes.clone() }
    }

    /// The report of a panic during the work on a file.
    pub(crate) fn of_bug(path: &Arc<Path>, message: String) -> Report {
        let primary = Label { path: path.clone(), span: Span::default(), message: String::new() };
        Diagnostic { code: "internal", message, primary, secondary: vec![], notes: vec![] }.into()
    }

    /// The primary label, then the others.
    pub(crate) fn labels(&self) -> impl Iterator<Item = &Label> {
        std::iter::once(&self.primary).chain(&self.secondary)
    }

    /// The notes, fit for a terminal.
    pub(super) fn shown_notes(&self) -> impl Iterator<Item = String> {
        self.notes.iter().map(|note| printable(&excerpt(note, LONGEST_NOTE)).into_owned())
    }
}

/// A message, fit for one line of a terminal.
pub(super) fn shown(message: &str) -> String {
    one_line(&excerpt(message, LONGEST_MESSAGE))
}

impl From<Diagnostic> for Report {
    fn from(diagnostic: Diagnostic) -> Report {
        let severity = if diagnostic.is_error() { Severity::Error } else { Severity::Warning };
        let Diagnostic { code, message, primary, secondary, notes } = diagnostic;
        Report { severity, code, message, primary, secondary, notes }
    }
}
