//! The editor's features in `.tml` and `.ml` files.

use serde_json::{Value, json};

use super::client::{Editor, fields, range, span};

const LIBRARY: &str =
    "type shape = Dot | Box of int\nlet area = function Dot -> 0 | Box n -> n * n";
const CLAIMS: &str = "import \"shapes.ml\"\n\
    let total shapes = List.fold_left (fun sum s -> sum + area s) 0 shapes\n\
    assert total [Dot; Box 2] => 4\n\
    assert \"wrong\" List.hd [] => 0";

fn editor() -> Editor {
    let mut editor = Editor::start(&[("shapes.ml", LIBRARY)]);
    editor.open("a.tml", CLAIMS);
    editor
}

/// Waits until the diagnostics of the file have these codes and severities. Those of an earlier
/// text may still be on their way.
fn await_kinds(editor: &Editor, name: &str, expected: &[&str]) {
    let kind = |it: &Value| format!("{} {}", it["code"].as_str().unwrap(), it["severity"]);
    let message = editor.await_message(|message| {
        let params = &message["params"];
        params["uri"] == editor.uri(name)
            && params["diagnostics"]
                .as_array()
                .is_some_and(|all| Vec::from_iter(all.iter().map(kind)) == expected)
    });
    let diagnostics = message["params"]["diagnostics"].as_array().unwrap();
    // Whatever a diagnostic points at, the editor must be able to open it.
    let related = diagnostics.iter().flat_map(|it| it["relatedInformation"].as_array().unwrap());
    for uri in related.map(|it| &it["location"]["uri"]) {
        assert!(["a.tml", "shapes.ml"].iter().any(|name| *uri == editor.uri(name)), "{uri}");
    }
}

#[test]
fn verdicts_errors_and_warnings_follow_edits_to_a_program() {
    let mut editor = editor();
    await_kinds(&editor, "a.tml", &["fails 1"]);
    assert_eq!(editor.hints("a.tml"), ["2 holds", "3 fails"]);

    editor.open("shapes.ml", &LIBRARY.replace("Dot -> 0 |", ""));
    await_kinds(&editor, "shapes.ml", &["suspect-match 2"]);
    assert_eq!(editor.hints("a.tml"), ["2 fails", "3 fails"]);

    editor.change("shapes.ml", json!({ "range": span(1, 20, 20), "text": "Dot -> true |" }));
    await_kinds(&editor, "a.tml", &["import 1", "fails 1"]);
    assert_eq!(editor.hints("a.tml"), ["3 fails"]);
}

#[test]
fn hover_definitions_symbols_and_completion() {
    let mut editor = editor();
    for (line, character, expected) in
        [(1, 5, "total : shape list -> int"), (1, 55, "area : shape -> int"), (2, 1, "holds")]
    {
        let hover = editor.ask_at("hover", "a.tml", line, character);
        assert!(hover["contents"]["value"].as_str().unwrap().contains(expected), "{hover}");
    }
    let mut target = |line, character| {
        let found = editor.ask_at("definition", "a.tml", line, character);
        Some(format!("{} {}", found["uri"].as_str()?.rsplit('/').next()?, range(&found["range"])))
    };
    assert_eq!(target(0, 10).unwrap(), "shapes.ml 0:0-0");
    assert_eq!(target(1, 55).unwrap(), "shapes.ml 1:4-8");
    assert_eq!(target(2, 20).unwrap(), "shapes.ml 0:19-22");
    assert_eq!(target(1, 49).unwrap(), "a.tml 1:39-42");
    assert_eq!(target(1, 27), None, "the standard library is in no file");

    let outline = editor.ask_at("documentSymbol", "a.tml", 0, 0);
    assert_eq!(fields(&outline, "name"), ["total", "assert total [Dot; Box 2] => 4", "wrong"]);
    let offers = editor.ask_at("completion", "a.tml", 1, 55);
    assert!(["sum", "area", "Box", "match"].iter().all(|it| fields(&offers, "label").contains(it)));
}

#[test]
fn an_unsaved_document_is_in_the_language_that_the_editor_names() {
    let mut editor = Editor::start(&[]);
    for id in ["tml", "ocaml"] {
        let uri = format!("untitled:{id}");
        editor.open_as(id, &uri, "let pair = (1, true)");
        let hover: Value = editor.ask_at("hover", &uri, 0, 5);
        assert!(hover["contents"]["value"].as_str().unwrap().contains("int * bool"), "{hover}");
    }
}
