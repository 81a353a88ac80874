//! The formats of [derivations without stores](tabulam_kernel::membership).

mod conclusion;
mod coq;
mod json;
mod present;
mod walk;

pub use conclusion::claim;
pub use coq::{CoqError, to_coq};
pub use json::{from_json, to_json};
pub use present::present;
