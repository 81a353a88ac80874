//! The two parallel passes of a round. The first reads each file. The second decides the claims that
//! the cache does not have, in order, while this thread prints what is ready.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};

use tabulam_syntax::queries::SourceFile;
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::results::{CheckedClaim, CheckedFile, Row};
use super::{Checker, Files, Printer};
use crate::db::Database;
use crate::parallel::Pool;

impl Checker {
    /// The first pass. Gives all the files to report on, in order.
    pub(super) fn read(
        &mut self,
        db: &Database,
        files: &Files,
        mut go_on: impl FnMut() -> bool,
    ) -> Option<Vec<SourceFile>> {
        let shard = self.selection.shard;
        let first_shard = |file| files.get_index_of(&file).map(|position| shard.first_of(position));
        self.checked.files.retain(|&file, checked| checked.first_shard == first_shard(file));

        let mut unread: Vec<_> =
            files.iter().copied().filter(|file| !self.checked.files.contains_key(file)).collect();
        loop {
            let read = |db: &Database, &file: &SourceFile| {
                CheckedFile::read(db, file, first_shard(file), &self.selection, &self.cache)
            };
            let results = Pool { db, jobs: self.jobs }.map(&unread, read, &mut go_on)?;
            for (file, result) in unread.into_iter().zip(results) {
                let checked = result
                    .unwrap_or_else(|bug| CheckedFile::of_bug(db, file, first_shard(file), bug));
                self.checked.files.insert(file, checked);
            }
            let order = self.checked.order(files);
            unread = order
                .iter()
                .copied()
                .filter(|file| !self.checked.files.contains_key(file))
                .collect();
            if unread.is_empty() {
                return Some(order);
            }
        }
    }

    /// The second pass. Tells whether it got to the end.
    pub(super) fn decide(
        &self,
        db: &Database,
        rows: &[(&CheckedFile, &Row)],
        printer: &mut Printer,
        mut go_on: impl FnMut() -> bool,
    ) -> io::Result<bool> {
        let open = rows.iter().filter_map(|(_, row)| match row {
            Row::Claim(claim) if !row.is_ready() => Some(claim),
            _ => None,
        });
        let open: Vec<_> = open.collect();
        let decided = AtomicUsize::new(0);
        let work = |db: &Database, claim: &&CheckedClaim| {
            db.language(claim.item.id.file).verdict(db, claim.item.id, &self.settings)
        };
        let finish = |index: usize, result: Result<Outcome, String>| {
            let claim = open[index];
            if let (Ok(outcome), Some(digest)) = (&result, claim.item.digest()) {
                self.cache.put(digest, outcome);
            }
            let of_bug = |bug| Outcome::new(Verdict::Error, Reason::new(bug));
            claim.outcome.get_or_init(|| result.unwrap_or_else(of_bug));
            decided.fetch_add(1, Ordering::Relaxed);
        };

        let (mut unprinted, mut written) = (rows, Ok(()));
        let tick = || {
            let ready = unprinted.iter().take_while(|(_, row)| row.is_ready()).count();
            written = printer.rows(db, unprinted.split_off(..ready).unwrap_or_default());
            printer.progress(decided.load(Ordering::Relaxed), open.len());
            let go_on = written.is_ok() && go_on();
            if go_on {
                self.cache.save_now_and_then()
            } else {
                self.cache.save()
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
