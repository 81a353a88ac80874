//! The answers to the editor's requests.

use indexmap::IndexMap;
use lsp_server::ErrorCode;
use lsp_types::request::{self, Request};
use lsp_types::*;
use serde_json::Value;
use tabulam_syntax::queries::SourceFile;
use tabulam_syntax::{Namespace, Span, excerpt};
use tabulam_untyped::Verdict;

use super::{Snapshot, convert, describe};
use crate::db::Database;
use crate::language::{self, Item, ItemKind, item_at};
use crate::lines::lines;
use crate::status::word;

type Answer = Result<Value, (ErrorCode, String)>;

pub(super) fn answer(snapshot: &Snapshot, method: &str, params: Value) -> Answer {
    use request::*;
    match method {
        HoverRequest::METHOD => call::<HoverRequest>(hover, snapshot, params),
        GotoDefinition::METHOD => call::<GotoDefinition>(definition, snapshot, params),
        Completion::METHOD => call::<Completion>(completion, snapshot, params),
        DocumentSymbolRequest::METHOD => call::<DocumentSymbolRequest>(outline, snapshot, params),
        WorkspaceSymbolRequest::METHOD => call::<WorkspaceSymbolRequest>(search, snapshot, params),
        InlayHintRequest::METHOD => call::<InlayHintRequest>(verdicts, snapshot, params),
        _ => Err((ErrorCode::MethodNotFound, format!("tabulam does not answer `{method}`"))),
    }
}

