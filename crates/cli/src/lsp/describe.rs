//! What hovering over an item shows.

use lsp_types::{MarkupContent, MarkupKind};
use tabulam_syntax::excerpt;

use super::server::Snapshot;
use crate::db::Database;
use crate::language::{Description, Item, Location};
use crate::status::word;

/// A hover must come at once, so it has a budget of its own.
const STEPS: u64 = 1_000_000;

/// One part of a hover.
enum Block {
    Heading(&'static str),
    Prose(String),
    /// Text that must stay as it is, after the name of its language.
    Verbatim(&'static str, String),
    Rule,
}

/// What there is to say about `item`, in the markup that the editor prefers.
pub(super) fn item(snapshot: &Snapshot, item: &Item) -> Option<MarkupContent> {
    let blocks = if item.is_claim() { claim(snapshot, item)? } else { term(snapshot, item) };
    let kind = snapshot.client.hover_markup.clone();
    let value: String = blocks.iter().map(|block| block.text(&kind) + "\n").collect();
    (!blocks.is_empty()).then_some(MarkupContent { kind, value })
}

pub(super) fn first_line(db: &Database, location: Location) -> String {
    excerpt(location.text(db).lines().next().unwrap_or_default(), 80)
}

fn claim(snapshot: &Snapshot, claim: &Item) -> Option<Vec<Block>> {
    let outcome = snapshot.verdicts.wait_for(&snapshot.db, claim, |_| true)?;
    let why = Some(&outcome.reason.message).filter(|why| !why.is_empty());
    let why = why.map(|why| Block::Verbatim("text", Description::code(why)));
    Some([Block::Heading(word(outcome.verdict))].into_iter().chain(why).collect())
}

fn term(snapshot: &Snapshot, item: &Item) -> Vec<Block> {
    let (db, budget) = (&snapshot.db, snapshot.verdicts.settings.budget);
    let budget = budget.with_steps(budget.steps.min(STEPS));
    let about = db.language(item.id.file).describe(db, item.id, budget).unwrap_or_default();
    let code = |text| Block::Verbatim("tabulam", text);
    let mut blocks = Vec::from_iter(about.prose.map(Block::Prose));
    blocks.extend(about.code.map(code));
    if !item.defines().is_empty() {
        blocks.extend((!blocks.is_empty()).then_some(Block::Rule));
        blocks.push(code(Description::code(item.location().text(db))));
    }
    blocks
}

impl Block {
    fn text(&self, markup: &MarkupKind) -> String {
        match (self, markup) {
            (Block::Heading(word), MarkupKind::PlainText) => (*word).into(),
            (Block::Heading(word), MarkupKind::Markdown) => format!("**{word}**"),
            (Block::Prose(text), _) | (Block::Verbatim(_, text), MarkupKind::PlainText) => {
                text.clone()
            }
            (Block::Verbatim(language, text), MarkupKind::Markdown) => {
                // No backticks in the text shall close the block.
                let longest_run = text.split(|char| char != '`').map(str::len).max().unwrap_or(0);
                let fence = "`".repeat(longest_run.max(2) + 1);
                format!("{fence}{language}\n{text}\n{fence}")
            }
            (Block::Rule, MarkupKind::PlainText) => String::new(),
            (Block::Rule, MarkupKind::Markdown) => "\n---".into(),
        }
    }
}
