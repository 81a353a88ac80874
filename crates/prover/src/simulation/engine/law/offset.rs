//! Two numbers that matter only by their difference: `up i n` is `up 0 (n - i)`. A loop that
//! counts up then counts down.

use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::simulation::{Choice, LawForm, StepId, Substitution, Sym};

use super::{CallPattern, Guess, Simpler};
use crate::effort::Work;
use crate::simulation::engine::Engine;

/// The positions of the two numbers. The first becomes 0.
pub(super) type Pair = [usize; 2];

const MAX_NUMBERS: usize = 5;

impl Engine<'_> {
    pub(super) fn without_offset(
        &mut self,
        shape: &CallPattern,
    ) -> Work<Option<(Choice, Simpler)>> {
        let Some((law, [first, second])) = self.offset_pair(shape)? else { return Ok(None) };
        if shape.number(first).is_zero() {
            return Ok(None);
        }
        let mut leaves = shape.leaves.clone();
        leaves[second] = Sym::Num(shape.number(second) - shape.number(first));
        leaves[first] = Sym::zero();
        let choice = Choice::Law(law, shape.leaves.clone(), Vec::new());
        Ok(Some((choice, Simpler::Same(self.with_leaves(shape, leaves)?))))
    }

    fn offset_pair(&mut self, shape: &CallPattern) -> Work<Option<(StepId, Pair)>> {
        if let Some(known) = self.laws.offsets.get(&shape.call) {
            return Ok(*known);
        }
        let mut numbers = shape.numbers();
        numbers.truncate(MAX_NUMBERS);
        let pairs = numbers.iter().flat_map(|&first| numbers.iter().map(move |&own| [first, own]));
        let mut found = None;
        for pair in pairs.filter(|[first, second]| first > second) {
            if let Some(law) = self.offset_law(shape, pair)? {
                found = Some((law, pair));
                break;
            }
        }
        self.laws.offsets.insert(shape.call.clone(), found);
        Ok(found)
    }

    /// The law that moving both numbers leaves every path as it is.
    fn offset_law(&mut self, shape: &CallPattern, pair: Pair) -> Work<Option<StepId>> {
        let general = self.general(shape)?;
        let body = self.body_assuming(shape, &general, Guess::Offset(pair))?;
        let [first, second] = pair.map(|position| general.unknowns[position]);
        let moves =
            vec![(first, Poly::constant(0)), (second, &Poly::from(second) - &Poly::from(first))];
        let moved: &mut Substitution =
            &mut moves.iter().map(|(own, value)| (*own, Sym::Num(value.clone()))).collect();
        for (path, result) in &body.paths {
            for constraint in path.constraints() {
                if moved.constraint(constraint)? != *constraint {
                    return Ok(None);
                }
            }
            for part in path.facts().iter().flat_map(|fact| fact.parts()).chain([result]) {
                if self.substitute(part, moved)? != *part {
                    return Ok(None);
                }
            }
        }
        Ok((!body.paths.is_empty()).then(|| self.keep_law(general, LawForm::Same(moves), body)))
    }
}
