//! One result, as it is printed and counted.

use tabulam_untyped::{Outcome, Verdict};

use super::{Options, Summary};
use crate::cache::Age;
use crate::db::Database;
use crate::language::Item;
use crate::render::json::{self, ClaimRecord};
use crate::render::{Format, Report, Severity};

/// A diagnostic or a claim. It refers to no database.
pub(super) struct Row {
    pub(super) text: String,
    pub(super) counts: Summary,
    /// Whether every run would give this row.
    pub(super) is_repeatable: bool,
}

impl Row {
    pub(super) fn of_diagnostic(db: &Database, options: &Options, report: &Report) -> Row {
        let counts = match report.severity {
            Severity::Error => Summary { errors: 1, ..Summary::default() },
            Severity::Warning => Summary { warnings: 1, ..Summary::default() },
        };
        Row { text: options.style.render(db, report), counts, is_repeatable: true }
    }

    /// `age` is that of the outcome. A claim that an error leaves nothing to decide of has none.
    pub(super) fn of_claim(
        db: &Database,
        options: &Options,
        claim: &Item,
        outcome: &Outcome,
        age: Option<Age>,
    ) -> Row {
        let mut counts = Summary::default();
        counts.count_verdict(claim, outcome);
        counts.computed = usize::from(age == Some(Age::New));
        counts.reused = usize::from(age == Some(Age::Old));
        let text = claim_text(db, options, claim, outcome);
        Row { text, counts, is_repeatable: outcome.repeatable }
    }
}

fn claim_text(db: &Database, options: &Options, claim: &Item, outcome: &Outcome) -> String {
    let (style, report) = (options.style, Report::of_claim(db, claim, outcome));
    if style.format != Format::Json {
        return report.map(|report| style.render(db, &report)).unwrap_or_default();
    }
    let line = json::line("claim", ClaimRecord::of(db, claim, outcome, report.as_ref()));
    // Whatever counts among the errors is a diagnostic.
    match report.filter(|_| outcome.verdict == Verdict::Error) {
        Some(report) => line + &style.render(db, &report),
        None => line,
    }
}
