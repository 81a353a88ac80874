//! Looks for integers that satisfy a conjunction of constraints.
//!
//! Each step turns a problem into simpler ones. This file has the steps for equations and
//! disequations; `linear` and `nonlinear` have the rest.

use rustc_hash::FxHashMap;
use tabulam_syntax::{Int, deep};

use super::constraint::tightened;
use super::{Constraint, Poly, Test, Unknown};

/// Whether constraints can hold together. Only `Undecided` is not a proved answer.
#[derive(Clone, Debug)]
pub(crate) enum Solution {
    Impossible,
    Found(Assignment),
    Undecided,
}

/// A number for each unknown. One that is not listed is 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Assignment(pub(crate) FxHashMap<Unknown, Int>);

/// One bounded search.
pub(super) struct Search {
    /// The work done, in constraints handled.
    pub(super) work: u64,
    /// Helper unknowns count down from the top, far from those of the problem.
    next_helper: u32,
}

const MAX_WORK: u64 = 12_000;

impl Assignment {
    pub(crate) fn get(&self, unknown: Unknown) -> Int {
        self.0.get(&unknown).cloned().unwrap_or_default()
    }

    pub(crate) fn value(&self, poly: &Poly) -> Option<Int> {
        poly.evaluate(&|unknown| self.get(unknown))
    }

    pub(crate) fn satisfies(&self, constraint: &Constraint) -> bool {
        self.value(&constraint.poly).is_some_and(|value| constraint.test.passes(&value))
    }
}

impl Search {
    pub(super) fn new() -> Search {
        Search { work: 0, next_helper: u32::MAX }
    }

    pub(super) fn solve(&mut self, constraints: &[Constraint]) -> Solution {
        self.work += 1 + constraints.iter().map(|own| 1 + own.poly.weight() / 8).sum::<u64>();
        if self.is_spent() {
            return Solution::Undecided;
        }
        let Some(constraints) = tightened(constraints) else { return Solution::Impossible };
        let zeros = Assignment::default();
        if constraints.iter().all(|constraint| zeros.satisfies(constraint)) {
            return Solution::Found(zeros);
        }
        deep(|| self.simplify(&constraints))
    }

    fn simplify(&mut self, constraints: &[Constraint]) -> Solution {
        let mut equations = constraints.iter().filter(|constraint| constraint.test == Test::Zero);
        let solved = equations.clone().find_map(|Constraint { poly, .. }| {
            poly.unknowns().iter().rev().find_map(|&own| Some((own, poly.solved_for(own)?)))
        });
        if let Some((unknown, value)) = solved {
            self.with_value(constraints, unknown, &value)
        } else if !constraints.iter().all(|constraint| constraint.poly.is_linear()) {
            self.nonlinear(constraints)
        } else if let Some(equation) = equations.next() {
            self.reduce_coefficients(constraints, &equation.poly)
        } else {
            self.avoid_disequations(constraints)
        }
    }

    /// Solves the constraints with `value` in place of `unknown`.
    pub(super) fn with_value(
        &mut self,
        constraints: &[Constraint],
        unknown: Unknown,
        value: &Poly,
    ) -> Solution {
        let replacement = |other| (other == unknown).then(|| value.clone());
        let substituted = constraints.iter().map(|constraint| constraint.substitute(&replacement));
        let Ok(substituted) = substituted.collect::<Result<Vec<_>, _>>() else {
            return Solution::Undecided;
        };
        match self.solve(&substituted) {
            Solution::Found(mut found) => {
                found.value(value).map_or(Solution::Undecided, |number| {
                    found.0.insert(unknown, number);
                    Solution::Found(found)
                })
            }
            other => other,
        }
    }

    /// Solves the constraints together with one of `cases`, which must cover all solutions.
    pub(super) fn by_cases(
        &mut self,
        constraints: &[Constraint],
        cases: impl IntoIterator<Item = Vec<Constraint>>,
    ) -> Solution {
        let mut answer = Solution::Impossible;
        for case in cases {
            match self.solve(&[constraints, &case].concat()) {
                Solution::Impossible => {}
                Solution::Undecided if self.is_spent() => return Solution::Undecided,
                Solution::Undecided => answer = Solution::Undecided,
                found => return found,
            }
        }
        answer
    }

    /// Disequations seldom bite, so each is split into `<` and `>` only when a solution breaks it.
    fn avoid_disequations(&mut self, constraints: &[Constraint]) -> Solution {
        let (avoided, bounds): (Vec<_>, Vec<_>) =
            constraints.iter().cloned().partition(|constraint| constraint.test == Test::NonZero);
        if avoided.is_empty() {
            return self.eliminate(&bounds);
        }
        let solution = self.solve(&bounds);
        let Solution::Found(found) = &solution else { return solution };
        match avoided.iter().find(|constraint| !found.satisfies(constraint)) {
            Some(Constraint { poly, .. }) => {
                let sides = [poly.clone(), -poly].map(|side| vec![Constraint::positive(&side)]);
                self.by_cases(constraints, sides)
            }
            None => solution,
        }
    }

    pub(super) fn helper(&mut self) -> Unknown {
        self.next_helper -= 1;
        Unknown(self.next_helper)
    }

    pub(super) fn is_spent(&self) -> bool {
        self.work > MAX_WORK
    }
}
