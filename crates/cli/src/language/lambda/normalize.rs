//! Normal forms.

use std::io;

use anyhow::{Result, ensure};
use tabulam_syntax::{Definition, FlatTerm, Kind, Resolved, excerpt};
use tabulam_untyped::reduce::{self, KnownAs, Strategy};
use tabulam_untyped::{Dialect, Outcome, Reason};

use super::BareTerm;
use crate::language::Job;
use crate::language::options::{NormalizeOptions, StrategyChoice};
use crate::session::SCREENFUL;
use crate::status::Status;

const NO_NORMAL_FORM: &str = "the term may have no normal form, as a recursive function has none; `step` shows how it reduces";

pub(super) fn normalize(
    job: &mut Job,
    term: &BareTerm,
    options: &NormalizeOptions,
) -> Result<Status> {
    let strategy = strategy(options.strategy, term)?;
    let meter = &mut job.budget.meter();
    match reduce::normal_form(&term.open, strategy, term.calculus.dialect(), meter) {
        Ok(Ok(normal)) => show(job, term, &normal),
        Ok(Err(endless)) => {
            writeln!(job.session.out, "-- no normal form")?;
            let reason = match strategy {
                Strategy::Normal => Reason::new(format!("the term has no normal form: {endless}")),
                _ => Reason::new(format!("the term has no normal form by value: {endless}"))
                    .with_note("`--strategy normal` finds one if there is any"),
            };
            job.fail("no-normal-form", reason)
        }
        Err(exhausted) => {
            let mut outcome = Outcome::from(exhausted);
            outcome.reason = outcome.reason.with_note(NO_NORMAL_FORM);
            job.undecided(outcome)
        }
    }
}

fn show(job: &mut Job, term: &BareTerm, normal: &FlatTerm) -> Result<Status> {
    let known = known_as(job, term, normal);
    let mut is_cut = false;
    if job.session.on_terminal {
        let shown = excerpt(normal, SCREENFUL);
        is_cut = shown.len() > SCREENFUL;
        write!(job.session.out, "{shown}")?;
    } else {
        write!(job.session.out, "{normal}")?;
    }
    end_line(job, &known)?;
    if is_cut {
        job.session.remark("note: redirect the output to a file to get all of it")?;
    }
    // A number that is applied in the text has had its warning, with its place.
    let item = &term.module.items()[job.item.id.index];
    if normal.applies_a_number()
        && let Some(warning) = term.module.unexpected_call(item)
    {
        return Ok(job.session.warn(vec![warning])?);
    }
    Ok(Status::Success)
}

/// The names in scope for `normal`, the normal form of `term`, but not the one that it was asked by.
pub(super) fn known_as(job: &Job, term: &BareTerm, normal: &FlatTerm) -> KnownAs {
    let module = &term.module;
    let definitions = module.names().filter_map(|(namespace, name)| {
        match module.lookup(namespace, name)?.1.resolved() {
            Resolved::Definition(definition) => Some(definition),
            _ => None,
        }
    });
    let is_asked =
        |own: &Definition| matches!(term.open.term.kind(), Kind::Def(asked) if asked == own);
    let others = definitions.filter(|definition| !is_asked(definition));
    reduce::known_as(normal, others, term.calculus.dialect(), &mut job.budget.meter())
}

/// Ends the line of a result. A program that reads it gets the result alone.
pub(super) fn end_line(job: &mut Job, known: &KnownAs) -> io::Result<()> {
    if !known.is_empty() && job.session.is_conversation() {
        return writeln!(job.session.out, "  -- {known}");
    }
    writeln!(job.session.out)?;
    if known.is_empty() {
        Ok(())
    } else {
        job.session.remark(format_args!("note: this is {known}"))
    }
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
