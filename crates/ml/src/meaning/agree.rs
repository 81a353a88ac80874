//! Compares a value and its store with what the claim wants of them, choosing addresses on the way.
//!
//! Data and addresses are compared at once. A closure has a table if it has each entry, and those
//! become goals, once the addresses of the cells that it has captured are decided.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use tabulam_core::element::{Address, Element, Stored};
use tabulam_core::{Exhausted, Meter};

use super::goal::{Failure, Interrupt, RunResult, StoreExtent, StoreGoal, StorePremise, Task};
use super::live::{Live, LiveId};
use super::pool::Id;
use super::search::StoreSearch;
use super::state::{Identity, Slot, StoreState, UnnamedCells};

const FEW_CHOICES: usize = 32;

/// A comparison in progress.
struct PartialAgreement<'w> {
    state: StoreState,
    /// Each closure, with a table that it must have.
    tables: Vec<(LiveId, &'w Element)>,
}

impl StoreSearch {
    /// The goal that compares `value` in each of `states`, the last first.
    pub(super) fn agreement(
        &mut self,
        value: LiveId,
        states: Vec<StoreState>,
        wanted: Id<Stored>,
        extent: StoreExtent,
    ) -> StoreGoal {
        let states = self.state_lists.intern_holding(size_of_val(&states[..]), states);
        StoreGoal::Agree { value, states, wanted, extent }
    }

    /// The result that a [`StoreGoal::Means`] or [`StoreGoal::Maps`] asks for.
    pub(super) fn wanted_by(&mut self, goal: StoreGoal) -> Id<Stored> {
        match goal {
            StoreGoal::Means { wanted, .. } => wanted,
            StoreGoal::Maps { entry, .. } => self.wanted.intern(self.entries[entry].output.clone()),
            _ => unreachable!("{goal:?} asks for no result"),
        }
    }

    /// Finds one choice of addresses that fits but for the closures, and waits for those. The other
    /// choices are a goal of their own, so that a closure that never ends hides none of them.
    pub(super) fn agree(
        &mut self,
        task: Task,
        value: LiveId,
        states: Id<Vec<StoreState>>,
        wanted: Id<Stored>,
        extent: StoreExtent,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted> {
        let (mut states, stored) = (self.state_lists[states].clone(), self.wanted[wanted].clone());
        meter.charge(states.len() as u64 / 32)?;
        let attempt = |search: &mut StoreSearch, state, meter: &mut Meter<'_>| {
            let agreement = search.agree_but_for_closures(
                RunResult { value, state },
                &stored,
                extent,
                meter,
            )?;
            Ok((agreement.state, search.entry_goals(agreement, extent, meter)?))
        };
        let Some((state, goals)) = self.first_choice(task, &mut states, meter, attempt)? else {
            return Ok(());
        };
        let is_settled = goals.is_empty() && extent == StoreExtent::Whole;
        let all = StoreGoal::All(self.goal_lists.intern_holding(size_of_val(&goals[..]), goals));
        self.table.wait(task, StorePremise::Entries { state }, all);
        if !is_settled && !states.is_empty() {
            // Many choices are halved, so that their answers need not pass through a long chain.
            let first = if states.len() > FEW_CHOICES {
                states.split_off(states.len() / 2)
            } else {
                Vec::new()
            };
            for states in [first, states].into_iter().filter(|states| !states.is_empty()) {
                let otherwise = self.agreement(value, states, wanted, extent);
                self.table.wait(task, StorePremise::Otherwise, otherwise);
            }
        }
        Ok(())
    }

