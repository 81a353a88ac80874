//! Shares the work between the search and the fast machine.
//!
//! The machine is about a hundred times faster, but it stops at a choice and does not notice a loop.
//! So the two take turns, and whichever finishes first settles the goal. The machine starts on the
//! whole question. After a choice it goes on with the long calls that have made none.
//! Turns are counted in steps, so the result never depends on the clock.

use rustc_hash::FxHashSet;
use tabulam_syntax::{Kind, Model, Term};
use tabulam_tabling::{
    Delegate, Delegated, Delegates, GoalId, Shortcut, Suspended, Turn, favours_whole, part_fuel,
    whole_fuel,
};

use super::{Goal, Purpose, Runtime, Search, Task};
use crate::machine::{Finished, Run};
use crate::{Behaviour, Exhausted, Membership, Meter, Observed, Program, Semantics, Value};

/// The machine's answer to the whole question.
pub(super) enum MachineAnswer {
    Membership(Membership),
    Behaviour(Behaviour),
}

pub(super) struct MachineRuns {
    /// The machine's run of the whole question, until it meets a choice.
    whole: Option<Run>,
    /// In the models that call by name, `whole` runs by value and counts only if it gives a number.
    by_name: bool,
    /// Its runs of single goals, if it may be given any.
    parts: Option<Delegates<Run>>,
}

impl MachineRuns {
    pub(super) fn new(
        program: &Program,
        wanted: Option<&Value>,
        purpose: Purpose,
        meter: &mut Meter<'_>,
    ) -> Result<MachineRuns, Exhausted> {
        let by_name = program.semantics.by_name();
        let whole = match (purpose, by_name) {
            (Purpose::Record, _) => return Ok(MachineRuns { whole: None, by_name, parts: None }),
            (_, false) => Some(Run::new(program, wanted, meter)?),
            // A closed program that gives a number by value gives just that number by name.
            (_, true)
                if program.term.is_closed() && matches!(wanted, None | Some(Value::Num(_))) =>
            {
                Some(Run::new(
                    &Program::closed(Semantics::of(Model::Siek), program.term.clone()),
                    None,
                    meter,
                )?)
            }
            (_, true) => None,
        };
        Ok(MachineRuns { whole, by_name, parts: (!by_name).then(Delegates::default) })
    }

