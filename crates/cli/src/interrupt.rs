//! Ctrl-C, for the commands that have something to do after it. The others just end by the signal.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use salsa::{CancellationToken, Cancelled, Database as _};

use crate::db::Database;
use crate::status::Status;

static REQUESTED: AtomicBool = AtomicBool::new(false);
static TERMINATED: AtomicBool = AtomicBool::new(false);

/// Reaches the queries of the [`abortable`] computation at hand, which have meters of their own.
static QUERIES: Mutex<Option<CancellationToken>> = Mutex::new(None);

/// From now on Ctrl-C only asks the computation at hand to stop.
pub(crate) fn intercept() {
    // Where no handler can be set, the signal keeps its usual effect.
    let _ = ctrlc::set_handler(request);
}

/// From now on Ctrl-C asks the command to finish, and so does the SIGTERM that ends a job in CI.
/// After `grace` the process ends anyway.
pub(crate) fn wind_up_on_signal(grace: Duration) {
    let wind_up = move || {
        request();
        std::thread::sleep(grace);
        std::process::exit(status().code().into());
    };
    let _ = ctrlc::set_handler(wind_up);
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGTERM]) {
        let _ = std::thread::Builder::new().spawn(move || {
            if signals.forever().next().is_some() {
                TERMINATED.store(true, Ordering::Relaxed);
                wind_up();
            }
        });
    }
}

fn request() {
    REQUESTED.store(true, Ordering::Relaxed);
    if let Some(token) = &*QUERIES.lock().unwrap_or_else(PoisonError::into_inner) {
        token.cancel();
    }
}

/// How a command ends that a signal has stopped.
pub(crate) fn status() -> Status {
    if TERMINATED.load(Ordering::Relaxed) { Status::Terminated } else { Status::Interrupted }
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
