use expect_test::{Expect, expect};
use tabulam_core::Budget;
use tabulam_kernel::game::{Choice, Script};

use super::*;
use crate::{Goal, Module};

fn meter() -> Meter<'static> {
    Meter::new(Budget::default())
}

fn relation(claim: &str) -> std::sync::Arc<Relation> {
    match Module::read(claim).items().last().and_then(|item| item.task()).map(|task| task.lower()) {
        Some(Goal::Relates(relation)) => relation,
        _ => panic!("not a relation: {claim}"),
    }
}

/// What is reported when the claim, or else its negation, fails.
fn check(claim: &str, expected: Expect) {
    let outcomes =
        [true, false].map(|asserted| decide(&relation(claim), asserted, &mut meter()).unwrap().0);
    let failed = outcomes.iter().find(|own| own.verdict == Verdict::Fails).expect("a verdict");
    expected.assert_eq(&format!("{}\n{}\n", failed.reason.message, failed.reason.notes.join("\n")));
}

fn script(claim: &str) -> Script {
    let Some(Certificate::Game(proof)) = decide(&relation(claim), true, &mut meter()).unwrap().1
    else {
        panic!("no proof of {claim}")
    };
    proof.certificate.scripts()[0].clone()
}

fn accepts(claim: &str, script: Script) -> bool {
    game::check(&problem(&relation(claim)), &game::Certificate::InStep(script), &mut meter())
        .is_ok()
}

const BRACKETED: &str =
    "assert (let x = ref 0 in fun f -> x := 0; f (); x := 1; f (); !x) ~ (fun f -> f (); f (); 1)";
const COUNTER: &str = "assert (let up = ref 0 in fun () -> incr up; !up) ~ (let down = ref 0 in fun () -> decr down; - !down)";
const COUNTDOWN: &str =
    "assert (fun n -> let k = ref n in while !k > 0 do decr k done) ~ (fun n -> ())";

