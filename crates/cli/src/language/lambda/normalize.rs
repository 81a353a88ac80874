//! Normal forms.

use anyhow::{Result, ensure};
use tabulam_syntax::excerpt;
use tabulam_untyped::reduce::{self, Strategy};
use tabulam_untyped::{Dialect, Outcome};

use super::BareTerm;
use crate::language::Job;
use crate::language::options::{NormalizeOptions, StrategyChoice};
use crate::status::Status;

/// The most bytes of one term to show on a terminal.
pub(super) const SCREENFUL: usize = 10_000;

const NO_NORMAL_FORM: &str = "the term may have no normal form, as a recursive function has none; `step` shows how it reduces";

pub(super) fn normalize(
    job: &mut Job,
    term: &BareTerm,
    options: &NormalizeOptions,
) -> Result<Status> {
    let strategy = strategy(options.strategy, term)?;
    let meter = &mut job.budget.meter();
    match reduce::normalize(&term.open, strategy, term.calculus.dialect(), meter) {
        Err(exhausted) => {
            let mut outcome = Outcome::from(exhausted);
            outcome.reason = outcome.reason.with_note(NO_NORMAL_FORM);
            return job.undecided(outcome);
        }
        Ok(normal) if job.session.on_terminal => {
            let shown = excerpt(&normal, SCREENFUL);
            writeln!(job.session.out, "{shown}")?;
            if shown.len() > SCREENFUL {
                job.session.remark("note: redirect the output to a file to get all of it")?;
            }
        }
        Ok(normal) => writeln!(job.session.out, "{normal}")?,
    }
    Ok(Status::Success)
}

pub(super) fn strategy(choice: StrategyChoice, term: &BareTerm) -> Result<Strategy> {
    if choice == StrategyChoice::Normal {
        return Ok(Strategy::Normal);
    }
    // Copying `/\a. f 0` would let it choose twice, so these steps would change its meaning.
    ensure!(
        term.calculus.dialect() == Dialect::UNTYPED,
        "`--strategy value` is for untyped terms; use `normal` for {}",
        term.calculus.profile().title
    );
    Ok(Strategy::Value)
}
