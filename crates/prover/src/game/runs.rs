//! Runs a loop on random inputs, to learn what it gives. Equations with products need many
//! examples, and a solver is slow to find them.

use std::rc::Rc;

use tabulam_kernel::arithmetic::{Constraint, Poly, Unknown};
use tabulam_kernel::game::{
    Board, Case, Engine, Event, Host, Instance, Path, Pattern, Side, Stop, Thread,
};
use tabulam_kernel::symbolic::Value;

use super::advisor::{Pass, Site};
use super::sample::with_numbers;
use super::solver::{Aside, Solver};
use crate::arithmetic::Assignment;

const RUNS: usize = 70;
const MAX_DEPTH: usize = 40;

/// Inputs are chosen from this many, starting just below 0.
const SPREAD: u64 = 14;

impl Pass<'_, '_, '_> {
    /// Learns the postcondition of a summary afresh, if its precondition has changed.
    pub(super) fn learn_from_runs(&mut self, board: &Board, after: &Instance) -> Result<(), Stop> {
        let before = self.memory.learners[after.predicate - 1].predicate.clone();
        let Some((Site::Summary { calls, .. }, promises)) =
            self.memory.sites.get_index_mut(after.predicate / 2)
        else {
            return Ok(());
        };
        if promises.calls_back
            || promises
                .run_from
                .replace(before.clone())
                .is_some_and(|old| Rc::ptr_eq(&old, &before))
        {
            return Ok(());
        }
        let sides = Vec::from_iter(Side::BOTH.into_iter().filter(|side| calls[*side].is_some()));
        let learner = &mut self.memory.learners[after.predicate];
        learner.forget();
        let mut engine = Engine {
            board: board.clone(),
            host: Aside { solver: self.solver, watched: |_, depth| depth > MAX_DEPTH },
        };
        let mut random = fastrand::Rng::with_seed(0);
        for case in before.0.iter().cycle().take(RUNS) {
            let Some(case) = at_random(case, engine.host.solver, &mut random)? else { continue };
            if let Some((path, values)) = run(&mut engine, &case, after, &sides)? {
                learner.add(
                    (&engine.board, &path),
                    &after.cells,
                    &values,
                    &Assignment::default(),
                    [].iter(),
                );
            }
        }
        learner.drop_origins();
        self.solver.spend(40 * learner.size() as u64)?;
        learner.generalize(self.plan.precision, self.survey);
        self.log.is_stale = true;
        Ok(())
    }
}

/// The case with a number for each variable: a random one wherever its facts allow.
fn at_random(
    case: &Case,
    solver: &mut Solver,
    random: &mut fastrand::Rng,
) -> Result<Option<Case>, Stop> {
    let variables = std::cell::RefCell::new(indexmap::IndexSet::<Unknown>::new());
    let note = |poly: &Poly| {
        variables.borrow_mut().extend(poly.unknowns());
        poly.clone()
    };
    case.patterns.iter().for_each(|own| _ = with_numbers(own, &note));
    let mut variables = Vec::from_iter(variables.into_inner());
    random.shuffle(&mut variables);
    let mut facts = case.facts.clone();
    for variable in variables {
        for _ in 0..3 {
            let guess =
                Constraint::zero(Poly::from(variable).plus(2 - random.u64(..SPREAD) as i64));
            if solver.impossible(&facts, std::slice::from_ref(&guess))?.is_none() {
                facts.push(guess);
                break;
            }
        }
    }
    Ok(solver.solution(facts)?.map(|model| {
        let number = |poly: &Poly| Poly::constant(model.value(poly).unwrap_or_default());
        let patterns: Vec<Pattern> =
            case.patterns.iter().map(|own| with_numbers(own, &number)).collect();
        Case { patterns, facts: Vec::new(), results: Vec::new() }
    }))
}

/// The tuple of the postcondition for the one start that fits the case, if its calls soon return.
fn run(
    engine: &mut Engine<impl Host>,
    case: &Case,
    after: &Instance,
    sides: &[Side],
) -> Result<Option<(Path, Vec<Value>)>, Stop> {
    let mut path = Path::default();
    let given = vec![None; case.patterns.len()];
    let Some((mut values, _)) = engine.board.instantiate(&mut path, case, &after.cells, &given)?
    else {
        return Ok(None);
    };
    let start = values[after.constants.len()..].to_vec();
    path.fill(&after.cells, &start[sides.len()..]);
    for (side, call) in sides.iter().zip(start) {
        let Event::Return(result) = engine.run(&mut Thread::new(call), *side, &mut path)? else {
            return Ok(None);
        };
        values.push(result);
    }
    values.extend(path.contents(&after.cells));
    Ok(Some((path, values)))
}
