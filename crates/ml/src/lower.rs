//! From typed items to core terms.
//!
//! Each task is lowered afresh, so that definitions get the names by which it knows them, and so that
//! one numbering of nodes serves all its items. This file has the items; terms are below it.

mod claim;
mod expr;
mod matching;
mod primitive;
mod record;
mod vocabulary;

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use tabulam_core::{Constructor, Definition, Kind, Term};
use tabulam_ml_syntax::ast::{Bindings, Expr, ExprId, Item, ItemKind, Node, PatternId};
use tabulam_syntax::{Digest, Name, NodeId, deep};

pub(crate) use vocabulary::Vocabulary;

use self::matching::{Bodies, Subject};
use crate::task::{Program, Reached, Task};
use crate::types::{Decl, Layouts};
use crate::typing::{Recursion, Typing};
use crate::unit::{Home, Unit};

/// Whether definitions keep their names, which their digests cover.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Naming {
    AsWritten,
    Anonymous,
}

pub(crate) struct Lowering<'t> {
    reached: IndexMap<Digest, Reached<'t>>,
    layouts: &'t Layouts,
    /// The item that is being lowered, and the number of its first node.
    unit: &'t Unit,
    base: u32,
    /// How many variables are bound here.
    depth: u32,
    /// For the number of each binding node, how many variables are bound outside it.
    levels: FxHashMap<u32, u32>,
    /// For the number of each binding node of an item without state, its name and then its term.
    names: FxHashMap<u32, Name>,
    definitions: FxHashMap<u32, Term>,
    /// For each item without state that is lowered, the terms that it runs.
    runs: FxHashMap<Digest, Vec<Term>>,
    declarations: IndexSet<Decl>,
    relations: FxHashMap<Digest, Arc<crate::Relation>>,
}

/// Lowers what follows a binding.
type Rest<'r, 't> = &'r mut dyn FnMut(&mut Lowering<'t>) -> Term;

impl<'t> Lowering<'t> {
    pub(crate) fn new(task: &'t Task, naming: Naming) -> Lowering<'t> {
        let reached = task.reached();
        let names =
            if naming == Naming::AsWritten { names(&reached) } else { FxHashMap::default() };
        let (levels, definitions, runs, declarations, relations) = Default::default();
        let (layouts, unit, base, depth) = (&task.layouts, &*task.unit, 0, 0);
        Lowering {
            reached,
            layouts,
            unit,
            base,
            depth,
            levels,
            names,
            definitions,
            runs,
            declarations,
            relations,
        }
    }

    fn item(&self) -> &'t Item {
        &self.unit.parsed.item
    }

