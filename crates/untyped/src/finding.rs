//! What the engine finds out about a program.

use tabulam_syntax::{Int, Site};

use crate::{Exhausted, Value};

/// Whether a value is in a meaning. Both answers are proved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Membership {
    /// It is.
    Member,
    /// It is not, for this reason.
    NotMember(Mismatch),
}

/// Why a value is not in a meaning: following `path` into it leads to something the term lacks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The way from the whole value to the part at fault.
    pub path: Vec<Descent>,
    /// That part.
    pub wanted: Value,
    /// What the term does there.
    pub found: Behaviour,
}

/// One move into a value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Descent {
    /// Into the output of this entry, by applying the term to its input.
    Entry(Value, Value),
    /// Into the `v` of `abs(v)`, by opening the term.
    Open,
}

/// All that a computation does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// It has these results, at least one, and no other.
    Gives(Vec<Observed>),
    /// It has no result, because it gets stuck.
    Stuck(Fault),
    /// It has no result, because it comes back to a call that is still open.
    Loops,
}

/// A result, as far as it can be seen without applying it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Observed {
    /// A number.
    Num(Int),
    /// A closure.
    Function,
    /// A table, pair or `abs` that came from the environment or the claim.
    Given(Value),
    /// A sealed body.
    Sealed,
    /// `wrong`, with the misuse that gave it, unless it was given.
    Wrong(Option<Fault>),
}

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
}

/// Why a question has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Undecided {
    /// A budget ended.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// The answer turns on whether a sealed body is empty under some smaller environment.
    #[error(
        "`abs(none)` is not monotone, and the answer depends on which values stand for the functions and abstractions in scope"
    )]
    NotMonotone,
}

impl Membership {
    /// Whether the value is in the meaning.
    pub fn is_member(&self) -> bool {
        matches!(self, Membership::Member)
    }
}

impl From<Undecided> for crate::Outcome {
    fn from(undecided: Undecided) -> crate::Outcome {
        match undecided {
            Undecided::Exhausted(exhausted) => exhausted.into(),
            _ => crate::Outcome::new(
                crate::Verdict::Unknown,
                crate::Reason::new(undecided.to_string()),
            ),
        }
    }
}
