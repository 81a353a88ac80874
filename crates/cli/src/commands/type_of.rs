//! `tabulam type`

use anyhow::Result;
use tabulam_syntax::{Language, Model};
use tabulam_untyped::{Notation, Reason};

use super::meaning::{AtArgs, report_gaps};
use super::run::report_fault;
use crate::budget::BudgetArgs;
use crate::input::{BareTerm, InputArgs, Terms};
use crate::session::Session;
use crate::status::Status;

/// Print each term's type in System F or, if it is untyped, the intersection type that its run shows
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam type --typed -e '/\a. \x:a. x'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    at: AtArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

/// A type that shares its parts can be small to hold and endless to print.
const MOST_PRINTED_NODES: u64 = 10_000_000;

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let input = args.input.load(session)?;
    input.for_each_term(session, Terms::Closed, |session, term| match input.module.language() {
        Language::SystemF => polymorphic(session, term),
        Language::Untyped => intersection(args, session, term),
    })
}

fn polymorphic(session: &mut Session, term: &BareTerm) -> Result<Status> {
    match tabulam_systemf::queries::type_of(&session.db, term.input.file, term.index) {
        Ok(ty) if ty.printed_size() > MOST_PRINTED_NODES => {
            let message = format!(
                "the type has more than the {MOST_PRINTED_NODES} nodes that can be printed"
            );
            term.fail(
                session,
                "limit",
                Reason::new(message).with_note(format!("it starts with {ty:?}")),
            )
        }
        Ok(ty) => {
            writeln!(session.out, "{ty}")?;
            Ok(Status::Success)
        }
        Err(errors) => {
            errors.into_iter().try_for_each(|error| session.report(&error.into()))?;
            Ok(Status::Failure)
        }
    }
}

fn intersection(args: &Args, session: &mut Session, term: &BareTerm) -> Result<Status> {
    let sample = match args.at.sample(term, Model::Siek, false, &args.budget) {
        Ok(sample) => sample,
        Err(undecided) => return term.undecided(session, undecided),
    };
    let Some(ty) = sample.values.first() else {
        return report_fault(session, term, &sample.behaviour);
    };
    writeln!(session.out, "{}", ty.display(Notation::Types))?;
    report_gaps(session, term, &sample)
}
