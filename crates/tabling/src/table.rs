//! The table of goals: who waits for whom, the answers so far, and a fair queue of what is left.

mod inspect;

use std::collections::VecDeque;
use std::num::NonZeroU32;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::Equations;
use crate::sweep::Watch;

macro_rules! index_type {
    ($($(#[$doc:meta])* $visibility:vis $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility struct $name(NonZeroU32);

        impl $name {
            #[inline]
            fn new(index: usize) -> $name {
                let number = u32::try_from(index + 1).ok().and_then(NonZeroU32::new);
                $name(number.expect("the search stops before its table is this long"))
            }

            #[inline]
            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }
    )*};
}

index_type!(
    /// A goal's place in the table.
    pub GoalId,
    /// One answer to one goal.
    pub AnswerId,
    EdgeId
);

/// A rule in progress.
#[derive(Clone, Copy)]
pub struct Task<P> {
    /// The goal that it is for.
    pub goal: GoalId,
    /// The premise that it has taken last, with its answer.
    latest: Option<(P, AnswerId)>,
}

impl<P> Task<P> {
    /// A rule that has taken no premise.
    pub fn start(goal: GoalId) -> Task<P> {
        Task { goal, latest: None }
    }

    /// A rule that has just taken `answer` for `premise`.
    pub fn after(goal: GoalId, premise: P, answer: AnswerId) -> Task<P> {
        Task { goal, latest: Some((premise, answer)) }
    }
}

/// Something that is true of a goal if it is true of any goal that it waits for.
#[derive(Clone, Copy)]
pub struct GoalMark(u8);

impl GoalMark {
    /// The goal has more than one answer. The table sets this one itself.
    pub const CHOICE: GoalMark = GoalMark(1);

    /// One of the seven marks, from 0, to which a language gives its own meaning.
    pub const fn own(number: u8) -> GoalMark {
        assert!(number < 7);
        GoalMark(2 << number)
    }
}

/// The goals of one search.
pub struct GoalTable<E: Equations> {
    goals: IndexMap<E::Goal, GoalState, FxBuildHasher>,
    answers: Vec<RecordedAnswer<E>>,
    edges: Vec<Edge<E::Premise>>,
    /// The answers of goals that have more than one, to find repeats.
    later_answers: FxHashSet<(GoalId, E::Result)>,
    pub(crate) queue: VecDeque<(GoalId, QueuedWork<E::Premise>)>,
    /// The tasks of goals that nothing needs just now.
    pub(crate) parked: Vec<(GoalId, QueuedWork<E::Premise>)>,
    pub(crate) watches: Vec<Watch>,
    pub(crate) sweeps: u32,
    /// The tasks made and the tasks done. One task may make many, so both are counted.
    made_and_done: u64,
}

/// What is to be done for a goal.
#[derive(Clone, Copy)]
pub(crate) enum QueuedWork<P> {
    Start,
    Resume(P, AnswerId),
    CountConjunct,
}

/// The lists of a goal are linked through the arrays of the table, newest first.
#[derive(Default)]
pub(crate) struct GoalState {
    first_answer: Option<AnswerId>,
    last_answer: Option<AnswerId>,
    last_waiter: Option<EdgeId>,
    last_child: Option<EdgeId>,
    /// If it needs every child to hold: how many have yet to.
    pub(crate) missing: u32,
    /// The last sweeps that found it needed, and still able to get an answer.
    pub(crate) needed: u32,
    pub(crate) live: u32,
    marks: u8,
    pub(crate) complete: bool,
}

struct RecordedAnswer<E: Equations> {
    task: Task<E::Premise>,
    result: E::Result,
    next: Option<AnswerId>,
}

#[derive(Clone, Copy)]
struct Edge<P> {
    waiter: GoalId,
    role: ChildRole<P>,
    child: GoalId,
    earlier_waiter: Option<EdgeId>,
    earlier_child: Option<EdgeId>,
}

/// What a child is to the goal that waits for it.
#[derive(Clone, Copy)]
pub(crate) enum ChildRole<P> {
    Premise(P),
    Conjunct,
    /// Its answers are of no interest, but it is needed.
    Watched,
}

impl<E: Equations> Default for GoalTable<E> {
    fn default() -> Self {
        GoalTable {
            goals: IndexMap::default(),
            answers: Vec::new(),
            edges: Vec::new(),
            later_answers: FxHashSet::default(),
            queue: VecDeque::new(),
            parked: Vec::new(),
            watches: Vec::new(),
            sweeps: 0,
            made_and_done: 0,
        }
    }
}

/// What rules do.
impl<E: Equations> GoalTable<E> {
    /// The goal's place in the table. A new goal is queued to start.
    pub fn goal(&mut self, goal: E::Goal) -> GoalId {
        let entry = self.goals.entry(goal);
        let id = GoalId::new(entry.index());
        if let indexmap::map::Entry::Vacant(vacant) = entry {
            vacant.insert(GoalState::default());
            self.push(id, QueuedWork::Start);
        }
        id
    }

    /// [Resumes](Equations::resume) `task` at `premise` for each answer to `child`, now or later.
    pub fn wait(&mut self, task: Task<E::Premise>, premise: E::Premise, child: E::Goal) {
        self.link(task.goal, ChildRole::Premise(premise), child);
    }

    /// Makes a goal that only holds or fails hold once all of `children` do, which are such goals too.
    pub fn wait_for_all(&mut self, task: Task<E::Premise>, children: Vec<E::Goal>) {
        self.state_mut(task.goal).missing = children.len() as u32;
        if children.is_empty() {
            self.hold(task);
        }
        for child in children {
            self.link(task.goal, ChildRole::Conjunct, child);
        }
    }

    /// Makes a goal that only holds or fails hold.
    pub fn hold(&mut self, task: Task<E::Premise>) {
        let result = E::when_true(self.question(task.goal)).expect("the goal only holds or fails");
        self.give(task, result);
    }

    /// Adds an answer to `task`'s goal, unless it has that result already.
    pub fn give(&mut self, task: Task<E::Premise>, result: E::Result) -> Option<AnswerId> {
        let goal = task.goal;
        if let Some(first) = self.state(goal).first_answer {
            if self.result(first) == result || !self.later_answers.insert((goal, result)) {
                return None;
            }
            self.mark(goal, GoalMark::CHOICE);
        }
        let answer = AnswerId::new(self.answers.len());
        self.answers.push(RecordedAnswer { task, result, next: None });
        let is_settled = E::when_true(self.question(goal)).is_some();
        let state = self.state_mut(goal);
        state.complete |= is_settled;
        state.first_answer.get_or_insert(answer);
        let mut next_edge = state.last_waiter;
        if let Some(previous) = state.last_answer.replace(answer) {
            self.answers[previous.index()].next = Some(answer);
        }
        while let Some(edge) = next_edge {
            let Edge { waiter, role, earlier_waiter, .. } = self.edges[edge.index()];
            self.tell(waiter, role, answer);
            next_edge = earlier_waiter;
        }
        Some(answer)
    }

    /// Declares that `goal` has all its answers, which is known by other means.
    pub fn close(&mut self, goal: GoalId) {
        self.state_mut(goal).complete = true;
    }

    /// Puts `mark` on `goal`, and on every goal that waits for it, now or later.
    pub fn mark(&mut self, goal: GoalId, mark: GoalMark) {
        let (mut next, mut pending) = (Some(goal), Vec::new());
        while let Some(goal) = next {
            if self.state(goal).marks & mark.0 != mark.0 {
                self.state_mut(goal).marks |= mark.0;
                pending.extend(self.waiters(goal));
            }
            next = pending.pop();
        }
    }
}

impl<E: Equations> GoalTable<E> {
    pub(crate) fn next_task(&mut self) -> Option<(GoalId, QueuedWork<E::Premise>)> {
        while let Some((goal, work)) = self.queue.pop_front() {
            self.made_and_done += 1;
            if self.is_open(goal) {
                return Some((goal, work));
            }
        }
        None
    }

    pub(crate) fn one_more_holds(&mut self, goal: GoalId) {
        let missing = &mut self.state_mut(goal).missing;
        *missing -= 1;
        if *missing == 0 {
            self.hold(Task::start(goal));
        }
    }

    /// Makes `waiter` wait for `child`, and tells it of the answers so far.
    pub(crate) fn link(
        &mut self,
        waiter: GoalId,
        role: ChildRole<E::Premise>,
        child: E::Goal,
    ) -> GoalId {
        let (child, edge) = (self.goal(child), EdgeId::new(self.edges.len()));
        let earlier_waiter = self.state_mut(child).last_waiter.replace(edge);
        let earlier_child = self.state_mut(waiter).last_child.replace(edge);
        self.edges.push(Edge { waiter, role, child, earlier_waiter, earlier_child });
        let GoalState { marks, first_answer: mut next, .. } = *self.state(child);
        if marks != 0 {
            self.mark(waiter, GoalMark(marks));
        }
        while let Some(answer) = next {
            self.tell(waiter, role, answer);
            next = self.answers[answer.index()].next;
        }
        child
    }

    pub(crate) fn state(&self, goal: GoalId) -> &GoalState {
        &self.goals[goal.index()]
    }

    pub(crate) fn state_mut(&mut self, goal: GoalId) -> &mut GoalState {
        &mut self.goals[goal.index()]
    }

    fn tell(&mut self, waiter: GoalId, role: ChildRole<E::Premise>, answer: AnswerId) {
        match role {
            ChildRole::Premise(premise) => self.push(waiter, QueuedWork::Resume(premise, answer)),
            ChildRole::Conjunct => self.push(waiter, QueuedWork::CountConjunct),
            ChildRole::Watched => {}
        }
    }

    fn push(&mut self, goal: GoalId, work: QueuedWork<E::Premise>) {
        self.made_and_done += 1;
        self.queue.push_back((goal, work));
    }
}
