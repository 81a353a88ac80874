//! As much of an editor as the tests need.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};

use serde_json::{Value, json};

use crate::project::{PATIENCE, Project};

pub(super) struct Editor {
    pub(super) project: Project,
    pub(super) server: Child,
    messages: Receiver<Value>,
    /// Numbers both the requests and the versions.
    counter: i32,
}

impl Editor {
    /// An editor that claims no capability.
    pub(super) fn start(files: &[(&str, &str)]) -> Editor {
        Editor::launch(files).initialize(json!({}))
    }

    pub(super) fn launch(files: &[(&str, &str)]) -> Editor {
        let project = Project::new(files);
        let mut server =
            project.command("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut out = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        let mut incoming = std::iter::from_fn(move || receive(&mut out));
        std::thread::spawn(move || incoming.try_for_each(|message| sender.send(message).ok()));
        Editor { project, server, messages, counter: 0 }
    }

    pub(super) fn initialize(mut self, capabilities: Value) -> Editor {
        self.ask("initialize", json!({ "capabilities": capabilities })).unwrap();
        self.tell("initialized", json!({}));
        self
    }

    /// The URI of a file of the project. A name with a colon is a URI already.
    pub(super) fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            return name.into();
        }
        let path = self.project.path(name).display().to_string().replace('\\', "/");
        format!("file:///{}", path.trim_start_matches('/').replace(' ', "%20"))
    }

    pub(super) fn send(&mut self, body: impl AsRef<[u8]>) {
        let header = format!("Content-Length: {}\r\n\r\n", body.as_ref().len());
        let message = [header.as_bytes(), body.as_ref()].concat();
        self.server.stdin.as_mut().unwrap().write_all(&message).unwrap();
    }

    pub(super) fn tell(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    pub(super) fn request(&mut self, method: &str, params: Value) -> Value {
        self.counter += 1;
        let id = self.counter;
        let request = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        self.send(request.to_string());
        id.into()
    }

    /// The next message that `is_wanted`.
    pub(super) fn await_message(&self, mut is_wanted: impl FnMut(&Value) -> bool) -> Value {
        let mut messages = std::iter::from_fn(|| self.messages.recv_timeout(PATIENCE).ok());
        messages.find(|message| is_wanted(message)).expect("the message comes")
    }

    pub(super) fn answer(&self, id: &Value) -> Result<Value, i32> {
        let answer = self.await_message(|it| it.get("id") == Some(id) && it["method"].is_null());
        match answer["error"]["code"].as_i64() {
            Some(code) => Err(code as i32),
            None => Ok(answer["result"].clone()),
        }
    }

    pub(super) fn ask(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        let id = self.request(method, params);
        self.answer(&id)
    }

    pub(super) fn place(&self, name: &str, line: u32, character: u32) -> Value {
        let position = json!({ "line": line, "character": character });
        json!({ "textDocument": { "uri": self.uri(name) }, "position": position })
    }

    pub(super) fn ask_at(&mut self, method: &str, name: &str, line: u32, character: u32) -> Value {
        self.ask(&format!("textDocument/{method}"), self.place(name, line, character)).unwrap()
    }

    /// The hints of the whole file, each as its line and label.
    pub(super) fn hints(&mut self, name: &str) -> Vec<String> {
        let mut range = span(0, 0, 0);
        range["end"]["line"] = 9999.into();
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "range": range });
        let hints = self.ask("textDocument/inlayHint", params).unwrap();
        let brief =
            |it: &Value| format!("{} {}", it["position"]["line"], it["label"].as_str().unwrap());
        hints.as_array().unwrap().iter().map(brief).collect()
    }

    pub(super) fn open(&mut self, name: &str, text: &str) {
        self.open_as("tabulam", name, text);
    }

    pub(super) fn open_as(&mut self, language: &str, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": language, "version": 0, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub(super) fn change(&mut self, name: &str, change: Value) {
        self.counter += 1;
        let document = json!({ "uri": self.uri(name), "version": self.counter });
        self.tell(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    pub(super) fn close(&mut self, name: &str) {
        self.tell("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    /// Waits until the diagnostics of the file are these, each as its code and range. Gives them whole.
    pub(super) fn see(&self, name: &str, expected: &[&str]) -> Value {
        let brief =
            |it: &Value| format!("{} {}", it["code"].as_str().unwrap(), range(&it["range"]));
        let message = self.await_message(|message| {
            let params = &message["params"];
            let diagnostics = params["diagnostics"].as_array().into_iter().flatten();
            let found: Vec<_> = diagnostics.map(brief).collect();
            // The harness shows this if the test fails.
            println!("{}: {found:?}", params["uri"]);
            params["uri"] == self.uri(name) && found == expected
        });
        message["params"]["diagnostics"].clone()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn receive(out: &mut impl BufRead) -> Option<Value> {
    let header = out.lines().take(2).collect::<Result<String, _>>().ok()?;
    let length = header.strip_prefix("Content-Length: ")?.parse().ok()?;
    serde_json::from_reader(Read::take(out, length)).ok()
}

pub(super) fn range(range: &Value) -> String {
    let (start, end) = (&range["start"], &range["end"]);
    format!("{}:{}-{}", start["line"], start["character"], end["character"])
}

pub(super) fn span(line: u32, start: u32, end: u32) -> Value {
    let position = |character| json!({ "line": line, "character": character });
    json!({ "start": position(start), "end": position(end) })
}

pub(super) fn fields<'a>(list: &'a Value, name: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[name].as_str().unwrap()).collect()
}
