//! What hovering over an item shows.

use salsa::Database as _;
use tabulam_syntax::queries::{SourceFile, module};
use tabulam_syntax::{Int, Language, Model, Resolved, Term, excerpt};
use tabulam_untyped::{Behaviour, Meter, Program, Semantics};

use super::Snapshot;
use crate::analysis;

/// The most bytes of one block.
const LONGEST: usize = 600;

/// A hover must come at once, so it has a budget of its own.
const STEPS: u64 = 1_000_000;

/// A function's table is shown at the numbers below this.
const INPUTS: u8 = 5;

/// Markdown about item `index` of `file`.
pub(super) fn item(snapshot: &Snapshot, file: SourceFile, index: usize) -> Option<String> {
    let module = module(&snapshot.db, file);
    let item = &module.items()[index];
    if item.syntax().is_claim() {
        let outcome = snapshot.verdicts.of(&snapshot.db, file, index);
        let why = Some(&outcome.reason.message).filter(|why| !why.is_empty());
        let why = why.map(|why| block("text", why)).unwrap_or_default();
        return Some(format!("**{}**\n{why}", analysis::word(outcome.verdict)));
    }
    let defined = item.syntax().defines().map(|(_, ident)| ident.name.as_str());
    let term = match item.resolved() {
        Resolved::Definition(definition) => Some(definition.body()),
        Resolved::Term(open) if open.variables.is_empty() => Some(&open.term),
        _ => None,
    };
    let about = term.and_then(|term| match module.language() {
        Language::Untyped => Some(meaning(snapshot, term)),
        Language::SystemF => {
            let ty = tabulam_systemf::queries::type_of(&snapshot.db, file, index).ok()?;
            Some(block("tabulam", format_args!("{} : {ty}", defined.unwrap_or("_"))))
        }
    });
    let source = defined.map(|_| block("tabulam", &module.text()[item.span().range()]));
    about.into_iter().chain(source).reduce(|about, source| about + "\n---\n" + &source)
}

fn meaning(snapshot: &Snapshot, term: &Term) -> String {
    let hook = || snapshot.db.unwind_if_revision_cancelled();
    let budget = snapshot.verdicts.settings.budget;
    let mut meter = Meter::new(budget.with_steps(budget.steps.min(STEPS))).with_hook(&hook);
    let inputs: Vec<_> = (0..INPUTS).map(Int::from).collect();
    let program = Program::closed(Semantics::of(Model::Siek), term.clone());
    match program.sample(&inputs, false, &mut meter) {
        Ok(sample) => match (&sample.behaviour, sample.values.first()) {
            (Behaviour::Stuck(fault), _) => format!("Its meaning is empty: {}.\n", fault.kind),
            (_, None) => "Its meaning is empty: it loops.\n".into(),
            (_, Some(value)) => format!("Its meaning has\n{}", block("tabulam", value)),
        },
        Err(why) => format!("Its meaning is not shown: {why}.\n"),
    }
}

/// A fenced block, which no backticks in `text` can close.
fn block(language: &str, text: impl std::fmt::Display) -> String {
    let text = excerpt(text, LONGEST);
    let longest_run = text.split(|char| char != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}\n")
}