    /// False if `value` lacks `wanted` whatever its closures do.
    pub(super) fn may_have(
        &mut self,
        value: LiveId,
        wanted: &Element,
        state: StoreState,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Exhausted> {
        self.has(value, wanted, &mut PartialAgreement { state, tables: Vec::new() }, meter)
    }

    fn agree_but_for_closures<'w>(
        &mut self,
        RunResult { value, state }: RunResult,
        wanted: &'w Stored,
        extent: StoreExtent,
        meter: &mut Meter<'_>,
    ) -> Result<PartialAgreement<'w>, Interrupt> {
        let mut agreement = PartialAgreement { state, tables: Vec::new() };
        if !self.has(value, &wanted.value, &mut agreement, meter)? {
            return Err(Failure::OtherValue(RunResult { value, state: agreement.state }).into());
        }
        // What one cell holds may give another its address.
        let mut unplaced: Vec<&(Address, Element)> = wanted.store.cells().iter().collect();
        while !unplaced.is_empty() {
            let (cells, mut slots) = (std::mem::take(&mut unplaced), Vec::new());
            for cell @ (address, _) in cells {
                meter.charge(1 + self.states.addressing_cost(state))?;
                match self.states.slot_at(agreement.state, *address) {
                    Some(slot) => slots.push((slot, cell)),
                    None if self.states.is_unclaimed(agreement.state, *address) => {
                        unplaced.push(cell)
                    }
                    None => return Err(Failure::Lacks(Some(*address)).into()),
                }
            }
            if slots.is_empty() {
                let reached = RunResult { value, state: agreement.state };
                return Err(self.place_one(&unplaced, reached, extent, meter)?);
            }
            for (slot, (address, content)) in slots {
                let held = self.states.get(state, slot);
                if !self.has(held, content, &mut agreement, meter)? {
                    let found = RunResult { value: held, state: agreement.state };
                    return Err(Failure::OtherContent(*address, found).into());
                }
            }
        }
        Ok(agreement)
    }

    /// `wanted ⊑ value`. An undecided cell takes the address that it is compared with.
    fn has<'w>(
        &mut self,
        value: LiveId,
        wanted: &'w Element,
        agreement: &mut PartialAgreement<'w>,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Exhausted> {
        let mut pending = vec![(value, wanted)];
        while let Some((value, wanted)) = pending.pop() {
            meter.charge(1)?;
            let fits = match (&self.values[value], wanted) {
                (Live::Num(found), Element::Num(number)) => found == number,
                (Live::Data(constructor, fields), Element::Data(data)) => {
                    pending.extend(fields.iter().copied().zip(&data.1).rev());
                    *constructor == data.0
                }
                (Live::Table(table), Element::Table(_)) => wanted.below(table, meter)?,
                (Live::Closure(_) | Live::Recursive(..), Element::Table(entries)) => {
                    agreement.tables.extend((!entries.is_empty()).then_some((value, wanted)));
                    true
                }
                (_, Element::Address(address)) => match self.identity(value, agreement.state) {
                    Some(Identity::Undecided(slot))
                        if self.states.is_unclaimed(agreement.state, *address) =>
                    {
                        meter.charge(self.states.addressing_cost(agreement.state))?;
                        agreement.state = self.states.decide(agreement.state, slot, Some(*address));
                        true
                    }
                    identity => identity == Some(Identity::Named(*address)),
                },
                _ => false,
            };
            if !fits {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Chooses a slot for whichever of the `unplaced` cells has the fewest that may hold its content.
    fn place_one(
        &mut self,
        unplaced: &[&(Address, Element)],
        reached: RunResult,
        extent: StoreExtent,
        meter: &mut Meter<'_>,
    ) -> Result<Interrupt, Exhausted> {
        let state = reached.state;
        meter.charge(self.states.slots(state).len() as u64)?;
        let mut slots = self.states.undecided(state);
        if let ([only], [(address, _), ..]) = (&slots[..], unplaced) {
            // Trying it tells the user what it holds instead.
            return Ok(Interrupt::Choose(vec![self.states.decide(state, *only, Some(*address))]));
        }
        if extent == StoreExtent::Whole {
            // The run is over, so of cells that nothing mentions and that hold the same, one will do.
            let (mentioned, mut contents) = (self.mentioned(reached, meter)?, FxHashSet::default());
            slots.retain(|slot| {
                mentioned.contains(slot) || contents.insert(self.states.get(state, *slot))
            });
        }
        let mut best: Option<(Address, Vec<Slot>)> = None;
        for (address, content) in unplaced {
            let mut fitting = Vec::new();
            for slot in &slots {
                fitting.extend(
                    self.may_have(self.states.get(state, *slot), content, state, meter)?
                        .then_some(*slot),
                );
            }
            let count = fitting.len();
            if best.as_ref().is_none_or(|(_, fewest)| count < fewest.len()) {
                best = Some((*address, fitting));
            }
            if count <= 1 {
                break;
            }
        }
        let (address, fitting) = best.expect("a cell is unplaced");
        if fitting.is_empty() {
            return Ok(Failure::NeverMakes(address).into());
        }
        let choices =
            fitting.into_iter().map(|slot| self.states.decide(state, slot, Some(address)));
        Ok(Interrupt::Choose(choices.collect()))
    }

    /// The slots that the value or any cell holds.
    fn mentioned(
        &self,
        RunResult { value, state }: RunResult,
        meter: &mut Meter<'_>,
    ) -> Result<BTreeSet<Slot>, Exhausted> {
        let contents = self.states.slots(state).map(|slot| self.states.get(state, slot));
        self.slots_in(contents.chain([value]).collect(), meter)
    }

    /// A goal for each entry that a closure must have.
    fn entry_goals(
        &mut self,
        PartialAgreement { state, tables }: PartialAgreement<'_>,
        extent: StoreExtent,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<StoreGoal>, Interrupt> {
        if !self.states.unclaimed(state).is_empty() {
            let captured =
                self.slots_in(tables.iter().map(|(closure, _)| *closure).collect(), meter)?;
            let is_undecided =
                |slot: &Slot| self.states.identity(state, *slot) == Identity::Undecided(*slot);
            if let Some(slot) = captured.into_iter().find(is_undecided) {
                return Err(Interrupt::Choose(self.states.decisions(state, slot)));
            }
        }
        let unnamed = match extent {
            StoreExtent::Whole => self.states.unnamed(state),
            StoreExtent::Part => UnnamedCells::Forbidden,
        };
        let mut goals = Vec::new();
        for (closure, table) in tables {
            let outer = self.states.nested(state, self.slot_limit(closure), unnamed);
            for entry in table.entries().unwrap_or_default() {
                meter.charge(1)?;
                goals.push(StoreGoal::Maps {
                    closure,
                    entry: self.entries.intern(entry.clone()),
                    outer,
                });
            }
        }
        Ok(goals)
    }
}
