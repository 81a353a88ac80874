//! Tests. Each variable has a fixed list of values, so each value over the variables has a *column*
//! of results, which follows from those of its parts and is worked out once.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use tabulam_core::{Constructor, Family};
use tabulam_kernel::equational::{Equation, Former, Type};
use tabulam_kernel::symbolic::{Halt, Head, Oracle, Parts, Question, Run, Value, Values};
use tabulam_syntax::deep;

use super::{Prover, gave_up};
use crate::effort::{Stop, Work};

/// A set of tests, as bits.
pub(super) type Tests = u128;

pub(super) const TESTS: usize = Tests::BITS as usize;

#[derive(Default)]
pub(super) struct Samples {
    columns: FxHashMap<Value, Vec<Sample>>,
    /// The tests in which each equation holds.
    pub(super) met: FxHashMap<Equation, Tests>,
    /// The calls that have been run.
    results: FxHashMap<Value, Sample>,
    /// How often the calls with each head have been too long.
    overruns: FxHashMap<Head, u64>,
}

/// What a value is in one test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sample {
    Result(Value),
    NoResult,
    TooLong,
}

/// How large the values of one test may be.
#[derive(Clone, Copy)]
struct Bounds {
    /// How many constructors of its own type a value has.
    size: usize,
    /// The same for the values that it holds. It is also how many integers there are to choose from.
    variety: usize,
}

/// Few different elements make for repeats, which most lemmas about lists need to be refuted.
const SIZES: [usize; 7] = [3, 4, 2, 5, 3, 1, 7];
const VARIETIES: [usize; 5] = [2, 3, 1, 2, MAX_VARIETY];
const MAX_VARIETY: usize = 7;

/// The steps for one call. A function that has often used them up probably loops, and gets fewer.
const MAX_STEPS: u64 = 4_000;
const LEAST_STEPS: u64 = 200;

/// One in so many of the functions that tests use is partial, and lacks one in so many results.
const PARTIAL: u64 = 4;

const MAX_DEPTH: usize = 40;

impl Prover<'_, '_> {
    /// What a value over the variables is in one test.
    pub(super) fn sample(&mut self, value: Value, test: usize) -> Work<Sample> {
        if !self.values.has_unknown(value) && !self.values.has_call(value) {
            return Ok(Sample::Result(value));
        }
        loop {
            let column = self.samples.columns.entry(value).or_default();
            if let Some(sample) = column.get(test) {
                return Ok(*sample);
            }
            let next = column.len();
            let sample = deep(|| self.sample_anew(value, next))?;
            self.samples.columns.entry(value).or_default().push(sample);
        }
    }

    fn sample_anew(&mut self, value: Value, test: usize) -> Work<Sample> {
        self.spend(2)?;
        if self.values.number_of(value).is_some() {
            let ty = self.type_of(value)?;
            // An integer on its own may be an item to look for, or a count, which needs more room.
            let is_count = ty.0 == Former::Int && test % 2 == 1;
            let bounds = Bounds {
                size: SIZES[test % SIZES.len()],
                variety: if is_count { MAX_VARIETY } else { VARIETIES[test % VARIETIES.len()] },
            };
            return self
                .random(&ty, (u64::from(value.0) << 8) + test as u64, bounds)
                .map(Sample::Result);
        }
        let mut parts = Parts::new();
        for part in self.values.parts(value).clone() {
            match self.sample(part, test)? {
                Sample::Result(part) => parts.push(part),
                other => return Ok(other),
            }
        }
        if *self.values.head(value) == Head::Ask(Question::Equal) {
            return Ok(Sample::Result(self.boolean(parts[0] == parts[1])));
        }
        let Ok(ground) = self.values.rebuild(value, &parts) else { return Ok(Sample::TooLong) };
        if !self.values.head(ground).is_call() {
            // A quotient by zero stays as it is.
            let is_value = self.values.constant(ground).is_some()
                || !matches!(self.values.head(ground), Head::Number(_));
            return Ok(if is_value { Sample::Result(ground) } else { Sample::NoResult });
        }
        let overruns = self.samples.overruns.get(self.values.head(ground)).copied().unwrap_or(0);
        let mut tester =
            Tester { prover: self, steps: 0, limit: LEAST_STEPS + MAX_STEPS / (1 + overruns) };
        let (result, steps) = (tester.call(ground), tester.steps);
        self.spend(steps)?;
        let sample = result.map_or_else(|ending| ending.0, Sample::Result);
        if self.samples.results.insert(ground, sample).is_none() && sample == Sample::TooLong {
            *self.samples.overruns.entry(self.values.head(ground).clone()).or_default() += 1;
        }
        Ok(sample)
    }

    /// The tests in which an equation holds.
    pub(super) fn meeting(&mut self, (left, right): Equation) -> Work<Tests> {
        if let Some(tests) = self.samples.met.get(&(left, right)) {
            return Ok(*tests);
        }
        let mut tests = 0;
        for test in 0..TESTS {
            let own = self.sample(left, test)?;
            let holds = matches!(own, Sample::Result(_)) && own == self.sample(right, test)?;
            tests |= Tests::from(holds) << test;
        }
        self.samples.met.insert((left, right), tests);
        Ok(tests)
    }

