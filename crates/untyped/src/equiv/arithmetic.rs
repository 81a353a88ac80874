//! Reasoning about unknown integers: built in first, and then by an outside solver if there is one.

mod constraint;
mod linear;
mod nonlinear;
mod poly;
mod search;
#[cfg(test)]
mod tests;
mod z3;

use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use constraint::{Constraint, Test, tightened};
pub(super) use poly::{Atom, Poly, TooLarge, Unknown, common_divisor};
pub(super) use search::{Assignment, Solution};
pub use z3::Solver;
pub(super) use z3::Z3;

use super::effort::{Effort, Work};

/// Answers questions about constraints, and remembers the answers.
#[derive(Default)]
pub(super) struct Arithmetic {
    answers: FxHashMap<Vec<Constraint>, Solution>,
    /// The outside solver, once the built-in one has proved too weak.
    pub(super) outside: Option<Z3>,
    /// Whether some question went unanswered.
    pub(super) gave_up: bool,
}

/// What handling one constraint costs, against one step of evaluation.
const TICKS_PER_CONSTRAINT: u64 = 3;

impl Arithmetic {
    /// Whether `query` is true or false wherever all of `known` hold, if that can be shown.
    pub(super) fn decide(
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
    pub(super) fn entails(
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

    pub(super) fn solve(
        &mut self,
        problem: Vec<Constraint>,
        effort: &mut Effort,
    ) -> Work<Solution> {
        match self.answers.get(&problem) {
            Some(Solution::Undecided) if self.outside.is_some() => {}
            Some(answer) => return Ok(answer.clone()),
            None => {}
        }
        let mut search = search::Search::new();
        let mut answer = search.solve(&problem);
        effort.spend(search.work * TICKS_PER_CONSTRAINT)?;
        if let (Solution::Undecided, Some(outside)) = (&answer, &mut self.outside) {
            answer = outside.solve(&problem, effort)?;
        }
        self.gave_up |= matches!(answer, Solution::Undecided);
        self.answers.insert(problem, answer.clone());
        Ok(answer)
    }
}

/// The constraints that share an unknown with `poly`, directly or through others.
fn connected(known: &[Constraint], poly: &Poly, effort: &mut Effort) -> Work<Vec<Constraint>> {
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
