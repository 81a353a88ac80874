//! Settles by proof what the right side meets while it answers a goal.

use tabulam_kernel::simulation::{Call, Domain, Fuel, Instance, StepId, Sym};
use tabulam_syntax::Model;

use super::conjecture::Conjecture;
use super::lemma::Situation;
use super::{Guesses, Limits, Prover};
use crate::effort::Work;
use crate::simulation::engine::{Engine, Path, Resolver, ValueLocation};

/// Which lemmas may relate a folded call to a call of the right side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relating {
    ByKnownLemmas,
    ByNewLemmas,
}

pub(super) struct ByProof<'r, 'p, 'm> {
    pub(super) prover: &'r mut Prover<'p, 'm>,
    /// The fuel of the goal's result.
    pub(super) fuel: &'r Fuel,
    pub(super) limits: Limits,
    pub(super) relating: Relating,
}

impl<'m> Resolver<'m> for ByProof<'_, '_, 'm> {
    fn engine(&mut self) -> &mut Engine<'m> {
        self.prover.engine
    }

    fn includes(
        &mut self,
        path: &Path,
        origin: ValueLocation,
        small: &Sym,
        large: &Sym,
    ) -> Work<Option<StepId>> {
        let mut path = path.clone();
        let engine = &mut *self.prover.engine;
        engine.spend(path.weight())?;
        // A fact that helped to show that it may be used would lead round in a circle.
        let fuel = match origin {
            ValueLocation::Result => self.fuel.clone(),
            ValueLocation::Fact(index) => path.facts_mut().remove(index).fuel,
        };
        // In the models, a closure is below an unknown table only by having no entry.
        let extensional = large.is_closure() || engine.store.is_suspension(small);
        match engine.domain {
            Domain::Model(Model::Plotkin) if !extensional => Ok(None),
            Domain::Model(_) if !extensional => {
                self.prover.compare(&path, small, &fuel, &Call::nothing().function, self.limits)
            }
            _ => self.prover.compare(&path, small, &fuel, large, self.limits),
        }
    }

    fn relates(&mut self, path: &Path, index: usize, call: &Call) -> Work<Option<Instance>> {
        let (prover, fact) = (&mut *self.prover, &path.facts()[index]);
        let at = Situation { path, fact, conclusion: Some((&fact.result, call)) };
        let found = prover.applicable(at)?;
        if found.is_some() || self.relating == Relating::ByKnownLemmas {
            return Ok(found);
        }
        let mut conjectures = Conjecture::invariant(prover.engine, at, &[])?;
        if prover.full_limits.guesses == Guesses::Invariants {
            conjectures.extend(Conjecture::narrow_invariants(prover.engine, at)?);
        }
        prover.establish(conjectures, at, self.limits.lemmas - 1)
    }
}
