//! The store of compiled code, and of all that its instructions refer to.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_core::{Definition, Term, Value};
use tabulam_syntax::{Name, NodeId, Site};

use crate::constructors::Constructors;
use crate::instr::{Instr, MAX_ARITY, Reg};
use crate::word::Word;

/// A node of the source: a [`Site`] that is cheap to copy.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    /// An index into [`Code::owners`].
    pub(crate) owner: Option<u32>,
    pub(crate) node: NodeId,
}

/// An operation that may fail: the instruction before `pc`, and for a call, one of its arguments.
#[derive(Clone, Copy, Default)]
pub(crate) struct Blame {
    pub(crate) pc: u32,
    pub(crate) argument: u8,
}

/// How to make a closure.
#[derive(Default)]
pub(crate) struct Template {
    pub(crate) closure: Word,
    pub(crate) captures: Box<[Slot]>,
    /// The instruction after the function's code.
    pub(crate) end: u32,
}

/// Where a running function finds a variable.
#[derive(Clone, Copy)]
pub(crate) enum Slot {
    Register(Reg),
    Field(u32),
}

/// Something closed, which is evaluated on first use and then remembered.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Global {
    /// The value of a variable in the environment.
    Value(Value),
    /// A large number, or data made of constants.
    Literal(Term),
    Definition(Definition),
}

/// All the code of one machine. A function of arity 3 is laid out as
/// `Header, Unpack2, Unpack1, body..`, so holding one more argument takes one
/// from both a closure's entry and its arity, and their difference always finds the header.
pub(crate) struct Code {
    pub(crate) instrs: Vec<Instr>,
    pub(crate) templates: Vec<Template>,
    pub(crate) globals: IndexSet<Global, FxBuildHasher>,
    pub(crate) constructors: Constructors,
    /// The names of the definitions that have code.
    pub(crate) owners: IndexSet<Name, FxBuildHasher>,
    /// The total length of the templates.
    pub(crate) captures: usize,
    /// The most fields that any object has.
    pub(crate) largest: usize,
    /// The places of the operations that can fail. A call has one for each argument.
    sites: Vec<Option<Origin>>,
    /// For each instruction, where its places start in `sites`.
    first_sites: Vec<u32>,
}

impl Code {
    /// Where [`Instr::Leave`] is.
    pub(crate) const LEAVE: usize = 0;

    /// Where [`Instr::Adapt`] is.
    #[inline(always)]
    pub(crate) fn adapt(count: u8) -> usize {
        usize::from(count)
    }

    /// Where [`Instr::Reapply`] is.
    #[inline(always)]
    pub(crate) fn reapply(count: u8) -> usize {
        usize::from(MAX_ARITY + count)
    }

    /// Where to go once `callee` and `count` arguments are in place.
    #[inline(always)]
    pub(crate) fn entry(callee: Word, count: u8) -> usize {
        if callee.takes(count) { callee.entry() } else { Code::adapt(count) }
    }

    pub(crate) fn new() -> Code {
        let mut instrs = Vec::with_capacity(64);
        instrs.push(Instr::Leave);
        instrs.extend((1..=MAX_ARITY).map(|count| Instr::Adapt { count }));
        instrs.extend((1..MAX_ARITY).map(|count| Instr::Reapply { count }));
        let mut first_sites = Vec::with_capacity(instrs.capacity());
        first_sites.resize(instrs.len(), 0);
        let (templates, globals, owners, sites) = Default::default();
        Code {
            instrs,
            templates,
            globals,
            constructors: Constructors::new(),
            owners,
            captures: 0,
            largest: MAX_ARITY.into(),
            sites,
            first_sites,
        }
    }

    /// Appends an instruction, and gives its position.
    pub(crate) fn emit(&mut self, instr: Instr) -> usize {
        self.first_sites.push(self.sites.len() as u32);
        self.instrs.push(instr);
        self.instrs.len() - 1
    }

    /// Adds a place in the source to the last instruction.
    pub(crate) fn attribute(&mut self, origin: Option<Origin>) {
        self.sites.push(origin);
    }

    /// Takes back the instructions from `length` on.
    pub(crate) fn truncate(&mut self, length: usize) {
        if let Some(&first) = self.first_sites.get(length) {
            self.sites.truncate(first as usize);
        }
        self.first_sites.truncate(length);
        self.instrs.truncate(length);
    }

    /// The index of a global.
    pub(crate) fn global(&mut self, global: Global) -> u32 {
        self.globals.insert_full(global).0 as u32
    }

    pub(crate) fn site(&self, blame: Blame) -> Option<Site> {
        let pc = blame.pc as usize;
        let index = self.first_sites[pc.checked_sub(1)?] as usize + usize::from(blame.argument);
        let end = self.first_sites.get(pc).map_or(self.sites.len(), |next| *next as usize);
        let Origin { owner, node } = (*self.sites[..end].get(index)?)?;
        Some(Site::within(owner.map(|owner| &self.owners[owner as usize]), node))
    }

    /// How many arguments the closure holds, and how many variables its function captures.
    #[inline]
    pub(crate) fn layout(&self, closure: Word) -> (usize, usize) {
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
    pub(crate) fn fields(&self, closure: Word) -> usize {
        match self.layout(closure) {
            (0, captures) => captures,
            (held, captures) => captures.min(1) + held,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.instrs.capacity() * (size_of::<Instr>() + size_of::<u32>())
            + self.templates.capacity() * size_of::<Template>()
            + self.globals.len() * 2 * size_of::<Global>()
            + self.captures * size_of::<Slot>()
            + self.sites.capacity() * size_of::<Option<Origin>>()
    }
}

impl Blame {
    #[inline(always)]
    pub(crate) fn before(pc: usize) -> Blame {
        Blame { pc: pc as u32, argument: 0 }
    }
}
