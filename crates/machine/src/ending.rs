//! How a run ends.

use tabulam_core::{Descent, Fault, Value};
use tabulam_syntax::Site;

use crate::Snapshot;

/// What a term does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It gives this.
    Value(Snapshot),
    /// It has no result. If that is because it raised an exception, here it is.
    Stuck(Fault, Option<Snapshot>),
    /// It gives `wrong`, by this misuse unless `wrong` was given to it.
    Wrong(Option<Fault>),
    /// The machine cannot tell, because of what it met here.
    Undecided(Obstacle, Option<Site>),
}

/// Something that the machine does not decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    /// A choice, or something else that only the search decides.
    #[error("the run comes to a choice")]
    Choice,
    /// The order of two values whose type has no agreed one.
    #[error("the run needs the order of a type whose constructors have no agreed order")]
    Order,
    /// `==` on values that do not differ and are not mutable.
    #[error("the run uses `==` on equal immutable values, where its result is left open")]
    Identity,
    /// More instructions, constructors or fields than a word can count, or memory can hold.
    #[error("the program is too large to compile")]
    TooLarge,
}

/// How the work that [`Machine::start`](crate::Machine::start) began has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finished {
    /// No value was wanted, or the machine cannot tell whether the term has it.
    Ended(Ending),
    /// The term has the value that was wanted.
    Member,
    /// It lacks it.
    NotMember(Mismatch),
}

/// Following `path` into a wanted value leads to something that the term lacks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The way from the whole value to the part at fault.
    pub path: Vec<Descent>,
    /// That part.
    pub wanted: Value,
    /// What the term does there. It is never undecided.
    pub found: Ending,
}

impl Ending {
    /// The result, if there is a proper one.
    pub fn value(&self) -> Option<&Snapshot> {
        if let Ending::Value(snapshot) = self { Some(snapshot) } else { None }
    }
}
