//! Walks a successful run backwards, carrying *demands*: the finite parts of the result and of each
//! cell that mattered. That gives a draft of each step, without its environment and its store.
//!
//! At a call the body comes first. That gives the demands on the parameter and on the cells that the
//! body used, and so an entry of the function's table. Only then is the function asked for it.

mod rules;
mod wanted;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use tabulam_core::element::{Address, Element, Store, Stored, Transition};
use tabulam_core::{Exhausted, Kind, Meter, Term};
use tabulam_syntax::{Name, deep};
use tabulam_tabling::{AnswerId, Equations};

use super::goal::{StoreGoal, StorePremise};
use super::live::{Live, LiveId};
use super::search::StoreSearch;
use super::state::{Identity, Slot, StoreState};

/// All the drafts of a derivation. The last concludes it, with this `result`.
pub(super) struct Drafts {
    pub(super) drafts: Vec<StepDraft>,
    pub(super) result: Stored,
}

/// A step whose environment and store are not yet known, beyond what it needs of them.
pub(super) struct StepDraft {
    pub(super) term: Term,
    pub(super) value: Element,
    pub(super) premises: Vec<DraftPremise>,
    /// What it puts into the store after its premises.
    pub(super) writes: Vec<(Address, Element)>,
    /// The demand on each variable that is used, by ascending index.
    needs: Vec<(u32, Element)>,
    /// The cells that it reads, writes or makes.
    used: Rc<BTreeSet<Slot>>,
}

pub(super) struct DraftPremise {
    pub(super) draft: DraftId,
    pub(super) bound: Vec<(Name, Element)>,
    /// The store that it starts in, if it does not take part in passing the store on.
    pub(super) apart: Option<Store>,
}

pub(super) type DraftId = usize;

/// What is needed of the cells at one moment, where that is more than the [least](Drafter::least).
type CellDemands = BTreeMap<Slot, Element>;

/// One run that is checked against one result store, in which each slot has got its address.
struct CheckedRun {
    /// The run that made the closure that this one calls.
    outer: Option<RunId>,
    base: Slot,
    addresses: Vec<Address>,
}

type RunId = usize;

struct Drafter<'a, 'm> {
    search: &'a mut StoreSearch,
    meter: &'a mut Meter<'m>,
    drafts: Vec<StepDraft>,
    runs: Vec<CheckedRun>,
    /// The addresses that the claim mentions, and the next that might be free.
    mentioned: BTreeSet<Address>,
    next_address: u32,
    /// The run of each definition.
    definitions: FxHashMap<AnswerId, RunId>,
    /// The cells that each answer uses, and what came of each walk of it.
    used: FxHashMap<AnswerId, Rc<BTreeSet<Slot>>>,
    done: FxHashMap<(RunId, AnswerId, Element, CellDemands), (DraftId, CellDemands)>,
    least: FxHashMap<Owned, Element>,
    /// The evidence for each entry that a closure has been asked for.
    bodies: FxHashMap<(Owned, Transition), DraftId>,
    bytes: u64,
}

/// A value, with the run that gives its last slot an address. That fixes all its addresses.
type Owned = (LiveId, Option<RunId>);

/// The drafts behind `proof`, which answers the root goal.
pub(super) fn drafts(
    search: &mut StoreSearch,
    proof: AnswerId,
    wanted: Option<&Stored>,
    mentioned: BTreeSet<Address>,
    meter: &mut Meter<'_>,
) -> Result<Drafts, Exhausted> {
    let bytes = search.bytes() + search.table.bytes();
    let (drafts, runs, definitions, used, done, least, bodies) = Default::default();
    let mut drafter = Drafter {
        search,
        meter,
        drafts,
        runs,
        mentioned,
        next_address: 0,
        definitions,
        used,
        done,
        least,
        bodies,
        bytes,
    };
    let (run, answer, result, mut cells) = match wanted {
        Some(wanted) => drafter.confirmed(None, proof, wanted)?,
        None => drafter.unconstrained(proof)?,
    };
    drafter.eval(run, answer, &result.value, &mut cells)?;
    Ok(Drafts { drafts: drafter.drafts, result })
}

