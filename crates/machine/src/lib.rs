//! Runs core terms fast, where there is no choice to make.
//!
//! It must not know any language, nor the search that takes over at a choice.
//!
//! This crate only serves the others, which pin its exact version: its items are no promise to users.
//!
//! ```
//! use tabulam_core::{Budget, Dialect, Meter, Term};
//! use tabulam_machine::Machine;
//!
//! let twice = Term::lam("x", Term::list([Term::var(0), Term::var(0)]));
//! let (mut machine, mut meter) = (Machine::new(Dialect::UNTYPED), Meter::new(Budget::default()));
//! let ending = machine.call(&twice, &[Term::num(7)], 100, &mut meter)?.expect("100 steps suffice");
//! assert_eq!(ending.value().unwrap().root.to_term(), Some(Term::list([7, 7].map(Term::num))));
//! # Ok::<(), tabulam_core::Exhausted>(())
//! ```
//!
//! A term is simplified to a tree (`ir`) and compiled (`compile`) to register code (`instr`), which
//! `execute` runs on one-`word` values over a collected `heap`. Whatever is rare or slow is in
//! `fallback`. `task` and `table` run closures against a claim's tables.

mod call;
mod code;
mod compare;
mod compile;
mod constructors;
mod datum;
mod ending;
mod execute;
mod fallback;
mod frame;
mod heap;
mod instr;
mod ir;
mod machine;
mod table;
mod task;
mod transfer;
mod word;

pub use datum::{Data, Datum, Snapshot};
pub use ending::{Ending, Finished, Mismatch, Obstacle};
pub use machine::Machine;
