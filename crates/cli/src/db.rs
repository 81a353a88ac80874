//! The concrete salsa database, and its table of source files.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;
use tabulam_syntax::queries::{Db, SourceFile};

use crate::disk::{Resolver, Stamp, Text};
use crate::language::{self, Language};
use crate::parallel::lock;
use crate::roster::{self, Roster};

/// The database. A clone shares everything and serves another thread; a write waits for all clones.
#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Database>,
    files: Arc<Mutex<FileTable>>,
    roster: Arc<Roster>,
}

#[derive(Default)]
struct FileTable {
    /// Each file under its canonical path, and under every other by which it was asked for.
    by_path: FxHashMap<Arc<Path>, SourceFile>,
    resolver: Resolver,
    /// How the user spelled the files that they named.
    names: FxHashMap<SourceFile, Arc<str>>,
    /// The language of each file whose name or whose user says which it is.
    languages: FxHashMap<SourceFile, &'static dyn Language>,
    /// The files whose text was read and not given, each with its stamp from then.
    stamps: FxHashMap<SourceFile, Option<Stamp>>,
    /// The files of `--import`. A file of the roster sees those that are in its language.
    prelude: Vec<(SourceFile, &'static dyn Language)>,
}

/// What [`Database::refresh`] found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Freshness {
    Unchanged,
    /// Some file has a new text.
    Updated,
    /// Some path leads to another file than it did, as when a link moves. No query can notice
    /// that, so the database must be replaced.
    Misled,
}

impl Database {
    pub(crate) fn new() -> Database {
        Database::of(Roster::empty().into(), salsa::Storage::default())
    }

    /// A database that reads and names files as `roster` says.
    pub(crate) fn of(roster: Arc<Roster>, storage: salsa::Storage<Database>) -> Database {
        let mut db = Database { storage, files: Arc::default(), roster: roster.clone() };
        let prelude: Vec<_> = roster.prelude.iter().map(|(path, _)| db.named(path)).collect();
        let parts_of = |db: &Database, import| {
            db.language(import).dependencies(db, import).into_iter().chain([import])
        };
        // A part of the prelude may be on the roster too, and must not come to import itself.
        let position = |file: SourceFile| Some((roster.files.get_index_of(file.path(&db))?, file));
        let parts = prelude.iter().flat_map(|&import| parts_of(&db, import)).filter_map(position);
        for file in std::collections::BTreeMap::from_iter(parts).into_values() {
            let seen = prelude.iter().copied().filter(|&import| {
                db.language(import) == db.language(file)
                    && !parts_of(&db, import).any(|part| part == file)
            });
            db.set_prelude(file, seen.collect());
        }
        let prelude = prelude.into_iter().map(|import| (import, db.language(import))).collect();
        db.files().prelude = prelude;
        db
    }

    pub(crate) fn roster(&self) -> &Arc<Roster> {
        &self.roster
    }

    /// The file at a path that the user gave. Output calls it by that path.
    pub(crate) fn named(&self, path: &Path) -> SourceFile {
        let file = self.source(path);
        self.call(file, path);
        file
    }

    /// Has output call `file` by this path, unless it has a name already.
    pub(crate) fn call(&self, file: SourceFile, path: &Path) {
        self.files().names.entry(file).or_insert_with(|| roster::name(path));
    }

    /// A file that has this text whatever the disk says. Its imports are found from `path`.
    pub(crate) fn overlay(
        &mut self,
        path: &Path,
        language: Option<&'static dyn Language>,
        text: Text,
    ) -> SourceFile {
        let file = self.file_at(path, |_| (text.clone(), None));
        self.set_text(file, text);
        let grammar = language.unwrap_or(language::DEFAULT).profile().grammar;
        if file.language(self) != grammar {
            file.set_language(self).to(grammar);
        }
        let mut files = self.files();
        files.stamps.remove(&file);
        files.set_language(file, language);
        file
    }

