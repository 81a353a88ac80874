//! Checks the evidence that the engines of tabulam give.
//!
//! It must not know how evidence is found, so it depends on no engine.
//!
//! This crate only serves the others, which pin its exact version: its items are no promise to users.

pub mod arithmetic;
pub mod equational;
pub mod game;
pub mod membership;
pub mod simulation;
pub mod stores;
pub mod symbolic;

mod envs;
mod error;

pub use envs::{Binding, Env, Envs};
pub use error::{Flaw, KernelError};
