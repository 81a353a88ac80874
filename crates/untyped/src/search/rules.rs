//! The equations of the three models, as rules of the search.
//!
//! A rule is called once with no premise, and again each time a goal that it waits for has an
//! answer. So each match reads from top to bottom as the premises of one equation.
//!
//! The models share everything but [`Search::variable`], [`Search::application`],
//! [`Search::apply_given`] and [`Search::closure_has`], where their rules stand side by side.

use smallvec::SmallVec;
use tabulam_syntax::{Int, Kind, Model, Op, Subtyping};

use super::table::{Goal, Task};
use super::{Rt, Runtime, Search, Suspended};
use crate::intersection::is_subtype;
use crate::value::candidates;
use crate::{Exhausted, Fault, FaultKind, Meter, Value};

impl Search {
    pub(super) fn advance(&mut self, task: Task, meter: &mut Meter<'_>) -> Result<(), Exhausted> {
        let found: SmallVec<[Rt; 4]> =
            task.premises().map(|premise| self.table.value(premise)).collect();
        match (self.table.question(task.goal), &found[..]) {
            (Goal::Eval(at), found) => self.eval(task, at, found, meter)?,
            (Goal::Apply(function, argument), found) => self.apply(task, function, argument, found),
            (Goal::Has(result, wanted), found) => self.has(task, result, wanted, found, meter)?,

            (Goal::Entry { argument, input, .. }, []) if self.semantics.by_name() => {
                self.wait(task, Goal::Includes(argument, input))
            }
            (Goal::Entry { argument, input, .. }, []) => {
                self.wait(task, Goal::Has(argument, input))
            }
            (Goal::Entry { output, .. }, _) => self.give(task, output),

            (Goal::Gives(source, _), []) => self.wait(task, self.table.question(source)),
            (Goal::Gives(_, wanted), &[result]) => self.wait(task, Goal::Has(result, wanted)),
            (Goal::Gives(_, wanted), _) => self.give(task, wanted),

            (Goal::Members(set), _) => {
                self.stuck(task, FaultKind::Empty);
                self.members(set).into_iter().for_each(|member| self.give(task, member));
            }
            (Goal::Includes(argument, set), []) => {
                let results = self.results_of(argument);
                let each = self
                    .members(set)
                    .into_iter()
                    .map(|member| self.gives(results, member))
                    .collect();
                self.table.wait_for_all(task, each, set);
            }
            (Goal::Includes(_, set), _) => self.table.one_more_holds(task, set),
        }
        Ok(())
    }

    /// `E[e]ρ`
    fn eval(
        &mut self,
        task: Task,
        at: Suspended,
        found: &[Rt],
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let term = self.code.term(at.node).clone();
        match (term.kind(), found) {
            (Kind::Num(number), _) => {
                self.give_new(task, Runtime::Given(Value::Num(number.clone())))
            }
            (Kind::Var(_), _) => self.variable(task, self.code.variable(at), found),
            (Kind::Lam(..), _) => self.give_new(task, Runtime::Closure(at)),
            (Kind::Extra(form, _), _) => self.form(task, at, form, found),

            (Kind::Def(definition), []) => {
                let body = self.code.definition(definition.name(), definition.body(), meter)?;
                self.wait(task, Goal::Eval(body));
            }
            (Kind::Def(_), &[.., result]) => self.give(task, result),

            // In the remaining forms a `wrong` operand is the result.
            (_, &[.., last]) if self.runtimes.is_wrong(last) => self.give(task, last),
            (Kind::App(..), _) => self.application(task, at, found),
            (Kind::Prim(op, ..), _) => self.operator(task, at, *op, found, meter)?,
            (Kind::If(..), _) => self.conditional(task, at, found),
        }
        Ok(())
    }

    fn variable(&mut self, task: Task, bound: Rt, found: &[Rt]) {
        match (self.semantics.model, found) {
            // E[x]ρ = {v | v ⊑ ρ(x)}
            (Model::Siek, _) => {
                let result = self.runtimes.loosen(bound);
                self.give(task, result);
            }
            // E[x]ρ = ρ(x), a set from which each use chooses anew.
            (Model::Plotkin | Model::Engeler, []) => self.wait(task, self.results_of(bound)),
            (Model::Plotkin | Model::Engeler, &[.., member]) => self.give(task, member),
        }
    }

