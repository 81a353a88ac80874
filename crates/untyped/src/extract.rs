//! Derivations from runs.
//!
//! [`demand`] walks the successful run backwards to find which finite part of each value mattered.
//! That gives a sketch: a derivation without environments. [`layout`] then passes the environments
//! down and spells the sketch out in the rules of one system.

mod demand;
mod layout;
mod subtyping;

use tabulam_syntax::{Model, Subtyping};

pub(crate) use self::demand::{Premises, Sketcher, unbound};
use crate::derivation::{Derivation, System};
use crate::{Exhausted, Meter, Program, Semantics, Undecided, Value};

/// The two systems of intersection typing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TypingSystem {
    /// `Γ ⊢ e : A`, with a rule of subsumption.
    #[default]
    Subsumption,
    /// `Γ ⊢₂ e : A`, without one. It derives some subtype of the type asked for.
    SyntaxDirected,
}

impl Program {
    /// A derivation of `ρ ⊢ e ⇒ value`, or `None` if the value is not in the meaning.
    /// Under a subtyping relation wider than ⊑, it is a derivation of `Γ ⊢ e : value`.
    pub fn derive(
        &self,
        value: &Value,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Derivation>, Undecided> {
        let Semantics { model, order, dialect } = self.semantics;
        let system = match order {
            Subtyping::Invariant if self.semantics == Semantics::of(model) => System::Model(model),
            Subtyping::Invariant => System::Dialect(dialect),
            _ => System::Subsumption(order),
        };
        self.derive_in(system, value, meter)
    }

    /// A derivation that the term has the intersection type `ty`, or `None` if it has not. The
    /// program's semantics should be [`Semantics::intersection`], which names the subtyping relation.
    pub fn derive_type(
        &self,
        ty: &Value,
        system: TypingSystem,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Derivation>, Undecided> {
        let program = Program {
            semantics: Semantics { model: Model::Siek, ..self.semantics },
            ..self.clone()
        };
        let system = match system {
            TypingSystem::Subsumption => System::Subsumption(self.semantics.order),
            TypingSystem::SyntaxDirected => System::SyntaxDirected(self.semantics.order),
        };
        program.derive_in(system, ty, meter)
    }

    fn derive_in(
        &self,
        system: System,
        value: &Value,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Derivation>, Undecided> {
        let search = self.record(Some(value), meter)?;
        let Some(proof) = search.proof() else { return Ok(None) };
        let (sketches, root) = demand::sketch(&search, proof, meter)?;
        drop(search);
        Ok(Some(layout::lay_out(system, &sketches, root, &self.env, value, meter)?))
    }
}

/// A derivation of `sub <: sup`, or `None` if there is none.
pub fn derive_subtype(
    relation: Subtyping,
    sub: &Value,
    sup: &Value,
    meter: &mut Meter<'_>,
) -> Result<Option<Derivation>, Exhausted> {
    if !crate::is_subtype(relation, sub, sup, meter)? {
        return Ok(None);
    }
    let mut steps = layout::Steps::new(System::Subsumption(relation), meter);
    steps.subtype(sub, sup)?;
    Ok(Some(steps.finish()))
}
