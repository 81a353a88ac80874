//! Reasoning about unknown integers: built in first, and then by an outside solver if there is one.

mod linear;
mod nonlinear;
mod search;
#[cfg(test)]
mod tests;
mod univariate;
mod z3;

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_kernel::arithmetic::{Constraint, Poly, Refutation, Unknown};
use tabulam_syntax::Int;

use self::search::Search;
pub use self::search::{Assignment, Solution};
pub use self::z3::{Solver, Z3};
use crate::effort::{Effort, Work};

/// Answers questions about constraints, and remembers the answers.
#[derive(Default)]
pub struct Arithmetic {
    refutations: FxHashMap<Vec<Constraint>, Option<Refutation>>,
    answers: FxHashMap<Vec<Constraint>, Solution>,
    /// The outside solver, once the built-in one has proved too weak.
    pub outside: Option<Z3>,
    /// Whether some question went unanswered.
    pub gave_up: bool,
}

/// What handling one constraint costs, against one step of evaluation.
const TICKS_PER_CONSTRAINT: u64 = 3;

impl Arithmetic {
    /// Whether `query` is true or false wherever all of `known` hold, if that can be shown.
    pub fn decide(
        &mut self,
        known: &[Constraint],
        query: &Constraint,
        effort: &mut Effort,
    ) -> Work<Option<bool>> {
        Ok(if self.entails(known, query, effort)? {
            Some(true)
        } else {
            self.entails(known, &query.negated(), effort)?.then_some(false)
        })
    }

    /// Whether `query` is shown to hold wherever all of `known` do.
    pub fn entails(
        &mut self,
        known: &[Constraint],
        query: &Constraint,
        effort: &mut Effort,
    ) -> Work<bool> {
        if let Some(truth) = query.truth() {
            return Ok(truth);
        }
        effort.spend(1 + known.len() as u64)?;
        if known.contains(query) {
            return Ok(true);
        }
        let mut problem = connected(known, &query.poly, effort)?;
        problem.push(query.negated());
        Ok(matches!(self.solve(problem, effort)?, Solution::Impossible))
    }

    /// Looks for integers that satisfy all of `problem`.
    pub fn solve(&mut self, problem: Vec<Constraint>, effort: &mut Effort) -> Work<Solution> {
        match self.answers.get(&problem) {
            Some(Solution::Undecided) if self.outside.is_some() => {}
            Some(answer) => return Ok(answer.clone()),
            None => {}
        }
        let mut search = Search::new();
        let mut answer = search.solve(&problem);
        effort.spend(search.work * TICKS_PER_CONSTRAINT)?;
        if let (Solution::Undecided, Some(outside)) = (&answer, &mut self.outside) {
            answer = outside.solve(&problem, effort)?;
        }
        self.gave_up |= matches!(answer, Solution::Undecided);
        self.answers.insert(problem, answer.clone());
        Ok(answer)
    }

    /// Integers that satisfy all of `known`. Naturals are tried first, since they read better.
    pub fn model(&mut self, known: &[Constraint], effort: &mut Effort) -> Work<Option<Assignment>> {
        let mut solve = |problem| {
            self.solve(problem, effort).map(|solution| match solution {
                Solution::Found(found) => {
                    known.iter().all(|own| found.satisfies(own)).then_some(found)
                }
                Solution::Impossible | Solution::Undecided => None,
            })
        };
        let Some(any) = solve(known.to_vec())? else { return Ok(None) };
        if any.0.values().all(|number| *number >= Int::ZERO) {
            return Ok(Some(any));
        }
        let unknowns = known.iter().flat_map(|own| own.poly.unknowns());
        let natural = unknowns.map(|unknown| Constraint::non_negative(unknown.into()));
        Ok(solve(natural.chain(known.iter().cloned()).collect())?.or(Some(any)))
    }

    /// Whether numbers are found at which `query` is false, and all that bears on it true.
    pub fn has_counterexample(
        &mut self,
        known: &[Constraint],
        query: &Constraint,
        effort: &mut Effort,
    ) -> Work<bool> {
        let mut problem = connected(known, &query.poly, effort)?;
        problem.push(query.negated());
        Ok(matches!(self.solve(problem, effort)?, Solution::Found(_)))
    }

    /// Evidence that `known` has no solution, if the built-in solver finds that it has none.
    pub fn refutation(
        &mut self,
        known: &[Constraint],
        effort: &mut Effort,
    ) -> Work<Option<Refutation>> {
        if let Some(refutation) = self.refutations.get(known) {
            return Ok(refutation.clone());
        }
        let mut search = Search::recording();
        let refutation = search.refute(known);
        effort.spend(search.work * TICKS_PER_CONSTRAINT)?;
        self.refutations.insert(known.to_vec(), refutation.clone());
        Ok(refutation)
    }

    /// Evidence for what [`Arithmetic::entails`] shows without an outside solver.
    pub fn entailment(
        &mut self,
        known: &[Constraint],
        query: &Constraint,
        effort: &mut Effort,
    ) -> Work<Option<Refutation>> {
        if query.truth() == Some(true) || known.contains(query) {
            return Ok(Some(Refutation::default()));
        }
        let mut problem = connected(known, &query.poly, effort)?;
        problem.push(query.negated());
        self.refutation(&problem, effort)
    }
}

/// The constraints that share an unknown with `poly`, directly or through others.
pub(crate) fn connected(
    known: &[Constraint],
    poly: &Poly,
    effort: &mut Effort,
) -> Work<Vec<Constraint>> {
    let mut reached: FxHashSet<Unknown> = poly.unknowns().into_iter().collect();
    let (mut found, mut rest) = (Vec::new(), Vec::from_iter(known.iter().rev()));
    loop {
        let before = reached.len();
        effort.spend(rest.len() as u64 / 2)?;
        rest.retain(|&constraint| {
            let touches = constraint.poly.any_unknown(&mut |unknown| reached.contains(&unknown));
            if touches {
                reached.extend(constraint.poly.unknowns());
                found.push(constraint.clone());
            }
            !touches
        });
        if reached.len() == before {
            return Ok(found);
        }
    }
}
