//! The equations of the erased forms.
//!
//! They are the only rules that act on a goal having *no* answer, or just one, so they use watches.

use tabulam_syntax::{Form, Kind, deep};
use tabulam_tabling::{AnswerId, GoalId, Patience, Suspended, WatchEnd};

use super::{ErasedPremise, INCOMPLETE, NEEDS_HIDDEN, RESTS_ON_EMPTY, SealedContent};
use crate::search::{Goal, Premise, Purpose, Runtime, RuntimeId, Search, Task};
use crate::{FaultKind, Value};

/// All that a watched goal gives.
#[derive(Clone, Copy)]
enum Watched {
    Nothing,
    One(RuntimeId),
    Several,
    /// It may give more than it has so far.
    Unsure,
}

impl Search {
    pub(crate) fn eval_erased(&mut self, task: Task, at: Suspended, form: &Form) {
        match form {
            // E[Λe]ρ = {abs(v) | v ∈ E[e]ρ}, or {abs(none)} if that is empty: see `end_watch`.
            Form::Seal => {
                let body = Goal::Eval(self.code.child(at, 0));
                self.wait_erased(task, ErasedPremise::SealedBody, body);
                let patience = match self.purpose {
                    Purpose::Decide => Patience::Limited,
                    Purpose::Record => Patience::Unlimited,
                };
                self.table.watch(task.goal, body, patience);
            }
            Form::Open => self.wait_for_child(task, Premise::Erased(ErasedPremise::Opened), at, 0),
            Form::Fix(_) if matches!(self.body_kind(at), Kind::Lam(..)) => {
                self.give_new(task, Runtime::Recursive(at))
            }
            // Any other body is tried on the `fix` itself, to see whether it gives just one function.
            Form::Fix(_) => {
                let unrolled = self.unroll(at);
                self.table.watch(task.goal, unrolled, Patience::Limited);
            }
        }
    }

    /// Goes on with the rule for `goal`, now that `premise` has this `answer`.
    pub(crate) fn take_erased(
        &mut self,
        task: Task,
        goal: Goal,
        premise: ErasedPremise,
        answer: AnswerId,
    ) {
        let result = self.table.result(answer);
        match (goal, premise) {
            (Goal::Eval(seal), ErasedPremise::SealedBody) => {
                self.give_new(task, Runtime::Sealed(seal, SealedContent::Result(result)))
            }
            (_, ErasedPremise::Opened) => self.open(task, result),

            // E[fix e]ρ has, with each v, all of E[e](v::ρ).
            (Goal::Eval(fix), ErasedPremise::Iterate) => {
                let body = Goal::Eval(self.code.child_under(fix, 0, &[result]));
                self.wait_erased(task, ErasedPremise::NextIterate { earlier: answer }, body);
            }
            (_, ErasedPremise::NextIterate { .. }) => self.give(task, result),

            (Goal::Apply(_, argument), ErasedPremise::Unrolled) => {
                if self.runtimes.is_function(result) {
                    self.wait_erased(
                        task,
                        ErasedPremise::UnrolledCall,
                        Goal::Apply(result, argument),
                    );
                }
            }
            (_, ErasedPremise::UnrolledCall) => self.return_from(task, result),
            (_, ErasedPremise::UnrolledHas | ErasedPremise::ContentHas) => self.table.hold(task),

            (goal, premise) => unreachable!("{goal:?} does not wait for {premise:?}"),
        }
    }

    pub(crate) fn apply_recursive(&mut self, task: Task, fix: Suspended) {
        let unrolled = self.unroll(fix);
        self.wait_erased(task, ErasedPremise::Unrolled, unrolled);
    }

    /// A recursive `fix` has the empty table, and each table that it unrolls to.
    pub(crate) fn recursive_has(&mut self, task: Task, fix: Suspended, wanted: RuntimeId) {
        match self.runtimes.wanted(wanted).entries() {
            None => {}
            Some([]) => self.table.hold(task),
            Some(_) => {
                let unrolled = self.unroll(fix);
                let gives = self.gives(unrolled, wanted);
                self.wait_erased(task, ErasedPremise::UnrolledHas, gives);
            }
        }
    }

