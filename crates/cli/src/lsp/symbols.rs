//! The definitions and claims of a file, for the editor's outline and its search.

use indexmap::IndexSet;
use lsp_types::SymbolKind;
use serde::Deserialize;
use serde_json::{Value, json};
use tabulam_syntax::queries::SourceFile;
use tabulam_syntax::{Namespace, Span};

use super::describe::first_line;
use super::requests::InDocument;
use super::server::Snapshot;
use crate::db::Database;

#[derive(Deserialize)]
pub(super) struct Query {
    query: String,
}

/// A name that a file defines, or one of its claims.
struct Symbol {
    name: String,
    kind: SymbolKind,
    item_span: Span,
    name_span: Span,
}

pub(super) fn outline(snapshot: &Snapshot, params: InDocument) -> Option<Vec<Value>> {
    let file = snapshot.file(&params)?;
    let describe = |Symbol { name, kind, item_span, name_span }| {
        if snapshot.client.takes_nested_symbols {
            let [item, own] = [item_span, name_span].map(|span| snapshot.range(file, span));
            json!({ "name": name, "kind": kind, "range": item, "selectionRange": own })
        } else {
            json!({ "name": name, "kind": kind, "location": snapshot.location(file, item_span) })
        }
    };
    Some(symbols(&snapshot.db, file).into_iter().map(describe).collect())
}

/// The symbols of the open documents and their imports.
pub(super) fn search(snapshot: &Snapshot, Query { query }: Query) -> Vec<Value> {
    let (db, query) = (&snapshot.db, query.to_lowercase());
    let open = snapshot.documents.iter().map(|(_, document)| document.file);
    let files: IndexSet<_> = open
        .flat_map(|file| db.language(file).dependencies(db, file).into_iter().chain([file]))
        .collect();
    let found = files.into_iter().flat_map(|file| {
        let matching = symbols(db, file)
            .into_iter()
            .filter(|symbol| symbol.name.to_lowercase().contains(&query));
        matching.map(move |Symbol { name, kind, name_span, .. }| {
            json!({ "name": name, "kind": kind, "location": snapshot.location(file, name_span) })
        })
    });
    found.collect()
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
