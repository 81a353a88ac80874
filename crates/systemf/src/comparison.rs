//! Puts a comparison of two terms, with its types, to the prover.

mod annotations;
mod contexts;
mod contextual;

use std::sync::Arc;

use tabulam_evidence::relation::Certificate;
use tabulam_syntax::{Assertion, Comparator, Comparison, Name, deep};
use tabulam_untyped::equiv::{Question, Solver, decide_with_proof};
use tabulam_untyped::{Meter, Outcome, Reason, Settings, Verdict};

pub(crate) use self::annotations::annotate;
use crate::{DIALECT, Type};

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
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Outcome {
    if comparison.comparator.is_contextual() {
        return contextual::decide(claim.asserted, comparison, types, meter)
            .map_or_else(Outcome::from, |(outcome, _)| outcome);
    }
    of_meaning(claim.asserted, comparison, types, settings, meter)
}

/// A proof that the sides are related, if one is found that the kernel can check.
pub(crate) fn prove(
    comparison: &Comparison,
    types: &ComparisonTypes,
    meter: &mut Meter<'_>,
) -> Option<Certificate> {
    match comparison.comparator.is_contextual() {
        true => contextual::decide(true, comparison, types, meter).ok()?.1,
        false => {
            decide_with_proof(&erased(comparison, types), Solver::None, meter).1.or_else(|| {
                contextual::decide(true, &observed(comparison, types)?, types, meter).ok()?.1
            })
        }
    }
}

/// `===` or `<==`, of erased terms.
fn of_meaning(
    asserted: bool,
    comparison: &Comparison,
    types: &ComparisonTypes,
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Outcome {
    let outcome = erased(comparison, types).check(asserted, settings.solver, meter);
    let refuted = if asserted { Verdict::Fails } else { Verdict::Holds };
    // A difference may need a value that is not of its variable's type.
    let may_be_ill_typed =
        outcome.verdict == refuted && !types.variables.iter().flatten().all(is_natural);
    if outcome.verdict != Verdict::Unknown && !may_be_ill_typed {
        return outcome;
    }
    if let Some(observed) = observed(comparison, types) {
        return contextual::decide(asserted, &observed, types, meter)
            .map_or_else(Outcome::from, |(outcome, _)| outcome);
    }
    if may_be_ill_typed {
        let reason =
            Reason::new("the sides differ on values that may not have the types of the variables");
        return Outcome::new(
            Verdict::Unknown,
            reason.with_note("without the types, a variable ranges over all values"),
        );
    }
    outcome
}

/// The `~` or `<~` that says the same as a comparison of meaning, if the sides are programs that
/// take and give numbers. That is then all that they mean.
fn observed(comparison: &Comparison, types: &ComparisonTypes) -> Option<Comparison> {
    let mut all = types.variables.iter().chain([&types.sides]);
    all.all(|ty| ty.as_ref().is_some_and(is_natural)).then(|| {
        let mut observed = comparison.clone();
        observed.comparator = match comparison.comparator {
            Comparator::Equal => Comparator::Contextual,
            _ => Comparator::Refines,
        };
        observed
    })
}

/// The question about meaning that a comparison asks. A variable of type `nat` is a number.
fn erased(comparison: &Comparison, types: &ComparisonTypes) -> Question {
    let mut comparison = comparison.clone();
    for (variable, ty) in comparison.variables.iter_mut().zip(&types.variables) {
        variable.integer = ty.as_ref().is_some_and(is_natural);
    }
    Question::of_comparison(&comparison).in_dialect(DIALECT).expect("it is about meaning")
}

fn is_natural(ty: &Type) -> bool {
    *ty == Type::nat()
}

impl Drop for ComparisonTypes {
    fn drop(&mut self) {
        // Each claim of a long file may use the one before it.
        deep(|| self.lemmas.clear());
    }
}
