//! The rules for the [`Form`]s that a [`Dialect`](crate::Dialect) may use: sealing, opening and `fix`.
//!
//! They are the only rules that act on a goal having *no* answer, or just one, so they use watches.

use tabulam_syntax::{Form, Kind, deep};

use super::sweep::Notice;
use super::table::{Goal, GoalId, Taint, Task};
use super::{AnswerId, Content, Purpose, Rt, Runtime, Search, Suspended};
use crate::{FaultKind, Value};

/// All that a watched goal gives.
#[derive(Clone, Copy)]
enum Found {
    Nothing,
    One(Rt),
    Several,
    /// It may give more than it has so far.
    Unsure,
}

impl Search {
    pub(super) fn form(&mut self, task: Task, at: Suspended, form: &Form, found: &[Rt]) {
        match (form, found) {
            // E[Λe]ρ = {abs(v) | v ∈ E[e]ρ}, or {abs(none)} if that is empty: see `notice`.
            (Form::Seal, []) => {
                let body = Goal::Eval(self.code.child(at, 0));
                self.wait(task, body);
                self.table.watch(task.goal, body, self.purpose == Purpose::Record);
            }
            (Form::Seal, &[.., result]) => {
                self.give_new(task, Runtime::Sealed(at, Content::Result(result)))
            }

            (Form::Open, []) => self.wait_for_child(task, at, 0),
            (Form::Open, &[.., sealed]) => self.open(task, sealed),

            (Form::Fix(_), []) if matches!(self.body_kind(at), Kind::Lam(..)) => {
                self.give_new(task, Runtime::Recursive(at))
            }
            // Any other body is tried on the `fix` itself, to see whether it gives just one function.
            (Form::Fix(_), []) => {
                let unrolled = self.unroll(at);
                self.table.watch(task.goal, unrolled, false);
            }
            // `iterate`: with each v, all of E[e](v::ρ).
            (Form::Fix(_), &[iterate]) => {
                let body = self.code.body(at, iterate);
                self.wait(task, Goal::Eval(body));
            }
            (Form::Fix(_), &[.., next]) => self.give(task, next),
        }
    }

    /// Starts on whether a sealed body or a `fix` has `value`, and says if it plainly does.
    pub(super) fn form_has(&mut self, task: Task, result: Rt, value: &Value) -> bool {
        match (self.runtimes[result].clone(), value) {
            (Runtime::Recursive(_), Value::Table(entries)) if entries.is_empty() => return true,
            (Runtime::Recursive(fix), Value::Table(_)) => {
                let (unrolled, wanted) = (self.unroll(fix), self.runtimes.given(value));
                let gives = self.gives(unrolled, wanted);
                self.wait(task, gives);
            }
            (Runtime::Sealed(seal, content), Value::Abs(wanted)) => {
                return self.sealed_has(task, seal, content, Option::as_ref(wanted));
            }
            _ => {}
        }
        false
    }

    pub(super) fn notice(&mut self, goal: GoalId, notice: Notice) {
        let (task, found) = (Task::start(goal), self.found(notice));
        match (self.table.question(goal), found) {
            (Goal::Eval(at), _) if matches!(self.form_at(at), Some(Form::Fix(_))) => match found {
                Found::One(only) if self.runtimes.is_function(only) => {
                    self.give_new(task, Runtime::Recursive(at))
                }
                _ => {
                    let empty = self.runtimes.empty_table();
                    self.give(task, empty);
                    self.wait(task, Goal::Eval(at));
                }
            },

            (Goal::Eval(seal), Found::Nothing) => {
                self.give_new(task, Runtime::Sealed(seal, Content::Empty))
            }
            // The results are on their way to `form`.
            (Goal::Eval(_), Found::One(_) | Found::Several) => {}
            // A sealed body has some value whether or not it ends. That decides a program that never
            // opens it, but a derivation has to say which value.
            (Goal::Eval(_), Found::Unsure) if self.purpose == Purpose::Record => {
                self.table.taint(goal, Taint::Doubt)
            }
            (Goal::Eval(seal), Found::Unsure) => {
                self.give_new(task, Runtime::Sealed(seal, Content::Hidden))
            }

            // The two watches of `sealed_has`.
            (Goal::Has(sealed, none), _) => match (&self.runtimes[sealed], found) {
                (Runtime::Sealed(_, Content::Hidden), Found::Nothing) => {
                    self.table.taint(goal, Taint::Negation);
                    self.give(task, none);
                }
                (Runtime::Sealed(_, Content::Hidden), Found::One(_) | Found::Several) => {}
                (_, Found::One(_) | Found::Several)
                    if !self.table.is_tainted(goal, Taint::Negation) => {}
                _ => self.table.taint(goal, Taint::Doubt),
            },
            (other, _) => unreachable!("{other:?} watches nothing"),
        }
    }

