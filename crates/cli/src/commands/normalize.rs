//! `tabulam normalize`

use anyhow::{Result, ensure};
use tabulam_syntax::{Language, excerpt};
use tabulam_untyped::reduce::{self, Strategy};
use tabulam_untyped::{Dialect, Outcome};

use crate::budget::BudgetArgs;
use crate::input::{Input, InputArgs, Terms};
use crate::session::Session;
use crate::status::Status;

/// Print the normal form of each term, reducing under lambdas too
///
/// A term of System F is reduced with its types erased.
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam normalize -e '(\f x. f (f x)) (\f x. f (f x))'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// The order of reduction
    #[arg(long, value_enum, default_value = "normal")]
    strategy: StrategyChoice,
    #[command(flatten)]
    budget: BudgetArgs,
}

/// The values of `--strategy`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StrategyChoice {
    /// Leftmost outermost: finds the normal form whenever there is one
    Normal,
    /// Only steps that preserve meaning in Siek's model
    Value,
}

/// The most bytes of one term to show on a terminal.
pub(super) const SCREENFUL: usize = 10_000;

const NO_NORMAL_FORM: &str = "the term may have no normal form, as a recursive function has none; `step` shows how it reduces";

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    let strategy = args.strategy.for_input(&input)?;
    input.for_each_term(session, Terms::Open, |session, term| {
        let meter = &mut args.budget.meter();
        match reduce::normalize(term.open, strategy, dialect(&input), meter) {
            Err(exhausted) => {
                let mut outcome = Outcome::from(exhausted);
                outcome.reason = outcome.reason.with_note(NO_NORMAL_FORM);
                return term.undecided(session, outcome);
            }
            Ok(normal) if session.on_terminal => {
                let shown = excerpt(&normal, SCREENFUL);
                writeln!(session.out, "{shown}")?;
                if shown.len() > SCREENFUL {
                    session.remark("note: redirect the output to a file to get all of it")?;
                }
            }
            Ok(normal) => writeln!(session.out, "{normal}")?,
        }
        Ok(Status::Success)
    })
}

impl StrategyChoice {
    pub(super) fn for_input(self, input: &Input) -> Result<Strategy> {
        if self == StrategyChoice::Normal {
            return Ok(Strategy::Normal);
        }
        // Copying `/\a. f 0` would let it choose twice, so these steps would change its meaning.
        let is_untyped = input.module.language() == Language::Untyped;
        ensure!(is_untyped, "`--strategy value` is for untyped terms; use `normal` for System F");
        Ok(Strategy::Value)
    }
}

pub(super) fn dialect(input: &Input) -> Dialect {
    match input.module.language() {
        Language::Untyped => Dialect::UNTYPED,
        Language::SystemF => tabulam_systemf::DIALECT,
    }
}
