//! The flags that limit work.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use tabulam_syntax::ClaimOptions;
use tabulam_untyped::{Budget, Meter, Settings, Solver};

use crate::interrupt;

/// What each claim or term may spend.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Budgets, for each claim or term")]
pub(crate) struct BudgetArgs {
    /// Steps, each about one call or operation, such as 5000, 1_000_000 or 1e9 [default: 1e8]
    #[arg(long, value_name = "N", value_parser = steps)]
    steps: Option<u64>,
    /// Memory, such as 512M or 4GiB [default: 2GiB]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
    /// Time on the clock [default: none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Remember no results of calls, and so notice no loop, until a table offers a choice
    #[arg(long)]
    no_memo: bool,
    /// The solver for arithmetic that the built-in rules leave open [default: z3 if on PATH]
    #[arg(long, value_enum)]
    pub(crate) solver: Option<SolverChoice>,
}

/// The values of `--solver`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SolverChoice {
    Z3,
    None,
}

impl BudgetArgs {
    /// The default budget, as changed by the flags.
    pub(crate) fn budget(&self) -> Budget {
        let mut budget = Budget::default();
        budget.steps = self.steps.unwrap_or(budget.steps);
        budget.memory = self.memory.unwrap_or(budget.memory);
        budget.timeout = self.timeout;
        budget.memoize = !self.no_memo;
        budget
    }

    /// All that a verdict depends on besides its claim.
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.budget = self.budget();
        settings.solver = match self.solver {
            Some(SolverChoice::Z3) => Solver::Z3,
            None if z3_candidates().next().is_some() => Solver::Z3,
            _ => Solver::None,
        };
        settings
    }

    /// The flags that would give these budgets to another command.
    pub(crate) fn to_flags(&self) -> Vec<String> {
        let solver = self.solver.and_then(|solver| solver.to_possible_value());
        let flags = [
            self.steps.map(|steps| format!("--steps={steps}")),
            self.memory.map(|bytes| format!("--memory={bytes}")),
            self.timeout.map(|time| format!("--timeout={}", time.as_secs_f64())),
            self.no_memo.then(|| "--no-memo".into()),
            solver.map(|solver| format!("--solver={}", solver.get_name())),
        ];
        flags.into_iter().flatten().collect()
    }

    /// A fresh meter, which also lets Ctrl-C end the work in the REPL.
    pub(crate) fn meter(&self) -> Meter<'static> {
        meter(self.budget())
    }
}

/// A fresh meter for `budget`, which also lets Ctrl-C end the work in the REPL.
pub(crate) fn meter(budget: Budget) -> Meter<'static> {
    Meter::new(budget).with_hook(&interrupt::unwind_if_requested)
}

/// The programs named z3 on `PATH`, in order.
pub(crate) fn z3_candidates() -> impl Iterator<Item = PathBuf> {
    let name = format!("z3{}", std::env::consts::EXE_SUFFIX);
    let folders = std::env::var_os("PATH");
    let paths = folders.iter().flat_map(std::env::split_paths).map(|folder| folder.join(&name));
    Vec::from_iter(paths).into_iter().filter(|path| crate::disk::is_program(path))
}

fn steps(text: &str) -> Result<u64, &'static str> {
    ClaimOptions::parse_steps(text)
        .ok_or("expected a whole number below 2^64, such as 5000, 1_000_000 or 1e9")
}

/// Every spelling of a unit is binary, as it is for `ulimit` and the JVM.
pub(crate) fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 65536, 512M or 1.5GiB";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(EXPECTED),
    };
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    Ok((number.ok_or(EXPECTED)? * (1u64 << shift) as f64) as u64)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|time| !time.is_zero()).ok_or("expected seconds above 0, such as 10 or 0.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_quantities_as_people_write_them() {
        assert_eq!(["5000", "5_000", "5e3"].map(steps), [Ok(5000); 3]);
        assert_eq!(["1536M", "1.5 GiB", "1572864kb"].map(size), [Ok(3 << 29); 3]);
        assert_eq!(["0.5", "0.5s"].map(seconds), [Ok(Duration::from_millis(500)); 2]);
    }

    #[test]
    fn refuses_what_is_no_quantity() {
        assert!(["", "-1", "1.5", "1e20", "many"].iter().all(|text| steps(text).is_err()));
        assert!(["", "-1M", "G", "2 parsecs", "nan"].iter().all(|text| size(text).is_err()));
        assert!(["", "0", "-1", "inf", "nan"].iter().all(|text| seconds(text).is_err()));
    }
}
