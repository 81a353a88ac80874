//! Boolean formulas over the questions "is this value in the set of that type variable?".
//!
//! A variable is named by its level. Its set is closed downward, so the questions are not
//! independent: a yes is a yes for every value below, and a no for every value above.

use std::ops::Not;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_syntax::deep;
use tabulam_untyped::{Exhausted, Meter, Value};

/// A shared node, with the lowest bit set if it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Formula(usize);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    InSet(u32, Value),
    /// A conjunction, whose parts are sorted and are not conjunctions themselves.
    All(Box<[Formula]>),
}

pub(super) struct Formulas<'a, 'm> {
    /// Each node, with one more than the highest level in it.
    nodes: IndexMap<Node, u32, FxBuildHasher>,
    eliminated: FxHashMap<(u32, Formula), Formula>,
    meter: &'a mut Meter<'m>,
    words: u64,
}

/// What is left of a formula once some values are put in the set, and others kept out.
struct Case {
    members: Vec<Value>,
    rest: Formula,
}

impl Formula {
    /// The empty conjunction, which is the first node.
    pub(super) const TRUE: Formula = Formula(0);
    pub(super) const FALSE: Formula = Formula(1);

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Formula(self.0 ^ 1)
    }
}

impl<'a, 'm> Formulas<'a, 'm> {
    pub(super) fn new(meter: &'a mut Meter<'m>) -> Formulas<'a, 'm> {
        let nodes = IndexMap::from_iter([(Node::All(Box::new([])), 0)]);
        Formulas { nodes, eliminated: FxHashMap::default(), meter, words: 0 }
    }

    pub(super) fn in_set(&mut self, level: u32, value: &Value) -> Result<Formula, Exhausted> {
        self.intern(Node::InSet(level, value.clone()), level + 1)
    }

    pub(super) fn implies(
        &mut self,
        premise: Formula,
        conclusion: Formula,
    ) -> Result<Formula, Exhausted> {
        Ok(!self.all(vec![premise, !conclusion])?)
    }

    pub(super) fn all(&mut self, formulas: Vec<Formula>) -> Result<Formula, Exhausted> {
        let mut parts = Vec::with_capacity(formulas.len());
        for formula in formulas {
            match self.node(formula) {
                Node::All(inner) if !formula.is_negated() => parts.extend(inner),
                _ => parts.push(formula),
            }
        }
        self.meter.charge(1 + parts.len() as u64)?;
        parts.sort();
        parts.dedup();
        match parts[..] {
            [Formula::FALSE, ..] => Ok(Formula::FALSE),
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Ok(Formula::FALSE),
            [only] => Ok(only),
            _ => {
                let scope = parts.iter().map(|part| self.scope(*part)).max().unwrap_or(0);
                self.intern(Node::All(parts.into()), scope)
            }
        }
    }

    /// The formula, with the first `sets.len()` variables standing for all that is below these values.
    pub(super) fn given(
        &mut self,
        formula: Formula,
        sets: &[Vec<Value>],
    ) -> Result<Formula, Exhausted> {
        let answer = |level: u32, value: &Value| {
            Some(sets.get(level as usize)?.iter().any(|member| value.below(member)))
        };
        self.assign(formula, 0, &answer, &mut FxHashMap::default())
    }

    /// The condition on the outer variables under which `formula` holds for every set at `level`,
    /// which is its highest.
    pub(super) fn for_every_set(
        &mut self,
        level: u32,
        formula: Formula,
    ) -> Result<Formula, Exhausted> {
        if self.scope(formula) <= level {
            return Ok(formula);
        }
        if let Some(done) = self.eliminated.get(&(level, formula)) {
            return Ok(*done);
        }
        let mut each = Vec::new();
        for case in self.split(level, formula)? {
            each.push(deep(|| self.for_every_set(level, case.rest))?);
            if each.last() == Some(&Formula::FALSE) {
                break;
            }
        }
        let result = self.all(each)?;
        self.eliminated.insert((level, formula), result);
        Ok(result)
    }

    /// A set at `level`, the only variable of `formula`, for which it is false. There must be one.
    pub(super) fn falsifying_set(
        &mut self,
        level: u32,
        mut formula: Formula,
    ) -> Result<Vec<Value>, Exhausted> {
        let mut members = Vec::new();
        while formula != Formula::FALSE {
            for case in self.split(level, formula)? {
                if self.for_every_set(level, case.rest)? == Formula::FALSE {
                    members.extend(case.members);
                    formula = case.rest;
                    break;
                }
            }
        }
        Ok(members)
    }

    pub(super) fn spend(&mut self, words: usize) -> Result<(), Exhausted> {
        self.words += words as u64;
        self.meter.charge(1)?;
        // Hash tables are at times half empty.
        self.meter.hold(2 * 8 * self.words)
    }

