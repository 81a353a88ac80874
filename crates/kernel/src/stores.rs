//! Checks a derivation of `ρ ⊢ e @ σ ⇒ v @ σ'` on core terms, by the rules alone.
//!
//! It shares terms, values, ⊑ and the operators with the search, and nothing else. Every address in
//! a derivation is written out, so the checker has no choice to make.

mod inference;
mod rules;

use tabulam_core::element::{Element, Store, Stored};
use tabulam_core::{Kind, Meter, Term};

use self::inference::StoreInference;
use crate::{Binding, Env, Envs, Flaw, KernelError};

/// A derivation with stores. Nothing about it is trusted until [`verify`] has checked it.
#[derive(Clone, Debug, Default)]
pub struct StoreDerivation {
    /// The bindings that the environments are made of. Each refers only to earlier ones.
    pub bindings: Vec<Binding<Element>>,
    /// The steps. Each refers only to earlier ones, and the last is the conclusion.
    pub steps: Vec<StoreStep>,
}

/// `env ⊢ term @ before ⇒ result`, by the one rule for the form of the term.
#[derive(Clone, Debug)]
pub struct StoreStep {
    /// The environment.
    pub env: Env,
    /// The term.
    pub term: Term,
    /// The store in which it starts.
    pub before: Store,
    /// Its value, and the store that it leaves.
    pub result: Stored,
    /// The indices of the premises, in the order of evaluation.
    pub premises: Vec<usize>,
}

impl StoreStep {
    /// The name by which files and messages know the step's rule.
    pub fn rule(&self) -> &'static str {
        match self.term.kind() {
            Kind::Num(_) => "num",
            Kind::Var(_) => "var",
            Kind::Def(_) => "def",
            Kind::Lam(..) => "fun",
            Kind::App(..) => "app",
            Kind::Let(..) => "let",
            Kind::LetRec(..) => "let-rec",
            Kind::Prim(..) => "prim",
            Kind::If(..) => "if",
            Kind::Construct(..) => "data",
            Kind::Case(..) => "case",
            Kind::Compare(..) => "compare",
            Kind::Identical(..) => "identical",
            Kind::Ref(_) => "ref",
            Kind::Get(_) => "get",
            Kind::Set(..) => "set",
            Kind::Fail(..) | Kind::Erased(..) => "none",
        }
    }
}

/// Checks every step of `derivation`, in order. The meter pays for arithmetic and for comparing
/// large values, stores and terms.
pub fn verify(derivation: &StoreDerivation, meter: &mut Meter) -> Result<(), KernelError> {
    let StoreDerivation { bindings, steps } = derivation;
    if steps.is_empty() {
        return Err(KernelError::Empty);
    }
    let mut envs = Envs::default();
    for (index, binding) in bindings.iter().enumerate() {
        envs.push(binding).map_err(|flaw| KernelError::Binding { binding: index, flaw })?;
    }
    for (index, step) in steps.iter().enumerate() {
        let mut check = || {
            if step.term.scope() as usize > envs.depth(step.env)? {
                return Err(Flaw::Unbound);
            }
            rules::check(StoreInference::new(&envs, &steps[..index], step, meter), step)
        };
        check().map_err(|flaw| KernelError::at(index, step.rule(), flaw))?;
    }
    Ok(())
}
