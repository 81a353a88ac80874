//! False claims and false certificates, each of which needs a side condition of the game.

use tabulam_core::{
    Budget, Comparison, Constructor, DataType, Family, Kind, Meter, Operands, Ranking, Term, Type,
    Verdict,
};
use tabulam_kernel::KernelError;
use tabulam_kernel::game::{self, Certificate, Choice, Contexts, Problem, Relation, Scope, Script};
use tabulam_ml::{Goal, Module};
use tabulam_syntax::Digest;

const STEPS: u64 = 3_000_000;

fn meter() -> Meter<'static> {
    Meter::new(Budget::default().with_steps(STEPS))
}

/// The verdict of the one claim in the text.
fn verdict(text: &str) -> Verdict {
    let module = Module::read(text);
    assert_eq!(module.diagnostics().iter().find(|own| own.is_error()), None, "{text}");
    let task = module.items().iter().filter_map(|item| item.task()).next_back().expect("a claim");
    tabulam_ml::check(task, Default::default(), &mut meter()).verdict
}

#[track_caller]
fn is_not_proved(text: &str) {
    assert_ne!(verdict(text), Verdict::Holds, "{text}");
}

/// What the kernel says of a certificate with these choices and no predicate, with or without doubts.
fn replay(sides: [Term; 2], ty: Type, choices: Vec<Choice>) -> Result<(), KernelError> {
    let (relation, contexts) = (Relation::Equivalent, Contexts::Stateful);
    let problem = Problem { sides, ty, relation, contexts, naturals: false };
    let check = |doubts_types| {
        let script = Script { choices: choices.clone(), doubts_types, ..Script::default() };
        game::check(&problem, &Certificate::InStep(script), &mut meter())
    };
    check(true).or_else(|_| check(false))
}

#[test]
fn a_repeated_call_does_not_justify_itself() {
    let left = "(fun (f : (unit -> unit) -> unit) -> f (fun () -> ()))";
    is_not_proved(&format!("assert[pure] {left} <~ (fun f -> let rec g () = f g in f g)"));
    let twice = "(fun f -> f (fun () -> ()); f (fun () -> ignore 0))";
    assert_eq!(verdict(&format!("assert[pure] {left} ~ {twice}")), Verdict::Holds);
}

#[test]
fn a_value_that_a_summary_hides_may_keep_a_cell() {
    let chain = "
let a (n : int) (f : (unit -> unit) -> unit) =
  let r = ref 0 in
  let rec mk n = if n <= 0 then (fun () -> incr r) else let g = mk (n - 1) in fun () -> g () in
  let g = mk n in
  f (fun () -> g ()); if !r = 40 then () else assert false";
    for keyword in ["assert", "assert[pure]"] {
        is_not_proved(&format!("{chain}\n{keyword} a ~ (fun n f -> assert false)"));
    }
}

#[test]
fn a_context_without_state_may_borrow_some() {
    let counter = "let counter () = let r = ref 0 in fun () -> incr r; !r";
    is_not_proved(&format!(
        "{counter}
assert[pure] (fun (f : (unit -> unit -> int) -> unit -> int) ->
  let h = f counter in let a = h () in if a = h () then assert false else ()) <~ (fun f -> assert false)"
    ));
    is_not_proved(&format!(
        "{counter}
assert[pure] (counter, fun (f : unit -> unit) -> f (); f ()) ~ (counter, fun f -> f ())"
    ));
}

#[test]
fn code_that_differs_in_the_order_of_constructors_is_not_equal() {
    let both = "type a = P | Q\nlet p () = P < Q\ntype b = Q | P\nlet q () = P < Q";
    for claim in ["p ~ q", "p () ~ q ()"] {
        is_not_proved(&format!("{both}\nassert {claim}"));
    }
}

