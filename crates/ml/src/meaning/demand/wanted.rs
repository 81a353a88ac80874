//! The demands that come from the claim, with the cells that it does not name put in.

use rustc_hash::FxHashMap;
use tabulam_core::Exhausted;
use tabulam_core::element::{Element, Store, Stored, Transition};
use tabulam_syntax::deep;
use tabulam_tabling::AnswerId;

use super::{CellDemands, Drafter, RunId};
use crate::meaning::goal::{RunResult, StoreGoal, StorePremise};
use crate::meaning::live::{Live, LiveId};
use crate::meaning::state::StoreState;

/// A run, the answer that it gives, and all that is demanded of that.
type Demanded = (RunId, AnswerId, Stored, CellDemands);

/// How a [`StoreGoal::Agree`] came to hold.
struct Agreed {
    value: LiveId,
    state: StoreState,
    /// The answer for each entry that a closure has to have.
    entries: FxHashMap<(LiveId, Transition), AnswerId>,
}

impl Drafter<'_, '_> {
    /// For the answer to a [`StoreGoal::Means`] or [`StoreGoal::Maps`] that asks for `wanted`.
    pub(super) fn confirmed(
        &mut self,
        outer: Option<RunId>,
        answer: AnswerId,
        wanted: &Stored,
    ) -> Result<Demanded, Exhausted> {
        let (StorePremise::Confirmed { candidate }, agreement) = self.last_premise(answer) else {
            unreachable!("not a question about a result")
        };
        let agreed = self.agreed(agreement);
        let (run, mut cells) = (self.checked_run(outer, agreed.state)?, CellDemands::new());
        let value = self.shown(run, &agreed, agreed.value, &wanted.value)?;
        self.demand_store(run, &agreed, &wanted.store, &mut cells)?;
        Ok((
            run,
            candidate,
            Stored { value, store: self.whole_store(run, agreed.state, &cells)? },
            cells,
        ))
    }

    /// For an answer of which nothing is asked.
    pub(super) fn unconstrained(&mut self, answer: AnswerId) -> Result<Demanded, Exhausted> {
        let RunResult { value, state } = self.search.table.result(answer);
        let (run, cells) = (self.checked_run(None, state)?, CellDemands::new());
        let result =
            Stored { value: self.least(run, value)?, store: self.whole_store(run, state, &cells)? };
        Ok((run, answer, result, cells))
    }

    /// Gathers the evidence that an argument and the store cover the `input` of a given entry.
    pub(super) fn covered(
        &mut self,
        run: RunId,
        agreement: AnswerId,
        input: &Stored,
        cells: &mut CellDemands,
    ) -> Result<(), Exhausted> {
        let agreed = self.agreed(agreement);
        self.shown(run, &agreed, agreed.value, &input.value)?;
        self.demand_store(run, &agreed, &input.store, cells)
    }

    fn demand_store(
        &mut self,
        run: RunId,
        agreed: &Agreed,
        wanted: &Store,
        cells: &mut CellDemands,
    ) -> Result<(), Exhausted> {
        for (address, content) in wanted.cells() {
            let slot =
                self.search.states.slot_at(agreed.state, *address).expect("the cell was found");
            let demand =
                self.shown(run, agreed, self.search.states.get(agreed.state, slot), content)?;
            self.demand_of_cell(run, (slot, agreed.state), &demand, cells)?;
        }
        Ok(())
    }

    fn whole_store(
        &mut self,
        run: RunId,
        state: StoreState,
        cells: &CellDemands,
    ) -> Result<Store, Exhausted> {
        let slots = self.search.states.slots(state);
        let all =
            slots.map(|slot| Ok((self.address(run, slot), self.content(run, slot, state, cells)?)));
        Ok(Store::new(all.collect::<Result<Vec<_>, Exhausted>>()?))
    }

    /// Gathers the evidence that `value` has `wanted`, and returns that with its unnamed cells.
    fn shown(
        &mut self,
        run: RunId,
        agreed: &Agreed,
        value: LiveId,
        wanted: &Element,
    ) -> Result<Element, Exhausted> {
        self.spend(1)?;
        deep(|| match (self.search.values[value].clone(), wanted) {
            (Live::Data(constructor, fields), Element::Data(data)) => {
                let fields = fields
                    .iter()
                    .zip(&data.1)
                    .map(|(field, own)| self.shown(run, agreed, *field, own));
                Ok(Element::data(constructor, fields.collect::<Result<Vec<_>, _>>()?))
            }
            (Live::Closure(_) | Live::Recursive(..), Element::Table(entries)) => {
                let entries = entries.iter().map(|entry| {
                    self.entry(run, value, entry, agreed.entries[&(value, entry.clone())])
                });
                Ok(Element::table(entries.collect::<Result<Vec<_>, _>>()?))
            }
            _ => Ok(wanted.clone()),
        })
    }

    /// The same for one entry of a closure, which `answer` shows.
    fn entry(
        &mut self,
        outer: RunId,
        closure: LiveId,
        wanted: &Transition,
        answer: AnswerId,
    ) -> Result<Transition, Exhausted> {
        let (run, call, output, mut cells) = self.confirmed(Some(outer), answer, &wanted.output)?;
        let body = self.eval(run, self.last_premise(call).1, &output.value, &mut cells)?;
        let entry = Transition { input: wanted.input.clone(), output };
        self.bodies.entry((self.owned(outer, closure), entry.clone())).or_insert(body);
        Ok(entry)
    }

    fn agreed(&self, mut agreement: AnswerId) -> Agreed {
        let StoreGoal::Agree { value, .. } = self.question(agreement) else {
            unreachable!("not a comparison")
        };
        let table = &self.search.table;
        loop {
            match self.last_premise(agreement) {
                (StorePremise::Otherwise, other) => agreement = other,
                (StorePremise::Entries { state }, all) => {
                    let entries = table.children(table.goal_of(all)).filter_map(|goal| match table
                        .question(goal)
                    {
                        StoreGoal::Maps { closure, entry, .. } => Some((
                            (closure, self.search.entries[entry].clone()),
                            table.answers(goal).next()?,
                        )),
                        _ => None,
                    });
                    return Agreed { value, state, entries: entries.collect() };
                }
                (premise, _) => unreachable!("{premise:?} ends no comparison"),
            }
        }
    }
}
