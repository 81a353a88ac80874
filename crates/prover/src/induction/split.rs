//! What to split a goal on. It is always something that a stuck call waits for, as in Zeno.

use std::cmp::Reverse;

use indexmap::IndexMap;
use tabulam_kernel::equational::{Former, Step};
use tabulam_kernel::symbolic::{Head, Value};
use tabulam_syntax::deep;

use super::Prover;
use super::goal::{Goal, Need};
use super::search::Reach;
use super::vocabulary::is_bundle;
use crate::effort::Work;

impl Prover<'_, '_> {
    /// The rule *cases*.
    pub(super) fn split(&mut self, goal: &Goal, value: Value, reach: Reach) -> Work<bool> {
        let (ty, mut patterns) = (self.type_of(value)?, Vec::new());
        for (constructor, types) in self.signature.cases(&ty) {
            let fields =
                types.iter().zip(goal.first_unused..).map(|(ty, index)| self.variable(ty, index));
            let fields = fields.collect::<Work<Vec<_>>>()?;
            patterns.push(self.values.make(Head::Construct(constructor), fields));
        }
        self.log(Step::Cases(value, patterns.clone()));
        let generation = 1 + goal.generations.get(&value).copied().unwrap_or(0);
        for &pattern in &patterns {
            self.spend(goal.weight())?;
            let mut case = goal.clone();
            let fields = self.values.parts(pattern);
            case.generations.extend(fields.iter().map(|field| (*field, generation)));
            case.first_unused += fields.len();
            case.cases += 1;
            case.births.extend(fields.iter().map(|field| (*field, goal.cases + 1)));
            case.descent.split(value, pattern);
            case.pending.push((value, pattern));
            if !deep(|| self.solve(case, reach))? {
                return Ok(false);
            }
        }
        Ok(!patterns.is_empty())
    }

    /// Something to split on that cannot lead to another round of a recursion: a condition, a tuple
    /// or the like, which a call waits for after it has taken a step.
    pub(super) fn condition(&mut self, goal: &Goal, need: Need) -> Work<Option<Value>> {
        for call in self.values.within(self.drivers(goal, need)) {
            let chain: Vec<Value> = [call].into_iter().chain(goal.waits_for(call)).collect();
            for link in chain.windows(2).rev() {
                let (waiting, awaited) = (link[0], link[1]);
                let ty = self.type_of(awaited)?;
                let is_record = goal.cases == 0 && self.signature.cases(&ty).len() == 1;
                if !self.is_recursive_type(&ty)
                    && (is_record || !self.would_recur(waiting, awaited))
                {
                    return Ok(Some(awaited));
                }
            }
        }
        // What is to be shown of a comparison is best used by assuming the opposite.
        Ok(match need {
            Need::Equal(left, right) => [left, right].into_iter().find(|side| {
                let is_boolean =
                    self.truth(right).is_some() || matches!(self.values.head(*side), Head::Ask(_));
                is_boolean && matches!(self.values.head(*side), Head::Ask(_) | Head::Unknown(_))
            }),
            Need::Result(_) => None,
        })
    }

    /// The values that are worth running further. An equation between two calls has done its work by
    /// rewriting the one to the other, and running them would only unfold the recursion once more.
    fn drivers(&self, goal: &Goal, need: Need) -> Vec<Value> {
        let tests = goal
            .facts
            .iter()
            .map(|fact| fact.equation)
            .filter(|(_, right)| self.values.constructor(*right).is_some());
        let needs_results = matches!(need, Need::Result(_))
            || !need.sides().iter().any(|side| self.values.has_call(*side));
        let given = goal.given.iter().copied().filter(|_| needs_results || goal.hypotheses == 0);
        need.sides().into_iter().chain(tests.map(|(left, _)| left)).chain(given).collect()
    }

