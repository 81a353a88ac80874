//! Laws that turn a loop into plain recursion, on which induction needs no further lemma.
//!
//! A law says how the result of a recursive call depends on some of its parts. It is guessed, and
//! checked by unfolding the call once with the law assumed of the inner calls. If every path then
//! does what the law says, that unfolding is its proof, which the kernel checks again.

mod accumulator;
mod continuation;
mod offset;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tabulam_kernel::arithmetic::{Poly, Unknown};
use tabulam_kernel::simulation::{
    Advice, Call, Choice, Domain, Fuel, Law, LawForm, Sort, Step, StepId, Substitution, Sym,
};
use tabulam_syntax::{Model, deep};

use super::{Engine, Path, Recursion};
use crate::effort::Work;

/// A call in terms of simpler ones.
pub(super) enum Simpler {
    /// This call has the same results.
    Same(Call),
    /// The result of `call` is passed to `continuation`.
    Passed { call: Call, continuation: Sym },
    /// `constant + Σ coefficient * call`
    Sum { constant: Poly, calls: Vec<(Poly, Call)>, unchanged: bool },
}

impl Simpler {
    /// Whether it says only that the call gives a number.
    pub(super) fn is_unchanged(&self) -> bool {
        matches!(self, Simpler::Sum { unchanged: true, .. })
    }
}

/// What has been found, or is assumed, of each [`CallPattern`].
#[derive(Default)]
pub(super) struct Laws {
    accumulators: ByShape<Call, Option<(StepId, accumulator::Accumulators)>>,
    continuations: ByShape<(Call, continuation::Slot), Option<StepId>>,
    offsets: ByShape<Call, Option<(StepId, offset::Pair)>>,
    /// The last kind to apply. While a law is checked, later kinds would only multiply the work.
    last: LawKind,
}

/// The kinds of law, in the order in which they apply.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum LawKind {
    Continuation,
    Offset,
    #[default]
    Accumulator,
}

/// A law that is being checked.
enum Guess<'a> {
    Continuation(continuation::Slot),
    Offset(offset::Pair),
    Accumulator(&'a accumulator::Accumulators),
}

type ByShape<K, V> = IndexMap<K, V, FxBuildHasher>;

/// A call with its numbers and unknowns replaced by holes, numbered from the left.
struct CallPattern {
    call: Call,
    /// What was in each hole.
    leaves: Vec<Sym>,
}

/// The most general call of some shape.
struct General {
    path: Path,
    call: Call,
    /// What is in each hole.
    unknowns: Vec<Unknown>,
}

/// The paths through the body of a general call, on which a guess is checked.
struct Body {
    paths: Vec<(Path, Sym)>,
    /// The step of the law, if the guess turns out to be one.
    step: StepId,
    advice: Advice,
}

const MAX_SHAPE: usize = 64;

