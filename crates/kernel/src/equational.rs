//! Checks proofs about typed programs that use no cell. `docs/induction.md` says why each rule is
//! sound.
//!
//! Such a call has at most one result, so a call can stand for its result, and a proof is a chain of
//! equations between symbolic values. An equation says that both sides have a result, and the same.

mod claim;
mod descent;
mod infer;
mod knowledge;
mod rules;
mod types;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tabulam_core::{Exhausted, Meter};

pub use self::claim::{Claim, Contexts, Direction};
pub use self::descent::{Citation, Descent, Graph, Measure, all_cycles_descend};
pub use self::rules::constraint;
pub use self::types::{Declaration, Former, Signature, Type};
use crate::arithmetic::Refutation;
use crate::symbolic::{Halt, Value, Values};

/// Both values have a result, and it is the same. So `(v, v)` says that `v` has a result.
pub type Equation = (Value, Value);

/// For all values of its unknowns, the premises imply the conclusion.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Clause {
    /// What is assumed.
    pub premises: Vec<Equation>,
    /// What follows.
    pub conclusion: Equation,
}

/// A clause with its proof.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lemma {
    /// What is proved.
    pub clause: Clause,
    /// A proof may cite any lemma of a lower rank, and those of its own if every cycle descends.
    pub rank: u32,
    /// What may descend.
    pub measures: Vec<Measure>,
    /// The tree of steps in prefix order. Each branch ends in [`Step::Close`].
    pub proof: Vec<Step>,
}

/// One use of a rule. All but the last two add equations to what is known.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Step {
    /// Runs the body of a call, going on from each inner call with the next answer.
    Unfold {
        /// The call.
        call: Value,
        /// For each inner call, a value that it is known to equal.
        answers: Vec<Value>,
    },
    /// A value equals the same head around equal parts.
    Congruence(Value, Vec<Value>),
    /// Equal data have the same constructor and equal fields.
    Constructors(Value, Value),
    /// `a = b` gives `true` exactly when a and b are equal.
    Equality(Value),
    /// `a = b` gives what `b = a` does.
    Symmetry(Value),
    /// Known equations between numbers, or between comparisons of numbers and their truth, imply another.
    Arithmetic {
        /// What is known.
        premises: Vec<Equation>,
        /// What follows, or nothing if the premises cannot all hold.
        conclusion: Option<Equation>,
        /// The evidence.
        refutation: Refutation,
    },
    /// The conclusion of a lemma whose premises are known.
    Cite {
        /// The index of the lemma.
        lemma: u32,
        /// A value for each of its [variables](Clause::variables).
        values: Vec<Value>,
    },
    /// A value is one of these patterns. A branch follows for each.
    Cases(Value, Vec<Value>),
    /// The conclusion is known, or `true` equals `false`.
    Close,
}

/// A claim with lemmas that prove it.
#[derive(Clone)]
pub struct Certificate {
    /// What is proved.
    pub claim: Claim,
    /// The data types, and the type of each unknown.
    pub signature: Signature,
    /// All that the lemmas mention.
    pub values: Values,
    /// Among them are the claim's [obligations](Claim::obligations).
    pub lemmas: Vec<Lemma>,
}

/// Why a certificate is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The check was cut short, and says nothing.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// Something that belongs to no one step is wrong.
    #[error("{0}")]
    Invalid(String),
    /// A step is wrong. Both are counted from 1.
    #[error("lemma {lemma}, step {step}: {reason}")]
    Step {
        /// The lemma.
        lemma: usize,
        /// The step.
        step: usize,
        /// What is wrong with it.
        reason: String,
    },
}

/// Why some steps were accepted, by the index of the lemma and of the step. It serves to explain them.
pub type Remarks = BTreeMap<(usize, usize), Remark>;

/// Why a step was accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remark {
    /// It closes a case that cannot arise.
    Absurd,
    /// It cites a lemma at something below this measure.
    Falls(Measure),
}

