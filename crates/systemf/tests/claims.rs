//! Type errors, verdicts and their reasons.

use std::fmt::Write;
use std::path::Path;

use expect_test::{Expect, expect};
use tabulam_syntax::{Label, Language, Module, Resolved, Statement};
use tabulam_systemf::{ModuleTypes, SEMANTICS};
use tabulam_untyped::derivation::verify;
use tabulam_untyped::{Budget, Meter, Program, Value, Verdict};

fn meter() -> Meter<'static> {
    Meter::new(Budget::default())
}

fn read(text: &str) -> (Module, ModuleTypes) {
    let module = Module::read(text, Language::SystemF, &[]);
    assert_eq!(module.diagnostics(), []);
    let types = ModuleTypes::of(&module);
    (module, types)
}

/// Shows each type error, then the type of each bare term and the outcome of each claim.
fn check(text: &str, expect: Expect) {
    let (module, types) = read(text);
    let mut out = String::new();
    let mut report = |heading: String, labels: Vec<Label>, notes: &[String]| {
        writeln!(out, "{heading}").unwrap();
        labels.iter().for_each(|label| {
            writeln!(out, "  `{}`: {}", &text[label.span.range()], label.message).unwrap()
        });
        notes.iter().for_each(|note| writeln!(out, "  = {note}").unwrap());
    };
    for error in types.diagnostics() {
        report(
            error.message.clone(),
            [&error.primary].into_iter().chain(&error.secondary).cloned().collect(),
            &error.notes,
        );
    }
    for (index, item) in module.items().iter().enumerate() {
        if let Resolved::Term(_) = item.resolved() {
            report(types.type_of(&module, index).unwrap().to_string(), Vec::new(), &[]);
        } else if item.syntax().is_claim() {
            let outcome = types.check(&module, index, &mut meter());
            let labels =
                outcome.reason.labels.iter().map(|(site, text)| module.locate(item, site, text));
            report(
                format!("{:?} {}", outcome.verdict, outcome.reason.message).trim().into(),
                labels.collect(),
                &outcome.reason.notes,
            );
        }
    }
    expect.assert_eq(&out);
}

fn all_hold(text: &str) {
    let (module, types) = read(text);
    assert_eq!(types.diagnostics(), []);
    let negated =
        read(&text.replace("assert ", "\0").replace("refute ", "assert ").replace('\0', "refute "));
    for (index, item) in module.items().iter().enumerate() {
        let Resolved::Claim(claim) = item.resolved() else { continue };
        let outcome = types.check(&module, index, &mut meter());
        assert_eq!(outcome.verdict, Verdict::Holds, "line {}: {outcome:?}", item.line());
        assert_eq!(
            negated.1.check(&negated.0, index, &mut meter()).verdict,
            Verdict::Fails,
            "line {}",
            item.line()
        );
        if let Statement::Member { value, term, env } = &claim.statement {
            let value = Value::of_literal(value, SEMANTICS.model());
            let derivation =
                Program::of_claim(SEMANTICS, term, env).derive(&value, &mut meter()).unwrap();
            assert_eq!(
                derivation.map(|derivation| verify(&derivation).is_ok()),
                claim.asserted.then_some(true),
                "line {}",
                item.line()
            );
        }
    }
}

/// Each claim is right, though it may be too hard to decide.
fn never_fails(text: &str) {
    let (module, types) = read(text);
    for index in 0..module.items().len() {
        let meter = &mut Meter::new(Budget::default().with_steps(1_000_000));
        let verdict = types.check(&module, index, meter).verdict;
        assert!(matches!(verdict, Verdict::Holds | Verdict::Unknown), "item {index} of {text}");
    }
}

#[test]
fn conformance() {
    for name in
        ["systemf", "random/systemf-meaning", "random/systemf-types", "random/systemf-typing"]
    {
        let path =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/conformance/{name}.sf"));
        all_hold(&std::fs::read_to_string(path).unwrap());
    }
}

