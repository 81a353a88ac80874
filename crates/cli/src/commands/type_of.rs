//! `tabulam type`

use anyhow::Result;

use crate::budget::BudgetArgs;
use crate::input::InputArgs;
use crate::language::options::SampleOptions;
use crate::session::Session;
use crate::status::Status;

/// Print each term's type or, if it is untyped, the intersection type that its run shows
///
/// For an ML file with no bare term, print the type of each definition.
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam type --typed -e '/\a. \x:a. x'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    options: SampleOptions,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    let interface = input.language.interface(&session.db, input.file);
    if input.terms().next().is_none() && !interface.is_empty() {
        let status = input.report_errors(session)?;
        interface.iter().try_for_each(|line| writeln!(session.out, "{line}"))?;
        return Ok(status);
    }
    input.for_each_term(session, &args.budget, |job| input.language.type_of(job, &args.options))
}
