//! The lemmas of one claim: how each is stated, and which are proved outright.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use tabulam_evidence::relation::simulation::Printer;
use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::simulation::{
    self as kernel, Call, Fuel, Induction, Instance, Premise, Step, StepId, Sym,
};
use tabulam_syntax::deep;

use super::conjecture::Conjecture;
use super::goal::Goal;
use super::lemma::{Lemma, Values, substitution, variable};
use super::{NO_HYPOTHESIS, Prover};
use crate::effort::Work;
use crate::simulation::engine::{Engine, Fact, Path};

/// What outlasts one search, so that the next can build on it.
#[derive(Default)]
pub(crate) struct Library {
    /// Every lemma that a proof was started on.
    pub(super) statements: FxHashMap<StepId, Statement>,
    /// Those that were proved with no context and no other hypothesis, in that order.
    pub(crate) theorems: Vec<StepId>,
    /// The theorems that come from claims which the user offered, and that assume no call.
    pub(super) offered: Vec<StepId>,
    /// The lemmas by which a loop gives what its stack does.
    pub(super) about_stacks: Vec<Rc<Lemma>>,
    /// The polynomial, if there is one, that the right side of each of these was seen to give.
    pub(super) formulas: FxHashMap<Lemma, Option<Poly>>,
    /// The last goal that could not be shown.
    pub(super) stuck: Option<Goal>,
}

pub(super) struct Statement {
    pub(super) lemma: Rc<Lemma>,
    /// The lemma as it is being proved, and the unknowns that stand for its variables there.
    pub(super) goal: Goal,
    pub(super) values: Values,
    /// Recursive calls that its right side makes, and so gives a result for.
    pub(super) supplies: Vec<Call>,
    /// Whether it mentions no unknown but its variables.
    closed: bool,
}

impl Library {
    pub(super) fn theorem(&self, lemma: &Lemma) -> Option<StepId> {
        self.theorems.iter().copied().find(|id| *self.statements[id].lemma == *lemma)
    }

    /// The last goal that could not be shown.
    pub(crate) fn open_goal(&self) -> Option<kernel::Goal> {
        let Goal { path, result, right, .. } = self.stuck.clone()?;
        Some(kernel::Goal { path: path.stated(), result, fuel: Fuel::UNLIMITED, right })
    }
}

impl Prover<'_, '_> {
    /// Makes a step for a lemma, and gives it with the goal that the lemma is.
    pub(super) fn state(
        &mut self,
        conjecture: &Conjecture,
        context: Option<&Path>,
        supplies: Vec<Call>,
    ) -> Work<(StepId, Goal)> {
        let (lemma, id) = (Rc::new(conjecture.lemma.clone()), self.engine.hole());
        let path = context.cloned().unwrap_or_default();
        let (goal, values) = lemma.goal(self.engine, &path, &conjecture.origin)?;
        self.engine.spend(8)?;
        let statement =
            Statement { lemma, goal: goal.clone(), values, supplies, closed: context.is_none() };
        self.library.statements.insert(id, statement);
        self.survey(&goal.path, &goal.right)?;
        Ok((id, goal))
    }

    /// Runs `method` to prove a lemma that has been stated, and keeps the proof if there is one.
    pub(super) fn proving(
        &mut self,
        id: StepId,
        method: impl FnOnce(&mut Self) -> Work<Option<Induction>>,
    ) -> Work<bool> {
        let _span = tracing::debug_span!("lemma", statement = %self.describe(id)).entered();
        let used_before = std::mem::replace(&mut self.oldest_used, NO_HYPOTHESIS);
        let proof = deep(|| method(self))?;
        let used = std::mem::replace(&mut self.oldest_used, used_before);
        tracing::debug!(proved = proof.is_some());
        let Some(proof) = proof else { return Ok(false) };
        self.oldest_used = used.min(used_before);

        let Statement { lemma, goal, values, closed, .. } = &self.library.statements[&id];
        let premise = |(_, Fact { label, call, result, .. }): (usize, &Fact)| Premise {
            label: *label,
            call: call.clone(),
            result: result.clone(),
        };
        let all = goal.path.constraints();
        let step = Step::Lemma(Box::new(kernel::Lemma {
            variables: values.iter().filter_map(Sym::as_unknown).zip(lemma.sorts.clone()).collect(),
            constraints: all[all.len() - lemma.constraints.len()..].to_vec(),
            premises: goal.own_facts().map(premise).collect(),
            result: goal.result.clone(),
            right: goal.right.clone(),
            proof,
        }));
        self.engine.fill(id, step);
        if *closed && used >= id {
            self.library.theorems.push(id);
        }
        Ok(true)
    }

