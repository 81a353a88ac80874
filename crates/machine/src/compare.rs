//! Structural comparison and physical equality. They keep a stack of their own, so a value may be
//! as deep as memory allows, and they pay as they go, since cells can make it cyclic.

use std::cmp::Ordering;

use tabulam_core::{Constructor, Exhausted, FaultKind, Meter};

use crate::Obstacle;
use crate::constructors::Constructors;
use crate::heap::Heap;
use crate::instr::Orderings;
use crate::word::{Tag, Word};

/// What is asked of two values. The answer is an [`Ordering`], of which only `Order` gives more
/// than whether it is `Equal`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CompareFor {
    Equality,
    Order,
    Identity,
}

/// Why two values have no [`Ordering`].
pub(crate) enum Incomparable {
    Stuck(FaultKind),
    Undecided(Obstacle),
    Exhausted(Exhausted),
}

#[derive(Clone, Copy)]
pub(crate) struct Comparer<'a> {
    pub(crate) heap: &'a Heap,
    pub(crate) constructors: &'a Constructors,
}

/// Two parts that are yet to be compared, and whether all the data around them has an agreed order.
type Pair = (Word, Word, bool);

const UNEQUAL: Ordering = Ordering::Less;
/// So many pairs of parts cost one step.
const PAIRS_PER_STEP: u64 = 4;
/// The most pairs that are compared without leaving the inner loop.
const PATIENCE: u64 = 128;

impl From<Orderings> for CompareFor {
    #[inline(always)]
    fn from(accepted: Orderings) -> CompareFor {
        if accepted.needs_order() { CompareFor::Order } else { CompareFor::Equality }
    }
}

