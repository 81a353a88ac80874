//! What the editor shows keeps up with the texts and the disk, whatever else is going on.

use serde_json::json;

use super::client::{Editor, fields};
use crate::project::ENDLESS;

const USER: &str = "import \"lib.lam\"\nassert {0 -> 1} in \\x. n";
const FAILURE: &str = "assert {0 -> 1} in \\x. x";

/// More claims that never end than there are cores to work on them.
fn endless_claims() -> (String, usize) {
    let count = std::thread::available_parallelism().unwrap().get() + 1;
    let claim = |number| format!("{}\n", ENDLESS.replace("go 0", &format!("go {number}")));
    ((0..count).map(claim).collect(), count)
}

#[test]
fn slow_claims_hold_back_no_other_claim_document_or_hint() {
    let mut editor = Editor::start(&[]);
    let (endless, count) = endless_claims();
    editor.open("other.lam", FAILURE);
    editor.open("a.lam", &format!("{endless}{FAILURE}"));
    editor.see("a.lam", &[&format!("fails {count}:8-14")]);
    assert_eq!(editor.hints("a.lam"), [format!("{count} fails")]);

    editor.change("other.lam", json!({ "text": USER }));
    editor.open("lib.lam", &format!("def n = 2\n{endless}"));
    editor.see("other.lam", &["fails 1:8-14"]);
}

#[test]
fn hints_are_refreshed_when_an_import_changes() {
    let capabilities = json!({ "workspace": { "inlayHint": { "refreshSupport": true } } });
    let mut editor = Editor::launch(&[("lib.lam", "def n = 1")]).initialize(capabilities);
    let await_hint = |editor: &mut Editor, hint| {
        while editor.hints("a.lam") != [hint] {
            editor.await_message(|message| message["method"] == "workspace/inlayHint/refresh");
        }
    };
    editor.open("a.lam", USER);
    await_hint(&mut editor, "1 holds");
    editor.open("lib.lam", "def n = 2");
    editor.await_message(|message| message["method"] == "workspace/inlayHint/refresh");
    await_hint(&mut editor, "1 fails");
}

#[test]
fn a_request_outlasts_all_but_a_change_to_its_own_document() {
    let mut editor = Editor::start(&[]);
    editor.open("a.lam", ENDLESS);
    let hover = editor.request("textDocument/hover", editor.place("a.lam", 0, 1));
    editor.tell("textDocument/didSave", json!({ "textDocument": { "uri": editor.uri("a.lam") } }));
    editor.open("b.lam", FAILURE);
    editor.await_message(|message| {
        assert_ne!(message["id"], hover);
        message["params"]["diagnostics"][0]["code"] == "fails"
    });
    editor.tell("$/cancelRequest", json!({ "id": hover }));
    assert_eq!(editor.answer(&hover), Err(lsp_server::ErrorCode::RequestCanceled as i32));
}

#[test]
#[cfg(unix)]
fn a_repointed_import_is_followed_even_if_the_editor_says_nothing() {
    let mut editor = Editor::start(&[("1.lam", "def n = 1"), ("2.lam", "def n = 2")]);
    editor.project.link("lib.lam", "2.lam");
    editor.open("a.lam", USER);
    editor.see("a.lam", &["fails 1:8-14"]);
    editor.project.link("lib.lam", "1.lam");
    editor.tell("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    editor.see("a.lam", &[]);
    editor.project.link("lib.lam", "2.lam");
    editor.see("a.lam", &["fails 1:8-14"]);
}

#[test]
#[cfg(unix)]
fn each_uri_of_a_file_has_its_own_text_and_importers_see_the_file_itself() {
    let mut editor = Editor::start(&[("lib.lam", "def n = 1"), ("more.lam", "def m = 0")]);
    editor.project.link("link.lam", "lib.lam");
    let old = editor.uri("lib.lam").replace("file://", "git:") + "?HEAD";
    editor.open("link.lam", "def n = 3\ndef linked = 0");
    editor.open("lib.lam", "def n = 2");
    editor.open(&old, "import \"more.lam\"\ndef n = 1\ndef old = m + oops");
    editor.see(&old, &["unbound-name 2:14-18"]);
    editor.open("a.lam", USER);
    let mut sees_n_as = |number: u8, closed: &str| {
        let failure = editor.see("a.lam", &["fails 1:8-14"]);
        assert!(fields(&failure, "message")[0].contains(&format!("gives {number}")), "{failure}");
        let names = |editor: &mut Editor, name| {
            fields(&editor.ask_at("documentSymbol", name, 0, 0), "name").join(" ")
        };
        assert_eq!(names(&mut editor, "link.lam"), "n linked");
        assert_eq!(names(&mut editor, &old), "n old");
        assert_eq!(editor.ask_at("definition", &old, 1, 4)["uri"], old);
        editor.close(closed);
        editor.see(closed, &[]);
    };
    sees_n_as(2, "lib.lam");
    sees_n_as(3, "link.lam");
    editor.see("a.lam", &[]);
}

#[test]
#[cfg(target_os = "linux")]
fn closed_documents_are_freed() {
    let mut editor = Editor::start(&[]);
    let mut resident_kib_after = |documents: std::ops::Range<usize>| -> usize {
        for document in documents {
            let name = format!("{document}.lam");
            let text: String = (0..200).map(|n| format!("def f{n} x = x + {document}\n")).collect();
            editor.open(&name, &format!("def g = oops\n{text}"));
            editor.see(&name, &["unbound-name 0:8-12"]);
            editor.close(&name);
        }
        crate::project::memory_kib(&editor.server, "VmRSS")
    };
    let (settled, last) = (resident_kib_after(0..10), resident_kib_after(10..60));
    // Each document takes about 400 KiB.
    assert!(last < settled + 8_000, "memory grew from {settled} to {last} KiB");
}
