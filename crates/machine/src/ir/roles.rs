//! Finds the functions that need no closure, and the cells that need no heap.

use smallvec::SmallVec;
use tabulam_syntax::deep;

use super::{Expr, Id, Tree, Var};

/// What a variable needs at run time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Nothing: it is never used.
    Unused,
    /// A register for its value, which is read just once.
    Once,
    /// A register for its value.
    Value,
    /// A place in the code. It is a function that is only ever called last of all, with all its
    /// arguments: a loop, or an arm that several patterns share.
    Label,
    /// A register for its content. It is a cell that is only read and written, and only by the
    /// function that makes it.
    Register,
}

/// The most parameters that a label has.
pub(crate) const MAX_LABEL_ARITY: usize = 16;

/// The role of each variable.
pub(crate) fn roles(tree: &Tree, root: Id) -> Vec<Role> {
    let uses = vec![SmallVec::new(); tree.variables];
    let roles = vec![Role::Unused; tree.variables];
    let mut finder =
        Finder { tree, uses, roles, tails: Classes::default(), frames: Classes::default() };
    let at = finder.new_function();
    finder.walk(root, at);
    let settle = |(role, uses): (Role, SmallVec<_>)| match (role, uses.len()) {
        (Role::Unused, 1) => Role::Once,
        (Role::Unused, 2..) => Role::Value,
        _ => role,
    };
    finder.roles.into_iter().zip(finder.uses).map(settle).collect()
}

struct Finder<'a> {
    tree: &'a Tree,
    uses: Vec<SmallVec<[Occurrence; 2]>>,
    roles: Vec<Role>,
    tails: Classes,
    frames: Classes,
}

/// Where a node is. The body of a function starts anew in both respects, and if the function turns
/// out to be a label, it is then merged with the position of its binder.
#[derive(Clone, Copy)]
struct Surroundings {
    /// Nodes in one class of [`Finder::tails`] give their results to the same place.
    tail: u32,
    /// Nodes in one class of [`Finder::frames`] run in the same frame.
    frame: u32,
}

#[derive(Clone, Copy)]
enum Occurrence {
    Call { arguments: u32, tail: u32 },
    Access { frame: u32 },
    Other,
}

impl Finder<'_> {
    fn walk(&mut self, id: Id, at: Surroundings) {
        let tree = self.tree;
        deep(|| match *tree.expr(id) {
            Expr::Var(var) => self.uses[var.index()].push(Occurrence::Other),
            Expr::Lambda(..) => _ = self.function(id),
            Expr::Call(callee, ref arguments) => {
                let call = Occurrence::Call { arguments: arguments.len() as u32, tail: at.tail };
                self.used_as(callee, call, at);
                arguments.iter().for_each(|argument| self.operand(argument.value, at));
            }
            Expr::Let(var, bound, body) => {
                self.walk(body, at);
                self.binding(var, bound, at);
            }
            Expr::LetRec(ref group, body) => {
                self.walk(body, at);
                self.functions(group, at);
            }
            Expr::If(subject, ..) | Expr::Case(subject, ..) => {
                self.operand(subject, at);
                tree.expr(id).children()[1..].iter().for_each(|branch| self.walk(*branch, at));
            }
            Expr::Get(cell) => self.used_as(cell, Occurrence::Access { frame: at.frame }, at),
            Expr::Set(cell, content) => {
                self.used_as(cell, Occurrence::Access { frame: at.frame }, at);
                self.operand(content, at);
            }
            ref other => other.children().into_iter().for_each(|child| self.operand(child, at)),
        });
    }

    fn operand(&mut self, id: Id, at: Surroundings) {
        let tail = self.tails.add();
        self.walk(id, Surroundings { tail, ..at });
    }

    fn used_as(&mut self, id: Id, how: Occurrence, at: Surroundings) {
        match self.tree.as_var(id) {
            Some(var) => self.uses[var.index()].push(how),
            None => self.operand(id, at),
        }
    }

    /// All the uses of `var` have been seen.
    fn binding(&mut self, var: Var, bound: Id, at: Surroundings) {
        let uses = &self.uses[var.index()];
        match self.tree.expr(bound) {
            _ if uses.is_empty() && self.tree.is_immediate(bound) => {}
            Expr::Lambda(..) => self.functions(&[(var, bound)], at),
            Expr::Ref(_) => {
                let own = self.frames.find(at.frame);
                let is_local = |how: &Occurrence| match *how {
                    Occurrence::Access { frame } => self.frames.find(frame) == own,
                    Occurrence::Call { .. } | Occurrence::Other => false,
                };
                if uses.iter().all(is_local) {
                    self.roles[var.index()] = Role::Register;
                }
                self.operand(bound, at);
            }
            _ => self.operand(bound, at),
        }
    }

    /// Makes labels of all the functions or of none.
    fn functions(&mut self, group: &[(Var, Id)], at: Surroundings) {
        let bodies: SmallVec<[Surroundings; 2]> =
            group.iter().map(|own| self.function(own.1)).collect();
        let own = self.tails.find(at.tail);
        let is_label = |&(var, function): &(Var, Id)| {
            let arity = self.tree.lambda(function).0.len();
            let is_jump = |how: &Occurrence| match *how {
                Occurrence::Call { arguments, tail } if arguments as usize == arity => {
                    let tail = self.tails.find(tail);
                    tail == own || bodies.binary_search_by_key(&tail, |body| body.tail).is_ok()
                }
                _ => false,
            };
            arity <= MAX_LABEL_ARITY && self.uses[var.index()].iter().all(is_jump)
        };
        if group.iter().all(is_label) {
            for ((var, _), body) in group.iter().zip(bodies) {
                self.roles[var.index()] = Role::Label;
                self.tails.merge(body.tail, at.tail);
                self.frames.merge(body.frame, at.frame);
            }
        }
    }

    fn function(&mut self, lambda: Id) -> Surroundings {
        let inside = self.new_function();
        self.walk(self.tree.lambda(lambda).1, inside);
        inside
    }

    fn new_function(&mut self) -> Surroundings {
        Surroundings { tail: self.tails.add(), frame: self.frames.add() }
    }
}

/// Disjoint sets of numbers.
#[derive(Default)]
struct Classes {
    parents: Vec<u32>,
}

impl Classes {
    fn add(&mut self) -> u32 {
        self.parents.push(self.parents.len() as u32);
        self.parents.len() as u32 - 1
    }

    /// `class` must not have been merged into another yet.
    fn merge(&mut self, class: u32, into: u32) {
        self.parents[class as usize] = into;
    }

    fn find(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            let grandparent = self.parents[self.parents[member as usize] as usize];
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }
}
