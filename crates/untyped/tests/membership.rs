//! What the search decides beyond the conformance claims, and what it says of a failure.

use std::fmt::Write;

use expect_test::{Expect, expect};
use tabulam_syntax::{Language, Module, Resolved};
use tabulam_untyped::derivation::verify;
use tabulam_untyped::{Meter, Settings, TypingSystem, check as check_claim, derive_claim};

const PRELUDE: &str = r"def omega = (\x. x x) (\x. x x)
def rec fact n = if n then n * fact (n - 1) else 1
def rec climb n = climb (n + 1)
def rec count n = if n then count (n - 1) else 0
value coin = {0 -> 0, 0 -> 1}
";

fn read(claims: &str) -> Module {
    let module = Module::read(&format!("{PRELUDE}{claims}"), Language::Untyped, &[]);
    assert_eq!(module.diagnostics(), []);
    module
}

/// Shows each claim's verdict and reason, with the text that each label marks.
fn check(claims: &str, expect: Expect) {
    let (module, mut settings, mut out) = (read(claims), Settings::default(), String::new());
    settings.budget.memory = 32 << 20;
    for item in module.items() {
        let Resolved::Claim(claim) = item.resolved() else { continue };
        let outcome = check_claim(claim, &settings, &mut Meter::new(settings.budget_for(claim)));
        writeln!(out, "{}", format!("{:?} {}", outcome.verdict, outcome.reason.message).trim())
            .unwrap();
        for (site, text) in &outcome.reason.labels {
            writeln!(
                out,
                "  `{}`: {text}",
                &module.text()[module.locate(item, site, "").span.range()]
            )
            .unwrap();
        }
        outcome.reason.notes.iter().for_each(|note| writeln!(out, "  = {note}").unwrap());
    }
    expect.assert_eq(&out);
}

#[test]
fn a_failure_points_at_the_entry() {
    check(
        r"assert {0 -> 1, 3 -> 7} in fact
value inner = {0 -> 1, 2 -> 5}
assert {1 -> inner} in \x y. x
assert {0 -> 0, 1 -> 1} in \x. if x then 1 / (x - 1) else 0
assert {0 -> 0} in \x. omega
assert 3 in f 0 + f 0 where f = coin
assert 1 in f 1 where f = coin
assert {0 -> {}} in x where x = {0 -> {1 -> 1}}
assert[plotkin] ({1}, {2, 3}) in \x. x + 1
assert \x. x : (0 -> 0) & (1 -> 2)
assert[invariant] top -> 1 <: (0 -> 0) -> 1
assert fact 3 => fun
assert fact (\x. x) => 1
refute 6 in fact 3",
        expect![[r#"
            Fails on 3 it gives 6, not 7
              `3 -> 7`: the term does not have this entry
            Fails on 1, then on 2 it gives 1, not 5
              `2 -> 5`: the term does not have this entry
            Fails on 1 it gets stuck: division by zero has no result
              `1 -> 1`: the term does not have this entry
              `1 / (x - 1)`: division by zero has no result
            Fails on 0 it loops: it comes back to a call that is still open
              `0 -> 0`: the term does not have this entry
            Fails the term gives 0, 1 or 2, not 3
              `3`: the term does not have this value
            Fails the term gets stuck: the given function has no entry for this argument
              `1`: the term does not have this value
              `f 1`: the given function has no entry for this argument
            Fails the term gives {0 -> {1 -> 1}}, not {0 -> {}}
              `{0 -> {}}`: the term does not have this value
              = it lacks {0 -> {}}, and entries are compared by equality
            Fails on {1} it gives 2, not 3
              `({1}, {2, 3})`: the term does not have this entry
            Fails on 1 it gives 1, not 2
              `1 -> 2`: the term does not have this arrow
            Fails under `invariant`, top -> 1 is not below (0 -> 0) -> 1
              `(0 -> 0) -> 1`: nothing on the left is below this
              = it is a subtype under `[contravariant]`
            Fails the term gives 6, not a function
              `fact 3`: running this observes `6`
            Fails the term gets stuck: a number is needed, and this is not one
              `fact (\x. x)`: running this observes `bad`
              `if n then n * fact (n - 1) else 1`: a number is needed, and this is not one
            Fails the value is in the meaning of the term
              `6`: this has a derivation
              = `tabulam explain FILE:LINE` shows the derivation
        "#]],
    );
}

#[test]
fn unknown_names_the_budget() {
    check(
        "assert[steps=50000] 0 in climb 0\nassert 0 in let rec deep n = 1 + deep (n + 1) in deep 0\nrefute[engeler] 0 in climb 0",
        expect![[r#"
            Unknown the budget of 50000 steps ran out
              = raise it with `--steps N`, or for one claim with `[steps=N]`
            Unknown the memory budget of 32 MiB ran out
              = raise it with `--memory SIZE`
            Unknown the memory budget of 32 MiB ran out
              = raise it with `--memory SIZE`
        "#]],
    );
}

#[test]
fn one_false_entry_settles_a_table_whose_other_entry_never_ends() {
    check(
        r"refute {0 -> 0, 1 -> 5} in \x. if x then 1 else climb 0",
        expect![[r#"
        Holds
    "#]],
    );
}

#[test]
fn a_branch_that_is_no_longer_needed_is_dropped() {
    check(
        r"refute 2 in g (\x. if f 0 then climb 0 else 1) where f = coin, g = {{0 -> 1} -> 1}",
        expect![[r#"
            Holds
        "#]],
    );
}

/// The search alone would need far more than the memory that `check` allows.
#[test]
fn long_calls_beside_a_choice_go_to_the_machine() {
    check(
        r"assert 1 in f 0 + count 1000000 where f = coin
refute 2 in count 1000000 + f 0 where f = coin
assert 1 in (\g. f 0 + g 1000000) (\n. count n) where f = coin
assert[engeler] 0 in count 1000000
assert[steps=10000000] count 20000 + omega => bad",
        expect![[r#"
            Holds
            Holds
            Holds
            Holds
            Holds
        "#]],
    );
}

#[test]
fn derivations_grow_with_the_run_and_not_with_their_tables() {
    let module = read(
        "assert {200 -> 0} in \\n. 0 * fact n\nassert[engeler] 0 in 0 * fact 50\nassert[distributive] 0 * fact 50 : 0",
    );
    for item in module.items() {
        let Resolved::Claim(claim) = item.resolved() else { continue };
        let derivation =
            derive_claim(claim, TypingSystem::Subsumption, &mut Meter::new(Default::default()))
                .unwrap()
                .unwrap();
        assert!(verify(&derivation).is_ok());
        assert!(
            derivation.steps.len() < 20_000,
            "line {}: {} steps",
            item.line(),
            derivation.steps.len()
        );
    }
}
