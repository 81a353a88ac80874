//! Resolved terms: de Bruijn indices, shared subterms, and links to definitions.

mod definition;
mod open;
mod sugar;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashSet, FxHasher};

pub use self::definition::Definition;
pub use self::open::Open;
use crate::tree::{self, Measures, Tree};
use crate::{Int, Name, NodeId, Op, deep};

/// A term. Cloning is cheap, and `==` is equality up to the names of bound variables.
#[derive(Clone)]
pub struct Term(Arc<TermNode>);

/// The outermost form of a [`Term`].
#[derive(Clone)]
pub enum Kind {
    /// An integer.
    Num(Int),
    /// A variable, counted from the nearest binder outward.
    Var(u32),
    /// A defined name, which stands for its closed term.
    Def(Definition),
    /// `\x. e`. The name only guides the printer.
    Lam(Name, Term),
    /// `f a`
    App(Term, Term),
    /// `a ⊕ b`
    Prim(Op, Term, Term),
    /// `if c then a else b`
    If(Term, Term, Term),
    /// A form that erased `.sf` terms have and `.lam` terms lack.
    Extra(Form, Term),
}

/// What remains of the typed forms when types are erased.
#[derive(Clone, Debug)]
pub enum Form {
    /// `/\a. e`, which binds no term variable.
    Seal,
    /// `e []`
    Open,
    /// `fix f. e`, which binds one.
    Fix(Name),
}

struct TermNode {
    kind: Kind,
    origin: Option<NodeId>,
    /// Whether this is the λ that a `let` stands for.
    from_let: bool,
    measures: Measures,
}

impl Term {
    /// A term that comes from no source text.
    pub fn new(kind: Kind) -> Term {
        Term::at(None, kind)
    }

    /// A term that comes from this node of its item.
    pub fn at(origin: Option<NodeId>, kind: Kind) -> Term {
        Term::with_spelling(origin, kind, false)
    }

    fn with_spelling(origin: Option<NodeId>, kind: Kind, from_let: bool) -> Term {
        let mut hasher = FxHasher::default();
        kind.hash_head(&mut hasher);
        let variable = if let Kind::Var(index) = kind { Some(index) } else { None };
        let parts = kind.children().map(|child| (&child.0.measures, kind.binders()));
        let measures = Measures::of(hasher, variable, parts);
        Term(Arc::new(TermNode { kind, origin, from_let, measures }))
    }

    /// An integer.
    pub fn num(number: impl Into<Int>) -> Term {
        Term::new(Kind::Num(number.into()))
    }

    /// A variable.
    pub fn var(index: u32) -> Term {
        Term::new(Kind::Var(index))
    }

    /// `\name. body`
    pub fn lam(name: impl Into<Name>, body: Term) -> Term {
        Term::new(Kind::Lam(name.into(), body))
    }

    /// `function argument`
    pub fn app(function: Term, argument: Term) -> Term {
        Term::new(Kind::App(function, argument))
    }

    /// `left ⊕ right`
    pub fn prim(op: Op, left: Term, right: Term) -> Term {
        Term::new(Kind::Prim(op, left, right))
    }

    /// `if condition then yes else no`
    pub fn cond(condition: Term, yes: Term, no: Term) -> Term {
        Term::new(Kind::If(condition, yes, no))
    }

    /// The outermost form.
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// The node of its item that the term was read from.
    pub fn origin(&self) -> Option<NodeId> {
        self.0.origin
    }

    /// How many enclosing binders the term needs: one more than its largest free index.
    pub fn scope(&self) -> u32 {
        self.0.measures.scope
    }

    /// Whether the term has no free variable.
    pub fn is_closed(&self) -> bool {
        self.0.measures.scope == 0
    }

    /// The number of nodes when written as a tree, counting a defined name as one.
    pub fn size(&self) -> u64 {
        self.0.measures.size
    }

