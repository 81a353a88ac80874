//! Things that are kept once, so that goals can hold and compare them as small numbers.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_tabling::bytes_for_indexed;

pub(super) struct InternPool<T> {
    all: IndexSet<T, FxBuildHasher>,
    /// The bytes that they hold outside themselves.
    outside: u64,
}

/// A member of a [`InternPool`]. Equal members have equal ids.
pub(super) struct Id<T>(u32, PhantomData<fn() -> T>);

impl<T: Eq + Hash> InternPool<T> {
    pub(super) fn intern(&mut self, item: T) -> Id<T> {
        self.intern_holding(0, item)
    }

    /// The id of an item that holds this many bytes outside itself.
    pub(super) fn intern_holding(&mut self, bytes: usize, item: T) -> Id<T> {
        let (index, new) = self.all.insert_full(item);
        self.outside += if new { bytes as u64 } else { 0 };
        Id(index as u32, PhantomData)
    }

    pub(super) fn bytes(&self) -> u64 {
        // Ids have 32 bits, so a pool this long counts as filling any memory.
        let is_full = self.all.len() >= 1 << 31;
        if is_full { 1 << 56 } else { bytes_for_indexed::<T>(self.all.capacity()) + self.outside }
    }
}

impl<T> Default for InternPool<T> {
    fn default() -> Self {
        InternPool { all: IndexSet::default(), outside: 0 }
    }
}

impl<T> Index<Id<T>> for InternPool<T> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        &self.all[id.index()]
    }
}

impl<T> Id<T> {
    /// What a pool is given first.
    pub(super) const FIRST: Id<T> = Id(0, PhantomData);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

// Deriving these would ask the same of `T`.
impl<T> Copy for Id<T> {}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Eq for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Hash for Id<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<T> fmt::Debug for Id<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
