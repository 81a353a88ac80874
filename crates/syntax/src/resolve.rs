//! Name resolution for one item: from surface syntax to core terms, literals and claims.

mod claim;
mod literal;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ast::{Binding, Expr, ExprId, Ident, Item, ItemKind, Type, TypeId};
use crate::digest::Content;
use crate::parser::Parsed;
use crate::problem::Problem;
use crate::{
    Assertion, Claim, Definition, Digest, Form, Kind, Language, Literal, Name, Namespace, NodeId,
    Open, Proposition, Site, Term, deep,
};

/// What an item amounts to once its names are resolved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Resolved {
    /// An import.
    Import,
    /// A term definition. In `.sf` the term is erased.
    Definition(Definition),
    /// A named value, or in `.lam` a named intersection type.
    Literal(Digest, Literal),
    /// A type alias of System F, which is read from the item's syntax.
    Alias(Digest),
    /// A claim that a [`Statement`](crate::Statement) says in full.
    Claim(Arc<Claim>),
    /// A bare term. It may have free variables; see [`Module::unbound`](crate::Module::unbound).
    Term(Open),
    /// The item has an error, or reaches a definition that has one, or a name that has two.
    Broken,
    /// Any other claim. [`Resolved::assertion`] gives both kinds in this form.
    Assertion(Arc<Assertion>),
}

/// The result of resolving one item.
#[derive(Debug)]
pub(crate) struct Resolution {
    pub(crate) resolved: Resolved,
    /// Each mention of a name that the item does not bind itself.
    pub(crate) uses: Vec<Use>,
    pub(crate) errors: Vec<(Site, Problem)>,
}

/// A mention of a name, with the digest of its definition unless that is missing or broken.
pub(crate) type Use = (NodeId, Namespace, Name, Option<Digest>);

/// What an item can see of the items before it.
#[derive(Clone, Debug)]
pub(crate) struct Visible {
    /// The definition of each name that it mentions, in the order of [`Item::mentions`].
    pub(crate) names: Vec<Option<VisibleDefinition>>,
    /// For each `using`, the claims with that label.
    pub(crate) labelled: Vec<Vec<Resolved>>,
}

#[derive(Clone, Debug)]
pub(crate) struct VisibleDefinition {
    pub(crate) resolved: Resolved,
    pub(crate) type_parameters: usize,
}

pub(crate) fn resolve(parsed: &Parsed, visible: &Visible) -> Resolution {
    let item = &*parsed.item;
    let outside = item
        .mentions()
        .zip(&visible.names)
        .filter_map(|((node, ..), found)| Some((node, found.as_ref()?)));
    let mut resolver = Resolver {
        item,
        language: parsed.language,
        outside: outside.collect(),
        labelled: &visible.labelled,
        locals: FxHashMap::default(),
        depth: 0,
        type_variables: FxHashMap::default(),
        free: matches!(item.kind, ItemKind::Term(_)).then(IndexSet::default),
        content: Content::default(),
        broken: false,
        uses: Vec::new(),
        errors: Vec::new(),
    };
    resolver.content.add_digest(&parsed.digest);
    let resolved = resolver.item();
    let Resolver { broken, uses, errors, .. } = resolver;
    Resolution { resolved: if broken { Resolved::Broken } else { resolved }, uses, errors }
}

struct Resolver<'a> {
    item: &'a Item,
    language: Language,
    outside: FxHashMap<NodeId, &'a VisibleDefinition>,
    labelled: &'a [Vec<Resolved>],
    /// For each name, the levels of the variables in scope that have it, innermost last.
    locals: FxHashMap<&'a Name, Vec<u32>>,
    depth: u32,
    /// How many type variables in scope have each name.
    type_variables: FxHashMap<&'a Name, u32>,
    /// The free variables met so far, innermost first, where they are allowed.
    free: Option<IndexSet<Name, FxBuildHasher>>,
    /// The item's tree, followed by the digest of each definition that it uses.
    content: Content,
    broken: bool,
    uses: Vec<Use>,
    errors: Vec<(Site, Problem)>,
}

