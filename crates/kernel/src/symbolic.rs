//! Values that may mention unknowns, and the evaluator that runs core terms on them.
//!
//! A run follows one path. Wherever the values at hand do not settle the way on, it asks an
//! [`Oracle`]. The kernel answers from a certificate and a prover from its search, so both mean the
//! same by a run.

mod code;
mod compare;
mod run;
mod value;

pub use self::code::{Code, CodeId};
pub use self::run::{Halt, Oracle, Run};
pub use self::value::{Head, Parts, Question, Value, Values};
