//! What the editor can take, and what the server sends it unasked.

use std::sync::atomic::{AtomicI32, Ordering};

use lsp_server::{Message, Notification, Request};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{CompletionItemKind, MarkupKind, MessageType};
use serde_json::{Value, json};

use super::uri::Uri;
use crate::language;

pub(super) struct Client {
    pub(super) hover_markup: MarkupKind,
    pub(super) takes_nested_symbols: bool,
    pub(super) takes_constant_completions: bool,
    pub(super) refreshes_hints: bool,
    watches_files: bool,
    requests_sent: AtomicI32,
}

impl Client {
    /// A capability that is missing or malformed counts as lacking.
    pub(super) fn new(capabilities: &Value) -> Client {
        let (document, workspace) = (&capabilities["textDocument"], &capabilities["workspace"]);
        let list = |list: &Value| list.as_array().cloned().unwrap_or_default();
        let mut markups = list(&document["hover"]["contentFormat"]).into_iter();
        let preferred = markups.find_map(|markup| serde_json::from_value(markup).ok());
        let completions = list(&document["completion"]["completionItemKind"]["valueSet"]);
        Client {
            hover_markup: preferred.unwrap_or(MarkupKind::PlainText),
            takes_nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"]
                == true,
            takes_constant_completions: completions.contains(&json!(CompletionItemKind::CONSTANT)),
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            requests_sent: 0.into(),
        }
    }

    pub(super) fn publish(&self, uri: &Uri, diagnostics: &[Value], version: Option<i32>) {
        let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
        version.inspect(|&version| params["version"] = version.into());
        send(Notification::new(notice::PublishDiagnostics::METHOD.into(), params));
    }

    pub(super) fn log_error(&self, message: &str) {
        let params = json!({ "type": MessageType::ERROR, "message": message });
        send(Notification::new(notice::LogMessage::METHOD.into(), params));
    }

    pub(super) fn refresh_hints(&self) {
        if self.refreshes_hints {
            self.ask(request::InlayHintRefreshRequest::METHOD, Value::Null);
        }
    }

    pub(super) fn ask_for_file_events(&self) {
        let profiles = language::ALL.iter().map(|language| language.profile());
        let mut extensions: Vec<_> =
            profiles.flat_map(|profile| [profile.extension, profile.program_extension]).collect();
        extensions.dedup();
        let pattern = format!("**/*.{{{}}}", extensions.join(","));
        let registration = json!({
            "id": "sources",
            "method": notice::DidChangeWatchedFiles::METHOD,
            "registerOptions": { "watchers": [{ "globPattern": pattern }] },
        });
        if self.watches_files {
            self.ask(
                request::RegisterCapability::METHOD,
                json!({ "registrations": [registration] }),
            );
        }
    }

    fn ask(&self, method: &str, params: Value) {
        let id = format!("tabulam-{}", self.requests_sent.fetch_add(1, Ordering::Relaxed));
        send(Request::new(id.into(), method.into(), params));
    }
}

/// If the client has gone, the end of its input tells of that too.
pub(super) fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut std::io::stdout().lock());
}
