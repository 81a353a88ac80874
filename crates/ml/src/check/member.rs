//! `v @ σ in e where …`: from the values as written to a verdict that points at them.

use tabulam_core::element::{self, Address, Element, Stored, Transition};
use tabulam_core::{Meter, Outcome, Reason};
use tabulam_syntax::{Site, deep};

use crate::meaning::{Computation, Discrepancy};
use crate::{Entry, Membership, Store, Written, WrittenKind};

impl Membership {
    /// `E[e]ρσ`
    pub fn computation(&self) -> Computation {
        let env = self.env.iter().map(|(name, value)| (name.clone(), element(value))).collect();
        Computation { term: self.term.clone(), env, before: store(&self.before) }
    }

    /// The result that it is said to have.
    pub fn wanted(&self) -> Stored {
        stored(&self.value, &self.after)
    }

    /// The outcome of asserting the membership, or else of refuting it.
    pub fn outcome(&self, asserted: bool, meter: &mut Meter<'_>) -> Outcome {
        decide(self, asserted, meter)
    }
}

pub(super) fn decide(claim: &Membership, asserted: bool, meter: &mut Meter<'_>) -> Outcome {
    match claim.computation().lacks(&claim.wanted(), meter) {
        Err(unsettled) => unsettled.into(),
        Ok(None) => Outcome::decided(asserted, true, || {
            Reason::new("the value is in the meaning of the term")
                .with_label(claim.value.node.map(Site::here), "this has a derivation")
                .with_note("`tabulam explain FILE:LINE` shows the derivation")
        }),
        Ok(Some(discrepancy)) => Outcome::decided(asserted, false, || reason(claim, discrepancy)),
    }
}

/// Points at the innermost entry at fault, at the cell, and at where the run ends.
fn reason(claim: &Membership, discrepancy: Discrepancy) -> Reason {
    /// Each level reads what is below it again, so a very deep path is followed only part way.
    const DEEPEST: usize = 64;
    let Discrepancy { path, cell, message, fault, advice } = discrepancy;
    let (mut value, mut after) = (&claim.value, &claim.after);
    let mut place = (value.node, "the term does not have this result");
    for wanted in path.iter().take(DEEPEST) {
        let Some(entry) = entries(value, after).find(|entry| transition(entry) == *wanted) else {
            break;
        };
        (value, after) = (&entry.output, &entry.after);
        place = (entry.node, "the term does not have this entry");
    }
    let content =
        after.iter().find(|(address, _)| Some(Address(*address)) == cell && path.len() <= DEEPEST);
    let mut reason = Reason::new(message).with_label(place.0.map(Site::here), place.1);
    if let Some((address, content)) = content {
        reason = reason
            .with_label(content.node.map(Site::here), format!("#{address} does not end with this"));
    }
    reason.labels.extend(fault);
    reason.notes.extend(advice.map(String::from));
    reason
}

/// The entries of the outermost tables in a result.
fn entries<'w>(value: &'w Written, after: &'w Store) -> impl Iterator<Item = &'w Entry> {
    let mut pending: Vec<&Written> =
        after.iter().rev().map(|(_, content)| content).chain([value]).collect();
    let tables = std::iter::from_fn(move || {
        Some(match &pending.pop()?.kind {
            WrittenKind::Table(entries) => &entries[..],
            WrittenKind::Construct(_, fields) => {
                pending.extend(fields.iter().rev());
                &[]
            }
            WrittenKind::Num(_)
            | WrittenKind::Address(_)
            | WrittenKind::Fun
            | WrittenKind::Cell(_) => &[],
        })
    });
    tables.flatten()
}

fn element(written: &Written) -> Element {
    deep(|| match &written.kind {
        WrittenKind::Num(number) => Element::Num(number.clone()),
        WrittenKind::Construct(constructor, fields) => {
            Element::data(constructor.clone(), fields.iter().map(element))
        }
        WrittenKind::Address(address) => Element::Address(Address(*address)),
        WrittenKind::Table(entries) => Element::table(entries.iter().map(transition)),
        WrittenKind::Fun | WrittenKind::Cell(_) => {
            unreachable!("these are written only after `=>`")
        }
    })
}

fn transition(entry: &Entry) -> Transition {
    Transition {
        input: stored(&entry.input, &entry.before),
        output: stored(&entry.output, &entry.after),
    }
}

fn stored(value: &Written, cells: &Store) -> Stored {
    Stored { value: element(value), store: store(cells) }
}

fn store(cells: &Store) -> element::Store {
    element::Store::new(
        cells.iter().map(|(address, content)| (Address(*address), element(content))),
    )
}
