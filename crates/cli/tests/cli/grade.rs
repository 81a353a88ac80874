//! `grade`, and the JUnit report that it shares with `check`.

use expect_test::expect;

use crate::project::{ENDLESS, Project, Run};

const SPEC: &str = r#"def twice n = n + n
def quadruple n = double (double n)
assert "double" double ~ twice
assert "four" quadruple 1 => 4
assert "square" square 3 => 9
"#;

const RIGHT: &str = "def double n = 2 * n\ndef square n = n * n\n";

fn class(submissions: &[(&str, &str)]) -> Project {
    Project::new(&[&[("spec.lam", SPEC)], submissions].concat())
}

/// Each claim record as `submission label verdict`.
fn marks(run: &Run) -> Vec<String> {
    let claims = run.objects().into_iter().filter(|record| record["kind"] == "claim");
    let brief = |claim: serde_json::Value| {
        let fields = ["submission", "label", "verdict"].map(|field| claim[field].as_str().unwrap());
        fields.join(" ").replace('\\', "/")
    };
    claims.map(brief).collect()
}

fn mixed_class() -> Project {
    class(&[
        ("in/ada.lam", RIGHT),
        ("in/bob.lam", "def double n = n + n\ndef square n = n + n"),
        ("in/cy.lam", "def double n = (n +\ndef square n = n / (n - 3)"),
        ("in/di.lam", "def square n = n * n"),
    ])
}

