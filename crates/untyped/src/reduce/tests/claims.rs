//! The claims about reduction, against a search that simply tries every step.

use indexmap::IndexSet;
use tabulam_syntax::{Language, Module, Op, Open, Term};

use super::meter;
use crate::reduce::rules::{Rules, with_child};
use crate::reduce::{Order, Step, Stepper, Strategy, endless, known_as, normal_form, normalize};
use crate::{Dialect, Outcome, Settings, Verdict, check_assertion, generate};

const PRELUDE: &str = r"def two f x = f (f x)
def omega = (\x. x x) (\x. x x)
def Y f = (\x. f (x x)) (\x. f (x x))
def Theta = (\x f. f (x x f)) (\x f. f (x x f))
";

fn outcome(claim: &str, steps: u64) -> Outcome {
    let module = Module::read(&[PRELUDE, claim].concat(), Language::Untyped, &[]);
    assert_eq!(module.diagnostics(), [], "{claim}");
    let claim = module.items().last().unwrap().resolved().assertion().unwrap();
    check_assertion(&claim, &Settings::default(), &mut meter(steps))
}

/// A term of λs, applications, numbers, `+` and `if`, with no types to keep it from looping.
fn untamed(rng: &mut fastrand::Rng, size: u32, scope: u32) -> Term {
    let left = rng.u32(0..=size.saturating_sub(1));
    match rng.u32(0..20) {
        0..17 if size == 0 => Term::var(rng.u32(0..scope)),
        _ if size == 0 => Term::num(rng.u32(0..2)),
        0..5 => Term::lam("x", untamed(rng, size - 1, scope + 1)),
        5..10 => Term::app(
            Term::lam("y", untamed(rng, left, scope + 1)),
            untamed(rng, size - 1 - left, scope),
        ),
        10..17 => Term::app(untamed(rng, left, scope), untamed(rng, size - 1 - left, scope)),
        17 => Term::prim(Op::Add, untamed(rng, left, scope), untamed(rng, size - 1 - left, scope)),
        18 => Term::cond(
            untamed(rng, left, scope),
            Term::var(0),
            untamed(rng, size - 1 - left, scope),
        ),
        _ => {
            let half = Term::lam("w", Term::app(Term::var(0), Term::var(0)));
            Term::app(half.clone(), if rng.bool() { half } else { untamed(rng, size - 1, scope) })
        }
    }
}

fn successors(term: &Term) -> Vec<Term> {
    let root = Rules::full(Dialect::UNTYPED).contract(term, &mut meter(u64::MAX)).unwrap();
    let inner = term.kind().children().enumerate().flat_map(|(at, part)| {
        successors(part).into_iter().map(move |part| with_child(term, at, &part))
    });
    root.map(|(_, reduct)| reduct).into_iter().chain(inner).collect()
}

/// All that `term` reduces to, if that is little.
fn reducts(term: &Term) -> Option<IndexSet<Term>> {
    let (mut all, mut done) = (IndexSet::from([term.clone()]), 0);
    while let Some(next) = all.get_index(done) {
        (next.size() < 80 && all.len() < 60).then_some(())?;
        all.extend(successors(next));
        done += 1;
    }
    Some(all)
}

#[test]
fn verdicts_agree_with_trying_every_step() {
    let (mut truths, mut falsehoods, mut without_normal_form) = (0, 0, 0);
    for seed in 0..400 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let Some(family) = reducts(&untamed(rng, 6, 1)) else { continue };
        let mut pick = || family[rng.usize(0..family.len())].clone();
        let (left, mut right) = (pick(), pick());
        if seed % 4 == 0 {
            right = untamed(rng, 2, 1);
        }
        let Some((lefts, rights)) = reducts(&left).zip(reducts(&right)) else { continue };
        let has_normal_form = lefts.iter().any(|term| successors(term).is_empty());
        let open = Open { variables: vec!["v".into()], term: left.clone() };
        let found = endless(&open, Strategy::Normal, Dialect::UNTYPED, &mut meter(100_000));
        assert_eq!(found.map(|endless| endless.is_none()), Ok(has_normal_form), "{open}");
        without_normal_form += usize::from(!has_normal_form);

        let cases = [
            ("", "~>", successors(&left).contains(&right)),
            ("", "~>*", lefts.contains(&right)),
            ("[normal]", "~>*", lefts.contains(&right) && successors(&right).is_empty()),
            ("[alpha]", "===", left == right),
            ("[beta]", "===", !lefts.is_disjoint(&rights)),
        ];
        let [left, right] = [left, right].map(|term| term.display(&open.variables).to_string());
        for (option, sign, truth) in cases {
            let claim = format!("assert{option} forall v. {left} {sign} {right}");
            match outcome(&claim, 100_000).verdict {
                Verdict::Holds if truth => truths += 1,
                Verdict::Fails if !truth => falsehoods += 1,
                // Two terms that each come back to themselves may still meet in their parts.
                Verdict::Unknown if option == "[beta]" && !truth => {}
                verdict => panic!("{verdict:?}: {claim}"),
            }
        }
    }
    assert!(
        truths > 400 && falsehoods > 400 && without_normal_form > 20,
        "{truths} {falsehoods} {without_normal_form}"
    );
}