    /// The language that `file` is read in.
    pub(crate) fn language(&self, file: SourceFile) -> &'static dyn Language {
        let known = self.files().languages.get(&file).copied();
        known.unwrap_or_else(|| language::guess(self, file))
    }

    /// A new file beside `original`, which is on no disk. It has the same language, and output calls
    /// it by the same name.
    pub(crate) fn variant(
        &self,
        original: SourceFile,
        text: Arc<str>,
        prelude: Vec<SourceFile>,
    ) -> SourceFile {
        let (language, name) = (self.language(original), self.name(original));
        let mut files = self.files();
        let own_name =
            format!("<variant {}>.{}", files.by_path.len(), language.profile().extension);
        let path: Arc<Path> = original.path(self).with_file_name(own_name).into();
        let file = SourceFile::builder(path.clone(), language.profile().grammar, Ok(text))
            .prelude(prelude)
            .new(self);
        files.by_path.insert(path, file);
        files.names.insert(file, name);
        files.set_language(file, Some(language));
        file
    }

    /// Lets `file` see the definitions of `prelude`.
    pub(crate) fn set_prelude(&mut self, file: SourceFile, prelude: Vec<SourceFile>) {
        if *file.prelude(self) != prelude {
            file.set_prelude(self).to(prelude);
        }
    }

    /// Gives `file` this text. If it has that already, nothing is cancelled or recomputed.
    pub(crate) fn set_text(&mut self, file: SourceFile, text: Text) {
        if *file.text(self) != text {
            let _old = file.set_text(self).to(text);
        }
    }

    /// Brings all that `files` import up to date with the disk, but not `files` themselves.
    pub(crate) fn reread_imports(&mut self, mut files: Vec<SourceFile>) {
        let mut seen: FxHashSet<_> = files.iter().copied().collect();
        while let Some(file) = files.pop() {
            for import in self.language(file).imports(self, file) {
                if seen.insert(import) {
                    self.reread(import);
                    files.push(import);
                }
            }
        }
    }

    /// Brings every file that was read up to date with the disk. If none has changed, nothing is
    /// cancelled.
    pub(crate) fn refresh(&mut self) -> Freshness {
        let (by_path, stamps) = {
            let files = self.files();
            (files.by_path.clone(), files.stamps.clone())
        };
        let mut resolver = Resolver::default();
        if by_path.iter().any(|(path, file)| resolver.resolve(path) != **file.path(self)) {
            return Freshness::Misled;
        }
        self.files().resolver = resolver;
        let mut freshness = Freshness::Unchanged;
        for (file, stamp) in stamps {
            if !Stamp::still_fits(stamp, file.path(self)) && self.reread(file) {
                freshness = Freshness::Updated;
            }
        }
        freshness
    }

    /// The stamp that `file` had on the disk when it got its text from there.
    pub(crate) fn stamp(&self, file: SourceFile) -> Option<Stamp> {
        self.files().stamps.get(&file).copied().flatten()
    }

    /// What output calls `file`: the user's own spelling, or else its path from the current folder.
    pub(crate) fn name(&self, file: SourceFile) -> Arc<str> {
        let (name, path) = (self.files().names.get(&file).cloned(), file.path(self));
        name.or_else(|| Some(self.roster.files.get(path)?.name(path).into())).unwrap_or_else(|| {
            path.strip_prefix(&self.roster.current_dir).unwrap_or(path).to_string_lossy().into()
        })
    }

    /// The file at this absolute path, if it was ever asked for.
    pub(crate) fn known(&self, path: &Path) -> Option<SourceFile> {
        self.files().by_path.get(path).copied()
    }

    /// Reads `file` again, and tells whether its text has changed.
    pub(crate) fn reread(&mut self, file: SourceFile) -> bool {
        let (text, stamp) = self.roster.read(file.path(self));
        self.files().stamps.insert(file, stamp);
        let has_changed = *file.text(self) != text;
        self.set_text(file, text);
        has_changed
    }

    /// The one file for `path`. `read` is asked only if the file is new.
    fn file_at(
        &self,
        path: &Path,
        read: impl FnOnce(&Path) -> (Text, Option<Stamp>),
    ) -> SourceFile {
        if let Some(file) = self.known(path) {
            return file;
        }
        let path: Arc<Path> = self.roster.current_dir.join(path).into();
        if let Some(file) = self.known(&path) {
            return file;
        }
        let real = match self.roster.files.get_key_value(&path) {
            Some((real, _)) => real.clone(),
            None => self.files().resolver.resolve(&path).into(),
        };
        let file = self.known(&real).unwrap_or_else(|| {
            // Without the lock, so that threads do not wait for each other's reading.
            let (text, stamp) = read(&real);
            self.create(real, &path, text, stamp)
        });
        self.files().by_path.insert(path, file);
        file
    }

    fn create(
        &self,
        real: Arc<Path>,
        asked: &Path,
        text: Text,
        stamp: Option<Stamp>,
    ) -> SourceFile {
        let mut files = self.files();
        if let Some(&file) = files.by_path.get(&real) {
            return file;
        }
        let listed = self.roster.files.get(&real);
        let name = listed.map(|listed| listed.name(&real));
        let spelled = name.as_ref().map_or(asked, Path::new);
        let language = if listed.is_some_and(|listed| listed.is_named) {
            let of_prelude = files.prelude.first().map(|&(_, language)| language);
            self.roster.language.or(language::of_path(spelled)).or(of_prelude)
        } else {
            language::of_path(&real).or(language::of_path(spelled))
        };
        let chosen = language.unwrap_or(language::DEFAULT);
        let seen = files.prelude.iter().filter(|(_, its)| listed.is_some() && *its == chosen);
        let prelude = seen.map(|&(import, _)| import).collect();
        let file = SourceFile::builder(real.clone(), chosen.profile().grammar, text)
            .prelude(prelude)
            .new(self);
        files.by_path.insert(real, file);
        files.stamps.insert(file, stamp);
        files.set_language(file, language);
        file
    }

    fn files(&self) -> MutexGuard<'_, FileTable> {
        lock(&self.files)
    }
}

impl FileTable {
    fn set_language(&mut self, file: SourceFile, language: Option<&'static dyn Language>) {
        match language {
            Some(language) => self.languages.insert(file, language),
            None => self.languages.remove(&file),
        };
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn source(&self, path: &Path) -> SourceFile {
        self.file_at(path, |real| self.roster.read(real))
    }
}
