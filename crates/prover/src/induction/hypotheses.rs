//! Finds the instances of induction hypotheses and of implications that speak of a goal's calls.

use tabulam_kernel::equational::Equation;
use tabulam_kernel::symbolic::{Head, Question, Value};
use tabulam_syntax::deep;

use super::cite::Premises;
use super::goal::{Goal, Need};
use super::theory::{LemmaId, Role, Statement};
use super::vocabulary::{Substitution, is_bundle};
use super::{Prover, gave_up};
use crate::effort::Work;

/// Which calls of a lemma must be in the goal for an instance to be tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Triggers {
    /// One that is within no other.
    Outermost,
    /// Any one.
    Any,
}

/// What came of looking for instances.
pub(super) enum Found {
    Nothing,
    /// The goal has more facts.
    Facts,
    /// An instance applies where this is true.
    Condition(Value),
}

const MAX_INSTANCES: usize = 12;
const MAX_HYPOTHESES: usize = 24;

impl Prover<'_, '_> {
    pub(super) fn by_hypotheses(
        &mut self,
        goal: &mut Goal,
        need: Need,
        triggers: Triggers,
    ) -> Work<Found> {
        let mut lemmas: Vec<LemmaId> = self.theory.hypotheses().collect();
        // A lemma that cites one further out is no theorem until that is, so those come last.
        lemmas.truncate(if goal.cases == 0 {
            0
        } else if triggers == Triggers::Any {
            usize::MAX
        } else {
            1
        });
        lemmas.retain(|lemma| self.statement(*lemma).role != Role::Obligation);
        lemmas.extend(self.theory.implications.iter().filter(|_| triggers == Triggers::Any));
        if lemmas.is_empty() {
            return Ok(Found::Nothing);
        }
        if triggers == Triggers::Outermost {
            goal.wanted.clear();
        }
        let (mut calls, used, mut found) =
            (goal.calls(&self.values, need), goal.hypotheses, Found::Nothing);
        for call in calls.clone() {
            let folded = self.folded(call)?;
            calls.extend((folded != call).then_some(folded));
        }
        for lemma in lemmas {
            for with in self.instances(goal, lemma, &calls, triggers)? {
                let before = goal.hypotheses;
                if let Some(condition) = self.use_instance(goal, lemma, with)?
                    && matches!(found, Found::Nothing)
                {
                    found = Found::Condition(condition);
                }
                // The first instance is often enough, and the others would clutter the proof.
                if before == used && goal.hypotheses > used {
                    let mut trial = goal.clone();
                    if self.attempt(|prover| Ok(prover.simplify(&mut trial)?.is_none()))? {
                        *goal = trial;
                        return Ok(Found::Facts);
                    }
                }
            }
        }
        Ok(if goal.hypotheses > used { Found::Facts } else { found })
    }

    /// A call with `(x :: a) @ b` for each argument `x :: (a @ b)`, so that a lemma about `@` matches it.
    fn folded(&mut self, call: Value) -> Work<Value> {
        let mut parts = self.values.parts(call).clone();
        for part in &mut parts {
            if is_bundle(&self.values, *part) {
                self.spend(1)?;
                *part = deep(|| self.folded(*part))?;
            } else if let (Head::Construct(_), &[item, rest]) =
                (self.values.head(*part), &self.values.parts(*part)[..])
                && let (Head::Call(_), &[front, back]) =
                    (self.values.head(rest), &self.values.parts(rest)[..])
            {
                let ty = self.type_of(*part)?;
                if self
                    .append(&ty)?
                    .is_some_and(|append| self.values.head(append) == self.values.head(rest))
                {
                    let front = self.values.rebuild(*part, &[item, front]).map_err(gave_up)?;
                    *part = self.values.rebuild(rest, &[front, back]).map_err(gave_up)?;
                }
            }
        }
        self.values.rebuild(call, &parts).map_err(gave_up)
    }

    /// Adds the conclusion of an instance, or gives a condition that it waits for.
    fn use_instance(
        &mut self,
        goal: &mut Goal,
        lemma: LemmaId,
        mut with: Substitution,
    ) -> Work<Option<Value>> {
        let Statement { clause, variables, .. } = &*self.statement(lemma);
        let key = (lemma, variables.iter().map(|variable| with[variable]).collect());
        if goal.hypotheses >= MAX_HYPOTHESES || goal.tried.contains(&key) {
            return Ok(None);
        }
        match self.open_premises(goal, lemma, &mut with)? {
            Premises::Known if self.cite(goal, lemma, &mut with)? => {
                let (left, right) = clause.conclusion;
                goal.pending
                    .push((self.substitute(left, &mut with)?, self.substitute(right, &mut with)?));
                goal.hypotheses += 1;
            }
            Premises::Open(open) if lemma == goal.lemma => {
                let mut possible = true;
                for premise in &open {
                    possible &= self.condition_of(goal, *premise)?.is_some();
                }
                if possible && self.descending(goal, lemma, &mut with)?.is_some() {
                    return self.condition_of(goal, open[0]);
                }
            }
            Premises::MayLack(call)
                if lemma == goal.lemma && self.descending(goal, lemma, &mut with)?.is_some() =>
            {
                goal.wanted.push(call);
                return Ok(None);
            }
            Premises::Open(_) | Premises::MayLack(_) => return Ok(None),
            Premises::Known => {}
        }
        goal.tried.insert(key);
        Ok(None)
    }

