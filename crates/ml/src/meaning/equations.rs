//! The equations of `E[e]ρσ`, as rules of the search.
//!
//! A rule [starts](StoreSearch::eval) by waiting for its first premise, and [goes
//! on](StoreSearch::take) with each answer to it, in the store that that answer leaves.

use smallvec::SmallVec;
use tabulam_core::element::{Store, Transition};
use tabulam_core::{Exhausted, FaultKind, Kind, Meter};
use tabulam_tabling::{AnswerId, Suspended};

use super::goal::StoreGoal::{Agree, All, Apply, Eval, Maps, Means};
use super::goal::StorePremise::{self, *};
use super::goal::{Failure, OperandAnswers, RunResult, StoreExtent, Task};
use super::live::{Live, LiveId};
use super::pool::Id;
use super::search::StoreSearch;
use super::state::StoreState;

type Paid = Result<(), Exhausted>;

impl StoreSearch {
    pub(super) fn begin(&mut self, task: Task, meter: &mut Meter<'_>) -> Paid {
        match self.table.question(task.goal) {
            Eval(at, state) => self.eval(task, at, state, meter)?,
            Apply { function, argument, state } => {
                self.apply(task, function, argument, state, meter)?
            }
            Means { term, before, wanted } => {
                let (before, after) =
                    (self.stores[before].clone(), self.wanted[wanted].store.clone());
                if let Some(state) =
                    self.state_between(task, StoreState::EMPTY, &before, &after, meter)?
                {
                    self.table.wait(task, Candidate, Eval(term, state));
                }
            }
            // E[fun x -> e]ρσ has (t, σ) if (b, μ') ∈ E[e]ρ(x:=a)μ for each a @ μ -> b @ μ' of t.
            Maps { closure, entry, outer } => {
                let Transition { input, output } = self.entries[entry].clone();
                if let Some(state) =
                    self.state_between(task, outer, &input.store, &output.store, meter)?
                {
                    let argument = self.given(&input.value);
                    self.table.wait(task, Candidate, Apply { function: closure, argument, state });
                }
            }
            All(goals) => self.table.wait_for_all(task, self.goal_lists[goals].clone()),
            Agree { value, states, wanted, extent } => {
                self.agree(task, value, states, wanted, extent, meter)?
            }
        }
        Ok(())
    }

    fn eval(
        &mut self,
        task: Task,
        at: Suspended,
        state: StoreState,
        meter: &mut Meter<'_>,
    ) -> Paid {
        let term = self.code.term(at.node).clone();
        let first = match term.kind() {
            Kind::Num(number) => return self.give_new(task, Live::Num(number.clone()), state),
            Kind::Lam(..) => return self.give_new(task, Live::Closure(at), state),
            Kind::Var(_) => {
                self.give(task, self.code.variable(at), state);
                return Ok(());
            }
            Kind::Construct(_, fields) if fields.is_empty() => {
                return self.operate(task, at, &[], state, meter);
            }
            // A definition keeps no cell, and has run before the claim. So it needs no store.
            Kind::Def(definition) => {
                let body = self.code.enter(
                    definition.body().clone(),
                    &[],
                    Some(definition.name()),
                    meter,
                )?;
                self.table.wait(task, Definition, Eval(body, StoreState::EMPTY));
                return Ok(());
            }
            Kind::LetRec(group, _) => {
                let body = self.under_recursion(at, group.len(), meter)?;
                self.table.wait(task, RecBody, Eval(body, state));
                return Ok(());
            }
            Kind::App(..) => Function,
            Kind::Let(..) => Bound,
            Kind::If(..) | Kind::Case(..) => Subject,
            Kind::Construct(..)
            | Kind::Prim(..)
            | Kind::Compare(..)
            | Kind::Identical(..)
            | Kind::Ref(_)
            | Kind::Get(_)
            | Kind::Set(..)
            | Kind::Fail(..) => Operand { earlier: None },
            Kind::Erased(..) => unreachable!("ML has no erased form"),
        };
        self.wait_for_child(task, first, at, (0, &[]), state);
        Ok(())
    }

    /// Goes on with a rule, now that `premise` has this `answer`.
    pub(super) fn take(
        &mut self,
        task: Task,
        premise: StorePremise,
        answer: AnswerId,
        meter: &mut Meter<'_>,
    ) -> Paid {
        let RunResult { value, state } = self.table.result(answer);
        match (self.table.question(task.goal), premise) {
            (Eval(_, before), Definition) => self.give(task, value, before),
            (Eval(at, _), Function) => {
                self.wait_for_child(task, Argument { function: answer }, at, (1, &[]), state)
            }
            (_, Argument { function }) => {
                let call =
                    Apply { function: self.table.result(function).value, argument: value, state };
                self.table.wait(task, Call { function, argument: answer }, call)
            }
            (Eval(at, _), Bound) => {
                self.wait_for_child(task, LetBody { bound: answer }, at, (1, &[value]), state)
            }
            (Eval(at, _), Subject) => self.select(task, at, answer, meter)?,
            (Eval(at, _), Operand { earlier }) => {
                self.next_operand(task, at, earlier, answer, meter)?
            }
            (_, Call { .. } | LetBody { .. } | RecBody | Selected { .. } | Body) => {
                self.give(task, value, state)
            }

            (Apply { state: before, .. }, Narrowed { slots }) => {
                let RunResult { value, state } =
                    self.widen(RunResult { value, state }, before, slots, meter)?;
                self.give(task, value, state)
            }
            (_, Covered { entry }) => {
                self.follow(task, &self.entries[entry].clone(), state, meter)?
            }

            (goal @ (Means { .. } | Maps { .. }), Candidate) => {
                let wanted = self.wanted_by(goal);
                let agree = self.agreement(value, vec![state], wanted, StoreExtent::Whole);
                self.table.wait(task, Confirmed { candidate: answer }, agree)
            }
            (Agree { extent: StoreExtent::Part, value, .. }, Entries { state }) => {
                self.give(task, value, state)
            }
            (Agree { extent: StoreExtent::Part, .. }, Otherwise) => self.give(task, value, state),
            (_, Confirmed { .. } | Entries { .. } | Otherwise) => self.table.hold(task),

            (goal, premise) => unreachable!("{goal:?} does not wait for {premise:?}"),
        }
        Ok(())
    }

