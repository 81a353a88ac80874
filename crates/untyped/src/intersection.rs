//! The three subtyping relations between intersection types.
//!
//! A type is held as its table 𝒱(A), which makes `&` associative, commutative and idempotent, with
//! `top` for its unit. [`Notation::Types`](crate::Notation::Types) prints a table as its type 𝒯(v).

use rustc_hash::FxHashMap;
use tabulam_syntax::{Subtyping, deep};

use crate::value::candidates;
use crate::{Entry, Exhausted, Meter, Value};

/// Decides `sub <: sup`.
pub fn is_subtype(
    relation: Subtyping,
    sub: &Value,
    sup: &Value,
    meter: &mut Meter<'_>,
) -> Result<bool, Exhausted> {
    Subtypes::new(relation).holds(sub, sup, meter)
}

/// Decides subtyping, remembering what it has decided, since types share their parts.
pub(crate) struct Subtypes {
    relation: Subtyping,
    decided: FxHashMap<(Value, Value), bool>,
}

/// How a function type comes to be below one arrow.
pub(crate) enum Support<'a> {
    /// One of its arrows is below that arrow.
    One(&'a Entry),
    /// These outputs, of the arrows that accept the input, are together below the output.
    Distributed(Vec<&'a Value>),
}

impl Subtypes {
    pub(crate) fn new(relation: Subtyping) -> Subtypes {
        Subtypes { relation, decided: FxHashMap::default() }
    }

    pub(crate) fn holds(
        &mut self,
        sub: &Value,
        sup: &Value,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Exhausted> {
        meter.charge(1 + sup.entries().map_or(0, <[_]>::len) as u64)?;
        let (Some(have), Some(want), false) =
            (sub.entries(), sup.entries(), self.relation == Subtyping::Invariant)
        else {
            return Ok(sup.below(sub));
        };
        let key = (sub.clone(), sup.clone());
        if let Some(known) = self.decided.get(&key) {
            return Ok(*known);
        }
        let holds = deep(|| self.unsupported(have, want, meter))?.is_none();
        meter.hold(size_of::<[Value; 4]>() as u64 * self.decided.capacity() as u64)?;
        self.decided.insert(key, holds);
        Ok(holds)
    }

    /// The first arrow of `want` that the intersection `have` is not below.
    pub(crate) fn unsupported<'a>(
        &mut self,
        have: &[Entry],
        want: &'a [Entry],
        meter: &mut Meter<'_>,
    ) -> Result<Option<&'a Entry>, Exhausted> {
        for arrow in want {
            if self.support(have, arrow, meter)?.is_none() {
                return Ok(Some(arrow));
            }
        }
        Ok(None)
    }

    /// Why the intersection `have` is below `arrow`, if it is.
    pub(crate) fn support<'a>(
        &mut self,
        have: &'a [Entry],
        arrow: &Entry,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Support<'a>>, Exhausted> {
        // (d′): an arrow is below itself.
        if let Ok(index) = have.binary_search(arrow) {
            return Ok(Some(Support::One(&have[index])));
        }
        if self.relation == Subtyping::Invariant {
            return Ok(None);
        }
        // (d): `A -> B <: A' -> B'` when `A' <: A` and `B <: B'`.
        let (input, output) = arrow;
        let mut outputs = Vec::new();
        for entry in candidates(have, input.number()) {
            if self.holds(input, &entry.0, meter)? {
                if self.holds(&entry.1, output, meter)? {
                    return Ok(Some(Support::One(entry)));
                }
                outputs.extend(entry.1.entries().map(|_| &entry.1));
            }
        }
        // (h): `(C -> A) & (C -> B) <: C -> A & B`, for function types.
        let distributes = self.relation == Subtyping::Distributive
            && outputs.len() > 1
            && self.holds(&Value::union(outputs.iter().copied()), output, meter)?;
        Ok(distributes.then_some(Support::Distributed(outputs)))
    }
}
