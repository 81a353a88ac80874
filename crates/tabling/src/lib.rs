//! A fair, tabled search for the least solution of a set of equations.
//!
//! A language states its [`Equations`]: what its goals are, and for each goal which other goals it
//! waits for and what it gives. [`solve`] then finds every answer, with three properties:
//!
//! - **It is fair.** Tasks wait in one queue, so an endless branch hides no other.
//! - **It is tabled.** A goal is worked out once, so choices that meet again merge.
//! - **It finds least solutions.** Goals that only wait for each other are complete with the
//!   answers that they have. That is how a loop is proved to have no result.
//!
//! Each answer records the premise that gave it, so a derivation can be read from a finished search.
//!
//! [`Subterms`] makes goals of terms. This crate must not know what a term means, nor any value.
//!
//! It only serves the other crates, which pin its exact version: its items are no promise to users.
//! `tests/paths.rs` is a small example of its use.

mod delegates;
mod solve;
mod subterms;
mod sweep;
mod table;

use std::hash::Hash;

use tabulam_core::{Exhausted, Meter};

pub use delegates::{Delegate, Delegated, Delegates, favours_whole, part_fuel, whole_fuel};
pub use solve::{Shortcut, Turn, Unaided, solve};
pub use subterms::{Searchable, SubtermId, Subterms, Suspended};
pub use sweep::{Patience, WatchEnd};
pub use table::{AnswerId, GoalId, GoalMark, GoalTable, Task};

/// The equations of one language, with the state of one search.
pub trait Equations: Sized {
    /// A question. Asking it again gets the same answers.
    type Goal: Copy + Eq + Hash;
    /// What a goal gives.
    type Result: Copy + Eq + Hash;
    /// Names a premise that a rule waits for, and holds the answers to the premises before it.
    type Premise: Copy;

    /// The table of this search.
    fn table(&mut self) -> &mut GoalTable<Self>;

    /// If `goal` only holds or fails, the result that says that it holds. It is then complete.
    fn when_true(goal: Self::Goal) -> Option<Self::Result>;

    /// Begins the rule for a new goal.
    fn start(&mut self, task: Task<Self::Premise>, meter: &mut Meter<'_>) -> Result<(), Exhausted>;

    /// Goes on with a rule, once for each `answer` to the `premise` that it waits for.
    fn resume(
        &mut self,
        task: Task<Self::Premise>,
        premise: Self::Premise,
        answer: AnswerId,
        meter: &mut Meter<'_>,
    ) -> Result<(), Exhausted>;

    /// Ends a [watch](GoalTable::watch) of `goal`. Only equations that start one need this.
    fn notice(&mut self, _goal: GoalId, _notice: WatchEnd) {}

    /// The memory that the search holds outside its table.
    fn bytes(&self) -> u64;
}

/// The bytes that an array of `capacity` elements takes.
pub fn bytes_for<T>(capacity: usize) -> u64 {
    (capacity * size_of::<T>()) as u64
}

/// The same for an `IndexSet` or `IndexMap`, which adds a hash and an index to each element.
pub fn bytes_for_indexed<T>(capacity: usize) -> u64 {
    bytes_for::<(T, [u64; 3])>(capacity)
}