    /// Goes on with the branch of an `if` or a `case` that the `subject` selects.
    fn select(
        &mut self,
        task: Task,
        at: Suspended,
        subject: AnswerId,
        meter: &mut Meter<'_>,
    ) -> Paid {
        let RunResult { value, state } = self.table.result(subject);
        let no_fields = SmallVec::new();
        let selected = match (self.code.term(at.node).kind(), &self.values[value]) {
            (Kind::Case(_, arms, default), found) => {
                meter.charge(arms.len() as u64 / 32)?;
                if let Live::Data(constructor, fields) = found
                    && let Some(arm) = arms.iter().position(|arm| arm.constructor == *constructor)
                {
                    Ok((1 + arm, fields.clone()))
                } else {
                    default.as_ref().map(|_| (1 + arms.len(), no_fields)).ok_or(FaultKind::NoCase)
                }
            }
            (_, Live::Num(number)) => Ok((if number.is_zero() { 2 } else { 1 }, no_fields)),
            _ => Err(FaultKind::NotANumber),
        };
        match selected {
            Ok((child, fields)) => {
                self.wait_for_child(task, Selected { subject }, at, (child, &fields), state)
            }
            Err(fault) => self.fail(task, Failure::Fault(fault)),
        }
        Ok(())
    }

    /// Operands pass the store on from left to right.
    fn next_operand(
        &mut self,
        task: Task,
        at: Suspended,
        earlier: Option<Id<OperandAnswers>>,
        last: AnswerId,
        meter: &mut Meter<'_>,
    ) -> Paid {
        let count = 1 + earlier.map_or(0, |earlier| self.operands[earlier].count);
        let state = self.table.result(last).state;
        if self.code.term(at.node).kind().child(count as usize).is_some() {
            let earlier = Some(self.operands.intern(OperandAnswers { earlier, last, count }));
            self.wait_for_child(task, Operand { earlier }, at, (count as usize, &[]), state);
            return Ok(());
        }
        let answers = self.operand_answers(earlier, last);
        let operands: SmallVec<[LiveId; 4]> =
            answers.iter().map(|own| self.table.result(*own).value).collect();
        self.operate(task, at, &operands, state, meter)
    }

    /// By the frame property, a closure may as well run on the whole store as on the cells it uses.
    fn apply(
        &mut self,
        task: Task,
        function: LiveId,
        argument: LiveId,
        state: StoreState,
        meter: &mut Meter<'_>,
    ) -> Paid {
        let lambda = match self.values[function].clone() {
            Live::Closure(lambda) => lambda,
            Live::Recursive(group, index) => self.under_recursion(group, index as usize, meter)?,
            Live::Table(table) => return self.apply_table(task, &table, argument, state, meter),
            Live::Num(_) | Live::Data(..) | Live::Address(_) | Live::Cell(_) => {
                self.fail(task, Failure::Fault(FaultKind::NotAFunction));
                return Ok(());
            }
        };
        match self.narrow(function, argument, state, meter)? {
            Some((slots, call)) => self.table.wait(task, Narrowed { slots }, call),
            None => self.wait_for_child(task, Body, lambda, (0, &[argument]), state),
        }
        Ok(())
    }

    /// A subterm of a `let rec`, in which its names stand for its functions.
    fn under_recursion(
        &mut self,
        at: Suspended,
        child: usize,
        meter: &mut Meter<'_>,
    ) -> Result<Suspended, Exhausted> {
        let count = self.code.term(at.node).kind().child(child).map_or(0, |child| child.binders);
        meter.charge(u64::from(count) / 4)?;
        let functions: SmallVec<[LiveId; 4]> =
            (0..count).map(|index| self.live(Live::Recursive(at, index))).collect();
        Ok(self.code.child_under(at, child, &functions))
    }

    /// The store `before`, for a run that must end with the addresses of `after`. No run can if one
    /// is missing there, since no cell is ever dropped.
    fn state_between(
        &mut self,
        task: Task,
        empty: StoreState,
        before: &Store,
        after: &Store,
        meter: &mut Meter<'_>,
    ) -> Result<Option<StoreState>, Exhausted> {
        meter.charge((before.cells().len() + after.cells().len()) as u64)?;
        if let Some(address) = before.addresses().find(|address| after.get(*address).is_none()) {
            self.fail(task, Failure::Forgets(address));
            return Ok(None);
        }
        let cells: Vec<_> = before
            .cells()
            .iter()
            .map(|(address, content)| (*address, self.given(content)))
            .collect();
        let new = after.addresses().filter(|address| before.get(*address).is_none());
        Ok(Some(self.states.filled(empty, &cells, new.collect())))
    }

    fn wait_for_child(
        &mut self,
        task: Task,
        premise: StorePremise,
        at: Suspended,
        (index, bound): (usize, &[LiveId]),
        state: StoreState,
    ) {
        let child = self.code.child_under(at, index, bound);
        self.table.wait(task, premise, Eval(child, state));
    }

    fn give_new(&mut self, task: Task, value: Live, state: StoreState) -> Paid {
        let value = self.live(value);
        self.give(task, value, state);
        Ok(())
    }
}
