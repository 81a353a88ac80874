//! What a kernel can find wrong.

use tabulam_core::Exhausted;

/// What comes of testing one premise or side condition.
pub(crate) type Check = Result<(), Flaw>;

/// Why a derivation was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KernelError {
    /// There is no conclusion.
    #[error("the derivation has no steps")]
    Empty,
    /// A binding is ill formed.
    #[error("binding r{binding}: {flaw}")]
    Binding {
        /// Its index.
        binding: usize,
        /// What is wrong.
        flaw: Flaw,
    },
    /// A step does not follow. All earlier ones do.
    #[error("step {step} ({rule}): {flaw}")]
    Step {
        /// Its index.
        step: usize,
        /// The name of its rule.
        rule: &'static str,
        /// What is wrong.
        flaw: Flaw,
    },
    /// The check did not finish, so the derivation may be right or wrong.
    #[error(transparent)]
    Exhausted(Exhausted),
}

impl KernelError {
    /// The error that `flaw` is when met at this step.
    pub fn at(step: usize, rule: &'static str, flaw: Flaw) -> KernelError {
        match flaw {
            Flaw::Exhausted(exhausted) => KernelError::Exhausted(exhausted),
            flaw => KernelError::Step { step, rule, flaw },
        }
    }
}

/// What is wrong with one step or binding. A `String` is the start of a value, type or term.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Flaw {
    /// It refers to a step that does not come before it.
    #[error("its premise, step {0}, does not come before it")]
    LaterPremise(usize),
    /// It refers to a binding that is missing, or that does not come before it.
    #[error("binding r{0} is not among those before it")]
    LaterBinding(usize),
    /// Its term is not closed by its environment.
    #[error("it has a variable that its environment does not bind")]
    Unbound,
    /// It mentions something that the system does not have.
    #[error("`{0}` does not belong in this system, or not in that place")]
    Foreign(String),
    /// The system has no such rule for a judgement of this form.
    #[error("this system has no such rule for a conclusion of this form")]
    NoSuchRule,
    /// It has too few premises.
    #[error("a premise is missing")]
    MissingPremise,
    /// It has too many premises.
    #[error("the rule has no use for its premise, step {0}")]
    SparePremise(usize),
    /// A premise is about something else than the rule needs.
    #[error("its premise, step {premise}, is about the wrong {part}")]
    WrongPremise {
        /// The premise.
        premise: usize,
        /// The part of its judgement that is wrong.
        part: &'static str,
    },
    /// A premise has another result than the rule needs.
    #[error("it needs `{needed}` from its premise, step {premise}, which has `{found}`")]
    PremiseResult {
        /// The premise.
        premise: usize,
        /// What the rule needs.
        needed: String,
        /// What the premise has.
        found: String,
    },
    /// The rule gives another result.
    #[error("it concludes `{found}`, but the rule gives `{given}`")]
    Result {
        /// What the rule gives.
        given: String,
        /// What the step concludes.
        found: String,
    },
    /// A side condition of the rule is false.
    #[error("{0}")]
    Condition(String),
    /// The budget ended at this step.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}
