//! The term commands.

use std::fmt::{self, Display};

use anyhow::{Context, Result};
use tabulam_core::Term;
use tabulam_ml::{Behaviour, Goal, Step, Stepper};
use tabulam_syntax::excerpt;
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::{Ml, item, task};
use crate::language::options::StepOptions;
use crate::language::{Job, Language};
use crate::render::printable;
use crate::session::SCREENFUL;
use crate::status::Status;

/// A term with more nodes is left out of a trace, unless it is the last.
const LARGEST_SHOWN: u64 = 2_000;

/// A value that shares its parts can be small to hold and endless to print.
const MOST_PRINTED_BYTES: usize = 64 << 20;

/// The job's term, with all that it reaches.
pub(super) fn closed(job: &Job) -> Result<Term> {
    match task(&job.session.db, job.item.id).context("the term has an error")?.lower() {
        Goal::Term(term) => Ok(term),
        _ => anyhow::bail!("the item is no bare term"),
    }
}

pub(super) fn type_of(job: &mut Job) -> Result<Status> {
    let ty = item(&job.session.db, job.item.id).ty().context("the term has an error")?;
    writeln!(job.session.out, "{ty}")?;
    Ok(Status::Success)
}

pub(super) fn run(job: &mut Job) -> Result<Status> {
    match tabulam_ml::run(&closed(job)?, &mut job.budget.meter()) {
        Ok(Behaviour::Gives(value)) => print(job, value),
        Ok(Behaviour::Bad(mut reason)) => {
            writeln!(job.session.out, "bad")?;
            reason.message.insert_str(0, "the term has no result: ");
            job.fail("stuck", reason)
        }
        Err(unknown) => job.undecided(unknown),
    }
}

pub(super) fn step(job: &mut Job, options: &StepOptions) -> Result<Status> {
    if options.strategy.is_some() || options.eta {
        return Ml.profile().lacks("a choice of reductions");
    }
    let (mut now, meter) = (Stepper::new(closed(job)?), &mut job.budget.meter());
    let (mut count, mut omitted, mut rule) = (0u64, 0, None);
    // Comparing with the state at the last power of two finds every cycle, as Brent showed.
    let mut landmark = (now.clone(), 0);
    let end = loop {
        let is_shown = count <= options.show && now.term().size() <= LARGEST_SHOWN;
        if is_shown {
            show(job, &now, rule.as_ref(), std::mem::take(&mut omitted))?;
        } else {
            omitted += 1;
        }
        if count > landmark.1 && now == landmark.0 {
            break Ok(Some(format!(
                "loops: this state comes back after {}",
                reductions(count - landmark.1)
            )));
        }
        if count.is_power_of_two() {
            landmark = (now.clone(), count);
        }
        let before = (count >= options.limit).then(|| now.clone());
        let about = |now: &Stepper, part: &Term| excerpt(now.show(part), 200);
        match (now.step(meter), before) {
            (Ok(Step::Reduced(name)), None) => (count, rule) = (count + 1, Some(name)),
            (Ok(Step::Reduced(_)), Some(before)) => {
                now = before;
                let reason = Reason::new(format!("it goes on after {}", reductions(count)))
                    .with_note("raise the limit with `--limit N`; `run` is much faster");
                break Err(Outcome::new(Verdict::Unknown, reason));
            }
            (Ok(Step::Done), _) => break Ok(None),
            (Ok(Step::Stuck(part, fault)), _) => {
                break Ok(Some(format!("stuck at `{}`: {fault}", about(&now, &part))));
            }
            (Ok(Step::Loops(part)), _) => {
                break Ok(Some(format!("loops: `{}` goes round a cycle", about(&now, &part))));
            }
            (Ok(Step::Open(part)), _) => {
                let why =
                    format!("the language leaves the result of `{}` open", about(&now, &part));
                break Err(Outcome::new(Verdict::Unknown, Reason::new(why)));
            }
            (Err(exhausted), _) => break Err(exhausted.into()),
        }
    };
    if omitted > 0 && (end == Ok(None) || now.term().size() <= LARGEST_SHOWN) {
        show(job, &now, rule.as_ref(), omitted - 1)?;
    }
    match end {
        Ok(None) => {}
        Ok(Some(remark)) => writeln!(job.session.out, "(* {} *)", printable(&remark))?,
        Err(unknown) => return job.undecided(unknown),
    }
    Ok(Status::Success)
}

/// Prints a term with its store and the rule that led to it, after `omitted` others.
fn show(
    job: &mut Job,
    state: &Stepper,
    rule: Option<&impl Display>,
    omitted: u64,
) -> Result<Status> {
    if omitted > 0 {
        writeln!(job.session.out, "(* {omitted} not shown *)")?;
    }
    print(
        job,
        fmt::from_fn(|f| {
            write!(f, "{}", state.show(state.term()))?;
            state.store().map_or(Ok(()), |store| write!(f, "  @ {store}"))?;
            rule.map_or(Ok(()), |rule| write!(f, "  (* {rule} *)"))
        }),
    )
}

/// Prints a line. A terminal gets only its start.
pub(super) fn print(job: &mut Job, text: impl Display) -> Result<Status> {
    let most = if job.session.on_terminal { SCREENFUL } else { MOST_PRINTED_BYTES };
    let text = excerpt(text, most);
    if text.len() > MOST_PRINTED_BYTES {
        let message =
            format!("the result is longer than the limit of {} MiB", MOST_PRINTED_BYTES >> 20);
        return job.fail(
            "limit",
            Reason::new(message).with_note(format!("it starts with {}", excerpt(&text, 200))),
        );
    }
    writeln!(job.session.out, "{}", printable(&text))?;
    if text.len() > most {
        job.session.remark("note: redirect the output to a file to get all of it")?;
    }
    Ok(Status::Success)
}

fn reductions(count: u64) -> String {
    format!("{count} reduction{}", if count == 1 { "" } else { "s" })
}
