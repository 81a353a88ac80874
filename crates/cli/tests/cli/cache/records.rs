//! Whatever happens to the files between runs, a run from the cache prints what one without it does.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::project::{ENDLESS, Project, Run};

const USER: &str = "import \"lib.lam\"\nassert n => 1\n";

/// Waits until the files are old enough to be known by their stamps, and caches them.
fn warm(project: &Project, arguments: &str) {
    std::thread::sleep(Duration::from_millis(70));
    project.run(&format!("check --format json {arguments}"));
}

/// The rows of a run from the cache, which must be all that one without it prints.
fn rows(project: &Project, arguments: &str) -> Vec<String> {
    let run = |flag| project.run(&format!("check --format json {flag} {arguments}"));
    let (cached, fresh) = (run(""), run("--no-cache"));
    assert_eq!(less_work(&cached), less_work(&fresh));
    cached.rows()
}

/// All of a run but the numbers of computed and reused claims.
fn less_work(run: &Run) -> (i32, Vec<serde_json::Value>, &str) {
    let mut objects = run.objects();
    for object in objects.iter_mut().filter_map(|object| object.as_object_mut()) {
        object.retain(|name, _| name != "computed" && name != "reused");
    }
    (run.code, objects, &run.err)
}

fn write_keeping_the_date(project: &Project, name: &str, text: &str) {
    let date = fs::metadata(project.path(name)).unwrap().modified().unwrap();
    project.write(name, text);
    fs::File::options().write(true).open(project.path(name)).unwrap().set_modified(date).unwrap();
}

#[test]
fn an_edit_that_keeps_the_size_and_the_date() {
    let project = Project::new(&[("a.lam", USER), ("lib.lam", "def n = 1")]);
    warm(&project, "");
    write_keeping_the_date(&project, "lib.lam", "def n = 2");
    std::thread::sleep(Duration::from_millis(70));
    assert_eq!(rows(&project, ""), ["a.lam:2 fails"]);
}

#[test]
fn edits_as_fast_as_the_runs() {
    let project = Project::new(&[("a.lam", USER), ("lib.lam", "def n = 0")]);
    for number in [1, 2].repeat(5) {
        write_keeping_the_date(&project, "lib.lam", &format!("def n = {number}"));
        assert_eq!(project.run("check").code, number - 1);
    }
}

#[test]
fn files_and_folders_that_swap_places() {
    let project = Project::new(&[
        ("x/a.lam", USER),
        ("x/lib.lam", "def n = 1"),
        ("y/a.lam", USER),
        ("y/lib.lam", "def n = 2"),
    ]);
    for (one, other, expected) in [
        ("x/lib.lam", "y/lib.lam", ["x/a.lam:2 fails", "y/a.lam:2 holds"]),
        ("x", "y", ["x/a.lam:2 holds", "y/a.lam:2 fails"]),
    ] {
        warm(&project, "");
        for (old, new) in [(one, "spare"), (other, one), ("spare", other)] {
            project.rename(old, new);
        }
        assert_eq!(rows(&project, ""), expected);
    }
}

#[test]
fn links_that_are_repointed() {
    let project = Project::new(&[
        ("a.lam", USER),
        ("1/lib.lam", "import \"n.lam\""),
        ("1/n.lam", "def n = 1"),
        ("2/lib.lam", "import \"n.lam\""),
        ("2/n.lam", "def n = 2"),
    ]);
    project.link("current", "1");
    project.link("lib.lam", "current/lib.lam");
    for (link, target, expected) in [("current", "2", "fails"), ("lib.lam", "1/lib.lam", "holds")] {
        warm(&project, "");
        project.link(link, target);
        assert_eq!(rows(&project, ""), [format!("a.lam:2 {expected}")]);
    }
}

