//! Run-time values. Each is finite and stands for a directed set of values.

use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_syntax::Int;
use tabulam_tabling::{GoalId, Suspended, bytes_for_indexed};

use crate::budget::int_bytes;
use crate::erased::SealedContent;
use crate::{Semantics, Value};

/// An interned [`Runtime`]: equal values have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct RuntimeId(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Runtime {
    /// A number, or a finite value from the claim. It stands for all that is below it.
    Given(Value),
    /// In an environment only: the variable is bound to this very value, and to nothing below it.
    /// Only `abs(none)` can tell that from `Given`.
    Exactly(Value),
    /// A λ. It stands for all its tables.
    Closure(Suspended),
    /// In an environment only: an argument passed by name. It stands for all its results.
    Thunk(Suspended),
    /// Under `distributive`, the intersection of these functions, which are sorted and not joins.
    Joined(Box<[RuntimeId]>),
    /// A sealed body, with what is known of the one result chosen for it.
    Sealed(Suspended, SealedContent),
    /// A `fix` whose body gives one function. It stands for all its iterates.
    Recursive(Suspended),
    /// `wrong`, from a misuse in this goal.
    Wrong(GoalId),
}

#[derive(Default)]
pub(crate) struct Runtimes {
    all: IndexSet<Runtime, FxBuildHasher>,
    /// What big numbers and joins hold outside themselves.
    outside: u64,
}

impl Runtimes {
    pub(crate) fn intern(&mut self, runtime: Runtime) -> RuntimeId {
        let outside = match &runtime {
            Runtime::Given(Value::Num(number)) => int_bytes(number),
            Runtime::Joined(parts) => size_of_val(&**parts) as u64,
            _ => 0,
        };
        let (index, new) = self.all.insert_full(runtime);
        self.outside += if new { outside } else { 0 };
        RuntimeId(index as u32)
    }

    pub(crate) fn given(&mut self, value: &Value) -> RuntimeId {
        self.intern(Runtime::Given(value.clone()))
    }

    /// What a variable is bound to when the claim itself says so.
    pub(crate) fn exactly(&mut self, value: &Value, semantics: Semantics) -> RuntimeId {
        match value {
            Value::Table(_) | Value::Abs(_) if semantics.dialect.goes_wrong => {
                self.intern(Runtime::Exactly(value.clone()))
            }
            _ => self.given(value),
        }
    }

    /// What using a variable that is bound to `id` gives.
    pub(crate) fn used(&mut self, id: RuntimeId) -> RuntimeId {
        match &self[id] {
            Runtime::Exactly(value) => self.intern(Runtime::Given(value.clone())),
            _ => id,
        }
    }

    pub(crate) fn empty_table(&mut self) -> RuntimeId {
        self.intern(Runtime::Given(Value::table([])))
    }

    pub(crate) fn join(&mut self, left: RuntimeId, right: RuntimeId) -> RuntimeId {
        let parts = |id| match &self[id] {
            Runtime::Joined(parts) => parts.to_vec(),
            _ => vec![id],
        };
        let mut all = [parts(left), parts(right)].concat();
        all.sort();
        all.dedup();
        self.intern(Runtime::Joined(all.into()))
    }

    pub(crate) fn value(&self, id: RuntimeId) -> Option<&Value> {
        match &self[id] {
            Runtime::Given(value) | Runtime::Exactly(value) => Some(value),
            _ => None,
        }
    }

    /// The value that a goal asks about, which always comes from the claim.
    pub(crate) fn wanted(&self, id: RuntimeId) -> &Value {
        self.value(id).expect("goals ask only about finite values")
    }

    pub(crate) fn number(&self, id: RuntimeId) -> Option<&Int> {
        if let Runtime::Given(Value::Num(number)) = &self[id] { Some(number) } else { None }
    }

    pub(crate) fn is_function(&self, id: RuntimeId) -> bool {
        matches!(self[id], Runtime::Closure(_) | Runtime::Joined(_) | Runtime::Recursive(_))
            || matches!(self.value(id), Some(Value::Table(_) | Value::Pair(_)))
    }

    pub(crate) fn is_sealed(&self, id: RuntimeId) -> bool {
        matches!(self[id], Runtime::Sealed(..)) || matches!(self.value(id), Some(Value::Abs(_)))
    }

    pub(crate) fn is_wrong(&self, id: RuntimeId) -> bool {
        matches!(self[id], Runtime::Wrong(_) | Runtime::Given(Value::Wrong))
    }

    pub(crate) fn bytes(&self) -> u64 {
        bytes_for_indexed::<Runtime>(self.all.capacity()) + self.outside
    }
}

impl Index<RuntimeId> for Runtimes {
    type Output = Runtime;

    fn index(&self, id: RuntimeId) -> &Runtime {
        &self.all[id.0 as usize]
    }
}
