//! What each form of term demands of its premises, given the demands on its result.

use std::collections::{BTreeMap, BTreeSet, btree_map};
use std::rc::Rc;

use tabulam_core::element::{Address, Element, Store, Stored, Transition};
use tabulam_core::{Exhausted, Kind, Term};
use tabulam_syntax::Name;
use tabulam_tabling::{AnswerId, Suspended};

use super::{CellDemands, DraftId, DraftPremise, Drafter, RunId};
use crate::meaning::goal::{Interrupt, RunResult, StoreGoal, StorePremise};
use crate::meaning::live::{Live, LiveId};
use crate::meaning::operations::Operation;
use crate::meaning::state::Slot;

type Drafted<T> = Result<T, Exhausted>;

impl Drafter<'_, '_> {
    /// Premises are walked from the last to the first, as `cells` must be.
    pub(super) fn rule(
        &mut self,
        run: RunId,
        answer: AnswerId,
        demand: &Element,
        cells: &mut CellDemands,
    ) -> Drafted<DraftId> {
        let StoreGoal::Eval(at, _) = self.question(answer) else {
            unreachable!("only terms are drafted")
        };
        let term = self.search.code.term(at.node).clone();
        let premises = match (term.kind(), self.search.table.last_premise(answer)) {
            (Kind::Lam(parameter, _), _) => {
                let closure = self.value(answer);
                let entries = demand.entries().unwrap_or_default().iter();
                entries.map(|entry| self.body(run, closure, parameter, entry)).collect()
            }
            (_, None) => Vec::new(),
            (_, Some((StorePremise::Definition, body))) => {
                let own = match self.definitions.get(&body) {
                    Some(own) => *own,
                    None => self.checked_run(None, self.search.table.result(body).state)?,
                };
                self.definitions.insert(body, own);
                let draft = self.eval(own, body, demand, &mut CellDemands::new())?;
                vec![DraftPremise { apart: Some(Store::default()), ..next(draft) }]
            }
            (_, Some((StorePremise::Call { function, argument }, call))) => {
                let (entry, used) = self.call(run, call, demand, cells)?;
                let argument = self.eval(run, argument, &entry.input.value, cells)?;
                let writes = entry.output.store.cells().to_vec();
                let function = self.eval(run, function, &Element::table([entry]), cells)?;
                return self.add(&term, demand, vec![next(function), next(argument)], used, writes);
            }
            (Kind::Let(name, ..), Some((StorePremise::LetBody { bound }, body))) => {
                let body = self.eval(run, body, demand, cells)?;
                let needed = self.needed(run, body, 0, self.value(bound))?;
                vec![
                    next(self.eval(run, bound, &needed, cells)?),
                    under(vec![(name.clone(), needed)], body),
                ]
            }
            (Kind::LetRec(group, _), Some((_, body))) => {
                let body = self.eval(run, body, demand, cells)?;
                self.recursion(run, at, group, body)?
            }
            (_, Some((StorePremise::Selected { subject }, branch))) => {
                let branch = self.eval(run, branch, demand, cells)?;
                let (needed, fields) =
                    self.subject(run, term.kind(), self.value(subject), branch)?;
                vec![next(self.eval(run, subject, &needed, cells)?), under(fields, branch)]
            }
            (_, Some((StorePremise::Operand { earlier }, last))) => {
                let operands = self.search.operand_answers(earlier, last);
                return self.primitive(run, (&term, answer), &operands, demand, cells);
            }
            (_, Some((premise, _))) => unreachable!("{premise:?} ends no rule for this term"),
        };
        self.add(&term, demand, premises, Rc::default(), Vec::new())
    }

    /// For an answer to a [`StoreGoal::Apply`]: the entry that is demanded of the function, and its cells.
    fn call(
        &mut self,
        run: RunId,
        call: AnswerId,
        demand: &Element,
        cells: &mut CellDemands,
    ) -> Drafted<(Transition, Rc<BTreeSet<Slot>>)> {
        let StoreGoal::Apply { function, argument, state: start } = self.question(call) else {
            unreachable!("not a call")
        };
        let end = self.search.table.result(call).state;
        match self.last_premise(call) {
            (StorePremise::Body, body) => {
                let after = cells.clone();
                let body = self.eval(run, body, demand, cells)?;
                let (used, old) = (self.drafts[body].used.clone(), self.search.states.slots(start));
                let (mut before_call, mut after_call) = (Vec::new(), Vec::new());
                self.spend(2 * used.len())?;
                for &slot in used.iter() {
                    after_call
                        .push((self.address(run, slot), self.content(run, slot, end, &after)?));
                    if old.contains(&slot) {
                        before_call.push((
                            self.address(run, slot),
                            self.content(run, slot, start, cells)?,
                        ));
                    }
                }
                let entry = Transition {
                    input: Stored {
                        value: self.needed(run, body, 0, argument)?,
                        store: Store::new(before_call),
                    },
                    output: Stored { value: demand.clone(), store: Store::new(after_call) },
                };
                self.bodies.entry((self.owned(run, function), entry.clone())).or_insert(body);
                Ok((entry, used))
            }
            (StorePremise::Covered { entry }, covered) => {
                let entry = self.search.entries[entry].clone();
                let slots = entry
                    .output
                    .store
                    .addresses()
                    .filter_map(|own| self.search.states.slot_at(end, own));
                let used: BTreeSet<Slot> = slots.collect();
                cells.retain(|slot, _| !used.contains(slot));
                self.covered(run, covered, &entry.input, cells)?;
                Ok((entry, Rc::new(used)))
            }
            (premise, _) => unreachable!("{premise:?} ends no recorded call"),
        }
    }

