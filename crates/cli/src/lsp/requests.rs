//! The answers to the editor's requests.

use indexmap::IndexMap;
use lsp_server::ErrorCode;
use lsp_types::request::{self, Request};
use lsp_types::*;
use serde_json::Value;
use tabulam_syntax::ast::ItemKind;
use tabulam_syntax::queries::{Db, SourceFile, dependencies, module};
use tabulam_syntax::{Module, ModuleItem, Namespace, Span, excerpt};
use tabulam_untyped::Verdict;

use super::{Snapshot, convert, describe, scope};
use crate::analysis;
use crate::lines::lines;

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
    let (file, module, offset) = snapshot.cursor(&params.text_document_position_params)?;
    let index = scope::item_at(module, offset)?;
    let item = &module.items()[index];
    let (value, span) = match referent(module, item, offset) {
        Some((span, Referent::Item(owner, defining))) => {
            let index = owner.items().partition_point(|other| other.span() < defining.span());
            (describe::item(snapshot, snapshot.db.source(owner.path()), index)?, span)
        }
        _ => (describe::item(snapshot, file, index)?, item.span()),
    };
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Some(Hover { contents, range: Some(snapshot.range(file, span)) })
}

fn definition(snapshot: &Snapshot, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let db = &snapshot.db;
    let (file, module, offset) = snapshot.cursor(&params.text_document_position_params)?;
    let item = &module.items()[scope::item_at(module, offset)?];
    let (path, span) =
        match analysis::import_items(db, file).find(|(import, _)| import.span() == item.span()) {
            Some((_, imported)) => {
                (imported.text(db).is_ok().then(|| imported.path(db))?, Span::default())
            }
            None => match referent(module, item, offset)?.1 {
                Referent::Local(binder) => (module.path(), binder),
                Referent::Item(owner, defining) => (owner.path(), name_span(defining)),
            },
        };
    snapshot.location(path, span).map(GotoDefinitionResponse::Scalar)
}

fn completion(snapshot: &Snapshot, params: CompletionParams) -> Option<CompletionResponse> {
    let (_, module, offset) = snapshot.cursor(&params.text_document_position)?;
    let mut offers: IndexMap<&str, (CompletionItemKind, Option<String>)> = IndexMap::new();
    if let Some(item) = scope::item_at(module, offset).map(|index| &module.items()[index]) {
        for (_, ident) in scope::binders_at(item, offset).into_iter().rev() {
            offers.insert(&ident.name, (CompletionItemKind::VARIABLE, None));
        }
    }
    let own = module
        .items()
        .iter()
        .take_while(|item| item.span().end < offset)
        .map(|item| (module, item));
    let imported = module
        .imports()
        .iter()
        .flat_map(|owner| owner.items().iter().map(move |item| (&**owner, item)));
    for (owner, item) in own.chain(imported) {
        let Some((namespace, ident)) = item.syntax().defines() else { continue };
        let kind = match namespace {
            Namespace::Term => CompletionItemKind::FUNCTION,
            Namespace::Value => CompletionItemKind::CONSTANT,
            Namespace::Type => CompletionItemKind::CLASS,
        };
        offers.entry(&ident.name).or_insert_with(|| (kind, Some(first_line(owner, item))));
    }
    for word in analysis::keywords(module.language()) {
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
    let symbols = symbols(module(&snapshot.db, file)).map(|(name, kind, item)| DocumentSymbol {
        name,
        kind,
        range: snapshot.range(file, item.span()),
        selection_range: snapshot.range(file, name_span(item)),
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
    let open = snapshot.documents.values().map(|document| &document.file);
    let files: indexmap::IndexSet<_> =
        open.flat_map(|file| dependencies(db, *file).iter().chain([file])).collect();
    let found = files.into_iter().flat_map(|&file| {
        let matching =
            symbols(module(db, file)).filter(|(name, ..)| name.to_lowercase().contains(&query));
        matching.filter_map(move |(name, kind, item)| {
            let location = OneOf::Left(snapshot.location(file.path(db), name_span(item))?);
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
    let items = module(db, file).items().iter().enumerate();
    let claims = items.filter(|(_, item)| item.syntax().is_claim());
    let hints = claims.filter_map(|(index, item)| {
        let position = snapshot.range(file, item.span()).end;
        let in_view = (params.range.start.line..=params.range.end.line).contains(&position.line);
        let verdict = in_view.then(|| snapshot.verdicts.of(db, file, index).verdict)?;
        (verdict != Verdict::Error).then(|| InlayHint {
            position,
            label: analysis::word(verdict).to_owned().into(),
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

/// What a name stands for.
enum Referent<'a> {
    /// The variable that is bound here, in the same item.
    Local(Span),
    Item(&'a Module, &'a ModuleItem),
}

/// The span of the name at `offset`, and what it stands for.
fn referent<'a>(
    module: &'a Module,
    item: &'a ModuleItem,
    offset: u32,
) -> Option<(Span, Referent<'a>)> {
    let (node, namespace, name) = scope::name_at(item, offset)?;
    let referent = if item.span_of(node) == name_span(item) && item.syntax().defines().is_some() {
        Referent::Item(module, item)
    } else if item.uses().any(|(used, ..)| used == node) {
        module.lookup(namespace, name).map(|(owner, defining)| Referent::Item(owner, defining))?
    } else {
        let mut binders = scope::binders_at(item, offset).into_iter();
        let (_, ident) =
            binders.rfind(|(kind, ident)| *kind == namespace && ident.name == *name)?;
        Referent::Local(item.span_of(ident.node))
    };
    Some((item.span_of(node), referent))
}

fn symbols(module: &Module) -> impl Iterator<Item = (String, SymbolKind, &ModuleItem)> {
    module.items().iter().filter_map(|item| {
        let (name, kind) = match (item.syntax().defines(), &item.syntax().kind) {
            (Some((Namespace::Term, ident)), _) => (ident.name.to_string(), SymbolKind::FUNCTION),
            (Some((Namespace::Value, ident)), _) => (ident.name.to_string(), SymbolKind::CONSTANT),
            (Some((Namespace::Type, ident)), _) => (ident.name.to_string(), SymbolKind::CLASS),
            (None, ItemKind::Claim(claim)) => {
                let label = claim.label.clone().filter(|label| !label.trim().is_empty());
                (label.unwrap_or_else(|| first_line(module, item)), SymbolKind::BOOLEAN)
            }
            _ => return None,
        };
        Some((name, kind, item))
    })
}

/// The name that an item defines, or else the whole item.
fn name_span(item: &ModuleItem) -> Span {
    item.syntax().defines().map_or(item.span(), |(_, ident)| item.span_of(ident.node))
}

fn first_line(module: &Module, item: &ModuleItem) -> String {
    excerpt(module.text()[item.span().range()].lines().next().unwrap_or_default(), 80)
}

impl Snapshot {
    fn cursor(&self, place: &TextDocumentPositionParams) -> Option<(SourceFile, &Module, u32)> {
        let file = self.documents.get(&place.text_document.uri)?.file;
        let offset = convert::offset(lines(&self.db, file), place.position);
        Some((file, module(&self.db, file), offset as u32))
    }
}
