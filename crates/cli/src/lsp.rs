//! The language server.
//!
//! This thread only applies edits. Each request, and each pass over the diagnostics, runs on a
//! thread of its own with a clone of the database, and the next edit cancels it.

mod convert;
mod describe;
mod diagnostics;
mod requests;
mod verdicts;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use indexmap::IndexMap;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{NumberOrString, TextDocumentItem, Uri};
use rustc_hash::FxHashMap;
use salsa::{CancellationToken, Database as _};
use serde_json::json;
use tabulam_syntax::decode;
use tabulam_syntax::queries::SourceFile;
use tabulam_untyped::Settings;

use self::verdicts::Verdicts;
use crate::db::Database;
use crate::interrupt::{Abort, contain};
use crate::language;
use crate::parallel::roomy_thread;
use crate::renewal::Renewal;
use crate::status::Status;

/// Answers the client until it leaves. It is a failure if it leaves without `shutdown`.
pub(crate) fn serve(
    connection: Connection,
    db: &mut Database,
    settings: Settings,
) -> Result<Status> {
    let (id, params) = connection.initialize_start()?;
    let info = json!({ "name": "tabulam", "version": env!("CARGO_PKG_VERSION") });
    connection
        .initialize_finish(id, json!({ "capabilities": capabilities(), "serverInfo": info }))?;

    let client = Client(Arc::new(connection));
    if params["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true {
        client.ask_for_file_events();
    }
    let (documents, running) = Default::default();
    let (renewal, verdicts) = (Renewal::of(db), Arc::new(Verdicts::new(settings)));
    let mut server = Server { db, renewal, verdicts, client: client.clone(), documents, running };
    let mut status = Status::Failure;
    for message in &client.0.receiver {
        match message {
            Message::Request(request) if request.method == request::Shutdown::METHOD => {
                client.send(Response::new_ok(request.id, ()));
                status = Status::Success;
            }
            Message::Request(request) => server.start(request),
            Message::Notification(notice) if notice.method == notice::Exit::METHOD => break,
            Message::Notification(notice) => {
                if let Err(error) = server.take_note(notice) {
                    let params = json!({ "type": 1, "message": error.to_string() });
                    client.send(Notification::new(notice::LogMessage::METHOD.into(), params));
                }
            }
            Message::Response(_) => {}
        }
    }
    server.db.trigger_cancellation();
    Ok(status)
}

fn capabilities() -> serde_json::Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {
            "openClose": true,
            "change": lsp_types::TextDocumentSyncKind::INCREMENTAL,
            "save": true,
        },
        "hoverProvider": true,
        "definitionProvider": true,
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "completionProvider": {},
        "inlayHintProvider": true,
    })
}

struct Server<'a> {
    db: &'a mut Database,
    renewal: Renewal,
    verdicts: Arc<Verdicts>,
    client: Client,
    /// The one that was edited last comes last.
    documents: IndexMap<Uri, Document>,
    /// The requests that have no answer yet.
    running: Arc<Running>,
}

/// A file that is open in the editor.
#[derive(Clone)]
struct Document {
    file: SourceFile,
    version: i32,
    /// As the editor has it, but for line endings. The database has none if it cannot be decoded.
    text: Arc<str>,
}

/// The state of the server at one moment, for another thread.
struct Snapshot {
    db: Database,
    verdicts: Arc<Verdicts>,
    documents: IndexMap<Uri, Document>,
}

#[derive(Default)]
struct Running(Mutex<FxHashMap<RequestId, CancellationToken>>);

#[derive(Clone)]
struct Client(Arc<Connection>);

