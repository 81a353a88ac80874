//! From a claim of a `.lam` file to its verdict.

mod comparison;
mod hints;

use tabulam_syntax::{
    Assertion, Claim, Language, Literal, Model, Name, Observation, Proposition, Statement,
    Subtyping, Term,
};

pub use self::hints::difference_notes;
use crate::derivation::Derivation;
use crate::equiv::Solver;
use crate::{
    Behaviour, Budget, Dialect, Exhausted, Membership, Meter, Notation, Observed, Outcome, Program,
    Reason, Semantics, TypingSystem, Undecided, Value, Verdict, derive_subtype, is_subtype, reason,
    reduce,
};

/// What a verdict depends on besides its claim.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Settings {
    /// What each claim may spend, unless it names its own steps.
    pub budget: Budget,
    /// The outside help for arithmetic in proofs of equivalence.
    pub solver: Solver,
    /// Whether a proof that the kernel has not checked counts as none. See [`Settings::admit`].
    pub certified: bool,
}

impl Settings {
    /// `outcome`, unless it rests on a proof that these settings do not accept.
    ///
    /// ```
    /// use tabulam_untyped::{Outcome, Reason, Settings, Verdict};
    ///
    /// let mut settings = Settings::default();
    /// settings.certified = true;
    /// let proved = |checked| Outcome::new(Verdict::Holds, Reason::default()).with_certified(checked);
    /// assert_eq!(settings.admit(proved(true)).verdict, Verdict::Holds);
    /// assert_eq!(settings.admit(proved(false)).verdict, Verdict::Unknown);
    /// ```
    pub fn admit(&self, outcome: Outcome) -> Outcome {
        if !self.certified || outcome.certified != Some(false) {
            return outcome;
        }
        let reason = Reason::new("a proof was found, but the kernel has not checked it")
            .with_note("without `--certified` it is accepted");
        Outcome::new(Verdict::Unknown, reason).with_repeatable(outcome.repeatable)
    }

    /// The budget for `claim`.
    pub fn budget_for<S>(&self, claim: &Claim<S>) -> Budget {
        claim.options.steps.map_or(self.budget, |steps| self.budget.with_steps(steps))
    }
}

/// Decides a claim of a `.lam` file, spending from `meter`.
pub fn check(claim: &Claim, settings: &Settings, meter: &mut Meter<'_>) -> Outcome {
    check_assertion(&claim.into(), settings, meter)
}

/// Decides any claim of a `.lam` file, spending from `meter`.
pub fn check_assertion(claim: &Assertion, settings: &Settings, meter: &mut Meter<'_>) -> Outcome {
    let mut outcome = match &claim.statement {
        _ if claim.language != Language::Untyped => not_untyped(),
        Proposition::Basic(statement) => check_statement(claim, statement, meter),
        Proposition::Compares(comparison) => comparison::decide(claim, comparison, settings, meter),
        Proposition::Reduces(reduction) => {
            reduce::check(reduction, claim.asserted, Dialect::UNTYPED, meter)
        }
        _ => not_untyped(),
    };
    if claim.asserted && outcome.verdict == Verdict::Fails {
        outcome.reason.notes.extend(hints::for_failure(claim, settings, meter));
        // The clock may have cut a hint short.
        outcome.repeatable &= !matches!(meter.charge(0), Err(Exhausted::Timeout(_)));
    }
    settings.admit(outcome)
}

fn not_untyped() -> Outcome {
    Outcome::new(Verdict::Error, Reason::new("this is not a claim of the untyped language"))
}

fn check_statement(claim: &Assertion, statement: &Statement, meter: &mut Meter<'_>) -> Outcome {
    let (asserted, options) = (claim.asserted, claim.options);
    let decided = match statement {
        Statement::Member { value, term, env } => {
            let program = Program::of_claim(Semantics::of(options.model), term, env);
            return program.check_member(asserted, value, meter);
        }
        Statement::HasType { term, ty, env } => {
            let program = Program::of_claim(Semantics::intersection(options.subtyping), term, env);
            program.check_has(asserted, ty, Notation::Types, meter)
        }
        Statement::Observes { term, observation } => {
            check_observation(asserted, term, observation, meter)
        }
        Statement::Subtype { sub, sup } => {
            check_subtype(asserted, options.subtyping, sub, sup, meter)
        }
        Statement::Relates { .. } | Statement::Typed { .. } | Statement::InType { .. } => {
            return not_untyped();
        }
    };
    decided.unwrap_or_else(Outcome::from)
}

