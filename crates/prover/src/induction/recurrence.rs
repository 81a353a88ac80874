//! Lemmas about the whole of a goal, where the two sides do not recur in step.
//!
//! If one side obeys the equations that define the other, the two are equal: this is McCarthy's
//! recursion induction. It relates a loop that counts up to one that counts down, or `f (iter n x)` to
//! `iter n (f x)`, with a lemma that speaks of one function alone.

use rustc_hash::FxHashMap;
use tabulam_kernel::equational::{Clause, Equation};
use tabulam_kernel::symbolic::{Head, Value};
use tabulam_syntax::deep;

use super::goal::{Goal, Need};
use super::guess::{Guess, UNUSED};
use super::vocabulary::{Substitution, is_bundle};
use super::{Prover, gave_up};
use crate::effort::Work;

/// How many missing results are taken for granted to see what a goal would come to.
const MAX_WISHES: usize = 8;

/// Which arguments of a call become new variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Loosening {
    /// Constants other than functions.
    Data,
    /// All constants, and an argument that repeats another.
    All,
    Nothing,
}

impl Prover<'_, '_> {
    /// Guesses that one side of the lemma takes the step that the other has taken in this goal.
    pub(super) fn recurrences(&mut self, goal: &Goal, need: Need) -> Work<Vec<Guess>> {
        let (statement, mut guesses) = (self.statement(goal.lemma), Vec::new());
        let (left, right) = statement.clause.conclusion;
        // Once data is split, both sides take their step, and the goal itself is the lemma.
        let is_split = statement.variables.iter().any(|own| goal.rewrites.contains_key(own));
        if goal.hypotheses == 0 || left == right || is_split {
            return Ok(guesses);
        }
        for (leader, step, follower) in
            [(left, goal.conclusion.0, right), (right, goal.conclusion.1, left)]
        {
            if !self.values.head(leader).is_call() || !self.values.head(follower).is_call() {
                continue;
            }
            let mut patterns = Vec::new();
            for loosening in [Loosening::Data, Loosening::All, Loosening::Nothing] {
                let mut origins = Substitution::default();
                let general = self.loosened(follower, loosening, &mut origins)?;
                if patterns.contains(&general) {
                    continue;
                }
                patterns.push(general);
                let Some(clause) =
                    self.recurrence(goal, need, [leader, follower], step, general)?
                else {
                    break;
                };
                if let Some(guess) = self.tested(goal, Guess { clause, origins })? {
                    guesses.push(guess);
                    break;
                }
            }
        }
        Ok(guesses)
    }

    /// That `general` comes to `step`, once it stands in there for both sides of the lemma.
    fn recurrence(
        &mut self,
        goal: &Goal,
        need: Need,
        sides: [Value; 2],
        step: Value,
        general: Value,
    ) -> Work<Option<Clause>> {
        let premises = self.sequent(goal, need).premises;
        let roots = premises.iter().flat_map(|own| [own.0, own.1]).chain([step]);
        let (mut new, mut instances) = (FxHashMap::<Value, Value>::default(), Vec::new());
        for value in self.values.within(roots) {
            let parts = Vec::from_iter(self.values.parts(value).iter().map(|part| new[part]));
            let mut replacement = self.values.rebuild(value, &parts).map_err(gave_up)?;
            for side in sides {
                let with = &mut Substitution::default();
                if self.matches(side, value, with)? {
                    with.retain(|key, _| self.values.number_of(*key).is_some());
                    with.values_mut().for_each(|own| *own = *new.get(own).unwrap_or(own));
                    replacement = self.substitute(general, with)?;
                    instances.push(replacement);
                    break;
                }
            }
            new.insert(value, replacement);
        }

        let (step, parts) = (new[&step], self.values.within([new[&step]]));
        let is_stray = |own: &Value| {
            sides.iter().any(|side| self.values.head(*side) == self.values.head(*own))
                && matches!(self.values.head(*own), Head::Call(_))
                && !instances.contains(own)
        };
        if step == general
            || parts.iter().any(is_stray)
            || !instances.iter().any(|own| parts.contains(own))
        {
            return Ok(None);
        }
        let mut premises = Vec::from_iter(premises.iter().map(|own| (new[&own.0], new[&own.1])));
        premises.retain(|own| !self.values.within([own.0, own.1]).iter().any(is_stray));
        Ok(Some(Clause { premises, conclusion: (general, step) }))
    }

    /// A call with a variable for each constant argument, such as the start of a counter.
    pub(super) fn loosened(
        &mut self,
        call: Value,
        loosening: Loosening,
        origins: &mut Substitution,
    ) -> Work<Value> {
        self.spend(8)?;
        let captures = match self.values.head(call) {
            Head::Call(code) => self.values.code(*code).captures(),
            _ => 0,
        };
        let ty = self.type_of(call)?;
        let types = self.signature.part_types(&self.values, call, &ty).map_err(gave_up)?;
        let mut parts = self.values.parts(call).clone();
        let old = parts.clone();
        for (place, (part, ty)) in parts.iter_mut().zip(types).enumerate().skip(captures) {
            let is_function = matches!(self.values.head(*part), Head::Closure(_));
            let is_loosened = match loosening {
                Loosening::Data => !is_function && !self.values.has_unknown(*part),
                Loosening::All => !self.values.has_unknown(*part) || old[..place].contains(part),
                Loosening::Nothing => false,
            };
            if !is_function && (is_bundle(&self.values, *part) || self.values.head(*part).is_call())
            {
                *part = deep(|| self.loosened(*part, loosening, origins))?;
            } else if is_loosened {
                let variable = self.variable(&ty, UNUSED - origins.len().min(UNUSED))?;
                origins.insert(variable, std::mem::replace(part, variable));
            }
        }
        self.values.rebuild(call, &parts).map_err(gave_up)
    }

    /// The conclusion as it would be if all its calls had results. Whether a loop over an unknown
    /// function ends depends on what it computes, so the two are best proved together.
    pub(super) fn wished_for(&mut self, goal: &Goal, mut need: Need) -> Work<Option<Equation>> {
        let (mut trial, mut conclusion) = (goal.clone(), None);
        self.attempt(|prover| {
            for _ in 0..MAX_WISHES {
                let Need::Result(call) = need else { break };
                trial.define(&prover.values, call);
                let Some(next) = prover.simplify(&mut trial)? else { break };
                need = next;
                conclusion = matches!(need, Need::Equal(..)).then_some(trial.conclusion);
            }
            Ok(false)
        })?;
        Ok(conclusion)
    }
}
