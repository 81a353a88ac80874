//! A claim or a bare term, with all that its outcome may depend on and nothing else.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use tabulam_core::Budget;
use tabulam_ml_syntax::ast::{Claim, ExprId, ItemKind, Namespace, Node, Statement};
use tabulam_syntax::{Digest, Label, Name, Site, deep};

use crate::Goal;
use crate::lower::{Lowering, Naming};
use crate::types::Layouts;
use crate::unit::{Home, Unit};

/// A claim or a bare term with the items that it reaches. Tasks with equal digests are equal.
pub struct Task {
    pub(crate) unit: Arc<Unit>,
    /// Its terms: one, or the sides and the condition of a relation.
    pub(crate) programs: Vec<Program>,
    pub(crate) lemmas: Vec<Arc<Task>>,
    pub(crate) layouts: Layouts,
    digest: Digest,
}

/// One term of a task. Each has its own copy of the top-level cells.
pub(crate) struct Program {
    pub(crate) term: ExprId,
    /// The items that share a top-level cell with it, in order, and then those that it mentions.
    pub(crate) roots: Vec<Arc<Unit>>,
}

/// An item that a task reaches.
#[derive(Clone)]
pub(crate) struct Reached<'t> {
    pub(crate) unit: &'t Unit,
    /// The task numbers the nodes of all its items in one row, and those of this one start here.
    pub(crate) base: u32,
    /// The module through which it was first reached.
    pub(crate) module: Option<Name>,
}

