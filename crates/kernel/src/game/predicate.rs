//! Predicates on tuples of values: how one is shown to hold, and how it is assumed.

use serde::{Deserialize, Serialize};
use tabulam_core::{Constructor, Type};
use tabulam_syntax::deep;

use super::fit::{Fit, MALFORMED};
use super::{Advisor, Board, Engine, Host, Path, Stop, types};
use crate::arithmetic::{Constraint, Poly};
use crate::symbolic::{Head, Value};

/// It holds of the tuples that fit one of its cases.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Predicate(pub Vec<Case>);

/// The tuples that the patterns give, for any values of their variables that satisfy the facts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Case {
    /// One for each value of the tuple.
    pub patterns: Vec<Pattern>,
    /// Conditions on the variables of the [`Pattern::Number`]s.
    pub facts: Vec<Constraint>,
    /// Calls that use no cell and no function of the context's, each with the number that it gives.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub results: Vec<[Pattern; 2]>,
}

/// A set of values.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pattern {
    /// Any value.
    Any,
    /// A variable for a value that holds nothing private.
    Common(u32, Sort),
    /// The same, with its [length](Board::length).
    Counted(u32, Sort, Poly),
    /// A polynomial in variables for integers.
    Number(Poly),
    /// The cell with this index in [`Instance::cells`].
    Cell(usize),
    /// The cell with this number among those that an island owns, and what it holds.
    Owned(u32, Box<[Pattern; 1]>),
    /// A constructor with its fields.
    Construct(#[serde(with = "super::certificate::written")] Constructor, Vec<Pattern>),
    /// A closure of the code with this index, and its parts.
    Closure(u32, Vec<Pattern>),
    /// A call of the code with this index, and its parts.
    Call(u32, Vec<Pattern>),
}

/// What a [`Pattern::Common`] ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sort {
    /// What is made of numbers and constructors alone.
    Plain,
    /// What the context can make of the type with this index in [`Board::sorts`].
    Typed(usize),
}

/// A predicate, as it is used at one place in a proof.
#[derive(Clone)]
pub struct Instance {
    /// The index of the predicate.
    pub predicate: usize,
    /// The first values of each tuple, which are the same at every use.
    pub constants: Vec<Value>,
    /// The cells that its patterns can name.
    pub cells: Vec<Value>,
}

/// Values, and the conditions on them.
type Tuple = (Vec<Value>, Vec<Constraint>);

impl Board {
    /// The type of a sort.
    pub(super) fn sort(&self, sort: Sort) -> Option<&Type> {
        match sort {
            Sort::Plain => Some(&Type::Any),
            Sort::Typed(index) => self.sorts.get_index(index),
        }
    }

    /// Whether the value is surely of this sort.
    pub fn has_sort(&self, path: &Path, value: Value, sort: Sort) -> bool {
        let mut pending = Vec::from_iter(self.sort(sort).map(|ty| (value, ty.clone())));
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some((value, ty)) = pending.pop() {
            let value = path.resolve(value);
            let parts = self.values.parts(value).iter().copied();
            match (self.values.head(value), &ty) {
                _ if !seen.insert((value, ty.clone())) => {}
                (Head::Unknown(_), Type::Any)
                    if self.type_of(value).is_some_and(types::is_plain) => {}
                (Head::Unknown(_), _) if self.type_of(value) == Some(&ty) => {}
                (Head::Number(_), Type::Any | Type::Int) => {}
                (Head::Construct(_), Type::Any) => {
                    pending.extend(parts.map(|part| (part, Type::Any)))
                }
                (Head::Construct(own), Type::Data(data))
                    if let Some(fields) = types::fields(data, own) =>
                {
                    pending.extend(parts.zip(fields));
                }
                _ => return false,
            }
        }
        self.sort(sort).is_some()
    }

    /// Any tuple that fits the case, and agrees with the values that are given.
    pub fn instantiate(
        &mut self,
        path: &mut Path,
        case: &Case,
        cells: &[Value],
        given: &[Option<Value>],
    ) -> Result<Option<Tuple>, Stop> {
        if case.patterns.len() != given.len() {
            return Ok(None);
        }
        let mut fit = Fit::default();
        for (pattern, value) in case.patterns.iter().zip(given) {
            if let Some(value) = value
                && !fit.narrow(self, path, cells, pattern, *value)?
            {
                return Ok(None);
            }
        }
        let mut values = Vec::new();
        for (pattern, value) in case.patterns.iter().zip(given) {
            values.push(value.map_or_else(|| fit.build(self, path, cells, pattern), Ok)?);
        }
        let polys = case.facts.iter().map(|own| own.poly.clone());
        for poly in
            polys.chain(fit.equations.iter().map(|(own, _)| own.clone())).collect::<Vec<_>>()
        {
            fit.choose_numbers(self, path, &poly);
        }
        for [call, result] in fit.results(self, path, case)? {
            self.remember(path, call, result);
        }
        Ok(fit.conditions(case)?.map(|facts| (values, facts)))
    }
}

