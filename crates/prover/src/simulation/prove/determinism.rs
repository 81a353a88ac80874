//! The rule *determinism*: two calls that have at most one result, and are the same call, cannot
//! give two numbers.

use tabulam_kernel::arithmetic::Constraint;
use tabulam_kernel::simulation::{Agreement, Domain, Fuel, Sort, Step, StepId, Sym};
use tabulam_syntax::deep;

use super::goal::Goal;
use super::{Limits, Prover};
use crate::effort::Work;
use crate::simulation::engine::{Fact, Path};

/// What determinism has to say about a goal.
pub(super) enum Sameness {
    /// By this step the two results are the same number, which the path does not know yet.
    Equal(StepId, Sym, Sym),
    /// Two calls are the same if this holds.
    Depends(Constraint),
}

/// One comparison of two calls.
struct Matching {
    /// The path without the two facts.
    path: Path,
    limits: Limits,
    /// The first equation that the path left open.
    open: Option<Constraint>,
}

impl Prover<'_, '_> {
    pub(super) fn link(&mut self, goal: &Goal, limits: Limits) -> Work<Option<Sameness>> {
        let (path, mut depends) = (&goal.path, None);
        let programs = self.engine.domain == Domain::Programs;
        for (later, second) in goal.own_facts().filter(|(_, fact)| programs || fact.is_folded()) {
            self.engine.spend(later as u64 / 4)?;
            for (earlier, first) in path.facts()[..later].iter().enumerate() {
                let codes = [first, second].map(|fact| self.engine.code_of(&fact.call.function));
                let numeric =
                    [first, second].iter().any(|fact| path.number(&fact.result).is_some());
                if codes[0] != codes[1]
                    || !numeric
                    || self.engine.same(path, &first.result, &second.result)?
                {
                    continue;
                }
                let mut matching = Matching { path: path.clone(), limits, open: None };
                matching.path.facts_mut().remove(later);
                matching.path.facts_mut().remove(earlier);
                if let Some(step) = self.calls_agree(&mut matching, first, second)? {
                    return Ok(Some(Sameness::Equal(
                        step,
                        first.result.clone(),
                        second.result.clone(),
                    )));
                }
                depends = depends.or(matching.open.filter(|_| !second.is_folded()));
            }
        }
        Ok(depends.map(Sameness::Depends))
    }

    /// A proof that the results of the two facts are below one value.
    fn calls_agree(
        &mut self,
        at: &mut Matching,
        first: &Fact,
        second: &Fact,
    ) -> Work<Option<StepId>> {
        let (a, b) = (&first.call, &second.call);
        if !self.engine.is_deterministic(&at.path, a)?
            || !self.engine.is_deterministic(&at.path, b)?
        {
            return Ok(None);
        }
        let mut pairs = self.engine.differences(&a.function, &b.function)?;
        pairs.extend(self.engine.differences(&a.argument, &b.argument)?);
        let mut agreements = Vec::new();
        for (a, b) in pairs {
            let Some(agreement) = deep(|| self.values_agree(at, &a, &b))? else { return Ok(None) };
            agreements.push(agreement);
        }
        Ok(Some(self.engine.add(Step::Calls(first.label, second.label, agreements))))
    }

    fn values_agree(
        &mut self,
        at: &mut Matching,
        first: &Sym,
        second: &Sym,
    ) -> Work<Option<Agreement>> {
        if let Some((first, second)) = at.path.number(first).zip(at.path.number(second)) {
            let equal = Constraint::zero(&first - &second);
            let truth = self.engine.decide(&at.path, &equal)?;
            at.open = at.open.take().or(truth.is_none().then_some(equal));
            return Ok((truth == Some(true)).then_some(Agreement::Below(None)));
        }
        if self.engine.domain != Domain::Programs {
            return Ok(None);
        }
        if !first.is_closure() && !second.is_closure() {
            let source = |value: &Sym| {
                let is_source =
                    |fact: &&Fact| fact.result == *value && at.path.number(value).is_none();
                at.path.facts().iter().find(is_source).cloned()
            };
            let Some((first, second)) = source(first).zip(source(second)) else { return Ok(None) };
            return Ok(self.calls_agree(at, &first, &second)?.map(Agreement::Results));
        }
        if [first, second].iter().any(|value| at.path.sort_of(value) != Some(Sort::Function)) {
            return Ok(None);
        }
        let mut below =
            |small, large| self.compare(&at.path, small, &Fuel::UNLIMITED, large, at.limits);
        Ok(match below(first, second)? {
            Some(step) => Some(Agreement::Below(Some(step))),
            None => below(second, first)?.map(|step| Agreement::Above(Some(step))),
        })
    }
}
