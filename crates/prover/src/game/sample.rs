//! One tuple of values that a predicate must hold of: its shape, and the numbers in it.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::{Constructor, Type};
use tabulam_kernel::arithmetic::{Poly, Unknown};
use tabulam_kernel::game::{Board, Path, Pattern, Place, Sort};
use tabulam_kernel::symbolic::{Head, Value};
use tabulam_syntax::Int;

use super::calls::Guess;
use super::hull::variable;
use crate::arithmetic::Assignment;

/// A shape that holds itself this many times over is taken to have no end.
const MAX_REPEATS: usize = 3;
const MAX_DEPTH: usize = 12;
const MAX_NODES: usize = 2000;

pub(super) struct Sample {
    /// The `i`th number in it is the variable `i`.
    pub(super) shape: Vec<Pattern>,
    /// The index of the place of each number.
    pub(super) places: Vec<usize>,
    pub(super) numbers: Vec<Int>,
    pub(super) origins: Vec<NumberSource>,
    pub(super) guesses: Vec<Guess>,
}

/// What the program shows of a number, whatever the unknowns are.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum NumberSource {
    Literal(Int),
    /// It is the very same as the number with this index.
    Copy(usize),
    Other,
}

/// How far the samples of one predicate look into values.
#[derive(Clone, Default)]
pub(super) struct Sight {
    pub(super) places: IndexSet<Place, FxBuildHasher>,
    /// The places whose values are not looked into, each with the sorts that all of them had.
    closed: FxHashMap<Place, Vec<Sort>>,
}

struct Reader<'r> {
    sight: &'r mut Sight,
    board: &'r Board,
    path: &'r Path,
    cells: &'r [Value],
    model: &'r Assignment,
    sample: Sample,
    polys: Vec<Poly>,
    common: Vec<Value>,
    /// The values that lead down to the place that is being read.
    above: Vec<Value>,
    nodes: usize,
}

/// The sight has changed, so what was read with it is out of date.
pub(super) struct Blurred;

impl Sight {
    /// The sample at this model, and each of its numbers as a polynomial in the path's unknowns.
    pub(super) fn read(
        &mut self,
        (board, path): (&Board, &Path),
        cells: &[Value],
        values: &[Value],
        model: &Assignment,
    ) -> Result<(Sample, Vec<Poly>), Blurred> {
        let sample = Sample {
            shape: vec![],
            places: vec![],
            numbers: vec![],
            origins: vec![],
            guesses: vec![],
        };
        let (polys, common, above) = Default::default();
        let mut reader = Reader {
            sight: self,
            board,
            path,
            cells,
            model,
            sample,
            polys,
            common,
            above,
            nodes: 0,
        };
        for (index, value) in values.iter().enumerate() {
            reader.nodes = 0;
            let pattern = reader.pattern(*value, &mut vec![index])?;
            reader.sample.shape.push(pattern);
        }
        Ok((reader.sample, reader.polys))
    }
}

