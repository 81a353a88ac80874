//! What a term means, at some inputs.

use anyhow::Result;
use tabulam_syntax::{Int, Model, excerpt};
use tabulam_untyped::equiv::general_entries;
use tabulam_untyped::{Behaviour, Dialect, Notation, Observed, Outcome, Reason, Sample, Verdict};

use super::BareTerm;
use super::run::report_fault;
use crate::language::Job;
use crate::language::options::MeaningOptions;
use crate::render::printable;
use crate::status::Status;

pub(super) fn meaning(job: &mut Job, term: &BareTerm, options: &MeaningOptions) -> Result<Status> {
    // Before anything is printed, since a language may lack a model.
    options.models.iter().try_for_each(|&model| term.program(model).map(drop))?;
    let mut status = Status::Success;
    for &model in options.models {
        let heading = match options.models.len() {
            1 => String::new(),
            _ => format!("{:9}", format!("{}:", model.name())),
        };
        status = status.max(show(job, term, &options.sample.at, model, &heading)?);
    }
    Ok(status)
}

fn show(
    job: &mut Job,
    term: &BareTerm,
    inputs: &[Int],
    model: Model,
    heading: &str,
) -> Result<Status> {
    // A well-typed term goes wrong only on inputs outside its type, and those entries would mislead.
    let with_wrong = !term.calculus.is_well_typed(&job.session.db, job.item.id);
    let sample = match term.program(model)?.sample(inputs, with_wrong, &mut job.budget.meter()) {
        Ok(sample) => sample,
        Err(undecided) => return job.undecided(undecided),
    };
    let values: Vec<String> = sample.values.iter().map(ToString::to_string).collect();
    let text = match (&values[..], &sample.behaviour) {
        ([], Behaviour::Gives(results)) if results.contains(&Observed::Sealed) => {
            "-- a type abstraction, whose body did not finish".into()
        }
        ([], Behaviour::Gives(_)) => "-- a function, with no value at these inputs".into(),
        ([], behaviour) => format!("-- nothing: the term {}", behaviour.describe(Notation::Values)),
        _ => values.join(", "),
    };
    writeln!(job.session.out, "{heading}{text}")?;
    if let Behaviour::Gives(_) = sample.behaviour {
        if model == Model::Siek && term.calculus.dialect() == Dialect::UNTYPED {
            show_general_entries(job, term)?;
        }
        // `wrong` is a meaning like any other, so showing where it comes from is no failure.
        report_fault(job, &sample.behaviour)?;
    }
    report_gaps(job, &sample)
}

/// A function of functions has few entries at numbers, if any. Its entries are shown with letters.
fn show_general_entries(job: &mut Job, term: &BareTerm) -> Result<()> {
    // They only add to the sample, so there is nothing to report if the budget ends.
    let general = general_entries(&term.open.term, &mut job.budget.meter()).unwrap_or_default();
    if general.entries.iter().any(|entry| entry.calls_an_input) {
        for entry in &general.entries {
            writeln!(job.session.out, "-- {}", printable(&entry.to_string()))?;
        }
        if !general.complete {
            writeln!(job.session.out, "-- and more")?;
        }
    }
    Ok(())
}

/// Says which entries are missing for want of room or of budget.
pub(crate) fn report_gaps(job: &mut Job, sample: &Sample) -> Result<Status> {
    if let Some(given) = sample.cut_after {
        job.session.remark(format_args!(
            "note: argument {} is not tried, to keep the table small; `--at` with fewer inputs, \
             or applying the term, shows more",
            given + 1
        ))?;
    }
    let arguments =
        |list: &Vec<Int>| list.iter().map(Int::to_string).collect::<Vec<_>>().join(" then ");
    let reason = match &sample.undecided[..] {
        [] => return Ok(Status::Success),
        [none, ..] if none.is_empty() => {
            Reason::new("the budget ran out in the body of a type abstraction")
                .with_note("raise it with `--steps N` or `--memory SIZE`")
        }
        gaps => {
            let gaps = excerpt(gaps.iter().map(arguments).collect::<Vec<_>>().join(", "), 200);
            Reason::new(format!("the budget ran out on these inputs, so they are left out: {gaps}"))
                .with_note(
                    "raise it with `--steps N` or `--memory SIZE`, or choose other inputs with `--at`",
                )
        }
    };
    job.undecided(Outcome::new(Verdict::Unknown, reason))
}
