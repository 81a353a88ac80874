//! `tabulam equiv`

use std::path::Path;

use anyhow::{Result, bail, ensure};

use crate::budget::BudgetArgs;
use crate::input::ScopeArgs;
use crate::language::options::CompareOptions;
use crate::language::{self, ItemId};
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
    #[command(flatten)]
    options: CompareOptions,
    #[command(flatten)]
    scope: ScopeArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let left = read(args, session, "<A>", &args.left)?;
    let Some((left, right)) = left.zip(read(args, session, "<B>", &args.right)?) else {
        return Ok(Status::Failure);
    };
    let language = session.db.language(left.file);
    ensure!(
        language == session.db.language(right.file),
        "the two sides are in different languages"
    );
    let comparison =
        language.compare(&session.db, [left, right], &args.options, &args.budget.settings())?;
    let (verdict, status) = match comparison.truth {
        Some(true) => ("equivalent", Status::Success),
        Some(false) => ("different", Status::Failure),
        None => ("unknown", Status::Unknown),
    };
    comparison.print(verdict, &mut session.out)?;
    Ok(status)
}

/// The one term in an operand, or `None` if it has errors, which are then reported.
fn read(args: &Args, session: &mut Session, name: &str, operand: &str) -> Result<Option<ItemId>> {
    let path = Path::new(operand);
    // `\x.lam` is a term, and `x.lam` cannot be one.
    let is_file =
        language::of_path(path).is_some() && (path.exists() || !operand.contains(['\\', 'λ', ' ']));
    let input = match is_file || operand == "-" {
        true => args.scope.load_file(session, path)?,
        false => args.scope.load_text(session, name, operand)?,
    };
    if input.report_errors(session)? != Status::Success {
        return Ok(None);
    }
    match &Vec::from_iter(input.terms())[..] {
        [term] => Ok(Some(term.id)),
        terms => bail!(
            "{} has {} bare terms, and `equiv` needs one",
            session.db.name(input.file),
            terms.len()
        ),
    }
}