    pub(crate) fn end_watch(&mut self, goal: GoalId, notice: WatchEnd) {
        let (task, found) = (Task::start(goal), self.watched(notice));
        match (self.table.question(goal), found) {
            (Goal::Eval(at), _) if matches!(self.form_at(at), Some(Form::Fix(_))) => match found {
                Watched::One(only) if self.runtimes.is_function(only) => {
                    self.give_new(task, Runtime::Recursive(at))
                }
                _ => {
                    let empty = self.runtimes.empty_table();
                    self.give(task, empty);
                    self.wait_erased(task, ErasedPremise::Iterate, Goal::Eval(at));
                }
            },

            (Goal::Eval(seal), Watched::Nothing) => {
                self.give_new(task, Runtime::Sealed(seal, SealedContent::Empty))
            }
            // The results are on their way to `take_erased`.
            (Goal::Eval(_), Watched::One(_) | Watched::Several) => {}
            // A sealed body has some value whether or not it ends. That decides a program that never
            // opens it, but a derivation has to say which value.
            (Goal::Eval(_), Watched::Unsure) if self.purpose == Purpose::Record => {
                self.table.mark(goal, INCOMPLETE)
            }
            (Goal::Eval(seal), Watched::Unsure) => {
                self.give_new(task, Runtime::Sealed(seal, SealedContent::Hidden))
            }

            // The two watches of `sealed_has`.
            (Goal::Has(sealed, none), _) => match (&self.runtimes[sealed], found) {
                (Runtime::Sealed(_, SealedContent::Hidden), Watched::Nothing) => {
                    self.table.mark(goal, RESTS_ON_EMPTY);
                    self.give(task, none);
                }
                (Runtime::Sealed(_, SealedContent::Hidden), Watched::One(_) | Watched::Several) => {
                }
                (_, Watched::One(_) | Watched::Several)
                    if !self.table.is_marked(goal, RESTS_ON_EMPTY) => {}
                _ => self.table.mark(goal, INCOMPLETE),
            },
            (other, _) => unreachable!("{other:?} watches nothing"),
        }
    }

    fn watched(&self, notice: WatchEnd) -> Watched {
        let WatchEnd::Complete(child) = notice else { return Watched::Unsure };
        let mut results = self.table.answers(child).map(|answer| self.table.result(answer));
        match (results.next(), results.next()) {
            _ if self.table.is_marked(child, INCOMPLETE) => Watched::Unsure,
            (None, _) if self.table.is_marked(child, NEEDS_HIDDEN) => Watched::Unsure,
            (None, _) => Watched::Nothing,
            (Some(only), None) => Watched::One(only),
            (Some(_), Some(_)) => Watched::Several,
        }
    }

    /// The body of a `fix`, with its variable bound to the `fix` itself.
    fn unroll(&mut self, fix: Suspended) -> Goal {
        let itself = self.runtimes.intern(Runtime::Recursive(fix));
        let unrolled = Goal::Eval(self.code.child_under(fix, 0, &[itself]));
        self.unrollings.insert(fix, self.table.goal(unrolled));
        unrolled
    }

    /// The one function that a recursive `fix` unrolls to, once it has been called.
    pub(super) fn unrolled(&self, fix: Suspended) -> AnswerId {
        self.table.answers(self.unrollings[&fix]).next().expect("it has been called")
    }

    /// Something less than `argument` to make a call with as well, if the search tries such.
    pub(crate) fn lesser_argument(&mut self, argument: RuntimeId) -> Option<RuntimeId> {
        let is_tried = self.tries_empty_tables && self.runtimes.is_function(argument);
        is_tried.then(|| self.runtimes.empty_table())
    }

    fn wait_erased(&mut self, task: Task, premise: ErasedPremise, child: Goal) {
        self.table.wait(task, Premise::Erased(premise), child);
    }

