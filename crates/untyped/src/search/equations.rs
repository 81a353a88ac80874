//! The equations of the three models, as rules of the search.
//!
//! A rule [starts](Search::eval) by waiting for its first premise, and [goes on](Search::take) with
//! each answer to it. The models share everything but [`Search::variable`],
//! [`Search::after_function`], [`Search::apply_given`] and [`Search::closure_has`], where their
//! rules stand side by side.

use tabulam_core::value::candidates;
use tabulam_syntax::{Kind, Model, Op, Subtyping};
use tabulam_tabling::{AnswerId, Suspended};

use super::{Goal, Premise, Runtime, RuntimeId, Search, Task};
use crate::intersection::is_subtype;
use crate::{Exhausted, FaultKind, Meter, Value};

impl Search {
    pub(super) fn begin(&mut self, task: Task, meter: &mut Meter<'_>) -> Result<(), Exhausted> {
        match self.table.question(task.goal) {
            Goal::Eval(at) => self.eval(task, at, meter)?,
            Goal::Apply(function, argument) => self.apply(task, function, argument),
            Goal::Has(result, wanted) => self.has(task, result, wanted, meter)?,
            Goal::Entry { argument, input, .. } if self.semantics.by_name() => {
                self.table.wait(task, Premise::Covered, Goal::Includes(argument, input))
            }
            Goal::Entry { argument, input, .. } => {
                self.table.wait(task, Premise::Covered, Goal::Has(argument, input))
            }
            Goal::Gives(source, _) => {
                self.table.wait(task, Premise::Candidate, self.table.question(source))
            }
            Goal::Members(set) => {
                self.stuck(task, FaultKind::Empty);
                self.members(set).into_iter().for_each(|member| self.give(task, member));
            }
            Goal::Includes(argument, set) => {
                let (results, members) = (self.results_of(argument), self.members(set));
                let each = members.into_iter().map(|member| self.gives(results, member)).collect();
                self.table.wait_for_all(task, each);
            }
        }
        Ok(())
    }

    /// `E[e]ρ`
    fn eval(&mut self, task: Task, at: Suspended, meter: &mut Meter<'_>) -> Result<(), Exhausted> {
        match self.term(at.node).kind() {
            Kind::Num(number) => self.give_new(task, Runtime::Given(Value::Num(number.clone()))),
            Kind::Var(_) => self.variable(task, self.code.variable(at)),
            Kind::Lam(..) => self.give_new(task, Runtime::Closure(at)),
            Kind::App(..) => self.wait_for_child(task, Premise::Function, at, 0),
            Kind::Prim(..) => self.wait_for_child(task, Premise::Left, at, 0),
            Kind::If(..) => self.wait_for_child(task, Premise::Condition, at, 0),
            Kind::Extra(form, _) => self.eval_erased(task, at, &form.clone()),
            Kind::Def(definition) => {
                let (name, body) = (definition.name().clone(), self.code.term(at.node).defined());
                let body = self.code.enter(body, &[], Some(&name), meter)?;
                self.table.wait(task, Premise::Definition, Goal::Eval(body));
            }
        }
        Ok(())
    }

    /// Goes on with a rule, now that `premise` has this `answer`.
    pub(super) fn take(
        &mut self,
        task: Task,
        premise: Premise,
        answer: AnswerId,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let result = self.table.result(answer);
        match (self.table.question(task.goal), premise) {
            (goal, Premise::Erased(premise)) => self.take_erased(task, goal, premise, answer),

            (_, Premise::Definition | Premise::Member | Premise::Branch { .. }) => {
                self.give(task, result)
            }
            (_, Premise::Call { .. } | Premise::CallByName { .. }) => self.give(task, result),
            // In the remaining premises of a term, a `wrong` operand is the result.
            (Goal::Eval(_), _) if self.runtimes.is_wrong(result) => self.give(task, result),

            (Goal::Eval(at), Premise::Function) => self.after_function(task, at, answer),
            (Goal::Eval(_), Premise::Argument { function }) => self.call(task, function, answer),

            // E[e1 ⊕ e2]ρ = {n1 ⊕ n2 | n1 ∈ E[e1]ρ, n2 ∈ E[e2]ρ}
            (Goal::Eval(_), Premise::Left)
                if self.runtimes.number(result).is_none() && self.stops_at_once() =>
            {
                self.misuse(task, FaultKind::NotANumber)
            }
            (Goal::Eval(at), Premise::Left) => {
                self.wait_for_child(task, Premise::Right { left: answer }, at, 1)
            }
            (Goal::Eval(at), Premise::Right { left })
                if let Kind::Prim(op, ..) = self.term(at.node).kind() =>
            {
                self.compute(task, *op, self.table.result(left), result, meter)?
            }

            // E[if c then a else b]ρ: E[a]ρ for a non-zero number in E[c]ρ, and E[b]ρ for 0.
            (Goal::Eval(at), Premise::Condition) => match self.runtimes.number(result) {
                Some(number) => {
                    let branch = if number.is_zero() { 2 } else { 1 };
                    self.wait_for_child(task, Premise::Branch { condition: answer }, at, branch)
                }
                None => self.misuse(task, FaultKind::NotANumber),
            },

            (_, Premise::Body | Premise::Entry | Premise::Part) => self.return_from(task, result),
            (Goal::Entry { output, .. }, Premise::Covered) => self.give(task, output),

            (Goal::Gives(_, wanted), Premise::Candidate) => {
                let confirmed = Premise::Confirmed { candidate: answer };
                self.table.wait(task, confirmed, Goal::Has(result, wanted))
            }
            (_, Premise::Confirmed { .. }) => self.table.hold(task),

            (goal, premise) => unreachable!("{goal:?} does not wait for {premise:?}"),
        }
        Ok(())
    }

