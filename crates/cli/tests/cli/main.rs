//! Tests of the `tabulam` binary, as its users run it.

mod cache;
mod check;
mod equiv;
mod explain;
mod exports;
mod grade;
mod help;
mod input;
#[cfg(target_os = "linux")]
mod large;
mod lsp;
mod meaning;
mod misreads;
mod ml;
mod project;
mod reduction;
mod relations;
#[cfg(unix)]
mod repl;
mod stores;
mod verify;
mod watch;
