//! Numbers that only flow into the result: `sum_from n a` is `a + sum_from n 0`.

use super::{Guess, Shape, Simpler};
use crate::equiv::symbolic::{Engine, Sym};
use tabulam_kernel::arithmetic::{Atom, Poly};
use tabulam_prover::effort::Work;

/// How a result depends on some of the numbers in a call, which are given by position.
#[derive(Clone, Default)]
pub(super) struct Law {
    /// Each of these is added to the result: `f a = a + f 0`.
    added: Vec<usize>,
    /// The result is linear in these: `f a b = a * f 1 0 + b * f 0 1`.
    scaled: Vec<usize>,
    /// Whether it has a part besides: `f a = a * f 1 + (1 - a) * f 0`.
    affine: bool,
}

const MAX_ACCUMULATORS: usize = 4;

impl Engine<'_> {
    /// `call` in terms of calls whose accumulators are 0 or 1, unless it is one of those.
    pub(super) fn without_accumulators(&mut self, shape: &Shape) -> Work<Option<Simpler>> {
        let law = self.law(shape)?;
        let value = |&position: &usize| shape.number(position).clone();
        let sum = |positions: &[usize]| {
            positions.iter().fold(Poly::constant(0), |sum, position| &sum + &value(position))
        };
        let mut parts: Vec<_> = law.scaled.iter().map(|own| (value(own), Some(*own))).collect();
        if law.affine || law.scaled.is_empty() {
            parts.push(((-&sum(&law.scaled)).plus(1), None));
        }
        // One call must stay even if it is multiplied by 0, since it may have no result.
        let any = parts[0].clone();
        parts.retain(|(coefficient, _)| !coefficient.is_zero());
        if parts.is_empty() {
            parts.push(any);
        }
        let mut calls = Vec::new();
        for (coefficient, unit) in parts {
            let mut leaves = shape.leaves.clone();
            for &position in law.added.iter().chain(&law.scaled) {
                leaves[position] = Sym::Num(Poly::constant(unit == Some(position)));
            }
            calls.push((coefficient, self.fill(shape, leaves)?));
        }
        let lawless = law.added.is_empty() && law.scaled.is_empty();
        let plain = self.fill(shape, shape.leaves.clone())?;
        let unchanged = matches!(&calls[..], [(_, only)] if *only == plain);
        Ok((!lawless && !unchanged).then(|| Simpler::Sum { constant: sum(&law.added), calls }))
    }

    /// Whether the shape has such a law, by which its result is a number.
    pub(super) fn accumulates(&mut self, shape: &Shape) -> Work<bool> {
        self.law(shape).map(|law| !law.added.is_empty() || !law.scaled.is_empty())
    }

    fn law(&mut self, shape: &Shape) -> Work<Law> {
        if let Some(law) = self.laws.accumulators.get(&shape.call) {
            return Ok(law.clone());
        }
        let mut law = Law::default();
        let mut rest = Vec::new();
        for position in shape.numbers() {
            let guess = Law { added: [&law.added[..], &[position]].concat(), ..Law::default() };
            match self.obeys(shape, &guess)? {
                true => law = guess,
                false => rest.push(position),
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
                    guesses.push(Law { added: law.added.clone(), scaled, affine });
                }
            }
        }
        guesses.sort_by_key(|guess| (guess.affine, guess.scaled.len()));
        for guess in guesses {
            if self.obeys(shape, &guess)? {
                law = guess;
                break;
            }
        }
        self.laws.accumulators.insert(shape.call.clone(), law.clone());
        Ok(law)
    }

    /// Whether no path looks at the numbers of `law`, and each returns what it says.
    fn obeys(&mut self, shape: &Shape, law: &Law) -> Work<bool> {
        let general = self.general(shape)?;
        let body = self.body_assuming(shape, &general, Guess::Accumulator(law))?;
        let at = |positions: &[usize]| {
            positions.iter().map(|&own| general.unknowns[own]).collect::<Vec<_>>()
        };
        let (added, scaled) = (at(&law.added), at(&law.scaled));
        let mut accumulates = |unknown| added.contains(&unknown) || scaled.contains(&unknown);
        for (path, result) in &body {
            let Some(result) = path.number(result) else { return Ok(false) };
            let in_facts = self.unknowns(path.facts().iter().flat_map(|fact| fact.parts()))?;
            let looked_at = in_facts.into_iter().any(&mut accumulates)
                || path.constraints().iter().any(|own| own.poly.any_unknown(&mut accumulates));
            let rest = added.iter().fold(result, |rest, &unknown| &rest - &unknown.into());
            let degree = |monomial: &[Atom]| {
                let mut degree = 0;
                for atom in monomial {
                    match atom {
                        Atom::Unknown(unknown) if scaled.contains(unknown) => degree += 1,
                        _ if Poly::from(atom.clone()).unknowns().into_iter().any(accumulates) => {
                            return None;
                        }
                        _ => {}
                    }
                }
                Some(degree)
            };
            let least = usize::from(!law.affine && !scaled.is_empty());
            let fits =
                |monomial: &[Atom]| degree(monomial).is_some_and(|own| (least..=1).contains(&own));
            if looked_at || !rest.terms().iter().all(|(monomial, _)| fits(monomial)) {
                return Ok(false);
            }
        }
        Ok(!body.is_empty())
    }
}
