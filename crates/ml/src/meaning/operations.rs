//! What primitives and given tables do, once their operands have values.

use tabulam_core::element::compare::{self, Comparable, Compared, Outermost};
use tabulam_core::element::{Element, Transition};
use tabulam_core::{Constructor, Exhausted, FaultKind, Kind, Meter};
use tabulam_machine::Obstacle;
use tabulam_tabling::Suspended;

use super::goal::{Failure, Interrupt, RunResult, StoreExtent, StorePremise, Task};
use super::live::{Live, LiveId};
use super::search::StoreSearch;
use super::state::{Identity, Slot, StoreState};

/// A primitive at work on a store.
pub(super) struct Operation<'a, 'm> {
    pub(super) search: &'a mut StoreSearch,
    pub(super) state: StoreState,
    pub(super) meter: &'a mut Meter<'m>,
    /// The slots that it has read, written or made.
    pub(super) used: Vec<Slot>,
}

impl StoreSearch {
    /// Gives the result of the primitive at `at` under each choice of addresses that it needs.
    pub(super) fn operate(
        &mut self,
        task: Task,
        at: Suspended,
        operands: &[LiveId],
        state: StoreState,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let (term, mut states) = (self.code.term(at.node).clone(), vec![state]);
        let attempt = |search: &mut StoreSearch, state, meter: &mut Meter<'_>| {
            let mut operation = Operation { search, state, meter, used: Vec::new() };
            let value = operation.perform(term.kind(), operands)?;
            Ok(RunResult { value, state: operation.state })
        };
        while let Some(reached) = self.first_choice(task, &mut states, meter, attempt)? {
            self.table.give(task, reached);
        }
        Ok(())
    }

    /// Waits for each entry `a @ μ -> b @ μ'` to have `a ⊑ w`, and each cell of μ below the store's.
    pub(super) fn apply_table(
        &mut self,
        task: Task,
        table: &Element,
        argument: LiveId,
        state: StoreState,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let mut entries = table.entries().unwrap_or_default();
        if let Some(number) = self.number(argument).cloned().map(Element::Num) {
            entries = &entries[entries.partition_point(|entry| entry.input.value < number)..];
            entries = &entries[..entries.partition_point(|entry| entry.input.value == number)];
        }
        for entry @ Transition { input, output } in entries {
            meter.charge(1 + input.store.cells().len() as u64)?;
            let keeps_cells =
                input.store.addresses().all(|address| output.store.get(address).is_some());
            if keeps_cells && self.may_have(argument, &input.value, state, meter)? {
                let (entry, wanted) =
                    (self.entries.intern(entry.clone()), self.wanted.intern(input.clone()));
                let covers = self.agreement(argument, vec![state], wanted, StoreExtent::Part);
                self.table.wait(task, StorePremise::Covered { entry }, covers);
            }
        }
        self.fail(task, Failure::Fault(FaultKind::NoEntry));
        Ok(())
    }

    /// Gives `(b, σ[μ'])` for an entry that applies, if σ has no address of μ' but those of μ.
    pub(super) fn follow(
        &mut self,
        task: Task,
        Transition { input, output }: &Transition,
        mut state: StoreState,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        for (address, content) in output.store.cells() {
            meter.charge(1 + self.states.addressing_cost(state))?;
            let (content, next) = (self.given(content), self.states.slots(state).end);
            state = match self.states.slot_at(state, *address) {
                Some(slot) if input.store.get(*address).is_some() => {
                    self.states.put(state, slot, content)
                }
                None if self.states.is_unclaimed(state, *address)
                    && self.states.has_room(state) =>
                {
                    let grown = self.states.put(state, next, content);
                    self.states.decide(grown, next, Some(*address))
                }
                held => {
                    let failure =
                        held.map_or(Failure::Makes(Some(*address)), |_| Failure::NotNew(*address));
                    // This says more than that no entry applies.
                    self.failures.insert(task.goal, failure);
                    return Ok(());
                }
            };
        }
        let value = self.given(&output.value);
        self.give(task, value, state);
        Ok(())
    }

    /// What is known of the address of `value`, if it is a cell.
    pub(super) fn identity(&self, value: LiveId, state: StoreState) -> Option<Identity> {
        match self.values[value] {
            Live::Address(address) => Some(Identity::Named(address)),
            Live::Cell(slot) => Some(self.states.identity(state, slot)),
            Live::Num(_)
            | Live::Data(..)
            | Live::Table(_)
            | Live::Closure(_)
            | Live::Recursive(..) => None,
        }
    }
}

