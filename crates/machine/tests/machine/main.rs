//! The machine on core terms. Its work on tables is tested with the language that has them.

mod generate;
mod read;
mod reference;

use tabulam_core::{
    Arm, Budget, Constructor, Definition, Dialect, Exhausted, Family, FaultKind, Kind, Meter,
    Ranking, Term,
};
use tabulam_machine::{Datum, Ending, Machine, Obstacle};
use tabulam_syntax::{NodeId, Site};

use self::read::read;

fn machine() -> Machine {
    Machine::new(Dialect::UNTYPED)
}

fn run_within(term: &Term, budget: Budget) -> Result<Ending, Exhausted> {
    machine().run(term, &mut Meter::new(budget))
}

/// Runs as usual, and again collecting all the time.
fn run(term: &Term) -> Ending {
    let usual = run_within(term, Budget::default());
    let collecting = machine().with_nursery(1).run(term, &mut Meter::new(Budget::default()));
    assert_eq!(usual, collecting, "{term:?}");
    usual.unwrap()
}

/// A first-order result, a fault or an obstacle.
fn show(ending: &Ending) -> String {
    match ending {
        Ending::Value(result) => format!("{:?}", result.root.to_term().unwrap()),
        Ending::Stuck(fault, _) => format!("{:?}", fault.kind),
        Ending::Undecided(obstacle, _) => format!("{obstacle:?}"),
        Ending::Wrong(_) => "wrong".into(),
    }
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(show(&run(&read(text))), expected, "{text}");
}

#[test]
fn agrees_with_a_plain_interpreter() {
    let (mut values, mut faults) = (0, 0);
    for seed in 0..2_000 {
        let term = generate::term(seed, 10 + seed as u32 % 150);
        let Some(expected) = reference::run(&term) else { continue };
        let found = match run(&term) {
            Ending::Value(result) => Ok(result),
            Ending::Stuck(fault, _) => Err(fault.kind),
            other => panic!("seed {seed}: {other:?}"),
        };
        assert_eq!(found, expected, "seed {seed}: {term:?}");
        *if found.is_ok() { &mut values } else { &mut faults } += 1;
    }
    assert!(values > 1_000 && faults > 100, "{values} values, {faults} faults");
}

#[test]
fn a_cell_in_a_register_is_read_in_its_turn() {
    check("(let r (ref 1) (, (! r) (let u (:= r 2) (! r)) (! r)))", "(, 1 2 2)");
    check("(let r (ref 1) (let old (! r) (let u (:= r 2) old)))", "1");
}

#[test]
fn a_loop_takes_its_arguments_all_at_once() {
    let rotate = "(rec go (fun n a b c (if n (go (- n 1) b c a) (, a b c))) (go 4 1 2 3))";
    check(rotate, "(, 2 3 1)");
    let closures =
        "(rec go (fun n f (if n (go (- n 1) (fun x (+ n (f x)))) (f 0))) (go 4 (fun x x)))";
    check(closures, "10");
}

#[test]
fn mutually_recursive_closures_share_what_they_capture() {
    let text = "(let k (+ 1 1) (rec even (fun n (if n (+ 0 (odd (- n 1))) k))
                                    odd (fun n (if n (+ 0 ((fun f (f (- n 1))) even)) (- 0 k)))
                  (, (even 10) (odd 10) ((if k odd even) 3))))";
    check(text, "(, 2 -2 2)");
}

#[test]
fn comparisons_follow_ocaml() {
    check(
        "(, (< [] (:: 1 [])) (< (:: 1 (:: 5 [])) (:: 2 [])) (compare (ref 3) (ref 2)))",
        "(, true true 1)",
    );
    check("(= (, 1 (fun x x)) (, 2 (fun x x)))", "false");
    check("(let f (fun x x) (= (, 1 f) (, 1 f)))", "ComparedFunctions");
    check("(= true [])", "ComparedUnlike");
    check("(compare 99999999999999999999 (+ 99999999999999999998 1))", "0");
}

