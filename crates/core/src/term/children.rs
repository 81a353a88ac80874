//! The one description of each form's children and binders, from which every traversal follows.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use super::{Arm, Erased, Kind, Term};

/// A direct subterm.
#[derive(Clone, Copy)]
pub struct Child<'t> {
    /// The subterm.
    pub term: &'t Term,
    /// How many variables its parent binds in it.
    pub binders: u32,
}

impl Kind {
    /// The direct subterms, in the order in which they are written. A defined name has none.
    pub fn children(&self) -> impl Iterator<Item = Child<'_>> {
        (0..).map_while(|index| self.child(index))
    }

    /// One of [`Kind::children`].
    pub fn child(&self, index: usize) -> Option<Child<'_>> {
        let (term, binders) = match self {
            Kind::Num(_) | Kind::Var(_) | Kind::Def(_) => return None,
            Kind::Lam(_, body) | Kind::Erased(Erased::Fix(_), body) => *[(body, 1)].get(index)?,
            Kind::Ref(operand)
            | Kind::Get(operand)
            | Kind::Fail(_, operand)
            | Kind::Erased(Erased::Seal | Erased::Open, operand) => *[(operand, 0)].get(index)?,
            Kind::App(left, right)
            | Kind::Prim(_, left, right)
            | Kind::Compare(_, _, left, right)
            | Kind::Identical(left, right)
            | Kind::Set(left, right) => (*[left, right].get(index)?, 0),
            Kind::If(condition, yes, no) => (*[condition, yes, no].get(index)?, 0),
            Kind::Let(_, bound, body) => *[(bound, 0), (body, 1)].get(index)?,
            Kind::LetRec(group, body) if index == group.len() => (body, group.len()),
            Kind::LetRec(group, _) => (&group.get(index)?.1, group.len()),
            Kind::Construct(_, fields) => (fields.get(index)?, 0),
            Kind::Case(subject, ..) if index == 0 => (subject, 0),
            Kind::Case(_, arms, default) if index == arms.len() + 1 => (default.as_ref()?, 0),
            Kind::Case(_, arms, _) => {
                arms.get(index - 1).map(|arm| (&arm.body, arm.fields.len()))?
            }
        };
        Some(Child { term, binders: binders as u32 })
    }

    /// The same form around other children, which `next` gives in order.
    fn with_children(&self, mut next: impl FnMut() -> Term) -> Kind {
        match self {
            Kind::Num(_) | Kind::Var(_) | Kind::Def(_) => self.clone(),
            Kind::Lam(name, _) => Kind::Lam(name.clone(), next()),
            Kind::App(..) => Kind::App(next(), next()),
            Kind::Let(name, ..) => Kind::Let(name.clone(), next(), next()),
            Kind::LetRec(group, _) => {
                Kind::LetRec(group.iter().map(|(name, _)| (name.clone(), next())).collect(), next())
            }
            Kind::Prim(op, ..) => Kind::Prim(*op, next(), next()),
            Kind::If(..) => Kind::If(next(), next(), next()),
            Kind::Construct(constructor, fields) => {
                Kind::Construct(constructor.clone(), fields.iter().map(|_| next()).collect())
            }
            Kind::Case(_, arms, default) => Kind::Case(
                next(),
                arms.iter().map(|arm| Arm { body: next(), ..arm.clone() }).collect(),
                default.as_ref().map(|_| next()),
            ),
            Kind::Compare(test, operands, ..) => Kind::Compare(*test, *operands, next(), next()),
            Kind::Identical(..) => Kind::Identical(next(), next()),
            Kind::Ref(_) => Kind::Ref(next()),
            Kind::Get(_) => Kind::Get(next()),
            Kind::Set(..) => Kind::Set(next(), next()),
            Kind::Fail(cause, _) => Kind::Fail(*cause, next()),
            Kind::Erased(form, _) => Kind::Erased(form.clone(), next()),
        }
    }

    /// Whether the two are equal, their children apart. If so, their children pair up.
    pub fn same_head(&self, other: &Kind) -> bool {
        discriminant(self) == discriminant(other) && self.head() == other.head()
    }

    /// Hashes all that [`Kind::same_head`] compares.
    pub(super) fn hash_head(&self, state: &mut impl Hasher) {
        (discriminant(self), self.head()).hash(state);
    }

    /// Hashes the families of its constructors in full, since `==` takes all exceptions for one.
    pub(super) fn hash_families(&self, state: &mut impl Hasher) {
        let mut hash = |own: &crate::Constructor| state.write(own.family().digest().as_bytes());
        match self.head() {
            Head::Construct(constructor) => hash(constructor),
            Head::Case(constructors, _) => constructors.into_iter().for_each(hash),
            Head::Bare | Head::Num(_) | Head::Count(_) | Head::Def(_) | Head::Prim(_) => {}
            Head::Compare(..) | Head::Fail(_) | Head::Erased(_) => {}
        }
    }

    fn head(&self) -> Head<'_> {
        match self {
            Kind::Num(number) => Head::Num(number),
            Kind::Var(index) => Head::Count(*index as usize),
            Kind::Def(definition) => Head::Def(definition.digest().as_bytes()),
            Kind::LetRec(group, _) => Head::Count(group.len()),
            Kind::Prim(op, ..) => Head::Prim(*op),
            Kind::Construct(constructor, _) => Head::Construct(constructor),
            Kind::Case(_, arms, default) => {
                Head::Case(arms.iter().map(|arm| &arm.constructor).collect(), default.is_some())
            }
            Kind::Compare(test, operands, ..) => Head::Compare(*test, *operands),
            Kind::Fail(cause, _) => Head::Fail(*cause),
            Kind::Erased(form, _) => Head::Erased(discriminant(form)),
            Kind::Lam(..)
            | Kind::App(..)
            | Kind::Let(..)
            | Kind::If(..)
            | Kind::Identical(..)
            | Kind::Ref(_)
            | Kind::Get(_)
            | Kind::Set(..) => Head::Bare,
        }
    }

    /// Whether each constructor has its number of fields, and `let rec` binds only λs.
    pub fn is_well_formed(&self) -> bool {
        match self {
            Kind::LetRec(group, _) => group.iter().all(|(_, function)| function.is_lambda()),
            Kind::Construct(constructor, fields) => constructor.arity() == fields.len(),
            Kind::Case(_, arms, _) => {
                arms.iter().all(|arm| arm.constructor.arity() == arm.fields.len())
            }
            _ => true,
        }
    }
}

/// What a form holds besides its children and its names.
#[derive(PartialEq, Eq, Hash)]
enum Head<'t> {
    Bare,
    Num(&'t tabulam_syntax::Int),
    Count(usize),
    Def(&'t [u8; 32]),
    Prim(tabulam_syntax::Op),
    Construct(&'t crate::Constructor),
    Case(smallvec::SmallVec<[&'t crate::Constructor; 4]>, bool),
    Compare(super::Comparison, super::Operands),
    Fail(super::Cause),
    Erased(std::mem::Discriminant<Erased>),
}

impl Term {
    /// The same form and origin around new children.
    pub fn map(&self, mut replace: impl FnMut(Child<'_>) -> Term) -> Term {
        if self.size() == 1 {
            return self.clone();
        }
        let mut children = self.kind().children();
        let next = || replace(children.next().expect("a form has as many children as it is given"));
        Term::at(self.origin(), self.kind().with_children(next))
    }
}