    fn random(&mut self, ty: &Type, seed: u64, bounds: Bounds) -> Work<Value> {
        let rng = &mut scrambled(seed);
        let size = rng.usize(..=bounds.size);
        self.generate(ty, size, bounds, rng, 0)
    }

    fn generate(
        &mut self,
        ty: &Type,
        size: usize,
        bounds: Bounds,
        rng: &mut Rng,
        depth: usize,
    ) -> Work<Value> {
        self.spend(4)?;
        let variety = bounds.variety as i64;
        match ty.0 {
            Former::Int => {
                return Ok(self.values.int(rng.i64(-(variety / 3)..=variety - variety / 3)));
            }
            // An unknown that is used nowhere else stands for a function with random results.
            Former::Arrow => {
                return Ok(self
                    .values
                    .unknown(self.signature.declare(ty.clone()).map_err(gave_up)?));
            }
            _ if depth > MAX_DEPTH => return Err(Stop::GaveUp),
            _ => {}
        }
        let recursive = self.is_recursive_type(ty);
        let recurs = |field: &Type| {
            recursive
                && self.signature.reached(field).iter().any(|own| own.0 == ty.0)
                && !ty.1.contains(field)
        };
        let cases = self.signature.cases(ty);
        let cases: Vec<_> = cases
            .into_iter()
            .map(|(own, fields)| {
                (own, fields.into_iter().map(|field| (recurs(&field), field)).collect::<Vec<_>>())
            })
            .collect();
        let fitting: Vec<_> = cases
            .iter()
            .filter(|(_, fields)| fields.iter().any(|own| own.0) == (size > 0))
            .collect();
        let (constructor, fields) =
            rng.choice(fitting).or_else(|| rng.choice(&cases)).ok_or(Stop::GaveUp)?;
        let (mut left, mut sharers) =
            (size.saturating_sub(1), fields.iter().filter(|own| own.0).count());
        let mut parts = Parts::new();
        for (recurs, field) in fields {
            let size = if *recurs {
                sharers -= 1;
                let share = if sharers == 0 { left } else { rng.usize(..=left) };
                left -= share;
                share
            } else if depth > MAX_DEPTH / 2 {
                0
            } else if *constructor == Constructor::string() && bounds.variety < MAX_VARIETY {
                // Most strings are names, of which it matters only whether they are the same.
                1
            } else {
                rng.usize(..=if recursive { bounds.variety.min(3) } else { bounds.size })
            };
            parts.push(self.generate(field, size, bounds, rng, depth + 1)?);
        }
        Ok(self.values.make(Head::Construct(constructor.clone()), parts))
    }
}

fn scrambled(seed: u64) -> Rng {
    Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// Runs a call that has no variable, remembering the calls within it.
struct Tester<'t, 'e, 'm> {
    prover: &'t mut Prover<'e, 'm>,
    steps: u64,
    limit: u64,
}

/// A [`Sample`] that is no result.
struct Ending(Sample);

impl From<Halt> for Ending {
    fn from(halt: Halt) -> Ending {
        Ending(if halt == Halt::NoResult { Sample::NoResult } else { Sample::TooLong })
    }
}

impl Oracle for Tester<'_, '_, '_> {
    type Stop = Ending;

    fn values(&mut self) -> &mut Values {
        &mut self.prover.values
    }

    fn spend(&mut self, ticks: u64) -> Result<(), Ending> {
        self.steps = self.steps.saturating_add(ticks);
        if self.steps > self.limit { Err(Ending(Sample::TooLong)) } else { Ok(()) }
    }

    fn call(&mut self, call: Value) -> Result<Value, Ending> {
        match self.prover.samples.results.get(&call) {
            Some(Sample::Result(result)) => return Ok(*result),
            Some(other) => return Err(Ending(*other)),
            None => self.spend(2)?,
        }
        let values = &self.prover.values;
        let result = match (values.head(call), values.parts(call).first()) {
            (Head::Apply, Some(&function)) if values.number_of(function).is_some() => {
                if [function, call].iter().all(|own| scrambled(own.0.into()).u64(..PARTIAL) == 0) {
                    return Err(Ending(Sample::NoResult));
                }
                let output = self.prover.type_of(function).map(|ty| ty.1[1].clone());
                let result = output.and_then(|ty| {
                    self.prover.random(&ty, !u64::from(call.0), Bounds { size: 2, variety: 5 })
                });
                result.map_err(|_| Ending(Sample::TooLong))?
            }
            _ => self.enter(call)?,
        };
        self.prover.samples.results.insert(call, Sample::Result(result));
        Ok(result)
    }

    fn ask(&mut self, _: Question, _: Value, _: Value) -> Result<Value, Ending> {
        Err(Ending(Sample::TooLong))
    }

    fn inspect(&mut self, _: Value, _: &Family) -> Result<Value, Ending> {
        Err(Ending(Sample::TooLong))
    }

    fn identical(&mut self, left: Value, right: Value) -> Result<Value, Ending> {
        Ok(self.prover.boolean(left == right))
    }
}
