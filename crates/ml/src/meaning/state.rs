//! The store of a run, whose addresses are chosen late.
//!
//! `ref e` may give any address that the store lacks. But a store only grows, so each new cell ends
//! in the result store that is being checked. It therefore has either an address that that store
//! names, or one that nothing mentions. So a cell is at first only a numbered *slot*, and it gets an
//! address when it is first compared with one. A cell that is never compared costs no search.

use std::ops::Range;

use tabulam_core::element::Address;

use super::live::LiveId;
use super::pool::{Id, InternPool};

/// The place of a cell in the order of allocation.
pub(super) type Slot = u32;

/// A store. Equal stores are equal as data, so goals that meet again merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct StoreState {
    contents: BraunTree,
    count: u32,
    addressing: Id<Addressing>,
}

/// A Braun tree: its first element, then those at odd and at even places. Its shape depends only on
/// its length, and a change shares all but one path.
type BraunTree = Option<Id<BraunNode>>;

#[derive(PartialEq, Eq, Hash)]
pub(super) struct BraunNode(LiveId, [BraunTree; 2]);

/// What has been chosen of the addresses of one run, and what is left to choose.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Addressing {
    /// The run's first slot. Earlier ones are of the runs that made the closure that it checks.
    base: Slot,
    /// By ascending slot. `None` is an address that nothing mentions.
    chosen: Vec<(Slot, Option<Address>)>,
    /// The addresses that the result store names and that no cell has yet, ascending.
    unclaimed: Vec<Address>,
    unnamed: UnnamedCells,
}

/// Whether a run may make cells that its result store does not name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum UnnamedCells {
    /// The store is in output position in the claim, where cells may be added.
    Allowed,
    /// It is inside an input, which is compared as it is written.
    Forbidden,
}

/// What is known of the address of a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Identity {
    Named(Address),
    Unnamed(Slot),
    Undecided(Slot),
}

/// The parts of all the states of one search.
pub(super) struct StoreStates {
    branches: InternPool<BraunNode>,
    addressings: InternPool<Addressing>,
}

impl StoreState {
    /// No cell, and no address to account for.
    pub(super) const EMPTY: StoreState =
        StoreState { contents: None, count: 0, addressing: Id::FIRST };

    /// The same addressing with no cell, for [`StoreStates::put`] to fill.
    pub(super) fn emptied(self) -> StoreState {
        StoreState { addressing: self.addressing, ..StoreState::EMPTY }
    }
}

impl StoreStates {
    pub(super) fn new() -> StoreStates {
        let mut states =
            StoreStates { branches: InternPool::default(), addressings: InternPool::default() };
        let (chosen, unclaimed) = Default::default();
        states.intern(Addressing { base: 0, chosen, unclaimed, unnamed: UnnamedCells::Allowed });
        states
    }

    /// An empty store for running a closure that was made in `outer` and holds only slots below
    /// `base`, whose addresses must all be decided.
    pub(super) fn nested(
        &mut self,
        outer: StoreState,
        base: Slot,
        unnamed: UnnamedCells,
    ) -> StoreState {
        let chosen = self.addressing(outer).chosen.iter().copied();
        let chosen = chosen.filter(|(slot, address)| *slot < base && address.is_some()).collect();
        let addressing = self.intern(Addressing { base, chosen, unclaimed: Vec::new(), unnamed });
        StoreState { addressing, ..StoreState::EMPTY }
    }

    /// Fills an empty store with `cells`, for a run that must also come to have the `new` addresses.
    pub(super) fn filled(
        &mut self,
        mut state: StoreState,
        cells: &[(Address, LiveId)],
        new: Vec<Address>,
    ) -> StoreState {
        let mut addressing = Addressing { unclaimed: new, ..self.addressing(state).clone() };
        for (address, content) in cells {
            let slot = self.slots(state).end;
            addressing.chosen.push((slot, Some(*address)));
            state = self.put(state, slot, *content);
        }
        StoreState { addressing: self.intern(addressing), ..state }
    }

    /// The slots of the store.
    pub(super) fn slots(&self, state: StoreState) -> Range<Slot> {
        let base = self.addressing(state).base;
        base..base + state.count
    }

    pub(super) fn get(&self, state: StoreState, slot: Slot) -> LiveId {
        let (mut tree, mut index) = (state.contents, slot - self.addressing(state).base);
        loop {
            let BraunNode(first, rest) = &self.branches[tree.expect("the slot is in the store")];
            let Some(later) = index.checked_sub(1) else { return *first };
            (tree, index) = (rest[later as usize % 2], later / 2);
        }
    }

    /// Changes a slot, or adds the next one.
    pub(super) fn put(&mut self, state: StoreState, slot: Slot, content: LiveId) -> StoreState {
        let index = slot - self.addressing(state).base;
        let contents = self.replace(state.contents, index, content);
        StoreState { contents, count: state.count.max(index + 1), ..state }
    }

