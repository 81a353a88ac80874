//! What the engines of tabulam share: core [`Term`]s, finite [`Value`]s, budgets and verdicts.
//!
//! It must not know any engine, nor how a language is typed or shown.
//!
//! This crate only serves the others, which pin its exact version. Its items are no promise to
//! users, except those that `tabulam-untyped` exports again.
//!
//! ```
//! use tabulam_core::{Dialect, Shapes, lower};
//! use tabulam_syntax::{Language, Module};
//!
//! let module = Module::read("let rec f n = f (n + 1) in f 0", Language::Untyped, &[]);
//! let term = lower(module.last_term().unwrap(), Shapes::Found(Dialect::UNTYPED));
//! assert_eq!(format!("{term:?}"), r#"(rec ["f"] (fun n (apply #1 (+ #0 1))) (apply #0 0))"#);
//! ```

pub mod budget;
pub mod element;
pub mod value;

mod constructor;
mod dialect;
mod fault;
mod lower;
mod outcome;
mod term;
mod types;

pub use budget::{Budget, Exhausted, Meter};
pub use constructor::{Constructor, Family, Ranking};
pub use dialect::Dialect;
pub use fault::{Fault, FaultKind};
pub use lower::{Lowering, Shapes, lower};
pub use outcome::{Outcome, Reason, Verdict};
pub use term::{Arm, Cause, Child, Comparison, Definition, Erased, Kind, Operands, Term};
pub use types::{DataType, Type};
pub use value::{Descent, Entry, Notation, Shared, Value, ValueNames};
