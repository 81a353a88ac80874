//! Where variables live, and which of them each function captures.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Compiler;
use super::assemble::Label;
use crate::code::Slot;
use crate::instr::{Instr, Reg};
use crate::ir::{Expr, Id, Role, Var};

/// The variables, and the functions being compiled.
pub(super) struct Scope {
    homes: Vec<Home>,
    /// For each λ that is open, outermost first, the registers of enclosing functions that it needs.
    captures: Vec<IndexSet<Local, FxBuildHasher>>,
    /// Whether a label or a cell's register has been wanted outside its own frame.
    is_stranded: bool,
}

/// A register of the function at some depth, and what a variable has to do with it.
#[derive(Clone, Copy)]
struct Home {
    local: Local,
    part: Projection,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Local {
    depth: u32,
    register: Reg,
}

/// How a variable is found from its register.
#[derive(Clone, Copy)]
pub(super) enum Projection {
    Whole,
    /// This field of the data.
    Field(u16),
    /// The function with this template, in the same `let rec` as the closure.
    Sibling(u32),
    /// A label, whose parameters start at the register.
    Label(Target),
}

/// A function that is a label.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) label: Label,
    pub(super) function: Id,
    /// Whether the current code is part of it, or of another in its `let rec`.
    pub(super) is_open: bool,
}

impl Scope {
    pub(super) fn new(variables: usize) -> Scope {
        let nowhere = Home { local: Local { depth: 0, register: 0 }, part: Projection::Whole };
        Scope { homes: vec![nowhere; variables], captures: Vec::new(), is_stranded: false }
    }

    /// Gives the variable a home in the current function.
    pub(super) fn bind(&mut self, var: Var, register: Reg, part: Projection) {
        let local = Local { depth: self.captures.len() as u32, register };
        self.homes[var.index()] = Home { local, part };
    }

    /// The register of the current function that the variable is found from, if there is one.
    pub(super) fn register(&self, var: Var) -> Option<Reg> {
        let Local { depth, register } = self.homes[var.index()].local;
        (depth as usize == self.captures.len()).then_some(register)
    }

    pub(super) fn enter_function(&mut self) {
        self.captures.push(IndexSet::default());
    }

    /// Gives the places, in the enclosing function, of what the function captured.
    pub(super) fn leave_function(&mut self) -> Box<[Slot]> {
        let captured = self.captures.pop().unwrap_or_default();
        captured.into_iter().map(|local| self.slot(local)).collect()
    }

    pub(super) fn is_stranded(&self) -> bool {
        self.is_stranded
    }

    /// Where the current function finds `local`, which it captures if it must.
    fn slot(&mut self, local: Local) -> Slot {
        let is_own = local.depth as usize == self.captures.len();
        match self.captures.last_mut() {
            Some(captures) if !is_own => Slot::Field(captures.insert_full(local).0 as u32),
            _ => Slot::Register(local.register),
        }
    }

    /// The home of a variable that cannot be captured.
    fn in_frame(&mut self, var: Var) -> Home {
        self.is_stranded |= self.register(var).is_none();
        self.homes[var.index()]
    }
}

impl Compiler<'_> {
    /// Gives the register that has the variable's value: its own, or else `to`.
    pub(super) fn variable(&mut self, var: Var, to: Reg) -> Reg {
        let Home { local, part } = self.scope.homes[var.index()];
        let from = match self.scope.slot(local) {
            Slot::Register(register) => register,
            Slot::Field(field) => self.load(to, Instr::Captured { to, field }),
        };
        match part {
            Projection::Whole => from,
            Projection::Field(field) => self.load(to, Instr::Field { to, from, field }),
            Projection::Sibling(template) => self.load(to, Instr::Sibling { to, from, template }),
            Projection::Label(_) => unreachable!("a label is only ever called"),
        }
    }

    /// The label that `callee` is, with the register of its first parameter.
    pub(super) fn as_label(&mut self, callee: Id) -> Option<(Target, Reg)> {
        let var = self.tree.as_var(callee).filter(|var| self.role(*var) == Role::Label)?;
        match self.scope.in_frame(var) {
            Home { local, part: Projection::Label(target) } => Some((target, local.register)),
            _ => unreachable!("a label is bound before it is called"),
        }
    }

    /// The register that stands for `cell`.
    pub(super) fn as_register(&mut self, cell: Id) -> Option<Reg> {
        let var = self.tree.as_var(cell).filter(|var| self.role(*var) == Role::Register)?;
        Some(self.scope.in_frame(var).local.register)
    }

    /// Whether evaluating `later` may write to the register that stands for `cell`.
    pub(super) fn may_write(&self, cell: Id, later: &[Id]) -> bool {
        let var = self.tree.as_var(cell);
        self.tree.may_contain(
            later,
            |expr| matches!(expr, Expr::Set(own, _) if self.tree.as_var(*own) == var),
        )
    }
}
