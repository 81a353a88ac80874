//! A play with a number for each unknown, from which a language writes a client.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Constructor, Type};
use tabulam_kernel::arithmetic::{Constraint, Test};
use tabulam_kernel::game::{Board, Path, Shared, Shown, Side, Stop};
use tabulam_kernel::symbolic::Value;
use tabulam_syntax::{Int, deep};

use super::solver::{Solver, stopped};
use crate::arithmetic::Assignment;

/// A value that nothing looks at is given up if it needs to be deeper than this.
const MAX_FILLER_DEPTH: usize = 8;

/// A play with more parts than this would make no client worth reading.
const MAX_PARTS: usize = 100_000;

/// All that passes between a context and one side, until that side has finished.
#[derive(Clone, Debug)]
pub struct Play {
    /// The side that finishes.
    pub survivor: Side,
    /// The moves. The first is the return of the side itself, and calls are properly nested.
    pub moves: Vec<Move>,
    /// The index of the first move that the other side does not make.
    pub parting: usize,
    /// What it does instead, unless it has no result.
    pub instead: Option<Move>,
}

/// One move of a [`Play`].
#[derive(Clone, Debug)]
pub struct Move {
    /// What kind it is.
    pub action: Action,
    /// The argument or the result.
    pub value: Datum,
    /// Shared cells with their contents: those that the context writes first, or that it can read.
    pub cells: Vec<(usize, Datum)>,
}

/// Who moves, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// The context calls the side's function with this number.
    Call(usize),
    /// The side returns.
    Return,
    /// The side calls the context's function with this number.
    Callback(usize),
    /// The context returns.
    Answer,
}

/// A value of a [`Play`]. Functions and cells share one series of numbers.
#[derive(Debug)]
pub enum Datum {
    /// An integer.
    Number(Int),
    /// A constructor with its fields.
    Construct(Constructor, Vec<Datum>),
    /// A function of whoever moves.
    Function(usize),
    /// A cell, which whoever first mentions it has made.
    Cell(usize),
}

/// The moves of a play that still has unknowns, latest first. Plays share their beginnings.
#[derive(Clone, Default)]
pub(super) struct Trace(Option<Rc<(Step, Trace)>>);

pub(super) enum Step {
    Context {
        callee: Option<Shown>,
        value: Value,
        ty: Type,
    },
    Programs([Given; 2]),
    /// One side drops out, with this move or none.
    Part(Option<Given>),
}

/// One side's move.
#[derive(Clone)]
pub(super) struct Given {
    pub(super) callee: Option<Value>,
    pub(super) value: Value,
    pub(super) ty: Type,
    pub(super) cells: Vec<(Shared, Value)>,
}

struct Builder<'b> {
    board: &'b Board,
    path: &'b Path,
    model: Assignment,
    survivor: Side,
    /// The numbers of the context's functions, and of cells.
    numbers: FxHashMap<Value, usize>,
    functions: FxHashMap<Shown, usize>,
    count: usize,
    parts: usize,
    /// What the context last saw or put in each cell.
    contents: FxHashMap<usize, Datum>,
    /// The cells that the context must fill in the move that is being built, and those it has.
    to_fill: Vec<Shared>,
    filled: Vec<(usize, Datum)>,
}

impl Trace {
    pub(super) fn push(&mut self, step: Step) {
        *self = Trace(Some(Rc::new((step, self.clone()))));
    }

    /// The steps, in the order in which they were made.
    fn steps(&self) -> Vec<&Step> {
        let links = std::iter::successors(self.0.as_deref(), |(_, earlier)| earlier.0.as_deref());
        let mut steps = Vec::from_iter(links.map(|(step, _)| step));
        steps.reverse();
        steps
    }

