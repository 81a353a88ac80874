//! Aliases with parameters, the types in a relation, and reduction with its types.

use expect_test::{Expect, expect};
use tabulam_syntax::{Language, Module, Resolved};
use tabulam_systemf::derivation::Derivation;
use tabulam_systemf::{Annotated, DIALECT, ModuleTypes};
use tabulam_untyped::reduce::{Order, Step, Stepper, Strategy};
use tabulam_untyped::{Budget, Meter};

const PAIRS: &str = r"type Pair a b = forall r. (a -> b -> r) -> r
type Const a b = a
def pair = /\a b. \x:a. \y:b. /\r. \use:a -> b -> r. use x y
def flip = /\a b. \p:Pair a b. p [Pair b a] (\x:a. \y:b. pair [b] [a] y x)
";

fn meter() -> Meter<'static> {
    Meter::new(Budget::default())
}

fn read(text: &str) -> Module {
    let module = Module::read(&[PAIRS, text].concat(), Language::SystemF, &[]);
    assert_eq!(module.diagnostics(), [], "{text}");
    module
}

/// Expects the type of each bare term and the outcome of each claim.
fn check(text: &str, expect: Expect) {
    let module = read(text);
    let types = ModuleTypes::of(&module);
    let lines =
        module.items().iter().enumerate().filter_map(|(index, item)| match item.resolved() {
            Resolved::Term(_) => Some(types.type_of(&module, index).unwrap().to_string()),
            _ if item.syntax().is_claim() => {
                let outcome = types.check(&module, index, &mut meter());
                Some(format!("{:?} {}", outcome.verdict, outcome.reason.message).trim().into())
            }
            _ => None,
        });
    expect.assert_eq(&lines.map(|line: String| line + "\n").collect::<String>());
}

#[test]
fn an_applied_alias_is_its_body_and_prints_as_written() {
    check(
        r"flip
flip [nat -> nat] [Pair nat nat]
/\r. \p:Pair r r. p [r]
(/\b. \x:Const nat b. x) [nat -> nat]
assert flip [nat] : forall b. (forall s. (nat -> b -> s) -> s) -> Pair b nat
assert flip : forall a b. Pair a b -> Pair a b
assert abs({{1 -> {2 -> 3}} -> 3}) in type Pair nat nat",
        expect![[r#"
            forall a. forall b. Pair a b -> Pair b a
            Pair (nat -> nat) (Pair nat nat) -> Pair (Pair nat nat) (nat -> nat)
            forall r. Pair r r -> (r -> r -> r) -> r
            nat -> nat
            Holds
            Fails mismatched types: expected `forall a. forall b. Pair a b -> Pair a b`, found `forall a. forall b. Pair a b -> Pair b a`
            Holds
        "#]],
    );
}

#[test]
fn aliases_that_double_and_double_end_at_a_limit() {
    let doubling: String =
        (1..40).map(|n| format!("type D{n} a = D{0} (D{0} a)\n", n - 1)).collect();
    let module = read(&format!("type D0 a = a -> a\n{doubling}assert 1 in type D39 nat"));
    let types = ModuleTypes::of(&module);
    assert_eq!(types.diagnostics()[0].code, "limit");
    let outcome = types.check(&module, module.items().len() - 1, &mut meter());
    assert_eq!(outcome.verdict, tabulam_untyped::Verdict::Error);
}

#[test]
fn the_sides_of_a_contextual_relation_have_one_type() {
    check(
        r"assert forall a (x : a). x ~ 1
assert forall x. x ~ x
assert forall (f : nat -> nat). f 1 <~ f 1 where f
assert 1 2 ~ 1 2
assert forall x. x 1 2 === x 1 2
assert forall a (p : Pair a a). flip [a] [a] p ~ flip [a] [a] p",
        expect![[r#"
            Error mismatched types: expected `a`, found `nat`
            Error `x` needs a type annotation
            Error mismatched types: expected `nat`, found `nat -> nat`
            Error expected a function, found `nat`
            Holds
            Holds
        "#]],
    );
}

#[test]
fn runs_and_reductions_use_the_naturals() {
    check(
        r"assert 1 - 2 => 0
assert 1 2 => bad
assert pair [nat] [nat] => fun
assert pair => fun
assert (/\a. \x:a. x) [nat] ~> \y:nat. y
assert 1 - 2 ~> 0
assert[normal] flip [nat] [nat] (pair [nat] [nat] 1 2) ~>* /\r. \use:nat -> nat -> r. use 2 1",
        expect![[r#"
            Holds
            Holds
            Holds
            Fails the term gives a type abstraction, so it is not `fun`
            Holds
            Holds
            Holds
        "#]],
    );
}

#[test]
fn a_derivation_spells_out_an_applied_alias() {
    let module = read("assert flip [nat] : forall b. Pair nat b -> Pair b nat");
    let saved = Derivation::of(&module, module.items().last().unwrap()).unwrap().to_json();
    let derivation = Derivation::from_json(&saved, &mut meter()).unwrap();
    let claim = derivation.verify(&mut meter()).unwrap().claim().to_string();
    let module = Module::read(&claim, Language::SystemF, &[]);
    let outcome = ModuleTypes::of(&module).check(&module, module.items().len() - 1, &mut meter());
    assert_eq!(outcome.verdict, tabulam_untyped::Verdict::Holds, "{claim}");
}

#[test]
fn each_annotated_step_keeps_the_type_and_erases_to_the_step() {
    let terms = [
        r"/\r. \y:r. flip [r] [nat] (pair [r] [nat] y (2 - 3))",
        r"/\a. (/\b. \f:(forall a. a -> b). /\a. \x:a. f [a] x) [a -> a] (/\c. \z:c. \w:a. w)",
        r"let k = 1 in (fix f:nat -> nat. \n:nat. if n then f (n - k) else k) 2",
    ];
    let orders = [Order::CallByValue, Order::CallByName, Order::Normalizing(Strategy::Normal)];
    let type_and_erasure = |text: &str| {
        let module = read(text);
        let ty = ModuleTypes::of(&module).type_of(&module, module.items().len() - 1);
        (ty.unwrap_or_else(|_| panic!("{text}")), module.last_term().unwrap().clone())
    };
    let mut steps = 0;
    for (text, order) in terms.into_iter().flat_map(|text| orders.map(|order| (text, order))) {
        let (module, (ty, mut erased)) = (read(text), type_and_erasure(text));
        let mut annotated = Annotated::of(&module, module.items().last().unwrap()).unwrap();
        let stepper = Stepper::new(order, DIALECT).with_eta();
        while let (Step::Reduces(rule, next), path) = stepper.step(&erased, &mut meter()).unwrap() {
            (annotated, erased) = (annotated.follow(&rule, &path, &next).unwrap(), next);
            assert_eq!(type_and_erasure(&annotated.to_string()), (ty.clone(), erased.clone()));
            steps += 1;
        }
    }
    assert!(steps > 50, "{steps}");
}
