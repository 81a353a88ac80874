//! Elementary denotational semantics of the untyped lambda calculus, made to run.

pub mod derivation;
pub mod equiv;
pub mod queries;
pub mod reduce;

mod budget;
mod check;
mod extract;
mod finding;
#[cfg(test)]
mod generate;
mod intersection;
mod machine;
mod outcome;
mod reason;
mod sample;
mod search;
mod semantics;
mod value;

pub use budget::{Budget, Exhausted, Meter};
pub use check::{Settings, check, derive_claim};
pub use equiv::Solver;
pub use extract::{TypingSystem, derive_subtype};
pub use finding::{
    Behaviour, Descent, Fault, FaultKind, Membership, Mismatch, Observed, Undecided,
};
pub use intersection::is_subtype;
pub use outcome::{Outcome, Reason, Verdict};
pub use sample::Sample;
pub use semantics::{Dialect, Program, Semantics};
pub use value::{Entry, Notation, Shared, Value, ValueNames};