    /// The play at some model of the path, if one is found.
    pub(super) fn play(
        &self,
        board: &Board,
        path: &Path,
        survivor: Side,
        solver: &mut Solver,
    ) -> Result<Option<Play>, Stop> {
        let characters = board.reach(path, path.received.iter().copied());
        let characters = characters
            .iter()
            .filter(|own| board.values.constructor(**own) == Some(&Constructor::character()));
        let codes =
            Vec::from_iter(characters.map(|own| board.values.poly(board.values.parts(*own)[0])));
        for (least, most) in [(b'a', b'z'), (0, u8::MAX)] {
            let bounds =
                codes.iter().flat_map(|own| [own.plus(-i32::from(least)), (-own).plus(most)]);
            let facts = Vec::from_iter(
                bounds.map(Constraint::non_negative).chain(path.facts.iter().cloned()),
            );
            if let Some(model) = stopped(solver.arithmetic.model(&facts, solver.effort))? {
                let (numbers, functions, contents, to_fill, filled) = Default::default();
                let mut builder = Builder {
                    board,
                    path,
                    model,
                    survivor,
                    numbers,
                    functions,
                    count: 0,
                    parts: 0,
                    contents,
                    to_fill,
                    filled,
                };
                let play = builder.play(&self.steps());
                solver.spend(10 * builder.parts as u64)?;
                return Ok(play);
            }
        }
        Ok(None)
    }
}

impl Drop for Trace {
    fn drop(&mut self) {
        deep(|| self.0 = None);
    }
}

