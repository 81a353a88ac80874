mod claims;

use tabulam_syntax::{Kind, Language, Name, Observation, Open, Term};

use super::{Step, Strategy, evaluate, leap, normalize, step};
use crate::generate::{self, read};
use crate::{Budget, Dialect, Exhausted, Meter};

fn meter(steps: u64) -> Meter<'static> {
    Meter::new(Budget::default().with_steps(steps))
}

/// The last term of the reduction sequence, and whether it is stuck.
fn reduce(term: &Term, strategy: Option<Strategy>, dialect: Dialect) -> Option<(Term, bool)> {
    let (mut term, mut meter) = (term.clone(), meter(30_000));
    loop {
        match step(&term, strategy, dialect, &mut meter).ok()? {
            Step::Reduces(_, next) => term = next,
            end => return Some((term, end != Step::Done)),
        }
    }
}

fn normal_form(text: &str, strategy: Strategy) -> Result<String, Exhausted> {
    let open = read(text, Language::Untyped);
    normalize(&open, strategy, Dialect::UNTYPED, &mut meter(3_000_000)).map(|form| form.to_string())
}

#[test]
fn small_steps_and_big_steps_agree() {
    let (mut numbers, mut stuck) = (0, 0);
    for seed in 0..1_500 {
        let term = generate::term(seed, 40, Language::Untyped, 0);
        let Some((last, is_stuck)) = reduce(&term, None, Dialect::UNTYPED) else { continue };
        let observation = match last.kind() {
            _ if is_stuck => Observation::Bad,
            Kind::Num(number) => Observation::Num(number.clone()),
            _ => Observation::Fun,
        };
        numbers += usize::from(matches!(observation, Observation::Num(_)));
        stuck += usize::from(is_stuck);
        assert_eq!(evaluate(&term, &mut meter(1_000_000)), Ok(observation), "{term}");
    }
    assert!(numbers > 700 && stuck > 50, "{numbers} numbers, {stuck} stuck");
}

#[test]
fn a_leap_ends_where_as_many_steps_do() {
    let mut reductions = 0;
    for seed in 0..500 {
        let language = if seed % 4 == 0 { Language::SystemF } else { Language::Untyped };
        let (mut term, size) = (generate::term(seed, 40, language, 0), seed % 30);
        let leapt = leap(&term, 20, size, Dialect::UNTYPED, &mut meter(u64::MAX)).unwrap();
        let (mut count, mut rule) = (0, None);
        while count < 20
            && term.size() > size
            && let Ok(Step::Reduces(used, next)) =
                step(&term, None, Dialect::UNTYPED, &mut meter(u64::MAX))
        {
            (count, rule, term) = (count + 1, Some(used), next);
        }
        assert_eq!((leapt.reductions, leapt.rule, leapt.term), (count, rule, term));
        reductions += count;
    }
    assert!(reductions > 2_000, "{reductions}");
}

#[test]
fn read_back_gives_the_normal_form_of_small_steps_and_prints_it() {
    let variables: Vec<Name> = vec!["x".into(), "b".into()];
    let mut compared = 0;
    for seed in 0..2_000 {
        let language = if seed % 4 == 0 { Language::SystemF } else { Language::Untyped };
        let strategy = if seed % 2 == 0 { Strategy::Normal } else { Strategy::Value };
        let open =
            Open { variables: variables.clone(), term: generate::term(seed, 16, language, 2) };
        let dialect = Dialect { naturals: language == Language::SystemF, ..Dialect::UNTYPED };
        let Some((expected, _)) = reduce(&open.term, Some(strategy), dialect) else { continue };
        let flat = normalize(&open, strategy, dialect, &mut meter(1_000_000)).unwrap();
        assert_eq!(flat.to_open().unwrap().term, expected, "{strategy:?} {open}");
        let closed = Term::lam("x", Term::lam("b", expected));
        assert_eq!(read(&format!(r"\x b. {flat}"), language).term, closed, "{flat}");
        compared += 1;
    }
    assert!(compared > 1_400, "{compared}");
}

#[test]
fn only_normal_order_drops_or_copies_what_is_no_value() {
    let cases = [
        (r"(\x. 1) (f 0)", "1", r"(\x. 1) (f 0)"),
        (r"(\x. x + x) (f (1 + 1))", "f 2 + f 2", r"(\x. x + x) (f 2)"),
        (r"(\x. 1) (1 / 0)", "1", r"(\x. 1) (1 / 0)"),
        (r"(\x. x + x) y", "y + y", "y + y"),
        (r"(\x. 1) (\y. (\x. x x) (\x. x x))", "1", "1"),
        (r"(\x y. x) y", r"\y'. y", r"\y'. y"),
    ];
    for (text, normal, value) in cases {
        assert_eq!(normal_form(text, Strategy::Normal).as_deref(), Ok(normal));
        assert_eq!(normal_form(text, Strategy::Value).as_deref(), Ok(value));
    }
    let diverging = r"(\x. 1) ((\x. x x) (\x. x x))";
    assert_eq!(normal_form(diverging, Strategy::Normal).as_deref(), Ok("1"));
    assert_eq!(normal_form(diverging, Strategy::Value), Err(Exhausted::Steps(3_000_000)));
}

#[test]
fn arguments_and_definitions_are_evaluated_once() {
    let nested = format!("let d x = x + x in {}1{}", "d (".repeat(100), ")".repeat(100));
    let defined: String = (1..=100).map(|n| format!("def d{n} = d{0} + d{0}\n", n - 1)).collect();
    for text in [nested, format!("def d0 = 1\n{defined}d100")] {
        for strategy in [Strategy::Normal, Strategy::Value] {
            assert_eq!(normal_form(&text, strategy), Ok((1u128 << 100).to_string()));
        }
    }
}

#[test]
fn a_deep_normal_form_survives_collections() {
    let many = r"let ten f x = f (f (f (f (f (f (f (f (f (f x)))))))));
                     five f x = f (f (f (f (f x))))
                 in five ten";
    let expected = format!("{}s z{}", "s (".repeat(99_999), ")".repeat(99_999));
    assert!(normal_form(&format!("{many} s z"), Strategy::Normal) == Ok(expected));
    let counted = normal_form(&format!(r"{many} (\n. n + 1) 0"), Strategy::Value);
    assert_eq!(counted.as_deref(), Ok("100000"));
}

#[test]
fn growth_ends_at_the_memory_budget() {
    let budget = Budget::default().with_memory(4 << 20);
    for text in [r"(\x. x x x) (\x. x x x)", r"(\x. f (x x)) (\x. f (x x))"] {
        let open = read(text, Language::Untyped);
        let result = normalize(&open, Strategy::Normal, Dialect::UNTYPED, &mut Meter::new(budget));
        assert_eq!(result.err(), Some(Exhausted::Memory(4 << 20)), "{text}");
    }
}
