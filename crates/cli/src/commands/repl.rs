//! `tabulam repl`

use std::path::PathBuf;

use anyhow::Result;

use crate::budget::BudgetArgs;
use crate::input::ScopeArgs;
use crate::repl::Repl;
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
    let mut repl = Repl::new(session, args.scope.typed, &args.budget);
    for path in args.scope.imports.iter().chain(&args.files) {
        repl.load(path)?;
    }
    repl.run()
}
