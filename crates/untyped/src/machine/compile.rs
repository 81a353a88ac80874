//! From terms to register code, in one pass, one definition at a time.

mod function;
mod operator;
mod scope;
mod shape;

use tabulam_syntax::{Definition, Form, Kind, Name, NodeId, Site, Term, deep};

use self::operator::constant;
use self::scope::{Scope, Variable};
use self::shape::{Recursion, generated};
use super::code::{ARGUMENTS, Code, Global, Instr, Place, Reg};
use super::word::{MAX_ENTRY, Word};
use crate::{Dialect, Program, Value};

/// What is compiled at one time.
#[derive(Clone, Copy)]
pub(super) enum Unit<'a> {
    Program(&'a Program),
    Definition(&'a Definition),
    /// See [`Global::FixedPoint`].
    FixedPoint(&'a Definition),
}

/// Adds the unit to `code` and gives a closure of no arguments that evaluates it, unless it is too
/// large: sharing can make a term exponential as a tree, and captures can be quadratic in it.
pub(super) fn compile(code: &mut Code, unit: Unit, dialect: Dialect, bytes: u64) -> Option<Word> {
    let (term, owner, env) = match unit {
        Unit::Program(program) => (&program.term, None, &program.env[..]),
        Unit::Definition(definition) | Unit::FixedPoint(definition) => {
            (definition.body(), Some(definition.name()), &[][..])
        }
    };
    if term.size() >= MAX_ENTRY as u64 {
        return None;
    }
    let entry = code.emit(Instr::Header { arity: 0, captures: 0 }) + 1;
    let mut scope = Scope::default();
    scope.variables.extend((0..env.len()).map(Variable::Given));
    let mut compiler = Compiler { code, dialect, bytes, env, owner, nearest: None, scope };
    if let Unit::FixedPoint(_) = unit {
        let from = compiler.recursive(generated(term)?, ARGUMENTS);
        compiler.code.emit(Instr::Return { from });
    } else {
        compiler.expression(term, ARGUMENTS, Goal::Return);
    }
    (!compiler.is_too_large()).then(|| Word::closure(entry, 0))
}

struct Compiler<'a> {
    code: &'a mut Code,
    dialect: Dialect,
    /// The most memory that the code may take.
    bytes: u64,
    env: &'a [(Name, Value)],
    owner: Option<&'a Name>,
    /// The origin of the innermost term that has one.
    nearest: Option<NodeId>,
    scope: Scope,
}

/// What is to become of a term's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// It is left in a register.
    Value,
    /// It is returned.
    Return,
    /// It is the body of a `fix` whose variable has this level, and is left in a register.
    Knot(usize),
}

/// A compound term is outlined if it starts beyond this register. The rest are enough for any one
/// form's operands.
const LAST_START: Reg = Reg::MAX - 24;

