//! Arithmetic and the budget, as the game's rules want them.

use tabulam_core::Budget;
use tabulam_kernel::arithmetic::{Constraint, Poly};
use tabulam_kernel::game::{Host, Stop};
use tabulam_kernel::symbolic::CodeId;

use crate::arithmetic::{Arithmetic, Assignment, Solution, connected};
use crate::effort::{self, Effort, Work};

/// The method has used up its allowance.
pub(super) const SPENT: Stop = Stop::Gap("the search used up its share of the budget");

pub(super) struct Solver<'s, 'm> {
    pub(super) effort: &'s mut Effort<'m>,
    pub(super) arithmetic: &'s mut Arithmetic,
}

pub(super) fn stopped<T>(work: Work<T>) -> Result<T, Stop> {
    work.map_err(|stop| match stop {
        effort::Stop::Exhausted(exhausted) => exhausted.into(),
        effort::Stop::GaveUp => SPENT,
    })
}

impl Solver<'_, '_> {
    pub(super) fn spend(&mut self, ticks: u64) -> Result<(), Stop> {
        stopped(self.effort.spend(ticks))
    }

    /// Some of the constraints that have no solution together, if `added` is shown to make it so.
    pub(super) fn impossible(
        &mut self,
        known: &[Constraint],
        added: &[Constraint],
    ) -> Result<Option<Vec<Constraint>>, Stop> {
        let unknowns = added.iter().flat_map(|own| own.poly.unknowns());
        let all = unknowns.fold(Poly::constant(0), |sum, own| &sum + &own.into());
        let mut problem = stopped(connected(known, &all, self.effort))?;
        problem.extend_from_slice(added);
        self.spend(2 + problem.len() as u64)?;
        let solution = stopped(self.arithmetic.solve(problem.clone(), self.effort))?;
        Ok(matches!(solution, Solution::Impossible).then_some(problem))
    }

    pub(super) fn solution(
        &mut self,
        problem: Vec<Constraint>,
    ) -> Result<Option<Assignment>, Stop> {
        Ok(match stopped(self.arithmetic.solve(problem, self.effort))? {
            Solution::Found(found) => Some(found),
            Solution::Impossible | Solution::Undecided => None,
        })
    }
}

/// The host of runs that are no part of a proof.
pub(super) struct Aside<'a, 's, 'm, Watched> {
    pub(super) solver: &'a mut Solver<'s, 'm>,
    pub(super) watched: Watched,
}

impl<Watched: FnMut(CodeId, usize) -> bool> Host for Aside<'_, '_, '_, Watched> {
    fn spend(&mut self, ticks: u64) -> Result<(), Stop> {
        self.solver.spend(ticks)
    }

    fn excludes(&mut self, known: &[Constraint], added: &[Constraint]) -> Result<bool, Stop> {
        Ok(self.solver.impossible(known, added)?.is_some())
    }

    fn watches(&mut self, code: CodeId, depth: usize) -> bool {
        (self.watched)(code, depth)
    }
}

/// Starts a method that may take this many thousandths of the default budget, or of a larger one.
/// A smaller budget is better spent on the first few methods than spread over all.
pub(super) fn allow(effort: &mut Effort, thousandths: u64) {
    const MOST_SCALED: u64 = 7;
    let scale = Budget::default().steps / effort.steps_in(1000);
    effort.allow(thousandths * scale.clamp(1, MOST_SCALED));
}
