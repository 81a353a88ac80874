//! The machine's values: one word each.
//!
//! ```text
//! small integer   the number, 63 bits                          0
//! closure         address, 32 | entry, 24 | arity, 4 |      0001
//! seal            address, 32 |                             0011
//! boxed           index, 32   |                             0101
//! data            address, 32 | constructor, 16 | arity, 12 | 1001
//! cell            address, 32 |                             1011
//! ```
//!
//! A closure carries its entry point in the word itself, and data carries its constructor. So a
//! call or a `case` reads no memory, objects on the heap need no header, and neither a constant
//! constructor nor a function that captures nothing needs an object.

use tabulam_syntax::Op;

use crate::instr::Reg;

/// A value at run time. The default is the number 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Word(u64);

/// What a [`Word`] is.
#[derive(Clone, Copy)]
pub(crate) enum Tag {
    /// An integer of at most 63 bits.
    Small,
    /// A function, perhaps partly applied. With arity 0 it is the unevaluated body of a seal.
    Closure,
    /// `/\a. e`: one cell on the heap, which holds the body or its result.
    Seal,
    /// A big integer, or a table or `abs` from the claim.
    Boxed,
    /// A constructor with its fields.
    Data,
    /// A mutable cell.
    Cell,
}

/// A constructor's number in [`Constructors`](crate::constructors::Constructors), with its arity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Head(u32);

/// Entry points must be below this.
pub(crate) const MAX_ENTRY: usize = 1 << 24;
/// Addresses must be below this.
pub(crate) const MAX_ADDRESS: usize = u32::MAX as usize;

const CLOSURE: u64 = 1;
const SEAL: u64 = 3;
const BOXED: u64 = 5;
const MOVED: u64 = 7;
const DATA: u64 = 9;
const CELL: u64 = 11;
const TAG: u64 = 15;

impl Head {
    pub(crate) const FALSE: Head = Head::new(0, 0);
    pub(crate) const TRUE: Head = Head::new(1, 0);
    pub(crate) const UNIT: Head = Head::new(2, 0);
    /// Arities must be below this.
    pub(crate) const MAX_ARITY: usize = 1 << 12;

    #[inline(always)]
    pub(crate) const fn new(id: u16, arity: usize) -> Head {
        Head((id as u32) << 16 | (arity as u32) << 4 | DATA as u32)
    }

    #[inline(always)]
    pub(crate) fn boolean(truth: bool) -> Head {
        Head::new(truth.into(), 0)
    }

    #[inline(always)]
    pub(crate) fn id(self) -> u16 {
        (self.0 >> 16) as u16
    }

    #[inline(always)]
    pub(crate) fn arity(self) -> usize {
        usize::from(self.0 as u16 >> 4)
    }
}

impl Word {
    /// Stands in for a global that has not been evaluated.
    pub(crate) const UNSET: Word = Word(BOXED | u64::MAX << 32);

    #[inline(always)]
    pub(crate) fn int(number: i32) -> Word {
        Word((i64::from(number) << 1) as u64)
    }

    #[inline(always)]
    pub(crate) fn small(number: i64) -> Option<Word> {
        number.checked_mul(2).map(|doubled| Word(doubled as u64))
    }

    /// A closure that still lacks its [address](Word::at).
    #[inline(always)]
    pub(crate) fn closure(entry: usize, arity: u8) -> Word {
        Word((entry as u64) << 8 | u64::from(arity) << 4 | CLOSURE)
    }

    #[inline(always)]
    pub(crate) fn seal(address: usize) -> Word {
        Word(SEAL).at(address)
    }

    #[inline(always)]
    pub(crate) fn boxed(index: usize) -> Word {
        Word(BOXED).at(index)
    }

    /// A constant constructor, or data that still lacks its [address](Word::at).
    #[inline(always)]
    pub(crate) fn data(head: Head) -> Word {
        Word(head.0.into())
    }

    #[inline(always)]
    pub(crate) fn cell(address: usize) -> Word {
        Word(CELL).at(address)
    }

    /// What the collector leaves in the first field of an object that it has copied.
    #[inline(always)]
    pub(crate) fn moved(address: usize) -> Word {
        Word(MOVED).at(address)
    }