#[test]
fn a_proof_names_the_programs_cells() {
    check(
        COUNTER,
        expect![[r#"
        no context tells the sides apart
        whenever the context has its turn: right.down = -left.up, left.up >= 0
    "#]],
    );
    check(
        BRACKETED,
        expect![[r#"
        no context tells the sides apart
        whenever the context has its turn, one of:
          left.x = 0
          left.x = 1
        when a callback returns, one of:
          old left.x = 0, left.x = 0
          old left.x = 1, left.x = 1
          old left.x = 0, left.x = 1
    "#]],
    );
    check(
        COUNTDOWN,
        expect![[r#"
        no context tells the sides apart
        at each call of `loop` on the left: left.k >= 0
        at each return from `loop` on the left: left.k = 0
    "#]],
    );
}

#[test]
fn a_client_calls_back_in() {
    check(
        "assert (let r = ref 0 in fun f -> incr r; let n = !r in f (); !r - n) ~ (fun f -> f (); 0)",
        expect![[r#"
            a client tells the sides apart: with the left it gives 1, and with the right it gives 0
            let client f1 = f1 (fun () -> ignore (f1 (fun () -> 0)); 0)
            assert client (let r = ref 0 in fun f -> r := !r + 1; let n = !r in f (); !r - n) => 1
            assert client (fun f -> f (); 0) => 0
        "#]],
    );
}

#[test]
fn a_client_passes_one_cell_twice() {
    check(
        "assert forall (a : int ref) b. (a := 1; b := 2) ~ (b := 2; a := 1)",
        expect![[r#"
        a client tells the sides apart: with the left it gives 2, and with the right it gives 1
        let client f1 = let r1 = ref 0 in f1 (r1, r1); !r1
        assert client (fun (a, b) -> a := 1; b := 2) => 2
        assert client (fun (a, b) -> b := 2; a := 1) => 1
    "#]],
    );
    check(
        "type t = { mutable n : int }\nassert (fun a b -> a.n <- 1; b.n) ~ (fun a b -> let n = b.n in a.n <- 1; n)",
        expect![[r#"
            a client tells the sides apart: with the left it gives 1, and with the right it gives 0
            let client f1 = let r1 = {n = 0} in let f2 = f1 r1 in f2 r1
            assert client (fun a b -> a.n <- 1; b.n) => 1
            assert client (fun a b -> let n = b.n in a.n <- 1; n) => 0
        "#]],
    );
}

#[test]
fn a_client_notices_the_order_of_calls() {
    check(
        "assert (fun (f, g) -> f (); g ()) ~ (fun (f, g) -> g (); f ())",
        expect![[r#"
        a client tells the sides apart: with the left it gives (), and with the right it fails (an assertion is false)
        let client f1 =
          let parted = ref false in
          ignore (f1 ((fun () -> parted := true; 0), (fun () -> assert !parted; 0)))
        assert client (fun (f, g) -> f (); g ()) => ()
        assert client (fun (f, g) -> g (); f ()) => bad
    "#]],
    );
}

#[test]
fn a_client_keeps_a_function_for_later() {
    let left = "fun f -> let live = ref true in f (fun () -> !live); live := false";
    check(
        &format!("assert ({left}) ~ (fun f -> f (fun () -> true))"),
        expect![[r#"
        a client tells the sides apart: with the left it gives false, and with the right it gives true
        let client f1 =
          let kept_f2 = ref [] in
          f1 (fun f2 -> kept_f2 := [f2]);
          (List.hd !kept_f2) ()
        assert client (fun f -> let live = ref true in f (fun () -> !live); live := false) => false
        assert client (fun f -> f (fun () -> true)) => true
    "#]],
    );
}

#[test]
fn a_long_play_is_a_loop() {
    check(
        "assert (let n = ref 0 in fun () -> incr n; !n < 30) ~ (fun () -> true)",
        expect![[r#"
        a client tells the sides apart: with the left it gives false, and with the right it gives true
        let client f1 = for _i = 1 to 29 do ignore (f1 ()) done; f1 ()
        assert client (let n = ref 0 in fun () -> n := !n + 1; !n < 30) => false
        assert client (fun () -> true) => true
    "#]],
    );
    check(
        "assert (let n = ref 0 in fun f -> incr n; f (); decr n; !n < 9) ~ (fun f -> f (); true)",
        expect![[r#"
            a client tells the sides apart: with the left it fails (an assertion is false), and with the right it gives ()
            let client f1 =
              ignore (f1 (let rec nest n =
                  if n = 0 then (fun () ->
                    let seen = f1 (fun () -> 0) in
                    assert (seen = true);
                    0)
                  else (fun () ->
                    ignore (f1 (nest (n - 1)));
                    0)
                  in nest 8))
            assert client (let n = ref 0 in fun f -> n := !n + 1; f (); n := !n - 1; !n < 9) => bad
            assert client (fun f -> f (); true) => ()
        "#]],
    );
}

#[test]
fn a_side_that_never_ends_is_proved_not_to() {
    check(
        "assert (fun n -> let k = ref n in while !k <> 0 do decr k done) ~ (fun n -> ())",
        expect![[r#"
            a client tells the sides apart: with the left it never ends, and with the right it gives ()
            let client f1 = f1 (-1)
            assert client (fun n -> let k = ref n in let rec loop _ = if !k <> 0 then (k := !k - 1; loop ()) else () in loop ()) => bad
            assert client (fun n -> ()) => ()
        "#]],
    );
}

#[test]
fn a_long_run_is_not_taken_for_an_endless_one() {
    let claim = "assert (let k = ref 0 in while !k < 900000000 do incr k done) ~ ()";
    assert_eq!(decide(&relation(claim), true, &mut meter()).unwrap().0.verdict, Verdict::Holds);
}

#[test]
fn a_client_with_state_does_not_refute_a_pure_claim() {
    let claim = "assert[pure] (fun f -> let r = ref (f 0) in !r + f 0) ~ (fun f -> 2 * f 0)";
    assert_eq!(decide(&relation(claim), true, &mut meter()).unwrap().0.verdict, Verdict::Holds);
}

#[test]
fn the_kernel_rejects_a_proof_of_a_claim_that_is_almost_the_same() {
    let edits = [
        (BRACKETED, "x := 0; f (); x := 1", "x := 1; f (); x := 0"),
        (COUNTER, "- !down", "!down"),
        (COUNTDOWN, "> 0", "<> 0"),
    ];
    for (claim, old, new) in edits {
        assert!(accepts(claim, script(claim)));
        assert!(!accepts(&claim.replace(old, new), script(claim)), "{new}");
    }
}

#[test]
fn the_kernel_needs_every_case_of_a_predicate() {
    for claim in [BRACKETED, COUNTER, COUNTDOWN] {
        let whole = script(claim);
        for (index, predicate) in
            whole.predicates.iter().enumerate().filter(|(_, own)| !own.0.is_empty())
        {
            let mut script = whole.clone();
            script.predicates[index].0.remove(predicate.0.len() - 1);
            assert!(!accepts(claim, script), "{claim}: predicate {index}");
        }
    }
}

#[test]
fn the_kernel_needs_a_measure_for_a_loop_on_one_side() {
    let mut script = script(COUNTDOWN);
    for choice in &mut script.choices {
        if let Choice::Summarize(summary) = choice {
            summary.measure = None;
        }
    }
    assert!(!accepts(COUNTDOWN, script));
}

#[test]
fn the_kernel_lets_calls_be_reordered_only_without_state() {
    let claim = "assert[pure] (fun f -> f 0 + f 1) ~ (fun f -> f 1 + f 0)";
    let Some(Certificate::Game(proof)) = decide(&relation(claim), true, &mut meter()).unwrap().1
    else {
        panic!("no proof")
    };
    let stateful = Problem { contexts: Contexts::Stateful, ..proof.problem.clone() };
    assert!(game::check(&stateful, &proof.certificate, &mut meter()).is_err());
}

#[test]
fn a_proof_survives_its_file() {
    for claim in [
        BRACKETED,
        COUNTDOWN,
        "type t = { mutable n : int }\nassert (let a = { n = 0 } in fun () -> a.n <- 1; a.n) ~ (fun () -> 1)",
    ] {
        let proof = decide(&relation(claim), true, &mut meter()).unwrap().1.unwrap();
        let read = Certificate::from_json(&proof.to_json(), &mut meter()).unwrap();
        assert_eq!(read.verify(&mut meter()), Ok(proof.verify(&mut meter()).unwrap()));
    }
}

#[test]
fn a_difference_that_rests_on_the_order_of_operands_says_so() {
    check(
        "assert (let r = ref 0 in (incr r; !r) - (incr r; !r)) ~ 1",
        expect![[r#"
        a client tells the sides apart: with the left it gives -1, and with the right it gives 1
        let client seen = seen
        assert client (let r = ref 0 in (r := !r + 1; !r) - (r := !r + 1; !r)) => -1
        assert client (1) => 1
        this needs operands to be evaluated from left to right, which OCaml does not do
    "#]],
    );
}
