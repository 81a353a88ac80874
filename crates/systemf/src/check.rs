//! From a claim of a `.sf` file to its verdict.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use tabulam_syntax::{
    Assertion, Comparison, Literal, Model, Observation, Proposition, Site, Statement, Term, excerpt,
};
use tabulam_untyped::{
    Behaviour, Exhausted, Meter, Notation, Observed, Outcome, Program, Reason, Settings, Undecided,
    Value, Verdict, reduce,
};

use crate::core::Subject;
use crate::interpret::Interpreter;
use crate::typing::{Certainty, Typing};
use crate::{ComparisonTypes, DIALECT, SEMANTICS, Type, comparison};

/// A claim with all that deciding it needs. Its digest covers the rest, so that is its identity.
#[derive(Clone, Debug)]
pub(crate) struct TypableClaim {
    pub(crate) claim: Arc<Assertion>,
    pub(crate) subject: Subject,
    pub(crate) lemmas: Vec<Option<Arc<ComparisonTypes>>>,
}

impl TypableClaim {
    /// `typing` types the claim's item. A claim about meaning or reduction never asks for it.
    pub(crate) fn decide(
        &self,
        typing: impl FnOnce(&Subject) -> Typing,
        settings: &Settings,
        meter: &mut Meter<'_>,
    ) -> Outcome {
        let (asserted, typing) = (self.claim.asserted, || typing(&self.subject));
        match &self.claim.statement {
            Proposition::Basic(Statement::Member { value, term, env }) => {
                Program::of_claim(SEMANTICS, term, env).check_member(asserted, value, meter)
            }
            Proposition::Basic(Statement::Observes { term, observation }) => {
                observes(asserted, term, observation, meter).unwrap_or_else(Outcome::from)
            }
            Proposition::Basic(Statement::InType { value, .. }) => match typing() {
                Typing { ty: Some(ty), .. } => {
                    in_type(asserted, value, &ty, meter).unwrap_or_else(Outcome::from)
                }
                typing => ill_typed(&typing),
            },
            Proposition::Basic(Statement::Typed { .. }) => has_type(asserted, &typing()),
            Proposition::Reduces(reduction) => reduce::check(reduction, asserted, DIALECT, meter),
            Proposition::Compares(comparison) => {
                let typing = typing();
                match self.comparison_types(comparison, &typing) {
                    Some(types) => {
                        comparison::decide(&self.claim, comparison, &types, settings, meter)
                    }
                    None => ill_typed(&typing),
                }
            }
            _ => Outcome::new(Verdict::Error, Reason::new("this is not a claim of System F")),
        }
    }

    /// The types in `comparison`, unless it lacks some that it needs.
    pub(crate) fn comparison_types(
        &self,
        comparison: &Comparison,
        typing: &Typing,
    ) -> Option<ComparisonTypes> {
        let sides = typing.ty.clone().filter(|_| typing.errors.is_empty());
        let variables = typing.variables.clone()?;
        let type_variables = self.subject.item.type_parameters().iter();
        (sides.is_some() || !comparison.comparator.is_contextual()).then(|| ComparisonTypes {
            type_variables: type_variables.map(|ident| ident.name.clone()).collect(),
            variables,
            sides,
            lemmas: self.lemmas.clone(),
        })
    }
}

fn ill_typed(typing: &Typing) -> Outcome {
    let reason = typing.errors.first().map(|error| error.reason.clone());
    Outcome::new(Verdict::Error, reason.unwrap_or_else(|| Reason::new("the claim has no type")))
}

fn has_type(asserted: bool, typing: &Typing) -> Outcome {
    if let Some(error) = typing.errors.iter().find(|error| error.certainty == Certainty::Untypable)
    {
        return Outcome::new(Verdict::Error, error.reason.clone());
    }
    Outcome::decided(asserted, typing.errors.is_empty(), || match typing.errors.first() {
        Some(error) => error.reason.clone(),
        None => Reason::new("the term has this type"),
    })
}

/// `wrong` is as `bad` as no result. A type abstraction is none of the three observations.
fn observes(
    asserted: bool,
    term: &Term,
    expected: &Observation,
    meter: &mut Meter<'_>,
) -> Result<Outcome, Undecided> {
    let behaviour = Program::closed(SEMANTICS, term.clone()).behaviour(meter)?;
    let results = if let Behaviour::Gives(results) = &behaviour { &results[..] } else { &[] };
    let truth = match expected {
        Observation::Num(number) => results.contains(&Observed::Num(number.clone())),
        Observation::Fun => results.iter().any(|result| match result {
            Observed::Given(value) => value.entries().is_some(),
            result => *result == Observed::Function,
        }),
        Observation::Bad => results.iter().all(|result| matches!(result, Observed::Wrong(_))),
    };
    Ok(Outcome::decided(asserted, truth, || {
        let unlike = if truth {
            String::new()
        } else {
            format!(", so it is not `{}`", excerpt(expected, 100))
        };
        let reason =
            Reason::new(format!("the term {}{unlike}", behaviour.describe(Notation::Values)))
                .with_label(term.origin().map(Site::here), "");
        let faults = behaviour.fault().into_iter();
        faults.fold(reason, |reason, fault| {
            reason.with_label(fault.site.clone(), fault.kind.to_string())
        })
    }))
}

fn in_type(
    asserted: bool,
    literal: &Literal,
    ty: &Type,
    meter: &mut Meter<'_>,
) -> Result<Outcome, Exhausted> {
    let value = Value::of_literal(literal, Model::Siek);
    let mut interpreter = Interpreter::new(meter);
    let inside = interpreter.contains(&value, ty, &[])?;
    Ok(Outcome::decided(asserted, inside, || match inside {
        true => Reason::new("the value is in the type"),
        // The verdict stands already, so running out of budget here costs only the detail.
        false => interpreter
            .counterexample(literal, &value, ty)
            .unwrap_or_else(|_| Reason::new("the value is not in the type")),
    }))
}

impl PartialEq for TypableClaim {
    fn eq(&self, other: &TypableClaim) -> bool {
        self.claim == other.claim
    }
}

impl Eq for TypableClaim {}

impl Hash for TypableClaim {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.claim.hash(state);
    }
}
