//! Files of proofs by the game: each is checked with its types, and one that is altered is refused.

use expect_test::{Expect, expect};
use tabulam_core::{Budget, Meter, Type};
use tabulam_evidence::relation::Certificate;
use tabulam_kernel::game::{Contexts, Problem, Relation, check_types};
use tabulam_ml::{Goal, Module};

fn meter() -> Meter<'static> {
    Meter::new(Budget::default())
}

fn relation(text: &str) -> std::sync::Arc<tabulam_ml::Relation> {
    let module = Module::read(text);
    assert_eq!(module.diagnostics().iter().find(|own| own.is_error()), None, "{text}");
    match module.items().last().and_then(|item| item.task()).map(|task| task.lower()) {
        Some(Goal::Relates(relation)) => relation,
        _ => panic!("no relation ends {text}"),
    }
}

/// What is said of the claim's proof once `from` is replaced by `to` in its file.
fn altered(claim: &str, from: &str, to: &str, expected: Expect) {
    let Some(proof @ Certificate::Game(_)) = relation(claim).decide(true, &mut meter()).1 else {
        panic!("the game does not prove {claim}")
    };
    let verify =
        |file: &str| Certificate::from_json(file, &mut meter()).unwrap().verify(&mut meter());
    let file = proof.to_json();
    assert!(verify(&file).is_ok() && file.contains(from), "{file}");
    expected.assert_eq(&verify(&file.replace(from, to)).map(drop).unwrap_err().to_string());
}

#[test]
fn a_changed_constant_is_refused_at_its_step() {
    let counters = "assert (let r = ref 7 in fun () -> r := !r + 2; !r - 1)
  ~ (let r = ref 3 in fun () -> incr r; 2 * !r)";
    altered(
        counters,
        r#"{"num":"7"}"#,
        r#"{"num":"8"}"#,
        expect!["step 1 (guarantee): predicate 0 may not hold where it must"],
    );
    let bounded =
        "assert (let r = ref 0 in fun n -> (if n > 4 then r := n); !r >= 0) ~ (fun n -> true)";
    altered(
        bounded,
        r#"{"num":"4"}"#,
        r#"{"num":"-4"}"#,
        expect!["step 2 (arithmetic): the constraints do not clash"],
    );
}

#[test]
fn a_changed_type_is_refused() {
    let claim = "assert (fun (f : unit -> int) -> ignore (f () + 1)) ~ (fun f -> ignore (f ()))";
    altered(
        claim,
        r#""int""#,
        r#"{"built_in":["bool",[]]}"#,
        expect!["step 0 (types): a side does not have the type of the claim"],
    );
}

/// Whether the left side of the claim has the type.
fn has_type(text: &str, ty: Option<Type>) -> bool {
    let claim = relation(text);
    let problem = Problem {
        sides: [claim.left.clone(), claim.left.clone()],
        ty: ty.unwrap_or(claim.ty.clone()),
        relation: Relation::Equivalent,
        contexts: Contexts::Stateful,
        naturals: false,
    };
    check_types(&problem, &mut |_, _| None, &mut meter()).is_ok()
}

#[test]
fn the_kernel_types_what_ml_does() {
    let types = "type 'a tree = Leaf | Node of 'a tree * 'a * 'a tree
type 'a box = { label : string; mutable item : 'a }\nexception Stop of int list";
    for term in [
        "let id x = x in (id 1, id true)",
        "let (f, g) = ((fun x -> x), fun x -> [x]) in (f 1, f (), g 1, g 'a')",
        "match (fun x -> x) with f -> (f 1, f true)",
        "let none = List.rev [] in (1 :: none, true :: none)",
        "let r = ref 0 in let f = (incr r; fun x -> x) in (f 1, f true)",
        "let rec size = function Leaf -> 0 | Node (a, _, b) -> size a + 1 + size b in
  (size (Node (Leaf, 1, Leaf)), size (Node (Leaf, \"a\", Leaf)))",
        "fun (b : int tree box) -> let c = { b with item = true } in b.item <- Leaf; c",
        "fun x -> match Stop [x] with Stop (y :: _) -> y | e -> raise e",
        "fun l -> List.sort compare (List.map (fun (a, b) -> a ^ b) l)",
    ] {
        assert!(has_type(&format!("{types}\nassert ({term}) ~ assert false"), None), "{term}");
    }
}

#[test]
fn the_kernel_does_not_generalize_the_type_of_a_cell() {
    let claim = "assert (let r = ref [] in ((fun x -> r := [x]), fun () -> !r)) ~ assert false";
    let ty = |given| {
        let get = Type::arrow(Type::unit(), Type::list(Type::Int));
        Some(Type::tuple(vec![Type::arrow(given, Type::unit()), get]))
    };
    assert!(has_type(claim, ty(Type::Int)));
    assert!(!has_type(claim, ty(Type::boolean())));
    assert!(!has_type(claim, Some(Type::Any)));
}
