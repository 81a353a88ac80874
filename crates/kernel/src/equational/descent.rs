//! Why lemmas may cite each other in a cycle.
//!
//! Each citation has a graph that says which measures of the cited lemma are at most, or below,
//! which of the citing one. If some measure falls for ever along every endless chain of citations,
//! there is no such chain. This is the size-change principle of Lee, Jones and Ben-Amram.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

use crate::symbolic::{Head, Question, Value, Values};

/// A natural number that the values of a lemma's unknowns determine, when its premises hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    /// How many constructors with fields are in the value of an unknown.
    Size(Value),
    /// How deeply calls nest in the run of a call in the premises.
    Run(Value),
    /// One more than a polynomial in the unknowns, or 0 if that is negative.
    Number(Value),
}

/// For each measure of one lemma, two sets of the measures of another, as bits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Graph(Vec<Bound>);

/// The measures that something is at most, and those among them that it is below.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Bound {
    at_most: u32,
    below: u32,
}

/// One lemma's use of another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Citation {
    /// The lemma that cites.
    pub from: u32,
    /// The lemma that is cited.
    pub to: u32,
    /// For each measure of `to`, how it compares with those of `from`.
    pub graph: Graph,
}

/// What a branch of a proof has found out about the measures of its lemma.
#[derive(Clone, Default)]
pub struct Descent {
    measures: Vec<Measure>,
    /// The pattern that each value was first split into.
    patterns: FxHashMap<Value, Value>,
    runs: FxHashMap<Value, Bound>,
}

/// Larger values are not compared by size.
const MAX_WEIGHED: usize = 256;

impl Descent {
    /// The most measures that a lemma may have.
    pub const MAX_MEASURES: usize = 32;

    /// The start of the proof of a lemma with these measures.
    pub fn new(measures: &[Measure]) -> Descent {
        let mut descent = Descent { measures: measures.to_vec(), ..Descent::default() };
        descent.measures.truncate(Descent::MAX_MEASURES);
        for (index, measure) in descent.measures.iter().enumerate() {
            if let Measure::Run(call) = measure {
                descent.runs.entry(*call).or_default().at_most |= 1 << index;
            }
        }
        descent
    }

    /// Notes that `value` is `pattern`, whose fields are new.
    pub fn split(&mut self, value: Value, pattern: Value) {
        self.patterns.entry(value).or_insert(pattern);
    }

    /// Notes that two calls have the same head and equal parts, and so the same run.
    pub fn same_run(&mut self, first: Value, second: Value) {
        for (from, to) in [(first, second), (second, first)] {
            if let Some(bound) = self.runs.get(&from).copied() {
                self.runs.entry(to).or_default().join(bound);
            }
        }
    }

    /// Notes that the run of `outer` makes the call `inner`.
    pub fn inner_run(&mut self, values: &Values, outer: Value, inner: Value) {
        let runs = |call| matches!(values.head(call), Head::Call(_) | Head::Apply);
        if let (Some(bound), true) =
            (self.runs.get(&outer).copied(), inner != outer && runs(outer) && runs(inner))
        {
            self.runs.entry(inner).or_default().join(Bound { below: bound.at_most, ..bound });
        }
    }

    /// How `cited`, the measures of a lemma at the values that it is cited with, compare with this
    /// lemma's own. `same` says which values are known to be equal.
    pub fn graph(
        &self,
        values: &mut Values,
        cited: &[Measure],
        same: impl Fn(Value, Value) -> bool,
    ) -> Graph {
        let bound = |cited: &Measure| {
            let mut bound = Bound::default();
            for (index, own) in self.measures.iter().enumerate() {
                let falls = match (*cited, *own) {
                    (Measure::Run(call), _) => {
                        return self.runs.get(&call).copied().unwrap_or_default();
                    }
                    (Measure::Size(new), Measure::Size(old)) => {
                        self.shrinks(values, new, old, &same)
                    }
                    (Measure::Number(new), Measure::Number(old)) => {
                        number_falls(values, new, old, &same)
                    }
                    _ => None,
                };
                bound.at_most |= u32::from(falls.is_some()) << index;
                bound.below |= u32::from(falls == Some(true)) << index;
            }
            bound
        };
        Graph(cited.iter().take(Descent::MAX_MEASURES).map(bound).collect())
    }

