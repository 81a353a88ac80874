//! The questions of the search, the premises that its rules wait for, and why a rule fails.

use tabulam_core::element::{Address, Store, Stored, Transition};
use tabulam_core::{Exhausted, FaultKind};
use tabulam_machine::Obstacle;
use tabulam_tabling::{AnswerId, Suspended};

use super::live::LiveId;
use super::pool::Id;
use super::state::{Slot, StoreState};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum StoreGoal {
    /// The results of a term.
    Eval(Suspended, StoreState),
    /// The results of a call.
    Apply { function: LiveId, argument: LiveId, state: StoreState },
    /// Whether the term of the claim, run in the store `before`, has the result `wanted`.
    Means { term: Suspended, before: Id<Store>, wanted: Id<Stored> },
    /// Whether a closure has an entry. `outer` is an empty store that knows its cells' addresses.
    Maps { closure: LiveId, entry: Id<Transition>, outer: StoreState },
    /// Whether all of these goals hold.
    All(Id<Vec<StoreGoal>>),
    /// The choices of addresses, starting from any of `states`, under which a value and its store
    /// have what is `wanted`.
    Agree { value: LiveId, states: Id<Vec<StoreState>>, wanted: Id<Stored>, extent: StoreExtent },
}

/// How much of a store a comparison is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum StoreExtent {
    /// All of it, at the end of a run. One choice of addresses is enough.
    Whole,
    /// The cells that the input of an entry names. The run goes on under each choice.
    Part,
}

/// A result: a value, and the store that is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RunResult {
    pub(super) value: LiveId,
    pub(super) state: StoreState,
}

/// What a rule waits for, with the answers to its earlier premises.
#[derive(Clone, Copy, Debug)]
pub(super) enum StorePremise {
    /// The term that a defined name stands for.
    Definition,
    Function,
    Argument {
        function: AnswerId,
    },
    Call {
        function: AnswerId,
        argument: AnswerId,
    },
    Bound,
    LetBody {
        bound: AnswerId,
    },
    RecBody,
    /// What an `if` or a `case` looks at.
    Subject,
    Selected {
        subject: AnswerId,
    },
    /// The next operand of a constructor or a primitive.
    Operand {
        earlier: Option<Id<OperandAnswers>>,
    },

    /// The body of the closure that is called.
    Body,
    /// The same call on just the cells that it reaches, which were in these slots.
    Narrowed {
        slots: Id<Vec<Slot>>,
    },
    /// That the argument and the store cover the input of this entry.
    Covered {
        entry: Id<Transition>,
    },

    /// A result that may be the one asked about.
    Candidate,
    /// That it is.
    Confirmed {
        candidate: AnswerId,
    },
    /// That the closures have the entries that are wanted of them, under this choice of addresses.
    Entries {
        state: StoreState,
    },
    /// The other choices.
    Otherwise,
}

/// The answers to the first `count` operands of a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct OperandAnswers {
    pub(super) earlier: Option<Id<OperandAnswers>>,
    pub(super) last: AnswerId,
    pub(super) count: u32,
}

pub(super) type Task = tabulam_tabling::Task<StorePremise>;

/// Why an operation or a comparison does not end at once.
pub(super) enum Interrupt {
    /// An address must be chosen first. It is to be tried again in each of these states.
    Choose(Vec<StoreState>),
    Failed(Failure),
    /// The language leaves the result open.
    Open(Obstacle),
    Exhausted(Exhausted),
}

/// Why a goal has no answer. An address of `None` is one that nothing mentions.
#[derive(Clone)]
pub(super) enum Failure {
    Fault(FaultKind),
    /// A comparison goes round a cycle of cells.
    Loops,
    /// The run uses a cell that its store lacks.
    Lacks(Option<Address>),
    /// It makes a cell that the result store does not name.
    Makes(Option<Address>),
    /// An entry makes a cell that the store has already.
    NotNew(Address),
    /// The result store leaves out a cell that the run starts with.
    Forgets(Address),
    /// No cell that the run makes can have this address.
    NeverMakes(Address),
    /// It ends with another value than is wanted.
    OtherValue(RunResult),
    /// It ends with something else in this cell.
    OtherContent(Address, RunResult),
}

impl From<Exhausted> for Interrupt {
    fn from(exhausted: Exhausted) -> Interrupt {
        Interrupt::Exhausted(exhausted)
    }
}

impl From<Failure> for Interrupt {
    fn from(failure: Failure) -> Interrupt {
        Interrupt::Failed(failure)
    }
}

impl From<FaultKind> for Interrupt {
    fn from(kind: FaultKind) -> Interrupt {
        Interrupt::Failed(Failure::Fault(kind))
    }
}
