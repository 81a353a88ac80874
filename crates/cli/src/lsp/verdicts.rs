//! The verdicts of an editing session, which outlast any one database. The pass over the
//! diagnostics puts them here, and requests wait for them.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Database as _;
use tabulam_syntax::Digest;
use tabulam_untyped::{Outcome, Settings, Verdict};

use super::uri::Uri;
use crate::db::Database;
use crate::language::{Item, spoiled};
use crate::parallel::lock;

/// How often a waiting request looks whether it is still wanted.
const GLANCE: Duration = Duration::from_millis(5);

pub(super) struct Verdicts {
    pub(super) settings: Settings,
    board: Mutex<Board>,
    changed: Condvar,
}

#[derive(Default)]
struct Board {
    /// By digest, so a definition that is broken while it is being typed costs its claims nothing
    /// once it is mended.
    claims: FxHashMap<Digest, Standing>,
    /// The verdicts of each document when the editor last heard of them.
    announced: FxHashMap<Uri, Vec<Option<Verdict>>>,
    wants_pruning: bool,
}

/// How far the work on a claim has got.
#[derive(Clone)]
pub(super) enum Standing {
    Decided(Outcome),
    /// It has outlasted this many turns.
    Open(u32),
}

impl Verdicts {
    pub(super) fn new(settings: Settings) -> Verdicts {
        Verdicts { settings, board: Mutex::default(), changed: Condvar::new() }
    }

    pub(super) fn standing(&self, claim: &Item) -> Standing {
        lock(&self.board).standing(claim)
    }

    pub(super) fn outcome(&self, claim: &Item) -> Option<Outcome> {
        self.standing(claim).outcome()
    }

    /// The outcome of `claim`, for which this waits as long as it is open and `is_worth_waiting`,
    /// given the number of turns that it has outlasted.
    pub(super) fn wait_for(
        &self,
        db: &Database,
        claim: &Item,
        is_worth_waiting: impl Fn(u32) -> bool,
    ) -> Option<Outcome> {
        loop {
            db.unwind_if_revision_cancelled();
            let board = lock(&self.board);
            match board.standing(claim) {
                Standing::Open(turns) if is_worth_waiting(turns) => {
                    drop(
                        self.changed
                            .wait_timeout(board, GLANCE)
                            .unwrap_or_else(PoisonError::into_inner),
                    );
                }
                standing => return standing.outcome(),
            }
        }
    }

    pub(super) fn set(&self, claim: &Item, standing: Standing) {
        lock(&self.board).claims.extend(claim.digest().map(|&digest| (digest, standing)));
        self.changed.notify_all();
    }

    /// Tells whether these verdicts of a document are news to the editor.
    pub(super) fn announce(&self, uri: &Uri, verdicts: Vec<Option<Verdict>>) -> bool {
        lock(&self.board).announced.insert(uri.clone(), verdicts.clone()).unwrap_or_default()
            != verdicts
    }

    /// Has the claims that a time-out or a fault left unknown tried again.
    pub(super) fn forget_unrepeatable(&self) {
        let is_lasting = |it: &Standing| !matches!(it, Standing::Decided(it) if !it.repeatable);
        lock(&self.board).claims.retain(|_, standing| is_lasting(standing));
    }

    /// Has the next [`Verdicts::prune`] take effect.
    pub(super) fn prune_soon(&self) {
        lock(&self.board).wants_pruning = true;
    }

    /// Forgets all but these documents and their claims, if that was asked for.
    pub(super) fn prune<'a>(&self, open: impl Iterator<Item = (&'a Uri, &'a [Item])>) {
        let mut board = lock(&self.board);
        if std::mem::take(&mut board.wants_pruning) {
            let (uris, claims): (FxHashSet<_>, Vec<_>) = open.unzip();
            let digests: FxHashSet<_> =
                claims.into_iter().flatten().filter_map(Item::digest).collect();
            board.claims.retain(|digest, _| digests.contains(digest));
            board.announced.retain(|uri, _| uris.contains(uri));
        }
    }
}

impl Board {
    fn standing(&self, claim: &Item) -> Standing {
        let Some(digest) = claim.digest() else { return Standing::Decided(spoiled()) };
        self.claims.get(digest).cloned().unwrap_or(Standing::Open(0))
    }
}

impl Standing {
    fn outcome(self) -> Option<Outcome> {
        let Standing::Decided(outcome) = self else { return None };
        Some(outcome)
    }
}