impl Comparer<'_> {
    /// The answer with its cost in steps, if the values are plain data and it comes soon.
    #[inline(never)]
    pub(crate) fn briefly(
        self,
        question: CompareFor,
        left: Word,
        right: Word,
    ) -> Option<(Ordering, u8)> {
        let mut patience = PATIENCE;
        let ordering = self.plain(question, left, right, &mut patience)?;
        let is_settled = question != CompareFor::Identity || ordering.is_ne() || left.is_constant();
        is_settled.then_some((ordering, ((PATIENCE - patience) / PAIRS_PER_STEP) as u8))
    }

    /// Recurses on all but the last field, to a depth that `patience` bounds.
    fn plain(
        &self,
        question: CompareFor,
        mut a: Word,
        mut b: Word,
        patience: &mut u64,
    ) -> Option<Ordering> {
        loop {
            if let Some((a, b)) = a.both_small(b) {
                return Some(a.cmp(&b));
            }
            *patience = patience.checked_sub(1)?;
            let (own, other) = (a.head()?, b.head()?);
            if question == CompareFor::Order && !self.constructors.is_ordered(own) {
                return None;
            }
            if own != other {
                return self.constructors.compare(own, other);
            }
            let (left, right) = (self.heap.fields(a), self.heap.fields(b));
            let Some((last, others)) = left.split_last() else { return Some(Ordering::Equal) };
            for (a, b) in others.iter().zip(right) {
                let ordering = match self.numbers(*a, *b) {
                    Some((a, b)) => a.cmp(&b),
                    None => self.plain(question, *a, *b, patience)?,
                };
                match ordering {
                    Ordering::Equal => {}
                    different => return Some(different),
                }
            }
            (a, b) = (*last, right[others.len()]);
        }
    }

    /// Two small integers, bare or each in the same box, as a character is.
    #[inline(always)]
    fn numbers(&self, a: Word, b: Word) -> Option<(i64, i64)> {
        match a.head() {
            Some(head)
                if head.arity() == 1 && b.has_head(head) && self.constructors.is_ordered(head) =>
            {
                self.heap.words[a.address()].both_small(self.heap.words[b.address()])
            }
            _ => a.both_small(b),
        }
    }

    /// The answer, for a machine that holds `bytes` already.
    pub(crate) fn fully(
        self,
        question: CompareFor,
        [left, right]: [Word; 2],
        bytes: u64,
        meter: &mut Meter,
    ) -> Result<Ordering, Incomparable> {
        let (mut pending, mut unpaid) = (Vec::<Pair>::new(), 0);
        let mut pay = |work: u64, pending: usize| {
            unpaid += work;
            meter.charge(unpaid / PAIRS_PER_STEP)?;
            unpaid %= PAIRS_PER_STEP;
            meter.hold(bytes + (2 * pending * size_of::<Pair>()) as u64)
        };
        let mut next = Some((left, right, true));
        while let Some((a, b, mut agreed)) = next.take().or_else(|| pending.pop()) {
            pay(1, pending.len()).map_err(Incomparable::Exhausted)?;
            let ordering = if let Some((a, b)) = a.both_small(b) {
                a.cmp(&b)
            } else if let (Some(own), Some(other)) = (a.head(), b.head()) {
                agreed &= question != CompareFor::Order || self.constructors.is_ordered(own);
                if own == other {
                    let fields = self.heap.fields(a).iter().zip(self.heap.fields(b));
                    for (a, b) in fields.rev() {
                        if let Some(later) = next.replace((*a, *b, agreed)) {
                            pending.push(later);
                        }
                    }
                    continue;
                }
                self.constructors.compare(own, other).map_or_else(|| unlike(question), Ok)?
            } else if a.is_cell() && b.is_cell() && question != CompareFor::Identity {
                next = Some((self.heap.words[a.address()], self.heap.words[b.address()], agreed));
                continue;
            } else {
                let (ordering, work) = self.leaves(question, a, b)?;
                pay(work, pending.len()).map_err(Incomparable::Exhausted)?;
                ordering
            };
            match ordering {
                Ordering::Equal => {}
                _ if agreed => return Ok(ordering),
                _ => return Err(Incomparable::Undecided(Obstacle::Order)),
            }
        }
        if question == CompareFor::Identity && !self.has_identity(left) {
            return Err(Incomparable::Undecided(Obstacle::Identity));
        }
        Ok(Ordering::Equal)
    }

    /// Compares what has no parts to go into. Also gives the work that it took.
    fn leaves(
        self,
        question: CompareFor,
        a: Word,
        b: Word,
    ) -> Result<(Ordering, u64), Incomparable> {
        let is_function = |word: Word| match word.tag() {
            Tag::Closure | Tag::Seal => true,
            Tag::Boxed => self.heap.as_number(word).is_none(),
            Tag::Small | Tag::Data | Tag::Cell => false,
        };
        let ordering = match (self.heap.as_number(a), self.heap.as_number(b)) {
            (Some(a), Some(b)) => return Ok((a.cmp(&b), tabulam_core::budget::int_bytes(&a) / 8)),
            _ if a.is_cell() && b.is_cell() => a.address().cmp(&b.address()),
            // Two functions are not known to differ.
            _ if question == CompareFor::Identity && is_function(a) && is_function(b) => {
                Ordering::Equal
            }
            _ if question != CompareFor::Identity && (is_function(a) || is_function(b)) => {
                return Err(Incomparable::Stuck(FaultKind::ComparedFunctions));
            }
            _ => unlike(question)?,
        };
        Ok((ordering, 0))
    }

    /// Whether a value is the very same as any from which it does not differ.
    fn has_identity(self, word: Word) -> bool {
        match word.head() {
            Some(head) => {
                let constructor = &self.constructors[head];
                head.arity() == 0
                    || constructor.identity_field().is_some()
                    || *constructor == Constructor::character()
            }
            None => word.is_cell() || self.heap.as_number(word).is_some(),
        }
    }
}

fn unlike(question: CompareFor) -> Result<Ordering, Incomparable> {
    match question {
        CompareFor::Identity => Ok(UNEQUAL),
        CompareFor::Equality | CompareFor::Order => {
            Err(Incomparable::Stuck(FaultKind::ComparedUnlike))
        }
    }
}
