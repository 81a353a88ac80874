//! Free variables, which a node works out when it is first asked and then keeps.
//!
//! Keeping them at every node would take quadratic room in a long chain of `let`s. So a walk leaves
//! them only where they are few, or where a closure will hold as many anyway.

use std::convert::Infallible;

use smallvec::SmallVec;
use tabulam_syntax::deep;

use super::{Child, Kind, Term};
use crate::{Exhausted, Meter};

pub(super) type Indices = SmallVec<[u32; 4]>;

/// A term with at most this scope has few enough free variables to keep them.
const NARROW: u32 = 16;

impl Term {
    /// The indices of the free variables, ascending.
    pub fn free(&self) -> &[u32] {
        let Ok(free) = self.free_paying(&mut |_| Ok::<(), Infallible>(()));
        free
    }

    /// [`Term::free`], paying for it: nested λs can capture quadratically many variables.
    pub fn free_within(&self, meter: &mut Meter<'_>) -> Result<&[u32], Exhausted> {
        let mut kept = 0;
        self.free_paying(&mut |count| {
            kept += (count * size_of::<u32>()) as u64;
            meter.charge(count as u64 / 16)?;
            meter.hold(kept)
        })
    }

    /// Whether this variable is free in the term.
    pub fn uses(&self, index: u32) -> bool {
        index < self.scope() && self.free().binary_search(&index).is_ok()
    }

    fn free_paying<E>(&self, pay: &mut impl FnMut(usize) -> Result<(), E>) -> Result<&[u32], E> {
        if self.is_closed() {
            return Ok(&[]);
        }
        if let Some(free) = self.0.free.get() {
            return Ok(free);
        }
        let mut free = Indices::new();
        self.gather(0, &mut free, pay)?;
        pay(free.len())?;
        free.sort();
        free.dedup();
        free.shrink_to_fit();
        Ok(self.0.free.get_or_init(|| free))
    }

    /// Adds the variables that are free outside `depth` binders around the term.
    fn gather<E>(
        &self,
        depth: u32,
        free: &mut Indices,
        pay: &mut impl FnMut(usize) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Kind::Var(index) = self.kind() {
            free.extend(index.checked_sub(depth));
        }
        for Child { term, binders } in self.kind().children() {
            let depth = depth + binders;
            if term.scope() <= depth {
                continue;
            }
            let keeps = term.scope() <= NARROW || term.is_lambda() || term.is_shared();
            if keeps || term.0.free.get().is_some() {
                let inner = deep(|| term.free_paying(pay))?;
                free.extend(inner.iter().filter_map(|index| index.checked_sub(depth)));
            } else {
                deep(|| term.gather(depth, free, pay))?;
            }
        }
        Ok(())
    }
}