#[test]
fn terms_with_no_normal_form_are_decided_too() {
    let claims = [
        "assert omega ~> omega",
        "refute omega ~>* 1",
        "refute[beta] omega === 1",
        "assert forall f. Theta f ~>* f (Theta f)",
        "refute forall f. Y f ~>* f (Y f)",
        "assert[beta] forall f. Y f === f (Y f)",
        r"refute[beta] forall f g. Y f === g (Y f)",
        r"assert[eta] \y. omega y === omega",
        r"refute[beta] \y. omega y === omega",
        r"assert[eta] forall f. \x. Y f x === f (Y f)",
        r"refute[eta] \x. x omega === \x. x",
        r"assert[eta] (\x. 1 x) + 2 === 3",
        r"refute[eta] \f x. f x x === \f. f",
    ];
    for claim in claims {
        assert_eq!(outcome(claim, 1_000_000).verdict, Verdict::Holds, "{claim}");
    }
    // The second is true, though only one side has a normal form without η.
    for claim in [
        r"assert Y (\again n. again (n + 1)) 0 ~>* 1",
        r"assert[eta] if (\x. 1 x) then 0 else omega === 0",
    ] {
        assert_eq!(outcome(claim, 200_000).verdict, Verdict::Unknown, "{claim}");
    }
}

#[test]
fn definitions_that_double_are_never_expanded() {
    let tower = |name: &str, base: &str| {
        let levels = (1..=60).map(|n| format!("def {name}{n} f = f {name}{0} {name}{0}\n", n - 1));
        format!("def {name}0 = {base}\n{}", levels.collect::<String>())
    };
    let towers = [tower("a", "1"), tower("b", "1"), tower("c", "0 + 1")].concat();
    for claim in ["assert[alpha] a60 === b60", "refute c60 ~> a60", "assert c60 ~>* a60"] {
        assert_eq!(
            outcome(&format!("{towers}{claim}"), 1_000_000).verdict,
            Verdict::Holds,
            "{claim}"
        );
    }
}

#[test]
fn a_wrong_step_lists_the_possible_ones() {
    let notes = outcome(r"assert (\x. x x) ((\y. y) two) ~> two two", 1_000_000).reason.notes;
    let steps = "the possible steps from the left side give:\n\
                 (\\y. y) two ((\\y. y) two)  -- beta\n(\\x. x x) two  -- beta";
    assert_eq!(notes, [steps, "it takes more than one step: `~>*` holds"]);
}

#[test]
fn pausing_to_look_for_a_loop_changes_no_normal_form() {
    let open =
        generate::read(&[PRELUDE, r"two two two two (\n. n + 1) 0"].concat(), Language::Untyped);
    for strategy in [Strategy::Normal, Strategy::Value] {
        let form = normal_form(&open, strategy, Dialect::UNTYPED, &mut meter(10_000_000));
        assert_eq!(form.unwrap().unwrap().to_string(), "65536");
    }
}

#[test]
fn a_normal_form_is_known_by_its_definitions_and_its_number() {
    let text = [PRELUDE, "def four f x = two f (two f x)\nY four omega two"].concat();
    let scope = generate::read(&text, Language::Untyped).term;
    let known = |term: &str| {
        let open = generate::read(&[PRELUDE, term].concat(), Language::Untyped);
        let form =
            normalize(&open, Strategy::Normal, Dialect::UNTYPED, &mut meter(10_000)).unwrap();
        let definitions = tabulam_syntax::Definition::reached_from([&scope]);
        known_as(&form, definitions, Dialect::UNTYPED, &mut meter(1_000_000)).to_string()
    };
    assert_eq!(known("two two"), "`four`, the Church numeral 4");
    assert_eq!(known(r"\a b. b"), "the Church numeral 0");
    assert_eq!(known(r"\f x. f x x") + &known(r"\f x. x f") + &known("2"), "");
}

#[test]
fn folding_rec_changes_no_result_and_each_line_reads_back() {
    let text = r"def rec even n = if n then 1 - even (n - 1) else 1
let k = 2; rec sum n = if n then n + (let rec down m = if m then down (m - 1) else n in down k) + sum (n - 1) else even 3 in sum k";
    let start = generate::read(text, Language::Untyped).term;
    let run = |term: &Term| crate::reduce::evaluate(term, &mut meter(100_000)).unwrap();
    let definitions = text.lines().next().unwrap();
    for order in [Order::CallByValue, Order::CallByName, Order::Normalizing(Strategy::Normal)] {
        let (stepper, mut term) =
            (Stepper::new(order, Dialect::UNTYPED).with_rec_folded(), start.clone());
        while let (Step::Reduces(_, next), path) = stepper.step(&term, &mut meter(100_000)).unwrap()
        {
            let line = term.folded(&[]).marked(&path, &["/*", "*/"]).to_string();
            assert_eq!(line.matches("/*").count(), 1, "{line}");
            let line = line.replace("/*", "").replace("*/", "");
            assert!(!line.contains("x x"), "{line}");
            assert_eq!(
                run(&generate::read(&format!("{definitions}\n{line}"), Language::Untyped).term),
                run(&start)
            );
            term = next;
        }
        assert_eq!(term, Term::num(6));
    }
}
