//! What is known of the files on the disk, and which of their records therefore still hold.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Shard;
use super::generation::{Sighting, route};
use super::record::{Fingerprint, Version};
use super::tracked::Tracked;
use crate::cache::Cache;
use crate::disk::Resolver;
use crate::roster::Roster;

/// Fewer files than this are not worth a thread. The tests have few, and must take both ways.
const FILES_PER_THREAD: usize = if cfg!(test) { 3 } else { 512 };

/// The place of a file in the inventory, which it keeps.
pub(super) type FileId = usize;

/// It looks at each file and follows each path once. It is for its owner to have it look again.
pub(super) struct Inventory {
    roster: Arc<Roster>,
    /// The files of the roster, in order.
    listed: Arc<[FileId]>,
    paths: CanonicalPaths,
    files: Vec<Tracked>,
    /// Where the absolute paths of imports lead. That of a listed file needs no entry.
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

/// The path of each [`FileId`]. Nearly all are on the first roster, whose table thus serves twice.
struct CanonicalPaths {
    first: Arc<Roster>,
    others: IndexSet<Arc<Path>, FxBuildHasher>,
}

/// What a round has to do.
pub(super) struct Plan {
    /// The files of the roster, in order.
    pub(super) listed: Arc<[FileId]>,
    /// Whether the record of each file holds.
    pub(super) is_kept: Vec<bool>,
    pub(super) to_read: VecDeque<Arc<Path>>,
    /// The files off the roster that are kept or to read.
    pub(super) imports_met: FxHashSet<Arc<Path>>,
}

impl Inventory {
    pub(super) fn new() -> Inventory {
        let (listed, files, routes, resolver, doubts) = Default::default();
        let roster = Arc::new(Roster::empty());
        let paths = CanonicalPaths { first: roster.clone(), others: IndexSet::default() };
        Inventory { roster, listed, paths, files, routes, resolver, doubts }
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
                    plan.to_read.push_back(self.paths.of(file).clone());
                }
                let mut imports = std::iter::from_fn(|| unvisited.pop());
                let import = imports.find(|&import| {
                    !self[import].is_listed()
                        && plan.imports_met.insert(self.paths.of(import).clone())
                });
                next = import.map(|import| (import, None));
            }
        }
        plan
    }

    pub(super) fn id(&mut self, path: &Arc<Path>) -> FileId {
        self.paths.find(path).unwrap_or_else(|| {
            self.paths.others.insert(path.clone());
            self.files.push(Tracked::default());
            self.files.len() - 1
        })
    }

    /// The file at this canonical path, if its text matters.
    pub(super) fn find(&self, path: &Path) -> Option<FileId> {
        self.paths.find(path).filter(|&file| self[file].version().is_some())
    }

    pub(super) fn files_mut(&mut self) -> impl Iterator<Item = &mut Tracked> {
        self.files.iter_mut()
    }

    /// The absolute paths of the imports, each with the canonical path that it leads to.
    pub(super) fn routes(&self) -> impl Iterator<Item = (&Path, &Path)> {
        self.routes.iter().map(|(route, &file)| (&**route, &**self.paths.of(file)))
    }

    /// Takes in what a thread has seen.
    pub(super) fn note(&mut self, sighting: &Sighting) {
        let file = self.id(&sighting.path);
        match self[file].version() {
            Some(known) => self.doubts.is_contradicted |= known.text != sighting.version.text,
            None => self[file].set_version(sighting.version),
        }
        self.doubts.files.push(file);
        for (written, target) in &sighting.routes {
            let (route, target) = (route(&sighting.path, written), self.id(target));
            let known = self.leads_to(&route).unwrap_or_else(|| self.add_route(route, target));
            self.doubts.is_contradicted |= known != target;
        }
    }

    /// Looks at `file` again, and tells whether its text has changed.
    pub(super) fn look_again(&mut self, file: FileId) -> bool {
        let Some(old) = self[file].version() else { return false };
        let new = Version::now(self.paths.of(file), self[file].listed(&self.roster), old);
        if new != old {
            self[file].set_version(new);
        }
        self[file].fingerprint.take_if(|_| new.text != old.text);
        new.text != old.text
    }

    /// Follows every route and looks at every file again, and tells whether any has changed.
    pub(super) fn survey(&mut self) -> bool {
        let Inventory { routes, paths, files, resolver, .. } = self;
        let count = routes.len();
        *resolver = Resolver::default();
        routes.retain(|route, file| paths.find(&resolver.resolve(route)) == Some(*file));
        let has_moved = routes.len() < count;
        if has_moved {
            files.iter_mut().for_each(|file| file.fingerprint = None);
        }
        (0..self.files.len()).fold(has_moved, |changed, file| self.look_again(file) | changed)
    }

    fn adopt(&mut self, roster: &Arc<Roster>, cache: &Cache, jobs: NonZeroUsize) {
        self.roster = roster.clone();
        if self.files.is_empty() {
            self.paths.first = roster.clone();
            self.files.resize_with(roster.files.len(), Tracked::default);
            self.listed = (0..roster.files.len()).collect();
        } else {
            self.files_mut().for_each(|file| (file.position, file.fingerprint) = (None, None));
            self.listed = roster.files.keys().map(|path| self.id(path)).collect();
        }
        for (position, &file) in (0..).zip(&*self.listed) {
            self.files[file].position = Some(position);
        }
        if roster.files.len() > FILES_PER_THREAD {
            self.fingerprint_listed(cache, jobs);
        }
    }

    /// This is most of what an unchanged run costs, so threads share it. A file that imports one
    /// off the roster, or that no thread gets to, is left to [`Inventory::fingerprint`].
    fn fingerprint_listed(&mut self, cache: &Cache, jobs: NonZeroUsize) {
        let (roster, listed) = (&*self.roster, &self.listed);
        let fingerprint = move |file: &mut Tracked| {
            let (path, own) = roster.files.get_index(file.position? as usize)?;
            let (text, routes) = file.look(roster, path, cache)?;
            let found = routes.iter().map(|route| roster.files.get_full(&**route));
            let found: Vec<_> = found.collect::<Option<_>>()?;
            file.imports = found.iter().map(|&(position, ..)| listed[position]).collect();
            Some(Fingerprint::of_file(path, Some(own), &text, found.iter().map(|it| &**it.1)))
        };
        let share = self.files.len().div_ceil(jobs.get()).max(FILES_PER_THREAD);
        std::thread::scope(|scope| {
            for files in self.files.chunks_mut(share) {
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                    files.iter_mut().for_each(|file| file.fingerprint = fingerprint(file));
                });
            }
        });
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
        self[file].record().zip(inputs).is_some_and(|(it, inputs)| it.rests_on(inputs, first_turn))
    }

    /// A file whose text has changed has none.
    fn fingerprint(&mut self, file: FileId, cache: &Cache) -> Option<Fingerprint> {
        let (text, routes) = self.files[file].look(&self.roster, self.paths.of(file), cache)?;
        self[file].imports = routes.into_iter().map(|route| self.follow(route)).collect();
        let imports = self[file].imports.iter().map(|&import| &**self.paths.of(import));
        let listed = self[file].listed(&self.roster);
        let fingerprint = Fingerprint::of_file(self.paths.of(file), listed, &text, imports);
        self[file].fingerprint = Some(fingerprint);
        Some(fingerprint)
    }

    fn follow(&mut self, route: PathBuf) -> FileId {
        self.leads_to(&route).unwrap_or_else(|| {
            let target = self.resolver.resolve(&route).into();
            let target = self.id(&target);
            self.add_route(route, target)
        })
    }

    /// The path of a listed file is canonical already, and the roster changes if it ceases to be.
    fn leads_to(&self, route: &Path) -> Option<FileId> {
        let listed = self.roster.files.get_index_of(route).map(|position| self.listed[position]);
        listed.or_else(|| self.routes.get(route).copied())
    }

    fn add_route(&mut self, route: PathBuf, target: FileId) -> FileId {
        self.routes.insert(route, target);
        self.doubts.has_new_routes = true;
        target
    }
}

impl CanonicalPaths {
    fn find(&self, path: &Path) -> Option<FileId> {
        let other = || Some(self.first.files.len() + self.others.get_index_of(path)?);
        self.first.files.get_index_of(path).or_else(other)
    }

    fn of(&self, file: FileId) -> &Arc<Path> {
        match self.first.files.get_index(file) {
            Some((path, _)) => path,
            None => &self.others[file - self.first.files.len()],
        }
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