impl Reader<'_> {
    fn pattern(&mut self, value: Value, place: &mut Place) -> Result<Pattern, Blurred> {
        let (board, value) = (self.board, self.path.resolve(value));
        if self.sight.closed.contains_key(place) {
            return self.closed(value, place);
        }
        let head = board.values.head(value);
        let make: &dyn Fn(Vec<Pattern>) -> Pattern = match head {
            _ if board.is_number(value) => {
                return Ok(Pattern::Number(self.number(board.values.poly(value), place)));
            }
            Head::Construct(own) => &|parts| Pattern::Construct(own.clone(), parts),
            Head::Closure(code) => &|parts| Pattern::Closure(code.0, parts),
            Head::Call(code) => &|parts| Pattern::Call(code.0, parts),
            Head::Cell(number) if !board.values.parts(value).is_empty() => {
                &|mut parts| Pattern::Owned(*number, Box::new([parts.remove(0)]))
            }
            Head::Cell(_) => {
                return Ok(self
                    .cells
                    .iter()
                    .position(|own| *own == value)
                    .map_or(Pattern::Any, Pattern::Cell));
            }
            _ => {
                return Ok(self
                    .sorts(value)
                    .first()
                    .map_or(Pattern::Any, |sort| self.common(value, *sort, place)));
            }
        };
        if let Some(depth) = self.endless(head) {
            let (value, place) =
                (self.above.get(depth).copied().unwrap_or(value), place[..=depth].to_vec());
            self.sight.closed.insert(place, self.sorts(value));
            return Err(Blurred);
        }
        self.above.push(value);
        let mut parts = Vec::new();
        for (index, part) in board.values.parts(value).iter().enumerate() {
            place.push(index);
            parts.push(self.pattern(*part, place)?);
            place.pop();
        }
        self.above.pop();
        Ok(make(parts))
    }

    /// The depth at which to stop looking, if this head shows that the shapes there have no end.
    fn endless(&mut self, head: &Head) -> Option<usize> {
        self.nodes += 1;
        let is_tuple = matches!(head, Head::Construct(own) if own.is_tuple());
        let same = |depth: &usize| !is_tuple && self.board.values.head(self.above[*depth]) == head;
        let repeats = Vec::from_iter((0..self.above.len()).filter(same));
        let in_call = self.above.first().is_some_and(|own| self.board.values.head(*own).is_call());
        match repeats.first() {
            Some(first) if repeats.len() + 1 >= MAX_REPEATS => Some(*first),
            _ => (self.above.len() > MAX_DEPTH || self.nodes > MAX_NODES)
                .then_some(usize::from(in_call)),
        }
    }

    /// The sorts that the value has, the most telling first.
    fn sorts(&self, value: Value) -> Vec<Sort> {
        let all = (0..self.board.sorts().count()).map(Sort::Typed).chain([Sort::Plain]);
        all.filter(|sort| self.board.has_sort(self.path, value, *sort)).collect()
    }

    fn closed(&mut self, value: Value, place: &Place) -> Result<Pattern, Blurred> {
        let sorts = self.sight.closed.entry(place.clone()).or_default();
        let before = sorts.first().copied();
        sorts.retain(|sort| self.board.has_sort(self.path, value, *sort));
        if sorts.first().copied() != before {
            return Err(Blurred);
        }
        Ok(before.map_or(Pattern::Any, |sort| self.common(value, sort, place)))
    }

    /// Values that are equal at the model share a variable.
    fn common(&mut self, value: Value, sort: Sort, place: &Place) -> Pattern {
        let index = self.common.iter().position(|own| self.are_equal(*own, value));
        let index = index.unwrap_or_else(|| {
            self.common.push(value);
            self.common.len() - 1
        });
        let may_be_list = match self.board.type_of(value) {
            Some(Type::Data(data)) => data.family() == Constructor::cons().family(),
            ty => ty.is_none_or(|own| *own == Type::Any),
        };
        match self.board.length(self.path, value).filter(|_| may_be_list) {
            Some(length) => Pattern::Counted(index as u32, sort, self.number(length, place)),
            None => Pattern::Common(index as u32, sort),
        }
    }

    fn are_equal(&self, a: Value, b: Value) -> bool {
        let (values, mut pending, mut seen) =
            (&self.board.values, vec![(a, b)], rustc_hash::FxHashSet::default());
        while let Some((a, b)) =
            pending.pop().map(|(a, b)| (self.path.resolve(a), self.path.resolve(b)))
        {
            if a == b || !seen.insert((a, b)) {
            } else if self.board.is_number(a) && self.board.is_number(b) {
                if self.model.value(&values.poly(a)) != self.model.value(&values.poly(b)) {
                    return false;
                }
            } else if values.constructor(a).is_some() && values.head(a) == values.head(b) {
                pending
                    .extend(values.parts(a).iter().copied().zip(values.parts(b).iter().copied()));
            } else {
                return false;
            }
        }
        true
    }

    /// Adds a number to the sample, and gives its variable.
    fn number(&mut self, poly: Poly, place: &Place) -> Poly {
        let copy = self
            .polys
            .iter()
            .position(|own| *own == poly)
            .map_or(NumberSource::Other, NumberSource::Copy);
        self.sample.origins.push(poly.as_constant().map_or(copy, NumberSource::Literal));
        self.sample.places.push(self.sight.places.insert_full(place.clone()).0);
        self.sample.numbers.push(self.model.value(&poly).unwrap_or_default());
        self.polys.push(poly);
        variable(self.polys.len() - 1)
    }
}

/// A pattern with each number replaced.
pub(super) fn with_numbers(pattern: &Pattern, number: &impl Fn(&Poly) -> Poly) -> Pattern {
    let all = |parts: &[Pattern]| parts.iter().map(|part| with_numbers(part, number)).collect();
    match pattern {
        Pattern::Number(poly) => Pattern::Number(number(poly)),
        Pattern::Construct(constructor, parts) => {
            Pattern::Construct(constructor.clone(), all(parts))
        }
        Pattern::Closure(code, parts) => Pattern::Closure(*code, all(parts)),
        Pattern::Call(code, parts) => Pattern::Call(*code, all(parts)),
        Pattern::Counted(index, sort, length) => Pattern::Counted(*index, *sort, number(length)),
        Pattern::Owned(cell, content) => {
            Pattern::Owned(*cell, Box::new([with_numbers(&content[0], number)]))
        }
        Pattern::Any | Pattern::Common(..) | Pattern::Cell(_) => pattern.clone(),
    }
}

/// The unknowns of a path, as far as they follow from numbers that have names.
#[derive(Default)]
pub(super) struct Inverse(FxHashMap<Unknown, Poly>);

/// Keeps the names apart from the unknowns while solving.
const NAMES: u32 = 1 << 30;

impl Inverse {
    /// Solves each equation `name = poly` in turn, for an unknown that is new in it.
    pub(super) fn of<'p>(numbers: impl IntoIterator<Item = (usize, &'p Poly)>) -> Inverse {
        let mut inverse = Inverse::default();
        for (name, poly) in numbers {
            let Ok(rest) = poly.substitute(&|own| inverse.0.get(&own).cloned()) else { continue };
            if let [new] =
                Vec::from_iter(rest.unknowns().into_iter().filter(|own| own.0 < NAMES))[..]
            {
                let equation = &rest - &Unknown(NAMES + name as u32).into();
                inverse.0.extend(equation.solved_for(new).map(|value| (new, value)));
            }
        }
        inverse
    }

    /// The polynomial in the names, if all of its unknowns follow from them and it is no constant.
    pub(super) fn express(&self, poly: &Poly) -> Option<Poly> {
        (!poly.any_unknown(&mut |own| !self.0.contains_key(&own))).then_some(())?;
        let named = poly.substitute(&|own| self.0.get(&own).cloned()).ok()?;
        named
            .substitute(&|own| Some(Unknown(own.0 - NAMES).into()))
            .ok()
            .filter(|own| own.as_constant().is_none())
    }
}
