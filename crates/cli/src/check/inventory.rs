//! What is known of the files on the disk, and which of their records therefore still hold.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Shard;
use super::generation::{Sighting, route};
use super::record::{Fingerprint, Record, Version};
use crate::cache::Cache;
use crate::disk::Resolver;
use crate::roster::{Listed, Roster};

/// Fewer files than this are not worth a thread.
const FILES_PER_THREAD: usize = 512;

/// The place of a file in the inventory, which it keeps.
pub(super) type FileId = usize;

/// It looks at each file and follows each path once. It is for its owner to have it look again.
pub(super) struct Inventory {
    roster: Arc<Roster>,
    /// The files of the roster, in order.
    listed: Vec<FileId>,
    /// By canonical path.
    files: IndexMap<Arc<Path>, Tracked, FxBuildHasher>,
    /// Where the absolute path of each import leads.
    routes: FxHashMap<PathBuf, FileId>,
    resolver: Resolver,
    /// What a watcher has yet to see to.
    pub(super) doubts: Doubts,
}

/// Threads read files on their own, so an event may come before the inventory knows what it is about.
#[derive(Default)]
pub(super) struct Doubts {
    /// The files that may have changed since a thread read them.
    pub(super) files: Vec<FileId>,
    pub(super) has_new_routes: bool,
    /// Whether a thread saw a file or a route otherwise than the inventory has it.
    pub(super) is_contradicted: bool,
}

#[derive(Default)]
pub(super) struct Tracked {
    /// What the disk had at the last look.
    version: Option<Version>,
    pub(super) record: Option<Box<Record>>,
    has_asked_cache: bool,
    /// Its own fingerprint, once that is worked out. `imports` is then right too.
    fingerprint: Option<Fingerprint>,
    pub(super) imports: Vec<FileId>,
    /// Its place on the roster.
    position: Option<usize>,
    /// Whether the last finished round printed `record`.
    pub(super) is_reported: bool,
}

/// What a round has to do.
pub(super) struct Plan {
    /// The files of the roster, in order.
    pub(super) listed: Vec<FileId>,
    /// Whether the record of each file holds.
    pub(super) is_kept: Vec<bool>,
    pub(super) to_read: VecDeque<Arc<Path>>,
    /// The files off the roster that are kept or to read.
    pub(super) imports_met: FxHashSet<Arc<Path>>,
}

impl Inventory {
    pub(super) fn new() -> Inventory {
        let (listed, files, routes, resolver, doubts) = Default::default();
        Inventory { roster: Roster::empty().into(), listed, files, routes, resolver, doubts }
    }

    pub(super) fn plan(
        &mut self,
        roster: &Arc<Roster>,
        shard: Shard,
        cache: &Cache,
        jobs: NonZeroUsize,
    ) -> Plan {
        if !Arc::ptr_eq(&self.roster, roster) {
            self.adopt(roster, cache, jobs);
        }
        let prelude: Vec<_> = roster.prelude.iter().map(|(_, path)| self.id(path)).collect();
        let (is_kept, to_read, imports_met) = Default::default();
        let mut plan = Plan { listed: self.listed.clone(), is_kept, to_read, imports_met };
        let mut unvisited = prelude.clone();
        for position in 0..plan.listed.len() {
            let mut next = Some((plan.listed[position], Some(shard.first_of(position))));
            while let Some((file, first_turn)) = next {
                if self.holds(file, first_turn, &prelude, cache) {
                    plan.is_kept.resize(self.files.len(), false);
                    plan.is_kept[file] = true;
                    unvisited.extend(&self[file].imports);
                } else {
                    plan.to_read.push_back(self.path(file).clone());
                }
                let mut imports = std::iter::from_fn(|| unvisited.pop());
                let import = imports.find(|&import| {
                    !self[import].is_listed() && plan.imports_met.insert(self.path(import).clone())
                });
                next = import.map(|import| (import, None));
            }
        }
        plan
    }

    pub(super) fn id(&mut self, path: &Arc<Path>) -> FileId {
        let entry = self.files.entry(path.clone());
        let id = entry.index();
        entry.or_default();
        id
    }

    /// The file at this canonical path, if its text matters.
    pub(super) fn find(&self, path: &Path) -> Option<FileId> {
        self.files.get_full(path).filter(|(.., file)| file.version.is_some()).map(|(id, ..)| id)
    }

    pub(super) fn path(&self, file: FileId) -> &Arc<Path> {
        self.files.get_index(file).expect("no file is ever removed").0
    }

    pub(super) fn files_mut(&mut self) -> impl Iterator<Item = &mut Tracked> {
        self.files.values_mut()
    }

    /// The absolute paths of the imports, each with the canonical path that it leads to.
    pub(super) fn routes(&self) -> impl Iterator<Item = (&Path, &Path)> {
        self.routes.iter().map(|(route, &file)| (&**route, &**self.path(file)))
    }

    /// Gives `file` a new record, or none.
    pub(super) fn set_record(&mut self, file: FileId, record: Option<Record>) {
        let file = &mut self[file];
        file.version = file.version.or(record.as_ref().map(|record| record.heading.version));
        (file.record, file.fingerprint, file.is_reported) = (record.map(Box::new), None, false);
    }

    /// Takes in what a thread has seen.
    pub(super) fn note(&mut self, sighting: &Sighting) {
        let file = self.id(&sighting.path);
        let version = *self[file].version.get_or_insert(sighting.version);
        self.doubts.is_contradicted |= version.text != sighting.version.text;
        self.doubts.files.push(file);
        for (written, target) in &sighting.routes {
            let (target, count) = (self.id(target), self.routes.len());
            let known = *self.routes.entry(route(&sighting.path, written)).or_insert(target);
            self.doubts.is_contradicted |= known != target;
            self.doubts.has_new_routes |= self.routes.len() > count;
        }
    }

