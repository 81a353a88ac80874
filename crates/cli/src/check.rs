//! Checking many files: one loop, which `check` runs once and `check --watch` after every change.
//!
//! A round has two parallel passes. The first reads each file and looks its claims up in the cache.
//! The second decides the claims that are left, in order, while this thread prints what is ready.

mod monitor;
mod output;
mod select;
mod sources;
#[cfg(test)]
mod tests;
mod watch;

use std::io;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tabulam_syntax::queries::{SourceFile, imports, module};
use tabulam_syntax::{Claim, Module, ModuleItem, Resolved};
use tabulam_untyped::{Outcome, Reason, Settings, Verdict};

pub(crate) use self::output::{Printer, Summary};
pub(crate) use self::select::{Selection, Shard};
pub(crate) use self::sources::Sources;
pub(crate) use self::watch::watch;
use crate::analysis;
use crate::cache::Cache;
use crate::db::Database;
use crate::lines::lines;
use crate::parallel::Pool;
use crate::render::Report;

/// The files whose claims are checked, in the order of the output.
pub(crate) type Files = IndexSet<SourceFile, FxBuildHasher>;

/// How much finished work a kill may lose.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

/// Checks files, and remembers what it found in each until it is told of a change.
pub(crate) struct Checker {
    settings: Settings,
    selection: Selection,
    cache: Cache,
    jobs: NonZeroUsize,
    checked: FxHashMap<SourceFile, CheckedFile>,
}

/// What is known of one file.
struct CheckedFile {
    file: SourceFile,
    /// The shard of its first claim. A file that is only imported has none, and no claims here.
    first_shard: Option<usize>,
    imports: Vec<SourceFile>,
    /// By line.
    rows: Vec<Row>,
    /// Whether an earlier round has reported it to the end.
    settled: bool,
    /// Whether it is settled, and has only claims that hold.
    quiet: bool,
}

/// One result in the output.
enum Row {
    Error(Box<Report>),
    Claim(CheckedClaim),
}

struct CheckedClaim {
    module: Arc<Module>,
    index: usize,
    origin: Origin,
    outcome: OnceLock<Outcome>,
}

/// Where the outcome of a claim comes from.
#[derive(Clone, Copy)]
enum Origin {
    Computed,
    Cached,
    /// An error, which has a row of its own, leaves nothing to decide.
    Broken,
}

impl Checker {
    pub(crate) fn new(
        settings: Settings,
        selection: Selection,
        cache: Cache,
        jobs: NonZeroUsize,
    ) -> Checker {
        Checker { settings, selection, cache, jobs, checked: FxHashMap::default() }
    }

    /// Checks `files` and prints the results. It stops early if `go_on` says no, and then prints
    /// those that are finished.
    pub(crate) fn check(
        &mut self,
        db: &Database,
        files: &Files,
        printer: &mut Printer,
        mut go_on: impl FnMut() -> bool,
    ) -> io::Result<Summary> {
        let Some(order) = self.read(db, files, &mut go_on) else {
            return Ok(Summary { interrupted: true, ..Summary::default() });
        };
        // A round of watch mode must not take time for each claim that it has nothing to say about.
        let (quiet, news): (Vec<_>, Vec<_>) =
            order.iter().map(|file| &self.checked[file]).partition(|file| file.quiet);
        let rows = news.into_iter().flat_map(|file| file.rows.iter().map(move |row| (file, row)));
        let rows: Vec<_> = rows.collect();
        let finished = self.decide(db, &rows, printer, go_on)?;
        let mut summary = Summary::of(&rows, !finished);
        let still_holding: usize = quiet.iter().map(|file| file.rows.len()).sum();
        summary.holds += still_holding;
        summary.reused += still_holding;
        for file in self.checked.values_mut().filter(|file| finished && !file.settled) {
            (file.settled, file.quiet) = (true, file.rows.iter().all(Row::holds));
        }
        Ok(summary)
    }

    /// Forgets what was found in the `changed` files and in all that import them, however indirectly.
    pub(crate) fn invalidate(&mut self, changed: impl IntoIterator<Item = SourceFile>) {
        let mut importers: FxHashMap<SourceFile, Vec<SourceFile>> = FxHashMap::default();
        for checked in self.checked.values() {
            checked
                .imports
                .iter()
                .for_each(|&file| importers.entry(file).or_default().push(checked.file));
        }
        let mut stale = Vec::from_iter(changed);
        while let Some(file) = stale.pop() {
            self.checked.remove(&file);
            stale.extend(importers.remove(&file).into_iter().flatten());
        }
    }

    /// The patterns of `--only` that have matched no claim.
    pub(crate) fn unmatched_labels(&self) -> Vec<&str> {
        self.selection.unmatched()
    }

