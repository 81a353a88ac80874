//! Decides whether one untyped term is included in another, in a model or in every context.
//!
//! It looks for a proof and for a difference in turns. A proof counts once the kernel has replayed
//! it, and a difference once the language's own engine has confirmed it, through [`Exact`].

mod certify;
mod convert;
mod engine;
mod entries;
mod prove;
mod refute;
mod strategy;
#[cfg(test)]
mod tests;

use tabulam_core::{Exhausted, Meter, Term};
use tabulam_kernel::KernelError;
use tabulam_kernel::simulation::{Certificate, Claim, Goal, Replay, Store};
use tabulam_syntax::{Name, Observation};

pub use self::entries::{GeneralRun, GeneralRuns, general_runs};
pub use self::refute::{Context, Difference, Distinction, Ending, Witness};
use self::strategy::Attempt;
use crate::arithmetic::Solver;
use crate::effort::Effort;

/// The exact engine of a language, which is asked about the two sides of one claim.
///
/// The left side has index 0, and the right side index 1. Each has no result where the claim's
/// condition fails. An answer of `None` means that the engine cannot tell.
pub trait Exact {
    /// Whether the side has the witness's value, in the witness's environment.
    fn has(
        &self,
        side: usize,
        witness: &Witness,
        meter: &mut Meter<'_>,
    ) -> Result<Option<bool>, Exhausted>;

    /// What the side shows in a context.
    fn observe(
        &self,
        side: usize,
        context: &Context,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Observation>, Exhausted>;

    /// Closed terms that are worth trying as arguments. The first is a number.
    fn operands(&self) -> &[Term];
}

/// A claim, and what may be used to decide it.
#[derive(Clone, Copy)]
pub struct Problem<'p> {
    /// What is to be decided.
    pub claim: &'p Claim,
    /// Claims that may help. Each is used only as far as it is proved again, in the same domain.
    pub lemmas: &'p [Claim],
    /// Confirms differences.
    pub exact: &'p dyn Exact,
    /// The outside help for arithmetic.
    pub solver: Solver,
    /// How many events of the kernel's replay to keep, for showing the proof.
    pub events: usize,
}

/// What was found out about a claim.
pub struct Report {
    /// The answer.
    pub finding: Finding,
    /// False if the clock or a fault of the solver had a say.
    pub repeatable: bool,
}

/// The answer to a claim.
pub enum Finding {
    /// It holds, and the kernel has replayed the proof, but for what [`Replay::assumed`] counts.
    Proved(Box<Certificate>, Box<Replay>),
    /// It holds, by a proof that the kernel could not finish, or by a run that it cannot repeat.
    Unchecked(Option<Exhausted>),
    /// It fails.
    Refuted(Difference),
    /// Neither was shown.
    Open(Box<Unfinished>),
    /// The kernel refused a proof, which is a fault of the prover.
    Rejected(KernelError),
}

/// How far the search got.
pub struct Unfinished {
    /// For each side, whether it is proved to be included in the other.
    pub proved: [bool; 2],
    /// For each side, the goal at which the first induction stopped.
    pub goals: [Option<Goal>; 2],
    /// The closures of those goals.
    pub store: Store,
    /// For each unknown, the name of the variable that it was made for.
    pub hints: Vec<Option<Name>>,
    /// What the arithmetic lacked.
    pub shortfall: Option<Shortfall>,
    /// The budget that ended, if one did.
    pub exhausted: Option<Exhausted>,
}

/// Why a question of arithmetic went unanswered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortfall {
    /// It was beyond the built-in solver, and no other was asked.
    NoSolver,
    /// The outside solver could not be run, crashed or took too long.
    SolverFailed,
}

/// Looks for a proof and for a difference, each within a share of the meter's budget.
pub fn decide(problem: Problem<'_>, meter: &mut Meter<'_>) -> Report {
    Attempt::new(problem, Effort::new(meter)).report()
}
