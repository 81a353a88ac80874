//! Brings a value to normal form, from the inside out: by the facts of the goal, by running bodies
//! as far as they are settled, and by the lemmas that are proved.

use tabulam_core::Family;
use tabulam_kernel::equational::Step;
use tabulam_kernel::symbolic::{Halt, Head, Oracle, Parts, Question, Run, Value, Values};
use tabulam_syntax::deep;

use super::cite::Premises;
use super::goal::{Goal, may_lack_result};
use super::theory::Rule;
use super::vocabulary::Substitution;
use super::{Prover, gave_up};
use crate::effort::{Stop, Work};

/// Why a value has no normal form.
pub(super) enum Obstacle {
    /// This call within it is not known to have a result.
    MayLack(Value),
    Stop(Stop),
}

/// Why a body was not run to its end.
enum Pause {
    /// It looks into this value, whose form is not known.
    Blocked(Value),
    /// It is a comparison or an application that has no body to run.
    Irreducible,
    NoResult,
    Obstacle(Obstacle),
}

/// Beyond this, rewriting is taken to go on for ever.
const MAX_NESTING: usize = 600;

/// A count down from a constant is followed this far.
const MAX_REPEATS: usize = 12;

impl Prover<'_, '_> {
    /// The normal form of a value that is known to have a result.
    pub(super) fn normal(&mut self, goal: &mut Goal, value: Value) -> Work<Value> {
        self.normal_if_any(goal, value)?.ok_or(Stop::GaveUp)
    }

    /// The normal form of a value, if it can be shown to have a result.
    pub(super) fn normal_if_any(&mut self, goal: &mut Goal, value: Value) -> Work<Option<Value>> {
        match self.normalize(goal, value) {
            Ok(normal) => Ok(Some(normal)),
            Err(Obstacle::MayLack(_)) => Ok(None),
            Err(Obstacle::Stop(stop)) => Err(stop),
        }
    }

    pub(super) fn normalize(&mut self, goal: &mut Goal, value: Value) -> Result<Value, Obstacle> {
        if let Some(normal) = goal.normal_forms.get(&value) {
            return Ok(*normal);
        }
        if !self.values.has_unknown(value) && !self.values.has_call(value) {
            return Ok(value);
        }
        self.spend(3)?;
        if goal.nesting == MAX_NESTING {
            return Err(Stop::GaveUp.into());
        }
        goal.nesting += 1;
        let normal = deep(|| self.normalize_anew(goal, value));
        goal.nesting -= 1;
        normal.inspect(|normal| goal.normal_forms.extend([(value, *normal)]))
    }

    fn normalize_anew(&mut self, goal: &mut Goal, value: Value) -> Result<Value, Obstacle> {
        let (parts, rebuilt) = self.normalize_parts(goal, value)?;
        let has_result = goal.has_result(&self.values, value);
        if rebuilt == value {
            if has_result {
                // A value that is met again while it is being rewritten stays as it is.
                goal.normal_forms.insert(value, value);
            }
            return match goal.rewrites.get(&value) {
                Some(&simpler) => self.normalize(goal, simpler),
                None => match self.reduce(goal, value)? {
                    stuck if stuck == value => Ok(self.decide(goal, value)?),
                    reduct => self.normalize(goal, reduct),
                },
            };
        }
        if !has_result {
            self.normalize(goal, rebuilt)?;
        }
        self.congruence(goal, value, &parts, rebuilt);
        self.normalize(goal, rebuilt)
    }

    /// The normal forms of the parts, and the same head around them.
    pub(super) fn normalize_parts(
        &mut self,
        goal: &mut Goal,
        value: Value,
    ) -> Result<(Parts, Value), Obstacle> {
        let mut parts = self.values.parts(value).clone();
        for part in &mut parts {
            *part = self.normalize(goal, *part)?;
        }
        let rebuilt = self.values.rebuild(value, &parts).map_err(gave_up)?;
        Ok((parts, rebuilt))
    }