fn call<R: Request>(
    handler: fn(&Snapshot, R::Params) -> R::Result,
    snapshot: &Snapshot,
    params: Value,
) -> Answer {
    let params = serde_json::from_value(params)
        .map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    serde_json::to_value(handler(snapshot, params))
        .map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

/// What a name means, or else what the item around the cursor does.
fn hover(snapshot: &Snapshot, params: HoverParams) -> Option<Hover> {
    let db = &snapshot.db;
    let (file, offset) = snapshot.cursor(&params.text_document_position_params)?;
    let (language, item) = (db.language(file), snapshot.item_at(file, offset)?);
    let defining = language.referent(db, item.id, offset).and_then(|(span, binder)| {
        let owner = snapshot.item_at(binder.file, binder.span.start)?;
        owner.defines().iter().any(|defined| defined.span == binder.span).then_some((span, owner))
    });
    let (span, subject) = defining.unwrap_or((item.span, item));
    let value = describe::item(snapshot, &subject)?;
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Some(Hover { contents, range: Some(snapshot.range(file, span)) })
}

fn definition(snapshot: &Snapshot, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let db = &snapshot.db;
    let (file, offset) = snapshot.cursor(&params.text_document_position_params)?;
    let item = snapshot.item_at(file, offset)?;
    let target = match item.kind {
        ItemKind::Import(file) if file.text(db).is_ok() => {
            language::Location { file, span: Span::default() }
        }
        _ => db.language(file).referent(db, item.id, offset)?.1,
    };
    snapshot.location(target.file.path(db), target.span).map(GotoDefinitionResponse::Scalar)
}

fn completion(snapshot: &Snapshot, params: CompletionParams) -> Option<CompletionResponse> {
    let db = &snapshot.db;
    let (file, offset) = snapshot.cursor(&params.text_document_position)?;
    let names = db.language(file).names_at(db, file, offset);
    let mut offers: IndexMap<&str, (CompletionItemKind, Option<String>)> = IndexMap::new();
    for name in &names {
        let kind = match name.namespace {
            _ if name.definition.is_none() => CompletionItemKind::VARIABLE,
            Namespace::Term => CompletionItemKind::FUNCTION,
            Namespace::Value => CompletionItemKind::CONSTANT,
            Namespace::Type => CompletionItemKind::CLASS,
        };
        let detail = || name.definition.map(|definition| first_line(db, definition));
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

#[expect(deprecated, reason = "the protocol's old field must still be given")]
fn outline(snapshot: &Snapshot, params: DocumentSymbolParams) -> Option<DocumentSymbolResponse> {
    let file = snapshot.documents.get(&params.text_document.uri)?.file;
    let symbols = symbols(&snapshot.db, file).into_iter().map(|symbol| DocumentSymbol {
        name: symbol.name,
        kind: symbol.kind,
        range: snapshot.range(file, symbol.item_span),
        selection_range: snapshot.range(file, symbol.name_span),
        detail: None,
        tags: None,
        deprecated: None,
        children: None,
    });
    Some(DocumentSymbolResponse::Nested(symbols.collect()))
}

/// The symbols of the open documents and their imports.
fn search(snapshot: &Snapshot, params: WorkspaceSymbolParams) -> Option<WorkspaceSymbolResponse> {
    let (db, query) = (&snapshot.db, params.query.to_lowercase());
    let open = snapshot.documents.values().map(|document| document.file);
    let files: indexmap::IndexSet<_> = open
        .flat_map(|file| db.language(file).dependencies(db, file).into_iter().chain([file]))
        .collect();
    let found = files.into_iter().flat_map(|file| {
        let matching = symbols(db, file)
            .into_iter()
            .filter(|symbol| symbol.name.to_lowercase().contains(&query));
        matching.filter_map(move |Symbol { name, kind, name_span, .. }| {
            let location = OneOf::Left(snapshot.location(file.path(db), name_span)?);
            Some(WorkspaceSymbol {
                name,
                kind,
                location,
                tags: None,
                container_name: None,
                data: None,
            })
        })
    });
    Some(WorkspaceSymbolResponse::Nested(found.collect()))
}

/// The verdict at the end of each claim in view.
fn verdicts(snapshot: &Snapshot, params: InlayHintParams) -> Option<Vec<InlayHint>> {
    let (db, file) = (&snapshot.db, snapshot.documents.get(&params.text_document.uri)?.file);
    let claims = db.language(file).items(db, file).into_iter().filter(Item::is_claim);
    let hints = claims.filter_map(|claim| {
        let position = snapshot.range(file, claim.span).end;
        let in_view = (params.range.start.line..=params.range.end.line).contains(&position.line);
        let verdict = in_view.then(|| snapshot.verdicts.of(db, &claim).verdict)?;
        (verdict != Verdict::Error).then(|| InlayHint {
            position,
            label: word(verdict).to_owned().into(),
            padding_left: Some(true),
            padding_right: None,
            kind: None,
            text_edits: None,
            tooltip: None,
            data: None,
        })
    });
    Some(hints.collect())
}

/// A name that a file defines, or one of its claims.
struct Symbol {
    name: String,
    kind: SymbolKind,
    item_span: Span,
    name_span: Span,
}

fn symbols(db: &Database, file: SourceFile) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    for item in db.language(file).items(db, file) {
        let symbol = |name, kind, name_span| Symbol { name, kind, item_span: item.span, name_span };
        symbols.extend(item.defines().iter().map(|defined| {
            let kind = match defined.namespace {
                Namespace::Term => SymbolKind::FUNCTION,
                Namespace::Value => SymbolKind::CONSTANT,
                Namespace::Type => SymbolKind::CLASS,
            };
            symbol(defined.name.to_string(), kind, defined.span)
        }));
        if item.is_claim() {
            let label = item.label().filter(|label| !label.trim().is_empty());
            let name = label.map_or_else(|| first_line(db, item.location()), String::from);
            symbols.push(symbol(name, SymbolKind::BOOLEAN, item.span));
        }
    }
    symbols
}

fn first_line(db: &Database, location: language::Location) -> String {
    excerpt(location.text(db).lines().next().unwrap_or_default(), 80)
}

impl Snapshot {
    fn cursor(&self, place: &TextDocumentPositionParams) -> Option<(SourceFile, u32)> {
        let file = self.documents.get(&place.text_document.uri)?.file;
        Some((file, convert::offset(lines(&self.db, file), place.position) as u32))
    }

    fn item_at(&self, file: SourceFile, offset: u32) -> Option<Item> {
        item_at(&self.db.language(file).items(&self.db, file), offset).cloned()
    }
}