    /// The way back from a call: the next instruction, and how far below the caller's frame starts.
    /// It looks like an integer, so the collector passes over it.
    #[inline(always)]
    pub(crate) fn link(pc: usize, distance: Reg) -> Word {
        Word((pc as u64) << 32 | u64::from(distance) << 8)
    }

    /// The two parts of a [link](Word::link).
    #[inline(always)]
    pub(crate) fn unlink(self) -> (usize, Reg) {
        (self.address(), (self.0 >> 8) as u8)
    }

    #[inline(always)]
    pub(crate) fn tag(self) -> Tag {
        match self.0 & TAG {
            CLOSURE => Tag::Closure,
            SEAL => Tag::Seal,
            BOXED => Tag::Boxed,
            DATA => Tag::Data,
            CELL => Tag::Cell,
            _ => Tag::Small,
        }
    }

    #[inline(always)]
    pub(crate) fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 as i64 >> 1)
    }

    /// Whether this is a closure that takes exactly `count` arguments.
    #[inline(always)]
    pub(crate) fn takes(self, count: u8) -> bool {
        self.0 as u8 == count << 4 | CLOSURE as u8
    }

    #[inline(always)]
    pub(crate) fn is_closure(self) -> bool {
        self.0 & TAG == CLOSURE
    }

    #[inline(always)]
    pub(crate) fn is_seal(self) -> bool {
        self.0 & TAG == SEAL
    }

    #[inline(always)]
    pub(crate) fn is_cell(self) -> bool {
        self.0 & TAG == CELL
    }

    #[inline(always)]
    pub(crate) fn head(self) -> Option<Head> {
        (self.0 & TAG == DATA).then_some(Head(self.0 as u32))
    }

    /// Whether this is a constructor with no fields.
    #[inline(always)]
    pub(crate) fn is_constant(self) -> bool {
        self.head().is_some_and(|head| head.arity() == 0)
    }

    #[inline(always)]
    pub(crate) fn has_head(self, head: Head) -> bool {
        self.0 as u32 == head.0
    }

    #[inline(always)]
    pub(crate) fn is_moved(self) -> bool {
        self.0 & TAG == MOVED
    }

    #[inline(always)]
    pub(crate) fn arity(self) -> u8 {
        self.0 as u8 >> 4
    }

    #[inline(always)]
    pub(crate) fn entry(self) -> usize {
        (self.0 as u32 >> 8) as usize
    }

    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        (self.0 >> 32) as usize
    }

    /// The same value, with its object at another address.
    #[inline(always)]
    pub(crate) fn at(self, address: usize) -> Word {
        Word(u64::from(self.0 as u32) | (address as u64) << 32)
    }

    /// Two small integers, each doubled, which keeps their order and their sums.
    #[inline(always)]
    pub(crate) fn both_small(self, other: Word) -> Option<(i64, i64)> {
        ((self.0 | other.0) & 1 == 0).then_some((self.0 as i64, other.0 as i64))
    }

    /// `self ⊕ other`, if the operands and the result are all small integers. An operator needs no
    /// arm here, since the fallback computes them all.
    #[inline(always)]
    pub(crate) fn apply(self, op: Op, other: Word, naturals: bool) -> Option<Word> {
        let (a, b) = self.both_small(other)?;
        let truth = |holds: bool| 2 * i64::from(holds);
        let doubled = match op {
            Op::Add => a.checked_add(b)?,
            Op::Sub if naturals => a.checked_sub(b)?.max(0),
            Op::Sub => a.checked_sub(b)?,
            Op::Mul => a.checked_mul(b >> 1)?,
            Op::Div => a.checked_div(b)?.checked_mul(2)?,
            Op::Rem => a.checked_rem(b)?,
            Op::Eq => truth(a == b),
            Op::Ne => truth(a != b),
            Op::Lt => truth(a < b),
            Op::Le => truth(a <= b),
            Op::Gt => truth(a > b),
            Op::Ge => truth(a >= b),
            _ => return None,
        };
        Some(Word(doubled as u64))
    }
}