#[test]
fn physical_equality_is_exact_or_undecided() {
    check(
        "(let r (ref 1) (, (== r r) (== r (ref 1)) (== [] []) (== (, 1 2) (, 1 3))))",
        "(, true false true false)",
    );
    check("(let p (, 1 2) (== p p))", "Identity");
    check("(let f (fun x x) (== f f))", "Identity");
    let identical = |term: Term| Term::new(Kind::Identical(term.clone(), term));
    assert_eq!(show(&run(&identical(Term::character(b'a')))), "true");
    let record = Family::mutable_record("r", 1, 0, Ranking::Declared).constructor(0);
    let made = Term::construct(record, [read("(ref 0)")]);
    assert_eq!(show(&run(&identical(made.clone()))), "false");
    assert_eq!(show(&run(&Term::let_in("r", made, identical(Term::var(0))))), "true");
}

#[test]
fn each_type_has_its_own_order_unless_that_is_disputed() {
    let a_and_b = |names: [&str; 2], ranking| {
        let family = Family::new(names.map(|name| (name, 0)), ranking);
        ["A", "B"].map(|name| Term::construct(family.find(name).unwrap(), []))
    };
    let apply = |text: &str, values: &[Term]| show(&run(&Term::call(read(text), values.to_vec())));
    let both = [["A", "B"], ["B", "A"]].map(|names| a_and_b(names, Ranking::Declared));
    assert_eq!(apply("(fun a b c d (, (< a b) (< c d)))", &both.concat()), "(, true false)");
    let disputed = a_and_b(["A", "B"], Ranking::Disputed);
    assert_eq!(apply("(fun a b (, (= a b) (<= a a)))", &disputed), "(, false true)");
    assert_eq!(apply("(fun a b (< a b))", &disputed), format!("{:?}", Obstacle::Order));
}

#[test]
fn a_case_of_a_thousand_arms_takes_a_few_steps() {
    let family = Family::new((0..1000).map(|index| (format!("C{index}"), 1)), Ranking::Declared);
    let arms = family.constructors().zip(0..).map(|(own, number)| Arm::new(own, Term::num(number)));
    let function = Term::lam("x", Term::case(Term::var(0), arms, None));
    let (mut machine, mut meter) = (machine(), Meter::new(Budget::default()));
    for constructor in family.constructors() {
        let argument = Term::construct(constructor.clone(), [Term::unit()]);
        let ending = machine.call(&function, &[argument], 20, &mut meter).unwrap().unwrap();
        assert_eq!(show(&ending), constructor.index().to_string());
    }
}

#[test]
fn a_list_of_a_million_is_built_compared_read_back_and_dropped() {
    let text = "(rec upto (fun n (if n (:: n (upto (- n 1))) []))
                  (let all (upto 1000000) (, (= all (upto 1000000)) all)))";
    let ending = run_within(&read(text), Budget::default()).unwrap();
    let Datum::Data(pair) = &ending.value().unwrap().root else { panic!("a pair") };
    assert_eq!(pair.fields()[0].to_term(), Some(Term::boolean(true)));
    let tails = std::iter::successors(Some(&pair.fields()[1]), |list| match list {
        Datum::Data(data) => data.fields().get(1),
        _ => None,
    });
    assert_eq!(tails.count(), 1_000_001);
}

#[test]
fn sharing_and_cycles_survive_reading_back() {
    let doubled = read("(rec go (fun n t (if n (go (- n 1) (, t t)) t)) (go 200 0))");
    assert!(run(&doubled).value().is_some());
    let Ending::Value(knot) = run(&read("(let r (ref 0) (let u (:= r (, 1 r)) r))")) else {
        panic!()
    };
    assert_eq!(
        format!("{knot:?}"),
        "Snapshot { root: Cell(0), cells: [Data((, Num(1) Cell(0)))] }"
    );
}

