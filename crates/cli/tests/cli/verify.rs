//! `tabulam verify`

use expect_test::expect_file;
use serde_json::{Value, json};

use crate::explain::FACT;
use crate::project::{Project, Run};

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/derivations");

fn verify(file: impl ToString) -> Run {
    Run::of(&mut Project::new(&[]).command("verify -"), &file.to_string())
}

fn sample(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(format!("{SAMPLES}/{name}.json")).unwrap())
        .unwrap()
}

/// A file in Siek's model with these terms and values, whose ids are filled in.
fn file(terms: Vec<Value>, values: Vec<Value>, steps: Value) -> Value {
    let rows = |letter: char, rows: Vec<Value>| -> Value {
        rows.iter()
            .zip(0..)
            .map(|(is, n)| json!({"id": format!("{letter}{n}"), "is": is}))
            .collect()
    };
    json!({
        "format": "tabulam-derivation", "version": 1, "system": {"rules": "siek"},
        "terms": rows('e', terms), "values": rows('v', values), "bindings": [], "steps": steps,
    })
}

/// The samples are never regenerated: a file of version 1 must go on meaning what it did.
#[test]
fn files_of_version_1_are_still_read() {
    let names =
        "siek plotkin engeler subsumption syntax-directed subtyping dialect system-f-typing";
    let runs: Vec<Run> = names.split(' ').map(|name| verify(sample(name))).collect();
    assert!(runs.iter().all(|run| run.code == 0), "{runs:?}");
    let conclusions: Vec<String> = runs.into_iter().map(|run| run.out).collect();
    expect_file![concat!(env!("CARGO_MANIFEST_DIR"), "/tests/derivations/conclusions.txt")]
        .assert_eq(&conclusions.join("\n"));
}

#[test]
fn the_conclusion_is_a_file_that_holds() {
    let project = Project::new(&[("a.lam", &format!("{FACT}fact 200"))]);
    let conclusion = verify(project.run("explain a.lam --format json").out);
    project.write("b.lam", conclusion.out);
    assert_eq!(project.run("check b.lam --format json").rows(), ["b.lam:3 holds"]);
}

#[test]
fn altering_any_result_is_noticed_at_its_step() {
    let project = Project::new(&[("a.lam", &format!("{FACT}fact 1"))]);
    let sound: Value =
        serde_json::from_str(&project.run("explain a.lam --format json").out).unwrap();
    for step in 0..sound["steps"].as_array().unwrap().len() {
        let mut altered = sound.clone();
        altered["steps"][step]["value"] = json!("7");
        let run = verify(altered);
        assert!(run.code == 1 && run.err.contains(&format!(": step {step} (")), "{run:?}");
        assert_eq!(run.out, "");
    }
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    for (place, replacement, cause) in [
        ("/version", json!(2), "version 2"),
        ("/format", json!("other"), "not a derivation file"),
        ("/system", json!({"rules": "siek", "trusted": true}), "unknown field"),
        ("/system", json!({"rules": "dialect", "goes_wrong": true, "naturals": false}), "System F"),
        ("/system", json!({"rules": "dialect", "goes_wrong": false, "naturals": true}), "System F"),
        ("/steps", json!([]), "no steps"),
        ("/terms/0/is", json!({"app": ["e0", "e0"]}), "e0: `e0` is not an earlier row"),
        ("/terms/0/is", json!({"var": 4294967295u32}), "not a closed term"),
        ("/terms/0/id", json!("e1"), "calls itself `e1`"),
        ("/terms/1/is", json!({"def": ["f", "e0"]}), "not a closed term"),
        ("/values/0/is", json!({"table": [["v0", "v0"]]}), "v0: `v0` is not an earlier row"),
        ("/bindings/0/is/name", json!("x = 1 --"), "not a name"),
        ("/bindings/0/is/name", json!("\u{1b}[2J"), "not a name"),
        ("/bindings/1/is/outer", json!("r1"), "r1: `r1` is not an earlier row"),
        ("/steps/0/premises", json!([0]), "step 0"),
        ("/steps/0/step", json!(5), "calls itself `step 5`"),
        ("/steps/0/rule", json!("trust"), "not a rule"),
        ("/steps/0/term", json!("v0"), "not an earlier row"),
        ("/steps/0/value", json!("1_000"), "not a decimal number"),
        ("/steps/0/value", json!(null), "either `term` and `value`"),
    ] {
        let mut broken = sample("siek");
        *broken.pointer_mut(place).unwrap() = replacement;
        let run = verify(broken);
        assert!(run.code == 1 && run.err.contains(cause), "{place}: {run:?}");
        assert!(!run.err.contains('\u{1b}'));
    }
    for text in ["", "\0", "[]", &"[".repeat(100_000)] {
        assert_eq!(verify(text).code, 1);
    }
    assert_eq!(Project::new(&[]).run("verify missing.json").code, 2);
}

#[test]
fn one_name_cannot_stand_for_two_definitions() {
    let terms = ["1", "2"].map(|n| json!({"num": n})).into_iter();
    let terms = terms.chain(["e0", "e1"].map(|body| json!({"def": ["one", body]})));
    let run = verify(file(terms.collect(), Vec::new(), json!([])));
    assert!(run.code == 1 && run.err.contains("e3: `one` is defined twice"), "{run:?}");
}

#[test]
fn a_conclusion_too_large_to_print_is_cut() {
    let doubled = (0..200).map(|n| json!({"app": [format!("e{n}"), format!("e{n}")]}));
    let terms =
        [json!({"var": 0})].into_iter().chain(doubled).chain([json!({"lam": ["x", "e200"]})]);
    let step = json!({"step": 0, "rule": "lam", "term": "e201", "value": "v0", "premises": []});
    let run = verify(file(terms.collect(), vec![json!({"table": []})], json!([step])));
    assert!(run.code == 0 && run.out.ends_with("too long to print\n"), "{}", run.err);
}

#[test]
fn a_false_assumption_is_refuted_by_the_search() {
    let mut lie = sample("dialect");
    let terms = lie["terms"].as_array_mut().unwrap();
    let division = terms.iter_mut().find(|term| term["is"]["prim"][0] == "/").unwrap();
    division["is"]["prim"][0] = json!("+");
    let run = verify(lie);
    assert!(run.code == 1 && run.err.contains("step 13 (seal-none)"), "{run:?}");
}

#[test]
fn a_check_that_runs_out_of_budget_is_unknown() {
    let run = Project::new(&[]).run(&format!("verify --steps 1 '{SAMPLES}/siek.json'"));
    assert!(run.code == 3 && run.out.is_empty(), "{run:?}");
}
