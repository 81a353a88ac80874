//! `tabulam normalize`

use anyhow::Result;

use crate::budget::BudgetArgs;
use crate::input::InputArgs;
use crate::language::options::NormalizeOptions;
use crate::session::Session;
use crate::status::Status;

/// Print the normal form of each term, reducing under lambdas too
///
/// A typed term is reduced with its types erased.
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam normalize -e '(\f x. f (f x)) (\f x. f (f x))'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    options: NormalizeOptions,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    input.for_each_term(session, &args.budget, |job| input.language.normalize(job, &args.options))
}
