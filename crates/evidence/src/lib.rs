//! The formats of evidence: JSON files, Coq files, and presentations that are ready to draw.
//!
//! It must not know how evidence is found, nor judge it: what it reads is only a claim until the
//! kernel accepts it.
//!
//! This crate only serves the others, which pin its exact version. Its items are no promise to
//! users, except those that `tabulam-untyped` exports again.

pub mod envelope;
pub mod figure;
pub mod invariants;
pub mod membership;
pub mod outline;
pub mod presentation;
pub mod readback;
pub mod relation;
pub mod stores;
pub mod terms;
