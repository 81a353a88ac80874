//! What hovering over an item shows.

use tabulam_syntax::excerpt;
use tabulam_syntax::queries::{SourceFile, module};

use super::Snapshot;
use crate::analysis;

/// The most bytes of one block.
const LONGEST: usize = 600;

/// Markdown about item `index` of `file`.
pub(super) fn item(snapshot: &Snapshot, file: SourceFile, index: usize) -> Option<String> {
    let db = &snapshot.db;
    let module = module(db, file);
    let item = &module.items()[index];
    if item.syntax().is_claim() {
        let outcome = analysis::verdict(db, file, index, &snapshot.settings);
        let why = Some(&outcome.reason.message).filter(|why| !why.is_empty());
        let why = why.map(|why| block("text", why)).unwrap_or_default();
        return Some(format!("**{}**\n{why}", analysis::word(outcome.verdict)));
    }
    item.syntax().defines().map(|_| block("tabulam", &module.text()[item.span().range()]))
}

/// A fenced block, which no backticks in `text` can close.
fn block(language: &str, text: &str) -> String {
    let text = excerpt(text, LONGEST);
    let longest_run = text.split(|char| char != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}\n")
}
