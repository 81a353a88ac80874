//! `check`: its formats, its exit codes, and which claims it takes in what order.

use std::io::Read;
use std::process::Stdio;

use expect_test::expect;

use crate::project::{ENDLESS, Project, Run};

const MIXED: &str = "\
import \"lib.lam\"
assert half 4 => 2
assert \"thirds\" {6 -> 3, 9 -> 3} in half
assert λn. hlaf n => fun
";

fn mixed() -> Project {
    Project::new(&[("a.lam", MIXED), ("lib.lam", "def half n = n / 2\nassert 1 => 2\n")])
}

#[test]
fn the_plain_format() {
    expect![[r#"
        error[fails]: "thirds": on 9 it gives 4, not 3
          --> a.lam:3:26
          |
        3 | assert "thirds" {6 -> 3, 9 -> 3} in half
          |                          ^^^^^^ the term does not have this entry

        error[unbound-name]: unbound name `hlaf`
          --> a.lam:4:12
          |
        4 | assert λn. hlaf n => fun
          |            ^^^^
          |
          = did you mean `half`?

        3 claims: 1 holds, 1 fails, 1 not checked; 1 error
    "#]]
    .assert_eq(&mixed().run("check a.lam").out);
}

#[test]
fn the_rich_format() {
    let out = mixed().run("check a.lam --format rich").out;
    expect![[r#"
        error[fails]: "thirds": on 9 it gives 4, not 3
           ╭─[ a.lam:3:26 ]
           │
         3 │ assert "thirds" {6 -> 3, 9 -> 3} in half
           │                          ───┬──
           │                             ╰──── the term does not have this entry
        ───╯

        error[unbound-name]: unbound name `hlaf`
           ╭─[ a.lam:4:12 ]
           │
         4 │ assert λn. hlaf n => fun
           │            ──┬─
           │              ╰─── here
           │
           │ Note: did you mean `half`?
        ───╯

        3 claims: 1 holds, 1 fails, 1 not checked; 1 error"#]]
    .assert_eq(&out.lines().map(str::trim_end).collect::<Vec<_>>().join("\n"));
}

#[test]
fn the_short_format() {
    expect![[r#"
        a.lam:3:26: error[fails]: "thirds": on 9 it gives 4, not 3
        a.lam:4:12: error[unbound-name]: unbound name `hlaf`
        3 claims: 1 holds, 1 fails, 1 not checked; 1 error
    "#]]
    .assert_eq(&mixed().run("check a.lam --format short").out);
}

#[test]
fn the_json_format() {
    expect![[r#"
        {"kind":"claim","file":"a.lam","line":2,"label":null,"verdict":"holds"}
        {"kind":"claim","file":"a.lam","line":3,"label":"thirds","verdict":"fails","message":"\"thirds\": on 9 it gives 4, not 3","labels":[{"file":"a.lam","line":3,"column":26,"end_line":3,"end_column":32,"message":"the term does not have this entry"}],"notes":[]}
        {"kind":"diagnostic","file":"a.lam","line":4,"column":12,"end_line":4,"end_column":16,"severity":"error","code":"unbound-name","message":"unbound name `hlaf`","labels":[],"notes":["did you mean `half`?"]}
        {"kind":"claim","file":"a.lam","line":4,"label":null,"verdict":"error"}
        {"kind":"summary","holds":1,"fails":1,"unknown":0,"errors":1,"computed":2,"reused":0}
    "#]].assert_eq(&mixed().run("check a.lam --format json").out);
}

#[test]
fn no_color_switches_colour_off() {
    let project = mixed();
    let has_colour = |variables: &[(&str, &str)]| {
        let mut command = project.command("check a.lam --format rich");
        Run::of(command.envs(variables.iter().copied()), "").out.contains('\x1B')
    };
    assert!(has_colour(&[("CLICOLOR_FORCE", "1")]));
    assert!(!has_colour(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
    assert!(!has_colour(&[]));
}

#[test]
fn exit_codes() {
    let project = Project::new(&[
        ("holds.lam", "assert 1 => 1"),
        ("fails.lam", "assert 1 => 2"),
        ("broken.lam", "def f = ("),
        ("ill-typed.sf", "def f = 1 2"),
        ("unknown.lam", "def rec up n = up (n + 1)\nassert[steps=1000] up 0 => 0"),
        ("empty/notes.txt", ""),
    ]);
    let cases = [
        ("holds.lam", 0),
        ("fails.lam", 1),
        ("broken.lam", 1),
        ("ill-typed.sf", 1),
        ("unknown.lam holds.lam", 3),
        ("unknown.lam fails.lam", 1),
        ("missing.lam", 2),
        ("missing.lam holds.lam", 2),
        ("empty", 2),
        ("holds.lam --jobs 0", 2),
        ("holds.lam --only nothing", 2),
        ("holds.lam --import missing.lam", 2),
    ];
    for (arguments, code) in cases {
        assert_eq!(project.run(&format!("check {arguments}")).code, code, "{arguments}");
    }
}

#[test]
fn text_and_standard_input_see_imports_and_keep_their_lines() {
    let project =
        Project::new(&[("one.lam", "\n\ndef one = 1"), ("id.sf", r"def id = /\a. \x:a. x")]);
    let rows = |arguments: &str, input| {
        Run::of(&mut project.command(&format!("check --format json {arguments}")), input).rows()
    };
    assert_eq!(rows("--import one.lam -e '-- note\nassert one => 1'", ""), ["<text>:2 holds"]);
    assert_eq!(rows("-", "import \"one.lam\"\nassert one => 2"), ["<stdin>:2 fails"]);
    assert_eq!(rows("--typed -", "assert 0 in 2 - 3"), ["<stdin>:1 holds"]);
    assert_eq!(rows("--import id.sf -e 'assert id [nat] 1 : nat'", ""), ["<text>:1 holds"]);
    project.write("a.lam", "assert one => 1");
    assert_eq!(rows("--import one.lam", ""), ["a.lam:1 holds"]);
}

#[test]
fn folders_come_in_a_fixed_order_less_what_is_ignored() {
    let claim = "assert 1 => 1\n";
    let names = ["b.lam", "a/z.lam", "a.lam", "B.LAM", ".hidden/x.lam", "out/x.lam", "a/old.lam"];
    let project = Project::new(&names.map(|name| (name, claim)));
    project.write(".gitignore", "out/\n");
    project.write("a/.tabulamignore", "old.*\n");
    let found = ["B.LAM:1 holds", "a.lam:1 holds", "a/z.lam:1 holds", "b.lam:1 holds"];
    assert_eq!(project.run("check --format json").rows(), found);
    assert_eq!(project.run("check --format json . a ./b.lam").rows(), found);
    assert_eq!(project.run("check --format json out/x.lam").rows(), ["out/x.lam:1 holds"]);
}

#[test]
fn an_import_shows_its_errors_once_and_its_claims_only_if_named() {
    let user = "import \"../lib.lam\"\nassert good => 1\nassert bad => 1\n";
    let lib = "def good = 1\ndef bad = (\nassert 1 => 2\n";
    let project = Project::new(&[("lib.lam", lib), ("use/a.lam", user), ("use/b.lam", user)]);
    let users =
        ["use/a.lam:2 holds", "use/a.lam:3 error", "use/b.lam:2 holds", "use/b.lam:3 error"];
    let rows = |paths| project.run(&format!("check --format json {paths}")).rows();
    assert_eq!(rows("use"), [&["lib.lam:2 syntax"], &users[..]].concat());
    assert_eq!(rows("."), [&["lib.lam:2 syntax", "lib.lam:3 fails"], &users[..]].concat());
}

#[test]
fn a_type_error_is_one_error_however_many_claims_rest_on_it() {
    let project =
        Project::new(&[("a.sf", "def f = 1 2\nassert f : nat\nassert 1 in f\nassert 1 : nat")]);
    let run = project.run("check --format json");
    assert_eq!(run.rows()[1..], ["a.sf:2 error", "a.sf:3 error", "a.sf:4 holds"]);
    assert_eq!(run.objects().last().unwrap()["errors"], 1);
}

fn many_claims() -> Project {
    let project = Project::new(&[]);
    for file in 0..7 {
        let claims =
            (0..file * 3).map(|n| format!("assert \"n={n}\" {} % 4 => {}\n", n * n, file % 2));
        project.write(&format!("{file}.lam"), claims.collect::<String>());
    }
    project
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    let project = many_claims();
    let run = |jobs| project.run(&format!("check --format json --no-cache --jobs {jobs}"));
    assert_eq!(run(1).work(), [63, 0]);
    assert_eq!(run(1), run(5));
}

#[test]
fn shards_divide_the_claims_evenly() {
    let project = many_claims();
    let shard = |k| project.run(&format!("check --format json --shard {k}/3")).rows();
    let shards = [1, 2, 3].map(shard);
    assert!(shards.iter().all(|rows| rows.len() == 21));
    let (mut together, mut whole) = (shards.concat(), project.run("check --format json").rows());
    together.sort();
    whole.sort();
    assert_eq!(together, whole);
}

#[test]
fn only_takes_claims_by_label() {
    let project = many_claims();
    let rows = |only| project.run(&format!("check --format json 4.lam {only}")).rows();
    assert_eq!(rows("--only n=1"), ["4.lam:2 fails"]);
    assert_eq!(rows("--only 'n=1*' --only n=0").len(), 4);
    let run = project.run("check 4.lam --only n=0 --only mistyped");
    assert!(run.code == 2 && run.err.contains(r#"the label "mistyped""#), "{run:?}");
}

#[test]
fn an_endless_claim_costs_no_other_result() {
    let project = Project::new(&[("a.lam", &format!("{ENDLESS}\nassert 1 => 1"))]);
    let run = project.run("check --format json --jobs 1 --timeout 0.2");
    assert_eq!((run.rows(), run.code), (vec!["a.lam:1 unknown".into(), "a.lam:2 holds".into()], 3));
}

#[test]
#[cfg(unix)]
fn a_signal_keeps_the_finished_verdicts() {
    for (signal, code) in [("INT", 130), ("TERM", 143)] {
        let project = Project::new(&[("a.lam", "assert 1 => 1"), ("b.lam", ENDLESS)]);
        let mut running = project.start("check --format json");
        assert_eq!(running.next()["verdict"], "holds");
        running.signal(signal);
        let summary = running.next();
        assert_eq!((&summary["holds"], &summary["interrupted"]), (&1.into(), &true.into()));
        assert_eq!(running.child.wait().unwrap().code(), Some(code));
        assert_eq!(project.run("check --format json a.lam").work(), [0, 1]);
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let project = Project::new(&[("a.lam", &"assert 1 => 2\n".repeat(5_000))]);
    let mut command = project.command("check");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(141), Vec::new()));
}

/// The benchmarks rest on this flag to make every call.
#[test]
fn no_memo_remembers_no_call() {
    let fib =
        "def rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)\nassert fib 33 => 3524578";
    let project = Project::new(&[("fib.lam", fib)]);
    assert_eq!(project.run("check --steps 5e6").code, 0);
    assert_eq!(project.run("check --steps 5e6 --no-memo").code, 3);
}