    fn variable(&mut self, task: Task, bound: RuntimeId) {
        match self.semantics.model {
            // E[x]ρ = {v | v ⊑ ρ(x)}
            Model::Siek => {
                let result = self.runtimes.used(bound);
                self.give(task, result);
            }
            // E[x]ρ = ρ(x), a set from which each use chooses anew.
            Model::Plotkin | Model::Engeler => {
                self.table.wait(task, Premise::Member, self.results_of(bound))
            }
        }
    }

    fn after_function(&mut self, task: Task, application: Suspended, function: AnswerId) {
        let applied = self.table.result(function);
        if !self.runtimes.is_function(applied) && self.stops_at_once() {
            return self.misuse(task, FaultKind::NotAFunction);
        }
        match self.semantics.model {
            // The argument has one value, chosen before the call.
            Model::Siek => {
                self.wait_for_child(task, Premise::Argument { function }, application, 1)
            }
            // The argument is a set, perhaps empty, worked out only as far as the function asks.
            Model::Plotkin | Model::Engeler => {
                let call = Goal::Apply(applied, self.suspend_argument(application));
                self.table.wait(task, Premise::CallByName { function }, call);
            }
        }
    }

    fn call(&mut self, task: Task, function: AnswerId, argument: AnswerId) {
        let (applied, passed) = (self.table.result(function), self.table.result(argument));
        if !self.runtimes.is_function(applied) {
            return self.misuse(task, FaultKind::NotAFunction);
        }
        for passed in [passed].into_iter().chain(self.lesser_argument(passed)) {
            let call = Goal::Apply(applied, passed);
            self.table.wait(task, Premise::Call { function, argument }, call);
        }
    }

    fn compute(
        &mut self,
        task: Task,
        op: Op,
        left: RuntimeId,
        right: RuntimeId,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        match self.runtimes.number(left).zip(self.runtimes.number(right)) {
            None => self.misuse(task, FaultKind::NotANumber),
            Some((left, right)) => match meter.apply(op, left, right)? {
                None => self.stuck(task, FaultKind::DivisionByZero),
                Some(number) => {
                    let number = self.semantics.dialect.adjust(op, number);
                    self.give_new(task, Runtime::Given(Value::Num(number)))
                }
            },
        }
        Ok(())
    }

    fn apply(&mut self, task: Task, function: RuntimeId, argument: RuntimeId) {
        match self.runtimes[function].clone() {
            Runtime::Closure(lambda) => {
                let body = self.code.child_under(lambda, 0, &[argument]);
                self.table.wait(task, Premise::Body, Goal::Eval(body));
            }
            Runtime::Given(given) => self.apply_given(task, &given, argument),
            Runtime::Joined(parts) => {
                for part in parts {
                    self.table.wait(task, Premise::Part, Goal::Apply(part, argument));
                }
            }
            Runtime::Recursive(fix) => self.apply_recursive(task, fix),
            other => unreachable!("{other:?} is not a function"),
        }
    }

    /// Yields the output of *each* entry that covers the argument. All choice starts here.
    fn apply_given(&mut self, task: Task, function: &Value, argument: RuntimeId) {
        let entries: Vec<(&Value, &Value)> = match (self.semantics.model, function) {
            // (a, b) ∈ t and a ⊑ w
            (Model::Siek, Value::Table(entries)) => {
                let candidates = candidates(entries, self.runtimes.number(argument));
                candidates.iter().map(|(input, output)| (input, output)).collect()
            }
            // (V, V') and V ⊆ E[e2]ρ give each member of V'
            (Model::Plotkin, Value::Pair(pair)) => {
                let (input, outputs) = &**pair;
                outputs.members().into_iter().flatten().map(|output| (input, output)).collect()
            }
            // (V, v') and V ⊆ E[e2]ρ give v'
            (Model::Engeler, Value::Pair(pair)) => {
                let (input, output) = &**pair;
                vec![(input, output)]
            }
            (Model::Siek | Model::Plotkin | Model::Engeler, _) => Vec::new(),
        };
        self.stuck(task, FaultKind::NoEntry);
        for (input, output) in entries {
            let (input, output) = (self.runtimes.given(input), self.runtimes.given(output));
            self.table.wait(task, Premise::Entry, Goal::Entry { argument, input, output });
        }
    }