impl Server<'_> {
    fn start(&self, request: Request) {
        let (snapshot, client, running) =
            (self.snapshot(), self.client.clone(), self.running.clone());
        let Request { id, method, params } = request;
        running.lock().insert(id.clone(), snapshot.db.cancellation_token());
        spawn(move || {
            // While the database stays attached, salsa does not reset the token.
            let answer = contain(&snapshot.db, || {
                snapshot.db.attach(|_| requests::answer(&snapshot, &method, params))
            });
            if running.lock().remove(&id).is_none() {
                return;
            }
            let answer = answer.unwrap_or_else(|abort| match abort {
                Abort::Cancelled => {
                    Err((ErrorCode::ContentModified, "the text has changed".into()))
                }
                Abort::Panicked(bug) => Err((ErrorCode::InternalError, bug)),
            });
            client.send(match answer {
                Ok(result) => Response::new_ok(id, result),
                Err((code, message)) => Response::new_err(id, code as i32, message),
            });
        });
    }

    /// Answers at once, since the request's thread may be waiting for another that has the same work.
    fn cancel(&self, id: NumberOrString) {
        let id = match id {
            NumberOrString::Number(number) => number.into(),
            NumberOrString::String(text) => text.into(),
        };
        if let Some(token) = self.running.lock().remove(&id) {
            token.cancel();
            self.client.send(Response::new_err(
                id,
                ErrorCode::RequestCanceled as i32,
                "cancelled".into(),
            ));
        }
    }

    fn take_note(&mut self, notice: Notification) -> Result<()> {
        match notice.method.as_str() {
            notice::Cancel::METHOD => {
                self.cancel(params::<notice::Cancel>(notice)?.id);
                return Ok(());
            }
            notice::DidOpenTextDocument::METHOD => {
                self.open(params::<notice::DidOpenTextDocument>(notice)?.text_document);
            }
            notice::DidChangeTextDocument::METHOD => {
                self.change(params::<notice::DidChangeTextDocument>(notice)?);
            }
            notice::DidCloseTextDocument::METHOD => {
                self.close(params::<notice::DidCloseTextDocument>(notice)?.text_document.uri);
            }
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(()),
        }
        // Not every editor tells of changes to the files that it does not have open.
        self.db.reread_imports(self.documents.values().map(|document| document.file).collect());
        // Even if nothing has changed, so that one pass at most is ever publishing.
        self.db.trigger_cancellation();
        let (snapshot, client) = (self.snapshot(), self.client.clone());
        spawn(move || _ = contain(&snapshot.db, || diagnostics::publish_all(&snapshot, &client)));
        Ok(())
    }

    fn open(&mut self, document: TextDocumentItem) {
        let TextDocumentItem { uri, language_id, version, text } = document;
        let path = convert::path(&uri);
        let mut languages = language::ALL.iter().copied();
        let by_id = languages.find(|language| language_id.ends_with(language.profile().extension));
        let language = language::of_path(&path).or(by_id);
        let file = self.db.overlay(&path, language, decode(text.as_bytes()).map(Arc::from));
        self.documents
            .insert(uri, Document { file, version, text: convert::with_line_feeds(&text).into() });
    }

    fn change(&mut self, params: lsp_types::DidChangeTextDocumentParams) {
        if self.renewal.is_due() {
            self.renew();
        }
        let Some((uri, mut document)) =
            self.documents.shift_remove_entry(&params.text_document.uri)
        else {
            return;
        };
        document.version = params.text_document.version;
        document.text = params.content_changes.iter().fold(document.text, convert::edited);
        self.db.set_text(document.file, decode(document.text.as_bytes()).map(Arc::from));
        self.documents.insert(uri, document);
    }

    fn close(&mut self, uri: Uri) {
        self.documents.shift_remove(&uri);
        // First, so that no pass that is still running publishes after this.
        self.db.trigger_cancellation();
        self.client.publish(uri, Vec::new(), None);
    }

    /// Moves the open documents, and the verdicts of their claims, to a new database.
    fn renew(&mut self) {
        self.db.trigger_cancellation();
        let old = self.db.clone();
        self.verdicts.keep_only(&old, self.documents.values().map(|document| document.file));
        self.renewal = Renewal::of(self.db);
        for Document { file, .. } in self.documents.values_mut() {
            *file = self.db.overlay(
                file.path(&old),
                Some(old.language(*file)),
                file.text(&old).clone(),
            );
        }
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot {
            db: self.db.clone(),
            verdicts: self.verdicts.clone(),
            documents: self.documents.clone(),
        }
    }
}

impl Running {
    fn lock(&self) -> MutexGuard<'_, FxHashMap<RequestId, CancellationToken>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Client {
    /// If the client has gone, the main loop finds that out too.
    fn send(&self, message: impl Into<Message>) {
        let _ = self.0.sender.send(message.into());
    }

    fn publish(&self, uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>, version: Option<i32>) {
        let params = lsp_types::PublishDiagnosticsParams { uri, diagnostics, version };
        self.send(Notification::new(notice::PublishDiagnostics::METHOD.into(), params));
    }

    fn ask_for_file_events(&self) {
        let extensions: Vec<_> =
            language::ALL.iter().map(|language| language.profile().extension).collect();
        let pattern = format!("**/*.{{{}}}", extensions.join(","));
        let registration = json!({
            "id": "sources",
            "method": notice::DidChangeWatchedFiles::METHOD,
            "registerOptions": { "watchers": [{ "globPattern": pattern }] },
        });
        let params = json!({ "registrations": [registration] });
        self.send(Request::new(0.into(), request::RegisterCapability::METHOD.into(), params));
    }
}

fn params<N: notice::Notification>(notice: Notification) -> serde_json::Result<N::Params> {
    serde_json::from_value(notice.params)
}

fn spawn(work: impl FnOnce() + Send + 'static) {
    roomy_thread().spawn(work).expect("the system has room for one more thread");
}