#[test]
fn an_import_that_appears_is_hidden_and_goes() {
    let project = Project::new(&[("a.lam", USER), ("far/n.lam", "def n = 1")]);
    warm(&project, "a.lam");
    project.link("lib.lam", "far/n.lam");
    assert_eq!(rows(&project, "a.lam"), ["a.lam:2 holds"]);
    warm(&project, "a.lam");
    project.save_by_rename("lib.lam", "def n = 2");
    assert_eq!(rows(&project, "a.lam"), ["a.lam:2 fails"]);
    warm(&project, "a.lam");
    fs::remove_file(project.path("lib.lam")).unwrap();
    assert_eq!(rows(&project, "a.lam")[1..], ["a.lam:2 error"]);
}

#[test]
fn a_file_that_ceases_to_be_part_of_the_prelude() {
    let project =
        Project::new(&[("a.lam", "assert n => 1"), ("lib.lam", "import \"a.lam\"\ndef n = 1")]);
    warm(&project, "--import lib.lam");
    project.write("lib.lam", "def n = 1");
    assert_eq!(rows(&project, "--import lib.lam"), ["a.lam:1 holds"]);
}

#[test]
fn a_new_file_that_moves_the_others_among_the_shards() {
    let project = Project::new(&[("b.lam", "assert 1 => 1\nassert 1 => 2")]);
    warm(&project, "--shard 1/2");
    project.write("a.lam", "");
    assert_eq!(rows(&project, "--shard 1/2"), ["b.lam:2 fails"]);
}

#[test]
fn every_format_flag_and_spelling_gets_its_own_output() {
    let claims = "import \"../lib.lam\"\n\
        assert \"zero\" 0 in 2 - 3\n\
        assert {0 -> 0} in inverse\n\
        assert[open, steps=100] up 0 => 0\n\
        assert forall n. n + n === 2 * n\n\
        asert 1 + 1 == 3\n";
    let lib = "def inverse n = 1 / n\ndef rec up n = up (n + 1)\ndef bad = (\n";
    let project = Project::new(&[("use/a.lam", claims), ("lib.lam", lib)]);
    project.link("alias.lam", "lib.lam");
    warm(&project, "");
    assert!(project.run("check --format json").out.contains(r#""severity":"warning""#));
    for arguments in [
        "",
        "use",
        "use/a.lam --typed",
        "use/../use alias.lam",
        "--only zero --only none",
        "--certified --deny-warnings",
        "--format short",
        "--format rich",
        "--format junit",
    ] {
        let fresh = project.run(&format!("check --no-cache {arguments}"));
        for _ in 0..2 {
            assert_eq!(project.run(&format!("check {arguments}")), fresh, "{arguments}");
        }
    }
    assert_eq!(rows(&project, "use").len(), 6);
}

#[test]
fn a_kill_in_mid_run_keeps_what_was_saved_and_no_half_file() {
    let unfinished = format!("assert 2 => 2\n{ENDLESS}\nassert 2 => 3");
    let project = Project::new(&[("a.lam", "assert 1 => 2"), ("b.lam", &unfinished)]);
    let running = project.start("check --format json");
    while running.next()["file"] != "b.lam" {}
    while !project.cache().exists() {
        std::thread::sleep(Duration::from_millis(50));
    }
    drop(running);
    let running = project.start("check --format json");
    assert_eq!([(); 2].map(|()| running.next()["verdict"].clone()), ["fails", "holds"]);
    running.signal("INT");
    assert_eq!(running.round().1["interrupted"], true);
    project.write("b.lam", unfinished.replace(ENDLESS, ""));
    assert_eq!(rows(&project, ""), ["a.lam:1 fails", "b.lam:1 holds", "b.lam:3 fails"]);
}

#[test]
fn an_import_that_changes_while_runs_race() {
    let project = Project::new(&[("lib.lam", "def n = 1")]);
    // Enough text for several databases, each of which reads the import anew.
    let padded = format!("{USER}-- {}", "padding ".repeat(5_000));
    (0..20).for_each(|file| project.write(&format!("{file}.lam"), &padded));
    for last in [1, 2] {
        let is_over = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                for number in [1, 2].iter().cycle().take_while(|_| !is_over.load(Ordering::Relaxed))
                {
                    project.save_by_rename("lib.lam", &format!("def n = {number}"));
                    std::thread::sleep(Duration::from_millis(1));
                }
            });
            let runs = [(); 3].map(|()| scope.spawn(|| project.run("check --format json").code));
            let codes = runs.map(|run| run.join());
            is_over.store(true, Ordering::Relaxed);
            assert!(codes.into_iter().all(|code| code.unwrap() <= 1));
        });
        project.save_by_rename("lib.lam", &format!("def n = {last}"));
        assert_eq!(
            rows(&project, "").iter().filter(|row| row.ends_with("holds")).count(),
            40 - 20 * last
        );
    }
}

