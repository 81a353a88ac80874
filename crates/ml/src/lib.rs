//! A small ML with mutable references, written as OCaml is: its types, its lowering to core terms, and
//! its claims. It brings no engine of its own, and knows nothing of terminals.
//!
//! This crate serves the `tabulam` binary, which pins its exact version. Its items are no promise.
//!
//! ```
//! use tabulam_ml::Module;
//!
//! let module = Module::read("let swap a b = let t = !a in a := !b; b := t");
//! let swap = module.defined(&module.items()[0]).remove(0);
//! assert_eq!(swap.ty.unwrap().to_string(), "'a ref -> 'a ref -> unit");
//! ```

pub mod meaning;
pub mod queries;

mod check;
mod goal;
mod library;
mod lower;
mod matching;
mod module;
mod run;
mod step;
mod task;
mod transitive;
mod types;
mod typing;
mod unit;

pub use check::check;
pub use goal::{Entry, Goal, Membership, Relation, RelationKind, Store, Written, WrittenKind};
pub use module::{Defined, ItemKind, Module, ModuleItem};
pub use run::{Behaviour, Value, run};
pub use step::{Step, Stepper};
pub use tabulam_ml_syntax::ast::{Namespace, Path};
pub use tabulam_ml_syntax::{KEYWORDS, is_operator, is_unfinished};
pub use task::Task;
pub use types::Scheme;
