//! `tabulam optimize`

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tabulam_optimizer::{Error, Options, Values, queries, validate};
use tabulam_syntax::{Language, Open, excerpt};
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::normalize::SCREENFUL;
use crate::budget::BudgetArgs;
use crate::input::{BareTerm, InputArgs, Terms};
use crate::session::Session;
use crate::status::Status;

/// Inline values and fold constants in each term
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam optimize --trace --validate -e '(\f. f 2 + f y) (\x. x * 3)'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// How many times the result of inlining may be inlined into again
    #[arg(long, value_name = "K", default_value_t = Options::default().depth)]
    depth: u32,
    /// What may be inlined besides numbers: closed lambdas, all lambdas, or variables too
    #[arg(long, default_value = Values::default().name(), value_parser = values())]
    values: Values,
    /// List the rewrites, as comments before the result
    #[arg(long)]
    trace: bool,
    /// Have the equivalence checker prove that the result means the same
    #[arg(long)]
    validate: bool,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    ensure!(input.module.language() == Language::Untyped, "`optimize` is for untyped terms");
    let mut options = Options::default();
    (options.depth, options.values, options.trace) = (args.depth, args.values, args.trace);
    input.for_each_term(session, Terms::Open, |session, term| {
        let optimized =
            match queries::optimized(&session.db, term.open, options, args.budget.budget()) {
                Ok(optimized) => optimized,
                Err(Error::Exhausted(exhausted)) => return term.undecided(session, exhausted),
                Err(error) => {
                    let reason =
                        Reason::new(error.to_string()).with_note("try a smaller `--depth`");
                    return term.undecided(session, Outcome::new(Verdict::Unknown, reason));
                }
            };
        for rewrite in &optimized.trace {
            writeln!(session.out, "-- {rewrite}")?;
        }
        match session.on_terminal {
            true => writeln!(session.out, "{}", excerpt(&optimized.term, SCREENFUL))?,
            false => writeln!(session.out, "{}", optimized.term)?,
        }
        if args.validate {
            confirm(args, session, term, &optimized.term)
        } else {
            Ok(Status::Success)
        }
    })
}

fn confirm(args: &Args, session: &mut Session, term: &BareTerm, result: &Open) -> Result<Status> {
    let solver = args.budget.settings().solver;
    let decision = validate(term.open, result, solver, &mut args.budget.meter());
    if decision.truth == Some(true) {
        session.remark("validated: the result has the same meaning")?;
        return Ok(Status::Success);
    }
    let mut outcome = decision.outcome(true);
    outcome.reason.message.insert_str(0, "the result is not validated: ");
    term.undecided(session, outcome)
}

fn values() -> impl TypedValueParser<Value = Values> {
    let named = |name: String| Values::ALL.iter().copied().find(|values| values.name() == name);
    PossibleValuesParser::new(Values::ALL.iter().map(|values| values.name()))
        .map(move |name| named(name).unwrap_or_default())
}
