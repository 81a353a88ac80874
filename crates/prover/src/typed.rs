//! Decides `~` and `<~` between typed terms, by turns of tests and of induction.

mod translate;

use tabulam_core::{DataType, Exhausted, Meter, Term, Type};
use tabulam_kernel::equational::{self, Certificate, Clause, Signature};
pub use tabulam_kernel::equational::{Contexts, Direction};
use tabulam_kernel::symbolic::Values;
use tabulam_syntax::Name;

use crate::effort::{Effort, Stop, Work};
use crate::induction::{Progress, Prover};
use crate::testing::Tester;
pub use crate::testing::{Counterexample, Endless};

/// `forall variables. left ~ right where condition`, or the same with `<~`.
#[derive(Clone, Debug)]
pub struct Question {
    /// The variables of the three terms, outermost first.
    pub variables: Vec<(Name, Type)>,
    /// A Boolean that is assumed to be true.
    pub condition: Option<Term>,
    /// The left side.
    pub left: Term,
    /// The right side.
    pub right: Term,
    /// The type of both.
    pub ty: Type,
    /// Which side's results the other must give.
    pub direction: Direction,
    /// Which contexts count.
    pub contexts: Contexts,
    /// The declared types that it and its lemmas reach, at the arguments `Var(0)`, `Var(1)` and so on.
    pub declarations: Vec<DataType>,
    /// Questions that may help, once they are proved.
    pub lemmas: Vec<Question>,
}

/// What was found out about a [`Question`].
pub enum Finding<T> {
    /// The kernel has checked this proof.
    Proved(Box<Certificate>),
    /// The machine has seen the sides differ.
    Refuted(Box<Counterexample>),
    /// The other method found this.
    Other(T),
    /// Neither, with the first goal that induction left open.
    Open(Option<Box<OpenGoal>>),
    /// No test shows a difference, and the rules of induction do not apply, for this reason.
    OutOfScope(equational::Error),
    /// The kernel refused a proof, which is a fault of the prover.
    Refused(equational::Error),
}

/// A clause that tests support, and that was not proved.
pub struct OpenGoal {
    /// The clause.
    pub clause: Clause,
    /// Its values.
    pub values: Values,
    /// The types of its unknowns.
    pub signature: Signature,
}

#[derive(Clone, Copy)]
enum Method {
    /// Test until this many passes over the sizes are done.
    Test(u32),
    /// Look for an input that a narrow condition lets through.
    Narrow,
    /// Run this many rounds of induction.
    Prove(u32),
    /// Let the method for programs with state have its turn.
    Other,
}

/// Each method with its share of the budget, in thousandths. Most false claims fall to the first few
/// inputs, and most true ones to the first rounds.
const SCHEDULE: &[(Method, u64)] = &[
    (Method::Test(1), 5),
    (Method::Prove(1), 20),
    (Method::Test(2), 10),
    (Method::Prove(2), 60),
    (Method::Test(4), 60),
    (Method::Other, 120),
    (Method::Prove(u32::MAX), 440),
    (Method::Narrow, 400),
    (Method::Test(8), LAST_SHARE),
];

/// Narrowing takes what the methods before it have left, but for this share and a margin.
const LAST_SHARE: u64 = 140;

/// The same, where the rules of induction do not apply.
const SCHEDULE_WITH_STATE: &[(Method, u64)] =
    &[(Method::Test(1), 5), (Method::Other, 900), (Method::Test(4), 60)];

/// Looks for a proof and for a difference. `other` is a method that knows of cells, and gets its turn
/// with a share of the budget.
pub fn decide<T>(
    question: &Question,
    endless: Endless<'_>,
    mut other: impl FnMut(&mut Meter<'_>) -> Result<Option<T>, Exhausted>,
    meter: &mut Meter<'_>,
) -> Result<Finding<T>, Exhausted> {
    let (mut tester, mut effort) = (Tester::new(question, endless), Effort::new(meter));
    let mut prover = match translate::problem(question) {
        Ok(problem) => Ok(Prover::new(problem, &mut effort)),
        Err(reason) => Err((reason, &mut effort)),
    };
    let schedule = match question.contexts {
        _ if prover.is_ok() => SCHEDULE,
        Contexts::Pure => SCHEDULE_WITH_STATE,
        // A client says more than an input does, such as in which order it evaluates.
        Contexts::WithState => &SCHEDULE_WITH_STATE[1..],
    };
    for &(method, share) in schedule {
        let effort = match &mut prover {
            Ok(prover) => &mut *prover.effort,
            Err((_, effort)) => &mut **effort,
        };
        effort.allow(share);
        let finding = match method {
            Method::Test(passes) => tester.search(passes, effort).map(refuted),
            Method::Narrow => {
                let left =
                    effort.remaining().saturating_sub(effort.steps_in(LAST_SHARE + LAST_SHARE / 4));
                tester.narrow(left.min(effort.steps_in(share)), effort).map(refuted)
            }
            Method::Other => effort
                .consult(u64::MAX, &mut other)
                .map(|found| found.flatten().map(Finding::Other)),
            Method::Prove(rounds) => {
                prover.as_mut().map_or(Ok(None), |prover| prove(prover, rounds))
            }
        };
        match finding {
            Ok(Some(finding)) => return Ok(finding),
            Ok(None) | Err(Stop::GaveUp) => {}
            Err(Stop::Exhausted(exhausted)) => return Err(exhausted),
        }
    }
    Ok(match prover {
        Ok(prover) => Finding::Open(prover.open_goal().map(Box::new)),
        Err((reason, _)) => Finding::OutOfScope(reason),
    })
}

fn refuted<T>(found: Option<Counterexample>) -> Option<Finding<T>> {
    found.map(|own| Finding::Refuted(Box::new(own)))
}

fn prove<T>(prover: &mut Prover<'_, '_>, rounds: u32) -> Work<Option<Finding<T>>> {
    for _ in 0..rounds {
        match prover.advance()? {
            Progress::Open => {}
            Progress::Spent => break,
            Progress::Proved(certificate) => {
                return match prover
                    .effort
                    .with_meter(|meter| equational::check(&certificate, meter))
                {
                    Ok(_) => Ok(Some(Finding::Proved(certificate))),
                    Err(equational::Error::Exhausted(exhausted)) => Err(exhausted.into()),
                    Err(error) => Ok(Some(Finding::Refused(error))),
                };
            }
        }
    }
    Ok(None)
}