impl Task {
    /// The task of `unit`, if it is a claim or a bare term. `effects` are those above it.
    pub(crate) fn new<'u>(
        unit: &Arc<Unit>,
        effects: impl Iterator<Item = &'u Arc<Unit>> + Clone,
        lemmas: Vec<Arc<Task>>,
        layouts: &Layouts,
    ) -> Option<Task> {
        let terms = match &unit.parsed.item.kind {
            ItemKind::Expr(term) => vec![*term],
            ItemKind::Claim(claim) => match &claim.statement {
                Statement::Member { term, .. } | Statement::Gives(term, _) => vec![*term],
                Statement::HasType(..) => Vec::new(),
                Statement::Relates { left, right, condition, .. } => {
                    [*left, *right].into_iter().chain(*condition).collect()
                }
            },
            _ => return None,
        };
        // The nodes of a term follow those of the one before it, and end with its own.
        let mut first = Node(0);
        let programs = terms.into_iter().map(|term| {
            let nodes = std::mem::replace(&mut first, Node(Node::from(term).0 + 1))..first;
            let uses = unit.typing.uses.iter().zip(&unit.targets);
            let uses = uses
                .filter(|((node, kind, _), _)| *kind == Namespace::Value && nodes.contains(node));
            let used: Vec<_> =
                uses.filter_map(|(_, target)| target.as_ref()?.unit().cloned()).collect();
            Program { term, roots: [sharing(&used, effects.clone()), used].concat() }
        });
        let programs: Vec<Program> = programs.collect();
        let digest = Digest::of_hash((
            unit.digest,
            Vec::from_iter(
                programs.iter().map(|it| Vec::from_iter(it.roots.iter().map(|root| root.digest))),
            ),
            &lemmas,
            layouts.digest(),
        ));
        Some(Task { unit: unit.clone(), programs, lemmas, layouts: layouts.clone(), digest })
    }

    /// Covers the task and all that it reaches, but no comment or position.
    pub fn digest(&self) -> &Digest {
        &self.digest
    }

    /// A digest that also ignores the names and annotations of all that the task reaches. Claims
    /// with one shape have one verdict, though their reasons may use other names and places.
    pub fn shape(&self) -> Digest {
        match self.programs.is_empty() {
            true => self.digest,
            false => Lowering::new(self, Naming::Anonymous).shape(self),
        }
    }

    /// What is to be decided or run, in core terms.
    pub fn lower(&self) -> Goal {
        Lowering::new(self, Naming::AsWritten).goal(self)
    }

    /// False for a `refute`.
    pub fn asserted(&self) -> bool {
        self.claim().is_none_or(|claim| claim.asserted)
    }

    /// What the task may spend, where `default` is for those that name no steps of their own.
    pub fn budget(&self, default: Budget) -> Budget {
        self.claim()
            .and_then(|claim| claim.options.steps)
            .map_or(default, |steps| default.with_steps(steps))
    }

    /// Where a site from the outcome of this task, or of an equal one, is now.
    pub fn locate(&self, site: &Site) -> Option<Label> {
        let index = site.node.index();
        let Reached { unit, base, .. } =
            self.reached().into_values().rfind(|it| it.base <= index)?;
        matches!(unit.home, Home::File(_))
            .then(|| unit.label(unit.parsed.span_of(Node(index - base))))
    }

    pub(crate) fn claim(&self) -> Option<&Claim> {
        if let ItemKind::Claim(claim) = &self.unit.parsed.item.kind { Some(claim) } else { None }
    }

    pub(crate) fn is_lemma(&self) -> bool {
        self.claim()
            .is_some_and(|it| it.asserted && matches!(it.statement, Statement::Relates { .. }))
    }

    /// The items from which all the others are reached, those of its lemmas apart.
    pub(crate) fn roots(&self) -> impl Iterator<Item = &Arc<Unit>> {
        [&self.unit].into_iter().chain(self.programs.iter().flat_map(|program| &program.roots))
    }

    /// Its own item and then, breadth first, all that it and its lemmas reach.
    pub(crate) fn reached(&self) -> IndexMap<Digest, Reached<'_>> {
        let (mut reached, mut size, mut next) = (IndexMap::new(), 0_u32, 0);
        let mut add = |reached: &mut IndexMap<_, _>, unit, module| {
            let unit: &Unit = unit;
            reached.entry(unit.digest).or_insert_with(|| {
                let base = size;
                size = size.saturating_add(unit.parsed.spans.len() as u32);
                Reached { unit, base, module }
            });
        };
        let (mut tasks, mut seen) = (vec![self], FxHashSet::default());
        while let Some(task) = tasks.pop() {
            tasks.extend(
                task.lemmas.iter().filter(|lemma| seen.insert(lemma.digest)).map(|it| &**it),
            );
            for root in task.roots() {
                add(&mut reached, root, None);
                while let Some((_, Reached { unit, module, .. })) = reached.get_index(next) {
                    let (unit, module): (&Unit, _) = (unit, module.clone());
                    for ((_, _, path), target) in unit.typing.uses.iter().zip(&unit.targets) {
                        if let Some(used) = target.as_ref().and_then(|target| target.unit()) {
                            add(&mut reached, used, path.module.clone().or(module.clone()));
                        }
                    }
                    next += 1;
                }
            }
        }
        reached
    }
}

/// Those of `effects` that share a top-level cell with `used`, or with one that does.
fn sharing<'u>(
    used: &[Arc<Unit>],
    effects: impl Iterator<Item = &'u Arc<Unit>> + Clone,
) -> Vec<Arc<Unit>> {
    let mut holders: FxHashSet<&Digest> = used.iter().flat_map(|unit| &unit.holders).collect();
    let mut known = 0;
    let mut shared = Vec::new();
    while std::mem::replace(&mut known, holders.len()) < known {
        shared.clear();
        for effect in effects.clone() {
            if effect.holders.iter().any(|holder| holders.contains(holder)) {
                holders.extend(&effect.holders);
                shared.push(effect.clone());
            }
        }
    }
    shared
}

impl PartialEq for Task {
    fn eq(&self, other: &Task) -> bool {
        self.digest == other.digest
    }
}

impl Eq for Task {}

impl Hash for Task {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}

impl std::fmt::Debug for Task {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Task").field(&self.digest).finish()
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        deep(|| self.lemmas.clear());
    }
}
