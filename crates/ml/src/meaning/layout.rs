//! Spells drafts out as steps, passing environments down and the store along.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::element::{Element, Store, Stored};
use tabulam_core::{Exhausted, Kind, Meter};
use tabulam_kernel::stores::{StoreDerivation, StoreStep};
use tabulam_kernel::{Binding, Env};
use tabulam_syntax::{Name, deep};

use super::Computation;
use super::demand::{DraftId, DraftPremise, Drafts, StepDraft};

pub(super) fn lay_out(
    Drafts { drafts, result }: Drafts,
    computation: &Computation,
    meter: &mut Meter<'_>,
) -> Result<StoreDerivation, Exhausted> {
    let (bindings, steps, placed) = Default::default();
    let mut layout = StoreLayout { drafts: &drafts, bindings, steps, placed, cells: 0, meter };
    let env = layout.bind(None, &computation.env);
    let conclusion = layout.place(drafts.len() - 1, env, &computation.before)?;
    // The run may leave more in a cell than the claim asks for.
    layout.steps[conclusion].result = result;
    Ok(StoreDerivation { bindings: layout.bindings.into_iter().collect(), steps: layout.steps })
}

struct StoreLayout<'a, 'm> {
    drafts: &'a [StepDraft],
    bindings: IndexSet<Binding<Element>, FxBuildHasher>,
    steps: Vec<StoreStep>,
    placed: FxHashMap<(DraftId, Env, Store), usize>,
    /// The cells of all the stores that have been made.
    cells: usize,
    meter: &'a mut Meter<'m>,
}

impl StoreLayout<'_, '_> {
    fn place(&mut self, draft: DraftId, env: Env, before: &Store) -> Result<usize, Exhausted> {
        let key = (draft, env, before.clone());
        if let Some(step) = self.placed.get(&key) {
            return Ok(*step);
        }
        let StepDraft { term, value, premises: drafted, writes, .. } = &self.drafts[draft];
        let outer = if let Kind::Def(_) = term.kind() { None } else { env };
        let (mut store, mut premises) = (before.clone(), Vec::new());
        for DraftPremise { draft, bound, apart } in drafted {
            let env = self.bind(outer, bound);
            let premise = deep(|| self.place(*draft, env, apart.as_ref().unwrap_or(&store)))?;
            if apart.is_none() {
                store = self.steps[premise].result.store.clone();
            }
            premises.push(premise);
        }
        let copied = if writes.is_empty() { 0 } else { store.cells().len() + writes.len() };
        self.cells += copied;
        self.meter.charge((1 + premises.len() + copied) as u64)?;
        // The drafts and the memo tables take about as much again as the steps, twice over.
        let bytes =
            4 * self.steps.capacity() * size_of::<StoreStep>() + self.cells * size_of::<Stored>();
        self.meter.hold(bytes as u64)?;
        let result = Stored { value: value.clone(), store: store.updated(writes) };
        self.steps.push(StoreStep {
            env,
            term: term.clone(),
            before: before.clone(),
            result,
            premises,
        });
        Ok(*self.placed.entry(key).or_insert(self.steps.len() - 1))
    }

    fn bind(&mut self, outer: Env, bound: &[(Name, Element)]) -> Env {
        bound.iter().fold(outer, |outer, (name, value)| {
            Some(
                self.bindings
                    .insert_full(Binding { outer, name: name.clone(), value: value.clone() })
                    .0,
            )
        })
    }
}
