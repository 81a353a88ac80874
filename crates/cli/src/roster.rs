//! The files that one `check` is about, and how the user asked for each.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::disk::{self, Text};
use crate::language::Language;

/// All that decides, besides the disk, how a file is read and what it is called. Any number of
/// databases can share it, and will then give the same output for the same file.
#[derive(Debug, PartialEq)]
pub(crate) struct Roster {
    /// The canonical path of the folder in which the command started.
    pub(crate) current_dir: Arc<Path>,
    /// The files whose claims are checked, by their canonical paths and in the order of the output.
    pub(crate) files: IndexMap<Arc<Path>, Listed, FxBuildHasher>,
    /// The files of `--import`, each as it was spelled and with its canonical path.
    pub(crate) prelude: Vec<(PathBuf, Arc<Path>)>,
    /// The language that a flag gives to the files on the command line.
    pub(crate) language: Option<&'static dyn Language>,
}

/// A file whose claims are checked.
#[derive(Debug, PartialEq)]
pub(crate) struct Listed {
    /// What output calls it.
    pub(crate) name: Arc<str>,
    /// Whether it is on the command line itself, and not just in a folder that is.
    pub(crate) is_named: bool,
    /// The text of `-e`, standard input or a pipe, which cannot be read again.
    pub(crate) text: Option<Text>,
}

impl Roster {
    pub(crate) fn empty() -> Roster {
        let current_dir = disk::canonical(Path::new(".")).into();
        Roster { current_dir, files: IndexMap::default(), prelude: Vec::new(), language: None }
    }

    /// The text of the file at this canonical path, with its stamp if it is from the disk.
    pub(crate) fn read(&self, path: &Path) -> (Text, Option<disk::Stamp>) {
        let given = self.files.get(path).and_then(|listed| listed.text.clone());
        given.map_or_else(|| disk::read(path), |text| (text, None))
    }
}

/// What output calls a file that the user spelled so.
pub(crate) fn name(path: &Path) -> Arc<str> {
    path.strip_prefix(".").unwrap_or(path).to_string_lossy().into()
}