/// A derivation of what `claim` states, whether it is asserted or refuted.
///
/// There is none if the statement is false, and none for `e => bad` or a relation between terms.
/// `e => n` is derived as `n in e`, and `e => fun` as `{} in e`.
pub fn derive_claim(
    claim: &Claim,
    typing: TypingSystem,
    meter: &mut Meter<'_>,
) -> Result<Option<Derivation>, Undecided> {
    let (model, relation) = (claim.options.model, claim.options.subtyping);
    let read = |literal| Value::of_literal(literal, model);
    match &claim.statement {
        Statement::Member { value, term, env } => {
            Program::of_claim(Semantics::of(model), term, env).derive(&read(value), meter)
        }
        Statement::HasType { term, ty, env } => Program::of_claim(
            Semantics::intersection(relation),
            term,
            env,
        )
        .derive_type(&read(ty), typing, meter),
        Statement::Subtype { sub, sup } => {
            Ok(derive_subtype(relation, &read(sub), &read(sup), meter)?)
        }
        Statement::Observes { term, observation } => {
            let value = match observation {
                Observation::Num(number) => Value::Num(number.clone()),
                Observation::Fun => Value::table([]),
                Observation::Bad => return Ok(None),
            };
            Program::closed(Semantics::of(Model::Siek), term.clone()).derive(&value, meter)
        }
        Statement::Relates { .. } | Statement::Typed { .. } | Statement::InType { .. } => Ok(None),
    }
}

impl Program {
    /// The term of a claim, in the environment that its `where` gives.
    pub fn of_claim(semantics: Semantics, term: &Term, env: &[(Name, Literal)]) -> Program {
        let env = env
            .iter()
            .map(|(name, value)| (name.clone(), Value::of_literal(value, semantics.model)))
            .collect();
        Program { semantics, env, term: term.clone() }
    }

    /// The outcome of asserting or refuting that `value` is in the program's meaning.
    pub fn check_member(&self, asserted: bool, value: &Literal, meter: &mut Meter<'_>) -> Outcome {
        self.check_has(asserted, value, Notation::Values, meter).unwrap_or_else(Outcome::from)
    }

    fn check_has(
        &self,
        asserted: bool,
        literal: &Literal,
        notation: Notation,
        meter: &mut Meter<'_>,
    ) -> Result<Outcome, Undecided> {
        let membership = self.has(&Value::of_literal(literal, self.semantics.model), meter)?;
        Ok(Outcome::decided(asserted, membership.is_member(), || match &membership {
            Membership::Member => reason::member(literal, notation),
            Membership::NotMember(mismatch) => {
                reason::mismatch(mismatch, literal, self.semantics, notation)
            }
        }))
    }
}

fn check_observation(
    asserted: bool,
    term: &Term,
    expected: &Observation,
    meter: &mut Meter<'_>,
) -> Result<Outcome, Undecided> {
    let behaviour = Program::closed(Semantics::of(Model::Siek), term.clone()).behaviour(meter)?;
    let observed = behaviour.observation();
    Ok(Outcome::decided(asserted, observed == *expected, || {
        reason::observation(&behaviour, expected, term)
    }))
}

fn check_subtype(
    asserted: bool,
    relation: Subtyping,
    sub: &Literal,
    sup: &Literal,
    meter: &mut Meter<'_>,
) -> Result<Outcome, Undecided> {
    let read = |literal| Value::of_literal(literal, Model::Siek);
    let (have, want) = (read(sub), read(sup));
    let holds = is_subtype(relation, &have, &want, meter)?;
    Ok(Outcome::decided(asserted, holds, || match holds {
        true => Reason::new(format!("it is a subtype under `{}`", relation.name()))
            .with_note(reason::SEE_EXPLAIN),
        false => reason::not_subtype(relation, &have, &want, sup, meter),
    }))
}

impl Behaviour {
    /// What is observed of a closed program of the untyped calculus, which has at most one result.
    pub fn observation(&self) -> Observation {
        match self {
            Behaviour::Gives(results) if let Some(Observed::Num(number)) = results.first() => {
                Observation::Num(number.clone())
            }
            Behaviour::Gives(_) => Observation::Fun,
            Behaviour::Stuck(_) | Behaviour::Loops => Observation::Bad,
        }
    }
}
