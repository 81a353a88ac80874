//! Two numbers that matter only by their difference: `up i n` is `up 0 (n - i)`. A loop that
//! counts up then counts down.

use super::{Guess, Shape, Simpler};
use crate::equiv::symbolic::{Engine, Substitution, Sym};
use tabulam_kernel::arithmetic::Poly;
use tabulam_prover::effort::Work;

/// The positions of the two numbers. The first becomes 0.
pub(super) type Pair = [usize; 2];

const MAX_NUMBERS: usize = 5;

impl Engine<'_> {
    pub(super) fn without_offset(&mut self, shape: &Shape) -> Work<Option<Simpler>> {
        let Some([first, second]) = self.offset_pair(shape)? else { return Ok(None) };
        if shape.number(first).is_zero() {
            return Ok(None);
        }
        let mut leaves = shape.leaves.clone();
        leaves[second] = Sym::Num(shape.number(second) - shape.number(first));
        leaves[first] = Sym::zero();
        Ok(Some(Simpler::Same(self.fill(shape, leaves)?)))
    }

    fn offset_pair(&mut self, shape: &Shape) -> Work<Option<Pair>> {
        if let Some(known) = self.laws.offsets.get(&shape.call) {
            return Ok(*known);
        }
        let mut numbers = shape.numbers();
        numbers.truncate(MAX_NUMBERS);
        let pairs = numbers.iter().flat_map(|&first| numbers.iter().map(move |&own| [first, own]));
        let mut found = None;
        for pair in pairs.filter(|[first, second]| first > second) {
            if self.sees_only_the_difference(shape, pair)? {
                found = Some(pair);
                break;
            }
        }
        self.laws.offsets.insert(shape.call.clone(), found);
        Ok(found)
    }

    /// Whether moving both numbers leaves every path as it is.
    fn sees_only_the_difference(&mut self, shape: &Shape, pair: Pair) -> Work<bool> {
        let general = self.general(shape)?;
        let body = self.body_assuming(shape, &general, Guess::Offset(pair))?;
        let [first, second] = pair.map(|position| general.unknowns[position]);
        let difference = Sym::Num(&Poly::from(second) - &Poly::from(first));
        let moved: &mut Substitution =
            &mut [(first, Sym::zero()), (second, difference)].into_iter().collect();
        for (path, result) in &body {
            for constraint in path.constraints() {
                if moved.constraint(constraint)? != *constraint {
                    return Ok(false);
                }
            }
            for part in path.facts().iter().flat_map(|fact| fact.parts()).chain([result]) {
                if self.substitute(part, moved)? != *part {
                    return Ok(false);
                }
            }
        }
        Ok(!body.is_empty())
    }
}
