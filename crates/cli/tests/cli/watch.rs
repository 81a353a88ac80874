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
    project.link("lib.lam", "1.txt");
    let watch = project.start(WATCH);
    settle(&watch, [1, 0, 0]);
    project.link("lib.lam", "2.txt");
    settle(&watch, [0, 1, 0]);
}

#[test]
fn a_folder_far_above_is_replaced() {
    let project = Project::new(&[
        ("top/mid/suite/a.lam", "import \"../../../libs/x/y/lib.lam\"\nassert n => 1"),
        ("new-top/mid/suite/a.lam", "assert 1 => 2\nassert 1 => 3"),
        ("libs/x/y/lib.lam", "def n = 1"),
        ("new-libs/x/y/lib.lam", "def n = 2"),
    ]);
    let watch = project.start(&format!("{WATCH} top/mid/suite"));
    settle(&watch, [1, 0, 0]);
    for (name, fails) in [("libs", 1), ("top", 2)] {
        project.rename(name, &format!("old-{name}"));
        project.rename(&format!("new-{name}"), name);
        settle(&watch, [0, fails, 0]);
    }
    project.write("top/mid/suite/a.lam", "assert 1 => 1");
    settle(&watch, [1, 0, 0]);
}

#[test]
#[cfg(unix)]
fn the_current_folder_is_replaced() {
    let project = Project::new(&[("here/a.lam", "assert 1 => 1"), ("new/b.lam", "assert 1 => 2")]);
    let watch = Running::of(project.command(WATCH).current_dir(project.path("here")));
    settle(&watch, [1, 0, 0]);
    project.rename("here", "old");
    project.rename("new", "here");
    settle(&watch, [0, 1, 0]);
}

#[test]
#[cfg(unix)]
fn a_link_to_a_folder_is_repointed() {
    let project = Project::new(&[
        ("suites/1/a.lam", "import \"../../links/lib/lib.lam\"\nassert n => 1"),
        ("suites/2/b.lam", "assert 1 => 2\nassert 1 => 3"),
        ("libs/1/lib.lam", "def n = 1"),
        ("libs/2/lib.lam", "def n = 2"),
    ]);
    project.link("links/suite", "../suites/1");
    project.link("links/lib", "../more/lib");
    project.link("more/lib", "../libs/1");
    let watch = project.start(&format!("{WATCH} links/suite"));
    settle(&watch, [1, 0, 0]);
    project.link("more/lib", "../libs/2");
    settle(&watch, [0, 1, 0]);
    project.link("links/suite", "../suites/2");
    settle(&watch, [0, 2, 0]);
}

#[test]
fn an_ignore_file_further_up_changes() {
    let project = Project::new(&[
        (".gitignore", "b.lam"),
        ("deep/suite/a.lam", "assert 1 => 1"),
        ("deep/suite/b.lam", "assert 1 => 2"),
    ]);
    let watch = project.start(&format!("{WATCH} deep/suite"));
    settle(&watch, [1, 0, 0]);
    project.write(".gitignore", "");
    settle(&watch, [1, 1, 0]);
    project.write("deep/.tabulamignore", "a.lam");
    settle(&watch, [0, 1, 0]);
}

#[test]
fn the_exclusions_of_one_clone_hide_nothing() {
    let project = Project::new(&[(".git/info/exclude", "a.lam"), ("a.lam", "assert 1 => 2")]);
    assert_eq!(project.run("check --format json").rows(), ["a.lam:1 fails"]);
}

#[test]
fn a_file_of_the_import_flag_goes_and_comes_back() {
    let project = Project::new(&[("lib.lam", "def n = 1"), ("a.lam", "assert n => 1")]);
    let watch = project.start(&format!("{WATCH} --import lib.lam"));
    settle(&watch, [1, 0, 0]);
    project.rename("lib.lam", "away");
    settle(&watch, [0, 0, 1]);
    project.write("lib.lam", "def n = 2");
    settle(&watch, [0, 1, 0]);
}

