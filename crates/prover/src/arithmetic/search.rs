//! Looks for integers that satisfy a conjunction of constraints.
//!
//! Each step turns a problem into simpler ones. This file has the steps for equations and
//! disequations; `linear`, `nonlinear` and `univariate` have the rest. A search that fails can say
//! why: it records its steps as the kernel reads them.

use rustc_hash::FxHashMap;
use tabulam_kernel::arithmetic::{Constraint, Poly, Refutation, Step, Test, Unknown, tightened};
use tabulam_syntax::{Int, deep};

/// Whether constraints can hold together. Only `Undecided` is not a proved answer.
#[derive(Clone, Debug)]
pub enum Solution {
    /// No integers satisfy them.
    Impossible,
    /// These do.
    Found(Assignment),
    /// The search gave up.
    Undecided,
}

/// A number for each unknown. One that is not listed is 0.
#[derive(Clone, Debug, Default)]
pub struct Assignment(pub FxHashMap<Unknown, Int>);

/// One bounded search.
pub(super) struct Search {
    /// The work done, in constraints handled.
    pub(super) work: u64,
    /// Helper unknowns count down from the top, far from those of the problem.
    next_helper: u32,
    /// The refutation so far, if one is wanted and no step has been without evidence.
    pub(super) steps: Option<Vec<Step>>,
}

/// One of several ways in which a problem may have a solution.
pub(super) struct Case {
    /// The steps that lead to it from the end of the case before.
    pub(super) opening: Vec<Step>,
    pub(super) assumed: Vec<Constraint>,
}

impl Case {
    /// The case in which `condition` holds. In the later ones it does not.
    pub(super) fn split(condition: Constraint) -> Case {
        Case { opening: vec![Step::Split(condition.clone())], assumed: vec![condition] }
    }

    /// A case that is open already.
    pub(super) fn open(assumed: Vec<Constraint>) -> Case {
        Case { opening: Vec::new(), assumed }
    }
}

const MAX_WORK: u64 = 12_000;

impl Assignment {
    /// The number for `unknown`.
    pub fn get(&self, unknown: Unknown) -> Int {
        self.0.get(&unknown).cloned().unwrap_or_default()
    }

    /// The value of `poly`, unless it divides by zero or grows too large.
    pub fn value(&self, poly: &Poly) -> Option<Int> {
        poly.evaluate(&|unknown| self.get(unknown))
    }

    /// Whether `constraint` holds of these numbers.
    pub fn satisfies(&self, constraint: &Constraint) -> bool {
        self.value(&constraint.poly).is_some_and(|value| constraint.test.passes(&value))
    }
}

impl Search {
    pub(super) fn new() -> Search {
        Search { work: 0, next_helper: u32::MAX, steps: None }
    }

    pub(super) fn recording() -> Search {
        Search { steps: Some(Vec::new()), ..Search::new() }
    }

    pub(super) fn refute(&mut self, constraints: &[Constraint]) -> Option<Refutation> {
        let impossible = matches!(self.solve(constraints), Solution::Impossible);
        let mut steps = self.steps.take().filter(|_| impossible)?;
        while steps.pop_if(|last| *last == Step::Clash).is_some() {}
        Some(Refutation(steps))
    }

    pub(super) fn record<I: IntoIterator<Item = Step>>(&mut self, steps: impl FnOnce() -> I) {
        if let Some(recorded) = &mut self.steps {
            recorded.extend(steps());
        }
    }

    /// Runs `method`, and gives the steps that it recorded instead of keeping them.
    pub(super) fn aside(
        &mut self,
        method: impl FnOnce(&mut Search) -> Solution,
    ) -> (Solution, Vec<Step>) {
        let mark = self.steps.as_ref().map_or(0, Vec::len);
        let solution = method(self);
        (solution, self.steps.as_mut().map_or_else(Vec::new, |steps| steps.split_off(mark)))
    }

    /// Runs `method`, and keeps its steps only if it shows the problem impossible.
    pub(super) fn attempt(&mut self, method: impl FnOnce(&mut Search) -> Solution) -> Solution {
        let (solution, steps) = self.aside(method);
        if matches!(solution, Solution::Impossible) {
            self.record(|| steps);
        }
        solution
    }

    /// The steps that it records count only if the answer is `Impossible`.
    pub(super) fn solve(&mut self, constraints: &[Constraint]) -> Solution {
        self.work += 1 + constraints.iter().map(|own| 1 + own.poly.weight() / 8).sum::<u64>();
        if self.is_spent() {
            return Solution::Undecided;
        }
        let Some(constraints) = tightened(constraints) else {
            self.record(|| [Step::Clash]);
            return Solution::Impossible;
        };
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
        self.record(|| [Step::Substitute(unknown, value.clone())]);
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
        cases: impl IntoIterator<Item = Case>,
    ) -> Solution {
        let mut answer = Solution::Impossible;
        for Case { opening, assumed } in cases {
            self.record(|| opening);
            match self.solve(&[constraints, &assumed].concat()) {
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
        let solution = self.attempt(|search| search.solve(&bounds));
        let Solution::Found(found) = &solution else { return solution };
        match avoided.iter().find(|constraint| !found.satisfies(constraint)) {
            Some(broken) => self.by_signs(constraints, &broken.poly),
            None => solution,
        }
    }

    /// Solves the constraints, which say that `poly` is not 0, with it above and with it below.
    pub(super) fn by_signs(&mut self, constraints: &[Constraint], poly: &Poly) -> Solution {
        let [above, below] = [poly, &-poly].map(Constraint::positive);
        self.by_cases(constraints, [Case::split(above), Case::open(vec![below])])
    }

    pub(super) fn helper(&mut self) -> Unknown {
        self.next_helper -= 1;
        Unknown(self.next_helper)
    }

    pub(super) fn is_spent(&self) -> bool {
        self.work > MAX_WORK
    }
}
