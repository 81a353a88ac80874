//! Core terms, and their elaboration from the surface syntax: names become de Bruijn indices, and
//! annotations become [`Type`]s.

use std::hash::{Hash, Hasher};
use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tabulam_syntax::ast::{self, Expr, ExprId, Ident, Item, TypeId};
use tabulam_syntax::{Int, Name, Namespace, NodeId, Op, deep};
use tabulam_untyped::Meter;

use crate::Type;

/// How many nodes applying one alias may build. Each level of aliases can double that, and all stay.
pub(crate) const ALIAS_STEPS: u64 = 20_000;

/// An item with the types of the definitions that it uses. Typing it needs nothing else, and in
/// particular not their bodies.
#[derive(Clone, Debug)]
pub(crate) struct Subject {
    pub(crate) item: Arc<Item>,
    /// A definition's type is `None` if an error has kept it from being known.
    pub(crate) outside: Vec<(Namespace, Name, Option<Type>)>,
}

/// The terms of one item, in one array with children first.
#[derive(Default)]
pub(crate) struct Core {
    nodes: Vec<(NodeId, CoreTerm)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TermId(u32);

/// A type as it is written at some place.
#[derive(Clone)]
pub(crate) struct Annotation {
    pub(crate) ty: Type,
    pub(crate) origin: NodeId,
}

pub(crate) enum CoreTerm {
    Num(Int),
    /// Counts term binders only. Types count type binders only.
    Var(u32),
    Def(Name, Option<Type>),
    Lam(Ident, Option<Annotation>, TermId),
    App(TermId, TermId),
    Prim(Op, TermId, TermId),
    If(TermId, TermId, TermId),
    Let(Ident, Option<Annotation>, TermId, TermId),
    TypeLam(Ident, TermId),
    TypeApp(TermId, Option<Annotation>),
    Fix(Ident, Option<Annotation>, TermId),
}

impl Core {
    /// The terms, children first.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (NodeId, &CoreTerm)> {
        self.nodes.iter().map(|(origin, term)| (*origin, term))
    }

    /// The node of the item that the term was read from.
    pub(crate) fn origin(&self, id: TermId) -> NodeId {
        self.nodes[id.0 as usize].0
    }
}

impl Index<TermId> for Core {
    type Output = CoreTerm;

    fn index(&self, id: TermId) -> &CoreTerm {
        &self.nodes[id.0 as usize].1
    }
}

/// Elaborates the parts of an item whose names are all known to be bound.
pub(crate) struct Elaborator<'a> {
    pub(crate) core: Core,
    /// Pays for applying aliases to their arguments.
    pub(crate) meter: Meter<'static>,
    /// The first type that is too large to build. What stands in its place means nothing.
    pub(crate) too_large: Option<NodeId>,
    item: &'a Item,
    outside: FxHashMap<(Namespace, &'a Name), &'a Type>,
    terms: Scope<'a>,
    types: Scope<'a>,
}

/// The variables of one kind that are in scope.
#[derive(Default)]
struct Scope<'a> {
    levels: FxHashMap<&'a Name, Vec<u32>>,
    depth: u32,
}

