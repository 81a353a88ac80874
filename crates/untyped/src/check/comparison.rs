//! Puts a comparison of two terms to the prover.

use tabulam_syntax::{Assertion, Comparison, Open, Term};

use crate::equiv::{self, Question};
use crate::{Meter, Outcome, Reason, Settings, Verdict};

pub(super) fn decide(
    claim: &Assertion,
    comparison: &Comparison,
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Outcome {
    let Some(relation) = comparison.unconditional() else {
        let reason = Reason::new("the prover takes no typed variable, no condition and no `<~`");
        return Outcome::new(Verdict::Unknown, reason);
    };
    let open = |term: &Term| Open { variables: comparison.names(), term: term.clone() };
    let question = Question::new(&open(&comparison.left), relation, &open(&comparison.right));
    equiv::decide(&question.in_model(claim.options.model), settings.solver, meter)
        .outcome(claim.asserted)
}