    /// Whether a recursive call waits for its first test, so that the next call would wait likewise.
    fn would_recur(&self, waiting: Value, awaited: Value) -> bool {
        let Head::Call(code) = self.values.head(waiting) else { return false };
        let mut parts = self.values.parts(waiting).to_vec();
        let bundles = parts.iter().filter(|part| is_bundle(&self.values, **part));
        parts.extend(Vec::from_iter(bundles.flat_map(|part| self.values.parts(*part).clone())));
        let has_stepped = |part: &Value| {
            self.values.constructor(*part).is_some_and(|own| own.arity() > 0)
                && !is_bundle(&self.values, *part)
        };
        let is_test = !parts.contains(&awaited) && self.values.number_of(awaited).is_none();
        // A loop that counts may build data as it goes, without ever looking into it.
        let is_count = |own: &Value| {
            self.values.number_of(*own).is_some()
                || matches!(self.values.head(*own), Head::Number(_))
        };
        let counters = self.values.unknowns(parts.iter().copied().filter(is_count));
        let operands = self.values.parts(awaited);
        let counts = operands.iter().any(|own| matches!(self.values.head(*own), Head::Number(_)))
            && self.values.unknowns([awaited]).iter().all(|own| counters.contains(own));
        self.recurs(*code) && is_test && (counts || !parts.iter().any(has_stepped))
    }

    /// Whether a function that does not recur is stuck, so that a split would only get past it.
    pub(super) fn is_stuck_outside_recursion(&self, goal: &Goal, need: Need) -> bool {
        goal.calls(&self.values, need).into_iter().any(|call| match self.values.head(call) {
            Head::Call(code) => !self.recurs(*code),
            _ => false,
        })
    }

    /// What induction could be on, the most promising first.
    pub(super) fn subjects(&mut self, goal: &Goal, need: Need) -> Work<Vec<Value>> {
        let in_need = self.values.within(need.sides());
        // A split that no outermost call waits for leaves the goal as stuck as it was.
        let calls = in_need.iter().filter(|own| matches!(self.values.head(**own), Head::Call(_)));
        let arguments = self.values.within(calls.flat_map(|own| self.values.parts(*own).clone()));
        let (mut votes, mut births) = (IndexMap::<Value, usize>::new(), goal.births.clone());
        for call in self.values.within(goal.roots(need)) {
            let weight = match in_need.contains(&call) {
                true if !arguments.contains(&call) => 9,
                true => 3,
                false => 2,
            };
            let chain: Vec<Value> = [call].into_iter().chain(goal.waits_for(call)).collect();
            let last = chain[chain.len() - 1];
            if let Head::Ask(_) = self.values.head(last) {
                // A comparison of data is a recursion too.
                let operands = self
                    .values
                    .parts(last)
                    .iter()
                    .filter(|own| self.values.number_of(**own).is_some());
                operands
                    .for_each(|own| votes.extend((!votes.contains_key(own)).then_some((*own, 0))));
            }
            for link in chain.windows(2) {
                if matches!(self.values.head(link[1]), Head::Ask(_) | Head::Apply) {
                    // A test is as old as the oldest call that waits for it.
                    let birth = goal.births.get(&link[0]).copied().unwrap_or(0);
                    births.entry(link[1]).and_modify(|own| *own = birth.min(*own)).or_insert(birth);
                }
                if link[1] == last {
                    *votes.entry(last).or_default() += weight;
                } else if !self.occurs(link[1], link[0]) {
                    *votes.entry(link[1]).or_default() += 1;
                }
            }
        }
        for side in need.sides().into_iter().filter(|side| self.values.number_of(*side).is_some()) {
            votes.entry(side).or_default();
        }
        let mut subjects = Vec::new();
        for (value, votes) in votes {
            if matches!(self.type_of(value)?.0, Former::Data(_)) {
                subjects.push((
                    votes == 0,
                    births.get(&value).copied().unwrap_or(0),
                    Reverse(votes),
                    value,
                ));
            }
        }
        subjects.sort_by_key(|&(idle, birth, votes, _)| (idle, birth, votes));
        Ok(subjects.into_iter().map(|(.., value)| value).collect())
    }
}