#[test]
fn abs_none_is_not_monotone() {
    all_hold(
        r"assert abs(1) in (\f. /\a. f 0) (\x. 1)
assert abs(none) in (\f. /\a. f 0) (\x. 1)
refute abs(none) in /\a. f 0 where f = {0 -> 1}
refute {{0 -> 1} -> abs(none)} in \f. /\a. f 0
assert {{0 -> 1} -> abs(none)} in \f. (\g. /\a. g 0) f
refute abs(none) in (\f. /\a. (\g. 1) f) (\x. 1)
assert 7 in g (/\a. 1 / 0) where g = {abs(none) -> 7}
refute 7 in g (/\a. 1 / 1) where g = {abs(none) -> 7}",
    );
    // False, as `f` cannot be both empty and not, but the search cannot rule it out.
    check(
        r"refute abs(none) in (\f. if f 0 then /\a. f 0 else 0) (\x. 1)",
        expect![[r#"
        Unknown `abs(none)` is not monotone, and the answer depends on which values stand for the functions and abstractions in scope
    "#]],
    );
}

#[test]
fn a_body_whose_result_is_not_known_yet_is_not_taken_for_empty() {
    let count = r"(fix f. \n. if n then f (n - 1) else 1)";
    let opened = |sealed: &str| format!(r"abs(none) in (\x. /\a. x []) {sealed}");
    // The search looks for complete goals at intervals, so each of these meets that at another point.
    for rounds in 0..40 {
        for padding in 0..8 {
            let delay = format!("{count} {rounds}{}", " + 0".repeat(padding));
            all_hold(&format!("refute {}", opened(&format!(r"((\q. /\a. 1) ({delay}))"))));
        }
    }
    let doubtful = r"(/\a. t ((\f. /\b. f 0) (\y. 1))) where t = {abs(none) -> 5}";
    never_fails(&format!("refute {}", opened(doubtful)));
    never_fails(&format!("refute {}", opened(&format!(r"(/\a. {count} 1000)"))));
    never_fails(&format!("assert {}", opened(&format!(r"(/\a. {count} 1000 / 0)"))));
    never_fails(r"refute abs(none) in fix x. /\a. x [] + 0");
}

#[test]
fn abs_none_is_not_the_least_sealed_value() {
    never_fails(
        r"assert abs(none) in (\x. /\a. t x) (/\a. \y. y) where t = {abs(none) -> 1, abs({0 -> 0}) -> 1}
assert abs(none) in (\f. (\x. /\a. t x) (/\a. (\g. g) f)) (\y. 0) where t = {abs(none) -> 1, abs({0 -> 0}) -> 1}",
    );
    all_hold(r"refute abs(none) in (\x. /\a. t x) (/\a. \y. y) where t = {abs({}) -> 1}");
}

#[test]
fn a_seal_does_not_undo_an_opening_that_went_wrong() {
    all_hold(
        r"assert wrong in (/\a. (\x y. x) []) 1 (1 / 0)
assert wrong in let g = /\a. (\x y. x) [] in g 1 (1 / 0)
assert wrong in let g = \x y. x in (/\a. g []) 1 (1 / 0)
refute wrong in (/\a. \x y. x) [] 1 (1 / 0)",
    );
}

#[test]
fn fix_over_any_body() {
    all_hold(
        r"assert 120 in (fix f:nat -> nat. let one = 1 in \n:nat. if n then n * f (n - 1) else one) 5
refute 121 in (fix f:nat -> nat. let one = 1 in \n:nat. if n then n * f (n - 1) else one) 5
assert 3 in (fix f. let k = g 0 in \n. if n then k + f (n - 1) else 0) 2 where g = {0 -> 1, 0 -> 2}
assert wrong in (fix f. 5) + 1
assert 6 in (fix f. 5) + 1
assert abs(abs({})) in fix f. /\a. f",
    );
}

#[test]
fn errors_name_both_places_and_do_not_cascade() {
    check(
        r"type Church = forall a. (a -> a) -> a -> a
def id = /\a. \x:a. x
def zero : Church = /\a. \s:a -> a. \z:a. s
def use = zero [nat] (\n:nat. n) 0
def one = id 1
def two = one + one one
def count = \c:Church. c + 1
def three = (\c:Church. c) 3
def branches = if 1 then \x:nat. x else \x:nat. id
def bare = \x. x
def loop = fix f:Church. f
def plain = 1 [nat]
assert 0 in use",
        expect![[r#"
            mismatched types: expected `a`, found `a -> a`
              `s`: this has type `a -> a`
              `Church`: expected because of this type
              = is an argument missing?
            expected a function, found `forall a. a -> a`
              `id`: this has type `forall a. a -> a`
              `1`: it is applied to this
              = is a type application missing? Write `[nat]` after the polymorphic term
            mismatched types: expected `nat`, found `Church`
              `c`: this has type `Church`
              = `+` takes numbers
              = is a type application missing? Write `[T]` after the polymorphic term
            mismatched types: expected `Church`, found `nat`
              `3`: this has type `nat`
              `\c:Church. c`: this function has type `Church -> Church`
              = is a type abstraction missing? Write `/\a. e`
            mismatched types: expected `nat`, found `forall a. a -> a`
              `id`: this has type `forall a. a -> a`
              `\x:nat. x`: expected because of this branch
              = is a type application missing? Write `[T]` after the polymorphic term
            `x` needs a type annotation
              `x`: write `x:T`
              = without it the term has a meaning, but no type
            `fix` is typed at function types only, and `Church` is not one
              `fix f:Church. f`: 
              = put the type abstraction outside: `/\a. fix f:A -> B. e`
            expected a `forall` type, found `nat`
              `1`: this has type `nat`
              `nat`: it is applied to this type
            Error the claim rests on `zero`, which is ill typed
        "#]],
    );
}

#[test]
fn shadowed_variables_print_unambiguously() {
    check(
        "def bad = /\\a. \\x:a. /\\a. (\\y:a. y) x\n/\\a. \\x:a. /\\a. \\y:a. x",
        expect![[r#"
        mismatched types: expected `a`, found `a'`
          `x`: this has type `a'`
          `\y:a. y`: this function has type `a -> a`
          `a`: `a'` stands for this `a`
        forall a. a -> forall a'. a' -> a
    "#]],
    );
}

#[test]
fn failures_say_where() {
    check(
        r"assert abs({1 -> 1, 1 -> 2}) in type forall a. a -> a
assert abs(abs({0 -> {1 -> 1}})) in type forall a b. a -> b -> a
assert {0 -> wrong} in type nat -> nat
assert 3 in (\x:nat. x 1) 2
assert abs({1 -> 2}) in /\a. \x:a. x
assert \x. x : nat -> nat",
        expect![[r#"
            Fails with a = {1}, the input 1 is in `a`, but the output 2 is not in `a`
              `1 -> 2`: this entry breaks the type
            Fails with a = {0} and b = {1}, the input 1 is in `b`, but the output 1 is not in `a`
              `1 -> 1`: this entry breaks the type
            Fails the input 0 is in `nat`, but the output wrong is not in `nat`
              `0 -> wrong`: this entry breaks the type
            Fails the term gives wrong, not 3
              `3`: the term does not have this value
              `x 1`: what is applied is not a function
            Fails once instantiated, then on 1 it gives 1, not 2
              `1 -> 2`: the term does not have this entry
            Error `x` needs a type annotation
              `x`: write `x:T`
              = without it the term has a meaning, but no type
        "#]],
    );
}

#[test]
fn doubling_types_are_not_expanded() {
    let chain = |name: &str| -> String {
        (1..=200).map(|n| format!("type {name}{n} = {name}{0} -> {name}{0}\n", n - 1)).collect()
    };
    let (a, b) = (chain("A"), chain("B"));
    all_hold(&format!(
        "type A0 = nat\ntype B0 = nat\n{a}{b}assert \\x:A200. x : B200 -> B200\nrefute \\x:A200. x : B199 -> B200"
    ));
}

#[test]
fn a_long_table_is_checked_against_a_polymorphic_type() {
    let successor: Vec<String> = (0..300).map(|n| format!("{n} -> {}", n + 1)).collect();
    let numeral = |result| {
        format!(
            "abs({{{{{}}} -> {{0 -> {result}}}}}) in type forall a. (a -> a) -> a -> a",
            successor.join(", ")
        )
    };
    all_hold(&format!("assert {}\nrefute {}", numeral(300), numeral(301)));
}
