//! The values of a run. Each is finite, and stands for a directed set of elements.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use tabulam_core::budget::int_bytes;
use tabulam_core::element::{Address, Element};
use tabulam_core::{Constructor, Exhausted, Meter};
use tabulam_syntax::{Int, deep};
use tabulam_tabling::Suspended;

use super::pool::Id;
use super::search::StoreSearch;
use super::state::Slot;

pub(super) type LiveId = Id<Live>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Live {
    Num(Int),
    Data(Constructor, SmallVec<[LiveId; 4]>),
    /// An address from the claim.
    Address(Address),
    /// A cell that `ref` made, whose address may not be chosen yet.
    Cell(Slot),
    /// A table from the claim. It stands for its subsets.
    Table(Element),
    /// A `fun`. It stands for all its tables.
    Closure(Suspended),
    /// One function of a `let rec`.
    Recursive(Suspended, u32),
}

impl StoreSearch {
    pub(super) fn live(&mut self, value: Live) -> LiveId {
        let outside = match &value {
            Live::Num(number) => int_bytes(number) as usize,
            Live::Data(_, fields) if fields.spilled() => size_of_val(&fields[..]),
            _ => 0,
        };
        let id = self.values.intern_holding(outside + size_of::<Slot>(), value);
        if id.index() == self.slot_limits.len() {
            let limit = match self.values[id] {
                Live::Cell(slot) => Some(slot + 1),
                _ => self.parts(id).iter().map(|part| self.slot_limit(*part)).max(),
            };
            self.slot_limits.push(limit.unwrap_or(0));
        }
        id
    }

    pub(super) fn data(
        &mut self,
        constructor: Constructor,
        fields: SmallVec<[LiveId; 4]>,
    ) -> LiveId {
        self.live(Live::Data(constructor, fields))
    }

    /// A value from the claim.
    pub(super) fn given(&mut self, element: &Element) -> LiveId {
        match element {
            Element::Num(number) => self.live(Live::Num(number.clone())),
            Element::Address(address) => self.live(Live::Address(*address)),
            Element::Table(_) => self.live(Live::Table(element.clone())),
            Element::Data(_) if let Some(known) = self.given_data.get(element) => *known,
            Element::Data(data) => {
                let fields = deep(|| data.1.iter().map(|field| self.given(field)).collect());
                let id = self.data(data.0.clone(), fields);
                *self.given_data.entry(element.clone()).or_insert(id)
            }
        }
    }

    /// Its fields, or the values that it has captured.
    pub(super) fn parts(&self, value: LiveId) -> &[LiveId] {
        match &self.values[value] {
            Live::Data(_, fields) => fields,
            Live::Closure(at) | Live::Recursive(at, _) => self.code.values(*at),
            Live::Num(_) | Live::Address(_) | Live::Cell(_) | Live::Table(_) => &[],
        }
    }

    /// The same value with other [parts](StoreSearch::parts).
    pub(super) fn with_parts(&mut self, value: LiveId, parts: SmallVec<[LiveId; 4]>) -> LiveId {
        let changed = match self.values[value].clone() {
            Live::Data(constructor, _) => Live::Data(constructor, parts),
            Live::Closure(at) => Live::Closure(self.code.with_values(at, parts)),
            Live::Recursive(at, index) => Live::Recursive(self.code.with_values(at, parts), index),
            Live::Num(_) | Live::Address(_) | Live::Cell(_) | Live::Table(_) => return value,
        };
        self.live(changed)
    }

    /// One more than the last slot that the value holds, at any depth, or 0.
    pub(super) fn slot_limit(&self, value: LiveId) -> Slot {
        self.slot_limits[value.index()]
    }

    /// The slots that `roots` hold, without looking into any cell.
    pub(super) fn slots_in(
        &self,
        mut roots: Vec<LiveId>,
        meter: &mut Meter<'_>,
    ) -> Result<BTreeSet<Slot>, Exhausted> {
        let (mut slots, mut seen) = (BTreeSet::new(), FxHashSet::default());
        while let Some(value) = roots.pop() {
            meter.charge(1)?;
            if let Live::Cell(slot) = self.values[value] {
                slots.insert(slot);
            } else if self.slot_limit(value) > 0 && seen.insert(value) {
                roots.extend(self.parts(value));
            }
        }
        Ok(slots)
    }

    pub(super) fn number(&self, value: LiveId) -> Option<&Int> {
        if let Live::Num(number) = &self.values[value] { Some(number) } else { None }
    }
}
