//! Puts into words why a claim about reduction is true or false.

use tabulam_syntax::{Definition, FlatTerm, Reduction, Rewriting, Site, Term, excerpt};

use super::claim::{Established, ReductionCheck};
use super::convert::Joining;
use super::single::SingleSteps;
use super::{Endless, known_as};
use crate::{Dialect, Meter, Reason};

const SIDES: [&str; 2] = ["left", "right"];

/// The most bytes of one term, and the most steps, that are shown.
const LONGEST_TERM: usize = 400;
const MOST_STEPS: usize = 12;

/// What a hint may cost. The verdict stands already, so running out costs only the hint.
const HINT_STEPS: u64 = 200_000;

pub(super) fn reason(judge: &ReductionCheck, finding: &Established, meter: &mut Meter) -> Reason {
    let Reduction { rewriting, right, .. } = judge.reduction;
    let message = match (finding, rewriting) {
        (Established::True, Rewriting::OneStep) => "one step takes the left side to the right",
        (Established::True, Rewriting::Steps) => "the left side reduces to the right",
        (Established::True, Rewriting::NormalForm) => {
            "the right side is the normal form of the left"
        }
        (Established::True, Rewriting::Alpha) => "the sides are the same up to renaming",
        (Established::True, _) => "the sides reduce to a common term",
        (Established::Inspection, Rewriting::OneStep) => {
            "no single step takes the left side to the right"
        }
        (Established::Inspection, _) => {
            "the sides differ in more than the names of their variables"
        }
        (Established::NotNormal, _) => "the right side is not a normal form",
        (Established::NormalForms, _) if judge.forms.iter().flatten().all(Result::is_ok) => {
            "the sides have different normal forms"
        }
        (Established::NormalForms, _) => "only one side has a normal form",
        (Established::Search, Rewriting::Steps | Rewriting::NormalForm) => {
            "the left side does not reduce to the right"
        }
        (Established::Search, _) => "the sides have no common reduct",
    };
    let notes = match finding {
        Established::True => Vec::new(),
        Established::NormalForms => Vec::from_iter(normal_forms(judge, meter)),
        Established::NotNormal => Vec::from_iter(possible_steps(judge, 1, meter)),
        Established::Inspection | Established::Search => {
            let lists_steps = matches!(rewriting, Rewriting::OneStep | Rewriting::Steps);
            let steps = lists_steps.then(|| possible_steps(judge, 0, meter)).flatten();
            steps.into_iter().chain(weaker_claim(judge, meter).map(String::from)).collect()
        }
    };
    let place = right.origin().map(Site::here).filter(|_| !matches!(finding, Established::True));
    notes.into_iter().fold(Reason::new(message).with_label(place, ""), Reason::with_note)
}

/// What is known of the normal form of each side.
pub(super) fn normal_forms(judge: &ReductionCheck, meter: &mut Meter) -> Option<String> {
    let forms = judge.forms.each_ref().map(Option::as_ref);
    describe_normal_forms(judge.sides(), forms, judge.dialect, meter)
}

/// A line for each side whose normal form is known, with the names that the sides have for it.
pub(crate) fn describe_normal_forms(
    sides: [&Term; 2],
    forms: [Option<&Result<FlatTerm, Endless>>; 2],
    dialect: Dialect,
    meter: &mut Meter,
) -> Option<String> {
    let definitions = Definition::reached_from(sides);
    let lines = SIDES.into_iter().zip(forms).filter_map(|(side, form)| {
        Some(match form? {
            Err(endless) => format!("the {side} side has no normal form: {endless}"),
            Ok(form) => {
                let known = known_as(form, definitions.iter().copied(), dialect, meter);
                let name = if known.is_empty() { String::new() } else { format!("  -- {known}") };
                format!("the {side} side normalizes to {}{name}", excerpt(form, LONGEST_TERM))
            }
        })
    });
    lines.reduce(|left, right| format!("{left}\n{right}"))
}

fn possible_steps(judge: &ReductionCheck, side: usize, meter: &mut Meter) -> Option<String> {
    let list = |meter: &mut Meter| {
        SingleSteps::new(judge.dialect, meter).reducts(judge.sides()[side], MOST_STEPS + 1)
    };
    let reducts = meter.share(HINT_STEPS, list).ok()??;
    if reducts.is_empty() {
        return Some(format!("the {} side is a normal form, so it has no step", SIDES[side]));
    }
    let mut note = format!("the possible steps from the {} side give:", SIDES[side]);
    for (rule, term) in reducts.iter().take(MOST_STEPS) {
        let term = excerpt(term.folded(&judge.reduction.variables), LONGEST_TERM);
        note.push_str(&format!("\n{term}  -- {rule}"));
    }
    if reducts.len() > MOST_STEPS {
        note.push_str("\n-- and more");
    }
    Some(note)
}

/// How the sides are related after all, if they are.
fn weaker_claim(judge: &ReductionCheck, meter: &mut Meter) -> Option<&'static str> {
    let ReductionCheck { reduction, dialect, .. } = *judge;
    let [left, right] = judge.sides();
    let same = meter.share(HINT_STEPS, |meter| SingleSteps::new(dialect, meter).same(left, right));
    let mut shows = |goal| {
        let race = |meter: &mut Meter| {
            ReductionCheck { reduction, dialect, forms: [None, None] }.race(goal, meter)
        };
        matches!(meter.share(HINT_STEPS, race), Ok(Some(Established::True)))
    };
    match reduction.rewriting {
        Rewriting::OneStep if same == Ok(Some(true)) => {
            Some("the sides are the same term: renaming and unfolding a name are no steps")
        }
        Rewriting::OneStep if shows(Joining::Reaches) => {
            Some("it takes more than one step: `~>*` holds")
        }
        Rewriting::OneStep | Rewriting::Steps | Rewriting::Alpha if shows(Joining::Converts) => {
            Some("the sides do reduce to a common term: `assert[beta] a === b` holds")
        }
        _ => None,
    }
}
