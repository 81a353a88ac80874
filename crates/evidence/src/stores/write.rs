//! From a derivation to its file.

use rustc_hash::FxHashMap;
use tabulam_core::element::{Element, Store, Stored, Transition};
use tabulam_kernel::stores::{StoreDerivation, StoreStep};
use tabulam_syntax::deep;

use super::{Cells, ElementRow, Id, StoreStepRow, StoresSystem};
use crate::envelope::{BindingRows, Interner, Writer};
use crate::terms::TermWriter;

/// The derivation as a file that [`from_json`](super::from_json) reads.
pub fn to_json(derivation: &StoreDerivation) -> String {
    let mut rows = StoreRows {
        terms: TermWriter::default(),
        values: Interner::new('v'),
        stores: Interner::new('s'),
        value_ids: FxHashMap::default(),
        store_ids: FxHashMap::default(),
    };
    let bindings = BindingRows::new(&derivation.bindings, |value| rows.value(value));
    let steps: Vec<_> = derivation
        .steps
        .iter()
        .enumerate()
        .map(|(index, step)| rows.step(index, step, &bindings))
        .collect();
    rows.terms
        .rows()
        .write(Writer::new(StoresSystem::Stores {}))
        .list("values", rows.values.rows())
        .list("stores", rows.stores.rows())
        .list("bindings", bindings.rows())
        .list("steps", steps)
        .finish()
}

struct StoreRows<'a> {
    terms: TermWriter,
    values: Interner<ElementRow>,
    stores: Interner<Cells>,
    value_ids: FxHashMap<&'a Element, Id>,
    store_ids: FxHashMap<&'a Store, Id>,
}

impl<'a> StoreRows<'a> {
    fn step(&mut self, index: usize, step: &'a StoreStep, bindings: &BindingRows) -> StoreStepRow {
        StoreStepRow {
            step: index,
            rule: step.rule().into(),
            env: bindings.id(step.env),
            term: self.terms.term(&step.term),
            before: self.store(&step.before),
            value: self.value(&step.result.value),
            after: self.store(&step.result.store),
            premises: step.premises.clone(),
        }
    }

    fn value(&mut self, value: &'a Element) -> Id {
        if let Some(id) = self.value_ids.get(value) {
            return id.clone();
        }
        let id = deep(|| {
            let row = match value {
                Element::Num(_) | Element::Address(_) => return value.to_string(),
                Element::Data(data) => ElementRow::Data(
                    self.terms.constructor(&data.0),
                    data.1.iter().map(|field| self.value(field)).collect(),
                ),
                Element::Table(entries) => {
                    ElementRow::Table(entries.iter().map(|entry| self.entry(entry)).collect())
                }
            };
            self.values.id(row)
        });
        self.value_ids.entry(value).or_insert(id).clone()
    }

    fn entry(&mut self, Transition { input, output }: &'a Transition) -> (Id, Cells, Id, Cells) {
        let mut side = |Stored { value, store }: &'a Stored| (self.value(value), self.cells(store));
        let ((argument, before), (result, after)) = (side(input), side(output));
        (argument, before, result, after)
    }

    fn cells(&mut self, store: &'a Store) -> Cells {
        store
            .cells()
            .iter()
            .map(|(address, content)| (address.to_string(), self.value(content)))
            .collect()
    }

    /// The empty store has no row.
    fn store(&mut self, store: &'a Store) -> Option<Id> {
        if !store.is_empty() && !self.store_ids.contains_key(store) {
            let cells = self.cells(store);
            self.store_ids.insert(store, self.stores.id(cells));
        }
        self.store_ids.get(store).cloned()
    }
}
