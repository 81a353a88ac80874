//! The tree that lies between core terms and code.
//!
//! Its variables are numbered and never shifted, so [`simplify`] can move terms about freely, and
//! [`roles`] can say what each variable needs at run time.

mod roles;
mod shape;
mod simplify;

use std::ops::Index;

use smallvec::SmallVec;
use tabulam_core::{Cause, Comparison, Operands, Term};
use tabulam_syntax::Op;

pub(crate) use self::roles::{MAX_LABEL_ARITY, Role, roles};
pub(crate) use self::shape::Shape;
pub(crate) use self::simplify::simplify;
use crate::code::Origin;
use crate::word::Head;

/// The nodes of one definition or program.
#[derive(Default)]
pub(crate) struct Tree {
    nodes: Vec<Node>,
    pub(crate) variables: usize,
}

/// A node of a [`Tree`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Id(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Var(u32);

pub(crate) struct Node {
    pub(crate) expr: Expr,
    pub(crate) origin: Option<Origin>,
    pub(crate) shape: Shape,
}

/// As in [`Kind`](tabulam_core::Kind), where nothing else is said.
pub(crate) enum Expr {
    Int(i32),
    Constant(Head),
    /// A large number, or data made of constants, which is built once.
    Literal(Term),
    Var(Var),
    /// A definition or a given value. An `immediate` one is sure to be a value at once.
    Global {
        index: u32,
        immediate: bool,
    },
    /// With no parameters, it is the body of a seal.
    Lambda(Box<[Var]>, Id),
    Call(Id, Box<[Argument]>),
    Let(Var, Id, Id),
    LetRec(Box<[(Var, Id)]>, Id),
    Prim(Op, Id, Id),
    If(Id, Id, Id),
    Construct(Head, Box<[Id]>),
    Case(Id, Box<[Arm]>, Option<Id>),
    /// A `case` that only gives this field.
    Project(Head, u16, Id),
    Compare(Comparison, Operands, Id, Id),
    Identical(Id, Id),
    Ref(Id),
    Get(Id),
    Set(Id, Id),
    Fail(Cause, Id),
    /// Around a value, or a `Lambda` that computes it.
    Seal(Id),
    Open(Id),
    /// The body of a `fix` that does some work before it comes to its λ.
    Prefix(Id),
    /// Something that only the search can decide.
    HandOver,
}

/// An argument, with the place of the application that passes it.
#[derive(Clone, Copy)]
pub(crate) struct Argument {
    pub(crate) value: Id,
    pub(crate) origin: Option<Origin>,
}

pub(crate) struct Arm {
    pub(crate) head: Head,
    pub(crate) fields: Box<[Var]>,
    pub(crate) body: Id,
}

impl Var {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Expr {
    pub(crate) fn children(&self) -> SmallVec<[Id; 4]> {
        let mut all = SmallVec::new();
        match self {
            Expr::Int(_)
            | Expr::Constant(_)
            | Expr::Literal(_)
            | Expr::Var(_)
            | Expr::Global { .. }
            | Expr::HandOver => {}
            Expr::Lambda(_, only)
            | Expr::Project(_, _, only)
            | Expr::Ref(only)
            | Expr::Get(only)
            | Expr::Fail(_, only)
            | Expr::Seal(only)
            | Expr::Open(only)
            | Expr::Prefix(only) => all.push(*only),
            Expr::Let(_, left, right)
            | Expr::Prim(_, left, right)
            | Expr::Compare(_, _, left, right)
            | Expr::Identical(left, right)
            | Expr::Set(left, right) => all.extend([*left, *right]),
            Expr::If(condition, yes, no) => all.extend([*condition, *yes, *no]),
            Expr::Call(callee, arguments) => {
                all.extend([*callee].into_iter().chain(arguments.iter().map(|own| own.value)));
            }
            Expr::LetRec(group, body) => all.extend(group.iter().map(|own| own.1).chain([*body])),
            Expr::Construct(_, fields) => all.extend_from_slice(fields),
            Expr::Case(subject, arms, default) => {
                all.extend([*subject].into_iter().chain(arms.iter().map(|arm| arm.body)));
                all.extend(*default);
            }
        }
        all
    }
}

impl Tree {
    pub(crate) fn expr(&self, id: Id) -> &Expr {
        &self[id].expr
    }

    pub(crate) fn as_var(&self, id: Id) -> Option<Var> {
        if let Expr::Var(var) = self.expr(id) { Some(*var) } else { None }
    }

    /// The parameters and body of what must be a `Lambda`.
    pub(crate) fn lambda(&self, id: Id) -> (&[Var], Id) {
        let Expr::Lambda(parameters, body) = self.expr(id) else { unreachable!("no λ") };
        (parameters, *body)
    }

    /// Whether it is a value already, and so may be used any number of times.
    pub(crate) fn is_atom(&self, id: Id) -> bool {
        matches!(
            self.expr(id),
            Expr::Int(_)
                | Expr::Constant(_)
                | Expr::Literal(_)
                | Expr::Var(_)
                | Expr::Global { immediate: true, .. }
        )
    }

    /// Whether evaluating it is sure to give a value at once, so that when and whether that is done
    /// does not matter.
    pub(crate) fn is_immediate(&self, id: Id) -> bool {
        match self.expr(id) {
            Expr::Lambda(..) | Expr::Seal(_) => true,
            Expr::LetRec(_, body) => self.is_atom(*body),
            Expr::Construct(_, fields) => fields.iter().all(|field| self.is_atom(*field)),
            _ => self.is_atom(id),
        }
    }

    /// Whether some node within these may be `wanted`. It soon gives up, and then says yes.
    pub(crate) fn may_contain(&self, roots: &[Id], wanted: impl Fn(&Expr) -> bool) -> bool {
        const PATIENCE: usize = 48;
        let mut pending = SmallVec::<[Id; 16]>::from_slice(roots);
        for _ in 0..PATIENCE {
            let Some(id) = pending.pop() else { return false };
            if wanted(self.expr(id)) {
                return true;
            }
            pending.extend(self.expr(id).children());
        }
        true
    }

    fn add(&mut self, expr: Expr, origin: Option<Origin>, shape: Shape) -> Id {
        self.nodes.push(Node { expr, origin, shape });
        Id(self.nodes.len() as u32 - 1)
    }

    fn variable(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables as u32 - 1)
    }
}

impl Index<Id> for Tree {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize]
    }
}
