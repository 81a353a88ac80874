//! Relations under contexts with state: proofs by the game, and differences as clients that have run.

mod client;
mod order;
#[cfg(test)]
mod tests;

use tabulam_core::{
    Arm, Cause, Constructor, Dialect, Exhausted, Kind, Meter, Outcome, Reason, Term, Type, Verdict,
};
use tabulam_evidence::invariants::summary;
use tabulam_evidence::presentation::ml;
use tabulam_evidence::relation::Certificate;
use tabulam_evidence::relation::game::Proof;
use tabulam_kernel::game::{self, Contexts, Problem, Side};
use tabulam_machine::{Ending, Machine};
use tabulam_prover::effort::{Effort, Work};
use tabulam_prover::game::{Answer, Play, Player, decide as play, is_endless};
use tabulam_syntax::excerpt;

use self::client::{Client, client};
use crate::{Relation, RelationKind};

/// A client that has not ended after this many steps is not run further.
const CLIENT_STEPS: u64 = 200_000;

/// A client, and what it was seen to give with each side.
struct Difference {
    client: Client,
    results: [ReplayResult; 2],
    /// Whether a side does something else when operands are evaluated from right to left.
    needs_order: bool,
}

#[derive(PartialEq, Eq)]
enum ReplayResult {
    Value(Term),
    Stuck(String),
    Endless,
}

/// Decides a relation, and gives its proof if it has found one.
pub(crate) fn decide(
    relation: &Relation,
    asserted: bool,
    meter: &mut Meter<'_>,
) -> Result<(Outcome, Option<Certificate>), Exhausted> {
    let problem = problem(relation);
    let mut machine = Machine::new(Dialect::UNTYPED);
    let mut player = Player::new(&problem, |play, effort| {
        confirm(relation, &problem, play, &mut machine, effort)
    });
    Ok(match play(&problem, &mut player, &mut Effort::new(meter))? {
        Answer::Proved(certificate) => {
            let reason = || {
                Reason::new("no context tells the sides apart").with_notes(summary(&certificate))
            };
            let outcome = Outcome::decided(asserted, true, reason).with_certified(true);
            let proof = Proof { problem: problem.clone(), annotations: Vec::new(), certificate };
            (outcome, Some(Certificate::Game(proof.into())))
        }
        Answer::Differs(difference) => {
            (Outcome::decided(asserted, false, || difference.reason(relation)), None)
        }
        Answer::Open(obstacle) => {
            let reason = Reason::new(
                "no client was found that tells the sides apart, and no proof that there is none",
            );
            (
                Outcome::new(
                    Verdict::Unknown,
                    reason.with_note(format!("the proof stopped because {obstacle}")),
                ),
                None,
            )
        }
    })
}

/// Whether the kernel accepts a proof that a closed term, which does not end soon, never does.
pub(super) fn never_ends(term: &Term, meter: &mut Meter<'_>) -> bool {
    let attempt = |meter: &mut Meter<'_>| {
        let effort = &mut Effort::new(meter);
        let run =
            effort.consult(CLIENT_STEPS, |meter| Machine::new(Dialect::UNTYPED).run(term, meter));
        Ok(matches!(run, Ok(None)) && matches!(is_endless(term, false, effort), Ok(true)))
    };
    let share = meter.remaining() / 10;
    share > 2 * CLIENT_STEPS && matches!(meter.share(share, attempt), Ok(Some(true)))
}

/// The claim about closed terms. Its variables become a parameter, which the context supplies.
fn problem(relation: &Relation) -> Problem {
    let (names, types): (Vec<_>, Vec<_>) = relation.variables.iter().cloned().unzip();
    let close = |side: &Term| {
        let stuck = Term::new(Kind::Fail(Cause::Assertion, Term::unit()));
        let body = relation
            .condition
            .clone()
            .map_or(side.clone(), |own| Term::branch(own, side.clone(), stuck));
        match &names[..] {
            [] => body,
            [name] => Term::lam(name.clone(), body),
            _ => {
                let arm = Arm {
                    constructor: Constructor::tuple(names.len()),
                    fields: names.clone().into(),
                    body,
                };
                Term::lam("variables", Term::case(Term::var(0), [arm], None))
            }
        }
    };
    let ty = match &types[..] {
        [] => relation.ty.clone(),
        [only] => Type::arrow(only.clone(), relation.ty.clone()),
        _ => Type::arrow(Type::tuple(types), relation.ty.clone()),
    };
    Problem {
        sides: [&relation.left, &relation.right].map(close),
        ty,
        relation: match relation.kind {
            RelationKind::Equivalent => game::Relation::Equivalent,
            RelationKind::Approximates => game::Relation::Approximates,
        },
        contexts: if relation.pure { Contexts::Pure } else { Contexts::Stateful },
        naturals: false,
    }
}

