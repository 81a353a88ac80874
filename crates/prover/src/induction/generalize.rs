//! Lemmas that say more than a stuck goal does, and so give a stronger induction hypothesis.
//!
//! A part that occurs more than once becomes a variable, and a fact that is not needed is dropped.
//! Tests tell which of these guesses are worth proving.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use tabulam_kernel::equational::{Clause, Equation, Type};
use tabulam_kernel::symbolic::{Head, Value};

use super::goal::{Goal, Need};
use super::sample::Tests;
use super::vocabulary::{Abstraction, Substitution, is_bundle};
use super::{Prover, gave_up};
use crate::effort::{Stop, Work};

/// A clause, and the values at which it meets the need of a goal.
pub(super) struct Guess {
    pub(super) clause: Clause,
    pub(super) origins: Substitution,
}

const MAX_SINGLE_HOLES: usize = 6;
const MAX_GUESSES: usize = 5;

/// The index of a variable that no goal of a sensible size has.
pub(super) const UNUSED: usize = 63;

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

    /// Two calls that differ in a list which the recursion adds to are equal only if they stay so with
    /// anything added. Rippling calls such an argument a sink.
    fn within_longer_lists(&mut self, goal: &Goal, clause: &Clause) -> Work<Vec<Guess>> {
        let (left, right) = clause.conclusion;
        let (lefts, rights) = (self.values.parts(left).clone(), self.values.parts(right).clone());
        let (mut first, mut second) = (left, right);
        while let Some(parts) = self
            .sole_difference(first, second)
            .filter(|_| first == left || is_bundle(&self.values, first))
        {
            (first, second) = parts;
        }
        let ty = self.signature.common_type(&self.values, (first, second)).map_err(gave_up)?;
        let is_subject = goal.waits_for(left).any(|own| own == first);
        let is_recursion = matches!(self.values.head(left), Head::Call(code) if self.recurs(*code));
        let Some(append) = (first != left && is_recursion && !is_subject)
            .then(|| self.append(&ty))
            .transpose()?
            .flatten()
        else {
            return Ok(Vec::new());
        };
        // The added part stands for any list, and for the empty one in the goal.
        let (added, mut guesses) = (self.variable(&ty, UNUSED)?, Vec::new());
        let empty = self
            .signature
            .cases(&ty)
            .into_iter()
            .find(|(_, fields)| fields.is_empty())
            .ok_or(Stop::GaveUp)?
            .0;
        let empty = self.values.make(Head::Construct(empty), []);
        for in_front in [true, false] {
            let mut longer = |call, parts: &[Value], list: Value| {
                let operands = if in_front { [added, list] } else { [list, added] };
                let longer = self.values.rebuild(append, &operands).map_err(gave_up)?;
                let replaced = |part: &Value| match self.values.parts(*part).clone() {
                    _ if *part == list => Ok(longer),
                    inner if is_bundle(&self.values, *part) => self.values.rebuild(
                        *part,
                        &Vec::from_iter(
                            inner.iter().map(|own| if *own == list { longer } else { *own }),
                        ),
                    ),
                    _ => Ok(*part),
                };
                let parts =
                    parts.iter().map(replaced).collect::<Result<Vec<_>, _>>().map_err(gave_up)?;
                self.values.rebuild(call, &parts).map_err(gave_up)
            };
            let conclusion = (longer(left, &lefts, first)?, longer(right, &rights, second)?);
            let origins = Substitution::from_iter([(added, empty)]);
            let clause = Clause { conclusion, ..clause.clone() };
            guesses.extend(self.tested(goal, Guess { clause, origins })?);
        }
        Ok(guesses)
    }

    /// The same for calls that differ in a counter: `go x 0` and `go x 1` become `go x i` and `go x (i + 1)`.
    fn at_any_count(&mut self, goal: &Goal, clause: &Clause) -> Work<Option<Guess>> {
        let calls = self.values.within([clause.conclusion.0, clause.conclusion.1]);
        let pairs = calls
            .iter()
            .enumerate()
            .flat_map(|(index, first)| calls[..index].iter().map(|second| (*first, *second)));
        let is_count = |own: Value| self.values.constant(own).is_some();
        let Some((first, second, counts)) =
            pairs.filter(|own| self.values.head(own.0).is_call()).find_map(|(first, second)| {
                let counts = self.sole_difference(first, second)?;
                (is_count(counts.0) && is_count(counts.1)).then_some((first, second, counts))
            })
        else {
            return Ok(None);
        };
        let (added, mut with) = (self.variable(&Type::int(), UNUSED)?, Substitution::default());
        let place = self
            .values
            .parts(first)
            .iter()
            .zip(self.values.parts(second))
            .position(|(a, b)| a != b);
        for (call, count) in [(first, counts.0), (second, counts.1)] {
            let (mut parts, sum) = (
                self.values.parts(call).clone(),
                &self.values.poly(count) + &self.values.poly(added),
            );
            parts[place.ok_or(Stop::GaveUp)?] = self.values.number(sum);
            with.insert(call, self.values.rebuild(call, &parts).map_err(gave_up)?);
        }
        let clause = self.instance_of(clause, &mut with)?;
        let origins = Substitution::from_iter([(added, self.values.int(0))]);
        self.tested(goal, Guess { clause, origins })
    }

    /// The one pair of parts in which two values with the same head differ.
    fn sole_difference(&self, left: Value, right: Value) -> Option<Equation> {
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

    /// Lets the kernel see that the premises of a guess hold in the goal.
    pub(super) fn establish(&mut self, goal: &mut Goal, guess: &Guess) -> Work<bool> {
        let with = &mut guess.origins.clone();
        for &(left, right) in &guess.clause.premises {
            let (left, right) = (self.substitute(left, with)?, self.substitute(right, with)?);
            let known = goal.facts.iter().any(|fact| fact.equation == (left, right));
            if !known
                && self
                    .normal_if_any(goal, left)?
                    .is_none_or(|normal| self.normal_if_any(goal, right).ok() != Some(Some(normal)))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn sequent(&self, goal: &Goal, need: Need) -> Clause {
        let given = goal.given.iter().map(|call| (*call, *call));
        let mut premises: Vec<Equation> =
            goal.facts.iter().map(|fact| fact.equation).chain(given).collect();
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

    /// A guess with as few premises as tests allow, unless they refute it. A variable with no origin
    /// stands for itself.
    pub(super) fn tested(&mut self, goal: &Goal, general: Guess) -> Work<Option<Guess>> {
        let Guess { mut clause, origins } = general;
        let mut needed = self.needed_premises(&clause)?;
        if needed.is_none() {
            let (first, ranges) = (clause.premises.len(), self.ranges(goal, &clause, &origins)?);
            clause.premises.extend(&ranges);
            // Bounds from both sides would only say again what the variable stands for.
            needed = self.needed_premises(&clause)?.filter(|needed| {
                let used = ranges.iter().zip(&needed[first..]).filter(|(_, needed)| **needed);
                let mut pairs =
                    used.map(|(own, _)| BTreeSet::from_iter(self.values.unknowns([own.0])));
                let mut seen = BTreeSet::new();
                pairs.all(|pair| seen.insert(pair))
            });
        }
        let Some(needed) = needed else { return Ok(None) };
        // A call of the conclusion that is given must stay so, since its run is a measure.
        let Clause { premises: all, conclusion } = clause;
        let within = self.values.within([conclusion.0, conclusion.1]);
        let is_given = |own: &Equation| own.0 == own.1 && within.contains(&own.0);
        let kept = all.iter().zip(needed).filter(|(own, needed)| *needed || is_given(own));
        let mut premises: Vec<Equation> = kept.map(|(own, _)| *own).collect();
        // If no call is known to have a result, there may be nothing to do induction on.
        if conclusion.0 == conclusion.1 && premises.iter().all(|own| own.0 != own.1) {
            premises.extend(all.iter().filter(|own| own.0 == own.1));
        }
        let mut guess = self.guess(&Clause { premises, conclusion })?;
        guess.origins.values_mut().for_each(|own| *own = *origins.get(own).unwrap_or(own));
        Ok(Some(guess))
    }

    /// What the goal seems to say of the integers that a guess has put variables for.
    fn ranges(
        &mut self,
        goal: &Goal,
        clause: &Clause,
        origins: &Substitution,
    ) -> Work<Vec<Equation>> {
        let mut new = Vec::new();
        for (variable, origin) in origins {
            new.extend(
                (self.values.number_of(*origin).is_none() && self.is_int(*variable)?)
                    .then_some(*variable),
            );
        }
        if new.is_empty() {
            return Ok(Vec::new());
        }
        let (mut among, variables) = (Tests::MAX, clause.variables(&self.values));
        let originals = new.iter().map(|own| origins[own]).chain(goal.given.iter().copied());
        for premise in
            goal.facts.iter().map(|own| own.equation).chain(originals.map(|own| (own, own)))
        {
            among &= self.meeting(premise)?;
        }
        let mut ranges = self.inequalities(&variables, origins, among)?.concat();
        ranges.retain(|(test, _)| among != 0 && new.iter().any(|own| self.occurs(*own, *test)));
        Ok(ranges)
    }

    /// The clause over the first variables, without premises that only name a value or say nothing.
    fn guess(&mut self, clause: &Clause) -> Work<Guess> {
        let mut guess = self.abstracted_clause(clause, &[])?;
        loop {
            let premises = &guess.clause.premises;
            let names = |&(value, name): &Equation| {
                self.values.number_of(name).is_some() && !self.occurs(name, value)
            };
            let Some((index, (value, name))) =
                premises.iter().copied().enumerate().find(|(_, own)| names(own))
            else {
                break;
            };
            guess.clause.premises[index] = (value, value);
            guess.clause =
                self.instance_of(&guess.clause, &mut Substitution::from_iter([(name, value)]))?;
        }
        let mut premises = Vec::new();
        for premise in guess.clause.premises.clone() {
            if (premise.0 != premise.1 || !self.is_always_defined(premise.0)?)
                && !premises.contains(&premise)
            {
                premises.push(premise);
            }
        }
        let clause = self.with_lengths(Clause { premises, ..guess.clause })?;
        let renamed = self.abstracted_clause(&clause, &[])?;
        let origins = renamed.origins.iter().map(|(new, old)| (*new, guess.origins[old])).collect();
        Ok(Guess { clause: renamed.clause, origins })
    }

    fn abstracted_clause(&mut self, clause: &Clause, holes: &[Value]) -> Work<Guess> {
        let (mut clause, mut into) = (clause.clone(), Abstraction::default());
        for (left, right) in [&mut clause.conclusion].into_iter().chain(&mut clause.premises) {
            let ty = self.signature.common_type(&self.values, (*left, *right)).map_err(gave_up)?;
            for side in [left, right] {
                let is_truth = self.truth(*side).is_some();
                *side = self.abstracted(
                    *side,
                    &ty,
                    &|value, _| !is_truth && holes.contains(&value),
                    &mut into,
                )?;
            }
        }
        Ok(Guess { clause, origins: into.origins })
    }
}
