//! Contextual equivalence, by a game between two programs and one context.
//!
//! Both sides run on unknown values until they return or call the context. They must make the same
//! move, and the context must not be able to tell what they hand it apart. A side that goes on
//! alone must never finish. `docs/state.md` states each rule, and why it is sound.
//!
//! | rules | in |
//! | --- | --- |
//! | whose turn it is, and a side that is alone | `play.rs` |
//! | what the context gives, and what it is shown | `moves.rs` |
//! | cells that the context reaches only through functions | `enclose.rs`, `island.rs` |
//! | cells that those lead to, and that come and go | `owned.rs` |
//! | functions that give more of their own kind | `family.rs` |
//! | loops and recursion | `summary.rs` |
//! | calls that give the same number each time | `results.rs` |
//! | abstract types, and contexts without state | `pure.rs` |
//! | the types of the two sides, which the other rules rely on | `typing.rs` |
//!
//! The rules make no choice. They take advice, which [`check`] reads from a [`Certificate`]. A
//! prover runs the same rules with an [`Advisor`] that searches, and writes down what it advised.

mod board;
mod certificate;
mod enclose;
mod engine;
mod family;
mod fit;
mod island;
mod moves;
mod owned;
mod path;
mod play;
mod predicate;
mod pure;
mod replay;
mod results;
mod summary;
mod terms;
mod thread;
mod types;
mod typing;

use tabulam_core::{Exhausted, Term, Type};

pub use self::board::Board;
pub use self::certificate::{Advisor, Certificate, Choice, Legend, Occasion, Script};
pub use self::enclose::{NewCells, Scope};
pub use self::engine::{Engine, Host, UNKNOWN_CELL};
pub use self::moves::Shown;
pub use self::path::{Path, Shared};
pub use self::play::play;
pub use self::predicate::{Case, Instance, Pattern, Predicate, Sort};
pub use self::pure::UNKNOWN_FUNCTION;
pub use self::replay::check;
pub use self::results::Known;
pub use self::summary::{Measure, Place, Summary};
pub use self::thread::{Event, Frame, Need, Thread};
pub use self::types::opened;
pub use self::typing::{Annotate, cell_types, check_types};
use crate::arithmetic::TooLarge;
use crate::symbolic::Halt;
use crate::{Flaw, KernelError};

/// A claim about two closed, well-typed terms.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The left side and the right side.
    pub sides: [Term; 2],
    /// The type of both, which is closed.
    pub ty: Type,
    /// What is claimed of them.
    pub relation: Relation,
    /// What they are put into.
    pub contexts: Contexts,
    /// Whether subtraction stops at 0.
    pub naturals: bool,
}

/// What a [`Problem`] claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// A context has a result with one side exactly when it has that result with the other.
    Equivalent,
    /// If a context has a result with the left side, it has that result with the right side.
    Approximates,
}

/// What the contexts of a [`Problem`] can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contexts {
    /// They have cells of their own, so they notice each call and its place in the order.
    Stateful,
    /// They answer equal arguments equally, or not at all.
    Pure,
}

/// One of the two programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    /// The first.
    Left,
    /// The second.
    Right,
}

/// How the two sides' calls of the context are paired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pairing {
    /// One by one, in the same order.
    InStep,
    /// The left side runs first, and the right side may repeat any of its calls.
    LeftFirst,
}

/// Why the rules stop short of a proof.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    /// The budget ended.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// No rule applies.
    #[error("{0}")]
    Gap(&'static str),
    /// A call breaks a promise of the summary whose precondition is this predicate.
    #[error("{1}")]
    Broken(usize, Promise),
    /// These private cells are handed to the context, at this type, after a function has kept them.
    #[error("a cell is handed out after a function has kept it private")]
    Escapes([crate::symbolic::Value; 2], Type),
}

/// What a [`Summary`] may promise, named by the message for breaking it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Promise {
    /// It never calls the context.
    #[error("a loop calls the context, and its summary says that it does not")]
    Silence,
    /// It has a result.
    #[error("a loop may have no result, and its summary says that it has one")]
    Termination,
}

impl Side {
    /// Left, and then right.
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    /// The side that this is not.
    pub fn other(self) -> Side {
        Side::BOTH[1 - self as usize]
    }
}

impl<T> std::ops::Index<Side> for [T; 2] {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> std::ops::IndexMut<Side> for [T; 2] {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}

impl Problem {
    /// The approximations that together make up the claim.
    pub fn directions(&self) -> Vec<Problem> {
        let forward = Problem { relation: Relation::Approximates, ..self.clone() };
        let [left, right] = self.sides.clone();
        let backward = Problem { sides: [right, left], ..forward.clone() };
        match self.relation {
            Relation::Approximates => vec![forward],
            Relation::Equivalent => vec![forward, backward],
        }
    }
}

impl Stop {
    /// The error that it is when a check meets it at this step.
    fn at(self, step: usize, rule: &'static str) -> KernelError {
        match self {
            Stop::Exhausted(exhausted) => KernelError::Exhausted(exhausted),
            stop => KernelError::at(step, rule, Flaw::Condition(stop.to_string())),
        }
    }
}

impl From<TooLarge> for Stop {
    fn from(TooLarge: TooLarge) -> Stop {
        Stop::Gap("a polynomial is too large")
    }
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        Stop::Gap(if let Halt::Unsupported(what) = halt { what } else { "a run has no result" })
    }
}
