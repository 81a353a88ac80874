//! Run-time values. Each is finite and stands for a directed set of values.

use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_syntax::Int;

use super::{GoalId, Suspended, bytes_for_indexed};
use crate::budget::int_bytes;
use crate::{Semantics, Value};

/// An interned [`Runtime`]: equal values have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Rt(u32);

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
    Joined(Box<[Rt]>),
    /// A sealed body, with what is known of the one result chosen for it.
    Sealed(Suspended, Content),
    /// A `fix` whose body gives one function. It stands for all its iterates.
    Recursive(Suspended),
    /// `wrong`, from a misuse in this goal.
    Wrong(GoalId),
}

/// What a [`Runtime::Sealed`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Content {
    /// This result. With smaller tables in scope there may be none, which only `abs(none)` can tell.
    Result(Rt),
    /// The body is known to have no result.
    Empty,
    /// A stand-in for whichever it is. All that can be done with it can be done with the real value,
    /// but what cannot be done with it shows nothing.
    Hidden,
}

#[derive(Default)]
pub(crate) struct Runtimes {
    all: IndexSet<Runtime, FxBuildHasher>,
    /// What big numbers and joins hold outside themselves.
    outside: u64,
}

impl Runtimes {
    pub(super) fn intern(&mut self, runtime: Runtime) -> Rt {
        let outside = match &runtime {
            Runtime::Given(Value::Num(number)) => int_bytes(number),
            Runtime::Joined(parts) => size_of_val(&**parts) as u64,
            _ => 0,
        };
        let (index, new) = self.all.insert_full(runtime);
        self.outside += if new { outside } else { 0 };
        Rt(index as u32)
    }

    pub(super) fn given(&mut self, value: &Value) -> Rt {
        self.intern(Runtime::Given(value.clone()))
    }

    /// What a variable is bound to when the claim itself says so.
    pub(super) fn exactly(&mut self, value: &Value, semantics: Semantics) -> Rt {
        match value {
            Value::Table(_) | Value::Abs(_) if semantics.dialect.goes_wrong => {
                self.intern(Runtime::Exactly(value.clone()))
            }
            _ => self.given(value),
        }
    }

    /// What using a variable that is bound to `rt` gives.
    pub(super) fn loosen(&mut self, rt: Rt) -> Rt {
        match &self[rt] {
            Runtime::Exactly(value) => self.intern(Runtime::Given(value.clone())),
            _ => rt,
        }
    }

    pub(super) fn empty_table(&mut self) -> Rt {
        self.intern(Runtime::Given(Value::table([])))
    }

    pub(super) fn join(&mut self, left: Rt, right: Rt) -> Rt {
        let parts = |rt| match &self[rt] {
            Runtime::Joined(parts) => parts.to_vec(),
            _ => vec![rt],
        };
        let mut all = [parts(left), parts(right)].concat();
        all.sort();
        all.dedup();
        self.intern(Runtime::Joined(all.into()))
    }

    pub(crate) fn value(&self, rt: Rt) -> Option<&Value> {
        match &self[rt] {
            Runtime::Given(value) | Runtime::Exactly(value) => Some(value),
            _ => None,
        }
    }

    /// The value that a goal asks about, which always comes from the claim.
    pub(crate) fn wanted(&self, rt: Rt) -> &Value {
        self.value(rt).expect("goals ask only about finite values")
    }

    pub(super) fn number(&self, rt: Rt) -> Option<&Int> {
        if let Runtime::Given(Value::Num(number)) = &self[rt] { Some(number) } else { None }
    }

    pub(crate) fn is_function(&self, rt: Rt) -> bool {
        matches!(self[rt], Runtime::Closure(_) | Runtime::Joined(_) | Runtime::Recursive(_))
            || matches!(self.value(rt), Some(Value::Table(_) | Value::Pair(_)))
    }

    pub(crate) fn is_sealed(&self, rt: Rt) -> bool {
        matches!(self[rt], Runtime::Sealed(..)) || matches!(self.value(rt), Some(Value::Abs(_)))
    }

    pub(crate) fn is_wrong(&self, rt: Rt) -> bool {
        matches!(self[rt], Runtime::Wrong(_) | Runtime::Given(Value::Wrong))
    }

    pub(super) fn bytes(&self) -> u64 {
        bytes_for_indexed::<Runtime>(self.all.capacity()) + self.outside
    }
}

impl Index<Rt> for Runtimes {
    type Output = Runtime;

    fn index(&self, rt: Rt) -> &Runtime {
        &self.all[rt.0 as usize]
    }
}
