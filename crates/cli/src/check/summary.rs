//! The counts of a round, and the exit status that they come to.

use serde::Serialize;
use tabulam_untyped::{Outcome, Verdict};

use crate::language::Item;
use crate::status::Status;

/// The counts of a row, a file or a round.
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

const FIELDS: usize = 9;

pub(super) type Counts = [usize; FIELDS];

impl Summary {
    pub(crate) fn status(&self) -> Status {
        match self {
            Summary { interrupted: true, .. } => crate::interrupt::status(),
            _ if self.fails + self.errors + self.spoiled > 0 => Status::Failure,
            _ if self.unknown > self.open => Status::Unknown,
            _ => Status::Success,
        }
    }

    /// Every count, in a form that is quick to store and to [add](Summary::add).
    pub(super) fn counts(&self) -> Counts {
        self.clone().fields().map(|count| *count)
    }

    pub(super) fn add(&mut self, counts: Counts) {
        self.fields().into_iter().zip(counts).for_each(|(count, more)| *count += more);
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

    fn fields(&mut self) -> [&mut usize; FIELDS] {
        let Summary {
            holds,
            fails,
            unknown,
            errors,
            warnings,
            computed,
            reused,
            open,
            spoiled,
            interrupted: _,
        } = self;
        [holds, fails, unknown, errors, warnings, computed, reused, open, spoiled]
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
