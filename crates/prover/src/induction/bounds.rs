//! Bounds on the integers that calls give, which arithmetic needs and cannot see for itself.

use tabulam_kernel::equational::Equation;
use tabulam_kernel::symbolic::{Head, Value};

use super::Prover;
use super::search::Reach;
use super::theory::{LemmaId, Role};
use super::vocabulary::Substitution;
use crate::effort::Work;

/// An instance of a theorem that bounds a call.
pub(super) struct Bound {
    pub(super) lemma: LemmaId,
    pub(super) with: Substitution,
    pub(super) inequality: Equation,
}

impl Prover<'_, '_> {
    /// Whether it newly proved that calls of this shape are never negative.
    pub(super) fn discover_sign(&mut self, call: Value, reach: Reach) -> Work<bool> {
        let shape = self.shape(call)?.value;
        let sign = self.not_negative(shape);
        self.discover_bound(shape, sign, reach)
    }

    /// Proves, of each call in a length, that it gives no longer a list than it takes.
    pub(super) fn discover_lengths(&mut self, length: Value) -> Work<()> {
        self.discover_sign(length, Reach::AUXILIARY)?;
        for call in self.values.within(self.values.parts(length).clone()) {
            if !matches!(self.values.head(call), Head::Call(_)) {
                continue;
            }
            let shape = self.shape(call)?.value;
            let Some(given) = self.length_of(shape)? else { continue };
            for variable in self.values.unknowns([shape]) {
                if let Some(taken) = self.length_of(variable)? {
                    let bound = self.inequality(given, 0, taken);
                    self.discover_bound(given, bound, Reach::AUXILIARY)?;
                }
            }
        }
        Ok(())
    }

    fn discover_bound(&mut self, call: Value, bound: Equation, reach: Reach) -> Work<bool> {
        let clause = self.conjecture(call, bound)?;
        if self.is_theorem(&clause) || self.shared(|own| own.needed_premises(&clause))?.is_none() {
            return Ok(false);
        }
        let lemma = self.theorem(&clause, Role::Auxiliary, reach)?;
        self.theory.bounds.extend(lemma.map(|lemma| (call, lemma)));
        Ok(lemma.is_some())
    }

    /// What the theorems say of these integers, and of those that they are bounded by.
    pub(super) fn bounds_of(&mut self, mut numbers: Vec<Value>) -> Work<Vec<Bound>> {
        let (mut bounds, mut next) = (Vec::new(), 0);
        while let Some(&number) = numbers.get(next) {
            next += 1;
            for (call, lemma) in self.theory.bounds.clone() {
                let mut with = Substitution::default();
                if self.values.head(call) != self.values.head(number)
                    || !self.matches(call, number, &mut with)?
                {
                    continue;
                }
                let (test, truth) = self.statement(lemma).clause.conclusion;
                let test = self.substitute(test, &mut with)?;
                let new = self.values.parts(test).iter().filter(|own| !numbers.contains(own));
                numbers.extend(Vec::from_iter(new));
                bounds.push(Bound { lemma, with, inequality: (test, truth) });
            }
        }
        Ok(bounds)
    }
}