    /// The premise that shows one entry of a closure.
    fn body(
        &self,
        run: RunId,
        closure: LiveId,
        parameter: &Name,
        entry: &Transition,
    ) -> DraftPremise {
        DraftPremise {
            draft: self.bodies[&(self.owned(run, closure), entry.clone())],
            bound: vec![(parameter.clone(), entry.input.value.clone())],
            apart: Some(entry.input.store.clone()),
        }
    }

    /// One premise for each entry that `body` needs of the group, however indirectly, and then `body`.
    /// An entry's evidence is older than whatever needs it, so that is the order to show them in.
    fn recursion(
        &mut self,
        run: RunId,
        at: Suspended,
        group: &[(Name, Term)],
        body: DraftId,
    ) -> Drafted<Vec<DraftPremise>> {
        let assuming = |drafter: &Self, draft: DraftId| {
            let needs = &drafter.drafts[draft].needs;
            let table = |index| {
                needs
                    .iter()
                    .find(|(own, _)| *own as usize == index)
                    .map_or(Element::table([]), |(_, own)| own.clone())
            };
            let names = group.iter().zip((0..group.len()).rev());
            under(names.map(|((name, _), index)| (name.clone(), table(index))).collect(), draft)
        };
        let (mut shown, mut pending) = (BTreeMap::new(), vec![assuming(self, body).bound]);
        while let Some(assumed) = pending.pop() {
            for (index, ((_, table), (_, function))) in assumed.iter().zip(group).enumerate() {
                let Kind::Lam(parameter, _) = function.kind() else {
                    unreachable!("`let rec` binds functions")
                };
                let closure = self.search.live(Live::Recursive(at, index as u32));
                for entry in table.entries().unwrap_or_default() {
                    self.spend(group.len())?;
                    let premise = self.body(run, closure, parameter, entry);
                    if let btree_map::Entry::Vacant(place) =
                        shown.entry((premise.draft, index, entry.clone()))
                    {
                        let table = Element::table([entry.clone()]);
                        let draft =
                            self.add(function, &table, vec![premise], Rc::default(), Vec::new())?;
                        let premise =
                            DraftPremise { apart: Some(Store::default()), ..assuming(self, draft) };
                        pending.push(premise.bound.clone());
                        place.insert(premise);
                    }
                }
            }
        }
        Ok(shown.into_values().chain([assuming(self, body)]).collect())
    }

    /// The demand on what an `if` or a `case` looks at, and the fields that `branch` sees of it.
    fn subject(
        &mut self,
        run: RunId,
        form: &Kind,
        subject: LiveId,
        branch: DraftId,
    ) -> Drafted<(Element, Vec<(Name, Element)>)> {
        if let Kind::Case(_, arms, _) = form
            && let Live::Data(constructor, fields) = self.search.values[subject].clone()
            && let Some(arm) = arms.iter().find(|arm| arm.constructor == constructor)
        {
            let indices = (0..fields.len()).rev();
            let needed = fields
                .iter()
                .zip(indices)
                .map(|(field, index)| self.needed(run, branch, index, *field));
            let needed: Vec<Element> = needed.collect::<Result<_, _>>()?;
            let bound = arm.fields.iter().cloned().zip(needed.iter().cloned()).collect();
            return Ok((Element::data(constructor, needed), bound));
        }
        Ok((self.least(run, subject)?, Vec::new()))
    }

    fn primitive(
        &mut self,
        run: RunId,
        (term, answer): (&Term, AnswerId),
        operands: &[AnswerId],
        demand: &Element,
        cells: &mut CellDemands,
    ) -> Drafted<DraftId> {
        let values: Vec<LiveId> = operands.iter().map(|operand| self.value(*operand)).collect();
        let RunResult { value, state } = self.search.table.result(answer);
        let used = match (term.kind(), &self.search.values[value]) {
            (Kind::Ref(_), Live::Cell(slot)) => vec![*slot],
            // With the addresses that it chose, doing it again shows which cells it uses.
            (primitive, _) => {
                let mut operation =
                    Operation { search: self.search, state, meter: self.meter, used: Vec::new() };
                if let Err(Interrupt::Exhausted(exhausted)) = operation.perform(primitive, &values)
                {
                    return Err(exhausted);
                }
                operation.used
            }
        };
        let mut demands: Vec<Element> =
            values.iter().map(|value| self.least(run, *value)).collect::<Result<_, _>>()?;
        let mut writes: Vec<(Address, Element)> = Vec::new();
        match (term.kind(), &used[..], &mut demands[..]) {
            (Kind::Construct(..), _, fields) => {
                fields.clone_from_slice(demand.fields().map_or(&[], |(_, own)| own))
            }
            (Kind::Get(_), &[slot], _) => self.demand_of_cell(run, (slot, state), demand, cells)?,
            (Kind::Ref(_) | Kind::Set(..), &[slot], [.., content]) => {
                *content = cells.remove(&slot).unwrap_or(content.clone());
                writes.push((self.address(run, slot), content.clone()));
            }
            (Kind::Prim(..) | Kind::Compare(..) | Kind::Identical(..), ..) => {}
            _ => unreachable!("the form is no primitive with a result"),
        }
        let mut premises = Vec::new();
        for (operand, demand) in operands.iter().zip(&demands).rev() {
            premises.push(next(self.eval(run, *operand, demand, cells)?));
        }
        premises.reverse();
        self.add(term, demand, premises, Rc::new(used.into_iter().collect()), writes)
    }
}

/// A premise that takes the store from the one before it.
fn next(draft: DraftId) -> DraftPremise {
    under(Vec::new(), draft)
}

fn under(bound: Vec<(Name, Element)>, draft: DraftId) -> DraftPremise {
    DraftPremise { draft, bound, apart: None }
}
