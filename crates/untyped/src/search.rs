//! Exact membership, by running closures against tables.
//!
//! `E[e]ρ` is infinite, but it is the union of the few directed sets that the results of running `e`
//! stand for. The search finds those results. It is fair, so an endless branch hides no other, and
//! tabled, so choices that meet again merge and a call that meets itself gets its least solution.
//!
//! [`rules`] holds the equations. [`table`] and [`sweep`] solve them and know nothing of their
//! content. [`race`] gives the work that makes no choice to the fast machine.

mod code;
mod diagnose;
mod forms;
mod lower;
mod race;
mod rules;
mod runtime;
mod sweep;
mod table;

use rustc_hash::FxHashMap;

pub(crate) use code::{NodeId, Suspended};
pub(crate) use runtime::{Content, Rt, Runtime};
pub(crate) use table::{AnswerId, Goal, GoalId};

use self::code::Code;
use self::race::{Lead, Races};
use self::runtime::Runtimes;
use self::table::{Table, Taint};
use crate::{Behaviour, Exhausted, Fault, Membership, Meter, Program, Semantics, Undecided, Value};

impl Program {
    /// Decides `value ∈ E[e]ρ`.
    ///
    /// ```
    /// use tabulam_syntax::{Language, Model, Module};
    /// use tabulam_untyped::{Budget, Meter, Program, Semantics, Value};
    ///
    /// let module = Module::read(r"\x. x + 1", Language::Untyped, &[]);
    /// let program = Program::closed(Semantics::of(Model::Siek), module.last_term().unwrap().clone());
    /// let table = Value::table([(Value::num(0), Value::num(1))]);
    /// assert!(program.has(&table, &mut Meter::new(Budget::default()))?.is_member());
    /// # Ok::<(), tabulam_untyped::Undecided>(())
    /// ```
    pub fn has(&self, value: &Value, meter: &mut Meter<'_>) -> Result<Membership, Undecided> {
        match solve(self, Some(value), Purpose::Decide, meter)? {
            Solved::Machine(Lead::Membership(membership)) => Ok(membership),
            Solved::Machine(Lead::Behaviour(found)) => Ok(diagnose::against_number(value, found)),
            Solved::Search(search) if search.proof().is_some() => Ok(Membership::Member),
            Solved::Search(search) => Ok(Membership::NotMember(search.mismatch())),
        }
    }

    /// Everything that running the program does: all its results, or why it has none.
    pub fn behaviour(&self, meter: &mut Meter<'_>) -> Result<Behaviour, Undecided> {
        match solve(self, None, Purpose::Decide, meter)? {
            Solved::Machine(Lead::Behaviour(behaviour)) => Ok(behaviour),
            Solved::Machine(Lead::Membership(_)) => unreachable!("no value was asked about"),
            Solved::Search(search) => Ok(search.behaviour_of(search.root)),
        }
    }

