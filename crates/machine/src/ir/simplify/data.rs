//! Constructors and `case`.

use tabulam_core::{self as core, Constructor, Kind, Term};

use super::{Lets, Simplifier};
use crate::ir::{Arm, Expr, Id, Shape};
use crate::word::Head;

impl Simplifier<'_> {
    pub(super) fn construct(
        &mut self,
        term: &Term,
        constructor: &Constructor,
        fields: &[Term],
    ) -> Option<Expr> {
        let head = self.code.constructors.head(constructor)?;
        let parts: Box<[Id]> =
            fields.iter().map(|field| self.term(field)).collect::<Option<_>>()?;
        let is_literal = |(field, part): (&Term, &Id)| {
            matches!(field.kind(), Kind::Num(_) | Kind::Construct(..)) && self.tree.is_atom(*part)
        };
        Some(if fields.is_empty() {
            Expr::Constant(head)
        } else if fields.iter().zip(&parts).all(is_literal) {
            Expr::Literal(term.clone())
        } else {
            Expr::Construct(head, parts)
        })
    }

    pub(super) fn case(
        &mut self,
        subject: &Term,
        arms: &[core::Arm],
        default: Option<&Term>,
    ) -> Option<Id> {
        let (mut subject, mut lets) = (self.term(subject)?, Lets::new());
        if self.is_tuple(subject) {
            subject = self.name(subject, &mut lets);
        }
        let heads = arms.iter().map(|arm| self.code.constructors.head(&arm.constructor));
        let heads: Vec<Head> = heads.collect::<Option<_>>()?;
        if let Some((head, fields)) = self.construction(subject)
            && let Some(index) = heads.iter().position(|own| *own == head)
        {
            self.env.extend(fields);
            let body = self.term(&arms[index].body)?;
            return Some(self.wrap(lets, body));
        }
        let scope = self.env.len();
        let arms = arms.iter().zip(heads).map(|(arm, head)| {
            let fields = arm.fields.iter().map(|_| self.bind_new(Shape::default())).collect();
            let body = self.term(&arm.body)?;
            self.env.truncate(scope);
            Some(Arm { head, fields, body })
        });
        let arms: Box<[Arm]> = arms.collect::<Option<_>>()?;
        let default = match default {
            Some(default) => Some(self.term(default)?),
            None => None,
        };
        let case = match (&arms[..], default) {
            ([only], None) if let Some(read) = self.projection(subject, only) => read,
            _ => self.add(Expr::Case(subject, arms, default)),
        };
        Some(self.wrap(lets, case))
    }

    /// The `case` with this one arm, if all that it does is to give a field or the content of one.
    fn projection(&mut self, subject: Id, arm: &Arm) -> Option<Id> {
        let cell = if let Expr::Get(cell) = self.tree.expr(arm.body) { Some(*cell) } else { None };
        let var = self.tree.as_var(cell.unwrap_or(arm.body))?;
        let index = arm.fields.iter().position(|field| *field == var)?;
        let field = self.add(Expr::Project(arm.head, index as u16, subject));
        Some(if cell.is_some() { self.add(Expr::Get(field)) } else { field })
    }

    /// The constructor and fields of an atom, if they are known.
    fn construction(&self, atom: Id) -> Option<(Head, Box<[Id]>)> {
        match self.tree.expr(atom) {
            Expr::Constant(head) => Some((*head, [].into())),
            Expr::Var(var) => match self.tree.expr(*self.tuples.get(&var.index())?) {
                Expr::Construct(head, fields) => Some((*head, fields.clone())),
                _ => None,
            },
            _ => None,
        }
    }
}