impl Drafter<'_, '_> {
    /// Drafts that the term of a [`StoreGoal::Eval`] has `demand`, which its answer stands for.
    /// `cells` are the demands after the term, and become those before it.
    fn eval(
        &mut self,
        run: RunId,
        answer: AnswerId,
        demand: &Element,
        cells: &mut CellDemands,
    ) -> Result<DraftId, Exhausted> {
        self.spend(cells.len())?;
        let among = |cells: &CellDemands, used: &BTreeSet<Slot>| -> CellDemands {
            cells
                .iter()
                .filter(|(slot, _)| used.contains(slot))
                .map(|(slot, own)| (*slot, own.clone()))
                .collect()
        };
        if let Some(used) = self.used.get(&answer)
            && let Some((draft, before)) =
                self.done.get(&(run, answer, demand.clone(), among(cells, used)))
        {
            cells.retain(|slot, _| !used.contains(slot));
            cells.extend(before.clone());
            return Ok(*draft);
        }
        let after = cells.clone();
        let draft = deep(|| self.rule(run, answer, demand, cells))?;
        let used = self.drafts[draft].used.clone();
        self.done.insert(
            (run, answer, demand.clone(), among(&after, &used)),
            (draft, among(cells, &used)),
        );
        self.used.insert(answer, used);
        Ok(draft)
    }

    /// Adds a draft that itself uses the cells `own` and does `writes`.
    fn add(
        &mut self,
        term: &Term,
        value: &Element,
        premises: Vec<DraftPremise>,
        own: Rc<BTreeSet<Slot>>,
        writes: Vec<(Address, Element)>,
    ) -> Result<DraftId, Exhausted> {
        let mut demands: Vec<(u32, Element)> = Vec::new();
        if let Kind::Var(index) = term.kind() {
            demands.push((*index, value.clone()));
        }
        let mut used = own;
        for DraftPremise { draft, bound, apart } in &premises {
            let StepDraft { needs, used: inner, .. } = &self.drafts[*draft];
            let outer = |(index, own): &(u32, Element)| {
                Some((index.checked_sub(bound.len() as u32)?, own.clone()))
            };
            demands.extend(needs.iter().filter_map(outer));
            if apart.is_none() && !inner.is_subset(&used) {
                used =
                    if used.is_subset(inner) { inner.clone() } else { Rc::new(&*used | &**inner) };
            }
        }
        demands.sort_by_key(|(index, _)| *index);
        let mut needs = Vec::new();
        for on_one in demands.chunk_by(|a, b| a.0 == b.0) {
            needs.push((on_one[0].0, self.join(on_one.iter().map(|(_, own)| own).collect())?));
        }
        self.spend(8 + needs.len() + premises.len() + used.len() / 8)?;
        self.drafts.push(StepDraft {
            term: term.clone(),
            value: value.clone(),
            premises,
            writes,
            needs,
            used,
        });
        Ok(self.drafts.len() - 1)
    }

    /// The demand that `draft` puts on its variable `index`, which is bound to `value`.
    fn needed(
        &mut self,
        run: RunId,
        draft: DraftId,
        index: usize,
        value: LiveId,
    ) -> Result<Element, Exhausted> {
        let needs = &self.drafts[draft].needs;
        match needs.binary_search_by_key(&(index as u32), |(own, _)| *own) {
            Ok(found) => Ok(needs[found].1.clone()),
            Err(_) => self.least(run, value),
        }
    }

    /// The demand on a cell of `state`.
    fn content(
        &mut self,
        run: RunId,
        slot: Slot,
        state: StoreState,
        cells: &CellDemands,
    ) -> Result<Element, Exhausted> {
        match cells.get(&slot) {
            Some(demand) => Ok(demand.clone()),
            None => self.least(run, self.search.states.get(state, slot)),
        }
    }

    /// Adds `demand` to what is needed of a cell of `state`.
    fn demand_of_cell(
        &mut self,
        run: RunId,
        (slot, state): (Slot, StoreState),
        demand: &Element,
        cells: &mut CellDemands,
    ) -> Result<(), Exhausted> {
        let so_far = self.content(run, slot, state, cells)?;
        if so_far != *demand {
            cells.insert(slot, self.join(vec![&so_far, demand])?);
        }
        Ok(())
    }

