//! Tests of the `tabulam` binary, as its users run it.

mod cache;
mod check;
mod explain;
mod exports;
mod help;
mod input;
mod lsp;
mod project;
#[cfg(unix)]
mod repl;
mod verify;
mod watch;
