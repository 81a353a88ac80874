//! Limits on work, and the meter that enforces them.

use std::time::{Duration, Instant};

use dashu_int::ops::BitTest;
use tabulam_syntax::queries::Db;
use tabulam_syntax::{Int, Op};

use crate::Outcome;

/// What one claim or command may spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Budget {
    /// A step is about one call or operation. Work on big numbers is charged by their size.
    pub steps: u64,
    /// Bytes, as the engine counts its own structures, so that the count is the same on every run.
    pub memory: u64,
    /// Time on the clock.
    pub timeout: Option<Duration>,
    /// Whether the search gets a share of a run that has made no choice. It remembers the results
    /// of calls, and so it notices loops.
    pub memoize: bool,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { steps: 100_000_000, memory: 2 << 30, timeout: None, memoize: true }
    }
}

impl Budget {
    /// This budget with another number of steps.
    pub fn with_steps(self, steps: u64) -> Budget {
        Budget { steps, ..self }
    }

    /// This budget with another number of bytes.
    pub fn with_memory(self, memory: u64) -> Budget {
        Budget { memory, ..self }
    }
}

/// The budget that ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Exhausted {
    /// The step budget, with its size.
    #[error("the budget of {0} steps ran out")]
    Steps(u64),
    /// The memory budget, with its size in bytes.
    #[error("the memory budget of {} ran out", byte_size(*.0))]
    Memory(u64),
    /// The time limit.
    #[error("the time limit of {} s ran out", .0.as_secs_f64())]
    Timeout(Duration),
}

impl Exhausted {
    /// How to raise the budget.
    pub fn advice(&self) -> &'static str {
        match self {
            Exhausted::Steps(_) => "raise it with `--steps N`, or for one claim with `[steps=N]`",
            Exhausted::Memory(_) => "raise it with `--memory SIZE`",
            Exhausted::Timeout(_) => "raise it with `--timeout SECONDS`",
        }
    }
}

fn byte_size(bytes: u64) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    match units.into_iter().find(|(shift, _)| bytes > 0 && bytes.trailing_zeros() >= *shift) {
        Some((shift, unit)) => format!("{} {unit}", bytes >> shift),
        None if bytes == 1 => "1 byte".into(),
        None => format!("{bytes} bytes"),
    }
}

/// Counts work against a [`Budget`].
pub struct Meter<'a> {
    budget: Budget,
    spent: u64,
    /// The count at which to look up from the work: at the budget, the clock and the hook.
    next_check: u64,
    deadline: Option<Instant>,
    hook: Option<&'a dyn Fn()>,
}

/// Steps between looks at the clock.
const CHECK_INTERVAL: u64 = 1 << 12;

impl<'a> Meter<'a> {
    /// A meter on which nothing is spent yet.
    pub fn new(budget: Budget) -> Meter<'a> {
        let deadline = budget.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Meter { budget, spent: 0, next_check: 0, deadline, hook: None }
    }

    /// Calls `hook` often during long work. It may unwind to cancel that work.
    pub fn with_hook(self, hook: &'a dyn Fn()) -> Meter<'a> {
        Meter { hook: Some(hook), ..self }
    }

    /// The steps spent so far.
    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// The steps that are left.
    pub fn remaining(&self) -> u64 {
        self.budget.steps.saturating_sub(self.spent)
    }

    /// The budget that the meter enforces.
    pub fn budget(&self) -> Budget {
        self.budget
    }

    /// Spends `steps`.
    #[inline]
    pub fn charge(&mut self, steps: u64) -> Result<(), Exhausted> {
        self.spent = self.spent.saturating_add(steps);
        if self.spent < self.next_check { Ok(()) } else { self.check() }
    }

    /// Fails unless a computation may hold `bytes` at once.
    #[inline]
    pub fn hold(&self, bytes: u64) -> Result<(), Exhausted> {
        if bytes <= self.budget.memory {
            Ok(())
        } else {
            Err(Exhausted::Memory(self.budget.memory))
        }
    }

    /// Computes `left ⊕ right`, paying for it first, so that no huge product is ever started.
    pub fn apply(&mut self, op: Op, left: &Int, right: &Int) -> Result<Option<Int>, Exhausted> {
        self.charge(arithmetic_cost(op, left, right))?;
        self.hold(int_bytes(left) + int_bytes(right))?;
        Ok(op.apply(left, right))
    }

    /// Runs `attempt` with at most `steps` of the remaining steps. `Ok(None)` means that it used
    /// them up while the budget as a whole goes on.
    pub fn share<T>(
        &mut self,
        steps: u64,
        attempt: impl FnOnce(&mut Meter<'a>) -> Result<T, Exhausted>,
    ) -> Result<Option<T>, Exhausted> {
        let budget = self.budget.with_steps(steps.min(self.remaining()));
        let mut part = Meter { budget, spent: 0, next_check: 0, ..*self };
        let result = attempt(&mut part);
        self.charge(part.spent.min(budget.steps.saturating_add(1)))?;
        match result {
            Err(Exhausted::Steps(_)) => Ok(None),
            result => result.map(Some),
        }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Exhausted> {
        if self.spent > self.budget.steps {
            return Err(Exhausted::Steps(self.budget.steps));
        }
        if let Some(hook) = self.hook {
            hook();
        }
        if let (Some(deadline), Some(timeout)) = (self.deadline, self.budget.timeout)
            && Instant::now() >= deadline
        {
            return Err(Exhausted::Timeout(timeout));
        }
        self.next_check =
            self.spent.saturating_add(CHECK_INTERVAL).min(self.budget.steps.saturating_add(1));
        Ok(())
    }
}

/// Runs `decide` inside a query, with a meter that notices when the query is cancelled.
/// An outcome that is not repeatable is worked out again in the next revision.
pub fn metered(
    db: &dyn Db,
    budget: Budget,
    decide: impl FnOnce(&mut Meter<'_>) -> Outcome,
) -> Outcome {
    let hook = || db.unwind_if_revision_cancelled();
    let outcome = decide(&mut Meter::new(budget).with_hook(&hook));
    if !outcome.repeatable {
        db.report_untracked_read();
    }
    outcome
}

/// The steps that an operation costs: one on small numbers, and otherwise in line with its time.
pub fn arithmetic_cost(op: Op, left: &Int, right: &Int) -> u64 {
    let words = |number: &Int| number.bit_len() as u64 / 64;
    let (short, long) = (words(left).min(words(right)), words(left).max(words(right)));
    match op {
        // Long multiplication splits its operands, so it grows as about n^1.5 and not n^2.
        Op::Mul | Op::Div | Op::Rem => 1 + long * (1 + short.isqrt()),
        _ => 1 + long,
    }
}

/// The bytes that a number holds outside itself.
pub fn int_bytes(number: &Int) -> u64 {
    number.bit_len() as u64 / 8
}
