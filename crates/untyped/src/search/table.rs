//! The table of goals: who waits for whom, the answers so far, and a fair queue of what is left.

use std::collections::VecDeque;
use std::iter::successors;
use std::num::NonZeroU32;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::sweep::Watch;
use super::{Rt, Suspended, bytes_for, bytes_for_indexed};

/// A question whose answers are run-time values. Asking it again gets the same answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    /// The results of a term.
    Eval(Suspended),
    /// The results of applying a function to an argument.
    Apply(Rt, Rt),
    /// The `output` of one entry, provided that the `argument` covers its `input`.
    Entry { argument: Rt, input: Rt, output: Rt },
    /// By name: the members of a given set.
    Members(Rt),
    /// Whether a result has a value.
    Has(Rt, Rt),
    /// Whether some answer to a goal has a value.
    Gives(GoalId, Rt),
    /// By name: whether an argument gives every member of a set.
    Includes(Rt, Rt),
}

macro_rules! index_type {
    ($($visibility:vis $name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility struct $name(NonZeroU32);

        impl $name {
            fn new(index: usize) -> $name {
                $name(u32::try_from(index + 1).ok().and_then(NonZeroU32::new).expect("the search stops at `CAPACITY`"))
            }

            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }
    )*};
}

index_type!(pub(crate) GoalId, pub(crate) AnswerId, EdgeId);

/// Indices have 32 bits, so a table this long counts as filling any memory.
const CAPACITY: usize = 1 << 31;

/// A rule in progress: its goal, and the answers that it has taken so far.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub(super) goal: GoalId,
    premises: [Option<AnswerId>; 3],
}

/// Something that is true of a goal if it is true of any goal that it waits for.
#[derive(Clone, Copy)]
pub(super) enum Taint {
    /// A choice was made, so the machine could not run it.
    Choice = 1,
    /// An answer may be missing, because a question about `abs(none)` stayed open.
    Doubt = 2,
    /// An answer may rest on a body having no result.
    Negation = 4,
    /// A hidden content was needed, so having no answer is no proof that there is none.
    StandIn = 8,
}

#[derive(Default)]
pub(crate) struct Table {
    goals: IndexMap<Goal, State, FxBuildHasher>,
    answers: Vec<Answer>,
    edges: Vec<Edge>,
    /// The answers of goals that have more than one, to find repeats.
    later_answers: FxHashSet<(GoalId, Rt)>,
    pub(super) queue: VecDeque<Task>,
    /// The tasks of goals that nothing needs just now.
    pub(super) parked: Vec<Task>,
    pub(super) watches: Vec<Watch>,
    pub(super) sweeps: u32,
    work: u64,
}

/// The lists of a goal are linked through the arrays of the table, newest first.
#[derive(Default)]
pub(super) struct State {
    first_answer: Option<AnswerId>,
    last_answer: Option<AnswerId>,
    last_waiter: Option<EdgeId>,
    last_child: Option<EdgeId>,
    /// If it needs every child to hold: how many have yet to.
    pub(super) missing: u32,
    /// The last sweeps that found it needed, and still able to get an answer.
    pub(super) needed: u32,
    pub(super) live: u32,
    taints: u8,
    pub(super) complete: bool,
}

struct Answer {
    task: Task,
    value: Rt,
    next: Option<AnswerId>,
}

struct Edge {
    /// What goes on with each answer of the child.
    task: Task,
    /// Whether the task is to be told of answers. A watch only keeps the child needed.
    listens: bool,
    child: GoalId,
    earlier_waiter: Option<EdgeId>,
    earlier_child: Option<EdgeId>,
}

impl Task {
    pub(super) fn start(goal: GoalId) -> Task {
        Task { goal, premises: [None; 3] }
    }

    pub(super) fn premises(self) -> impl Iterator<Item = AnswerId> {
        self.premises.into_iter().flatten()
    }

    pub(super) fn with(mut self, answer: AnswerId) -> Task {
        self.premises[self.premises().count()] = Some(answer);
        self
    }
}

impl Table {
    /// The goal's place in the table. A new goal is queued to start.
    pub(super) fn goal(&mut self, goal: Goal) -> GoalId {
        let entry = self.goals.entry(goal);
        let id = GoalId::new(entry.index());
        if let indexmap::map::Entry::Vacant(vacant) = entry {
            vacant.insert(State::default());
            self.push(Task::start(id));
        }
        id
    }

    /// Goes on with `task` for each answer to `child`, now or later.
    pub(super) fn wait(&mut self, task: Task, child: Goal) {
        let child = self.goal(child);
        self.link(task, child, true);
        let mut answer = self.state(child).first_answer;
        while let Some(found) = answer {
            self.push(task.with(found));
            answer = self.answers[found.index()].next;
        }
    }

    /// Makes `task`'s goal hold, with `value` for its answer, once all of `children` do.
    pub(super) fn wait_for_all(&mut self, task: Task, children: Vec<Goal>, value: Rt) {
        self.state_mut(task.goal).missing = children.len() as u32;
        if children.is_empty() {
            self.give(task, value);
        }
        children.into_iter().for_each(|child| self.wait(task, child));
    }

    /// Records that one child of [`Table::wait_for_all`] holds.
    pub(super) fn one_more_holds(&mut self, task: Task, value: Rt) {
        let missing = &mut self.state_mut(task.goal).missing;
        *missing -= 1;
        if *missing == 0 {
            self.give(Task::start(task.goal), value);
        }
    }

