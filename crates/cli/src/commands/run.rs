//! `tabulam run`

use anyhow::Result;
use tabulam_syntax::{Language, Model};
use tabulam_untyped::{Behaviour, Notation, Observed, Program, Reason, Semantics};

use crate::budget::BudgetArgs;
use crate::input::{BareTerm, InputArgs, Terms};
use crate::session::Session;
use crate::status::Status;

/// Evaluate each term, and print its number, `fun` or `bad`
///
/// A term of System F may also give `abs` or `wrong`, and need not be well typed. A `fix` over what
/// is no function may have several results, which are printed as `A or B`.
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam run -e 'let rec fact n = if n then n * fact (n - 1) else 1 in fact 30'")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    args.input.load(session)?.for_each_term(session, Terms::Closed, |session, term| {
        let behaviour = match program(term, Model::Siek).behaviour(&mut args.budget.meter()) {
            Ok(behaviour) => behaviour,
            Err(undecided) => return term.undecided(session, undecided),
        };
        match &behaviour {
            Behaviour::Gives(results) => writeln!(
                session.out,
                "{}",
                results.iter().map(word).collect::<Vec<_>>().join(" or ")
            )?,
            Behaviour::Stuck(_) | Behaviour::Loops => writeln!(session.out, "bad")?,
        }
        report_fault(session, term, &behaviour)
    })
}

/// The term with the semantics of its language. `model` matters only to the untyped one.
pub(super) fn program(term: &BareTerm, model: Model) -> Program {
    let semantics = match term.input.module.language() {
        Language::Untyped => Semantics::of(model),
        Language::SystemF => tabulam_systemf::SEMANTICS,
    };
    Program::closed(semantics, term.open.term.clone())
}

/// Shows where the term gets stuck or goes wrong, or says that it loops.
pub(super) fn report_fault(
    session: &mut Session,
    term: &BareTerm,
    behaviour: &Behaviour,
) -> Result<Status> {
    let described = || format!("the term {}", behaviour.describe(Notation::Values));
    let (code, message) = match (behaviour, behaviour.fault()) {
        (Behaviour::Gives(_), None) => return Ok(Status::Success),
        (Behaviour::Gives(_), Some(fault)) => {
            ("wrong", format!("the term goes wrong: {}", fault.kind))
        }
        (Behaviour::Stuck(_), _) => ("stuck", described()),
        (Behaviour::Loops, _) => ("loops", described()),
    };
    let site = behaviour.fault().and_then(|fault| fault.site.clone());
    term.fail(session, code, Reason::new(message).with_label(site, "here"))
}

fn word(result: &Observed) -> String {
    match result {
        Observed::Num(number) => number.to_string(),
        Observed::Sealed => "abs".into(),
        Observed::Wrong(_) => "wrong".into(),
        _ => "fun".into(),
    }
}
