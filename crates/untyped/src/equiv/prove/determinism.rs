//! The rule *determinism*: two calls that have at most one result, and are the same call, cannot
//! give two numbers.

use tabulam_syntax::deep;

use super::goal::Goal;
use super::{Prover, Reach};
use crate::equiv::symbolic::{Call, Domain, Fact, Fuel, Path, Sort, Sym};
use tabulam_kernel::arithmetic::Constraint;
use tabulam_prover::effort::Work;

/// What determinism has to say about a goal.
pub(super) enum Link {
    /// These results are the same number, which the path does not know yet.
    Equal(Sym, Sym),
    /// Two calls are the same if this holds.
    Depends(Constraint),
}

/// One comparison of two calls.
struct Agreement {
    /// The path without the two facts, which must not vouch for themselves.
    path: Path,
    reach: Reach,
    /// The first equation that the path left open.
    open: Option<Constraint>,
}

impl Prover<'_, '_> {
    pub(super) fn link(&mut self, goal: &Goal, reach: Reach) -> Work<Option<Link>> {
        let (path, mut depends) = (&goal.path, None);
        let programs = self.engine.domain == Domain::Programs;
        for (later, second) in goal.own_facts().filter(|(_, fact)| programs || fact.is_folded()) {
            self.engine.effort.spend(later as u64 / 4)?;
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
                let mut agreement = Agreement { path: path.clone(), reach, open: None };
                agreement.path.facts_mut().remove(later);
                agreement.path.facts_mut().remove(earlier);
                if self.calls_agree(&mut agreement, &first.call, &second.call, true)? {
                    return Ok(Some(Link::Equal(first.result.clone(), second.result.clone())));
                }
                depends = depends.or(agreement.open.filter(|_| !second.is_folded()));
            }
        }
        Ok(depends.map(Link::Depends))
    }

    /// Whether the results of the two calls are below one value. With `either_way`, it is enough
    /// that one argument is below the other.
    fn calls_agree(
        &mut self,
        at: &mut Agreement,
        first: &Call,
        second: &Call,
        either_way: bool,
    ) -> Work<bool> {
        Ok(self.engine.is_deterministic(&at.path, first)?
            && self.engine.is_deterministic(&at.path, second)?
            && self.values_agree(at, &first.function, &second.function, false)?
            && self.values_agree(at, &first.argument, &second.argument, either_way)?)
    }

    fn values_agree(
        &mut self,
        at: &mut Agreement,
        first: &Sym,
        second: &Sym,
        either_way: bool,
    ) -> Work<bool> {
        let differences = self.engine.differences(first, second)?;
        let either_way = either_way && differences.len() == 1;
        for (first, second) in differences {
            if !deep(|| self.leaves_agree(at, &first, &second, either_way))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn leaves_agree(
        &mut self,
        at: &mut Agreement,
        first: &Sym,
        second: &Sym,
        either_way: bool,
    ) -> Work<bool> {
        if let Some((first, second)) = at.path.number(first).zip(at.path.number(second)) {
            let equal = Constraint::zero(&first - &second);
            let truth = self.engine.decide(&at.path, &equal)?;
            at.open = at.open.take().or(truth.is_none().then_some(equal));
            return Ok(truth == Some(true));
        }
        if self.engine.domain != Domain::Programs {
            return Ok(false);
        }
        if !first.is_closure() && !second.is_closure() {
            let source = |value: &Sym| {
                let is_source =
                    |fact: &&Fact| fact.result == *value && at.path.number(value).is_none();
                at.path.facts().iter().find(is_source).map(|fact| fact.call.clone())
            };
            let Some((first, second)) = source(first).zip(source(second)) else { return Ok(false) };
            return self.calls_agree(at, &first, &second, false);
        }
        if [first, second].iter().any(|value| at.path.sort_of(value) != Some(Sort::Function)) {
            return Ok(false);
        }
        let mut below =
            |small, large| self.compare(&at.path, small, Fuel::UNLIMITED, large, at.reach);
        Ok(match below(first, second)? {
            one_way if one_way == either_way => one_way,
            _ => below(second, first)?,
        })
    }
}
