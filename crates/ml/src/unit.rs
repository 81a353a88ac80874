//! An item that is typed, and linked to the items that it mentions.

mod mentions;

use std::path::Path as FilePath;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tabulam_ml_syntax::Parsed;
use tabulam_ml_syntax::ast::{Bindings, Expr, ExprId, ItemKind, Namespace, Node, Path};
use tabulam_syntax::{Diagnostic, Digest, Label, Span, deep};

use crate::Module;
use crate::library::Library;
use crate::types::Scheme;
use crate::typing::{Interface, ItemIdentity, Meaning, Subject, TypeError, Typing};

pub(crate) struct Unit {
    pub(crate) parsed: Parsed,
    pub(crate) home: Home,
    pub(crate) typing: Arc<Typing>,
    /// What each of the typing's `uses` refers to.
    pub(crate) targets: Vec<Option<Target>>,
    /// Covers the item and all that it reaches, but no comment or position.
    pub(crate) digest: Digest,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Whether it has an error, or reaches an item that has one.
    pub(crate) spoiled: bool,
    /// Whether evaluating it is more than building a value.
    pub(crate) runs: bool,
    /// Whether it reaches a place that makes a cell.
    pub(crate) allocates: bool,
    /// The items that it reaches whose values may hold top-level cells, itself included. Sorted.
    pub(crate) holders: Vec<Digest>,
}

/// Where an item stands.
#[derive(Clone)]
pub(crate) enum Home {
    File(Arc<FilePath>),
    /// The module of the library with this name.
    Library(&'static str),
}

/// What a name refers to.
#[derive(Clone)]
pub(crate) enum Target {
    /// One of the exports of an item.
    Item(Arc<Unit>, usize),
    Module(Arc<Module>),
    Library(&'static Library),
    /// Something that has a meaning and no item.
    Given(Meaning),
    /// Whatever this broken `import` or module was to bring.
    Lost(Arc<Unit>),
}

/// What an item sees, and how it is to be typed.
pub(crate) trait Surroundings {
    /// What a name refers to. A field may have older meanings too, which follow.
    fn lookup(&self, namespace: Namespace, path: &Path) -> Vec<Target>;

    /// Tells this item from those that share its `likeness`.
    fn origin(&mut self, _likeness: Digest) -> ItemIdentity {
        ItemIdentity::LIBRARY
    }

    fn infer(&self, subject: Subject) -> Arc<Typing> {
        Arc::new(subject.infer())
    }

    /// `scheme`, with what the items so far have settled of its weak variables.
    fn settled(&self, scheme: Scheme) -> Scheme {
        scheme
    }
}

impl Unit {
    pub(crate) fn new(parsed: Parsed, home: Home, around: &mut dyn Surroundings) -> Unit {
        let text = Digest::of_hash(&parsed.item);
        let origin = around.origin(match &parsed.item.kind {
            ItemKind::Exception(variant) => Digest::of_hash(&variant.name.name),
            _ => text,
        });
        let (interface, found) = surrounding(&parsed, around);
        let subject = Subject::new(parsed.item.clone(), &text, interface, origin);
        let typing = around.infer(subject.clone());
        let keys = typing.uses.iter().map(|(_, namespace, path)| (*namespace, path.clone()));
        let targets: Vec<_> = keys.clone().map(|key| found.get(&key).cloned()).collect();
        let mut unit = Unit {
            parsed,
            home,
            typing: typing.clone(),
            targets,
            digest: text,
            diagnostics: Vec::new(),
            spoiled: false,
            runs: false,
            allocates: false,
            holders: Vec::new(),
        };
        unit.diagnostics = unit.own_diagnostics();
        unit.spoiled = unit.parsed.error.is_some()
            || typing.has_errors()
            || unit.used().any(|used| used.spoiled);
        unit.runs = unit.runs();
        unit.allocates = typing.allocates
            || unit.primitive() == Some("ref")
            || unit.used().any(|used| used.allocates);
        unit.holders = unit.used().flat_map(|used| used.holders.iter().copied()).collect();
        let may_hold =
            |meaning: &Meaning| matches!(meaning, Meaning::Value(ty) if ty.may_hold_cells());
        let holds =
            unit.runs && unit.allocates && typing.exports.iter().any(|it| may_hold(&it.meaning));
        // Two items with one text and one effect on the store are still two.
        let identity = (holds || unit.runs && unit.has_state()).then_some(origin);
        let meanings: Vec<_> = keys.map(|key| subject.meaning(&key)).collect();
        let used: Vec<_> = unit.used().map(|used| used.digest).collect();
        unit.digest = Digest::of_hash((text, meanings, used, identity));
        unit.holders.extend(holds.then_some(unit.digest));
        unit.holders.sort();
        unit.holders.dedup();
        unit
    }

    /// The items that it mentions, once for each mention.
    pub(crate) fn used(&self) -> impl Iterator<Item = &Arc<Unit>> {
        self.targets.iter().flatten().filter_map(Target::unit)
    }

