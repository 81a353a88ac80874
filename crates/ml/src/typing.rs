//! Type inference for one item, which also settles what each of its names refers to.
//!
//! It sees other items only through their types, so a new body with the old type re-types no user.
//! As OCaml does, it passes the expected type inward, which places errors well and tells apart
//! constructors and fields that share a name. It goes on after an error, so that every name is met.

mod annotation;
mod bindings;
mod claim;
mod declare;
mod error;
mod expect;
mod expr;
mod members;
mod pattern;
mod written;

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_ml_syntax::Feature;
use tabulam_ml_syntax::ast::{ExprId, Item, ItemKind, Namespace, Node, Path, PatternId};
use tabulam_syntax::{Digest, Name};

pub(crate) use bindings::Recursion;
pub(crate) use error::{Problem, TypeError};
pub(crate) use members::arguments;

use crate::library;
use crate::matching::{Plan, Row};
use crate::types::{Decl, Head, Scheme, Ty, Types, WeakId};

/// All that the typing of an item depends on. Subjects with equal digests are equal.
#[derive(Clone, Debug)]
pub(crate) struct Subject {
    item: Arc<Item>,
    interface: Arc<Interface>,
    origin: ItemIdentity,
    digest: Digest,
}

/// What each name in an item would mean, if the item did not bind it.
pub(crate) type Interface = BTreeMap<(Namespace, Path), Meaning>;

/// What a name from outside an item means to its typing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Meaning {
    Value(Scheme),
    /// The types that have a constructor or a field of this name, the latest first.
    Member(Vec<Decl>),
    Type(Decl),
    Module,
    /// Something of OCaml's library that this language lacks.
    Lacking(Feature),
    /// Something whose own error is reported where it stands.
    Broken,
}

/// Tells an item from another with the same text, without saying where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ItemIdentity {
    /// Stands for its file.
    pub(crate) file: Option<Digest>,
    /// How many items above it in that file are like it.
    pub(crate) repeats: u32,
}

/// The result of typing an item.
#[derive(Debug, Default)]
pub(crate) struct Typing {
    pub(crate) exports: Vec<Export>,
    /// The type of a bare term, or of the sides of a relation.
    pub(crate) ty: Option<Scheme>,
    /// The types of the variables of `forall`.
    pub(crate) variables: Vec<Scheme>,
    /// Why the claim `e : T` is false, if it is.
    pub(crate) mismatch: Option<TypeError>,
    /// Each mention of a name from outside.
    pub(crate) uses: Vec<(Node, Namespace, Path)>,
    pub(crate) referents: FxHashMap<Node, Referent>,
    /// The variables from outside that are used as functions of integers.
    pub(crate) on_integers: FxHashSet<Node>,
    /// By its first pattern, each `let rec` that makes use of its `rec`.
    pub(crate) recursions: FxHashMap<PatternId, Recursion>,
    /// How to match, by the first pattern of each match. A variable or `_` alone needs no plan.
    pub(crate) plans: FxHashMap<PatternId, Plan>,
    /// What it settles of the weak variables of other items.
    pub(crate) solved: Vec<(WeakId, Scheme)>,
    /// Whether it has a record with a mutable field.
    pub(crate) allocates: bool,
    /// Errors and warnings.
    pub(crate) problems: Vec<TypeError>,
}

/// A name that an item defines.
#[derive(Debug)]
pub(crate) struct Export {
    pub(crate) namespace: Namespace,
    pub(crate) name: Name,
    pub(crate) node: Option<Node>,
    pub(crate) meaning: Meaning,
}

/// What a node refers to.
#[derive(Clone, Debug)]
pub(crate) enum Referent {
    /// The variable that this node binds. On the right of `|`, a variable refers to its twin.
    Local(Node),
    /// A variable from outside, by its place in [`Typing::uses`].
    Global(usize),
    /// A constructor or a field, by its place in its type.
    Member(Decl, usize),
}

struct Typer<'s> {
    item: &'s Item,
    subject: &'s Subject,
    types: Types,
    typing: Typing,
    /// The variables in scope, the innermost of each name last.
    locals: FxHashMap<Name, Vec<Local>>,
    /// The modules that are open, the innermost last.
    opened: Vec<Name>,
    /// How many of the modules around the term at hand could not be opened.
    unopened: usize,
    type_variables: FxHashMap<Name, Ty>,
    /// Why a type is expected, where that is not plain to see.
    reasons: FxHashMap<Ty, &'static str>,
    pattern_types: FxHashMap<PatternId, Ty>,
    globals: Vec<(Node, Ty)>,
    used_locals: FxHashSet<Node>,
    /// Whether each term that was asked about is a value.
    values: FxHashMap<ExprId, bool>,
    matches: Vec<(Node, Vec<Row>)>,
    /// Whether the term at hand only makes the message of an exception.
    raising: bool,
}

struct Local {
    binder: Node,
    ty: Ty,
    polymorphic: bool,
    /// How many modules were open where it was bound. Any later one may hide it.
    opened: usize,
}

impl Subject {
    pub(crate) fn new(
        item: Arc<Item>,
        text: &Digest,
        interface: Interface,
        origin: ItemIdentity,
    ) -> Subject {
        let digest = Digest::of_hash((text.as_bytes(), &interface, origin));
        Subject { item, interface: Arc::new(interface), origin, digest }
    }

