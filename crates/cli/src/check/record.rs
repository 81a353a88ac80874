//! What is kept of a checked file, and how to tell that it still holds.

use std::hash::Hash;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::Summary;
use super::row::Row;
use super::summary::Counts;
use crate::cache::SharedBytes;
use crate::disk::{self, Stamp, Text};
use crate::roster::Listed;

/// All that a later round needs of a file, so that it need neither read nor parse it.
///
/// A run holds one for each file, so it stays encoded where the cache has it.
pub(super) struct Record {
    /// An [`Output`] and then a [`Heading`].
    bytes: SharedBytes,
    /// What its heading's `inputs` and `first_turn` come to.
    basis: Option<Fingerprint>,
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
}

/// The text that a file had at one time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Version {
    pub(super) text: Fingerprint,
    pub(super) stamp: Option<Stamp>,
}

/// 128 bits of a BLAKE3 hash, or a sum of such.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Fingerprint([u8; 16]);

/// The rows of a file, as they were printed.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Output<'a> {
    /// Rows repeat most of each other, so they are kept compressed.
    compressed: &'a [u8],
    /// Where the rows are that are no claims that hold.
    problems: Vec<Range<usize>>,
    /// As a round counts them that reuses them.
    pub(super) counts: Counts,
    /// The patterns of `--only` that match one of its claims.
    pub(super) matched: Vec<usize>,
}

/// What compression may take as said already. In JSON even a claim that holds has a row.
const USUAL_ROW: &[u8] = br#"{"kind":"claim","file":"","line":1,"label":null,"verdict":"holds"}
"#;

const INTACT: &str = "a record with the right checksum is as it was written";

impl Record {
    /// There is none for rows that take gigabytes.
    pub(super) fn new(heading: &Heading, rows: &[&Row], matched: Vec<usize>) -> Option<Record> {
        let (mut text, mut problems, mut counts) = (Vec::new(), Vec::new(), Summary::default());
        for row in rows {
            if row.counts.holds == 0 {
                problems.push(text.len()..text.len() + row.text.len());
            }
            text.extend_from_slice(row.text.as_bytes());
            counts.add(row.counts.counts());
        }
        counts.reused += std::mem::take(&mut counts.computed);
        u32::try_from(text.len()).ok()?;
        let compressed = &lz4_flex::block::compress_prepend_size_with_dict(&text, USUAL_ROW);
        Record::encode(heading, &Output { compressed, problems, counts: counts.counts(), matched })
    }

    /// The record that these [bytes](Record::bytes) are, with its heading.
    pub(super) fn decode(bytes: SharedBytes) -> Option<(Record, Heading)> {
        let (_, heading): (Output, Heading) = postcard::from_bytes(&bytes).ok()?;
        Some((Record { bytes, basis: basis(heading.inputs, heading.first_turn) }, heading))
    }

    /// The same output under another heading.
    pub(super) fn with_heading(&self, heading: &Heading) -> Option<Record> {
        Record::encode(heading, &self.output())
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn heading(&self) -> Heading {
        postcard::from_bytes::<(Output, Heading)>(&self.bytes).expect(INTACT).1
    }

    pub(super) fn output(&self) -> Output<'_> {
        postcard::from_bytes(&self.bytes).expect(INTACT)
    }

    /// Whether its heading has these.
    pub(super) fn rests_on(&self, inputs: Fingerprint, first_turn: Option<usize>) -> bool {
        self.basis == basis(Some(inputs), first_turn)
    }

    fn encode(heading: &Heading, output: &Output) -> Option<Record> {
        let bytes = postcard::to_allocvec(&(output, heading)).ok()?.try_into().ok()?;
        Some(Record { bytes, basis: basis(heading.inputs, heading.first_turn) })
    }
}

fn basis(inputs: Option<Fingerprint>, first_turn: Option<usize>) -> Option<Fingerprint> {
    let turn = first_turn.map_or(0, |turn| turn as u128 + 1);
    Some(Fingerprint(u128::from_le_bytes(inputs?.0).wrapping_add(turn).to_le_bytes()))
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
        if let Some(given) = listed.and_then(|listed| listed.text.as_deref()) {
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
        path: &Path,
        listed: Option<&Listed>,
        text: &Fingerprint,
        imports: impl Iterator<Item = &'a Path>,
    ) -> Fingerprint {
        let (role, name) = match listed {
            Some(listed) => (if listed.is_named { "named" } else { "found" }, listed.name(path)),
            None => ("imported", String::new()),
        };
        let own = [&text.0, role.as_bytes(), name.as_bytes(), path.as_os_str().as_encoded_bytes()];
        let imports = imports.map(|import| import.as_os_str().as_encoded_bytes());
        Fingerprint::of([&own[..], &Vec::from_iter(imports)].concat())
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

impl Output<'_> {
    /// All the rows.
    pub(super) fn text(&self) -> Vec<u8> {
        lz4_flex::block::decompress_size_prepended_with_dict(self.compressed, USUAL_ROW)
            .expect(INTACT)
    }

    /// The rows besides the claims that hold.
    pub(super) fn problems(&self) -> Vec<u8> {
        let text = if self.problems.is_empty() { Vec::new() } else { self.text() };
        self.problems.iter().flat_map(|range| &text[range.clone()]).copied().collect()
    }
}
