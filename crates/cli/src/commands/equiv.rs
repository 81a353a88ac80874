//! `tabulam equiv`

use std::path::Path;

use anyhow::{Result, bail, ensure};
use serde::Serialize;
use tabulam_syntax::Namespace;

use crate::budget::BudgetArgs;
use crate::evidence::{Comparison, Incomparable};
use crate::input::{Input, ScopeArgs, looks_like_a_term};
use crate::language::options::CompareOptions;
use crate::language::{self, Item, Language, Sides};
use crate::render::json;
use crate::session::Session;
use crate::status::Status;

/// Prove two terms equal, or show what tells them apart
///
/// Terms that have types are always compared by what well-typed contexts can observe.
#[derive(clap::Args, Debug)]
#[command(after_help = r"Examples:
  tabulam equiv '\f. f 0 + f 0' '\f. 2 * f 0'
  tabulam equiv --contextual '\f. f 0 + f 0' '\f. 2 * f 0'")]
pub(crate) struct Args {
    /// A term, or a file with one bare term. An untyped free variable stands for any value
    #[arg(value_name = "A", allow_hyphen_values = true)]
    left: String,
    /// The term to compare it with
    #[arg(value_name = "B", allow_hyphen_values = true)]
    right: String,
    /// Compare what the files A and B each define under this name
    name: Option<String>,
    /// The same as NAME
    #[arg(long = "name", value_name = "NAME", conflicts_with = "name")]
    name_flag: Option<String>,
    /// How to show the result
    #[arg(long, value_enum, default_value_t)]
    format: ComparisonFormat,
    #[command(flatten)]
    options: CompareOptions,
    #[command(flatten)]
    scope: ScopeArgs,
    /// Compare nothing, and fail, if there is a warning
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    budget: BudgetArgs,
}

/// The values of `--format`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
enum ComparisonFormat {
    /// The verdict, and then its evidence in paragraphs
    #[default]
    Text,
    /// One JSON object
    Json,
}

/// The fields of an `equiv` record.
#[derive(Serialize)]
struct ComparisonRecord<'a> {
    verdict: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    certified: Option<bool>,
    message: &'a str,
    claims: &'a [String],
    notes: &'a [String],
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    session.deny_warnings = args.deny_warnings;
    let Some(Operands { language, sides, errors }) = read_sides(args, session)? else {
        return Ok(Status::Failure);
    };
    let comparison =
        match language.compare(&session.db, &sides, &args.options, &args.budget.settings()) {
            Err(error) if error.is::<Incomparable>() || errors != Status::Success => {
                session.remark(format_args!("error: {error}"))?;
                return Ok(Status::Failure);
            }
            comparison => comparison?,
        };
    let (verdict, status) = match comparison.truth {
        Some(true) => ("equivalent", Status::Success),
        Some(false) => ("different", Status::Failure),
        None => ("unknown", Status::Unknown),
    };
    match args.format {
        ComparisonFormat::Text => comparison.print(verdict, &mut session.out)?,
        ComparisonFormat::Json => {
            let Comparison { certified, reason, claims, .. } = &comparison;
            let (certified, message, notes) = (*certified, &reason.message, &reason.notes);
            let record = ComparisonRecord { verdict, certified, message, claims, notes };
            session.out.write_all(json::line("equiv", record).as_bytes())?;
        }
    }
    Ok(status.max(errors))
}

struct Operands {
    language: &'static dyn Language,
    sides: Sides,
    /// What the errors in the two files come to, which a definition may well not reach.
    errors: Status,
}

/// Reports the errors of the operands, and gives `None` if those leave nothing to compare.
fn read_sides(args: &Args, session: &mut Session) -> Result<Option<Operands>> {
    let name = args.name.as_ref().or(args.name_flag.as_ref());
    let operands = [("<A>", &args.left), ("<B>", &args.right)];
    let is_file = |operand: &str| name.is_some() || names_a_file(operand);
    // A term is in the language of the file that it is compared with.
    let mut scope = args.scope.clone();
    let mut files = operands.iter().filter(|(_, operand)| is_file(operand));
    let beside_term = !operands.iter().all(|(_, operand)| is_file(operand));
    if let Some((_, file)) = files.find(|(_, operand)| beside_term && *operand != "-") {
        scope.language.0 =
            scope.language.0.or(Some(session.db.language(session.db.named(Path::new(file)))));
    }
    let [left, right] = operands.map(|(title, operand)| match is_file(operand) {
        true => scope.load_file(session, Path::new(operand)),
        false => scope.load_text(session, title, operand),
    });
    let (left, right) = (left?, right?);
    let errors = left.report_errors(session)?.max(right.report_errors(session)?);
    ensure!(
        left.language == right.language,
        "one side is in {:?}, and the other in {:?}",
        left.language,
        right.language
    );
    if errors != Status::Success && name.is_none() {
        return Ok(None);
    }
    let sides = match name {
        Some(name) => {
            [&left, &right].into_iter().try_for_each(|side| ensure_defined(session, side, name))?;
            Sides::Definitions([left.file, right.file], name.into())
        }
        None => Sides::Terms([only_term(session, &left)?, only_term(session, &right)?]),
    };
    if let Sides::Terms(terms) = &sides {
        let warnings = terms
            .iter()
            .flat_map(|term| left.language.free_variable_warnings(&session.db, term.id));
        if session.warn(warnings.collect())? != Status::Success {
            return Ok(None);
        }
    }
    Ok(Some(Operands { language: left.language, sides, errors }))
}

/// `\x.lam` is a term, and `x.lam` cannot be one.
fn names_a_file(operand: &str) -> bool {
    let path = Path::new(operand);
    let is_source = language::of_path(path).or(language::of_program(path)).is_some();
    operand == "-" || is_source && (path.exists() || !looks_like_a_term(operand))
}

fn ensure_defined(session: &Session, side: &Input, name: &str) -> Result<()> {
    let names = side.language.names_at(&session.db, side.file, u32::MAX);
    let is_own = |file| file == side.file || !side.file.prelude(&session.db).contains(&file);
    let mut terms =
        names.iter().filter(|known| known.namespace == Namespace::Term && known.name == name);
    ensure!(
        terms.any(|known| known.definition.is_some_and(|definition| is_own(definition.file))),
        "{} does not define `{name}`",
        session.db.name(side.file)
    );
    Ok(())
}

fn only_term(session: &Session, side: &Input) -> Result<Item> {
    match Vec::from_iter(side.terms())[..] {
        [term] => Ok(term.clone()),
        ref terms => bail!(
            "{} has {} bare terms, and `equiv` needs one, or the name of a definition",
            session.db.name(side.file),
            terms.len()
        ),
    }
}
