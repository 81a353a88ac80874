//! Predicates on tuples of values: how one is shown to hold, and how it is assumed.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tabulam_core::{Constructor, Type};
use tabulam_syntax::deep;

use super::{Advisor, Board, Engine, Host, Path, Stop, types};
use crate::arithmetic::{Constraint, Poly, Unknown};
use crate::symbolic::{CodeId, Head, Question, Value};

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
    /// A polynomial in variables for integers.
    Number(Poly),
    /// The cell with this index in [`Instance::cells`].
    Cell(usize),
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

/// The values of a case's variables, and the equations that fitting it needs.
#[derive(Default)]
struct Fit {
    numbers: FxHashMap<Unknown, Poly>,
    common: FxHashMap<(u32, Sort), Value>,
    /// Polynomials of the case, each with the value that it must equal.
    equations: Vec<(Poly, Poly)>,
    facts: Vec<Constraint>,
}

const MALFORMED: Stop = Stop::Gap("a predicate is malformed");

impl Board {
    /// The type of a sort.
    fn sort(&self, sort: Sort) -> Option<&Type> {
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
                (Head::Construct(own), Type::Data(data)) if types::makes(own, data) => {
                    pending.extend(parts.zip(data.fields(own)));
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
            fit.choose_numbers(self, &poly);
        }
        for [call, result] in fit.results(self, path, case)? {
            self.remember(path, call, result);
        }
        Ok(fit.conditions(case)?.map(|facts| (values, facts)))
    }
}

