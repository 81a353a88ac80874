//! From the paths on the command line to the files to check.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use ignore::WalkBuilder;
use tabulam_syntax::queries::Db;

use super::Files;
use crate::input::ScopeArgs;
use crate::parallel::Pool;
use crate::session::Session;
use crate::status::Status;
use crate::{db, language};

/// The ignore file that only tabulam reads. `.gitignore` and `.ignore` count too.
pub(super) const IGNORE_FILE: &str = ".tabulamignore";

/// What the user asked to have checked.
pub(crate) struct Sources<'a> {
    paths: Vec<&'a Path>,
    text: Option<&'a str>,
    scope: &'a ScopeArgs,
}

/// What is at those paths now.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Listing {
    /// In the order of the arguments, and within a folder by path.
    pub(super) entries: Vec<Entry>,
    /// The folders in which a change may change the listing.
    pub(super) folders: Vec<PathBuf>,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Entry {
    /// A file in a folder. If it cannot be read, that is an error in the file.
    Found(PathBuf),
    /// A file on the command line, which may have any extension, or be `-` or a pipe.
    Named(PathBuf),
    /// A folder that cannot be searched, and why.
    Unreadable(String),
}

impl<'a> Sources<'a> {
    pub(crate) fn new(paths: &'a [PathBuf], text: Option<&'a str>, scope: &'a ScopeArgs) -> Self {
        let mut paths: Vec<_> = paths.iter().map(PathBuf::as_path).collect();
        if paths.is_empty() && text.is_none() {
            paths.push(Path::new("."));
        }
        Sources { paths, text, scope }
    }

    pub(crate) fn list(&self) -> Listing {
        let mut listing = Listing::default();
        for &path in &self.paths {
            if path != Path::new("-") && path.is_dir() {
                listing.search(path);
            } else {
                listing.entries.push(Entry::Named(path.into()));
            }
        }
        listing
    }

    /// Reads the files of `listing`. A path that cannot be read is reported, and sets the status.
    pub(crate) fn open(
        &self,
        listing: &Listing,
        session: &mut Session,
        jobs: NonZeroUsize,
    ) -> Result<(Files, Status)> {
        let prelude = self.scope.prelude(session)?;
        let read = |db: &db::Database, entry: &Entry| match entry {
            Entry::Found(path) => Some(db.source(path)),
            _ => None,
        };
        let found = Pool { db: &session.db, jobs }.map(&listing.entries, read, || true);

        let (mut files, mut status) = (Files::default(), Status::Success);
        if let Some(text) = self.text {
            files.insert(self.scope.load_text(session, "<text>", text)?.file);
        }
        for (entry, found) in listing.entries.iter().zip(found.into_iter().flatten()) {
            let file = match (entry, found) {
                (Entry::Found(path), Ok(Some(file))) => {
                    session.db.call(file, path);
                    Ok(file)
                }
                (Entry::Found(path), _) => Err(anyhow!("cannot read {}", path.display())),
                (Entry::Named(path), _) => self.scope.open(session, path),
                (Entry::Unreadable(reason), _) => Err(anyhow!("cannot read {reason}")),
            };
            match file {
                Ok(file) => _ = files.insert(file),
                Err(error) => {
                    session.remark(format_args!("error: {error}"))?;
                    status = Status::Usage;
                }
            }
        }

        if !prelude.is_empty() {
            let db = &mut session.db;
            for &file in &files {
                let prelude = prelude.iter().copied().filter(|&import| {
                    let language = db.language(import);
                    let is_part =
                        import == file || language.dependencies(db, import).contains(&file);
                    language == db.language(file) && !is_part
                });
                db.set_prelude(file, prelude.collect());
            }
        }
        Ok((files, status))
    }

    /// The paths on the command line.
    pub(super) fn paths(&self) -> &[&'a Path] {
        &self.paths
    }
}

impl fmt::Display for Sources<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let paths: Vec<_> = self.paths.iter().map(|path| format!("`{}`", path.display())).collect();
        f.write_str(&paths.join(", "))
    }
}

impl Listing {
    /// Like git, this enters no link to a folder, so a loop of links cannot trap it.
    fn search(&mut self, folder: &Path) {
        let in_repository =
            db::canonical(folder).ancestors().any(|above| above.join(".git").exists());
        let walk = WalkBuilder::new(folder)
            // In a repository this stops the search for `.gitignore` at its root. Outside one, it
            // would switch `.gitignore` off.
            .require_git(in_repository)
            // One person's own patterns would make the results differ from everyone else's.
            .git_global(false)
            .add_custom_ignore_filename(IGNORE_FILE)
            .build();
        let (mut files, start) = (Vec::new(), self.folders.len());
        for entry in walk {
            match entry {
                Ok(entry)
                    if entry.depth() == 0
                        || entry.file_type().is_some_and(|kind| kind.is_dir()) =>
                {
                    self.folders.push(entry.into_path());
                }
                Ok(entry) if entry.path_is_symlink() && entry.path().is_dir() => {}
                Ok(entry) if language::of_path(entry.path()).is_some() => {
                    files.push(entry.into_path())
                }
                Err(error) if error.is_io() => {
                    self.entries.push(Entry::Unreadable(error.to_string()))
                }
                // Another kind of file, or a malformed line in an ignore file.
                _ => {}
            }
        }
        self.folders[start..].sort_unstable();
        files.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        self.entries.extend(files.into_iter().map(Entry::Found));
    }
}
