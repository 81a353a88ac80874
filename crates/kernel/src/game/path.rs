//! What is known on one path through a game.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::Type;

use crate::arithmetic::Constraint;
use crate::symbolic::Value;

/// What holds on one path through the game.
#[derive(Clone, Default)]
pub struct Path {
    /// What is known of the numbers. A shared cell counts as a number, its address.
    pub facts: Vec<Constraint>,
    /// What each cell holds. The two sides have different cells.
    pub store: FxHashMap<Value, Value>,
    /// The shared cells that were used since the context last had its turn.
    pub shared: Vec<Shared>,
    /// The unknowns that came from the context, and the addresses that it was given.
    pub received: Vec<Value>,
    /// The form of an unknown, the answer to a question, or the address that a cell was given.
    pub(super) known: FxHashMap<Value, Value>,
    /// Calls that use no cell and no function of the context's, each with the number that it gives.
    pub(super) results: Vec<(Value, Value)>,
    /// The cells that a predicate speaks of, which must stay private.
    pub(super) kept: FxHashSet<Value>,
}

/// A cell that the context can read and write.
#[derive(Clone)]
pub struct Shared {
    /// The unknowns that are known to be its address.
    pub addresses: Vec<Value>,
    /// The type of what it holds.
    pub content: Type,
    /// What stands for it in the store, on each side.
    pub cells: [Value; 2],
    /// What the context left in it, unless the programs have only now handed it out.
    pub left_in: Option<Value>,
}

impl Path {
    /// The value, with all that is known of its outermost form.
    pub fn resolve(&self, mut value: Value) -> Value {
        while let Some(known) = self.known.get(&value) {
            value = *known;
        }
        value
    }

    /// What these cells hold.
    pub fn contents(&self, cells: &[Value]) -> Vec<Value> {
        cells.iter().map(|cell| self.store[cell]).collect()
    }

    /// Puts a content in each cell.
    pub fn fill(&mut self, cells: &[Value], contents: &[Value]) {
        self.store.extend(cells.iter().copied().zip(contents.iter().copied()));
    }

    pub(super) fn shared_at(&self, address: Value) -> Option<&Shared> {
        self.shared.iter().find(|own| own.addresses.contains(&address))
    }

    pub(super) fn and(&self, fact: Constraint) -> Path {
        let mut path = self.clone();
        path.facts.push(fact);
        path
    }
}
