//! Decides relations between programs that may have state, by the kernel's [game].
//!
//! Looking for a difference and looking for a proof take turns, with more of the budget each time.

mod advisor;
mod calls;
mod difference;
mod fingerprint;
mod hull;
mod learn;
mod legend;
mod loops;
mod plans;
mod play;
mod prove;
mod runs;
mod sample;
mod solver;
mod survey;

use tabulam_core::{Cause, Exhausted, Kind, Term, Type};
use tabulam_kernel::KernelError;
use tabulam_kernel::game::{self, Certificate, Contexts, Problem, Relation, Stop};

use self::difference::Plays;
use self::plans::Round;
pub use self::play::{Action, Datum, Move, Play};
use self::prove::Provers;
use self::solver::{Solver, allow};
use crate::arithmetic::Arithmetic;
use crate::effort::{self, Effort, Work};

/// The thousandths of the budget for differences before each round of proofs, and after the last.
/// That is doubled for programs with cells, on which no other method will be tried.
const SHARES: [(u64, Option<Round>); 3] =
    [(4, Some(Round::Quick)), (20, Some(Round::Thorough)), (250, None)];

/// What was found of a [`Problem`].
pub enum Answer<Difference> {
    /// The kernel has accepted this proof.
    Proved(Certificate),
    /// The relation is false.
    Differs(Difference),
    /// Neither. This is what stopped the likeliest proof.
    Open(String),
}

/// Looks for differences, a little further each time that it is asked.
pub trait Refuter {
    /// The evidence of one.
    type Difference;

    /// A difference that has been confirmed, if one is found within the allowance.
    fn search(&mut self, effort: &mut Effort) -> Work<Option<Self::Difference>>;
}

/// Searches plays against a context with state, and has a language confirm each by running it.
pub struct Player<Confirm> {
    plays: Plays,
    arithmetic: Arithmetic,
    confirm: Confirm,
}

impl<Confirm> Player<Confirm> {
    /// A search that has not begun.
    pub fn new<Difference>(problem: &Problem, confirm: Confirm) -> Player<Confirm>
    where
        Confirm: FnMut(&Play, &mut Effort) -> Work<Option<Difference>>,
    {
        Player { plays: Plays::new(problem), arithmetic: Arithmetic::default(), confirm }
    }
}

impl<Difference, Confirm> Refuter for Player<Confirm>
where
    Confirm: FnMut(&Play, &mut Effort) -> Work<Option<Difference>>,
{
    type Difference = Difference;

    fn search(&mut self, effort: &mut Effort) -> Work<Option<Difference>> {
        loop {
            let play = self.plays.next(&mut Solver { effort, arithmetic: &mut self.arithmetic });
            let Some(play) = play.map_err(as_effort)? else { return Ok(None) };
            if let Some(difference) = (self.confirm)(&play, effort)? {
                return Ok(Some(difference));
            }
        }
    }
}

/// Decides the problem, as far as the budget goes.
pub fn decide<R: Refuter>(
    problem: &Problem,
    refuter: &mut R,
    effort: &mut Effort,
) -> Result<Answer<R::Difference>, Exhausted> {
    let (mut provers, mut arithmetic) = (Provers::new(problem), Arithmetic::default());
    for (share, round) in SHARES {
        let is_last_resort = round.is_none() && provers.in_step.survey.board.allocates;
        allow(effort, if is_last_resort { 2 * share } else { share });
        match tracing::debug_span!("differences", share).in_scope(|| refuter.search(effort)) {
            Ok(Some(difference)) => return Ok(Answer::Differs(difference)),
            Err(effort::Stop::Exhausted(exhausted)) => return Err(exhausted),
            Ok(None) | Err(effort::Stop::GaveUp) => {}
        }
        let Some(round) = round else { break };
        match checked(
            problem,
            &mut provers,
            round,
            &mut Solver { effort, arithmetic: &mut arithmetic },
        ) {
            Ok(Some(certificate)) => return Ok(Answer::Proved(certificate)),
            Ok(None) => {}
            Err(KernelError::Exhausted(exhausted)) => return Err(exhausted),
            Err(flaw) => {
                return Ok(Answer::Open(format!(
                    "the kernel rejected the proof that was found: {flaw}"
                )));
            }
        }
    }
    Ok(Answer::Open(provers.in_step.obstacle.map_or_else(String::new, |own| own.to_string())))
}

/// Whether the kernel accepts a proof that the closed term has no result. The
/// allowance is then what is left of the proof's.
pub fn is_endless(term: &Term, naturals: bool, effort: &mut Effort) -> Work<bool> {
    let sides = [
        Term::let_in("_", term.clone(), Term::unit()),
        Term::new(Kind::Fail(Cause::Assertion, Term::unit())),
    ];
    let problem = Problem {
        sides,
        ty: Type::unit(),
        relation: Relation::Approximates,
        contexts: Contexts::Stateful,
        naturals,
    };
    let mut solver = Solver { effort, arithmetic: &mut Arithmetic::default() };
    match checked(&problem, &mut Provers::new(&problem), Round::Quick, &mut solver) {
        Err(KernelError::Exhausted(exhausted)) => Err(exhausted.into()),
        found => Ok(found.is_ok_and(|own| own.is_some())),
    }
}

fn checked(
    problem: &Problem,
    provers: &mut Provers,
    round: Round,
    solver: &mut Solver,
) -> Result<Option<Certificate>, KernelError> {
    let found = provers.prove(round, solver).map_err(KernelError::Exhausted)?;
    let Some(certificate) = found else { return Ok(None) };
    solver.effort.with_meter(|meter| game::check(problem, &certificate, meter))?;
    Ok(Some(certificate))
}

fn as_effort(stop: Stop) -> effort::Stop {
    if let Stop::Exhausted(exhausted) = stop { exhausted.into() } else { effort::Stop::GaveUp }
}
