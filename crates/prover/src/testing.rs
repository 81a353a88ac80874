//! Looks for inputs on which two typed terms differ, by running both on the machine.
//!
//! Inputs are taken by size: all of a size while they are few, and then a random share. So the
//! first difference is a smallest one, or is shrunk. [Narrowing](narrow) finds inputs that few
//! others are like. A difference is one that the machine has seen.

mod atoms;
mod inputs;
mod lazy;
mod narrow;
mod probe;

use fastrand::Rng;
use tabulam_core::{Constructor, Term};
use tabulam_machine::{Datum, Ending, Machine};

use self::inputs::Inputs;
use self::lazy::Reasons;
use self::narrow::{Narrowing, Scope};
use self::probe::Probe;
use crate::effort::{Effort, Work};
use crate::typed::{Direction, Question};

/// Inputs on which the sides differ.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// A value for each variable of the question.
    pub variables: Vec<Term>,
    /// What the sides were applied to.
    pub arguments: Vec<Term>,
    /// Each side with those inputs, as a closed term.
    pub runs: [Term; 2],
    /// What each run does. One that has no ending was shown to go on for ever.
    pub endings: [Option<Ending>; 2],
}

/// Says whether a closed term is proved never to end.
pub type Endless<'e> = &'e dyn Fn(&Term, &mut Effort<'_>) -> Work<bool>;

/// The search on one question. Each call of [`Tester::search`] goes on where the last one stopped.
pub(crate) struct Tester<'q> {
    question: &'q Question,
    endless: Endless<'q>,
    machine: Machine,
    inputs: Inputs,
    probes: Vec<Probe>,
    rng: Rng,
    /// How many times all sizes have been gone through, and the size that is next.
    pass: u32,
    size: usize,
    /// The most steps that one run gets.
    steps: u64,
    /// How many runs that did not end may still be looked into.
    inquiries: u32,
}

/// How many inputs of one size the first pass takes. Each pass takes this many times more.
const FIRST_SHARE: u128 = 12;
const GROWTH: u128 = 6;

const MAX_SIZE: usize = 40;
const FIRST_STEPS: u64 = 2_000;
const MAX_INQUIRIES: u32 = 6;

/// Narrowing tries each of these numbers of parts with each variety.
const PARTS: [usize; 5] = [10, 16, 24, 48, Reasons::BITS as usize];
const VARIETIES: [usize; 4] = [2, 3, 6, 16];

