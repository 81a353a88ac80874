//! The parts of an item that lie beside its tree, whose enums are closed to new cases.

use super::{ExprId, Ident, Item, TypeId};
use crate::{Comparator, NodeId, Rewriting};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Details {
    pub(crate) type_parameters: Vec<Ident>,
    /// In the order of the nodes.
    pub(crate) type_arguments: Vec<(TypeId, Vec<TypeId>)>,
    pub(crate) relating: Option<Relating>,
}

/// What a claim about two terms says besides them and its variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Relating {
    /// How the terms are related.
    pub link: Link,
    /// What each variable ranges over.
    pub ranges: Vec<Range>,
    /// What follows `where`.
    pub conditions: Vec<ExprId>,
    /// The label in each `using`, with its node.
    pub lemmas: Vec<(String, NodeId)>,
}

/// What is claimed of two terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Link {
    /// Something about their meanings or their runs.
    Compares(Comparator),
    /// Something about rewriting one to the other.
    Reduces(Rewriting),
}

/// What a variable of `forall` stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Range {
    /// `x`: anything.
    Any,
    /// `(n : int)` in `.lam`
    Integers,
    /// `(x : T)` in `.sf`
    Type(TypeId),
}

impl Range {
    /// The type of System F, if it is one.
    pub fn ty(self) -> Option<TypeId> {
        if let Range::Type(ty) = self { Some(ty) } else { None }
    }
}

impl Item {
    /// The type variables that are bound in the whole item: `a b` in `type Pair a b = …`, and `a` in
    /// `assert forall a (x : a). …`.
    pub fn type_parameters(&self) -> &[Ident] {
        self.details.as_ref().map_or(&[], |details| &details.type_parameters)
    }

    /// What the name at `id` is applied to: `a nat` in `Pair a nat`.
    pub fn type_arguments(&self, id: TypeId) -> &[TypeId] {
        let all = self.details.as_ref().map_or(&[][..], |details| &details.type_arguments);
        all.binary_search_by_key(&id.0, |(name, _)| name.0).map_or(&[], |at| &all[at].1)
    }

    /// The rest of a claim about two terms.
    pub fn relating(&self) -> Option<&Relating> {
        self.details.as_ref()?.relating.as_ref()
    }
}
