//! `--verbose`: the spans and events of the provers, on standard error.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU8, Ordering};

use tracing::{Level, Metadata};
use tracing_subscriber::filter::dynamic_filter_fn;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::prelude::*;

use crate::render::printable;

/// How often the flag was given. In the REPL that changes from one command to the next.
static VERBOSITY: AtomicU8 = AtomicU8::new(0);

/// Runs `work` with at least this `verbosity`.
pub(crate) fn with<T>(verbosity: u8, work: impl FnOnce() -> T) -> T {
    struct Restore(u8);
    impl Drop for Restore {
        fn drop(&mut self) {
            VERBOSITY.store(self.0, Ordering::Relaxed);
        }
    }
    if verbosity > 0 {
        subscribe();
    }
    let _restore = Restore(VERBOSITY.fetch_max(verbosity, Ordering::Relaxed));
    work()
}

/// Whether the user wants to see the work, which a cached verdict would skip.
pub(crate) fn is_on() -> bool {
    VERBOSITY.load(Ordering::Relaxed) > 0
}

/// Until this is called, a span costs one comparison.
fn subscribe() {
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(|| SafeStderr)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_span_events(FmtSpan::CLOSE)
        .with_target(false)
        .with_level(false)
        .with_filter(dynamic_filter_fn(|metadata, _| is_wanted(metadata)));
    // It fails only if it was done before.
    let _ = tracing_subscriber::registry().with(lines).try_init();
}

fn is_wanted(metadata: &Metadata) -> bool {
    let needed = if *metadata.level() == Level::TRACE { 2 } else { 1 };
    metadata.target().starts_with("tabulam") && VERBOSITY.load(Ordering::Relaxed) >= needed
}

/// Standard error, for whole lines that may quote the user's text.
struct SafeStderr;

impl Write for SafeStderr {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        io::stderr().write_all(printable(&String::from_utf8_lossy(line)).as_bytes())?;
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
