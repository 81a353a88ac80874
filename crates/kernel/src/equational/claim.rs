//! From a claim about all contexts to clauses about calls.
//!
//! All that a context can do with a function is to call it, and with data to take it apart. With no
//! cells, one call does not affect another. So it is enough to follow the type of the two sides down
//! to data, calling each function on an unknown.

use serde::{Deserialize, Serialize};
use tabulam_core::{Arm, Constructor, Term};
use tabulam_syntax::Name;

use super::{Clause, Equation, Error, Former, Signature, Type, invalid, require};
use crate::symbolic::{Head, Value, Values};

/// `forall variables. left ~ right where condition`, or the same with `<~`.
#[derive(Clone, Debug)]
pub struct Claim {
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
}

/// Which side's results the other must give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    /// `<~`
    LeftToRight,
    /// `~`
    Both,
}

/// Which contexts a claim is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Contexts {
    /// Those that have no cells.
    Pure,
    /// All that are well typed.
    WithState,
}

/// After this many calls and projections in all, the two sides must be the very same value.
const MAX_OBSERVATIONS: usize = 64;

/// The fields of a type can have ever larger types.
const MAX_TYPE_NODES: usize = 1_000;

struct Observer<'o> {
    signature: &'o Signature,
    values: &'o mut Values,
    first_unknown: u32,
    types: Vec<Type>,
    goals: Vec<(Equation, Likeness)>,
}

/// How much the two sides of a goal must have in common.
#[derive(Clone, Copy)]
enum Likeness {
    HasResult,
    SameResult,
}

impl Claim {
    /// The clauses that imply the claim, and the types of their unknowns, which are numbered from
    /// `first_unknown`.
    pub fn obligations(
        &self,
        signature: &mut Signature,
        values: &mut Values,
        first_unknown: u32,
    ) -> Result<(Vec<Type>, Vec<Clause>), Error> {
        let scope: Vec<Type> = self.variables.iter().map(|(_, ty)| ty.clone()).collect();
        scope.iter().chain([&self.ty]).try_for_each(|ty| signature.well_formed(ty, 0))?;
        signature.check_term(&self.left, &scope, &self.ty)?;
        signature.check_term(&self.right, &scope, &self.ty)?;
        if let Some(condition) = &self.condition {
            signature.check_term(condition, &scope, &signature.boolean()?)?;
        }

        let (types, goals) = Default::default();
        let mut observer = Observer { signature, values, first_unknown, types, goals };
        let variables: Vec<Value> = scope.into_iter().map(|ty| observer.unknown(ty)).collect();
        let truth = observer.values.boolean(true);
        let condition =
            self.condition.as_ref().map(|own| observer.run(own, &variables)).transpose()?;
        let sides = (observer.run(&self.left, &variables)?, observer.run(&self.right, &variables)?);
        observer.observe(sides, &self.ty, &mut { MAX_OBSERVATIONS })?;

        let Observer { types, goals, .. } = observer;
        let takes_functions = types.iter().any(|ty| signature.holds_functions(ty));
        require(
            self.contexts == Contexts::Pure || !takes_functions,
            "it takes a function that may have state",
        )?;
        let mut clauses = Vec::new();
        for ((left, right), likeness) in goals {
            let reverse = (self.direction == Direction::Both).then_some((right, left));
            for (given, other) in [(left, right)].into_iter().chain(reverse) {
                let premises =
                    condition.map(|own| (own, truth)).into_iter().chain([(given, given)]);
                let conclusion = match likeness {
                    Likeness::HasResult => (other, other),
                    Likeness::SameResult => (given, other),
                };
                clauses.push(Clause { premises: premises.collect(), conclusion });
            }
        }
        Ok((types, clauses))
    }
}

impl Observer<'_> {
    fn unknown(&mut self, ty: Type) -> Value {
        self.types.push(ty);
        self.values.unknown(self.first_unknown + self.types.len() as u32 - 1)
    }

    /// The call that evaluates a term.
    fn run(&mut self, term: &Term, variables: &[Value]) -> Result<Value, Error> {
        // The `let` keeps a λ of the term's own from being taken for a second parameter.
        let delayed = Term::lam("_", Term::let_in("_", Term::var(0), term.shifted(2)));
        let captured =
            delayed.free().iter().map(|index| variables[variables.len() - 1 - *index as usize]);
        let parts = captured.chain([self.values.int(0)]);
        self.call(&delayed, parts.collect())
    }

    fn call(&mut self, function: &Term, parts: Vec<Value>) -> Result<Value, Error> {
        let code =
            self.values.code_of(function, 0).ok_or_else(|| invalid("a function is ill formed"))?;
        Ok(self.values.make(Head::Call(code), parts))
    }

    fn field(
        &mut self,
        value: Value,
        constructor: &Constructor,
        index: usize,
    ) -> Result<Value, Error> {
        let arm =
            Arm::new(constructor.clone(), Term::var((constructor.arity() - 1 - index) as u32));
        self.call(&Term::lam("x", Term::case(Term::var(0), [arm], None)), vec![value])
    }

    fn observe(
        &mut self,
        (left, right): Equation,
        ty: &Type,
        room: &mut usize,
    ) -> Result<(), Error> {
        *room = room.saturating_sub(1);
        require(ty.fits_in(&mut { MAX_TYPE_NODES }), "its types are too large")?;
        let opens = *room > 0 && self.signature.holds_functions(ty);
        match (ty.0, &self.signature.cases(ty)[..]) {
            (Former::Arrow, _) if opens => {
                self.goals.push(((left, right), Likeness::HasResult));
                let argument = self.unknown(ty.1[0].clone());
                let [left, right] =
                    [left, right].map(|own| self.values.make(Head::Apply, [own, argument]));
                self.observe((left, right), &ty.1[1], room)
            }
            (_, [(constructor, fields)]) if opens && !fields.is_empty() => {
                fields.iter().enumerate().try_for_each(|(index, field)| {
                    let pair = (
                        self.field(left, constructor, index)?,
                        self.field(right, constructor, index)?,
                    );
                    self.observe(pair, field, room)
                })
            }
            _ => {
                self.goals.push(((left, right), Likeness::SameResult));
                Ok(())
            }
        }
    }
}
