//! Polynomials over the integers, in a normal form: equal polynomials are equal as data.

use std::ops::{Add, Neg, Sub};
use std::rc::Rc;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};
use tabulam_syntax::Int;

/// Something that a claim quantifies over, or that a call returned. Later ones compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Unknown(pub u32);

/// A sum of monomials with non-zero coefficients, sorted, so that the constant comes first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Poly(Rc<[(Monomial, Int)]>);

/// A product of atoms, sorted, with repetition for powers.
pub type Monomial = SmallVec<[Atom; 2]>;

/// A factor that is not broken down further.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Atom {
    /// An integer.
    Unknown(Unknown),
    /// Division that rounds toward zero. By zero it is some integer of which nothing is known.
    Quotient(Rc<(Poly, Poly)>),
}

/// A polynomial would outgrow what is worth computing with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

const MAX_PRODUCT_WEIGHT: u64 = 1 << 16;

/// This also bounds how deeply quotients nest, and so the recursion over a polynomial.
const MAX_QUOTIENT_WEIGHT: u64 = 256;

impl Poly {
    /// A number.
    pub fn constant(number: impl Into<Int>) -> Poly {
        Poly::from_terms([(Monomial::new(), number.into())])
    }

    /// The sum of the terms, whose monomials must be sorted.
    pub fn from_terms(terms: impl IntoIterator<Item = (Monomial, Int)>) -> Poly {
        let mut terms: SmallVec<[(Monomial, Int); 4]> = terms.into_iter().collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, first| {
            let alike = later.0 == first.0;
            if alike {
                first.1 += &later.1;
            }
            alike
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Poly(terms.into_iter().collect())
    }

    /// Each monomial with its coefficient.
    pub fn terms(&self) -> &[(Monomial, Int)] {
        &self.0
    }

    /// The terms other than the constant.
    pub fn varying_terms(&self) -> &[(Monomial, Int)] {
        &self.0[usize::from(self.0.first().is_some_and(|(monomial, _)| monomial.is_empty()))..]
    }

    /// The coefficient of the empty monomial.
    pub fn constant_term(&self) -> Int {
        self.coefficient(&[])
    }

    /// The coefficient of a monomial, which is 0 if it has no term.
    pub fn coefficient(&self, wanted: &[Atom]) -> Int {
        let term = self.0.iter().find(|(monomial, _)| monomial[..] == *wanted);
        term.map_or(Int::ZERO, |(_, coefficient)| coefficient.clone())
    }

    /// The number that it is, if it is one.
    pub fn as_constant(&self) -> Option<Int> {
        self.varying_terms().is_empty().then(|| self.constant_term())
    }

    /// The unknown that it is, if it is one.
    pub fn as_unknown(&self) -> Option<Unknown> {
        let [(monomial, coefficient)] = &self.0[..] else { return None };
        let [Atom::Unknown(unknown)] = monomial[..] else { return None };
        coefficient.is_one().then_some(unknown)
    }

    /// Whether it is the constant 0.
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it has no product of unknowns and no quotient.
    pub fn is_linear(&self) -> bool {
        self.0.iter().all(|(monomial, _)| matches!(monomial[..], [] | [Atom::Unknown(_)]))
    }

    /// About how many words it takes.
    pub fn weight(&self) -> u64 {
        let atom = |atom: &Atom| match atom {
            Atom::Unknown(_) => 1,
            Atom::Quotient(parts) => 1 + parts.0.weight() + parts.1.weight(),
        };
        let term = |(monomial, coefficient): &(Monomial, Int)| {
            1 + coefficient.bit_len() as u64 / 512 + monomial.iter().map(atom).sum::<u64>()
        };
        self.0.iter().map(term).sum()
    }

    /// The factors of its monomials, with repetition.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.0.iter().flat_map(|(monomial, _)| monomial)
    }

    /// Whether `test` holds of some unknown, inside a quotient or not.
    pub fn any_unknown(&self, test: &mut impl FnMut(Unknown) -> bool) -> bool {
        self.atoms().any(|atom| match atom {
            Atom::Unknown(unknown) => test(*unknown),
            Atom::Quotient(parts) => parts.0.any_unknown(test) || parts.1.any_unknown(test),
        })
    }

