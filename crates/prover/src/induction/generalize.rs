//! Lemmas that say more than a stuck goal does, and so give a stronger induction hypothesis.
//!
//! A part that occurs more than once becomes a variable, and a fact that is not needed is dropped.
//! Tests tell which of these guesses are worth proving.

use rustc_hash::FxHashMap;
use tabulam_kernel::equational::{Clause, Equation};
use tabulam_kernel::symbolic::{Head, Value};

use super::Prover;
use super::goal::{Goal, Need};
use super::guess::Guess;
use super::vocabulary::is_bundle;
use crate::effort::{Stop, Work};

const MAX_SINGLE_HOLES: usize = 6;
const MAX_GUESSES: usize = 5;

impl Prover<'_, '_> {
    /// The guesses that pass their tests, the most general first.
    pub(super) fn generalizations(&mut self, goal: &Goal, whole: Clause) -> Work<Vec<Guess>> {
        let mut clauses = vec![whole.clone()];
        // Two calls that differ in one part may be equal because those parts are.
        while let Some(conclusion) =
            self.sole_difference(clauses[0].conclusion.0, clauses[0].conclusion.1)
        {
            clauses.insert(0, Clause { conclusion, ..whole.clone() });
        }
        let mut guesses: Vec<Guess> = Vec::new();
        for clause in &clauses {
            for holes in self.choices_of_holes(clause) {
                if holes.is_empty() {
                    guesses.extend(self.within_longer_lists(goal, clause)?);
                    guesses.extend(self.at_any_count(goal, clause)?);
                    guesses.extend(self.closed_form(goal, clause)?);
                } else if guesses.len() + 1 >= MAX_GUESSES {
                    continue;
                }
                match self.abstracted_clause(clause, &holes).and_then(|own| self.tested(goal, own))
                {
                    Ok(Some(guess)) if guesses.iter().all(|own| own.clause != guess.clause) => {
                        guesses.push(guess)
                    }
                    Ok(_) => {}
                    Err(Stop::GaveUp) => self.spend(1)?,
                    Err(stop) => return Err(stop),
                }
            }
        }

        // Tests may have dropped a premise that they seldom meet.
        let plain = self.guess(&whole)?;
        if guesses.iter().all(|own| own.clause != plain.clause) {
            guesses.push(plain);
        }
        Ok(guesses)
    }

    /// The one pair of parts in which two values with the same head differ.
    pub(super) fn sole_difference(&self, left: Value, right: Value) -> Option<Equation> {
        let alike = self.values.head(left) == self.values.head(right)
            && !matches!(self.values.head(left), Head::Number(_));
        let mut different =
            self.values.parts(left).iter().zip(self.values.parts(right)).filter(|(a, b)| a != b);
        different
            .next()
            .filter(|_| alike && different.next().is_none())
            .map(|(left, right)| (*left, *right))
    }

    /// The goal as a clause to show to a person.
    pub(super) fn as_clause(&mut self, goal: &Goal, need: Need) -> Work<Option<Clause>> {
        let whole = self.sequent(goal, need);
        for holes in self.choices_of_holes(&whole) {
            let general = self.abstracted_clause(&whole, &holes)?;
            if let Some(guess) = self.tested(goal, general)? {
                return Ok(Some(guess.clause));
            }
        }
        Ok(None)
    }

    pub(super) fn sequent(&self, goal: &Goal, need: Need) -> Clause {
        let mut premises: Vec<Equation> = goal.premises().collect();
        let mut conclusion = need.sides().into();
        // Where the facts must clash, the largest of them is better denied than assumed.
        let tests = premises.iter().enumerate().filter(|(_, own)| self.truth(own.1).is_some());
        if let (true, Some((index, _))) =
            (need.sides() == self.booleans, tests.max_by_key(|(_, own)| self.values.size(own.0)))
        {
            let (test, truth) = premises[index];
            premises[index] = (test, test);
            conclusion = (test, self.boolean(truth == self.boolean(false)));
        }
        Clause { premises, conclusion }
    }

    /// Sets of parts to put variables for. The last is empty.
    fn choices_of_holes(&self, clause: &Clause) -> Vec<Vec<Value>> {
        let (left, right) = clause.conclusion;
        let premises = clause.premises.iter().filter(|own| own.0 != own.1 || left == right);
        let sides: Vec<Value> = [left]
            .into_iter()
            .chain((left != right).then_some(right))
            .chain(premises.flat_map(|own| [own.0, own.1]))
            .collect();
        let all = self.values.within(sides.iter().copied());
        let mut uses: FxHashMap<Value, usize> = FxHashMap::default();
        let mut distinct = sides.clone();
        distinct.dedup();
        for value in distinct.iter().chain(all.iter().flat_map(|own| self.values.parts(*own))) {
            *uses.entry(*value).or_default() += 1;
        }
        let mut shared = self.values.within([left, right]);
        shared.retain(|own| {
            let is_plain = self.values.number_of(*own).is_some()
                || is_bundle(&self.values, *own)
                || self.truth(*own).is_some()
                || self.is_helper(*own);
            // An argument of a call that is only to have a result is often an accumulator.
            !is_plain && ![left, right].contains(own) && (uses[own] > 1 || left == right)
        });
        shared.reverse();
        let calls: Vec<Value> =
            shared.iter().copied().filter(|own| self.values.head(*own).is_call()).collect();
        let innermost = calls
            .iter()
            .filter(|own| calls.iter().all(|other| other == *own || !self.occurs(*other, **own)));
        let lone: Vec<Value> = shared.iter().copied().filter(|own| uses[own] == 1).collect();
        let mut choices = vec![shared.clone(), calls.clone(), innermost.copied().collect(), lone];
        // A flag that a call gave beside its result need not have the value that it has here.
        let records = clause.premises.iter().map(|own| own.1).filter(|own| {
            self.values.parts(*own).len() > 1 && self.values.constructor(*own).is_some()
        });
        choices.push(
            records
                .flat_map(|own| self.values.parts(own).clone())
                .filter(|own| self.truth(*own).is_some())
                .collect(),
        );
        choices.extend(shared.iter().take(MAX_SINGLE_HOLES).map(|own| vec![*own]));
        let mut distinct: Vec<Vec<Value>> = Vec::new();
        for choice in choices.into_iter().filter(|choice| !choice.is_empty()).chain([Vec::new()]) {
            if !distinct.contains(&choice) {
                distinct.push(choice);
            }
        }
        distinct
    }
}