    fn application(&mut self, task: Task, at: Suspended, found: &[Rt]) {
        let is_function =
            found.first().is_some_and(|function| self.runtimes.is_function(*function));
        match (self.semantics.model, found) {
            (_, []) => self.wait_for_child(task, at, 0),
            (_, _) if !is_function && self.gives_up(found, 2) => {
                self.misuse(task, FaultKind::NotAFunction)
            }

            // The argument has one value, chosen before the call.
            (Model::Siek, [_]) => self.wait_for_child(task, at, 1),
            (Model::Siek, &[function, argument]) => {
                self.wait(task, Goal::Apply(function, argument));
                self.starve(task, function, argument);
            }
            // The argument is a set, perhaps empty, worked out only as far as the function asks.
            (Model::Plotkin | Model::Engeler, &[function]) => {
                let argument = self.suspend_argument(at);
                self.wait(task, Goal::Apply(function, argument));
            }

            (Model::Siek | Model::Plotkin | Model::Engeler, &[.., result]) => {
                self.give(task, result)
            }
        }
    }

    /// `E[e1 ⊕ e2]ρ = {n1 ⊕ n2 | n1 ∈ E[e1]ρ, n2 ∈ E[e2]ρ}`
    fn operator(
        &mut self,
        task: Task,
        at: Suspended,
        op: Op,
        found: &[Rt],
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let numbers: Option<SmallVec<[&Int; 2]>> =
            found.iter().map(|operand| self.runtimes.number(*operand)).collect();
        let result = match numbers.as_deref() {
            Some([left, right]) => {
                Some(meter.apply(op, left, right)?.ok_or(FaultKind::DivisionByZero))
            }
            None if self.gives_up(found, 2) => Some(Err(FaultKind::NotANumber)),
            _ => None,
        };
        drop(numbers);
        match result {
            None => self.wait_for_child(task, at, found.len()),
            Some(Ok(number)) => self.give_new(
                task,
                Runtime::Given(Value::Num(self.semantics.dialect.adjust(op, number))),
            ),
            Some(Err(FaultKind::DivisionByZero)) => self.stuck(task, FaultKind::DivisionByZero),
            Some(Err(misuse)) => self.misuse(task, misuse),
        }
        Ok(())
    }

    /// `E[if c then a else b]ρ`: `E[a]ρ` for a non-zero number in `E[c]ρ`, and `E[b]ρ` for 0.
    fn conditional(&mut self, task: Task, at: Suspended, found: &[Rt]) {
        match *found {
            [] => self.wait_for_child(task, at, 0),
            [condition] => match self.runtimes.number(condition) {
                Some(number) => self.wait_for_child(task, at, if number.is_zero() { 2 } else { 1 }),
                None => self.misuse(task, FaultKind::NotANumber),
            },
            [.., result] => self.give(task, result),
        }
    }

    fn apply(&mut self, task: Task, function: Rt, argument: Rt, found: &[Rt]) {
        match (self.runtimes[function].clone(), found) {
            (Runtime::Closure(lambda), []) => {
                let body = self.code.body(lambda, argument);
                self.wait(task, Goal::Eval(body));
            }
            (Runtime::Given(given), []) => self.apply_given(task, &given, argument),
            (Runtime::Joined(parts), []) => {
                parts.iter().for_each(|part| self.wait(task, Goal::Apply(*part, argument)))
            }
            (Runtime::Recursive(fix), []) => {
                let unrolled = self.unroll(fix);
                self.wait(task, unrolled);
            }
            (Runtime::Recursive(_), &[unrolled]) if self.runtimes.is_function(unrolled) => {
                self.wait(task, Goal::Apply(unrolled, argument));
            }
            (Runtime::Recursive(_), [_]) => {}
            (_, &[.., result]) => self.give_result_of_call(task, result),
            (other, []) => unreachable!("{other:?} is not a function"),
        }
    }

