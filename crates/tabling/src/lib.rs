//! The fair tabled search that decides membership.
//!
//! It must not know any language: each states its own equations against it.
//!
//! This crate only serves the others, which pin its exact version: its items are no promise to users.
