use tabulam_syntax::{Int, Kind, Language, Module, Resolved, Term};

use tabulam_machine::Machine;

use super::{Finished, Run};
use crate::generate::{self, read};
use crate::reduce::{Step, step};
use crate::{
    Behaviour, Budget, Descent, Dialect, Exhausted, Fault, FaultKind, Membership, Meter, Observed,
    Program, Semantics, Value,
};

const TYPED: Dialect = Dialect { goes_wrong: true, naturals: true };

fn dialect(language: Language) -> Dialect {
    if language == Language::SystemF { TYPED } else { Dialect::UNTYPED }
}

fn run(program: &Program, wanted: Option<&Value>, budget: Budget) -> Result<Finished, Exhausted> {
    run_with(1 << 15, u64::MAX, program, wanted, budget)
}

fn run_with(
    nursery: usize,
    fuel: u64,
    program: &Program,
    wanted: Option<&Value>,
    budget: Budget,
) -> Result<Finished, Exhausted> {
    let mut meter = Meter::new(budget);
    let mut run = Run::on(
        Machine::new(program.semantics.dialect).with_nursery(nursery),
        program,
        wanted,
        &mut meter,
    )?;
    loop {
        if let Some(finished) = run.resume(fuel, &mut meter)? {
            return Ok(finished);
        }
    }
}

/// Runs as usual, and again pausing and collecting all the time.
fn run_both_ways(program: &Program, wanted: Option<&Value>) -> Finished {
    let usual = run(program, wanted, Budget::default());
    assert_eq!(run_with(1, 1, program, wanted, Budget::default()), usual, "{:?}", program.term);
    usual.unwrap()
}

fn program(text: &str) -> Program {
    Program::closed(Semantics::dialect(Dialect::UNTYPED), read(text, Language::Untyped).term)
}

fn number(number: impl Into<Int>) -> Finished {
    Finished::Behaviour(Behaviour::Gives(vec![Observed::Num(number.into())]))
}

/// What the machine finds of `v in e where ..`.
fn decide(claim: &str, language: Language) -> Finished {
    let module = Module::read(&format!("assert {claim}"), language, &[]);
    let Resolved::Claim(claim) = module.items()[0].resolved() else { panic!("{claim}") };
    let tabulam_syntax::Statement::Member { value, term, env } = &claim.statement else { panic!() };
    let read = |literal| Value::of_literal(literal, claim.options.model);
    let env = env.iter().map(|(name, literal)| (name.clone(), read(literal))).collect();
    let semantics = Semantics::dialect(dialect(language));
    run_both_ways(&Program { semantics, env, term: term.clone() }, Some(&read(value)))
}

/// `Some` is the verdict, and `None` a hand-over.
fn check(language: Language, cases: &[(&str, Option<bool>)]) {
    for &(claim, expected) in cases {
        let found = match decide(claim, language) {
            Finished::Membership(membership) => Some(membership.is_member()),
            _ => None,
        };
        assert_eq!(found, expected, "{claim}");
    }
}

/// A number, some other value, or a fault.
type Ending = Result<Option<Int>, FaultKind>;

fn by_small_steps(term: &Term, dialect: Dialect) -> Option<Ending> {
    let (mut term, mut meter) = (term.clone(), Meter::new(Budget::default().with_steps(20_000)));
    loop {
        match (step(&term, None, dialect, &mut meter).ok()?, term.kind()) {
            (Step::Reduces(_, next), _) => term = next,
            (Step::Stuck(_, fault), _) => return fault.map(Err),
            (Step::Done, Kind::Num(number)) => return Some(Ok(Some(number.clone()))),
            (Step::Done, _) => return Some(Ok(None)),
        }
    }
}

fn ending(finished: Finished) -> Ending {
    match finished {
        Finished::Behaviour(Behaviour::Stuck(fault)) => Err(fault.kind),
        Finished::Behaviour(Behaviour::Gives(mut results)) => match results.remove(0) {
            Observed::Num(number) => Ok(Some(number)),
            Observed::Wrong(Some(fault)) => Err(fault.kind),
            _ => Ok(None),
        },
        other => panic!("{other:?}"),
    }
}

