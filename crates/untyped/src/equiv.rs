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

mod entries;
mod erased;
mod exact;
mod report;

use std::ops::Range;

use rustc_hash::FxHashSet;
use tabulam_core::{Lowering, Shapes};
use tabulam_evidence::relation::Certificate;
use tabulam_evidence::relation::simulation::Source;
use tabulam_kernel::simulation::{self as kernel, Domain, Variable};
pub use tabulam_prover::arithmetic::Solver;
use tabulam_prover::simulation::{self as prover, Context, Finding, Problem, Report};
use tabulam_syntax::{
    Assertion, Claim, Comparator, Comparison, Model, Name, Op, Open, Proposition, Relation, Term,
    deep,
};

pub use self::entries::{GeneralEntries, GeneralEntry, general_entries};
use self::exact::Guarded;
use crate::{Dialect, Exhausted, Meter, Outcome, Program, Reason, Semantics, Value, Verdict};

/// Whether two terms are related, whatever their variables stand for.
#[derive(Clone, Debug)]
pub struct Question {
    variables: Vec<Variable>,
    condition: Option<Term>,
    left: Term,
    comparator: Comparator,
    right: Term,
    semantics: Semantics,
    /// What may help to prove it, each after what may help to prove that.
    lemmas: Vec<Question>,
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
    /// For a proof, whether the kernel has checked all of it.
    pub certified: Option<bool>,
}

/// Looks for a proof and for a difference, each within a share of the meter's budget.
pub fn decide(question: &Question, solver: Solver, meter: &mut Meter<'_>) -> Decision {
    decide_with_proof(question, solver, meter).0
}

/// As [`decide`], and with the proof itself if the kernel has checked all of it.
#[doc(hidden)]
pub fn decide_with_proof(
    question: &Question,
    solver: Solver,
    meter: &mut Meter<'_>,
) -> (Decision, Option<Certificate>) {
    question.decide(solver, SHOWN_STEPS, meter)
}

/// How much of a proof a [`Decision`] tells.
const SHOWN_STEPS: usize = 2000;

/// How many claims are offered to the prover, counting those that they use in turn.
const MAX_LEMMAS: usize = 32;

impl Question {
    /// A question in Siek's model. Free variables of the same name are the same variable.
    pub fn new(left: &Open, relation: Relation, right: &Open) -> Question {
        let (variables, left, right) = left.align(right);
        Question::of_comparison(&Comparison::new(&variables, left, relation.into(), right))
    }

    /// What `claim` asserts or refutes, if that is a relation between terms.
    pub fn of_claim(claim: &Claim) -> Option<Question> {
        Question::of_assertion(&claim.into())
    }

    /// As [`Question::of_claim`], for a claim that may have types, a condition and lemmas.
    pub fn of_assertion(claim: &Assertion) -> Option<Question> {
        let Proposition::Compares(comparison) = &claim.statement else { return None };
        Some(Question::of_comparison(comparison).in_model(claim.options.model))
    }

    /// A question in Siek's model.
    pub fn of_comparison(comparison: &Comparison) -> Question {
        let mut lemmas = Vec::new();
        gather_lemmas(comparison, &mut FxHashSet::default(), &mut lemmas);
        Question { lemmas, ..Question::alone(comparison) }
    }

    fn alone(comparison: &Comparison) -> Question {
        let variable = |own: &tabulam_syntax::Variable| Variable {
            name: own.name.clone(),
            integer: own.integer,
        };
        Question {
            variables: comparison.variables.iter().map(variable).collect(),
            condition: comparison.condition.clone(),
            left: comparison.left.clone(),
            comparator: comparison.comparator,
            right: comparison.right.clone(),
            semantics: Semantics::of(Model::Siek),
            lemmas: Vec::new(),
        }
    }

    /// The same question in another model. Contextual equivalence is by value in all of them.
    pub fn in_model(self, model: Model) -> Question {
        let model = if self.is_about_meaning() { model } else { Model::Siek };
        Question { semantics: Semantics::of(model), ..self }
    }

    /// The same question about meaning, of terms whose types have been erased. A variable that is
    /// marked as an integer then ranges over the dialect's numbers.
    pub fn in_dialect(self, dialect: Dialect) -> Option<Question> {
        let is_covered = self.is_about_meaning() && dialect.goes_wrong && dialect.naturals;
        is_covered.then(|| Question { semantics: Semantics::dialect(dialect), ..self })
    }

    /// The outcome of asserting the relation, or of refuting it.
    pub fn check(&self, asserted: bool, solver: Solver, meter: &mut Meter<'_>) -> Outcome {
        // A claim that holds has no reason, so its proof need not be put into words.
        self.decide(solver, if asserted { 0 } else { SHOWN_STEPS }, meter).0.outcome(asserted)
    }