impl Operation<'_, '_> {
    pub(super) fn perform(
        &mut self,
        primitive: &Kind,
        operands: &[LiveId],
    ) -> Result<LiveId, Interrupt> {
        let search = &mut *self.search;
        Ok(match (primitive, operands) {
            (Kind::Construct(constructor, _), fields) => {
                search.data(constructor.clone(), fields.into())
            }
            (Kind::Prim(op, ..), &[left, right]) => {
                let (left, right) =
                    search.number(left).zip(search.number(right)).ok_or(FaultKind::NotANumber)?;
                let number =
                    self.meter.apply(*op, left, right)?.ok_or(FaultKind::DivisionByZero)?;
                search.live(Live::Num(number))
            }
            (Kind::Compare(comparison, ..), &[left, right]) => {
                let compared = compare::compare(self, *comparison, left, right)?;
                self.decided(compared, Obstacle::Order)?
            }
            (Kind::Identical(..), &[left, right]) => {
                let compared = compare::identical(self, left, right)?;
                self.decided(compared, Obstacle::Identity)?
            }
            // E[ref e]ρσ = (#a, σ1[#a = v]) where e gives (v, σ1), for every #a that σ1 lacks
            (Kind::Ref(_), _) if !search.states.has_room(self.state) => Err(Failure::Makes(None))?,
            (Kind::Ref(_), &[content]) => {
                let slot = search.states.slots(self.state).end;
                self.used.push(slot);
                self.state = search.states.put(self.state, slot, content);
                search.live(Live::Cell(slot))
            }
            // E[!e]ρσ = (σ1(#a), σ1) where e gives (#a, σ1) and σ1 has #a
            (Kind::Get(_), [cell]) => self.read(cell)?,
            // E[e1 := e2]ρσ = ((), σ2[#a = v]) where e1 gives #a, e2 gives (v, σ2), and σ2 has #a
            (Kind::Set(..), &[cell, content]) => {
                let slot = self.locate(cell)?;
                self.state = self.search.states.put(self.state, slot, content);
                self.search.data(Constructor::unit(), [].into_iter().collect())
            }
            (Kind::Fail(cause, _), _) => Err(FaultKind::from(*cause))?,
            _ => unreachable!("the form is no primitive with these operands"),
        })
    }

    /// The slot of a cell. An address that no cell has yet may be that of any undecided one.
    fn locate(&mut self, cell: LiveId) -> Result<Slot, Interrupt> {
        let (identity, state) = (self.search.identity(cell, self.state), self.state);
        let states = &mut self.search.states;
        let slot = match identity.ok_or(FaultKind::NotACell)? {
            Identity::Unnamed(slot) | Identity::Undecided(slot) => Some(slot)
                .filter(|slot| states.slots(state).contains(slot))
                .ok_or(Failure::Lacks(None))?,
            Identity::Named(address) if let Some(slot) = states.slot_at(state, address) => slot,
            Identity::Named(address) => {
                let slots = if states.is_unclaimed(state, address) {
                    states.undecided(state)
                } else {
                    Vec::new()
                };
                if slots.is_empty() {
                    return Err(Failure::Lacks(Some(address)).into());
                }
                let choices =
                    slots.into_iter().map(|slot| states.decide(state, slot, Some(address)));
                return Err(Interrupt::Choose(choices.collect()));
            }
        };
        self.used.push(slot);
        Ok(slot)
    }

    fn decided(&mut self, compared: Compared, if_open: Obstacle) -> Result<LiveId, Interrupt> {
        match compared {
            Compared::Gives(result) => Ok(self.search.given(&result)),
            Compared::Stuck(fault) => Err(fault.into()),
            Compared::Loops => Err(Failure::Loops.into()),
            Compared::Open => Err(Interrupt::Open(if_open)),
        }
    }
}

impl Comparable for Operation<'_, '_> {
    type Value = LiveId;
    type Stop = Interrupt;

    fn outermost<'v>(&'v self, value: &'v LiveId) -> Outermost<'v, LiveId> {
        match &self.search.values[*value] {
            Live::Num(number) => Outermost::Num(number),
            Live::Data(constructor, fields) => Outermost::Data(constructor, fields),
            Live::Address(_) | Live::Cell(_) => Outermost::Cell,
            Live::Table(_) | Live::Closure(_) | Live::Recursive(..) => Outermost::Function,
        }
    }

    fn read(&mut self, cell: &LiveId) -> Result<LiveId, Interrupt> {
        let slot = self.locate(*cell)?;
        Ok(self.search.states.get(self.state, slot))
    }

    fn same_cell(&mut self, left: &LiveId, right: &LiveId) -> Result<bool, Interrupt> {
        let [left, right] = [left, right].map(|cell| self.search.identity(*cell, self.state));
        let states = &mut self.search.states;
        match left.zip(right) {
            Some(
                (Identity::Undecided(slot), Identity::Named(address))
                | (Identity::Named(address), Identity::Undecided(slot)),
            ) if states.is_unclaimed(self.state, address) => {
                Err(Interrupt::Choose(states.decisions(self.state, slot)))
            }
            _ => Ok(left == right),
        }
    }

    fn spend(&mut self) -> Result<(), Interrupt> {
        Ok(self.meter.charge(1)?)
    }
}