    fn found(&self, notice: Notice) -> Found {
        let Notice::Complete(child) = notice else { return Found::Unsure };
        let mut results = self.table.answers(child).map(|answer| self.table.value(answer));
        match (results.next(), results.next()) {
            _ if self.table.is_tainted(child, Taint::Doubt) => Found::Unsure,
            (None, _) if self.table.is_tainted(child, Taint::StandIn) => Found::Unsure,
            (None, _) => Found::Nothing,
            (Some(only), None) => Found::One(only),
            (Some(_), Some(_)) => Found::Several,
        }
    }

    /// The body of a `fix`, with its variable bound to the `fix` itself.
    pub(super) fn unroll(&mut self, fix: Suspended) -> Goal {
        let itself = self.runtimes.intern(Runtime::Recursive(fix));
        let unrolled = Goal::Eval(self.code.body(fix, itself));
        self.unrollings.insert(fix, self.table.goal(unrolled));
        unrolled
    }

    /// The one function that a recursive `fix` unrolls to, once it has been called.
    pub(crate) fn unrolled(&self, fix: Suspended) -> AnswerId {
        self.table.answers(self.unrollings[&fix]).next().expect("it has been called")
    }

    /// When starving, makes the call again with the empty table for a function argument.
    pub(super) fn starve(&mut self, task: Task, function: Rt, argument: Rt) {
        if self.starving && self.runtimes.is_function(argument) {
            let empty = self.runtimes.empty_table();
            self.wait(task, Goal::Apply(function, empty));
        }
    }

    /// `e []` opens `abs(v)`, finds nothing in `abs(none)`, and goes wrong on anything else.
    fn open(&mut self, task: Task, sealed: Rt) {
        let content = match self.runtimes[sealed].clone() {
            Runtime::Sealed(_, Content::Result(content)) => Some(content),
            Runtime::Sealed(_, Content::Empty) => None,
            Runtime::Sealed(_, Content::Hidden) => {
                return self.table.taint(task.goal, Taint::StandIn);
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

    /// Starts on whether a sealed body has `abs(wanted)`, and says if it plainly does.
    fn sealed_has(
        &mut self,
        task: Task,
        seal: Suspended,
        content: Content,
        wanted: Option<&Value>,
    ) -> bool {
        if content == Content::Hidden {
            self.table.taint(task.goal, Taint::StandIn);
        }
        let body = self.code.child(seal, 0);
        match (content, wanted) {
            (Content::Result(content), Some(wanted)) => {
                let wanted = self.runtimes.given(wanted);
                self.wait(task, Goal::Has(content, wanted));
            }
            (Content::Empty | Content::Hidden, Some(_)) => {}
            (Content::Empty, None) => {
                self.table.taint(task.goal, Taint::Negation);
                return true;
            }
            (Content::Hidden, None) => self.table.watch(task.goal, Goal::Eval(body), true),
            (Content::Result(_), None) if self.always_has_a_result(seal) => {}
            // The result may rest on a function in scope, for which a smaller table may stand. So
            // `abs(none)` is ruled out only if there is one with the least of each variable too.
            (Content::Result(_), None) => {
                let bound: Vec<Rt> = self.code.bindings(body).map(|(_, bound)| bound).collect();
                let least = bound.into_iter().map(|bound| self.least(bound)).collect();
                let least = self.code.suspend(body.node, least);
                if least != body {
                    self.table.watch(task.goal, Goal::Eval(least), true);
                }
            }
        }
        false
    }

    /// A value with which a program does no more than with any that `rt` stands for. `abs(none)`
    /// will not do for a seal that may have a result, because a table can tell it from all others.
    fn least(&mut self, rt: Rt) -> Rt {
        match self.runtimes[rt].clone() {
            Runtime::Exactly(_) => rt,
            _ if self.runtimes.is_function(rt) => self.runtimes.empty_table(),
            Runtime::Given(value) => self.runtimes.given(&least_below(&value)),
            Runtime::Sealed(seal, Content::Result(result)) => {
                let content = match self.always_has_a_result(seal) {
                    true => Content::Result(deep(|| self.least(result))),
                    false => Content::Hidden,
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
        if let Kind::Extra(form, _) = self.code.term(at.node).kind() { Some(form) } else { None }
    }

    fn body_kind(&self, at: Suspended) -> &Kind {
        self.code.term(self.code.child_node(at.node, 0)).kind()
    }
}

fn least_below(value: &Value) -> Value {
    match value {
        Value::Table(_) => Value::table([]),
        Value::Abs(content) => Value::abs(Option::as_ref(content).map(|v| deep(|| least_below(v)))),
        _ => value.clone(),
    }
}
