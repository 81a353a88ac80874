//! Draws the figure of a derivation as text, HTML or LaTeX. It knows no rule of any system.

pub(crate) mod html;
pub(crate) mod latex;
pub(crate) mod outline;
pub(crate) mod text;

mod lemmas;
mod tokens;

use tabulam_evidence::figure::{Figure, LegendEntry, Spelling};
use tabulam_evidence::presentation::Sign;

use crate::db::Database;
use crate::evidence::steps_in;
use crate::language::{Item, Language};
use tokens::Sort;

/// A derivation, with the item that it explains.
pub(crate) struct Proof<'a> {
    pub(crate) figure: &'a Figure,
    pub(crate) db: &'a Database,
    pub(crate) item: &'a Item,
    /// Sentences on how the conclusion bears on the item, where that is not plain.
    pub(crate) remarks: &'a [String],
}

impl Proof<'_> {
    fn label(&self) -> Option<&str> {
        self.item.label()
    }

    fn language(&self) -> &'static dyn Language {
        self.db.language(self.item.id.file)
    }

    /// The sentences that introduce the derivation.
    fn summary(&self) -> Vec<String> {
        let Figure { system, lines, .. } = self.figure;
        let checked =
            format!("A derivation of {}, checked by the kernel.", steps_in(lines.len(), system));
        let trust = lines.iter().any(|line| line.assumed).then(|| {
            "A step marked as assumed says that a body has no value, which is beyond the kernel.".into()
        });
        [checked].into_iter().chain(trust).chain(self.remarks.iter().cloned()).collect()
    }

    /// The sort of what a judgement gives its term and its variables.
    fn result_sort(&self, sign: Sign) -> Sort {
        match sign {
            Sign::Means if self.figure.spelling == Spelling::Program => Sort::ProgramValue,
            Sign::Means => Sort::Value,
            _ if self.language().profile().typed => Sort::Polymorphic,
            _ => Sort::Intersection,
        }
    }

    fn subject_sort(&self, sign: Sign) -> Sort {
        if sign == Sign::Subtype { Sort::Intersection } else { self.term_sort() }
    }

    fn legend_sort(&self, legend: &LegendEntry) -> Sort {
        match legend.keyword {
            "value" => self.result_sort(Sign::Means),
            "type" => self.result_sort(Sign::HasType),
            _ => self.term_sort(),
        }
    }

    fn term_sort(&self) -> Sort {
        match self.figure.spelling {
            Spelling::Lambda => Sort::Term(self.language().reserved_words()),
            Spelling::Program => Sort::Program(self.language().reserved_words()),
        }
    }
}
