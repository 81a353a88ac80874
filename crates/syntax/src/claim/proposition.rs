//! All that a claim can say. [`Statement`] cannot grow, so this is the type that does.

use std::fmt;
use std::sync::Arc;

use super::{Claim, Relation, Statement};
use crate::{Name, Term, deep};

/// A claim of any kind, as [`Resolved::assertion`](crate::Resolved::assertion) gives it.
pub type Assertion = Claim<Proposition>;

/// What an [`Assertion`] says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Proposition {
    /// Something about one term, value or type. It is never [`Statement::Relates`].
    Basic(Statement),
    /// Something about what two terms mean, or how they are observed.
    Compares(Comparison),
    /// Something about how one term is rewritten to another.
    Reduces(Reduction),
}

/// `forall x (n : int). a ~ b where c`. In `.sf` the terms are erased.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The quantified term variables, outermost first.
    pub variables: Vec<Variable>,
    /// The left term.
    pub left: Term,
    /// How the terms are related.
    pub comparator: Comparator,
    /// The right term.
    pub right: Term,
    /// The relation is claimed only where this gives a number other than 0.
    pub condition: Option<Term>,
    /// The asserted comparisons that `using` names, in order.
    pub lemmas: Vec<Lemma>,
}

/// A variable of `forall`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: Name,
    /// Whether it ranges over the integers only: `(n : int)` in `.lam`.
    pub integer: bool,
}

/// How a [`Comparison`] relates its sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Comparator {
    /// `===`: equal meaning.
    Equal,
    /// `<==`: the left meaning is included in the right.
    Included,
    /// `~`: every context observes the same of both.
    Contextual,
    /// `<~`: every context in which the left is not `bad` observes the same of both.
    Refines,
}

/// An earlier claim that is offered to the prover. It may be used only once it is shown to hold.
#[derive(Clone)]
#[non_exhaustive]
pub struct Lemma {
    /// Its label.
    pub label: String,
    /// An `assert` of a [`Comparison`].
    pub claim: Arc<Assertion>,
}

/// `forall x. a ~> b` and its kin. The variables stand for themselves, and in `.sf` the terms are
/// erased.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reduction {
    /// The free variables, outermost first.
    pub variables: Vec<Name>,
    /// The left term.
    pub left: Term,
    /// How it is to become the right one.
    pub rewriting: Rewriting,
    /// The right term.
    pub right: Term,
}

/// How a [`Reduction`] relates its sides, always up to renaming and defined names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rewriting {
    /// `a ~> b`: one β or δ step anywhere.
    OneStep,
    /// `a ~>* b`: any number of them.
    Steps,
    /// `[normal] a ~>* b`: b is the normal form of a.
    NormalForm,
    /// `[alpha] a === b`: none at all.
    Alpha,
    /// `[beta] a === b`: any number, in either direction.
    Beta,
    /// `[eta] a === b`: the same, with η.
    Eta,
}

impl Comparison {
    /// `left` and `right` related whatever `variables` stand for.
    pub fn new(variables: &[Name], left: Term, comparator: Comparator, right: Term) -> Comparison {
        let variables =
            variables.iter().map(|name| Variable { name: name.clone(), integer: false }).collect();
        Comparison { variables, left, comparator, right, condition: None, lemmas: Vec::new() }
    }

    /// The names of the variables, outermost first.
    pub fn names(&self) -> Vec<Name> {
        self.variables.iter().map(|variable| variable.name.clone()).collect()
    }

    /// The relation, if it is claimed for all values of the variables.
    pub fn unconditional(&self) -> Option<Relation> {
        let restricted =
            self.condition.is_some() || self.variables.iter().any(|variable| variable.integer);
        self.comparator.relation().filter(|_| !restricted)
    }
}

impl Comparator {
    /// The same as a [`Relation`], which lacks `<~`.
    pub fn relation(self) -> Option<Relation> {
        match self {
            Comparator::Equal => Some(Relation::Equal),
            Comparator::Included => Some(Relation::Included),
            Comparator::Contextual => Some(Relation::Contextual),
            Comparator::Refines => None,
        }
    }

    /// The ASCII spelling.
    pub fn symbol(self) -> &'static str {
        self.relation().map_or("<~", Relation::symbol)
    }

    /// Whether it speaks of contexts, and not of a model.
    pub fn is_contextual(self) -> bool {
        matches!(self, Comparator::Contextual | Comparator::Refines)
    }
}

impl From<Relation> for Comparator {
    fn from(relation: Relation) -> Comparator {
        match relation {
            Relation::Equal => Comparator::Equal,
            Relation::Included => Comparator::Included,
            Relation::Contextual => Comparator::Contextual,
        }
    }
}

impl From<&Claim> for Assertion {
    fn from(claim: &Claim) -> Assertion {
        claim.saying(match claim.statement.clone() {
            Statement::Relates { variables, left, relation, right } => {
                Proposition::Compares(Comparison::new(&variables, left, relation.into(), right))
            }
            statement => Proposition::Basic(statement),
        })
    }
}

impl Drop for Comparison {
    fn drop(&mut self) {
        // Each claim of a long file may use the one before it.
        deep(|| self.lemmas.clear());
    }
}

impl fmt::Debug for Lemma {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.label.fmt(f)
    }
}