/// Checks that the lemmas are proved, and that they prove the claim.
pub fn check(certificate: &Certificate, meter: &mut Meter<'_>) -> Result<Remarks, Error> {
    let Certificate { claim, signature, values, lemmas } = certificate;
    let (mut signature, mut values) = (signature.afresh()?, values.clone());
    let mut listed = Vec::new();
    for lemma in lemmas {
        lemma.clone().for_each_value(|value| listed.push(*value));
    }
    require(listed.iter().all(|value| (value.0 as usize) < values.count()), "a value is missing")?;
    for value in (0..values.count() as u32).map(Value) {
        signature.type_of(&values, value)?;
        meter.charge(signature.last_work())?;
    }

    let (types, obligations) = claim.obligations(&mut signature, &mut values, 0)?;
    require(signature.unknowns().starts_with(&types), "the variables are not those of the claim")?;
    for obligation in &obligations {
        let stated = lemmas.iter().any(|lemma| lemma.clause == *obligation);
        require(stated, "no lemma states what the claim needs")?;
    }
    let (mut citations, mut remarks) = (Vec::new(), Remarks::new());
    for index in 0..lemmas.len() {
        let checked = rules::check_lemma(lemmas, index, &mut signature, &mut values, meter)?;
        citations.extend(checked.citations);
        remarks.extend(checked.remarks);
    }
    let descends = all_cycles_descend(&citations, |steps| meter.charge(steps))?;
    require(descends, "the lemmas cite each other in a cycle along which no measure falls")?;
    Ok(remarks)
}

fn require(condition: bool, reason: &str) -> Result<(), Error> {
    if condition { Ok(()) } else { Err(invalid(reason)) }
}

fn invalid(reason: impl ToString) -> Error {
    Error::Invalid(reason.to_string())
}

impl std::fmt::Debug for Certificate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Certificate").field("claim", &self.claim).finish_non_exhaustive()
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Error {
        invalid(halt)
    }
}

impl Clause {
    /// Both sides of the conclusion, and then of each premise.
    pub fn sides(&self) -> impl Iterator<Item = Value> + '_ {
        [&self.conclusion]
            .into_iter()
            .chain(&self.premises)
            .flat_map(|(left, right)| [*left, *right])
    }

    /// Its unknowns, by ascending number.
    pub fn variables(&self, values: &Values) -> Vec<Value> {
        let mut variables = values.unknowns(self.sides());
        variables.sort_by_key(|variable| values.number_of(*variable));
        variables
    }
}

impl Step {
    /// The name of its rule.
    pub fn rule(&self) -> &'static str {
        match self {
            Step::Unfold { .. } => "unfold",
            Step::Congruence(..) => "congruence",
            Step::Constructors(..) => "constructors",
            Step::Equality(_) => "equality",
            Step::Symmetry(_) => "symmetry",
            Step::Arithmetic { .. } => "arithmetic",
            Step::Cite { .. } => "cite",
            Step::Cases(..) => "cases",
            Step::Close => "close",
        }
    }
}

impl Lemma {
    /// Visits every value that it lists.
    pub fn for_each_value(&mut self, mut visit: impl FnMut(&mut Value)) {
        let mut equations: Vec<&mut Equation> = vec![&mut self.clause.conclusion];
        equations.extend(&mut self.clause.premises);
        for Measure::Size(value) | Measure::Run(value) | Measure::Number(value) in
            &mut self.measures
        {
            visit(value);
        }
        for step in &mut self.proof {
            match step {
                Step::Unfold { call: first, answers: rest }
                | Step::Congruence(first, rest)
                | Step::Cases(first, rest) => [first].into_iter().chain(rest).for_each(&mut visit),
                Step::Constructors(left, right) => [left, right].into_iter().for_each(&mut visit),
                Step::Equality(value) | Step::Symmetry(value) => visit(value),
                Step::Arithmetic { premises, conclusion, .. } => {
                    equations.extend(premises.iter_mut().chain(conclusion));
                }
                Step::Cite { values, .. } => values.iter_mut().for_each(&mut visit),
                Step::Close => {}
            }
        }
        equations.into_iter().flat_map(|(left, right)| [left, right]).for_each(visit);
    }
}