    /// Under `distributive`, a call also has the intersection of all its function results.
    pub(crate) fn return_from(&mut self, call: Task, result: RuntimeId) {
        let Some(later) = self.table.give(call, result) else { return };
        if self.semantics.order == Subtyping::Distributive
            && self.runtimes.is_function(result)
            && let Some(earlier) = self.joins.insert(call.goal, later)
        {
            let joined = self.runtimes.join(self.table.result(earlier), result);
            self.give(Task::after(call.goal, Premise::Later { earlier }, later), joined);
            let newest =
                self.table.answers(call.goal).find(|own| self.table.result(*own) == joined);
            self.joins.extend(newest.map(|answer| (call.goal, answer)));
        }
    }

    /// Whether `wanted` is among the values that `result` stands for.
    fn has(
        &mut self,
        task: Task,
        result: RuntimeId,
        wanted: RuntimeId,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let value = self.runtimes.wanted(wanted).clone();
        match self.runtimes[result] {
            Runtime::Given(ref given) | Runtime::Exactly(ref given) => {
                if is_subtype(self.semantics.order, given, &value, meter)? {
                    self.table.hold(task);
                }
            }
            Runtime::Closure(_) | Runtime::Joined(_) => {
                if let Some(each) = self.closure_has(result, &value) {
                    self.table.wait_for_all(task, each);
                }
            }
            Runtime::Wrong(_) if value == Value::Wrong => self.table.hold(task),
            Runtime::Wrong(_) => {}
            Runtime::Recursive(fix) => self.recursive_has(task, fix, wanted),
            Runtime::Sealed(seal, content) => self.sealed_has(task, seal, content, &value),
            Runtime::Thunk(_) => unreachable!("a suspended argument is no result"),
        }
        Ok(())
    }

    /// What must hold for a closure to have `value`, or `None` if `value` is no function.
    fn closure_has(&mut self, closure: RuntimeId, value: &Value) -> Option<Vec<Goal>> {
        let model = self.semantics.model;
        let mut maps = |input: &Value, output: &Value| {
            let (input, output) =
                (self.runtimes.exactly(input, self.semantics), self.runtimes.given(output));
            self.gives(Goal::Apply(closure, input), output)
        };
        Some(match (model, value) {
            // b ∈ E[e]ρ(x:=a) for every (a, b) ∈ t
            (Model::Siek, Value::Table(entries)) => {
                entries.iter().map(|(input, output)| maps(input, output)).collect()
            }
            // V' ⊆ E[e]ρ(x:=V)
            (Model::Plotkin, Value::Pair(pair)) => {
                let (input, outputs) = &**pair;
                outputs.members()?.iter().map(|output| maps(input, output)).collect()
            }
            // v' ∈ E[e]ρ(x:=V)
            (Model::Engeler, Value::Pair(pair)) => {
                let (input, output) = &**pair;
                vec![maps(input, output)]
            }
            (Model::Siek | Model::Plotkin | Model::Engeler, _) => return None,
        })
    }

    /// A variable is passed on as it is, so that a loop by name comes back to the same goal.
    fn suspend_argument(&mut self, application: Suspended) -> RuntimeId {
        let argument = self.code.child(application, 1);
        match self.term(argument.node).kind() {
            Kind::Var(_) => self.code.variable(argument),
            _ => self.runtimes.intern(Runtime::Thunk(argument)),
        }
    }

    /// The goal that lists what a variable stands for by name. Being tabled, it is worked out once.
    fn results_of(&self, bound: RuntimeId) -> Goal {
        match self.runtimes[bound] {
            Runtime::Thunk(argument) => Goal::Eval(argument),
            _ => Goal::Members(bound),
        }
    }

    fn members(&mut self, set: RuntimeId) -> Vec<RuntimeId> {
        let set = self.runtimes.wanted(set).clone();
        set.members().into_iter().flatten().map(|member| self.runtimes.given(member)).collect()
    }

    /// Whether a misused operand ends a rule. Going wrong waits until every operand has a value.
    fn stops_at_once(&self) -> bool {
        !self.semantics.dialect.goes_wrong
    }
}
