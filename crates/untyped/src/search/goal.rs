//! The questions of the search, and the names of the premises that its rules wait for.

use tabulam_tabling::{AnswerId, GoalId, Suspended};

use super::RuntimeId;
use crate::erased::ErasedPremise;

/// A question whose answers are run-time values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    /// The results of a term.
    Eval(Suspended),
    /// The results of applying a function to an argument.
    Apply(RuntimeId, RuntimeId),
    /// The `output` of one entry, provided that the `argument` covers its `input`.
    Entry { argument: RuntimeId, input: RuntimeId, output: RuntimeId },
    /// By name: the members of a given set.
    Members(RuntimeId),
    /// Whether a result has a value.
    Has(RuntimeId, RuntimeId),
    /// Whether some answer to a goal has a value.
    Gives(GoalId, RuntimeId),
    /// By name: whether an argument gives every member of a set.
    Includes(RuntimeId, RuntimeId),
}

/// What a rule waits for, with the answers to its earlier premises.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Premise {
    /// The term that a defined name stands for.
    Definition,
    /// By name: a member of a variable's set.
    Member,
    Function,
    Argument {
        function: AnswerId,
    },
    Call {
        function: AnswerId,
        argument: AnswerId,
    },
    CallByName {
        function: AnswerId,
    },
    Left,
    Right {
        left: AnswerId,
    },
    Condition,
    Branch {
        condition: AnswerId,
    },

    /// The body of the closure that is called.
    Body,
    /// An entry of the given function that is called.
    Entry,
    /// A call of one part of the join that is called.
    Part,
    /// A result of the same call, to be joined with the `earlier` one.
    Later {
        earlier: AnswerId,
    },
    /// That the argument covers the input of an entry.
    Covered,

    /// A result that may have the value asked about.
    Candidate,
    /// That it has.
    Confirmed {
        candidate: AnswerId,
    },

    Erased(ErasedPremise),
}

pub(crate) type Task = tabulam_tabling::Task<Premise>;
