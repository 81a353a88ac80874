//! Core terms: binders, equality, the order of constructors, and lowering.

use std::cmp::Ordering;

use expect_test::{Expect, expect};
use tabulam_core::{
    Arm, Budget, Constructor, Dialect, Exhausted, Family, Meter, Ranking, Shapes, Term, Type, lower,
};
use tabulam_syntax::{Language, Module, Op};

fn sum(terms: impl Iterator<Item = Term>) -> Term {
    terms.reduce(|left, right| Term::prim(Op::Add, left, right)).unwrap()
}

fn check_lowering(text: &str, shapes: Shapes, expected: Expect) {
    let module = Module::read(text, Language::Untyped, &[]);
    expected.assert_eq(&format!("{:?}", lower(module.last_term().unwrap(), shapes)));
}

#[test]
fn an_arm_binds_its_fields_and_the_default_binds_nothing() {
    let arm = Arm::new(Constructor::cons(), Term::tuple([1, 2, 5].map(Term::var)));
    let term = Term::case(Term::var(1), [arm], Some(Term::var(0)));
    assert_eq!(term.free(), [0, 1, 3]);
    let replaced = term.instantiate_all(&[Term::num(7), Term::var(9)]);
    expect!["(case [::] 7 (, #1 #11 #3) #9)"].assert_eq(&format!("{replaced:?}"));
}

#[test]
fn equality_ignores_names_and_nothing_else() {
    assert_eq!(Term::lam("x", Term::var(0)), Term::lam("y", Term::var(0)));
    let on = |truth| {
        Term::case(Term::var(0), [Arm::new(Constructor::boolean(truth), Term::unit())], None)
    };
    assert_ne!(on(true), on(false));
    assert_ne!(Term::string(b"ab"), Term::string(b"abc"));
}

#[test]
fn a_long_chain_of_lets_takes_linear_room() {
    const LENGTH: u32 = 30_000;
    let body = sum((0..=LENGTH).map(Term::var));
    let chain = (0..LENGTH).fold(body, |body, _| Term::let_in("x", Term::num(1), body));
    let meter = &mut Meter::new(Budget::default().with_memory(1 << 20));
    assert_eq!(chain.free_within(meter), Ok(&[0][..]));
}

#[test]
fn quadratic_captures_end_at_the_budget() {
    const LENGTH: u32 = 3_000;
    let body = sum((0..=LENGTH).map(Term::var));
    let nested = (0..LENGTH).fold(body, |body, _| Term::lam("x", body));
    let meter = &mut Meter::new(Budget::default().with_memory(1 << 20));
    assert_eq!(nested.free_within(meter), Err(Exhausted::Memory(1 << 20)));
}

#[test]
fn the_order_of_its_cases_is_part_of_a_type() {
    let family = |cases: &[(&str, usize)]| Family::new(cases.iter().copied(), Ranking::Declared);
    let (first, second) = (family(&[("A", 1), ("B", 0)]), family(&[("B", 0), ("A", 1)]));
    let (a, b) = (first.constructor(0), first.constructor(1));
    assert_eq!(a.order(&b), Some(Ordering::Greater), "constants come first");
    assert_eq!(a, family(&[("A", 1), ("B", 0)]).constructor(0));
    assert_ne!(Some(a.clone()), second.find("A"));
    assert_eq!(a.order(&second.constructor(0)), None);
    assert_ne!(a, family(&[("A", 1), ("C", 0)]).constructor(0));
    assert_ne!(
        Term::construct(b, []).digest(),
        Term::construct(second.constructor(0), []).digest()
    );
}

#[test]
fn the_fields_of_a_recursive_type_come_on_demand() {
    let list = Type::list(Type::Int);
    let Type::Data(data) = &list else { panic!("a list is data") };
    assert_eq!(data.fields(&Constructor::cons()), [Type::Int, list.clone()]);
    assert_eq!(data.fields(&Constructor::nil()), []);
    assert_ne!(list, Type::option(Type::Int));
}

#[test]
fn shapes_are_found_only_when_asked_for() {
    let found = Shapes::Found(Dialect::UNTYPED);
    check_lowering("let x = 1 in x", Shapes::Plain, expect!["(apply (fun x #0) 1)"]);
    check_lowering("let x = 1 in x", found, expect!["(let x 1 #0)"]);
    let own_z = r"let z = \f. (\x. x x) (\x. f (\v. x x v)) in z (\f n. f n)";
    check_lowering(own_z, found, expect![[r#"(rec ["f"] (fun n (apply #1 #0)) #0)"#]]);
}

#[test]
fn a_definition_that_is_reached_twice_is_lowered_once() {
    let text = "def a = 1 + 2\ndef b = a\ndef c = a\nb + c";
    let module = Module::read(text, Language::Untyped, &[]);
    let term = lower(module.last_term().unwrap(), Shapes::Plain);
    let [left, right] = [0, 1].map(|index| term.kind().child(index).unwrap().term.unfolded());
    assert_eq!((format!("{left:?}"), left.address()), ("(+ 1 2)".into(), right.address()));
}
