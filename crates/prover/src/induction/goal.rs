//! One case of a proof: what is assumed, and what is left to show.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tabulam_kernel::equational::{Descent, Equation};
use tabulam_kernel::symbolic::{Head, Question, Value, Values};

use super::theory::LemmaId;

#[derive(Clone)]
pub(super) struct Goal {
    /// The lemma whose proof it is part of.
    pub(super) lemma: LemmaId,
    pub(super) conclusion: Equation,
    /// The assumptions, in normal form and with the greater side first.
    pub(super) facts: Vec<Fact>,
    /// Assumptions that are not among the facts yet.
    pub(super) pending: Vec<Equation>,
    /// What the facts put for what. Unknowns that were replaced are here alone.
    pub(super) rewrites: FxHashMap<Value, Value>,
    /// Whether the assumptions cannot all hold.
    pub(super) absurd: bool,
    /// The calls that are known to have a result.
    defined: FxHashSet<Value>,
    /// The stuck calls that have a result here, though not for all arguments.
    pub(super) given: IndexSet<Value, FxBuildHasher>,
    /// Those of them whose ranges are among the facts.
    pub(super) ranged: FxHashSet<Value>,
    pub(super) normal_forms: FxHashMap<Value, Value>,
    /// For a stuck call, the value that its body needs to look into.
    pub(super) blockers: FxHashMap<Value, Value>,
    pub(super) descent: Descent,
    /// The instances of lemmas that were used, or found to be of no use.
    pub(super) tried: FxHashSet<(LemmaId, Vec<Value>)>,
    /// How many instances of hypotheses were used.
    pub(super) hypotheses: usize,
    /// The facts about numerals that arithmetic has been told of.
    pub(super) sized: FxHashSet<Equation>,
    /// For an unknown that a split made, how many splits lead to it.
    pub(super) generations: FxHashMap<Value, usize>,
    /// For a stuck call or an unknown, how many splits had been made when it appeared.
    pub(super) births: FxHashMap<Value, usize>,
    /// The calls whose results an instance of the hypothesis waits for.
    pub(super) wanted: Vec<Value>,
    /// How many splits lead to the goal.
    pub(super) cases: usize,
    /// How many of those were made with no lemma in view.
    pub(super) plain_splits: usize,
    /// No variable from this index on is in use, of any type.
    pub(super) first_unused: usize,
    /// The calls whose bodies are being run, outermost first.
    pub(super) unfolding: Vec<Value>,
    /// How many rewritings are under way within each other.
    pub(super) nesting: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Fact {
    pub(super) equation: Equation,
    /// Whether it equates or compares integers.
    pub(super) numeric: bool,
}

/// The first thing in the way of the conclusion.
#[derive(Clone, Copy, Debug)]
pub(super) enum Need {
    /// That these parts of its two sides are equal. It is `(false, true)` if they cannot be.
    Equal(Value, Value),
    /// That this call, whose parts have results, has one too.
    Result(Value),
}

impl Goal {
    pub(super) fn new(
        lemma: LemmaId,
        conclusion: Equation,
        descent: Descent,
        first_unused: usize,
    ) -> Goal {
        Goal {
            lemma,
            conclusion,
            facts: Vec::new(),
            pending: Vec::new(),
            rewrites: FxHashMap::default(),
            absurd: false,
            defined: FxHashSet::default(),
            given: IndexSet::default(),
            ranged: FxHashSet::default(),
            normal_forms: FxHashMap::default(),
            blockers: FxHashMap::default(),
            descent,
            tried: FxHashSet::default(),
            hypotheses: 0,
            sized: FxHashSet::default(),
            generations: FxHashMap::default(),
            births: FxHashMap::default(),
            wanted: Vec::new(),
            cases: 0,
            plain_splits: 0,
            first_unused,
            unfolding: Vec::new(),
            nesting: 0,
        }
    }

    /// Whether a value whose parts have results is known to have one.
    pub(super) fn has_result(&self, values: &Values, value: Value) -> bool {
        !may_lack_result(values, value) || self.defined.contains(&value)
    }

    /// Notes that a value has a result, and so each of its parts.
    pub(super) fn define(&mut self, values: &Values, value: Value) {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            if values.has_call(value) && self.defined.insert(value) {
                pending.extend(values.parts(value));
            }
        }
    }

    /// What copying it costs.
    pub(super) fn weight(&self) -> u64 {
        8 + (self.defined.len() + self.blockers.len() + self.tried.len() * 4) as u64 / 8
    }

    /// All that is assumed: the facts, and that the calls which are given have results.
    pub(super) fn premises(&self) -> impl Iterator<Item = Equation> + '_ {
        let given = self.given.iter().map(|call| (*call, *call));
        self.facts.iter().map(|fact| fact.equation).chain(given)
    }

    /// What the search looks at: the need, the facts, and the calls that are given.
    pub(super) fn roots(&self, need: Need) -> Vec<Value> {
        let facts = self.facts.iter().flat_map(|fact| [fact.equation.0, fact.equation.1]);
        need.sides().into_iter().chain(facts).chain(self.given.iter().copied()).collect()
    }

    /// What a stuck call waits for, what that waits for, and so on.
    pub(super) fn waits_for(&self, call: Value) -> impl Iterator<Item = Value> + '_ {
        const MAX_CHAIN: usize = 32;
        std::iter::successors(self.blockers.get(&call), |own| self.blockers.get(own))
            .copied()
            .take(MAX_CHAIN)
    }

    /// The calls within the [roots](Goal::roots) and within what they wait for, inner ones first.
    pub(super) fn calls(&self, values: &Values, need: Need) -> Vec<Value> {
        let visible = values.within(self.roots(need));
        let awaited = visible.iter().flat_map(|call| self.waits_for(*call));
        let mut calls = values.within(visible.iter().copied().chain(awaited));
        calls.retain(|own| values.head(*own).is_call());
        calls
    }
}

impl Need {
    /// The first parts in which two values differ.
    pub(super) fn between(
        values: &Values,
        (mut left, mut right): Equation,
        [no, yes]: [Value; 2],
    ) -> Need {
        loop {
            if left == yes {
                (left, right) = (right, left);
            }
            let (lefts, rights) = (values.parts(left), values.parts(right));
            (left, right) = match (values.head(left), values.head(right)) {
                (Head::Ask(Question::Equal), _) if right == yes => (lefts[0], lefts[1]),
                (Head::Construct(first), Head::Construct(second)) => {
                    match lefts.iter().zip(rights).find(|(a, b)| a != b) {
                        Some((a, b)) if first == second => (*a, *b),
                        _ => return Need::Equal(no, yes),
                    }
                }
                (Head::Construct(_), _) => return Need::Equal(right, left),
                _ => return Need::Equal(left, right),
            };
        }
    }

    pub(super) fn sides(self) -> [Value; 2] {
        match self {
            Need::Equal(left, right) => [left, right],
            Need::Result(call) => [call, call],
        }
    }
}

/// Whether it runs code, which may fail or loop.
pub(super) fn may_lack_result(values: &Values, value: Value) -> bool {
    matches!(values.head(value), Head::Call(_) | Head::Apply)
}
