//! The `tabulam` command. It reads files, asks the libraries, and shows their answers; it knows
//! nothing of how a verdict is reached.

mod allocator;
mod budget;
mod cache;
mod check;
mod commands;
mod db;
mod disk;
mod evidence;
mod grade;
mod input;
mod interrupt;
mod language;
mod lines;
mod lsp;
mod parallel;
mod progress;
mod proof;
mod render;
mod renewal;
mod repl;
mod roster;
mod session;
mod status;
mod verbose;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Cli;
use crate::session::Session;
use crate::status::Status;

fn main() -> ExitCode {
    allocator::grow_in_large_steps();
    let cli = Cli::parse();
    let worker = parallel::roomy_thread().spawn(move || run(&cli));
    let result = worker
        .map_err(anyhow::Error::from)
        .and_then(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    result.unwrap_or_else(|error| explain(&error)).code().into()
}

fn run(cli: &Cli) -> anyhow::Result<Status> {
    let mut session = Session::new();
    let status = cli.run(&mut session);
    session.out.flush()?;
    // The system frees a large database much faster than its destructors do.
    std::mem::forget(session);
    status
}

fn explain(error: &anyhow::Error) -> Status {
    if status::is_closed_pipe(error) {
        return Status::ClosedPipe;
    }
    // If standard error is gone too, there is no one left to tell.
    let _ = writeln!(io::stderr(), "error: {}", render::printable(&format!("{error:#}")));
    Status::Usage
}
