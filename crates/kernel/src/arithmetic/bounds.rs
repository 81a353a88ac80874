//! A conjunction of constraints, kept as a range of integers for each polynomial.

use std::collections::BTreeSet;

use dashu_int::ops::{DivEuclid, RemEuclid};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tabulam_syntax::Int;

use super::{Constraint, Poly, Test};

/// The same conjunction with as few constraints as bounds allow, or `None` if they clash.
///
/// Constraints that differ only in scale and constant are about one polynomial, so
/// `2n > 0, n != 1, n <= 2` becomes `n == 2`.
pub fn tightened(constraints: &[Constraint]) -> Option<Vec<Constraint>> {
    Bounds::of(constraints).map(|bounds| bounds.constraints())
}

/// A range that is not empty, for each polynomial that has no constant, no common divisor and a
/// positive first coefficient. Rounding a bound to an integer is the *cut* of integer programming.
#[derive(Clone, Default)]
pub(super) struct Bounds(IndexMap<Poly, Range, FxBuildHasher>);

#[derive(Clone, Default)]
struct Range {
    low: Option<Int>,
    high: Option<Int>,
    holes: BTreeSet<Int>,
}

impl Bounds {
    /// `None` if the constraints clash.
    pub(super) fn of<'a>(constraints: impl IntoIterator<Item = &'a Constraint>) -> Option<Bounds> {
        constraints.into_iter().try_fold(Bounds::default(), Bounds::with)
    }

    /// `None` if the constraint clashes with the others.
    pub(super) fn with(mut self, constraint: &Constraint) -> Option<Bounds> {
        if let Some(truth) = constraint.truth() {
            return truth.then_some(self);
        }
        let (form, scale) = primitive(&constraint.poly);
        self.0.entry(form).or_default().narrow(&scale, constraint)?;
        Some(self)
    }

    /// Whether the range of the constraint's own polynomial shows that it holds.
    pub(super) fn implies(&self, constraint: &Constraint) -> bool {
        constraint.truth().unwrap_or_else(|| {
            let opposite = constraint.negated();
            let (form, scale) = primitive(&opposite.poly);
            self.0.get(&form).cloned().unwrap_or_default().narrow(&scale, &opposite).is_none()
        })
    }

    pub(super) fn polys(&self) -> impl Iterator<Item = &Poly> {
        self.0.keys()
    }

    pub(super) fn constraints(&self) -> Vec<Constraint> {
        let mut all = Vec::new();
        for (form, Range { low, high, holes }) in &self.0 {
            if let Some(only) = low.as_ref().filter(|_| low == high) {
                all.push(Constraint::zero(form.plus(-only)));
                continue;
            }
            let inside = |hole: &&Int| {
                low.as_ref().is_none_or(|low| low < hole)
                    && high.as_ref().is_none_or(|high| *hole < high)
            };
            all.extend(holes.iter().filter(inside).map(|at| Constraint::non_zero(form.plus(-at))));
            all.extend(low.iter().map(|low| Constraint::non_negative(form.plus(-low))));
            all.extend(
                high.iter().map(|high| Constraint::non_negative((-form).plus(high.clone()))),
            );
        }
        all
    }

    /// About what copying it costs.
    pub(super) fn weight(&self) -> u64 {
        self.0.iter().map(|(form, range)| form.weight() * (1 + range.holes.len() as u64)).sum()
    }
}

/// `(form, scale)`, where a polynomial that is not constant is `scale * form` plus its constant.
fn primitive(poly: &Poly) -> (Poly, Int) {
    let terms = poly.varying_terms();
    let scale = poly.content() * terms[0].1.signum();
    (Poly::from_terms(terms.iter().map(|(monomial, own)| (monomial.clone(), own / &scale))), scale)
}

impl Range {
    /// Keeps the values `x` at which `scale * x + constant` passes the test. `None` if none is left.
    fn narrow(&mut self, scale: &Int, Constraint { poly, test }: &Constraint) -> Option<()> {
        let constant = poly.constant_term();
        let root = (&constant).rem_euclid(scale).is_zero().then(|| -&constant / scale);
        let (low, high) = match test {
            Test::Zero => (Some(root.clone()?), root),
            Test::NonZero => {
                self.holes.extend(root);
                (None, None)
            }
            Test::NonNegative if *scale > Int::ZERO => (Some(-constant.div_euclid(scale)), None),
            Test::NonNegative => (None, Some(constant.div_euclid(-scale))),
        };
        self.low = self.low.take().max(low);
        self.high = self.high.take().into_iter().chain(high).min();
        for (end, inward) in [(&mut self.low, 1), (&mut self.high, -1)] {
            while let Some(end) = end.as_mut().filter(|end| self.holes.contains(end)) {
                *end += inward;
            }
        }
        self.low
            .as_ref()
            .zip(self.high.as_ref())
            .is_none_or(|(low, high)| low <= high)
            .then_some(())
    }
}
