//! The forms that remain of a typed language when its types are erased: sealing, opening and `fix`.
//!
//! This is all that [`Semantics::dialect`](crate::Semantics::dialect) adds to the search and to the
//! making of derivations, but for `wrong` as an operand.

mod demand;
mod equations;

use tabulam_tabling::{AnswerId, GoalMark};

use crate::search::RuntimeId;

/// What a rule for an erased form waits for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ErasedPremise {
    /// The body of a seal.
    SealedBody,
    /// The operand of `e []`.
    Opened,
    /// A value that a `fix` has already.
    Iterate,
    /// The body of the `fix`, with its variable bound to that.
    NextIterate { earlier: AnswerId },
    /// The function that a recursive `fix` unrolls to.
    Unrolled,
    /// The call of that function.
    UnrolledCall,
    /// That it has the table asked about.
    UnrolledHas,
    /// That the content of a seal has the value asked about.
    ContentHas,
}

/// What is known of the one result that is chosen for a sealed body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SealedContent {
    /// This result. With smaller tables in scope there may be none, which only `abs(none)` can tell.
    Result(RuntimeId),
    /// The body is known to have no result.
    Empty,
    /// It is not known which. All that can be done without it can be done with the real value, but
    /// what cannot be done shows nothing.
    Hidden,
}

/// An answer may be missing, because a question about `abs(none)` stayed open.
pub(crate) const INCOMPLETE: GoalMark = GoalMark::own(0);
/// An answer may rest on a body having no result.
const RESTS_ON_EMPTY: GoalMark = GoalMark::own(1);
/// A hidden content was needed, so having no answer is no proof that there is none.
const NEEDS_HIDDEN: GoalMark = GoalMark::own(2);
