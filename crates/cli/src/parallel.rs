//! Many small jobs on a few threads, with the caller free to report progress and to stop them.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

use salsa::Database as _;

use crate::allocator;
use crate::db::Database;
use crate::interrupt::{Abort, contain};

/// How long the caller's thread sleeps between ticks.
pub(crate) const TICK: Duration = Duration::from_millis(15);

const ITEMS_BETWEEN_HINTS: usize = 64;

/// A thread for work on terms. Only the pages of its stack that are used cost memory.
pub(crate) fn roomy_thread() -> thread::Builder {
    thread::Builder::new().stack_size(64 << 20)
}

/// The number of threads that the machine runs at once.
pub(crate) fn cores() -> NonZeroUsize {
    thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

/// Cancelling a query unwinds, so a poisoned lock is no sign of a fault.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Threads that share a database.
#[derive(Clone, Copy)]
pub(crate) struct Pool<'a> {
    pub(crate) db: &'a Database,
    pub(crate) jobs: NonZeroUsize,
}

impl Pool<'_> {
    /// Starts `work` on each item in order, and hands its result, or its panic, to `finish`.
    ///
    /// Meanwhile this thread calls `go_on` at short intervals. Once that answers no, running work
    /// is cancelled and the rest never starts. Tells whether every item was finished.
    pub(crate) fn for_each<I: Sync, T>(
        self,
        items: &[I],
        work: impl Fn(&Database, &I) -> T + Sync,
        finish: impl Fn(usize, Result<T, String>) + Sync,
        mut go_on: impl FnMut() -> bool,
    ) -> bool {
        let (next, stopped) = (AtomicUsize::new(0), AtomicBool::new(false));
        let worker = |db: &Database| {
            for done in (1..).take_while(|_| !stopped.load(Ordering::Relaxed)) {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(index) else { break };
                if done % ITEMS_BETWEEN_HINTS == 0 {
                    allocator::prefer_huge_pages();
                }
                match contain(db, || work(db, item)) {
                    Ok(result) => finish(index, Ok(result)),
                    Err(Abort::Panicked(message)) => finish(index, Err(message)),
                    Err(Abort::Cancelled) => stopped.store(true, Ordering::Relaxed),
                }
            }
        };
        // Each worker holds a sender, so the channel closes when the last one ends.
        let (running, all_ended) = std::sync::mpsc::channel::<()>();
        thread::scope(|scope| {
            let mut tokens = Vec::new();
            for _ in 0..self.jobs.get().min(items.len()) {
                let (db, running, worker) = (self.db.clone(), running.clone(), &worker);
                let token = db.cancellation_token();
                let started = roomy_thread().spawn_scoped(scope, move || {
                    worker(&db);
                    drop(running);
                });
                tokens.extend(started.is_ok().then_some(token));
            }
            drop(running);
            if tokens.is_empty() {
                worker(self.db);
            }
            while all_ended.recv_timeout(TICK) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                if stopped.load(Ordering::Relaxed) || !go_on() {
                    stopped.store(true, Ordering::Relaxed);
                    // On every tick, since salsa resets a token between queries.
                    tokens.iter().for_each(|token| token.cancel());
                }
            }
        });
        !stopped.into_inner()
    }

    /// As [`Pool::for_each`], but gives the results in order, or nothing if it was stopped.
    pub(crate) fn map<I: Sync, T: Send + Sync>(
        self,
        items: &[I],
        work: impl Fn(&Database, &I) -> T + Sync,
        go_on: impl FnMut() -> bool,
    ) -> Option<Vec<Result<T, String>>> {
        let slots: Vec<_> = items.iter().map(|_| OnceLock::new()).collect();
        self.for_each(items, work, |index, result| drop(slots[index].set(result)), go_on);
        slots.into_iter().map(OnceLock::into_inner).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO: NonZeroUsize = NonZeroUsize::new(2).unwrap();

    #[test]
    fn a_panic_costs_only_its_own_result() {
        let pool = Pool { db: &Database::new(), jobs: TWO };
        let results = pool.map(&[3, 0, 2], |_, divisor| 6 / divisor, || true);
        let bug = "this is a bug in tabulam: attempt to divide by zero".to_owned();
        assert_eq!(results, Some(vec![Ok(2), Err(bug), Ok(3)]));
    }

    #[test]
    fn stopping_cancels_endless_work_and_keeps_what_finished() {
        let pool = Pool { db: &Database::new(), jobs: TWO };
        let finished = AtomicUsize::new(0);
        let work = |db: &Database, &endless: &bool| {
            while std::hint::black_box(endless) {
                db.unwind_if_revision_cancelled();
            }
        };
        let finish = |_, _| _ = finished.fetch_add(1, Ordering::Relaxed);
        let go_on = || finished.load(Ordering::Relaxed) < 2;
        assert!(!pool.for_each(&[true, false, false], work, finish, go_on));
        assert_eq!(finished.into_inner(), 2);
    }
}