    pub(super) fn identity(&self, state: StoreState, slot: Slot) -> Identity {
        let Addressing { base, chosen, unclaimed, .. } = self.addressing(state);
        match chosen.binary_search_by_key(&slot, |(own, _)| *own) {
            Ok(index) => chosen[index].1.map_or(Identity::Unnamed(slot), Identity::Named),
            Err(_) if slot < *base || unclaimed.is_empty() => Identity::Unnamed(slot),
            Err(_) => Identity::Undecided(slot),
        }
    }

    /// The slot of the store that has been given this address.
    pub(super) fn slot_at(&self, state: StoreState, address: Address) -> Option<Slot> {
        let Addressing { base, chosen, .. } = self.addressing(state);
        let found = chosen.iter().find(|(slot, own)| *own == Some(address) && slot >= base);
        found.map(|(slot, _)| *slot)
    }

    /// The slots of the store that have been given addresses.
    pub(super) fn named(&self, state: StoreState) -> impl Iterator<Item = (Slot, Address)> {
        let Addressing { base, chosen, .. } = self.addressing(state);
        let own = chosen.iter().filter(move |(slot, _)| slot >= base);
        own.filter_map(|(slot, address)| Some((*slot, (*address)?)))
    }

    pub(super) fn undecided(&self, state: StoreState) -> Vec<Slot> {
        let is_undecided = |slot: &Slot| self.identity(state, *slot) == Identity::Undecided(*slot);
        self.slots(state).filter(is_undecided).collect()
    }

    pub(super) fn unclaimed(&self, state: StoreState) -> &[Address] {
        &self.addressing(state).unclaimed
    }

    pub(super) fn is_unclaimed(&self, state: StoreState, address: Address) -> bool {
        self.unclaimed(state).binary_search(&address).is_ok()
    }

    pub(super) fn unnamed(&self, state: StoreState) -> UnnamedCells {
        self.addressing(state).unnamed
    }

    /// Whether a cell that nothing reaches can make no difference.
    pub(super) fn ignores_garbage(&self, state: StoreState) -> bool {
        self.unclaimed(state).is_empty() && self.unnamed(state) == UnnamedCells::Allowed
    }

    /// Whether there is an address for one more cell.
    pub(super) fn has_room(&self, state: StoreState) -> bool {
        self.unnamed(state) == UnnamedCells::Allowed
            || (state.count as usize) < self.named(state).count() + self.unclaimed(state).len()
    }

    /// Gives an undecided slot an unclaimed address, or one that nothing mentions.
    pub(super) fn decide(
        &mut self,
        state: StoreState,
        slot: Slot,
        address: Option<Address>,
    ) -> StoreState {
        let mut addressing = self.addressing(state).clone();
        addressing.unclaimed.retain(|unclaimed| Some(*unclaimed) != address);
        addressing
            .chosen
            .insert(addressing.chosen.partition_point(|(own, _)| *own < slot), (slot, address));
        if addressing.unclaimed.is_empty() {
            addressing.chosen.retain(|(_, address)| address.is_some());
        }
        StoreState { addressing: self.intern(addressing), ..state }
    }

    /// Every way to decide one slot.
    pub(super) fn decisions(&mut self, state: StoreState, slot: Slot) -> Vec<StoreState> {
        let unnamed = (self.unnamed(state) == UnnamedCells::Allowed).then_some(None);
        let addresses: Vec<_> =
            self.unclaimed(state).iter().copied().map(Some).chain(unnamed).collect();
        addresses.into_iter().map(|address| self.decide(state, slot, address)).collect()
    }

    /// The steps that one look at the addressing is worth, beyond the first.
    pub(super) fn addressing_cost(&self, state: StoreState) -> u64 {
        (self.addressing(state).chosen.len() + self.unclaimed(state).len()) as u64 / 32
    }

    pub(super) fn bytes(&self) -> u64 {
        self.branches.bytes() + self.addressings.bytes()
    }

    fn replace(&mut self, tree: BraunTree, index: u32, content: LiveId) -> BraunTree {
        let BraunNode(mut first, mut rest) =
            *tree.map_or(&BraunNode(content, [None; 2]), |id| &self.branches[id]);
        match index.checked_sub(1) {
            None => first = content,
            Some(later) => {
                let side = later as usize % 2;
                rest[side] = self.replace(rest[side], later / 2, content);
            }
        }
        Some(self.branches.intern(BraunNode(first, rest)))
    }

    fn addressing(&self, state: StoreState) -> &Addressing {
        &self.addressings[state.addressing]
    }

    fn intern(&mut self, addressing: Addressing) -> Id<Addressing> {
        let bytes = size_of_val(&addressing.chosen[..]) + size_of_val(&addressing.unclaimed[..]);
        self.addressings.intern_holding(bytes, addressing)
    }
}
