//! Looks for a proof: tries plans in turn, and passes through the game until each settles or fails.

use tabulam_core::{Exhausted, Type};
use tabulam_kernel::game::{
    self, Board, Certificate, Choice, Contexts, Engine, Pairing, Problem, Promise, Relation,
    Script, Stop, UNKNOWN_CELL, UNKNOWN_FUNCTION,
};
use tabulam_kernel::symbolic::CodeId;

use super::advisor::{AGAIN, Gift, Log, Memory, Pass};
use super::learn::Learner;
use super::learn::Precision::{Guards, Hulls, Shapes};
use super::loops::{Loops, RUNS_AWAY};
use super::plans::{Extent, IN_STEP, Plan, Round, SHALLOW};
use super::solver::{SPENT, Solver, allow, stopped};
use super::survey::Survey;

const MAX_PASSES: usize = 200;

/// The thousandths of the budget that are left to the search for differences.
const RESERVE: u64 = 200;

/// The search for a proof of one problem.
pub(super) struct Prover {
    pub(super) problem: Problem,
    pairing: Pairing,
    pub(super) survey: Survey,
    pub(super) memory: Memory,
    /// Whether following the loops took too long, so that summaries are worth trying.
    pub(super) has_loops: bool,
    /// Whether that took too long although there is no loop.
    pub(super) is_large: bool,
    /// Why the likeliest plan failed.
    pub(super) obstacle: Option<Stop>,
}

/// The searches that may together prove a problem.
pub(super) struct Provers {
    pub(super) in_step: Prover,
    /// One for each direction, with its script once that is found.
    left_first: Vec<(Prover, Option<Script>)>,
}

impl Provers {
    pub(super) fn new(problem: &Problem) -> Provers {
        let directions =
            if problem.contexts == Contexts::Pure { problem.directions() } else { Vec::new() };
        let left_first = directions
            .into_iter()
            .map(|own| (Prover::new(own, Pairing::LeftFirst), None))
            .collect();
        Provers { in_step: Prover::new(problem.clone(), Pairing::InStep), left_first }
    }

    pub(super) fn prove(
        &mut self,
        round: Round,
        solver: &mut Solver,
    ) -> Result<Option<Certificate>, Exhausted> {
        if let Some(script) = self.in_step.prove(round, solver)? {
            return Ok(Some(Certificate::InStep(script)));
        }
        for (prover, script) in self.left_first.iter_mut().filter(|(_, script)| script.is_none()) {
            *script = prover.prove(round, solver)?;
        }
        let scripts: Option<Vec<Script>> =
            self.left_first.iter().map(|(_, script)| script.clone()).collect();
        Ok(scripts.filter(|own| !own.is_empty()).map(Certificate::LeftFirst))
    }
}

impl Prover {
    fn new(problem: Problem, pairing: Pairing) -> Prover {
        let survey = Survey::of(&problem);
        Prover {
            problem,
            pairing,
            survey,
            memory: Memory::default(),
            has_loops: false,
            is_large: false,
            obstacle: None,
        }
    }

    fn prove(&mut self, round: Round, solver: &mut Solver) -> Result<Option<Script>, Exhausted> {
        if round == Round::Quick {
            for precision in [Shapes, Hulls, Guards] {
                let is_promising = !self.has_loops && self.is_large == (precision == Hulls);
                if is_promising
                    && let Some(script) = self.attempt(Plan::new(SHALLOW, precision), 15, solver)?
                {
                    return Ok(Some(script));
                }
            }
        }
        for (plan, share) in self.plans(round) {
            if solver.effort.remaining() < solver.effort.steps_in(RESERVE) {
                break;
            } else if let Some(script) = self.attempt(plan, share, solver)? {
                return Ok(Some(script));
            }
        }
        Ok(None)
    }

    /// Follows a plan with so many thousandths of the budget. Only the end of that is an error.
    fn attempt(
        &mut self,
        plan: Plan,
        share: u64,
        solver: &mut Solver,
    ) -> Result<Option<Script>, Exhausted> {
        match plan.loops {
            Loops::Followed(_) => self.memory.watched.clear(),
            _ => self.memory.watched.extend(&self.survey.recursive),
        }
        allow(solver.effort, share);
        let _span =
            tracing::debug_span!("game", ?plan.loops, ?plan.precision, ?plan.extent, ?self.pairing)
                .entered();
        let mut tries = 0;
        loop {
            let hints = self.memory.hints();
            self.memory.restart();
            let settled = self.settle(plan, solver);
            tracing::debug!(ended = ?settled.as_ref().map(drop));
            match settled {
                Ok(script) => return Ok(Some(script)),
                Err(Stop::Exhausted(exhausted)) => return Err(exhausted),
                // What was learned before a hint came may be too weak, so start again with it.
                Err(stop)
                    if stop != SPENT
                        && stop != RUNS_AWAY
                        && self.memory.hints() > hints
                        && tries < 2 =>
                {
                    tries += 1
                }
                Err(stop) => {
                    let is_first = matches!(plan.loops, Loops::Followed(_)) && !self.has_loops
                        || plan.loops == IN_STEP;
                    self.has_loops |= stop == RUNS_AWAY || stop == SPENT && self.may_loop();
                    self.is_large |= stop == SPENT && !self.has_loops;
                    self.memory.lacks_cells |= stop == UNKNOWN_CELL;
                    self.memory.lacks_functions |= stop == UNKNOWN_FUNCTION;
                    if is_first && plan.extent == Extent::Contents {
                        self.obstacle = Some(stop);
                    }
                    return Ok(None);
                }
            }
        }
    }

