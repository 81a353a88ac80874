//! What one branch of a proof knows: which values have a result, and which are equal.

use rustc_hash::FxHashMap;

use super::Descent;
use crate::symbolic::{Value, Values};

/// Classes of equal values. Every value in them has a result, and so has each of its parts.
#[derive(Clone)]
pub(super) struct Knowledge {
    /// A forest in which each value points to a smaller one, and each root to itself.
    parents: FxHashMap<Value, Value>,
    pub(super) descent: Descent,
}

impl Knowledge {
    pub(super) fn new(descent: Descent) -> Knowledge {
        Knowledge { parents: FxHashMap::default(), descent }
    }

    pub(super) fn count(&self) -> usize {
        self.parents.len()
    }

    /// Whether the value is known to have a result.
    pub(super) fn has(&self, value: Value) -> bool {
        self.parents.contains_key(&value)
    }

    /// Whether the two are known to be equal, if they have results.
    pub(super) fn same(&self, left: Value, right: Value) -> bool {
        self.root(left) == self.root(right)
    }

    /// Notes that a value has a result. Its parts then have one too.
    pub(super) fn add(&mut self, values: &Values, value: Value) {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            if !self.has(value) {
                self.parents.insert(value, value);
                pending.extend(values.parts(value));
            }
        }
    }

    /// Notes that two values have the same result.
    pub(super) fn equate(&mut self, values: &Values, left: Value, right: Value) {
        self.add(values, left);
        self.add(values, right);
        let roots = [self.root(left), self.root(right)];
        let root = roots[0].min(roots[1]);
        self.parents.extend(roots.into_iter().chain([left, right]).map(|value| (value, root)));
    }

    fn root(&self, mut value: Value) -> Value {
        while let Some(&parent) = self.parents.get(&value).filter(|parent| **parent != value) {
            value = parent;
        }
        value
    }
}
