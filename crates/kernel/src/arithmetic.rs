//! Polynomials over the integers, conditions on them, and proofs that conditions cannot all hold.

mod bounds;
mod constraint;
mod poly;
mod refutation;
mod written;

pub use bounds::tightened;
pub use constraint::{Constraint, Test};
pub use poly::{Atom, Monomial, Poly, TooLarge, Unknown, common_divisor};
pub use refutation::{Error, Refutation, Step, truncation_cases};
