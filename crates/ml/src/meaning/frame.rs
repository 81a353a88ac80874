//! Runs a call on just the cells that it reaches, when those are a small part of the store.
//!
//! The frame property and the renaming of addresses say that this changes nothing. It lets a loop
//! that leaves garbage behind come back to the same goal, and so be proved to have no result. It
//! also lets choices that differ only in their garbage merge.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::{Exhausted, Meter};
use tabulam_syntax::deep;

use super::goal::{RunResult, StoreGoal};
use super::live::{Live, LiveId};
use super::pool::Id;
use super::search::{Aim, StoreSearch};
use super::state::{Slot, StoreState};

/// Until a choice is made, a store is narrowed only if it has this many unnamed cells, since copying
/// each result back can take quadratic time. The call may reach half as many values that hold cells.
const CROWDED: u32 = 64;

/// A call in a smaller store, after the slot that each cell of that store has in the whole.
type NarrowedCall = (Id<Vec<Slot>>, StoreGoal);

/// Copies values and the cells that they reach from one store to another.
struct Transfer<'a> {
    search: &'a mut StoreSearch,
    from: StoreState,
    to: StoreState,
    /// Slots below this one have addresses, or are of outer runs. They are the same in both stores.
    fixed: Slot,
    /// The slots of `from` that have been met, and the slot in `to` of each.
    met: IndexSet<Slot, FxBuildHasher>,
    places: Vec<Slot>,
    copies: FxHashMap<LiveId, LiveId>,
    /// How many more values it may copy.
    allowance: u32,
}

impl StoreSearch {
    /// The call on the cells that it reaches, if that is allowed and they are few.
    pub(super) fn narrow(
        &mut self,
        function: LiveId,
        argument: LiveId,
        state: StoreState,
        meter: &mut Meter<'_>,
    ) -> Result<Option<NarrowedCall>, Exhausted> {
        let (slots, crowded) =
            (self.states.slots(state), if self.table.choices() > 0 { 1 } else { CROWDED });
        if self.aim == Aim::Record
            || slots.len() < crowded as usize
            || !self.states.ignores_garbage(state)
        {
            return Ok(None);
        }
        let mut transfer = Transfer::new(self, state, state.emptied(), CROWDED / 2);
        if slots.end - transfer.fixed < crowded {
            return Ok(None);
        }
        meter.charge(u64::from(transfer.fixed - slots.start + CROWDED.min(slots.end)) / 8)?;
        (slots.start..transfer.fixed).for_each(|slot| _ = transfer.place(slot));
        let Some([function, argument]) = transfer.run([function, argument]) else {
            return Ok(None);
        };
        if transfer.met.len() == slots.len() {
            return Ok(None);
        }
        let (slots, state): (Vec<Slot>, _) = (transfer.met.into_iter().collect(), transfer.to);
        let slots = self.slot_lists.intern_holding(size_of_val(&slots[..]), slots);
        Ok(Some((slots, StoreGoal::Apply { function, argument, state })))
    }

    /// The result of a narrowed call, put back into the store `whole` without its garbage.
    pub(super) fn widen(
        &mut self,
        result: RunResult,
        whole: StoreState,
        slots: Id<Vec<Slot>>,
        meter: &mut Meter<'_>,
    ) -> Result<RunResult, Exhausted> {
        let places = self.slot_lists[slots].clone();
        let met = self.states.slots(result.state).take(places.len()).collect();
        let mut transfer =
            Transfer { met, places, ..Transfer::new(self, result.state, whole, u32::MAX) };
        let [value] =
            transfer.run([result.value]).expect("there are fewer values than the allowance");
        meter.charge((transfer.copies.len() + transfer.met.len()) as u64)?;
        Ok(RunResult { value, state: transfer.to })
    }
}

impl Transfer<'_> {
    fn new(
        search: &mut StoreSearch,
        from: StoreState,
        to: StoreState,
        allowance: u32,
    ) -> Transfer<'_> {
        let named = search.states.named(from).map(|(slot, _)| slot + 1).max();
        let fixed = named.unwrap_or(search.states.slots(from).start);
        let (met, places, copies) = Default::default();
        Transfer { search, from, to, fixed, met, places, copies, allowance }
    }

    /// Copies `roots`, and then what each slot that has been met holds.
    fn run<const N: usize>(&mut self, mut roots: [LiveId; N]) -> Option<[LiveId; N]> {
        for root in &mut roots {
            *root = self.copy(*root)?;
        }
        let mut done = 0;
        while let Some(&slot) = self.met.get_index(done) {
            let content = self.copy(self.search.states.get(self.from, slot))?;
            self.to = self.search.states.put(self.to, self.places[done], content);
            done += 1;
        }
        Some(roots)
    }

    fn copy(&mut self, value: LiveId) -> Option<LiveId> {
        if self.search.slot_limit(value) <= self.fixed {
            return Some(value);
        }
        if let Some(copy) = self.copies.get(&value) {
            return Some(*copy);
        }
        self.allowance = self.allowance.checked_sub(1)?;
        let copy = if let Live::Cell(slot) = self.search.values[value] {
            let place = self.place(slot);
            self.search.live(Live::Cell(place))
        } else {
            let parts = self.search.parts(value).to_vec();
            let parts =
                deep(|| parts.into_iter().map(|part| self.copy(part)).collect::<Option<_>>())?;
            self.search.with_parts(value, parts)
        };
        Some(*self.copies.entry(value).or_insert(copy))
    }

    /// The slot in `to` for `slot`. A new one holds anything until [`Transfer::run`] comes to it.
    fn place(&mut self, slot: Slot) -> Slot {
        let (index, new) = self.met.insert_full(slot);
        if new {
            let next = self.search.states.slots(self.to).end;
            self.to = self.search.states.put(self.to, next, Id::FIRST);
            self.places.push(next);
        }
        self.places[index]
    }
}