    /// Whether it reaches a top-level cell, so that each claim needs its own copy of it.
    pub(crate) fn has_state(&self) -> bool {
        !self.holders.is_empty()
    }

    /// The name of the primitive that it is, if it is one.
    pub(crate) fn primitive(&self) -> Option<&str> {
        match &self.parsed.item.kind {
            ItemKind::External(_, _, primitive) => Some(primitive),
            _ => None,
        }
    }

    pub(crate) fn label(&self, span: Span) -> Label {
        let path = match &self.home {
            Home::File(path) => path.clone(),
            Home::Library(name) => FilePath::new(name).into(),
        };
        Label { path, span, message: String::new() }
    }

    pub(crate) fn diagnostic(&self, TypeError { node, problem }: &TypeError) -> Diagnostic {
        let label = self.label(self.parsed.span_of(*node));
        Diagnostic {
            notes: problem.notes(),
            ..Diagnostic::new(problem.code(), problem.to_string(), label)
        }
    }

    /// Adds an error that only the file as a whole shows.
    pub(crate) fn spoil(&mut self, code: &'static str, node: Option<Node>, message: String) {
        let span = node.map_or(self.parsed.span, |node| self.parsed.span_of(node));
        self.diagnostics.push(Diagnostic::new(code, message, self.label(span)));
        self.spoiled = true;
    }

    fn own_diagnostics(&self) -> Vec<Diagnostic> {
        let unread = self.parsed.error.iter().chain(&self.parsed.warning).map(|error| Diagnostic {
            notes: Vec::from_iter(error.problem.hint().map(String::from)),
            ..Diagnostic::new(
                error.problem.code(),
                error.problem.to_string(),
                self.label(error.span),
            )
        });
        self.typing.problems.iter().map(|error| self.diagnostic(error)).chain(unread).collect()
    }

    fn runs(&self) -> bool {
        match &self.parsed.item.kind {
            ItemKind::Let(bound) => !self.binds_inertly(bound),
            ItemKind::Expr(expr) => !self.is_inert(*expr),
            ItemKind::Broken(outline) => outline.runs,
            _ => false,
        }
    }

    fn binds_inertly(&self, bound: &Bindings) -> bool {
        bound.bindings.iter().all(|(pattern, expr)| {
            self.is_inert(*expr)
                && self.typing.plans.get(pattern).is_none_or(|plan| !plan.may_fail())
        })
    }

    /// Whether a term surely gives a value at once, and makes no cell.
    pub(crate) fn is_inert(&self, id: ExprId) -> bool {
        match &self.parsed.item[id] {
            Expr::Constant(_) | Expr::Var(_) | Expr::Function(_) | Expr::Construct(_, None) => true,
            Expr::Construct(_, Some(inner)) | Expr::Annotated(inner, _) => {
                deep(|| self.is_inert(*inner))
            }
            Expr::Tuple(parts) | Expr::List(parts) => {
                deep(|| parts.iter().all(|part| self.is_inert(*part)))
            }
            Expr::Let(bound, body) => deep(|| self.binds_inertly(bound) && self.is_inert(*body)),
            _ => false,
        }
    }
}

/// What the names in an item mean outside it, and what they refer to.
fn surrounding(
    parsed: &Parsed,
    around: &dyn Surroundings,
) -> (Interface, FxHashMap<(Namespace, Path), Target>) {
    let (mut interface, mut found) = (Interface::new(), FxHashMap::default());
    for key in mentions::of(&parsed.item) {
        let mut targets = around.lookup(key.0, &key.1).into_iter();
        let Some(target) = targets.next() else { continue };
        let meaning = match target.meaning() {
            Meaning::Value(scheme) if scheme.has_weak() => Meaning::Value(around.settled(scheme)),
            Meaning::Member(mut decls) => {
                decls.extend(targets.filter_map(|older| match older.meaning() {
                    Meaning::Member(older) => older.into_iter().next(),
                    _ => None,
                }));
                Meaning::Member(decls)
            }
            meaning => meaning,
        };
        interface.insert(key.clone(), meaning);
        found.insert(key, target);
    }
    (interface, found)
}

impl Target {
    pub(crate) fn meaning(&self) -> Meaning {
        match self {
            Target::Item(unit, export) if !unit.spoiled => {
                unit.typing.exports[*export].meaning.clone()
            }
            Target::Item(..) | Target::Lost(_) => Meaning::Broken,
            Target::Module(_) | Target::Library(_) => Meaning::Module,
            Target::Given(meaning) => meaning.clone(),
        }
    }

    pub(crate) fn unit(&self) -> Option<&Arc<Unit>> {
        match self {
            Target::Item(unit, _) | Target::Lost(unit) => Some(unit),
            _ => None,
        }
    }

    /// Where the name is defined, if that is in a file.
    pub(crate) fn place(&self) -> Option<Label> {
        let Target::Item(unit, export) = self else { return None };
        let span = unit.typing.exports[*export]
            .node
            .map_or(unit.parsed.span, |node| unit.parsed.span_of(node));
        matches!(unit.home, Home::File(_)).then(|| unit.label(span))
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        deep(|| self.targets.clear());
    }
}