impl<'a> Elaborator<'a> {
    pub(crate) fn new(subject: &'a Subject, meter: Meter<'static>) -> Elaborator<'a> {
        let known = subject
            .outside
            .iter()
            .filter_map(|(namespace, name, ty)| Some(((*namespace, name), ty.as_ref()?)));
        let (item, outside) = (&*subject.item, known.collect());
        let (core, terms, mut types) = <(Core, Scope, Scope)>::default();
        item.type_parameters().iter().for_each(|ident| types.enter(&ident.name));
        Elaborator { core, meter, too_large: None, item, outside, terms, types }
    }

    /// Binds a term variable for the rest of the item.
    pub(crate) fn declare(&mut self, ident: &'a Ident) {
        self.terms.enter(&ident.name);
    }

    pub(crate) fn term(&mut self, id: ExprId) -> TermId {
        let item = self.item;
        let term = deep(|| match &item[id] {
            Expr::Num(number) => CoreTerm::Num(number.clone()),
            Expr::Name(name) => match self.terms.index(name) {
                Some(index) => CoreTerm::Var(index),
                None => CoreTerm::Def(
                    name.clone(),
                    self.outside.get(&(Namespace::Term, name)).copied().cloned(),
                ),
            },
            Expr::Lam(ident, ty, body) => {
                CoreTerm::Lam(ident.clone(), self.annotation(*ty), self.under(ident, *body))
            }
            Expr::Fix(ident, ty, body) => {
                CoreTerm::Fix(ident.clone(), self.annotation(*ty), self.under(ident, *body))
            }
            Expr::App(function, argument) => {
                CoreTerm::App(self.term(*function), self.term(*argument))
            }
            Expr::Prim(op, left, right) => CoreTerm::Prim(*op, self.term(*left), self.term(*right)),
            Expr::If(condition, yes, no) => {
                CoreTerm::If(self.term(*condition), self.term(*yes), self.term(*no))
            }
            Expr::Let(ast::Binding { ident, annotation, value, .. }, body) => CoreTerm::Let(
                ident.clone(),
                self.annotation(*annotation),
                self.term(*value),
                self.under(ident, *body),
            ),
            Expr::TypeLam(ident, body) => {
                CoreTerm::TypeLam(ident.clone(), self.under_type(ident, |inner| inner.term(*body)))
            }
            Expr::TypeApp(function, ty) => {
                CoreTerm::TypeApp(self.term(*function), self.annotation(*ty))
            }
        });
        self.core.nodes.push((id.into(), term));
        TermId(self.core.nodes.len() as u32 - 1)
    }

    pub(crate) fn annotation(&mut self, id: Option<TypeId>) -> Option<Annotation> {
        id.map(|id| Annotation { ty: self.ty(id), origin: id.into() })
    }

    pub(crate) fn ty(&mut self, id: TypeId) -> Type {
        let item = self.item;
        deep(|| match &item[id] {
            ast::Type::Nat => Type::nat(),
            ast::Type::Name(name) => match self.types.index(name) {
                Some(index) => Type::var(index),
                None => self.alias(id, name),
            },
            ast::Type::Arrow(input, output) => Type::arrow(self.ty(*input), self.ty(*output)),
            ast::Type::Forall(ident, body) => {
                Type::forall(ident.name.clone(), self.under_type(ident, |inner| inner.ty(*body)))
            }
            ast::Type::Num(_) | ast::Type::Top | ast::Type::Meet(_) => {
                unreachable!("only `.lam` files have these types")
            }
        })
    }

    fn alias(&mut self, id: TypeId, name: &'a Name) -> Type {
        let arguments: Vec<_> =
            self.item.type_arguments(id).iter().map(|id| self.ty(*id)).collect();
        let body = self.outside.get(&(Namespace::Type, name));
        let applied = body.and_then(|body| {
            self.meter.share(ALIAS_STEPS, |meter| body.instantiate(&arguments, meter)).ok()?
        });
        applied.unwrap_or_else(|| {
            self.too_large.get_or_insert(id.into());
            Type::nat()
        })
    }

    fn under(&mut self, ident: &'a Ident, body: ExprId) -> TermId {
        self.terms.enter(&ident.name);
        let body = self.term(body);
        self.terms.leave(&ident.name);
        body
    }

    fn under_type<T>(&mut self, ident: &'a Ident, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.types.enter(&ident.name);
        let result = inside(self);
        self.types.leave(&ident.name);
        result
    }
}

impl<'a> Scope<'a> {
    fn index(&self, name: &Name) -> Option<u32> {
        self.levels.get(name)?.last().map(|level| self.depth - 1 - level)
    }

    fn enter(&mut self, name: &'a Name) {
        self.levels.entry(name).or_default().push(self.depth);
        self.depth += 1;
    }

    fn leave(&mut self, name: &'a Name) {
        self.levels.entry(name).or_default().pop();
        self.depth -= 1;
    }
}

impl Subject {
    /// Results print in the names of these types, so their spelling is part of the key.
    fn spelled(&self) -> impl Iterator<Item = (&Name, Option<(&Type, u64)>)> {
        self.outside.iter().map(|(_, name, ty)| (name, ty.as_ref().map(|ty| (ty, ty.spelling()))))
    }
}

impl PartialEq for Subject {
    fn eq(&self, other: &Subject) -> bool {
        self.item == other.item && self.spelled().eq(other.spelled())
    }
}

impl Eq for Subject {}

impl Hash for Subject {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.item.hash(state);
        self.spelled().for_each(|used| used.hash(state));
    }
}
