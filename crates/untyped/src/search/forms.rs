//! The rules for the [`Form`]s that a [`Dialect`](crate::Dialect) may use: sealing, opening and `fix`.
//!
//! They are the only rules that act on a goal having *no* answer, or just one, so they use watches.

use tabulam_syntax::{Form, Kind};

use super::sweep::Notice;
use super::table::{Goal, GoalId, Taint, Task};
use super::{AnswerId, Purpose, Rt, Runtime, Search, Suspended};
use crate::{FaultKind, Value};

impl Search {
    pub(super) fn form(&mut self, task: Task, at: Suspended, form: &Form, found: &[Rt]) {
        match (form, found) {
            // E[Λe]ρ = {abs(v) | v ∈ E[e]ρ}, or {abs(none)} if that is empty: see `notice`.
            (Form::Seal, []) => {
                let body = Goal::Eval(self.code.child(at, 0));
                self.wait(task, body);
                self.table.watch(task.goal, body, self.purpose == Purpose::Record);
            }
            (Form::Seal, &[.., result]) => self.give_new(task, Runtime::Sealed(at, Some(result))),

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
            (Runtime::Sealed(seal, content), Value::Abs(wanted)) => match (content, &**wanted) {
                (Some(content), Some(wanted)) => {
                    let wanted = self.runtimes.given(wanted);
                    self.wait(task, Goal::Has(content, wanted));
                }
                (None, Some(_)) => {}
                (_, None) => self.has_none(task.goal, seal, content.is_some()),
            },
            _ => {}
        }
        false
    }

    pub(super) fn notice(&mut self, goal: GoalId, notice: Notice) {
        let task = Task::start(goal);
        // What the watched goal gives, if it is known to give no more than that.
        let results: Option<Vec<Rt>> = match notice {
            Notice::Complete(child) if !self.table.is_tainted(child, Taint::Doubt) => Some(
                self.table.answers(child).take(2).map(|answer| self.table.value(answer)).collect(),
            ),
            _ => None,
        };
        match (self.table.question(goal), results.as_deref()) {
            (Goal::Eval(at), results)
                if matches!(self.code.term(at.node).kind(), Kind::Extra(Form::Fix(_), _)) =>
            {
                match results {
                    Some(&[only]) if self.runtimes.is_function(only) => {
                        self.give_new(task, Runtime::Recursive(at))
                    }
                    _ => {
                        let empty = self.runtimes.empty_table();
                        self.give(task, empty);
                        self.wait(task, Goal::Eval(at));
                    }
                }
            }
            // A sealed body has some value whether or not it ends. That decides a program that never
            // opens it, but a derivation has to say which value.
            (Goal::Eval(_), None) if self.purpose == Purpose::Record => {
                self.table.taint(goal, Taint::Doubt)
            }
            (Goal::Eval(seal), _) => self.give_new(task, Runtime::Sealed(seal, None)),

            (Goal::Has(sealed, none), results) => match (&self.runtimes[sealed], results) {
                (Runtime::Sealed(_, None), Some([])) => {
                    self.table.taint(goal, Taint::Negation);
                    self.give(task, none);
                }
                (Runtime::Sealed(_, None), Some(_)) => {}
                (_, Some([_, ..])) if !self.table.is_tainted(goal, Taint::Negation) => {}
                _ => self.table.taint(goal, Taint::Doubt),
            },
            (other, _) => unreachable!("{other:?} watches nothing"),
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
            Runtime::Sealed(_, content) => content,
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

    /// Whether `seal` has `abs(none)`.
    ///
    /// It has if its body is empty. If the body has a result, that may rest on a function in scope,
    /// and a smaller table may stand for that function. Then `abs(none)` is ruled out only if the
    /// body has a result with the least value for each such variable too.
    fn has_none(&mut self, goal: GoalId, seal: Suspended, has_result: bool) {
        let body = self.code.child(seal, 0);
        if !has_result {
            return self.table.watch(goal, Goal::Eval(body), true);
        }
        if matches!(
            self.body_kind(seal),
            Kind::Var(_) | Kind::Lam(..) | Kind::Extra(Form::Seal | Form::Fix(_), _)
        ) {
            return;
        }
        let runtimes = &mut self.runtimes;
        let least = self.code.rebind(body, |bound| match runtimes[bound] {
            Runtime::Exactly(_) => bound,
            _ if runtimes.is_function(bound) => runtimes.intern(Runtime::Exactly(Value::table([]))),
            _ if runtimes.is_sealed(bound) => runtimes.intern(Runtime::Exactly(Value::abs(None))),
            _ => bound,
        });
        if least != body {
            self.table.watch(goal, Goal::Eval(least), true);
        }
    }

    fn body_kind(&self, at: Suspended) -> &Kind {
        self.code.term(self.code.child_node(at.node, 0)).kind()
    }
}
