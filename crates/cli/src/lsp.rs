//! The language server.
//!
//! This thread only applies edits and passes answers on. Each request, and each pass over the
//! diagnostics, runs on a thread of its own with a clone of the database, and an edit cancels it.

mod client;
mod convert;
mod describe;
mod diagnostics;
mod documents;
mod requests;
mod server;
mod symbols;
mod transport;
mod turns;
mod uri;
mod verdicts;

use std::io;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::Result;
use lsp_server::{ErrorCode, Message, Request, Response};
use lsp_types::notification::{Exit, Notification as _};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use serde_json::json;
use tabulam_untyped::Settings;

use self::client::Client;
use self::server::{Event, Server};
use crate::status::Status;

/// Not every editor tells of changes to the files that it does not have open, so the server looks
/// at them this often.
const DISK_INTERVAL: Duration = Duration::from_secs(1);

/// Where the conversation stands.
enum Phase {
    Starting,
    Serving(Box<Server>),
    ShutDown,
}

/// Answers the client on standard input and output until it leaves. It is a failure if it leaves
/// without `shutdown`.
pub(crate) fn serve(settings: &Settings) -> Result<Status> {
    let (sender, events) = mpsc::channel();
    let inbox = sender.clone();
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        let received = std::iter::from_fn(|| transport::receive(&mut input)).map(Event::Received);
        received.chain([Event::InputEnded]).try_for_each(|event| inbox.send(event).ok())
    })?;

    let (mut phase, mut looked) = (Phase::Starting, Instant::now());
    loop {
        match (events.recv_timeout(DISK_INTERVAL), &mut phase) {
            (Ok(Event::InputEnded), _) => break,
            (Ok(Event::Received(Ok(Message::Notification(it)))), _)
                if it.method == Exit::METHOD =>
            {
                break;
            }
            (Ok(Event::Received(Err(malformed))), _) => {
                malformed.answer(&mut io::stdout().lock())?
            }
            (Ok(Event::Received(Ok(Message::Request(request)))), _) => {
                phase.take_request(request, |client| Server::new(client, settings, sender.clone()));
            }
            (Ok(Event::Received(Ok(Message::Notification(notice)))), Phase::Serving(server)) => {
                server.take_note(notice);
            }
            (Ok(Event::Ended(request, answer)), Phase::Serving(server)) => {
                server.end(request, answer)
            }
            _ => {}
        }
        if let Phase::Serving(server) = &mut phase
            && looked.elapsed() >= DISK_INTERVAL
        {
            server.look_at_disk();
            looked = Instant::now();
        }
    }
    match phase {
        Phase::ShutDown => return Ok(Status::Success),
        Phase::Serving(mut server) => server.stop(),
        Phase::Starting => {}
    }
    Ok(Status::Failure)
}

impl Phase {
    fn take_request(&mut self, request: Request, start: impl FnOnce(Client) -> Server) {
        let answer = match (&mut *self, request.method.as_str()) {
            (Phase::Starting, Initialize::METHOD) => {
                *self = Phase::Serving(start(Client::new(&request.params["capabilities"])).into());
                let info = json!({ "name": "tabulam", "version": env!("CARGO_PKG_VERSION") });
                Ok(json!({ "capabilities": capabilities(), "serverInfo": info }))
            }
            (Phase::Starting, _) => {
                Err((ErrorCode::ServerNotInitialized, "`initialize` comes first"))
            }
            (Phase::Serving(_), Initialize::METHOD) => {
                Err((ErrorCode::InvalidRequest, "the server is initialized already"))
            }
            (Phase::Serving(server), Shutdown::METHOD) => {
                server.stop();
                *self = Phase::ShutDown;
                Ok(json!(null))
            }
            (Phase::Serving(server), _) => return server.start(request),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server is shut down")),
        };
        client::send(match answer {
            Ok(result) => Response::new_ok(request.id, result),
            Err((code, message)) => Response::new_err(request.id, code as i32, message.into()),
        });
    }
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
