//! The main loop: slices of tasks, sweeps between them, and turns for a faster engine.
//!
//! Turns are counted in steps, so the result never depends on the clock.

use std::convert::Infallible;

use tabulam_core::{Exhausted, Meter};

use crate::table::QueuedWork;
use crate::{Equations, GoalId, Task};

/// A faster way to answer some questions, which takes turns with the search.
pub trait Shortcut<E: Equations> {
    /// Its answer to the whole question.
    type Answer;

    /// Works for a while, after the search has done `work` steps.
    fn take_turn(
        &mut self,
        search: &mut E,
        work: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Turn<Self::Answer>, Exhausted>;

    /// Called after each sweep, when the table knows which goals are still needed.
    fn after_sweep(
        &mut self,
        _search: &mut E,
        _root: GoalId,
        _sweep_cost: u64,
        _meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        Ok(())
    }

    /// The memory that it holds.
    fn bytes(&self) -> u64;
}

/// What came of one turn of a [`Shortcut`].
pub enum Turn<T> {
    /// Nothing yet.
    Pending,
    /// It has [closed](crate::GoalTable::close) a goal, so the work below that has become needless.
    ClosedGoal,
    /// It has answered the whole question.
    Answered(T),
}

/// No shortcut: the search does everything.
pub struct Unaided;

impl<E: Equations> Shortcut<E> for Unaided {
    type Answer = Infallible;

    fn take_turn(
        &mut self,
        _: &mut E,
        _: u64,
        _: &mut Meter<'_>,
    ) -> Result<Turn<Infallible>, Exhausted> {
        Ok(Turn::Pending)
    }

    fn bytes(&self) -> u64 {
        0
    }
}

/// The steps of the search between two visits to the meter.
const SLICE: u64 = 128;

// A task slows down as the table outgrows the processor's caches, so it comes to cost more. Choices
// count most, since each is looked up at a random place.
const BYTES_PER_EXTRA_STEP: u64 = 256 << 20;
const CHOICES_PER_EXTRA_STEP: u64 = 1 << 17;

/// Works until `root` is complete, unless `shortcut` answers the whole question first.
pub fn solve<E: Equations, S: Shortcut<E>>(
    search: &mut E,
    root: GoalId,
    shortcut: &mut S,
    meter: &mut Meter<'_>,
) -> Result<Option<S::Answer>, Exhausted> {
    let mut next_sweep = SLICE;
    while search.table().is_open(root) {
        let work = run_slice(search, meter)?;
        let bytes = search.bytes() + search.table().bytes();
        let extra =
            bytes / BYTES_PER_EXTRA_STEP + search.table().choices() / CHOICES_PER_EXTRA_STEP;
        meter.charge(work * (1 + extra))?;
        meter.hold(bytes + shortcut.bytes())?;

        let table = search.table();
        if table.is_open(root) && (table.is_idle() || table.work() >= next_sweep) {
            let swept = table.sweep(root);
            meter.charge(swept.cost / 8)?;
            // Waiting in proportion to its cost makes sweeping constant time per step.
            next_sweep = table.work() + SLICE.max(2 * swept.cost);
            swept.notices.into_iter().for_each(|(goal, notice)| search.notice(goal, notice));
            shortcut.after_sweep(search, root, swept.cost, meter)?;
        }
        if search.table().is_open(root) && !search.table().is_idle() {
            match shortcut.take_turn(search, work, meter)? {
                Turn::Pending => {}
                Turn::ClosedGoal => next_sweep = 0,
                Turn::Answered(answer) => return Ok(Some(answer)),
            }
        }
    }
    Ok(None)
}

/// Does about [`SLICE`] steps, and says how many.
fn run_slice<E: Equations>(search: &mut E, meter: &mut Meter<'_>) -> Result<u64, Exhausted> {
    let before = search.table().work();
    while search.table().work() < before + SLICE
        && let Some((goal, work)) = search.table().next_task()
    {
        match work {
            QueuedWork::Start => search.start(Task::start(goal), meter)?,
            QueuedWork::Resume(premise, answer) => {
                search.resume(Task::after(goal, premise, answer), premise, answer, meter)?
            }
            QueuedWork::CountConjunct => search.table().one_more_holds(goal),
        }
    }
    Ok(search.table().work() - before)
}