    pub(super) fn congruence(
        &mut self,
        goal: &mut Goal,
        value: Value,
        parts: &[Value],
        rebuilt: Value,
    ) {
        self.log(Step::Congruence(value, parts.to_vec()));
        goal.define(&self.values, value);
        goal.define(&self.values, rebuilt);
        if self.values.head(value).is_call() {
            goal.descent.same_run(value, rebuilt);
        }
    }

    /// One step at the top of a value whose parts are normal, or the value itself if it is stuck.
    pub(super) fn reduce(&mut self, goal: &mut Goal, value: Value) -> Result<Value, Obstacle> {
        match (self.values.head(value), &self.values.parts(value)[..]) {
            (Head::Ask(Question::Equal), [left, right]) if left == right => {
                self.log(Step::Equality(value));
                return Ok(self.boolean(true));
            }
            (Head::Ask(Question::Equal), &[left, right]) if left > right => {
                self.log(Step::Symmetry(value));
                return Ok(self.values.make(Head::Ask(Question::Equal), [right, left]));
            }
            (head, _) if !head.is_call() => return Ok(value),
            _ => {}
        }
        let had_result = goal.has_result(&self.values, value);
        let runs_away = self.runs_away(goal, value);
        goal.unfolding.push(value);
        let mut unfolding =
            Unfolding { prover: self, goal, call: value, had_result, answers: Vec::new() };
        let result = if runs_away { Err(Pause::Irreducible) } else { unfolding.enter(value) };
        let answers = unfolding.answers;
        goal.unfolding.pop();
        goal.blockers.remove(&value);
        match result {
            Ok(result) => {
                self.log(Step::Unfold { call: value, answers });
                goal.define(&self.values, value);
                self.note_continuation(value, result);
                return Ok(result);
            }
            Err(Pause::NoResult) if had_result => {
                self.log(Step::Unfold { call: value, answers });
                goal.absurd = true;
                return Ok(value);
            }
            Err(Pause::NoResult) => return Err(Obstacle::MayLack(value)),
            Err(Pause::Obstacle(Obstacle::MayLack(_)))
                if !had_result && self.by_totality(goal, value)? =>
            {
                return self.reduce(goal, value);
            }
            Err(Pause::Obstacle(obstacle)) => return Err(obstacle),
            Err(Pause::Blocked(blocker)) => {
                goal.blockers.insert(value, blocker);
                goal.births.entry(value).or_insert(goal.cases);
            }
            Err(Pause::Irreducible) => {
                goal.blockers.extend(self.compared_with_constant(value).map(|own| (value, own)))
            }
        }
        if !had_result && !self.by_totality(goal, value)? {
            return Err(Obstacle::MayLack(value));
        }
        for rule in self.rules_for(value) {
            if let Some(simpler) = self.apply_rule(goal, &rule, value)? {
                return Ok(simpler);
            }
        }
        self.note_stuck(goal, value)?;
        Ok(value)
    }

    /// Whether a function is unfolded within itself again and again, on unknowns that do not shrink.
    fn runs_away(&self, goal: &Goal, call: Value) -> bool {
        let (head, size) = (self.values.head(call), self.values.size(call));
        let outer = goal.unfolding.iter().rev().take(8 * MAX_REPEATS);
        let repeats =
            outer.filter(|own| self.values.head(**own) == head && self.values.size(**own) <= size);
        goal.absurd || (self.values.has_unknown(call) && repeats.count() >= MAX_REPEATS)
    }

    /// In `b = true` or `xs = []`, the value whose constructor would settle the comparison.
    fn compared_with_constant(&self, test: Value) -> Option<Value> {
        let (Head::Ask(_), &[left, right]) = (self.values.head(test), &self.values.parts(test)[..])
        else {
            return None;
        };
        let is_constant =
            |value| self.values.constructor(value).is_some_and(|own| own.arity() == 0);
        [(left, right), (right, left)]
            .into_iter()
            .find(|(_, other)| is_constant(*other))
            .map(|(value, _)| value)
    }