    /// The lemma in words, for a user who follows the search.
    fn describe(&self, id: StepId) -> String {
        let (Engine { store, hints, domain, .. }, goal) =
            (&*self.engine, &self.library.statements[&id].goal);
        let printer = &mut Printer::new(*domain, store, Printer::hints(hints));
        let mut parts: Vec<_> =
            goal.path.constraints().iter().map(|own| printer.constraint(own)).collect();
        for (_, fact) in goal.own_facts() {
            parts.push(format!("{} in {}", printer.value(&fact.result), printer.call(&fact.call)));
        }
        format!(
            "{} |- {} in {}",
            parts.join(", "),
            printer.value(&goal.result),
            printer.call(&goal.right)
        )
    }

    /// What an instance of a lemma concludes: a value, and a call that gives it.
    pub(super) fn conclusion(&mut self, instance: &Instance) -> Work<(Sym, Call)> {
        let Lemma { result, right, .. } = &*self.library.statements[&instance.lemma].lemma;
        let with = &mut substitution(&instance.values);
        Ok((self.engine.substitute(result, with)?, self.engine.substitute_call(right, with)?))
    }

    /// Proves a theorem for each path of `left`, so that later proofs can use that `right` includes it.
    pub(crate) fn offer(&mut self, path: &Path, left: &Call, right: &Call) -> Work<bool> {
        self.survey(path, right)?;
        let mut all_proved = true;
        for (path, result) in self.engine.explore(path, left, &Fuel::UNLIMITED)?.some() {
            let Some(conjecture) = Conjecture::of_path(self.engine, &path, &result, right)? else {
                continue;
            };
            let id = match self.library.theorem(&conjecture.lemma) {
                Some(known) => known,
                None => {
                    let (id, goal) = self.state(&conjecture, None, Vec::new())?;
                    let limits = self.full_limits;
                    let shown = |prover: &mut Self| prover.show(&goal, limits);
                    if !self
                        .proving(id, |own| Ok(shown(own)?.then_some(Induction::None(goal.step))))?
                    {
                        all_proved = false;
                        continue;
                    }
                    id
                }
            };
            if conjecture.lemma.facts.is_empty() {
                self.note_supplies(id)?;
            }
        }
        Ok(all_proved)
    }

    /// Notes the recursive calls of a theorem's right side, as they are folded at present.
    fn note_supplies(&mut self, id: StepId) -> Work<()> {
        let Some(Statement { goal, values, supplies, .. }) = self.library.statements.get_mut(&id)
        else {
            return Ok(());
        };
        let variables = (0..).map(|index| Sym::Unknown(variable(index)));
        let back = &mut values.iter().filter_map(Sym::as_unknown).zip(variables).collect();
        for (path, _) in self.engine.explore(&goal.path, &goal.right, &Fuel::UNLIMITED)?.some() {
            if let Some(fact) = path.facts().first().filter(|fact| fact.is_folded()) {
                let call = self.engine.substitute_call(&fact.call, back)?;
                supplies.extend((!supplies.contains(&call)).then_some(call));
            }
        }
        self.library.offered.extend((!self.library.offered.contains(&id)).then_some(id));
        Ok(())
    }
}
