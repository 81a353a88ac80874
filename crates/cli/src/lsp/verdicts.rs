//! The verdicts of an editing session, which outlast any one database.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use tabulam_syntax::Digest;
use tabulam_syntax::queries::SourceFile;
use tabulam_untyped::{Outcome, Settings};

use crate::db::Database;
use crate::language::Item;

/// Outcomes by the digest of their claim. A definition that is broken while it is being typed
/// therefore costs its claims nothing once it is mended.
pub(super) struct Verdicts {
    pub(super) settings: Settings,
    known: Mutex<FxHashMap<Digest, Outcome>>,
}

impl Verdicts {
    pub(super) fn new(settings: Settings) -> Verdicts {
        Verdicts { settings, known: Mutex::default() }
    }

    pub(super) fn of(&self, db: &Database, claim: &Item) -> Outcome {
        let digest = claim.digest();
        let known = digest.and_then(|digest| self.known().get(digest).cloned());
        known.unwrap_or_else(|| {
            let outcome = db.language(claim.id.file).verdict(db, claim.id, &self.settings);
            if let Some(digest) = digest.filter(|_| outcome.repeatable) {
                self.known().insert(*digest, outcome.clone());
            }
            outcome
        })
    }

    /// Forgets the claims that are not in `files`.
    pub(super) fn keep_only(&self, db: &Database, files: impl Iterator<Item = SourceFile>) {
        let items = files.flat_map(|file| db.language(file).items(db, file));
        let digests = items.filter_map(|item| item.digest().copied());
        let mut known = self.known();
        *known = digests.filter_map(|digest| known.remove_entry(&digest)).collect();
    }

    fn known(&self) -> MutexGuard<'_, FxHashMap<Digest, Outcome>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
