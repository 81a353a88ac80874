//! From a claim to its verdict. Each kind of claim goes to the engine that decides it.

mod member;
mod relation;
mod state;

use tabulam_core::{Meter, Outcome, Reason, Verdict};
use tabulam_prover::arithmetic::Solver;

use crate::run::check_gives;
use crate::{Goal, Task};

/// Decides a claim, spending from `meter`.
pub fn check(task: &Task, _solver: Solver, meter: &mut Meter<'_>) -> Outcome {
    let asserted = task.asserted();
    match task.lower() {
        Goal::HasType(mismatch) => Outcome::decided(asserted, mismatch.is_none(), || {
            mismatch.unwrap_or_else(|| Reason::new("the term has this type"))
        }),
        Goal::Term(_) => Outcome::new(Verdict::Error, Reason::new("a bare term claims nothing")),
        Goal::Member(claim) => member::decide(&claim, asserted, meter),
        Goal::Gives { term, result: None } if state::never_ends(&term, meter) => {
            Outcome::decided(asserted, true, || {
                Reason::new("the term has no result: it runs for ever")
            })
        }
        Goal::Gives { term, result } => check_gives(asserted, &term, result.as_ref(), meter),
        Goal::Relates(relation) => relation.decide(asserted, meter).0,
    }
}
