//! `tabulam run`

use anyhow::Result;

use crate::budget::BudgetArgs;
use crate::input::InputArgs;
use crate::session::Session;
use crate::status::Status;

/// Evaluate each term, and print its result, `fun` or `bad`
///
/// A term of a `.sf` file may also give `abs` or `wrong`, and need not be well typed. A `fix` over what
/// is no function may have several results, which are printed as `A or B`.
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam run -e 'let rec fact n = if n then n * fact (n - 1) else 1 in fact 30'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    input.for_each_term(session, &args.budget, |job| input.language.run(job))
}
