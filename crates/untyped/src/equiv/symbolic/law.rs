//! Laws that turn a loop into plain recursion, on which induction needs no further lemma.
//!
//! A law says how the result of a recursive call depends on some of its parts. It is guessed, and
//! checked by unfolding the call once with the law assumed of the inner calls. If every path then
//! does what the law says, the law holds by induction on the depth of the run. The simpler call
//! runs no deeper than the one that it replaces, so it has the same fuel.

mod accumulator;
mod continuation;
mod offset;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tabulam_syntax::deep;

use super::{Call, Engine, Fuel, Path, Recursion, Sort, Substitution, Sym};
use tabulam_kernel::arithmetic::{Poly, Unknown};
use tabulam_prover::effort::Work;

/// A call in terms of simpler ones.
pub(super) enum Simpler {
    /// This call has the same results.
    Same(Call),
    /// The result of `call` is passed to `continuation`.
    Passed { call: Call, continuation: Sym },
    /// `constant + Σ coefficient * call`
    Sum { constant: Poly, calls: Vec<(Poly, Call)> },
}

/// What has been found, or is assumed, of each [`Shape`].
#[derive(Default)]
pub(super) struct Laws {
    accumulators: Table<Call, accumulator::Law>,
    continuations: Table<(Call, continuation::Slot), bool>,
    offsets: Table<Call, Option<offset::Pair>>,
    /// The last kind to apply. While a law is checked, later kinds would only multiply the work.
    last: Kind,
}

/// The kinds of law, in the order in which they apply.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Kind {
    Continuation,
    Offset,
    #[default]
    Accumulator,
}

/// A law that is being checked.
enum Guess<'a> {
    Continuation(continuation::Slot),
    Offset(offset::Pair),
    Accumulator(&'a accumulator::Law),
}

type Table<K, V> = IndexMap<K, V, FxBuildHasher>;

/// A call with its numbers and unknowns replaced by holes, numbered from the left.
struct Shape {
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

const MAX_SHAPE: usize = 64;

impl Engine<'_> {
    /// `call` by the first law that simplifies it.
    pub(super) fn simpler(&mut self, path: &Path, call: &Call) -> Work<Option<Simpler>> {
        if self.recursion != Recursion::FoldByLaws {
            return Ok(None);
        }
        if let Some(simpler) = self.without_continuation(path, call)? {
            return Ok(Some(simpler));
        }
        let last = self.laws.last;
        let Some(shape) = self.shape(path, call)?.filter(|_| last >= Kind::Offset) else {
            return Ok(None);
        };
        match self.without_offset(&shape)? {
            None if last >= Kind::Accumulator => self.without_accumulators(&shape),
            simpler => Ok(simpler),
        }
    }

    /// Whether a law says that the result of `call` is a number.
    pub(super) fn gives_a_number(&mut self, path: &Path, call: &Call) -> Work<bool> {
        if self.recursion != Recursion::FoldByLaws || self.laws.last < Kind::Accumulator {
            return Ok(false);
        }
        self.shape(path, call)?.map_or(Ok(false), |shape| self.accumulates(&shape))
    }

    fn general(&mut self, shape: &Shape) -> Work<General> {
        let mut path = Path::default();
        let unknowns: Vec<Unknown> = shape.leaves.iter().map(|_| self.fresh(None)).collect();
        for position in shape.numbers() {
            path.assume_sort(&Sym::Unknown(unknowns[position]), Sort::Number);
        }
        let call = self.fill(shape, unknowns.iter().copied().map(Sym::Unknown).collect())?;
        Ok(General { path, call, unknowns })
    }

    /// Every path through the body of `general`, with `guess` assumed of calls of its `shape`.
    fn body_assuming(
        &mut self,
        shape: &Shape,
        general: &General,
        guess: Guess,
    ) -> Work<Vec<(Path, Sym)>> {
        let Laws { accumulators, continuations, offsets, last } = &mut self.laws;
        let (settled, outer) = ([accumulators.len(), continuations.len(), offsets.len()], *last);
        let key = shape.call.clone();
        *last = match guess {
            Guess::Continuation(slot) => {
                continuations.insert((key, slot), true);
                Kind::Continuation
            }
            Guess::Offset(pair) => {
                offsets.insert(key, Some(pair));
                Kind::Offset
            }
            Guess::Accumulator(law) => {
                accumulators.insert(key, law.clone());
                Kind::Accumulator
            }
        };
        let body = deep(|| self.unfold(&general.path, &general.call, Fuel::UNLIMITED));
        // What is found while the law is only assumed must not outlast the check.
        self.laws.accumulators.truncate(settled[0]);
        self.laws.continuations.truncate(settled[1]);
        self.laws.offsets.truncate(settled[2]);
        self.laws.last = outer;
        body?.all()
    }

    fn shape(&mut self, path: &Path, call: &Call) -> Work<Option<Shape>> {
        let (mut leaves, mut room) = (Vec::new(), MAX_SHAPE);
        let function = self.hollow(path, &call.function, &mut leaves, &mut room)?;
        let argument = self.hollow(path, &call.argument, &mut leaves, &mut room)?;
        let parts = function.zip(argument);
        Ok(parts.map(|(function, argument)| Shape { call: Call { function, argument }, leaves }))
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
        let closure = self.closure(*id);
        let parts = closure.captured.iter().map(|part| self.hollow(path, part, leaves, room));
        let parts = parts.collect::<Work<Option<_>>>()?;
        parts.map(|parts| self.intern(closure.code, parts)).transpose()
    }

    fn fill(&mut self, shape: &Shape, leaves: Vec<Sym>) -> Work<Call> {
        let mut holes: Substitution = (0..).map(Unknown).zip(leaves).collect();
        self.substitute_call(&shape.call, &mut holes)
    }
}

impl Shape {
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