    /// The finished search, in which every answer records the answers that it came from.
    pub(crate) fn record(
        &self,
        wanted: Option<&Value>,
        meter: &mut Meter<'_>,
    ) -> Result<Box<Search>, Undecided> {
        match solve(self, wanted, Purpose::Record, meter)? {
            Solved::Search(search) => Ok(search),
            Solved::Machine(_) => {
                unreachable!("the machine keeps no record, so it was not started")
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// Only the answer matters.
    Decide,
    /// A derivation will be read from the search, so no answer may lack its premises.
    Record,
}

enum Solved {
    Machine(Lead),
    Search(Box<Search>),
}

/// The state of one question.
pub(crate) struct Search {
    pub(crate) semantics: Semantics,
    pub(crate) code: Code,
    pub(crate) runtimes: Runtimes,
    pub(crate) table: Table,
    pub(crate) root: GoalId,
    purpose: Purpose,
    /// Whether each call is also made with the empty table in place of a function argument.
    starving: bool,
    /// Why each of these goals has no result, should it turn out to have none.
    faults: FxHashMap<GoalId, Fault>,
    /// Under `distributive`, the answer that joins all the function results of a call so far.
    joins: FxHashMap<GoalId, AnswerId>,
    /// The goal that unrolls each `fix`.
    unrollings: FxHashMap<Suspended, GoalId>,
}

fn solve(
    program: &Program,
    wanted: Option<&Value>,
    purpose: Purpose,
    meter: &mut Meter<'_>,
) -> Result<Solved, Undecided> {
    let mut races = Races::new(program, wanted, purpose, meter)?;
    // Most questions end within the machine's head start, before any search is set up.
    if let Some(lead) = races.head_start(program, wanted, meter)? {
        return Ok(Solved::Machine(lead));
    }
    let mut search = Box::new(Search::new(program, wanted, purpose, meter)?);
    if let Some(lead) = search.run(&mut races, meter)? {
        return Ok(Solved::Machine(lead));
    }
    if wanted.is_some() && search.proof().is_some()
        || !search.table.is_tainted(search.root, Taint::Doubt)
    {
        return Ok(Solved::Search(search));
    }
    // Meanings are closed downward, so an argument may stand for less than it is. That matters only
    // to `abs(none)`, and it can show that a value is there but not that it is missing.
    *search = Search { starving: true, ..Search::new(program, wanted, purpose, meter)? };
    search.run(&mut Races::none(), meter)?;
    if wanted.is_some() && search.proof().is_some() {
        Ok(Solved::Search(search))
    } else {
        Err(Undecided::NotMonotone)
    }
}

impl Search {
    fn new(
        program: &Program,
        wanted: Option<&Value>,
        purpose: Purpose,
        meter: &mut Meter<'_>,
    ) -> Result<Search, Exhausted> {
        let (mut code, mut runtimes, mut table) =
            (Code::default(), Runtimes::default(), Table::default());
        let env: Vec<Rt> = program
            .env
            .iter()
            .map(|(_, value)| runtimes.exactly(value, program.semantics))
            .collect();
        let mut root = table.goal(Goal::Eval(code.root(&program.term, &env, meter)?));
        if let Some(wanted) = wanted {
            root = table.goal(Goal::Gives(root, runtimes.given(wanted)));
        }
        let (faults, joins, unrollings) = Default::default();
        Ok(Search {
            semantics: program.semantics,
            code,
            runtimes,
            table,
            root,
            purpose,
            starving: false,
            faults,
            joins,
            unrollings,
        })
    }

    /// The first answer to the question.
    pub(crate) fn proof(&self) -> Option<AnswerId> {
        self.table.answers(self.root).next()
    }

    /// Works until the root goal is complete, or the machine has settled the whole question.
    fn run(&mut self, races: &mut Races, meter: &mut Meter<'_>) -> Result<Option<Lead>, Exhausted> {
        const SLICE: u64 = 128;
        // A task slows down as the table outgrows the processor's caches, so it comes to cost more.
        // Choices count most, since each is looked up at a random place.
        const BYTES_PER_EXTRA_STEP: u64 = 256 << 20;
        const CHOICES_PER_EXTRA_STEP: u64 = 1 << 17;
        let mut next_sweep = SLICE;
        while self.table.is_open(self.root) {
            let before = self.table.work();
            while self.table.work() < before + SLICE
                && let Some(task) = self.table.next_task()
            {
                self.advance(task, meter)?;
            }
            let work = self.table.work() - before;
            let bytes = self.bytes();
            let extra =
                bytes / BYTES_PER_EXTRA_STEP + self.table.choices() / CHOICES_PER_EXTRA_STEP;
            meter.charge(work * (1 + extra))?;
            meter.hold(bytes + races.bytes())?;
            if self.table.is_open(self.root)
                && (self.table.is_idle() || self.table.work() >= next_sweep)
            {
                let swept = self.table.sweep(self.root);
                meter.charge(swept.cost / 8)?;
                // Waiting in proportion to its cost makes sweeping constant time per step.
                next_sweep = self.table.work() + SLICE.max(2 * swept.cost);
                swept.notices.into_iter().for_each(|(goal, notice)| self.notice(goal, notice));
                races.enter(self, swept.cost, meter)?;
            }
            if self.table.is_open(self.root)
                && !self.table.is_idle()
                && let Some(lead) = races.take_turn(self, work, meter)?
            {
                return Ok(Some(lead));
            }
            if races.settled_a_part() {
                // All the work below that goal has become needless.
                next_sweep = 0;
            }
        }
        Ok(None)
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.code.bytes()
            + self.runtimes.bytes()
            + self.table.bytes()
            + 128 * self.faults.len() as u64
    }
}

/// The bytes that an array of `capacity` elements takes.
fn bytes_for<T>(capacity: usize) -> u64 {
    (capacity * size_of::<T>()) as u64
}

/// The same for an `IndexSet` or `IndexMap`, which adds a hash and an index to each element.
fn bytes_for_indexed<T>(capacity: usize) -> u64 {
    bytes_for::<(T, [u64; 3])>(capacity)
}
