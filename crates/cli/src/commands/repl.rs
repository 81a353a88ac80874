//! `tabulam repl`

use std::path::PathBuf;

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches};

use super::Cli;
use crate::budget::BudgetArgs;
use crate::input::ScopeArgs;
use crate::language;
use crate::repl::{CommandLine, Repl};
use crate::session::Session;
use crate::status::Status;

/// Enter terms, definitions and claims one at a time
#[derive(clap::Args, Debug)]
#[command(after_help = "Example:\n  echo '(\\x. x * x) 12' | tabulam repl")]
pub(crate) struct Args {
    /// Files whose definitions to start with
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    scope: ScopeArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let commands = CommandLine {
        parser: Cli::command(),
        run: |matches, session| Cli::from_arg_matches(matches)?.run(session),
    };
    let language = args.scope.language.0.unwrap_or(language::DEFAULT);
    let mut repl = Repl::new(session, &commands, language, &args.budget);
    for path in args.scope.imports.iter().chain(&args.files) {
        repl.load(path)?;
    }
    repl.run()
}
