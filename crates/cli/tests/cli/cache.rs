//! The cache on disk, across processes.

#[cfg(unix)]
mod records;

use std::fs;

use crate::project::{ENDLESS, Project, Run};

const CHECK: &str = "check --format json";

fn suite() -> Project {
    Project::new(&[
        ("lib.lam", "def inverse n = 1 / n\ndef double n = 2 * n\ndef spare = 0\n"),
        ("a.lam", "import \"lib.lam\"\nassert double 2 => 4\nassert {0 -> 0} in inverse\n"),
        ("b.sf", "def id = /\\a. \\x:a. x\nassert id : forall a. a -> a\nassert id : nat\n"),
    ])
}

#[test]
fn only_what_an_edit_reaches_is_computed() {
    let project = suite();
    assert_eq!(project.run(CHECK).work(), [4, 0]);
    assert_eq!(project.run(CHECK).work(), [0, 4]);
    project
        .write("lib.lam", "-- new\ndef spare = 1\ndef double n = 2*n\n\ndef inverse n = 1 / n\n");
    assert_eq!(project.run(CHECK).work(), [0, 4]);
    project.write("lib.lam", "def inverse n = 1 / n\ndef double n = 3 * n\n");
    let run = project.run(CHECK);
    assert_eq!((run.work(), &*run.rows()[0]), ([1, 3], "a.lam:2 fails"));
}

#[test]
fn a_reused_failure_prints_as_a_fresh_one_at_todays_place() {
    let project = suite();
    let before = project.run("check");
    project.write("lib.lam", "def double n = 2 * n\n\n\ndef inverse n =\n  1   /   n\n");
    assert_eq!(project.run(CHECK).work(), [0, 4]);
    assert_eq!(project.run("check"), project.run("check --no-cache"));
    assert_ne!(project.run("check"), before);
}

#[test]
fn other_budgets_are_other_questions() {
    let text = "def rec down n = if n then down (n - 1) else 0\nassert down 1000 => 0";
    let project = Project::new(&[("a.lam", text)]);
    for work in [[1, 0], [0, 1]] {
        let (poor, rich) = (project.run(&format!("{CHECK} --steps 100")), project.run(CHECK));
        assert_eq!((poor.code, poor.work(), rich.code, rich.work()), (3, work, 0, work));
    }
}

#[test]
fn a_time_out_is_never_cached() {
    let project = Project::new(&[("a.lam", ENDLESS)]);
    for _ in 0..2 {
        assert_eq!(project.run(&format!("{CHECK} --timeout 0.05")).work(), [1, 0]);
    }
}

#[test]
fn the_flags_choose_the_folder_or_none() {
    let project = suite();
    assert_eq!(project.run(&format!("{CHECK} --no-cache")).work(), [4, 0]);
    assert_eq!(project.run(&format!("{CHECK} --cache-dir here")).work(), [4, 0]);
    assert_eq!(project.run(&format!("{CHECK} --cache-dir here")).work(), [0, 4]);
    assert!(!project.cache().exists());
}

#[test]
fn a_damaged_cache_costs_one_recomputation() {
    let project = suite();
    let fresh = project.run(CHECK);
    let damages: [fn(Vec<u8>) -> Vec<u8>; 3] = [
        |bytes| bytes.into_iter().map(|byte| byte ^ 0x80).collect(),
        |bytes| bytes.into_iter().take(20).collect(),
        |bytes| bytes.into_iter().map(|byte| if byte == b' ' { 0 } else { byte }).collect(),
    ];
    for damage in damages {
        for entry in fs::read_dir(project.cache().join("verdicts")).unwrap() {
            let path = entry.unwrap().path();
            fs::write(&path, damage(fs::read(&path).unwrap())).unwrap();
        }
        assert_eq!(project.run(CHECK), fresh);
        assert_eq!(project.run(CHECK).work(), [0, 4]);
    }
}

#[test]
fn a_cache_that_cannot_be_written_is_passed_over() {
    let project = suite();
    // No one can make a folder under a file, while root may write to any read-only folder.
    let run = project.run(&format!("{CHECK} --cache-dir lib.lam/cache"));
    assert_eq!(run, project.run(&format!("{CHECK} --no-cache")));
}

#[test]
fn processes_share_it_at_once() {
    let claims: String = (0..2_000).map(|n| format!("assert {n} % 7 => 1\n")).collect();
    let project = Project::new(&[("a.lam", &claims)]);
    let expected = project.run("check --no-cache");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(project.run("check"), expected));
        }
    });
    assert_eq!(project.run(CHECK).work(), [0, 2_000]);
    assert_eq!(project.run("check"), expected);
}

#[test]
#[cfg(target_os = "linux")]
fn a_copy_of_the_program_shares_it_and_another_build_does_not() {
    let project = suite();
    project.run(CHECK);
    // Other processes write the copy, so no thread here can hold it open while it is started.
    let work_after = |script: &str| {
        let script = format!("{script} && ./copy {CHECK}");
        Run::of(project.prepare("sh").args(["-c", &script, env!("CARGO_BIN_EXE_tabulam")]), "")
            .work()
    };
    assert_eq!(work_after("cp \"$0\" copy"), [0, 4]);
    assert_eq!(work_after("echo rebuilt >> copy"), [4, 0]);
}

#[test]
fn it_grows_with_the_suite_up_to_the_limit() {
    let claims: String = (0..2_000).map(|n| format!("assert {n} => {n}\n")).collect();
    let project = Project::new(&[("a.lam", &claims)]);
    let bytes = || -> u64 {
        let entries = fs::read_dir(project.cache().join("verdicts")).unwrap();
        entries.map(|entry| entry.unwrap().metadata().unwrap().len()).sum()
    };
    let expected = project.run("check");
    assert!(bytes() > 60_000);
    assert_eq!(project.run("check --cache-limit 40k"), expected);
    assert!((1..=40 << 10).contains(&bytes()), "{}", bytes());

    let with_variable =
        |limit| Run::of(project.command("check").env("TABULAM_CACHE_LIMIT", limit), "");
    assert_eq!((with_variable("0"), bytes()), (expected, 0));
    assert!(with_variable("plenty").err.contains("TABULAM_CACHE_LIMIT: expected a size"));
}

#[test]
#[cfg(unix)]
fn it_follows_the_solver_that_runs_and_keeps_no_interrupted_answer() {
    let claim = "assert forall x y. x * x * x + y * y * y == 3 === 0 * x * y";
    let project = Project::new(&[("a.lam", claim), ("first/z3", "not marked as a program")]);
    let path =
        ["first", "second"].map(|folder| project.path(folder).display().to_string()).join(":");
    // Another process writes the script, so no thread here can hold it open while it is started.
    let install = |reason: &str| {
        let reply = format!("echo unknown; echo '(:reason-unknown \"{reason}\")'");
        project.write("second/script", format!("#!/bin/sh\nwhile read line; do :; done; {reply}"));
        let mut command = project.prepare("sh");
        Run::of(command.args(["-c", "cp second/script second/z3; chmod +x second/z3"]), "");
    };
    let work = || Run::of(project.command(CHECK).env("PATH", &path), "").work();
    for (reason, second_run) in
        [("incomplete", [0, 1]), ("too hard", [0, 1]), ("interrupted", [1, 0])]
    {
        install(reason);
        assert_eq!([work(), work()], [[1, 0], second_run], "{reason}");
    }
}
