//! Guesses from runs that a call on numbers gives a polynomial in them, and proves that by a measure.
//!
//! The lemma gives the right side the call. By determinism it also says what a call of the left gave.

use tabulam_kernel::arithmetic::{Constraint, Poly, common_divisor};
use tabulam_kernel::simulation::{Call, Instance, Sort, Sym};
use tabulam_syntax::Int;

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::{Lemma, substitution, variable};
use super::trial::{Ran, run};
use super::{Limits, Prover};
use crate::effort::Work;
use crate::simulation::engine::{Answer, Engine, Path};

const MAX_DEGREE: u32 = 3;
const MAX_VARIABLES: usize = 3;

/// The factorial of [`MAX_DEGREE`]. Times this, a polynomial with integer values has integer
/// coefficients.
const SCALE: u32 = 6;

impl Prover<'_, '_> {
    /// Puts a polynomial for each call of the goal that has one.
    pub(super) fn by_formulas(
        &mut self,
        goal: &Goal,
        answer: &Answer,
        limits: Limits,
    ) -> Work<bool> {
        let calls = goal.folded().map(|(_, fact)| &fact.call).chain(answer.wanted.first());
        let (mut cases, mut found) = (vec![goal.clone()], false);
        for call in calls {
            let Some(instance) = self.formula(&goal.path, call)? else { continue };
            for case in std::mem::take(&mut cases) {
                cases.extend(self.supplied(&case, instance.clone())?);
            }
            found = true;
        }
        Ok(found && self.show_all(cases, Limits { lemmas: 0, ..limits })?)
    }

    /// An instance of a lemma by which `call` gives a polynomial.
    pub(super) fn formula(&mut self, path: &Path, call: &Call) -> Work<Option<Instance>> {
        if !self.may_descend(path, call)? {
            return Ok(None);
        }
        let mut conjecture = of_any_numbers(self.engine, path, call)?;
        let result = match self.library.formulas.get(&conjecture.lemma) {
            Some(known) => known.clone(),
            None => interpolated(self.engine, &conjecture.lemma)?,
        };
        self.library.formulas.insert(conjecture.lemma.clone(), result.clone());
        let Some(result) = result else { return Ok(None) };
        conjecture.lemma.result = Sym::Num(result);
        let lemma = self.descend(&conjecture, conjecture.lemma.right.clone())?;
        Ok(lemma.map(|lemma| Instance { lemma, values: conjecture.origin, facts: Vec::new() }))
    }
}

/// The call with a variable for each number in it that is not constant, under the signs and the order
/// that those numbers are known to have.
fn of_any_numbers(engine: &mut Engine, path: &Path, call: &Call) -> Work<Conjecture> {
    let mut conjecture = Conjecture::of_lemma(Vec::new(), Sym::zero(), call.clone());
    let mut numbers = vec![(Poly::constant(0), Poly::constant(0))];
    for own in engine.leaves(call.parts())?.iter().filter_map(|leaf| path.number(leaf)) {
        if own.as_constant().is_some() || numbers.iter().any(|(other, _)| *other == own) {
            continue;
        }
        let new = Poly::from(variable(conjecture.origin.len()));
        conjecture.add_variable(Some(Sort::Number), Sym::Num(own.clone()));
        let Lemma { right, constraints, .. } = &mut conjecture.lemma;
        right.function = engine.renumbered(path, &right.function, &own, &new)?;
        right.argument = engine.renumbered(path, &right.argument, &own, &new)?;
        for (other, its) in &numbers {
            for (actual, general) in [(&own - other, &new - its), (other - &own, its - &new)] {
                if engine.entails(path, &Constraint::non_negative(actual))? {
                    constraints.push(Constraint::non_negative(general));
                    break;
                }
            }
        }
        numbers.push((own, new));
    }
    Ok(conjecture)
}

/// The polynomial that the right side of a lemma gives near one point, by Newton's method: each run
/// adds a term that is 0 at all the earlier ones. Those of the next degree must add nothing.
fn interpolated(engine: &mut Engine, lemma: &Lemma) -> Work<Option<Poly>> {
    let count = lemma.sorts.len();
    if !(1..=MAX_VARIABLES).contains(&count) {
        return Ok(None);
    }
    let mut room = lemma.constraints.clone();
    for moved in (0..count).map(variable) {
        let far = |own| (own == moved).then(|| Poly::from(own).plus(MAX_DEGREE + 1));
        for constraint in &lemma.constraints {
            room.push(constraint.substitute(&far)?);
        }
    }
    let Some(corner) = engine.arithmetic.model(&room, &mut engine.effort)? else { return Ok(None) };

    let mut sum = Poly::constant(0);
    for offsets in offsets(count) {
        let (mut point, mut term) = (corner.clone(), Poly::constant(1));
        for (own, offset) in (0..).map(variable).zip(&offsets) {
            for step in 0..*offset {
                term = term.times(&Poly::from(own).plus(-corner.get(own) - step))?;
            }
            point.0.insert(own, corner.get(own) + *offset);
        }
        let values = Vec::from_iter(
            (0..count).map(|own| Sym::Num(Poly::constant(point.get(variable(own))))),
        );
        let call = engine.substitute_call(&lemma.right, &mut substitution(&values))?;
        let Ran::Number(given) = run(engine, &call)? else { return Ok(None) };
        let Some((so_far, unit)) = point.value(&sum).zip(point.value(&term)) else {
            return Ok(None);
        };
        let missing = given * SCALE - so_far;
        if !missing.is_zero() && offsets.iter().sum::<u32>() > MAX_DEGREE {
            return Ok(None);
        }
        sum = &sum + &term.scaled(&(missing / unit));
    }
    let scale = Int::from(SCALE);
    let common = common_divisor(sum.terms().iter().map(|(_, own)| own).chain([&scale]));
    let sum = sum.quotient(&Poly::constant(common.clone()))?;
    Ok(Some(sum.quotient(&Poly::constant(scale / common))?))
}

/// The tuples of naturals whose sum is at most one more than [`MAX_DEGREE`], each after those below it.
fn offsets(count: usize) -> Vec<Vec<u32>> {
    (0..count).fold(vec![Vec::new()], |shorter, _| {
        let longer = shorter.iter().flat_map(|front: &Vec<u32>| {
            (0..=MAX_DEGREE + 1 - front.iter().sum::<u32>())
                .map(|last| [&front[..], &[last]].concat())
        });
        longer.collect()
    })
}
