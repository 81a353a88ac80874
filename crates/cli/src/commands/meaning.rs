//! `tabulam meaning`

use anyhow::Result;

use crate::budget::BudgetArgs;
use crate::input::InputArgs;
use crate::language::options::MeaningOptions;
use crate::session::Session;
use crate::status::Status;

/// Show what each term means: a number, or a function's table at some inputs
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam meaning --model all --at 0,2 -e '\x y. x'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    options: MeaningOptions,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    input.for_each_term(session, &args.budget, |job| input.language.meaning(job, &args.options))
}
