//! The state of one question, and its seam with the [tabled search](tabulam_tabling).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tabulam_core::element::{Element, Store, Stored, Transition};
use tabulam_core::{Exhausted, Meter, Term};
use tabulam_machine::Obstacle;
use tabulam_syntax::Site;
use tabulam_tabling::{
    AnswerId, Equations, GoalId, GoalMark, GoalTable, Subterms, bytes_for_indexed,
};

use super::Computation;
use super::goal::{
    Failure, Interrupt, OperandAnswers, RunResult, StoreExtent, StoreGoal, StorePremise, Task,
};
use super::live::{Live, LiveId};
use super::pool::{Id, InternPool};
use super::state::{Slot, StoreState, StoreStates};

/// A result may be missing, because the language leaves a comparison open.
pub(super) const LEFT_OPEN: GoalMark = GoalMark::own(0);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// Only the answer matters, so cells that make no difference may be dropped.
    Decide,
    /// A derivation will be read from the search, and it shows every cell.
    Record,
}

pub(super) struct StoreSearch {
    pub(super) aim: Aim,
    pub(super) table: GoalTable<StoreSearch>,
    pub(super) code: Subterms<Term, LiveId>,
    pub(super) states: StoreStates,
    pub(super) values: InternPool<Live>,
    /// The [limit](StoreSearch::slot_limit) of each of the values.
    pub(super) slot_limits: Vec<Slot>,
    pub(super) given_data: FxHashMap<Element, LiveId>,
    pub(super) stores: InternPool<Store>,
    pub(super) wanted: InternPool<Stored>,
    pub(super) entries: InternPool<Transition>,
    pub(super) operands: InternPool<OperandAnswers>,
    pub(super) goal_lists: InternPool<Vec<StoreGoal>>,
    pub(super) state_lists: InternPool<Vec<StoreState>>,
    pub(super) slot_lists: InternPool<Vec<Slot>>,
    /// Why each of these goals has no answer, should it turn out to have none.
    pub(super) failures: FxHashMap<GoalId, Failure>,
    /// The first comparison that was left open.
    pub(super) left_open: Option<(Obstacle, Option<Site>)>,
}

impl StoreSearch {
    /// A search with its root goal: whether the computation has `wanted`, or else its results.
    pub(super) fn new(
        computation: &Computation,
        wanted: Option<&Stored>,
        aim: Aim,
        meter: &mut Meter<'_>,
    ) -> Result<(Box<StoreSearch>, GoalId), Exhausted> {
        let mut search = Box::new(StoreSearch {
            aim,
            table: GoalTable::default(),
            code: Subterms::default(),
            states: StoreStates::new(),
            values: InternPool::default(),
            slot_limits: Vec::new(),
            given_data: FxHashMap::default(),
            stores: InternPool::default(),
            wanted: InternPool::default(),
            entries: InternPool::default(),
            operands: InternPool::default(),
            goal_lists: InternPool::default(),
            state_lists: InternPool::default(),
            slot_lists: InternPool::default(),
            failures: FxHashMap::default(),
            left_open: None,
        });
        let env: Vec<LiveId> =
            computation.env.iter().map(|(_, value)| search.given(value)).collect();
        let term = search.code.enter(computation.term.clone(), &env, None, meter)?;
        let root = match wanted {
            Some(wanted) => {
                let before = search.stores.intern(computation.before.clone());
                StoreGoal::Means { term, before, wanted: search.wanted.intern(wanted.clone()) }
            }
            None => StoreGoal::Eval(term, StoreState::EMPTY),
        };
        let root = search.table.goal(root);
        Ok((search, root))
    }

    pub(super) fn give(&mut self, task: Task, value: LiveId, state: StoreState) {
        self.table.give(task, RunResult { value, state });
    }

    /// Notes why `task` ends here. The first reason for a goal is kept.
    pub(super) fn fail(&mut self, task: Task, failure: Failure) {
        self.failures.entry(task.goal).or_insert(failure);
    }

    /// Tries `attempt` on the last of `states`, and again on each choice of an address that it asks
    /// for, until it ends. The states that are left are still to be tried.
    pub(super) fn first_choice<T>(
        &mut self,
        task: Task,
        states: &mut Vec<StoreState>,
        meter: &mut Meter<'_>,
        attempt: impl Fn(&mut StoreSearch, StoreState, &mut Meter<'_>) -> Result<T, Interrupt>,
    ) -> Result<Option<T>, Exhausted> {
        while let Some(state) = states.pop() {
            meter.charge(self.states.addressing_cost(state))?;
            match attempt(self, state, meter) {
                Ok(done) => return Ok(Some(done)),
                Err(Interrupt::Choose(choices)) => {
                    meter
                        .charge(choices.len() as u64 * (1 + self.states.addressing_cost(state)))?;
                    meter.hold(self.bytes())?;
                    states.extend(choices.into_iter().rev());
                }
                Err(Interrupt::Failed(failure)) => self.fail(task, failure),
                Err(Interrupt::Open(obstacle)) => {
                    self.table.mark(task.goal, LEFT_OPEN);
                    self.left_open =
                        self.left_open.take().or(Some((obstacle, self.site(task.goal))));
                }
                Err(Interrupt::Exhausted(exhausted)) => return Err(exhausted),
            }
        }
        Ok(None)
    }

    /// The answers to all the operands, from the first to `last`.
    pub(super) fn operand_answers(
        &self,
        earlier: Option<Id<OperandAnswers>>,
        last: AnswerId,
    ) -> SmallVec<[AnswerId; 4]> {
        let lists = std::iter::successors(earlier, |list| self.operands[*list].earlier);
        let mut answers: SmallVec<_> =
            [last].into_iter().chain(lists.map(|list| self.operands[list].last)).collect();
        answers.reverse();
        answers
    }

    /// Where the term of a goal is written.
    pub(super) fn site(&self, goal: GoalId) -> Option<Site> {
        match self.table.question(goal) {
            StoreGoal::Eval(at, _) => self.code.site(at.node),
            _ => None,
        }
    }
}

impl Equations for StoreSearch {
    type Goal = StoreGoal;
    type Result = RunResult;
    type Premise = StorePremise;

    fn table(&mut self) -> &mut GoalTable<StoreSearch> {
        &mut self.table
    }

    fn when_true(goal: StoreGoal) -> Option<RunResult> {
        match goal {
            StoreGoal::Eval(..)
            | StoreGoal::Apply { .. }
            | StoreGoal::Agree { extent: StoreExtent::Part, .. } => None,
            StoreGoal::Means { .. }
            | StoreGoal::Maps { .. }
            | StoreGoal::All(_)
            | StoreGoal::Agree { extent: StoreExtent::Whole, .. } => {
                Some(RunResult { value: Id::FIRST, state: StoreState::EMPTY })
            }
        }
    }

    fn start(&mut self, task: Task, meter: &mut Meter<'_>) -> Result<(), Exhausted> {
        self.begin(task, meter)
    }

    fn resume(
        &mut self,
        task: Task,
        premise: StorePremise,
        answer: AnswerId,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        self.take(task, premise, answer, meter)
    }

    fn bytes(&self) -> u64 {
        let lists = self.goal_lists.bytes() + self.state_lists.bytes() + self.slot_lists.bytes();
        let claimed = self.wanted.bytes() + self.entries.bytes();
        let failures = bytes_for_indexed::<Failure>(self.failures.capacity());
        self.code.bytes()
            + self.states.bytes()
            + self.values.bytes()
            + self.operands.bytes()
            + lists
            + claimed
            + failures
    }
}
