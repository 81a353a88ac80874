//! Where a goal meets the solver: comparisons of integers, and unary numerals by way of their `size`.

use tabulam_kernel::arithmetic::{Constraint, Poly, Refutation, Test, Unknown};
use tabulam_kernel::equational::{Clause, Equation, Step, constraint};
use tabulam_kernel::symbolic::{Head, Question, Value};

use super::Prover;
use super::goal::{Goal, Need};
use super::rewrite::Obstacle;
use super::search::Reach;
use super::theory::Role;
use super::vocabulary::Substitution;
use crate::arithmetic::Solution;
use crate::effort::{STEPS_PER_TICK, Stop, Work};

impl Prover<'_, '_> {
    /// Whether an equation is between integers, or gives the truth of a comparison of them.
    pub(super) fn is_numeric(&mut self, (left, right): Equation) -> Work<bool> {
        match self.values.head(left) {
            Head::Ask(_) => {
                Ok(self.truth(right).is_some() && self.is_int(self.values.parts(left)[0])?)
            }
            _ => self.is_int(left),
        }
    }

    /// The truth of a stuck comparison of integers, if the facts settle it, and otherwise itself.
    pub(super) fn decide(&mut self, goal: &mut Goal, value: Value) -> Work<Value> {
        if matches!(self.values.head(value), Head::Ask(_))
            && self.is_int(self.values.parts(value)[0])?
        {
            for truth in self.booleans {
                if self.derive(goal, Some((value, truth)))? {
                    return Ok(truth);
                }
            }
        }
        Ok(value)
    }

    /// An equation between integers, solved for its greatest part if that can be done.
    pub(super) fn solved(&mut self, (left, right): Equation) -> Work<Equation> {
        let gap = &self.values.poly(left) - &self.values.poly(right);
        let parts = gap.unknowns().into_iter().map(|own| Value(own.0));
        let solution =
            self.greatest(parts)?.and_then(|part| Some((part, gap.solved_for(Unknown(part.0))?)));
        let Some((part, solution)) = solution.filter(|(part, _)| *part != left) else {
            return Ok((left, right));
        };
        let solved = (part, self.values.number(solution));
        self.log_arithmetic(vec![(left, right)], Some(solved));
        Ok(solved)
    }

    /// Shows a numeric equation from the facts, or with none given that the facts clash.
    pub(super) fn derive(&mut self, goal: &mut Goal, conclusion: Option<Equation>) -> Work<bool> {
        let mut premises: Vec<Equation> =
            goal.facts.iter().filter(|own| own.numeric).map(|own| own.equation).collect();
        let mut atoms = Vec::new();
        for equation in premises.iter().chain(&conclusion) {
            atoms.extend(
                self.constraint(*equation)?.poly.unknowns().into_iter().map(|own| Value(own.0)),
            );
        }
        atoms.sort();
        atoms.dedup();
        let bounds = self.bounds_of(atoms)?;
        premises.extend(bounds.iter().map(|bound| bound.inequality));
        self.spend(4 + 4 * premises.len() as u64)?;
        let known = premises.iter().map(|own| self.constraint(*own)).collect::<Work<Vec<_>>>()?;
        let query = conclusion.map(|own| self.constraint(own)).transpose()?;
        let follows = self.follows(known, query)?;
        if follows {
            for mut bound in bounds {
                self.cite(goal, bound.lemma, &mut bound.with)?;
            }
            self.log_arithmetic(premises, conclusion);
        }
        Ok(follows)
    }

    fn follows(&mut self, known: Vec<Constraint>, query: Option<Constraint>) -> Work<bool> {
        let before = self.effort.remaining();
        let is_free = |poly: &Poly, unknown| {
            poly.linear_in(unknown).is_some() && known.iter().all(|own| !own.poly.mentions(unknown))
        };
        let follows = match query {
            Some(Constraint { poly, test })
                if test != Test::NonZero
                    && poly.unknowns().into_iter().any(|own| is_free(&poly, own)) =>
            {
                false
            }
            Some(query) => self.arithmetic.entails(&known, &query, self.effort)?,
            None => {
                !known.is_empty()
                    && matches!(self.arithmetic.solve(known, self.effort)?, Solution::Impossible)
            }
        };
        // The solver has paid the effort itself, but the attempt must notice too.
        self.work += (before - self.effort.remaining()) * super::WORK_PER_TICK / STEPS_PER_TICK;
        Ok(follows)
    }

