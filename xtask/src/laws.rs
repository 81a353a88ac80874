//! `cargo xtask laws`: the theorems, tested on generated terms.
//!
//! A law is a function from a [`Source`] of random choices to a [`Trial`]. Shrinking edits the
//! choices, so every generator gets it for free. A *control* is a law that is false on purpose: it
//! passes only if a counterexample is found, which shows that the generators can find one.

mod ask;
mod equivalence;
mod finite;
mod generate;
mod induction;
mod intersection;
mod literal;
mod lowering;
mod models;
mod optimizer;
mod pairs;
mod parametricity;
pub(crate) mod programs;
mod source;
mod state;
mod stores;
mod system_f;
mod typed;

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, ensure};
use rayon::prelude::*;

use self::source::Source;

/// Test the theorems on generated terms
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The seed of the generators
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// How many cases to try for each law
    #[arg(long, default_value_t = 2000)]
    cases: u64,
    /// Run only the laws whose name contains this
    only: Option<String>,
}

/// A statement to test.
struct Law {
    name: &'static str,
    test: fn(&mut Source) -> Trial,
    expectation: Expectation,
    /// How many cases of a cheap law each of its own counts for.
    weight: u64,
}

#[derive(Clone, Copy)]
enum Expectation {
    /// No counterexample, and at least this percentage of cases decided and non-trivial.
    Holds(u64),
    /// A counterexample.
    Control,
}

/// What one case shows. `Ok(true)` means that the law held and the case was not trivial.
type Trial = Result<bool, Stop>;

enum Stop {
    /// A budget ended first.
    Undecided,
    /// The law is false here.
    Broken(String),
}

impl Law {
    const fn holds(name: &'static str, percent: u64, test: fn(&mut Source) -> Trial) -> Law {
        Law { name, test, expectation: Expectation::Holds(percent), weight: 1 }
    }

    const fn control(name: &'static str, test: fn(&mut Source) -> Trial) -> Law {
        Law { name, test, expectation: Expectation::Control, weight: 1 }
    }

    /// The law with fewer cases, as each is slow. A control still has all, but is not shrunk.
    const fn weighing(self, weight: u64) -> Law {
        Law { weight, ..self }
    }
}

/// Ends the case with a counterexample unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::laws::Stop::Broken(format!($($message)+)));
        }
    };
}
use require;

impl From<tabulam_untyped::Undecided> for Stop {
    fn from(_: tabulam_untyped::Undecided) -> Stop {
        Stop::Undecided
    }
}

impl From<tabulam_untyped::Exhausted> for Stop {
    fn from(_: tabulam_untyped::Exhausted) -> Stop {
        Stop::Undecided
    }
}

fn all() -> impl Iterator<Item = &'static Law> {
    let untyped = [models::LAWS, literal::LAWS, finite::LAWS, intersection::LAWS];
    let ml = [lowering::LAWS, stores::LAWS, state::LAWS];
    untyped
        .into_iter()
        .chain([
            equivalence::LAWS,
            induction::LAWS,
            optimizer::LAWS,
            system_f::LAWS,
            parametricity::LAWS,
        ])
        .chain(ml)
        .flatten()
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let chosen: Vec<_> =
        all().filter(|law| law.name.contains(args.only.as_deref().unwrap_or(""))).collect();
    ensure!(!chosen.is_empty(), "no law has such a name");
    let mut failed = 0;
    for law in chosen {
        let result = law.run(args.seed, args.cases);
        failed += usize::from(result.is_err());
        let (Ok(text) | Err(text)) = &result;
        println!("{} {}: {text}", if result.is_ok() { "ok    " } else { "FAILED" }, law.name);
    }
    ensure!(failed == 0, "{failed} failed with --seed {}", args.seed);
    Ok(())
}

impl Law {
    /// A summary of the run, which is an `Err` if the expectation is not met.
    fn run(&self, seed: u64, cases: u64) -> Result<String, String> {
        let source = |case: u64| Source::random(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ case);
        let (mut decided, mut non_trivial) = (0, 0);
        let is_control = matches!(self.expectation, Expectation::Control);
        let (cases, size) = (
            if is_control { cases } else { cases.div_ceil(self.weight) },
            256 / self.weight.pow(2).min(64),
        );
        for first in (0..cases).step_by(size as usize) {
            let batch = first..cases.min(first + size);
            let trials: Vec<Trial> =
                batch.clone().into_par_iter().map(|case| self.try_on(&mut source(case))).collect();
            for (case, trial) in batch.zip(trials) {
                match trial {
                    Ok(interesting) => {
                        (decided, non_trivial) = (decided + 1, non_trivial + u64::from(interesting))
                    }
                    Err(Stop::Undecided) => {}
                    Err(Stop::Broken(found))
                        if is_control && self.weight > 1 && !found.starts_with(PANIC) =>
                    {
                        return Ok(format!("caught at case {case}: {found}"));
                    }
                    Err(Stop::Broken(found)) => return self.broken_at(case, source(case), found),
                }
            }
        }
        let counts = format!("{cases} cases, {decided} decided, {non_trivial} non-trivial");
        match self.expectation {
            Expectation::Holds(percent) if non_trivial * 100 >= cases * percent => Ok(counts),
            Expectation::Holds(percent) => Err(format!("{counts}, and {percent}% must be")),
            Expectation::Control => Err(format!("{counts}, and the fault was not caught")),
        }
    }

    fn broken_at(&self, case: u64, source: Source, found: String) -> Result<String, String> {
        let smallest = source.shrink(|source| match self.try_on(source) {
            Err(Stop::Broken(found)) => Some(found),
            _ => None,
        });
        let found = smallest.unwrap_or(found);
        match self.expectation {
            Expectation::Control if !found.starts_with(PANIC) => {
                Ok(format!("caught at case {case}: {found}"))
            }
            _ => Err(format!("case {case}, shrunk: {found}")),
        }
    }

    fn try_on(&self, source: &mut Source) -> Trial {
        catch_unwind(AssertUnwindSafe(|| (self.test)(source)))
            .unwrap_or_else(|_| Err(Stop::Broken(format!("{PANIC} on {source:?}"))))
    }
}

const PANIC: &str = "a panic";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_law_passes_a_quick_run() {
        let failures: Vec<_> =
            all().filter_map(|law| Some((law.name, law.run(1, 300).err()?))).collect();
        assert!(failures.is_empty(), "{failures:#?}");
    }

    #[test]
    fn a_counterexample_is_shrunk() {
        let law = Law::holds("small sums", 0, |source| {
            let numbers: Vec<usize> = (0..source.below(20)).map(|_| source.below(100)).collect();
            require!(numbers.iter().all(|number| *number < 50), "{numbers:?}");
            Ok(true)
        });
        assert!(law.run(1, 100).unwrap_err().ends_with("[50]"), "{:?}", law.run(1, 100));
    }

    #[test]
    fn a_law_with_only_trivial_cases_fails() {
        assert!(Law::holds("vacuous", 1, |_| Ok(false)).run(1, 10).is_err());
    }
}
