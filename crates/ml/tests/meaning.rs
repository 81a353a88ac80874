//! Membership with stores: verdicts, their reasons, and derivations that the kernel accepts.

use expect_test::{Expect, expect};
use tabulam_core::{Budget, Meter, Verdict};
use tabulam_kernel::stores::verify;
use tabulam_ml::meaning::{self, Fate};
use tabulam_ml::{Goal, Module, Task, check};
use tabulam_prover::arithmetic::Solver;

fn meter(steps: u64) -> Meter<'static> {
    Meter::new(Budget::default().with_steps(steps))
}

fn read(text: &str) -> Module {
    let module = Module::read(text);
    assert_eq!(module.diagnostics().iter().find(|diagnostic| diagnostic.is_error()), None);
    module
}

/// Each claim with its text.
fn claims<'m>(module: &'m Module, text: &'m str) -> impl Iterator<Item = (&'m Task, &'m str)> {
    module.items().iter().filter_map(|item| Some((&**item.task()?, &text[item.span().range()])))
}

/// Every claim holds, and each that is asserted has a derivation.
fn conforms(text: &str, count: usize) {
    let module = read(text);
    for (task, text) in claims(&module, text) {
        let outcome = check(task, Solver::default(), &mut meter(2_000_000));
        assert_eq!(outcome.verdict, Verdict::Holds, "{text}\n{:?}", outcome.reason);
        let (Goal::Member(claim), true) = (task.lower(), task.asserted()) else { continue };
        let derivation = claim.computation().derive(&claim.wanted(), &mut meter(20_000_000));
        let derivation = derivation.unwrap_or_else(|error| panic!("{text}: {error}")).expect(text);
        assert_eq!(verify(&derivation, &mut meter(20_000_000)), Ok(()), "{text}");
    }
    assert_eq!(claims(&module, text).count(), count);
}

/// The verdict and reason of each claim, with the text that each label points at.
fn reasons(text: &str, expected: Expect) {
    let (module, mut report) = (read(text), String::new());
    for (task, _) in claims(&module, text) {
        let outcome = check(task, Solver::default(), &mut meter(1_000_000));
        report += &format!("{:?}: {}\n", outcome.verdict, outcome.reason.message);
        for (site, label) in &outcome.reason.labels {
            report += &format!("  `{}`: {label}\n", &text[task.locate(site).unwrap().span.range()]);
        }
    }
    expected.assert_eq(&report);
}

#[test]
fn the_answers_of_a_separate_implementation() {
    conforms(include_str!("conformance/random/state.tml"), 250);
}

#[test]
fn the_corners_of_the_definition() {
    conforms(include_str!("conformance/stores.tml"), 63);
}

#[test]
fn a_failure_names_the_entry_and_the_cell() {
    reasons(
        "let counter () = let r = ref 0 in fun () -> incr r; !r
assert {() @ {#0 = 1} -> 2 @ {#0 = 2}, () @ {#0 = 4} -> 5 @ {#0 = 6}} @ {#0 = 0} in counter ()
assert {() -> {() @ {#0 = 4} -> 6 @ {#0 = 5}} @ {#0 = 0}} in counter
assert {() -> 1} in counter ()
assert {} @ {#0 = 1} in counter ()
assert () @ {#0 = 1, #1 = 3} in ignore (ref 1, ref 2, ref 4)
assert 1 in 1 where #0 = 7
assert #0 in ref 1
assert 1 in !x where x = #0
assert 1 in f () where f = {() -> 1 @ {#9 = 0}}
assert 2 @ {#9 = 0} in f () + f () where f = {() -> 1 @ {#9 = 0}}
assert 5 in f 0 + f 0 where f = {0 -> 1, 0 -> 2}
assert {0 -> 1} in fun n -> 1 / n
assert {0 -> 1} in let rec f n = f n in f
refute 1 in 1",
        expect![[r#"
            Fails: on () @ {#0 = 4} it leaves #0 = 5, not 6
              `() @ {#0 = 4} -> 5 @ {#0 = 6}`: the term does not have this entry
              `6`: #0 does not end with this
            Fails: on (), then on () @ {#0 = 4} it gives 5, not 6
              `() @ {#0 = 4} -> 6 @ {#0 = 5}`: the term does not have this entry
            Fails: on () it uses a cell that the entry does not name
              `() -> 1`: the term does not have this entry
              `incr r`: the cell is used here
            Fails: the term leaves #0 = 0, not 1
              `{}`: the term does not have this result
              `1`: #0 does not end with this
            Fails: the term makes no cell that can be #1 = 3
              `()`: the term does not have this result
              `3`: #1 does not end with this
            Fails: the term keeps #0, which the result store leaves out
              `1`: the term does not have this result
            Fails: the term gives <a new cell>, not #0
              `#0`: the term does not have this result
            Fails: the term uses #0, which is not in its store
              `1`: the term does not have this result
              `!x`: the cell is used here
            Fails: the term makes #9, which the result store does not name
              `1`: the term does not have this result
              `f ()`: the cell is made here
            Fails: the term calls an entry that makes #9, which is in the store already
              `2`: the term does not have this result
              `f ()`: the cell is made here
            Fails: the term gives 2 or 3 or 4, not 5
              `5`: the term does not have this result
            Fails: on 0 it gets stuck: division by zero has no result
              `0 -> 1`: the term does not have this entry
              `1 / n`: division by zero has no result
            Fails: on 0 it loops: it comes back to work that is still open
              `0 -> 1`: the term does not have this entry
            Fails: the value is in the meaning of the term
              `1`: this has a derivation
        "#]],
    );
}

#[test]
fn what_ocaml_leaves_open_is_unknown() {
    reasons(
        "assert true in [1] == [1]
assert false in [1] == [2]
assert 1 in if f 0 = 0 then 1 else if [1] == [1] then 2 else 3 where f = {0 -> 0, 0 -> 1}",
        expect![[r#"
            Unknown: the run uses `==` on equal immutable values, where its result is left open
              `[1] == [1]`: here
            Holds: 
            Holds: 
        "#]],
    );
}

#[test]
fn a_long_run_goes_to_the_machine() {
    let text = "let sum n = let s = ref 0 in for i = 1 to n do s := !s + i done; !s
assert {100000 -> 5000050000, 3 -> 6} in sum
refute {100000 -> 5000050001} in sum
assert #0 @ {#0 = 5000050000} in ref (sum 100000)";
    let module = read(text);
    for (task, text) in claims(&module, text) {
        // The search alone would take several million steps.
        assert_eq!(
            check(task, Solver::default(), &mut meter(400_000)).verdict,
            Verdict::Holds,
            "{text}"
        );
    }
}

#[test]
fn a_run_that_repeats_itself_is_proved_to_loop() {
    let fate = |text: &str| {
        let Goal::Term(term) = read(text).items()[0].task().unwrap().lower() else {
            panic!("{text}")
        };
        meaning::run(&term, &mut meter(5_000_000))
    };
    assert_eq!(
        fate("let r = ref (fun () -> ()) in r := (fun () -> !r ()); !r ()"),
        Ok(Fate::Loops)
    );
    assert_eq!(fate("let rec f n = 1 + f !(ref n) in f 0"), Ok(Fate::Loops));
    assert!(fate("let r = ref 0 in while true do incr r done").is_err());
    let remembered = fate("let rec f n = if n = 0 then 1 else f (n - 1) + f (n - 1) in ref (f 40)");
    let Ok(Fate::Ends(ending)) = remembered else { panic!("{remembered:?}") };
    assert_eq!(ending.value().unwrap().cells, [tabulam_machine::Datum::Num((1u64 << 40).into())]);
}
