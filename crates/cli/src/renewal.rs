//! Keeps the memory of a long-running command flat, by starting its database afresh now and then.
//!
//! Salsa reuses the slot of an interned item that edits have left behind, but only from the end of
//! a queue. An item that stays valid without being interned again, as those of an import do, comes
//! to block that end, and from then on every edit adds memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use salsa::EventKind::{DidInternValue, DidReuseInternedValue};
use salsa::{Event, Storage};

use crate::db::Database;

/// This many items may always be left behind, so that a small database is not renewed at every edit.
const SLACK: usize = 500;

/// Counts the items that a database has interned.
pub(crate) struct Renewal {
    interned: Arc<AtomicUsize>,
    /// The count before the first edit, when all of them were in use.
    needed: Option<usize>,
}

impl Renewal {
    /// The storage for an empty database, and its count.
    pub(crate) fn counting() -> (Renewal, Storage<Database>) {
        let interned = Arc::new(AtomicUsize::new(0));
        let counter = interned.clone();
        let storage = Storage::new(Some(Box::new(move |event: Event| {
            if let DidInternValue { .. } | DidReuseInternedValue { .. } = event.kind {
                counter.fetch_add(1, Ordering::Relaxed);
            }
        })));
        (Renewal { interned, needed: None }, storage)
    }

    /// Whether the count has grown by half. To be asked before each edit.
    pub(crate) fn is_due(&mut self) -> bool {
        let interned = self.interned.load(Ordering::Relaxed);
        let needed = *self.needed.get_or_insert(interned);
        interned > needed + needed / 2 + SLACK
    }
}
