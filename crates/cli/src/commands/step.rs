//! `tabulam step`

use anyhow::Result;

use crate::budget::BudgetArgs;
use crate::input::InputArgs;
use crate::language::options::StepOptions;
use crate::session::Session;
use crate::status::Status;

/// Show each reduction of each term, with its rule
///
/// On a terminal, the part that is reduced next is underlined.
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam step -e '(\x. x * x) (1 + 2)'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    options: StepOptions,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    let mut separator = "";
    input.for_each_term(session, &args.budget, |job| {
        write!(job.session.out, "{}", std::mem::replace(&mut separator, "\n"))?;
        input.language.step(job, &args.options)
    })
}
