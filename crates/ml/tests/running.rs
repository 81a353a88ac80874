//! What programs give, on the machine and step by step.

use std::fmt::Write;

use expect_test::{Expect, expect};
use tabulam_core::{Budget, Meter, Term, Verdict};
use tabulam_evidence::presentation::ml;
use tabulam_ml::{Behaviour, Goal, ItemKind, Module, Step, Stepper, run};

fn meter() -> Meter<'static> {
    Meter::new(Budget::default())
}

fn last_term(text: &str) -> Term {
    let module = Module::read(text);
    assert!(
        module.diagnostics().iter().all(|it| !it.is_error()),
        "{text}: {:?}",
        module.diagnostics()
    );
    match module.items().last().unwrap().task().unwrap().lower() {
        Goal::Term(term) => term,
        other => panic!("{other:?} is no term"),
    }
}

fn shown(term: &Term) -> String {
    match run(term, &mut meter()).unwrap() {
        Behaviour::Gives(value) => value.to_string(),
        Behaviour::Bad(reason) => reason.message,
    }
}

/// Every claim holds, and fails when negated. Relations are left to the tests of the provers.
fn holds(text: &str) {
    let negated = text
        .replace("\nassert", "\nASSERT")
        .replace("\nrefute", "\nassert")
        .replace("\nASSERT", "\nrefute");
    for (text, expected) in [(text, Verdict::Holds), (&negated, Verdict::Fails)] {
        let module = Module::read(text);
        assert!(
            module.diagnostics().iter().all(|it| !it.is_error()),
            "{:#?}",
            module.diagnostics()
        );
        for item in module.items().iter().filter(|item| item.kind() == ItemKind::Claim) {
            if matches!(item.task().unwrap().lower(), Goal::Relates(_)) {
                continue;
            }
            let outcome = tabulam_ml::check(item.task().unwrap(), Default::default(), &mut meter());
            assert_eq!(
                outcome.verdict,
                expected,
                "{}: {:?}",
                &text[item.span().range()],
                outcome.reason
            );
        }
    }
}

fn steps(text: &str, expect: Expect) {
    let (mut stepper, mut trace) = (Stepper::new(last_term(text)), String::new());
    let mut step = Step::Reduced("start".into());
    while let Step::Reduced(rule) = step {
        let store = stepper.store().map_or(String::new(), |store| format!(" @ {store}"));
        writeln!(trace, "{rule}: {}{store}", stepper.show(stepper.term())).unwrap();
        step = stepper.step(&mut meter()).unwrap();
    }
    expect.assert_eq(&trace);
}

#[test]
fn conformance() {
    holds(include_str!("conformance/state.tml"));
    holds(include_str!("conformance/library.tml"));
}