    /// `e []` opens `abs(v)`, finds nothing in `abs(none)`, and goes wrong on anything else.
    fn open(&mut self, task: Task, sealed: RuntimeId) {
        let content = match self.runtimes[sealed].clone() {
            Runtime::Sealed(_, SealedContent::Result(content)) => Some(content),
            Runtime::Sealed(_, SealedContent::Empty) => None,
            Runtime::Sealed(_, SealedContent::Hidden) => {
                return self.table.mark(task.goal, NEEDS_HIDDEN);
            }
            Runtime::Given(Value::Abs(content)) => {
                content.as_ref().map(|content| self.runtimes.given(content))
            }
            _ if self.runtimes.is_wrong(sealed) => Some(sealed),
            _ => return self.misuse(task, FaultKind::NotSealed),
        };
        match content {
            Some(content) => self.give(task, content),
            None => self.stuck(task, FaultKind::Empty),
        }
    }

    /// Whether a sealed body has `value`.
    pub(crate) fn sealed_has(
        &mut self,
        task: Task,
        seal: Suspended,
        content: SealedContent,
        value: &Value,
    ) {
        let Value::Abs(wanted) = value else { return };
        if content == SealedContent::Hidden {
            self.table.mark(task.goal, NEEDS_HIDDEN);
        }
        let body = self.code.child(seal, 0);
        match (content, &**wanted) {
            (SealedContent::Result(content), Some(wanted)) => {
                let wanted = self.runtimes.given(wanted);
                self.wait_erased(task, ErasedPremise::ContentHas, Goal::Has(content, wanted));
            }
            (SealedContent::Empty | SealedContent::Hidden, Some(_)) => {}
            (SealedContent::Empty, None) => {
                self.table.mark(task.goal, RESTS_ON_EMPTY);
                self.table.hold(task);
            }
            (SealedContent::Hidden, None) => {
                self.table.watch(task.goal, Goal::Eval(body), Patience::Unlimited)
            }
            (SealedContent::Result(_), None) if self.always_has_a_result(seal) => {}
            // The result may rest on a function in scope, for which a smaller table may stand. So
            // `abs(none)` is ruled out only if there is one with the least of each variable too.
            (SealedContent::Result(_), None) => {
                let bound = self.code.values(body).to_vec();
                let least: Vec<RuntimeId> =
                    bound.into_iter().map(|bound| self.least(bound)).collect();
                let least = self.code.with_values(body, least);
                if least != body {
                    self.table.watch(task.goal, Goal::Eval(least), Patience::Unlimited);
                }
            }
        }
    }

    /// A value with which a program does no more than with any that `rt` stands for. `abs(none)`
    /// will not do for a seal that may have a result, because a table can tell it from all others.
    fn least(&mut self, rt: RuntimeId) -> RuntimeId {
        match self.runtimes[rt].clone() {
            Runtime::Exactly(_) => rt,
            _ if self.runtimes.is_function(rt) => self.runtimes.empty_table(),
            Runtime::Given(value) => self.runtimes.given(&least_below(&value)),
            Runtime::Sealed(seal, SealedContent::Result(result)) => {
                let content = match self.always_has_a_result(seal) {
                    true => SealedContent::Result(deep(|| self.least(result))),
                    false => SealedContent::Hidden,
                };
                self.runtimes.intern(Runtime::Sealed(seal, content))
            }
            _ => rt,
        }
    }

    /// Whether a sealed body that has a result has one whichever tables stand for its variables.
    fn always_has_a_result(&self, seal: Suspended) -> bool {
        let is_fixed = |bound| {
            matches!(self.runtimes[bound], Runtime::Exactly(_) | Runtime::Given(Value::Num(_)))
        };
        matches!(
            self.body_kind(seal),
            Kind::Var(_) | Kind::Lam(..) | Kind::Extra(Form::Seal | Form::Fix(_), _)
        ) || self.code.bindings(seal).all(|(_, bound)| is_fixed(bound))
    }

    fn form_at(&self, at: Suspended) -> Option<&Form> {
        if let Kind::Extra(form, _) = self.term(at.node).kind() { Some(form) } else { None }
    }

    fn body_kind(&self, at: Suspended) -> &Kind {
        self.term(self.code.child_node(at.node, 0)).kind()
    }
}

fn least_below(value: &Value) -> Value {
    match value {
        Value::Table(_) => Value::table([]),
        Value::Abs(content) => Value::abs(Option::as_ref(content).map(|v| deep(|| least_below(v)))),
        _ => value.clone(),
    }
}