impl<'q> Tester<'q> {
    /// A search that has not begun.
    pub(crate) fn new(question: &'q Question, endless: Endless<'q>) -> Tester<'q> {
        let mut inputs = Inputs::new(question);
        let probes = probe::probes(question, &mut inputs);
        let (machine, rng) = (Machine::new(tabulam_core::Dialect::UNTYPED), Rng::with_seed(0));
        Tester {
            question,
            endless,
            machine,
            inputs,
            probes,
            rng,
            pass: 0,
            size: 0,
            steps: FIRST_STEPS,
            inquiries: MAX_INQUIRIES,
        }
    }

    /// Goes on until it finds a difference, has gone through the sizes `passes` times in all, or the
    /// effort's allowance ends.
    pub(crate) fn search(
        &mut self,
        passes: u32,
        effort: &mut Effort<'_>,
    ) -> Work<Option<Counterexample>> {
        let _span = tracing::debug_span!("tests", pass = self.pass).entered();
        while self.pass < passes && !self.probes.is_empty() {
            let (size, share) = (self.size, FIRST_SHARE * GROWTH.pow(self.pass));
            self.size += 1;
            for index in 0..self.probes.len() {
                if let Some(found) = self.try_size(index, size, share, effort)? {
                    return Ok(Some(found));
                }
            }
            if self.size > MAX_SIZE.min(10 << self.pass) {
                (self.pass, self.size, self.steps) = (self.pass + 1, 0, self.steps * 4);
            }
        }
        Ok(None)
    }

    /// Narrows in scopes of growing size, each for an equal part of the steps that are left of `steps`.
    pub(crate) fn narrow(
        &mut self,
        steps: u64,
        effort: &mut Effort<'_>,
    ) -> Work<Option<Counterexample>> {
        let _span = tracing::debug_span!("narrowing").entered();
        let scopes =
            PARTS.into_iter().flat_map(|parts| VARIETIES.map(|variety| Scope { parts, variety }));
        let probes = 0..self.probes.len();
        let turns = Vec::from_iter(
            scopes.flat_map(|scope| probes.clone().map(move |probe| (scope, probe))),
        );
        let end = effort.remaining().saturating_sub(steps);
        for (turn, &(scope, probe)) in turns.iter().enumerate() {
            let share = effort.remaining().saturating_sub(end) / (turns.len() - turn) as u64;
            let until = effort.remaining() - share;
            let mut search =
                Narrowing::new(&self.probes[probe], self.question.variables.len(), scope);
            while !search.is_over() && effort.remaining() > until {
                if let Some(inputs) = search.advance(&mut self.inputs, effort)?
                    && let Some(endings) = self.differs(probe, &inputs, effort)?
                {
                    return self.shrunk(probe, inputs, endings, effort).map(Some);
                }
            }
        }
        Ok(None)
    }

    fn try_size(
        &mut self,
        probe: usize,
        size: usize,
        share: u128,
        effort: &mut Effort<'_>,
    ) -> Work<Option<Counterexample>> {
        let types = self.probes[probe].types.clone();
        let count = self.inputs.count_all(&types, size);
        // Small inputs are the likelier to tell, and the cheaper to run.
        let share = share * if size <= 10 { 4 } else { 1 };
        let mut slow = 0;
        for index in 0..count.min(share) {
            let inputs = match index % 2 {
                _ if count <= share => self.inputs.nth_of_all(&types, size, index),
                0 => self.inputs.choose_all(&types, size, &mut self.rng),
                _ => self.inputs.nth_of_all(&types, size, self.rng.u128(..count)),
            };
            effort.spend(1 + size as u64 / 4)?;
            let before = effort.remaining();
            if let Some(endings) = self.differs(probe, &inputs, effort)? {
                return self.shrunk(probe, inputs, endings, effort).map(Some);
            }
            slow += u128::from(before - effort.remaining() >= self.steps);
            if slow > 2 + index / 16 {
                break;
            }
        }
        Ok(None)
    }

    fn differs(
        &mut self,
        probe: usize,
        inputs: &[Term],
        effort: &mut Effort<'_>,
    ) -> Work<Option<[Option<Ending>; 2]>> {
        let Probe { condition, sides, .. } = &self.probes[probe];
        let mut run = |function: &Term, inputs: &[Term]| {
            Work::Ok(
                effort
                    .with_meter(|meter| self.machine.call(function, inputs, self.steps, meter))?,
            )
        };
        if let Some(condition) = condition {
            let ending = run(condition, &inputs[..self.question.variables.len()])?;
            let is_true = |own: &Datum| matches!(own, Datum::Data(data) if *data.constructor() == Constructor::boolean(true));
            if !ending.as_ref().and_then(Ending::value).is_some_and(|result| is_true(&result.root))
            {
                return Ok(None);
            }
        }
        let left = run(&sides[0], inputs)?;
        if self.question.direction == Direction::LeftToRight
            && !matches!(left, Some(Ending::Value(_)))
        {
            return Ok(None);
        }
        let endings = [left, run(&sides[1], inputs)?];
        let differs = match &endings {
            // Results with cells may differ only in what they share, which takes a client to show.
            [Some(Ending::Value(left)), Some(Ending::Value(right))] => {
                left.cells.is_empty() && right.cells.is_empty() && left != right
            }
            [Some(Ending::Value(_)), Some(Ending::Stuck(..))]
            | [Some(Ending::Stuck(..)), Some(Ending::Value(_))] => true,
            [Some(Ending::Value(_)), None] | [None, Some(Ending::Value(_))]
                if self.inquiries > 0 =>
            {
                let run = self.probes[probe].run(
                    self.question,
                    usize::from(endings[1].is_none()),
                    inputs,
                );
                let endless = (self.endless)(&run, effort)?;
                self.inquiries -= u32::from(!endless);
                endless
            }
            _ => false,
        };
        Ok(differs.then_some(endings))
    }

    fn shrunk(
        &mut self,
        probe: usize,
        mut inputs: Vec<Term>,
        mut endings: [Option<Ending>; 2],
        effort: &mut Effort<'_>,
    ) -> Work<Counterexample> {
        const SHARE: u64 = 50;
        effort.allow(SHARE);
        let types = self.probes[probe].types.clone();
        'smaller: loop {
            for smaller in self.inputs.smaller_of_all(&types, &inputs) {
                match self.differs(probe, &smaller, effort) {
                    Ok(Some(found)) => {
                        (inputs, endings) = (smaller, found);
                        continue 'smaller;
                    }
                    Ok(None) => {}
                    // A difference is not lost for want of the budget to shrink it.
                    Err(_) => break,
                }
            }
            let runs = [0, 1].map(|side| self.probes[probe].run(self.question, side, &inputs));
            let arguments = inputs.split_off(self.question.variables.len());
            return Ok(Counterexample { variables: inputs, arguments, runs, endings });
        }
    }
}
