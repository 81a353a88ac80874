//! Linear constraints over the integers, by Pugh's Omega test.

use dashu_int::ops::{Abs, DivEuclid};
use tabulam_syntax::Int;

use super::search::{Search, Solution};
use super::{Constraint, Poly, Unknown};

/// `scale * x >= limit` or `scale * x <= limit`, with a positive scale.
struct Bound {
    scale: Int,
    limit: Poly,
}

/// The inequalities, sorted by what they say of one unknown.
struct Bounds {
    unknown: Unknown,
    lower: Vec<Bound>,
    upper: Vec<Bound>,
    others: Vec<Constraint>,
}

const MAX_SHADOW: usize = 400;

impl Search {
    /// A step of Euclid's algorithm on an equation that has no coefficient of 1: a change of
    /// variable leaves the other coefficients as remainders by the least.
    pub(super) fn reduce_coefficients(&mut self, all: &[Constraint], equation: &Poly) -> Solution {
        let parts =
            equation.unknowns().into_iter().filter_map(|x| Some((x, equation.linear_in(x)?)));
        let Some((unknown, (least, rest))) = parts.min_by_key(|(_, (own, _))| own.abs()) else {
            return Solution::Undecided;
        };
        let multiples = rest.terms().iter().map(|(monomial, own)| (monomial.clone(), own / &least));
        let value = &Poly::from(self.helper()) - &Poly::from_terms(multiples);
        self.with_value(all, unknown, &value)
    }

    /// Removes one unknown from inequalities, by pairing its lower bounds with its upper bounds.
    pub(super) fn eliminate(&mut self, inequalities: &[Constraint]) -> Solution {
        let mut unknowns: Vec<_> =
            inequalities.iter().flat_map(|own| own.poly.unknowns()).collect();
        unknowns.sort();
        unknowns.dedup();
        self.work += (unknowns.len() * inequalities.len() / 8) as u64;
        if self.is_spent() {
            return Solution::Undecided;
        }
        let choices = unknowns.iter().rev().map(|&unknown| Bounds::on(unknown, inequalities));
        let cheapest = choices.min_by_key(|bounds| (!bounds.is_exact(), bounds.pairs()));
        let Some(bounds) = cheapest.filter(|bounds| bounds.pairs() <= MAX_SHADOW) else {
            return Solution::Undecided;
        };
        // Where the dark shadow holds, an integer fits between the bounds. Where the real shadow
        // fails, not even a fraction does. In between, a solution lies close to a lower bound.
        let dark = self.solve(&bounds.shadow(true));
        match dark {
            Solution::Found(mut found) => {
                let limit = |bound: &Bound| found.value(&bound.limit).unwrap_or_default();
                let low =
                    bounds.lower.iter().map(|own| -(-limit(own)).div_euclid(&own.scale)).max();
                let high = bounds.upper.iter().map(|own| limit(own).div_euclid(&own.scale)).min();
                let nearest = low.into_iter().fold(Int::ZERO, Int::max);
                found.0.insert(bounds.unknown, high.into_iter().fold(nearest, Int::min));
                Solution::Found(found)
            }
            Solution::Impossible if !bounds.is_exact() => match self.solve(&bounds.shadow(false)) {
                Solution::Impossible => Solution::Impossible,
                _ => self.by_cases(inequalities, bounds.splinters()),
            },
            other => other,
        }
    }
}

impl Bounds {
    fn on(unknown: Unknown, inequalities: &[Constraint]) -> Bounds {
        let mut bounds = Bounds { unknown, lower: vec![], upper: vec![], others: vec![] };
        for inequality in inequalities {
            match inequality.poly.linear_in(unknown) {
                Some((scale, rest)) if scale > Int::ZERO => {
                    bounds.lower.push(Bound { scale, limit: -&rest });
                }
                Some((scale, limit)) => bounds.upper.push(Bound { scale: -scale, limit }),
                None => bounds.others.push(inequality.clone()),
            }
        }
        bounds
    }

    /// Whether the two shadows are the same.
    fn is_exact(&self) -> bool {
        [&self.lower, &self.upper].iter().any(|side| side.iter().all(|bound| bound.scale.is_one()))
    }

    fn pairs(&self) -> usize {
        self.lower.len() * self.upper.len()
    }

    fn shadow(&self, dark: bool) -> Vec<Constraint> {
        let mut shadow = self.others.clone();
        for lower in &self.lower {
            for upper in &self.upper {
                let gap = &upper.limit.scaled(&lower.scale) - &lower.limit.scaled(&upper.scale);
                let room = if dark { (&lower.scale - 1) * (&upper.scale - 1) } else { Int::ZERO };
                shadow.push(Constraint::non_negative(gap.plus(-room)));
            }
        }
        shadow
    }

    /// The equations, one of which holds of each solution outside the dark shadow.
    fn splinters(&self) -> impl Iterator<Item = Vec<Constraint>> {
        let widest = self.upper.iter().map(|bound| bound.scale.clone()).fold(Int::ONE, Int::max);
        self.lower.iter().flat_map(move |Bound { scale, limit }| {
            let last = (&widest * scale - &widest - scale).div_euclid(&widest);
            let excess = &Poly::from(self.unknown).scaled(scale) - limit;
            let offsets = (0u64..).map(Int::from).take_while(move |offset| *offset <= last);
            offsets.map(move |offset| vec![Constraint::zero(excess.plus(-offset))])
        })
    }
}
