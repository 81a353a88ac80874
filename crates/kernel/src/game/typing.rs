//! Checks that both sides have the type of the problem. A language that has typed its claim need
//! not ask, and a file's reader must.

mod ml;
mod system_f;
mod unify;

use tabulam_core::{Definition, Meter, Term, Type};
use tabulam_syntax::Name;

use super::{Problem, Stop};
use crate::KernelError;

/// Gives the type that a term of System F was written with: that of the parameter of a λ, of a
/// whole recursive function, or of the argument of an instantiation. It is told which definition
/// the term is part of. The questions come in an order that depends only on the problem.
pub type Annotate<'a> = dyn FnMut(Option<&Definition>, &Term) -> Option<Type> + 'a;

const MISMATCH: Stop = Stop::Gap("a side does not have the type of the claim");

/// Checks the types of a problem. Those of ML are inferred, and System F needs annotations.
pub fn check_types(
    problem: &Problem,
    annotate: &mut Annotate<'_>,
    meter: &mut Meter<'_>,
) -> Result<(), KernelError> {
    let checked = match problem.sides.iter().all(Term::is_closed) {
        false => Err(Stop::Gap("a side has a free variable")),
        true if problem.naturals => system_f::check(problem, annotate, meter),
        true => ml::check(problem, meter).map(drop),
    };
    checked.map_err(|stop| stop.at(0, "types"))
}

/// The variables of a problem of ML that are bound to a new cell, each with its likely type. No rule
/// relies on these being right.
pub fn cell_types(problem: &Problem, meter: &mut Meter<'_>) -> Result<Vec<(Name, Type)>, Stop> {
    ml::check(problem, meter)
}
