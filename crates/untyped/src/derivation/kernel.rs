//! The kernel: checks a derivation by the rules alone.
//!
//! It shares terms, values, ⊑ and the operators with the search, and nothing else. [`grammar`] says
//! what may appear in a judgement, [`rules`] when a judgement follows from its premises.

mod envs;
mod error;
mod grammar;
mod rules;

pub(super) use envs::Envs;
pub use error::{Flaw, KernelError};

use super::{Derivation, Judgement, Rule};
use crate::{Budget, Meter};
use grammar::Grammar;

/// The kernel's word that every step follows from its premises.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified {
    /// The steps that use [`Rule::SealNone`]. That a body has no value is beyond the kernel, so the
    /// conclusion is proved only if these are true.
    pub assumed: Vec<usize>,
}

/// Checks every step of `derivation`, in order, within the default budget.
pub fn verify(derivation: &Derivation) -> Result<Verified, KernelError> {
    verify_within(derivation, &mut Meter::new(Budget::default()))
}

/// As [`verify`]. The meter pays for arithmetic and for comparing large tables and terms, which a
/// small file can ask for any number of times.
pub fn verify_within(derivation: &Derivation, meter: &mut Meter) -> Result<Verified, KernelError> {
    let Derivation { system, bindings, steps } = derivation;
    if steps.is_empty() {
        return Err(KernelError::Empty);
    }
    let mut grammar = Grammar::new(*system);
    let mut envs = Envs::default();
    for (index, binding) in bindings.iter().enumerate() {
        let checked = grammar.bound(&binding.value).and_then(|()| envs.push(binding));
        checked.map_err(|flaw| KernelError::Binding { binding: index, flaw })?;
    }
    for (index, step) in steps.iter().enumerate() {
        well_formed(&step.judgement, &mut grammar, &envs)
            .and_then(|()| rules::check(*system, &envs, &steps[..index], step, meter))
            .map_err(|flaw| KernelError::at(index, step.rule.name(), flaw))?;
    }
    let assumed = (0..steps.len()).filter(|&index| steps[index].rule == Rule::SealNone);
    Ok(Verified { assumed: assumed.collect() })
}

fn well_formed<'a>(
    judgement: &'a Judgement,
    grammar: &mut Grammar<'a>,
    envs: &Envs,
) -> Result<(), Flaw> {
    match judgement {
        Judgement::Has { env, term, value } => {
            if term.scope() as usize > envs.depth(*env)? {
                return Err(Flaw::Unbound);
            }
            grammar.term(term)?;
            grammar.value(value)
        }
        Judgement::Subtype { sub, sup } => grammar.value(sub).and_then(|()| grammar.value(sup)),
    }
}