#[test]
fn what_is_raised_comes_back() {
    let Ending::Stuck(fault, Some(raised)) = run(&read("(+ 1 (raise (, 1 2)))")) else { panic!() };
    assert_eq!((fault.kind, raised.root.to_term()), (FaultKind::Raised, Some(read("(, 1 2)"))));
}

#[test]
fn each_call_has_new_cells_and_its_own_limit() {
    let counter = read(
        "(let r (ref 0) (fun f n (rec go (fun n (if n (let u (:= r (f (! r))) (go (- n 1))) (! r))) (go n))))",
    );
    let (mut machine, mut meter) = (machine(), Meter::new(Budget::default()));
    let successor = read("(fun x (+ x 1))");
    let mut call = |count: i32| {
        let arguments = [successor.clone(), Term::num(count)];
        machine.call(&counter, &arguments, 100, &mut meter).unwrap().as_ref().map(show)
    };
    assert_eq!([3, -1, 3].map(&mut call), [Some("3".into()), None, Some("3".into())]);
}

#[test]
fn frames_that_outgrow_the_registers_still_reach_their_loops_and_cells() {
    let lets: String = (0..600).map(|index| format!("(let x{index} (+ n {index}) ")).collect();
    let sum = (0..600).fold("(! r)".to_string(), |sum, index| format!("(+ x{index} {sum})"));
    let body = format!("{lets}(let u (:= r {sum}) (go (- n 1))){}", ")".repeat(600));
    check(&format!("(let r (ref 0) (rec go (fun n (if n {body} (! r))) (go 2)))"), "361200");
}

#[test]
fn wide_data_is_filled_in_while_the_collector_runs() {
    let wide = Constructor::tuple(300);
    let fields = (0..300).map(|index| read(&format!("(:: (+ 0 {index}) [])")));
    let last =
        Term::case(Term::construct(wide.clone(), fields), [Arm::new(wide, Term::var(0))], None);
    assert_eq!(show(&run(&last)), "(:: 299 [])");
}

#[test]
fn endless_work_ends_at_its_budget() {
    let budget = Budget::default().with_steps(1_000_000).with_memory(1 << 20);
    let (steps, memory) = (Exhausted::Steps(budget.steps), Exhausted::Memory(budget.memory));
    let cases = [
        ("(let r (ref 0) (let u (:= r (, 1 r)) (= r r)))", steps),
        ("(let r (ref 0) (let u (:= r (, r 1)) (= r r)))", memory),
        ("(rec go (fun n t (if n (go (- n 1) (, t t)) (= t t))) (go 200 0))", steps),
        ("(rec go (fun l (go (:: 1 l))) (go []))", memory),
    ];
    for (text, expected) in cases {
        assert_eq!(run_within(&read(text), budget), Err(expected), "{text}");
    }
}

#[test]
fn a_run_that_used_up_the_memory_does_not_spoil_the_next() {
    let (mut machine, mut meter) = (machine(), Meter::new(Budget::default().with_memory(1 << 20)));
    let hoard = read("(rec go (fun l (go (:: 1 l))) (go []))");
    assert_eq!(machine.run(&hoard, &mut meter), Err(Exhausted::Memory(1 << 20)));
    let count = read("(rec go (fun n l (if n (go (- n 1) (:: n [])) l)) (go 100000 []))");
    assert_eq!(show(&machine.run(&count, &mut meter).unwrap()), "(:: 1 [])");
}

#[test]
fn a_fault_in_a_library_is_blamed_on_the_call() {
    let library = read("(rec go (fun n (if n (+ 1 (go (- n 1))) (raise 0))) go)");
    let node = NodeId::new(7);
    let call = Kind::App(Term::def(Definition::new("go", library).unwrap()), Term::num(3));
    let Ending::Stuck(fault, _) = run(&Term::at(Some(node), call)) else { panic!("it raises") };
    assert_eq!(fault.site, Some(Site::here(node)));
}
