//! Relations in pure ML: what is decided, what is said of it, and that the kernel refuses faulty proofs.

use expect_test::{Expect, expect};
use tabulam_core::{Budget, Meter, Outcome, Verdict};
use tabulam_evidence::relation::Certificate;
use tabulam_kernel::equational::{self, Lemma, Step};
use tabulam_ml::{Goal, Module};

const LISTS: &str = "let rec reverse = function [] -> [] | (x : int) :: rest -> reverse rest @ [x]\n\
                     let rec length = function [] -> 0 | (_ : int) :: rest -> 1 + length rest\n";

fn meter() -> Meter<'static> {
    Meter::new(Budget::default())
}

/// The outcome of each claim of a text, with its proof.
fn decide_all(text: &str, steps: u64) -> Vec<(Outcome, Option<Certificate>)> {
    let module = Module::read(text);
    assert!(module.diagnostics().iter().all(|own| !own.is_error()), "{:?}", module.diagnostics());
    let meter = || Meter::new(Budget::default().with_steps(steps));
    let tasks = module.items().iter().filter_map(|item| item.task());
    let decided = tasks.map(|task| match task.lower() {
        Goal::Relates(relation) => relation.decide(task.asserted(), &mut meter()),
        _ => (tabulam_ml::check(task, Default::default(), &mut meter()), None),
    });
    decided.collect()
}

fn decide(claim: &str) -> (Outcome, Option<Certificate>) {
    decide_all(&format!("{LISTS}{claim}"), 1_000_000).pop().unwrap()
}

fn says(claim: &str, expected: Expect) {
    let (Outcome { verdict, reason, .. }, _) = decide(claim);
    expected.assert_eq(&format!("{verdict:?}: {}\n{}\n", reason.message, reason.notes.join("\n")));
}

/// What the kernel says of the proof of a claim, once `fault` has been put into its last induction.
fn with_fault(
    claim: &str,
    fault: impl FnOnce(u32, &mut Lemma, &tabulam_kernel::symbolic::Values),
) -> String {
    let Some(Certificate::Equational(mut proof)) = decide(claim).1 else {
        panic!("no proof by induction")
    };
    let splits = |lemma: &Lemma| lemma.proof.iter().any(|step| matches!(step, Step::Cases(..)));
    let index = proof.lemmas.iter().rposition(splits).unwrap();
    fault(index as u32, &mut proof.lemmas[index], &proof.values);
    equational::check(&proof, &mut meter()).unwrap_err().to_string()
}

#[test]
fn the_conformance_claims_hold_with_proofs_that_survive_their_files() {
    let decided = decide_all(include_str!("conformance/induction.tml"), Budget::default().steps);
    assert_eq!(decided.len(), 38);
    for (index, (outcome, proof)) in decided.into_iter().enumerate() {
        assert_eq!(outcome.verdict, Verdict::Holds, "claim {index}: {:?}", outcome.reason);
        assert_eq!(outcome.certified.is_some(), proof.is_some(), "claim {index}");
        if let Some(proof) = proof {
            let read = Certificate::from_json(&proof.to_json(), &mut meter()).unwrap();
            assert_eq!(read.verify(&mut meter()), proof.verify(&mut meter()), "claim {index}");
            assert!(read.verify(&mut meter()).is_ok(), "claim {index}");
        }
    }
}

#[test]
fn narrowing_finds_the_one_input_in_billions() {
    let text = "let rec alternates = function (a : bool) :: (b :: _ as rest) -> a <> b && alternates rest | _ -> true\n\
                assert forall xs. alternates xs && List.length xs = 41 && List.hd xs ~ false";
    let (outcome, _) = decide_all(text, 4_000_000).pop().unwrap();
    assert_eq!(outcome.verdict, Verdict::Fails);
    let input = format!("xs = [{}true]", "true; false; ".repeat(20));
    assert!(
        outcome.reason.message.replace('\n', " ").contains(&input[..60]),
        "{:?}",
        outcome.reason
    );
}

