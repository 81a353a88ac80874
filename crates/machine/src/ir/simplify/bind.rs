//! Binding variables and making nodes.

use tabulam_core::{Term, Value};
use tabulam_syntax::Name;

use super::{Lets, Simplifier};
use crate::code::{Global, Origin};
use crate::ir::{Expr, Id, Shape, Var};

/// The most fields of a tuple that are kept apart.
const MOST_FIELDS: usize = 8;

impl Simplifier<'_> {
    /// Makes the next variable of the core term stand for `value`.
    pub(super) fn bind(&mut self, value: Id, lets: &mut Lets) {
        let atom = self.name(value, lets);
        self.env.push(atom);
    }

    /// Makes the next variable of the core term a new variable of the tree.
    pub(super) fn bind_new(&mut self, shape: Shape) -> Var {
        let (var, atom) = self.variable(shape);
        self.env.push(atom);
        var
    }

    /// A given value may be `wrong`, which fails where it is used.
    pub(super) fn bind_given(&mut self, value: &Value) {
        let index = self.code.global(Global::Value(value.clone()));
        let global = self.add(Expr::Global { index, immediate: false });
        self.env.push(global);
    }

    /// An atom for `value`, with the `let`s that it needs. Each field of a tuple gets a name too.
    pub(super) fn name(&mut self, mut value: Id, lets: &mut Lets) -> Id {
        if self.tree.is_atom(value) {
            return value;
        }
        let (var, atom) = self.variable(self.tree[value].shape);
        if let (true, Expr::Construct(head, fields)) = (self.is_tuple(value), self.tree.expr(value))
        {
            let (head, fields) = (*head, fields.clone());
            let atoms = fields.iter().map(|field| tabulam_syntax::deep(|| self.name(*field, lets)));
            let tuple = Expr::Construct(head, atoms.collect());
            value = self.add(tuple);
            self.tuples.insert(var.index(), value);
        }
        lets.push((var, value));
        atom
    }

    pub(super) fn is_tuple(&self, id: Id) -> bool {
        matches!(self.tree.expr(id), Expr::Construct(head, fields)
            if fields.len() <= MOST_FIELDS && self.code.constructors[*head].is_tuple())
    }

    pub(super) fn wrap(&mut self, lets: Lets, body: Id) -> Id {
        lets.into_iter().rfold(body, |body, (var, bound)| self.add(Expr::Let(var, bound, body)))
    }

    /// A new variable, and the atom that reads it.
    pub(super) fn variable(&mut self, shape: Shape) -> (Var, Id) {
        let var = self.tree.variable();
        (var, self.tree.add(Expr::Var(var), None, shape))
    }

    pub(super) fn add(&mut self, expr: Expr) -> Id {
        let shape = Shape::of_expr(&expr, &self.tree);
        self.tree.add(expr, self.origin, shape)
    }

    pub(super) fn owner(&mut self, name: &Name) -> u32 {
        self.code.owners.insert_full(name.clone()).0 as u32
    }

    pub(super) fn origin_of(&self, term: &Term) -> Option<Origin> {
        term.origin().map(|node| Origin { owner: self.owner, node }).or(self.origin)
    }
}
