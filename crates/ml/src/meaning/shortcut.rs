//! Gives the work that makes no choice to the fast machine, which does not notice loops.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tabulam_core::{Dialect, Exhausted, Fault, FaultKind, Kind, Meter, Term};
use tabulam_machine::{Data, Datum, Ending, Finished, Machine, Snapshot};
use tabulam_syntax::deep;
use tabulam_tabling::{Delegate, Delegated, GoalId, Shortcut, Suspended, Turn, solve, whole_fuel};

use super::Computation;
use super::goal::{Failure, RunResult, StoreGoal, Task};
use super::live::{Live, LiveId};
use super::search::{Aim, StoreSearch};
use super::state::{Slot, UnnamedCells};

/// All that running a closed term does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The run ends.
    Ends(Ending),
    /// It has no result, because it comes back to work that is still open.
    Loops,
}

/// Runs a closed term on the machine, while the search gets a small share to look for a loop.
pub fn run(term: &Term, meter: &mut Meter<'_>) -> Result<Fate, Exhausted> {
    let mut whole = MachineWhole(Machine::new(Dialect::UNTYPED));
    whole.0.start(term, &[], None, meter)?;
    // Most runs end within the first turn, before any search is set up.
    let first_turn =
        if meter.budget().memoize { (1 << 14).min(meter.remaining() / 2) } else { u64::MAX };
    if let Some(ending) = resume(&mut whole.0, first_turn, meter)? {
        return Ok(Fate::Ends(ending));
    }
    let (mut search, root) =
        StoreSearch::new(&Computation::closed(term.clone()), None, Aim::Decide, meter)?;
    if let Some(ending) = solve(&mut *search, root, &mut whole, meter)? {
        return Ok(Fate::Ends(ending));
    }
    Ok(match (search.table.answers(root).next(), search.failure_below(root)) {
        (Some(answer), _) => {
            Fate::Ends(Ending::Value(search.snapshot(search.table.result(answer))))
        }
        _ if let Some((obstacle, site)) = search.left_open.clone() => {
            Fate::Ends(Ending::Undecided(obstacle, site))
        }
        (None, Some((Failure::Fault(kind), site))) => {
            Fate::Ends(Ending::Stuck(Fault::new(kind.clone(), site), None))
        }
        (None, _) => Fate::Loops,
    })
}

/// The machine's run of the whole question.
struct MachineWhole(Machine);

impl Shortcut<StoreSearch> for MachineWhole {
    type Answer = Ending;

    fn take_turn(
        &mut self,
        _: &mut StoreSearch,
        work: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Turn<Ending>, Exhausted> {
        Ok(resume(&mut self.0, whole_fuel(work, meter), meter)?
            .map_or(Turn::Pending, Turn::Answered))
    }

    fn bytes(&self) -> u64 {
        self.0.bytes()
    }
}

/// The machine's run of one goal that holds no cell, address or table.
pub(super) struct MachinePart(Machine);

impl Delegate<StoreSearch> for MachinePart {
    fn suits(search: &StoreSearch, goal: GoalId) -> bool {
        let (state, limit) = match search.table.question(goal) {
            StoreGoal::Eval(at, state) => {
                (state, search.code.values(at).iter().map(|value| search.slot_limit(*value)).max())
            }
            StoreGoal::Apply { function, argument, state } => {
                (state, Some(search.slot_limit(function).max(search.slot_limit(argument))))
            }
            _ => return false,
        };
        // The cells that the machine makes are not taken back, so they go unnamed.
        limit.unwrap_or(0) == 0 && search.states.unnamed(state) == UnnamedCells::Allowed
    }

    fn start(
        search: &StoreSearch,
        goal: GoalId,
        meter: &mut Meter<'_>,
    ) -> Result<Option<MachinePart>, Exhausted> {
        let mut terms = Closing { search, done: FxHashMap::default(), room: 1 << 16 };
        let term = match search.table.question(goal) {
            StoreGoal::Eval(at, _) => terms.term(at),
            StoreGoal::Apply { function, argument, .. } => terms
                .value(function)
                .zip(terms.value(argument))
                .map(|(function, argument)| Term::app(function, argument)),
            _ => None,
        };
        meter.charge(((1 << 16) - terms.room) / 8)?;
        let Some(term) = term else { return Ok(None) };
        let mut machine = Machine::new(Dialect::UNTYPED);
        machine.start(&term, &[], None, meter)?;
        Ok(Some(MachinePart(machine)))
    }

    /// Only data or a fault can be taken back: the machine's closures and cells are not the search's.
    fn resume(
        &mut self,
        search: &mut StoreSearch,
        goal: GoalId,
        fuel: u64,
        meter: &mut Meter<'_>,
    ) -> Result<Delegated, Exhausted> {
        let (StoreGoal::Eval(_, state) | StoreGoal::Apply { state, .. }) =
            search.table.question(goal)
        else {
            unreachable!("the goal suits the machine")
        };
        match resume(&mut self.0, fuel, meter)? {
            None => return Ok(Delegated::Running),
            Some(Ending::Value(Snapshot { root, .. })) => match search.imported(&root, meter)? {
                Some(value) if search.states.ignores_garbage(state) => {
                    search.give(Task::start(goal), value, state)
                }
                // The goal has other results too if one of those cells takes an address.
                Some(value) => {
                    search.give(Task::start(goal), value, state);
                    return Ok(Delegated::Insufficient);
                }
                None => return Ok(Delegated::Insufficient),
            },
            // The machine takes the types at their word, and the values of a claim may belie them.
            Some(Ending::Stuck(fault, _))
                if !matches!(fault.kind, FaultKind::NotANumber | FaultKind::NoCase) =>
            {
                search.fail(Task::start(goal), Failure::Fault(fault.kind))
            }
            Some(Ending::Stuck(..) | Ending::Wrong(_) | Ending::Undecided(..)) => {
                return Ok(Delegated::Insufficient);
            }
        }
        Ok(Delegated::Settled)
    }

