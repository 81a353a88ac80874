//! Checking many files: one round, which `check` runs once and `check --watch` after every change.
//!
//! [`schedule`] does the work of a round, [`results`] keeps it for the next, and [`output`] prints it.

mod monitor;
mod output;
mod results;
mod schedule;
mod select;
mod sources;
mod summary;
#[cfg(test)]
mod tests;
mod watch;

use std::io;
use std::num::NonZeroUsize;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_syntax::queries::SourceFile;
use tabulam_untyped::Settings;

pub(crate) use self::output::Printer;
use self::results::Results;
pub(crate) use self::select::{Selection, Shard};
pub(crate) use self::sources::Sources;
pub(crate) use self::summary::Summary;
pub(crate) use self::watch::watch;
use crate::cache::Cache;
use crate::db::Database;

/// The files whose claims are checked, in the order of the output.
pub(crate) type Files = IndexSet<SourceFile, FxBuildHasher>;

/// Checks files, and remembers what it found in each until it is told of a change.
pub(crate) struct Checker {
    settings: Settings,
    selection: Selection,
    cache: Cache,
    jobs: NonZeroUsize,
    checked: Results,
}

impl Checker {
    pub(crate) fn new(
        settings: Settings,
        selection: Selection,
        cache: Cache,
        jobs: NonZeroUsize,
    ) -> Checker {
        Checker { settings, selection, cache, jobs, checked: Results::default() }
    }

    /// Checks `files` and prints the results. It stops early if `go_on` says no, and then prints
    /// those that are finished.
    pub(crate) fn check(
        &mut self,
        db: &Database,
        files: &Files,
        printer: &mut Printer,
        mut go_on: impl FnMut() -> bool,
    ) -> io::Result<Summary> {
        let Some(order) = self.read(db, files, &mut go_on) else {
            return Ok(Summary { interrupted: true, ..Summary::default() });
        };
        // A round of watch mode must not take time for each claim that it has nothing to say about.
        let (quiet, news): (Vec<_>, Vec<_>) =
            order.iter().map(|file| self.checked.of(*file)).partition(|file| file.quiet);
        let rows = news.into_iter().flat_map(|file| file.rows.iter().map(move |row| (file, row)));
        let rows: Vec<_> = rows.collect();
        let finished = self.decide(db, &rows, printer, go_on)?;
        let mut summary = Summary::of(&rows, !finished);
        let still_holding: usize = quiet.iter().map(|file| file.rows.len()).sum();
        summary.holds += still_holding;
        summary.reused += still_holding;
        if finished {
            self.checked.settle();
        }
        Ok(summary)
    }

    /// Forgets what was found in the `changed` files and in all that import them, however indirectly.
    pub(crate) fn invalidate(&mut self, changed: impl IntoIterator<Item = SourceFile>) {
        self.checked.invalidate(changed);
    }

    /// The patterns of `--only` that have matched no claim.
    pub(crate) fn unmatched_labels(&self) -> Vec<&str> {
        self.selection.unmatched()
    }
}
