//! Exact membership, by running closures against tables.
//!
//! `E[e]ρ` is infinite, but it is the union of the few directed sets that the results of running `e`
//! stand for. The [fair tabled search](tabulam_tabling) finds those results by the [`equations`].
//! [`shortcut`] gives the work that makes no choice to the fast machine.

mod diagnose;
mod equations;
mod goal;
mod lowered;
mod program;
mod runtime;
mod shortcut;

use rustc_hash::FxHashMap;
use tabulam_syntax::Term;
use tabulam_tabling::{
    AnswerId, Equations, GoalId, GoalTable, SubtermId, Subterms, Suspended, Unaided, WatchEnd,
};

pub(crate) use self::goal::{Goal, Premise, Task};
use self::lowered::Lowered;
use self::runtime::Runtimes;
pub(crate) use self::runtime::{Runtime, RuntimeId};
use self::shortcut::{MachineAnswer, MachineRuns};
use crate::erased::INCOMPLETE;
use crate::{
    Behaviour, Exhausted, Fault, FaultKind, Membership, Meter, Program, Semantics, Undecided, Value,
};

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
            Solved::Machine(MachineAnswer::Membership(membership)) => Ok(membership),
            Solved::Machine(MachineAnswer::Behaviour(found)) => {
                Ok(diagnose::against_number(value, found))
            }
            Solved::Search(search) if search.proof().is_some() => Ok(Membership::Member),
            Solved::Search(search) => Ok(Membership::NotMember(search.mismatch())),
        }
    }

    /// Everything that running the program does: all its results, or why it has none.
    pub fn behaviour(&self, meter: &mut Meter<'_>) -> Result<Behaviour, Undecided> {
        match solve(self, None, Purpose::Decide, meter)? {
            Solved::Machine(MachineAnswer::Behaviour(behaviour)) => Ok(behaviour),
            Solved::Machine(MachineAnswer::Membership(_)) => {
                unreachable!("no value was asked about")
            }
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
pub(crate) enum Purpose {
    /// Only the answer matters.
    Decide,
    /// A derivation will be read from the search, so no answer may lack its premises.
    Record,
}

enum Solved {
    Machine(MachineAnswer),
    Search(Box<Search>),
}

/// The state of one question.
pub(crate) struct Search {
    pub(crate) semantics: Semantics,
    pub(crate) code: Subterms<Lowered, RuntimeId>,
    pub(crate) runtimes: Runtimes,
    pub(crate) table: GoalTable<Search>,
    pub(crate) root: GoalId,
    pub(crate) purpose: Purpose,
    /// Whether each call is also made with the empty table in place of a function argument.
    pub(crate) tries_empty_tables: bool,
    /// Why each of these goals has no result, should it turn out to have none.
    faults: FxHashMap<GoalId, Fault>,
    /// Under `distributive`, the answer that joins all the function results of a call so far.
    joins: FxHashMap<GoalId, AnswerId>,
    /// The goal that unrolls each `fix`.
    pub(crate) unrollings: FxHashMap<Suspended, GoalId>,
}

fn solve(
    program: &Program,
    wanted: Option<&Value>,
    purpose: Purpose,
    meter: &mut Meter<'_>,
) -> Result<Solved, Undecided> {
    let mut runs = MachineRuns::new(program, wanted, purpose, meter)?;
    // Most questions end within the machine's first turn, before any search is set up.
    if let Some(answer) = runs.first_turn(program, wanted, meter)? {
        return Ok(Solved::Machine(answer));
    }
    let mut search = Box::new(Search::new(program, wanted, purpose, meter)?);
    let root = search.root;
    if let Some(answer) = tabulam_tabling::solve(&mut *search, root, &mut runs, meter)? {
        return Ok(Solved::Machine(answer));
    }
    if wanted.is_some() && search.proof().is_some()
        || !search.table.is_marked(search.root, INCOMPLETE)
    {
        return Ok(Solved::Search(search));
    }
    // Meanings are closed downward, so an argument may stand for less than it is. That matters only
    // to `abs(none)`, and it can show that a value is there but not that it is missing.
    *search = Search { tries_empty_tables: true, ..Search::new(program, wanted, purpose, meter)? };
    let root = search.root;
    tabulam_tabling::solve(&mut *search, root, &mut Unaided, meter)?;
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
            (Subterms::default(), Runtimes::default(), GoalTable::default());
        let env: Vec<RuntimeId> = program
            .env
            .iter()
            .map(|(_, value)| runtimes.exactly(value, program.semantics))
            .collect();
        let mut root =
            table.goal(Goal::Eval(code.enter(Lowered::new(&program.term), &env, None, meter)?));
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
            tries_empty_tables: false,
            faults,
            joins,
            unrollings,
        })
    }

    /// The first answer to the question.
    pub(crate) fn proof(&self) -> Option<AnswerId> {
        self.table.answers(self.root).next()
    }

    pub(crate) fn term(&self, node: SubtermId) -> &Term {
        &self.code.term(node).source
    }
}

/// What the rules have in common.
impl Search {
    pub(crate) fn gives(&mut self, source: Goal, wanted: RuntimeId) -> Goal {
        Goal::Gives(self.table.goal(source), wanted)
    }

    pub(crate) fn wait_for_child(
        &mut self,
        task: Task,
        premise: Premise,
        at: Suspended,
        index: usize,
    ) {
        let child = self.code.child(at, index);
        self.table.wait(task, premise, Goal::Eval(child));
    }

    pub(crate) fn give(&mut self, task: Task, result: RuntimeId) {
        self.table.give(task, result);
    }

    pub(crate) fn give_new(&mut self, task: Task, result: Runtime) {
        let result = self.runtimes.intern(result);
        self.give(task, result);
    }

    pub(crate) fn misuse(&mut self, task: Task, kind: FaultKind) {
        self.stuck(task, kind);
        if self.semantics.dialect.goes_wrong {
            self.give_new(task, Runtime::Wrong(task.goal));
        }
    }

    pub(crate) fn stuck(&mut self, task: Task, kind: FaultKind) {
        let site = match self.table.question(task.goal) {
            Goal::Eval(at) => self.code.site(at.node),
            _ => None,
        };
        self.faults.entry(task.goal).or_insert(Fault::new(kind, site));
    }
}

impl Equations for Search {
    type Goal = Goal;
    type Result = RuntimeId;
    type Premise = Premise;

    fn table(&mut self) -> &mut GoalTable<Search> {
        &mut self.table
    }

    fn when_true(goal: Goal) -> Option<RuntimeId> {
        match goal {
            Goal::Has(_, wanted) | Goal::Gives(_, wanted) | Goal::Includes(_, wanted) => {
                Some(wanted)
            }
            Goal::Eval(_) | Goal::Apply(..) | Goal::Entry { .. } | Goal::Members(_) => None,
        }
    }

    fn start(&mut self, task: Task, meter: &mut Meter<'_>) -> Result<(), Exhausted> {
        self.begin(task, meter)
    }

    fn resume(
        &mut self,
        task: Task,
        premise: Premise,
        answer: AnswerId,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        self.take(task, premise, answer, meter)
    }

    fn notice(&mut self, goal: GoalId, notice: WatchEnd) {
        self.end_watch(goal, notice);
    }

    fn bytes(&self) -> u64 {
        self.code.bytes() + self.runtimes.bytes() + 128 * self.faults.len() as u64
    }
}
