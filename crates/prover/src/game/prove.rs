//! Looks for a proof: tries plans in turn, and passes through the game until each settles or fails.

use tabulam_core::{Exhausted, Type};
use tabulam_kernel::game::{
    self, Board, Certificate, Choice, Contexts, Engine, Pairing, Problem, Promise, Relation,
    Script, Side, Stop, UNKNOWN_CELL, UNKNOWN_FUNCTION,
};
use tabulam_kernel::symbolic::CodeId;

use super::advisor::{AGAIN, Extent, Gift, Log, Memory, Pass, Plan};
use super::learn::Learner;
use super::learn::Precision::{self, Calls, Guards, Hulls, Literals, Products, Shapes};
use super::loops::{Loops, RUNS_AWAY};
use super::solver::{SPENT, Solver, allow, stopped};
use super::survey::Survey;

const MAX_PASSES: usize = 200;

/// A run is short if its calls nest less deeply than this.
const SHORT_RUN: usize = 25;

/// The thousandths of the budget that are left to the search for differences.
const RESERVE: u64 = 200;

const SHALLOW: Loops = Loops::Followed(150);
const APART: Loops = Loops::Apart([0, 0]);
const IN_STEP: Loops = paired([0, 0], [1, 1], None);

/// The plans for loops that cannot be followed, the likeliest first.
const SUMMARIES: [(Loops, Precision); 20] = [
    (IN_STEP, Shapes),
    (APART, Guards),
    (IN_STEP, Guards),
    (paired([1, 0], [1, 1], None), Shapes),
    (paired([0, 1], [1, 1], None), Shapes),
    (APART, Shapes),
    (paired([0, 0], [2, 1], None), Shapes),
    (paired([0, 0], [1, 2], None), Shapes),
    (paired([0, 0], [1, 1], Some(Side::Left)), Shapes),
    (paired([0, 0], [1, 1], Some(Side::Right)), Shapes),
    (IN_STEP, Products),
    (IN_STEP, Calls),
    (Loops::Apart([1, 0]), Calls),
    (Loops::Apart([0, 1]), Calls),
    (APART, Products),
    (APART, Calls),
    (paired([1, 0], [1, 1], None), Products),
    (paired([0, 1], [1, 1], None), Products),
    (paired([0, 0], [4, 1], None), Hulls),
    (paired([0, 0], [1, 4], None), Hulls),
];

const fn paired(lead: [usize; 2], stride: [usize; 2], extra: Option<Side>) -> Loops {
    Loops::Paired { lead, stride, extra }
}

/// How hard to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Round {
    /// At the plans that settle most claims.
    Quick,
    /// At the others.
    Thorough,
}

/// The search for a proof of one problem.
pub(super) struct Prover {
    problem: Problem,
    pairing: Pairing,
    survey: Survey,
    memory: Memory,
    /// Whether following the loops took too long, so that summaries are worth trying.
    has_loops: bool,
    /// Whether that took too long although there is no loop.
    is_large: bool,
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

    fn may_loop(&self) -> bool {
        !self.survey.recursive.is_empty() || self.memory.deepest >= SHORT_RUN
    }

    /// What to try when following the programs has not done, each with its share of the budget.
    fn plans(&self, round: Round) -> Vec<(Plan, u64)> {
        let (quick, thorough) = SUMMARIES.split_at(if self.has_loops { 3 } else { 0 });
        let summary = |&(loops, precision)| {
            (Plan::new(loops, precision), if precision == Calls { 50 } else { 30 })
        };
        if round == Round::Quick {
            return quick.iter().map(summary).collect();
        }
        let mut plans = self.wider_plans();
        if self.has_loops {
            // Many short runs, as in sorting a few unknown numbers, may well come to an end.
            let followed = Plan::new(Loops::Followed(20_000), Shapes);
            plans.splice(..0, (self.memory.deepest < SHORT_RUN).then_some((followed, 70)));
            plans.extend(thorough.iter().map(summary).chain([(followed, 250)]));
        } else {
            let shallow = |precision, share| (Plan::new(SHALLOW, precision), share);
            plans.extend(self.survey.has_products.then_some(shallow(Products, 30)));
            let again = [shallow(Shapes, 250), shallow(Guards, 150)];
            plans.extend(again.into_iter().filter(|_| self.is_large));
            plans.push(shallow(Literals, 150));
        }
        plans
    }

    /// The likeliest plans again, for each other extent that might help.
    fn wider_plans(&self) -> Vec<(Plan, u64)> {
        let extents = [
            (Extent::NoFunctions, self.memory.lacks_functions),
            (Extent::Cells, self.memory.lacks_cells),
            (Extent::Lengths, self.survey.has_lists),
        ];
        let likeliest = match self.may_loop() {
            true => [(IN_STEP, Hulls), (APART, Hulls), (IN_STEP, Shapes)],
            false => [(SHALLOW, Hulls), (SHALLOW, Shapes), (SHALLOW, Guards)],
        };
        let plans = |(extent, _)| {
            likeliest.map(|(loops, precision)| (Plan { loops, precision, extent }, 25))
        };
        extents.into_iter().filter(|(_, may_help)| *may_help).flat_map(plans).collect()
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

    /// The board that an extent needs, and the cells that it gives to the context.
    fn setting(&self, extent: Extent, solver: &mut Solver) -> Result<(Board, Vec<Gift>), Stop> {
        let board = self.survey.board.clone();
        match extent {
            Extent::Contents | Extent::Cells => return Ok((board, Vec::new())),
            Extent::Lengths => return Ok((board.counting_lengths(), Vec::new())),
            Extent::NoFunctions => {}
        }
        let mut cells = solver.effort.with_meter(|meter| game::cell_types(&self.problem, meter))?;
        let (board, mut gifts) = (board.naming(cells.iter().map(|(_, ty)| ty)), Vec::new());
        cells.retain(|(_, ty)| has_function(ty));
        solver.spend((cells.len() * cells.len()) as u64)?;
        for (left, ty) in &cells {
            let sort = board.sorts().position(|own| own == ty);
            let partners = cells.iter().filter(|(_, own)| own == ty);
            let names = partners.map(|(right, _)| [Some(left.clone()), Some(right.clone())]);
            gifts.extend(names.filter_map(|names| Some((names, sort?))));
        }
        gifts.sort_by_key(|([left, right], _)| left != right);
        Ok((board, gifts))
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

fn has_function(ty: &Type) -> bool {
    match ty {
        Type::Ref(content) => has_function(content),
        Type::Data(data) => data.arguments().iter().any(has_function),
        _ => matches!(ty, Type::Arrow(..)),
    }
}
