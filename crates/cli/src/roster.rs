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

/// A file whose claims are checked. There may be a great many, so it is kept small.
#[derive(Debug, PartialEq)]
pub(crate) struct Listed {
    /// Its name is this, which a whole folder may share…
    lead: Arc<str>,
    /// …and then so many bytes from the end of its canonical path.
    tail: u32,
    /// Whether it is on the command line itself, and not just in a folder that is.
    pub(crate) is_named: bool,
    /// The text of `-e`, standard input or a pipe, which cannot be read again.
    pub(crate) text: Option<Box<Text>>,
}

impl Listed {
    /// A file on the command line.
    pub(crate) fn named(path: &Path, text: Option<Text>) -> Listed {
        Listed { lead: name(path), tail: 0, is_named: true, text: text.map(Box::new) }
    }

    /// A file in a folder, whose name is `lead` and the last `tail` bytes of its canonical path.
    pub(crate) fn found(lead: Arc<str>, tail: usize) -> Listed {
        Listed { lead, tail: tail as u32, is_named: false, text: None }
    }

    /// What output calls it, given its canonical path.
    pub(crate) fn name(&self, path: &Path) -> String {
        let path = path.as_os_str().as_encoded_bytes();
        let tail = &path[path.len() - self.tail as usize..];
        // The lossy conversion is slow even where there is nothing to lose.
        let tail = str::from_utf8(tail).map_or_else(|_| String::from_utf8_lossy(tail), Into::into);
        [&*self.lead, &*tail].concat()
    }
}

impl Roster {
    pub(crate) fn empty() -> Roster {
        let current_dir = disk::canonical(Path::new(".")).into();
        Roster { current_dir, files: IndexMap::default(), prelude: Vec::new(), language: None }
    }

    /// The text of the file at this canonical path, with its stamp if it is from the disk.
    pub(crate) fn read(&self, path: &Path) -> (Text, Option<disk::Stamp>) {
        let given = self.files.get(path).and_then(|listed| listed.text.as_deref().cloned());
        given.map_or_else(|| disk::read(path), |text| (text, None))
    }
}

/// What output calls a file that the user spelled so.
pub(crate) fn name(path: &Path) -> Arc<str> {
    path.strip_prefix(".").unwrap_or(path).to_string_lossy().into()
}
