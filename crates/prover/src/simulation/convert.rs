//! Shows two terms equal by reduction alone.
//!
//! By standardisation, two terms are β-equal exactly when some head reducts of them have the same
//! outermost form and β-equal parts. That needs no normal form, so it also covers terms that grow
//! for ever. By value, only a value is substituted.

use rustc_hash::FxHashMap;
use tabulam_core::Term;
use tabulam_kernel::simulation::{Step, StepId, parts, reduced};
use tabulam_syntax::deep;

use super::engine::Engine;
use crate::effort::{Stop, Work};

/// A proof that the terms are convertible, by at most `steps` head reductions at each place.
pub(super) fn conversion(
    engine: &mut Engine,
    steps: usize,
    left: &Term,
    right: &Term,
) -> Work<Option<StepId>> {
    let same = engine.add(Step::Same);
    Conversion { engine, steps, same, known: FxHashMap::default() }.equal(left, right, steps)
}

struct Conversion<'c, 'm> {
    engine: &'c mut Engine<'m>,
    steps: usize,
    /// The step for any two terms that are the same.
    same: StepId,
    /// A pair that is being compared counts as unequal, so no comparison rests on itself.
    known: FxHashMap<(Term, Term), Option<StepId>>,
}

impl Conversion<'_, '_> {
    /// `rounds` bounds how many places on the way down may need reducing.
    fn equal(&mut self, left: &Term, right: &Term, rounds: usize) -> Work<Option<StepId>> {
        let (left, right) = (left.unfolded(), right.unfolded());
        self.engine.spend(2)?;
        if left == right {
            return Ok(Some(self.same));
        }
        let key = (left.clone(), right.clone());
        if let Some(known) = self.known.get(&key) {
            return Ok(*known);
        }
        self.known.insert(key.clone(), None);
        let mut proof = deep(|| self.partwise(left, right, rounds))?;
        if proof.is_none() && rounds > 0 {
            proof = deep(|| self.after_reducing(left, right, rounds - 1))?;
        }
        self.known.insert(key, proof);
        Ok(proof)
    }

    fn partwise(&mut self, left: &Term, right: &Term, rounds: usize) -> Work<Option<StepId>> {
        let Some(parts) = parts(left, right) else { return Ok(None) };
        let mut steps = Vec::new();
        for (left, right) in parts {
            let Some(step) = self.equal(left, right, rounds)? else { return Ok(None) };
            steps.push(step);
        }
        Ok(Some(self.engine.add(Step::Parts(steps))))
    }

    fn after_reducing(&mut self, left: &Term, right: &Term, rounds: usize) -> Work<Option<StepId>> {
        let (lefts, rights) = (self.reducts(left)?, self.reducts(right)?);
        let mut pairs: Vec<_> =
            (0..lefts.len()).flat_map(|i| (0..rights.len()).map(move |j| (i, j))).collect();
        self.engine.spend(pairs.len() as u64 / 4)?;
        pairs.sort_by_key(|(i, j)| i + j);
        if let Some(&(i, j)) = pairs.iter().find(|&&(i, j)| lefts[i] == rights[j]) {
            return Ok(Some(self.engine.add(Step::Reduce(i as u32, j as u32, self.same))));
        }
        // Once both are in head normal form, no earlier pair can do better.
        if lefts.len().max(rights.len()) <= self.steps {
            pairs.drain(..pairs.len() - 1);
        }
        for (i, j) in pairs.into_iter().filter(|pair| *pair != (0, 0)) {
            if let Some(step) = self.partwise(&lefts[i], &rights[j], rounds)? {
                return Ok(Some(self.engine.add(Step::Reduce(i as u32, j as u32, step))));
            }
        }
        Ok(None)
    }

    /// The term, and what head reduction turns it into.
    fn reducts(&mut self, term: &Term) -> Work<Vec<Term>> {
        let (mut reducts, domain) = (vec![term.clone()], self.engine.domain);
        while let Some(last) = reducts.last().filter(|_| reducts.len() <= self.steps) {
            let next = self.engine.effort.part(u64::MAX, |meter| reduced(last, domain, meter))?;
            let Some(next) = next.ok_or(Stop::GaveUp)? else { break };
            reducts.push(next.unfolded().clone());
        }
        Ok(reducts)
    }
}