/// Reads the client of a play back from its text, and runs it on both sides.
fn confirm(
    relation: &Relation,
    problem: &Problem,
    play: &Play,
    machine: &mut Machine,
    effort: &mut Effort,
) -> Work<Option<Difference>> {
    let client = client(play);
    let text = format!("fun {} ->\n{}", client.parameter, client.body);
    effort.spend(200 + 2 * text.len() as u64)?;
    let Some(term) = relation.compile(&text).ok().filter(|term| !relation.pure || !has_state(term))
    else {
        return Ok(None);
    };
    let mut results = [ReplayResult::Endless, ReplayResult::Endless];
    for side in [play.survivor, play.survivor.other()] {
        let run = Term::app(term.clone(), problem.sides[side].clone());
        results[side] = match effort.consult(CLIENT_STEPS, |meter| machine.run(&run, meter))? {
            Some(Ending::Value(value)) if let Some(value) = value.root.to_term() => {
                ReplayResult::Value(value)
            }
            Some(Ending::Stuck(fault, _)) if side != play.survivor => {
                ReplayResult::Stuck(fault.kind.to_string())
            }
            None if side != play.survivor && is_endless(&run, false, effort)? => {
                ReplayResult::Endless
            }
            _ => return Ok(None),
        };
    }
    if results[0] == results[1] {
        return Ok(None);
    }
    let mut needs_order = false;
    for side in Side::BOTH {
        let run = Term::app(term.clone(), order::right_to_left(&problem.sides[side]));
        let ending = effort
            .with_meter(|meter| meter.share(CLIENT_STEPS, |meter| machine.run(&run, meter)))?;
        let value = ending.as_ref().and_then(Ending::value).and_then(|own| own.root.to_term());
        needs_order |= value.map_or(matches!(results[side], ReplayResult::Value(_)), |own| {
            results[side] != ReplayResult::Value(own)
        });
    }
    Ok(Some(Difference { client, results, needs_order }))
}

/// Whether a client makes or changes a cell.
fn has_state(client: &Term) -> bool {
    let mut pending = vec![client];
    while let Some(term) = pending.pop() {
        if matches!(term.unfolded().kind(), Kind::Ref(_) | Kind::Set(..)) {
            return true;
        }
        pending.extend(term.unfolded().kind().children().map(|child| child.term));
    }
    false
}

impl Difference {
    fn reason(&self, relation: &Relation) -> Reason {
        let text = |term: &Term| ml::term(term, &[]).to_string();
        let [left, right] = self.results.each_ref().map(|seen| match seen {
            ReplayResult::Value(value) => format!("gives {}", excerpt(text(value), 200)),
            ReplayResult::Stuck(why) => format!("fails ({why})"),
            ReplayResult::Endless => "never ends".into(),
        });
        let sides = [&relation.left, &relation.right].map(|side| argument(relation, side));
        let name =
            if sides.iter().any(|own| own.contains("client")) { "client'" } else { "client" };
        let Client { parameter, body } = &self.client;
        let mut claims = match body.contains('\n') {
            true => format!("let {name} {parameter} =\n{body}"),
            false => format!("let {name} {parameter} = {}", body.trim_start()),
        };
        for side in Side::BOTH {
            let result = if let ReplayResult::Value(value) = &self.results[side] {
                text(value)
            } else {
                "bad".into()
            };
            claims += &format!("\nassert {name} ({}) => {result}", sides[side]);
        }
        Reason::new(format!(
            "a client tells the sides apart: with the left it {left}, and with the right it {right}"
        ))
        .with_note(claims)
        .with_notes(self.needs_order.then(|| {
            "this needs operands to be evaluated from left to right, which OCaml does not do".into()
        }))
    }
}

/// The source of a side, as a function of the claim's variables if it has any.
fn argument(relation: &Relation, side: &Term) -> String {
    let names = Vec::from_iter(relation.variables.iter().map(|(name, _)| name.clone()));
    let text = |term| ml::term(term, &names);
    let side = match &relation.condition {
        Some(condition) => format!("assert ({}); {}", text(condition), text(side)),
        None => text(side).to_string(),
    };
    match &names[..] {
        [] => side,
        [name] => format!("fun {name} -> {side}"),
        _ => format!("fun ({}) -> {side}", names.join(", ")),
    }
}
