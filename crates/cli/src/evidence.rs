//! The two kinds of derivation, behind what `explain` and `verify` need of either.

use std::fmt::{self, Display};

use tabulam_systemf::derivation as typing;
use tabulam_untyped::Meter;
use tabulam_untyped::derivation::envelope::{self, FormatError, RowFault};
use tabulam_untyped::derivation::presentation::Presentation;
use tabulam_untyped::derivation::{Derivation, KernelError, System, Verified, verify_within};

/// A derivation that is not yet trusted.
pub(crate) enum Evidence {
    /// Of membership in a model, of an intersection type, or of subtyping.
    Meaning(Derivation),
    /// Of a type in System F.
    Typing(typing::Derivation),
}

/// A derivation that its kernel has accepted.
pub(crate) enum Checked<'a> {
    Meaning(&'a Derivation, Verified),
    Typing(typing::Verified<'a>),
}

impl Evidence {
    pub(crate) fn from_json(text: &str, meter: &mut Meter) -> Result<Evidence, FormatError> {
        if envelope::rules(text)? == typing::Derivation::RULES {
            return typing::Derivation::from_json(text, meter).map(Evidence::Typing);
        }
        let derivation = Derivation::from_json(text, meter)?;
        match derivation.system {
            // Its conclusion would print as a claim about System F, and might be false there.
            System::Dialect(dialect) if dialect != tabulam_systemf::DIALECT => {
                let fault = RowFault::not_a(&format!("{dialect:?}"), "the dialect of System F");
                Err(FormatError::Row { row: "system".into(), fault })
            }
            _ => Ok(Evidence::Meaning(derivation)),
        }
    }

    pub(crate) fn to_json(&self) -> String {
        match self {
            Evidence::Meaning(derivation) => derivation.to_json(),
            Evidence::Typing(derivation) => derivation.to_json(),
        }
    }

    pub(crate) fn verify(&self, meter: &mut Meter) -> Result<Checked<'_>, KernelError> {
        Ok(match self {
            Evidence::Meaning(derivation) => {
                Checked::Meaning(derivation, verify_within(derivation, meter)?)
            }
            Evidence::Typing(derivation) => Checked::Typing(derivation.verify(meter)?),
        })
    }

    /// Such as "12 steps in Siek's model".
    pub(crate) fn description(&self) -> String {
        match self {
            Evidence::Meaning(derivation) => steps_in(derivation.steps.len(), derivation.system),
            Evidence::Typing(derivation) => {
                steps_in(derivation.step_count(), typing::Derivation::SYSTEM)
            }
        }
    }
}

impl Checked<'_> {
    pub(crate) fn present(&self) -> Presentation {
        match self {
            Checked::Meaning(derivation, verified) => derivation.present(verified),
            Checked::Typing(verified) => verified.present(),
        }
    }

    /// The conclusion as source text, which may be of any length.
    pub(crate) fn claim(&self) -> impl Display + '_ {
        fmt::from_fn(move |f| match self {
            Checked::Meaning(derivation, _) => derivation.claim().fmt(f),
            Checked::Typing(verified) => verified.claim().fmt(f),
        })
    }
}

/// The size and the system of a derivation, as a phrase.
pub(crate) fn steps_in(count: usize, system: impl Display) -> String {
    format!("{count} {} in {system}", if count == 1 { "step" } else { "steps" })
}
