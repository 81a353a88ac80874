//! The values in claims. They need not be well typed, so a type only tells what a name means.

use rustc_hash::FxHashSet;
use tabulam_ml_syntax::ast::{Store, Value, ValueId};
use tabulam_syntax::deep;

use super::{Problem, Typer, arguments};
use crate::types::{Head, Ty};

/// Where a value is written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WrittenIn {
    /// In a claim with `in`, which has tables and addresses.
    Membership,
    /// After `=>`, where a function is `fun` and a cell is its content.
    Result,
}

impl Typer<'_> {
    pub(super) fn written(&mut self, id: ValueId, hint: Ty, place: WrittenIn) {
        for (part, hint) in self.written_parts(id, hint, place) {
            deep(|| self.written(part, hint, place));
        }
    }

    fn written_parts(&mut self, id: ValueId, hint: Ty, place: WrittenIn) -> Vec<(ValueId, Ty)> {
        let item = self.item;
        let misplaced = match &item[id] {
            Value::Constant(constant) => {
                self.constant(id.into(), constant);
                return Vec::new();
            }
            Value::Tuple(parts) => {
                return parts
                    .iter()
                    .copied()
                    .zip(self.hints(hint, Head::Tuple, parts.len()))
                    .collect();
            }
            Value::List(elements) => {
                let element = self.hints(hint, Head::Data(crate::library::built_in("list")), 1)[0];
                return elements.iter().map(|part| (*part, element)).collect();
            }
            Value::Construct(path, argument) => {
                let (found, types) = self.constructor(id.into(), path, hint).unzip();
                found.into_iter().for_each(|found| self.follow(found, hint));
                let parts = argument.and_then(|argument| item[argument].parts());
                let given = arguments(types.as_ref().map_or(1, Vec::len), *argument, parts);
                return self.pair(id.into(), path, given, types);
            }
            Value::Record(fields) => {
                let names: Vec<_> = fields.iter().map(|(field, _)| field).collect();
                let (instance, types) = self.record(&names, Some(id.into()), hint);
                instance.iter().for_each(|instance| self.follow(instance.ty, hint));
                if place == WrittenIn::Result || !instance.is_some_and(|it| it.decl.is("ref")) {
                    return fields.iter().map(|(_, value)| *value).zip(types).collect();
                }
                "here a reference is an address, such as `#0`, and a store says what it holds"
            }
            Value::Table(entries) if place == WrittenIn::Membership => {
                let sides = self.hints(hint, Head::Arrow, 2);
                entries.iter().flat_map(|it| [&it.before, &it.after]).for_each(|it| self.store(it));
                return entries
                    .iter()
                    .flat_map(|it| [(it.input, sides[0]), (it.output, sides[1])])
                    .collect();
            }
            Value::Table(_) => {
                "a run shows a function as `fun`; for a table, write `table in term`"
            }
            Value::Address(_) if place == WrittenIn::Result => "a run shows a reference as `ref v`",
            Value::Fun if place == WrittenIn::Membership => {
                "here a function is a table, such as `{}`"
            }
            Value::Address(_) | Value::Fun => return Vec::new(),
        };
        self.report(id, Problem::Misplaced(misplaced));
        Vec::new()
    }

    /// The children of `hint` if it has this form, and otherwise types that tell nothing.
    fn hints(&mut self, hint: Ty, head: Head, count: usize) -> Vec<Ty> {
        let children = self.types.children(hint, &head, count);
        children.unwrap_or_else(|| (0..count).map(|_| self.types.fresh()).collect())
    }

    /// Passes what `hint` tells on to the new type `found`, and leaves `hint` as it is.
    fn follow(&mut self, found: Ty, hint: Ty) {
        if self.types.head(hint).is_some() {
            let _differs = self.types.unify(found, hint);
        }
    }

    pub(super) fn store(&mut self, store: &Store) {
        let mut seen = FxHashSet::default();
        for cell in store {
            if !seen.insert(cell.address) {
                self.report(cell.node, Problem::BoundTwice(format!("#{}", cell.address).into()));
            }
            let unknown = self.types.fresh();
            deep(|| self.written(cell.content, unknown, WrittenIn::Membership));
        }
    }
}