    /// Whether `new` is smaller than `old`, if it is no larger.
    fn shrinks(
        &self,
        values: &Values,
        new: Value,
        old: Value,
        same: impl Fn(Value, Value) -> bool,
    ) -> Option<bool> {
        let ((new_count, new_leaves), (old_count, mut old_leaves)) =
            (self.weigh(values, new)?, self.weigh(values, old)?);
        for leaf in new_leaves {
            old_leaves.swap_remove(old_leaves.iter().position(|own| same(*own, leaf))?);
        }
        (new_count <= old_count).then_some(new_count < old_count)
    }

    /// The size of a value is this count, and the sizes of these.
    fn weigh(&self, values: &Values, value: Value) -> Option<(usize, Vec<Value>)> {
        let (mut count, mut leaves, mut pending) = (0, Vec::new(), vec![value]);
        for _ in 0..MAX_WEIGHED {
            let Some(value) = pending.pop() else { return Some((count, leaves)) };
            let value = self.patterns.get(&value).copied().unwrap_or(value);
            if values.constructor(value).is_some() {
                count += usize::from(!values.parts(value).is_empty());
                pending.extend(values.parts(value));
            } else {
                leaves.push(value);
            }
        }
        None
    }
}

/// Whether `new` is below `old` and `old` is not negative, if `new` is no more than `old`.
fn number_falls(
    values: &mut Values,
    new: Value,
    old: Value,
    same: impl Fn(Value, Value) -> bool,
) -> Option<bool> {
    let zero = values.int(0);
    let mut is = |left, right, truth| {
        same(values.make(Head::Ask(Question::Less), [left, right]), values.boolean(truth))
    };
    let falls = is(new, old, true) && is(old, zero, false);
    (falls || same(new, old)).then_some(falls)
}

impl Bound {
    fn join(&mut self, other: Bound) {
        self.at_most |= other.at_most;
        self.below |= other.below;
    }
}

impl Graph {
    /// The graph of this citation, followed by one that the cited lemma makes.
    fn then(&self, next: &Graph) -> Graph {
        let through = |last: &Bound| {
            let mut bound = Bound::default();
            for (index, middle) in
                self.0.iter().enumerate().filter(|(index, _)| last.at_most >> index & 1 == 1)
            {
                let falls = last.below >> index & 1 == 1;
                bound.join(Bound {
                    below: if falls { middle.at_most } else { middle.below },
                    ..*middle
                });
            }
            bound
        };
        Graph(next.0.iter().map(through).collect())
    }

    /// The first measure of the citing lemma that something is below.
    pub(super) fn below(&self) -> Option<usize> {
        let all = self.0.iter().fold(0, |all, bound| all | bound.below);
        (all != 0).then_some(all.trailing_zeros() as usize)
    }

    fn has_falling_measure(&self) -> bool {
        self.0.iter().enumerate().any(|(index, bound)| bound.below >> index & 1 == 1)
    }
}

/// Whether some measure falls for ever along every endless chain of these citations. It does if it
/// falls along each cycle whose graph is the same when the cycle is taken twice.
pub fn all_cycles_descend<E>(
    citations: &[Citation],
    mut pay: impl FnMut(u64) -> Result<(), E>,
) -> Result<bool, E> {
    let mut chains: IndexSet<Citation, FxBuildHasher> = citations.iter().cloned().collect();
    let (single, mut next) = (chains.len(), 0);
    while let Some(Citation { from, to, graph }) = chains.get_index(next).cloned() {
        pay(single as u64)?;
        if from == to && !graph.has_falling_measure() && graph.then(&graph) == graph {
            return Ok(false);
        }
        for index in 0..single {
            let last = &chains[index];
            if last.from == to {
                chains.insert(Citation { from, to: last.to, graph: graph.then(&last.graph) });
            }
        }
        next += 1;
    }
    Ok(true)
}
