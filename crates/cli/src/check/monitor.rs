//! Finds out how the disk has come to differ from the database.
//!
//! An event of the file system only says where to look. What counts as a change is decided by
//! comparing with what was read before, so the many ways to save a file all come to the same.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indexmap::{IndexMap, IndexSet};
use notify::{Config, Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};
use rustc_hash::FxHashSet;
use tabulam_syntax::queries::SourceFile;

use super::Sources;
use super::sources::{IGNORE_FILE, Listing};
use crate::db::{self, Database, Text};
use crate::language;

/// Saving a file takes several events. They are over when none has come for this long.
const QUIET: Duration = Duration::from_millis(10);
/// Events that never pause are acted on after this long.
const LONGEST_BURST: Duration = Duration::from_millis(300);

/// How the disk differs from the database.
#[derive(Default)]
pub(super) struct Changes {
    pub(super) texts: IndexMap<SourceFile, Text>,
    pub(super) listing: Option<Listing>,
    pub(super) links_moved: bool,
}

impl Changes {
    pub(super) fn is_empty(&self) -> bool {
        self.texts.is_empty() && self.listing.is_none() && !self.links_moved
    }
}

/// Watches folders one by one, and so spends nothing on those that are ignored.
pub(super) struct Monitor<'a> {
    sources: &'a Sources<'a>,
    /// The listing that is being checked.
    listing: Listing,
    watcher: RecommendedWatcher,
    events: Receiver<notify::Result<Event>>,
    watched: FxHashSet<PathBuf>,
    /// The folders that should be watched and are not. Some may not exist.
    awaited: IndexSet<PathBuf>,
    /// How many of the database's paths have had their folders seen to.
    paths_met: usize,
}

impl<'a> Monitor<'a> {
    /// A monitor that notices all changes to `sources` from now on.
    pub(super) fn new(sources: &'a Sources<'a>) -> Result<Monitor<'a>> {
        let (sender, events) = mpsc::channel();
        // Our own reading must not count as an event.
        let config = Config::default().with_event_kinds(EventKindMask::CORE);
        let watcher = RecommendedWatcher::new(sender, config).context("cannot watch files")?;
        let (listing, watched, awaited) = Default::default();
        let mut monitor =
            Monitor { sources, listing, watcher, events, watched, awaited, paths_met: 0 };
        monitor.adopt(sources.list());
        monitor.follow();
        if let Some(folder) = monitor.awaited.first() {
            // Again, to learn why it failed.
            let watching = monitor.watcher.watch(folder, RecursiveMode::NonRecursive);
            watching.with_context(|| format!("cannot watch {}", folder.display()))?;
        }
        Ok(monitor)
    }

    /// Notes that `listing` is now the one being checked.
    pub(super) fn adopt(&mut self, listing: Listing) {
        listing.folders.iter().for_each(|folder| self.want(&db::canonical(folder)));
        self.listing = listing;
    }

    /// Notes that the database was replaced by an empty one.
    pub(super) fn forget_database(&mut self) {
        self.paths_met = 0;
    }

    /// Adds what has changed to `changes`, waiting at most `patience` for something to happen.
    pub(super) fn gather(&mut self, db: &Database, patience: Duration, changes: &mut Changes) {
        let new_paths = db.paths(self.paths_met);
        self.paths_met += new_paths.len();
        new_paths.iter().filter_map(|path| path.parent()).for_each(|folder| self.want(folder));

        // Anything may have happened in a folder before it was watched.
        let mut folders = self.follow();
        let mut paths = IndexSet::new();
        let mut wait = if folders.is_empty() { patience } else { Duration::ZERO };
        let start = Instant::now();
        while start.elapsed() < patience + LONGEST_BURST
            && let Ok(event) = self.events.recv_timeout(wait)
        {
            wait = QUIET;
            match event {
                Ok(event) if !event.need_rescan() => paths.extend(event.paths),
                _ => folders.extend(self.watched.iter().cloned()),
            }
        }

        let mut relist = !folders.is_empty();
        for path in &paths {
            changes.links_moved |= db.is_misled(path);
            if self.watched.contains(path) {
                folders.extend(self.release(path));
            }
            relist |= path.is_dir() || is_ignore_file(path);
            relist |= language::of_path(path).is_some() && db.known(path).is_none();
        }
        if !folders.is_empty() {
            relist = true;
            let inside = |path: &Path| path.parent().is_some_and(|folder| folders.contains(folder));
            paths.extend(
                db.paths(0).iter().filter(|path| inside(path)).map(|path| path.to_path_buf()),
            );
        }
        for file in paths.iter().filter_map(|path| db.known(path)) {
            let (old, new) = (file.text(db), db::read(file.path(db)));
            relist |= old.is_err() || new.is_err();
            if *old == new {
                changes.texts.shift_remove(&file);
            } else {
                changes.texts.insert(file, new);
            }
        }
        if relist {
            let listing = self.sources.list();
            if listing.entries != self.listing.entries {
                changes.listing = Some(listing);
            } else {
                changes.listing = None;
                self.adopt(listing);
            }
        }
    }

    fn want(&mut self, folder: &Path) {
        if !self.watched.contains(folder) {
            self.awaited.insert(folder.into());
        }
    }

    /// Starts to watch the awaited folders that exist, and tells which they are.
    fn follow(&mut self) -> FxHashSet<PathBuf> {
        let watch = |folder: &PathBuf| {
            folder.is_dir() && self.watcher.watch(folder, RecursiveMode::NonRecursive).is_ok()
        };
        let started: FxHashSet<_> = self.awaited.extract_if(.., watch).collect();
        self.watched.extend(started.iter().cloned());
        started
    }

    /// Stops watching `top` and the folders under it, which may have been moved or replaced. They
    /// are awaited again.
    fn release(&mut self, top: &Path) -> Vec<PathBuf> {
        let released: Vec<_> = self.watched.extract_if(|folder| folder.starts_with(top)).collect();
        for folder in &released {
            // The watch on a deleted folder is gone already.
            let _ = self.watcher.unwatch(folder);
            self.awaited.insert(folder.clone());
        }
        released
    }
}

fn is_ignore_file(path: &Path) -> bool {
    [".gitignore", ".ignore", IGNORE_FILE].iter().any(|name| path.ends_with(name))
}