    /// The machine's first turn. Setting up the search costs as much as the question is large, so the
    /// turn is long enough to get through a large table or a long program that has no loop.
    pub(super) fn first_turn(
        &mut self,
        program: &Program,
        wanted: Option<&Value>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<MachineAnswer>, Exhausted> {
        if !meter.budget().memoize && !self.by_name {
            return self.run_whole(u64::MAX, meter);
        }
        let answer = self.run_whole((1 << 14).min(meter.remaining() / 2), meter)?;
        if self.whole.is_none() {
            return Ok(answer);
        }
        let entries = wanted.and_then(Value::entries).map_or(0, <[_]>::len) as u64;
        self.run_whole(
            (256 * entries + 8 * nodes_reached(&program.term)).min(meter.remaining() / 4),
            meter,
        )
    }

    fn favours_whole(&self, meter: &Meter<'_>) -> bool {
        self.whole.is_some() && !self.by_name && favours_whole(meter)
    }

    fn run_whole(
        &mut self,
        fuel: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<MachineAnswer>, Exhausted> {
        let Some(run) = &mut self.whole else { return Ok(None) };
        let mut finished = run.resume(fuel, meter);
        if self.by_name {
            // By value the program may well diverge, and that must not cost the search its budget.
            let greedy = meter.remaining() < meter.budget().steps / 2
                || run.bytes() > meter.budget().memory / 4;
            finished = optional(finished)
                .map(|finished| finished.or(greedy.then_some(Finished::HandOver)));
        }
        let answer = match finished? {
            None => return Ok(None),
            Some(Finished::Membership(membership)) => Some(MachineAnswer::Membership(membership)),
            Some(Finished::Behaviour(behaviour))
                if !self.by_name || number(&behaviour).is_some() =>
            {
                Some(MachineAnswer::Behaviour(behaviour))
            }
            Some(_) => None,
        };
        self.whole = None;
        Ok(answer)
    }
}

impl Shortcut<Search> for MachineRuns {
    type Answer = MachineAnswer;

    fn take_turn(
        &mut self,
        search: &mut Search,
        work: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Turn<MachineAnswer>, Exhausted> {
        let fuel = if self.by_name { part_fuel(work, meter) } else { whole_fuel(work, meter) };
        if let Some(answer) = self.run_whole(fuel, meter)? {
            return Ok(Turn::Answered(answer));
        }
        let Some(parts) = &mut self.parts else { return Ok(Turn::Pending) };
        Ok(match parts.take_turn(search, work, meter)? {
            Turn::Pending => Turn::Pending,
            Turn::ClosedGoal => Turn::ClosedGoal,
        })
    }

    fn after_sweep(
        &mut self,
        search: &mut Search,
        root: GoalId,
        sweep_cost: u64,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        match (self.favours_whole(meter), &mut self.parts) {
            (false, Some(parts)) => parts.after_sweep(search, root, sweep_cost, meter),
            _ => Ok(()),
        }
    }

    fn bytes(&self) -> u64 {
        self.whole.iter().map(Run::bytes).chain(self.parts.iter().map(Shortcut::bytes)).sum()
    }
}

impl Delegate<Search> for Run {
    /// A call, but for the question's own term, which the machine has had already.
    fn suits(search: &Search, goal: GoalId) -> bool {
        let whole = match search.table.question(search.root) {
            Goal::Gives(source, _) => source,
            _ => search.root,
        };
        let is_call = |at: Suspended| matches!(search.term(at.node).kind(), Kind::App(..));
        goal != whole && matches!(search.table.question(goal), Goal::Eval(at) if is_call(at))
    }

    fn start(
        search: &Search,
        goal: GoalId,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Run>, Exhausted> {
        let Goal::Eval(at) = search.table.question(goal) else { return Ok(None) };
        let Some(program) = search.program(at) else { return Ok(None) };
        meter.charge(program.term.size() / 8)?;
        Run::new(&program, None, meter).map(Some)
    }

    /// Only a number or a fault can be taken back: the machine's closures are not the search's.
    fn resume(
        &mut self,
        search: &mut Search,
        goal: GoalId,
        fuel: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Delegated, Exhausted> {
        match Run::resume(self, fuel, meter)? {
            None => return Ok(Delegated::Running),
            Some(Finished::Behaviour(Behaviour::Stuck(fault))) => {
                search.stuck(Task::start(goal), fault.kind)
            }
            Some(Finished::Behaviour(behaviour)) if let Some(number) = number(&behaviour) => {
                search.give_new(Task::start(goal), Runtime::Given(number))
            }
            Some(_) => return Ok(Delegated::Insufficient),
        }
        Ok(Delegated::Settled)
    }

    fn bytes(&self) -> u64 {
        Run::bytes(self)
    }
}

/// The size of a term and its definitions, with shared parts counted once.
fn nodes_reached(term: &Term) -> u64 {
    let (mut pending, mut seen) = (vec![term], FxHashSet::default());
    while let Some(term) = pending.pop() {
        if seen.insert(term.address()) {
            pending.extend(term.kind().children());
            if let Kind::Def(definition) = term.kind() {
                pending.push(definition.body());
            }
        }
    }
    seen.len() as u64
}

fn number(behaviour: &Behaviour) -> Option<Value> {
    match behaviour {
        Behaviour::Gives(results) if let [Observed::Num(number)] = &results[..] => {
            Some(Value::Num(number.clone()))
        }
        _ => None,
    }
}

/// A run that the answer does not depend on just ends when it outgrows the memory.
fn optional(result: Result<Option<Finished>, Exhausted>) -> Result<Option<Finished>, Exhausted> {
    match result {
        Err(Exhausted::Memory(_)) => Ok(Some(Finished::HandOver)),
        other => other,
    }
}