    /// Adds an answer to `task`'s goal, unless it has that one already.
    pub(super) fn give(&mut self, task: Task, value: Rt) -> Option<AnswerId> {
        let goal = task.goal;
        if let Some(first) = self.state(goal).first_answer {
            if self.value(first) == value || !self.later_answers.insert((goal, value)) {
                return None;
            }
            self.taint(goal, Taint::Choice);
        }
        let answer = AnswerId::new(self.answers.len());
        self.answers.push(Answer { task, value, next: None });
        let yes_or_no =
            matches!(self.question(goal), Goal::Has(..) | Goal::Gives(..) | Goal::Includes(..));
        let state = self.state_mut(goal);
        state.complete |= yes_or_no;
        state.first_answer.get_or_insert(answer);
        let mut waiter = state.last_waiter;
        if let Some(previous) = state.last_answer.replace(answer) {
            self.answers[previous.index()].next = Some(answer);
        }
        while let Some(edge) = waiter {
            let Edge { task, listens, earlier_waiter, .. } = self.edges[edge.index()];
            if listens {
                self.push(task.with(answer));
            }
            waiter = earlier_waiter;
        }
        Some(answer)
    }

    pub(super) fn next_task(&mut self) -> Option<Task> {
        while let Some(task) = self.queue.pop_front() {
            self.work += 1;
            if self.is_open(task.goal) {
                return Some(task);
            }
        }
        None
    }

    pub(super) fn taint(&mut self, goal: GoalId, taint: Taint) {
        self.spread(goal, taint as u8);
    }

    pub(super) fn is_tainted(&self, goal: GoalId, taint: Taint) -> bool {
        self.state(goal).taints & taint as u8 != 0
    }

    /// Whether the goal may still get an answer.
    pub(super) fn is_open(&self, goal: GoalId) -> bool {
        !self.state(goal).complete
    }

    /// Whether the goal is known to have no answer.
    pub(super) fn has_failed(&self, goal: GoalId) -> bool {
        !self.is_open(goal) && self.state(goal).first_answer.is_none()
    }

    pub(super) fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// A count of the tasks made and done. One task may make many, so both are counted.
    pub(super) fn work(&self) -> u64 {
        self.work / 2
    }

    /// How many answers are not the first of their goal.
    pub(super) fn choices(&self) -> u64 {
        self.later_answers.len() as u64
    }

    pub(crate) fn question(&self, goal: GoalId) -> Goal {
        *self.goals.get_index(goal.index()).expect("the goal is in this table").0
    }

    /// The answers so far, oldest first.
    pub(crate) fn answers(&self, goal: GoalId) -> impl Iterator<Item = AnswerId> {
        successors(self.state(goal).first_answer, |answer| self.answers[answer.index()].next)
    }

    pub(crate) fn value(&self, answer: AnswerId) -> Rt {
        self.answers[answer.index()].value
    }

    pub(crate) fn goal_of(&self, answer: AnswerId) -> GoalId {
        self.answers[answer.index()].task.goal
    }

    /// The answers that this one came from. All are older than it.
    pub(crate) fn premises(&self, answer: AnswerId) -> impl Iterator<Item = AnswerId> + use<> {
        self.answers[answer.index()].task.premises()
    }

    /// The goals that this one waits for, newest first.
    pub(crate) fn children(&self, goal: GoalId) -> impl Iterator<Item = GoalId> {
        let edges =
            successors(self.state(goal).last_child, |edge| self.edges[edge.index()].earlier_child);
        edges.map(|edge| self.edges[edge.index()].child)
    }

    pub(super) fn waiters(&self, goal: GoalId) -> impl Iterator<Item = GoalId> {
        let edges = successors(self.state(goal).last_waiter, |edge| {
            self.edges[edge.index()].earlier_waiter
        });
        edges.map(|edge| self.edges[edge.index()].task.goal)
    }

    pub(super) fn state(&self, goal: GoalId) -> &State {
        &self.goals[goal.index()]
    }

    pub(super) fn state_mut(&mut self, goal: GoalId) -> &mut State {
        &mut self.goals[goal.index()]
    }

    pub(super) fn bytes(&self) -> u64 {
        if self.edges.len().max(self.answers.len()).max(self.goals.len()) >= CAPACITY {
            return u64::MAX / 2;
        }
        bytes_for_indexed::<(Goal, State)>(self.goals.capacity())
            + bytes_for::<Answer>(self.answers.capacity())
            + bytes_for::<Edge>(self.edges.capacity())
            + bytes_for::<[(GoalId, Rt); 2]>(self.later_answers.capacity())
            + bytes_for::<Task>(self.queue.capacity() + self.parked.capacity())
            + bytes_for::<Watch>(self.watches.capacity())
    }

    pub(super) fn link(&mut self, task: Task, child: GoalId, listens: bool) {
        let edge = EdgeId::new(self.edges.len());
        let earlier_waiter = self.state_mut(child).last_waiter.replace(edge);
        let earlier_child = self.state_mut(task.goal).last_child.replace(edge);
        self.edges.push(Edge { task, listens, child, earlier_waiter, earlier_child });
        self.spread(task.goal, self.state(child).taints);
    }

    fn push(&mut self, task: Task) {
        self.work += 1;
        self.queue.push_back(task);
    }

    fn spread(&mut self, goal: GoalId, taints: u8) {
        let (mut next, mut pending) = (Some(goal), Vec::new());
        while let Some(goal) = next {
            if self.state(goal).taints & taints != taints {
                self.state_mut(goal).taints |= taints;
                pending.extend(self.waiters(goal));
            }
            next = pending.pop();
        }
    }
}
