//! The advice with which the kernel can repeat a run.

use tabulam_kernel::simulation::{Advice, Choice};

/// Counts the calls and branches of a run as the kernel will, and notes what was chosen at some.
#[derive(Clone, Default)]
pub(super) struct Recorder {
    asked: u32,
    advice: Advice,
}

/// A call or branch that has been counted.
#[derive(Clone, Copy)]
pub(super) struct CountedStep {
    index: u32,
    earlier_choices: usize,
}

impl Recorder {
    pub(super) fn next_turn(&mut self) -> CountedStep {
        self.asked += 1;
        CountedStep { index: self.asked - 1, earlier_choices: self.advice.len() }
    }

    /// Makes a choice at `turn`, in place of all that has been done since.
    pub(super) fn choose(&mut self, turn: CountedStep, choice: Choice) {
        self.advice.truncate(turn.earlier_choices);
        self.advice.push((turn.index, choice));
        self.asked = turn.index + 1;
    }

    /// About what copying it costs.
    pub(super) fn weight(&self) -> u64 {
        self.advice.len() as u64 / 8
    }

    pub(super) fn finish(self) -> Advice {
        self.advice
    }
}
