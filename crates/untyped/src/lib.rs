//! Elementary denotational semantics of the untyped lambda calculus, made to run.
//!
//! [`check`] decides any claim. Below it, [`Program::has`] decides membership, [`derivation`] has
//! the evidence and its kernel, [`equiv`] relates terms, and [`reduce`] evaluates them.
//!
//! ```
//! use tabulam_syntax::{Language, Model, Module};
//! use tabulam_untyped::{Budget, Meter, Program, Semantics, Value, derivation};
//!
//! let text = "let rec fact n = if n then n * fact (n - 1) else 1 in fact";
//! let module = Module::read(text, Language::Untyped, &[]);
//! let fact = Program::closed(Semantics::of(Model::Siek), module.last_term().unwrap().clone());
//! let table = |input, output| Value::table([(Value::num(input), Value::num(output))]);
//! let meter = &mut Meter::new(Budget::default());
//!
//! assert!(!fact.has(&table(3, 7), meter)?.is_member());
//! let evidence = fact.derive(&table(3, 6), meter)?.unwrap();
//! assert!(derivation::verify(&evidence).is_ok());
//! # Ok::<(), tabulam_untyped::Undecided>(())
//! ```

pub mod derivation;
pub mod equiv;
pub mod queries;
pub mod reduce;

mod check;
mod erased;
mod extract;
mod finding;
#[cfg(test)]
mod generate;
mod intersection;
mod machine;
mod reason;
mod sample;
mod search;
mod semantics;

pub use check::{Settings, check, check_assertion, derive_claim, difference_notes};
pub use equiv::Solver;
pub use extract::{TypingSystem, derive_subtype};
pub use finding::{Behaviour, Membership, Mismatch, Observed, Undecided};
pub use intersection::is_subtype;
pub use sample::{Example, Sample};
pub use semantics::{Program, Semantics};
pub use tabulam_core::{
    Budget, Descent, Dialect, Entry, Exhausted, Fault, FaultKind, Meter, Notation, Outcome, Reason,
    Shared, Value, ValueNames, Verdict,
};
use tabulam_core::{budget, value};
