//! `check --watch`, while files change under it.

use std::fs;

use crate::project::{ENDLESS, Project, Running, counts};

const WATCH: &str = "check --watch --format json --no-cache";

fn suite() -> Project {
    Project::new(&[
        ("lib.lam", "def one = 1\ndef spare = 0\n"),
        ("suite/a.lam", "import \"../lib.lam\"\nassert one => 1\nassert 2 => 2\n"),
        ("suite/b.lam", "assert 3 => 3\n"),
    ])
}

/// Waits for the round whose claims that hold, claims that fail and errors are `expected`.
fn settle(watch: &Running, expected: [u64; 3]) {
    while counts(&watch.round().1, ["holds", "fails", "errors"]) != expected {}
}

#[test]
fn a_round_computes_what_the_edit_reaches() {
    let project = suite();
    let watch = project.start(&format!("{WATCH} suite"));
    let round = || {
        let (rows, summary) = watch.round();
        (rows.join(", "), counts(&summary, ["computed", "reused"]))
    };
    assert_eq!(round().1, [3, 0]);
    project.save_by_rename("lib.lam", "def spare = 7\n\ndef one = 1\n");
    assert_eq!(round(), ("suite/a.lam:2 holds, suite/a.lam:3 holds".into(), [0, 3]));
    project.save_by_rename("lib.lam", "def one = 11\n");
    assert_eq!(round(), ("suite/a.lam:2 fails, suite/a.lam:3 holds".into(), [1, 2]));
    // The failure elsewhere is still shown.
    project.save_by_rename("suite/b.lam", "assert 4 => 4\n");
    assert_eq!(round(), ("suite/a.lam:2 fails, suite/b.lam:1 holds".into(), [1, 2]));
}

#[test]
fn files_and_folders_come_and_go() {
    let project = suite();
    let watch = project.start(&format!("{WATCH} suite"));
    settle(&watch, [3, 0, 0]);
    project.write("suite/new/deep/c.lam", "import \"../../../later/d.lam\"\nassert d => 1");
    settle(&watch, [3, 0, 1]);
    project.write("later/d.lam", "def d = 1");
    settle(&watch, [4, 0, 0]);
    project.write("later/d.lam", "def d = 2");
    settle(&watch, [3, 1, 0]);
    fs::rename(project.path("suite/new"), project.path("suite/moved")).unwrap();
    project.write("suite/moved/deep/c.lam", "assert 1 => 1\nassert 2 => 2");
    settle(&watch, [5, 0, 0]);
    project.write("suite/.gitignore", "moved");
    settle(&watch, [3, 0, 0]);
    fs::remove_file(project.path("suite/b.lam")).unwrap();
    settle(&watch, [2, 0, 0]);
    fs::remove_file(project.path("lib.lam")).unwrap();
    settle(&watch, [1, 0, 1]);
    fs::remove_dir_all(project.path("suite")).unwrap();
    settle(&watch, [0, 0, 0]);
    project.write("suite/b.lam", "assert 1 => 2");
    settle(&watch, [0, 1, 0]);
}

#[test]
fn a_file_named_alone_is_followed_through_a_rename() {
    let project = suite();
    let watch = project.start(&format!("{WATCH} suite/b.lam"));
    settle(&watch, [1, 0, 0]);
    for fails in 1..=2 {
        fs::rename(project.path("suite/b.lam"), project.path("suite/b.lam~")).unwrap();
        project.write("suite/b.lam", "assert 1 => 2\n".repeat(fails));
        settle(&watch, [0, fails as u64, 0]);
    }
}

#[test]
#[cfg(unix)]
fn a_link_that_moves_is_followed() {
    let claim = "import \"lib.lam\"\nassert n => 1";
    let project = Project::new(&[("1.txt", "def n = 1"), ("2.txt", "def n = 2"), ("a.lam", claim)]);
    let point_at = |target| {
        std::os::unix::fs::symlink(target, project.path("link")).unwrap();
        fs::rename(project.path("link"), project.path("lib.lam")).unwrap();
    };
    point_at("1.txt");
    let watch = project.start(WATCH);
    settle(&watch, [1, 0, 0]);
    point_at("2.txt");
    settle(&watch, [0, 1, 0]);
}

#[test]
fn an_edit_cancels_stale_work() {
    let project = Project::new(&[("a.lam", &format!("assert 1 => 1\n{ENDLESS}"))]);
    let watch = project.start(WATCH);
    assert_eq!(watch.next()["verdict"], "holds");
    project.save_by_rename("a.lam", "assert 1 => 1\nassert 1 => 2");
    settle(&watch, [1, 1, 0]);
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_it() {
    let project = suite();
    let mut watch = project.start(WATCH);
    watch.round();
    watch.signal("INT");
    assert_eq!(watch.child.wait().unwrap().code(), Some(130));
}