impl<'a> Resolver<'a> {
    fn item(&mut self) -> Resolved {
        for ident in self.item.type_parameters() {
            if self.type_variables.insert(&ident.name, 1).is_some() {
                self.error(Site::here(ident.node), Problem::BoundTwice(ident.name.clone()));
            }
        }
        match &self.item.kind {
            ItemKind::Import(..) => Resolved::Import,
            ItemKind::Def(binding) => {
                let body = self.bound_value(binding);
                Resolved::Definition(Definition::with_digest(
                    binding.ident.name.clone(),
                    body,
                    self.content.digest(),
                ))
            }
            ItemKind::Value(_, value) => {
                let literal = self.value(*value);
                Resolved::Literal(self.content.digest(), literal)
            }
            ItemKind::Type(_, ty) if self.language == Language::Untyped => {
                let literal = self.intersection(*ty);
                Resolved::Literal(self.content.digest(), literal)
            }
            ItemKind::Type(_, ty) => {
                self.polymorphic(Some(*ty));
                Resolved::Alias(self.content.digest())
            }
            ItemKind::Claim(claim) => self.claim(claim),
            ItemKind::Term(term) => {
                let term = self.term(*term);
                Resolved::Term(Open {
                    variables: self.free.take().into_iter().flatten().rev().collect(),
                    term,
                })
            }
            ItemKind::Broken(_) | ItemKind::BrokenClaim(_) | ItemKind::BrokenImport => {
                Resolved::Broken
            }
        }
    }

    fn term(&mut self, id: ExprId) -> Term {
        let item = self.item;
        let kind = deep(|| match &item[id] {
            Expr::Num(number) => Kind::Num(number.clone()),
            Expr::Name(name) => self.variable(id.into(), name),
            Expr::Lam(ident, annotation, body) => {
                self.polymorphic(*annotation);
                Kind::Lam(ident.name.clone(), self.under(ident, *body))
            }
            Expr::App(function, argument) => Kind::App(self.term(*function), self.term(*argument)),
            Expr::Prim(op, left, right) => Kind::Prim(*op, self.term(*left), self.term(*right)),
            Expr::If(condition, yes, no) => {
                Kind::If(self.term(*condition), self.term(*yes), self.term(*no))
            }
            Expr::Let(binding, body) => {
                let value = self.bound_value(binding);
                let body = self.under(&binding.ident, *body);
                Kind::App(Term::let_function(id.into(), binding.ident.name.clone(), body), value)
            }
            Expr::TypeLam(ident, body) => {
                Kind::Extra(Form::Seal, self.under_type(ident, |resolver| resolver.term(*body)))
            }
            Expr::TypeApp(function, argument) => {
                let function = self.term(*function);
                self.polymorphic(*argument);
                Kind::Extra(Form::Open, function)
            }
            Expr::Fix(ident, annotation, body) => {
                self.polymorphic(*annotation);
                Kind::Extra(Form::Fix(ident.name.clone()), self.under(ident, *body))
            }
        });
        Term::at(Some(id.into()), kind)
    }

    /// `rec f = e` binds `Z (\f. e)`.
    fn bound_value(&mut self, binding: &'a Binding) -> Term {
        self.polymorphic(binding.annotation);
        if !binding.recursive {
            return self.term(binding.value);
        }
        let origin = Some(binding.value.into());
        let generator =
            Kind::Lam(binding.ident.name.clone(), self.under(&binding.ident, binding.value));
        Term::at(origin, Kind::App(Term::z(), Term::at(origin, generator)))
    }

    fn under(&mut self, ident: &'a Ident, body: ExprId) -> Term {
        self.locals.entry(&ident.name).or_default().push(self.depth);
        self.depth += 1;
        let body = self.term(body);
        self.depth -= 1;
        self.locals.entry(&ident.name).or_default().pop();
        body
    }

    fn under_type<T>(&mut self, ident: &'a Ident, inside: impl FnOnce(&mut Self) -> T) -> T {
        *self.type_variables.entry(&ident.name).or_default() += 1;
        let result = inside(self);
        *self.type_variables.entry(&ident.name).or_default() -= 1;
        result
    }

    fn variable(&mut self, node: NodeId, name: &Name) -> Kind {
        if let Some(level) = self.locals.get(name).and_then(|levels| levels.last()) {
            return Kind::Var(self.depth - 1 - level);
        }
        if let Some(free) = self.free.as_mut().filter(|_| !self.outside.contains_key(&node)) {
            self.uses.push((node, Namespace::Term, name.clone(), None));
            return Kind::Var(self.depth + free.insert_full(name.clone()).0 as u32);
        }
        match self.defined(node, Namespace::Term, name) {
            Some(Resolved::Definition(definition)) => Kind::Def(definition.clone()),
            _ => Kind::Num(0.into()),
        }
    }

