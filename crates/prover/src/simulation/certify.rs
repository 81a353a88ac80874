//! Cuts a proof out of all that a search has written, and has the kernel check it.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use tabulam_core::Meter;
use tabulam_kernel::KernelError;
use tabulam_kernel::arithmetic::{Constraint, Unknown};
use tabulam_kernel::simulation::{
    self as kernel, Advice, Agreement, Call, Certificate, Choice, Claim, ClosureId, Found,
    Induction, Instance, Replay, Runs, Step, StepId, Sym,
};
use tabulam_syntax::deep;

use super::engine::Engine;
use crate::arithmetic::Arithmetic;
use crate::effort::{Effort, Work};

impl Engine<'_> {
    /// The steps that `root` rests on, numbered afresh. It has no arithmetic yet.
    pub(super) fn certificate(
        &self,
        claim: &Claim,
        root: StepId,
        theorems: &[StepId],
    ) -> Certificate {
        let (ids, closures, named) = Default::default();
        let mut cut = Cut { engine: self, ids, closures, named, written: Vec::new() };
        let mut steps = Vec::new();
        cut.ids.insert(root);
        while let Some(id) = cut.ids.get_index(steps.len()) {
            let mut step = self.steps[id.0].clone();
            cut.step(&mut step);
            steps.push(step);
        }
        let hint = |unknown: &Unknown| Some((*unknown, self.hint(*unknown)?));
        let mut hints: Vec<_> = cut.named.iter().filter_map(hint).collect();
        hints.sort();
        Certificate {
            claim: claim.clone(),
            theorems: theorems
                .iter()
                .filter_map(|id| cut.ids.get_index_of(id).map(StepId))
                .collect(),
            closures: cut.written,
            steps,
            arithmetic: Vec::new(),
            hints,
        }
    }

    /// Has the kernel replay a certificate, and finds the evidence for its arithmetic on the way.
    pub(super) fn replay(
        &mut self,
        certificate: &mut Certificate,
        events: usize,
    ) -> Result<Replay, KernelError> {
        let arithmetic = &mut self.arithmetic;
        self.effort.with_meter(|meter| {
            let finder = &mut |known: &[Constraint], query: &Constraint, meter: &mut Meter<'_>| {
                // If the budget has ended, the kernel's next step says so.
                evidence(arithmetic, known, query, &mut Effort::new(meter))
                    .unwrap_or(Found::Assumption)
            };
            kernel::complete(certificate, finder, events, meter)
        })
    }
}

fn evidence(
    arithmetic: &mut Arithmetic,
    known: &[Constraint],
    query: &Constraint,
    effort: &mut Effort,
) -> Work<Found> {
    // A case is absurd because of its last constraint, so the others need not all be looked at.
    let (known, query) = match known.split_last() {
        Some((last, earlier)) if query.truth() == Some(false) => (earlier, last.negated()),
        _ => (known, query.clone()),
    };
    Ok(match arithmetic.entailment(known, &query, effort)? {
        Some(refutation) => Found::Refutation(refutation),
        None if arithmetic.has_counterexample(known, &query, effort)? => Found::Nothing,
        None => Found::Assumption,
    })
}

/// Renumbers the steps and closures that a proof uses.
struct Cut<'c, 'm> {
    engine: &'c Engine<'m>,
    ids: IndexSet<StepId, FxBuildHasher>,
    closures: IndexSet<ClosureId, FxBuildHasher>,
    written: Vec<(kernel::Code, Vec<Sym>)>,
    named: FxHashSet<Unknown>,
}

impl Cut<'_, '_> {
    fn step(&mut self, step: &mut Step) {
        match step {
            Step::Same | Step::Run | Step::Absurd => {}
            Step::Reduce(.., next) | Step::Equate(.., next) | Step::Vanish(next) => {
                self.ids([next])
            }
            Step::BothWays(a, b) | Step::Cases(_, b, a) | Step::Determinism(a, b) => {
                self.ids([a, b])
            }
            Step::Parts(steps) => self.ids(steps),
            Step::Paths(variables, runs) => {
                self.named.extend(&*variables);
                self.runs(runs);
            }
            Step::Functions(argument, runs) => {
                self.named.extend(*argument);
                self.runs(runs);
            }
            Step::Unfold(_, runs) => self.runs(runs),
            Step::Answer(advice, why) => {
                self.advice(advice);
                self.ids(why);
            }
            Step::Apply(instance, runs) => {
                self.instance(instance);
                self.runs(runs);
            }
            Step::Calls(.., agreements) => agreements.iter_mut().for_each(|own| match own {
                Agreement::Below(why) | Agreement::Above(why) => self.ids(why),
                Agreement::Results(step) => self.ids([step]),
            }),
            Step::Lemma(lemma) => {
                self.named.extend(lemma.variables.iter().map(|(unknown, _)| unknown));
                for premise in &mut lemma.premises {
                    self.call(&mut premise.call);
                }
                self.value(&mut lemma.result);
                self.call(&mut lemma.right);
                match &mut lemma.proof {
                    Induction::None(step) | Induction::Measure(_, step) => self.ids([step]),
                    Induction::Fuel(runs) => self.runs(runs),
                }
            }
            Step::Law(law) => {
                self.call(&mut law.call);
                self.advice(&mut law.body);
            }
        }
    }

    fn runs(&mut self, Runs { advice, cases }: &mut Runs) {
        self.advice(advice);
        self.ids(cases);
    }

    fn advice(&mut self, advice: &mut Advice) {
        for (_, choice) in advice {
            match choice {
                Choice::Branch(_) | Choice::Known | Choice::Split | Choice::Loop => {}
                Choice::Record(_) | Choice::Reuse(_) => {}
                Choice::Recall(_, why) => self.ids(why.iter_mut().flatten()),
                Choice::Cite(instance) => self.instance(instance),
                Choice::Law(law, values, _) => {
                    self.ids([law]);
                    values.iter_mut().for_each(|value| self.value(value));
                }
            }
        }
    }

    fn instance(&mut self, Instance { lemma, values, .. }: &mut Instance) {
        self.ids([lemma]);
        values.iter_mut().for_each(|value| self.value(value));
    }

    fn ids<'a>(&mut self, ids: impl IntoIterator<Item = &'a mut StepId>) {
        for id in ids {
            *id = StepId(self.ids.insert_full(*id).0);
        }
    }

    fn call(&mut self, Call { function, argument }: &mut Call) {
        self.value(function);
        self.value(argument);
    }

    fn value(&mut self, value: &mut Sym) {
        let Sym::Closure(id) = value else { return };
        if !self.closures.contains(id) {
            let store = &self.engine.store;
            let closure = store.closure(*id);
            let mut captured = closure.captured.clone();
            captured.iter_mut().for_each(|part| deep(|| self.value(part)));
            self.written.push((store.code(closure.code).clone(), captured));
        }
        *id = ClosureId(self.closures.insert_full(*id).0);
    }
}
