//! Matches values against the patterns of one case, and builds values from them.

use rustc_hash::FxHashMap;
use tabulam_core::Type;
use tabulam_syntax::deep;

use super::{Board, Case, Path, Pattern, Sort, Stop};
use crate::arithmetic::{Constraint, Poly, Unknown};
use crate::symbolic::{CodeId, Head, Question, Value};

/// The values of a case's variables, and the equations that fitting it needs.
#[derive(Default)]
pub(super) struct Fit {
    numbers: FxHashMap<Unknown, Poly>,
    common: FxHashMap<(u32, Sort), Value>,
    /// Polynomials of the case, each with the value that it must equal.
    pub(super) equations: Vec<(Poly, Poly)>,
    facts: Vec<Constraint>,
}

pub(super) const MALFORMED: Stop = Stop::Gap("a predicate is malformed");

impl Fit {
    /// Whether the value surely fits, provided that the conditions hold.
    pub(super) fn covers(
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
            (Pattern::Counted(index, sort, poly), _) => {
                let Some(length) = board.length(path, value) else { return Ok(false) };
                let common = Pattern::Common(*index, *sort);
                return Ok(self.covers(board, path, cells, &common, value)?
                    && self.number(poly, length)?);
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
    pub(super) fn narrow(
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
            (Pattern::Counted(index, sort, poly), _) => {
                let (common, length) = (Pattern::Common(*index, *sort), board.length(path, value));
                return Ok(self.narrow(board, path, cells, &common, value)?
                    && length.map_or(Ok(true), |length| self.number(poly, length))?);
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
    pub(super) fn choose_numbers(&mut self, board: &mut Board, path: &mut Path, poly: &Poly) {
        for variable in poly.unknowns() {
            self.numbers
                .entry(variable)
                .or_insert_with(|| Unknown(board.unknown(path, Type::Int).0).into());
        }
    }

    /// Any value that fits the pattern.
    pub(super) fn build(
        &mut self,
        board: &mut Board,
        path: &mut Path,
        cells: &[Value],
        pattern: &Pattern,
    ) -> Result<Value, Stop> {
        let head = match pattern {
            Pattern::Any => return Ok(board.values.fresh()),
            Pattern::Cell(index) => return cells.get(*index).copied().ok_or(MALFORMED),
            Pattern::Number(poly) => {
                self.choose_numbers(board, path, poly);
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
            Pattern::Counted(index, sort, poly) => {
                let value = self.build(board, path, cells, &Pattern::Common(*index, *sort))?;
                self.equations.extend(board.length(path, value).map(|own| (poly.clone(), own)));
                return Ok(value);
            }
            Pattern::Owned(number, _) => Head::Cell(*number),
            Pattern::Construct(constructor, _) => Head::Construct(constructor.clone()),
            Pattern::Closure(code, _) => Head::Closure(CodeId(*code)),
            Pattern::Call(code, _) => Head::Call(CodeId(*code)),
        };
        let parts = pattern.parts();
        let code = |id: &CodeId| board.values.codes().nth(id.0 as usize).ok_or(MALFORMED);
        let well_formed = match &head {
            Head::Closure(id) => (code(id)?.captures()..code(id)?.parts()).contains(&parts.len()),
            Head::Call(id) => code(id)?.parts() == parts.len(),
            Head::Construct(own) => own.arity() == parts.len(),
            _ => true,
        };
        well_formed.then_some(()).ok_or(MALFORMED)?;
        let parts = parts.iter().map(|part| deep(|| self.build(board, path, cells, part)));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(board.values.make(head, parts))
    }

    pub(super) fn results(
        &mut self,
        board: &mut Board,
        path: &mut Path,
        case: &Case,
    ) -> Result<Vec<[Value; 2]>, Stop> {
        // A length would be a condition on the call, which nothing then shows.
        let equations = self.equations.len();
        let mut build = |pattern| {
            let value = self.build(board, path, &[], pattern)?;
            if self.equations.len() == equations { Ok(value) } else { Err(MALFORMED) }
        };
        case.results.iter().map(|[call, result]| Ok([build(call)?, build(result)?])).collect()
    }

    /// What must hold for the fit, unless a variable has no value or a condition is plainly false.
    pub(super) fn conditions(&mut self, case: &Case) -> Result<Option<Vec<Constraint>>, Stop> {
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
    /// The patterns directly within it.
    pub fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Construct(_, parts) | Pattern::Closure(_, parts) | Pattern::Call(_, parts) => {
                parts
            }
            Pattern::Owned(_, content) => &content[..],
            _ => &[],
        }
    }

    /// Its parts, if it has this head and so many of them.
    fn parts_under(&self, head: &Head, count: usize) -> Option<&[Pattern]> {
        let has_head = match (self, head) {
            (Pattern::Construct(own, _), Head::Construct(other)) => own == other,
            (Pattern::Closure(own, _), Head::Closure(CodeId(other)))
            | (Pattern::Call(own, _), Head::Call(CodeId(other)))
            | (Pattern::Owned(own, _), Head::Cell(other)) => own == other,
            _ => false,
        };
        Some(self.parts()).filter(|parts| has_head && parts.len() == count)
    }
}
