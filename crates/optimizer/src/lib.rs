//! The optimizer `O[e](k)`, which inlines values and folds constants, and its validation.
//!
//! ```
//! use tabulam_optimizer::{Options, optimize, validate};
//! use tabulam_syntax::{Language, Module, Open};
//! use tabulam_untyped::{Budget, Meter, Solver};
//!
//! let module = Module::read(r"\y. (\x. x * 3 + y) 2", Language::Untyped, &[]);
//! let term = Open::closed(module.last_term().unwrap().clone());
//! let meter = &mut Meter::new(Budget::default());
//! let optimized = optimize(&term, Options::default(), meter)?;
//! assert_eq!(optimized.term.to_string(), r"\y. 6 + y");
//! assert_eq!(validate(&term, &optimized.term, Solver::None, meter).truth, Some(true));
//! # Ok::<(), tabulam_optimizer::Error>(())
//! ```

pub mod queries;

mod optimize;
mod trace;

use tabulam_evidence::relation::Certificate;
use tabulam_syntax::{Open, Relation};
use tabulam_untyped::equiv::{Decision, Question, decide_with_proof};
use tabulam_untyped::{Meter, Solver};

pub use optimize::{Error, MAX_SIZE, Optimized, Options, Values, optimize};
pub use trace::{Rewrite, Rule};

/// Whether `after` means what `before` does in Siek's model.
///
/// The equivalence checker is given the two terms and nothing else. It lives in a crate that
/// cannot call the optimizer, so a fault in the one does not hide in the other.
pub fn validate(before: &Open, after: &Open, solver: Solver, meter: &mut Meter<'_>) -> Decision {
    validate_with_proof(before, after, solver, meter).0
}

/// As [`validate`], and with the proof itself if the kernel has checked all of it.
#[doc(hidden)]
pub fn validate_with_proof(
    before: &Open,
    after: &Open,
    solver: Solver,
    meter: &mut Meter<'_>,
) -> (Decision, Option<Certificate>) {
    decide_with_proof(&Question::new(before, Relation::Equal, after), solver, meter)
}