    /// Identifies this very node while it lives, for memoizing a walk over shared subterms.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The term and all its parts, but not those of the definitions that it names. A large part that
    /// is shared comes only once.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        std::iter::from_fn(move || {
            let is_new = |term: &&Term| !term.is_shared() || seen.insert(term.address());
            let term = std::iter::from_fn(|| pending.pop()).find(is_new)?;
            pending.extend(term.kind().children().rev());
            Some(term)
        })
    }

    /// The term itself, or what it stands for if it is a defined name.
    pub fn unfolded(&self) -> &Term {
        let mut term = self;
        while let Kind::Def(definition) = term.kind() {
            term = definition.body();
        }
        term
    }

    /// The same form and origin around new children.
    pub fn map(&self, mut child: impl FnMut(&Term) -> Term) -> Term {
        let kind = match self.kind() {
            Kind::Num(_) | Kind::Var(_) | Kind::Def(_) => return self.clone(),
            Kind::Lam(name, body) => Kind::Lam(name.clone(), child(body)),
            Kind::App(function, argument) => Kind::App(child(function), child(argument)),
            Kind::Prim(op, left, right) => Kind::Prim(*op, child(left), child(right)),
            Kind::If(condition, yes, no) => Kind::If(child(condition), child(yes), child(no)),
            Kind::Extra(form, body) => Kind::Extra(form.clone(), child(body)),
        };
        Term::with_spelling(self.origin(), kind, self.0.from_let)
    }

    /// The term as seen from under `by` more binders.
    pub fn shifted(&self, by: u32) -> Term {
        tree::shifted(self, by)
    }

    /// `body[x := argument]`, where `self` is the body of a binder of `x`.
    pub fn instantiate(&self, argument: &Term) -> Term {
        self.substitute(|index| index.checked_sub(1).map_or_else(|| argument.clone(), Term::var))
    }

    /// Replaces every free variable at once, without capture. Shared subterms stay shared.
    pub fn substitute(&self, replacement: impl FnMut(u32) -> Term) -> Term {
        tree::substitute(self, replacement)
    }
}

impl Tree for Term {
    fn measures(&self) -> &Measures {
        &self.0.measures
    }

    fn address(&self) -> usize {
        Term::address(self)
    }

    fn is_shared(&self) -> bool {
        self.size() >= tree::WORTH_SHARING && Arc::strong_count(&self.0) > 1
    }

    fn variable(index: u32) -> Term {
        Term::var(index)
    }

    fn as_variable(&self) -> Option<u32> {
        if let Kind::Var(index) = *self.kind() { Some(index) } else { None }
    }

    fn parts(&self) -> impl Iterator<Item = &Term> {
        self.kind().children()
    }

    fn with_parts(&self, mut replace: impl FnMut(&Term, u32) -> Term) -> Term {
        self.map(|child| replace(child, self.kind().binders()))
    }

    fn same_head(&self, other: &Term) -> bool {
        self.kind().same_head(other.kind())
    }

    fn hash_meaning(&self, state: &mut impl Hasher) {
        self.kind().hash_head(state);
    }
}

impl Kind {
    /// The direct subterms, left to right. A defined name has none.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = &Term> {
        match self {
            Kind::Num(_) | Kind::Var(_) | Kind::Def(_) => [None, None, None],
            Kind::Lam(_, body) | Kind::Extra(_, body) => [Some(body), None, None],
            Kind::App(left, right) | Kind::Prim(_, left, right) => [Some(left), Some(right), None],
            Kind::If(condition, yes, no) => [Some(condition), Some(yes), Some(no)],
        }
        .into_iter()
        .flatten()
    }

    /// How many variables this form binds in its children.
    pub fn binders(&self) -> u32 {
        u32::from(matches!(self, Kind::Lam(..) | Kind::Extra(Form::Fix(_), _)))
    }

    /// Hashes all that `==` compares, the children apart.
    fn hash_head(&self, state: &mut impl Hasher) {
        std::mem::discriminant(self).hash(state);
        match self {
            Kind::Num(number) => number.hash(state),
            Kind::Var(index) => index.hash(state),
            Kind::Def(definition) => state.write(definition.digest().as_bytes()),
            Kind::Prim(op, ..) => op.hash(state),
            Kind::Extra(form, _) => std::mem::discriminant(form).hash(state),
            Kind::Lam(..) | Kind::App(..) | Kind::If(..) => {}
        }
    }

    /// Whether the two are the same apart from their children and the names of their binders.
    pub fn same_head(&self, other: &Kind) -> bool {
        use std::mem::discriminant;
        match (self, other) {
            (Kind::Num(a), Kind::Num(b)) => a == b,
            (Kind::Var(a), Kind::Var(b)) => a == b,
            (Kind::Def(a), Kind::Def(b)) => a == b,
            (Kind::Prim(a, ..), Kind::Prim(b, ..)) => a == b,
            (Kind::Extra(a, _), Kind::Extra(b, _)) => discriminant(a) == discriminant(b),
            _ => discriminant(self) == discriminant(other),
        }
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        tree::equal(self, other)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.measures.hash);
    }
}

impl Drop for TermNode {
    fn drop(&mut self) {
        if !matches!(self.kind, Kind::Num(_) | Kind::Var(_)) {
            deep(|| self.kind = Kind::Var(0));
        }
    }
}
