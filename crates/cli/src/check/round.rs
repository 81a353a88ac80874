//! Prints the files of a round in order as they become ready, and keeps a record of each.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::generation::Draft;
use super::inventory::{FileId, Inventory, Plan};
use super::record::Record;
use super::schedule::Tally;
use super::{Printer, Selection, Summary};
use crate::cache::Cache;

pub(super) struct Round<'a, 'out> {
    plan: Plan,
    inventory: &'a mut Inventory,
    cache: &'a Cache,
    selection: &'a Selection,
    printer: &'a mut Printer<'out>,
    /// The files that are read and not yet printed.
    drafts: FxHashMap<FileId, Arc<Draft>>,
    /// How many files of the roster have been put in `queue`.
    queued: usize,
    /// The files to print next: one of the roster, after those off it that it is the first to import.
    queue: VecDeque<FileId>,
    /// The files off the roster that have been put in `queue`.
    imports_queued: FxHashSet<FileId>,
    /// How many rows of the first file in `queue` are printed.
    rows_printed: usize,
    summary: Summary,
}

/// What to do at a file or a row that is not ready.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AtGap {
    Wait,
    Skip,
}

impl<'a, 'out> Round<'a, 'out> {
    pub(super) fn new(
        plan: Plan,
        inventory: &'a mut Inventory,
        cache: &'a Cache,
        selection: &'a Selection,
        printer: &'a mut Printer<'out>,
    ) -> Self {
        let (drafts, queued, queue, imports_queued, rows_printed, summary) = Default::default();
        Round {
            plan,
            inventory,
            cache,
            selection,
            printer,
            drafts,
            queued,
            queue,
            imports_queued,
            rows_printed,
            summary,
        }
    }

    pub(super) fn inventory(&mut self) -> &mut Inventory {
        self.inventory
    }

    /// Takes in new drafts, and prints what is ready.
    pub(super) fn advance(&mut self, drafts: Vec<Arc<Draft>>, tally: Tally) -> io::Result<()> {
        self.receive(drafts);
        self.print(AtGap::Wait)?;
        self.printer.progress(tally);
        Ok(())
    }

    /// Prints the rest, unless another round is to follow an unfinished one.
    pub(super) fn end(mut self, drafts: Vec<Arc<Draft>>, is_finished: bool) -> io::Result<Summary> {
        self.receive(drafts);
        self.printer.end_progress();
        if is_finished || !self.printer.is_watching() {
            self.print(AtGap::Skip)?;
        }
        if is_finished && self.printer.is_watching() {
            for (id, file) in self.inventory.files_mut().enumerate() {
                file.is_reported = file.is_listed() || self.imports_queued.contains(&id);
            }
        }
        Ok(Summary { interrupted: !is_finished, ..self.summary })
    }

    fn receive(&mut self, drafts: Vec<Arc<Draft>>) {
        for draft in drafts {
            if self.printer.is_watching() {
                draft.sightings.iter().for_each(|sighting| self.inventory.note(sighting));
            }
            let file = self.inventory.id(&draft.path);
            self.inventory[file].set_record(None);
            self.inventory[file].imports =
                draft.imports.iter().map(|path| self.inventory.id(path)).collect();
            self.drafts.insert(file, draft);
        }
    }

    fn print(&mut self, at_gap: AtGap) -> io::Result<()> {
        while !self.queue.is_empty() || self.queue_next(at_gap) {
            let file = self.queue[0];
            if self.is_kept(file) {
                self.print_record(file)?;
            } else if !self.print_draft(file, at_gap)? {
                break;
            }
            self.queue.pop_front();
        }
        self.printer.flush()
    }

    /// Fills the queue for the next file of the roster, if all that it imports is known.
    fn queue_next(&mut self, at_gap: AtGap) -> bool {
        let Some(&listed) = self.plan.listed.get(self.queued) else { return false };
        let mut unvisited = vec![listed];
        while let Some(file) = unvisited.pop() {
            self.queue.push_front(file);
            if self.is_kept(file) || self.drafts.contains_key(&file) {
                unvisited.extend(self.inventory[file].imports.iter().filter(|&&import| {
                    !self.inventory[import].is_listed() && self.imports_queued.insert(import)
                }));
            } else if at_gap == AtGap::Wait {
                for file in self.queue.drain(..).chain(unvisited) {
                    self.imports_queued.remove(&file);
                }
                return false;
            }
        }
        self.queued += 1;
        true
    }

    fn print_record(&mut self, file: FileId) -> io::Result<()> {
        let tracked = &self.inventory[file];
        let output = tracked.record().expect("a file is kept by its record").output();
        self.summary.add(output.counts);
        self.selection.note_matches(&output.matched);
        // In watch mode, what went on holding in an untouched file is no news.
        let text = if tracked.is_reported { output.problems() } else { output.text() };
        self.printer.write(&text)
    }

    /// Tells whether it got to the end of the file.
    fn print_draft(&mut self, file: FileId, at_gap: AtGap) -> io::Result<bool> {
        let Some(draft) = self.drafts.get(&file).cloned() else { return Ok(true) };
        for row in &draft.rows[self.rows_printed..] {
            match row.get() {
                Some(row) => {
                    self.summary.add(row.counts.counts());
                    self.printer.write(row.text.as_bytes())?;
                }
                None if at_gap == AtGap::Wait => return Ok(false),
                None => {}
            }
            self.rows_printed += 1;
        }
        self.rows_printed = 0;
        self.drafts.remove(&file);
        self.keep(file, &draft);
        Ok(true)
    }

    fn keep(&mut self, file: FileId, draft: &Draft) {
        let rows: Option<Vec<_>> = draft.rows.iter().map(OnceLock::get).collect();
        let Some(rows) = rows else { return };
        let Some(record) = Record::new(&draft.heading, &rows, draft.matched.clone()) else {
            return;
        };
        if rows.iter().all(|row| row.is_repeatable) {
            self.cache.put_record(&draft.path, record.bytes());
        }
        if self.printer.is_watching() {
            self.inventory[file].set_record(Some(record));
        }
    }

    fn is_kept(&self, file: FileId) -> bool {
        self.plan.is_kept.get(file) == Some(&true)
    }
}
