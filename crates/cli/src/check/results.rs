//! What is known of each file: from this round, from an earlier one, or from the cache on disk.

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::queries::SourceFile;
use tabulam_untyped::{Outcome, Verdict};

use super::{Files, Selection};
use crate::cache::Cache;
use crate::db::Database;
use crate::language::{self, Item};
use crate::lines::lines;
use crate::render::Report;

/// The files that have been read and have not changed since.
#[derive(Default)]
pub(super) struct Results {
    pub(super) files: FxHashMap<SourceFile, CheckedFile>,
}

/// What is known of one file.
pub(super) struct CheckedFile {
    pub(super) file: SourceFile,
    /// The shard of its first claim. A file that is only imported has none, and no claims here.
    pub(super) first_shard: Option<usize>,
    imports: Vec<SourceFile>,
    /// By line.
    pub(super) rows: Vec<Row>,
    /// Whether an earlier round has reported it to the end.
    pub(super) settled: bool,
    /// Whether it is settled, and has only claims that hold.
    pub(super) quiet: bool,
}

/// One result in the output.
pub(super) enum Row {
    Diagnostic(Box<Report>),
    Claim(CheckedClaim),
}

pub(super) struct CheckedClaim {
    pub(super) item: Item,
    pub(super) origin: Origin,
    pub(super) outcome: OnceLock<Outcome>,
}

/// Where the outcome of a claim comes from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Computed,
    Cached,
    /// An error, which has a row of its own, leaves nothing to decide.
    Broken,
}

impl Results {
    /// What is known of a file that has been read.
    pub(super) fn of(&self, file: SourceFile) -> &CheckedFile {
        &self.files[&file]
    }

    pub(super) fn clear(&mut self) {
        self.files.clear();
    }

    /// Notes that every file has been reported to the end.
    pub(super) fn settle(&mut self) {
        for file in self.files.values_mut().filter(|file| !file.settled) {
            (file.settled, file.quiet) = (true, file.rows.iter().all(Row::holds));
        }
    }

    /// Forgets the `changed` files and all that import them, however indirectly.
    pub(super) fn invalidate(&mut self, changed: impl IntoIterator<Item = SourceFile>) {
        let mut importers: FxHashMap<SourceFile, Vec<SourceFile>> = FxHashMap::default();
        for checked in self.files.values() {
            checked
                .imports
                .iter()
                .for_each(|&file| importers.entry(file).or_default().push(checked.file));
        }
        let mut stale = Vec::from_iter(changed);
        while let Some(file) = stale.pop() {
            self.files.remove(&file);
            stale.extend(importers.remove(&file).into_iter().flatten());
        }
    }

    /// The files to report on: each of `files`, after those that it is the first to import and
    /// that are not among `files` themselves.
    pub(super) fn order(&self, files: &Files) -> Vec<SourceFile> {
        let (mut order, mut seen) = (Vec::with_capacity(files.len()), FxHashSet::default());
        for &named in files {
            let start = order.len();
            let mut unvisited = vec![named];
            while let Some(file) = unvisited.pop() {
                order.push(file);
                let imports = self.files.get(&file).into_iter().flat_map(|file| &file.imports);
                unvisited
                    .extend(imports.filter(|&file| !files.contains(file) && seen.insert(*file)));
            }
            order[start..].reverse();
        }
        order
    }
}

impl CheckedFile {
    /// Finds the diagnostics and the selected claims of `file`, and looks those up in `cache`.
    pub(super) fn read(
        db: &Database,
        file: SourceFile,
        first_shard: Option<usize>,
        selection: &Selection,
        cache: &Cache,
    ) -> CheckedFile {
        let mut checked = CheckedFile::empty(file, first_shard);
        if first_shard.is_none() && file.text(db).is_err() {
            // The error is with the `import`.
            return checked;
        }
        let language = db.language(file);
        checked.imports = language.imports(db, file);
        let diagnostics = language.diagnostics(db, file).into_iter().map(|diagnostic| {
            let line = lines(db, file).line_of(diagnostic.primary.span.start as usize) + 1;
            (line, Row::Diagnostic(Report::from(diagnostic).into()))
        });
        let mut rows: Vec<_> = diagnostics.collect();

        let claims = language.items(db, file).into_iter().filter(Item::is_claim);
        let wanted = claims.filter(|claim| selection.wants_label(claim.label()));
        let turns = first_shard.into_iter().flat_map(|first| first..).zip(wanted);
        for (_, claim) in turns.filter(|(turn, _)| selection.shard.takes(*turn)) {
            rows.push((claim.line as usize, Row::Claim(CheckedClaim::look_up(claim, cache))));
        }
        rows.sort_by_key(|(line, _)| *line);
        checked.rows = rows.into_iter().map(|(_, row)| row).collect();
        checked
    }

    /// A file whose reading met a bug.
    pub(super) fn of_bug(
        db: &Database,
        file: SourceFile,
        first_shard: Option<usize>,
        bug: String,
    ) -> CheckedFile {
        let rows = vec![Row::Diagnostic(Report::of_bug(file.path(db), bug).into())];
        CheckedFile { rows, ..CheckedFile::empty(file, first_shard) }
    }

    fn empty(file: SourceFile, first_shard: Option<usize>) -> CheckedFile {
        let (imports, rows, settled, quiet) = Default::default();
        CheckedFile { file, first_shard, imports, rows, settled, quiet }
    }
}

impl Row {
    fn holds(&self) -> bool {
        let Row::Claim(claim) = self else { return false };
        claim.outcome.get().is_some_and(|outcome| outcome.verdict == Verdict::Holds)
    }

    pub(super) fn is_ready(&self) -> bool {
        !matches!(self, Row::Claim(claim) if claim.outcome.get().is_none())
    }
}

impl CheckedClaim {
    fn look_up(item: Item, cache: &Cache) -> CheckedClaim {
        let (origin, outcome) = match item.digest().map(|digest| cache.get(digest)) {
            Some(Some(outcome)) => (Origin::Cached, outcome.into()),
            Some(None) => (Origin::Computed, OnceLock::new()),
            None => (Origin::Broken, language::spoiled().into()),
        };
        CheckedClaim { item, origin, outcome }
    }
}