#[test]
fn operators_have_the_precedences_of_ocaml() {
    holds(
        r#"let ( ** ) a b = 10 * a + b
let ( +! ) a b = a - b
assert 1 + 2 * 3 - 4 - 5 => -2
assert 1 ** 2 ** 3 => 33
assert 9 +! 2 +! 3 * 2 => 1
assert - 2 ** 3 => -17
assert succ 1 -1 => 1
assert 1 :: 2 :: [] @ [3] = [1; 2; 3] => true
assert false && true || true, 1 < 2 = true => (true, true)
assert (let r = ref (0, 0) in if true then r := 1, 2; !r) => (1, 2)
assert 1 + if false then 1 else 2 + 3 => 6
assert [1, 2; 3, 4;] => [(1, 2); (3, 4)]
assert (match 1 with 1 -> match 2 with 1 -> 'a' | _ -> 'b') => 'b'
assert [3; 1] |> List.map succ |> List.hd => 4
assert 0x1F + 0b11 + 0o7 + 1_000 => 1041
assert "a\065\x42\n" ^ {|"\|} => "aAB\n\"\\"
assert "label" "a" ^ "b" => "ab"
assert[steps=1e3, open] [1] => [1]"#,
    );
}

#[test]
fn layout_comments_and_attributes_mean_nothing() {
    holds(
        "  let f x =\nlet y = x (* (* nested *) \"*)\" '\"' \u{FFFD} *) in\ny +\u{A0}1 let g = f;; type t = A [@@deriving show] let h
= g 1;; ;; f 2;;
assert (g 1, h, A) => (2, 2, A)",
    );
}

#[test]
fn patterns_match_in_order() {
    holds(
        r#"type r = { n : int; mutable m : int option }
exception Stop of int
let f = function 0, x | x, 0 when x > 5 -> x | (1 | 2) as a, _ -> - a | _ -> 0
let g = function { m = Some m; n = 0 } -> m | { n; _ } -> n
let kind = function 'a' .. 'z' | '_' -> 1 | '0' .. '9' -> 2 | _ -> 3
let word = function "" -> 0 | "a" -> 1 | _ -> 2
let code = function Stop n -> n | Not_found -> -1 | _ -> 0
let a, b :: _ = 1, [2]
assert List.map f [0, 6; 7, 0; 2, 0; 0, 0] => [6; 7; -2; 0]
assert List.map g [{ n = 0; m = Some 4 }; { m = Some 4; n = 3 }] => [4; 3]
assert List.map kind ['q'; '_'; '5'; '`'] => [1; 1; 2; 3]
assert List.map word ["a"; ""; "ab"] => [1; 0; 2]
assert List.map code [Stop 3; Not_found; Exit] => [3; -1; 0]
assert (fun { contents = (x, _) } -> x) (ref (a, b)) => 1
assert (match (::) (1, []) with (::) (x, _) -> x | [] -> 0) => 1
assert (fun { n : int = x; m : int option } -> x, m) { n = 1; m = None } => (1, None)
assert (let [x] = [1; 2] in x) => bad"#,
    );
}

#[test]
fn effects_go_from_left_to_right() {
    holds(
        "type r = { a : int; mutable b : int }
let n = ref 0
let next () = incr n; !n
assert (next (), [next (); next ()]) => (1, [2; 3])
assert { b = next (); a = next () } => { a = 2; b = 1 }
assert (let r = { a = 1; b = 2 } in let s = { r with a = 0 } in s.b <- 5; r.b, s, r == r, r == s) => (2, { a = 0; b = 5 }, true, false)
assert (for _ = next () + 2 downto next () do incr n done; n) => ref 4
assert (while next () < 5 do () done; !n, next) => (5, fun)",
    );
}

#[test]
fn a_claim_sees_the_items_that_share_its_cells_and_no_others() {
    holds(
        "let a = ref 1 and unrelated = 0
let b = ref 10
let c = ref 100
let () = b := !b + 1
let () = a := !a + !b
let () = a := !a + !b
let () = c := List.hd []
let failed = List.hd []
let uses_failed () = if true then 1 else failed
let rec count = let calls = ref 0 and step = 1 in let again n = count (n - step) in fun n -> incr calls; if n = 0 then !calls else again n
assert !a => 23
assert !c => bad
assert uses_failed () => bad
assert (count 2, count 0) => (3, 4)
let () = a := 0
assert !a => 0",
    );
}

#[test]
fn an_item_that_cannot_be_read_spoils_the_claims_that_share_its_cells() {
    let module = Module::read(
        "let r = ref 0\nlet s = ref 0\nlet bump () = incr r; 1.5\nlet _ = bump ()\nassert !r => 0\nassert !s => 0",
    );
    let [.., spoiled, sound] = module.items() else { panic!() };
    assert!(spoiled.task().is_none() && sound.task().is_some());
    assert_eq!(spoiled.causes()[0].message, "floats are not supported");
}

#[test]
fn a_run_with_no_result_says_why() {
    let reasons = [
        "List.hd []",
        "1 / 0",
        "(assert (1 = 2))",
        "(function 0 -> 0) 1",
        "succ = succ",
        "exception E of int * string;; raise (E (-1, \"\\027\"))",
    ];
    let reasons: String = reasons.iter().map(|text| shown(&last_term(text)) + "\n").collect();
    expect![[r#"
        it raises Failure "hd"
        it divides by zero
        an assertion is false
        no pattern matches
        functions cannot be compared
        it raises E (-1, "\027")
    "#]]
    .assert_eq(&reasons);
}

#[test]
fn printed_terms_read_back_and_give_the_same() {
    let types = "type r = { a : int; mutable b : int list } type t = A | B of t * int;; ";
    let mut all = String::new();
    for text in [
        "let f (x, y) () = x - (y - 1) * -2 in f (1, 2) ()",
        "let x = 1 in let x = x + 1 in (fun x -> x :: [x]) x @ [x]",
        "let r = { a = 1; b = [] } in r.b <- r.a :: r.b; (if r.a > 0 && not (r.b = []) then r.b <- []); r",
        "match B (A, 1) with B (x, n) -> (match x with A -> n | _ -> 0) | A -> failwith \"a\\\"\\n\"",
        "let s = ref 0 in for i = 1 to 3 do s := !s + i done; assert (!s = 6); match 'c' with 'a' .. 'f' -> !s | _ -> 0",
    ] {
        let term = last_term(&format!("{types}{text}"));
        let printed = ml::term(&term, &[]).to_string();
        assert_eq!(shown(&last_term(&format!("{types}{printed}"))), shown(&term), "{printed}");
        writeln!(all, "{printed}").unwrap();
    }
    expect![[r#"
        let f (x, y) () = x - (y - 1) * (-2) in f (1, 2) ()
        let x = 1 in let x1 = x + 1 in (fun x2 -> [x2; x2]) x1 @ [x1]
        let r = {a = 1; b = []} in r.b <- r.a :: r.b; if r.a > 0 && not (r.b = []) then r.b <- [] else (); r
        match B (A, 1) with B (x, n) -> (match x with A -> n | _ -> 0) | A -> failwith "a\"\n"
        let s = ref 0 in (let first = 1 in let last = 3 in let rec loop i = if i <= last then (s := !s + i; loop (i + 1)) else () in loop first); assert (!s = 6); let x = 'c' in let x1 = Char.code x in if x1 >= 97 && x1 <= 102 then !s else 0
    "#]].assert_eq(&all);
}

#[test]
fn steps_show_the_store() {
    steps(
        "let counter () = let r = ref 0 in fun () -> incr r; !r;; let c = counter () in c () + 1",
        expect![[r#"
        start: let c = counter () in c () + 1
        call counter: let c = let r = ref 0 in fun () -> r := !r + 1; !r in c () + 1
        allocate: let c = let r = #0 in fun () -> r := !r + 1; !r in c () + 1 @ {#0 = 0}
        let: let c () = #0 := !#0 + 1; !#0 in c () + 1 @ {#0 = 0}
        let: (fun () -> #0 := !#0 + 1; !#0) () + 1 @ {#0 = 0}
        call: (#0 := !#0 + 1; !#0) + 1 @ {#0 = 0}
        read: (#0 := 0 + 1; !#0) + 1 @ {#0 = 0}
        arithmetic: (#0 := 1; !#0) + 1 @ {#0 = 0}
        write: ((); !#0) + 1 @ {#0 = 1}
        sequence: !#0 + 1 @ {#0 = 1}
        read: 1 + 1
        arithmetic: 2
    "#]],
    );
    steps(
        "let rec sum = function [] -> 0 | x :: rest -> x + sum rest;; sum [5]",
        expect![[r#"
        start: sum [5]
        call sum: match [5] with [] -> 0 | x :: rest -> x + sum rest
        match: 5 + sum []
        call sum: 5 + (match [] with [] -> 0 | x :: rest -> x + sum rest)
        match: 5 + 0
        arithmetic: 5
    "#]],
    );
    steps(
        "let add a b = a + b;; add (add 1 2) (2 * 2)",
        expect![[r#"
        start: add (add 1 2) (2 * 2)
        call add: add (1 + 2) (2 * 2)
        arithmetic: add 3 (2 * 2)
        arithmetic: add 3 4
        call add: 3 + 4
        arithmetic: 7
    "#]],
    );
}

#[test]
fn large_matches_compile_to_small_terms() {
    let cases: String = (0..1000).map(|n| format!("| {n} -> {} ", 2 * n)).collect();
    assert_eq!(shown(&last_term(&format!("(function {cases}) 999"))), "1998");

    // No order of tests gives these rows a small tree, even with sharing.
    let width = 30;
    let row = |n: usize| {
        let tested = [n % width, (7 * n + 3) % width, (11 * n + n / width + 5) % width];
        let cell = |at| {
            tested.iter().position(|it| *it == at).map_or("_", |k| ["true", "false"][(n >> k) & 1])
        };
        (0..width).map(cell).collect::<Vec<_>>()
    };
    let subject: Vec<&str> = (0..width).map(|at| ["true", "false", "false"][at % 3]).collect();
    let first = (0..60)
        .position(|n| row(n).iter().zip(&subject).all(|(it, given)| *it == "_" || it == given));
    let cases: String = (0..60).map(|n| format!("| {} -> {n} ", row(n).join(", "))).collect();
    let term = last_term(&format!("(function {cases}) ({})", subject.join(", ")));
    assert_eq!(shown(&term), first.unwrap().to_string());
    assert!(term.size() < 100_000, "{}", term.size());
}