    fn bytes(&self) -> u64 {
        self.0.bytes()
    }
}

fn resume(
    machine: &mut Machine,
    fuel: u64,
    meter: &mut Meter<'_>,
) -> Result<Option<Ending>, Exhausted> {
    Ok(machine.resume(fuel, meter)?.map(|finished| match finished {
        Finished::Ended(ending) => ending,
        Finished::Member | Finished::NotMember(_) => unreachable!("no value was asked about"),
    }))
}

/// Turns values into the closed terms that give them, unless those are too large.
struct Closing<'a> {
    search: &'a StoreSearch,
    done: FxHashMap<LiveId, Term>,
    room: u64,
}

impl Closing<'_> {
    fn term(&mut self, at: Suspended) -> Option<Term> {
        let code = &self.search.code;
        let values: FxHashMap<u32, Term> = code
            .bindings(at)
            .map(|(index, value)| Some((index, self.value(value)?)))
            .collect::<Option<_>>()?;
        Some(code.term(at.node).substitute(|index| values[&index].clone()))
    }

    fn value(&mut self, value: LiveId) -> Option<Term> {
        if let Some(term) = self.done.get(&value).cloned() {
            self.room = self.room.checked_sub(term.size())?;
            return Some(term);
        }
        let search = self.search;
        let own_size = match search.values[value] {
            Live::Closure(at) | Live::Recursive(at, _) => search.code.term(at.node).size(),
            _ => 1,
        };
        self.room = self.room.checked_sub(own_size)?;
        let term = deep(|| match &search.values[value] {
            Live::Num(number) => Some(Term::num(number.clone())),
            Live::Data(constructor, fields) => {
                let fields: Vec<Term> =
                    fields.iter().map(|field| self.value(*field)).collect::<Option<_>>()?;
                Some(Term::construct(constructor.clone(), fields))
            }
            Live::Closure(at) => self.term(*at),
            Live::Recursive(at, index) => match self.term(*at)?.kind() {
                Kind::LetRec(group, _) => Some(Term::new(Kind::LetRec(
                    group.clone(),
                    Term::var(group.len() as u32 - 1 - index),
                ))),
                _ => unreachable!("a recursive function is of a `let rec`"),
            },
            Live::Address(_) | Live::Cell(_) | Live::Table(_) => None,
        })?;
        Some(self.done.entry(value).or_insert(term).clone())
    }
}

impl StoreSearch {
    /// A result of the machine, if it is made of numbers and constructors alone.
    fn imported(
        &mut self,
        datum: &Datum,
        meter: &mut Meter<'_>,
    ) -> Result<Option<LiveId>, Exhausted> {
        meter.charge(1)?;
        match datum {
            Datum::Num(number) => Ok(Some(self.live(Live::Num(number.clone())))),
            Datum::Data(data) => {
                let fields = data.fields().iter().map(|field| self.imported(field, meter));
                let fields = deep(|| fields.collect::<Result<Option<_>, _>>())?;
                Ok(fields.map(|fields| self.data(data.constructor().clone(), fields)))
            }
            Datum::Cell(_) | Datum::Function | Datum::Sealed | Datum::Given(_) => Ok(None),
        }
    }

    /// A result of a closed term, as the machine would give it.
    fn snapshot(&self, RunResult { value, state }: RunResult) -> Snapshot {
        let (mut slots, mut done, mut cells) = (IndexSet::new(), FxHashMap::default(), Vec::new());
        let root = self.datum(value, &mut slots, &mut done);
        while let Some(&slot) = slots.get_index(cells.len()) {
            cells.push(self.datum(self.states.get(state, slot), &mut slots, &mut done));
        }
        Snapshot { root, cells }
    }

    fn datum(
        &self,
        value: LiveId,
        slots: &mut IndexSet<Slot>,
        done: &mut FxHashMap<LiveId, Datum>,
    ) -> Datum {
        match &self.values[value] {
            Live::Num(number) => Datum::Num(number.clone()),
            Live::Cell(slot) => Datum::Cell(slots.insert_full(*slot).0),
            Live::Closure(_) | Live::Recursive(..) => Datum::Function,
            Live::Data(..) if let Some(datum) = done.get(&value) => datum.clone(),
            Live::Data(constructor, fields) => {
                let fields =
                    deep(|| fields.iter().map(|field| self.datum(*field, slots, done)).collect());
                done.entry(value)
                    .or_insert(Datum::Data(Data::new(constructor.clone(), fields)))
                    .clone()
            }
            Live::Address(_) | Live::Table(_) => unreachable!("a closed term is given nothing"),
        }
    }
}
