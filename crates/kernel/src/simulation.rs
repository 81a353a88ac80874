//! Checks proofs that one untyped term is included in another, in a model or in every context.
//!
//! All paths of the left side are followed, and each call that is not run is recorded as a [`Fact`].
//! The right side must then answer each path. `docs/simulation.md` states the rules, and says why
//! each is sound.

mod answer;
mod certificate;
mod check;
mod eval;
mod explore;
mod goal;
mod law;
mod lemma;
mod path;
mod reduce;
mod run;
mod store;
mod terms;

use tabulam_core::Term;
use tabulam_syntax::{Model, Name};

pub use self::certificate::{
    Advice, Agreement, Certificate, Choice, Inclusion, Induction, Instance, Law, LawForm, Lemma,
    Moves, Premise, Runs, Step, StepId, Variables,
};
pub use self::check::{Event, Finder, Found, Replay, Seen, check, complete};
pub use self::eval::{Outcomes, Side, Unsupported};
pub use self::path::{Fact, Fuel, Goal, Path, Sort};
pub use self::reduce::{parts, reduced};
pub use self::store::{Call, Closure, ClosureId, Code, CodeId, CodeKind, Store, Substitution, Sym};

/// One step of symbolic evaluation takes about as long as this many of a real run.
pub const STEPS_PER_TICK: u64 = 10;

/// That one term is included in another, whatever their variables stand for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// What the variables range over, and what is compared.
    pub domain: Domain,
    /// Outermost first.
    pub variables: Vec<Variable>,
    /// If there is one, nothing is claimed where it gives no number other than 0.
    pub condition: Option<Term>,
    /// The side that is included.
    pub left: Term,
    /// The side that includes it.
    pub right: Term,
    /// Whether the converse is claimed too.
    pub both_ways: bool,
}

/// A variable of a [`Claim`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Its name, which only guides printing.
    pub name: Name,
    /// Whether it ranges over the integers only.
    pub integer: bool,
}

/// What the unknowns range over, and so what may be assumed of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    /// The values of a model, in which a function may give one input several outputs.
    Model(Model),
    /// The values that programs compute, by value. A function has at most one output for an input.
    Programs,
    /// The values of erased typed terms: naturals, tables, seals and `wrong`. Meaning is not
    /// monotone there, so only the rules for whole terms apply.
    Erased,
}

impl Domain {
    /// Whether an argument is suspended, and run at each use.
    pub fn by_name(self) -> bool {
        matches!(self, Domain::Model(Model::Plotkin | Model::Engeler))
    }

    /// Whether a function that has no results means nothing at all.
    pub fn empty_functions_vanish(self) -> bool {
        self == Domain::Model(Model::Engeler)
    }
}

impl Claim {
    /// `side` where the condition holds, and a term with no result elsewhere.
    pub fn guarded(&self, side: &Term) -> Term {
        let stuck = || Term::prim(tabulam_syntax::Op::Div, Term::num(0), Term::num(0));
        self.condition.clone().map_or(side.clone(), |own| Term::cond(own, side.clone(), stuck()))
    }
}
