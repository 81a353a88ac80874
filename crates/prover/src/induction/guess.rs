//! Tests a guess, and keeps of its premises those that it needs.

use std::collections::BTreeSet;

use tabulam_kernel::equational::{Clause, Equation};
use tabulam_kernel::symbolic::Value;

use super::goal::Goal;
use super::sample::{Sample, TESTS, Tests};
use super::vocabulary::{Abstraction, Substitution};
use super::{Prover, gave_up};
use crate::effort::Work;

/// A clause, and the values at which it meets the need of a goal.
pub(super) struct Guess {
    pub(super) clause: Clause,
    pub(super) origins: Substitution,
}

/// The place of a premise that names the fields of a result, with those names.
type Naming = (usize, Vec<Value>);

/// The index of a variable that no goal of a sensible size has.
pub(super) const UNUSED: usize = 63;

impl Prover<'_, '_> {
    /// A guess with as few premises as tests allow, unless they refute it. A variable with no origin
    /// stands for itself.
    pub(super) fn tested(&mut self, goal: &Goal, general: Guess) -> Work<Option<Guess>> {
        let Guess { mut clause, origins } = general;
        let mut needed = self.needed_premises(&clause)?;
        if needed.is_none() {
            let ranges = self.ranges(goal, &clause, &origins)?;
            needed = self.within_ranges(&mut clause, &ranges)?;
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

    /// Adds ranges to a clause that tests refute, and says which premises it then needs. One range between
    /// two variables is the likeliest to last through a loop, so that is tried first.
    fn within_ranges(
        &mut self,
        clause: &mut Clause,
        ranges: &[Equation],
    ) -> Work<Option<Vec<bool>>> {
        let (first, compared) = (clause.premises.len(), |prover: &Self, range: &Equation| {
            BTreeSet::from_iter(prover.values.unknowns([range.0]))
        });
        let between = ranges.iter().filter(|own| compared(self, own).len() == 2);
        let choices = Vec::from_iter(between.map(std::slice::from_ref).chain([ranges]));
        for choice in choices {
            clause.premises.splice(first.., choice.iter().copied());
            let Some(needed) = self.needed_premises(clause)? else { continue };
            // Bounds from both sides would only say again what the variable stands for.
            let mut used = choice.iter().zip(&needed[first..]).filter(|(_, needed)| **needed);
            let mut seen = BTreeSet::new();
            let is_general = used.all(|(own, _)| seen.insert(compared(self, own)));
            return Ok(is_general.then_some(needed));
        }
        Ok(None)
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
        let (mut among, variables) = (self.meeting_goal(goal)?, clause.variables(&self.values));
        for variable in &new {
            among &= self.meeting((origins[variable], origins[variable]))?;
        }
        let mut ranges = self.inequalities(&variables, origins, among)?.concat();
        ranges.retain(|(test, _)| among != 0 && new.iter().any(|own| self.occurs(*own, *test)));
        Ok(ranges)
    }

    /// The tests in which all that a goal assumes is true.
    pub(super) fn meeting_goal(&mut self, goal: &Goal) -> Work<Tests> {
        goal.premises().try_fold(Tests::MAX, |tests, premise| Ok(tests & self.meeting(premise)?))
    }

    /// Which premises the conclusion needs, as far as tests can tell. `None` if they refute the clause.
    pub(super) fn needed_premises(&mut self, clause: &Clause) -> Work<Option<Vec<bool>>> {
        let (solved, namings) = self.with_results_named(clause)?;
        let mut refuting = 0;
        let (left, right) = solved.conclusion;
        for test in 0..TESTS {
            let refutes = match (self.sample(left, test)?, self.sample(right, test)?) {
                (Sample::Result(left), Sample::Result(right)) => left != right,
                (Sample::NoResult, _) | (_, Sample::NoResult) => true,
                _ => left == right,
            };
            refuting |= Tests::from(refutes) << test;
        }
        let mut met = Vec::new();
        for premise in &solved.premises {
            met.push(if refuting == 0 { 0 } else { self.meeting(*premise)? });
        }
        let mut needed = vec![true; met.len()];
        let survives = |needed: &[bool]| {
            met.iter()
                .zip(needed)
                .filter(|(_, needed)| **needed)
                .fold(refuting, |left, (met, _)| left & met)
                == 0
        };
        if !survives(&needed) {
            return Ok(None);
        }
        // Of two premises that would each do, the one that says less is kept.
        let mut order: Vec<usize> = (0..met.len()).collect();
        order.sort_by_key(|index| met[*index].count_ones());
        for index in order.into_iter().filter(|index| namings.iter().all(|own| own.0 != *index)) {
            needed[index] = false;
            needed[index] = !survives(&needed);
        }
        for (index, names) in namings.into_iter().rev() {
            needed[index] = false;
            let others = clause.premises.iter().zip(&needed).filter(|(_, needed)| **needed);
            let sides = others.map(|(own, _)| *own).chain([clause.conclusion]);
            let used = self.values.unknowns(sides.flat_map(|own| [own.0, own.1]));
            needed[index] = !survives(&needed) || names.iter().any(|name| used.contains(name));
        }
        Ok(Some(needed))
    }

    /// Random values would hardly meet a premise such as `split xs = (a, b)`. So a and b are replaced
    /// by the fields of that result.
    fn with_results_named(&mut self, clause: &Clause) -> Work<(Clause, Vec<Naming>)> {
        let (mut clause, mut namings) = (clause.clone(), Vec::new());
        for index in 0..clause.premises.len() {
            let (result, mut with) = (clause.premises[index].0, Substitution::default());
            let mut pending = Vec::from_iter(
                self.values.head(result).is_call().then_some(clause.premises[index]),
            );
            while let Some((value, pattern)) = pending.pop() {
                if self.values.number_of(pattern).is_some() && !self.occurs(pattern, result) {
                    with.entry(pattern).or_insert(value);
                } else if let Some(constructor) = self.values.constructor(pattern).cloned()
                    && self.values.has_unknown(pattern)
                {
                    self.spend(constructor.arity() as u64)?;
                    for (place, part) in self.values.parts(pattern).clone().into_iter().enumerate()
                    {
                        pending.push((self.field(value, &constructor, place)?, part));
                    }
                }
            }
            if !with.is_empty() {
                namings.push((index, with.keys().copied().collect()));
                clause = self.instance_of(&clause, &mut with)?;
            }
        }
        Ok((clause, namings))
    }

    /// The clause over the first variables, without premises that only name a value or say nothing.
    pub(super) fn guess(&mut self, clause: &Clause) -> Work<Guess> {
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

    pub(super) fn abstracted_clause(&mut self, clause: &Clause, holes: &[Value]) -> Work<Guess> {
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
}
