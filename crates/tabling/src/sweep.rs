//! Finds the goals that are complete, and those that nothing needs any more.
//!
//! A goal is complete when no task can give it another answer. That includes a cycle of goals that
//! only wait for each other, which is how a call that meets itself gets its least solution.

use crate::table::ChildRole;
use crate::{Equations, GoalId, GoalTable};

/// A goal that acts on what a child does *not* give, and so waits for the child to be complete.
/// The watch lapses if the goal gets an answer first.
pub(crate) struct Watch {
    goal: GoalId,
    child: GoalId,
    /// The amount of work after which the goal would rather go on without knowing.
    deadline: u64,
}

/// How long a [watch](GoalTable::watch) lasts.
#[derive(Clone, Copy)]
pub enum Patience {
    /// As long as the child may still become complete.
    Unlimited,
    /// Until the search has done about twice as much again.
    Limited,
}

/// How a [watch](GoalTable::watch) ends.
#[derive(Clone, Copy)]
pub enum WatchEnd {
    /// This child is complete.
    Complete(GoalId),
    /// The child is taking long, or waits for the watching goal itself.
    Overdue,
}

pub(crate) struct Swept {
    pub(crate) notices: Vec<(GoalId, WatchEnd)>,
    /// How many goals, edges and tasks were looked at.
    pub(crate) cost: u64,
}

impl<E: Equations> GoalTable<E> {
    /// Sends `goal` a [`WatchEnd`] about `child`, unless `goal` gets an answer first.
    pub fn watch(&mut self, goal: GoalId, child: E::Goal, patience: Patience) {
        const LEAST_WAIT: u64 = 4096;
        let child = self.link(goal, ChildRole::Watched, child);
        let deadline = match patience {
            Patience::Unlimited => u64::MAX,
            Patience::Limited => 2 * self.work() + LEAST_WAIT,
        };
        self.watches.push(Watch { goal, child, deadline });
    }

    pub(crate) fn sweep(&mut self, root: GoalId) -> Swept {
        self.sweeps += 1;
        let mut cost = (self.queue.len() + self.parked.len() + self.watches.len()) as u64;
        let needed = self.mark_needed(root, &mut cost);
        self.park_the_rest();
        self.mark_live(&mut cost);
        let sweep = self.sweeps;
        for goal in needed {
            let state = self.state_mut(goal);
            state.complete |= state.live != sweep;
        }
        Swept { notices: self.end_watches(), cost }
    }

    /// Whether the goal is open, and the root waited for it at the last sweep.
    pub fn is_needed(&self, goal: GoalId) -> bool {
        self.is_open(goal) && self.state(goal).needed == self.sweeps
    }

    /// Marks the open goals that the root waits for, however indirectly.
    fn mark_needed(&mut self, root: GoalId, cost: &mut u64) -> Vec<GoalId> {
        let (mut needed, mut pending) = (Vec::new(), vec![root]);
        while let Some(goal) = pending.pop() {
            *cost += 1;
            if !self.is_open(goal) || self.is_needed(goal) {
                continue;
            }
            // One false conjunct settles a conjunction, even if the others never end.
            if self.state(goal).missing > 0 && self.failed_children(goal).next().is_some() {
                self.close(goal);
                continue;
            }
            self.state_mut(goal).needed = self.sweeps;
            needed.push(goal);
            pending.extend(self.children(goal));
        }
        needed
    }

    fn park_the_rest(&mut self) {
        let (queued, parked) = (std::mem::take(&mut self.queue), std::mem::take(&mut self.parked));
        for (goal, work) in queued.into_iter().chain(parked) {
            if self.is_needed(goal) {
                self.queue.push_back((goal, work));
            } else if self.is_open(goal) {
                self.parked.push((goal, work));
            }
        }
        let mut watches = std::mem::take(&mut self.watches);
        watches
            .retain(|watch| self.is_open(watch.goal) && self.answers(watch.goal).next().is_none());
        self.watches = watches;
    }

    /// Marks the needed goals that have a task or a watch, and those that wait for them.
    fn mark_live(&mut self, cost: &mut u64) {
        let busy = self.queue.iter().map(|(goal, _)| *goal);
        let mut pending: Vec<GoalId> =
            busy.chain(self.watches.iter().map(|watch| watch.goal)).collect();
        while let Some(goal) = pending.pop() {
            *cost += 1;
            if self.is_needed(goal) && self.state(goal).live != self.sweeps {
                self.state_mut(goal).live = self.sweeps;
                pending.extend(self.waiters(goal));
            }
        }
    }

    fn end_watches(&mut self) -> Vec<(GoalId, WatchEnd)> {
        let mut watches = std::mem::take(&mut self.watches);
        let mut notices = Vec::new();
        watches.retain(|watch| {
            let notice = match self.is_open(watch.child) {
                _ if !self.is_needed(watch.goal) => return true,
                true if self.work() < watch.deadline => return true,
                true => WatchEnd::Overdue,
                false => WatchEnd::Complete(watch.child),
            };
            notices.push((watch.goal, notice));
            false
        });
        // With nothing else to do, the watches wait for each other. One gives way, and it had best
        // be one that can go on without knowing.
        if notices.is_empty() && self.is_idle() {
            let stalled =
                (0..watches.len()).rev().filter(|index| self.is_needed(watches[*index].goal));
            if let Some(index) = stalled.min_by_key(|index| watches[*index].deadline == u64::MAX) {
                notices.push((watches.remove(index).goal, WatchEnd::Overdue));
            }
        }
        self.watches = watches;
        notices
    }
}
