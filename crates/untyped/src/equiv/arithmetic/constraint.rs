//! Conditions on polynomials, and the bounds that they put on each.

use std::collections::BTreeSet;

use dashu_int::ops::{DivEuclid, RemEuclid};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tabulam_syntax::{Int, Op};

use super::{Poly, TooLarge, Unknown};

/// A polynomial compared with zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Constraint {
    pub(crate) poly: Poly,
    pub(crate) test: Test,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Zero,
    NonZero,
    NonNegative,
}

impl Constraint {
    pub(crate) fn zero(poly: Poly) -> Constraint {
        Constraint { poly, test: Test::Zero }
    }

    pub(crate) fn non_zero(poly: Poly) -> Constraint {
        Constraint { poly, test: Test::NonZero }
    }

    pub(crate) fn non_negative(poly: Poly) -> Constraint {
        Constraint { poly, test: Test::NonNegative }
    }

    pub(crate) fn positive(poly: &Poly) -> Constraint {
        Constraint::non_negative(poly.plus(-1))
    }

    /// `left op right`, if `op` is a comparison.
    pub(crate) fn comparing(left: &Poly, op: Op, right: &Poly) -> Option<Constraint> {
        Some(match op {
            Op::Eq => Constraint::zero(left - right),
            Op::Ne => Constraint::non_zero(left - right),
            Op::Ge => Constraint::non_negative(left - right),
            Op::Le => Constraint::non_negative(right - left),
            Op::Gt => Constraint::positive(&(left - right)),
            Op::Lt => Constraint::positive(&(right - left)),
            _ => return None,
        })
    }

    pub(crate) fn negated(&self) -> Constraint {
        match self.test {
            Test::Zero => Constraint::non_zero(self.poly.clone()),
            Test::NonZero => Constraint::zero(self.poly.clone()),
            Test::NonNegative => Constraint::positive(&-&self.poly),
        }
    }

    /// Whether it holds, if it has no unknown.
    pub(crate) fn truth(&self) -> Option<bool> {
        self.poly.as_constant().map(|number| self.test.passes(&number))
    }

    pub(crate) fn substitute(
        &self,
        replacement: &impl Fn(Unknown) -> Option<Poly>,
    ) -> Result<Constraint, TooLarge> {
        Ok(Constraint { poly: self.poly.substitute(replacement)?, test: self.test })
    }
}

impl Test {
    pub(crate) fn passes(self, number: &Int) -> bool {
        match self {
            Test::Zero => number.is_zero(),
            Test::NonZero => !number.is_zero(),
            Test::NonNegative => *number >= Int::ZERO,
        }
    }
}

/// The same conjunction with as few constraints as bounds allow, or `None` if they clash.
///
/// Constraints that differ only in scale and constant are about one polynomial, so
/// `2n > 0, n != 1, n <= 2` becomes `n == 2`.
pub(crate) fn tightened(constraints: &[Constraint]) -> Option<Vec<Constraint>> {
    let mut ranges: IndexMap<Poly, Range, FxBuildHasher> = IndexMap::default();
    for constraint @ Constraint { poly, test } in constraints {
        if let Some(truth) = constraint.truth() {
            truth.then_some(())?;
            continue;
        }
        let rising = poly.varying_terms()[0].1 > Int::ZERO;
        let (content, constant) = (poly.content(), poly.constant_term());
        let scale = if rising { content.clone() } else { -&content };
        let form =
            poly.varying_terms().iter().map(|(monomial, own)| (monomial.clone(), own / &scale));
        let range = ranges.entry(Poly::from_terms(form)).or_default();
        let root = (&constant).rem_euclid(&content).is_zero().then(|| -&constant / &scale);
        match test {
            Test::Zero => {
                range.at_least(root.clone()?);
                range.at_most(root?);
            }
            Test::NonZero => range.holes.extend(root),
            Test::NonNegative if rising => range.at_least(-constant.div_euclid(content)),
            Test::NonNegative => range.at_most(constant.div_euclid(content)),
        }
    }
    let mut tight = Vec::new();
    for (form, range) in ranges {
        range.constrain(&form, &mut tight)?;
    }
    Some(tight)
}

#[derive(Default)]
struct Range {
    low: Option<Int>,
    high: Option<Int>,
    holes: BTreeSet<Int>,
}

impl Range {
    fn at_least(&mut self, bound: Int) {
        self.low = self.low.take().max(Some(bound));
    }

    fn at_most(&mut self, bound: Int) {
        self.high = self.high.take().into_iter().chain([bound]).min();
    }

    fn constrain(self, form: &Poly, out: &mut Vec<Constraint>) -> Option<()> {
        let Range { mut low, mut high, holes } = self;
        for (end, inward) in [(&mut low, 1), (&mut high, -1)] {
            while let Some(end) = end.as_mut().filter(|end| holes.contains(end)) {
                *end += inward;
            }
        }
        if let (Some(low), Some(high)) = (&low, &high)
            && low >= high
        {
            out.push(Constraint::zero(form.plus(-low)));
            return (low == high).then_some(());
        }
        let inside = |hole: &&Int| {
            low.as_ref().is_none_or(|low| low < hole)
                && high.as_ref().is_none_or(|high| *hole < high)
        };
        out.extend(holes.iter().filter(inside).map(|hole| Constraint::non_zero(form.plus(-hole))));
        out.extend(low.map(|low| Constraint::non_negative(form.plus(-low))));
        out.extend(high.map(|high| Constraint::non_negative((-form).plus(high))));
        Some(())
    }
}
