//! Large inputs in ML.

use super::{DEEP, capped, output, repeated};

fn holds(text: &str) {
    assert!(output("check --ml", text).contains("hold"));
}

#[test]
fn a_list_of_a_million_is_built_compared_printed_and_dropped() {
    let list = "let xs = List.init 1000000 (fun i -> i mod 10)\n";
    holds(&format!(
        "{list}assert (xs = List.rev (List.rev xs), compare xs (xs @ [0])) => (true, -1)"
    ));
    let printed = output("run --ml", &format!("{list};; xs"));
    assert!(printed.starts_with("[0; 1; 2; ") && printed.ends_with("; 8; 9]\n"));
    assert_eq!(printed.len(), 3_000_001);
}

#[test]
fn nesting_ten_thousand_deep() {
    let nested =
        |open: &str, inside: &str, close: &str| open.repeat(DEEP) + inside + &close.repeat(DEEP);
    let some = nested("Some (", "1", ")");
    holds(&format!(
        "assert {some} => {some}\nassert (match {some} with {some} -> 1 | _ -> 0) => 1"
    ));
    holds(&format!("assert let x = 0 in {} => {DEEP}", nested("let x = x + 1 in ", "x", "")));
    holds(&format!("assert {} => fun", nested("fun x -> ", "x", "")));
    holds(&format!("let f x = x\n{}assert f 0 => {DEEP}", "let f x = f x + 1\n".repeat(DEEP)));
}

#[test]
fn a_type_that_doubles_thirty_times() {
    let pairs = repeated(30, |n| format!("let x{} = (x{n}, x{n})\n", n + 1));
    holds(&format!("let x0 = 1\n{pairs}assert x30 : _ * _"));
    assert!(output("type --ml", &format!("let x0 = 1\n{pairs};; x30")).ends_with("...\n"));

    let calls = repeated(30, |n| format!("let f{} x = f{n} (f{n} x)\n", n + 1));
    let run = capped("check --ml", &format!("let f0 x = (x, x)\n{calls}assert f30 : _"));
    assert_eq!((run.out + &run.err).matches("past the limit of 200000 nodes").count(), 1);
}

#[test]
fn matches_of_a_thousand_cases() {
    let cases = |case: fn(usize) -> String| repeated(1000, |n| format!("| {} -> {n} ", case(n)));
    let declaration = repeated(1000, |n| format!("| C{n} of int "));
    holds(&format!(
        "type t = {declaration}\nassert (function {}| _ -> 0) (C999 1, C999 2) => 999\n\
         assert (function {}| _ -> 0) \"999\" => 999\nassert (function {}| _ -> 0) 999 => 999",
        cases(|n| format!("C{n} _, C{n} _")),
        cases(|n| format!("\"{n}\"")),
        cases(|n| format!("x when x = {n}")),
    ));
}
