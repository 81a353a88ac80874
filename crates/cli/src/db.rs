//! The concrete salsa database, and the one place where source files are read.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use salsa::Setter;
use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{MAX_FILE_BYTES, ReadError, decode};

use crate::language::{self, Language};

/// A file's decoded text, or why it has none.
pub(crate) type Text = Result<Arc<str>, ReadError>;

/// The database. A clone shares everything and serves another thread; a write waits for all clones.
#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Database>,
    files: Arc<Mutex<FileTable>>,
    current_dir: Arc<Path>,
}

#[derive(Default)]
struct FileTable {
    /// Each file under its canonical path, and under that of each link to it.
    by_path: IndexMap<Arc<Path>, SourceFile, FxBuildHasher>,
    /// The canonical path of each folder, under every path by which it was asked for.
    folders: FxHashMap<PathBuf, PathBuf>,
    /// How the user spelled the files that they named.
    names: FxHashMap<SourceFile, Arc<str>>,
    /// The language of each file whose name or whose user says which it is.
    languages: FxHashMap<SourceFile, &'static dyn Language>,
}

impl Database {
    pub(crate) fn new() -> Database {
        Database::with_storage(salsa::Storage::default())
    }

    pub(crate) fn with_storage(storage: salsa::Storage<Database>) -> Database {
        Database { storage, files: Arc::default(), current_dir: canonical(Path::new(".")).into() }
    }

    /// The file at a path that the user gave. Output calls it by that path.
    pub(crate) fn named(&self, path: &Path) -> SourceFile {
        let file = self.source(path);
        self.call(file, path);
        file
    }

    /// Has output call `file` by this path, unless it has a name already.
    pub(crate) fn call(&self, file: SourceFile, path: &Path) {
        let name = path.strip_prefix(".").unwrap_or(path).to_string_lossy();
        self.files().names.entry(file).or_insert_with(|| name.into());
    }

    /// A file that has this text whatever the disk says. Its imports are found from `path`.
    pub(crate) fn overlay(
        &mut self,
        path: &Path,
        language: Option<&'static dyn Language>,
        text: Text,
    ) -> SourceFile {
        let file = self.file_at(path, |_| text.clone());
        self.set_text(file, text);
        let grammar = language.unwrap_or(language::DEFAULT).grammar();
        if file.language(self) != grammar {
            file.set_language(self).to(grammar);
        }
        self.files().set_language(file, language);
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
        let file = SourceFile::builder(path.clone(), language.grammar(), Ok(text))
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
                    self.set_text(import, read(import.path(self)));
                    files.push(import);
                }
            }
        }
    }

    /// What output calls `file`: the user's own spelling, or else its path from the current folder.
    pub(crate) fn name(&self, file: SourceFile) -> Arc<str> {
        let name = self.files().names.get(&file).cloned();
        name.unwrap_or_else(|| {
            let path = file.path(self);
            path.strip_prefix(&self.current_dir).unwrap_or(path).to_string_lossy().into()
        })
    }

    /// The file at this canonical path, if it was ever asked for.
    pub(crate) fn known(&self, path: &Path) -> Option<SourceFile> {
        self.files().by_path.get(path).copied()
    }

    /// The paths of the files and links met so far, less the first `skip`.
    pub(crate) fn paths(&self, skip: usize) -> Vec<Arc<Path>> {
        self.files().by_path[skip..].keys().cloned().collect()
    }

    /// Whether a path through `changed` now leads elsewhere than it did, as when a link moves.
    /// No query can notice that, so the database must then be replaced.
    pub(crate) fn is_misled(&self, changed: &Path) -> bool {
        let files = self.files();
        let may_pass = |folder: &Path| folder.iter().any(|name| Some(name) == changed.file_name());
        files.by_path.get(changed).is_some_and(|file| **file.path(self) != canonical(changed))
            || files
                .folders
                .iter()
                .any(|(folder, real)| may_pass(folder) && *real != canonical(folder))
    }

    /// `path` with its folder made canonical. Many files share a folder, so that is done once.
    fn in_real_folder(&self, path: &Path) -> PathBuf {
        let path = self.current_dir.join(path);
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { return path };
        let mut files = self.files();
        match files.folders.get(folder) {
            Some(real) => real.join(name),
            None => files.folders.entry(folder.into()).or_insert(canonical(folder)).join(name),
        }
    }

    /// The one file for `path`. `text` is asked only if the file is new.
    fn file_at(&self, path: &Path, text: impl FnOnce(&Path) -> Text) -> SourceFile {
        let path: Arc<Path> = self.in_real_folder(path).into();
        if let Some(file) = self.known(&path) {
            return file;
        }
        let real = if path.is_symlink() { canonical(&path).into() } else { path.clone() };
        let file = self.known(&real).unwrap_or_else(|| {
            // Without the lock, so that threads do not wait for each other's reading.
            let text = text(&real);
            let language = language::of_path(&real).or(language::of_path(&path));
            let grammar = language.unwrap_or(language::DEFAULT).grammar();
            let mut files = self.files();
            let new = || SourceFile::new(self, real.clone(), grammar, text);
            let file = *files.by_path.entry(real.clone()).or_insert_with(new);
            files.set_language(file, language);
            file
        });
        if real != path {
            self.files().by_path.insert(path, file);
        }
        file
    }

    fn files(&self) -> MutexGuard<'_, FileTable> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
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
        self.file_at(path, read)
    }
}

/// The text of a regular file. A pipe or a device is refused, since reading one may never end.
pub(crate) fn read(path: &Path) -> Text {
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    match metadata.file_type() {
        kind if kind.is_dir() => Err(ReadError::Unreadable("it is a folder".into())),
        kind if !kind.is_file() => Err(ReadError::Unreadable("it is not a regular file".into())),
        _ if metadata.len() > MAX_FILE_BYTES as u64 => Err(ReadError::TooLarge),
        _ => read_stream(std::fs::File::open(path).map_err(unreadable)?, metadata.len() as usize),
    }
}

/// The text of a stream that is expected to have about `length` bytes.
pub(crate) fn read_stream(stream: impl Read, length: usize) -> Text {
    let mut bytes = Vec::with_capacity(length + 1);
    stream.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    decode(&bytes).map(Arc::from)
}

/// The system's reason, less its error number.
pub(crate) fn unreadable(error: io::Error) -> ReadError {
    let reason = match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    };
    ReadError::Unreadable(reason)
}

/// The one path of a file. The part of it that does not exist yet is taken as written.
pub(crate) fn canonical(path: &Path) -> PathBuf {
    let path = &std::path::absolute(path).unwrap_or_else(|_| path.into());
    let existing = path.ancestors().find_map(|ancestor| {
        Some((dunce::canonicalize(ancestor).ok()?, path.strip_prefix(ancestor).ok()?))
    });
    let Some((mut result, rest)) = existing else { return path.to_owned() };
    result.extend(rest);
    result
}
