//! Runs both sides on concrete arguments, which reaches deeper into a recursion than symbols do.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;
use tabulam_core::{Kind, Term, Value};
use tabulam_kernel::simulation::{Domain, Variable};
use tabulam_syntax::{Int, Model, Observation};

use super::context::{Context, as_number};
use super::{Difference, Distinction, Ending, Refuter, Witness};
use crate::effort::Work;

/// Which arguments to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sampling {
    /// A few small numbers and common functions.
    Small,
    /// Then, where those gave a number: the terms' own constants, and numbers of every size.
    Sparse,
    /// Then every number in turn.
    Dense,
    /// Then just the constants and one large number, with time for a slow function.
    Patient,
}

/// How many arguments a term is given, besides its variables.
const MAX_ARGUMENTS: usize = 6;

/// How many ways of calling the terms have their numbers varied.
const MAX_SEEDS: usize = 6;

/// By this many rounds, a sum of the numbers so far has outgrown 32 bits.
const PAST_OVERFLOW: i64 = (1 << 17) + 1;

const DENSE_LIMIT: i64 = 1100;
const MAX_CONSTANTS: usize = 24;

impl Refuter<'_, '_> {
    pub(crate) fn sample(&mut self, sampling: Sampling) -> Work<Option<Difference>> {
        let mut seeds = Vec::new();
        if let Some(found) =
            self.find_seeds(&mut seeds, if sampling == Sampling::Small { 100 } else { 400 })?
        {
            return Ok(Some(found));
        }
        let numbers: Vec<Int> = match sampling {
            Sampling::Small => return Ok(None),
            Sampling::Sparse => self.landmarks()?,
            Sampling::Dense => (0..DENSE_LIMIT).map(Int::from).collect(),
            Sampling::Patient => {
                let mut constants = self.constants()?;
                constants.insert(PAST_OVERFLOW.into());
                constants.into_iter().filter(|own| *own > Int::ZERO).collect()
            }
        };
        let least_steps =
            if sampling == Sampling::Patient { 4 * self.steps_per_guess } else { 20_000 };
        // Each line varies one operand of a seed, or all of them at once.
        let mut lines = Vec::new();
        for seed in &seeds {
            let slots: Vec<usize> = (0..seed.operands.len())
                .filter(|&at| as_number(&seed.operands[at]).is_some())
                .collect();
            lines.extend(slots.iter().map(|&slot| (seed, vec![slot], [false; 2])));
            lines.extend((slots.len() > 1).then_some((seed, slots, [false; 2])));
        }
        for number in numbers {
            for (seed, slots, too_slow) in &mut lines {
                let too_slow = &mut too_slow[usize::from(number < Int::ZERO)];
                if *too_slow {
                    continue;
                }
                let mut context = Context::clone(seed);
                for &slot in slots.iter() {
                    context.operands[slot] = Term::num(number.clone());
                }
                // Only a run that takes far fewer rounds than its input can finish on a huge one.
                let size = i64::try_from(&number).map_or(0, i64::unsigned_abs);
                let size = if size > 1 << 20 { 0 } else { size.min(50_000) };
                let runs = self.runs(&context, least_steps + 100 * size)?;
                *too_slow = runs.contains(&None);
                if let Some(found) = self.separate(&context, runs)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// Tries short lists of operands first, and keeps some on which both sides give a number.
    fn find_seeds(&mut self, seeds: &mut Vec<Context>, tries: usize) -> Work<Option<Difference>> {
        let (pool, claim) = (self.exact.operands(), self.claim);
        let variables = claim.variables.len();
        // The variables need all their values at once, so they start alike and change one by one.
        let alike = |operand: &Term| {
            let value = |own: &Variable| {
                if own.integer && as_number(operand).is_none() { &pool[0] } else { operand }.clone()
            };
            Context { operands: claim.variables.iter().map(value).collect() }
        };
        let mut pending: VecDeque<Context> = pool.iter().map(alike).collect();
        let (mut seen, mut kinds) = (FxHashSet::default(), FxHashSet::default());
        while let Some(context) = pending.pop_front().filter(|_| seen.len() < tries) {
            if !seen.insert(context.operands.clone()) {
                continue;
            }
            self.engine.spend((pool.len() * context.operands.len()) as u64)?;
            let runs = self.runs(&context, 3_000)?;
            if let Some(found) = self.separate(&context, runs.clone())? {
                return Ok(Some(found));
            }
            let with = |at: usize, operand: &Term| {
                let mut changed = context.clone();
                changed
                    .operands
                    .splice(at..(at + 1).min(context.operands.len()), [operand.clone()]);
                changed
            };
            let functions: Vec<_> = context
                .operands
                .iter()
                .map(|own| as_number(own).is_none().then(|| own.clone()))
                .collect();
            match runs[0] {
                Some(Observation::Fun) if context.operands.len() < variables + MAX_ARGUMENTS => {
                    // Going deep first reaches a number soon, however many arguments that takes.
                    let mut longer =
                        pool.iter().map(|operand| with(context.operands.len(), operand));
                    longer.next().into_iter().for_each(|first| pending.push_front(first));
                    pending.extend(longer);
                }
                Some(Observation::Num(_)) if seeds.len() < MAX_SEEDS && kinds.insert(functions) => {
                    seeds.push(context.clone())
                }
                // Other numbers may meet the condition.
                Some(Observation::Bad) if claim.condition.is_some() && seeds.is_empty() => {
                    seeds.push(context.clone())
                }
                _ => {}
            }
            if context.operands.len() == variables {
                pending.extend(
                    (0..variables.min(8))
                        .flat_map(|at| pool.iter().map(move |operand| with(at, operand))),
                );
            }
        }
        Ok(None)
    }

    /// The first numbers in the terms, in order of size.
    fn constants(&mut self) -> Work<BTreeSet<Int>> {
        let (mut pending, mut seen) =
            (vec![&self.claim.left, &self.claim.right], FxHashSet::default());
        let mut constants = BTreeSet::new();
        while let Some(term) = pending.pop().filter(|_| constants.len() < MAX_CONSTANTS) {
            self.engine.spend(1)?;
            match term.kind() {
                _ if !seen.insert(term.address()) => {}
                Kind::Num(number) => drop(constants.insert(number.clone())),
                Kind::Def(definition) => pending.push(definition.body()),
                kind => pending.extend(kind.children().map(|child| child.term)),
            }
        }
        Ok(constants)
    }

    /// Small numbers, powers, and the neighbours of the constants in the terms, nearest to 0 first.
    fn landmarks(&mut self) -> Work<Vec<Int>> {
        let constants = self.constants()?;
        let near = constants
            .iter()
            .flat_map(|own| [own - 1, own.clone(), own + 1, own + 2, own / 2, own * 2 + 2, -own]);
        let powers = (5..=15).chain([20, 32, 64]).map(|exponent| (1i128 << exponent) + 1);
        let plain = (-4..=24).chain(powers).chain([100, 1000, 10_000]);
        let mut numbers: Vec<Int> = plain.map(Int::from).chain(near).collect();
        numbers.sort_by_key(|number| (number * number, *number < Int::ZERO));
        numbers.dedup();
        Ok(numbers)
    }

    /// The difference that `runs` in `context` show, if any.
    pub(crate) fn separate(
        &mut self,
        context: &Context,
        runs: [Option<Observation>; 2],
    ) -> Work<Option<Difference>> {
        self.distinguishes(context, runs)?.map(|found| self.as_witness(found)).transpose()
    }

    /// A claim about meaning is better refuted by a value, which a context of numbers amounts to.
    fn as_witness(&mut self, found: Difference) -> Work<Difference> {
        let Distinction::Context(context, runs) = &found.distinction else { return Ok(found) };
        let by_name = self.model != Model::Siek;
        let operand = |term| {
            as_number(term)
                .map(|own| if by_name { Value::table([(Value::num(0), own)]) } else { own })
        };
        let Some(mut env) = context.operands.iter().map(operand).collect::<Option<Vec<_>>>() else {
            return Ok(found);
        };
        let result = match &runs[found.side] {
            Ending::Shows(Observation::Num(number)) => Value::Num(number.clone()),
            _ => Value::table([]),
        };
        let inputs = env.split_off(self.claim.variables.len());
        let value =
            inputs.into_iter().rfold(result, |output, input| Value::table([(input, output)]));
        let about_meaning = self.claim.domain != Domain::Programs;
        for witness in (Witness { env, value }).decoded(self.model) {
            if about_meaning && let Ok(Some(true)) = self.separates(found.side, &witness) {
                return Ok(Difference::new(found.side, Distinction::Witness(witness)));
            }
        }
        Ok(found)
    }
}
