//! Running a closed term to its end, and applying one to many arguments in turn.

use tabulam_core::{Exhausted, Meter, Term};

use crate::instr::MAX_ARITY;
use crate::task::{Next, Task};
use crate::word::Word;
use crate::{Ending, Finished, Machine, Obstacle};

impl Machine {
    /// What a closed term does.
    pub fn run(&mut self, term: &Term, meter: &mut Meter) -> Result<Ending, Exhausted> {
        self.run_call(term, &[], meter)
    }

    /// What `function` does when applied to `arguments`, unless that takes more than `steps`.
    ///
    /// All the terms must be closed. An argument that is plain data is copied in. Any other term is
    /// compiled when that very node is first seen, and evaluated at each call, so that each call has
    /// new cells. The terms are all evaluated before the function is applied to any.
    pub fn call(
        &mut self,
        function: &Term,
        arguments: &[Term],
        steps: u64,
        meter: &mut Meter,
    ) -> Result<Option<Ending>, Exhausted> {
        self.reset(meter);
        // Compiling is paid for by the whole budget, so that the first call is like the later ones.
        self.compile_once(function, None, meter)?;
        meter.charge(1)?;
        meter.share(steps, |meter| self.run_call(function, arguments, meter))
    }

    fn run_call(
        &mut self,
        function: &Term,
        arguments: &[Term],
        meter: &mut Meter,
    ) -> Result<Ending, Exhausted> {
        self.reset(meter);
        for term in std::iter::once(function).chain(arguments) {
            let operand = match self.import(term, meter)? {
                None => self.compile_once(term, None, meter)?,
                data => data,
            };
            let Some(operand) = operand else {
                return Ok(Ending::Undecided(Obstacle::TooLarge, None));
            };
            self.operands.push(operand);
        }
        self.next = Some(self.evaluate_operands(0));
        loop {
            match self.resume(u64::MAX, meter)? {
                Some(Finished::Ended(ending)) => return Ok(ending),
                Some(_) => unreachable!("no value was wanted"),
                None => {}
            }
        }
    }

    /// Runs the code of each operand from `first` on, and then applies the function.
    pub(crate) fn evaluate_operands(&mut self, first: usize) -> Next {
        match (first..self.operands.len()).find(|index| self.operands[*index].takes(0)) {
            Some(index) => {
                self.push(Task::Operand(index));
                self.enter(self.operands[index], &[])
            }
            None => self.apply_to_operands(self.operands[0], 1),
        }
    }

    pub(crate) fn apply_to_operands(&mut self, callee: Word, first: usize) -> Next {
        let rest = &self.operands[first..];
        let passed =
            smallvec::SmallVec::<[Word; 8]>::from_slice(&rest[..rest.len().min(MAX_ARITY.into())]);
        if passed.is_empty() {
            return Next::Give(callee);
        }
        self.push(Task::Apply(first + passed.len()));
        self.blame = Default::default();
        self.enter(callee, &passed)
    }
}
