//! Has threads read files and decide their claims, in the order of the output.
//!
//! A file is read only when no claim is waiting, so few files are in memory at once. No thread waits
//! for another, so an endless claim holds up nothing but the printing.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope};

use rustc_hash::FxHashSet;
use salsa::{CancellationToken, Database as _};
use tabulam_untyped::{Outcome, Reason, Verdict};

use super::Options;
use super::generation::{Draft, Generation, Generations};
use super::inventory::Plan;
use super::row::Row;
use crate::cache::{Age, Cache};
use crate::db::Database;
use crate::interrupt::{Abort, contain};
use crate::language::Item;
use crate::parallel::{TICK, lock, roomy_thread};

/// The work of one round.
pub(super) struct Schedule<'a> {
    options: &'a Options,
    cache: &'a Cache,
    generations: &'a Generations,
    jobs: NonZeroUsize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    files: VecDeque<Arc<Path>>,
    claims: VecDeque<OpenClaim>,
    /// The files that are only imported, and that have a record or are seen to.
    imports_met: FxHashSet<Arc<Path>>,
    /// The files that were read since the printer last asked.
    drafts: Vec<Arc<Draft>>,
    tally: Tally,
    threads: usize,
    tokens: Vec<CancellationToken>,
    is_stopped: bool,
}

enum Task {
    Read(Arc<Path>),
    Decide(OpenClaim),
}

struct OpenClaim {
    generation: Arc<Generation>,
    draft: Arc<Draft>,
    row: usize,
    item: Item,
}

/// How far a round has got.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) files_read: usize,
    pub(super) files_left: usize,
    /// The claims of the files read so far that had to be decided, and those of them that are.
    pub(super) claims_met: usize,
    pub(super) claims_decided: usize,
}

/// A thread's handle on the generation that it last worked in.
type Handle = Option<(Arc<Generation>, Database)>;

impl<'a> Schedule<'a> {
    pub(super) fn new(
        plan: &Plan,
        options: &'a Options,
        cache: &'a Cache,
        generations: &'a Generations,
        jobs: NonZeroUsize,
    ) -> Schedule<'a> {
        let (files, imports_met) = (plan.to_read.clone(), plan.imports_met.clone());
        let state = Mutex::new(State { files, imports_met, ..State::default() });
        Schedule { options, cache, generations, jobs, state }
    }

    /// Does the work, while this thread hands the new drafts to `go_on` at short intervals. Once
    /// that answers no, running work is cancelled. Tells whether all was finished.
    pub(super) fn run(&self, mut go_on: impl FnMut(Vec<Arc<Draft>>, Tally) -> bool) -> bool {
        // Each thread holds a sender, so the channel closes when the last one ends.
        let (running, all_ended) = mpsc::channel();
        thread::scope(|scope| {
            let has_work = !lock(&self.state).files.is_empty();
            if has_work && !self.hire(scope, &running) {
                self.work(scope, &running);
            }
            drop(running);
            while all_ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let (is_stopped, tally) = {
                    let state = lock(&self.state);
                    (state.is_stopped, Tally { files_left: state.files.len(), ..state.tally })
                };
                if is_stopped || !go_on(self.take_drafts(), tally) {
                    let mut state = lock(&self.state);
                    state.is_stopped = true;
                    // On every tick, since salsa resets a token between queries.
                    state.tokens.iter().for_each(CancellationToken::cancel);
                }
            }
        });
        !lock(&self.state).is_stopped
    }

    pub(super) fn take_drafts(&self) -> Vec<Arc<Draft>> {
        std::mem::take(&mut lock(&self.state).drafts)
    }

    /// Starts another thread, unless there are enough or the system refuses.
    fn hire<'s>(&'s self, scope: &'s Scope<'s, '_>, running: &Sender<()>) -> bool {
        let (mut state, running) = (lock(&self.state), running.clone());
        let is_hired = state.threads < self.jobs.get()
            && roomy_thread().spawn_scoped(scope, move || self.work(scope, &running)).is_ok();
        state.threads += usize::from(is_hired);
        is_hired
    }

    /// Takes tasks until there is none. Whoever adds more is here to take them, and to hire help.
    fn work<'s>(&'s self, scope: &'s Scope<'s, '_>, running: &Sender<()>) {
        let mut handle = None;
        loop {
            let mut state = lock(&self.state);
            let Some(task) = state.next() else {
                state.threads = state.threads.saturating_sub(1);
                return;
            };
            let has_more = !state.claims.is_empty() || !state.files.is_empty();
            let wants_help = has_more && state.threads < self.jobs.get();
            drop(state);
            if wants_help {
                self.hire(scope, running);
            }
            let done = match task {
                Task::Read(path) => self.read(&mut handle, &path),
                Task::Decide(claim) => self.decide(&mut handle, &claim),
            };
            lock(&self.state).is_stopped |= done.is_none();
        }
    }

    /// Gives `None` if it was cancelled.
    fn read(&self, handle: &mut Handle, path: &Arc<Path>) -> Option<()> {
        let generation = self.generations.for_file(path);
        let db = self.database(handle, &generation);
        let (draft, open) = match contain(db, || {
            generation.read(db, path, self.options, self.cache)
        }) {
            Ok(read) => read,
            Err(Abort::Panicked(bug)) => (Draft::of_bug(db, path, self.options, bug), Vec::new()),
            Err(Abort::Cancelled) => return None,
        };
        let (draft, mut state) = (Arc::new(draft), lock(&self.state));
        for import in draft.imports.iter().filter(|&path| !db.roster().files.contains_key(path)) {
            if state.imports_met.insert(import.clone()) {
                state.files.push_front(import.clone());
            }
        }
        state.tally.files_read += 1;
        state.tally.claims_met += open.len();
        state.claims.extend(open.into_iter().map(|(row, item)| OpenClaim {
            generation: generation.clone(),
            draft: draft.clone(),
            row,
            item,
        }));
        state.drafts.push(draft);
        Some(())
    }

    /// Gives `None` if it was cancelled.
    fn decide(&self, handle: &mut Handle, claim: &OpenClaim) -> Option<()> {
        let (db, item) = (self.database(handle, &claim.generation), &claim.item);
        let row =
            |outcome: &Outcome| Row::of_claim(db, self.options, item, outcome, Some(Age::New));
        let decided = contain(db, || {
            let outcome = db.language(item.id.file).verdict(db, item.id, &self.options.settings);
            item.digest().inspect(|digest| self.cache.put(digest, &outcome));
            row(&outcome)
        });
        let row = match decided {
            Ok(row) => row,
            Err(Abort::Panicked(bug)) => {
                let outcome = Outcome::new(Verdict::Error, Reason::new(bug));
                Row { is_repeatable: false, ..contain(db, || row(&outcome)).ok()? }
            }
            Err(Abort::Cancelled) => return None,
        };
        claim.draft.rows[claim.row].get_or_init(|| row);
        lock(&self.state).tally.claims_decided += 1;
        Some(())
    }

    fn database<'h>(&self, handle: &'h mut Handle, generation: &Arc<Generation>) -> &'h Database {
        handle.take_if(|(last, _)| !Arc::ptr_eq(last, generation));
        let (_, db) = handle.get_or_insert_with(|| {
            let db = generation.database();
            lock(&self.state).tokens.push(db.cancellation_token());
            (generation.clone(), db)
        });
        db
    }
}

impl State {
    fn next(&mut self) -> Option<Task> {
        if self.is_stopped {
            return None;
        }
        self.claims.pop_front().map(Task::Decide).or_else(|| self.files.pop_front().map(Task::Read))
    }
}