#[test]
fn unknowns_are_ordered_only_if_their_order_is_agreed() {
    let compare = |ranking| {
        let family = Family::new([("X", 1), ("Y", 1)], ranking);
        let fields = |_: &DataType, _: &Constructor| vec![Type::Int];
        let data = Type::Data(DataType::new("t", Digest::of_hash("t"), family, Vec::new(), fields));
        let side = |comparison, a, b| {
            let body = Kind::Compare(comparison, Operands::Any, Term::var(a), Term::var(b));
            Term::lam("a", Term::lam("b", Term::new(body)))
        };
        let ty = Type::arrow(data.clone(), Type::arrow(data, Type::boolean()));
        replay([side(Comparison::Lt, 1, 0), side(Comparison::Gt, 0, 1)], ty, Vec::new())
    };
    assert_eq!(compare(Ranking::Declared), Ok(()));
    assert!(compare(Ranking::Disputed).is_err());
}

#[test]
fn an_exception_may_carry_a_function() {
    is_not_proved("assert (fun (x : exn) -> x = x) ~ (fun x -> true)");
}

/// `type 'a t = C of (unit -> ('a * 'a * 'a) t)`
fn tripling(argument: Type) -> Type {
    let fields = |own: &DataType, _: &Constructor| {
        let triple = Type::tuple(vec![own.arguments()[0].clone(); 3]);
        vec![Type::arrow(Type::unit(), tripling(triple))]
    };
    let family = Family::new([("C", 1)], Ranking::Declared);
    Type::Data(DataType::new("t", Digest::of_hash("t"), family, vec![argument], fields))
}

#[test]
fn a_type_that_triples_at_each_level_is_given_up() {
    // `fun x -> x` and `let rec copy x = C (fun () -> copy (match x with C f -> f ())) in copy`
    let constructor = Family::new([("C", 1)], Ranking::Declared).constructor(0);
    let body = Term::app(Term::var(0), Term::unit());
    let arm =
        tabulam_core::Arm { constructor: constructor.clone(), fields: ["f".into()].into(), body };
    let rest = Term::app(Term::var(2), Term::case(Term::var(1), [arm], None));
    let copy = Term::lam("x", Term::construct(constructor, [Term::lam("_", rest)]));
    let copy = Term::new(Kind::LetRec([("copy".into(), copy)].into(), Term::var(0)));
    let ty = Type::arrow(tripling(Type::Int), tripling(Type::Int));
    let ended = replay([Term::lam("x", Term::var(0)), copy], ty, Vec::new());
    assert!(ended.unwrap_err().to_string().ends_with("a type grows too large"));
}

/// `let x = ref () in let y = ref () in fun (r : unit ref) -> x == y` against `fun r -> true`.
fn replay_on_two_cells(choice: Choice) -> Result<(), KernelError> {
    let bind = |name: &'static str, body| {
        Term::new(Kind::Let(name.into(), Term::new(Kind::Ref(Term::unit())), body))
    };
    let same = Term::lam("r", Term::new(Kind::Identical(Term::var(2), Term::var(1))));
    let always = Term::lam("r", Term::construct(Constructor::boolean(true), []));
    let ty = Type::arrow(Type::cell(Type::unit()), Type::boolean());
    replay([bind("x", bind("y", same)), always], ty, vec![choice])
}

/// Those two programs make fewer values than this.
const VALUES: u32 = 16;

#[test]
fn two_cells_of_one_side_are_not_shared_as_one() {
    for cells in (0..VALUES).flat_map(|left| (0..VALUES).map(move |right| [left, right])) {
        assert!(replay_on_two_cells(Choice::Share { cells, sort: 1 }).is_err(), "{cells:?}");
    }
}

#[test]
fn a_private_cell_is_no_constant() {
    let is_refused = |constants| {
        let choice = Choice::Enclose { constants, later: 0, across: 0, scope: Scope::default() };
        let refusal = replay_on_two_cells(choice).unwrap_err().to_string();
        refusal.ends_with("a constant of a predicate may change")
    };
    assert!(!is_refused(Vec::new()));
    assert!((0..VALUES).any(|index| is_refused(vec![index])));
}

