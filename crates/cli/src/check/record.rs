//! What is kept of a checked file, and how to tell that it still holds.

use std::hash::Hash;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Summary;
use super::row::Row;
use super::summary::Counts;
use crate::disk::{self, Stamp, Text};
use crate::roster::Listed;

/// All that a later round needs of a file, so that it need neither read nor parse it.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) heading: Heading,
    pub(super) output: Output,
}

/// What the rows of a file were made from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Heading {
    pub(super) version: Version,
    /// The path of each import as it is written. Where one leads may change while the text does not.
    pub(super) imports: Vec<PathBuf>,
    /// Of the file and all that it reaches. There is none if a bug kept that from being found.
    pub(super) inputs: Option<Fingerprint>,
    /// The turn of its first claim among the shards. A file that is only imported has none.
    pub(super) first_turn: Option<usize>,
    /// The patterns of `--only` that match one of its claims.
    pub(super) matched: Vec<usize>,
}

/// The text that a file had at one time.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Version {
    pub(super) text: Fingerprint,
    pub(super) stamp: Option<Stamp>,
}

/// 128 bits of a BLAKE3 hash, or a sum of such.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Fingerprint([u8; 16]);

/// The rows of a file, as they were printed.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Output {
    /// Rows repeat most of each other, so they are kept compressed.
    #[serde(deserialize_with = "at_once")]
    compressed: Box<[u8]>,
    /// Where the rows are that are no claims that hold.
    problems: Vec<Range<usize>>,
    /// As a round counts them that reuses them.
    pub(super) counts: Counts,
}

impl Version {
    pub(super) fn new(text: &Text, stamp: Option<Stamp>) -> Version {
        let text = match text {
            Ok(text) => Fingerprint::of([b"text", text.as_bytes()]),
            Err(error) => Fingerprint::of([&b"error"[..], error.to_string().as_bytes()]),
        };
        Version { text, stamp }
    }

    /// The version of the file at `path` now. It is read unless it still has the stamp of `earlier`.
    pub(super) fn now(path: &Path, listed: Option<&Listed>, earlier: Version) -> Version {
        if let Some(given) = listed.and_then(|listed| listed.text.as_ref()) {
            return Version::new(given, None);
        }
        if Stamp::still_fits(earlier.stamp, path) {
            return earlier;
        }
        let (text, stamp) = disk::read(path);
        Version::new(&text, stamp)
    }
}

impl Fingerprint {
    /// Covers what one file brings to its own rows and to those of its importers: its text, its
    /// place, how the user asked for it, and the canonical paths of its `imports`.
    pub(super) fn of_file<'a>(
        path: &'a Path,
        listed: Option<&'a Listed>,
        text: &'a Fingerprint,
        imports: impl Iterator<Item = &'a Path>,
    ) -> Fingerprint {
        let (role, name) = match listed {
            Some(listed) => (if listed.is_named { "named" } else { "found" }, &*listed.name),
            None => ("imported", ""),
        };
        let paths = [path].into_iter().chain(imports);
        let paths = paths.map(|path| path.as_os_str().as_encoded_bytes());
        Fingerprint::of([&text.0, role.as_bytes(), name.as_bytes()].into_iter().chain(paths))
    }

    /// Covers `roots` and all that they reach. `visit` gives the fingerprint of one file, if it is
    /// known, and adds its imports to the list.
    ///
    /// It is a sum over the set of those files, so neither their order nor a cycle matters.
    pub(super) fn of_closure<F: Copy + Eq + Hash>(
        roots: impl IntoIterator<Item = F>,
        mut visit: impl FnMut(F, &mut Vec<F>) -> Option<Fingerprint>,
    ) -> Option<Fingerprint> {
        let (mut unvisited, mut seen, mut sum) = (Vec::from_iter(roots), FxHashSet::default(), 0);
        while let Some(file) = unvisited.pop() {
            if seen.insert(file) {
                sum = u128::from_le_bytes(visit(file, &mut unvisited)?.0).wrapping_add(sum);
            }
        }
        Some(Fingerprint(sum.to_le_bytes()))
    }

    fn of<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Fingerprint {
        let mut hasher = blake3::Hasher::new();
        for part in parts {
            hasher.update(&(part.len() as u32).to_le_bytes()).update(part);
        }
        Fingerprint(hasher.finalize().as_bytes().as_chunks().0[0])
    }
}

impl Output {
    pub(super) fn of<'a>(rows: impl Iterator<Item = &'a Row>) -> Output {
        let (mut text, mut problems, mut counts) = (Vec::new(), Vec::new(), Summary::default());
        for row in rows {
            if row.counts.holds == 0 {
                problems.push(text.len()..text.len() + row.text.len());
            }
            text.extend_from_slice(row.text.as_bytes());
            counts.add(row.counts.counts());
        }
        counts.reused += std::mem::take(&mut counts.computed);
        let compressed = lz4_flex::block::compress_prepend_size(&text).into();
        Output { compressed, problems, counts: counts.counts() }
    }

    /// All the rows.
    pub(super) fn text(&self) -> Vec<u8> {
        lz4_flex::block::decompress_size_prepended(&self.compressed)
            .expect("a record with the right checksum is as it was written")
    }

    /// The rows besides the claims that hold.
    pub(super) fn problems(&self) -> Vec<u8> {
        let text = if self.problems.is_empty() { Vec::new() } else { self.text() };
        self.problems.iter().flat_map(|range| &text[range.clone()]).copied().collect()
    }
}

/// Left alone, serde would take the bytes one by one.
fn at_once<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Box<[u8]>, D::Error> {
    <&[u8]>::deserialize(deserializer).map(Box::from)
}
