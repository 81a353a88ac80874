//! What a front end may ask of one item.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use tabulam_ml_syntax::ast::{self, Namespace, Path};
use tabulam_syntax::{Diagnostic, Label, Name, Span};

use crate::types::Solutions;
use crate::typing::{Meaning, Referent};
use crate::unit::Unit;
use crate::{Scheme, Task};

/// One item of a [`Module`](crate::Module).
pub struct ModuleItem {
    pub(super) line: u32,
    pub(super) unit: Arc<Unit>,
    /// For a claim or a bare term that could be read. It may be spoiled.
    pub(super) task: Option<Arc<Task>>,
}

/// The kinds of item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind<'m> {
    /// An `import`, with its path as written.
    Import(&'m str),
    /// `let`, `type`, `exception` or `open`.
    Definition,
    /// `assert` or `refute`, whether or not it could be read.
    Claim,
    /// A bare term.
    Term,
    /// Anything else that could not be read.
    Unreadable,
}

/// A name that an item defines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Defined {
    /// Its kind.
    pub namespace: Namespace,
    /// The name.
    pub name: Name,
    /// Where it is bound.
    pub span: Span,
    /// The type of a variable, unless the item is spoiled.
    pub ty: Option<Scheme>,
}

impl ModuleItem {
    /// From the item's first token to its last.
    pub fn span(&self) -> Span {
        self.unit.parsed.span
    }

    /// The line on which it starts, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// What it is.
    pub fn kind(&self) -> ItemKind<'_> {
        match &self.unit.parsed.item.kind {
            ast::ItemKind::Import(path, _) => ItemKind::Import(path),
            ast::ItemKind::Claim(_) => ItemKind::Claim,
            ast::ItemKind::Expr(_) => ItemKind::Term,
            ast::ItemKind::Broken(outline) if outline.claim.is_some() => ItemKind::Claim,
            ast::ItemKind::Broken(outline) if outline.defines.is_empty() => ItemKind::Unreadable,
            _ => ItemKind::Definition,
        }
    }

    /// The label of a claim.
    pub fn label(&self) -> Option<&str> {
        match &self.unit.parsed.item.kind {
            ast::ItemKind::Claim(claim) => claim.label.as_deref(),
            ast::ItemKind::Broken(outline) => outline.claim.as_ref()?.as_deref(),
            _ => None,
        }
    }

    /// Whether it is a claim with the option `open`.
    pub fn is_open(&self) -> bool {
        matches!(&self.unit.parsed.item.kind, ast::ItemKind::Claim(claim) if claim.options.open)
    }

    /// The claim or bare term with all that it reaches, unless an error spoils it.
    pub fn task(&self) -> Option<&Arc<Task>> {
        self.task.as_ref().filter(|task| task.roots().all(|unit| !unit.spoiled))
    }

    /// The type of a bare term or of the sides of a relation, unless an error spoils it.
    pub fn ty(&self) -> Option<&Scheme> {
        self.unit.typing.ty.as_ref().filter(|_| !self.unit.spoiled)
    }

    /// Its own errors and warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.unit.diagnostics
    }

    /// The errors that spoil it: its own, then those of the items that it reaches, in any file.
    pub fn causes(&self) -> Vec<Diagnostic> {
        let effects = self.task.iter().flat_map(|task| task.roots());
        let mut pending: Vec<&Arc<Unit>> = effects.chain([&self.unit]).collect();
        let (mut seen, mut causes) = (FxHashSet::default(), Vec::new());
        while let Some(unit) = pending.pop() {
            if unit.spoiled && seen.insert(Arc::as_ptr(unit)) {
                causes.extend(unit.diagnostics.iter().filter(|it| it.is_error()).cloned());
                pending.extend(unit.used());
            }
        }
        causes
    }

    /// Each mention of a name from outside the item.
    pub fn uses(&self) -> impl Iterator<Item = (Span, Namespace, &Path)> {
        let uses = self.unit.typing.uses.iter();
        uses.map(|(node, namespace, path)| (self.unit.parsed.span_of(*node), *namespace, path))
    }

    /// The name at `offset`, and where it is bound if that is in a file.
    pub fn referent(&self, offset: u32) -> Option<(Span, Label)> {
        let Unit { parsed, typing, targets, .. } = &*self.unit;
        let locals = typing.referents.iter().filter_map(|(node, referent)| match referent {
            Referent::Local(binder) => {
                Some((*node, Some(self.unit.label(parsed.span_of(*binder)))))
            }
            _ => None,
        });
        let outside = typing.uses.iter().zip(targets);
        let outside =
            outside.map(|((node, ..), target)| (*node, target.as_ref().and_then(|it| it.place())));
        let own = typing.exports.iter().filter_map(|export| export.node);
        let own = own.map(|node| (node, Some(self.unit.label(parsed.span_of(node)))));
        let named = locals
            .chain(outside)
            .chain(own)
            .filter(|(node, _)| (node.0 as usize) < parsed.spans.len());
        let around = named.map(|(node, place)| (parsed.span_of(node), place));
        let around = around.filter(|(span, _)| span.start <= offset && offset <= span.end);
        let (span, place) =
            around.min_by_key(|(span, _)| (span.end == offset, span.end - span.start))?;
        Some((span, place?))
    }

    /// The variables that the item binds before `offset`, the latest first.
    pub fn locals(&self, offset: u32) -> Vec<Name> {
        let nodes = self.unit.parsed.item.nodes.iter().zip(&self.unit.parsed.spans).rev();
        let names = nodes.filter_map(|(node, span)| match node {
            ast::Content::Pattern(ast::Pattern::Var(name)) if span.end < offset => {
                Some(name.clone())
            }
            _ => None,
        });
        names.collect()
    }

    pub(super) fn defined(&self, solutions: &Solutions) -> Vec<Defined> {
        let exports = self.unit.typing.exports.iter().map(|export| Defined {
            namespace: export.namespace,
            name: export.name.clone(),
            span: export.node.map_or(self.span(), |node| self.unit.parsed.span_of(node)),
            ty: match &export.meaning {
                Meaning::Value(_) if self.unit.spoiled => None,
                Meaning::Value(ty) if ty.has_weak() => Some(ty.settled(solutions)),
                Meaning::Value(ty) => Some(ty.clone()),
                _ => None,
            },
        });
        let mut defined: Vec<_> = exports.collect();
        defined.sort_by_key(|defined| defined.span.start);
        defined
    }
}
