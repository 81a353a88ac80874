//! The state of an editing session, and what each message does to it.

use std::sync::Arc;
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::TextDocumentContentChangeEvent;
use lsp_types::notification::{self as notice, Notification as _};
use rustc_hash::FxHashMap;
use salsa::{CancellationToken, Database as _};
use serde::de::DeserializeOwned;
use serde_json::Value;
use tabulam_untyped::Settings;

use super::client::{self, Client};
use super::documents::Documents;
use super::transport::Malformed;
use super::uri::Uri;
use super::verdicts::Verdicts;
use super::{diagnostics, requests};
use crate::db::{Database, Freshness};
use crate::interrupt::{Abort, contain};
use crate::parallel::roomy_thread;
use crate::renewal::Renewal;
use crate::roster::Roster;

/// What the main thread waits for.
pub(super) enum Event {
    Received(Result<Message, Malformed>),
    InputEnded,
    /// The thread of a request is done.
    Ended(Request, Result<requests::Answer, Abort>),
}

pub(super) struct Server {
    db: Database,
    renewal: Renewal,
    documents: Documents,
    verdicts: Arc<Verdicts>,
    client: Arc<Client>,
    /// The requests that have no answer yet.
    running: FxHashMap<RequestId, Running>,
    events: Sender<Event>,
}

struct Running {
    token: CancellationToken,
    document: Option<Uri>,
}

/// The state of the server at one moment, for another thread.
pub(super) struct Snapshot {
    pub(super) db: Database,
    pub(super) documents: Documents,
    pub(super) verdicts: Arc<Verdicts>,
    pub(super) client: Arc<Client>,
}

impl Server {
    pub(super) fn new(client: Client, settings: &Settings, events: Sender<Event>) -> Server {
        let (renewal, db) = empty_database();
        let (verdicts, client) = (Verdicts::new(settings.clone()).into(), client.into());
        let (documents, running) = Default::default();
        Server { db, renewal, documents, verdicts, client, running, events }
    }

    pub(super) fn start(&mut self, request: Request) {
        let (snapshot, events) = (self.snapshot(), self.events.clone());
        let document = field(&request.params["textDocument"], "uri").ok();
        let running = Running { token: snapshot.db.cancellation_token(), document };
        self.running.insert(request.id.clone(), running);
        spawn(move || {
            // While the database stays attached, salsa does not reset the token.
            let answer = || snapshot.db.attach(|_| requests::answer(&snapshot, &request));
            let answer = contain(&snapshot.db, answer);
            let _ = events.send(Event::Ended(request, answer));
        });
    }

    pub(super) fn end(&mut self, request: Request, answer: Result<requests::Answer, Abort>) {
        if self.running.remove(&request.id).is_none() {
            return;
        }
        client::send(match answer {
            Ok(Ok(result)) => Response::new_ok(request.id, result),
            Ok(Err((code, message))) => Response::new_err(request.id, code as i32, message),
            Err(Abort::Panicked(bug)) => {
                Response::new_err(request.id, ErrorCode::InternalError as i32, bug)
            }
            // Its own document is as it was, so the question still makes sense.
            Err(Abort::Cancelled) => return self.start(request),
        });
    }

    pub(super) fn take_note(&mut self, notice: Notification) {
        if let Err(error) = self.apply(&notice.method, &notice.params) {
            self.client.log_error(&format!("cannot read `{}`: {error}", notice.method));
        }
    }

    /// Publishes anew if a file that is not open has changed. Otherwise all work goes on.
    pub(super) fn look_at_disk(&mut self) {
        if self.refresh() != Freshness::Unchanged {
            self.publish();
        }
    }

    /// Ends all work.
    pub(super) fn stop(&mut self) {
        self.refuse(ErrorCode::RequestCanceled, "the server is shutting down", |_, _| true);
        self.db.trigger_cancellation();
    }

    fn apply(&mut self, method: &str, params: &Value) -> serde_json::Result<()> {
        let document = &params["textDocument"];
        match method {
            notice::Initialized::METHOD => self.client.ask_for_file_events(),
            notice::Cancel::METHOD => {
                let id: RequestId = field(params, "id")?;
                self.refuse(ErrorCode::RequestCanceled, "cancelled", |other, _| *other == id);
            }
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {
                self.look_at_disk();
            }
            notice::DidOpenTextDocument::METHOD => {
                let opened = field(params, "textDocument")?;
                self.edit(&field(document, "uri")?, |server| {
                    if server.documents.open(&mut server.db, opened) {
                        server.renew();
                    }
                });
            }
            notice::DidChangeTextDocument::METHOD => {
                let (uri, version) = (field(document, "uri")?, field(document, "version")?);
                let changes: Vec<TextDocumentContentChangeEvent> = field(params, "contentChanges")?;
                self.edit(&uri, |server| {
                    if server.renewal.is_due() {
                        server.renew();
                    }
                    server.documents.change(&mut server.db, &uri, version, &changes);
                });
            }
            notice::DidCloseTextDocument::METHOD => {
                let uri = field(document, "uri")?;
                self.edit(&uri, |server| {
                    server.documents.close(&uri);
                    // A database cannot forget a file.
                    server.renew();
                    server.client.publish(&uri, &[], None);
                });
            }
            _ => {}
        }
        Ok(())
    }

    /// Makes a change to the document at `uri` while no other thread runs, and publishes anew.
    fn edit(&mut self, uri: &Uri, change: impl FnOnce(&mut Server)) {
        let is_about_it = |_: &RequestId, running: &Running| running.document.as_ref() == Some(uri);
        self.refuse(ErrorCode::ContentModified, "the text has changed", is_about_it);
        self.db.trigger_cancellation();
        change(self);
        self.refresh();
        self.publish();
    }

    /// Answers some requests at once, since their threads may be waiting for others.
    fn refuse(
        &mut self,
        code: ErrorCode,
        why: &str,
        is_meant: impl Fn(&RequestId, &Running) -> bool,
    ) {
        for (id, running) in self.running.extract_if(|id, running| is_meant(id, running)) {
            running.token.cancel();
            client::send(Response::new_err(id, code as i32, why.into()));
        }
    }

    fn refresh(&mut self) -> Freshness {
        let freshness = self.db.refresh();
        if freshness == Freshness::Misled {
            self.renew();
        }
        freshness
    }

    /// Moves the open documents to a new database. The verdicts of their claims stay.
    fn renew(&mut self) {
        self.db.trigger_cancellation();
        (self.renewal, self.db) = empty_database();
        self.documents.move_to(&mut self.db);
        self.verdicts.prune_soon();
    }

    /// Starts a pass over the diagnostics. The last one must have been cancelled.
    fn publish(&self) {
        self.verdicts.forget_unrepeatable();
        let snapshot = self.snapshot();
        spawn(move || _ = contain(&snapshot.db, || diagnostics::publish_all(&snapshot)));
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot {
            db: self.db.clone(),
            documents: self.documents.clone(),
            verdicts: self.verdicts.clone(),
            client: self.client.clone(),
        }
    }
}

fn empty_database() -> (Renewal, Database) {
    let (renewal, storage) = Renewal::counting();
    (renewal, Database::of(Roster::empty().into(), storage))
}

fn field<T: DeserializeOwned>(object: &Value, name: &str) -> serde_json::Result<T> {
    T::deserialize(&object[name])
}

fn spawn(work: impl FnOnce() + Send + 'static) {
    roomy_thread().spawn(work).expect("the system has room for one more thread");
}
