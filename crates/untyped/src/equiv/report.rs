//! Puts what was found into words, and into claims that a user can paste.

use tabulam_syntax::{Model, Observation, Relation, Term};

use super::refute::{Context, Difference, Evidence, Run, Witness};
use super::strategy::{Attempt, Finding};
use super::{Decision, Question};
use crate::{Exhausted, Notation, Program, Reason, Value, ValueNames};

const SIDES: [&str; 2] = ["left", "right"];

/// A longer term is cut off, and its claim then no longer reads back.
const MAX_TERM: usize = 4000;

pub(super) fn decision(
    question: &Question,
    attempt: &mut Attempt,
    finding: Result<Option<Finding>, Exhausted>,
) -> Decision {
    let member = match &finding {
        Ok(Some(Finding::Refuted(difference))) => positive_half(question, difference),
        _ => None,
    };
    let (truth, reason, claims) = match finding {
        Ok(Some(Finding::Plain(why))) => (Some(true), proved(question).with_note(why), Vec::new()),
        Ok(Some(Finding::Proved(proofs))) => {
            let headings = (0..).map(|side| format!("{} <== {}", SIDES[side], SIDES[1 - side]));
            let notes = attempt
                .notebook
                .write(&attempt.engine, &Vec::from_iter(headings.take(2).zip(&proofs)));
            (Some(true), proved(question).with_notes(notes), Vec::new())
        }
        Ok(Some(Finding::Refuted(Difference { side, evidence }))) => {
            let (reason, claims) = match evidence {
                Evidence::Witness(witness) => by_witness(question, attempt, side, &witness),
                Evidence::Context(context, runs) => by_context(question, &context, side, &runs),
            };
            (Some(false), reason, claims)
        }
        Ok(None) => (None, open(question, attempt, None), Vec::new()),
        Err(exhausted) => (None, open(question, attempt, Some(exhausted)), Vec::new()),
    };
    Decision { truth, reason, claims, member, repeatable: true }
}

fn positive_half(question: &Question, difference: &Difference) -> Option<(Program, Value)> {
    let side = difference.side;
    Some(match &difference.evidence {
        Evidence::Witness(Witness { env, value }) => (question.program(side, env), value.clone()),
        Evidence::Context(context, runs) => {
            let value = match &runs[side] {
                Run::Shows(Observation::Num(number)) => Value::Num(number.clone()),
                _ => Value::least_function(question.model)?,
            };
            (question.in_context(side, context), value)
        }
    })
}

fn proved(question: &Question) -> Reason {
    Reason::new(match question.relation {
        Relation::Equal => "the two sides have the same meaning",
        Relation::Included => "the meaning of the left side is included in that of the right",
        Relation::Contextual => "no context tells the two sides apart",
    })
}

fn by_witness(
    question: &Question,
    attempt: &mut Attempt,
    side: usize,
    witness: &Witness,
) -> (Reason, Vec<String>) {
    let names = ValueNames::new(Notation::Values, witness.values().chain(witness.values()));
    let bindings = |show: &dyn Fn(&Value) -> String| {
        let bindings = question
            .variables
            .iter()
            .zip(&witness.env)
            .map(|(name, value)| format!("{name} = {}", show(value)));
        let bindings = Vec::from_iter(bindings).join(", ");
        if bindings.is_empty() { bindings } else { format!(" where {bindings}") }
    };
    let mut reason = Reason::new(format!(
        "the {} side has {} and the {} side does not{}",
        SIDES[side],
        witness.value.excerpt(Notation::Values),
        SIDES[1 - side],
        tabulam_syntax::excerpt(bindings(&|value| value.excerpt(Notation::Values)), 200)
            .replacen(" where", ", where", 1),
    ));
    let (value, env) =
        (names.display(&witness.value), bindings(&|value| names.display(value).to_string()));
    let claim = |verb, side| {
        let term = question.side(side).excerpt(&question.variables, MAX_TERM);
        format!("{verb}{} {value} in {term}{env}", option(question.model))
    };
    let claims =
        names.definitions().chain([claim("assert", side), claim("refute", 1 - side)]).collect();
    if let Some((table, input)) = witness.ambiguity() {
        let [table, input] = [table, input].map(|value| value.excerpt(Notation::Values));
        reason = reason
            .with_note(format!("{table} is no function: it gives {input} more than one output"));
        if question.directions().iter().all(|&side| attempt.is_contextually_below(side)) {
            reason = reason.with_note(
                "only such tables show a difference, and no program does: the model is not fully abstract",
            );
        }
    }
    (reason, claims)
}

fn by_context(
    question: &Question,
    context: &Context,
    side: usize,
    runs: &[Run; 2],
) -> (Reason, Vec<String>) {
    let describe = |run: &Run| match run {
        Run::Shows(Observation::Num(number)) => {
            format!("gives {}", tabulam_syntax::excerpt(number, 100))
        }
        Run::Shows(Observation::Fun) => "gives a function".to_owned(),
        Run::Shows(Observation::Bad) => "has no result".to_owned(),
        Run::Endless => "runs for ever".to_owned(),
    };
    let hole = Term::var(question.variables.len() as u32);
    let reason = Reason::new(format!(
        "in the context `{}` the left side {} and the right side {}",
        context.around(&question.variables, &hole).excerpt(&["[]".into()], 300),
        describe(&runs[0]),
        describe(&runs[1]),
    ));
    let claim = |own: usize| {
        let program = question.in_context(own, context).term.excerpt(&[], MAX_TERM);
        let (verb, model) = (if own == side { "assert" } else { "refute" }, option(question.model));
        match (&runs[own], &runs[side]) {
            (Run::Endless, _) => format!("assert{model} {program} === 0 / 0"),
            (Run::Shows(shown), _) if question.model == Model::Siek => {
                format!("assert {program} => {shown}")
            }
            (_, Run::Shows(Observation::Num(number))) => {
                format!("{verb}{model} {number} in {program}")
            }
            _ => format!("{verb}{model} ({{}}, {{}}) in {program}"),
        }
    };
    (reason, vec![claim(0), claim(1)])
}

fn open(question: &Question, attempt: &Attempt, exhausted: Option<Exhausted>) -> Reason {
    let mut reason = Reason::new(
        exhausted.map_or("found neither a proof nor a difference".into(), |own| own.to_string()),
    );
    for &side in question.directions() {
        let inclusion = format!("{} <== {}", SIDES[side], SIDES[1 - side]);
        match (&attempt.proofs[side], &attempt.open_goals[side]) {
            (Some(_), _) => reason.notes.push(format!("{inclusion} is proved")),
            (None, Some(goal)) => {
                reason.notes.push(format!("in proving {inclusion}, this goal stayed open:\n{goal}"))
            }
            (None, None) => {}
        }
    }
    let arithmetic = &attempt.engine.arithmetic;
    match &arithmetic.outside {
        Some(solver) if solver.failed => {
            reason.notes.push("z3 could not be run, crashed or took too long".into())
        }
        None if arithmetic.gave_up => reason.notes.push(
            "some arithmetic was beyond the built-in solver: `--solver z3` may settle it".into(),
        ),
        _ => {}
    }
    reason.with_note(exhausted.map_or(
        "each method had its share of the steps: `--steps N` lets them go further",
        |own| own.advice(),
    ))
}

fn option(model: Model) -> String {
    if model == Model::Siek { String::new() } else { format!("[{}]", model.name()) }
}
