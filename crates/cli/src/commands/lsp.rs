//! `tabulam lsp`

use anyhow::Result;

use crate::budget::BudgetArgs;
use crate::session::Session;
use crate::status::Status;

/// Serve an editor by the Language Server Protocol, on standard input and output
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Example, as the command in an editor's settings:\n  tabulam lsp --steps 1e7"
)]
pub(crate) struct Args {
    /// Some editors pass this. There is no other transport.
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, _: &mut Session) -> Result<Status> {
    crate::lsp::serve(&args.budget.settings())
}
