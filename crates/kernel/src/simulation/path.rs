//! What a run has found out about the unknowns, and what is left to show.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use tabulam_syntax::deep;

use super::check::require;
use super::{Call, StepId, Sym};
use crate::Flaw;
use crate::arithmetic::{Constraint, Poly, Unknown};
use crate::error::Check;

/// Wherever the path holds, `result` is included in the meaning of `right`.
#[derive(Clone, Debug)]
pub struct Goal {
    /// What is assumed.
    pub path: Path,
    /// What the left side gives.
    pub result: Sym,
    /// The fuel of `result`.
    pub fuel: Fuel,
    /// What must give it too.
    pub right: Call,
}

/// Conditions on the unknowns.
#[derive(Clone, Debug, Default)]
pub struct Path {
    /// The unknowns that have been declared, each with its sort if that is known.
    pub sorts: BTreeMap<Unknown, Option<Sort>>,
    /// What holds of the numbers.
    pub constraints: Vec<Constraint>,
    /// What holds of calls.
    pub facts: Vec<Fact>,
    /// Whether no closure has been entered since the last fact was recorded.
    pub(super) ends_in_fact: bool,
}

/// Each value is one or the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sort {
    /// An integer.
    Number,
    /// A function, or by name a suspension.
    Function,
}

/// "With this fuel, this call gives at least this result." In a model the result is finite, and
/// not empty.
#[derive(Clone, Debug)]
pub struct Fact {
    /// How a proof refers to it.
    pub label: Unknown,
    /// What was called.
    pub call: Call,
    /// An unknown or a number.
    pub result: Sym,
    /// The fuel of the closures in the call.
    pub fuel: Fuel,
    /// Whether the call is of an unknown program, and gives no more than the result.
    pub exact: bool,
}

/// A bound on how many more calls the closures of the left side may lead to.
///
/// It is the level at which the hypothesis of some enclosing lemma holds. That is at most the fuel
/// which the lemma was proved for, and so on outward.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fuel(Option<Rc<(StepId, Fuel)>>);

impl Fuel {
    /// No bound.
    pub const UNLIMITED: Fuel = Fuel(None);

    /// The level of the hypothesis of a lemma that is proved for this fuel.
    pub fn below(&self, lemma: StepId) -> Fuel {
        Fuel(Some(Rc::new((lemma, self.clone()))))
    }

    /// The lemmas whose hypotheses it is small enough for, innermost first.
    pub fn lemmas(&self) -> impl Iterator<Item = StepId> {
        self.bounds().filter_map(Fuel::lemma)
    }

    /// Whether it is known to be at most `other`.
    pub fn is_within(&self, other: &Fuel) -> bool {
        self.bounds().any(|bound| bound.lemma() == other.lemma())
    }

    fn lemma(&self) -> Option<StepId> {
        self.0.as_ref().map(|level| level.0)
    }

    fn bounds(&self) -> impl Iterator<Item = &Fuel> {
        std::iter::successors(Some(self), |fuel| fuel.0.as_ref().map(|level| &level.1))
    }
}

impl Drop for Fuel {
    fn drop(&mut self) {
        if let Some(last) = self.0.take().and_then(Rc::into_inner) {
            deep(|| drop(last));
        }
    }
}

impl Path {
    /// The sort of a value, if that is known.
    pub fn sort_of(&self, value: &Sym) -> Option<Sort> {
        match value {
            Sym::Num(_) => Some(Sort::Number),
            Sym::Unknown(unknown) => *self.sorts.get(unknown)?,
            Sym::Closure(_) => Some(Sort::Function),
        }
    }

    /// The value as a number, if it is known to be one.
    pub fn number(&self, value: &Sym) -> Option<Poly> {
        match value {
            Sym::Num(poly) => Some(poly.clone()),
            Sym::Unknown(own) if self.sort_of(value) == Some(Sort::Number) => Some((*own).into()),
            Sym::Unknown(_) | Sym::Closure(_) => None,
        }
    }

    /// Narrows the path to where `value` has this sort. False if it is known to have the other.
    pub(super) fn assume_sort(&mut self, value: &Sym, sort: Sort) -> bool {
        if let (Sym::Unknown(unknown), None) = (value, self.sort_of(value)) {
            self.sorts.insert(*unknown, Some(sort));
        }
        self.sort_of(value) == Some(sort)
    }

    pub(super) fn assume_number(&mut self, value: &Sym) -> Option<Poly> {
        self.assume_sort(value, Sort::Number);
        self.number(value)
    }

    /// Adds an unknown, of which nothing may have been said yet.
    pub(super) fn declare(&mut self, unknown: Unknown, sort: Option<Sort>) -> Result<Sym, Flaw> {
        require(self.sorts.insert(unknown, sort).is_none(), "an unknown is not new")?;
        Ok(Sym::Unknown(unknown))
    }

    /// Checks that a polynomial from the certificate is about numbers that have been declared.
    pub(super) fn admit(&self, poly: &Poly) -> Check {
        let is_other = &mut |own| self.sorts.get(&own) != Some(&Some(Sort::Number));
        require(!poly.any_unknown(is_other), "an unknown is used as a number, and may not be one")
    }

    /// The latest fact with this label.
    pub fn fact(&self, label: Unknown) -> Result<&Fact, Flaw> {
        let fact = self.facts.iter().rfind(|fact| fact.label == label);
        fact.ok_or_else(|| Flaw::Condition("it cites a fact that is not known here".into()))
    }

    /// About what copying it costs.
    pub(super) fn weight(&self) -> u64 {
        (self.sorts.len() + self.constraints.len() + self.facts.len()) as u64 / 4
    }
}