#[test]
fn agrees_with_small_steps() {
    let (mut numbers, mut faults) = (0, 0);
    for seed in 0..4_000 {
        let language = if seed % 3 == 0 { Language::SystemF } else { Language::Untyped };
        let term = generate::term(seed, 10 + seed as u32 % 90, language, 0);
        let Some(expected) = by_small_steps(&term, dialect(language)) else { continue };
        numbers += usize::from(matches!(expected, Ok(Some(_))));
        faults += usize::from(expected.is_err());
        let program = Program::closed(Semantics::dialect(dialect(language)), term);
        assert_eq!(ending(run_both_ways(&program, None)), expected, "seed {seed}");
    }
    assert!(numbers > 2_000 && faults > 200, "{numbers} numbers, {faults} faults");
}

#[test]
fn arguments_may_arrive_in_any_grouping() {
    // Each bit of `cuts` says whether the application is interrupted after that argument.
    for (splits, cuts) in (0..64u32).flat_map(|splits| (0..64u32).map(move |cuts| (splits, cuts))) {
        let mut function = String::new();
        let mut call = "id f".to_string();
        for index in 0..7 {
            let pause = if splits >> index & 1 == 1 { "let u = 0 in " } else { "" };
            function += &format!(r"\x{index}. {pause}");
            call += &format!(" {}", index + 1);
            call = if cuts >> index & 1 == 1 { format!("id ({call})") } else { call };
        }
        let digits = (0..7).fold("k".to_string(), |sum, index| format!("({sum}) * 10 + x{index}"));
        let text = format!("let id x = x; k = 9; f = {function}{digits} in {call}");
        assert_eq!(run_both_ways(&program(&text), None), number(91_234_567), "{text}");
    }
}

#[test]
fn runs_closures_against_tables() {
    check(
        Language::Untyped,
        &[
            (r"{0 -> 1, 1 -> 2} in \x. x + 1", Some(true)),
            (r"{0 -> 1, 1 -> 3} in \x. x + 1", Some(false)),
            (r"{1 -> {0 -> 1, 2 -> 1}} in \x y. x", Some(true)),
            (r"{{1 -> 3, 5 -> 4} -> 7} in \f. f 1 + f 5", Some(true)),
            (r"{{1 -> 3} -> 7} in \f. f 1 + f 2", Some(false)),
            (r"{0 -> {}} in x where x = {0 -> {1 -> 1}}", Some(false)),
            (r"{0 -> {}} in \y. x y where x = {0 -> {1 -> 1}}", Some(true)),
            (r"5 in f 1 2 where f = {1 -> {2 -> 5}}", Some(true)),
            (r"2 in f (\x. 6 / x) where f = {0 -> 0, {0 -> 0} -> 1, {2 -> 3} -> 2}", Some(true)),
            (r"1 in f (\x. x) where f = {{} -> 1, {0 -> 0} -> 1}", Some(true)),
            (r"1 in f (\x. x) where f = {{} -> 1, {0 -> 0} -> 2}", None),
            (r"1 in f 1 where f = {0 -> 0, 0 -> 1, 1 -> 1}", Some(true)),
            (r"1 in f 1 where f = {-1 -> 0, 1 -> 0, 1 -> 1}", None),
            (r"1 in f (4611686018427387903 + 1) where f = {4611686018427387904 -> 1}", Some(true)),
        ],
    );
}

#[test]
fn runs_system_f() {
    check(
        Language::SystemF,
        &[
            (r"0 in 2 - 3", Some(true)),
            (r"wrong in (1 2) ((fix r. \n. r n) 0)", Some(true)),
            (r"wrong in (\f. f 2 ((fix r. \n. r n) 0)) 1", Some(true)),
            (r"wrong in 1 / 0", Some(false)),
            (r"{0 -> wrong} in \x. x x", Some(true)),
            (r"wrong in f 0 + 1 where f = {0 -> wrong}", Some(true)),
            (r"abs(wrong) in /\a. p where p = wrong", Some(true)),
            (r"1 in (\u. 1) (/\a. p) where p = wrong", Some(true)),
            (r"{wrong -> 1} in \x. 1", None),
            (r"7 in (\p. 7) (/\a. (fix r. \n. r n) 0)", Some(true)),
            (r"abs(none) in /\a. 1 / 0", None),
            (r"0 in p [] where p = abs(none)", Some(false)),
            (r"2 in f (/\a. 1 + 1) where f = {abs(1) -> 1, abs(2) -> 2}", Some(true)),
            (r"6 in (fix f. let k = 1 + 1 in \n. if n then k + f (n - 1) else 0) 3", Some(true)),
            (r"{} in fix f. let k = 1 / 0 in \n. k", None),
            (r"{} in fix f. let g = f in \n. g n", None),
            (r"5 in fix f. 5", None),
        ],
    );
}

