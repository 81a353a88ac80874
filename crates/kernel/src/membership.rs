//! Checks a derivation of membership, of an intersection type or of subtyping, by the rules alone.
//!
//! It shares terms, values, ⊑ and the operators with the search, and nothing else. `grammar` says
//! what may appear in a judgement, `rules` when a judgement follows from its premises.

mod derivation;
mod grammar;
mod inference;
mod rules;

use tabulam_core::Meter;

pub use self::derivation::{DerivationRef, Judgement, Rule, Step, System};
use self::grammar::Grammar;
use crate::{Envs, Flaw, KernelError};

/// The kernel's word that every step follows from its premises.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verified {
    /// The steps that use [`Rule::SealNone`]. That a body has no value is beyond the kernel, so the
    /// conclusion is proved only if these are true.
    pub assumed: Vec<usize>,
}

/// Checks every step of `derivation`, in order. The meter pays for arithmetic and for comparing
/// large tables and terms, which a small file can ask for any number of times.
pub fn verify(derivation: DerivationRef<'_>, meter: &mut Meter) -> Result<Verified, KernelError> {
    let DerivationRef { system, bindings, steps } = derivation;
    if steps.is_empty() {
        return Err(KernelError::Empty);
    }
    let mut grammar = Grammar::new(system);
    let mut envs = Envs::default();
    for (index, binding) in bindings.iter().enumerate() {
        let checked = grammar.bound(&binding.value).and_then(|()| envs.push(binding));
        checked.map_err(|flaw| KernelError::Binding { binding: index, flaw })?;
    }
    for (index, step) in steps.iter().enumerate() {
        well_formed(&step.judgement, &mut grammar, &envs)
            .and_then(|()| rules::check(system, &envs, &steps[..index], step, meter))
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
