//! Finds out when the disk has come to differ from what was checked.
//!
//! An event only says where to look, and what counts as a change is decided by comparing, so the
//! many ways to save a file all come to the same. An event on a known file has that file looked at.
//! Any other that may matter brings a survey, which looks at everything. So does the passing of
//! time, since a network disk or a hard link can change a file with no event.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::Sources;
use super::inventory::Inventory;
use super::sources::{IGNORE_NAMES, Listing};
use super::watches::{Notice, Watches};
use crate::{disk, language};

/// Saving a file takes several events. They are over when none has come for this long.
const QUIET: Duration = Duration::from_millis(10);
/// Events that never pause are acted on after this long.
const LONGEST_BURST: Duration = Duration::from_millis(300);

/// The least time between two surveys, and the least multiple of what the last one took.
#[derive(Clone, Copy)]
struct SurveyInterval(Duration, u32);

const WHEN_WANTED: SurveyInterval = SurveyInterval(Duration::ZERO, 2);
const WHEN_POLLING: SurveyInterval = SurveyInterval(Duration::from_millis(250), 5);
const WHEN_IDLE: SurveyInterval = SurveyInterval(Duration::from_secs(2), 100);

pub(super) struct Monitor<'a> {
    sources: &'a Sources<'a>,
    listing: Listing,
    watches: Watches,
    /// The folders that the listing searched.
    searched: FxHashSet<PathBuf>,
    /// Those, and the folders and links on the way to any file. Some may not exist.
    waypoints: FxHashSet<PathBuf>,
    wants_survey: bool,
    last_survey: Instant,
    survey_cost: Duration,
}

