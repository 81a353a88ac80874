//! `~` and `<~` in well-typed contexts: proofs by the game, and differences as contexts that have run.

use std::collections::VecDeque;
use std::sync::Arc;

use tabulam_core::{
    Erased, Exhausted, Kind, Lowering, Meter, Outcome, Reason, Shapes, Term, Type, Verdict,
};
use tabulam_evidence::invariants::summary;
use tabulam_evidence::relation::Certificate;
use tabulam_evidence::relation::game::{Proof, polymorphic_type};
use tabulam_kernel::game::{Contexts, Problem, Relation, Side};
use tabulam_machine::{Datum, Ending, Machine};
use tabulam_prover::effort::{Effort, Stop, Work};
use tabulam_prover::game::{self, Action, Answer, Play, Player, Refuter, is_endless};
use tabulam_syntax::{Comparator, Comparison, Int, Name, Op, excerpt};

use super::ComparisonTypes;
use super::contexts::{Argument, ContextClass, Scope, Spine, Writer};
use crate::{DIALECT, TypeKind};

/// Aliases can make a type far larger than its text.
const MAX_TYPE_SIZE: usize = 500;
const MAX_CONTEXT_SIZE: usize = 200;

/// The steps for choosing the numbers of one context, and for one run of it.
const CONTEXT_STEPS: u64 = 200_000;

/// Decides the comparison, and gives its proof if it has found one.
pub(crate) fn decide(
    asserted: bool,
    comparison: &Comparison,
    types: &ComparisonTypes,
    meter: &mut Meter<'_>,
) -> Result<(Outcome, Option<Certificate>), Exhausted> {
    let unknown = |reason| Ok((Outcome::new(Verdict::Unknown, reason), None));
    let Some(problem) = problem(comparison, types) else {
        return unknown(Reason::new("the type of the claim is too large to reason about"));
    };
    let names = types.type_variables.iter().chain(comparison.variables.iter().map(|own| &own.name));
    let lists = [ContextClass::Any, ContextClass::Plain].map(|style| Listing {
        style,
        size: 0,
        spent: 0,
        pending: VecDeque::new(),
    });
    let mut search = Search {
        problem: &problem,
        names: names.cloned().collect(),
        lists,
        machine: Machine::new(DIALECT),
    };
    match game::decide(&problem, &mut search, &mut Effort::new(meter))? {
        Answer::Proved(certificate) => {
            let reason = || {
                Reason::new("no well-typed context tells the sides apart")
                    .with_notes(summary(&certificate))
            };
            Ok((
                Outcome::decided(asserted, true, reason).with_certified(true),
                Some(Certificate::Game(Box::new(Proof {
                    problem,
                    annotations: Vec::new(),
                    certificate,
                }))),
            ))
        }
        Answer::Differs(reason) => Ok((Outcome::decided(asserted, false, || reason), None)),
        Answer::Open(obstacle) => {
            let reason = Reason::new(
                "no context was found that tells the sides apart, and no proof that there is none",
            );
            unknown(reason.with_note(format!("the proof stopped because {obstacle}")))
        }
    }
}

/// The claim about closed terms. Its variables become parameters, which the context supplies.
fn problem(comparison: &Comparison, types: &ComparisonTypes) -> Option<Problem> {
    let (mut lowering, mut room) = (Lowering::new(Shapes::Found(DIALECT)), MAX_TYPE_SIZE);
    let mut ty = lower_type(types.sides.as_ref()?, &mut room)?;
    let mut sides = [&comparison.left, &comparison.right].map(|side| lowering.term(side));
    if let Some(condition) = &comparison.condition {
        let stuck = Term::prim(Op::Div, Term::num(1), Term::num(0));
        sides = sides.map(|side| Term::cond(lowering.term(condition), side, stuck.clone()));
    }
    for (variable, own) in comparison.variables.iter().zip(&types.variables).rev() {
        room = room.checked_sub(1)?;
        ty = Type::arrow(lower_type(own.as_ref()?, &mut room)?, ty);
        sides = sides.map(|side| Term::lam(variable.name.clone(), side));
    }
    for _ in &types.type_variables {
        room = room.checked_sub(1)?;
        ty = Type::Forall(Arc::new(ty));
        sides = sides.map(|side| Term::new(Kind::Erased(Erased::Seal, side)));
    }
    let relation = if comparison.comparator == Comparator::Refines {
        Relation::Approximates
    } else {
        Relation::Equivalent
    };
    Some(Problem { sides, ty, relation, contexts: Contexts::Pure, naturals: true })
}

