//! Searches for proofs that terms are related, and for differences.
//!
//! It must not know any language. It only guesses: the kernel checks what it finds.
//!
//! This crate only serves the others, which pin its exact version: its items are no promise to users.

pub mod arithmetic;
pub mod effort;
pub mod game;
pub mod simulation;
pub mod typed;

mod faults;
mod induction;
mod testing;
