//! Types, errors and warnings, as a user sees them.

use std::fmt::Write;

use expect_test::{Expect, expect};
use tabulam_core::{Budget, Meter, Verdict};
use tabulam_ml::{Module, Namespace};
use tabulam_syntax::excerpt;

/// Each item's diagnostics with the text that they point at, and the types that it defines.
fn check(text: &str, expect: Expect) {
    let (module, mut shown) = (Module::read(text), String::new());
    for item in module.items() {
        for diagnostic in item.diagnostics() {
            let place = excerpt(&text[diagnostic.primary.span.range()], 30);
            writeln!(shown, "{} at `{place}`: {}", diagnostic.code, diagnostic.message).unwrap();
            diagnostic.notes.iter().for_each(|note| writeln!(shown, "  {note}").unwrap());
        }
        for defined in module.defined(item).iter().filter(|it| it.namespace == Namespace::Value) {
            let ty = defined.ty.as_ref().map_or("spoiled".into(), ToString::to_string);
            writeln!(shown, "{} : {ty}", defined.name).unwrap();
        }
    }
    expect.assert_eq(&shown);
}

fn codes(text: &str) -> Vec<&'static str> {
    Module::read(text).diagnostics().iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn types_are_general_and_keep_the_names_of_the_user() {
    check(
        "type var = string
         type ('k, 'v) entry = { key : 'k; mutable value : 'v }
         let compose f g x = f (g x)
         let rec lookup (name : var) : (var * 'data) list -> 'data option = function
           | [] -> None | (key, data) :: rest -> if key = name then Some data else lookup name rest
         let rekey e key = { e with key }
         let rec map f = function [] as l -> l | x :: rest -> f x :: map f rest
         type first = Same and second = Same
         let same = Same
         let twice = match [] with l -> (1 :: l, true :: l)
         let both = let open List in (length [1], Option.(get (map succ (Some 1))))",
        expect![[r#"
            compose : ('a -> 'b) -> ('c -> 'a) -> 'c -> 'b
            lookup : var -> (var * 'data) list -> 'data option
            rekey : ('a, 'b) entry -> 'c -> ('c, 'b) entry
            map : ('a -> 'b) -> 'a list -> 'b list
            same : first
            twice : int list * bool list
            both : int * int
        "#]],
    );
}

#[test]
fn the_value_restriction_is_that_of_ocaml() {
    check(
        "let empty = List.rev []
         let id = (fun x -> x) (fun x -> x)
         let r = ref []
         let later = ref None
         let () = later := Some 1
         let clash = later := Some true",
        expect![[r#"
            empty : 'a list
            id : '_weak1 -> '_weak1
            r : '_weak1 list ref
            later : int option ref
            type at `true`: this has type `bool`, but `int` is expected
            clash : spoiled
        "#]],
    );
}

#[test]
fn errors_say_what_was_expected_and_why() {
    check(
        "type t = Leaf | Node of t * t
         type point = { x : int; y : int }
         let a = 1 + true
         let b n = if n > 0 then n
         let c x = x x
         let d = Node Leaf
         let e = { x = 1 }
         let f p = p.x <- 1
         let g = succ 1 2
         let h (x, x) = x
         let fact n = n * fact (n - 1)
         let i = lenght [1] + length [2] + List.fold_lef
         let j = a + 1
         type loop = loop list",
        expect![[r#"
            type at `true`: this has type `bool`, but `int` is expected
            a : spoiled
            type at `n`: this has type `int`, but `unit` is expected
              an `if` with no `else` gives `()`
            b : spoiled
            type at `x`: this has type `'a -> 'b`, but `'a` is expected
              a type would have to contain itself
            c : spoiled
            type at `Node Leaf`: the constructor `Node` takes 2 arguments, and is given 1
            d : spoiled
            type at `{ x = 1 }`: the field `y` is missing
            e : spoiled
            type at `x`: the field `x` is not mutable
            f : spoiled
            type at `succ`: this function has type `int -> int`, and is given too many arguments
              a `;`, an operator or brackets may be missing
            g : spoiled
            duplicate-name at `x`: `x` is bound twice here
            h : spoiled
            unbound-name at `fact`: unbound name `fact`
              to make it recursive, write `let rec fact`
            fact : spoiled
            unbound-name at `lenght`: unbound name `lenght`
            unbound-name at `length`: unbound name `length`
              did you mean `List.length`?
            unbound-name at `List.fold_lef`: unbound name `List.fold_lef`
              did you mean `fold_left`?
            i : spoiled
            j : spoiled
            ill-formed-type at `loop`: the alias `loop` stands for a type that contains itself
        "#]],
    );
}

#[test]
fn a_missing_feature_is_named_and_spoils_only_its_users() {
    check(
        "let a = 1.5
         let b x = try x with _ -> 0
         let c = [| 1 |]
         module M = struct let a = 1 let good = 2 end
         let d ~label = label
         let e () = print_int 1; Array.make 1 2
         let rec f = 1 :: f
         let g = M.a
         let good = 1",
        expect![[r#"
            unsupported at `1.5`: floats are not supported
              this spoils only the claims that reach it
            a : spoiled
            unsupported at `try`: `try` and other exception handlers are not supported
              this spoils only the claims that reach it
            b : spoiled
            unsupported at `[|`: arrays are not supported
              this spoils only the claims that reach it
            c : spoiled
            unsupported at `module`: modules are not supported
              this spoils only the claims that reach it
            unsupported at `~`: labels and optional arguments are not supported
              this spoils only the claims that reach it
            d : spoiled
            unsupported at `print_int`: printing and input are not supported, so `print_int` is not available
              this spoils only the claims that reach it
            unsupported at `Array.make`: arrays are not supported, so `Array.make` is not available
              this spoils only the claims that reach it
            e : spoiled
            unsupported at `f`: recursive values other than functions are not supported
              this spoils only the claims that reach it
            f : spoiled
            g : spoiled
            good : int
        "#]],
    );
}

#[test]
fn rarer_features_are_named_too() {
    check(
        "type a = A type b = a = A
         exception E = Exit
         let ( let* ) = Option.bind
         let c = Option.value
         open Printf
         let d = sprintf",
        expect![[r#"
            unsupported at `=`: second names for constructors, fields and exceptions are not supported
              this spoils only the claims that reach it
            unsupported at `=`: second names for constructors, fields and exceptions are not supported
              this spoils only the claims that reach it
            unsupported at `let*`: binding operators are not supported
              this spoils only the claims that reach it
            unsupported at `Option.value`: labels and optional arguments are not supported, so `Option.value` is not available
              this spoils only the claims that reach it
            c : spoiled
            unsupported at `Printf`: printing and input are not supported, so `Printf` is not available
              this spoils only the claims that reach it
            d : spoiled
        "#]],
    );
}

#[test]
fn what_looks_like_an_item_or_a_claim_and_is_none_draws_a_warning() {
    check(
        "let f x = x\nf 2\nlet g x = x\nasert g 1\nlet h = succ (max\n1 2)\n\
         let () = assert (h = 0);; h = 0;; assert (h = 0)\nlet same = h = 0",
        expect![[r#"
            unbound-name at `f`: unbound name `f`
            suspect-layout at `f`: this line goes on with the item above, as an argument
              if it is a new item, write `;;` before it; if not, indent it
            f : spoiled
            unbound-name at `asert`: unbound name `asert`
            unbound-name at `g`: unbound name `g`
            suspect-layout at `asert`: this starts no claim, so it goes on with the item above
              a claim starts with `assert` or `refute`
            g : spoiled
            h : int
            suspect-term at `let () = assert (h = 0)`: this test is no claim, so nothing checks it
              write `assert e => v` in column 1
            suspect-term at `h = 0`: this test is no claim, so nothing checks it
              write `assert e => v` in column 1
            suspect-term at `assert (h = 0)`: this test is no claim, so nothing checks it
              write `assert e => v` in column 1
            same : bool
        "#]],
    );
}

#[test]
fn slips_in_claims_are_named() {
    check(
        "assert 1 => 0 + 1\nassert forall x. x > 0 => true\nassert forall x : int. x ~ x\n\
         assert forall r. !r~!r\nassert 1 ~> 1\nassert 1 => 1 -- one\nassert 1 => 1\nsucc 1\n\
         let a = 1\n  assert a => 1\nlet b = 3 % 2\ntype T = A;; val c = 1",
        expect![[r#"
            syntax at `+`: expected the end of the item, found `+`
              `=>` takes data, `fun`, or `bad` for no result: to compare with a term, write `a ~ b`
            syntax at `=>`: expected `~` or `<~`, found `=>`
              to claim a result for all values, write `a ~ b`, or `e ~ true` for a Boolean
            syntax at `:`: expected a variable, `(x : T)` or `.`, found `:`
              write `forall x y.` or `forall (x : int) y.`
            syntax at `r`: expected `~` or `<~`, found the end of the item
              put a space after the sign of the claim
            syntax at `1`: expected a claim: `e => v`, `v in e`, `e : T`, `a ~ b` or `a <~ b`, found the end of the item
              claims about reduction are for `.lam` and `.sf`: here write `e => v` or `a ~ b`
            syntax at `--`: expected the end of the item, found `--`
              a comment is written `(* like this *)`
            syntax at `succ`: expected the end of the item, found `succ`
              if this starts a new item, write `;;` before it
            syntax at `assert`: expected the end of the item, found `assert`
              a claim starts with `assert` or `refute` in column 1 of a `.tml` file
            a : spoiled
            unbound-name at `%`: unbound name `%`
              the remainder is written `a mod b`
            b : spoiled
            syntax at `T`: expected a name, found `T`
              only constructors and modules start with a capital
            syntax at `val`: expected a term, found `val`
              a definition is written `let f x = …`
        "#]],
    );
}

#[test]
fn a_clash_of_like_types_says_how_they_differ() {
    let note = |again: &str| {
        let text = format!("type t = A | B of int * int let a = A type t = {again} let b : t = a");
        Module::read(&text).diagnostics()[0].notes.last().unwrap().clone()
    };
    assert_eq!(note("A | B of int * int | C"), "only one of them has `C`");
    assert!(
        note("A | B of (int * int)").starts_with("`B` has 2 arguments in one and 1 in the other")
    );
    assert_eq!(note("A | B of int * bool"), "they have the same names, but hold different types");
    assert_eq!(note("A | B of int * int"), "within a file, each declaration makes a new type");
    assert_eq!(note("C"), "two different types are named `t`");
}

#[test]
fn matches_warn_of_missing_and_unused_cases() {
    check(
        "let a = function [] -> 0 | [_] -> 1
         let b = function Some 0, true -> 0 | None, _ | _, false -> 1
         let c = function n when n > 0 -> 1
         let d = function _ -> 0 | 1 -> 1
         let e = function '\\000' .. 'm' -> 0 | 'n' .. '\\255' -> 1",
        expect![[r#"
            suspect-match at `function [] -> 0 | [_] -> 1`: this match has no case for `_ :: _ :: _`
              a run that comes to it has no result
            a : 'a list -> int
            suspect-match at `function Some 0, true -> 0 | N...`: this match has no case for `(Some 1, true)`
              a run that comes to it has no result
            b : int option * bool -> int
            suspect-match at `function n when n > 0 -> 1`: this match has no case for `_`
              a run that comes to it has no result
            c : int -> int
            suspect-case at `1`: this case is never taken: those above it cover it
            d : int -> int
            e : char -> int
        "#]],
    );
}

#[test]
fn a_mistake_in_a_claim_spoils_no_other() {
    check(
        "let s = \"no end
assert 1 + 1 = 2
assert 1 === 1
assert[pure] 1 => 1
assert[using=\"nothing\"] 1 ~ 1
assert succ ~ not
assert forall x. x + y ~ x
assert forall xs. List.rev xs <~ xs
assert succ => {1 -> 2}
assert 1 in 1 where #0 = 1, #0 = 2",
        expect![[r#"
            syntax at `"`: this `"` is never closed with `"`
            s : spoiled
            syntax at `2`: expected a claim: `e => v`, `v in e`, `e : T`, `a ~ b` or `a <~ b`, found the end of the item
              to claim that a Boolean is true, write `e => true`
            syntax at `===`: `===` compares meanings, which in ML would show garbage and addresses
              write `~` for terms that no context tells apart, or `<~` for one direction
            option at `[pure]`: the option `pure` does not apply to this kind of claim
              it goes with `~` and `<~`
            option at `"nothing"`: cannot use "nothing": no earlier claim has this label
            type at `not`: this has type `bool -> bool`, but `int -> int` is expected
              the two sides of a relation have one type
              `bool` is not `int`
            unbound-name at `y`: unbound name `y`
              if it stands for any value, start the claim with `forall y.`
            suspect-instance at `xs`: this has type `'a list`, and the claim's type variables are taken as `int`
              the verdict is about that type alone; an annotation settles it
            ill-formed-value at `{1 -> 2}`: a run shows a function as `fun`; for a table, write `table in term`
            duplicate-name at `#0 = 2`: `#0` is bound twice here
        "#]],
    );
}

#[test]
fn claims_of_types_are_about_instances() {
    let module = Module::read(
        "let r = ref []
assert fst : int * 'b -> int
assert List.rev [] : 'a list
refute succ : 'a -> 'a
refute r : 'a list ref
refute (fun x -> x x) : 'a
assert r : int list ref
assert r : bool list ref",
    );
    for item in &module.items()[1..] {
        let meter = &mut Meter::new(Budget::default());
        let outcome = tabulam_ml::check(item.task().unwrap(), Default::default(), meter);
        assert_eq!(outcome.verdict, Verdict::Holds, "line {}", item.line());
    }
    // A misspelling is no evidence that a term is ill typed.
    assert_eq!(codes("refute (1 + true, sux) : int"), ["unbound-name"]);
}

#[test]
fn doubling_types_end_with_an_answer_or_a_limit() {
    let chain = |first: &str, next: fn(u32) -> String| {
        format!("let big = let {first} in {} 0", (1..=30).map(next).collect::<String>())
    };
    let pairs = chain("x0 = 1", |n| format!("let x{n} = (x{0}, x{0}) in ", n - 1));
    assert_eq!(codes(&pairs), [""; 0]);
    let items: String = (1..=30).map(|n| format!("let x{n} = (x{0}, x{0}) ", n - 1)).collect();
    assert_eq!(codes(&format!("let x0 = 1 {items}")), [""; 0]);
    let calls = chain("f0 x = (x, x)", |n| format!("let f{n} x = f{0} (f{0} x) in ", n - 1));
    assert_eq!(codes(&calls), ["limit"]);
}

#[test]
fn every_name_of_the_library_is_well_typed() {
    let modules = ["Stdlib", "List", "Char", "String", "Option", "Int", "Fun"];
    let module = Module::read(&modules.map(|name| format!("open {name}\n")).concat());
    assert!(module.diagnostics().is_empty());
    assert!(module.visible(usize::MAX).iter().any(|(_, name, _)| name == "fold_left2"));
}
