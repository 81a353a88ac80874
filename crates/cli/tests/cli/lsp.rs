//! The language server, with a small client of our own and with Neovim.

mod client;
mod live;
mod ml;
mod protocol;

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use self::client::{Editor, fields, range, span};
use crate::project::{ENDLESS, Project, Run};

#[test]
fn diagnostics_follow_edits_after_wide_characters() {
    let mut editor = Editor::start(&[]);
    editor.open("a b.lam", "def f = λ𝑥. 𝑥 + oops\r\nassert {1 ↦ 2} in f\r\n");
    editor.see("a b.lam", &["unbound-name 0:18-22"]);
    editor.change("a b.lam", json!({ "range": span(0, 18, 22), "text": "2" }));
    editor.see("a b.lam", &["fails 1:8-13"]);
    editor.change("a b.lam", json!({ "range": span(1, 12, 13), "text": "3" }));
    editor.see("a b.lam", &[]);
}

#[test]
fn an_import_is_read_from_the_editor_while_it_is_open_there() {
    let mut editor = Editor::start(&[("lib.lam", "def n = 1")]);
    editor.open("a.lam", "import \"lib.lam\"\nassert {0 -> 1} in \\x. n");
    editor.see("a.lam", &[]);
    editor.open("lib.lam", "def n = 2");
    editor.see("a.lam", &["fails 1:8-14"]);
    editor.close("lib.lam");
    editor.see("a.lam", &[]);
    editor.project.write("lib.lam", "def n = (");
    editor.tell("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    editor.see("a.lam", &["import 0:0-16"]);
}

#[test]
fn definitions_are_found_across_imports_and_under_binders() {
    let mut editor = Editor::start(&[("my lib.lam", "-- λ\ndef one = 1\ndef x = 0")]);
    editor.open("a.lam", "import \"my lib.lam\"\ndef f x = λy. x + one + (λx. x) y");
    let mut target = |line, character| {
        let found = editor.ask_at("definition", "a.lam", line, character);
        let name = found["uri"].as_str()?.rsplit('/').next()?.to_owned();
        Some(format!("{name} {}", range(&found["range"])))
    };
    assert_eq!(target(0, 10).unwrap(), "my%20lib.lam 0:0-0");
    assert_eq!(target(1, 19).unwrap(), "my%20lib.lam 1:4-7");
    assert_eq!(target(1, 14).unwrap(), "a.lam 1:6-7");
    assert_eq!(target(1, 29).unwrap(), "a.lam 1:26-27");
    assert_eq!(target(1, 16), None);
}

#[test]
fn hover_shows_a_type_a_meaning_or_a_verdict() {
    let mut editor = Editor::start(&[("lib.sf", r"def id = /\a. \x:a. x")]);
    editor.open("a.sf", "import \"lib.sf\"\ndef n = id [nat] 1");
    editor.open("a.lam", "def square n = n * n\nassert square 2 => 5\nsquare 12");
    for (name, line, character, expected) in [
        ("a.sf", 1, 9, "id : forall a. a -> a"),
        ("a.lam", 1, 9, "3 -> 9"),
        ("a.lam", 1, 2, "fails"),
        ("a.lam", 2, 8, "144"),
    ] {
        let hover = editor.ask_at("hover", name, line, character);
        assert!(hover["contents"]["value"].as_str().unwrap().contains(expected), "{hover}");
    }
}

#[test]
fn symbols_completion_and_hints() {
    let mut editor = Editor::start(&[("lib.lam", "def imported = 1")]);
    let text = "import \"lib.lam\"\nvalue t = 1\ndef f arg = a\nassert \"one\" t in imported\ndef later = 2";
    editor.open("a.lam", text);
    assert_eq!(
        fields(&editor.ask_at("documentSymbol", "a.lam", 0, 0), "name"),
        ["t", "f", "one", "later"]
    );
    let found = editor.ask("workspace/symbol", json!({ "query": "IMP" })).unwrap();
    assert_eq!(fields(&found, "name"), ["imported"]);
    let offers = editor.ask_at("completion", "a.lam", 2, 13);
    assert_eq!(fields(&offers, "label")[..4], ["arg", "t", "imported", "assert"]);
    assert_eq!(editor.hints("a.lam"), ["3 holds"]);
}

#[test]
fn endless_work_blocks_nothing_and_is_cancelled() {
    let mut editor = Editor::start(&[]);
    editor.open("a.lam", &format!("{ENDLESS}\ndef f = oops"));
    editor.see("a.lam", &["unbound-name 1:8-12"]);

    let hover = editor.request("textDocument/hover", editor.place("a.lam", 0, 1));
    assert_eq!(fields(&editor.ask_at("documentSymbol", "a.lam", 0, 0), "name")[1], "f");
    editor.tell("$/cancelRequest", json!({ "id": hover }));
    assert_eq!(editor.answer(&hover), Err(ErrorCode::RequestCanceled as i32));

    let hover = editor.request("textDocument/hover", editor.place("a.lam", 0, 1));
    editor.change("a.lam", json!({ "text": "assert {0 -> 1} in \\x. x" }));
    assert_eq!(editor.answer(&hover), Err(ErrorCode::ContentModified as i32));
    editor.see("a.lam", &["fails 0:8-14"]);
}

#[test]
fn bad_requests_get_errors_and_the_server_leaves_cleanly() {
    let mut editor = Editor::start(&[]);
    editor.tell("textDocument/didOpen", json!(7));
    assert_eq!(editor.ask("nonsense", json!({})), Err(ErrorCode::MethodNotFound as i32));
    assert_eq!(editor.ask("textDocument/hover", json!({})), Err(ErrorCode::InvalidParams as i32));
    assert_eq!(editor.ask_at("hover", "never opened.lam", 9, 9), Value::Null);
    editor.open("a.lam", ENDLESS);
    assert_eq!(editor.ask("shutdown", Value::Null), Ok(Value::Null));
    editor.tell("exit", Value::Null);
    assert!(editor.server.wait().unwrap().success());
}

#[test]
#[ignore = "needs neovim"]
fn neovim_works_with_it_and_its_memory_stays_flat() {
    let project =
        Project::new(&[("lib.lam", "def twice f x = f (f x)\n"), ("d.ml", "let one = 1\n")]);
    ["a.lam", "b.sf", "c.tml"].iter().for_each(|name| project.write(name, ""));
    let here = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut nvim = project.prepare("nvim");
    nvim.args(["--headless", "--clean", "-n", "-c", "lua dofile(vim.env.SCRIPT)", "-c", "cquit"])
        .env("SCRIPT", here.join("tests/cli/neovim.lua"))
        .env("PLUGIN", here.join("tests/neovim"))
        .env("BINARY", env!("CARGO_BIN_EXE_tabulam"))
        .env("XDG_CACHE_HOME", project.cache());
    let run = Run::of(&mut nvim, "");
    print!("{}", run.out);
    assert_eq!(run.code, 0, "{}", run.err);
}