    fn decide(
        &self,
        solver: Solver,
        events: usize,
        meter: &mut Meter<'_>,
    ) -> (Decision, Option<Certificate>) {
        let lowering = &mut Lowering::new(Shapes::Plain);
        let claim = &self.lowered(lowering);
        let lemmas: Vec<_> = self.lemmas.iter().map(|lemma| lemma.lowered(lowering)).collect();
        let exact = &Guarded(self.guarded());
        let mut report =
            prover::decide(Problem { claim, lemmas: &lemmas, exact, solver, events }, meter);
        if let Finding::Open(open) = &mut report.finding
            && claim.domain == Domain::Erased
        {
            match erased::by_running(&exact.0, meter) {
                Ok(Some(finding)) => report = Report { finding, repeatable: true },
                Ok(None) => {}
                Err(exhausted) => {
                    open.exhausted = Some(exhausted);
                    report.repeatable = !matches!(exhausted, Exhausted::Timeout(_));
                }
            }
        }
        let decision = report::decision(self, claim, &mut report);
        let Finding::Proved(certificate, _) = report.finding else { return (decision, None) };
        let certificate =
            (decision.certified == Some(true)).then_some(Certificate::Simulation(certificate));
        (decision, certificate)
    }

    fn lowered(&self, lowering: &mut Lowering) -> kernel::Claim {
        kernel::Claim {
            domain: match self.semantics.dialect {
                _ if !self.is_about_meaning() => Domain::Programs,
                Dialect::UNTYPED => Domain::Model(self.model()),
                _ => Domain::Erased,
            },
            variables: self.variables.clone(),
            condition: self.condition.as_ref().map(|own| lowering.term(own)),
            left: lowering.term(&self.left),
            right: lowering.term(&self.right),
            both_ways: self.directions().len() == 2,
        }
    }

    /// The same question with no condition: each side has no result where that fails.
    fn guarded(&self) -> Question {
        let stuck = || Term::prim(Op::Div, Term::num(0), Term::num(0));
        let guard = |side: &Term| {
            self.condition
                .clone()
                .map_or(side.clone(), |own| Term::cond(own, side.clone(), stuck()))
        };
        let (variables, left, right) =
            (self.variables.clone(), guard(&self.left), guard(&self.right));
        Question { variables, condition: None, left, right, lemmas: Vec::new(), ..*self }
    }

    fn is_about_meaning(&self) -> bool {
        matches!(self.comparator, Comparator::Equal | Comparator::Included)
    }

    fn model(&self) -> Model {
        self.semantics.model()
    }

    fn names(&self) -> Vec<Name> {
        self.variables.iter().map(|variable| variable.name.clone()).collect()
    }

    /// One side in an environment of values, one for each variable.
    fn program(&self, side: usize, env: &[Value]) -> Program {
        let env = self.names().into_iter().zip(env.iter().cloned()).collect();
        Program { semantics: self.semantics, env, term: self.side(side).clone() }
    }

    /// One side in a context.
    fn in_context(&self, side: usize, context: &Context) -> Program {
        Program::closed(self.semantics, self.around(self.side(side), context))
    }

    /// `(\x y. term) a b c`, for a term that has the variables of the question.
    fn around(&self, term: &Term, context: &Context) -> Term {
        let closed = self
            .variables
            .iter()
            .rfold(term.clone(), |body, own| Term::lam(own.name.clone(), body));
        let mut source = Source::default();
        context.operands.iter().map(|operand| source.term(operand)).fold(closed, Term::app)
    }

    /// The left side has index 0, and the right side index 1.
    fn side(&self, index: usize) -> &Term {
        [&self.left, &self.right][index]
    }

    /// The sides that are claimed to be included in the other.
    fn directions(&self) -> Range<usize> {
        0..if matches!(self.comparator, Comparator::Equal | Comparator::Contextual) { 2 } else { 1 }
    }
}

fn gather_lemmas<'c>(
    comparison: &'c Comparison,
    seen: &mut FxHashSet<&'c Assertion>,
    found: &mut Vec<Question>,
) {
    for lemma in &comparison.lemmas {
        if let Proposition::Compares(own) = &lemma.claim.statement
            && seen.len() < MAX_LEMMAS
            && seen.insert(&lemma.claim)
        {
            deep(|| gather_lemmas(own, seen, found));
            found.push(Question::alone(own));
        }
    }
}

impl Decision {
    /// The outcome of asserting the relation, or of refuting it.
    pub fn outcome(self, asserted: bool) -> Outcome {
        let Decision { truth, mut reason, claims, repeatable, certified, .. } = self;
        if !claims.is_empty() {
            reason.notes.insert(0, format!("these claims confirm it:\n{}", claims.join("\n")));
        }
        let outcome = match truth {
            Some(truth) => Outcome::decided(asserted, truth, || reason),
            None => Outcome::new(Verdict::Unknown, reason),
        };
        certified.into_iter().fold(outcome.with_repeatable(repeatable), Outcome::with_certified)
    }
}
