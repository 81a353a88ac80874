//! `tabulam equiv`

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, bail, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tabulam_syntax::{Language, Model, Open, Relation};
use tabulam_untyped::equiv::{Decision, Question, decide};

use crate::budget::BudgetArgs;
use crate::input::ScopeArgs;
use crate::render::printable;
use crate::session::Session;
use crate::status::Status;

/// Prove two terms equal, or show what tells them apart
#[derive(clap::Args, Debug)]
#[command(after_help = r"Examples:
  tabulam equiv '\f. f 0 + f 0' '\f. 2 * f 0'
  tabulam equiv --contextual '\f. f 0 + f 0' '\f. 2 * f 0'")]
pub(crate) struct Args {
    /// A term, or a `.lam` file with one bare term. A free variable stands for any value
    #[arg(value_name = "A", allow_hyphen_values = true)]
    left: String,
    /// The term to compare it with
    #[arg(value_name = "B", allow_hyphen_values = true)]
    right: String,
    /// The model that gives the terms their meaning
    #[arg(long, default_value = Model::default().name(), value_parser = models())]
    model: Model,
    /// Ask whether any program can tell them apart, by value
    #[arg(long)]
    contextual: bool,
    #[command(flatten)]
    scope: ScopeArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    ensure!(
        !args.contextual || args.model == Model::Siek,
        "`--contextual` compares runs by value, so it does not go with `--model {}`",
        args.model.name()
    );
    let left = read(args, session, "<A>", &args.left)?;
    let Some((left, right)) = left.zip(read(args, session, "<B>", &args.right)?) else {
        return Ok(Status::Failure);
    };
    let relation = if args.contextual { Relation::Contextual } else { Relation::Equal };
    let question = Question::new(&left, relation, &right).in_model(args.model);
    let decision = decide(&question, args.budget.settings().solver, &mut args.budget.meter());
    let (verdict, status) = match decision.truth {
        Some(true) => ("equivalent", Status::Success),
        Some(false) => ("different", Status::Failure),
        None => ("unknown", Status::Unknown),
    };
    print(verdict, &decision, &mut session.out)?;
    Ok(status)
}

/// Prints the finding after `verdict`, and then its evidence in paragraphs.
pub(super) fn print(verdict: &str, decision: &Decision, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{verdict}: {}", printable(&decision.reason.message))?;
    let claims = Some(decision.claims.join("\n")).filter(|claims| !claims.is_empty());
    for paragraph in claims.iter().chain(&decision.reason.notes) {
        writeln!(out)?;
        paragraph.lines().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
    }
    Ok(())
}

/// The one term in an operand, or `None` if it has errors, which are then reported.
fn read(args: &Args, session: &mut Session, name: &str, operand: &str) -> Result<Option<Open>> {
    let path = Path::new(operand);
    // `\x.lam` is a term, and `x.lam` cannot be one.
    let is_file =
        Language::of_path(path).is_some() && (path.exists() || !operand.contains(['\\', 'λ', ' ']));
    let input = match is_file || operand == "-" {
        true => args.scope.load_file(session, path)?,
        false => args.scope.load_text(session, name, operand)?,
    };
    ensure!(input.module.language() == Language::Untyped, "`equiv` is for untyped terms");
    if input.report_errors(session)? != Status::Success {
        return Ok(None);
    }
    match &Vec::from_iter(input.terms())[..] {
        [term] => Ok(Some(term.open.clone())),
        terms => bail!(
            "{} has {} bare terms, and `equiv` needs one",
            session.db.name(input.file),
            terms.len()
        ),
    }
}

fn models() -> impl TypedValueParser<Value = Model> {
    PossibleValuesParser::new(Model::ALL.iter().map(|model| model.name()))
        .map(|name| Model::from_name(&name).unwrap_or_default())
}
