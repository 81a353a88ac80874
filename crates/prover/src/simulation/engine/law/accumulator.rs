//! Numbers that only flow into the result: `sum_from n a` is `a + sum_from n 0`.

use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::simulation::{Choice, LawForm, Moves, StepId, Substitution, Sym};

use super::{CallPattern, Guess, Simpler};
use crate::effort::Work;
use crate::simulation::engine::Engine;

/// How a result depends on some of the numbers in a call, which are given by position.
#[derive(Clone, Default)]
pub(super) struct Accumulators {
    /// Each of these is added to the result: `f a = a + f 0`.
    added: Vec<usize>,
    /// The result is linear in these: `f a b = a * f 1 0 + b * f 0 1`.
    scaled: Vec<usize>,
    /// Whether it has a part besides: `f a = a * f 1 + (1 - a) * f 0`.
    affine: bool,
}

const MAX_ACCUMULATORS: usize = 4;

/// One call of a sum: its coefficient, and the number that it has at each position of the law.
type Summand = (Poly, Vec<(usize, Poly)>);

impl Accumulators {
    /// The constant and the parts of the sum, given the number at each position.
    fn sum(&self, number: impl Fn(usize) -> Poly) -> (Poly, Vec<Summand>) {
        let total = |positions: &[usize]| {
            positions.iter().fold(Poly::constant(0), |sum, &position| &sum + &number(position))
        };
        let unit = |one: Option<usize>| {
            let positions = self.added.iter().chain(&self.scaled);
            positions.map(|&own| (own, Poly::constant(one == Some(own)))).collect()
        };
        let mut parts: Vec<Summand> =
            self.scaled.iter().map(|&own| (number(own), unit(Some(own)))).collect();
        if self.affine || self.scaled.is_empty() {
            parts.push(((-&total(&self.scaled)).plus(1), unit(None)));
        }
        (total(&self.added), parts)
    }
}

impl Engine<'_> {
    /// `call` in terms of calls whose accumulators are 0 or 1.
    pub(super) fn without_accumulators(
        &mut self,
        shape: &CallPattern,
    ) -> Work<Option<(Choice, Simpler)>> {
        let Some((step, law)) = self.accumulators(shape)? else { return Ok(None) };
        let (constant, parts) = law.sum(|position| shape.number(position).clone());
        let mut kept: Vec<usize> =
            (0..parts.len()).filter(|&own| !parts[own].0.is_zero()).collect();
        // One call must stay even if it is multiplied by 0, since it may have no result.
        kept.extend(kept.is_empty().then_some(0));
        let (mut calls, mut unchanged) = (Vec::new(), kept.len() == 1);
        for (coefficient, numbers) in kept.iter().map(|&index| parts[index].clone()) {
            let mut leaves = shape.leaves.clone();
            for (position, number) in numbers {
                leaves[position] = Sym::Num(number);
            }
            unchanged &= leaves == shape.leaves;
            calls.push((coefficient, self.with_leaves(shape, leaves)?));
        }
        let choice = Choice::Law(step, shape.leaves.clone(), kept);
        Ok(Some((choice, Simpler::Sum { constant, calls, unchanged })))
    }

    fn accumulators(&mut self, shape: &CallPattern) -> Work<Option<(StepId, Accumulators)>> {
        if let Some(known) = self.laws.accumulators.get(&shape.call) {
            return Ok(known.clone());
        }
        let (mut law, mut step, mut rest) = (Accumulators::default(), None, Vec::new());
        for position in shape.numbers() {
            let added = [&law.added[..], &[position]].concat();
            let guess = Accumulators { added, ..Accumulators::default() };
            match self.accumulator_law(shape, &guess)? {
                None => rest.push(position),
                found => (law, step) = (guess, found),
            }
        }
        rest.truncate(MAX_ACCUMULATORS + 2);
        // A law that makes several calls of one needs them all to take the same path.
        let deterministic = shape.numbers().len() == shape.leaves.len();
        let mut guesses = Vec::new();
        for affine in [false, true] {
            for set in 1..1u32 << rest.len() {
                let chosen = rest.iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1);
                let scaled: Vec<usize> = chosen.map(|(_, &position)| position).collect();
                let calls = scaled.len() + usize::from(affine);
                if calls == 1 || (deterministic && calls <= MAX_ACCUMULATORS) {
                    guesses.push(Accumulators { added: law.added.clone(), scaled, affine });
                }
            }
        }
        guesses.sort_by_key(|guess| (guess.affine, guess.scaled.len()));
        for guess in guesses {
            if let found @ Some(_) = self.accumulator_law(shape, &guess)? {
                (law, step) = (guess, found);
                break;
            }
        }
        let found = step.map(|step| (step, law));
        self.laws.accumulators.insert(shape.call.clone(), found.clone());
        Ok(found)
    }

    /// The law that no path looks at the numbers of `law`, and that each returns what it says.
    fn accumulator_law(&mut self, shape: &CallPattern, law: &Accumulators) -> Work<Option<StepId>> {
        let general = self.general(shape)?;
        let body = self.body_assuming(shape, &general, Guess::Accumulator(law))?;
        let (constant, parts) = law.sum(|position| general.unknowns[position].into());
        let named = |(position, number): (usize, Poly)| (general.unknowns[position], number);
        let parts: Vec<(Poly, Moves)> = parts
            .into_iter()
            .map(|(own, numbers)| (own, numbers.into_iter().map(named).collect()))
            .collect();
        let mut accumulates = |unknown| parts[0].1.iter().any(|(own, _)| *own == unknown);
        for (path, result) in &body.paths {
            let Some(result) = path.number(result) else { return Ok(None) };
            let in_facts = self.unknowns(path.facts().iter().flat_map(|fact| fact.parts()))?;
            let looked_at = in_facts.into_iter().any(&mut accumulates)
                || path.constraints().iter().any(|own| own.poly.any_unknown(&mut accumulates));
            let mut sum = constant.clone();
            for (coefficient, moves) in parts.iter().filter(|_| !looked_at) {
                let moved: Substitution =
                    moves.iter().map(|(own, value)| (*own, Sym::Num(value.clone()))).collect();
                sum = &sum + &coefficient.times(&moved.poly(&result)?)?;
            }
            if looked_at || sum != result {
                return Ok(None);
            }
        }
        Ok((!body.paths.is_empty())
            .then(|| self.keep_law(general, LawForm::Sum(constant, parts), body)))
    }
}
