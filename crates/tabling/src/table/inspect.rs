//! What can be read from a table, during a search or after it.

use std::iter::successors;

use super::{AnswerId, Edge, GoalId, GoalMark, GoalState, GoalTable, QueuedWork, RecordedAnswer};
use crate::sweep::Watch;
use crate::{Equations, bytes_for, bytes_for_indexed};

/// Indices have 32 bits, so a table this long counts as filling any memory.
const CAPACITY: usize = 1 << 31;

impl<E: Equations> GoalTable<E> {
    /// The goal at this place.
    pub fn question(&self, goal: GoalId) -> E::Goal {
        *self.goals.get_index(goal.index()).expect("the goal is in this table").0
    }

    /// Whether the goal may still get an answer.
    pub fn is_open(&self, goal: GoalId) -> bool {
        !self.state(goal).complete
    }

    /// Whether the goal is known to have no answer.
    pub(crate) fn has_failed(&self, goal: GoalId) -> bool {
        !self.is_open(goal) && self.state(goal).first_answer.is_none()
    }

    /// Whether the goal, or one that it waits for, was given `mark`.
    pub fn is_marked(&self, goal: GoalId, mark: GoalMark) -> bool {
        self.state(goal).marks & mark.0 != 0
    }

    /// The answers so far, oldest first.
    pub fn answers(&self, goal: GoalId) -> impl Iterator<Item = AnswerId> {
        successors(self.state(goal).first_answer, |answer| self.answers[answer.index()].next)
    }

    /// What the answer gives.
    pub fn result(&self, answer: AnswerId) -> E::Result {
        self.answers[answer.index()].result
    }

    /// The goal that it answers.
    pub fn goal_of(&self, answer: AnswerId) -> GoalId {
        self.answers[answer.index()].task.goal
    }

    /// The last premise of the rule that gave `answer`, with the older answer that it took there.
    pub fn last_premise(&self, answer: AnswerId) -> Option<(E::Premise, AnswerId)> {
        self.answers[answer.index()].task.latest
    }

    /// The goals that this one waits for, newest first.
    pub fn children(&self, goal: GoalId) -> impl Iterator<Item = GoalId> {
        let edges =
            successors(self.state(goal).last_child, |edge| self.edges[edge.index()].earlier_child);
        edges.map(|edge| self.edges[edge.index()].child)
    }

    /// Those of them that are known to have no answer.
    pub fn failed_children(&self, goal: GoalId) -> impl Iterator<Item = GoalId> {
        self.children(goal).filter(|child| self.has_failed(*child))
    }

    /// The steps done so far.
    pub fn work(&self) -> u64 {
        self.made_and_done / 2
    }

    /// The memory that the table holds.
    pub fn bytes(&self) -> u64 {
        if self.edges.len().max(self.answers.len()).max(self.goals.len()) >= CAPACITY {
            return u64::MAX / 2;
        }
        bytes_for_indexed::<(E::Goal, GoalState)>(self.goals.capacity())
            + bytes_for::<RecordedAnswer<E>>(self.answers.capacity())
            + bytes_for::<Edge<E::Premise>>(self.edges.capacity())
            + bytes_for::<[(GoalId, E::Result); 2]>(self.later_answers.capacity())
            + bytes_for::<(GoalId, QueuedWork<E::Premise>)>(
                self.queue.capacity() + self.parked.capacity(),
            )
            + bytes_for::<Watch>(self.watches.capacity())
    }

    pub(crate) fn waiters(&self, goal: GoalId) -> impl Iterator<Item = GoalId> {
        let edges = successors(self.state(goal).last_waiter, |edge| {
            self.edges[edge.index()].earlier_waiter
        });
        edges.map(|edge| self.edges[edge.index()].waiter)
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// How many answers are not the first of their goal.
    pub fn choices(&self) -> u64 {
        self.later_answers.len() as u64
    }
}
