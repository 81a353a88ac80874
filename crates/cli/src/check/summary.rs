//! The counts of a round, and the exit status that they come to.

use serde::Serialize;
use tabulam_untyped::{Outcome, Verdict};

use super::results::{CheckedClaim, CheckedFile, Origin, Row};
use crate::language::Item;
use crate::render::Severity;
use crate::status::Status;

/// The counts of a round.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Summary {
    pub(crate) holds: usize,
    pub(crate) fails: usize,
    pub(crate) unknown: usize,
    /// The errors that were shown. One error may leave many claims without a verdict.
    pub(crate) errors: usize,
    #[serde(skip_serializing_if = "is_zero")]
    pub(crate) warnings: usize,
    pub(crate) computed: usize,
    pub(crate) reused: usize,
    /// Those of the unknown claims that have the option `open`.
    #[serde(skip_serializing_if = "is_zero")]
    pub(crate) open: usize,
    /// The claims with the verdict `error`.
    #[serde(skip)]
    pub(crate) spoiled: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) interrupted: bool,
}

impl Summary {
    pub(crate) fn status(&self) -> Status {
        match self {
            Summary { interrupted: true, .. } => crate::interrupt::status(),
            _ if self.fails + self.errors + self.spoiled > 0 => Status::Failure,
            _ if self.unknown > self.open => Status::Unknown,
            _ => Status::Success,
        }
    }

    pub(super) fn of(rows: &[(&CheckedFile, &Row)], interrupted: bool) -> Summary {
        let mut summary = Summary { interrupted, ..Summary::default() };
        for (file, row) in rows {
            match row {
                Row::Diagnostic(report) => match report.severity {
                    Severity::Error => summary.errors += 1,
                    Severity::Warning => summary.warnings += 1,
                },
                Row::Claim(claim) => summary.count(claim, file.settled),
            }
        }
        summary
    }

    fn count(&mut self, claim: &CheckedClaim, settled: bool) {
        let Some(outcome) = claim.outcome.get() else { return };
        self.count_verdict(&claim.item, outcome);
        match claim.origin {
            Origin::Computed if !settled => self.computed += 1,
            Origin::Computed | Origin::Cached => self.reused += 1,
            Origin::Broken => {}
        }
    }

    pub(crate) fn count_verdict(&mut self, claim: &Item, outcome: &Outcome) {
        match outcome.verdict {
            Verdict::Holds => self.holds += 1,
            Verdict::Fails => self.fails += 1,
            Verdict::Unknown => {
                self.unknown += 1;
                self.open += usize::from(claim.is_open());
            }
            Verdict::Error => {
                self.spoiled += 1;
                self.errors += usize::from(!outcome.reason.message.is_empty());
            }
        }
    }

    /// Such as `14 claims: 12 hold, 1 fails, 1 not checked; 1 error`.
    pub(crate) fn sentence(&self) -> String {
        let counted = |count: usize, one: &str, many: &str| {
            format!("{count} {}", if count == 1 { one } else { many })
        };
        let parts = [
            (self.holds, "holds", "hold"),
            (self.fails, "fails", "fail"),
            (self.unknown - self.open, "unknown", "unknown"),
            (self.open, "open", "open"),
            (self.spoiled, "not checked", "not checked"),
        ];
        let mut sentence = counted(parts.iter().map(|part| part.0).sum(), "claim", "claims");
        for (index, (count, one, many)) in parts.into_iter().filter(|part| part.0 > 0).enumerate() {
            sentence += if index == 0 { ": " } else { ", " };
            sentence += &counted(count, one, many);
        }
        if self.errors > 0 {
            sentence += &format!("; {}", counted(self.errors, "error", "errors"));
        }
        if self.warnings > 0 {
            sentence += &format!("; {}", counted(self.warnings, "warning", "warnings"));
        }
        if self.interrupted { format!("interrupted after {sentence}") } else { sentence }
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