#[test]
fn a_proof_reads_as_cases_and_lemmas() {
    says(
        "refute forall xs. length (reverse xs) <~ length xs",
        expect![[r#"
            Fails: wherever the left side gives a result, the right side gives the same
            to show: if length (reverse xs) has a result then length (reverse xs) = length xs
              use lemma 1 at xs
              the conclusion follows, by evaluation
            lemma 1: length (reverse xs) = length xs
              case xs = []
                the conclusion follows, by evaluation
              case xs = x :: ys
                use lemma 2 at reverse ys, [x]
                use the induction hypothesis at ys, which is below the size of xs
                the conclusion follows, by evaluation
            lemma 2: length (xs @ ys) = length xs + length ys
              case xs = []
                the conclusion follows, by evaluation
              case xs = x :: zs
                use the induction hypothesis at zs, ys, which is below the size of xs
                the conclusion follows, by evaluation
        "#]],
    );
}

#[test]
fn a_difference_is_smallest_and_names_its_inputs() {
    says(
        "assert forall xs n. length (n :: xs) ~ length (reverse xs) + (if n > 2 && xs <> [] then 2 else 1)",
        expect![[r#"
            Fails: with `xs = [0], n = 3`, the left side gives 2 and the right side gives 3
            assert length [3; 0] => 2
            assert length (reverse [0]) + (if 3 > 2 && [0] <> [] then 2 else 1) => 3
        "#]],
    );
    says(
        "assert List.hd ~ (function [] -> 0 | x :: _ -> x)",
        expect![[r#"
        Fails: on `[]`, the left side has no result (it raises Failure "hd") and the right side gives 0
        assert List.hd [] => bad
        assert (fun x -> match x with [] -> 0 | x1 :: _ -> x1) [] => 0
    "#]],
    );
    says(
        "let rec climb n = if n = 0 then 0 else climb (n + 1)\nassert (fun (_ : int) -> 0) <~ climb",
        expect![[r#"
            Fails: on `1`, the left side gives 0 and the right side never ends
            assert (fun _ -> 0) 1 => 0
            assert climb 1 => bad
        "#]],
    );
}

#[test]
fn a_false_claim_that_no_test_reaches_is_not_proved() {
    let claim = "assert forall xs. (if length xs = 500 then [] else xs) ~ xs";
    assert_ne!(decide(claim).0.verdict, Verdict::Holds);
}

#[test]
fn a_hypothesis_needs_progress() {
    let circular =
        with_fault("assert forall xs. length (reverse xs) ~ length xs", |index, lemma, values| {
            lemma.proof = vec![
                Step::Cite { lemma: index, values: lemma.clause.variables(values) },
                Step::Close,
            ];
        });
    assert_eq!(circular, "the lemmas cite each other in a cycle along which no measure falls");
}

#[test]
fn no_case_may_be_dropped() {
    let dropped = with_fault("assert forall xs. length (reverse xs) ~ length xs", |_, lemma, _| {
        for step in &mut lemma.proof {
            if let Step::Cases(_, patterns) = step {
                patterns.pop();
            }
        }
    });
    assert!(dropped.ends_with("these are not the cases of its type"), "{dropped}");
}

#[test]
fn a_changed_constant_is_refused_at_its_step() {
    let file =
        decide("assert forall xs. length (7 :: xs) ~ 41 + length xs - 40").1.unwrap().to_json();
    let changed = file.replacen(r#"{"num":"41"}"#, r#"{"num":"42"}"#, 1);
    assert_ne!(changed, file);
    let refusal =
        Certificate::from_json(&changed, &mut meter()).unwrap().verify(&mut meter()).unwrap_err();
    assert!(refusal.to_string().starts_with("step "), "{refusal}");
}

#[test]
fn a_type_whose_instances_grow_ends_quickly() {
    let claim = "type 'a t = C of (unit -> ('a * 'a * 'a) t)\nassert[pure] forall (x : int t). x ~ (match x with C f -> C f)";
    assert_ne!(decide(claim).0.verdict, Verdict::Fails);
}
