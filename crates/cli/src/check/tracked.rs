//! What the inventory knows of one file.

use std::path::{Path, PathBuf};

use smallvec::SmallVec;

use super::generation::route;
use super::inventory::FileId;
use super::record::{Fingerprint, Heading, Record, Version};
use crate::cache::Cache;
use crate::roster::{Listed, Roster};

/// There is one for each file, and fresh memory is much of what a large unchanged run costs. So in
/// that case it owns nothing on the heap.
#[derive(Default)]
pub(super) struct Tracked {
    record: Option<Record>,
    /// What the disk had at the last look, unless the record says the same.
    seen: Option<Box<Version>>,
    has_asked_cache: bool,
    /// Its own fingerprint, once that is worked out. `imports` is then right too.
    pub(super) fingerprint: Option<Fingerprint>,
    pub(super) imports: SmallVec<[FileId; 2]>,
    /// Its place on the roster.
    pub(super) position: Option<u32>,
    /// Whether the last finished round printed `record`.
    pub(super) is_reported: bool,
}

impl Tracked {
    pub(super) fn record(&self) -> Option<&Record> {
        self.record.as_ref()
    }

    /// Gives it a new record, or none.
    pub(super) fn set_record(&mut self, record: Option<Record>) {
        let seen = self.version();
        (self.record, self.fingerprint, self.is_reported) = (record, None, false);
        seen.inspect(|&seen| self.set_version(seen));
    }

    /// What the disk had at the last look, if there was one.
    pub(super) fn version(&self) -> Option<Version> {
        self.seen.as_deref().copied().or_else(|| self.recorded_version())
    }

    pub(super) fn set_version(&mut self, seen: Version) {
        self.seen = (Some(seen) != self.recorded_version()).then(|| seen.into());
    }

    pub(super) fn is_listed(&self) -> bool {
        self.position.is_some()
    }

    pub(super) fn listed<'a>(&self, roster: &'a Roster) -> Option<&'a Listed> {
        self.position.map(|position| &roster.files[position as usize])
    }

    /// The fingerprint of its text and the absolute paths of its imports, if its record tells them.
    /// Once the text has changed, only parsing would.
    pub(super) fn look(
        &mut self,
        roster: &Roster,
        path: &Path,
        cache: &Cache,
    ) -> Option<(Fingerprint, Vec<PathBuf>)> {
        let has_asked = std::mem::replace(&mut self.has_asked_cache, true);
        let heading = match &self.record {
            Some(record) => record.heading(),
            None if has_asked => return None,
            None => self.fetch(roster, path, cache)?,
        };
        let text = heading.version.text;
        if heading.inputs.is_none() || self.seen.as_ref().is_some_and(|seen| seen.text != text) {
            return None;
        }
        Some((text, heading.imports.into_iter().map(|written| route(path, &written)).collect()))
    }

    /// Takes its record from the cache, and if there is one looks at the file.
    fn fetch(&mut self, roster: &Roster, path: &Path, cache: &Cache) -> Option<Heading> {
        let (record, heading) = Record::decode(cache.record(path)?)?;
        let recorded = heading.version;
        let now =
            self.version().unwrap_or_else(|| Version::now(path, self.listed(roster), recorded));
        let has_only_new_stamp =
            now != recorded && now.text == recorded.text && now.stamp.is_some();
        if has_only_new_stamp
            && let Some(renewed) = record.with_heading(&Heading { version: now, ..heading.clone() })
        {
            // The next run need not read it again.
            cache.put_record(path, renewed.bytes());
        }
        (self.record, self.seen) = (Some(record), (now != recorded).then(|| now.into()));
        Some(heading)
    }

    fn recorded_version(&self) -> Option<Version> {
        self.record.as_ref().map(|record| record.heading().version)
    }
}
