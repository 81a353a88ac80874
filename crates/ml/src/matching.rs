//! From the patterns of a match to a plan of flat tests.
//!
//! This is Maranget's compilation to decision trees, with equal subtrees shared. Some matches have
//! no small tree. Those are cut in two, and where the first half fails the second starts afresh.

mod flow;
mod missing;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_ml_syntax::ast::{Constant, Item, Node, Pattern, PatternId};
use tabulam_syntax::{Name, deep};

pub(crate) use flow::Need;

use crate::types::{Decl, Sort};
use crate::typing::{Typing, arguments};

/// What one attempt at a tree may cost, besides a little for each node of the patterns.
pub(crate) const MAX_MATCH_WORK: usize = 100_000;

/// One case of a match.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) pattern: PatternId,
    pub(crate) guarded: bool,
}

/// A part of the subject. Part 0 is the whole.
pub(crate) type Part = usize;

/// The place of a [`Step`] in its plan. A step leads only to earlier ones.
pub(crate) type StepId = usize;

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) steps: Vec<Step>,
    pub(crate) first: StepId,
    /// The name of some variable that is bound to each part.
    pub(crate) names: FxHashMap<Part, Name>,
    rows: usize,
    /// Whether the match was not cut, so that some value takes each path.
    exact: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Fail,
    /// Gives the body of this row.
    Body(usize),
    /// Gives variables their parts.
    Bind(Vec<(Node, Part)>, StepId),
    /// Goes one way if the guard of this row is true, and the other if not.
    Guard(usize, StepId, StepId),
    /// Takes the branch whose test the part passes, or else the default.
    Switch(Part, Vec<Branch>, Option<StepId>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Branch {
    pub(crate) test: Test,
    /// The parts that passing the test lays open.
    pub(crate) parts: Vec<Part>,
    pub(crate) next: StepId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Constant(Constant),
    Tuple(usize),
    Record(Decl),
    Constructor(Decl, usize),
}

/// What is left to do for a row.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Clause {
    row: usize,
    tests: Vec<(Part, PatternId)>,
    bindings: Vec<(Node, Part)>,
}

/// The work ran out.
struct TooLarge;

struct Compiler<'a> {
    item: &'a Item,
    typing: &'a Typing,
    rows: &'a [Row],
    steps: IndexSet<Step, FxBuildHasher>,
    clauses: IndexSet<Clause, FxBuildHasher>,
    /// Each part but the whole, by its parent and the way from there.
    parts: IndexSet<(Part, Name, usize), FxBuildHasher>,
    names: FxHashMap<Part, Name>,
    /// The step for each list of clauses that was met, and the step to take if all fail.
    done: FxHashMap<(Vec<usize>, StepId), StepId>,
    work_left: usize,
    exact: bool,
}

impl Plan {
    /// The plan for these rows, unless one of them alone is too much work.
    pub(crate) fn new(item: &Item, typing: &Typing, rows: &[Row]) -> Option<Plan> {
        let (steps, clauses, parts, names, done) = Default::default();
        let mut compiler = Compiler {
            item,
            typing,
            rows,
            steps,
            clauses,
            parts,
            names,
            done,
            work_left: 0,
            exact: true,
        };
        let fail = compiler.step(Step::Fail);
        let first = compiler.some_rows(0..rows.len(), fail).ok()?;
        let Compiler { steps, names, exact, .. } = compiler;
        Some(Plan { steps: Vec::from_iter(steps), first, names, rows: rows.len(), exact })
    }
}

