//! Checks a certificate, by playing the game with its advice.

use std::rc::Rc;

use tabulam_core::Meter;

use super::{
    Advisor, Board, Certificate, Choice, Engine, Host, Instance, Occasion, Pairing, Path,
    Predicate, Problem, Stop, cell_types, play,
};
use crate::arithmetic::{self, Constraint, Refutation};
use crate::simulation::STEPS_PER_TICK;
use crate::symbolic::{CodeId, Value};
use crate::{Flaw, KernelError};

/// Checks that the certificate proves the problem, [if that is well typed](super::check_types).
/// An error names the latest [step](Script::steps) that was used, and the rule that then failed.
pub fn check(
    problem: &Problem,
    certificate: &Certificate,
    meter: &mut Meter<'_>,
) -> Result<(), KernelError> {
    let scripts = certificate.scripts();
    let (problems, pairing) = match certificate {
        Certificate::InStep(_) => (vec![problem.clone()], Pairing::InStep),
        Certificate::LeftFirst(_) => (problem.directions(), Pairing::LeftFirst),
    };
    if problems.len() != scripts.len() || !problem.sides.iter().all(|side| side.is_closed()) {
        return Err(Choice::UNFIT.at(0, "start"));
    }
    let mut step = 0;
    for (problem, script) in problems.iter().zip(scripts) {
        let mut board = Board::new(problem);
        board.doubts_types = script.doubts_types;
        if script.counts_lengths {
            board = board.counting_lengths();
        }
        if script.names_cell_types {
            let cells = cell_types(problem, meter).map_err(|stop| stop.at(step, "types"))?;
            board = board.naming(cells.iter().map(|(_, ty)| ty));
        }
        let host = Replay {
            meter,
            watched: &script.watched,
            predicates: script.predicates.iter().cloned().map(Rc::new).collect(),
            choices: script.choices.iter(),
            refutations: script.refutations.iter().peekable(),
            asked: 0,
            step,
            rule: "start",
            broken: None,
        };
        let mut engine = Engine { board, host };
        play(&mut engine, problem, pairing).map_err(|stop| {
            let Replay { step, rule, broken, .. } = engine.host;
            let Some(index) = broken else { return stop.at(step, rule) };
            let flaw = Flaw::Condition(format!("predicate {index} may not hold where it must"));
            KernelError::at(step, rule, flaw)
        })?;
        step += script.steps();
    }
    Ok(())
}

/// The advisor that reads a script, and checks its arithmetic.
struct Replay<'r, 'm> {
    meter: &'r mut Meter<'m>,
    watched: &'r [u32],
    predicates: Vec<Rc<Predicate>>,
    choices: std::slice::Iter<'r, Choice>,
    refutations: std::iter::Peekable<std::slice::Iter<'r, (u64, Refutation)>>,
    asked: u64,
    /// The latest step to be used, and the rule at hand.
    step: usize,
    rule: &'static str,
    /// The predicate that may not hold.
    broken: Option<usize>,
}

impl Host for Replay<'_, '_> {
    fn spend(&mut self, ticks: u64) -> Result<(), Stop> {
        Ok(self.meter.charge(ticks.saturating_mul(STEPS_PER_TICK))?)
    }

    fn excludes(&mut self, known: &[Constraint], added: &[Constraint]) -> Result<bool, Stop> {
        self.spend(1)?;
        self.asked += 1;
        let Some((_, refutation)) = self.refutations.next_if(|(place, _)| *place == self.asked - 1)
        else {
            return Ok(false);
        };
        self.step += 1;
        match refutation.refutes(&[known, added].concat(), self.meter) {
            Ok(()) => Ok(true),
            Err(arithmetic::Error::Exhausted(exhausted)) => Err(exhausted.into()),
            Err(arithmetic::Error::Invalid { reason, .. }) => {
                self.rule = "arithmetic";
                Err(Stop::Gap(reason))
            }
        }
    }

    fn watches(&mut self, code: CodeId, _depth: usize) -> bool {
        self.watched.contains(&code.0)
    }
}

impl Advisor for Replay<'_, '_> {
    fn applies(&mut self, rule: &'static str) {
        self.rule = rule;
    }

    fn choose(&mut self, _: &Board, _: &Path, _: Occasion) -> Result<Choice, Stop> {
        let choice = self.choices.next().ok_or(Stop::Gap("the proof ends too soon"))?;
        self.step += 1;
        Ok(choice.clone())
    }

    fn predicate(&mut self, _: &Board, instance: &Instance) -> Result<Rc<Predicate>, Stop> {
        self.predicates.get(instance.predicate).cloned().ok_or(Choice::UNFIT)
    }

    fn widen(
        &mut self,
        _: &Board,
        _: &Path,
        instance: &Instance,
        _: &[Value],
        _: &[Constraint],
    ) -> Result<(), Stop> {
        self.broken = Some(instance.predicate);
        Err(Stop::Gap("a predicate may not hold where it must"))
    }
}