    /// Looks a name up outside the item. Without an answer the item is broken, and whatever the
    /// caller puts in its place is thrown away.
    fn defined(&mut self, node: NodeId, namespace: Namespace, name: &Name) -> Option<&'a Resolved> {
        let found = self.outside.get(&node).map(|defined| &defined.resolved);
        self.uses.push((node, namespace, name.clone(), found.and_then(Resolved::digest).copied()));
        match found.map(Resolved::digest) {
            Some(Some(digest)) => self.content.add_digest(digest),
            Some(None) => self.broken = true,
            None => {
                self.error(Site::here(node), Problem::Unbound { namespace, name: name.clone() })
            }
        }
        found
    }

    /// Checks that the names in a type of System F are bound. Elaborating it is another layer's job.
    fn polymorphic(&mut self, id: Option<TypeId>) {
        let (Some(id), item) = (id, self.item) else { return };
        deep(|| match &item[id] {
            Type::Arrow(input, output) => {
                self.polymorphic(Some(*input));
                self.polymorphic(Some(*output));
            }
            Type::Forall(ident, body) => {
                self.under_type(ident, |resolver| resolver.polymorphic(Some(*body)))
            }
            Type::Name(name) => self.type_name(id, name),
            Type::Nat | Type::Num(_) | Type::Top | Type::Meet(_) => {}
        });
    }

    fn type_name(&mut self, id: TypeId, name: &Name) {
        let expected = if self.type_variables.get(name).is_some_and(|count| *count > 0) {
            Some(0)
        } else {
            let is_sound =
                self.defined(id.into(), Namespace::Type, name).and_then(Resolved::digest);
            is_sound.map(|_| self.outside[&id.into()].type_parameters)
        };
        let arguments = self.item.type_arguments(id);
        if let Some(expected) = expected.filter(|expected| *expected != arguments.len()) {
            let problem = Problem::Arity { name: name.clone(), expected, found: arguments.len() };
            self.error(Site::here(id.into()), problem);
        }
        arguments.iter().for_each(|argument| self.polymorphic(Some(*argument)));
    }

    fn error(&mut self, site: Site, problem: Problem) {
        self.broken = true;
        self.errors.push((site, problem));
    }
}

impl Resolved {
    /// Covers a definition or claim and all that it reaches.
    pub fn digest(&self) -> Option<&Digest> {
        match self {
            Resolved::Definition(definition) => Some(definition.digest()),
            Resolved::Literal(digest, _) | Resolved::Alias(digest) => Some(digest),
            Resolved::Claim(claim) => Some(&claim.digest),
            Resolved::Assertion(claim) => Some(&claim.digest),
            Resolved::Import | Resolved::Term(_) | Resolved::Broken => None,
        }
    }

    /// The claim, of whatever kind, if the item is one and is sound.
    pub fn assertion(&self) -> Option<Arc<Assertion>> {
        match self {
            Resolved::Claim(claim) => Some(Arc::new(Assertion::from(&**claim))),
            Resolved::Assertion(claim) => Some(claim.clone()),
            _ => None,
        }
    }

    /// The claim, if it is of the kind that can be a lemma.
    pub(crate) fn as_lemma(&self) -> Option<Arc<Assertion>> {
        self.assertion()
            .filter(|claim| claim.asserted && matches!(claim.statement, Proposition::Compares(_)))
    }
}

impl Visible {
    /// The digest of an alias covers how many parameters it has.
    fn digests(&self) -> impl Iterator<Item = Option<Option<&Digest>>> {
        let names = self.names.iter().map(|found| found.as_ref().map(|own| own.resolved.digest()));
        let claims = self
            .labelled
            .iter()
            .flat_map(|claims| claims.iter().map(|claim| Some(claim.digest())).chain([None]));
        names.chain(claims)
    }
}

impl PartialEq for Visible {
    fn eq(&self, other: &Visible) -> bool {
        self.digests().eq(other.digests())
    }
}

impl Eq for Visible {}

impl Hash for Visible {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digests().for_each(|digest| digest.hash(state));
    }
}
