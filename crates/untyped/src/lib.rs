//! Elementary denotational semantics of the untyped lambda calculus, made to run.

pub mod derivation;

mod budget;
mod finding;
mod outcome;
mod semantics;
mod value;

pub use budget::{Budget, Exhausted, Meter};
pub use finding::{
    Behaviour, Descent, Fault, FaultKind, Membership, Mismatch, Observed, Undecided,
};
pub use outcome::{Outcome, Reason, Verdict};
pub use semantics::{Dialect, Program, Semantics};
pub use value::{Entry, Notation, Shared, Value, ValueNames};