    /// `let rec f (a, b) c = …` gives a closure for c, in which the recursion goes on.
    fn note_continuation(&mut self, call: Value, result: Value) {
        if let (&Head::Call(code), &Head::Closure(inner)) =
            (self.values.head(call), self.values.head(result))
            && self
                .values
                .parts(result)
                .iter()
                .any(|own| *self.values.head(*own) == Head::Closure(code))
        {
            self.vocabulary.continued.insert(inner);
        }
    }

    fn note_stuck(&mut self, goal: &mut Goal, call: Value) -> Work<()> {
        if may_lack_result(&self.values, call) {
            let shape = self.shape(call)?;
            self.vocabulary.functions.insert(shape.value);
            let callers =
                goal.unfolding.iter().rev().take(2).map(|own| self.values.head(*own).clone());
            self.vocabulary.calls.extend(callers.map(|own| (own, self.values.head(call).clone())));
            if self.has_premises(goal.lemma) && !self.is_total(call)? {
                goal.given.insert(call);
            }
        }
        Ok(())
    }

    fn apply_rule(&mut self, goal: &mut Goal, rule: &Rule, value: Value) -> Work<Option<Value>> {
        let mut with = Substitution::default();
        if !self.matches(rule.from, value, &mut with)? {
            return Ok(None);
        }
        let simpler = self.substitute(rule.to, &mut with)?;
        if !self.is_above(value, simpler)? {
            return Ok(None);
        }
        let applies = matches!(self.open_premises(goal, rule.lemma, &mut with)?, Premises::Known);
        Ok((applies && self.cite(goal, rule.lemma, &mut with)?).then_some(simpler))
    }
}

/// Runs one body, taking the normal form of each inner call.
struct Unfolding<'u, 'e, 'm> {
    prover: &'u mut Prover<'e, 'm>,
    goal: &'u mut Goal,
    call: Value,
    had_result: bool,
    answers: Vec<Value>,
}

impl Oracle for Unfolding<'_, '_, '_> {
    type Stop = Pause;

    fn values(&mut self) -> &mut Values {
        &mut self.prover.values
    }

    fn spend(&mut self, ticks: u64) -> Result<(), Pause> {
        self.prover.spend(ticks).map_err(|stop| Pause::Obstacle(stop.into()))
    }

    fn call(&mut self, inner: Value) -> Result<Value, Pause> {
        let Unfolding { prover, goal, call, had_result, answers } = self;
        if inner == *call && !matches!(prover.values.head(inner), Head::Call(_)) {
            return Err(Pause::Irreducible);
        }
        if *had_result && may_lack_result(&prover.values, inner) {
            // The run up to here shows that the inner call has a result.
            prover.log(Step::Unfold { call: *call, answers: answers.clone() });
            goal.define(&prover.values, inner);
            goal.descent.inner_run(&prover.values, *call, inner);
        }
        let answer = prover.normalize(goal, inner).map_err(Pause::Obstacle)?;
        answers.push(answer);
        Ok(answer)
    }

    fn ask(&mut self, question: Question, left: Value, right: Value) -> Result<Value, Pause> {
        let test = self.values().make(Head::Ask(question), [left, right]);
        self.call(test)
    }

    fn inspect(&mut self, value: Value, _: &Family) -> Result<Value, Pause> {
        Err(Pause::Blocked(value))
    }

    fn identical(&mut self, left: Value, right: Value) -> Result<Value, Pause> {
        self.compare(Question::Equal, left, right)
    }
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Obstacle {
        Obstacle::Stop(stop)
    }
}

impl From<Halt> for Pause {
    fn from(halt: Halt) -> Pause {
        if halt == Halt::NoResult { Pause::NoResult } else { Pause::Obstacle(Stop::GaveUp.into()) }
    }
}
