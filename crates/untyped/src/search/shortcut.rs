//! Shares the work between the search and the fast machine.
//!
//! The machine is about a hundred times faster, but it stops at a choice and does not notice a loop.
//! So the two take turns, and whichever finishes first settles the goal. The machine starts on the
//! whole question. After a choice it goes on with the long calls that have made none.
//! Turns are counted in steps, so the result never depends on the clock.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use tabulam_syntax::{Kind, Model, Term};
use tabulam_tabling::{GoalId, Mark, Shortcut, Suspended, Turn};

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
    parts: Vec<(GoalId, Run)>,
    /// Whether the machine may be given single goals.
    takes_parts: bool,
    tried: FxHashSet<GoalId>,
    /// The number of runs of parts that settled nothing, and the steps of all runs of parts.
    failures: u64,
    spent_on_parts: u64,
    /// How much work the search must have done before another part is started.
    next_entry: u64,
}

/// Machine steps for each step of the search, while the machine may yet do it all.
const WHOLE_SHARE: u64 = 512;
/// The same, once the search is known to be needed.
const PART_SHARE: u64 = 32;
const MOST_PARTS: usize = 4;
/// Work of the search between attempts to hand a goal over. Shorter calls are not worth compiling.
const ENTRY_INTERVAL: u64 = 2048;

impl MachineRuns {
    pub(super) fn none() -> MachineRuns {
        let (parts, tried) = Default::default();
        MachineRuns {
            whole: None,
            by_name: false,
            parts,
            takes_parts: false,
            tried,
            failures: 0,
            spent_on_parts: 0,
            next_entry: ENTRY_INTERVAL,
        }
    }

    pub(super) fn new(
        program: &Program,
        wanted: Option<&Value>,
        purpose: Purpose,
        meter: &mut Meter<'_>,
    ) -> Result<MachineRuns, Exhausted> {
        let by_name = program.semantics.by_name();
        let whole = match (purpose, by_name) {
            (Purpose::Record, _) => return Ok(MachineRuns::none()),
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
        Ok(MachineRuns { whole, by_name, takes_parts: !by_name, ..MachineRuns::none() })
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

    /// In the last quarter of the budget a loop has become likely, so the search gets more.
    fn favours_whole(&self, meter: &Meter<'_>) -> bool {
        self.whole.is_some() && !self.by_name && meter.remaining() > meter.budget().steps / 4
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

    /// Only a number or a fault can be taken back: the machine's closures are not the search's.
    fn settle(&mut self, search: &mut Search, goal: GoalId, finished: Finished) {
        if !search.table.is_open(goal) {
            return;
        }
        match finished {
            Finished::Behaviour(Behaviour::Stuck(fault)) => {
                search.stuck(Task::start(goal), fault.kind)
            }
            Finished::Behaviour(behaviour) if let Some(number) = number(&behaviour) => {
                search.give_new(Task::start(goal), Runtime::Given(number));
            }
            _ => {
                // The next goal down may fail the same way, so the search first earns what was spent.
                const FREE_FAILURES: u64 = 4;
                self.failures += 1;
                if self.failures > FREE_FAILURES {
                    self.next_entry = self.next_entry.max(self.spent_on_parts / 4);
                }
                return;
            }
        }
        search.table.close(goal);
    }

    fn outermost_without_choice(&self, search: &Search) -> Option<(GoalId, Suspended)> {
        let table = &search.table;
        // The machine has had the root's own term already, and keeps what is below its parts.
        let whole = if let Goal::Gives(source, _) = table.question(search.root) {
            source
        } else {
            search.root
        };
        let mut goals = IndexSet::<GoalId, rustc_hash::FxBuildHasher>::from_iter([search.root]);
        for next in 0.. {
            let goal = *goals.get_index(next)?;
            if let Goal::Eval(at) = table.question(goal)
                && matches!(search.term(at.node).kind(), Kind::App(..))
                && goal != whole
                && !table.is_marked(goal, Mark::CHOICE)
                && !self.tried.contains(&goal)
            {
                return Some((goal, at));
            }
            if self.parts.iter().all(|(running, _)| *running != goal) {
                goals.extend(table.children(goal).filter(|child| table.is_open(*child)));
            }
        }
        None
    }
}

impl Shortcut<Search> for MachineRuns {
    type Answer = MachineAnswer;

    /// Gives the machine its share for `work` steps of the search.
    fn take_turn(
        &mut self,
        search: &mut Search,
        work: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Turn<MachineAnswer>, Exhausted> {
        // A small budget is shared too, or the search would never get to see a loop.
        let fuel = |share: u64, meter: &Meter<'_>| (work * share).min(meter.remaining() / 4).max(1);
        let share = if self.favours_whole(meter) { WHOLE_SHARE } else { PART_SHARE };
        if let Some(answer) = self.run_whole(fuel(share, meter), meter)? {
            return Ok(Turn::Answered(answer));
        }
        let fuel = fuel(PART_SHARE, meter).div_ceil(self.parts.len().max(1) as u64);
        let mut turn = Turn::Pending;
        for (goal, mut run) in std::mem::take(&mut self.parts) {
            let before = meter.spent();
            let finished = optional(run.resume(fuel, meter))?;
            self.spent_on_parts += meter.spent() - before;
            match finished {
                None => self.parts.push((goal, run)),
                Some(finished) => {
                    self.settle(search, goal, finished);
                    if !search.table.is_open(goal) {
                        turn = Turn::ClosedGoal;
                    }
                }
            }
        }
        Ok(turn)
    }

    /// Drops the runs that are no longer needed, and starts one on a long call.
    fn after_sweep(
        &mut self,
        search: &Search,
        sweep_cost: u64,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        self.parts.retain(|(goal, _)| search.table.is_needed(*goal));
        let work = search.table.work();
        if !self.takes_parts
            || self.favours_whole(meter)
            || self.parts.len() == MOST_PARTS
            || work < self.next_entry
        {
            return Ok(());
        }
        self.next_entry = work + ENTRY_INTERVAL.max(sweep_cost);
        if let Some((goal, at)) = self.outermost_without_choice(search) {
            self.tried.insert(goal);
            if let Some(program) = search.program(at) {
                meter.charge(program.term.size() / 8)?;
                self.parts.push((goal, Run::new(&program, None, meter)?));
            }
        }
        Ok(())
    }

    fn bytes(&self) -> u64 {
        self.whole.iter().chain(self.parts.iter().map(|(_, run)| run)).map(Run::bytes).sum()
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
