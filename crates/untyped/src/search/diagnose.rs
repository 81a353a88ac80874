//! Reads from a finished search why a value is missing, or why a term has no result.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use tabulam_tabling::GoalId;

use super::{Goal, Runtime, RuntimeId, Search};
use crate::{Behaviour, Descent, Fault, Membership, Mismatch, Observed, Value};

/// Membership in the meaning of a program that is known to give just one number.
pub(super) fn against_number(wanted: &Value, found: Behaviour) -> Membership {
    match (wanted, &found) {
        (Value::Num(number), Behaviour::Gives(results))
            if results[..] == [Observed::Num(number.clone())] =>
        {
            Membership::Member
        }
        _ => Membership::NotMember(Mismatch { path: Vec::new(), wanted: wanted.clone(), found }),
    }
}

impl Search {
    /// Follows the failed root goal into the value for as long as one result is to blame.
    pub(super) fn mismatch(&self) -> Mismatch {
        let (mut path, mut goal) = (Vec::new(), self.root);
        let mut seen = FxHashSet::default();
        loop {
            let failed = self.table.failed_children(goal);
            match self.table.question(goal) {
                Goal::Gives(source, wanted) => {
                    let only_result = self.table.answers(source).count() == 1;
                    match failed.filter(|child| only_result && self.can_descend(*child)).last() {
                        Some(has) => goal = has,
                        None => return self.ends_in(path, wanted, self.behaviour_of(source)),
                    }
                }
                // `fix f. f` has a table only if it has that table.
                Goal::Has(_, wanted) if !seen.insert(goal) => {
                    return self.ends_in(path, wanted, Behaviour::Loops);
                }
                Goal::Has(result, wanted) => {
                    // Children are listed newest first, so this is the first entry at fault.
                    let Some(child) = failed.last().filter(|_| self.can_descend(goal)) else {
                        return self.ends_in(
                            path,
                            wanted,
                            Behaviour::Gives(vec![self.observe(result)]),
                        );
                    };
                    path.extend(self.descent(child));
                    goal = child;
                }
                other => unreachable!("{other:?} does not ask about a value"),
            }
        }
    }

    /// All that a complete goal does.
    pub(super) fn behaviour_of(&self, goal: GoalId) -> Behaviour {
        let mut results: IndexSet<Observed> = self
            .table
            .answers(goal)
            .map(|answer| self.observe(self.table.result(answer)))
            .collect();
        if results.is_empty() {
            return self.fault_below(goal).map_or(Behaviour::Loops, Behaviour::Stuck);
        }
        results.sort_by(|a, b| match (a, b) {
            (Observed::Num(a), Observed::Num(b)) => a.cmp(b),
            _ => matches!(b, Observed::Num(_)).cmp(&matches!(a, Observed::Num(_))),
        });
        Behaviour::Gives(results.into_iter().collect())
    }

    fn can_descend(&self, goal: GoalId) -> bool {
        let Goal::Has(_, wanted) = self.table.question(goal) else { return false };
        // The goals behind `abs(none)` are about a body, not about a part of the value.
        *self.runtimes.wanted(wanted) != Value::abs(None)
    }

    fn descent(&self, child: GoalId) -> Option<Descent> {
        match self.table.question(child) {
            Goal::Has(..) => Some(Descent::Open),
            Goal::Gives(source, output) => match self.table.question(source) {
                Goal::Apply(_, input) => Some(Descent::Entry(
                    self.runtimes.wanted(input).clone(),
                    self.runtimes.wanted(output).clone(),
                )),
                _ => None,
            },
            _ => None,
        }
    }

    fn ends_in(&self, path: Vec<Descent>, wanted: RuntimeId, found: Behaviour) -> Mismatch {
        Mismatch { path, wanted: self.runtimes.wanted(wanted).clone(), found }
    }

    fn observe(&self, result: RuntimeId) -> Observed {
        match &self.runtimes[result] {
            Runtime::Given(Value::Num(number)) => Observed::Num(number.clone()),
            Runtime::Given(Value::Wrong) => Observed::Wrong(None),
            Runtime::Given(value) | Runtime::Exactly(value) => Observed::Given(value.clone()),
            Runtime::Sealed(..) => Observed::Sealed,
            Runtime::Wrong(goal) => Observed::Wrong(self.faults.get(goal).cloned()),
            Runtime::Closure(_)
            | Runtime::Thunk(_)
            | Runtime::Joined(_)
            | Runtime::Recursive(_) => Observed::Function,
        }
    }

    /// A fault that keeps `goal` from having a result. If there is none, it only waits for itself.
    fn fault_below(&self, goal: GoalId) -> Option<Fault> {
        let (mut pending, mut seen) = (vec![(goal, None)], FxHashSet::default());
        while let Some((goal, outer_site)) = pending.pop() {
            if !seen.insert(goal) {
                continue;
            }
            let site = match self.table.question(goal) {
                Goal::Eval(at) => self.code.site(at.node).or(outer_site),
                _ => outer_site,
            };
            if let Some(fault) = self.faults.get(&goal) {
                return Some(Fault::new(fault.kind.clone(), fault.site.clone().or(site)));
            }
            let failed = self.table.failed_children(goal);
            pending.extend(failed.map(|child| (child, site.clone())));
        }
        None
    }
}
