//! Checking many files: one round, which `check` runs once and `check --watch` after every change.
//!
//! A round costs what has changed. The [`inventory`] finds the files whose [`record`] from an earlier
//! round or run still holds, without reading them. [`schedule`] has threads read the others and
//! decide their claims, in one short-lived [`generation`] of the database after another. Meanwhile
//! [`round`] prints the rows of both kinds in order.

mod generation;
mod inventory;
mod monitor;
mod output;
mod record;
mod round;
mod row;
mod schedule;
mod select;
mod sources;
mod summary;
#[cfg(test)]
mod tests;
mod tracked;
mod watch;
mod watches;

use std::io;
use std::num::NonZeroUsize;
use std::sync::Arc;

use tabulam_untyped::Settings;

use self::generation::Generations;
use self::inventory::Inventory;
pub(crate) use self::output::Printer;
use self::round::Round;
use self::schedule::Schedule;
pub(crate) use self::select::{Selection, Shard};
pub(crate) use self::sources::Sources;
pub(crate) use self::summary::Summary;
pub(crate) use self::watch::watch;
use crate::cache::Cache;
use crate::render::Style;
use crate::roster::Roster;

/// All that the rows of a file depend on, besides the files and the [`Roster`]. The cache keeps
/// records apart by it, so a flag that changes a row belongs here.
#[derive(Debug)]
pub(crate) struct Options {
    pub(crate) settings: Settings,
    pub(crate) selection: Selection,
    pub(crate) style: Style,
}

/// Checks files, and remembers what it found in each.
pub(crate) struct Checker {
    options: Options,
    cache: Cache,
    jobs: NonZeroUsize,
    inventory: Inventory,
    generations: Generations,
}

impl Checker {
    pub(crate) fn new(
        options: Options,
        sources: &Sources,
        mut cache: Cache,
        jobs: NonZeroUsize,
    ) -> Self {
        cache.keep_records(&format!("{options:?} {}", sources.subject()));
        let (inventory, generations) = (Inventory::new(), Generations::new(sources.is_watched()));
        Checker { options, cache, jobs, inventory, generations }
    }

    /// Checks the files of `roster` and prints the results. It stops early if `go_on` says no, and
    /// then prints those that are finished.
    pub(crate) fn check(
        &mut self,
        roster: &Arc<Roster>,
        printer: &mut Printer,
        mut go_on: impl FnMut() -> bool,
    ) -> io::Result<Summary> {
        self.round(roster, printer, |_| go_on())
    }

    /// The patterns of `--only` that have matched no claim.
    pub(crate) fn unmatched_labels(&self) -> Vec<&str> {
        self.options.selection.unmatched()
    }

    /// As [`Checker::check`], where `go_on` may look at the disk again.
    fn round(
        &mut self,
        roster: &Arc<Roster>,
        printer: &mut Printer,
        mut go_on: impl FnMut(&mut Inventory) -> bool,
    ) -> io::Result<Summary> {
        let Checker { options, cache, jobs, inventory, generations } = self;
        let plan = inventory.plan(roster, options.selection.shard, cache, *jobs);
        generations.prepare(roster);
        let schedule = Schedule::new(&plan, options, cache, generations, *jobs);
        let mut round = Round::new(plan, inventory, cache, &options.selection, printer);

        let mut written = Ok(());
        let is_finished = schedule.run(|drafts, tally| {
            written = round.advance(drafts, tally);
            let go_on = written.is_ok() && go_on(round.inventory());
            if go_on {
                cache.save_now_and_then()
            } else {
                cache.save()
            }
            go_on
        });
        let ended = written.and_then(|()| round.end(schedule.take_drafts(), is_finished));
        cache.finish();
        ended
    }
}
