//! Recursion that cannot overflow the native stack.

/// Runs `body`, first moving to a fresh stack segment if the current one is nearly full.
///
/// Every function that recurses over something a user wrote goes through here, so that nesting
/// costs memory and never the process.
#[inline]
pub fn deep<R>(body: impl FnOnce() -> R) -> R {
    const RED_ZONE: usize = 128 * 1024;
    const SEGMENT: usize = 4 * 1024 * 1024;
    stacker::maybe_grow(RED_ZONE, SEGMENT, body)
}
