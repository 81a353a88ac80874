//! Puts what was found into words, and into claims that a user can paste.

use tabulam_evidence::outline::Outline;
use tabulam_evidence::relation::simulation::{Printer, Source, sections, sign};
use tabulam_kernel::simulation::{Claim, Domain};
use tabulam_prover::simulation::{
    Context, Difference, Distinction, Ending, Finding, Report, Shortfall, Unfinished, Witness,
};
use tabulam_syntax::{Comparator, Model, Name, Observation, Term, excerpt};

use super::{Decision, Question};
use crate::{Notation, Program, Reason, Value, ValueNames};

const SIDES: [&str; 2] = ["left", "right"];

/// A longer term is cut off, and its claim then no longer reads back.
const MAX_TERM: usize = 4000;

pub(super) fn decision(question: &Question, claim: &Claim, report: &mut Report) -> Decision {
    let (mut claims, mut member, mut certified) = (Vec::new(), None, None);
    let (truth, reason) = match &mut report.finding {
        Finding::Proved(certificate, replay) => {
            let sections =
                if replay.events.is_empty() { Vec::new() } else { sections(certificate, replay) };
            let unchecked = (replay.assumed > 0).then(|| {
                "the kernel has checked all of this but some arithmetic, for which there is no certificate".into()
            });
            certified = Some(unchecked.is_none());
            let notes = Outline { sections, ..Outline::default() }.paragraphs();
            (Some(true), proved(question).with_notes(notes).with_notes(unchecked))
        }
        Finding::Unchecked(exhausted) => {
            certified = Some(false);
            let note = exhausted.map_or(
                "that is what runs of the two sides show, which the kernel cannot repeat".into(),
                |own| {
                    format!("the kernel has not checked the proof, since {own}: {}", own.advice())
                },
            );
            (Some(true), proved(question).with_note(note))
        }
        Finding::Refuted(difference) => {
            let reason;
            (reason, claims) = match &difference.distinction {
                Distinction::Witness(witness) => by_witness(question, difference, witness),
                Distinction::Context(context, runs) => {
                    by_context(question, context, difference.side, runs)
                }
            };
            member = positive_half(question, difference);
            (Some(false), reason)
        }
        Finding::Open(unfinished) => (None, open(question, claim, unfinished)),
        Finding::Rejected(error) => {
            let reason = Reason::new("internal error: the kernel rejects the proof that was found");
            (
                None,
                reason
                    .with_note(error.to_string())
                    .with_note("this is a bug in tabulam: please report it"),
            )
        }
    };
    Decision { truth, reason, claims, member, certified, repeatable: report.repeatable }
}

fn positive_half(question: &Question, difference: &Difference) -> Option<(Program, Value)> {
    let side = difference.side;
    Some(match &difference.distinction {
        Distinction::Witness(Witness { env, value }) => {
            (question.program(side, env), value.clone())
        }
        Distinction::Context(context, runs) => {
            let value = match &runs[side] {
                Ending::Shows(Observation::Num(number)) => Value::Num(number.clone()),
                _ => Value::least_function(question.model())?,
            };
            (question.in_context(side, context), value)
        }
    })
}

fn proved(question: &Question) -> Reason {
    Reason::new(match question.comparator {
        Comparator::Equal => "the two sides have the same meaning",
        Comparator::Included => "the meaning of the left side is included in that of the right",
        Comparator::Refines => {
            "wherever the left side has a result, no context tells the right from it"
        }
        _ => "no context tells the two sides apart",
    })
}

