//! What the engine finds out about a program.

use tabulam_syntax::Int;

use crate::{Descent, Exhausted, Fault, Value};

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
