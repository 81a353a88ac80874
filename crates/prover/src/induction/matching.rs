//! Finds values for the unknowns of a pattern that make it a given value.

use tabulam_kernel::symbolic::{Head, Value};

use super::Prover;
use super::vocabulary::Substitution;
use crate::effort::Work;

impl Prover<'_, '_> {
    /// Extends `with` so that it turns `pattern` into `value`. If it cannot, `with` is spoiled.
    pub(super) fn matches(
        &mut self,
        pattern: Value,
        value: Value,
        with: &mut Substitution,
    ) -> Work<bool> {
        let (mut pending, mut numbers, mut bound) =
            (vec![(pattern, value)], Vec::new(), Vec::new());
        while let Some((pattern, value)) = pending.pop() {
            self.spend(1)?;
            let known =
                if self.values.has_unknown(pattern) { with.get(&pattern) } else { Some(&pattern) };
            match (known, self.values.head(pattern)) {
                (Some(known), _) if *known == value => {}
                (None, Head::Unknown(_)) => {
                    with.insert(pattern, value);
                    bound.push((pattern, value));
                }
                (None, Head::Number(_)) => numbers.push((pattern, value)),
                (None, head) if head == self.values.head(value) => {
                    let (own, other) = (self.values.parts(pattern), self.values.parts(value));
                    if own.len() != other.len() {
                        return Ok(false);
                    }
                    pending.extend(own.iter().copied().zip(other.iter().copied()));
                }
                _ => return Ok(false),
            }
        }
        for (variable, value) in bound {
            if !self.fits(value, variable)? {
                return Ok(false);
            }
        }
        numbers
            .into_iter()
            .try_fold(true, |all, (pattern, value)| Ok(all && self.solves(pattern, value, with)?))
    }

    /// Matches a polynomial, by solving for the one unknown of it that has no value yet.
    fn solves(&mut self, pattern: Value, value: Value, with: &mut Substitution) -> Work<bool> {
        if !self.is_int(value)? {
            return Ok(false);
        }
        let mut open = self.values.unknowns([pattern]);
        open.retain(|variable| !with.contains_key(variable));
        if let [variable] = open[..] {
            let own = tabulam_kernel::arithmetic::Unknown(variable.0);
            let Some((factor, rest)) = self.values.poly(pattern).linear_in(own) else {
                return Ok(false);
            };
            let rest = self.values.number(rest);
            if self.values.unknowns([rest]).contains(&variable) {
                return Ok(false);
            }
            let rest = self.substitute(rest, with)?;
            let gap = &self.values.poly(value) - &self.values.poly(rest);
            let factor = tabulam_kernel::arithmetic::Poly::constant(factor);
            let Some(solution) = gap.divided_exactly(&factor) else { return Ok(false) };
            with.insert(variable, self.values.number(solution));
        }
        Ok(open.len() <= 1 && self.substitute(pattern, with)? == value)
    }
}
