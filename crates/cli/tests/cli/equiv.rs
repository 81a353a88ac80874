//! `equiv` and `optimize`. Their text is pinned by the transcripts in the docs.

use crate::project::{Project, Run};

fn project() -> Project {
    Project::new(&[("lib.lam", "def twice f x = f (f x)\n"), ("term.lam", r"\f x. f (f x)")])
}

/// The paragraph of claims in the output of `equiv`.
fn claims(run: &Run) -> &str {
    run.out.split("\n\n").nth(1).unwrap()
}

#[test]
fn the_exit_status_is_the_verdict() {
    let project = project();
    for (arguments, code) in [
        ("'x + y' 'y + x'", 0),
        ("'x + 0' x", 1),
        ("--import lib.lam twice term.lam", 0),
        (r"--model engeler '(\x. 1) (y y)' 1", 0),
        (r"'(\x. 1) (y y)' 1", 1),
        ("--steps 10 'x * x * x' 'x * (x * x)'", 3),
        ("'(' 1", 1),
        ("missing.lam 1", 2),
        ("--contextual --model plotkin 1 1", 2),
    ] {
        let run = project.run(&format!("equiv {arguments}"));
        assert_eq!(run.code, code, "{arguments}: {run:?}");
    }
}

#[test]
fn the_claims_of_a_difference_can_be_pasted() {
    let project = project();
    for arguments in [
        "'f 0 + f 0' '2 * f 0'",
        r"--model plotkin 'x + x' '2 * x'",
        r"--contextual '\f. f (\x. x)' '\f. f (\x. x + 0)'",
        r"--import lib.lam twice '\f. f'",
    ] {
        let run = project.run(&format!("equiv {arguments}"));
        project.write("claims.lam", format!("import \"lib.lam\"\n{}", claims(&run)));
        assert_eq!(project.run("check claims.lam").out, "2 claims: 2 hold\n", "{run:?}");
    }
}

#[test]
fn a_witness_that_is_no_function_is_called_that() {
    let says_so =
        |terms| project().run(&format!("equiv {terms}")).out.contains("not fully abstract");
    assert!(says_so("'f 0 + f 0' '2 * f 0'"));
    assert!(!says_so("'f 0 + f 1' '2 * f 0'"));
}

#[test]
fn a_missing_solver_costs_only_an_unknown() {
    let project = project();
    let mut command = project.command("equiv --solver z3 'x * x * x + y * y * y == 3' '0 * x * y'");
    let run = Run::of(command.env("PATH", project.path("")), "");
    assert!(run.code == 3 && run.out.contains("z3 could not be run"), "{run:?}");
}

#[test]
fn an_optimized_term_reads_back_with_its_trace() {
    let project = project();
    let run = project.run(r"optimize --import lib.lam --trace --validate -e 'twice (\x. x + 1) 0'");
    assert!(run.code == 0 && run.err.starts_with("validated"), "{run:?}");
    assert!(run.out.starts_with("-- inline") && run.out.ends_with("\n2\n"), "{run:?}");
    project.write("result.lam", &run.out);
    assert_eq!(project.run("run result.lam").out, "2\n");
}

#[test]
fn two_files_are_compared_by_a_name_and_keep_their_own_helpers() {
    let project = Project::new(&[
        ("a.lam", "def k = 2\ndef f n = k * n\ndef g = k"),
        ("b.lam", "def k = 1\ndef f n = (k + k) * n\ndef g = k\ndef h = 0"),
    ]);
    assert_eq!(project.run("equiv a.lam b.lam f").code, 0);
    assert_eq!(project.run("equiv a.lam b.lam --name g").code, 1);
    let run = project.run("equiv a.lam b.lam h");
    assert_eq!((run.code, &*run.err), (2, "error: a.lam does not define `h`\n"));
}

#[test]
fn json_is_one_record() {
    let project = Project::new(&[]);
    let records = project.run("equiv --format json 1 2").objects();
    assert_eq!(records.len(), 1);
    assert_eq!([&records[0]["kind"], &records[0]["verdict"]], ["equiv", "different"]);
    assert_eq!(records[0]["claims"].as_array().unwrap().len(), 2);
}

const LOOPS: &str = "def rec sum n = if n then n + sum (n - 1) else 0
def rec go n a = if n then go (n - 1) (a + n) else a
assert \"<b>$1\" forall (n : int). sum n + 7 === go n 7 where n > 3
";

