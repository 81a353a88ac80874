//! Where variables live, and which of them each function captures.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::shape::Shape;
use crate::machine::code::{Place, Reg};

/// The variables in scope and the functions being compiled, both outermost first.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) variables: Vec<Variable>,
    /// For each λ that is open, the registers of enclosing functions that it needs.
    captures: Vec<IndexSet<Local, FxBuildHasher>>,
}

#[derive(Clone, Copy)]
pub(super) enum Variable {
    Local(Local, Shape),
    /// A variable of the program's environment, at this position in it.
    Given(usize),
    /// The variable of a `fix`, before the λ that it will stand for.
    Untied,
}

/// A register of the function at some depth.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Local {
    depth: u32,
    register: Reg,
}

impl Scope {
    pub(super) fn variable(&self, index: u32) -> Variable {
        self.variables[self.variables.len() - 1 - index as usize]
    }

    /// A variable in this register of the current function.
    pub(super) fn local(&self, register: Reg, shape: Shape) -> Variable {
        Variable::Local(Local { depth: self.captures.len() as u32, register }, shape)
    }

    pub(super) fn bind(&mut self, register: Reg, shape: Shape) {
        self.variables.push(self.local(register, shape));
    }

    pub(super) fn unbind(&mut self, count: usize) {
        self.variables.truncate(self.variables.len() - count);
    }

    /// Where the current function finds `local`, which it captures if it must.
    pub(super) fn place(&mut self, local: Local) -> Place {
        let is_own = local.depth as usize == self.captures.len();
        match self.captures.last_mut() {
            Some(captures) if !is_own => Place::Field(captures.insert_full(local).0 as u32),
            _ => Place::Register(local.register),
        }
    }

    pub(super) fn enter_function(&mut self) {
        self.captures.push(IndexSet::default());
    }

    /// Gives the places, in the enclosing function, of what the function captured.
    pub(super) fn leave_function(&mut self) -> Box<[Place]> {
        let captured = self.captures.pop().unwrap_or_default();
        captured.into_iter().map(|local| self.place(local)).collect()
    }
}