#[test]
fn a_mismatch_has_its_path_and_the_place_of_the_fault() {
    let claim = r"{1 -> {2 -> 3}} in \x y. (\f. f x y y) (\a b. a)";
    let Finished::Membership(Membership::NotMember(mismatch)) = decide(claim, Language::Untyped)
    else {
        panic!("it is no member");
    };
    let [one, two, three] = [1, 2, 3].map(Value::num);
    let inner = Value::table([(two.clone(), three.clone())]);
    assert_eq!(mismatch.path, [Descent::Entry(one, inner), Descent::Entry(two, three)]);
    let Behaviour::Stuck(Fault { kind, site: Some(site), .. }) = mismatch.found else { panic!() };
    let module = Module::read(&format!("assert {claim}"), Language::Untyped, &[]);
    let span = module.locate(&module.items()[0], &site, "").span;
    assert_eq!((kind, &module.text()[span.range()]), (FaultKind::NotAFunction, "f x y y"));
}

#[test]
fn collects_old_seals_and_big_numbers() {
    let text = r"let from = fix from. \n. /\a. (\rest k. k n rest) (from (n + 1));
                     sum = fix sum. \s i. if i then s [] (\n rest. n + sum rest (i - 1)) else 0;
                     s = from 10000000000000000000000
                 in sum s 1000 + sum s 1000";
    let program = Program::closed(Semantics::dialect(TYPED), read(text, Language::SystemF).term);
    assert_eq!(run_both_ways(&program, None), number(2 * (10u128.pow(25) + 499_500)));
}

#[test]
fn large_inputs_need_no_native_stack() {
    let each = |count: u32, part: &dyn Fn(u32) -> String| (1..=count).map(part).collect::<String>();
    let sum = each(10_000, &|n| format!(" + x{n}"));
    let cases = [
        ("let rec f n = if n then 1 + f (n - 1) else 0 in f 3000000".to_string(), 3_000_000),
        (format!("0{}", " + 1".repeat(100_000)), 100_000),
        (format!("{}0{}", "(0 + 1) + (".repeat(10_000), ")".repeat(10_000)), 10_000),
        (format!("{}0{sum}", each(10_000, &|n| format!("let x{n} = 1 in "))), 10_000),
        (
            format!(
                r"(\{}. x1 + x10000){}",
                each(10_000, &|n| format!(" x{n}")),
                " 1".repeat(10_000)
            ),
            2,
        ),
        (
            format!(
                "def d0 = 0\n{}d20000",
                each(20_000, &|n| format!("def d{n} = d{} + 1\n", n - 1))
            ),
            20_000,
        ),
        (
            format!(
                "def d0 = 1\n{}d200 / d199",
                each(200, &|n| format!("def d{n} = d{0} + d{0}\n", n - 1))
            ),
            2,
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(run(&program(&text), None, Budget::default()), Ok(number(expected)));
    }
}

#[test]
fn endless_work_ends_at_its_budget() {
    let budget = Budget::default().with_steps(5_000_000).with_memory(1 << 20);
    let (steps, memory) = (Exhausted::Steps(budget.steps), Exhausted::Memory(budget.memory));
    let cases = [
        (r"let rec f n = f (n + 1) in f 0", steps),
        (r"let rec f g n = f (\x. n) (n + 1) in f 0 0", steps),
        (r"let rec f n = f (n * n) in f 2", steps),
        (r"let rec f n = 1 + f n in f 0", memory),
        (r"let rec f g = f (\x. g) in f 0", memory),
    ];
    for (text, expected) in cases {
        assert_eq!(run(&program(text), None, budget), Err(expected), "{text}");
    }
}
