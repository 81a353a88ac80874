//! The instruction set.

use std::cmp::Ordering;

use tabulam_core::{Cause, Comparison};
use tabulam_syntax::Op;

use crate::word::Head;

/// A register: a slot of the current frame, which is `[LINK, SELF, arguments.., temporaries..]`.
pub(crate) type Reg = u8;

/// Holds the way back to the caller, and at the end the result.
pub(crate) const LINK: Reg = 0;
/// Holds the closure that is running.
pub(crate) const SELF: Reg = 1;
/// Holds the first argument.
pub(crate) const ARGUMENTS: Reg = 2;

/// The most arguments that one call passes: `\x y z. e` is a single function of three.
pub(crate) const MAX_ARITY: u8 = 5;
/// The most fields that one instruction puts together or takes apart.
pub(crate) const MAX_FIELDS: usize = 4;

/// One instruction, of eight bytes.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub(crate) enum Instr {
    Move { to: Reg, from: Reg },
    Int { to: Reg, number: i32 },
    /// A constructor with no fields.
    Constant { to: Reg, head: Head },
    /// Reads a field of the running closure.
    Captured { to: Reg, field: u32 },
    /// Reads a [`Global`](crate::code::Global). On first use it is evaluated, in a frame at `to`.
    Global { to: Reg, index: u32 },
    /// Makes a closure from a [`Template`](crate::code::Template), and skips its code.
    Closure { to: Reg, template: u32 },
    /// Another function of the `let rec` that `from` is one of. They all share one object.
    Sibling { to: Reg, from: Reg, template: u32 },
    Seal { to: Reg, from: Reg },
    /// On first use the body is evaluated, in a frame at `to`.
    Open { to: Reg, from: Reg },

    Add { to: Reg, left: Reg, right: Reg },
    Sub { to: Reg, left: Reg, right: Reg },
    Mul { to: Reg, left: Reg, right: Reg },
    Prim { op: Op, to: Reg, left: Reg, right: Reg },
    AddInt { to: Reg, left: Reg, right: i32 },
    SubInt { to: Reg, left: Reg, right: i32 },
    MulInt { to: Reg, left: Reg, right: i32 },
    DivInt { to: Reg, left: Reg, right: i32 },
    RemInt { to: Reg, left: Reg, right: i32 },
    PrimInt { op: Op, to: Reg, left: Reg, right: i32 },
    /// The structural `compare`.
    Order { to: Reg, left: Reg, right: Reg },

    // These jump if their test is true. The other comparisons swap the operands.
    IfLess { left: Reg, right: Reg, target: u32 },
    IfAtMost { left: Reg, right: Reg, target: u32 },
    IfEqual { left: Reg, right: Reg, target: u32 },
    IfUnequal { left: Reg, right: Reg, target: u32 },
    IfLessInt { left: Reg, right: i16, target: u32 },
    IfAtLeastInt { left: Reg, right: i16, target: u32 },
    IfEqualInt { left: Reg, right: i16, target: u32 },
    IfUnequalInt { left: Reg, right: i16, target: u32 },
    /// A structural test.
    IfCompare { accepted: Orderings, left: Reg, right: Reg, target: u32 },
    IfIdentical { truth: bool, left: Reg, right: Reg, target: u32 },
    IfBoolean { truth: bool, from: Reg, target: u32 },
    Jump { target: u32 },
    /// A jump that may go backward, and so costs a step.
    Loop { target: u32 },
    /// Pays for a long stretch of code.
    Charge { steps: u8 },

    Make1 { to: Reg, id: u16, fields: [Reg; 1] },
    Make2 { to: Reg, id: u16, fields: [Reg; 2] },
    Make3 { to: Reg, id: u16, fields: [Reg; 3] },
    Make4 { to: Reg, id: u16, fields: [Reg; 4] },
    /// Starts data with more fields than that, each of which a `Put` then fills in.
    Blank { to: Reg, head: Head },
    Put { data: Reg, field: u16, from: Reg },
    /// Goes on if `from` has this constructor.
    Is { from: Reg, id: u16, otherwise: u32 },
    // The same, and then these copy its fields to registers.
    Match1 { from: Reg, id: u16, arm: Branches },
    Match2 { from: Reg, id: u16, arm: Branches },
    Match3 { from: Reg, id: u16, arm: Branches },
    Match4 { from: Reg, id: u16, arm: Branches },
    Field { to: Reg, from: Reg, field: u16 },
    /// Reads a field of what must have this constructor.
    Project { to: Reg, from: Reg, id: u16, field: u16 },
    /// Takes one of the next `count` jumps by the constructor's number, or else the one after them.
    Switch { from: Reg, first: u16, count: u16 },

    Ref { to: Reg, from: Reg },
    Get { to: Reg, cell: Reg },
    Set { cell: Reg, from: Reg },

    // The callee's frame starts at `to`. At `LINK` it replaces this frame: that is a tail call.
    Call1 { to: Reg, callee: Reg, arguments: [Reg; 1] },
    Call2 { to: Reg, callee: Reg, arguments: [Reg; 2] },
    Call3 { to: Reg, callee: Reg, arguments: [Reg; 3] },
    Call4 { to: Reg, callee: Reg, arguments: [Reg; 4] },
    Call5 { to: Reg, callee: Reg, arguments: [Reg; 5] },
    // The running function calls itself. Its entry is `back` instructions before the next.
    Recur1 { to: Reg, back: u16, arguments: [Reg; 1] },
    Recur2 { to: Reg, back: u16, arguments: [Reg; 2] },
    Recur3 { to: Reg, back: u16, arguments: [Reg; 3] },
    Recur4 { to: Reg, back: u16, arguments: [Reg; 4] },
    Return { from: Reg },

    /// Where a call goes when its callee does not take exactly `count` arguments.
    Adapt { count: u8 },
    /// Where a callee returns to when `count` arguments were left over for its result.
    Reapply { count: u8 },
    // The entry of a partial application that holds so many arguments: puts them before the others.
    Unpack1(Unpack),
    Unpack2(Unpack),
    Unpack3(Unpack),
    Unpack4(Unpack),
    /// Describes the function that follows. It is never run.
    Header { arity: u8, captures: u32 },

    /// Returns to the machine's own [tasks](crate::task).
    Leave,
    Fail { cause: Cause, from: Reg },
    /// The end of a `case` that has no default.
    NoCase,
    /// Starts or ends the part of a `fix` that comes before its λ.
    Prefix { starts: bool },
    /// Something that only the search can decide.
    HandOver,
}