fn by_witness(
    question: &Question,
    difference: &Difference,
    witness: &Witness,
) -> (Reason, Vec<String>) {
    let (side, variables) = (difference.side, question.names());
    let names = ValueNames::new(Notation::Values, witness.values().chain(witness.values()));
    let bindings = |show: &dyn Fn(&Value) -> String| {
        let bindings = variables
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
        excerpt(bindings(&|value| value.excerpt(Notation::Values)), 200)
            .replacen(" where", ", where", 1),
    ));
    let (value, env) =
        (names.display(&witness.value), bindings(&|value| names.display(value).to_string()));
    let claim = |verb, side| {
        let term = question.side(side).excerpt(&variables, MAX_TERM);
        format!("{verb}{} {value} in {term}{env}", option(question.model()))
    };
    let claims =
        names.definitions().chain([claim("assert", side), claim("refute", 1 - side)]).collect();
    if let Some((table, input)) = witness.ambiguity() {
        let [table, input] = [table, input].map(|value| value.excerpt(Notation::Values));
        reason = reason
            .with_note(format!("{table} is no function: it gives {input} more than one output"));
        if difference.beyond_programs {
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
    runs: &[Ending; 2],
) -> (Reason, Vec<String>) {
    let describe = |run: &Ending| match run {
        Ending::Shows(Observation::Num(number)) => {
            format!("gives {}", excerpt(number, 100))
        }
        Ending::Shows(Observation::Fun) => "gives a function".to_owned(),
        Ending::Shows(Observation::Bad) => "has no result".to_owned(),
        Ending::Endless => "runs for ever".to_owned(),
    };
    let (left, right) = (describe(&runs[0]), describe(&runs[1]));
    let reason = Reason::new(format!(
        "{} the left side {left} and the right side {right}",
        setting(question, context)
    ));
    let claim = |own: usize| {
        let program = question.in_context(own, context).term.excerpt(&[], MAX_TERM);
        let (verb, model) =
            (if own == side { "assert" } else { "refute" }, option(question.model()));
        match (&runs[own], &runs[side]) {
            (Ending::Endless, _) => format!("assert{model} {program} === 0 / 0"),
            (Ending::Shows(shown), _) if question.model() == Model::Siek => {
                format!("assert {program} => {shown}")
            }
            (_, Ending::Shows(Observation::Num(number))) => {
                format!("{verb}{model} {number} in {program}")
            }
            _ => format!("{verb}{model} ({{}}, {{}}) in {program}"),
        }
    };
    (reason, vec![claim(0), claim(1)])
}

/// `where n = 2`, or `in the context …` if the sides are given arguments too.
fn setting(question: &Question, context: &Context) -> String {
    let mut source = Source::default();
    let (values, arguments) = context.operands.split_at(question.variables.len());
    let binding = |(name, value): (Name, _)| format!("{name} = {}", source.term(value));
    let bindings = Vec::from_iter(question.names().into_iter().zip(values).map(binding));
    let bindings = excerpt(bindings.join(", "), 300);
    let applied = arguments.iter().map(|own| source.term(own)).fold(Term::var(0), Term::app);
    let applied = applied.excerpt(&["[]".into()], 300);
    match (values.is_empty(), arguments.is_empty()) {
        (true, _) => format!("in the context `{applied}`"),
        (false, true) => format!("where {bindings},"),
        (false, false) => format!("where {bindings}, in the context `{applied}`"),
    }
}

fn open(question: &Question, claim: &Claim, unfinished: &mut Unfinished) -> Reason {
    let Unfinished { proved, goals, store, hints, shortfall, exhausted } = unfinished;
    let mut reason = Reason::new(
        exhausted.map_or("found neither a proof nor a difference".into(), |own| own.to_string()),
    );
    for side in question.directions() {
        let inclusion =
            format!("{} {} {}", SIDES[side], sign(claim.domain, false), SIDES[1 - side]);
        if proved[side] {
            reason.notes.push(format!("{inclusion} is proved"));
        } else if let Some(goal) = &goals[side] {
            let mentioned = store.unknowns(goal.right.parts());
            let lemma = Printer::new(claim.domain, store, Printer::hints(hints))
                .about(claim)
                .claim(goal, &mentioned);
            reason.notes.push(format!("in proving {inclusion}, this goal stayed open:\n{lemma}"));
        }
    }
    if question.directions().any(|side| goals[side].is_some() && !proved[side]) {
        reason.notes.push("a more general claim may be easier to prove: give it a label, and name that with `using`".into());
    }
    reason.notes.extend(shortfall.map(|own| match own {
        Shortfall::SolverFailed => "z3 could not be run, crashed or took too long".into(),
        Shortfall::NoSolver => {
            "some arithmetic was beyond the built-in solver: `--solver z3` may settle it".into()
        }
    }));
    reason.with_note(match exhausted {
        Some(exhausted) => exhausted.advice(),
        None if claim.domain == Domain::Erased => {
            "erased terms are proved equal only by reducing them: `~` can use their types"
        }
        None => "each method had its share of the steps: `--steps N` lets them go further",
    })
}

fn option(model: Model) -> String {
    if model == Model::Siek { String::new() } else { format!("[{}]", model.name()) }
}
