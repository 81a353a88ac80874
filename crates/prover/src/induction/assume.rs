//! Turns assumptions into rewrites, and keeps each of them normal in the light of the others.

use tabulam_kernel::equational::{Equation, Step};
use tabulam_kernel::symbolic::{Head, Question, Value};

use super::Prover;
use super::goal::{Fact, Goal, Need};
use super::rewrite::Obstacle;
use crate::effort::{Stop, Work};

impl Prover<'_, '_> {
    /// Normalizes the whole goal. Nothing is needed if that shows it.
    pub(super) fn simplify(&mut self, goal: &mut Goal) -> Work<Option<Need>> {
        self.settle(goal)?;
        if goal.absurd {
            return Ok(None);
        }
        let mut sides = [goal.conclusion.0, goal.conclusion.1];
        let mut lacking = None;
        for side in &mut sides {
            match self.normalize(goal, *side) {
                Ok(normal) => *side = normal,
                Err(Obstacle::MayLack(call)) => lacking = lacking.or(Some(call)),
                Err(Obstacle::Stop(stop)) => return Err(stop),
            }
        }
        goal.conclusion = sides.into();
        Ok(match lacking {
            _ if goal.absurd => None,
            Some(call) => Some(Need::Result(call)),
            None => (sides[0] != sides[1])
                .then(|| Need::between(&self.values, goal.conclusion, self.booleans)),
        })
    }

    fn settle(&mut self, goal: &mut Goal) -> Work<()> {
        loop {
            while let Some((left, right)) = goal.pending.pop().filter(|_| !goal.absurd) {
                if left == right {
                    goal.normal_forms.remove(&left);
                }
                let equation = (self.normal(goal, left)?, self.normal(goal, right)?);
                self.assume(goal, equation)?;
            }
            if goal.absurd {
                return Ok(());
            }
            for call in std::mem::take(&mut goal.given) {
                if self.normal(goal, call)? == call {
                    goal.given.insert(call);
                }
            }
            for fact in goal.facts.clone() {
                self.review(goal, fact)?;
            }
            if goal.pending.is_empty() {
                return Ok(());
            }
        }
    }

    /// Takes a fact back to be assumed again, if it is no longer normal.
    fn review(&mut self, goal: &mut Goal, fact: Fact) -> Work<()> {
        let (left, right) = fact.equation;
        let stop = |obstacle| if let Obstacle::Stop(stop) = obstacle { stop } else { Stop::GaveUp };
        let (parts, mut new_left) = self.normalize_parts(goal, left).map_err(stop)?;
        if new_left == left {
            new_left = self.reduce(goal, left).map_err(stop)?;
        } else {
            self.congruence(goal, left, &parts, new_left);
        }
        // The right side of a fact such as `f x = S (f x)` is left alone.
        let new_right = if goal.rewrites.contains_key(&left) || !self.occurs(left, right) {
            self.normal(goal, right)?
        } else {
            right
        };
        if (new_left, new_right) == fact.equation {
            return self.tell_sizes(goal, fact.equation);
        }
        goal.facts.retain(|own| *own != fact);
        goal.rewrites.remove(&left);
        goal.normal_forms.clear();
        goal.pending.push((new_left, new_right));
        Ok(())
    }

    /// Assumes an equation between normal forms.
    fn assume(&mut self, goal: &mut Goal, (mut left, mut right): Equation) -> Work<()> {
        if left == right {
            return Ok(());
        }
        let is_data =
            |value| matches!(self.values.head(value), Head::Construct(_) | Head::Closure(_));
        match (is_data(left), is_data(right)) {
            (true, true) => {
                self.assume_fields(goal, left, right);
                return Ok(());
            }
            (false, true) => {}
            (true, false) => (left, right) = (right, left),
            (false, false) if self.is_above(right, left)? => (left, right) = (right, left),
            (false, false) => {}
        }
        if *self.values.head(left) == Head::Ask(Question::Equal) && right == self.boolean(true) {
            self.log(Step::Equality(left));
            goal.pending.push((self.values.parts(left)[0], self.values.parts(left)[1]));
            return Ok(());
        }
        let numeric = self.is_numeric((left, right))?;
        if numeric && self.is_int(left)? {
            (left, right) = self.solved((left, right))?;
        }
        let rewrites = !self.occurs(left, right) && self.values.constant(left).is_none();
        if rewrites {
            goal.rewrites.insert(left, right);
            goal.normal_forms.clear();
        }
        let fact = Fact { equation: (left, right), numeric };
        if !(goal.facts.contains(&fact) || rewrites && self.values.number_of(left).is_some()) {
            goal.facts.push(fact);
        }
        Ok(())
    }

    fn assume_fields(&mut self, goal: &mut Goal, left: Value, right: Value) {
        let Some((first, second)) =
            self.values.constructor(left).zip(self.values.constructor(right))
        else {
            return;
        };
        if first == second {
            let fields = self.values.parts(left).iter().zip(self.values.parts(right));
            goal.pending.extend(fields.map(|(left, right)| (*left, *right)));
        } else {
            goal.absurd = true;
        }
        self.log(Step::Constructors(left, right));
    }

    pub(super) fn occurs(&self, part: Value, whole: Value) -> bool {
        part <= whole && self.values.within([whole]).contains(&part)
    }
}
