//! The instruction set, and the store of compiled code.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_syntax::{Definition, Op, Site};

use super::word::Word;
use crate::Value;

/// A register: a slot of the current frame, which is `[LINK, SELF, arguments.., temporaries..]`.
pub(super) type Reg = u8;

/// Holds the way back to the caller, and at the end the result.
pub(super) const LINK: Reg = 0;
/// Holds the closure that is running.
pub(super) const SELF: Reg = 1;
/// Holds the first argument.
pub(super) const ARGUMENTS: Reg = 2;

/// The most arguments that one call passes: `\x y z. e` is a single function of three.
pub(super) const MAX_ARITY: u8 = 5;

/// One instruction, of eight bytes.
///
/// Wherever there is a `to`, no register above it is live afterwards, so a frame can start there.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub(super) enum Instr {
    Move { to: Reg, from: Reg },
    Int { to: Reg, number: i32 },
    /// Reads a field of the running closure.
    Captured { to: Reg, field: u32 },
    /// Reads a [`Global`], evaluating it if this is its first use.
    Global { to: Reg, index: u32 },
    /// Makes a closure from a [`Template`], and skips its code, which comes next.
    Closure { to: Reg, template: u32 },
    Seal { to: Reg, from: Reg },
    Open { to: Reg, from: Reg },

    Add { to: Reg, left: Reg, right: Reg },
    AddInt { to: Reg, left: Reg, right: i32 },
    Prim { op: Op, to: Reg, left: Reg, right: Reg },
    PrimInt { op: Op, to: Reg, left: Reg, right: i32 },

    // The other comparisons swap the operands or the branches of these.
    IfLess { left: Reg, right: Reg, otherwise: u32 },
    IfLessInt { left: Reg, right: i16, otherwise: u32 },
    IfEqual { left: Reg, right: Reg, otherwise: u32 },
    IfEqualInt { left: Reg, right: i16, otherwise: u32 },
    Jump { target: u32 },

    // The callee's frame starts at `to`. At `LINK` it replaces this frame: that is a tail call.
    Call1 { to: Reg, callee: Reg, arguments: [Reg; 1] },
    Call2 { to: Reg, callee: Reg, arguments: [Reg; 2] },
    Call3 { to: Reg, callee: Reg, arguments: [Reg; 3] },
    Call4 { to: Reg, callee: Reg, arguments: [Reg; 4] },
    Call5 { to: Reg, callee: Reg, arguments: [Reg; 5] },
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

    /// Returns to the machine's own [tasks](super::task).
    Leave,
    /// Starts or ends the part of a `fix` that comes before its λ.
    Prefix { starts: bool },
    /// Something that only the search can decide.
    HandOver,
}

const _: () = assert!(size_of::<Instr>() == 8);

/// The function that a partial application belongs to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unpack {
    pub(super) arity: u8,
    /// Whether it captures nothing.
    pub(super) closed: bool,
}

/// An operation that may fail: the instruction before `pc`, and for a call, one of its arguments.
#[derive(Clone, Copy, Default)]
pub(super) struct Blame {
    pub(super) pc: u32,
    pub(super) argument: u8,
}

/// How to make a closure.
pub(super) struct Template {
    pub(super) closure: Word,
    pub(super) captures: Box<[Place]>,
    /// The instruction after the function's code.
    pub(super) end: u32,
}

/// Where a running function finds a variable.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Register(Reg),
    Field(u32),
}

/// Something closed, which is evaluated on first use and then remembered.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Global {
    /// A large literal, or the value of a variable in the environment.
    Value(Value),
    Definition(Definition),
    /// `Z f`, for a defined name `f = \self x. e`.
    FixedPoint(Definition),
}

/// All the code of one run. A function of arity 3 is laid out as
/// `Header, Unpack2, Unpack1, body..`, so holding one more argument takes one
/// from both a closure's entry and its arity, and their difference always finds the header.
pub(super) struct Code {
    pub(super) instrs: Vec<Instr>,
    pub(super) templates: Vec<Template>,
    pub(super) globals: IndexSet<Global, FxBuildHasher>,
    /// The total length of the templates.
    pub(super) captures: usize,
    /// The most fields that any object has.
    pub(super) largest: usize,
    /// The places of the operations that can fail. A call has one for each argument.
    sites: Vec<Option<Site>>,
    /// For each instruction, where its places start in `sites`.
    first_sites: Vec<u32>,
}

