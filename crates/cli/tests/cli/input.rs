//! Files as people save them, and paths that lead to no text.

use crate::project::Project;

const CHECK: &str = "check --format json";

const CLEAN: &str = "\
-- A café sells doubles.
def double =
  λn. n + n
assert \"two\" {1 -> 2} in double
assert double 2 => 5
";

#[test]
fn every_way_to_save_a_file_gives_the_same_result() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{FEFF}{CLEAN}");
    let (before, after) = CLEAN.split_once('é').unwrap();
    let variants: [(&str, Vec<u8>); 11] = [
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("unmarked UTF-16", utf16(CLEAN, u16::to_le_bytes)),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        ("tabs", CLEAN.replace(' ', "\t").into()),
        ("no-break spaces", CLEAN.replace(' ', "\u{A0}").into()),
        ("curly quotes", CLEAN.replace("\"two\"", "“two”").into()),
        ("Latin-1 in a comment", [before.as_bytes(), b"\xE9", after.as_bytes()].concat()),
        ("no last line break", CLEAN.trim_end().into()),
    ];
    let project = Project::new(&[("my files/A b.LAM", CLEAN)]);
    let clean = project.run(&format!("{CHECK} --no-cache"));
    assert_eq!(clean.rows(), ["my files/A b.LAM:4 holds", "my files/A b.LAM:5 fails"]);
    for (name, bytes) in variants {
        project.write("my files/A b.LAM", bytes);
        assert_eq!(project.run(&format!("{CHECK} --no-cache")), clean, "{name}");
    }
}

#[test]
fn a_legacy_code_page_outside_a_comment_is_named_as_the_cause() {
    let project = Project::new(&[]);
    project.write("a.lam", b"def caf\xE9 = 1\nassert 1 => 1\n");
    assert_eq!(project.run(CHECK).rows(), ["a.lam:1 encoding", "a.lam:2 holds"]);
    assert!(project.run("check").out.contains("save it as UTF-8"));
}

#[test]
fn a_binary_file_is_an_error_of_its_own() {
    let project = Project::new(&[("b.lam", "assert 1 => 1")]);
    project.write("a.lam", b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03");
    assert_eq!(project.run(CHECK).rows(), ["a.lam:1 unreadable", "b.lam:1 holds"]);
    for format in ["rich", "plain", "short"] {
        let run = project.run(&format!("check a.lam --format {format}"));
        assert!(run.code == 1 && run.out.contains("binary file"), "{run:?}");
    }
}

#[test]
fn an_import_cycle_spoils_only_what_it_must() {
    let project = Project::new(&[
        ("a.lam", "import \"b.lam\"\nassert 1 => 1\nassert b => 1"),
        ("b.lam", "import \"a.lam\"\ndef b = 1"),
        ("self.lam", "import \"./self.lam\""),
    ]);
    let rows = [
        "a.lam:1 import-cycle",
        "a.lam:2 holds",
        "a.lam:3 error",
        "b.lam:1 import-cycle",
        "self.lam:1 import-cycle",
    ];
    assert_eq!(project.run(CHECK).rows(), rows);
}

#[test]
fn two_paths_to_one_file_are_one_import() {
    let project = Project::new(&[
        ("lib.lam", "def one = 1"),
        ("sub/b.lam", "import \"../sub/.././lib.lam\""),
        ("a.lam", "import \"lib.lam\"\nimport \"sub/b.lam\"\nassert one => 1"),
    ]);
    assert_eq!(project.run(CHECK).rows(), ["a.lam:3 holds"]);
}

#[test]
fn a_long_chain_of_imports_works() {
    let project = Project::new(&[("0.lam", "def n0 = 0")]);
    for n in 1..=1_000 {
        project
            .write(&format!("{n}.lam"), format!("import \"{0}.lam\"\ndef n{n} = n{0} + 1", n - 1));
    }
    let run = project.run(&format!("{CHECK} --import 1000.lam -e 'assert n1000 + n0 => 1000'"));
    assert_eq!(run.rows(), ["<text>:1 holds"]);
}

#[test]
#[cfg(unix)]
fn links_cannot_trap_the_search() {
    let project = Project::new(&[("sub/a.lam", "import \"../loop.lam\"\nassert 1 => 1")]);
    for (target, link) in [("..", "sub/up"), ("loop.lam", "loop.lam"), ("a.lam", "sub/b.lam")] {
        std::os::unix::fs::symlink(target, project.path(link)).unwrap();
    }
    let rows = ["loop.lam:1 unreadable", "sub/a.lam:1 import", "sub/a.lam:2 holds"];
    assert_eq!(project.run(CHECK).rows(), rows);
    assert_eq!(project.run("check loop.lam").code, 2);
}

#[test]
#[cfg(unix)]
fn an_import_of_a_pipe_or_a_folder_is_refused_unread() {
    let project = Project::new(&[("a.lam", "import \"pipe\"\nimport \".\"\nassert 1 => 1")]);
    assert!(project.prepare("mkfifo").arg("pipe").status().unwrap().success());
    assert_eq!(project.run(CHECK).rows(), ["a.lam:1 import", "a.lam:2 import", "a.lam:3 holds"]);
}

#[test]
fn a_missing_import_is_one_error() {
    let project = Project::new(&[("a.lam", "import \"gone.lam\"\nassert lost => 1")]);
    assert_eq!(project.run(CHECK).rows(), ["a.lam:1 import", "a.lam:2 error"]);
}

#[test]
fn control_characters_reach_no_terminal() {
    let project = Project::new(&[("a.lam", "assert \"\x1B[2J\u{202E}\" 1 => 2 -- \x07\u{9B}")]);
    for format in ["rich", "plain", "short"] {
        let out = project.run(&format!("check --format {format}")).out;
        assert!(
            out.contains("␛[2J") && !out.contains(['\x1B', '\x07', '\u{9B}', '\u{202E}']),
            "{out}"
        );
    }
    assert_eq!(project.run(CHECK).objects()[0]["label"], "\x1B[2J\u{202E}");
}

#[test]
fn a_huge_line_is_shown_around_the_fault() {
    let sum = "1 + ".repeat(20_000);
    let project = Project::new(&[("a.lam", &format!("def n = {sum}oops + {sum}1"))]);
    for format in ["rich", "plain"] {
        let out = project.run(&format!("check --format {format}")).out;
        assert!(out.len() < 1_000 && out.contains("1 + oops + 1"), "{out}");
        assert!(out.contains("a.lam:1:80009"), "{out}");
    }
}