    /// Simpler cases, among which is every way for `formula` to be false.
    fn split(&mut self, level: u32, formula: Formula) -> Result<Vec<Case>, Exhausted> {
        let parts = match self.node(formula) {
            Node::All(parts) if !formula.is_negated() => {
                return Ok(parts
                    .iter()
                    .map(|part| Case { members: Vec::new(), rest: *part })
                    .collect());
            }
            Node::All(parts) => parts.to_vec(),
            Node::InSet(..) => vec![!formula],
        };
        // The formula is false just when all the parts are true, so a part that is a question has
        // its answer forced. Only when nothing is forced do we guess.
        let forced: Vec<(Value, bool)> = parts
            .iter()
            .filter_map(|part| Some((self.question(level, *part)?.clone(), !part.is_negated())))
            .collect();
        let choices = match forced[..] {
            [] => [true, false]
                .map(|answer| vec![(self.first_question(level, formula).clone(), answer)])
                .to_vec(),
            _ => vec![forced],
        };
        let mut cases = Vec::new();
        for answers in choices {
            cases.extend(self.case(level, formula, answers)?);
        }
        Ok(cases)
    }

    /// The formula under these answers and those that follow from them, unless they contradict.
    fn case(
        &mut self,
        level: u32,
        formula: Formula,
        answers: Vec<(Value, bool)>,
    ) -> Result<Option<Case>, Exhausted> {
        let with = |wanted: bool| -> IndexSet<&Value> {
            answers.iter().filter(|(_, answer)| *answer == wanted).map(|(value, _)| value).collect()
        };
        let (inside, outside) = (with(true), with(false));
        // A number is related only to itself, so most answers need no comparing.
        let ordered = |value: &&&Value| value.number().is_none();
        let compared = std::cell::Cell::new(0);
        let related = |set: &IndexSet<&Value>, value: &Value, holds: fn(&Value, &Value) -> bool| {
            set.contains(value)
                || value.number().is_none() && {
                    compared.set(compared.get() + set.len() as u64);
                    set.iter().filter(ordered).any(|other| holds(value, other))
                }
        };
        let is_inside =
            |value: &Value| related(&inside, value, |value, member| value.below(member));
        let is_outside =
            |value: &Value| related(&outside, value, |value, other| other.below(value));
        let answer = |at: u32, value: &Value| match at == level {
            true if is_inside(value) => Some(true),
            true if is_outside(value) => Some(false),
            _ => None,
        };
        let consistent = !outside.iter().any(|value| is_inside(value));
        let rest = consistent
            .then(|| self.assign(formula, level, &answer, &mut FxHashMap::default()))
            .transpose()?;
        self.meter.charge(compared.get())?;
        Ok(rest.map(|rest| Case { members: inside.iter().copied().cloned().collect(), rest }))
    }

    /// Puts in the answers that are known, all of which are about levels from `lowest` up.
    fn assign(
        &mut self,
        formula: Formula,
        lowest: u32,
        answer: &impl Fn(u32, &Value) -> Option<bool>,
        done: &mut FxHashMap<Formula, Formula>,
    ) -> Result<Formula, Exhausted> {
        if formula.is_negated() {
            return Ok(!self.assign(!formula, lowest, answer, done)?);
        }
        if let Some(done) = done.get(&formula) {
            return Ok(*done);
        }
        let result = match self.node(formula) {
            _ if self.scope(formula) <= lowest => return Ok(formula),
            Node::InSet(level, value) => answer(*level, value)
                .map_or(formula, |yes| if yes { Formula::TRUE } else { Formula::FALSE }),
            Node::All(parts) => {
                let parts = parts.clone();
                let parts = deep(|| {
                    parts
                        .iter()
                        .map(|part| self.assign(*part, lowest, answer, done))
                        .collect::<Result<_, _>>()
                })?;
                self.all(parts)?
            }
        };
        done.insert(formula, result);
        Ok(result)
    }

    fn question(&self, level: u32, formula: Formula) -> Option<&Value> {
        match self.node(formula) {
            Node::InSet(at, value) if *at == level => Some(value),
            _ => None,
        }
    }

    fn first_question(&self, level: u32, mut formula: Formula) -> &Value {
        loop {
            match self.node(formula) {
                Node::InSet(_, value) => return value,
                Node::All(parts) => {
                    formula = *parts
                        .iter()
                        .find(|part| self.scope(**part) > level)
                        .expect("the level occurs in it")
                }
            }
        }
    }

    fn intern(&mut self, node: Node, scope: u32) -> Result<Formula, Exhausted> {
        let length = if let Node::All(parts) = &node { parts.len() } else { 0 };
        let (index, earlier) = self.nodes.insert_full(node, scope);
        self.spend(if earlier.is_none() { 12 + length } else { 0 })?;
        Ok(Formula(2 * index))
    }

    fn node(&self, formula: Formula) -> &Node {
        self.nodes.get_index(formula.0 / 2).expect("the formula is one of these").0
    }

    fn scope(&self, formula: Formula) -> u32 {
        self.nodes[formula.0 / 2]
    }
}
