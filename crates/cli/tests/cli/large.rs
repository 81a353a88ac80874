//! Very large, deep and endless inputs, each under a cap on memory and processor time.

mod ml;

use std::fmt::Write;

use tabulam_syntax::Int;

use crate::project::{Project, Run};

const DEEP: usize = 10_000;

/// Runs `tabulam` on `text` with at most 4 GiB of address space and 20 s of the processor.
fn capped(arguments: &str, text: &str) -> Run {
    let project = Project::new(&[("input", text)]);
    let script = format!(r#"ulimit -v 4194304; ulimit -t 20; exec "$0" {arguments} input"#);
    Run::of(project.prepare("sh").args(["-c", &script, env!("CARGO_BIN_EXE_tabulam")]), "")
}

/// What a command prints, when it succeeds.
fn output(arguments: &str, text: &str) -> String {
    let run = capped(arguments, text);
    assert_eq!(run.code, 0, "{arguments}: {:.300}{:.300}", run.out, run.err);
    run.out
}

fn holds(text: &str) {
    assert!(output("check", text).contains("hold"));
}

/// `term` gives `number` in every model, and by each of `commands`.
fn gives(definitions: &str, term: &str, number: impl std::fmt::Display, commands: &[&str]) {
    let claims = [format!("assert {number} in"), format!("assert[engeler] {number} in")];
    let claims = claims.map(|start| format!("{start} {term}\n")).concat();
    holds(&format!("{definitions}{claims}assert {number} === {term}"));
    for command in commands {
        let out = output(command, &format!("{definitions}{term}"));
        let last = out.lines().last().and_then(|line| line.split(' ').next());
        assert_eq!(last, Some(&*number.to_string()), "{command}");
    }
}

const EVERY_WAY: &[&str] = &["run", "meaning", "type", "normalize", "step"];

fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn nesting_ten_thousand_deep() {
    let nested = |open: &str, inside, close: &str| open.repeat(DEEP) + inside + &close.repeat(DEEP);
    gives("", &nested("(", "1", ")"), 1, EVERY_WAY);
    gives("", &nested("1 + (", "0", ")"), DEEP, EVERY_WAY);
    gives("", &nested("if 1 then ", "7", " else 0"), 7, EVERY_WAY);
    gives("def next x = x + 1\n", &nested("next (", "0", ")"), DEEP, EVERY_WAY);
    gives("", &format!("let x = 0 in {}", nested("let x = x + 1 in ", "x", "")), DEEP, EVERY_WAY);
    holds(&format!("def rec k n = k\nassert {} in k", nested("{0 -> ", "{}", "}")));
}

#[test]
fn a_deep_term_prints_and_reads_back() {
    let term = repeated(DEEP, |i| format!("\\x{i}. ")) + "x0\n";
    assert_eq!(output("normalize", &term), term);
    assert_eq!(output("optimize --validate", &term), term);
}

#[test]
fn a_deep_type() {
    let term = repeated(DEEP / 2, |i| format!("/\\a{i}. \\x{i}:a{i}. ")) + "x0";
    let ty = repeated(DEEP / 2, |i| format!("forall a{i}. a{i} -> ")) + "a0\n";
    assert_eq!(output("type --typed", &term), ty);
}

#[test]
fn a_deep_derivation_is_written_and_verified() {
    let term = "1 + (".repeat(DEEP) + "0" + &")".repeat(DEEP);
    assert!(output("verify", &output("explain --format json", &term)).contains("verified"));
}

#[test]
fn a_flat_sum_of_a_hundred_thousand_terms() {
    gives("", &vec!["1"; 100_000].join(" + "), 100_000, &[EVERY_WAY, &["optimize"]].concat());
}

#[test]
fn a_chain_of_twenty_thousand_definitions() {
    let chain = repeated(20_000, |i| format!("def d{} = d{i} + 1\n", i + 1));
    gives(&format!("def d0 = 0\n{chain}"), "d20000", 20_000, EVERY_WAY);
    let chain = repeated(20_000, |i| format!("def d{} = \\x:nat. d{i} x + 1\n", i + 1));
    let text =
        format!("def d0 = \\x:nat. x\n{chain}assert d20000 : nat -> nat\nassert 20000 in d20000 0");
    assert!(output("check --typed", &text).contains("2 hold"));
}

#[test]
fn definitions_that_double_two_hundred_times() {
    let total = Int::from(2).pow(200);
    let numbers = repeated(200, |i| format!("def d{} = d{i} + d{i}\n", i + 1));
    gives(&format!("def d0 = 1\n{numbers}"), "d200", &total, &["run", "normalize", "optimize"]);
    let functions = repeated(200, |i| format!("def d{} x = d{i} x + d{i} x\n", i + 1));
    gives(&format!("def d0 x = x\n{functions}"), "d200 1", &total, &["run"]);
}

#[test]
fn a_table_of_a_hundred_thousand_entries() {
    let mut table = String::from("{0 -> 1");
    (1..100_000).for_each(|i| write!(table, ", {i} -> {}", i + 1).unwrap());
    table += "}";
    holds(&format!("value t = {table}\nassert t in \\x. x + 1\nassert 7 in f (f 5) where f = t"));
    assert_eq!(output("meaning --at 0..99999", r"\x. x + 1"), table + "\n");
}

#[test]
fn recursion_three_million_deep() {
    let count = "def rec count n = if n then 1 + count (n - 1) else 0\n";
    gives(count, "count 3000000", 3_000_000, &["run"]);
    let typed = r"(fix count:nat -> nat. \n:nat. if n then 1 + count (n - 1) else 0) 3000000";
    assert_eq!(output("run --typed", typed), "3000000\n");
}

fn is_unknown(text: &str) {
    let run = capped("check", text);
    assert!(run.code == 3 && run.out.contains("ran out"), "{run:?}");
}

#[test]
fn endless_recursion_and_repeated_squaring_end_as_unknown() {
    is_unknown("def rec deeper n = 1 + deeper (n + 1)\nassert 0 in deeper 0");
    is_unknown("def rec square n = square (n * n)\nassert 0 in square 2");
}

#[test]
fn an_exploding_search_ends_as_unknown() {
    is_unknown(
        "def rec bits f n = if n then f 0 + 2 * bits f (n - 1) else 0
assert -1 in bits f 100 where f = {0 -> 0, 0 -> 1}",
    );
}

#[test]
fn past_the_limits_there_is_a_refusal() {
    let brackets = "(".repeat(1_000_000) + "1" + &")".repeat(1_000_000);
    for (text, cause) in [(brackets, "nests"), ("9".repeat(2_000_000), "digits")] {
        let run = capped("run", &text);
        assert!(
            run.code == 1 && run.err.contains(cause) && run.err.len() < 2000,
            "{:.500}",
            run.err
        );
    }
}
