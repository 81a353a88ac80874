//! The commands. Each has a file with its `Args` and its `run`. None names a language.

mod batch;
mod check;
mod completions;
mod equiv;
mod explain;
mod grade;
mod lsp;
mod meaning;
mod normalize;
mod optimize;
mod repl;
mod run;
mod step;
mod type_of;
mod verify;

use anyhow::Result;

use crate::session::Session;
use crate::status::Status;
use crate::verbose;

/// Decides what lambda terms mean, in Siek's elementary semantics and its relatives
#[derive(clap::Parser, Debug)]
#[command(name = "tabulam", version, after_help = AFTER_HELP)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Show where the search for a proof goes, and its times; twice for more
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

const AFTER_HELP: &str = r"Example:
  tabulam check -e 'assert {1 -> 2, 5 -> 6} in \n. n + 1'

Exit status:
  0  everything holds
  1  a claim fails, or a file has an error
  2  bad usage, an unreadable path, or no file to check
  3  nothing fails, but something is unknown";

#[derive(clap::Subcommand, Debug)]
enum Command {
    Check(check::Args),
    Grade(grade::Args),
    Run(run::Args),
    Step(step::Args),
    Meaning(meaning::Args),
    Type(type_of::Args),
    Normalize(normalize::Args),
    Optimize(optimize::Args),
    Equiv(equiv::Args),
    Explain(explain::Args),
    Verify(verify::Args),
    Repl(repl::Args),
    Lsp(lsp::Args),
    Completions(completions::Args),
}

impl Cli {
    /// An `Err` is bad usage or a failure to read or write. What is wrong in a file is a [`Status`].
    pub(crate) fn run(&self, session: &mut Session) -> Result<Status> {
        verbose::with(self.verbose, || self.command.run(session))
    }
}

impl Command {
    fn run(&self, session: &mut Session) -> Result<Status> {
        match self {
            Command::Check(args) => check::run(args, session),
            Command::Grade(args) => grade::run(args, session),
            Command::Run(args) => run::run(args, session),
            Command::Step(args) => step::run(args, session),
            Command::Meaning(args) => meaning::run(args, session),
            Command::Type(args) => type_of::run(args, session),
            Command::Normalize(args) => normalize::run(args, session),
            Command::Optimize(args) => optimize::run(args, session),
            Command::Equiv(args) => equiv::run(args, session),
            Command::Explain(args) => explain::run(args, session),
            Command::Verify(args) => verify::run(args, session),
            Command::Repl(args) => repl::run(args, session),
            Command::Lsp(args) => lsp::run(args, session),
            Command::Completions(args) => completions::run(args, session),
        }
    }
}