#[test]
fn the_table_follows_the_feedback() {
    let run = mixed_class().run("grade spec.lam in --solver none");
    assert_eq!((run.code, &*run.err), (1, ""));
    expect![[r#"
        == in/bob.lam: 2 of 3
        fails: square: the term gives 6, not 9

        == in/cy.lam: 0 of 3
        error[syntax]: expected a term, found the end of the item
          --> in/cy.lam:1:19
          |
        1 | def double n = (n +
          |                   ^

        error: double: it needs something that has an error
        error: four: it needs something that has an error
        fails: square: the term gets stuck: division by zero has no result
            in/cy.lam:2:16: division by zero has no result

        == in/di.lam: 1 of 3
        missing: double: the submission does not define `double`
        missing: four: the submission does not define `double`

        submission  double   four     square  score
        in/ada.lam  holds    holds    holds   3/3
        in/bob.lam  holds    holds    fails   2/3
        in/cy.lam   error    error    fails   0/3
        in/di.lam   missing  missing  holds   1/3

        4 submissions, 1 with full marks; 12 claims: 6 hold, 2 fail, 4 not checked; 3 errors
    "#]]
    .assert_eq(&run.out.replace('\\', "/"));
}

#[test]
fn a_name_that_is_nearly_right_is_pointed_out() {
    let project = class(&[("ed.lam", "def doubel n = n + n\ndef square n = n * n")]);
    let feedback = "the submission does not define `double`\n    is its `doubel` misspelled?\n";
    assert!(project.run("grade spec.lam ed.lam --solver none").out.contains(feedback));
}

#[test]
fn a_claim_that_uses_nothing_of_the_submission_draws_a_warning() {
    let spec = "import \"right.lam\"\nassert double 1 => 2";
    let project = Project::new(&[("spec.lam", spec), ("right.lam", RIGHT), ("ada.lam", "")]);
    let run = project.run("grade spec.lam ada.lam");
    assert!(run.err.starts_with("warning[suspect-claim]"), "{}", run.err);
}

#[test]
fn in_ml_no_student_is_blamed_for_a_name_that_the_specification_lacks() {
    let spec = "assert \"bare\" f A => 1\nassert \"typo\" List.lenght [Submission.f] => 1\n\
        assert \"case\" Submission.f A => 1\nassert \"local\" Submission.(f A) => 1\n\
        open Submission\nassert \"open\" f A => 1\nassert \"absent\" g A => 1";
    let project = Project::new(&[("spec.tml", spec), ("ada.ml", "type t = A let f A = 1")]);
    let run = project.run("grade spec.tml ada.ml --format csv");
    assert!(run.out.contains("ada.ml,error,error,holds,holds,holds,missing,3,"), "{}", run.out);
    assert!(
        run.err.contains("unbound name `f`") && run.err.contains("`List.lenght`"),
        "{}",
        run.err
    );
}

#[test]
fn a_student_is_told_that_the_names_of_the_specification_are_not_theirs() {
    let run = class(&[("fay.lam", "def double = twice")]).run("grade spec.lam fay.lam");
    assert!(run.out.contains("= the specification defines this name, but"), "{}", run.out);
}

#[test]
fn csv_has_a_row_for_each_submission_and_runs_no_formula() {
    let project = class(&[("=cmd.lam", RIGHT), ("a,b.lam", "def square n = 9")]);
    let run = project.run("grade spec.lam =cmd.lam a,b.lam --format csv");
    let rows: Vec<_> = run.out.split_terminator("\r\n").collect();
    let lacks = "the submission does not define `double`";
    assert_eq!(
        rows,
        [
            "submission,double,four,square,score,feedback",
            "'=cmd.lam,holds,holds,holds,3,",
            &format!("\"a,b.lam\",missing,missing,holds,1,double: {lacks} | four: {lacks}"),
        ]
    );
}

#[test]
fn every_pair_has_a_record_whatever_is_handed_in() {
    let project = class(&[("in/a.lam", RIGHT), ("in/empty.lam", ""), ("in/notes.txt", "no")]);
    project.write("in/binary.lam", b"\x7FELF\0\0\0\x01\xFF\xFE\0");
    project.write(
        "in/deep/er.LAM",
        format!("def square n = n * n\ndef double = {}", "(".repeat(100_000)),
    );
    project.write("in/.gitignore", "*");
    let run = project.run("grade spec.lam in --format json");
    let verdicts = |file: &str| {
        let own = marks(&run).into_iter().filter(|mark| mark.starts_with(file));
        own.map(|mark| mark.rsplit(' ').next().unwrap().to_owned()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(verdicts("in/a.lam"), "holds holds holds");
    assert_eq!(verdicts("in/binary.lam"), "error error error");
    assert_eq!(verdicts("in/deep/er.LAM"), "error error holds");
    assert_eq!(verdicts("in/empty.lam"), "error error error");
    assert_eq!((run.code, marks(&run).len()), (1, 12));
    assert!(run.objects().iter().all(|record| record.get("submission").is_some()));
}

#[test]
fn a_submission_replaces_nothing_and_keeps_its_own_helpers() {
    let project = class(&[
        // Its `twice` is its own, recursion and all.
        (
            "own.lam",
            "def rec twice f n = if n then f (twice f (n - 1)) else 0\ndef double n = n + n\ndef square n = twice (\\k. k + n) n",
        ),
        ("cheat.lam", "def twice n = 0\ndef double n = 0\ndef quadruple n = 4\ndef square = 1"),
        ("peek.lam", "def double = twice\ndef square n = n * n"),
        ("with/main.lam", "import \"lib.lam\"\ndef double n = twice * n\ndef square n = n * n"),
        ("with/lib.lam", "def twice = 2"),
    ]);
    let run = project.run("grade spec.lam own.lam cheat.lam peek.lam with/main.lam --format json");
    let verdicts: Vec<_> =
        marks(&run).iter().map(|mark| mark.rsplit(' ').next().unwrap().to_owned()).collect();
    let rows: Vec<_> = verdicts.chunks(3).map(|row| row.join(" ")).collect();
    assert_eq!(
        rows,
        ["holds holds holds", "fails fails fails", "error error holds", "holds holds holds"]
    );
}

#[test]
fn the_claims_of_a_submission_are_ignored() {
    let project = class(&[(
        "a.lam",
        &format!("{RIGHT}assert 1 in 2\nassert nothing => 1\n{ENDLESS}\ndouble 1"),
    )]);
    let run = project.run("grade spec.lam a.lam --format json");
    assert_eq!((run.code, run.objects().len()), (0, 4));
}

#[test]
fn an_endless_submission_costs_no_other_result() {
    let endless = "def double n = 2 * n\ndef rec square n = square (n + 1)";
    let run = class(&[("a.lam", endless), ("b.lam", RIGHT)])
        .run("grade spec.lam . --steps 20000 --only square --format json");
    assert_eq!(marks(&run), ["./a.lam square unknown", "./b.lam square holds"]);
    assert_eq!(run.code, 3);
}

#[test]
fn answers_that_differ_only_in_layout_and_names_are_decided_once() {
    let project = class(&[
        ("a.lam", "def two = 2\ndef double n = two * n\ndef square n = n * n"),
        ("b.lam", "-- mine\ndef square = \\k. k*k\ndef deux = 2\ndef double x =\n  deux * x"),
        ("c.lam", "def two = 3\ndef double n = two * n\ndef square n = n * n"),
    ]);
    let run = project.run("grade spec.lam a.lam b.lam c.lam --format json");
    let same: Vec<_> =
        run.objects().iter().take(9).map(|claim| claim["same_as"] == "a.lam").collect();
    assert_eq!(same, [false, false, false, true, true, true, false, false, true]);
    assert_eq!(marks(&run)[6], "c.lam double fails");
    assert_eq!(run.work(), [5, 4]);
    assert_eq!(project.run("grade spec.lam a.lam b.lam c.lam --format json").work(), [0, 9]);
}

#[test]
fn answers_that_differ_only_in_their_types_are_not_the_same() {
    let project = Project::new(&[
        (
            "spec.sf",
            "def id = 0\nassert \"type\" answer : nat -> nat\nassert \"value\" {1 -> 1} in answer",
        ),
        ("in/a.sf", "def id = \\x:nat. x\ndef answer = id"),
        ("in/b.sf", "def id = \\x:nat -> nat. x\ndef answer = id"),
        ("in/c.sf", "def id : nat = \\x:nat. x\ndef answer = id"),
    ]);
    expect![[r#"
        [
            "in/a.sf type holds",
            "in/a.sf value holds",
            "in/b.sf type fails",
            "in/b.sf value holds",
            "in/c.sf type error",
            "in/c.sf value error",
        ]
    "#]]
    .assert_debug_eq(&marks(&project.run("grade spec.sf in --format json")));
}

#[test]
fn shards_share_out_the_pairs() {
    let project = mixed_class();
    let part =
        |shard: &str| marks(&project.run(&format!("grade spec.lam in --format json {shard}")));
    let (mut all, mut parts) = (part(""), [part("--shard 1/2"), part("--shard 2/2")].concat());
    assert_eq!(part("--shard 1/2").len(), 6);
    all.sort();
    parts.sort();
    assert_eq!(parts, all);
}

#[test]
fn each_student_gets_a_file_that_names_no_other() {
    let project = mixed_class();
    project.write("in/bob.lam", "def double n = n * n");
    project.run("grade spec.lam in --feedback out");
    let read = |name: &str| {
        std::fs::read_to_string(project.path(&format!("out/in/{name}.lam.txt"))).unwrap()
    };
    assert!(read("ada").ends_with("ada.lam: 3 of 3\n"));
    assert!(read("di").contains("missing: four: the submission does not define `double`"));
    assert!(read("bob").contains("fails: double") && read("bob").contains("assert twice"));
    assert!(!read("di").contains("ada") && !read("bob").contains("n + n"));
}

#[test]
fn an_error_of_the_specification_is_reported_once() {
    let project = class(&[
        ("a.lam", RIGHT),
        ("b.lam", RIGHT),
        ("broken.lam", "assert (square\nassert square 2 => 4"),
    ]);
    let rows = project.run("grade broken.lam a.lam b.lam --format json").rows();
    let expected = ["1 syntax", "1 error", "2 holds", "1 error", "2 holds"];
    assert_eq!(rows, expected.map(|row| format!("broken.lam:{row}")));
}

#[test]
fn bad_usage_is_named() {
    let project = class(&[("a.lam", RIGHT), ("none/a.txt", "")]);
    for (arguments, message) in [
        ("a.lam spec.lam", "a.lam has no claim"),
        ("spec.lam none", "there is no .lam file to grade"),
        ("spec.lam a.lam gone.lam", "cannot read gone.lam: there is no such file"),
        ("spec.lam a.lam --only cube", "no claim has the label \"cube\""),
    ] {
        let run = project.run(&format!("grade {arguments}"));
        assert!(run.code == 2 && run.err.contains(message), "{arguments}: {run:?}");
    }
}

#[test]
fn junit_has_a_suite_for_each_submission() {
    let run = mixed_class()
        .run("grade spec.lam in/ada.lam in/cy.lam --format junit --only 'd*' --only square");
    assert_eq!(run.code, 1);
    expect![[r#"
        <?xml version="1.0" encoding="UTF-8"?>
        <testsuites name="tabulam" tests="4" failures="1" errors="1" skipped="0">
          <testsuite name="in/ada.lam" tests="2" failures="0" errors="0" skipped="0">
            <testcase classname="in/ada.lam" name="double" file="spec.lam" line="3"/>
            <testcase classname="in/ada.lam" name="square" file="spec.lam" line="5"/>
          </testsuite>
          <testsuite name="in/cy.lam" tests="2" failures="1" errors="1" skipped="0">
            <testcase classname="in/cy.lam" name="double" file="spec.lam" line="3">
              <error message="&#34;double&#34;: it needs something that has an error">&#34;double&#34;: it needs something that has an error</error>
            </testcase>
            <testcase classname="in/cy.lam" name="square" file="spec.lam" line="5">
              <failure message="&#34;square&#34;: the term gets stuck: division by zero has no result">&#34;square&#34;: the term gets stuck: division by zero has no result&#10;spec.lam:5:17: running this observes `bad`&#10;in/cy.lam:2:16: division by zero has no result</failure>
            </testcase>
            <system-err>in/cy.lam:1:19: error[syntax]: expected a term, found the end of the item&#10;</system-err>
          </testsuite>
        </testsuites>
    "#]].assert_eq(&run.out);
}

#[test]
fn junit_from_check_keeps_text_as_text_and_shows_every_error() {
    let claims = "assert \"<a & 'b'> ]]> \u{1b}\" 1 => 2\nassert[steps=1] (\\x. x x x) (\\x. x x x) => 1\nassert 1 => 1";
    let project = Project::new(&[("a.lam", claims), ("b.lam", "def f = g")]);
    let run = project.run("check --format junit");
    assert_eq!(run.code, 1);
    expect![[r#"
        <?xml version="1.0" encoding="UTF-8"?>
        <testsuites name="tabulam" tests="4" failures="1" errors="1" skipped="1">
          <testsuite name="a.lam" tests="3" failures="1" errors="0" skipped="1">
            <testcase classname="a.lam" name="&#60;a &#38; 'b'&#62; ]]&#62; ␛" file="a.lam" line="1">
              <failure message="&#34;&#60;a &#38; 'b'&#62; ]]&#62; ␛&#34;: the term gives 1, not 2">&#34;&#60;a &#38; 'b'&#62; ]]&#62; ␛&#34;: the term gives 1, not 2&#10;a.lam:1:26: running this observes `1`</failure>
            </testcase>
            <testcase classname="a.lam" name="line 2" file="a.lam" line="2">
              <skipped message="unknown: the budget of 1 steps ran out">the budget of 1 steps ran out&#10;raise it with `--steps N`, or for one claim with `[steps=N]`</skipped>
            </testcase>
            <testcase classname="a.lam" name="line 3" file="a.lam" line="3"/>
          </testsuite>
          <testsuite name="b.lam" tests="1" failures="0" errors="1" skipped="0">
            <testcase classname="b.lam" name="unbound-name at line 1" file="b.lam" line="1">
              <error message="unbound name `g`">unbound name `g`</error>
            </testcase>
            <system-err>b.lam:1:9: error[unbound-name]: unbound name `g`&#10;</system-err>
          </testsuite>
        </testsuites>
    "#]].assert_eq(&run.out);
}
