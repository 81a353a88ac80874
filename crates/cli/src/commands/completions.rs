//! `tabulam completions`

use anyhow::Result;
use clap::CommandFactory;

use super::Cli;
use crate::session::Session;
use crate::status::Status;

/// Print the completion script for a shell
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  tabulam completions bash")]
pub(crate) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    // The generator panics if its writer fails, as a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "tabulam", &mut script);
    session.out.write_all(&script)?;
    Ok(Status::Success)
}
