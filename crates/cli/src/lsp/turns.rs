//! Decides claims in turns, so that no slow one holds back a cheap one.
//!
//! No one can tell beforehand which is slow. So a claim that outlasts its turn is cancelled if
//! another is waiting that has had fewer, and later starts afresh. Each turn is much longer than the
//! one before, so little work is lost. The budgets stay as they are, and with them every verdict.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};
use salsa::{CancellationToken, Database as _};
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::verdicts::{Standing, Verdicts};
use crate::db::Database;
use crate::interrupt::{Abort, contain};
use crate::language::Item;
use crate::parallel::{Pool, cores, lock};

const FIRST_TURN: Duration = Duration::from_millis(25);
const GROWTH: u32 = 8;

struct Turns<'a> {
    claims: Vec<&'a Item>,
    verdicts: &'a Verdicts,
    queue: Mutex<Queue>,
}

/// Claims go by their index.
#[derive(Default)]
struct Queue {
    /// Each after the number of turns that it has outlasted.
    waiting: BTreeSet<(u32, usize)>,
    running: FxHashMap<usize, Running>,
}

struct Running {
    outlasted: u32,
    since: Instant,
    token: CancellationToken,
}

/// Decides those of `claims` that are open, the earlier first, while this thread calls `tick` at
/// short intervals. Tells whether it got to the end, or an edit cancelled it.
pub(super) fn decide<'a>(
    db: &Database,
    claims: impl Iterator<Item = &'a Item>,
    verdicts: &'a Verdicts,
    mut tick: impl FnMut(),
) -> bool {
    let mut digests = FxHashSet::default();
    let claims: Vec<_> = claims.filter(|claim| digests.insert(claim.digest())).collect();
    let open = claims.iter().enumerate().filter_map(|(index, claim)| {
        let Standing::Open(outlasted) = verdicts.standing(claim) else { return None };
        Some((outlasted, index))
    });
    let queue = Queue { waiting: open.collect(), ..Queue::default() };
    let threads = vec![(); queue.waiting.len().min(cores().get())];
    let turns = Turns { claims, verdicts, queue: queue.into() };
    let go_on = || {
        turns.end_long_turns();
        tick();
        true
    };
    Pool { db, jobs: cores() }.for_each(&threads, |db, ()| turns.work(db), |_, _| (), go_on)
}

impl Turns<'_> {
    fn work(&self, shared: &Database) {
        loop {
            shared.unwind_if_revision_cancelled();
            // A handle for each turn, so that a late cancellation hits no other.
            let db = shared.clone();
            let Some(index) = lock(&self.queue).start(db.cancellation_token()) else { return };
            let claim = self.claims[index];
            let language = db.language(claim.id.file);
            // While the database stays attached, salsa does not reset the token.
            let decide = || db.attach(|_| language.verdict(&db, claim.id, &self.verdicts.settings));
            let decided = contain(&db, decide);

            let mut queue = lock(&self.queue);
            let outlasted = queue.running.remove(&index).map_or(0, |running| running.outlasted);
            match decided {
                Ok(outcome) => self.verdicts.set(claim, Standing::Decided(outcome)),
                Err(Abort::Cancelled) => _ = queue.waiting.insert((outlasted, index)),
                Err(Abort::Panicked(bug)) => {
                    let mut outcome = Outcome::new(Verdict::Error, Reason::new(bug));
                    outcome.repeatable = false;
                    self.verdicts.set(claim, Standing::Decided(outcome));
                }
            }
        }
    }

    fn end_long_turns(&self) {
        let Queue { waiting, running } = &mut *lock(&self.queue);
        // Each waiting claim displaces one at most.
        let mut rivals = waiting.iter().map(|&(outlasted, _)| outlasted).peekable();
        for (&index, running) in running {
            let turn = FIRST_TURN.saturating_mul(GROWTH.saturating_pow(running.outlasted));
            if running.since.elapsed() > turn {
                running.outlasted += 1;
                self.verdicts.set(self.claims[index], Standing::Open(running.outlasted));
            }
            if rivals.next_if(|&rival| rival < running.outlasted).is_some() {
                running.token.cancel();
            }
        }
    }
}

impl Queue {
    fn start(&mut self, token: CancellationToken) -> Option<usize> {
        let (outlasted, index) = self.waiting.pop_first()?;
        self.running.insert(index, Running { outlasted, since: Instant::now(), token });
        Some(index)
    }
}
