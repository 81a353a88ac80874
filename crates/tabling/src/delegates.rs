//! Hands single goals to a faster engine, which takes turns with the search on them.

use std::convert::Infallible;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use tabulam_core::{Exhausted, Meter};

use crate::{Equations, GoalId, GoalMark, Shortcut, Turn};

/// A faster engine's run of one goal that makes no choice.
pub trait Delegate<E: Equations>: Sized {
    /// Whether `goal` is of a kind that is worth running so.
    fn suits(search: &E, goal: GoalId) -> bool;

    /// Prepares a run of a goal that suits, unless it is too large or holds what cannot be run.
    fn start(search: &E, goal: GoalId, meter: &mut Meter<'_>) -> Result<Option<Self>, Exhausted>;

    /// Goes on for about `fuel` steps.
    fn resume(
        &mut self,
        search: &mut E,
        goal: GoalId,
        fuel: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Delegated, Exhausted>;

    /// The memory that it holds.
    fn bytes(&self) -> u64;
}

/// How far a [`Delegate`] has come.
pub enum Delegated {
    /// It has more to do.
    Running,
    /// It has given the goal its one result, or found that it has none.
    Settled,
    /// It has ended, and the search must still work the goal out.
    Insufficient,
}

/// The runs of the outermost long goals that have made no choice.
pub struct Delegates<D> {
    running: Vec<(GoalId, D)>,
    tried: FxHashSet<GoalId>,
    /// The number of runs that were insufficient, and the steps of all runs.
    insufficient: u64,
    spent: u64,
    /// How much work the search must have done before another run is started.
    next_start: u64,
}

/// Steps of the faster engine for each step of the search, while it may yet do it all.
const WHOLE_SHARE: u64 = 512;
/// The same, once the search is known to be needed.
const PART_SHARE: u64 = 32;
const MOST_PARTS: usize = 4;
/// Work of the search between attempts to hand a goal over. Shorter goals are not worth compiling.
const START_INTERVAL: u64 = 2048;

/// Whether a faster engine that runs the whole question still gets nearly all the steps. In the
/// last quarter of the budget a loop has become likely, so the search gets more.
pub fn favours_whole(meter: &Meter<'_>) -> bool {
    meter.remaining() > meter.budget().steps / 4
}

/// The steps that such an engine gets for `work` steps of the search.
pub fn whole_fuel(work: u64, meter: &Meter<'_>) -> u64 {
    if favours_whole(meter) { fuel(work * WHOLE_SHARE, meter) } else { part_fuel(work, meter) }
}

/// The steps that a faster engine gets for `work` steps of a search that is known to be needed.
pub fn part_fuel(work: u64, meter: &Meter<'_>) -> u64 {
    fuel(work * PART_SHARE, meter)
}

/// A small budget is shared too, or the search would never get to see a loop.
fn fuel(share: u64, meter: &Meter<'_>) -> u64 {
    share.min(meter.remaining() / 4).max(1)
}

impl<D> Default for Delegates<D> {
    fn default() -> Self {
        let (running, tried) = Default::default();
        Delegates { running, tried, insufficient: 0, spent: 0, next_start: START_INTERVAL }
    }
}

impl<E: Equations, D: Delegate<E>> Shortcut<E> for Delegates<D> {
    type Answer = Infallible;

    fn take_turn(
        &mut self,
        search: &mut E,
        work: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Turn<Infallible>, Exhausted> {
        const FREE_FAILURES: u64 = 4;
        let fuel = part_fuel(work, meter).div_ceil(self.running.len().max(1) as u64);
        let mut turn = Turn::Pending;
        for (goal, mut run) in std::mem::take(&mut self.running) {
            if !search.table().is_open(goal) {
                continue;
            }
            let before = meter.spent();
            // The answer does not depend on the run, so it just ends when it outgrows the memory.
            let progress = match run.resume(search, goal, fuel, meter) {
                Err(Exhausted::Memory(_)) => Delegated::Insufficient,
                progress => progress?,
            };
            self.spent += meter.spent() - before;
            match progress {
                Delegated::Running => self.running.push((goal, run)),
                Delegated::Settled => {
                    search.table().close(goal);
                    turn = Turn::ClosedGoal;
                }
                // The next goal down may fail the same way, so the search first earns what was spent.
                Delegated::Insufficient if self.insufficient >= FREE_FAILURES => {
                    self.next_start = self.next_start.max(self.spent / 4)
                }
                Delegated::Insufficient => self.insufficient += 1,
            }
        }
        Ok(turn)
    }

    /// Drops the runs that are no longer needed, and starts one.
    fn after_sweep(
        &mut self,
        search: &mut E,
        root: GoalId,
        sweep_cost: u64,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        self.running.retain(|(goal, _)| search.table().is_needed(*goal));
        let work = search.table().work();
        if self.running.len() == MOST_PARTS || work < self.next_start {
            return Ok(());
        }
        self.next_start = work + START_INTERVAL.max(sweep_cost);
        let mut goals = IndexSet::<GoalId, FxBuildHasher>::from_iter([root]);
        for next in 0.. {
            let Some(&goal) = goals.get_index(next) else { break };
            if D::suits(search, goal)
                && !search.table().is_marked(goal, GoalMark::CHOICE)
                && self.tried.insert(goal)
            {
                self.running.extend(D::start(search, goal, meter)?.map(|run| (goal, run)));
                break;
            }
            // A run keeps what is below its goal.
            if self.running.iter().all(|(running, _)| *running != goal) {
                let table = &*search.table();
                goals.extend(table.children(goal).filter(|child| table.is_open(*child)));
            }
        }
        Ok(())
    }

    fn bytes(&self) -> u64 {
        self.running.iter().map(|(_, run)| run.bytes()).sum()
    }
}