#[test]
fn a_saved_proof_is_verified_and_its_claim_reads_back() {
    let project = Project::new(&[("loops.lam", LOOPS)]);
    project.write("proof.json", &project.run("explain loops.lam:3 --format json").out);
    let run = project.run("verify proof.json");
    assert!(run.code == 0 && run.out.ends_with("sum n + 7 === go n 7 where n > 3\n"), "{run:?}");
    project.write("claim.lam", &run.out);
    assert_eq!(project.run("check claim.lam --format json").objects()[0]["certified"], true);
}

#[test]
fn a_proof_whose_claim_is_made_false_is_refused_at_a_step() {
    let project = Project::new(&[("loops.lam", LOOPS)]);
    let proof = project.run("explain loops.lam:3 --format json").out;
    project.write("proof.json", proof.replacen(r#"{"num":"0"}"#, r#"{"num":"5"}"#, 1));
    let run = project.run("verify proof.json");
    assert!(run.code == 1 && run.err.starts_with("error: proof.json: step "), "{run:?}");
}

#[test]
fn every_form_of_a_proof_shows_its_lemmas_and_keeps_text_as_text() {
    let project = Project::new(&[("loops.lam", LOOPS)]);
    for (format, label) in [("text", "<b>$1"), ("html", "&lt;b&gt;$1"), ("latex", r"\textless{}b")]
    {
        let run = project.run(&format!("explain loops.lam:3 --format {format}"));
        let shows = ["induction hypothesis", label].map(|text| run.out.contains(text));
        assert!(run.code == 0 && shows == [true; 2], "{run:?}");
    }
}

#[test]
fn a_validation_can_be_saved_and_verified() {
    let project = project();
    let run = project.run(r"optimize --validate --proof proof.json -e '(\x. x * 3 + y) 2'");
    assert!(run.err.contains("the kernel has checked"), "{run:?}");
    assert!(project.run("verify proof.json").out.ends_with("=== 6 + y\n"));
}

#[test]
fn an_open_goal_can_be_pasted() {
    let project = project();
    let terms = "'let rec f n = if n == 1 then 1 else f (if n % 2 then 3 * n + 1 else n / 2) in f (k * k + 1)' '1 + 0 * k'";
    let run = project.run(&format!("equiv --solver none --steps 1e6 {terms}"));
    project.write(
        "goal.lam",
        run.out.lines().find(|line| line.starts_with("assert")).expect(&run.out),
    );
    assert_eq!(project.run("check --solver none --steps 1e5 goal.lam").code, 3, "{run:?}");
}

#[test]
fn a_counterexample_names_its_variables_and_meets_the_condition() {
    let claim = "assert forall (x : int). x / 2 * 2 ~ x where x > 4";
    let project = Project::new(&[("claim.lam", claim)]);
    let record = &project.run("check claim.lam --format json").objects()[0];
    assert_eq!(record["message"], "where x = 7, the left side gives 6 and the right side gives 7");
}

#[test]
fn erased_terms_are_compared_in_their_own_model() {
    let claims = r"assert /\a. \x:a. x === /\a. \x:a. (\y:a. y) x
assert 2 - 3 === 0
assert (fix f:nat -> nat. \n:nat. if n then n + f (n - 1) else 0) 4 === 10
assert forall (x : nat). x + x === 2 * x
refute \x:nat. x + 1 === \x:nat. x + 2
refute forall x. (\y:nat. 1) x === 1
refute forall (x : nat). x - 1 + 1 <== x
";
    let run = Project::new(&[("claims.sf", claims)]).run("check claims.sf");
    assert_eq!(run.out, "7 claims: 7 hold\n", "{run:?}");
}

#[test]
fn the_proofs_of_every_language_are_saved_and_verified() {
    for (file, claim) in [
        ("erased.sf", r"assert /\a. \x:a. x === /\a. \x:a. (\y:a. y) x"),
        ("typed.sf", r"assert \x:nat. x + x ~ \x:nat. 2 * x"),
        ("pure.tml", "assert forall (x : int). x + x ~ 2 * x"),
    ] {
        let project = Project::new(&[(file, claim)]);
        project.write("proof.json", &project.run(&format!("explain {file} --format json")).out);
        let run = project.run("verify proof.json");
        assert!(run.code == 0 && run.out.contains(" verified: "), "{file}: {run:?}");
    }
}

/// The sample is never regenerated: a saved proof must go on being accepted.
#[test]
fn a_proof_of_version_1_is_still_read() {
    let project = Project::new(&[("proof.json", include_str!("../derivations/simulation.json"))]);
    let run = project.run("verify proof.json");
    assert!(run.out.ends_with("sum n <== go n 0 where n % 2 > 0\n"), "{run:?}");
}
