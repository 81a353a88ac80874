//! Lemmas that say more than a stuck goal does, and so give a stronger induction hypothesis.
//!
//! A part that occurs more than once becomes a variable, and a fact that is not needed is dropped.
//! Tests tell which of these guesses are worth proving.

use rustc_hash::FxHashMap;
use tabulam_kernel::equational::{Clause, Equation};
use tabulam_kernel::symbolic::{Head, Value};
use tabulam_syntax::Int;

use super::goal::{Goal, Need};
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
const UNUSED: usize = 63;

impl Prover<'_, '_> {
    /// The guesses that pass their tests, the most general first.
    pub(super) fn generalizations(&mut self, goal: &Goal, need: Need) -> Work<Vec<Guess>> {
        let whole = self.sequent(goal, need);
        let mut clauses = vec![self.with_signs(whole.clone())?];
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
                } else if guesses.len() + 1 >= MAX_GUESSES {
                    continue;
                }
                match self.tested(clause, &holes) {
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
        let plain = self.guess(&whole, &[])?;
        if guesses.iter().all(|own| own.clause != plain.clause) {
            guesses.push(plain);
        }
        Ok(guesses)
    }

    /// A number that is made of parts that are never negative is not, and a variable for it should know.
    fn with_signs(&mut self, mut clause: Clause) -> Work<Clause> {
        for value in self.values.within([clause.conclusion.0, clause.conclusion.1]) {
            let mut parts = match self.values.head(value) {
                Head::Number(poly)
                    if poly.terms().iter().all(|(_, factor)| *factor > Int::ZERO) =>
                {
                    self.values.parts(value).to_vec()
                }
                _ => vec![value],
            };
            parts.retain(|part| self.values.has_unknown(*part));
            let is_natural = |all: bool, part: &Value| {
                Work::Ok(
                    all && matches!(self.values.head(*part), Head::Call(_)) && {
                        let shape = self.shape(*part)?.value;
                        self.theory.signs.contains_key(&shape)
                    },
                )
            };
            if !parts.is_empty() && parts.iter().try_fold(true, is_natural)? {
                clause.premises.push(self.not_negative(value));
            }
        }
        Ok(clause)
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
        let is_recursion =
            matches!(self.values.head(left), Head::Call(code) if self.values.code(*code).recurs());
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
            if let Some(mut guess) = self.tested(&Clause { conclusion, ..clause.clone() }, &[])? {
                guess
                    .origins
                    .values_mut()
                    .filter(|own| **own == added)
                    .for_each(|own| *own = empty);
                guesses.push(guess);
            }
        }
        Ok(guesses)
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
            if let Some(guess) = self.tested(&whole, &holes)? {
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
        choices.extend(shared.iter().take(MAX_SINGLE_HOLES).map(|own| vec![*own]));
        let mut distinct: Vec<Vec<Value>> = Vec::new();
        for choice in choices.into_iter().filter(|choice| !choice.is_empty()).chain([Vec::new()]) {
            if !distinct.contains(&choice) {
                distinct.push(choice);
            }
        }
        distinct
    }

    /// The clause with these holes and with as few premises as tests allow, unless they refute it.
    fn tested(&mut self, clause: &Clause, holes: &[Value]) -> Work<Option<Guess>> {
        let general = self.abstracted_clause(clause, holes)?;
        let Some(needed) = self.needed_premises(&general.clause)? else { return Ok(None) };
        // A call of the conclusion that is given must stay so, since its run is a measure.
        let within = self.values.within([general.clause.conclusion.0, general.clause.conclusion.1]);
        let is_given = |own: &Equation| own.0 == own.1 && within.contains(&own.0);
        let kept = clause.premises.iter().zip(&general.clause.premises).zip(needed);
        let premises = kept
            .filter(|((_, general), needed)| *needed || is_given(general))
            .map(|((own, _), _)| *own);
        let mut premises: Vec<Equation> = premises.collect();
        // If no call is known to have a result, there may be nothing to do induction on.
        if clause.conclusion.0 == clause.conclusion.1 && premises.iter().all(|own| own.0 != own.1) {
            premises.extend(clause.premises.iter().filter(|own| own.0 == own.1));
        }
        self.guess(&Clause { premises, conclusion: clause.conclusion }, holes).map(Some)
    }

    /// The clause over the first variables, without premises that only name a value or say nothing.
    fn guess(&mut self, clause: &Clause, holes: &[Value]) -> Work<Guess> {
        let mut guess = self.abstracted_clause(clause, holes)?;
        loop {
            let Clause { premises, conclusion } = &guess.clause;
            let names = |&(value, name): &Equation| {
                self.values.number_of(name).is_some() && !self.occurs(name, value)
            };
            let Some((index, (value, name))) =
                premises.iter().copied().enumerate().find(|(_, own)| names(own))
            else {
                break;
            };
            let (mut premises, with) =
                (premises.clone(), &mut Substitution::from_iter([(name, value)]));
            let mut conclusion = *conclusion;
            premises[index] = (value, value);
            for (left, right) in premises.iter_mut().chain([&mut conclusion]) {
                (*left, *right) = (self.substitute(*left, with)?, self.substitute(*right, with)?);
            }
            guess.clause = Clause { premises, conclusion };
        }
        let mut premises = Vec::new();
        for premise in guess.clause.premises.clone() {
            if (premise.0 != premise.1 || !self.is_always_defined(premise.0)?)
                && !premises.contains(&premise)
            {
                premises.push(premise);
            }
        }
        let renamed = self.abstracted_clause(&Clause { premises, ..guess.clause }, &[])?;
        let origins = renamed.origins.iter().map(|(new, old)| (*new, guess.origins[old])).collect();
        Ok(Guess { clause: renamed.clause, origins })
    }

    /// Whether a value has a result for all values of its unknowns.
    pub(super) fn is_always_defined(&mut self, value: Value) -> Work<bool> {
        self.values
            .within([value])
            .into_iter()
            .try_fold(true, |all, part| Ok(all && self.is_total(part)?))
    }

    fn abstracted_clause(&mut self, clause: &Clause, holes: &[Value]) -> Work<Guess> {
        let (mut clause, mut into) = (clause.clone(), Abstraction::default());
        for (left, right) in [&mut clause.conclusion].into_iter().chain(&mut clause.premises) {
            let ty = self.signature.common_type(&self.values, (*left, *right)).map_err(gave_up)?;
            for side in [left, right] {
                *side =
                    self.abstracted(*side, &ty, &|value, _| holes.contains(&value), &mut into)?;
            }
        }
        Ok(Guess { clause, origins: into.origins })
    }
}
