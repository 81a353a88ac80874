//! A proof as data. Nothing here is trusted.

use serde::{Deserialize, Serialize};
use tabulam_syntax::Name;

use super::{Call, Claim, Code, Sort, Sym};
use crate::arithmetic::{Constraint, Poly, Refutation, Unknown};

/// A claim with its proof.
#[derive(Clone, Debug)]
pub struct Certificate {
    /// What is proved.
    pub claim: Claim,
    /// The closures that the steps mention, each with what it captures, and after that.
    pub closures: Vec<(Code, Vec<Sym>)>,
    /// The first shows the claim.
    pub steps: Vec<Step>,
    /// The lemmas that need no context, each after those that it uses.
    pub theorems: Vec<StepId>,
    /// An answer to each question of arithmetic, in the order in which the kernel asks.
    pub arithmetic: Vec<Refutation>,
    /// Names for some unknowns, which only guide printing.
    pub hints: Vec<(Unknown, Name)>,
}

/// The index of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct StepId(pub usize);

/// One use of a rule. The kernel works out what it has to show.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Step {
    /// Two terms are the same.
    Same,
    /// The left term is included in the right, and the right in the left.
    BothWays(StepId, StepId),
    /// Two terms have the same outermost form, and each pair of parts is related.
    Parts(Vec<StepId>),
    /// Two terms are related after so many head reductions of the left and of the right.
    Reduce(u32, u32, StepId),
    /// Two closed terms run to the same number, or the included one gets stuck.
    Run,
    /// Each path of the left term is a goal. The unknowns stand for the variables.
    Paths(Vec<Unknown>, Runs),

    /// The right side of a goal runs to a value that includes the result.
    Answer(Advice, Inclusion),
    /// A goal holds where the condition does, and where it does not.
    Cases(Constraint, StepId, StepId),
    /// The constraints of a goal have no solution.
    Absurd,
    /// A goal holds with an unknown number replaced by what it equals.
    Equate(Unknown, Poly, StepId),
    /// A goal holds on each path by which the call of a fact can have given its result.
    Unfold(Unknown, Runs),
    /// A goal holds on each path by which the conclusion of a lemma can be true.
    Apply(Instance, Runs),
    /// A goal holds once two facts give one number. The first step shows that their calls agree.
    Determinism(StepId, StepId),
    /// The result of a goal is a function with no results, which in Engeler's model means nothing.
    Vanish(StepId),

    /// One function is included in another: each path of the first on a new argument is a goal.
    Functions(Option<Unknown>, Runs),
    /// The calls of two facts agree, at each place where they differ.
    Calls(Unknown, Unknown, Vec<Agreement>),
    /// A lemma with its proof.
    Lemma(Box<Lemma>),
    /// A law with its proof.
    Law(Box<Law>),
}

/// Why one value is included in another: by a [`Step::Functions`], or else by being the same.
pub type Inclusion = Option<StepId>;

/// Why two values are both included in some third.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Agreement {
    /// The first is included in the second.
    Below(Inclusion),
    /// The second is included in the first.
    Above(Inclusion),
    /// They are the results of the facts in a [`Step::Calls`].
    Results(StepId),
}

/// All paths of a call, and a step for each that ends in a result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Runs {
    /// How to run it.
    pub advice: Advice,
    /// In the order of the paths.
    pub cases: Vec<StepId>,
}

/// What to do at some calls and branches, which are counted together from 0. Any other call is
/// entered, and any other branch has a constant condition.
pub type Advice = Vec<(u32, Choice)>;

/// What to do at one call or branch. A fact is referred to by its label.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Choice {
    /// The condition has this truth value on the whole path.
    Branch(bool),
    /// The call has no unknown, and runs to its end without advice.
    Known,
    /// A law, with a value for each variable, replaces the call by those of its parts that are listed.
    Law(StepId, Vec<Sym>, Vec<usize>),
    /// On the left: go on without the condition, and then with it.
    Split,
    /// On the left: record the call as a fact. The new unknown is its result and its label.
    Record(Unknown),
    /// On the left: the call of an unknown program gives what it gave in this fact.
    Reuse(Unknown),
    /// On the left: the call has no unknown and is within itself, so it never ends.
    Loop,
    /// On the right: the call gives the result of this fact, whose call is included in it.
    Recall(Unknown, Vec<Inclusion>),
    /// On the right: a lemma concludes that the call gives the result of its first fact.
    Cite(Instance),
}

/// New unknowns, each with the sort that it must have, if any.
pub type Variables = Vec<(Unknown, Option<Sort>)>;

/// For all values of the variables: if the constraints and premises hold, then `result` is
/// included in the meaning of `right`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lemma {
    /// What it is about. Its other unknowns belong to the place where it is used.
    pub variables: Variables,
    /// What it assumes of numbers.
    pub constraints: Vec<Constraint>,
    /// What it assumes of calls.
    pub premises: Vec<Premise>,
    /// What the left side gives.
    pub result: Sym,
    /// What must give it too.
    pub right: Call,
    /// Why.
    pub proof: Induction,
}

/// A fact that a lemma assumes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Premise {
    /// How the proof refers to it.
    pub label: Unknown,
    /// What was called.
    pub call: Call,
    /// What that gave.
    pub result: Sym,
}

/// Of what the proof of a lemma may assume the lemma.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Induction {
    /// Of nothing.
    None(StepId),
    /// Of calls with less fuel than its first premise, whose body takes these paths.
    Fuel(Runs),
    /// Of values that make this measure smaller, wherever it is not negative.
    Measure(Poly, StepId),
}

/// A use of a theorem, of a hypothesis, or of a lemma that is proved on the spot.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Instance {
    /// Its [`Step::Lemma`].
    pub lemma: StepId,
    /// One for each variable.
    pub values: Vec<Sym>,
    /// The label of a fact for each premise.
    pub facts: Vec<Unknown>,
}

/// That a call takes the same steps as simpler ones, for all values of its variables.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Law {
    /// All the unknowns of the call.
    pub variables: Variables,
    /// A call of a closure.
    pub call: Call,
    /// What it equals.
    pub form: LawForm,
    /// How to run its body, in which laws may be used.
    pub body: Advice,
}

/// What a call equals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LawForm {
    /// The call with some numbers moved.
    Same(Moves),
    /// A polynomial, plus such calls, each with a coefficient.
    Sum(Poly, Vec<(Poly, Moves)>),
    /// This variable, applied to the result of the call with `\x. x` in its place.
    Continuation(Unknown),
}

/// New values for some variables that are numbers.
pub type Moves = Vec<(Unknown, Poly)>;

impl Step {
    /// The name of its rule.
    pub fn rule(&self) -> &'static str {
        match self {
            Step::Same => "same",
            Step::BothWays(..) => "both ways",
            Step::Parts(_) => "parts",
            Step::Reduce(..) => "reduce",
            Step::Run => "run",
            Step::Paths(..) => "paths",
            Step::Answer(..) => "answer",
            Step::Cases(..) => "cases",
            Step::Absurd => "absurd",
            Step::Equate(..) => "equate",
            Step::Unfold(..) => "unfold",
            Step::Apply(..) => "apply",
            Step::Determinism(..) => "determinism",
            Step::Vanish(_) => "vanish",
            Step::Functions(..) => "functions",
            Step::Calls(..) => "calls",
            Step::Lemma(_) => "lemma",
            Step::Law(_) => "law",
        }
    }
}