    /// Whether `unknown` occurs in it, inside a quotient or not.
    pub fn mentions(&self, unknown: Unknown) -> bool {
        self.any_unknown(&mut |other| other == unknown)
    }

    /// Its unknowns, oldest first.
    pub fn unknowns(&self) -> SmallVec<[Unknown; 4]> {
        let mut unknowns = SmallVec::new();
        self.any_unknown(&mut |unknown| {
            unknowns.push(unknown);
            false
        });
        unknowns.sort();
        unknowns.dedup();
        unknowns
    }

    /// `self + number`
    pub fn plus(&self, number: impl Into<Int>) -> Poly {
        Poly::from_terms(self.0.iter().cloned().chain([(Monomial::new(), number.into())]))
    }

    /// `self * factor`
    pub fn scaled(&self, factor: &Int) -> Poly {
        Poly::from_terms(self.0.iter().map(|(monomial, own)| (monomial.clone(), own * factor)))
    }

    /// `self * other`
    pub fn times(&self, other: &Poly) -> Result<Poly, TooLarge> {
        if self.weight() * other.weight() > MAX_PRODUCT_WEIGHT {
            return Err(TooLarge);
        }
        let pairs = self.0.iter().flat_map(|left| other.0.iter().map(move |right| (left, right)));
        Ok(Poly::from_terms(pairs.map(|(left, right)| {
            let mut monomial: Monomial = left.0.iter().chain(&right.0).cloned().collect();
            monomial.sort();
            (monomial, &left.1 * &right.1)
        })))
    }

    /// `self / divisor`, rounded toward zero.
    pub fn quotient(&self, divisor: &Poly) -> Result<Poly, TooLarge> {
        if let Some(constant) = divisor.as_constant().filter(|constant| !constant.is_zero()) {
            if let Some(dividend) = self.as_constant() {
                return Ok(Poly::constant(dividend / constant));
            }
            if let Some(exact) = self.divided_exactly(divisor) {
                return Ok(exact);
            }
        }
        if self.weight() + divisor.weight() > MAX_QUOTIENT_WEIGHT {
            return Err(TooLarge);
        }
        Ok(Atom::Quotient(Rc::new((self.clone(), divisor.clone()))).into())
    }

    /// The polynomial that gives `self` when multiplied by `divisor`, if one is found.
    pub fn divided_exactly(&self, divisor: &Poly) -> Option<Poly> {
        // Graded order is kept by multiplication, so the leading term of the rest always falls.
        let leading =
            |poly: &Poly| poly.0.iter().max_by_key(|(m, _)| (m.len(), m.clone())).cloned();
        let (factors, scale) = leading(divisor)?;
        let (mut rest, mut quotient) = (self.clone(), Poly::constant(0));
        for _ in 0..MAX_QUOTIENT_WEIGHT {
            let Some((mut monomial, coefficient)) = leading(&rest) else { return Some(quotient) };
            for factor in &factors {
                monomial.remove(monomial.iter().position(|atom| atom == factor)?);
            }
            (&coefficient % &scale).is_zero().then_some(())?;
            let term = Poly::from_terms([(monomial, coefficient / &scale)]);
            rest = &rest - &term.times(divisor).ok()?;
            quotient = &quotient + &term;
        }
        None
    }

    /// The greatest common divisor of the coefficients, the constant apart.
    pub fn content(&self) -> Int {
        common_divisor(self.varying_terms().iter().map(|(_, coefficient)| coefficient))
    }

    /// `(c, rest)` where `self = c * unknown + rest`, `c` is not 0 and `rest` lacks the unknown.
    pub fn linear_in(&self, unknown: Unknown) -> Option<(Int, Poly)> {
        let alone = [Atom::Unknown(unknown)];
        let coefficient = Some(self.coefficient(&alone)).filter(|found| !found.is_zero())?;
        let rest = Poly(self.0.iter().filter(|(own, _)| own[..] != alone).cloned().collect());
        (!rest.mentions(unknown)).then_some((coefficient, rest))
    }

