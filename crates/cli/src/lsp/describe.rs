//! What hovering over an item shows.

use super::Snapshot;
use crate::language::{Description, Item};
use crate::status::word;

/// A hover must come at once, so it has a budget of its own.
const STEPS: u64 = 1_000_000;

/// Markdown about `item`.
pub(super) fn item(snapshot: &Snapshot, item: &Item) -> Option<String> {
    let db = &snapshot.db;
    if item.is_claim() {
        let outcome = snapshot.verdicts.of(db, item);
        let why = Some(&outcome.reason.message).filter(|why| !why.is_empty());
        let why = why.map(|why| block("text", &Description::code(why))).unwrap_or_default();
        return Some(format!("**{}**\n{why}", word(outcome.verdict)));
    }
    let budget = snapshot.verdicts.settings.budget;
    let budget = budget.with_steps(budget.steps.min(STEPS));
    let about = db.language(item.id.file).describe(db, item.id, budget).map(|about| {
        let prose = about.prose.map(|prose| prose + "\n");
        prose.into_iter().chain(about.code.map(|code| block("tabulam", &code))).collect::<String>()
    });
    let source = (!item.defines().is_empty())
        .then(|| block("tabulam", &Description::code(item.location().text(db))));
    about.into_iter().chain(source).reduce(|about, source| about + "\n---\n" + &source)
}

/// A fenced block, which no backticks in `text` can close.
fn block(language: &str, text: &str) -> String {
    let longest_run = text.split(|char| char != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}\n")
}