impl Fit {
    /// Whether the value surely fits, provided that the conditions hold.
    fn covers(
        &mut self,
        board: &Board,
        path: &Path,
        cells: &[Value],
        pattern: &Pattern,
        value: Value,
    ) -> Result<bool, Stop> {
        let value = path.resolve(value);
        let parts = match (pattern, board.values.head(value)) {
            (Pattern::Any, _) => return Ok(true),
            (Pattern::Number(poly), _) => {
                return Ok(board.is_number(value) && self.number(poly, board.values.poly(value))?);
            }
            (Pattern::Common(index, sort), _) => {
                let first = *self.common.entry((*index, *sort)).or_insert(value);
                return Ok(board.has_sort(path, value, *sort)
                    && differences(board, path, first, value, &mut self.facts).is_empty());
            }
            (Pattern::Cell(index), _) => return Ok(cells.get(*index) == Some(&value)),
            (_, head) => pattern.parts_under(head, board.values.parts(value).len()),
        };
        let Some(parts) = parts else { return Ok(false) };
        for (pattern, part) in parts.iter().zip(board.values.parts(value)) {
            if !deep(|| self.covers(board, path, cells, pattern, *part))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Learns what follows if the value fits. False if it surely does not.
    fn narrow(
        &mut self,
        board: &mut Board,
        path: &mut Path,
        cells: &[Value],
        pattern: &Pattern,
        value: Value,
    ) -> Result<bool, Stop> {
        if let Pattern::Construct(constructor, _) = pattern
            && board.is_unknown(path.resolve(value))
            && !board.is_number(path.resolve(value))
        {
            board.shape(path, path.resolve(value), constructor);
        }
        let value = path.resolve(value);
        let parts = match (pattern, board.values.head(value)) {
            (Pattern::Any, _) => return Ok(true),
            (Pattern::Number(poly), Head::Number(_) | Head::Unknown(_)) => {
                return self.number(poly, board.values.poly(value));
            }
            (
                Pattern::Common(index, sort),
                Head::Number(_) | Head::Unknown(_) | Head::Construct(_),
            ) => {
                let first = *self.common.entry((*index, *sort)).or_insert(value);
                return Ok(self.unify(board, path, first, value));
            }
            (_, Head::Unknown(_)) => return Ok(board.is_hidden(value)),
            (Pattern::Cell(index), _) => return Ok(cells.get(*index) == Some(&value)),
            (_, head) => pattern.parts_under(head, board.values.parts(value).len()),
        };
        let Some(parts) = parts else { return Ok(false) };
        for (pattern, part) in parts.iter().zip(board.values.parts(value).clone()) {
            if !deep(|| self.narrow(board, path, cells, pattern, part))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Learns what follows if two values are equal. False if they surely are not.
    fn unify(&mut self, board: &Board, path: &mut Path, a: Value, b: Value) -> bool {
        differences(board, path, a, b, &mut self.facts).into_iter().all(|(a, b)| {
            let (a, b) = (path.resolve(a), path.resolve(b));
            for (unknown, value) in [(b, a), (a, b)] {
                let free = matches!(
                    board.type_of(unknown),
                    Some(Type::Data(_) | Type::Any | Type::Arrow(..) | Type::Var(_))
                );
                let closed = !matches!(board.values.head(value), Head::Closure(_) | Head::Cell(_));
                if free && closed && !board.reach(path, [value]).contains(&unknown) {
                    path.known.insert(unknown, value);
                    return true;
                }
            }
            board.values.constructor(a).zip(board.values.constructor(b)).is_none_or(|(a, b)| a == b)
        })
    }

    /// Notes that the polynomial equals `value`, and solves that for a variable if it can.
    fn number(&mut self, poly: &Poly, value: Poly) -> Result<bool, Stop> {
        if let Some(truth) =
            Constraint::zero(poly - &value).truth().filter(|_| poly.as_constant().is_some())
        {
            return Ok(truth);
        }
        if let [variable] = poly.unknowns()[..]
            && !self.numbers.contains_key(&variable)
            && let Some((scale, rest)) = poly.linear_in(variable)
        {
            self.numbers.insert(variable, (&value - &rest).quotient(&Poly::constant(scale))?);
        }
        self.equations.push((poly.clone(), value));
        Ok(true)
    }

    /// Gives each variable of the polynomial that has no value a new unknown.
    fn choose_numbers(&mut self, board: &mut Board, poly: &Poly) {
        for variable in poly.unknowns() {
            self.numbers
                .entry(variable)
                .or_insert_with(|| Unknown(board.unknown(Type::Int).0).into());
        }
    }

    /// Any value that fits the pattern.
    fn build(
        &mut self,
        board: &mut Board,
        path: &mut Path,
        cells: &[Value],
        pattern: &Pattern,
    ) -> Result<Value, Stop> {
        let (head, parts) = match pattern {
            Pattern::Any => return Ok(board.values.fresh()),
            Pattern::Cell(index) => return cells.get(*index).copied().ok_or(MALFORMED),
            Pattern::Number(poly) => {
                self.choose_numbers(board, poly);
                return Ok(board
                    .values
                    .number(poly.substitute(&|own| self.numbers.get(&own).cloned())?));
            }
            Pattern::Common(index, sort) => {
                let ty = board.sort(*sort).ok_or(MALFORMED)?.clone();
                return Ok(*self
                    .common
                    .entry((*index, *sort))
                    .or_insert_with(|| board.supply(path, &ty)));
            }
            Pattern::Construct(constructor, parts) => (Head::Construct(constructor.clone()), parts),
            Pattern::Closure(code, parts) => (Head::Closure(CodeId(*code)), parts),
            Pattern::Call(code, parts) => (Head::Call(CodeId(*code)), parts),
        };
        let code = |id: &CodeId| board.values.codes().nth(id.0 as usize).ok_or(MALFORMED);
        let well_formed = match &head {
            Head::Closure(id) => (code(id)?.captures()..code(id)?.parts()).contains(&parts.len()),
            Head::Call(id) => code(id)?.parts() == parts.len(),
            head => matches!(head, Head::Construct(own) if own.arity() == parts.len()),
        };
        well_formed.then_some(()).ok_or(MALFORMED)?;
        let parts = parts.iter().map(|part| deep(|| self.build(board, path, cells, part)));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(board.values.make(head, parts))
    }

    fn results(
        &mut self,
        board: &mut Board,
        path: &mut Path,
        case: &Case,
    ) -> Result<Vec<[Value; 2]>, Stop> {
        let mut build = |pattern| self.build(board, path, &[], pattern);
        case.results.iter().map(|[call, result]| Ok([build(call)?, build(result)?])).collect()
    }

    /// What must hold for the fit, unless a variable has no value or a condition is plainly false.
    fn conditions(&mut self, case: &Case) -> Result<Option<Vec<Constraint>>, Stop> {
        let mut polys =
            case.facts.iter().map(|own| &own.poly).chain(self.equations.iter().map(|own| &own.0));
        if polys.any(|poly| poly.any_unknown(&mut |own| !self.numbers.contains_key(&own))) {
            return Ok(None);
        }
        let number = |own| self.numbers.get(&own).cloned();
        for (poly, value) in &self.equations {
            self.facts.push(Constraint::zero(&poly.substitute(&number)? - value));
        }
        for fact in &case.facts {
            self.facts.push(fact.substitute(&number)?);
        }
        self.facts.retain(|own| own.truth() != Some(true));
        Ok(self.facts.iter().all(|own| own.truth().is_none()).then(|| self.facts.clone()))
    }
}

/// The parts in which two values are not plainly equal. Numbers are left to the conditions.
pub(super) fn differences(
    board: &Board,
    path: &Path,
    a: Value,
    b: Value,
    conditions: &mut Vec<Constraint>,
) -> Vec<(Value, Value)> {
    let (mut pending, mut found) = (vec![(a, b)], Vec::new());
    let mut seen = rustc_hash::FxHashSet::default();
    let numeric = |own| board.is_number(own) || matches!(board.type_of(own), Some(Type::Ref(_)));
    while let Some((a, b)) = pending.pop().map(|(a, b)| (path.resolve(a), path.resolve(b))) {
        let values = &board.values;
        if a == b || !seen.insert((a, b)) {
        } else if numeric(a) && numeric(b) {
            conditions.push(values.constraint(Question::Equal, a, b));
        } else if values.head(a) == values.head(b)
            && !board.is_number(a)
            && values.parts(a).len() == values.parts(b).len()
        {
            pending.extend(values.parts(a).iter().copied().zip(values.parts(b).iter().copied()));
        } else {
            found.push((a, b));
        }
    }
    found
}

impl Pattern {
    /// Its parts, if it has this head and so many of them.
    fn parts_under(&self, head: &Head, count: usize) -> Option<&[Pattern]> {
        let parts = match (self, head) {
            (Pattern::Construct(own, parts), Head::Construct(other))
                if own == other && own.family().digest() == other.family().digest() =>
            {
                parts
            }
            (Pattern::Closure(own, parts), Head::Closure(other))
            | (Pattern::Call(own, parts), Head::Call(other))
                if *own == other.0 =>
            {
                parts
            }
            _ => return None,
        };
        (parts.len() == count).then_some(parts)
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
            let mut path = path.clone();
            if let Some((mut values, facts)) =
                self.board.instantiate(&mut path, case, &instance.cells, &given)?
                && !self.excludes(&path.facts, &facts)?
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
