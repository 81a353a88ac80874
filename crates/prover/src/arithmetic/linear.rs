//! Linear constraints over the integers, by Pugh's Omega test.

use dashu_int::ops::{Abs, DivEuclid};
use tabulam_kernel::arithmetic::{Constraint, Poly, Step, Unknown};
use tabulam_syntax::Int;

use super::search::{Case, Search, Solution};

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
        let (helper, multiples) = (self.helper(), Poly::from_terms(multiples));
        self.record(|| [Step::Floor(helper, &Poly::from(unknown) + &multiples, Poly::constant(1))]);
        self.with_value(all, unknown, &(&Poly::from(helper) - &multiples))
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
        let (dark, why_dark) = self.aside(|search| search.solve(&bounds.shadow(true)));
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
            Solution::Impossible if bounds.is_exact() => {
                self.record(|| bounds.pairings(|_| Int::ZERO).into_iter().chain(why_dark));
                Solution::Impossible
            }
            Solution::Impossible => {
                let real = self.attempt(|search| {
                    search.record(|| bounds.pairings(|_| Int::ZERO));
                    search.solve(&bounds.shadow(false))
                });
                if matches!(real, Solution::Impossible) {
                    return real;
                }
                let near = self.by_cases(inequalities, bounds.splinters());
                // Past the splinters, the lower bounds are so much higher as to cast the dark shadow.
                self.record(|| {
                    bounds.pairings(|own| bounds.margin(own)).into_iter().chain(why_dark)
                });
                near
            }
            Solution::Undecided => Solution::Undecided,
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

    /// The sums that give the real shadow, once each lower bound is raised by its `margin`.
    fn pairings(&self, margin: impl Fn(&Bound) -> Int) -> Vec<Step> {
        let mut sums = Vec::new();
        for lower in &self.lower {
            for upper in &self.upper {
                let above = self.excess(lower).plus(-margin(lower));
                sums.push(Step::Sum(vec![
                    vec![Poly::constant(upper.scale.clone()), above],
                    vec![Poly::constant(lower.scale.clone()), -&self.excess(upper)],
                ]));
            }
        }
        sums
    }

    fn excess(&self, Bound { scale, limit }: &Bound) -> Poly {
        &Poly::from(self.unknown).scaled(scale) - limit
    }

    /// A solution outside the dark shadow exceeds some lower bound by less than its margin.
    fn margin(&self, Bound { scale, .. }: &Bound) -> Int {
        let widest = self.upper.iter().map(|bound| bound.scale.clone()).fold(Int::ONE, Int::max);
        (&widest * scale - &widest - scale).div_euclid(&widest) + 1
    }

    /// The equations, one of which holds of each solution outside the dark shadow.
    fn splinters(&self) -> impl Iterator<Item = Case> {
        self.lower.iter().flat_map(move |bound| {
            let (excess, margin) = (self.excess(bound), self.margin(bound));
            let offsets = (0u64..).map(Int::from).take_while(move |offset| *offset < margin);
            offsets.map(move |offset| Case::split(Constraint::zero(excess.plus(-offset))))
        })
    }
}