#[test]
#[cfg(unix)]
fn a_change_that_no_event_tells_of_is_found() {
    let project = Project::new(&[("suite/a.lam", "assert 1 => 1"), ("far/off/notes", "")]);
    fs::hard_link(project.path("suite/a.lam"), project.path("far/off/a.lam")).unwrap();
    let watch = project.start(&format!("{WATCH} suite"));
    settle(&watch, [1, 0, 0]);
    project.write("far/off/a.lam", "assert 1 => 2");
    settle(&watch, [0, 1, 0]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_is_made_anew_while_events_are_lost() {
    use std::io::Write;
    let project = Project::new(&[("suite/in/a.lam", "assert 1 => 1")]);
    let watch = project.start(&format!("{WATCH} suite"));
    settle(&watch, [1, 0, 0]);

    watch.signal("STOP");
    let room = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events").unwrap();
    // In turns, since the system merges an event with a like one just before it.
    let noise = ["suite/1", "suite/2"].map(|name| fs::File::create(project.path(name)).unwrap());
    for mut file in noise.iter().cycle().take(2 * room.trim().parse::<usize>().unwrap()) {
        file.write_all(b".").unwrap();
    }
    fs::remove_dir_all(project.path("suite/in")).unwrap();
    project.write("suite/in/a.lam", "assert 1 => 1\nassert 2 => 2");
    watch.signal("CONT");
    settle(&watch, [2, 0, 0]);
    project.write("suite/in/a.lam", "assert 1 => 2");
    settle(&watch, [0, 1, 0]);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs unshare"]
fn at_the_limit_of_watches_it_says_so_and_polls() {
    let project = Project::new(&[("suite/a.lam", "assert 1 => 1")]);
    // The limit is that of a new user namespace, so no other process feels it.
    let script = format!(
        r#"echo 20 >/proc/sys/user/max_inotify_watches && exec "$0" {WATCH} suite 2>errors"#
    );
    let mut command = project.prepare("unshare");
    command.args(["--user", "--map-root-user", "sh", "-c", &script, env!("CARGO_BIN_EXE_tabulam")]);
    let watch = Running::of(&mut command);
    settle(&watch, [1, 0, 0]);
    for (claim, expected) in [("assert 1 => 1", [41, 0, 0]), ("assert 1 => 2", [1, 40, 0])] {
        (0..40).for_each(|folder| project.write(&format!("suite/{folder}/a.lam"), claim));
        settle(&watch, expected);
    }
    let errors = fs::read_to_string(project.path("errors")).unwrap();
    assert_eq!(errors.matches("limit").count(), 1, "{errors}");
}

#[test]
fn a_save_that_changes_nothing_starts_no_round() {
    let project = suite();
    let watch = project.start(&format!("{WATCH} suite"));
    settle(&watch, [3, 0, 0]);
    project.save_by_rename("suite/b.lam", "assert 3 => 3\n");
    project.write("suite/empty/notes.txt", "");
    std::thread::sleep(std::time::Duration::from_millis(200));
    project.save_by_rename("lib.lam", "def one = 2");
    assert_eq!(watch.round().0, ["suite/a.lam:2 fails", "suite/a.lam:3 holds"]);
}

#[test]
fn an_edit_to_an_import_elsewhere_cancels_stale_work() {
    let text = "import \"../far/lib.lam\"\nassert 1 => 1\nassert[steps=1000000000000] go 0 => 0";
    let endless = "def rec down n = if n then down (n - 1) else 0\n\
        def rec go n = go (n + down 10000 + 1)";
    let project = Project::new(&[("suite/a.lam", text), ("far/lib.lam", endless)]);
    let watch = project.start(&format!("{WATCH} suite"));
    assert_eq!(watch.next()["verdict"], "holds");
    project.save_by_rename("far/lib.lam", "def go n = n");
    settle(&watch, [2, 0, 0]);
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

#[test]
fn claims_in_ml_follow_the_programs_that_they_import() {
    let claims = "import \"../sum.ml\" as Sum\nassert Sum.total [1; 2] => 3\nassert 1 + 1 => 2";
    let total = |start| format!("let total = List.fold_left ( + ) {start}");
    let project = Project::new(&[("suite/a.tml", claims), ("sum.ml", &total("0"))]);
    let watch = project.start(&format!("{WATCH} suite"));
    settle(&watch, [2, 0, 0]);
    project.save_by_rename("sum.ml", &total("1"));
    assert_eq!(counts(&watch.round().1, ["fails", "computed"]), [1, 1]);
    project.save_by_rename("sum.ml", &total("true"));
    settle(&watch, [1, 0, 1]);
    // A search passes over a program, and takes a claim file.
    project.write("suite/stray.ml", "let broken =");
    project.write("suite/b.tml", "assert 2 => 2");
    settle(&watch, [2, 0, 1]);
}
