//! Workloads that have no peer but tabulam itself.

use std::path::Path;

use anyhow::Result;

use super::measure::{Job, measure};
use super::{Bench, heading, row, workload};

pub(super) fn typed(bench: &Bench) -> Result<()> {
    heading("System F", &["workload", "typed", "untyped", "ratio"]);
    for name in ["fib", "ackermann", "church", "tree"] {
        let [typed, untyped] = ["sf", "lam"].map(|end| workload(&format!("{name}.{end}")));
        compare(bench, name, &typed, &untyped)?;
    }
    Ok(())
}

pub(super) fn typing(bench: &Bench) -> Result<()> {
    const LENGTH: usize = 10_000;
    heading("Typing", &["workload", "check"]);
    let mut text = String::from("def d0 = /\\a. \\x:a. x\n");
    text.extend((0..LENGTH).map(|i| format!("def d{} = /\\a. \\x:a. d{i} [a] x\n", i + 1)));
    text += &format!("assert d{LENGTH} : forall a. a -> a\n");
    let [cost] = bench.in_turns([bench.claim(&bench.write("chain.sf", text)?)])?;
    row(["10,000 chained polymorphic definitions".into(), cost.to_string()]);
    Ok(())
}

pub(super) fn tables(bench: &Bench) -> Result<()> {
    const DEFINITIONS: &str = "\
def rec collatz n = if n == 1 then 0 else 1 + collatz (if n % 2 then 3 * n + 1 else n / 2)
def rec sum f n = if n then f n + sum f (n - 1) else 0
def rec iterate f x n = if n then iterate f (f x) (n - 1) else x
";
    let file = |name, claim: String| bench.write(name, format!("{DEFINITIONS}assert {claim}\n"));
    heading("Tables", &["workload", "with a table", "without", "ratio"]);

    let inputs = 1..=100_000;
    let with = file("entries.lam", format!("{} in collatz", table(inputs.clone(), collatz)))?;
    let total: u64 = inputs.map(collatz).sum();
    let without = file("calls.lam", format!("{total} in sum collatz 100000"))?;
    compare(bench, "a function has 100,000 entries", &with, &without)?;

    // The second table's inputs are too far apart for an entry's position to be guessed.
    for (name, gap) in [("consecutive", 1), ("scattered", 7)] {
        let next = |x| (21 * x + gap) % (1000 * gap);
        let last = (0..10_000_001).fold(0, |x, _| next(x));
        let claim = |f: &str| format!("{last} in iterate {f} 0 10000001");
        let given = table((0..1000).map(|x| x * gap), next);
        let with = file("lookups.lam", format!("{} where f = {given}", claim("f")))?;
        let function = format!(r"(\x. (21 * x + {gap}) % {})", 1000 * gap);
        let without = file("formula.lam", claim(&function))?;
        compare(bench, &format!("ten million calls of 1,000 {name} entries"), &with, &without)?;
    }
    Ok(())
}

pub(super) fn derivations(bench: &Bench) -> Result<()> {
    const FACT: &str = "def rec fact n = if n then n * fact (n - 1) else 1";
    heading("Derivations", &["workload", "explain", "verify", "JSON"]);
    let factorial: tabulam_syntax::Int = (1..=200).map(tabulam_syntax::Int::from).product();
    let source = bench.write("fact.lam", format!("{FACT}\nassert {factorial} in fact 200\n"))?;
    let explain =
        || bench.tabulam(["explain", "--format=json", &format!("{}:2", source.display())]);
    let json = explain().output()?.stdout;
    let mut verify = bench.tabulam(["verify"]);
    verify.arg(bench.write("fact.json", &json)?);
    // The exit status of `verify` is the check of both.
    let [explain, verify] = bench
        .in_turns([explain(), verify].map(|command| Job { command, answer: String::new() }))?;
    row([
        "`fact 200`".into(),
        explain.to_string(),
        verify.to_string(),
        format!("{} KiB", json.len() >> 10),
    ]);
    Ok(())
}

pub(super) fn normalize(bench: &Bench) -> Result<()> {
    const NUMERAL: usize = 5_000_000;
    heading("Normal forms", &["workload", "normalize and print"]);
    let mut command = bench.tabulam(["normalize"]);
    command.arg(workload("numeral.lam"));
    let mut count = bench.tabulam(["normalize", "--import"]);
    count.arg(workload("numeral.lam"));
    count.args(["-e", r"times five (times thousand thousand) (\n. n + 1) 0"]);
    let jobs = [
        Job { command, answer: ")".repeat(1000) },
        Job { command: count, answer: NUMERAL.to_string() },
    ];
    let [printing, counting] = bench.in_turns(jobs)?;
    row(["the Church numeral of five million".into(), printing.to_string()]);
    row(["the same, applied to a successor and 0".into(), counting.to_string()]);
    Ok(())
}

pub(super) fn startup(bench: &Bench) -> Result<()> {
    heading("Start-up", &["workload", "check"]);
    let mut job = bench.claim(&bench.write("line.lam", "assert {1 -> 2} in \\x. x + 1\n")?);
    // The first run may have to read the binary from disk.
    measure(&mut job.command)?;
    let [cost] = bench.in_turns([job])?;
    row(["a file of one line".into(), cost.to_string()]);
    Ok(())
}

fn compare(bench: &Bench, name: &str, with: &Path, without: &Path) -> Result<()> {
    let [with, without] =
        bench.in_turns([with, without].map(|file| bench.claim_without_memo(file)))?;
    row([name.into(), with.to_string(), without.to_string(), format!("{:.2}", with.over(without))]);
    Ok(())
}

fn table(inputs: impl Iterator<Item = u64>, function: impl Fn(u64) -> u64) -> String {
    let entries: Vec<_> = inputs.map(|input| format!("{input} -> {}", function(input))).collect();
    format!("{{{}}}", entries.join(", "))
}

/// The number of steps from `start` to 1.
fn collatz(start: u64) -> u64 {
    let next = |&n: &u64| (n != 1).then_some(if n % 2 == 1 { 3 * n + 1 } else { n / 2 });
    std::iter::successors(Some(start), next).count() as u64 - 1
}
