//! Generalizes an argument that a recursion adds to. Rippling calls such an argument a sink.

use tabulam_kernel::equational::{Clause, Type};
use tabulam_kernel::symbolic::{Head, Value};

use super::goal::Goal;
use super::guess::{Guess, UNUSED};
use super::recurrence::Loosening;
use super::sample::TESTS;
use super::vocabulary::{Substitution, is_bundle};
use super::{Prover, gave_up};
use crate::effort::{Stop, Work};

/// A cubic that is whole at whole numbers has no other denominators than 2, 3 and 6.
const DENOMINATORS: [i64; 2] = [1, 6];

impl Prover<'_, '_> {
    /// Two calls that differ in a list which the recursion adds to are equal only if they stay so with
    /// anything added.
    pub(super) fn within_longer_lists(&mut self, goal: &Goal, clause: &Clause) -> Work<Vec<Guess>> {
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
        let nil = self.list(&ty).ok_or(Stop::GaveUp)?.nil;
        let empty = self.values.make(Head::Construct(nil), []);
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
    pub(super) fn at_any_count(&mut self, goal: &Goal, clause: &Clause) -> Work<Option<Guess>> {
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

    /// A loop that equals a polynomial from a constant start may equal another from any start in a range.
    pub(super) fn closed_form(&mut self, goal: &Goal, clause: &Clause) -> Work<Option<Guess>> {
        let (mut origins, (left, right)) = (Substitution::default(), clause.conclusion);
        let sides = [(left, right), (right, left)];
        let Some((run, _)) = sides.into_iter().find(|own| !self.values.has_call(own.1)) else {
            return Ok(None);
        };
        if !self.values.has_call(run) || !self.is_int(run)? {
            return Ok(None);
        }
        let general = self.loosened(run, Loosening::Data, &mut origins)?;
        let mut variables = self.values.unknowns([general]);
        if origins.is_empty()
            || !variables.iter().try_fold(true, |all, own| Work::Ok(all && self.is_int(*own)?))?
        {
            return Ok(None);
        }
        variables.sort();
        let among = self.meeting_goal(goal)?;
        for of_pair in self.inequalities(&variables, &origins, among)? {
            let Some(&range) = of_pair.get(1).or(of_pair.first()) else { continue };
            if self.values.unknowns([range.0]).len() < 2 {
                continue;
            }
            let tests = self.meeting(range)?;
            for denominator in DENOMINATORS {
                let whole =
                    self.values.number(self.values.poly(general).scaled(&denominator.into()));
                let wanted = (0..TESTS).filter(|test| tests >> test & 1 == 1);
                let wanted = wanted.map(|test| Ok((test, self.sample(whole, test)?)));
                let wanted = wanted.collect::<Work<Vec<_>>>()?;
                if let Some(formula) = self.fit(&wanted, &variables)? {
                    let clause = Clause { premises: vec![range], conclusion: (whole, formula) };
                    return self.tested(goal, Guess { clause, origins });
                }
            }
        }
        Ok(None)
    }
}
