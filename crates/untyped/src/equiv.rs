//! Decides `a === b`, `a <== b` and `a ~ b`, with evidence either way.
//!
//! ```
//! use tabulam_syntax::{Language, Module, Open, Relation};
//! use tabulam_untyped::equiv::{Question, Solver, decide};
//! use tabulam_untyped::{Budget, Meter};
//!
//! let read = |text| Open::closed(Module::read(text, Language::Untyped, &[]).last_term().unwrap().clone());
//! let (twice, double) = (read(r"\f. f 0 + f 0"), read(r"\f. 2 * f 0"));
//! let ask = |relation| {
//!     let question = Question::new(&twice, relation, &double);
//!     decide(&question, Solver::None, &mut Meter::new(Budget::default())).truth
//! };
//! assert_eq!(ask(Relation::Contextual), Some(true));
//! assert_eq!(ask(Relation::Equal), Some(false));
//! ```

mod convert;
mod entries;
mod prove;
mod refute;
mod report;
mod strategy;
mod symbolic;

use tabulam_syntax::{Claim, Model, Name, Open, Relation, Statement, Term};

pub use self::entries::{GeneralEntries, GeneralEntry, general_entries};
use self::refute::Context;
use self::strategy::Attempt;
use self::symbolic::{Call, Domain, Engine, Path, Sym};
use crate::{Exhausted, Meter, Outcome, Program, Reason, Semantics, Value, Verdict};
pub use tabulam_prover::arithmetic::Solver;
use tabulam_prover::effort::{Effort, Work};

/// Whether two terms are related, whatever their variables stand for.
#[derive(Clone, Debug)]
pub struct Question {
    variables: Vec<Name>,
    left: Term,
    relation: Relation,
    right: Term,
    model: Model,
}

/// The answer to a [`Question`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decision {
    /// Whether the relation holds, if that was proved either way.
    pub truth: Option<bool>,
    /// The proof, the difference, or the goal that stayed open.
    pub reason: Reason,
    /// For a difference, items of a `.lam` file that confirm it.
    pub claims: Vec<String>,
    /// For a difference, its positive half: a value that this program has, and that it lacks with
    /// the other side in its place.
    pub member: Option<(Program, Value)>,
    /// False if the clock or a fault of the solver had a say.
    pub repeatable: bool,
}

/// Looks for a proof and for a difference, each within a share of the meter's budget.
pub fn decide(question: &Question, solver: Solver, meter: &mut Meter<'_>) -> Decision {
    let mut attempt = Attempt::new(question, Effort::new(meter));
    let finding = attempt.run(solver);
    let timed_out = matches!(finding, Err(Exhausted::Timeout(_)));
    let solver_failed = attempt.engine.arithmetic.outside.as_ref().is_some_and(|own| own.failed);
    Decision {
        repeatable: !timed_out && !solver_failed,
        ..report::decision(question, &mut attempt, finding)
    }
}

impl Question {
    /// A question in Siek's model. Free variables of the same name are the same variable.
    pub fn new(left: &Open, relation: Relation, right: &Open) -> Question {
        let (variables, left, right) = left.align(right);
        Question { variables, left, relation, right, model: Model::Siek }
    }

    /// What `claim` asserts or refutes, if that is a relation between terms.
    pub fn of_claim(claim: &Claim) -> Option<Question> {
        let Statement::Relates { variables, left, relation, right } = claim.statement.clone()
        else {
            return None;
        };
        let question = Question { variables, left, relation, right, model: Model::Siek };
        Some(question.in_model(claim.options.model))
    }

    /// The same question in another model. Contextual equivalence is by value in all of them.
    pub fn in_model(self, model: Model) -> Question {
        Question { model: if self.is_about_meaning() { model } else { Model::Siek }, ..self }
    }

    fn is_about_meaning(&self) -> bool {
        self.relation != Relation::Contextual
    }

    fn domain(&self) -> Domain {
        if self.is_about_meaning() { Domain::Model(self.model) } else { Domain::Programs }
    }

    /// One side in an environment of values, one for each variable.
    fn program(&self, side: usize, env: &[Value]) -> Program {
        let env = self.variables.iter().cloned().zip(env.iter().cloned()).collect();
        Program { semantics: Semantics::of(self.model), env, term: self.side(side).clone() }
    }

    /// One side in a context.
    fn in_context(&self, side: usize, context: &Context) -> Program {
        Program::closed(Semantics::of(self.model), context.around(&self.variables, self.side(side)))
    }

    /// The left side has index 0, and the right side index 1.
    fn side(&self, index: usize) -> &Term {
        [&self.left, &self.right][index]
    }

    /// The sides that are claimed to be included in the other.
    fn directions(&self) -> &'static [usize] {
        if self.relation == Relation::Included { &[0] } else { &[0, 1] }
    }

    fn sides(&self, engine: &mut Engine) -> Work<Sides> {
        let mut path = Path::default();
        let variable = |name: &Name| engine.variable(&mut path, Some(name.clone()));
        let variables: Vec<Sym> = self.variables.iter().map(variable).collect();
        let runs =
            [engine.run_of(&self.left, &variables)?, engine.run_of(&self.right, &variables)?];
        Ok(Sides { variables, path, runs })
    }
}

/// The two sides of a question, ready to run on unknowns.
#[derive(Clone)]
struct Sides {
    variables: Vec<Sym>,
    path: Path,
    runs: [Call; 2],
}

impl Decision {
    /// The outcome of asserting the relation, or of refuting it.
    pub fn outcome(self, asserted: bool) -> Outcome {
        let Decision { truth, mut reason, claims, repeatable, .. } = self;
        if !claims.is_empty() {
            reason.notes.insert(0, format!("these claims confirm it:\n{}", claims.join("\n")));
        }
        let outcome = match truth {
            Some(truth) => Outcome::decided(asserted, truth, || reason),
            None => Outcome::new(Verdict::Unknown, reason),
        };
        outcome.with_repeatable(repeatable)
    }
}