#[test]
fn claims_in_ml_and_the_programs_that_they_import() {
    let claims = "import \"lib.ml\"\nassert next () => 1\nassert first [] => 0";
    let lib = "let r = ref 0\nlet next () = incr r; !r\nlet first l = List.hd l\n";
    let project = Project::new(&[("a.tml", claims), ("lib.ml", lib)]);
    warm(&project, "");
    assert_eq!(rows(&project, ""), ["a.tml:2 holds", "a.tml:3 fails"]);
    project.write("lib.ml", format!("(* Every line moves. *)\nlet spare = 0\n{lib}"));
    assert_eq!(project.run("check --format json").work(), [0, 2]);
    assert_eq!(project.run("check"), project.run("check --no-cache"));

    // No claim mentions this item, but it shares a cell with what one does.
    project.write("lib.ml", format!("{lib}let () = r := 5"));
    assert_eq!(project.run("check --format json").work(), [1, 1]);
    assert_eq!(rows(&project, ""), ["a.tml:2 fails", "a.tml:3 fails"]);

    // Which language a named program is in depends on its text.
    for (text, expected) in
        [("let x = 1 + true", "lib.ml:1 type"), ("assert {} in \\x. x", "lib.ml:1 holds")]
    {
        project.write("lib.ml", text);
        warm(&project, "lib.ml");
        assert!(rows(&project, "lib.ml")[0].starts_with(expected));
    }
}

#[test]
fn an_import_whose_name_is_not_of_its_language() {
    let project = Project::new(&[
        ("a.tml", "import \"lib.txt\"\nassert N.n => 1"),
        ("lib.txt", "import \"n.ml\" as N"),
        ("b.lam", "import \"lib.tml\"\nassert n => 1"),
        ("lib.tml", "-- (*\nimport \"n.lam\""),
    ]);
    for (claims, import, keyword) in [("a.tml", "n.ml", "let"), ("b.lam", "n.lam", "def")] {
        project.write(import, format!("{keyword} n = 1"));
        warm(&project, claims);
        assert_eq!(rows(&project, claims).pop(), Some(format!("{claims}:2 holds")));
        project.write(import, format!("{keyword} n = 2"));
        assert_eq!(rows(&project, claims).pop(), Some(format!("{claims}:2 fails")));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn finished_files_are_freed() {
    let peak_kib = |files: usize| {
        let project = Project::new(&[]);
        let text = format!("assert 1 => 1\n-- {}", "padding ".repeat(25_000));
        (0..files).for_each(|file| project.write(&format!("{file}.lam"), &text));
        // Watch mode is still there to be measured when its round is over.
        let watch = project.start("check --watch --format json --jobs 2");
        assert_eq!(watch.round().0.len(), files);
        crate::project::memory_kib(&watch.child, "VmHWM")
    };
    let (few, many) = (peak_kib(10), peak_kib(70));
    assert!(many < few + 5_000, "{few} KiB for 2 MB of files, and {many} KiB for 14 MB");
}
