//! Proofs by induction about typed programs: their files, and how they read.

mod claim;
mod file;
mod notation;
mod sections;

use tabulam_core::Meter;
use tabulam_kernel::equational::{Certificate, Error, Step, check};
use tabulam_kernel::{Flaw, KernelError};

pub(super) use self::file::{RULES, read, write};
pub use self::notation::Notation;
use crate::outline::Outline;

pub(super) const SYSTEM: &str = "the logic of pure ML";

pub(super) fn verify(
    certificate: &Certificate,
    meter: &mut Meter<'_>,
) -> Result<Outline, KernelError> {
    let remarks = check(certificate, meter).map_err(|error| located(certificate, error))?;
    let Certificate { claim, values, signature, .. } = certificate;
    let mut notation = Notation::of_claim(values, signature, claim);
    let sections = sections::sections(certificate, &remarks, &mut notation);
    Ok(Outline { system: SYSTEM.into(), claim: claim::text(claim, signature), sections })
}

/// A file numbers the steps of all its lemmas in one row.
fn located(certificate: &Certificate, error: Error) -> KernelError {
    match error {
        Error::Exhausted(exhausted) => KernelError::Exhausted(exhausted),
        Error::Invalid(reason) => KernelError::at(0, "claim", Flaw::Condition(reason)),
        Error::Step { lemma, step, reason } => {
            let before: usize =
                certificate.lemmas[..lemma - 1].iter().map(|own| own.proof.len()).sum();
            let rule =
                step.checked_sub(1).and_then(|step| certificate.lemmas[lemma - 1].proof.get(step));
            KernelError::at(
                before + step.saturating_sub(1),
                rule.map_or("lemma", Step::rule),
                Flaw::Condition(reason),
            )
        }
    }
}
