//! The concrete salsa database, and the one place where source files are read.

use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use salsa::Setter;
use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{Language, MAX_FILE_BYTES, ReadError, decode};

/// A file's decoded text, or why it has none.
pub(crate) type Text = Result<Arc<str>, ReadError>;

/// The database. A clone shares everything and serves another thread; a write waits for all clones.
#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Database>,
    files: Arc<Mutex<Files>>,
    current_dir: Arc<Path>,
}

#[derive(Default)]
struct Files {
    /// Each file under its canonical path, and under every other path by which it was asked for.
    by_path: FxHashMap<Arc<Path>, SourceFile>,
    /// How the user spelled the files that they named.
    names: FxHashMap<SourceFile, Arc<str>>,
}

impl Database {
    pub(crate) fn new() -> Database {
        Database {
            storage: salsa::Storage::default(),
            files: Arc::default(),
            current_dir: canonical(Path::new(".")).into(),
        }
    }

    /// The file at a path that the user gave. Output calls it by that path.
    pub(crate) fn named(&self, path: &Path) -> SourceFile {
        let file = self.source(path);
        let name = path.strip_prefix(".").unwrap_or(path).to_string_lossy();
        self.files().names.entry(file).or_insert_with(|| name.into());
        file
    }

    /// A file that has this text whatever the disk says. Its imports are found from `path`.
    pub(crate) fn overlay(
        &mut self,
        path: &Path,
        language: Language,
        text: Text,
        prelude: Vec<SourceFile>,
    ) -> SourceFile {
        let file = self.file_at(canonical(&self.current_dir.join(path)).into(), |_| text.clone());
        self.set_text(file, text);
        if file.language(self) != language {
            file.set_language(self).to(language);
        }
        if *file.prelude(self) != prelude {
            file.set_prelude(self).to(prelude);
        }
        file
    }

    /// Gives `file` this text, and tells whether that changed it.
    pub(crate) fn set_text(&mut self, file: SourceFile, text: Text) -> bool {
        let changed = *file.text(self) != text;
        if changed {
            let _old = file.set_text(self).to(text);
        }
        changed
    }

    /// What output calls `file`: the user's own spelling, or else its path from the current folder.
    pub(crate) fn name(&self, file: SourceFile) -> Arc<str> {
        let name = self.files().names.get(&file).cloned();
        name.unwrap_or_else(|| {
            let path = file.path(self);
            path.strip_prefix(&self.current_dir).unwrap_or(path).to_string_lossy().into()
        })
    }

    fn file_at(&self, canonical: Arc<Path>, text: impl FnOnce(&Path) -> Text) -> SourceFile {
        if let Some(&file) = self.files().by_path.get(&canonical) {
            return file;
        }
        // Read without the lock, so that threads do not wait for each other's disks.
        let text = text(&canonical);
        let language = Language::of_path(&canonical).unwrap_or(Language::Untyped);
        let mut files = self.files();
        let entry = files.by_path.entry(canonical.clone());
        *entry.or_insert_with(|| SourceFile::new(self, canonical, language, text))
    }

    fn files(&self) -> MutexGuard<'_, Files> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn source(&self, path: &Path) -> SourceFile {
        let path = self.current_dir.join(path);
        if let Some(&file) = self.files().by_path.get(&*path) {
            return file;
        }
        let file = self.file_at(canonical(&path).into(), read);
        self.files().by_path.insert(path.into(), file);
        file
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
    let existing = path.ancestors().find_map(|ancestor| {
        Some((dunce::canonicalize(ancestor).ok()?, path.strip_prefix(ancestor).ok()?))
    });
    let Some((mut result, rest)) = existing else { return path.to_owned() };
    result.extend(rest.components().filter(|part| *part != Component::CurDir));
    result
}
