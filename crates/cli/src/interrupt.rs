//! Ctrl-C, for the commands that outlive it. All others are simply ended by the signal.

use std::sync::atomic::{AtomicBool, Ordering};

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// What the stack unwinds with when the user stops a computation.
struct Interrupted;

/// Abandons the computation at hand if Ctrl-C was pressed.
pub(crate) fn unwind_if_requested() {
    if REQUESTED.load(Ordering::Relaxed) {
        std::panic::resume_unwind(Box::new(Interrupted));
    }
}
