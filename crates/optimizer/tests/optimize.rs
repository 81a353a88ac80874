//! The optimizer against a reference implementation's answers, and at its edges.

use std::path::Path;

use expect_test::expect;
use tabulam_optimizer::{Error, Optimized, Options, Values, optimize, validate};
use tabulam_syntax::{Language, Module, Open, Resolved};
use tabulam_untyped::{Budget, Meter, Solver};

fn read(text: &str) -> Open {
    let module = Module::read(text, Language::Untyped, &[]);
    match module.items().last().map(|item| item.resolved()) {
        Some(Resolved::Term(open)) => open.clone(),
        _ => panic!("{text}: {:?}", module.diagnostics()),
    }
}

fn meter() -> Meter<'static> {
    Meter::new(Budget::default())
}

fn run(term: &Open, depth: u32, values: Values) -> Result<Optimized, Error> {
    let mut options = Options::default();
    (options.depth, options.values, options.trace) = (depth, values, true);
    optimize(term, options, &mut meter())
}

fn text(term: &str, depth: u32, values: Values) -> String {
    run(&read(term), depth, values).unwrap().term.to_string()
}

#[test]
fn every_reference_answer_is_matched_and_certified() {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance/random/optimizer.jsonl");
    let cases = std::fs::read_to_string(path).unwrap();
    for line in cases.lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let [term, expected] = ["term", "result"].map(|field| read(case[field].as_str().unwrap()));
        let values = Values::ALL.iter().find(|values| case["values"] == values.name()).unwrap();
        let result = run(&term, case["depth"].as_u64().unwrap() as u32, *values).unwrap().term;
        let (_, found, expected) = result.align(&expected);
        assert_eq!(found, expected, "{line}");
        let decision = validate(&term, &result, Solver::None, &mut meter());
        assert_eq!((decision.truth, decision.certified), (Some(true), Some(true)), "{line}");
    }
    assert!(cases.lines().count() > 100);
}

#[test]
fn the_three_notions_of_value_differ() {
    let term = r"\y. (\a. a) (\x. x) ((\b. b) (\x. y)) ((\c. c) y)";
    let [closed, lambdas, variables] = [0, 1, 2].map(|index| text(term, 1, Values::ALL[index]));
    assert_eq!(closed, r"\y. (\x. x) ((\b. b) (\x. y)) ((\c. c) y)");
    assert_eq!(lambdas, r"\y. (\x. y) ((\c. c) y)");
    assert_eq!(variables, r"\y. y");
}

#[test]
fn what_has_no_result_is_left_alone() {
    assert_eq!(text(r"(\x. 1) (1 / 0)", 3, Values::Variables), r"(\x. 1) (1 / 0)");
    assert_eq!(text(r"x * 0", 3, Values::Variables), "x * 0");
}

#[test]
fn substitution_avoids_capture() {
    let result = run(&read(r"(\f. \y. f y) (\z. y)"), 2, Values::Variables).unwrap().term;
    let (_, found, expected) = result.align(&read(r"\w. y"));
    assert_eq!(found, expected);
    assert_eq!(read(&result.to_string()), result);
}

#[test]
fn the_trace_lists_each_rewrite() {
    let optimized = run(&read(r"(\x. if x then x + 1 else y) 2"), 1, Values::Lambdas).unwrap();
    let lines: Vec<_> = optimized.trace.iter().map(|rewrite| format!("{rewrite}\n")).collect();
    expect![[r#"
        inline k=1  (\x. if x then x + 1 else y) 2  ~>  if 2 then 2 + 1 else y
        fold   k=0  2 + 1  ~>  3
        select k=0  if 2 then 3 else y  ~>  3
    "#]]
    .assert_eq(&lines.concat());
}

#[test]
fn runaway_growth_is_an_error() {
    let grower = read(r"(\x. x x + x x) (\x. x x + x x)");
    assert_eq!(optimize(&grower, with_depth(60), &mut meter()).unwrap_err(), Error::Runaway);
    let omega = read(r"(\x. x x) (\x. x x)");
    let small = &mut Meter::new(Budget::default().with_steps(100_000));
    assert!(matches!(optimize(&omega, with_depth(u32::MAX), small), Err(Error::Exhausted(_))));
}

fn with_depth(depth: u32) -> Options {
    let mut options = Options::default();
    options.depth = depth;
    options
}