/// The type for the engines, if it has at most `room` nodes.
pub(super) fn lower_type(ty: &crate::Type, room: &mut usize) -> Option<Type> {
    *room = room.checked_sub(1)?;
    Some(match ty.kind() {
        TypeKind::Nat => Type::Natural,
        TypeKind::Var(index) => Type::Var(*index),
        TypeKind::Arrow(input, output) => {
            Type::arrow(lower_type(input, room)?, lower_type(output, room)?)
        }
        TypeKind::Forall(_, body) => Type::Forall(Arc::new(lower_type(body, room)?)),
    })
}

/// The contexts of one style, as far as they have been listed.
struct Listing {
    style: ContextClass,
    size: usize,
    spent: u64,
    pending: VecDeque<Spine>,
}

struct Search<'s> {
    problem: &'s Problem,
    /// The claim's variables, which the first arguments are for.
    names: Vec<Name>,
    lists: [Listing; 2],
    machine: Machine,
}

impl Refuter for Search<'_> {
    type Difference = Reason;

    fn search(&mut self, effort: &mut Effort) -> Work<Option<Reason>> {
        let is_open = |index: &usize, lists: &[Listing; 2]| lists[*index].size < MAX_CONTEXT_SIZE;
        while let Some(index) =
            (0..2).filter(|own| is_open(own, &self.lists)).min_by_key(|own| self.lists[*own].spent)
        {
            let before = effort.remaining();
            let found = self.advance(index, effort);
            self.lists[index].spent += 1 + before - effort.remaining();
            if let Some(reason) = found? {
                return Ok(Some(reason));
            }
        }
        Ok(None)
    }
}