    fn typing(&self) -> &'t Typing {
        &self.unit.typing
    }

    fn number(&self, node: impl Into<Node>) -> u32 {
        self.base + node.into().0
    }

    /// A fault in the library is blamed on its caller, so its terms have no origin.
    fn origin(&self, node: impl Into<Node>) -> Option<NodeId> {
        matches!(self.unit.home, Home::File(_)).then(|| NodeId::new(self.number(node)))
    }

    fn within<T>(&mut self, unit: &Unit, body: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, inner) = ((self.unit, self.base), &self.reached[&unit.digest]);
        (self.unit, self.base) = (inner.unit, inner.base);
        let result = deep(|| body(self));
        (self.unit, self.base) = outer;
        result
    }

    /// Runs `body` under `count` more variables. It is given the level of the first.
    fn under<T>(&mut self, count: usize, body: impl FnOnce(&mut Self, u32) -> T) -> T {
        let first = self.depth;
        self.depth += count as u32;
        let result = deep(|| body(self, first));
        self.depth = first;
        result
    }

    fn at_level(&self, level: u32) -> Term {
        Term::var(self.depth - 1 - level)
    }

    fn bind(&mut self, binder: impl Into<Node>, level: u32) {
        self.levels.insert(self.number(binder), level);
    }

    /// `let name = bound in body`. `body` is given the level of the variable.
    fn let_in(
        &mut self,
        name: impl Into<Name>,
        bound: Term,
        body: impl FnOnce(&mut Self, u32) -> Term,
    ) -> Term {
        Term::let_in(name, bound, self.under(1, body))
    }

    fn constructor(&mut self, decl: &Decl, index: usize) -> Constructor {
        self.declarations.insert(decl.clone());
        self.layouts.constructor(decl, index)
    }

    /// A term of the item at hand, within the items that it needs to have run.
    fn program(&mut self, program: &'t Program) -> Term {
        let (own, mut order) = (self.unit, IndexMap::new());
        program.roots.iter().for_each(|root| after_its_uses(root, &mut order));
        let order: Vec<&Unit> = order.into_values().collect();
        for unit in order.iter().filter(|unit| !unit.has_state()) {
            if !self.runs.contains_key(&unit.digest) {
                let runs = self.within(unit, Lowering::define);
                self.runs.insert(unit.digest, runs);
            }
        }
        self.items(&order, &mut |this| this.within(own, |this| this.expr(program.term)))
    }

    fn items(&mut self, units: &[&'t Unit], body: Rest<'_, 't>) -> Term {
        let Some((unit, later)) = units.split_first() else { return body(self) };
        self.within(unit, |this| match &this.item().kind {
            _ if !unit.has_state() => {
                let runs = this.runs[&unit.digest].clone();
                let rest = this.under(runs.len(), |this, _| this.items(later, body));
                runs.into_iter().rfold(rest, |rest, run| Term::let_in("_", run, rest))
            }
            ItemKind::Let(bound) => this.bindings(bound, &mut |this| this.items(later, body)),
            ItemKind::Expr(term) => {
                let term = this.expr(*term);
                this.let_in("_", term, |this, _| this.items(later, body))
            }
            _ => unreachable!("only definitions and terms reach cells"),
        })
    }

    /// Makes a [`Definition`] of each variable of the item at hand, and gives those that must be run
    /// first, since in OCaml a program fails if any of its items does.
    fn define(&mut self) -> Vec<Term> {
        let ItemKind::Let(bound) = &self.item().kind else { return Vec::new() };
        if let Some(recursion) = self.typing().recursions.get(&bound.bindings[0].0) {
            return self.define_functions(bound, recursion);
        }
        let mut runs = Vec::new();
        for &(pattern, expr) in &bound.bindings {
            let body = self.expr(expr);
            let whole = self.name(self.item().bare_pattern(pattern).into(), body);
            let Some(plan) = self.typing().plans.get(&pattern) else {
                runs.extend((!self.unit.is_inert(expr)).then_some(whole));
                continue;
            };
            let part = |this: &mut Self, rest: Rest<'_, 't>| {
                this.let_in("x", whole.clone(), |this, level| {
                    this.matching(
                        pattern.into(),
                        pattern,
                        Subject::Bound(level),
                        Bodies::Rest(rest),
                    )
                })
            };
            runs.extend(self.unit.runs.then(|| part(self, &mut |_| Term::unit())));
            for binder in plan.variables().into_iter().flatten() {
                let value =
                    part(self, &mut |this| this.at_level(this.levels[&this.number(binder)]));
                self.name(binder, value);
            }
        }
        runs
    }

    fn name(&mut self, binder: Node, body: Term) -> Term {
        let name = self.names.get(&self.number(binder)).cloned().unwrap_or("_".into());
        let term = Term::def(Definition::new(name, body).expect("an item without state is closed"));
        self.definitions.insert(self.number(binder), term.clone());
        term
    }

    fn define_functions(&mut self, bound: &'t Bindings, recursion: &'t Recursion) -> Vec<Term> {
        // Each definition holds the whole group, so the group is shared where that is simple.
        let shared =
            recursion.before.is_empty().then(|| self.group(recursion, &mut |_| Term::unit()).0);
        let mut last = None;
        for &(pattern, _) in &bound.bindings {
            let binder = self.item().bare_pattern(pattern);
            let variable = &mut |this: &mut Self| this.at_level(this.levels[&this.number(binder)]);
            let body = match &shared {
                Some(group) => Term::new(Kind::LetRec(
                    group.clone(),
                    self.under(group.len(), |this, _| variable(this)),
                )),
                None => self.bindings(bound, variable),
            };
            last = Some(self.name(binder.into(), body));
        }
        Vec::from_iter(last.filter(|_| self.unit.runs))
    }

    /// `let bound in rest`
    fn bindings(&mut self, bound: &'t Bindings, rest: Rest<'_, 't>) -> Term {
        match self.typing().recursions.get(&bound.bindings[0].0) {
            Some(recursion) => self.recursive(&recursion.before, recursion, rest),
            None => self.in_turn(&bound.bindings, rest),
        }
    }

    fn recursive(
        &mut self,
        before: &'t [ExprId],
        recursion: &'t Recursion,
        rest: Rest<'_, 't>,
    ) -> Term {
        if let Some((first, later)) = before.split_first()
            && let Expr::Let(bound, _) = &self.item()[*first]
        {
            return self.bindings(bound, &mut |this| this.recursive(later, recursion, rest));
        }
        let (group, body) = self.group(recursion, rest);
        Term::new(Kind::LetRec(group, body))
    }

    /// The functions of a `let rec`, and `rest` in their scope.
    fn group(
        &mut self,
        Recursion { functions, .. }: &Recursion,
        rest: Rest<'_, 't>,
    ) -> (Box<[(Name, Term)]>, Term) {
        self.under(functions.len(), |this, first| {
            for (level, (pattern, _)) in (first..).zip(functions) {
                this.bind(this.item().bare_pattern(*pattern), level);
            }
            (
                functions.iter().map(|it| (this.name_for(it.0), this.expr(it.1))).collect(),
                rest(this),
            )
        })
    }

    fn in_turn(&mut self, bindings: &'t [(PatternId, ExprId)], rest: Rest<'_, 't>) -> Term {
        let Some((&(pattern, expr), later)) = bindings.split_first() else { return rest(self) };
        let rest = &mut |this: &mut Self| this.in_turn(later, rest);
        self.matching(pattern.into(), pattern, Subject::Term(expr), Bodies::Rest(rest))
    }
}

fn after_its_uses<'t>(unit: &'t Unit, order: &mut IndexMap<Digest, &'t Unit>) {
    if !order.contains_key(&unit.digest) {
        deep(|| unit.used().for_each(|used| after_its_uses(used, order)));
        order.insert(unit.digest, unit);
    }
}

/// A name for each definition, as the task would write it. One that is hidden gets primes.
fn names(reached: &IndexMap<Digest, Reached<'_>>) -> FxHashMap<u32, Name> {
    let (mut names, mut taken) = (FxHashMap::default(), FxHashMap::<Name, usize>::default());
    for Reached { unit, base, module } in reached.values() {
        let module = match unit.home {
            Home::Library("Stdlib") => None,
            Home::Library(name) => Some(name),
            Home::File(_) => module.as_deref(),
        };
        for export in
            unit.typing.exports.iter().filter(|_| matches!(unit.parsed.item.kind, ItemKind::Let(_)))
        {
            let name = module
                .map_or(export.name.clone(), |module| format!("{module}.{}", export.name).into());
            let name = match *taken.entry(name.clone()).and_modify(|count| *count += 1).or_default()
            {
                0 => name,
                1 => format!("{name}'").into(),
                count => format!("{name}'{count}").into(),
            };
            names.extend(export.node.map(|node| (base + node.0, name)));
        }
    }
    names
}
