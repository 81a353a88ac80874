//! Runs core terms fast, where there is no choice to make.
//!
//! It must not know any language, nor the search that takes over at a choice.
//!
//! This crate only serves the others, which pin its exact version: its items are no promise to users.