impl Compiler<'_> {
    fn step(&mut self, step: Step) -> StepId {
        self.steps.insert_full(step).0
    }

    fn pay(&mut self, work: usize) -> Result<(), TooLarge> {
        self.work_left = self.work_left.checked_sub(work).ok_or(TooLarge)?;
        Ok(())
    }

    fn some_rows(
        &mut self,
        rows: std::ops::Range<usize>,
        fail: StepId,
    ) -> Result<StepId, TooLarge> {
        // Rows get their share of the allowance, so that all the halves together stay small too.
        self.work_left = MAX_MATCH_WORK * rows.len() / self.rows.len() + 300 * rows.len();
        let steps_before = self.steps.len();
        let mut clauses = Vec::new();
        let attempt = rows.clone().try_for_each(|row| {
            let clause = Clause { row, tests: Vec::new(), bindings: Vec::new() };
            self.extend(clause, 0, vec![(0, self.rows[row].pattern)], &mut clauses)
        });
        match attempt.and_then(|()| self.decide(clauses, fail)) {
            Err(TooLarge) if rows.len() > 1 => {
                self.exact = false;
                self.steps.truncate(steps_before);
                self.done.clear();
                let middle = rows.start.midpoint(rows.end);
                let second = self.some_rows(middle..rows.end, fail)?;
                self.some_rows(rows.start..middle, second)
            }
            result => result,
        }
    }

    /// Adds to `clauses` the clause that must also match `pending`, whose tests go in at `at`.
    fn extend(
        &mut self,
        mut clause: Clause,
        at: usize,
        mut pending: Vec<(Part, PatternId)>,
        clauses: &mut Vec<usize>,
    ) -> Result<(), TooLarge> {
        while let Some((part, id)) = pending.pop() {
            let mut bind = |name: &Name, node: Node| {
                self.names.entry(part).or_insert_with(|| name.clone());
                clause.bindings.push((self.typing.binder(node), part));
            };
            match &self.item[id] {
                Pattern::Any => {}
                Pattern::Var(name) => bind(name, id.into()),
                Pattern::Alias(inner, alias) => {
                    bind(&alias.name, alias.node);
                    pending.push((part, *inner));
                }
                Pattern::Annotated(inner, _) => pending.push((part, *inner)),
                _ => clause.tests.insert(at, (part, id)),
            }
        }
        self.pay(1 + (clause.tests.len() + clause.bindings.len()) / 64)?;
        clauses.push(self.clauses.insert_full(clause).0);
        Ok(())
    }

    fn decide(&mut self, clauses: Vec<usize>, fail: StepId) -> Result<StepId, TooLarge> {
        let Some(&first) = clauses.first() else { return Ok(fail) };
        let key = (clauses, fail);
        if let Some(done) = self.done.get(&key) {
            return Ok(*done);
        }
        self.pay(1 + key.0.len() / 4)?;
        let step = deep(|| match self.clauses[first].tests.first() {
            Some(&(part, _)) => self.switch(part, &key.0, fail),
            None => self.take(first, &key.0[1..], fail),
        })?;
        self.done.insert(key, step);
        Ok(step)
    }

    /// The step for a clause that has passed all its tests.
    fn take(&mut self, clause: usize, rest: &[usize], fail: StepId) -> Result<StepId, TooLarge> {
        let Clause { row, mut bindings, .. } = self.clauses[clause].clone();
        let mut next = self.step(Step::Body(row));
        if self.rows[row].guarded {
            // A false guard gives up the whole row, with the other sides of its `|`.
            let below =
                rest.iter().copied().filter(|other| self.clauses[*other].row != row).collect();
            let otherwise = self.decide(below, fail)?;
            next = self.step(Step::Guard(row, next, otherwise));
        }
        bindings.sort();
        Ok(if bindings.is_empty() { next } else { self.step(Step::Bind(bindings, next)) })
    }

    /// Takes the test of `part` out of each clause that has one, with a clause for each side of `|`.
    fn tests_of(
        &mut self,
        part: Part,
        clauses: &[usize],
    ) -> Result<Vec<(usize, Option<usize>)>, TooLarge> {
        let (mut pending, mut found) = (Vec::from_iter(clauses.iter().rev().copied()), Vec::new());
        while let Some(id) = pending.pop() {
            let clause = &self.clauses[id];
            let at = clause.tests.iter().position(|(tested, _)| *tested == part);
            match at.map(|at| (at, &self.item[clause.tests[at].1])) {
                Some((at, &Pattern::Or(left, right))) => {
                    let mut rest = clause.clone();
                    rest.tests.remove(at);
                    self.extend(rest.clone(), at, vec![(part, right)], &mut pending)?;
                    self.extend(rest, at, vec![(part, left)], &mut pending)?;
                }
                _ => found.push((id, at)),
            }
        }
        Ok(found)
    }

    fn switch(&mut self, part: Part, clauses: &[usize], fail: StepId) -> Result<StepId, TooLarge> {
        let mut branches = IndexMap::<Test, Vec<usize>, FxBuildHasher>::default();
        // The clauses that do not test this part go with every branch, and alone with the default.
        let mut indifferent = Vec::new();
        // Files may each declare the type, so the first declaration that is met stands for all.
        let mut declaration = None;
        for (id, at) in self.tests_of(part, clauses)? {
            let Some(at) = at else {
                self.pay(branches.len() / 4)?;
                branches
                    .values_mut()
                    .chain([&mut indifferent])
                    .for_each(|clauses| clauses.push(id));
                continue;
            };
            let mut rest = self.clauses[id].clone();
            let pattern = rest.tests.remove(at).1;
            for (test, inner) in self.tests(pattern, &mut declaration) {
                let parts = self.parts(part, &test);
                let pending = inner.into_iter().map(|(index, pattern)| (parts[index], pattern));
                let clauses = branches.entry(test).or_insert_with(|| indifferent.clone());
                self.extend(rest.clone(), at, pending.collect(), clauses)?;
            }
        }
        let complete = match branches.keys().next() {
            None => return self.decide(indifferent, fail),
            Some(Test::Tuple(_) | Test::Record(_)) => true,
            Some(Test::Constant(constant)) => {
                matches!(constant, Constant::Char(_)) && branches.len() == 256
            }
            Some(Test::Constructor(decl, _)) => {
                decl.sort == Sort::Variant && branches.len() == decl.members.len()
            }
        };
        let default = (!complete).then(|| self.decide(indifferent, fail)).transpose()?;
        let branches = branches.into_iter().map(|(test, clauses)| {
            Ok(Branch { parts: self.parts(part, &test), test, next: self.decide(clauses, fail)? })
        });
        let branches = branches.collect::<Result<_, _>>()?;
        Ok(self.step(Step::Switch(part, branches, default)))
    }

    /// The tests that a value may pass to match `id`, each with the patterns for its parts.
    fn tests(
        &self,
        id: PatternId,
        declaration: &mut Option<Decl>,
    ) -> Vec<(Test, Vec<(usize, PatternId)>)> {
        let mut member = |node: Node| {
            let (own, index) = self.typing.member(node);
            let decl = declaration.get_or_insert_with(|| own.clone());
            match (*own != *decl).then(|| decl.position(&own.members[index].name)).flatten() {
                Some(index) if own.sort != Sort::Exception => (decl.clone(), index),
                _ => (own.clone(), index),
            }
        };
        let numbered = |parts: &[PatternId]| parts.iter().copied().enumerate().collect();
        vec![match &self.item[id] {
            Pattern::Range(low, high) => {
                let tests = (*low..=*high).map(|code| Test::Constant(Constant::Char(code)));
                return tests.map(|test| (test, Vec::new())).collect();
            }
            Pattern::Constant(constant) => (Test::Constant(constant.clone()), Vec::new()),
            Pattern::Tuple(parts) => (Test::Tuple(parts.len()), numbered(parts)),
            Pattern::Record(fields) => {
                let parts = fields
                    .iter()
                    .map(|(field, pattern)| (member(field.node).1, *pattern))
                    .collect();
                (Test::Record(member(fields[0].0.node).0), parts)
            }
            Pattern::Construct(_, argument) => {
                let (decl, index) = member(id.into());
                let argument = argument.filter(|argument| self.item[*argument] != Pattern::Any);
                let parts = argument.and_then(|argument| self.item[argument].parts());
                let parts = arguments(decl.members[index].types.len(), argument, parts);
                (Test::Constructor(decl, index), numbered(&parts))
            }
            _ => unreachable!("`extend` and `tests_of` take the other patterns apart"),
        }]
    }

    fn parts(&mut self, parent: Part, test: &Test) -> Vec<Part> {
        let ways: Vec<(Name, usize)> = match test {
            Test::Constant(_) => Vec::new(),
            Test::Tuple(length) => (0..*length).map(|index| (Name::default(), index)).collect(),
            Test::Record(decl) => {
                decl.members.iter().map(|field| (field.name.clone(), 0)).collect()
            }
            Test::Constructor(decl, index) => {
                let constructor = decl.family.constructor(*index);
                (0..constructor.arity()).map(|index| (constructor.name().clone(), index)).collect()
            }
        };
        ways.into_iter()
            .map(|(name, index)| 1 + self.parts.insert_full((parent, name, index)).0)
            .collect()
    }
}
