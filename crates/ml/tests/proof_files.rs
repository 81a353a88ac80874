//! The claim that is printed from the file of a proof by induction reads back, and says the same.

use expect_test::expect;
use tabulam_core::{Budget, Meter, Verdict};
use tabulam_evidence::outline::Outline;
use tabulam_evidence::relation::Certificate;
use tabulam_ml::{Goal, Module};

fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(2_000_000))
}

/// The verdict on the last claim of a text that has no error, and its proof.
fn decide(text: &str) -> (Verdict, Option<Certificate>) {
    let module = Module::read(text);
    let errors = Vec::from_iter(module.diagnostics().iter().filter(|own| own.is_error()));
    assert!(errors.is_empty(), "{text}\n{errors:?}");
    let goal = module.items().last().and_then(|item| item.task()).map(|task| task.lower());
    let Some(Goal::Relates(relation)) = goal else { panic!("no relation ends\n{text}") };
    let (outcome, proof) = relation.decide(true, &mut meter());
    (outcome.verdict, proof)
}

fn file(text: &str) -> String {
    let (_, Some(proof @ Certificate::Equational(_))) = decide(text) else {
        panic!("there is no proof by induction of\n{text}")
    };
    proof.to_json()
}

/// What is said of a file, whose claim must hold when it is read back.
fn verified(file: &str) -> Outline {
    let outline = Certificate::from_json(file, &mut meter()).unwrap().verify(&mut meter()).unwrap();
    assert_eq!(decide(&outline.claim).0, Verdict::Holds, "{}", outline.claim);
    outline
}

#[test]
fn each_name_stands_for_one_thing() {
    let text = "type t = A | B of int\nlet old = B 1\ntype t = B of t * t | A | None
let compare a b = a - b\nlet max = List.length [1] + 1\nlet ( + ) = Stdlib.max
assert forall (not : t). (old, not, compare 3 max + 0, Stdlib.compare 1 2) ~ (old, not, 1, -1)";
    expect![[r#"
        type t = A | B of int
        and t_2 = B_2 of t_2 * t_2 | A_2 | None_2
        let old = B 1
        let max' a b = if a >= b then a else b
        let value = max'
        let compare_2 a b = a - b
        let rec list_length x = match x with [] -> 0 | _ :: rest -> 1 + list_length rest
        let max = list_length [1] + 1
        assert forall (not_2 : t_2). ((old, not_2, value (compare_2 3 max) 0, compare 1 2) : t * t_2 * int * int) ~ (old, not_2, 1, -1)"#]].assert_eq(&verified(&file(text)).claim);
}

#[test]
fn every_kind_of_program_reads_back() {
    for text in [
        "assert forall (xs : int list) ys. List.length (xs @ ys) ~ List.length ys + List.length xs",
        "let rec even n = n = 0 || odd (n - 1) and odd n = n <> 0 && even (n - 1)\nassert even 2 ~ odd 1",
        "exception E of int\nlet f x = if x > 0 then x else raise (E x)\nassert forall x. f x <~ abs x",
        "let a, b = (fun x -> (x, 2)) 1\nlet bad = 1 / 0\nassert (if a < b then 0 else bad) <~ 5",
        "type p = { x : int; y : int }\nlet f p = p.x\ntype q = { x : bool; z : p }
assert forall (q : q). f { q.z with y = 0 } ~ f q.z",
        "type 'a o = None | Some of 'a\nassert forall (x : int o). (x = None) ~ (None = x)",
        "assert forall (r : (int, unit) result). (match r with Ok n -> Ok n | e -> e) ~ r",
        r#"assert (String.length ("a" ^ "\"*)"), Char.uppercase_ascii 'a') ~ (4, 'A')"#,
        "let ( <+> ) f g x = g (f x)\nassert[pure] forall (f : int -> int) x. (f <+> succ) x ~ 1 + f x",
        "let id x = x\nassert forall n. (id n / n, id true) ~ (1, true) where n > 0 || n < 0",
    ] {
        verified(&file(text));
    }
}

#[test]
fn a_forged_name_does_not_change_what_the_claim_says() {
    let file = file("let one = 1\nlet two = 2\nlet f unused = one + two\nassert f 0 ~ 3");
    for (old, new) in [("two", "one"), ("two", "3 in (*"), ("unused", "x = 7 let g"), ("f", "let")]
    {
        let forged = file.replace(&format!("[\"{old}\","), &format!("[\"{new}\","));
        assert_ne!(forged, file);
        verified(&forged);
    }
}

#[test]
fn a_backtick_in_a_literal_stays_text() {
    let outline = verified(&file("assert forall (c : char). (c = '`') ~ ('`' = c)"));
    assert!(outline.paragraphs()[0].contains(r"'\096'"), "{outline:?}");
}

#[test]
fn the_goal_has_the_names_of_the_claim() {
    let outline = verified(&file("assert forall (a : int list) b. 1 :: a @ b <~ [1] @ a @ b"));
    let heading = outline.sections[0].heading.to_string();
    assert!(heading.ends_with("then 1 :: a @ b = [1] @ a @ b"), "{heading}");
}
