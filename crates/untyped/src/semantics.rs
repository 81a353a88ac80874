//! The choices that fix what a term means.

use tabulam_syntax::{Model, Name, Subtyping, Term};

use crate::{Dialect, Value};

/// Which equations give terms their meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Semantics {
    pub(crate) model: Model,
    /// When one table has another. It is `Invariant`, that is ⊑, except for intersection types.
    pub(crate) order: Subtyping,
    pub(crate) dialect: Dialect,
}

/// A term in an environment: the `E[e]ρ` that questions are asked about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// The equations to use.
    pub semantics: Semantics,
    /// `ρ`, outermost variable first. In Plotkin's and Engeler's models each value is a set.
    pub env: Vec<(Name, Value)>,
    /// `e`, whose free variables `env` must cover.
    pub term: Term,
}

impl Semantics {
    /// One of the three models of the untyped calculus.
    pub const fn of(model: Model) -> Semantics {
        Semantics { model, order: Subtyping::Invariant, dialect: Dialect::UNTYPED }
    }

    /// Intersection typing: a term means the set of its types, each held as its table.
    pub const fn intersection(subtyping: Subtyping) -> Semantics {
        Semantics { order: subtyping, ..Semantics::of(Model::Siek) }
    }

    /// Siek's model, for the terms of another language.
    pub const fn dialect(dialect: Dialect) -> Semantics {
        Semantics { dialect, ..Semantics::of(Model::Siek) }
    }

    /// The model.
    pub fn model(self) -> Model {
        self.model
    }

    pub(crate) fn by_name(self) -> bool {
        match self.model {
            Model::Siek => false,
            Model::Plotkin | Model::Engeler => true,
        }
    }
}

impl Program {
    /// A closed term.
    pub fn closed(semantics: Semantics, term: Term) -> Program {
        Program { semantics, env: Vec::new(), term }
    }
}