    /// The Boolean on which a premise depends, unless it is known to be false.
    fn condition_of(&mut self, goal: &mut Goal, (left, right): Equation) -> Work<Option<Value>> {
        let ty = self.type_of(left)?;
        let condition = match self.truth(right) {
            Some(_) => left,
            None if self.signature.holds_functions(&ty) => return Ok(None),
            None => {
                let test = self.values.make(Head::Ask(Question::Equal), [left, right]);
                self.normal(goal, test)?
            }
        };
        Ok(self.truth(condition).is_none().then_some(condition))
    }

    /// Values for the variables of a lemma under which its calls are among `calls`. In its own proof, a
    /// variable that they leave open stands for itself.
    fn instances(
        &mut self,
        goal: &Goal,
        lemma: LemmaId,
        calls: &[Value],
        triggers: Triggers,
    ) -> Work<Vec<Substitution>> {
        let Statement { clause, variables, .. } = &*self.statement(lemma);
        let mut patterns = self
            .values
            .within(clause.sides().chain(self.theory.entry(lemma).triggers.iter().copied()));
        patterns.retain(|own| self.values.head(*own).is_call() && self.values.has_unknown(*own));
        // A comparison of variables matches far too much to start from.
        let is_plain = |own: Value| {
            matches!(self.values.head(own), Head::Ask(_))
                && !self.values.parts(own).iter().any(|part| self.values.has_call(*part))
        };
        patterns.sort_by_key(|own| (is_plain(*own), std::cmp::Reverse(self.values.size(*own))));
        let runs = |own: &&Value| !matches!(self.values.head(**own), Head::Ask(_));
        let inner = self
            .values
            .within(patterns.iter().filter(runs).flat_map(|own| self.values.parts(*own).clone()));
        let seeds: Vec<Value> = match triggers {
            Triggers::Outermost => {
                patterns.iter().filter(runs).filter(|own| !inner.contains(own)).copied().collect()
            }
            Triggers::Any => patterns
                .iter()
                .filter(|own| !is_plain(**own) || patterns.iter().all(|own| is_plain(*own)))
                .copied()
                .collect(),
        };

        let mut partial = Vec::new();
        for seed in seeds {
            partial.extend(self.extensions(&Substitution::default(), seed, calls)?);
        }
        for pattern in patterns {
            let needed = self.values.unknowns([pattern]);
            for with in std::mem::take(&mut partial) {
                let complete = needed.iter().all(|variable| with.contains_key(variable));
                let extended =
                    if complete { Vec::new() } else { self.extensions(&with, pattern, calls)? };
                let keep = extended.is_empty() || triggers == Triggers::Any;
                partial.extend(extended.into_iter().chain(keep.then_some(with)));
            }
            partial.truncate(4 * MAX_INSTANCES);
        }
        let mut instances: Vec<Substitution> = Vec::new();
        for mut with in partial {
            // A premise such as `split xs = (a, b)` takes the fields from the goal's facts.
            for &(call, pattern) in &clause.premises {
                let mut more = with.clone();
                if self.values.constructor(pattern).is_some()
                    && self.values.has_unknown(pattern)
                    && let Some(&known) =
                        goal.rewrites.get(&self.substitute(call, &mut with.clone())?)
                    && self.matches(pattern, known, &mut more)?
                {
                    with = more;
                }
            }
            let value = |variable: &Value| {
                Some((
                    *variable,
                    *with.get(variable).or((lemma == goal.lemma).then_some(variable))?,
                ))
            };
            let Some(with) = variables.iter().map(value).collect::<Option<Substitution>>() else {
                continue;
            };
            let key = (lemma, variables.iter().map(|variable| with[variable]).collect());
            if with.values().all(|own| goal.has_result(&self.values, *own))
                && !instances.contains(&with)
                && !goal.tried.contains(&key)
                && instances.len() < MAX_INSTANCES
            {
                instances.push(with);
            }
        }
        Ok(instances)
    }

    /// Each way to extend `with` so that `pattern` is one of `calls`.
    fn extensions(
        &mut self,
        with: &Substitution,
        pattern: Value,
        calls: &[Value],
    ) -> Work<Vec<Substitution>> {
        let mut extensions = Vec::new();
        for &call in calls {
            if self.values.head(call) == self.values.head(pattern) {
                let mut with = with.clone();
                if self.matches(pattern, call, &mut with)? {
                    extensions.push(with);
                }
            }
        }
        Ok(extensions)
    }
}
