//! `<~` in System F, against instances of the claim's variables.

use tabulam_core::{Budget, Meter, Verdict};
use tabulam_syntax::{Language, Module};
use tabulam_systemf::ModuleTypes;

use super::{Law, Source, Stop, Trial, require};

pub(super) const LAWS: &[Law] = &[
    Law::holds("parametricity: a proof survives instances", 10, |source| attack(source, "<~"))
        .weighing(8),
    Law::control("parametricity control: an approximation need not go both ways", |source| {
        attack(source, "~")
    })
    .weighing(8),
];

const INSTANCES: usize = 6;

/// Each variable with its type, and some values of that type.
const VARIABLES: [(&str, &str, &[&str]); 5] = [
    ("x", "nat", &["0", "1", "4"]),
    (
        "g",
        "nat -> nat",
        &[r"\k:nat. k", r"\k:nat. 2 * k + 1", r"\k:nat. 6 / k", r"\k:nat. 3 / (2 - k)"],
    ),
    (
        "h",
        "(nat -> nat) -> nat",
        &[r"\k:nat -> nat. 2", r"\k:nat -> nat. k 0", r"\k:nat -> nat. k (k 2)"],
    ),
    (
        "pick",
        "forall a. a -> a -> a",
        &[r"/\a. \p:a. \q:a. p", r"/\a. \p:a. \q:a. q", r"/\a. \p:a. \q:a. if 1 / 0 then p else q"],
    ),
    (
        "times",
        "forall a. (a -> a) -> a -> a",
        &[
            r"/\a. \s:a -> a. \z:a. z",
            r"/\a. \s:a -> a. \z:a. s (s z)",
            r"/\a. \s:a -> a. \z:a. (\w:a. z) (s z)",
        ],
    ),
];

/// Two numbers, of which the second is often the first with its calls moved, dropped or repeated.
fn pair(source: &mut Source, atoms: &[&str], depth: usize) -> [String; 2] {
    if depth == 0 {
        let atom = source.pick(atoms);
        return [atom, if source.one_in(8) { source.pick(atoms) } else { atom }].map(String::from);
    }
    let mut part = |atoms: &[&str]| {
        let depth = source.below(depth);
        pair(source, atoms, depth)
    };
    let ([a, c], [b, d], [k, l]) = (part(atoms), part(atoms), part(&["k", "x", "1"]));
    match source.below(10) {
        0 => [format!("({a} + {b})"), format!("({d} + {c})")],
        1 => [format!("(g {a})"), format!("(g {c})")],
        2 => [format!("(0 * {a} + {b})"), d],
        3 => [a, format!("(0 * {d} + {c})")],
        4 => [format!("(if {a} then {b} else 1)"), format!("(if {c} then {d} else 1)")],
        5 => [format!(r"(h (\k:nat. {k}))"), format!(r"(h (\k:nat. {l}))")],
        6 => [
            format!("(pick [nat] {a} {b} + 1)"),
            format!("(pick [nat] ({c} + 1) ({d} + {}))", source.below(3)),
        ],
        7 => [
            format!("(pick [nat] {a} {b})"),
            source.pick(&[c.clone(), format!("(pick [nat] {d} {c})")]),
        ],
        8 => [format!("(g (pick [nat] {a} {b}))"), format!("(pick [nat] (g {c}) (g {d}))")],
        _ => [
            format!(r"(times [nat] (\k:nat. {k}) {a})"),
            format!(r"(times [nat] (\k:nat. {l}) {c})"),
        ],
    }
}

fn verdict(claim: &str) -> Result<Verdict, Stop> {
    let module = Module::read(claim, Language::SystemF, &[]);
    let meter = &mut Meter::new(Budget::default().with_steps(1_000_000));
    let outcome = ModuleTypes::of(&module).check(&module, 0, meter);
    require!(outcome.verdict != Verdict::Error, "{claim} is an error: {}", outcome.reason.message);
    Ok(outcome.verdict)
}

/// Proves an approximation, and tests it as a claim with this `sign`.
fn attack(source: &mut Source, sign: &str) -> Trial {
    let [left, right] = pair(source, &["0", "x", "1", "2"], 2);
    let variables = String::from_iter(VARIABLES.map(|(name, ty, _)| format!(" ({name} : {ty})")));
    let claim = format!("assert forall{variables}. {left} <~ {right}");
    if verdict(&claim)? != Verdict::Holds {
        return Ok(false);
    }
    for _ in 0..INSTANCES {
        let parameters =
            String::from_iter(VARIABLES.map(|(name, ty, _)| format!(r"\{name}:({ty}). ")));
        let arguments =
            String::from_iter(VARIABLES.map(|(.., values)| format!(" ({})", source.pick(values))));
        let gives = |term: &str, result| {
            verdict(&format!("assert ({parameters}{term}){arguments} => {result}"))
                .map(|own| own == Verdict::Holds)
        };
        let is_excused = gives(&left, "bad")? && (sign == "<~" || gives(&right, "bad")?);
        require!(
            is_excused || gives(&format!("{left} == {right}"), "1")?,
            "{claim} is proved, and these differ:{arguments}"
        );
    }
    Ok(left != right)
}