    /// The first pass. Gives all the files to report on: each of `files`, after those that it is
    /// the first to import and that are not among `files` themselves.
    fn read(
        &mut self,
        db: &Database,
        files: &Files,
        mut go_on: impl FnMut() -> bool,
    ) -> Option<Vec<SourceFile>> {
        let shard = self.selection.shard;
        let first_shard = |file| files.get_index_of(&file).map(|position| shard.first_of(position));
        self.checked.retain(|&file, checked| checked.first_shard == first_shard(file));

        let mut unread: Vec<_> =
            files.iter().copied().filter(|file| !self.checked.contains_key(file)).collect();
        loop {
            let read =
                |db: &Database, &file: &SourceFile| self.read_file(db, file, first_shard(file));
            let results = Pool { db, jobs: self.jobs }.map(&unread, read, &mut go_on)?;
            for (file, result) in unread.into_iter().zip(results) {
                let checked = result.unwrap_or_else(|bug| CheckedFile {
                    rows: vec![Row::Error(Report::of_bug(file.path(db), bug).into())],
                    ..CheckedFile::empty(file, first_shard(file))
                });
                self.checked.insert(file, checked);
            }
            let order = self.order(files);
            unread =
                order.iter().copied().filter(|file| !self.checked.contains_key(file)).collect();
            if unread.is_empty() {
                return Some(order);
            }
        }
    }

    fn read_file(
        &self,
        db: &Database,
        file: SourceFile,
        first_shard: Option<usize>,
    ) -> CheckedFile {
        let mut checked = CheckedFile::empty(file, first_shard);
        if first_shard.is_none() && file.text(db).is_err() {
            // The error is with the `import`.
            return checked;
        }
        checked.imports = imports(db, file).clone();
        let errors = analysis::errors(db, file).into_iter().map(|error| {
            let line = lines(db, file).line_of(error.primary.span.start as usize) + 1;
            (line, Row::Error(Report::from(error).into()))
        });
        let mut rows: Vec<_> = errors.collect();

        let module = module(db, file);
        let claims = module.items().iter().enumerate().filter(|(_, item)| item.syntax().is_claim());
        let wanted = claims.filter(|(_, item)| self.selection.wants_label(item.syntax().label()));
        for (turn, (index, item)) in first_shard.into_iter().flat_map(|first| first..).zip(wanted) {
            if !self.selection.shard.takes(turn) {
                continue;
            }
            let (origin, outcome) = match item.resolved() {
                Resolved::Claim(claim) => match self.cache.get(claim) {
                    Some(outcome) => (Origin::Cached, outcome.into()),
                    None => (Origin::Computed, OnceLock::new()),
                },
                _ => (Origin::Broken, analysis::broken().into()),
            };
            let claim = CheckedClaim { module: module.clone(), index, origin, outcome };
            rows.push((item.line() as usize, Row::Claim(claim)));
        }
        rows.sort_by_key(|(line, _)| *line);
        checked.rows = rows.into_iter().map(|(_, row)| row).collect();
        checked
    }

    fn order(&self, files: &Files) -> Vec<SourceFile> {
        let (mut order, mut seen) = (Vec::with_capacity(files.len()), FxHashSet::default());
        for &named in files {
            let start = order.len();
            let mut unvisited = vec![named];
            while let Some(file) = unvisited.pop() {
                order.push(file);
                let imports = self.checked.get(&file).into_iter().flat_map(|file| &file.imports);
                unvisited
                    .extend(imports.filter(|&file| !files.contains(file) && seen.insert(*file)));
            }
            order[start..].reverse();
        }
        order
    }

    /// The second pass. Tells whether it got to the end.
    fn decide(
        &self,
        db: &Database,
        rows: &[(&CheckedFile, &Row)],
        printer: &mut Printer,
        mut go_on: impl FnMut() -> bool,
    ) -> io::Result<bool> {
        let open = rows.iter().filter_map(|(file, row)| match row {
            Row::Claim(claim) if !row.is_ready() => Some((file.file, claim)),
            _ => None,
        });
        let open: Vec<_> = open.collect();
        let decided = AtomicUsize::new(0);
        let work = |db: &Database, (file, claim): &(SourceFile, &CheckedClaim)| {
            analysis::verdict(db, *file, claim.index, &self.settings)
        };
        let finish = |index: usize, result: Result<Outcome, String>| {
            let claim = open[index].1;
            if let (Ok(outcome), Some(claim)) = (&result, claim.resolved()) {
                self.cache.put(claim, outcome);
            }
            let of_bug = |bug| Outcome::new(Verdict::Error, Reason::new(bug));
            claim.outcome.get_or_init(|| result.unwrap_or_else(of_bug));
            decided.fetch_add(1, Ordering::Relaxed);
        };

        let (mut unprinted, mut written, mut saved) = (rows, Ok(()), Instant::now());
        let tick = || {
            let ready = unprinted.iter().take_while(|(_, row)| row.is_ready()).count();
            written = printer.rows(db, unprinted.split_off(..ready).unwrap_or_default());
            printer.progress(decided.load(Ordering::Relaxed), open.len());
            let go_on = written.is_ok() && go_on();
            if !go_on || saved.elapsed() > SAVE_INTERVAL {
                self.cache.save();
                saved = Instant::now();
            }
            go_on
        };
        let finished = Pool { db, jobs: self.jobs }.for_each(&open, work, finish, tick);
        self.cache.save();
        written?;
        printer.end_progress();
        if finished || !printer.is_watching() {
            printer.rows(db, unprinted)?;
        }
        Ok(finished)
    }
}

impl CheckedFile {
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

    fn is_ready(&self) -> bool {
        !matches!(self, Row::Claim(claim) if claim.outcome.get().is_none())
    }
}

impl CheckedClaim {
    fn item(&self) -> &ModuleItem {
        &self.module.items()[self.index]
    }

    fn resolved(&self) -> Option<&Claim> {
        match self.item().resolved() {
            Resolved::Claim(claim) => Some(claim),
            _ => None,
        }
    }
}
