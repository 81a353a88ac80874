//! From the paths on the command line to the files to check.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs, io};

use anyhow::Result;
use ignore::WalkBuilder;
use tabulam_syntax::decode;

use crate::disk::{self, Resolver, Text};
use crate::input::{ScopeArgs, readable};
use crate::language;
use crate::roster::{self, Listed, Roster};
use crate::session::Session;
use crate::status::Status;

/// The ignore file that only tabulam reads.
const IGNORE_FILE: &str = ".tabulamignore";

/// The names that decide what a search leaves out, in the folder that is searched or any above.
pub(super) const IGNORE_NAMES: [&str; 4] = [IGNORE_FILE, ".ignore", ".gitignore", ".git"];

/// What the user asked to have checked.
pub(crate) struct Sources<'a> {
    /// Paths are followed from this, and not from the folder itself, which may be replaced.
    current_dir: Arc<Path>,
    paths: Vec<&'a Path>,
    text: Option<&'a str>,
    scope: &'a ScopeArgs,
    is_watched: bool,
}

/// What is at those paths now.
pub(crate) struct Listing {
    pub(crate) roster: Arc<Roster>,
    /// What cannot be read, and why.
    pub(super) errors: Vec<String>,
    /// The canonical paths of the folders that were searched.
    pub(super) folders: Vec<PathBuf>,
    /// The absolute paths that were followed, each with the canonical path that it led to.
    pub(super) routes: Vec<(PathBuf, Arc<Path>)>,
}

/// A [`Listing`] in the making.
struct Lister {
    roster: Roster,
    errors: Vec<String>,
    folders: Vec<PathBuf>,
    routes: Vec<(PathBuf, Arc<Path>)>,
    resolver: Resolver,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(
        paths: &'a [PathBuf],
        text: Option<&'a str>,
        scope: &'a ScopeArgs,
        is_watched: bool,
    ) -> Self {
        let mut paths: Vec<_> = paths.iter().map(PathBuf::as_path).collect();
        if paths.is_empty() && text.is_none() {
            paths.push(Path::new("."));
        }
        Sources { current_dir: Roster::empty().current_dir, paths, text, scope, is_watched }
    }

    pub(crate) fn list(&self) -> Listing {
        let (files, prelude, errors, folders, routes, resolver) = Default::default();
        let (current_dir, language) = (self.current_dir.clone(), self.scope.language.0);
        let roster = Roster { current_dir, files, prelude, language };
        let mut lister = Lister { roster, errors, folders, routes, resolver };
        for import in &self.scope.imports {
            let real = lister.follow(import);
            lister.roster.prelude.push((import.clone(), real));
        }
        if let Some(text) = self.text {
            lister.name(Path::new("<text>"), Some(decode(text.as_bytes()).map(Arc::from)));
        }
        for &path in &self.paths {
            if path == Path::new("-") {
                lister.name(Path::new("<stdin>"), Some(disk::read_stream(io::stdin(), 0)));
            } else if self.current_dir.join(path).is_dir() {
                lister.search(path);
            } else {
                lister.name(path, self.text_at_once(&self.current_dir.join(path)));
            }
        }
        let Lister { roster, errors, folders, routes, .. } = lister;
        Listing { roster: roster.into(), errors, folders, routes }
    }

    /// What the rows of a file depend on here, besides its own entry in the roster.
    pub(super) fn subject(&self) -> String {
        // Which part of a prelude sees which depends on the order in which they are listed.
        let paths = Some(&self.paths).filter(|_| !self.scope.imports.is_empty());
        format!("{:?}", (&self.current_dir, self.scope, paths))
    }

    /// The paths on the command line.
    pub(super) fn paths(&self) -> &[&'a Path] {
        &self.paths
    }

    pub(super) fn is_watched(&self) -> bool {
        self.is_watched
    }

    /// The text of a named file, or why it has none, unless it can be read later.
    fn text_at_once(&self, path: &Path) -> Option<Text> {
        let metadata = fs::metadata(path);
        let is_stream = metadata.is_ok_and(|metadata| !metadata.is_file());
        if is_stream && self.is_watched {
            return Some(disk::read(path).0);
        }
        // The user named this file, so if it is a pipe, waiting on it is what they asked for.
        match fs::File::open(path) {
            Ok(stream) => is_stream.then(|| disk::read_stream(stream, 0)),
            Err(error) => Some(Err(disk::unreadable(error))),
        }
    }
}

impl fmt::Display for Sources<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let paths: Vec<_> = self.paths.iter().map(|path| format!("`{}`", path.display())).collect();
        f.write_str(&paths.join(", "))
    }
}

impl Listing {
    /// Says what cannot be read, and gives the status that this comes to.
    pub(crate) fn report(&self, session: &mut Session) -> Result<Status> {
        self.errors.iter().try_for_each(|error| session.remark(format_args!("error: {error}")))?;
        Ok(if self.errors.is_empty() { Status::Success } else { Status::Usage })
    }
}

impl Lister {
    fn follow(&mut self, path: &Path) -> Arc<Path> {
        let route = self.roster.current_dir.join(path);
        let real: Arc<Path> = self.resolver.resolve(&route).into();
        self.routes.push((route, real.clone()));
        real
    }

    /// Adds a file on the command line, which may have any extension.
    fn name(&mut self, path: &Path, text: Option<Text>) {
        let real = self.follow(path);
        if let Some(Err(error)) = text.as_ref().map(|text| readable(path, text)) {
            return self.errors.push(error.to_string());
        }
        self.roster.files.entry(real).or_insert(Listed::named(path, text)).is_named = true;
    }

    /// Adds the claim files in `folder`, by path. Like git, this enters no link to a folder, so a
    /// loop of links cannot trap it.
    fn search(&mut self, folder: &Path) {
        let top = self.follow(folder);
        let walk = WalkBuilder::new(&top)
            // In a repository this stops the search for `.gitignore` at its root. Outside one, it
            // would switch `.gitignore` off.
            .require_git(top.ancestors().any(|above| above.join(".git").exists()))
            // The patterns of one person or one clone would make the results differ from others'.
            .git_global(false)
            .git_exclude(false)
            .add_custom_ignore_filename(IGNORE_FILE)
            .build();
        let mut files = Vec::new();
        for entry in walk {
            match entry {
                Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_dir()) => {
                    self.folders.push(entry.into_path());
                }
                Ok(entry) if language::of_path(entry.path()).is_some() => {
                    files.push((Arc::<Path>::from(entry.path()), entry.path_is_symlink()));
                }
                Err(error) if error.is_io() => self.errors.push(format!("cannot read {error}")),
                // Another kind of file, or a malformed line in an ignore file.
                _ => {}
            }
        }
        files.sort_unstable_by(|(a, _), (b, _)| a.as_os_str().cmp(b.as_os_str()));
        self.roster.files.reserve(files.len());
        // Taking each path apart would weigh on an unchanged run.
        let (spelled, skipped) = (roster::name(&folder.join("x")), top.join("").as_os_str().len());
        let lead = Arc::<str>::from(spelled.strip_suffix('x').unwrap_or_default());
        for (mut path, is_link) in files {
            let mut listed = Listed::found(lead.clone(), path.as_os_str().len() - skipped);
            if is_link {
                listed = Listed::found(listed.name(&path).into(), 0);
                path = self.follow(&path);
            }
            if !(is_link && path.is_dir()) {
                self.roster.files.entry(path).or_insert(listed);
            }
        }
    }
}