impl<A: Advisor> Engine<A> {
    /// Shows that the predicate holds of the values, all along the path.
    pub(super) fn establish(
        &mut self,
        path: &Path,
        instance: &Instance,
        values: &[Value],
    ) -> Result<(), Stop> {
        let values = [&instance.constants, values].concat();
        loop {
            let mut cases = Vec::new();
            for case in &self.host.predicate(&self.board, instance)?.0 {
                self.host.spend(1 + values.len() as u64)?;
                let (mut fit, mut fits) = (Fit::default(), case.patterns.len() == values.len());
                for (pattern, value) in case.patterns.iter().zip(&values) {
                    fits =
                        fits && fit.covers(&self.board, path, &instance.cells, pattern, *value)?;
                }
                let Some(conditions) = (if fits { fit.conditions(case)? } else { None }) else {
                    continue;
                };
                if case.results.is_empty() || self.has_results(path, &mut fit, case, &conditions)? {
                    cases.push(conditions);
                }
            }
            match self.uncovered(path.facts.clone(), &cases)? {
                None => return Ok(()),
                Some(region) => self.host.widen(&self.board, path, instance, &values, &region)?,
            }
        }
    }

    fn has_results(
        &mut self,
        path: &Path,
        fit: &mut Fit,
        case: &Case,
        conditions: &[Constraint],
    ) -> Result<bool, Stop> {
        let facts = [&path.facts, conditions].concat();
        for [call, result] in fit.results(&mut self.board, &mut path.clone(), case)? {
            matches!(self.board.values.head(call), Head::Call(_)).then_some(()).ok_or(MALFORMED)?;
            let known = self.evaluate(path, &facts, call)?;
            if !self.gives(&facts, &known, result)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Every tuple that the predicate holds of, and that agrees with the values that are given.
    pub(super) fn assume(
        &mut self,
        path: &Path,
        instance: &Instance,
        given: impl IntoIterator<Item = Option<Value>>,
    ) -> Result<Vec<(Path, Vec<Value>)>, Stop> {
        let given = Vec::from_iter(instance.constants.iter().copied().map(Some).chain(given));
        let mut tuples = Vec::new();
        for case in &self.host.predicate(&self.board, instance)?.0 {
            self.host.spend(4 + given.len() as u64)?;
            let (known, mut path) = (&path.facts, path.clone());
            if let Some((mut values, facts)) =
                self.board.instantiate(&mut path, case, &instance.cells, &given)?
                && !self.excludes(known, &[&path.facts[known.len()..], &facts].concat())?
            {
                let new =
                    facts.into_iter().filter(|own| !path.facts.contains(own)).collect::<Vec<_>>();
                path.facts.extend(new);
                tuples.push((path, values.split_off(instance.constants.len())));
            }
        }
        Ok(tuples)
    }
}

impl<H: Host> Engine<H> {
    /// A part of the region that may lie outside all the cases, if there is one.
    pub(super) fn uncovered(
        &mut self,
        mut region: Vec<Constraint>,
        cases: &[Vec<Constraint>],
    ) -> Result<Option<Vec<Constraint>>, Stop> {
        let Some((first, others)) = cases.split_first() else { return Ok(Some(region)) };
        if cases.iter().any(Vec::is_empty) {
            return Ok(None);
        } else if !others.is_empty() && self.excludes(&region, first)? {
            return deep(|| self.uncovered(region, others));
        }
        for condition in first {
            let outside = [condition.negated()];
            if !self.excludes(&region, &outside)? {
                if let Some(part) =
                    deep(|| self.uncovered([&region, &outside[..]].concat(), others))?
                {
                    return Ok(Some(part));
                } else if self.excludes(&region, std::slice::from_ref(condition))? {
                    break;
                }
                region.push(condition.clone());
            }
        }
        Ok(None)
    }
}