impl Engine<'_> {
    /// `call` by the first law that simplifies it, and how to tell the kernel.
    pub(super) fn simpler(&mut self, path: &Path, call: &Call) -> Work<Option<(Choice, Simpler)>> {
        if self.recursion != Recursion::FoldByLaws {
            return Ok(None);
        }
        if let Some(simpler) = self.without_continuation(path, call)? {
            return Ok(Some(simpler));
        }
        let last = self.laws.last;
        let Some(shape) = self.shape(path, call)?.filter(|_| last >= LawKind::Offset) else {
            return Ok(None);
        };
        match self.without_offset(&shape)? {
            None if last >= LawKind::Accumulator => self.without_accumulators(&shape),
            simpler => Ok(simpler),
        }
    }

    fn general(&mut self, shape: &CallPattern) -> Work<General> {
        let mut path = Path::default();
        let unknowns: Vec<Unknown> = shape.leaves.iter().map(|_| self.fresh(None)).collect();
        for position in shape.numbers() {
            path.assume_sort(&Sym::Unknown(unknowns[position]), Sort::Number);
        }
        let call = self.with_leaves(shape, unknowns.iter().copied().map(Sym::Unknown).collect())?;
        Ok(General { path, call, unknowns })
    }

    /// Every path through the body of `general`, with `guess` assumed of calls of its `shape`.
    fn body_assuming(
        &mut self,
        shape: &CallPattern,
        general: &General,
        guess: Guess,
    ) -> Work<Body> {
        let step = self.hole();
        let Laws { accumulators, continuations, offsets, last } = &mut self.laws;
        let (settled, outer) = ([accumulators.len(), continuations.len(), offsets.len()], *last);
        let key = shape.call.clone();
        *last = match guess {
            Guess::Continuation(slot) => {
                continuations.insert((key, slot), Some(step));
                LawKind::Continuation
            }
            Guess::Offset(pair) => {
                offsets.insert(key, Some((step, pair)));
                LawKind::Offset
            }
            Guess::Accumulator(law) => {
                accumulators.insert(key, Some((step, law.clone())));
                LawKind::Accumulator
            }
        };
        // A law is about the calls that are made, so no result may stand for that of another.
        let domain = self.domain;
        if domain == Domain::Programs {
            self.domain = Domain::Model(Model::Siek);
        }
        let body = deep(|| self.unfold(&general.path, &general.call, &Fuel::UNLIMITED));
        // What is found while the law is only assumed must not outlast the check.
        self.laws.accumulators.truncate(settled[0]);
        self.laws.continuations.truncate(settled[1]);
        self.laws.offsets.truncate(settled[2]);
        (self.laws.last, self.domain) = (outer, domain);
        body?.all().map(|(paths, advice)| Body { paths, step, advice })
    }

    /// Writes the step of a law that has been found to hold.
    fn keep_law(
        &mut self,
        General { path, call, unknowns }: General,
        form: LawForm,
        body: Body,
    ) -> StepId {
        let variables = unknowns.into_iter().map(|own| (own, path.sort(own))).collect();
        self.fill(body.step, Step::Law(Box::new(Law { variables, call, form, body: body.advice })));
        body.step
    }

    fn shape(&mut self, path: &Path, call: &Call) -> Work<Option<CallPattern>> {
        let (mut leaves, mut room) = (Vec::new(), MAX_SHAPE);
        let function = self.hollow(path, &call.function, &mut leaves, &mut room)?;
        let argument = self.hollow(path, &call.argument, &mut leaves, &mut room)?;
        let parts = function.zip(argument);
        Ok(parts
            .map(|(function, argument)| CallPattern { call: Call { function, argument }, leaves }))
    }

    fn hollow(
        &mut self,
        path: &Path,
        value: &Sym,
        leaves: &mut Vec<Sym>,
        room: &mut usize,
    ) -> Work<Option<Sym>> {
        let Some(left) = room.checked_sub(1) else { return Ok(None) };
        *room = left;
        let Sym::Closure(id) = value else {
            let (hole, number) = (Unknown(leaves.len() as u32), path.number(value));
            let marker = if number.is_some() { Sym::Num(hole.into()) } else { Sym::Unknown(hole) };
            leaves.push(number.map_or_else(|| value.clone(), Sym::Num));
            return Ok(Some(marker));
        };
        let closure = self.store.closure(*id).clone();
        let parts = closure.captured.iter().map(|part| self.hollow(path, part, leaves, room));
        let parts = parts.collect::<Work<Option<_>>>()?;
        parts.map(|parts| self.intern(closure.code, parts)).transpose()
    }

    fn with_leaves(&mut self, shape: &CallPattern, leaves: Vec<Sym>) -> Work<Call> {
        let mut holes: Substitution = (0..).map(Unknown).zip(leaves).collect();
        self.substitute_call(&shape.call, &mut holes)
    }
}

impl CallPattern {
    /// The positions of the holes that held numbers.
    fn numbers(&self) -> Vec<usize> {
        (0..self.leaves.len()).filter(|&own| matches!(self.leaves[own], Sym::Num(_))).collect()
    }

    fn number(&self, position: usize) -> &Poly {
        let Sym::Num(number) = &self.leaves[position] else {
            unreachable!("a law about numbers names only positions that hold one")
        };
        number
    }
}