    pub(crate) fn meaning(&self, name: &(Namespace, Path)) -> Option<&Meaning> {
        self.interface.get(name)
    }

    pub(crate) fn infer(&self) -> Typing {
        let mut typer = Typer {
            item: &self.item,
            subject: self,
            types: Types::new(self.item.nodes.len(), self.digest),
            typing: Typing::default(),
            locals: FxHashMap::default(),
            opened: Vec::new(),
            unopened: 0,
            type_variables: FxHashMap::default(),
            reasons: FxHashMap::default(),
            pattern_types: FxHashMap::default(),
            globals: Vec::new(),
            used_locals: FxHashSet::default(),
            values: FxHashMap::default(),
            matches: Vec::new(),
            raising: false,
        };
        typer.item();
        typer.finish()
    }
}

impl ItemIdentity {
    pub(crate) const LIBRARY: ItemIdentity = ItemIdentity { file: None, repeats: 0 };

    pub(crate) fn is_library(self) -> bool {
        self.file.is_none()
    }
}

impl Typing {
    /// The type and the place in it of the constructor or field at `node`.
    pub(crate) fn member(&self, node: impl Into<Node>) -> (&Decl, usize) {
        match self.referents.get(&node.into()) {
            Some(Referent::Member(decl, index)) => (decl, *index),
            _ => unreachable!("an item with no error has all its names resolved"),
        }
    }

    /// The node that stands for the variable that `node` binds.
    pub(crate) fn binder(&self, mut node: Node) -> Node {
        while let Some(Referent::Local(twin)) = self.referents.get(&node) {
            node = *twin;
        }
        node
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.problems.iter().any(|error| !error.problem.is_warning())
    }
}

impl Typer<'_> {
    fn item(&mut self) {
        match &self.item.kind {
            ItemKind::Let(bindings) => {
                for (name, (node, ty)) in self.bindings(bindings) {
                    let meaning = Meaning::Value(self.export(ty));
                    self.define(Namespace::Value, name, node, meaning);
                }
            }
            ItemKind::Expr(expr) => {
                self.types.enter();
                let ty = self.infer(*expr);
                self.types.leave();
                if !self.is_value(*expr) {
                    self.types.restrict(ty);
                }
                self.typing.ty = Some(self.export(ty));
            }
            ItemKind::External(name, ty, _) => {
                let ty = self.annotation(*ty);
                let meaning = Meaning::Value(self.export(ty));
                self.define(Namespace::Value, name.name.clone(), name.node, meaning);
            }
            ItemKind::Types { recursive, declarations } => self.declare(declarations, *recursive),
            ItemKind::Exception(variant) => self.declare_exception(variant),
            ItemKind::Claim(claim) => self.claim(&claim.statement),
            ItemKind::Open(module) => drop(self.module(module)),
            ItemKind::Import(..) => {}
            ItemKind::Broken(outline) => {
                for (namespace, name) in outline.defines.iter().cloned() {
                    let export = Export { namespace, name, node: None, meaning: Meaning::Broken };
                    self.typing.exports.push(export);
                }
                let mentions = outline.mentions.iter().cloned();
                self.typing
                    .uses
                    .extend(mentions.map(|path| (Node(u32::MAX), Namespace::Value, path)));
            }
        }
    }

    fn finish(mut self) -> Typing {
        for (node, ty) in std::mem::take(&mut self.globals) {
            if let Some((Head::Arrow, sides)) = self.types.head(ty)
                && self.declaration_of(sides[0]).is_some_and(|decl| decl.is("int"))
            {
                self.typing.on_integers.insert(node);
            }
        }
        self.drop_echoes();
        self.typing.solved = self.types.solved();
        if self.types.is_exhausted() {
            self.typing.problems.clear();
            self.report(Node(u32::MAX), Problem::TypeTooLarge);
        }
        if !self.uses_broken() && !self.typing.has_errors() && self.typing.mismatch.is_none() {
            self.plan_matches();
        }
        self.typing
    }

    fn export(&mut self, ty: Ty) -> Scheme {
        self.types.export(ty, &mut IndexSet::new())
    }

    fn define(&mut self, namespace: Namespace, name: Name, node: Node, meaning: Meaning) {
        self.typing.exports.push(Export { namespace, name, node: Some(node), meaning });
    }

    /// A type of the standard library.
    fn built_in(&mut self, name: &str, arguments: impl IntoIterator<Item = Ty>) -> Ty {
        self.types.apply(Head::Data(library::built_in(name)), arguments)
    }

    /// A type of the standard library, which is expected for this reason.
    fn because(&mut self, name: &str, reason: &'static str) -> Ty {
        let ty = self.built_in(name, []);
        self.reasons.insert(ty, reason);
        ty
    }

    fn declaration_of(&mut self, ty: Ty) -> Option<Decl> {
        match self.types.head(ty)? {
            (Head::Data(decl), _) => Some(decl),
            _ => None,
        }
    }
}

impl PartialEq for Subject {
    fn eq(&self, other: &Subject) -> bool {
        self.digest == other.digest
    }
}

impl Eq for Subject {}

impl Hash for Subject {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}
