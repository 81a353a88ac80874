//! `tabulam optimize`

use anyhow::Result;

use crate::budget::BudgetArgs;
use crate::input::InputArgs;
use crate::language::options::OptimizeOptions;
use crate::session::Session;
use crate::status::Status;

/// Inline values and fold constants in each term
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam optimize --trace --validate -e '(\f. f 2 + f y) (\x. x * 3)'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    options: OptimizeOptions,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    input.for_each_term(session, &args.budget, |job| input.language.optimize(job, &args.options))
}
