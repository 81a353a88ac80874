//! Inequalities between the integers of a lemma. Tests choose among them where a lemma is true only
//! in a range, as most lemmas about loops that count are.

use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::equational::Equation;
use tabulam_kernel::symbolic::{Head, Question, Value};

use super::Prover;
use super::sample::{Sample, TESTS, Tests};
use super::vocabulary::Substitution;
use crate::effort::Work;

/// Only so many integers are compared, with each other and with 0.
const MAX_COMPARED: usize = 4;

/// The gaps that are tried, in `low + gap <= high`.
const GAPS: std::ops::RangeInclusive<i64> = -1..=2;

impl Prover<'_, '_> {
    /// For each pair of the integers among `variables`, the inequalities that hold of their `origins`
    /// in all the tests `among`, the weakest first. A variable with no origin stands for itself.
    pub(super) fn inequalities(
        &mut self,
        variables: &[Value],
        origins: &Substitution,
        among: Tests,
    ) -> Work<Vec<Vec<Equation>>> {
        let mut numbers = vec![self.values.int(0)];
        for &variable in variables {
            if numbers.len() <= MAX_COMPARED && self.is_int(variable)? {
                numbers.push(variable);
            }
        }
        let origin = |number: Value| origins.get(&number).copied().unwrap_or(number);
        let mut all = Vec::new();
        for &low in &numbers {
            for &high in numbers.iter().filter(|high| **high != low) {
                let (own, original) =
                    (self.gaps(low, high)?, self.gaps(origin(low), origin(high))?);
                let mut of_pair = Vec::new();
                for gap in GAPS.take_while(|gap| among & !at_least(&original, *gap) == 0) {
                    let inequality = self.inequality(low, gap, high);
                    self.samples.met.insert(inequality, at_least(&own, gap));
                    of_pair.push(inequality);
                }
                all.push(of_pair);
            }
        }
        Ok(all)
    }

    /// `low + gap <= high`
    pub(super) fn inequality(&mut self, low: Value, gap: i64, high: Value) -> Equation {
        let mut plus = |value, constant: i64| {
            let sum = &self.values.poly(value) + &Poly::constant(constant);
            self.values.number(sum)
        };
        let operands = if gap > 0 { [plus(low, gap - 1), high] } else { [plus(high, -gap), low] };
        (self.values.make(Head::Ask(Question::Less), operands), self.boolean(gap > 0))
    }

    /// `high - low` in each test where both have a result of modest size.
    fn gaps(&mut self, low: Value, high: Value) -> Work<Vec<Option<i64>>> {
        self.spend(TESTS as u64 / 2)?;
        let gap = |test| {
            let (Sample::Result(low), Sample::Result(high)) =
                (self.sample(low, test)?, self.sample(high, test)?)
            else {
                return Ok(None);
            };
            let numbers = self.values.constant(high).zip(self.values.constant(low));
            Ok(numbers.and_then(|(high, low)| i64::try_from(high - low).ok()))
        };
        (0..TESTS).map(gap).collect()
    }
}

fn at_least(gaps: &[Option<i64>], least: i64) -> Tests {
    let holds = |gap: &Option<i64>| Tests::from(gap.is_some_and(|gap| gap >= least));
    gaps.iter().enumerate().fold(0, |tests, (test, gap)| tests | holds(gap) << test)
}