impl Search<'_> {
    /// Tries the next context of a list, or else lists those of the next size.
    fn advance(&mut self, index: usize, effort: &mut Effort) -> Work<Option<Reason>> {
        let list = &mut self.lists[index];
        let Some(spine) = list.pending.pop_front() else {
            let scope = Scope { style: list.style, variables: Vec::new(), types: 0 };
            let spines =
                tabulam_syntax::deep(|| scope.spines(&self.problem.ty, list.size, effort))?;
            list.pending.extend(
                spines.into_iter().filter(|(arguments, _)| arguments.len() >= self.names.len()),
            );
            list.size += 1;
            return Ok(None);
        };
        let Some(numbers) =
            effort.consult(CONTEXT_STEPS, |meter| self.numbers(&spine, meter))?.flatten()
        else {
            return Ok(None);
        };
        self.confirm(&spine, &numbers, effort)
    }

    /// Numbers for the context with which the sides seem to differ.
    fn numbers(&self, spine: &Spine, meter: &mut Meter<'_>) -> Result<Option<Vec<Int>>, Exhausted> {
        let mut count = 0;
        let sides = self.problem.sides.each_ref().map(|side| {
            let mut writer = Writer::new(None);
            let run = observed(spine, side, &mut writer);
            count = writer.count;
            (0..count).fold(run, |body, _| Term::lam("n", body))
        });
        let ty = (0..count).fold(Type::Natural, |ty, _| Type::arrow(Type::Natural, ty));
        let given = |play: &Play, _: &mut Effort| {
            let arguments = play.moves.iter().filter(|own| matches!(own.action, Action::Call(_)));
            let numbers = arguments.filter_map(|own| {
                if let game::Datum::Number(number) = &own.value {
                    Some(number.clone())
                } else {
                    None
                }
            });
            Ok(Some(Vec::from_iter(numbers.rev())).filter(|own| own.len() == count))
        };
        meter.charge(50 * (sides[0].size() + sides[1].size()))?;
        match Player::new(&Problem { sides, ty, ..self.problem.clone() }, given)
            .search(&mut Effort::new(meter))
        {
            Err(Stop::Exhausted(exhausted)) => Err(exhausted),
            found => Ok(found.unwrap_or_default()),
        }
    }

    /// Runs the context on both sides.
    fn confirm(
        &mut self,
        spine: &Spine,
        numbers: &[Int],
        effort: &mut Effort,
    ) -> Work<Option<Reason>> {
        let mut results = [None, None];
        for side in Side::BOTH {
            let run = observed(spine, &self.problem.sides[side], &mut Writer::new(Some(numbers)));
            results[side] =
                match effort.consult(CONTEXT_STEPS, |meter| self.machine.run(&run, meter))? {
                    Some(Ending::Value(ref value)) if let Datum::Num(number) = &value.root => {
                        Some(number.clone())
                    }
                    Some(Ending::Stuck(..)) => None,
                    None if is_endless(&run, true, effort)? => None,
                    _ => return Ok(None),
                };
        }
        let counts = results[0].is_some() || self.problem.relation == Relation::Equivalent;
        Ok((counts && results[0] != results[1]).then(|| self.reason(spine, numbers, &results)))
    }

    fn reason(
        &self,
        (arguments, ty): &Spine,
        numbers: &[Int],
        results: &[Option<Int>; 2],
    ) -> Reason {
        let (mut writer, mut values) = (Writer::new(Some(numbers)), Vec::new());
        for (name, argument) in self.names.iter().zip(arguments) {
            match argument {
                Argument::Type(ty) => writer.text = polymorphic_type(ty, 0),
                Argument::Term(piece) => drop(writer.piece(piece)),
            }
            values.push(format!("{name} = {}", std::mem::take(&mut writer.text)));
        }
        arguments[self.names.len()..]
            .iter()
            .for_each(|own| drop(writer.argument(Term::num(0), own)));
        let mut occasion = Vec::from_iter(
            (!values.is_empty()).then(|| format!("with `{}`, ", excerpt(values.join(", "), 300))),
        );
        occasion.extend(
            (!writer.text.is_empty())
                .then(|| format!("on `{}`, ", excerpt(writer.text.trim_start(), 300))),
        );
        let [left, right] = results.each_ref().map(|result| match result {
            Some(number) if *ty == Type::Natural => format!("gives {}", excerpt(number, 100)),
            Some(_) => "gives a value".into(),
            None => "has no result".into(),
        });
        let mut whole = Writer::new(Some(numbers));
        arguments.iter().for_each(|own| drop(whole.argument(Term::num(0), own)));
        let call = format!("side{}", whole.text);
        let body = if *ty == Type::Natural {
            call
        } else {
            format!("(\\result:({}). 0) ({call})", polymorphic_type(ty, 0))
        };
        let takes =
            if self.names.is_empty() { "" } else { ", as a function of the claim's variables" };
        Reason::new(format!("{}the left side {left} and the right side {right}", occasion.concat()))
            .with_note(format!(
                "this context takes a side{takes}:\ndef context = \\side:({}). {body}",
                polymorphic_type(&self.problem.ty, 0)
            ))
    }
}

/// The side in the context. The result is a number, which is 0 if the spine leaves another type.
fn observed((arguments, ty): &Spine, side: &Term, writer: &mut Writer) -> Term {
    let call = arguments.iter().fold(side.clone(), |function, own| writer.argument(function, own));
    if *ty == Type::Natural { call } else { Term::let_in("result", call, Term::num(0)) }
}