impl Compiler<'_> {
    /// Emits code for `term`, using registers from `to` up. Unless the value is returned, gives the
    /// register that has it: `to`, or that of a variable.
    fn expression(&mut self, term: &Term, to: Reg, goal: Goal) -> Reg {
        if self.is_too_large() {
            return to;
        }
        let outer = self.nearest;
        self.nearest = term.origin().or(outer);
        let result = deep(|| match (term.kind(), goal) {
            (kind, _) if to > LAST_START && kind.children().next().is_some() => {
                self.outline(term, to, goal)
            }
            (Kind::App(..), _) if self.recursion(term).is_none() => {
                self.application(term, to, goal)
            }
            (Kind::If(condition, yes, no), _) => {
                self.conditional(term, [condition, yes, no], to, goal);
                to
            }
            (Kind::Lam(..), Goal::Knot(level)) => self.lambda(term, Some(level), to),
            (_, Goal::Knot(_)) => self.load(to, Instr::HandOver),
            (_, Goal::Value) => self.simple(term, to),
            (_, Goal::Return) => {
                let from = self.simple(term, to);
                self.load(to, Instr::Return { from })
            }
        });
        self.nearest = outer;
        result
    }

    fn value(&mut self, term: &Term, to: Reg) -> Reg {
        self.expression(term, to, Goal::Value)
    }

    /// As [`Compiler::expression`] with registers from `free` up, but the value ends in `to`.
    fn expression_into(&mut self, term: &Term, to: Reg, free: Reg, goal: Goal) {
        let from = self.expression(term, free, goal);
        if goal != Goal::Return && from != to {
            self.code.emit(Instr::Move { to, from });
        }
    }

    /// The forms that have no part in tail position.
    fn simple(&mut self, term: &Term, to: Reg) -> Reg {
        match (term.kind(), self.recursion(term)) {
            (_, Some(Recursion::Written(lambda))) => self.recursive(lambda, to),
            (_, Some(Recursion::Named(name))) => self.global(Global::FixedPoint(name.clone()), to),
            (Kind::Num(number), _) => match constant(term) {
                Some(number) => self.load(to, Instr::Int { to, number }),
                None => self.global(Global::Value(Value::Num(number.clone())), to),
            },
            (Kind::Var(index), _) => self.variable(*index, to),
            (Kind::Def(definition), _) => self.global(Global::Definition(definition.clone()), to),
            (Kind::Lam(..), _) => self.lambda(term, None, to),
            (Kind::Prim(op, left, right), _) => self.operator(term, *op, [left, right], to),
            (Kind::Extra(Form::Seal, body), _) => self.seal(body, to),
            (Kind::Extra(Form::Open, sealed), _) => {
                let from = self.value(sealed, to);
                self.emit_for(term, Instr::Open { to, from });
                to
            }
            (Kind::Extra(Form::Fix(_), body), _) => {
                self.code.emit(Instr::Prefix { starts: true });
                self.recursive(body, to);
                self.load(to, Instr::Prefix { starts: false })
            }
            (Kind::App(..) | Kind::If(..), _) => self.value(term, to),
        }
    }

    fn variable(&mut self, index: u32, to: Reg) -> Reg {
        match self.scope.variable(index) {
            Variable::Local(local, _) => match self.scope.place(local) {
                Place::Register(register) => register,
                Place::Field(field) => self.load(to, Instr::Captured { to, field }),
            },
            Variable::Given(level) => self.global(Global::Value(self.env[level].1.clone()), to),
            Variable::Untied => self.load(to, Instr::HandOver),
        }
    }

    fn global(&mut self, global: Global, to: Reg) -> Reg {
        let index = self.code.globals.insert_full(global).0 as u32;
        self.load(to, Instr::Global { to, index })
    }

    /// `fix f. body`. If the body reaches a λ, through `let`s and `if`s that do not use `f`, every
    /// iteration reaches the same one, and their union is that λ with `f` bound to itself.
    fn recursive(&mut self, body: &Term, to: Reg) -> Reg {
        let level = self.scope.variables.len();
        self.scope.variables.push(Variable::Untied);
        self.expression_into(body, to, to, Goal::Knot(level));
        self.scope.unbind(1);
        to
    }

    /// `/\a. body` is a value even if the body has none, so the body waits until it is opened.
    fn seal(&mut self, body: &Term, to: Reg) -> Reg {
        let from = if self.is_immediate(body) {
            self.value(body, to)
        } else {
            self.function(0, to, |compiler| {
                compiler.expression(body, ARGUMENTS, Goal::Return);
            })
        };
        self.load(to, Instr::Seal { to, from })
    }

    fn load(&mut self, to: Reg, instr: Instr) -> Reg {
        self.code.emit(instr);
        to
    }

    /// Emits an instruction whose failure is blamed on `term`.
    fn emit_for(&mut self, term: &Term, instr: Instr) -> usize {
        let pc = self.code.emit(instr);
        self.attribute(term);
        pc
    }

    fn attribute(&mut self, term: &Term) {
        let node = term.origin().or(self.nearest);
        self.code.attribute(node.map(|node| Site::within(self.owner, node)));
    }

    /// Once this is true it stays true, and the code is never run.
    fn is_too_large(&self) -> bool {
        self.code.instrs.len() >= MAX_ENTRY || self.code.bytes() as u64 > self.bytes
    }
}
