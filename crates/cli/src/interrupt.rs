//! Ctrl-C, for the commands that have something to do after it. The others just end by the signal.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use salsa::{CancellationToken, Cancelled, Database as _};

use crate::db::Database;
use crate::status::Status;

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// Reaches the queries of the [`abortable`] computation at hand, which have meters of their own.
static QUERIES: Mutex<Option<CancellationToken>> = Mutex::new(None);

/// From now on Ctrl-C only asks to stop. After `grace`, if there is one, it ends the process anyway.
pub(crate) fn intercept(grace: Option<Duration>) {
    // Where no handler can be set, the signal keeps its usual effect.
    let _ = ctrlc::set_handler(move || {
        REQUESTED.store(true, Ordering::Relaxed);
        if let Some(token) = &*QUERIES.lock().unwrap_or_else(PoisonError::into_inner) {
            token.cancel();
        }
        if let Some(grace) = grace {
            std::thread::sleep(grace);
            std::process::exit(Status::Interrupted.code().into());
        }
    });
}

/// Whether Ctrl-C was pressed.
pub(crate) fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// Abandons the computation at hand if Ctrl-C was pressed.
pub(crate) fn unwind_if_requested() {
    if requested() {
        panic::resume_unwind(Box::new(Cancelled::Local));
    }
}

/// Runs `work` so that Ctrl-C ends it alone. `token` is that of the database which it asks.
pub(crate) fn abortable<T>(token: CancellationToken, work: impl FnOnce() -> T) -> Result<T, Abort> {
    REQUESTED.store(false, Ordering::Relaxed);
    *QUERIES.lock().unwrap_or_else(PoisonError::into_inner) = Some(token);
    catch(work)
}

/// Why some work has no result.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Abort {
    /// It is no longer wanted.
    Cancelled,
    /// It met a bug, which this describes.
    Panicked(String),
}

/// Runs `work`, which asks `db`, and lets no unwinding get past it.
pub(crate) fn contain<T>(db: &Database, work: impl FnOnce() -> T) -> Result<T, Abort> {
    // To a thread that waits for another's query, that thread's cancellation looks like a panic.
    catch(work).map_err(|abort| catch(|| db.unwind_if_revision_cancelled()).err().unwrap_or(abort))
}

fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Abort> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast_ref() {
        Some(Cancelled::Local | Cancelled::PendingWrite) => Abort::Cancelled,
        _ => {
            let text = payload.downcast_ref::<String>().map(String::as_str);
            let text = text.or(payload.downcast_ref::<&str>().copied());
            Abort::Panicked(format!("this is a bug in tabulam: {}", text.unwrap_or("a panic")))
        }
    })
}
