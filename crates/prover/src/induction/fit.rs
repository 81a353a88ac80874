//! Finds a polynomial in some terms that gives the right integer in every test, by linear algebra
//! modulo a prime.

use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::symbolic::Value;
use tabulam_syntax::Int;

use super::sample::Sample;
use super::{Prover, gave_up};
use crate::effort::Work;

const PRIME: u64 = (1 << 31) - 1;

/// A larger coefficient is taken to be a fraction or an accident.
const MAX_COEFFICIENT: u64 = 1 << 10;

const MAX_TERMS: usize = 24;

/// Only this many of the simplest terms are multiplied with each other.
const MAX_FACTORS: usize = 5;

/// And of this many, the larger of each two is a term as well.
const MAX_COMPARED: usize = 3;

/// So many more tests than coefficients make an accident unlikely.
const SPARE_TESTS: usize = 12;

/// Vectors in echelon form, each with the combination of the original vectors that it is.
#[derive(Default)]
struct Basis(Vec<Row>);

struct Row {
    entries: Vec<u64>,
    combination: Vec<u64>,
}

impl Prover<'_, '_> {
    /// A polynomial in `terms`, of which the earlier are preferred, with these results.
    pub(super) fn fit(
        &mut self,
        wanted: &[(usize, Sample)],
        terms: &[Value],
    ) -> Work<Option<Value>> {
        let Some(target) =
            wanted.iter().map(|(_, sample)| self.residue(*sample)).collect::<Option<Vec<u64>>>()
        else {
            return Ok(None);
        };
        let (mut basis, mut monomials, mut factors) = (Basis::default(), Vec::new(), Vec::new());
        let mut candidates = vec![(Poly::constant(1), vec![1; wanted.len()])];
        for &term in terms
            .iter()
            .filter(|term| self.values.has_unknown(**term))
            .take(MAX_TERMS)
            .collect::<Vec<_>>()
        {
            candidates.extend(self.column(wanted, term)?);
        }
        // Products of the simplest terms come before the larger terms, which may hide a product.
        let mut larger = Vec::new();
        for (index, candidate) in candidates.into_iter().enumerate() {
            if factors.len() == MAX_FACTORS
                || candidate.0.unknowns().iter().any(|own| self.values.size(Value(own.0)) > 3)
            {
                larger.push(candidate);
            } else if basis.add(candidate.1.clone()) {
                monomials.push(candidate.0.clone());
                factors.extend((index > 0).then_some(candidate));
            }
        }
        let mut pieces = Vec::new();
        let values =
            Vec::from_iter(factors.iter().map(|(poly, _)| self.values.number(poly.clone())));
        for (index, &first) in values.iter().enumerate().take(MAX_COMPARED) {
            for second in values[..index].iter().copied().chain([self.values.int(0)]) {
                let piece = self.larger(first, second)?;
                pieces.extend(self.column(wanted, piece)?);
            }
        }
        let mut products: Vec<(usize, (Poly, Vec<u64>))> =
            factors.iter().cloned().enumerate().collect();
        let mut next = 0;
        while let Some((last, (poly, column))) = products.get(next).cloned() {
            for (index, (factor, entries)) in factors.iter().enumerate().skip(last) {
                if poly.terms().iter().all(|(monomial, _)| monomial.len() < 3) {
                    let column = column.iter().zip(entries).map(|(a, b)| a * b % PRIME).collect();
                    products.push((index, (poly.times(factor).map_err(gave_up)?, column)));
                }
            }
            next += 1;
        }
        let products: Vec<(Poly, Vec<u64>)> =
            products.into_iter().skip(factors.len()).map(|(_, own)| own).collect();
        for (poly, column) in products.into_iter().chain(pieces).chain(larger) {
            self.spend((basis.0.len() * wanted.len()) as u64 / 32)?;
            if basis.0.len() + SPARE_TESTS < wanted.len() && basis.add(column) {
                monomials.push(poly);
            }
        }
        let Some(coefficients) = basis.express(target) else { return Ok(None) };
        let mut sum = Poly::constant(0);
        for (monomial, coefficient) in monomials.iter().zip(coefficients) {
            let coefficient = match coefficient {
                small if small <= MAX_COEFFICIENT => Int::from(small),
                large if PRIME - large <= MAX_COEFFICIENT => -Int::from(PRIME - large),
                _ => return Ok(None),
            };
            sum = &sum + &monomial.scaled(&coefficient);
        }
        Ok(Some(self.values.number(sum)))
    }

