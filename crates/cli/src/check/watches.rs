//! The system's watches on folders. Each is watched alone, so nothing is spent on those that are ignored.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use notify::{Config, ErrorKind, Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};

pub(super) struct Watches {
    /// Or why the system has none to give.
    watcher: Result<RecommendedWatcher, String>,
    watched: BTreeSet<PathBuf>,
    is_at_limit: bool,
    events: Receiver<notify::Result<Event>>,
    /// Keeps the channel open, so that waiting on it takes its time even with no watcher.
    _sender: Sender<notify::Result<Event>>,
}

/// What the system has to say.
pub(super) enum Notice {
    /// Something has happened to these entries of watched folders.
    At(Vec<PathBuf>),
    /// Events were lost, so anything may have happened.
    Lost,
}

impl Watches {
    pub(super) fn new() -> Watches {
        let (sender, events) = mpsc::channel();
        // Our own reading must not count as an event.
        let config = Config::default().with_event_kinds(EventKindMask::CORE);
        let watcher = RecommendedWatcher::new(sender.clone(), config).map_err(|it| it.to_string());
        Watches { watcher, watched: BTreeSet::new(), is_at_limit: false, events, _sender: sender }
    }

    /// Why changes may come with no event, if that is so.
    pub(super) fn shortfall(&self) -> Option<String> {
        match &self.watcher {
            Err(reason) => Some(format!("the system refuses to watch files ({reason})")),
            Ok(_) if self.is_at_limit => {
                Some("the system's limit on watched folders is reached".into())
            }
            Ok(_) => None,
        }
    }

    pub(super) fn next(&self, patience: Duration) -> Option<Notice> {
        Some(match self.events.recv_timeout(patience).ok()? {
            Ok(event) if !event.need_rescan() => Notice::At(event.paths),
            _ => Notice::Lost,
        })
    }

    /// Watches just these folders, as far as they exist. Tells whether any is newly watched.
    pub(super) fn keep(&mut self, wanted: &BTreeSet<&Path>) -> bool {
        self.release(|folder| !wanted.contains(folder));
        let Ok(watcher) = &mut self.watcher else { return false };
        let count = self.watched.len();
        self.is_at_limit = false;
        for &folder in wanted {
            if self.is_at_limit || self.watched.contains(folder) || !folder.is_dir() {
                continue;
            }
            match watcher.watch(folder, RecursiveMode::NonRecursive) {
                Ok(()) => _ = self.watched.insert(folder.into()),
                Err(error) => self.is_at_limit = matches!(error.kind, ErrorKind::MaxFilesWatch),
            }
        }
        self.watched.len() > count
    }

    /// Stops watching some folders. A watch stays with its folder, so one that may have been moved
    /// or replaced must be released, and then kept anew.
    pub(super) fn release(&mut self, mut is_meant: impl FnMut(&Path) -> bool) {
        let Ok(watcher) = &mut self.watcher else { return };
        for folder in self.watched.extract_if(.., |folder| is_meant(folder)) {
            // The watch on a deleted folder is gone already.
            let _ = watcher.unwatch(&folder);
        }
    }
}
