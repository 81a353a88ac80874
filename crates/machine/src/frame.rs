//! The registers of the running function, and the moves that calls make among them.

use std::ops::{Index, IndexMut};

use crate::code::{Blame, Code, Slot, Template};
use crate::heap::Heap;
use crate::instr::{ARGUMENTS, LINK, MAX_ARITY, Reg, SELF, Unpack};
use crate::word::Word;

/// The slots that must exist above the start of a frame. Every [`Reg`] lies within them, as do the
/// arguments of a call from there, so no use of a register needs a bounds check.
pub(crate) const WINDOW: usize = Reg::MAX as usize + 1 + CALL_SLOTS;

const FIRST: usize = ARGUMENTS as usize;
/// The most slots that a call fills.
const CALL_SLOTS: usize = FIRST + MAX_ARITY as usize;

/// A view of the stack from the start of a frame.
pub(crate) struct Frame<'a>(&'a mut [Word; WINDOW]);

impl<'a> Frame<'a> {
    /// The frame at `base`, above which the stack must have a [`WINDOW`].
    #[inline(always)]
    pub(crate) fn at(stack: &'a mut [Word], base: u32) -> Frame<'a> {
        let base = base as usize;
        Frame((&mut stack[base..base + WINDOW]).try_into().expect("the lengths are equal"))
    }

    /// A copy of the view. Lending the view itself to a function that is not inlined would keep it
    /// in memory all through the inner loop.
    #[inline(always)]
    pub(crate) fn lend(&mut self) -> Frame<'_> {
        Frame(self.0)
    }

    /// A field of the running closure.
    #[inline(always)]
    pub(crate) fn field(&self, heap: &Heap, field: u32) -> Word {
        heap.words[self[SELF].address() + field as usize]
    }

    /// Makes a closure.
    #[inline(always)]
    pub(crate) fn close(&mut self, heap: &mut Heap, template: &Template) -> Word {
        use Slot::Register;
        template.closure.at(match *template.captures {
            [Register(a)] => heap.allocate([self[a]]),
            [Register(a), Register(b)] => heap.allocate([self[a], self[b]]),
            _ => self.lend().capture(heap, &template.captures),
        })
    }

    #[inline(never)]
    fn capture(self, heap: &mut Heap, captures: &[Slot]) -> usize {
        let address = heap.words.len();
        for slot in captures {
            heap.push(match *slot {
                Slot::Register(register) => self[register],
                Slot::Field(field) => self.field(heap, field),
            });
        }
        address
    }

    /// Copies the fields of `data` to the registers from `to` up.
    #[inline(always)]
    pub(crate) fn spread<const N: usize>(&mut self, heap: &Heap, data: Word, to: Reg) {
        let address = data.address();
        for (index, &field) in heap.words[address..address + N].iter().enumerate() {
            self.0[usize::from(to) + index] = field;
        }
    }

    /// Puts a callee and its arguments into the frame at `to`, and gives the callee.
    #[inline(always)]
    pub(crate) fn pass<const N: usize>(&mut self, to: Reg, callee: Reg, from: &[Reg; N]) -> Word {
        let (callee, mut arguments) = (self[callee], [Word::default(); N]);
        for (argument, &register) in arguments.iter_mut().zip(from) {
            *argument = self[register];
        }
        self.0[usize::from(to) + usize::from(SELF)] = callee;
        for (index, argument) in arguments.into_iter().enumerate() {
            self.0[usize::from(to) + FIRST + index] = argument;
        }
        callee
    }

    /// Too few arguments: makes the partial application that holds these `count` as well.
    #[inline(never)]
    pub(crate) fn hold(self, heap: &mut Heap, code: &Code, count: u8) -> Word {
        let (callee, address) = (self[SELF], heap.words.len());
        match code.layout(callee) {
            (0, 0) => {}
            (0, _) => heap.push(callee),
            _ => (0..code.fields(callee) as u32).for_each(|field| {
                heap.push(self.field(heap, field));
            }),
        }
        (ARGUMENTS..ARGUMENTS + count).for_each(|register| heap.push(self[register]));
        Word::closure(callee.entry() - usize::from(count), callee.arity() - count).at(address)
    }

    /// Undoes [`Frame::hold`], for the function at `entry`.
    #[inline(always)]
    pub(crate) fn unpack<const HELD: usize>(&mut self, heap: &Heap, entry: usize, of: Unpack) {
        if usize::from(of.arity) == HELD + 1 {
            self.0[FIRST + HELD] = self.0[FIRST];
        } else {
            // Moving every slot that might hold an argument is cheaper than counting them.
            (FIRST + HELD..CALL_SLOTS).rev().for_each(|slot| self.0[slot] = self.0[slot - HELD]);
        }
        let mut address = self[SELF].address();
        if of.closed {
            self[SELF] = Word::closure(entry, of.arity);
        } else {
            self[SELF] = heap.words[address];
            address += 1;
        }
        for (index, &held) in heap.words[address..address + HELD].iter().enumerate() {
            self.0[FIRST + index] = held;
        }
    }

    /// Too many arguments: keeps the `rest` in this frame, and sets up another for a call with the
    /// first `arity`. Gives its distance.
    #[inline(never)]
    pub(crate) fn split(mut self, arity: u8, rest: u8, blame: Blame) -> Reg {
        let slots: [Word; CALL_SLOTS] = std::array::from_fn(|index| self.0[index]);
        let to = ARGUMENTS + rest;
        self[SELF] = Word::link(blame.pc as usize, blame.argument + arity);
        // As in `unpack`, the moves are of a fixed length, and what is past the end does no harm.
        for slot in FIRST..CALL_SLOTS - 1 {
            self.0[slot] = self.0[slot + usize::from(arity)];
        }
        self[to + LINK] = Word::link(Code::reapply(rest), to);
        for (slot, &word) in slots.iter().enumerate().take(CALL_SLOTS - 1).skip(SELF.into()) {
            self.0[usize::from(to) + slot] = word;
        }
        to
    }

    /// After the call that [`Frame::split`] set up: makes its result the callee of the `rest`.
    #[inline(always)]
    pub(crate) fn rejoin(&mut self, rest: u8) -> Blame {
        let (pc, argument) = self[SELF].unlink();
        self[SELF] = self[ARGUMENTS + rest];
        Blame { pc: pc as u32, argument }
    }
}

impl Index<Reg> for Frame<'_> {
    type Output = Word;

    #[inline(always)]
    fn index(&self, register: Reg) -> &Word {
        &self.0[usize::from(register)]
    }
}

impl IndexMut<Reg> for Frame<'_> {
    #[inline(always)]
    fn index_mut(&mut self, register: Reg) -> &mut Word {
        &mut self.0[usize::from(register)]
    }
}
