//! Divides a claim's budget among the methods that are tried on it.

use tabulam_core::{Budget, Exhausted, Meter};
use tabulam_kernel::arithmetic::TooLarge;
pub(crate) use tabulam_kernel::simulation::STEPS_PER_TICK;
use tabulam_kernel::simulation::Unsupported;
use tabulam_syntax::{Int, Op};

/// Why a method ended without an answer.
#[derive(Clone, Copy, Debug)]
pub enum Stop {
    /// The claim's budget ended, so no other method can run either.
    Exhausted(Exhausted),
    /// The method used up its allowance, or met something too large.
    GaveUp,
}

/// The result of a method that may be stopped.
pub type Work<T> = Result<T, Stop>;

/// A meter, with an allowance for the method that is running.
pub struct Effort<'m> {
    meter: &'m mut dyn Metered,
    /// The reading of the meter at which the method must give up.
    limit: u64,
}

/// Generous for what one tick can allocate and keep.
const BYTES_PER_TICK: u64 = 64;

impl<'m> Effort<'m> {
    /// An effort whose first method may take the whole budget.
    pub fn new(meter: &'m mut Meter<'_>) -> Effort<'m> {
        Effort { meter, limit: u64::MAX }
    }

    /// Starts a method that may take this many thousandths of the whole budget.
    pub fn allow(&mut self, thousandths: u64) {
        self.limit = self.meter.spent().saturating_add(self.steps_in(thousandths));
    }

    /// The steps in this many thousandths of the whole budget.
    pub fn steps_in(&self, thousandths: u64) -> u64 {
        let Budget { steps, memory, .. } = self.meter.budget();
        let steps = steps.min((memory / BYTES_PER_TICK).saturating_mul(STEPS_PER_TICK));
        // A small budget is better spent on the first methods than spread over all.
        (steps / 1000 * thousandths).max(100_000)
    }

    /// The steps that are left of the whole budget.
    pub fn remaining(&self) -> u64 {
        self.meter.budget().steps.saturating_sub(self.meter.spent())
    }

    /// Pays for this many steps of symbolic evaluation.
    pub fn spend(&mut self, ticks: u64) -> Work<()> {
        let spent = self.meter.charge(ticks.saturating_mul(STEPS_PER_TICK))?;
        if spent > self.limit { Err(Stop::GaveUp) } else { Ok(()) }
    }

    /// Computes `left ⊕ right`, if the allowance covers it.
    pub fn apply(&mut self, op: Op, left: &Int, right: &Int) -> Work<Option<Int>> {
        let result = self.consult(u64::MAX, |meter| meter.apply(op, left, right))?;
        result.ok_or(Stop::GaveUp)
    }

    /// Heeds the clock and cancellation, at no cost.
    pub fn look_up(&mut self) -> Work<()> {
        Ok(self.meter.share(1, &mut |part| part.charge(0))?)
    }

    /// Asks an exact engine something, giving it at most `steps` of the allowance. There is no
    /// answer if those or the memory run out.
    pub fn consult<T>(
        &mut self,
        steps: u64,
        question: impl FnOnce(&mut Meter<'_>) -> Result<T, Exhausted>,
    ) -> Work<Option<T>> {
        self.spend(CONSULTATION_TICKS)?;
        self.part(steps, question)
    }

    /// As [`Effort::consult`], for work that costs nothing to set up.
    pub fn part<T>(
        &mut self,
        steps: u64,
        question: impl FnOnce(&mut Meter<'_>) -> Result<T, Exhausted>,
    ) -> Work<Option<T>> {
        let steps = steps.min(self.limit.saturating_sub(self.meter.spent()));
        let (mut question, mut answer) = (Some(question), None);
        self.meter.share(steps, &mut |part| {
            match question.take().map(|question| question(part)).transpose() {
                Ok(found) => answer = found,
                Err(Exhausted::Memory(_)) => {}
                Err(exhausted) => return Err(exhausted),
            }
            Ok(())
        })?;
        Ok(answer)
    }

    /// Runs `task` on all that is left of the budget, whatever the allowance.
    pub fn with_meter<T>(&mut self, task: impl FnOnce(&mut Meter<'_>) -> T) -> T {
        let (mut task, mut answer) = (Some(task), None);
        self.meter.lend(&mut |meter| answer = task.take().map(|task| task(meter)));
        answer.expect("the meter is lent once")
    }
}

/// Work that spends from a part of a meter.
type MeteredWork<'t> = dyn FnMut(&mut Meter<'_>) -> Result<(), Exhausted> + 't;

/// A [`Meter`] with the lifetime of its hook hidden, so that it need not be named everywhere.
trait Metered {
    fn budget(&self) -> Budget;
    fn spent(&self) -> u64;
    /// Gives the steps spent so far.
    fn charge(&mut self, steps: u64) -> Result<u64, Exhausted>;
    fn share(&mut self, steps: u64, task: &mut MeteredWork<'_>) -> Result<(), Exhausted>;
    fn lend(&mut self, task: &mut dyn FnMut(&mut Meter<'_>));
}

impl Metered for Meter<'_> {
    fn budget(&self) -> Budget {
        Meter::budget(self)
    }

    fn spent(&self) -> u64 {
        Meter::spent(self)
    }

    fn charge(&mut self, steps: u64) -> Result<u64, Exhausted> {
        Meter::charge(self, steps).map(|()| Meter::spent(self))
    }

    fn share(&mut self, steps: u64, task: &mut MeteredWork<'_>) -> Result<(), Exhausted> {
        Meter::share(self, steps, task).map(drop)
    }

    fn lend(&mut self, task: &mut dyn FnMut(&mut Meter<'_>)) {
        task(self);
    }
}

/// What it costs to set the exact engine up.
const CONSULTATION_TICKS: u64 = 60;

impl From<Exhausted> for Stop {
    fn from(exhausted: Exhausted) -> Stop {
        Stop::Exhausted(exhausted)
    }
}

impl From<TooLarge> for Stop {
    fn from(TooLarge: TooLarge) -> Stop {
        Stop::GaveUp
    }
}

impl From<Unsupported> for Stop {
    fn from(Unsupported: Unsupported) -> Stop {
        Stop::GaveUp
    }
}