const _: () = assert!(size_of::<Instr>() == 8);

/// The function that a partial application belongs to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unpack {
    pub(crate) arity: u8,
    /// Whether it captures nothing.
    pub(crate) closed: bool,
}

/// The two ways on from a match: the register for the first field, and where to go otherwise.
#[derive(Clone, Copy)]
pub(crate) struct Branches(u32);

/// A set of [`Ordering`]s.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Orderings(u8);

impl Branches {
    pub(crate) fn new(to: Reg, otherwise: u32) -> Branches {
        Branches(otherwise << 8 | u32::from(to))
    }

    #[inline(always)]
    pub(crate) fn to(self) -> Reg {
        self.0 as Reg
    }

    #[inline(always)]
    pub(crate) fn otherwise(self) -> u32 {
        self.0 >> 8
    }
}

impl std::fmt::Debug for Branches {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "to {} or {}", self.to(), self.otherwise())
    }
}

impl Orderings {
    /// Those of which the test is true.
    pub(crate) fn accepted_by(test: Comparison) -> Orderings {
        let all = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
        Orderings(all.filter(|own| test.test(*own) == Some(true)).map(Orderings::bit).sum())
    }

    #[inline(always)]
    pub(crate) fn contains(self, ordering: Ordering) -> bool {
        self.0 & Orderings::bit(ordering) != 0
    }

    /// Whether it tells less from greater.
    pub(crate) fn needs_order(self) -> bool {
        self.contains(Ordering::Less) != self.contains(Ordering::Greater)
    }

    #[inline(always)]
    fn bit(ordering: Ordering) -> u8 {
        1 << (ordering as i8 + 1)
    }
}

impl Instr {
    pub(crate) fn unpack(held: u8, function: Unpack) -> Instr {
        let forms = [Instr::Unpack1, Instr::Unpack2, Instr::Unpack3, Instr::Unpack4];
        forms[usize::from(held) - 1](function)
    }

    pub(crate) fn call(to: Reg, callee: Reg, arguments: &[Reg]) -> Instr {
        match *arguments {
            [a] => Instr::Call1 { to, callee, arguments: [a] },
            [a, b] => Instr::Call2 { to, callee, arguments: [a, b] },
            [a, b, c] => Instr::Call3 { to, callee, arguments: [a, b, c] },
            [a, b, c, d] => Instr::Call4 { to, callee, arguments: [a, b, c, d] },
            [a, b, c, d, e] => Instr::Call5 { to, callee, arguments: [a, b, c, d, e] },
            _ => unreachable!("a call passes from one to {MAX_ARITY} arguments"),
        }
    }