    /// Passes through the game until a pass changes nothing.
    fn settle(&mut self, plan: Plan, solver: &mut Solver) -> Result<Script, Stop> {
        let (start, gifts) = self.setting(plan.extent, solver)?;
        for _ in 0..MAX_PASSES {
            let (survey, memory) = (&self.survey, &mut self.memory);
            let is_symmetric = self.problem.relation == Relation::Equivalent;
            let (gifts, log) = (&gifts, Log::default());
            let host = Pass { solver, survey, memory, plan, gifts, is_symmetric, log };
            let mut engine = Engine { board: start.clone(), host };
            let holds_numbers =
                |(_, sort): &Gift| start.sorts().nth(*sort) == Some(&Type::cell(Type::Int));
            engine.board.doubts_types =
                !engine.host.memory.escaping.iter().chain(gifts).all(holds_numbers);
            engine.host.solver.spend(survey.board.values.codes().count() as u64)?;
            let ended = game::play(&mut engine, &self.problem, self.pairing);
            let Engine { board, host: Pass { log, .. } } = engine;
            match ended {
                Ok(()) if log.is_stale => {}
                Ok(()) if log.lacks_measure => self.memory.is_measuring = true,
                Ok(()) => return self.script(plan.extent, &board, log, solver),
                Err(stop) => {
                    self.recover(stop, &board).inspect_err(|_| self.memory.review(&board, &log))?
                }
            }
        }
        Err(AGAIN)
    }

    /// Gives up the promise that stopped a pass, or else passes the failure on.
    fn recover(&mut self, stop: Stop, board: &Board) -> Result<(), Stop> {
        let Memory { sites, learners, escaping, .. } = &mut self.memory;
        let changed = match &stop {
            Stop::Broken(before, Promise::Silence) => {
                learners[*before..=*before + 1]
                    .iter_mut()
                    .for_each(|own| *own = Learner::new(own.role));
                !std::mem::replace(&mut sites[before / 2].calls_back, true)
            }
            Stop::Broken(before, Promise::Termination) => {
                sites[before / 2].measure.take().is_some()
            }
            Stop::Escapes(cells, ty) => {
                let names = cells.map(|cell| board.names.get(&cell).cloned());
                let new = board
                    .sorts()
                    .position(|own| own == ty)
                    .map(|sort| (names, sort))
                    .filter(|own| !escaping.contains(own));
                new.map(|new| escaping.push(new)).is_some()
            }
            _ => stop == AGAIN,
        };
        if changed { Ok(()) } else { Err(stop) }
    }

    /// Writes down the advice of a pass that changed nothing, with evidence for its arithmetic.
    fn script(
        &self,
        extent: Extent,
        board: &Board,
        log: Log,
        solver: &mut Solver,
    ) -> Result<Script, Stop> {
        allow(solver.effort, 150);
        let mut script = Script {
            watched: self.memory.watched.iter().map(|own| own.0).collect(),
            doubts_types: board.doubts_types,
            counts_lengths: extent == Extent::Lengths,
            names_cell_types: extent == Extent::NoFunctions,
            ..Script::default()
        };
        for (place, problem) in &log.impossible {
            let refutation = stopped(solver.arithmetic.refutation(problem, solver.effort))?;
            script
                .refutations
                .push((*place, refutation.ok_or(Stop::Gap("the arithmetic is too hard"))?));
        }
        let name = |id: &CodeId| Some((id.0, board.values.code(*id).name.as_ref()?.to_string()));
        script.functions = self.memory.watched.iter().filter_map(name).collect();
        // Only the predicates that this pass used are kept.
        let mut used = indexmap::IndexSet::new();
        script.choices = log.choices;
        for choice in &mut script.choices {
            let cited = match choice {
                Choice::Enclose { later, across, .. } => vec![later, across],
                Choice::Summarize(summary) => vec![&mut summary.before, &mut summary.after],
                Choice::Relate { tokens, .. } => vec![tokens],
                Choice::Generalize { members } => vec![members],
                _ => Vec::new(),
            };
            cited.into_iter().for_each(|index| *index = used.insert_full(*index).0);
        }
        for learner in used.into_iter().map(|index| &self.memory.learners[index]) {
            script.predicates.push((*learner.predicate).clone());
            script.legends.push(learner.legend.clone());
        }
        Ok(script)
    }
}
