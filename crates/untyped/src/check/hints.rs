//! What else there is to say when an `assert` fails in a way that a textbook would not expect.

use tabulam_syntax::{
    Assertion, Comparator, Comparison, Model, Observation, Open, Proposition, Relation, Statement,
    Term,
};

use crate::equiv::{Question, Solver, decide};
use crate::reduce::{Endless, Strategy, describe_normal_forms, endless, normal_form};
use crate::{Behaviour, Dialect, Exhausted, Meter, Observed, Program, Semantics, Settings, Value};

/// What one hint may cost. The verdict stands already, so running out costs only the hint.
const HINT_STEPS: u64 = 100_000;

/// The prover needs more than that to get anywhere.
const PROOF_STEPS: u64 = 4_000_000;

const MODELS_BY_NAME: [Model; 2] = [Model::Engeler, Model::Plotkin];

/// Notes for `claim`, which is asserted and fails.
pub(super) fn for_failure(
    claim: &Assertion,
    settings: &Settings,
    meter: &mut Meter,
) -> Vec<String> {
    let by_value = claim.options.model == Model::Siek;
    match &claim.statement {
        Proposition::Compares(comparison) => {
            difference_notes(comparison, claim.options.model, settings.solver, meter)
        }
        Proposition::Basic(Statement::Observes { term, observation }) => {
            Vec::from_iter(looping_term(term, observation, meter))
        }
        Proposition::Basic(Statement::Member { value, term, env })
            if by_value && env.is_empty() =>
        {
            let Value::Num(number) = Value::of_literal(value, Model::Siek) else {
                return Vec::new();
            };
            Vec::from_iter(looping_term(term, &Observation::Num(number), meter))
        }
        _ => Vec::new(),
    }
}

/// Notes on a comparison that is false in `model`: a side that loops by value, with the model in
/// which the comparison holds, and normal forms that differ.
pub fn difference_notes(
    comparison: &Comparison,
    model: Model,
    solver: Solver,
    meter: &mut Meter,
) -> Vec<String> {
    let looping = (model == Model::Siek).then(|| looping_side(comparison, solver, meter)).flatten();
    looping.into_iter().chain(normal_forms(comparison, meter)).collect()
}

fn looping_side(comparison: &Comparison, solver: Solver, meter: &mut Meter) -> Option<String> {
    let open = |term: &Term| Open { variables: comparison.names(), term: term.clone() };
    let sides = [("left", &comparison.left), ("right", &comparison.right)];
    let (side, looping) = sides
        .into_iter()
        .find_map(|(side, term)| Some((side, loop_by_value(&open(term), meter)?)))?;
    // Contexts run by value, so the nearest claim by name is about meanings.
    let relation = match comparison.comparator {
        Comparator::Included | Comparator::Refines => Relation::Included,
        _ => Relation::Equal,
    };
    let question = Question::new(&open(&comparison.left), relation, &open(&comparison.right));
    let model = MODELS_BY_NAME.into_iter().find(|&model| {
        let truth =
            |meter: &mut Meter| Ok(decide(&question.clone().in_model(model), solver, meter).truth);
        within(PROOF_STEPS, meter, truth) == Some(Some(true))
    });
    let holds = model.map(|model| {
        let (model, sign) = (model.name(), relation.symbol());
        format!("; by name it does not, and `assert[{model}] a {sign} b` holds")
    });
    match looping {
        Looping::AtOnce => {
            Some(format!("the {side} side loops by value{}", holds.unwrap_or_default()))
        }
        // That part may never run, so it is the cause only if the claim holds without it.
        Looping::InPart => Some(format!("a part of the {side} side loops by value{}", holds?)),
    }
}

fn looping_term(term: &Term, expected: &Observation, meter: &mut Meter) -> Option<String> {
    if loop_by_value(&Open::closed(term.clone()), meter)? != Looping::AtOnce {
        return None;
    }
    let program = Program::closed(Semantics::of(Model::Engeler), term.clone());
    let run = within(PROOF_STEPS, meter, |meter| Ok(program.behaviour(meter)))?;
    let Ok(Behaviour::Gives(results)) = run else { return None };
    let claim = match expected {
        Observation::Num(number) if results.contains(&Observed::Num(number.clone())) => {
            format!("assert[engeler] {} in e", tabulam_syntax::excerpt(number, 100))
        }
        Observation::Fun if results.contains(&Observed::Function) => {
            "assert[plotkin] ({}, {}) in e".into()
        }
        _ => return None,
    };
    Some(format!("the term loops by value; by name it does not, and `{claim}` holds"))
}

#[derive(PartialEq, Eq)]
enum Looping {
    AtOnce,
    /// Under a λ, or after something that is stuck.
    InPart,
}

fn loop_by_value(open: &Open, meter: &mut Meter) -> Option<Looping> {
    let search = |meter: &mut Meter| endless(open, Strategy::Value, Dialect::UNTYPED, meter);
    let Endless::Loops(_) = within(HINT_STEPS, meter, search)?? else { return None };
    let program = Program::closed(Semantics::of(Model::Siek), open.term.clone());
    let run = |meter: &mut Meter| Ok(program.behaviour(meter));
    let at_once =
        open.term.is_closed() && within(HINT_STEPS, meter, run) == Some(Ok(Behaviour::Loops));
    Some(if at_once { Looping::AtOnce } else { Looping::InPart })
}

/// The normal forms, if they differ and say more than the sides as they are written.
fn normal_forms(comparison: &Comparison, meter: &mut Meter) -> Option<String> {
    let sides = [&comparison.left, &comparison.right];
    let [left, right] = sides.map(|term| {
        let open = Open { variables: comparison.names(), term: term.clone() };
        let normalize =
            |meter: &mut Meter| normal_form(&open, Strategy::Normal, Dialect::UNTYPED, meter);
        let form = within(HINT_STEPS, meter, normalize)?.ok()?;
        Some((form.to_open()?.term == *term, form))
    });
    let ((left_as_written, left), (right_as_written, right)) = (left?, right?);
    if left.is_renaming_of(&right) || left_as_written && right_as_written {
        return None;
    }
    describe_normal_forms(sides, [Some(&Ok(left)), Some(&Ok(right))], Dialect::UNTYPED, meter)
}

fn within<'m, T>(
    steps: u64,
    meter: &mut Meter<'m>,
    attempt: impl FnOnce(&mut Meter<'m>) -> Result<T, Exhausted>,
) -> Option<T> {
    meter.share(steps, attempt).ok().flatten()
}