    /// Looks at `file` again, and tells whether its text has changed.
    pub(super) fn look_again(&mut self, file: FileId) -> bool {
        let Some(old) = self[file].version else { return false };
        let new = Version::now(self.path(file), self[file].listed(&self.roster), old);
        self[file].version = Some(new);
        self[file].fingerprint.take_if(|_| new.text != old.text);
        new.text != old.text
    }

    /// Follows every route and looks at every file again, and tells whether any has changed.
    pub(super) fn survey(&mut self) -> bool {
        let (count, Inventory { routes, files, resolver, .. }) = (self.routes.len(), &mut *self);
        *resolver = Resolver::default();
        routes.retain(|route, file| files.get_index_of(&*resolver.resolve(route)) == Some(*file));
        let has_moved = routes.len() < count;
        if has_moved {
            files.values_mut().for_each(|file| file.fingerprint = None);
        }
        (0..self.files.len()).fold(has_moved, |changed, file| self.look_again(file) | changed)
    }

    fn adopt(&mut self, roster: &Arc<Roster>, cache: &Cache, jobs: NonZeroUsize) {
        self.roster = roster.clone();
        self.files.reserve(roster.files.len().saturating_sub(self.files.len()));
        self.files_mut().for_each(|file| (file.position, file.fingerprint) = (None, None));
        self.listed = roster.files.keys().map(|path| self.id(path)).collect();
        for (position, &file) in self.listed.iter().enumerate() {
            self.files[file].position = Some(position);
        }

        // This is most of what an unchanged run costs. What no thread gets to is done on demand.
        let mut files: Vec<_> =
            self.files.iter_mut().filter(|(_, file)| file.is_listed()).collect();
        if files.len() > FILES_PER_THREAD {
            let share = files.len().div_ceil(jobs.get()).max(FILES_PER_THREAD);
            std::thread::scope(|scope| {
                for files in files.chunks_mut(share) {
                    let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                        files.iter_mut().for_each(|(path, file)| file.look(roster, path, cache));
                    });
                }
            });
        }
    }

    /// Whether the record of `file` is what reading it now would give.
    fn holds(
        &mut self,
        file: FileId,
        first_turn: Option<usize>,
        prelude: &[FileId],
        cache: &Cache,
    ) -> bool {
        let roots = prelude.iter().copied().chain([file]);
        let inputs = Fingerprint::of_closure(roots, |file, unvisited| {
            let fingerprint = self[file].fingerprint.or_else(|| self.fingerprint(file, cache))?;
            unvisited.extend(&self[file].imports);
            Some(fingerprint)
        });
        let heading = self[file].record.as_ref().map(|record| &record.heading);
        inputs.is_some()
            && heading.is_some_and(|it| (it.inputs, it.first_turn) == (inputs, first_turn))
    }

    /// A file whose text has changed has none, since only parsing would tell what it imports.
    fn fingerprint(&mut self, file: FileId, cache: &Cache) -> Option<Fingerprint> {
        let path = self.path(file).clone();
        self.files[file].look(&self.roster, &path, cache);
        let (text, heading) = (self[file].version?.text, &self[file].record.as_ref()?.heading);
        if heading.version.text != text || heading.inputs.is_none() {
            return None;
        }
        let routes: Vec<_> = heading.imports.iter().map(|written| route(&path, written)).collect();
        let imports: Vec<_> = routes.into_iter().map(|route| self.follow(route)).collect();
        let paths = imports.iter().map(|&import| &**self.path(import));
        let fingerprint =
            Fingerprint::of_file(&path, self[file].listed(&self.roster), &text, paths);
        (self[file].fingerprint, self[file].imports) = (Some(fingerprint), imports);
        Some(fingerprint)
    }

    fn follow(&mut self, route: PathBuf) -> FileId {
        if let Some(&file) = self.routes.get(&route) {
            return file;
        }
        // The path of a listed file is canonical already.
        let listed = self.files.get_index_of(&*route).filter(|&file| self[file].is_listed());
        let file = listed.unwrap_or_else(|| {
            let path = self.resolver.resolve(&route).into();
            self.id(&path)
        });
        self.routes.insert(route, file);
        self.doubts.has_new_routes = true;
        file
    }
}

impl Tracked {
    pub(super) fn is_listed(&self) -> bool {
        self.position.is_some()
    }

    fn listed<'a>(&self, roster: &'a Roster) -> Option<&'a Listed> {
        self.position.map(|position| &roster.files[position])
    }

    /// Fetches its record, and if there is one looks at the file. Each is done only once.
    fn look(&mut self, roster: &Roster, path: &Path, cache: &Cache) {
        if std::mem::replace(&mut self.has_asked_cache, true) || self.record.is_some() {
            return;
        }
        let Some(mut record) = cache.record::<Box<Record>>(path) else { return };
        let (recorded, listed) = (record.heading.version, self.listed(roster));
        let now = *self.version.get_or_insert_with(|| Version::now(path, listed, recorded));
        if now.text == recorded.text && now.stamp.is_some() && now.stamp != recorded.stamp {
            // The next run need not read it again.
            record.heading.version = now;
            cache.put_record(path, &record);
        }
        self.record = Some(record);
    }
}

impl std::ops::Index<FileId> for Inventory {
    type Output = Tracked;

    fn index(&self, file: FileId) -> &Tracked {
        &self.files[file]
    }
}

impl std::ops::IndexMut<FileId> for Inventory {
    fn index_mut(&mut self, file: FileId) -> &mut Tracked {
        &mut self.files[file]
    }
}