    /// The element of `value` that takes no evidence: its data, with the empty table for each function.
    fn least(&mut self, run: RunId, value: LiveId) -> Result<Element, Exhausted> {
        Ok(match self.search.values[value].clone() {
            Live::Num(number) => Element::Num(number),
            Live::Address(address) => Element::Address(address),
            Live::Cell(slot) => Element::Address(self.address(run, slot)),
            Live::Table(_) | Live::Closure(_) | Live::Recursive(..) => Element::table([]),
            Live::Data(..) if let Some(known) = self.least.get(&self.owned(run, value)) => {
                known.clone()
            }
            Live::Data(constructor, fields) => {
                self.spend(2 + fields.len())?;
                let fields: Vec<_> = deep(|| {
                    fields.iter().map(|field| self.least(run, *field)).collect::<Result<_, _>>()
                })?;
                self.least
                    .entry(self.owned(run, value))
                    .or_insert(Element::data(constructor, fields))
                    .clone()
            }
        })
    }

    /// The least element above all the demands on one value. It exists, as they are directed.
    fn join(&mut self, mut demands: Vec<&Element>) -> Result<Element, Exhausted> {
        demands.dedup();
        if let [only] = demands[..] {
            return Ok(only.clone());
        }
        let joined = match demands[0].fields() {
            Some((constructor, _)) => {
                let field =
                    |index| demands.iter().filter_map(|own| own.fields()?.1.get(index)).collect();
                let fields = (0..constructor.arity()).map(|index| deep(|| self.join(field(index))));
                Element::data(constructor.clone(), fields.collect::<Result<Vec<_>, _>>()?)
            }
            None => {
                Element::table(demands.iter().filter_map(|own| own.entries()).flatten().cloned())
            }
        };
        self.spend(joined.parts().count())?;
        Ok(joined)
    }

    /// A run that ends in `state`. Each cell that has no name there gets an address of its own.
    fn checked_run(&mut self, outer: Option<RunId>, state: StoreState) -> Result<RunId, Exhausted> {
        let slots = self.search.states.slots(state);
        self.spend(slots.len())?;
        let addresses = slots.clone().map(|slot| match self.search.states.identity(state, slot) {
            Identity::Named(address) => address,
            Identity::Unnamed(_) | Identity::Undecided(_) => {
                let free = (self.next_address..)
                    .find(|number| !self.mentioned.contains(&Address(*number)));
                let free = free.expect("the memory budget ends long before the addresses");
                self.next_address = free + 1;
                Address(free)
            }
        });
        let addresses = addresses.collect();
        self.runs.push(CheckedRun { outer, base: slots.start, addresses });
        Ok(self.runs.len() - 1)
    }

    /// The run in which `slot` was made, as seen from `run`.
    fn maker(&self, run: RunId, slot: Slot) -> RunId {
        let mut outward = std::iter::successors(Some(run), |run| self.runs[*run].outer);
        outward
            .find(|run| self.runs[*run].base <= slot)
            .expect("the outermost run starts at slot 0")
    }

    fn address(&self, run: RunId, slot: Slot) -> Address {
        let CheckedRun { base, addresses, .. } = &self.runs[self.maker(run, slot)];
        addresses[(slot - base) as usize]
    }

    fn owned(&self, run: RunId, value: LiveId) -> Owned {
        (value, self.search.slot_limit(value).checked_sub(1).map(|last| self.maker(run, last)))
    }

    /// Pays for keeping about this many values.
    fn spend(&mut self, values: usize) -> Result<(), Exhausted> {
        self.bytes += (2 * values * size_of::<Element>()) as u64;
        self.meter.charge(1 + values as u64 / 4)?;
        self.meter.hold(self.bytes)
    }

    fn question(&self, answer: AnswerId) -> StoreGoal {
        self.search.table.question(self.search.table.goal_of(answer))
    }

    fn last_premise(&self, answer: AnswerId) -> (StorePremise, AnswerId) {
        self.search.table.last_premise(answer).expect("the rule has a premise")
    }

    fn value(&self, answer: AnswerId) -> LiveId {
        self.search.table.result(answer).value
    }
}
