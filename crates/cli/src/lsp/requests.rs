//! The answers to the editor's requests.

use std::time::{Duration, Instant};

use indexmap::IndexMap;
use lsp_server::{ErrorCode, Request};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionResponse, Hover, HoverContents, Position, Range,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tabulam_syntax::queries::SourceFile;
use tabulam_syntax::{Namespace, Span};
use tabulam_untyped::Verdict;

use super::server::Snapshot;
use super::uri::Uri;
use super::{describe, symbols};
use crate::language::{self, Item, ItemKind, item_at};
use crate::status::word;

/// How long hints wait for claims that have outlasted their first turn, if the editor can be told
/// to ask again, and if it cannot.
const BRIEF_WAIT: Duration = Duration::from_millis(200);
const LONG_WAIT: Duration = Duration::from_secs(1);

/// Hints do not wait at all for a claim that has outlasted this many turns.
const HOPELESS_TURNS: u32 = 3;

pub(super) type Answer = Result<Value, (ErrorCode, String)>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct InDocument {
    text_document: Identifier,
}

#[derive(Deserialize)]
struct Identifier {
    uri: Uri,
}

#[derive(Deserialize)]
struct AtCursor {
    #[serde(flatten)]
    document: InDocument,
    position: Position,
}

#[derive(Deserialize)]
struct InView {
    #[serde(flatten)]
    document: InDocument,
    range: Range,
}

pub(super) fn answer(snapshot: &Snapshot, Request { method, params, .. }: &Request) -> Answer {
    match method.as_str() {
        request::HoverRequest::METHOD => call(hover, snapshot, params),
        request::GotoDefinition::METHOD => call(definition, snapshot, params),
        request::Completion::METHOD => call(completion, snapshot, params),
        request::DocumentSymbolRequest::METHOD => call(symbols::outline, snapshot, params),
        request::WorkspaceSymbolRequest::METHOD => call(symbols::search, snapshot, params),
        request::InlayHintRequest::METHOD => call(hints, snapshot, params),
        _ => Err((ErrorCode::MethodNotFound, format!("tabulam does not answer `{method}`"))),
    }
}

fn call<P: DeserializeOwned, R: Serialize>(
    handler: fn(&Snapshot, P) -> R,
    snapshot: &Snapshot,
    params: &Value,
) -> Answer {
    let params =
        P::deserialize(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    serde_json::to_value(handler(snapshot, params))
        .map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

/// What a name means, or else what the item around the cursor does.
fn hover(snapshot: &Snapshot, params: AtCursor) -> Option<Hover> {
    let db = &snapshot.db;
    let (file, offset) = snapshot.cursor(&params)?;
    let (language, item) = (db.language(file), snapshot.item_at(file, offset)?);
    let defining = language.referent(db, item.id, offset).and_then(|(span, binder)| {
        let owner = snapshot.item_at(binder.file, binder.span.start)?;
        owner.defines().iter().any(|defined| defined.span == binder.span).then_some((span, owner))
    });
    let (span, subject) = defining.unwrap_or((item.span, item));
    let contents = HoverContents::Markup(describe::item(snapshot, &subject)?);
    Some(Hover { contents, range: Some(snapshot.range(file, span)) })
}

fn definition(snapshot: &Snapshot, params: AtCursor) -> Option<Value> {
    let db = &snapshot.db;
    let (file, offset) = snapshot.cursor(&params)?;
    let item = snapshot.item_at(file, offset)?;
    let target = match item.kind {
        ItemKind::Import { file, .. } if file.text(db).is_ok() => {
            language::Location { file, span: Span::default() }
        }
        _ => db.language(file).referent(db, item.id, offset)?.1,
    };
    Some(snapshot.location(target.file, target.span))
}

fn completion(snapshot: &Snapshot, params: AtCursor) -> Option<CompletionResponse> {
    let db = &snapshot.db;
    let (file, offset) = snapshot.cursor(&params)?;
    let names = db.language(file).names_at(db, file, offset);
    let mut offers: IndexMap<&str, (CompletionItemKind, Option<String>)> = IndexMap::new();
    for name in &names {
        let kind = match name.namespace {
            _ if name.definition.is_none() => CompletionItemKind::VARIABLE,
            Namespace::Term => CompletionItemKind::FUNCTION,
            Namespace::Value if snapshot.client.takes_constant_completions => {
                CompletionItemKind::CONSTANT
            }
            Namespace::Value => CompletionItemKind::VALUE,
            Namespace::Type => CompletionItemKind::CLASS,
        };
        let detail = || name.definition.map(|definition| describe::first_line(db, definition));
        offers.entry(&name.name).or_insert_with(|| (kind, detail()));
    }
    for word in db.language(file).keywords() {
        offers.entry(word).or_insert((CompletionItemKind::KEYWORD, None));
    }
    let items = offers.into_iter().map(|(label, (kind, detail))| CompletionItem {
        label: label.into(),
        kind: Some(kind),
        detail,
        ..CompletionItem::default()
    });
    Some(CompletionResponse::Array(items.collect()))
}

/// The verdict at the end of each claim in view. A slow claim has none yet.
fn hints(snapshot: &Snapshot, InView { document, range }: InView) -> Option<Vec<Value>> {
    let (db, file) = (&snapshot.db, snapshot.file(&document)?);
    let wait = if snapshot.client.refreshes_hints { BRIEF_WAIT } else { LONG_WAIT };
    let start = Instant::now();
    let is_worth_waiting = |turns| turns == 0 || (turns < HOPELESS_TURNS && start.elapsed() < wait);
    let claims = db.language(file).items(db, file).into_iter().filter(Item::is_claim);
    let hints = claims.filter_map(|claim| {
        let position = snapshot.range(file, claim.span).end;
        if !(range.start.line..=range.end.line).contains(&position.line) {
            return None;
        }
        let verdict = snapshot.verdicts.wait_for(db, &claim, is_worth_waiting)?.verdict;
        let hint = || json!({ "position": position, "label": word(verdict), "paddingLeft": true });
        (verdict != Verdict::Error).then(hint)
    });
    Some(hints.collect())
}

impl Snapshot {
    pub(super) fn file(&self, document: &InDocument) -> Option<SourceFile> {
        Some(self.documents.get(&document.text_document.uri)?.file)
    }

    fn cursor(&self, cursor: &AtCursor) -> Option<(SourceFile, u32)> {
        let file = self.file(&cursor.document)?;
        Some((file, self.offset(file, cursor.position)))
    }

    fn item_at(&self, file: SourceFile, offset: u32) -> Option<Item> {
        item_at(&self.db.language(file).items(&self.db, file), offset).cloned()
    }
}
