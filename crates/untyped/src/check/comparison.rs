//! Puts a comparison of two terms to the prover.

use tabulam_syntax::{Assertion, Comparison};

use crate::equiv::Question;
use crate::{Meter, Outcome, Settings};

pub(super) fn decide(
    claim: &Assertion,
    comparison: &Comparison,
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Outcome {
    Question::of_comparison(comparison).in_model(claim.options.model).check(
        claim.asserted,
        settings.solver,
        meter,
    )
}