    /// Yields the output of *each* entry that covers the argument. All choice starts here.
    fn apply_given(&mut self, task: Task, function: &Value, argument: Rt) {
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
            self.wait(task, Goal::Entry { argument, input, output });
        }
    }

    /// Under `distributive`, a call also has the intersection of all its function results.
    fn give_result_of_call(&mut self, task: Task, result: Rt) {
        let Some(answer) = self.table.give(task, result) else { return };
        if self.semantics.order == Subtyping::Distributive
            && self.runtimes.is_function(result)
            && let Some(earlier) = self.joins.insert(task.goal, answer)
        {
            let joined = self.runtimes.join(self.table.value(earlier), result);
            self.table.give(Task::start(task.goal).with(earlier).with(answer), joined);
            let newest =
                self.table.answers(task.goal).find(|answer| self.table.value(*answer) == joined);
            self.joins.extend(newest.map(|answer| (task.goal, answer)));
        }
    }

    /// Whether `wanted` is among the values that `result` stands for.
    fn has(
        &mut self,
        task: Task,
        result: Rt,
        wanted: Rt,
        found: &[Rt],
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let value = self.runtimes.wanted(wanted).clone();
        let holds = match (&self.runtimes[result], found) {
            (Runtime::Given(given) | Runtime::Exactly(given), _) => {
                is_subtype(self.semantics.order, given, &value, meter)?
            }
            (Runtime::Wrong(_), _) => value == Value::Wrong,
            (Runtime::Closure(_) | Runtime::Joined(_), []) => {
                if let Some(each) = self.closure_has(result, &value) {
                    self.table.wait_for_all(task, each, wanted);
                }
                false
            }
            (Runtime::Closure(_) | Runtime::Joined(_), _) => {
                self.table.one_more_holds(task, wanted);
                false
            }
            (_, []) => self.form_has(task, result, &value),
            (_, _) => true,
        };
        if holds {
            self.give(task, wanted);
        }
        Ok(())
    }

    /// What must hold for a closure to have `value`, or `None` if `value` is no function.
    fn closure_has(&mut self, closure: Rt, value: &Value) -> Option<Vec<Goal>> {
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
    fn suspend_argument(&mut self, application: Suspended) -> Rt {
        let argument = self.code.child(application, 1);
        match self.code.term(argument.node).kind() {
            Kind::Var(_) => self.code.variable(argument),
            _ => self.runtimes.intern(Runtime::Thunk(argument)),
        }
    }

    /// The goal that lists what a variable stands for by name. Being tabled, it is worked out once.
    fn results_of(&self, bound: Rt) -> Goal {
        match self.runtimes[bound] {
            Runtime::Thunk(argument) => Goal::Eval(argument),
            _ => Goal::Members(bound),
        }
    }

    fn members(&mut self, set: Rt) -> Vec<Rt> {
        let set = self.runtimes.wanted(set).clone();
        set.members().into_iter().flatten().map(|member| self.runtimes.given(member)).collect()
    }

    /// Whether a misuse ends the rule now. Going wrong waits until every operand has a value.
    fn gives_up(&self, found: &[Rt], operands: usize) -> bool {
        !self.semantics.dialect.goes_wrong || found.len() == operands
    }

    pub(super) fn gives(&mut self, source: Goal, wanted: Rt) -> Goal {
        Goal::Gives(self.table.goal(source), wanted)
    }

    pub(super) fn wait(&mut self, task: Task, goal: Goal) {
        self.table.wait(task, goal);
    }

    pub(super) fn wait_for_child(&mut self, task: Task, at: Suspended, index: usize) {
        let child = self.code.child(at, index);
        self.wait(task, Goal::Eval(child));
    }

    pub(super) fn give(&mut self, task: Task, result: Rt) {
        self.table.give(task, result);
    }

    pub(super) fn give_new(&mut self, task: Task, result: Runtime) {
        let result = self.runtimes.intern(result);
        self.give(task, result);
    }

    pub(super) fn misuse(&mut self, task: Task, kind: FaultKind) {
        self.stuck(task, kind);
        if self.semantics.dialect.goes_wrong {
            self.give_new(task, Runtime::Wrong(task.goal));
        }
    }

    pub(super) fn stuck(&mut self, task: Task, kind: FaultKind) {
        let site = match self.table.question(task.goal) {
            Goal::Eval(at) => self.code.site(at.node),
            _ => None,
        };
        self.faults.entry(task.goal).or_insert(Fault::new(kind, site));
    }
}
