//! Derivations: trees of rules, held as graphs so that equal parts are shared.

use std::fmt;

pub use tabulam_evidence::envelope;
use tabulam_evidence::membership as formats;
pub use tabulam_evidence::membership::CoqError;
use tabulam_kernel::membership::{self as kernel, DerivationRef};
pub use tabulam_kernel::membership::{Judgement, Rule, Step, System, Verified};
pub use tabulam_kernel::{Binding, Env, Flaw, KernelError};

use crate::{Budget, Meter, Program, Semantics, Undecided};

/// A derivation of any kind, made ready to draw. Terms, values and types have become text in the
/// syntax of the source files, short enough that the whole is in line with the number of steps.
pub mod presentation {
    pub use tabulam_evidence::presentation::{
        Assumption, Formula, Gloss, Line, PREMISE_NODES, Presentation, Sign, WHOLE_CONTEXT, shares,
        unused_name,
    };
}

/// A derivation. Nothing about it is trusted until the kernel has checked it.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// The rules that it is built from.
    pub system: System,
    /// The bindings that the environments are made of. Each refers only to earlier ones.
    pub bindings: Vec<Binding>,
    /// The steps. Each refers only to earlier ones, and the last is the conclusion.
    pub steps: Vec<Step>,
}

/// Checks every step of `derivation`, in order, within the default budget.
pub fn verify(derivation: &Derivation) -> Result<Verified, KernelError> {
    verify_within(derivation, &mut Meter::new(Budget::default()))
}

/// As [`verify`]. The meter pays for arithmetic and for comparing large tables and terms, which a
/// small file can ask for any number of times.
pub fn verify_within(derivation: &Derivation, meter: &mut Meter) -> Result<Verified, KernelError> {
    kernel::verify(derivation.borrowed(), meter)
}

impl Derivation {
    /// Reads a file. The result is only a claim until [`verify`] accepts it.
    pub fn from_json(text: &str, meter: &mut Meter) -> Result<Derivation, envelope::FormatError> {
        let (system, bindings, steps) = formats::from_json(text, meter)?;
        Ok(Derivation { system, bindings, steps })
    }

    /// The derivation as a file that [`Derivation::from_json`] reads.
    pub fn to_json(&self) -> String {
        formats::to_json(self.borrowed())
    }

    /// A Coq file that proves the conclusion with nothing assumed. It keeps `label` as a string.
    pub fn to_coq(&self, label: Option<&str>) -> Result<String, CoqError> {
        formats::to_coq(self.borrowed(), label)
    }

    /// The derivation, ready to draw. `verified` must be what the kernel said of this derivation.
    pub fn present(&self, verified: &Verified) -> presentation::Presentation {
        formats::present(self.borrowed(), verified)
    }

    /// The conclusion as an `assert`, after the definitions that it needs.
    ///
    /// A term may be far larger as text than as a graph: see [`excerpt`](tabulam_syntax::excerpt).
    pub fn claim(&self) -> impl fmt::Display + '_ {
        formats::claim(self.borrowed())
    }

    /// Asks the search whether a step that the kernel could only assume is true.
    /// `step` must be one of [`Verified::assumed`].
    pub fn decide_assumed(&self, step: usize, meter: &mut Meter) -> Result<bool, Undecided> {
        let (System::Dialect(dialect), Judgement::Has { env, term, value }) =
            (self.system, &self.steps[step].judgement)
        else {
            return Ok(false);
        };
        let env = Binding::all_in(&self.bindings, *env);
        meter.charge(env.len() as u64)?;
        let env = env.iter().map(|binding| (binding.name.clone(), binding.value.clone())).collect();
        let program = Program { semantics: Semantics::dialect(dialect), env, term: term.clone() };
        Ok(program.has(value, meter)?.is_member())
    }

    fn borrowed(&self) -> DerivationRef<'_> {
        DerivationRef { system: self.system, bindings: &self.bindings, steps: &self.steps }
    }
}