    pub(crate) fn recur(to: Reg, back: u16, arguments: &[Reg]) -> Option<Instr> {
        Some(match *arguments {
            [a] => Instr::Recur1 { to, back, arguments: [a] },
            [a, b] => Instr::Recur2 { to, back, arguments: [a, b] },
            [a, b, c] => Instr::Recur3 { to, back, arguments: [a, b, c] },
            [a, b, c, d] => Instr::Recur4 { to, back, arguments: [a, b, c, d] },
            _ => return None,
        })
    }

    pub(crate) fn make(to: Reg, id: u16, fields: &[Reg]) -> Instr {
        match *fields {
            [a] => Instr::Make1 { to, id, fields: [a] },
            [a, b] => Instr::Make2 { to, id, fields: [a, b] },
            [a, b, c] => Instr::Make3 { to, id, fields: [a, b, c] },
            [a, b, c, d] => Instr::Make4 { to, id, fields: [a, b, c, d] },
            _ => unreachable!("one instruction takes from one to {MAX_FIELDS} fields"),
        }
    }

    pub(crate) fn take_apart(from: Reg, head: Head, arm: Branches) -> Instr {
        let id = head.id();
        match head.arity() {
            1 => Instr::Match1 { from, id, arm },
            2 => Instr::Match2 { from, id, arm },
            3 => Instr::Match3 { from, id, arm },
            4 => Instr::Match4 { from, id, arm },
            _ => unreachable!("one instruction takes from one to {MAX_FIELDS} fields"),
        }
    }

    /// Whether the next instruction is reached from this one only after a step is paid, or never.
    pub(crate) fn ends_stretch(self) -> bool {
        use Instr::*;
        matches!(self, Call1 { .. } | Call2 { .. } | Call3 { .. } | Call4 { .. } | Call5 { .. })
            || matches!(self, Recur1 { .. } | Recur2 { .. } | Recur3 { .. } | Recur4 { .. })
            || matches!(self, Charge { .. } | Loop { .. } | Jump { .. } | Return { .. })
            || matches!(self, Fail { .. } | NoCase)
    }

    /// Where it may jump to.
    pub(crate) fn target(mut self) -> Option<u32> {
        let mut found = None;
        self.retarget(|target| *found.insert(target));
        found
    }

    /// Changes where it may jump to.
    pub(crate) fn retarget(&mut self, change: impl FnOnce(u32) -> u32) {
        match self {
            Instr::IfLess { target, .. }
            | Instr::IfAtMost { target, .. }
            | Instr::IfEqual { target, .. }
            | Instr::IfUnequal { target, .. }
            | Instr::IfLessInt { target, .. }
            | Instr::IfAtLeastInt { target, .. }
            | Instr::IfEqualInt { target, .. }
            | Instr::IfUnequalInt { target, .. }
            | Instr::IfCompare { target, .. }
            | Instr::IfIdentical { target, .. }
            | Instr::IfBoolean { target, .. }
            | Instr::Jump { target }
            | Instr::Loop { target }
            | Instr::Is { otherwise: target, .. } => *target = change(*target),
            Instr::Match1 { arm, .. }
            | Instr::Match2 { arm, .. }
            | Instr::Match3 { arm, .. }
            | Instr::Match4 { arm, .. } => *arm = Branches::new(arm.to(), change(arm.otherwise())),
            _ => {}
        }
    }

    /// The jump to `target` on the opposite test, if this is a test.
    pub(crate) fn opposite(self, target: u32) -> Option<Instr> {
        Some(match self {
            Instr::IfLess { left, right, .. } => {
                Instr::IfAtMost { left: right, right: left, target }
            }
            Instr::IfAtMost { left, right, .. } => {
                Instr::IfLess { left: right, right: left, target }
            }
            Instr::IfEqual { left, right, .. } => Instr::IfUnequal { left, right, target },
            Instr::IfUnequal { left, right, .. } => Instr::IfEqual { left, right, target },
            Instr::IfLessInt { left, right, .. } => Instr::IfAtLeastInt { left, right, target },
            Instr::IfAtLeastInt { left, right, .. } => Instr::IfLessInt { left, right, target },
            Instr::IfEqualInt { left, right, .. } => Instr::IfUnequalInt { left, right, target },
            Instr::IfUnequalInt { left, right, .. } => Instr::IfEqualInt { left, right, target },
            Instr::IfCompare { accepted, left, right, .. } => {
                Instr::IfCompare { accepted: Orderings(!accepted.0), left, right, target }
            }
            Instr::IfIdentical { truth, left, right, .. } => {
                Instr::IfIdentical { truth: !truth, left, right, target }
            }
            Instr::IfBoolean { truth, from, .. } => {
                Instr::IfBoolean { truth: !truth, from, target }
            }
            _ => return None,
        })
    }
}
