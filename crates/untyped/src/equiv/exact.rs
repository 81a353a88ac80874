//! Lets the prover ask the exact engine about the two sides of a question.

use std::sync::LazyLock;

use tabulam_core::{self as core, Shapes, lower};
use tabulam_prover::simulation::{Context, Exact, Witness};
use tabulam_syntax::{Language, Module, Observation};

use super::Question;
use crate::{Exhausted, Meter, Undecided};

/// Numbers, and functions of the kinds that higher-order terms expect.
const OPERANDS: &[&str] = &[
    "2",
    "0",
    r"\x. x",
    r"\x. 2 * x + 1",
    r"\r n. if n then 1 + r (n - 1) else 0",
    r"\x y. 2 * x + y",
    r"\n r. if n then 1 + r (n - 1) else 0",
    r"\g. g 1",
    r"\x. 1",
];

/// The question with its condition made part of each side.
pub(super) struct Guarded(pub(super) Question);

impl Exact for Guarded {
    fn has(
        &self,
        side: usize,
        witness: &Witness,
        meter: &mut Meter<'_>,
    ) -> Result<Option<bool>, Exhausted> {
        settled(
            self.0
                .program(side, &witness.env)
                .has(&witness.value, meter)
                .map(|own| own.is_member()),
        )
    }

    fn observe(
        &self,
        side: usize,
        context: &Context,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Observation>, Exhausted> {
        settled(self.0.in_context(side, context).behaviour(meter).map(|own| own.observation()))
    }

    fn operands(&self) -> &[core::Term] {
        static TERMS: LazyLock<Vec<core::Term>> = LazyLock::new(|| {
            let read =
                |text: &&str| Module::read(text, Language::Untyped, &[]).last_term().cloned();
            let terms =
                OPERANDS.iter().map(|text| read(text).expect("the operands are closed terms"));
            terms.map(|term| lower(&term, Shapes::Plain)).collect()
        });
        &TERMS
    }
}

/// The answer, if the engine has one. Only the end of the budget is an error.
pub(super) fn settled<T>(answer: Result<T, Undecided>) -> Result<Option<T>, Exhausted> {
    match answer {
        Err(Undecided::Exhausted(exhausted)) => Err(exhausted),
        answer => Ok(answer.ok()),
    }
}
