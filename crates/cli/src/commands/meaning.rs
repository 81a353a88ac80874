//! `tabulam meaning`

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tabulam_syntax::{Int, Language, Model, excerpt};
use tabulam_untyped::equiv::general_entries;
use tabulam_untyped::{Behaviour, Notation, Observed, Outcome, Reason, Sample, Verdict};

use super::run::{program, report_fault};
use crate::budget::BudgetArgs;
use crate::input::{BareTerm, InputArgs, Terms};
use crate::render::printable;
use crate::session::Session;
use crate::status::Status;

/// Show what each term means: a number, or a function's table at some inputs
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam meaning --model all --at 0,2 -e '\x y. x'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    at: AtArgs,
    /// The model, or all three side by side
    #[arg(long = "model", value_name = "MODEL", default_value = Model::default().name(), value_parser = models())]
    models: &'static [Model],
    #[command(flatten)]
    budget: BudgetArgs,
}

/// The inputs at which a function is shown.
#[derive(clap::Args, Debug)]
pub(super) struct AtArgs {
    /// The inputs to try: numbers and ranges with both ends included, such as `-2..2,10`
    #[arg(long, value_name = "INPUTS", default_value = "0..5", value_parser = inputs, allow_hyphen_values = true)]
    at: std::sync::Arc<[Int]>,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    let typed = input.module.language() == Language::SystemF;
    let models = args.models;
    ensure!(!typed || models == [Model::Siek], "System F has only Siek's model");
    input.for_each_term(session, Terms::Closed, |session, term| {
        let mut status = Status::Success;
        for &model in models {
            let heading = if models.len() > 1 {
                format!("{:9}", format!("{}:", model.name()))
            } else {
                String::new()
            };
            status = status.max(show(args, session, term, model, &heading)?);
        }
        Ok(status)
    })
}

fn show(
    args: &Args,
    session: &mut Session,
    term: &BareTerm,
    model: Model,
    heading: &str,
) -> Result<Status> {
    // A well-typed term goes wrong only on inputs outside its type, and those entries would mislead.
    let with_wrong =
        tabulam_systemf::queries::type_of(&session.db, term.input.file, term.index).is_err();
    let sample = match args.at.sample(term, model, with_wrong, &args.budget) {
        Ok(sample) => sample,
        Err(undecided) => return term.undecided(session, undecided),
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
    writeln!(session.out, "{heading}{text}")?;
    if let Behaviour::Gives(_) = sample.behaviour {
        if model == Model::Siek && term.input.module.language() == Language::Untyped {
            show_general_entries(args, session, term)?;
        }
        // `wrong` is a meaning like any other, so showing where it comes from is no failure.
        report_fault(session, term, &sample.behaviour)?;
    }
    report_gaps(session, term, &sample)
}

/// A function of functions has few entries at numbers, if any. Its entries are shown with letters.
fn show_general_entries(args: &Args, session: &mut Session, term: &BareTerm) -> Result<()> {
    // They only add to the sample, so there is nothing to report if the budget ends.
    let general = general_entries(&term.open.term, &mut args.budget.meter()).unwrap_or_default();
    if general.entries.iter().any(|entry| entry.calls_an_input) {
        for entry in &general.entries {
            writeln!(session.out, "-- {}", printable(&entry.to_string()))?;
        }
        if !general.complete {
            writeln!(session.out, "-- and more")?;
        }
    }
    Ok(())
}

impl AtArgs {
    pub(super) fn sample(
        &self,
        term: &BareTerm,
        model: Model,
        with_wrong: bool,
        budget: &BudgetArgs,
    ) -> Result<Sample, tabulam_untyped::Undecided> {
        program(term, model).sample(&self.at, with_wrong, &mut budget.meter())
    }
}

/// Says which entries are missing for want of room or of budget.
pub(super) fn report_gaps(
    session: &mut Session,
    term: &BareTerm,
    sample: &Sample,
) -> Result<Status> {
    if let Some(given) = sample.cut_after {
        session.remark(format_args!(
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
    term.undecided(session, Outcome::new(Verdict::Unknown, reason))
}

fn models() -> impl TypedValueParser<Value = &'static [Model]> {
    let one = |name: &str| Model::ALL.iter().find(|model| model.name() == name);
    PossibleValuesParser::new(Model::ALL.iter().map(|model| model.name()).chain(["all"]))
        .map(move |name| one(&name).map_or(Model::ALL, std::slice::from_ref))
}

fn inputs(text: &str) -> Result<std::sync::Arc<[Int]>, String> {
    const MOST: usize = 1_000_000;
    let number = |text: &str| {
        text.trim().parse::<Int>().map_err(|_| format!("`{text}` is not a whole number"))
    };
    let mut inputs = Vec::new();
    for part in text.split(',') {
        let (first, last) =
            part.split_once("..=").or(part.split_once("..")).unwrap_or((part, part));
        let (mut next, last) = (number(first)?, number(last)?);
        if next > last {
            return Err(format!("the range `{part}` is empty"));
        }
        while next <= last {
            if inputs.len() == MOST {
                return Err(format!("there are more than {MOST} inputs"));
            }
            inputs.push(next.clone());
            next += 1;
        }
    }
    Ok(inputs.into())
}