#[test]
fn equal_code_may_tell_equal_values_apart() {
    let same =
        "let same (a : int list) b = a == b\nlet later a b = let a = a in fun () -> same a b";
    let copy = "fun x -> match x with [] -> [] | h :: t -> h :: t";
    is_not_proved(&format!("{same}\nassert (let a = [1] in later a a) ~ later [1] [1]"));
    is_not_proved(&format!("{same}\nassert (same, fun (x : int list) -> x) ~ (same, {copy})"));
}

/// The sides of the claim in the text, and their type.
fn sides(text: &str) -> ([Term; 2], Type) {
    let goal = Module::read(text).items().last().and_then(|own| own.task()).map(|own| own.lower());
    let Some(Goal::Relates(relation)) = goal else { panic!("no relation ends {text}") };
    ([relation.left.clone(), relation.right.clone()], relation.ty.clone())
}

#[test]
fn a_cell_is_not_shared_at_another_type() {
    // At the type of the parameter, `!r ()` would be `()`, and neither side would have a result.
    let side =
        |n| format!("(let r = ref (fun () -> 1) in fun (_ : (unit -> unit) ref) -> !r () + {n})");
    let (sides, ty) = sides(&format!("assert {} ~ {}", side(1), side(2)));
    for cells in (0..VALUES).flat_map(|left| (0..VALUES).map(move |right| [left, right])) {
        let choices = vec![Choice::Share { cells, sort: 1 }];
        assert!(replay(sides.clone(), ty.clone(), choices).is_err(), "{cells:?}");
    }
}

/// Too many calls for the search for differences, so that only the rules stand in the way.
const MANY: &str = "1000000";

#[test]
fn a_side_that_moves_alone_is_not_stuck_on_a_cell_shared_at_another_type() {
    // The first `r` suggests a type for the second.
    is_not_proved(&format!(
        "let rec spin n = if n = 0 then () else spin (n - 1)
let left (k : (unit -> unit) -> unit) =
  (let r = ref (fun () -> ()) in !r ());
  let r = ref (fun () -> true) in
  k (fun () -> let old = !r in r := (fun () -> not (old ())); ignore (!r ()));
  if !r () then spin {MANY} else spin {MANY}
assert left ~ (fun k -> assert false)"
    ));
}

#[test]
fn a_cell_that_an_island_owns_is_not_used_through_another_name() {
    // A call within `f` changes the cell, or leaves it where it is.
    for result in ["!c = n", "c != !r"] {
        is_not_proved(&format!(
            "assert (let r = ref (ref 0) in
  ((fun f n -> let c = ref n in r := c; f (); n <> {MANY} || {result}), (fun () -> incr !r)))
  ~ ((fun f n -> f (); true), ignore)"
        ));
    }
}

#[test]
fn an_island_changes_after_it_was_seen() {
    is_not_proved(&format!(
        "assert (let all = ref 0 in fun () -> let mine = ref !all in
  fun () -> incr mine; incr all; !all - !mine < {MANY}) ~ (fun () () -> true)"
    ));
}

#[test]
fn an_island_changes_after_its_loop_has_gone_on() {
    is_not_proved(&format!(
        "assert (let rec go (f : (unit -> unit) -> bool) = let x = ref 0 in
  let more = f (fun () -> incr x) in let n = !x in (not more || go f) && !x - n < {MANY} in go)
  ~ (let rec go f = not (f ignore) || go f in go)"
    ));
}

#[test]
fn a_length_is_not_bounded() {
    is_not_proved(&format!(
        "assert (let s = ref [] in fun () -> s := () :: !s; List.length !s < {MANY}) ~ (fun () -> true)"
    ));
}

#[test]
fn every_function_of_a_family_is_played() {
    let stream =
        |item| format!("(let rec from n = Next ({item}, fun () -> from (n + 1)) in from 0)");
    let (all, most) = (stream("n".into()), stream(format!("min n {MANY}")));
    is_not_proved(&format!("type stream = Next of int * (unit -> stream)\nassert {all} ~ {most}"));
}
