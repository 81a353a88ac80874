//! What a term means: its entries at some inputs, and written with letters.

use anyhow::{Result, ensure};
use tabulam_syntax::{Model, excerpt};
use tabulam_untyped::{
    Behaviour, Example, Notation, Observed, Outcome, Reason, Sample, Undecided, Value, Verdict,
};

use super::BareTerm;
use super::run::report_fault;
use crate::language::Job;
use crate::language::options::{MeaningOptions, SampleOptions};
use crate::render::printable;
use crate::status::Status;

/// A table that takes more bytes than this says less at a glance than its general entries.
const GLANCE: usize = 60;

/// Where a function is tried.
pub(crate) struct Inputs<'a> {
    options: &'a SampleOptions,
    example: Option<Example>,
}

impl<'a> Inputs<'a> {
    pub(crate) fn new(
        job: &Job,
        term: &BareTerm,
        options: &'a SampleOptions,
    ) -> Result<Inputs<'a>> {
        let mut given = options.at.iter().flat_map(|inputs| inputs.iter());
        ensure!(
            term.calculus.dialect().goes_wrong || given.all(is_plain),
            "`abs` and `wrong` are no values of {}",
            term.calculus.profile().title
        );
        // An example only adds to the numbers, so there is nothing to report if the budget ends.
        let example = term.program(Model::Siek)?.example(&mut job.budget.meter()).ok().flatten();
        Ok(Inputs { options, example })
    }

    /// The arguments of the example, if numbers would show next to nothing and none were asked for.
    fn tables(&self) -> Option<&[Value]> {
        let example = self.example.as_ref().filter(|example| example.is_higher_order())?;
        self.options.at.is_none().then_some(&example.arguments)
    }

    pub(crate) fn sample(
        &self,
        job: &Job,
        term: &BareTerm,
        model: Model,
    ) -> Result<Result<Sample, Undecided>> {
        let (program, meter) = (term.program(model)?, &mut job.budget.meter());
        // A well-typed term goes wrong only on inputs outside its type, and those entries would mislead.
        let with_wrong = !term.calculus.is_well_typed(&job.session.db, job.item.id);
        Ok(match self.tables() {
            Some(arguments) => program.sample_along(arguments, with_wrong, meter),
            None => program.sample_at(&self.options.inputs(), with_wrong, meter),
        })
    }
}

fn is_plain(value: &Value) -> bool {
    !matches!(value, Value::Abs(_) | Value::Wrong)
        && tabulam_syntax::deep(|| value.parts().all(is_plain))
}

pub(super) fn meaning(job: &mut Job, term: &BareTerm, options: &MeaningOptions) -> Result<Status> {
    // Before anything is printed, since a language may lack a model.
    options.models.iter().try_for_each(|&model| term.program(model).map(drop))?;
    let (inputs, mut status) = (Inputs::new(job, term, &options.sample)?, Status::Success);
    for &model in options.models {
        let heading = match options.models.len() {
            1 => String::new(),
            _ => format!("{:9}", format!("{}:", model.name())),
        };
        status = status.max(show(job, term, &inputs, model, &heading)?);
    }
    Ok(status)
}

fn show(
    job: &mut Job,
    term: &BareTerm,
    inputs: &Inputs,
    model: Model,
    heading: &str,
) -> Result<Status> {
    let sample = match inputs.sample(job, term, model)? {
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
    let has_result = matches!(sample.behaviour, Behaviour::Gives(_));
    let general = match has_result && model == Model::Siek {
        true => general_entries(job, term, inputs)?,
        false => String::new(),
    };
    if inputs.options.at.is_none() && (inputs.tables().is_some() || text.len() > GLANCE) {
        writeln!(job.session.out, "{general}{heading}{text}")?;
    } else {
        write!(job.session.out, "{heading}{text}\n{general}")?;
    }
    if has_result {
        // `wrong` is a meaning like any other, so showing where it comes from is no failure.
        report_fault(job, &sample.behaviour)?;
    }
    report_gaps(job, &sample)
}

/// The lines that show the entries with letters, if a table at numbers cannot show what they do.
fn general_entries(job: &Job, term: &BareTerm, inputs: &Inputs) -> Result<String> {
    let is_erased = term.calculus.profile().typed;
    if is_erased && !term.calculus.is_well_typed(&job.session.db, job.item.id) {
        return Ok(String::new());
    }
    // They only add to the sample, so there is nothing to report if the budget ends.
    let general =
        term.program(Model::Siek)?.general_entries(&mut job.budget.meter()).unwrap_or_default();
    let is_generic =
        inputs.options.at.is_none() && inputs.example.as_ref().is_some_and(|own| own.is_generic);
    if general.entries.is_empty()
        || !is_generic && general.entries.iter().all(|entry| !entry.calls_an_input)
    {
        return Ok(String::new());
    }
    let entries = general.entries.iter().map(|entry| printable(&entry.to_string()).into_owned());
    let more = (!general.complete).then(|| "and more".into());
    let heading = is_erased.then(|| "with types and `abs` left out:".into());
    Ok(heading
        .into_iter()
        .chain(entries)
        .chain(more)
        .map(|line: String| format!("-- {line}\n"))
        .collect())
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
        |list: &Vec<Value>| list.iter().map(Value::to_string).collect::<Vec<_>>().join(" then ");
    let reason = match &sample.gaps[..] {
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