    /// Adds what arithmetic can toward the need, and says whether there was anything.
    pub(super) fn by_arithmetic(&mut self, goal: &mut Goal, need: Need) -> Work<bool> {
        if self.derive(goal, None)? {
            goal.absurd = true;
            return Ok(true);
        }
        let mut wanted = Vec::new();
        if let Need::Equal(left, right) = need {
            wanted.push((left, right));
        }
        // `a <= b` may hide an equation that would let calls meet, and `a <> b` may be false.
        for (left, right) in goal.facts.iter().map(|fact| fact.equation) {
            if let (Head::Ask(question), &[first, second]) =
                (self.values.head(left), &self.values.parts(left)[..])
                && right == self.boolean(false)
                && (*question == Question::Less) == self.is_int(first)?
            {
                wanted.push((first, second));
            }
        }
        for equation in wanted {
            let shown = if self.is_int(equation.0)? {
                self.derive(goal, Some(equation))?
            } else {
                self.by_sizes(goal, equation)?
            };
            if shown && goal.sized.insert((equation.1, equation.0)) {
                goal.pending.push(equation);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A need about numerals as one about their sizes, if lemmas say more of those.
    pub(super) fn in_sizes(&mut self, goal: &mut Goal, need: Need) -> Work<Need> {
        let Need::Equal(left, right) = need else { return Ok(need) };
        let Some(sizes) = self.sizes_in_use((left, right))? else { return Ok(need) };
        let Some(normal) =
            self.normal_if_any(goal, sizes.0)?.zip(self.normal_if_any(goal, sizes.1)?)
        else {
            return Ok(need);
        };
        let is_gone = |side| {
            self.values.head(side).is_call()
                && !self.occurs(side, normal.0)
                && !self.occurs(side, normal.1)
        };
        Ok(if normal.0 != normal.1 && (is_gone(left) || is_gone(right)) {
            Need::Equal(normal.0, normal.1)
        } else {
            need
        })
    }

    /// Numerals of one size are equal.
    fn by_sizes(&mut self, goal: &mut Goal, (left, right): Equation) -> Work<bool> {
        let Some(sizes) = self.sizes_in_use((left, right))? else { return Ok(false) };
        let Some(sizes) =
            self.normal_if_any(goal, sizes.0)?.zip(self.normal_if_any(goal, sizes.1)?)
        else {
            return Ok(false);
        };
        if !self.derive(goal, Some(sizes))? {
            return Ok(false);
        }
        let ty = self.type_of(left)?;
        let conclusion = (self.variable(&ty, 0)?, self.variable(&ty, 1)?);
        let clause =
            Clause { premises: Vec::from_iter(self.sizes_in_use(conclusion)?), conclusion };
        let Some(lemma) = self.theorem(&clause, Role::Auxiliary, Reach::AUXILIARY)? else {
            return Ok(false);
        };
        self.cite(
            goal,
            lemma,
            &mut Substitution::from_iter([(conclusion.0, left), (conclusion.1, right)]),
        )
    }

    /// Lets arithmetic know of a fact about numerals, if a lemma says what the size of its left side is.
    pub(super) fn tell_sizes(&mut self, goal: &mut Goal, fact: Equation) -> Work<()> {
        let Some((left, right)) = self.sizes_in_use(fact)?.filter(|_| !goal.sized.contains(&fact))
        else {
            return Ok(());
        };
        match self.reduce(goal, left) {
            Ok(reduct) if reduct != left => {
                goal.sized.insert(fact);
                self.congruence(goal, left, &[fact.1], right);
                goal.pending.push((reduct, right));
            }
            Err(Obstacle::Stop(stop)) => return Err(stop),
            Ok(_) | Err(Obstacle::MayLack(_)) => {}
        }
        Ok(())
    }

    fn sizes_in_use(&mut self, (left, right): Equation) -> Work<Option<Equation>> {
        if self.vocabulary.sizes.is_empty()
            || !{
                let ty = self.type_of(left)?;
                self.vocabulary.sizes.contains_key(&ty)
            }
        {
            return Ok(None);
        }
        Ok(self.size_of(left)?.zip(self.size_of(right)?))
    }

    /// `value >= 0`
    pub(super) fn not_negative(&mut self, value: Value) -> Equation {
        let zero = self.values.int(0);
        self.inequality(zero, 0, value)
    }

    fn constraint(&self, equation: Equation) -> Work<Constraint> {
        constraint(&self.values, equation).ok_or(Stop::GaveUp)
    }

    /// Evidence is only worth finding for the steps of the finished proof.
    fn log_arithmetic(&mut self, premises: Vec<Equation>, conclusion: Option<Equation>) {
        self.log(Step::Arithmetic { premises, conclusion, refutation: Refutation::default() });
    }
}
