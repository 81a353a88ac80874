//! Records. A mutable field holds a cell, and a `ref` is only its cell.

use tabulam_core::{Arm, Kind, Term};
use tabulam_ml_syntax::ast::{ExprId, Field};
use tabulam_syntax::Name;

use super::Lowering;
use crate::types::Decl;

impl<'t> Lowering<'t> {
    /// The declaration that lays out the record with this field, and the field's place in it.
    pub(super) fn field(&self, field: &Field) -> (&'t Decl, usize) {
        let (decl, index) = self.typing().member(field.node);
        let layout = self.layouts.of(decl).0;
        (layout, layout.place_of(decl, index))
    }

    /// Takes a record apart. `body` is given the level of its first field.
    pub(super) fn open(
        &mut self,
        layout: &Decl,
        record: Term,
        body: impl FnOnce(&mut Self, u32) -> Term,
    ) -> Term {
        if layout.is("ref") {
            return self.let_in("r", record, body);
        }
        let fields: Box<[Name]> = layout.members.iter().map(|field| field.name.clone()).collect();
        let (constructor, body) = (self.constructor(layout, 0), self.under(fields.len(), body));
        Term::case(record, [Arm { constructor, fields, body }], None)
    }

    /// The value of a field that is bound at `level`.
    pub(super) fn read(&self, layout: &Decl, index: usize, level: u32) -> Term {
        let field = self.at_level(level);
        if layout.members[index].mutable { Term::new(Kind::Get(field)) } else { field }
    }

    pub(super) fn get(&mut self, record: ExprId, field: &Field) -> Term {
        let ((layout, index), record) = (self.field(field), self.expr(record));
        self.open(layout, record, |this, first| this.read(layout, index, first + index as u32))
    }

    pub(super) fn set(&mut self, record: ExprId, field: &Field, value: ExprId) -> Term {
        let ((layout, index), record) = (self.field(field), self.expr(record));
        self.open(layout, record, |this, first| {
            Term::new(Kind::Set(this.at_level(first + index as u32), this.expr(value)))
        })
    }

    /// `{ base with fields }`. The fields are evaluated in the order in which they are written.
    pub(super) fn record(&mut self, base: Option<ExprId>, fields: &[(Field, ExprId)]) -> Term {
        let layout = self.field(&fields[0].0).0;
        let places: Vec<usize> = fields.iter().map(|(field, _)| self.field(field).1).collect();
        if base.is_none() && places.is_sorted() {
            let values = fields.iter().map(|(_, value)| self.expr(*value)).collect();
            return self.assemble(layout, values);
        }
        let update = |this: &mut Self, old: u32| {
            let written = fields.iter().enumerate();
            let values: Vec<Term> =
                written.map(|(at, it)| this.under(at, |this, _| this.expr(it.1))).collect();
            let whole = this.under(values.len(), |this, new| {
                let values = (0..layout.members.len()).map(|index| {
                    match places.iter().position(|it| *it == index) {
                        Some(written) => this.at_level(new + written as u32),
                        None => this.read(layout, index, old + index as u32),
                    }
                });
                let values = values.collect();
                this.assemble(layout, values)
            });
            let bound = fields.iter().zip(values);
            bound.rfold(whole, |body, ((field, _), value)| {
                Term::let_in(field.path.name.clone(), value, body)
            })
        };
        match base.map(|base| self.expr(base)) {
            Some(base) => self.open(layout, base, update),
            None => update(self, 0),
        }
    }

    fn assemble(&mut self, layout: &Decl, values: Vec<Term>) -> Term {
        let mut fields: Vec<Term> = (layout.members.iter().zip(values))
            .map(|(field, value)| if field.mutable { Term::new(Kind::Ref(value)) } else { value })
            .collect();
        if layout.is("ref") {
            fields.remove(0)
        } else {
            Term::construct(self.constructor(layout, 0), fields)
        }
    }
}
