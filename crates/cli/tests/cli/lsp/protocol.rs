//! What the protocol asks of any server.

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::client::{Editor, range, span};
use crate::project::ENDLESS;

#[test]
fn after_shutdown_every_request_is_refused() {
    let mut editor = Editor::start(&[]);
    editor.open("a.lam", ENDLESS);
    let pending = editor.request("textDocument/hover", editor.place("a.lam", 0, 1));
    editor.request("shutdown", Value::Null);
    assert_eq!(editor.answer(&pending), Err(ErrorCode::RequestCanceled as i32));
    for method in ["workspace/symbol", "shutdown", "initialize"] {
        assert_eq!(
            editor.ask(method, json!({ "query": "" })),
            Err(ErrorCode::InvalidRequest as i32)
        );
    }
}

#[test]
fn before_initialize_only_exit_counts() {
    let mut editor = Editor::launch(&[]);
    editor.open("a.lam", "oops (");
    assert_eq!(editor.ask("shutdown", Value::Null), Err(ErrorCode::ServerNotInitialized as i32));
    editor.tell("exit", Value::Null);
    // `wait` would close the server's input, which ends it too.
    let _input = editor.server.stdin.take();
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn initialize_comes_once() {
    let again = Editor::start(&[]).ask("initialize", json!({ "capabilities": {} }));
    assert_eq!(again, Err(ErrorCode::InvalidRequest as i32));
}

#[test]
fn answers_take_the_forms_that_the_client_knows() {
    let answers = |capabilities| {
        let mut editor = Editor::launch(&[]).initialize(json!({ "textDocument": capabilities }));
        editor.open("a.lam", "def one = 1");
        ["hover", "documentSymbol"].map(|method| editor.ask_at(method, "a.lam", 0, 5))
    };
    let [hover, symbols] = answers(json!({ "hover": { "contentFormat": ["plaintext"] } }));
    assert_eq!(hover["contents"]["kind"], "plaintext");
    assert!(!hover["contents"]["value"].as_str().unwrap().contains('`'), "{hover}");
    assert_eq!(range(&symbols[0]["location"]["range"]), "0:0-11");

    let [hover, symbols] = answers(json!({
        "hover": { "contentFormat": ["markdown", "plaintext"] },
        "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
    }));
    assert_eq!(hover["contents"]["kind"], "markdown");
    assert!(hover["contents"]["value"].as_str().unwrap().contains("```"), "{hover}");
    assert_eq!(range(&symbols[0]["selectionRange"]), "0:4-7");
}

#[test]
fn a_malformed_message_gets_an_error_and_the_next_an_answer() {
    let mut editor = Editor::start(&[]);
    for (body, id, code) in [
        (&b"{\"id\": 1, "[..], Value::Null, ErrorCode::ParseError),
        (b"\xFF\xFE", Value::Null, ErrorCode::ParseError),
        (b"", Value::Null, ErrorCode::ParseError),
        (&[b'['; 10_000], Value::Null, ErrorCode::ParseError),
        (b"[]", Value::Null, ErrorCode::InvalidRequest),
        (br#"{"id": [], "method": "shutdown"}"#, Value::Null, ErrorCode::InvalidRequest),
        (br#"{"id": "x", "method": 7}"#, json!("x"), ErrorCode::InvalidRequest),
    ] {
        editor.send(body);
        assert_eq!(editor.answer(&id), Err(code as i32));
    }
    editor.send("\u{FEFF}{\"id\": \"marked\", \"method\": \"shutdown\"}");
    assert_eq!(editor.answer(&json!("marked")), Ok(Value::Null));
}

#[test]
fn a_lone_surrogate_is_one_column() {
    let mut editor = Editor::start(&[]);
    let text = "assert \"HALF\" {0 -> 1} in \\x. x";
    let document =
        json!({ "uri": editor.uri("a.lam"), "languageId": "tabulam", "version": 0, "text": text });
    let open = json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } });
    editor.send(open.to_string().replace("HALF", r"\ud835"));
    editor.see("a.lam", &["encoding 0:7-10"]);
}

#[test]
fn a_byte_order_mark_is_one_column() {
    let mut editor = Editor::start(&[]);
    editor.open("a.lam", "\u{FEFF}def f x = y\ndef g = f z");
    editor.see("a.lam", &["unbound-name 0:11-12", "unbound-name 1:10-11"]);
    editor.change("a.lam", json!({ "range": span(0, 11, 12), "text": "x" }));
    editor.see("a.lam", &["unbound-name 1:10-11"]);
    assert_eq!(range(&editor.ask_at("definition", "a.lam", 0, 12)["range"]), "0:7-8");
}

#[test]
#[cfg(unix)]
fn a_uri_with_raw_characters_is_given_back_as_it_came() {
    let mut editor = Editor::start(&[("[a]^|/lib.lam", "def n = 2")]);
    editor.open("[a]^|/a.lam", "import \"lib.lam\"\nassert {0 -> 1} in \\x. n");
    editor.see("[a]^|/a.lam", &["fails 1:8-14"]);
    assert_eq!(editor.ask_at("definition", "[a]^|/a.lam", 1, 8), Value::Null);
    assert_eq!(editor.hints("[a]^|/a.lam"), ["1 fails"]);
}
