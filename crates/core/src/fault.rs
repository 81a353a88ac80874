//! The ways in which an operation has no proper result.

use tabulam_syntax::Site;

use crate::Cause;

/// An operation that has no proper result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fault {
    /// What happened.
    pub kind: FaultKind,
    /// The application, operator or `if` where it happened.
    pub site: Option<Site>,
}

/// The ways to get stuck or go wrong.
#[derive(Clone, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum FaultKind {
    /// Something else was applied.
    #[error("what is applied is not a function")]
    NotAFunction,
    /// An operator or `if` was given something else.
    #[error("a number is needed, and this is not one")]
    NotANumber,
    /// Something else was opened.
    #[error("what is instantiated is not a type abstraction")]
    NotSealed,
    /// `/` or `%` by zero.
    #[error("division by zero has no result")]
    DivisionByZero,
    /// A table or pair from the claim was applied to something that it does not cover.
    #[error("the given function has no entry for this argument")]
    NoEntry,
    /// `abs(none)` was opened, or a variable stands for the empty set.
    #[error("there is no value in it")]
    Empty,
    /// A `case` was given something that it has no arm for.
    #[error("there is no case for this value")]
    NoCase,
    /// `!` or `:=` was given something else, or an address that the store lacks.
    #[error("a reference is needed, and this is not one")]
    NotACell,
    /// A structural comparison came to a function.
    #[error("functions cannot be compared")]
    ComparedFunctions,
    /// A structural comparison came to values of different types.
    #[error("values of different types cannot be compared")]
    ComparedUnlike,
    /// An exception was raised.
    #[error("an exception is raised")]
    Raised,
    /// No pattern matched.
    #[error("no pattern matches")]
    MatchFailed,
    /// An `assert` was false.
    #[error("an assertion is false")]
    AssertionFailed,
}

impl Fault {
    /// What happened, and where.
    pub fn new(kind: FaultKind, site: Option<Site>) -> Fault {
        Fault { kind, site }
    }
}

impl From<Cause> for FaultKind {
    fn from(cause: Cause) -> FaultKind {
        match cause {
            Cause::Raise => FaultKind::Raised,
            Cause::Match => FaultKind::MatchFailed,
            Cause::Assertion => FaultKind::AssertionFailed,
        }
    }
}