impl Builder<'_> {
    fn play(&mut self, steps: &[&Step]) -> Option<Play> {
        let mut play =
            Play { survivor: self.survivor, moves: Vec::new(), parting: 0, instead: None };
        for (index, step) in steps.iter().enumerate() {
            match &**step {
                Step::Programs(both) => play.moves.push(self.programs(both.each_ref())?),
                Step::Part(instead) => {
                    play.parting = play.moves.len();
                    play.instead = instead.as_ref().and_then(|own| self.programs([own; 2]));
                }
                Step::Context { callee, value, ty } => {
                    let reply = steps[index..].iter().find_map(|own| {
                        if let Step::Programs(both) = &**own { Some(&both[0]) } else { None }
                    })?;
                    self.to_fill = reply
                        .cells
                        .iter()
                        .map(|(own, _)| own.clone())
                        .filter(|own| own.left_in.is_some())
                        .collect();
                    let action = match callee {
                        Some(function) => Action::Call(*self.functions.get(function)?),
                        None => Action::Answer,
                    };
                    let value = self.supplied(Some(*value), ty, 0)?;
                    while !self.to_fill.is_empty() {
                        let shared = self.to_fill.remove(0);
                        let cell = self.number(shared.addresses[0]).0;
                        let content = self.supplied(shared.left_in, &shared.content, 0)?;
                        if self.contents.get(&cell) != Some(&content) {
                            self.filled.push((cell, content));
                        }
                    }
                    self.contents.extend(self.filled.iter().cloned());
                    play.moves.push(Move {
                        action,
                        value,
                        cells: std::mem::take(&mut self.filled),
                    });
                }
            }
        }
        Some(play)
    }

    fn programs(&mut self, both: [&Given; 2]) -> Option<Move> {
        let action =
            both[0].callee.map_or(Action::Return, |own| Action::Callback(self.number(own).0));
        let value = self.shown(both.map(|own| own.value), &both[0].ty)?;
        let mut cells = Vec::new();
        for ((shared, left), (_, right)) in both[0].cells.iter().zip(&both[1].cells) {
            cells.push((
                self.number(shared.addresses[0]).0,
                self.shown([*left, *right], &shared.content)?,
            ));
        }
        self.contents.extend(cells.iter().cloned());
        Some(Move { action, value, cells })
    }

    fn next(&mut self) -> usize {
        self.count += 1;
        self.count
    }

    /// The first of the addresses that the path has found to be the same as this one.
    fn representative(&self, address: Value) -> Value {
        let mut same = FxHashSet::from_iter([self.path.resolve(address)]);
        let equations = self.path.facts.iter().filter(|own| own.test == Test::Zero);
        let pairs =
            Vec::from_iter(equations.map(|own| own.poly.unknowns()).filter(|own| own.len() == 2));
        while let Some(pair) = pairs
            .iter()
            .find(|pair| same.contains(&Value(pair[0].0)) != same.contains(&Value(pair[1].0)))
        {
            same.extend(pair.iter().map(|own| Value(own.0)));
        }
        same.into_iter().min().unwrap_or(address)
    }

    /// The number of a cell or of a function of the context's, and whether it is new.
    fn number(&mut self, value: Value) -> (usize, bool) {
        let (value, next) = (self.representative(value), self.next());
        let number = *self.numbers.entry(value).or_insert(next);
        (number, number == next)
    }

    fn shown(&mut self, values: [Value; 2], ty: &Type) -> Option<Datum> {
        self.parts = Some(self.parts + 1).filter(|own| *own < MAX_PARTS)?;
        let (board, values) = (self.board, values.map(|own| self.path.resolve(own)));
        let value = values[self.survivor];
        match (ty, board.values.constructor(value)) {
            (Type::Arrow(..), _) => {
                let number = self.next();
                self.functions.entry(Shown { values, ty: ty.clone() }).or_insert(number);
                Some(Datum::Function(number))
            }
            (Type::Ref(_), _) => Some(Datum::Cell(self.number(value).0)),
            (Type::Data(data), Some(constructor)) => {
                let field = |(index, ty): (usize, &Type)| {
                    let [a, b] = values.map(|own| board.values.parts(own).get(index).copied());
                    deep(|| self.shown([a?, b?], ty))
                };
                let fields = data
                    .fields(constructor)
                    .iter()
                    .enumerate()
                    .map(field)
                    .collect::<Option<_>>()?;
                Some(Datum::Construct(constructor.clone(), fields))
            }
            _ => {
                let filled = self.filled.len();
                self.supplied(Some(value), ty, 0).inspect(|_| self.filled.truncate(filled))
            }
        }
    }

    /// A value of the context's. Where the path has not looked at it, the simplest will do.
    fn supplied(&mut self, value: Option<Value>, ty: &Type, depth: usize) -> Option<Datum> {
        self.parts =
            Some(self.parts + 1).filter(|own| *own < MAX_PARTS && depth < MAX_FILLER_DEPTH)?;
        let (board, value) = (self.board, value.map(|own| self.path.resolve(own)));
        Some(match ty {
            Type::Arrow(..) => {
                Datum::Function(value.map(|own| self.number(own).0).unwrap_or_else(|| self.next()))
            }
            Type::Ref(content) => {
                let (cell, is_new) =
                    value.map(|own| self.number(own)).unwrap_or_else(|| (self.next(), true));
                if is_new {
                    let address = value.map(|own| self.representative(own));
                    let used = self
                        .to_fill
                        .iter()
                        .position(|own| Some(self.representative(own.addresses[0])) == address);
                    let left_in = used.and_then(|index| self.to_fill.remove(index).left_in);
                    let content = deep(|| {
                        self.supplied(left_in, content, depth + usize::from(left_in.is_none()))
                    })?;
                    self.filled.push((cell, content));
                }
                Datum::Cell(cell)
            }
            Type::Data(data) => {
                let known = value.and_then(|own| board.values.constructor(own));
                let constructor = known
                    .cloned()
                    .or_else(|| data.family().constructors().min_by_key(Constructor::arity))?;
                if known.is_none() && constructor == Constructor::character() {
                    return Some(Datum::Construct(constructor, vec![Datum::Number(b'a'.into())]));
                }
                let field = |(index, ty): (usize, &Type)| {
                    let part = value.and_then(|own| board.values.parts(own).get(index).copied());
                    deep(|| self.supplied(part, ty, depth + usize::from(part.is_none())))
                };
                let fields = data
                    .fields(&constructor)
                    .iter()
                    .enumerate()
                    .map(field)
                    .collect::<Option<_>>()?;
                Datum::Construct(constructor, fields)
            }
            _ => Datum::Number(
                value.map_or(Some(Int::ZERO), |own| self.model.value(&board.values.poly(own)))?,
            ),
        })
    }
}

impl Drop for Datum {
    fn drop(&mut self) {
        if let Datum::Construct(_, fields) = self {
            deep(|| fields.clear());
        }
    }
}

impl Clone for Datum {
    fn clone(&self) -> Datum {
        match self {
            Datum::Number(number) => Datum::Number(number.clone()),
            Datum::Construct(constructor, fields) => {
                Datum::Construct(constructor.clone(), deep(|| fields.clone()))
            }
            Datum::Function(number) => Datum::Function(*number),
            Datum::Cell(number) => Datum::Cell(*number),
        }
    }
}

impl PartialEq for Datum {
    fn eq(&self, other: &Datum) -> bool {
        match (self, other) {
            (Datum::Number(a), Datum::Number(b)) => a == b,
            (Datum::Construct(a, first), Datum::Construct(b, second)) => {
                a == b && deep(|| first == second)
            }
            (Datum::Function(a), Datum::Function(b)) | (Datum::Cell(a), Datum::Cell(b)) => a == b,
            _ => false,
        }
    }
}
