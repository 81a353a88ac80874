//! Which of two equal values is the simpler: the lexicographic path order of Kamin and Lévy.
//!
//! Rewriting only ever goes down this order, so it ends even with a law such as commutativity. A
//! function is above those that it is defined by, and a loop with an accumulator is above plain
//! recursion. Unknowns count as constants, the earlier the greater.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use tabulam_core::{Child, Definition, Kind, Term};
use tabulam_kernel::symbolic::{CodeId, Head, Question, Value};
use tabulam_syntax::{Op, deep};

use super::Prover;
use crate::effort::Work;

#[derive(Default)]
pub(super) struct Order {
    codes: FxHashMap<CodeId, Precedence>,
    heights: FxHashMap<Definition, u32>,
    known: FxHashMap<(Value, Value), bool>,
}

/// The order on heads, lowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Constant(Value),
    Unknown(Reverse<u32>),
    Number,
    Construct(u64),
    Closure(CodeId),
    Ask(Question),
    Apply,
    Call { height: u32, type_size: usize, code: CodeId },
}

/// How much higher a function stands for changing an argument as it recurs.
const ACCUMULATOR_HEIGHT: u32 = 3;

impl Order {
    /// Puts some code below that of the program.
    pub(super) fn put_first(&mut self, code: CodeId) {
        self.codes.entry(code).or_insert(Precedence::Call { height: 0, type_size: 0, code });
    }

    pub(super) fn is_first(&self, code: CodeId) -> bool {
        matches!(self.codes.get(&code), Some(Precedence::Call { height: 0, .. }))
    }

    /// How deeply the recursions that a term reaches are nested.
    fn height(&mut self, term: &Term) -> u32 {
        if let Kind::Def(definition) = term.kind() {
            if !self.heights.contains_key(definition) {
                let height = deep(|| self.height(definition.body())) + 1;
                self.heights.insert(definition.clone(), height);
            }
            return self.heights[definition];
        }
        let below =
            term.kind().children().map(|child| deep(|| self.height(child.term))).max().unwrap_or(0);
        let Kind::LetRec(group, _) = term.kind() else { return below };
        let accumulates = group.iter().any(|(_, own)| accumulates(own, 0, group.len() as u32));
        below + 1 + if accumulates { ACCUMULATOR_HEIGHT } else { 0 }
    }
}

/// Whether a call of one of `members` variables, from `first` on, has an argument that is built up.
fn accumulates(term: &Term, first: u32, members: u32) -> bool {
    let (mut function, mut built) = (term, false);
    while let Kind::App(inner, argument) = function.kind() {
        built |= is_built(argument);
        function = inner;
    }
    let within = |Child { term, binders }| deep(|| accumulates(term, first + binders, members));
    (built
        && matches!(function.kind(), Kind::Var(index) if (first..first + members).contains(index)))
        || (term.scope() > first && term.kind().children().any(within))
}

/// Whether an argument is more than a variable or a count down.
fn is_built(argument: &Term) -> bool {
    match argument.kind() {
        Kind::Prim(Op::Sub | Op::Div, _, by) => !matches!(by.kind(), Kind::Num(_)),
        Kind::Construct(own, fields) if own.is_tuple() => deep(|| fields.iter().any(is_built)),
        kind => {
            matches!(kind, Kind::App(..) | Kind::Prim(..) | Kind::Construct(..) | Kind::Lam(..))
        }
    }
}

impl Prover<'_, '_> {
    pub(super) fn is_above(&mut self, left: Value, right: Value) -> Work<bool> {
        if left == right {
            return Ok(false);
        }
        if let Some(known) = self.order.known.get(&(left, right)) {
            return Ok(*known);
        }
        self.spend(3)?;
        let above = deep(|| self.compare_paths(left, right))?;
        self.order.known.insert((left, right), above);
        Ok(above)
    }

    /// The greatest of some values.
    pub(super) fn greatest(
        &mut self,
        values: impl IntoIterator<Item = Value>,
    ) -> Work<Option<Value>> {
        values.into_iter().try_fold(None, |best, next| {
            Ok(
                if let Some(best) = best
                    && self.is_above(best, next)?
                {
                    Some(best)
                } else {
                    Some(next)
                },
            )
        })
    }

    fn compare_paths(&mut self, left: Value, right: Value) -> Work<bool> {
        let (lefts, rights) = (self.values.parts(left).clone(), self.values.parts(right).clone());
        let heads = (self.precedence(left)?, self.precedence(right)?);
        let mut leads = heads.0 > heads.1;
        if heads == (Precedence::Number, Precedence::Number) {
            let own = lefts.iter().filter(|part| !rights.contains(part));
            let other = rights.iter().filter(|part| !lefts.contains(part));
            let greatest = self.greatest(own.chain(other).copied())?;
            leads = greatest.map_or(left > right, |part| lefts.contains(&part));
        } else if heads.0 == heads.1 {
            leads = match lefts.iter().zip(&rights).find(|(a, b)| a != b) {
                Some((a, b)) => self.is_above(*a, *b)?,
                None => left > right,
            };
        }
        if leads {
            return rights
                .iter()
                .try_fold(true, |all, part| Ok(all && self.is_above(left, *part)?));
        }
        lefts.iter().try_fold(false, |any, part| {
            Ok(any || *part == right || self.is_above(*part, right)?)
        })
    }

    pub(super) fn precedence(&mut self, value: Value) -> Work<Precedence> {
        let constant = self.values.parts(value).is_empty();
        let code = match self.values.head(value) {
            Head::Call(code) => *code,
            Head::Unknown(number) => return Ok(Precedence::Unknown(Reverse(*number))),
            Head::Number(_) if !constant => return Ok(Precedence::Number),
            Head::Construct(own) if !constant => return Ok(Precedence::Construct(own.rank())),
            Head::Closure(code) if !constant => return Ok(Precedence::Closure(*code)),
            Head::Number(_) | Head::Construct(_) | Head::Closure(_) | Head::Cell(_) => {
                return Ok(Precedence::Constant(value));
            }
            Head::Ask(question) => return Ok(Precedence::Ask(*question)),
            Head::Apply => return Ok(Precedence::Apply),
        };
        if !self.order.codes.contains_key(&code) {
            let own = self.values.code(code);
            self.effort.spend(own.term.size() / 4)?;
            let height = 1 + self.order.height(&own.term) + own.captures() as u32;
            let mut type_size = 0;
            for part in self.values.parts(value).clone() {
                let ty = self.type_of(part)?;
                type_size = type_size.max(self.signature.reached(&ty).len());
            }
            self.order.codes.insert(code, Precedence::Call { height, type_size, code });
        }
        Ok(self.order.codes[&code])
    }
}
