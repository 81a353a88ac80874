//! The prover as the judge of the right side's run.

use tabulam_syntax::Model;

use super::conjecture::Conjecture;
use super::lemma::Occasion;
use super::{Prover, Reach};
use crate::equiv::symbolic::{Call, Domain, Engine, Fuel, Judge, Path, Site, Sym};
use tabulam_prover::effort::Work;

/// Settles by proof what the right side meets while it answers a goal.
pub(super) struct Referee<'r, 'p, 'm> {
    pub(super) prover: &'r mut Prover<'p, 'm>,
    /// The fuel of the goal's result.
    pub(super) fuel: Fuel,
    pub(super) reach: Reach,
    /// Whether to look for new lemmas about folded calls.
    pub(super) conjecture: bool,
}

impl<'m> Judge<'m> for Referee<'_, '_, 'm> {
    fn engine(&mut self) -> &mut Engine<'m> {
        self.prover.engine
    }

    fn includes(&mut self, path: &Path, site: Site, small: &Sym, large: &Sym) -> Work<bool> {
        let mut path = path.clone();
        let engine = &mut *self.prover.engine;
        engine.effort.spend(path.weight())?;
        // A fact must not help to show that it may be used. And its closures have the fuel that
        // they had then, which may be too much for the hypotheses opened since.
        let fuel = match site {
            Site::Result => self.fuel,
            Site::Fact(index) => path.facts_mut().remove(index).fuel,
        };
        // A table need not have all the entries that calling it would show, so η fails in the
        // models. There a closure is below an unknown table only by having no entry.
        let extensional = large.is_closure() || engine.is_suspension(small);
        match engine.domain {
            Domain::Model(Model::Plotkin) if !extensional => Ok(false),
            Domain::Model(_) if !extensional => {
                self.prover.compare(&path, small, fuel, &Call::nothing().function, self.reach)
            }
            _ => self.prover.compare(&path, small, fuel, large, self.reach),
        }
    }

    fn simulates(&mut self, path: &Path, index: usize, call: &Call) -> Work<bool> {
        let (prover, fact) = (&mut *self.prover, &path.facts()[index]);
        let at = Occasion { path, fact, conclusion: Some((&fact.result, call)) };
        let mut found = prover.applicable(at)?;
        if found.is_none() && self.conjecture {
            let conjectures = Conjecture::invariant(prover.engine, at, &[])?;
            found = prover.establish(conjectures, at, self.reach.lemmas - 1)?;
        }
        Ok(prover.cite(found, fact))
    }
}
