//! Puts a comparison of two terms, with its types, to the prover.

mod contexts;
mod contextual;

use std::sync::Arc;

use tabulam_syntax::{Assertion, Comparison, Name, deep};
use tabulam_untyped::{Meter, Outcome, Reason, Settings, Verdict};

use crate::Type;

/// The types in a comparison. Each may mention all the type variables.
///
/// For `~` and `<~` every variable has a type, and so have the sides. `===` and `<==` are about
/// erased terms, which need none.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ComparisonTypes {
    /// The type variables of `forall`, outermost first.
    pub type_variables: Vec<Name>,
    /// The stated type of each of [`Comparison::variables`].
    pub variables: Vec<Option<Type>>,
    /// The type of both sides, if they and the condition are well typed.
    pub sides: Option<Type>,
    /// The types in each of [`Comparison::lemmas`], unless it has the verdict `error`.
    pub lemmas: Vec<Option<Arc<ComparisonTypes>>>,
}

pub(crate) fn decide(
    claim: &Assertion,
    comparison: &Comparison,
    types: &ComparisonTypes,
    _settings: &Settings,
    meter: &mut Meter<'_>,
) -> Outcome {
    if comparison.comparator.is_contextual() {
        return contextual::decide(claim.asserted, comparison, types, meter)
            .map_or_else(Outcome::from, |(outcome, _)| outcome);
    }
    if comparison.left == comparison.right {
        return Outcome::decided(claim.asserted, true, || {
            Reason::new("the sides are the same term")
        });
    }
    Outcome::new(Verdict::Unknown, Reason::new("the prover takes no terms of System F"))
}

impl Drop for ComparisonTypes {
    fn drop(&mut self) {
        // Each claim of a long file may use the one before it.
        deep(|| self.lemmas.clear());
    }
}
