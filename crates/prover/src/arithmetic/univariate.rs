//! The sign of a polynomial in one unknown, which changes at only a few places.

use dashu_int::ops::{Abs, BitTest, DivEuclid};
use tabulam_kernel::arithmetic::{Constraint, Poly, Step, Unknown};
use tabulam_syntax::{Int, deep};

use super::nonlinear::innermost_quotient;
use super::search::{Case, Search, Solution};

const MAX_DEGREE: usize = 8;
const MAX_ROOT_BITS: usize = 256;

/// How many steps may go to showing the sign on one interval.
const MAX_SIGN_STEPS: usize = 20_000;

/// Values of an unknown at which a polynomial has one sign. An end that is missing is infinite.
#[derive(Clone)]
pub(super) struct Interval {
    unknown: Unknown,
    first: Option<Int>,
    last: Option<Int>,
    sign: Int,
}

impl Search {
    /// The integers in order, cut where the sign changes, if the polynomial has one unknown.
    pub(super) fn intervals(
        &mut self,
        Constraint { poly, .. }: &Constraint,
    ) -> Option<Vec<Interval>> {
        let [unknown] = poly.unknowns()[..] else { return None };
        let degree = poly.terms().last()?.0.len();
        // Cauchy's bound: no root lies further out.
        let reach: Int = poly.terms().iter().map(|(_, own)| own.abs()).max()? + 2;
        if !(2..=MAX_DEGREE).contains(&degree)
            || reach.bit_len() > MAX_ROOT_BITS
            || innermost_quotient(poly).is_some()
        {
            return None;
        }
        self.work += (degree * degree * reach.bit_len() / 4) as u64;
        let ends = sign_changes(poly, unknown, &reach)?;
        let interval = |index: usize| {
            let (first, last) = (index.checked_sub(1).map(|at| &ends[at] + 1), ends.get(index));
            let sign = poly.evaluate(&|_| last.unwrap_or(&reach).clone())?.signum();
            Some(Interval { unknown, first, last: last.cloned(), sign })
        };
        (0..=ends.len()).map(interval).collect()
    }

    /// Solves `others` on each interval where `constraint` holds.
    pub(super) fn by_intervals(
        &mut self,
        others: &[Constraint],
        constraint: &Constraint,
        intervals: &[Interval],
    ) -> Solution {
        let (mut cases, mut opening, mut shown) = (Vec::new(), Vec::new(), true);
        for interval in intervals {
            let [from, to] = interval.distances().map(|own| own.map(Constraint::non_negative));
            opening.extend(to.clone().map(Step::Split));
            if constraint.test.passes(&interval.sign) {
                let assumed = from.into_iter().chain(to).collect();
                cases.push(Case { opening: std::mem::take(&mut opening), assumed });
            } else if self.steps.is_some() {
                shown &= interval.show_sign(&constraint.poly, &mut opening).is_some();
            }
        }
        if !shown {
            self.steps = None;
        }
        let solution = self.by_cases(others, cases);
        self.record(|| opening);
        solution
    }
}

impl Interval {
    /// How far the unknown is from each end.
    fn distances(&self) -> [Option<Poly>; 2] {
        let x = Poly::from(self.unknown);
        [self.first.as_ref().map(|at| x.plus(-at)), self.last.clone().map(|at| (-&x).plus(at))]
    }

    /// Closes a case that denies the sign of `poly` here, halving the interval as need be.
    fn show_sign(&self, poly: &Poly, steps: &mut Vec<Step>) -> Option<()> {
        (steps.len() < MAX_SIGN_STEPS).then_some(())?;
        let point = self.first.as_ref().filter(|_| self.first == self.last);
        let point = point.map(|at| Step::Substitute(self.unknown, Poly::constant(at.clone())));
        if let Some(step) = point.or_else(|| self.positive(&poly.scaled(&self.sign))) {
            steps.extend([step, Step::Clash]);
            return Some(());
        }
        let middle = match (&self.first, &self.last) {
            (Some(first), Some(last)) => (first + last).div_euclid(Int::from(2)),
            (Some(first), None) => first + first.abs(),
            (None, Some(last)) => last - last.abs() - 1,
            (None, None) => Int::ZERO,
        };
        let upper = Interval { first: Some(&middle + 1), ..self.clone() };
        let lower = Interval { last: Some(middle), ..self.clone() };
        let [_, below_middle] = lower.distances();
        steps.push(Step::Split(Constraint::non_negative(below_middle?)));
        deep(|| lower.show_sign(poly, steps).and_then(|()| upper.show_sign(poly, steps)))
    }

    /// A sum that shows `poly` positive here, from its expansion in the distance `t` from one end.
    /// Within a width `w`, a falling power is bounded by `w^k - t^k = (w - t) Σ w^(k-1-j) t^j`.
    fn positive(&self, poly: &Poly) -> Option<Step> {
        let x = Poly::from(self.unknown);
        let (t, rest, at) = match self.distances() {
            [Some(t), rest] => (t, rest, x.plus(self.first.clone()?)),
            [None, t] => (t?, None, (-&x).plus(self.last.clone()?)),
        };
        let expansion = poly.substitute(&|_| Some(at.clone())).ok()?;
        let (mut least, mut products) = (expansion.constant_term(), Vec::new());
        let product = |coefficient: Int, power: usize| {
            [vec![Poly::constant(coefficient)], vec![t.clone(); power]].concat()
        };
        for (monomial, coefficient) in expansion.varying_terms() {
            let power = monomial.len();
            if *coefficient > Int::ZERO {
                products.push(product(coefficient.clone(), power));
                continue;
            }
            let rest = rest.clone()?;
            let width = (&t + &rest).as_constant()?;
            least += coefficient * width.pow(power);
            products.extend((0..power).map(|j| {
                [product(-coefficient * width.pow(power - 1 - j), j), vec![rest.clone()]].concat()
            }));
        }
        (least > Int::ZERO).then_some(Step::Sum(products))
    }
}

/// Each `k` within `reach` of 0 where the sign at `k` is not the sign at `k + 1`, in order.
fn sign_changes(poly: &Poly, unknown: Unknown, reach: &Int) -> Option<Vec<Int>> {
    if poly.as_constant().is_some() {
        return Some(Vec::new());
    }
    // The polynomial is monotone wherever its forward difference keeps its sign.
    let next = poly.substitute(&|_| Some(Poly::from(unknown).plus(1))).ok()?;
    let turns = sign_changes(&(&next - poly), unknown, reach)?;
    let sign = |at: &Int| poly.evaluate(&|_| at.clone()).map(|value| value.signum());
    let (mut changes, mut start) = (Vec::new(), -reach);
    for end in turns.into_iter().map(|turn| turn + 1).chain([reach.clone()]) {
        while sign(&start)? != sign(&end)? {
            let (mut low, mut high) = (start.clone(), end.clone());
            while &high - &low > Int::ONE {
                let middle = (&low + &high).div_euclid(Int::from(2));
                if sign(&middle)? == sign(&start)? { low = middle } else { high = middle }
            }
            changes.push(low);
            start = high;
        }
        start = end;
    }
    Some(changes)
}