    /// What `unknown` equals, as a polynomial in the others, exactly when `self` is 0.
    pub fn solved_for(&self, unknown: Unknown) -> Option<Poly> {
        let (coefficient, rest) = self.linear_in(unknown)?;
        rest.divided_exactly(&Poly::constant(-coefficient))
    }

    /// Replaces the unknowns for which `replacement` has a polynomial.
    pub fn substitute(
        &self,
        replacement: &impl Fn(Unknown) -> Option<Poly>,
    ) -> Result<Poly, TooLarge> {
        self.replace(&|atom| match atom {
            Atom::Unknown(unknown) => replacement(*unknown),
            Atom::Quotient(_) => None,
        })
    }

    /// Replaces the atoms for which `replacement` has a polynomial, at any depth.
    pub fn replace(&self, replacement: &impl Fn(&Atom) -> Option<Poly>) -> Result<Poly, TooLarge> {
        let mut terms = Vec::new();
        for (monomial, coefficient) in self.terms() {
            let mut kept = Monomial::new();
            let mut factors = SmallVec::<[Poly; 2]>::new();
            for atom in monomial {
                match (replacement(atom), atom) {
                    (Some(poly), _) => factors.push(poly),
                    (None, Atom::Unknown(_)) => kept.push(atom.clone()),
                    (None, Atom::Quotient(parts)) => factors.push(
                        parts.0.replace(replacement)?.quotient(&parts.1.replace(replacement)?)?,
                    ),
                }
            }
            if factors.is_empty() {
                terms.push((kept, coefficient.clone()));
            } else {
                let start = Poly::from_terms([(kept, coefficient.clone())]);
                let product =
                    factors.iter().try_fold(start, |product, next| product.times(next))?;
                terms.extend_from_slice(product.terms());
            }
        }
        Ok(Poly::from_terms(terms))
    }

    /// Its value, unless it divides by zero or grows too large.
    pub fn evaluate(&self, value: &impl Fn(Unknown) -> Int) -> Option<Int> {
        let mut sum = Int::ZERO;
        for (monomial, coefficient) in self.terms() {
            let mut product = coefficient.clone();
            for atom in monomial {
                product *= match atom {
                    Atom::Unknown(unknown) => value(*unknown),
                    Atom::Quotient(parts) => {
                        let divisor = parts.1.evaluate(value).filter(|found| !found.is_zero())?;
                        parts.0.evaluate(value)? / divisor
                    }
                };
                (product.bit_len() as u64 <= MAX_PRODUCT_WEIGHT).then_some(())?;
            }
            sum += product;
        }
        Some(sum)
    }
}

/// The greatest common divisor, or 1 if all the numbers are 0.
pub fn common_divisor<'a>(numbers: impl IntoIterator<Item = &'a Int>) -> Int {
    let magnitudes = numbers.into_iter().filter(|own| !own.is_zero()).map(|own| own.unsigned_abs());
    magnitudes.reduce(|a, b| a.gcd(b)).unwrap_or(UBig::ONE).into()
}

impl From<Atom> for Poly {
    fn from(atom: Atom) -> Poly {
        Poly(Rc::new([(smallvec![atom], Int::ONE)]))
    }
}

impl From<Unknown> for Poly {
    fn from(unknown: Unknown) -> Poly {
        Atom::Unknown(unknown).into()
    }
}

impl Add for &Poly {
    type Output = Poly;

    fn add(self, other: &Poly) -> Poly {
        Poly::from_terms(self.0.iter().chain(other.terms()).cloned())
    }
}

impl Sub for &Poly {
    type Output = Poly;

    fn sub(self, other: &Poly) -> Poly {
        let negated = other.0.iter().map(|(monomial, own)| (monomial.clone(), own.neg()));
        Poly::from_terms(self.0.iter().cloned().chain(negated))
    }
}

impl Neg for &Poly {
    type Output = Poly;

    fn neg(self) -> Poly {
        Poly(self.0.iter().map(|(monomial, own)| (monomial.clone(), -own)).collect())
    }
}