impl<'a> Monitor<'a> {
    /// A monitor that notices all changes to `sources` from now on.
    pub(super) fn new(sources: &'a Sources<'a>, inventory: &mut Inventory) -> Monitor<'a> {
        let mut monitor = Monitor {
            sources,
            listing: sources.list(),
            watches: Watches::new(),
            searched: FxHashSet::default(),
            waypoints: FxHashSet::default(),
            wants_survey: false,
            last_survey: Instant::now(),
            survey_cost: Duration::ZERO,
        };
        monitor.watch(inventory);
        monitor
    }

    /// What there is to check now.
    pub(super) fn listing(&self) -> &Listing {
        &self.listing
    }

    /// Why it has to poll, if it has.
    pub(super) fn shortfall(&self) -> Option<String> {
        self.watches.shortfall()
    }

    /// Brings `inventory` and the listing up to date, and tells whether anything has changed. It
    /// waits at most `patience` for something to happen.
    pub(super) fn has_changed(&mut self, inventory: &mut Inventory, patience: Duration) -> bool {
        let mut doubts = std::mem::take(&mut inventory.doubts);
        self.wants_survey |= doubts.has_new_routes;
        let touched = self.gather(inventory, patience);
        let (moved, others): (FxHashSet<_>, _) =
            touched.iter().map(PathBuf::as_path).partition(|&path| self.waypoints.contains(path));
        if !moved.is_empty() {
            self.watches.release(|folder| folder.ancestors().any(|above| moved.contains(above)));
            self.wants_survey = true;
        }
        for path in others {
            let file = inventory.find(path);
            doubts.files.extend(file);
            let kind = path.symlink_metadata().map(|metadata| metadata.file_type()).ok();
            let is_edit = kind.is_some_and(|kind| kind.is_file())
                && file.is_some_and(|file| inventory[file].is_listed() || !self.may_list(path));
            let may_matter = file.is_some() || kind.is_some_and(|kind| kind.is_dir());
            self.wants_survey |=
                !is_edit && (may_matter || self.may_list(path) || is_ignore_file(path));
        }

        let mut has_changed = doubts.is_contradicted;
        doubts.files.into_iter().for_each(|file| has_changed |= inventory.look_again(file));
        // A round that is to come anyway should start from the whole truth.
        if doubts.is_contradicted || has_changed && self.wants_survey || self.is_survey_due() {
            has_changed |= self.survey(inventory);
        }
        has_changed
    }

    /// The paths that events have named and that may matter.
    fn gather(&mut self, inventory: &Inventory, patience: Duration) -> FxHashSet<PathBuf> {
        let (mut touched, start) = (FxHashSet::default(), Instant::now());
        let mut deadline = start + patience;
        while start.elapsed() < patience + LONGEST_BURST
            && let Some(notice) =
                self.watches.next(deadline.saturating_duration_since(Instant::now()))
        {
            let Notice::At(mut paths) = notice else {
                self.watches.release(|_| true);
                self.wants_survey = true;
                continue;
            };
            paths.retain(|path| {
                self.is_in_searched_folder(path)
                    || self.waypoints.contains(path)
                    || inventory.find(path).is_some()
                    || is_ignore_file(path)
            });
            if !paths.is_empty() {
                deadline = Instant::now() + QUIET;
            }
            touched.extend(paths);
        }
        touched
    }

    fn is_survey_due(&self) -> bool {
        let SurveyInterval(least, times) = match self.watches.shortfall() {
            _ if self.wants_survey => WHEN_WANTED,
            Some(_) => WHEN_POLLING,
            None => WHEN_IDLE,
        };
        self.last_survey.elapsed() >= least.max(self.survey_cost * times)
    }

    /// Looks at everything again, and tells whether anything has changed.
    fn survey(&mut self, inventory: &mut Inventory) -> bool {
        let start = Instant::now();
        let mut listing = self.sources.list();
        let is_same =
            listing.roster == self.listing.roster && listing.errors == self.listing.errors;
        if is_same {
            // The checker knows an unchanged roster by its address.
            listing.roster = self.listing.roster.clone();
        }
        self.listing = listing;
        let has_changed = inventory.survey() || !is_same;
        if has_changed && !self.wants_survey && self.watches.shortfall().is_none() {
            // No event told of this, so some watch may be on a folder that is no longer there.
            self.watches.release(|_| true);
        }
        self.watch(inventory);
        (self.last_survey, self.survey_cost) = (Instant::now(), start.elapsed());
        has_changed
    }

    /// Watches each folder in which a change may matter.
    fn watch(&mut self, inventory: &Inventory) {
        let own = self.listing.routes.iter().map(|(route, real)| (&**route, &**real));
        let (mut to_follow, mut targets) = (FxHashSet::default(), FxHashSet::default());
        for (route, real) in own.chain(inventory.routes()) {
            // Most routes pass no link, and share their folder with many others.
            to_follow.extend(if route == real { route.parent() } else { Some(route) });
            targets.insert(real);
        }
        self.searched = self.listing.folders.iter().cloned().collect();
        let passed: FxHashSet<_> = to_follow.into_iter().flat_map(disk::waypoints).collect();
        let parents = passed.iter().map(PathBuf::as_path).chain(targets).filter_map(Path::parent);
        let wanted: BTreeSet<_> =
            parents.chain(self.searched.iter().map(PathBuf::as_path)).collect();
        // Anything may have happened in a folder before it was watched.
        self.wants_survey = self.watches.keep(&wanted);

        let is_plain_file = |path: &Path| path.symlink_metadata().is_ok_and(|it| it.is_file());
        let missing = self.listing.routes.iter().map(|(_, real)| real.to_path_buf());
        let missing = missing.filter(|path| !self.listing.roster.files.contains_key(&**path));
        self.waypoints =
            passed.into_iter().chain(missing).filter(|it| !is_plain_file(it)).collect();
        self.waypoints.extend(self.searched.iter().cloned());
    }

    /// Whether a file at `path` would be listed, unless it is ignored.
    fn may_list(&self, path: &Path) -> bool {
        self.is_in_searched_folder(path) && language::of_path(path).is_some()
    }

    fn is_in_searched_folder(&self, path: &Path) -> bool {
        path.parent().is_some_and(|folder| self.searched.contains(folder))
    }
}

fn is_ignore_file(path: &Path) -> bool {
    IGNORE_NAMES.iter().any(|name| path.ends_with(name))
}
