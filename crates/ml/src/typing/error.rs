//! Everything that typing can find wrong with an item, as plain data.

use tabulam_ml_syntax::Feature;
use tabulam_ml_syntax::ast::{Namespace, Node, Path};
use tabulam_syntax::Name;

use super::declare::MAX_GROUP;
use crate::matching::MAX_MATCH_WORK;
use crate::types::MAX_TYPE_NODES;

/// The most nodes that a type of a relation may have, when it is written out.
pub(super) const MAX_RELATED_TYPE: u64 = 1_000;

#[derive(Clone, Debug)]
pub(crate) struct TypeError {
    pub(crate) node: Node,
    pub(crate) problem: Problem,
}

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Problem {
    #[error("unbound {0} `{1}`")]
    Unbound(Namespace, Path),
    #[error("unbound type variable `'{0}`")]
    UnboundParameter(Name),
    #[error("{0}")]
    Unsupported(Feature),
    #[error("{1}, so `{0}` is not available")]
    Lacking(Path, Feature),
    #[error("`{0}` is bound twice here")]
    BoundTwice(Name),
    #[error("`{0}` must be bound on both sides of `|`")]
    OneSided(Name),
    #[error("this string has bytes that are not valid UTF-8")]
    Encoding,
    #[error("this has type `{found}`, but `{expected}` is expected")]
    Mismatch { found: String, expected: String, notes: Vec<String> },
    #[error("this has type `{0}`, so it cannot be applied")]
    NotAFunction(String),
    #[error("this function has type `{0}`, and is given too many arguments")]
    TooManyArguments(String),
    #[error("the {0} `{1}` takes {2} argument{s}, and is given {3}", s = if *.2 == 1 { "" } else { "s" })]
    Arity(Namespace, Name, usize, usize),
    #[error("the type `{1}` has no field `{0}`")]
    ForeignField(Name, Name),
    #[error("the field `{0}` is missing")]
    MissingField(Name),
    #[error("the field `{0}` is not mutable")]
    Immutable(Name),
    #[error("the alias `{0}` stands for a type that contains itself")]
    CyclicAlias(Name),
    #[error("{0}")]
    Misplaced(&'static str),
    #[error("the types in this item grow past the limit of {MAX_TYPE_NODES} nodes")]
    TypeTooLarge,
    #[error("a type in this relation has more than the limit of {MAX_RELATED_TYPE} nodes")]
    RelatedTypeTooLarge,
    #[error("more than the limit of {MAX_GROUP} types are declared together")]
    GroupTooLarge,
    #[error("compiling this pattern takes more than the limit of {MAX_MATCH_WORK} steps")]
    MatchTooLarge,
    #[error("this match has no case for `{0}`")]
    MissingCase(String),
    #[error("this case is never taken: those above it cover it")]
    UnusedCase,
    #[error("this has type `{0}`, and the claim's type variables are taken as `int`")]
    TakenAsInt(String),
}

impl Problem {
    pub(crate) fn code(&self) -> &'static str {
        match self {
            Problem::Unbound(..) | Problem::UnboundParameter(_) => "unbound-name",
            Problem::Unsupported(_) | Problem::Lacking(..) => "unsupported",
            Problem::BoundTwice(_) | Problem::OneSided(_) => "duplicate-name",
            Problem::Encoding => "encoding",
            Problem::Mismatch { .. }
            | Problem::NotAFunction(_)
            | Problem::TooManyArguments(_)
            | Problem::Arity(Namespace::Constructor, ..)
            | Problem::ForeignField(..)
            | Problem::MissingField(_)
            | Problem::Immutable(_) => "type",
            Problem::Arity(..) | Problem::CyclicAlias(_) => "ill-formed-type",
            Problem::Misplaced(_) => "ill-formed-value",
            Problem::TypeTooLarge
            | Problem::RelatedTypeTooLarge
            | Problem::GroupTooLarge
            | Problem::MatchTooLarge => "limit",
            Problem::MissingCase(_) => "suspect-match",
            Problem::UnusedCase => "suspect-case",
            Problem::TakenAsInt(_) => "suspect-instance",
        }
    }

    pub(crate) fn is_warning(&self) -> bool {
        self.code().starts_with("suspect-")
    }

    /// Whether it shows that a term has no type. Any other error leaves that question unasked.
    pub(crate) fn is_ill_typed(&self) -> bool {
        self.code() == "type"
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        let note = match self {
            Problem::Mismatch { notes, .. } => return notes.clone(),
            Problem::Unsupported(_) | Problem::Lacking(..) => {
                "this spoils only the claims that reach it"
            }
            Problem::Encoding => "the file may be in a legacy code page: save it as UTF-8",
            Problem::NotAFunction(_) | Problem::TooManyArguments(_) => {
                "a `;`, an operator or brackets may be missing"
            }
            Problem::TakenAsInt(_) => {
                "the verdict is about that type alone; an annotation settles it"
            }
            Problem::MissingCase(_) => "a run that comes to it has no result",
            _ => return Vec::new(),
        };
        vec![note.into()]
    }
}
