//! False claims and false certificates, each of which needs a side condition of the game.

use tabulam_core::{
    Budget, Comparison, Constructor, DataType, Family, Kind, Meter, Operands, Ranking, Term, Type,
    Verdict,
};
use tabulam_kernel::game::{self, Certificate, Choice, Contexts, Problem, Relation, Script, Stop};
use tabulam_ml::Module;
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

/// What the kernel says of a certificate with these choices and no predicate.
fn replay(sides: [Term; 2], ty: Type, choices: Vec<Choice>) -> Result<(), Stop> {
    let (relation, contexts) = (Relation::Equivalent, Contexts::Stateful);
    let problem = Problem { sides, ty, relation, contexts, naturals: false };
    let certificate = Certificate::InStep(Script { choices, ..Script::default() });
    game::check(&problem, &certificate, &mut meter())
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
    assert_eq!(ended, Err(Stop::Gap("a type grows too large")));
}

/// `let x = ref () in let y = ref () in fun (r : unit ref) -> x == y` against `fun r -> true`.
fn replay_on_two_cells(choice: Choice) -> Result<(), Stop> {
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
        replay_on_two_cells(Choice::Enclose { constants, later: 0, across: 0 })
            == Err(Stop::Gap("a constant of a predicate may change"))
    };
    assert!(!is_refused(Vec::new()));
    assert!((0..VALUES).any(|index| is_refused(vec![index])));
}