    /// A term with its results, if it has one in each test.
    fn column(
        &mut self,
        wanted: &[(usize, Sample)],
        term: Value,
    ) -> Work<Option<(Poly, Vec<u64>)>> {
        let column = wanted
            .iter()
            .map(|(test, _)| self.sample(term, *test).map(|sample| self.residue(sample)));
        Ok(column
            .collect::<Work<Option<Vec<u64>>>>()?
            .map(|column| (self.values.poly(term), column)))
    }

    fn residue(&self, sample: Sample) -> Option<u64> {
        let Sample::Result(value) = sample else { return None };
        let remainder = i64::try_from(self.values.constant(value)? % Int::from(PRIME)).ok()?;
        Some(remainder.rem_euclid(PRIME as i64) as u64)
    }
}

impl Basis {
    /// Adds a vector, unless it is a combination of those before.
    fn add(&mut self, entries: Vec<u64>) -> bool {
        let mut row = self.reduced(entries);
        let Some(pivot) = row.entries.iter().find(|entry| **entry != 0) else { return false };
        let scale = inverse(*pivot);
        row.combination.iter_mut().for_each(|own| *own = (PRIME - *own) % PRIME);
        row.combination.push(1);
        row.entries
            .iter_mut()
            .chain(&mut row.combination)
            .for_each(|own| *own = *own * scale % PRIME);
        self.0.push(row);
        true
    }

    /// The coefficients with which the vectors that were added give this one.
    fn express(&self, entries: Vec<u64>) -> Option<Vec<u64>> {
        let row = self.reduced(entries);
        row.entries.iter().all(|entry| *entry == 0).then_some(row.combination)
    }

    /// What is left of a vector, and the combination that was taken from it.
    fn reduced(&self, entries: Vec<u64>) -> Row {
        let mut rest = Row { entries, combination: vec![0; self.0.len()] };
        for row in &self.0 {
            let factor = row
                .entries
                .iter()
                .position(|entry| *entry != 0)
                .map_or(0, |pivot| rest.entries[pivot]);
            rest.entries
                .iter_mut()
                .zip(&row.entries)
                .for_each(|(own, entry)| *own = (*own + (PRIME - factor) * entry) % PRIME);
            rest.combination
                .iter_mut()
                .zip(&row.combination)
                .for_each(|(own, entry)| *own = (*own + factor * entry) % PRIME);
        }
        rest
    }
}

/// By Fermat's little theorem.
fn inverse(number: u64) -> u64 {
    (0..u64::BITS).rev().fold(1, |power, bit| {
        let square = power * power % PRIME;
        if (PRIME - 2) >> bit & 1 == 1 { square * number % PRIME } else { square }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_combination_is_recovered_and_anything_else_is_refused() {
        let mut basis = Basis::default();
        assert!(basis.add(vec![1, 1, 1, 1]));
        assert!(basis.add(vec![0, 3, 5, 9]));
        assert!(!basis.add(vec![2, 5, 7, 11]));
        assert_eq!(basis.express(vec![7, 13, 17, 25]), Some(vec![7, 2]));
        assert_eq!(basis.express(vec![9, 6, 4, 0]), Some(vec![9, PRIME - 1]));
        assert_eq!(basis.express(vec![0, 9, 25, 81]), None);
    }
}