impl Code {
    /// Where [`Instr::Leave`] is.
    pub(super) const LEAVE: usize = 0;

    /// Where [`Instr::Adapt`] is.
    #[inline(always)]
    pub(super) fn adapt(count: u8) -> usize {
        usize::from(count)
    }

    /// Where [`Instr::Reapply`] is.
    #[inline(always)]
    pub(super) fn reapply(count: u8) -> usize {
        usize::from(MAX_ARITY + count)
    }

    pub(super) fn new() -> Code {
        let mut instrs = Vec::with_capacity(64);
        instrs.push(Instr::Leave);
        instrs.extend((1..=MAX_ARITY).map(|count| Instr::Adapt { count }));
        instrs.extend((1..MAX_ARITY).map(|count| Instr::Reapply { count }));
        let mut first_sites = Vec::with_capacity(instrs.capacity());
        first_sites.resize(instrs.len(), 0);
        let (templates, globals, sites) = Default::default();
        Code {
            instrs,
            templates,
            globals,
            captures: 0,
            largest: MAX_ARITY.into(),
            sites,
            first_sites,
        }
    }

    /// Appends an instruction, and gives its position.
    pub(super) fn emit(&mut self, instr: Instr) -> usize {
        self.first_sites.push(self.sites.len() as u32);
        self.instrs.push(instr);
        self.instrs.len() - 1
    }

    /// Adds a place in the source to the last instruction.
    pub(super) fn attribute(&mut self, site: Option<Site>) {
        self.sites.push(site);
    }

    /// Makes the branch or jump at `pc` lead to the next instruction to be emitted.
    pub(super) fn land(&mut self, pc: usize) {
        let here = self.instrs.len() as u32;
        match &mut self.instrs[pc] {
            Instr::IfLess { otherwise: target, .. }
            | Instr::IfLessInt { otherwise: target, .. }
            | Instr::IfEqual { otherwise: target, .. }
            | Instr::IfEqualInt { otherwise: target, .. }
            | Instr::Jump { target } => *target = here,
            other => unreachable!("{other:?} does not jump"),
        }
    }

    pub(super) fn site(&self, blame: Blame) -> Option<Site> {
        let first = self.first_sites[blame.pc as usize - 1];
        self.sites[first as usize + usize::from(blame.argument)].clone()
    }

    /// How many arguments the closure holds, and how many variables its function captures.
    #[inline]
    pub(super) fn layout(&self, closure: Word) -> (usize, usize) {
        match self.instrs[closure.entry() - usize::from(closure.arity().max(1))] {
            Instr::Header { arity, captures } => {
                (usize::from(arity - closure.arity()), captures as usize)
            }
            _ => unreachable!("every function has a header"),
        }
    }

    /// The size of the closure's object. That of a partial application is the function, unless it
    /// captures nothing, and then the arguments.
    #[inline]
    pub(super) fn fields(&self, closure: Word) -> usize {
        match self.layout(closure) {
            (0, captures) => captures,
            (held, captures) => captures.min(1) + held,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.instrs.capacity() * (size_of::<Instr>() + size_of::<u32>())
            + self.templates.capacity() * size_of::<Template>()
            + self.globals.len() * 2 * size_of::<Global>()
            + self.captures * size_of::<Place>()
            + self.sites.capacity() * size_of::<Option<Site>>()
    }
}

impl Blame {
    #[inline(always)]
    pub(super) fn before(pc: usize) -> Blame {
        Blame { pc: pc as u32, argument: 0 }
    }
}

impl Instr {
    pub(super) fn unpack(held: u8, function: Unpack) -> Instr {
        [Instr::Unpack1, Instr::Unpack2, Instr::Unpack3, Instr::Unpack4][usize::from(held) - 1](
            function,
        )
    }

    pub(super) fn call(to: Reg, callee: Reg, arguments: &[Reg]) -> Instr {
        match *arguments {
            [a] => Instr::Call1 { to, callee, arguments: [a] },
            [a, b] => Instr::Call2 { to, callee, arguments: [a, b] },
            [a, b, c] => Instr::Call3 { to, callee, arguments: [a, b, c] },
            [a, b, c, d] => Instr::Call4 { to, callee, arguments: [a, b, c, d] },
            [a, b, c, d, e] => Instr::Call5 { to, callee, arguments: [a, b, c, d, e] },
            _ => unreachable!("a call passes from one to {MAX_ARITY} arguments"),
        }
    }
}
