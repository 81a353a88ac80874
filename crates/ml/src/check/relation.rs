//! `~` and `<~`: tests and induction take turns with the game, and whatever they find is put in ML's words.

use tabulam_core::{Kind, Meter, Outcome, Reason, Term, Verdict};
use tabulam_evidence::presentation::ml::{self, Tightness};
use tabulam_evidence::relation::{Certificate, equational::Notation};
use tabulam_machine::Ending;
use tabulam_prover::game::is_endless;
use tabulam_prover::typed::{
    self, Contexts, Counterexample, Direction, Finding, OpenGoal, Question,
};
use tabulam_syntax::{Int, excerpt};

use super::state;
use crate::run::{Value, stuck};
use crate::{Relation, RelationKind};

/// How much of a value goes into the one line of a message.
const BRIEF: usize = 200;

impl Relation {
    /// The outcome of asserting or refuting it, and its proof if the kernel has checked one.
    pub fn decide(&self, asserted: bool, meter: &mut Meter<'_>) -> (Outcome, Option<Certificate>) {
        decide(self, asserted, meter)
    }
}

fn decide(
    relation: &Relation,
    asserted: bool,
    meter: &mut Meter<'_>,
) -> (Outcome, Option<Certificate>) {
    let mut game_ended = None;
    let game = |meter: &mut Meter<'_>| {
        let (outcome, proof) = state::decide(relation, asserted, meter)?;
        let decided = outcome.verdict != Verdict::Unknown;
        game_ended = Some(outcome.reason.clone());
        Ok(decided.then_some((outcome, proof)))
    };
    let finding = typed::decide(
        &question(relation, offered(relation)),
        &|term, effort| is_endless(term, false, effort),
        game,
        meter,
    );
    let unknown = |reason| (Outcome::new(Verdict::Unknown, reason), None);
    let open = || Reason::new("found neither a proof nor a difference");
    let advice = "each method had its share of the steps: `--steps N` lets them go further";
    match finding {
        Ok(Finding::Proved(proof)) => {
            let proof = Certificate::Equational(proof);
            let paragraphs = |outline: tabulam_evidence::outline::Outline| outline.paragraphs();
            let reason = || {
                Reason::new(match relation.kind {
                    RelationKind::Equivalent => "no context tells the sides apart",
                    RelationKind::Approximates => {
                        "wherever the left side gives a result, the right side gives the same"
                    }
                })
                .with_notes(proof.verify(meter).map(paragraphs).unwrap_or_default())
            };
            (Outcome::decided(asserted, true, reason).with_certified(true), Some(proof))
        }
        Ok(Finding::Refuted(found)) => {
            (Outcome::decided(asserted, false, || difference(relation, &found)), None)
        }
        Ok(Finding::Other(decided)) => decided,
        Ok(Finding::Open(goal)) => {
            unknown(open().with_notes(goal.map(|goal| as_lemma(relation, &goal))).with_note(advice))
        }
        Ok(Finding::OutOfScope(why)) => {
            let reason = game_ended.unwrap_or_else(open);
            let note = (relation.pure && !relation.allocates)
                .then(|| format!("induction does not apply, since {why}"));
            unknown(reason.with_notes(note).with_note(advice))
        }
        Ok(Finding::Refused(error)) => unknown(Reason::new(format!(
            "internal error: the kernel refused the proof that was found: {error}"
        ))),
        Err(exhausted) => (exhausted.into(), None),
    }
}

fn question(relation: &Relation, lemmas: Vec<Question>) -> Question {
    Question {
        variables: relation.variables.clone(),
        condition: relation.condition.clone(),
        left: relation.left.clone(),
        right: relation.right.clone(),
        ty: relation.ty.clone(),
        direction: match relation.kind {
            RelationKind::Equivalent => Direction::Both,
            RelationKind::Approximates => Direction::LeftToRight,
        },
        contexts: if relation.pure { Contexts::Pure } else { Contexts::WithState },
        declarations: relation.declarations.clone(),
        lemmas,
    }
}

/// The lemmas that `using` offers, and theirs, each once and after its own.
fn offered(relation: &Relation) -> Vec<Question> {
    let (mut pending, mut seen, mut lemmas) = (
        Vec::from_iter(relation.lemmas.iter().map(|own| (own, false))),
        rustc_hash::FxHashSet::default(),
        Vec::new(),
    );
    pending.reverse();
    while let Some((lemma, ready)) = pending.pop() {
        if ready {
            lemmas.push(question(lemma, Vec::new()));
        } else if seen.insert(lemma.digest) {
            pending.push((lemma, true));
            pending.extend(lemma.lemmas.iter().rev().map(|own| (own, false)));
        }
    }
    lemmas
}

fn as_lemma(relation: &Relation, OpenGoal { clause, values, signature }: &OpenGoal) -> String {
    let program = [&relation.left, &relation.right].into_iter().chain(&relation.condition);
    let claim = Notation::new(values, signature, program).assertion("lemma", clause);
    format!("this goal stayed open; once it holds, `using=\"lemma\"` offers it:\n{claim}")
}

fn difference(
    relation: &Relation,
    Counterexample { variables, arguments, runs, endings }: &Counterexample,
) -> Reason {
    let brief = |term: &Term, place| excerpt(ml::term_at(term, &[], place), BRIEF);
    let values = relation
        .variables
        .iter()
        .zip(variables)
        .map(|((name, _), value)| format!("{name} = {}", brief(value, Tightness::If)));
    let mut occasion = String::new();
    if !variables.is_empty() {
        occasion += &format!("with `{}`, ", Vec::from_iter(values).join(", "));
    }
    if !arguments.is_empty() {
        occasion += &format!(
            "on `{}`, ",
            Vec::from_iter(arguments.iter().map(|own| brief(own, Tightness::Atom))).join(" ")
        );
    }
    let results = endings.each_ref().map(|ending| {
        ending.as_ref().and_then(Ending::value).map(|value| Value(value.clone()).to_string())
    });
    let [left, right] = [0, 1].map(|side| match (&results[side], &endings[side]) {
        (Some(result), _) => format!("gives {}", excerpt(result, BRIEF)),
        (None, Some(Ending::Stuck(fault, raised))) => {
            format!("has no result ({})", stuck(fault.clone(), raised.clone()).message)
        }
        (None, _) => "never ends".into(),
    });
    let claim = |side: usize| {
        format!(
            "assert {} => {}",
            ml::term_at(&runs[side], &[], Tightness::Assign),
            results[side].as_deref().unwrap_or("bad")
        )
    };
    let reason = Reason::new(format!("{occasion}the left side {left} and the right side {right}"));
    let results = endings.iter().filter_map(|ending| ending.as_ref()?.value()?.root.to_term());
    let is_big =
        variables.iter().chain(arguments).cloned().chain(results).any(|term| has_big_number(&term));
    reason
        .with_note(format!("{}\n{}", claim(0), claim(1)))
        .with_notes(is_big.then(|| "this needs a number beyond OCaml's integers".into()))
}

fn has_big_number(term: &Term) -> bool {
    let (mut pending, mut seen, bound) =
        (vec![term], rustc_hash::FxHashSet::default(), Int::ONE << 62);
    while let Some(term) = pending.pop() {
        match term.kind() {
            Kind::Num(number) if !(-&bound..bound.clone()).contains(number) => return true,
            kind if seen.insert(term.address()) => {
                pending.extend(kind.children().map(|child| child.term))
            }
            _ => {}
        }
    }
    false
}
