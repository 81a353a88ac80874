//! Normal forms by evaluation and read-back.
//!
//! Evaluation finds the outermost form of a term. Read-back writes that form down and goes on with
//! its parts, entering a λ with a variable that stands for itself. The strategies differ in one
//! rule: [`Strategy::Normal`] passes an argument as a thunk, evaluated at most once.

mod read_back;

use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tabulam_syntax::{Definition, FlatTerm, Form, Int, Kind, Op, Open, Term};

use super::graph::{Cell, CellId, Graph};
use super::{Endless, Strategy, endless};
use crate::budget::int_bytes;
use crate::{Dialect, Exhausted, Meter};

/// The normal form that repeating [`step`](super::step) with this strategy would reach.
pub fn normalize(
    open: &Open,
    strategy: Strategy,
    dialect: Dialect,
    meter: &mut Meter,
) -> Result<FlatTerm, Exhausted> {
    let mut normalizer = Normalizer::new(open, strategy, dialect, meter);
    normalizer.run(u64::MAX)?;
    Ok(normalizer.output)
}

/// As [`normalize`], but a small part of the work goes to looking for a term that comes back, which
/// proves that there is no normal form.
pub fn normal_form(
    open: &Open,
    strategy: Strategy,
    dialect: Dialect,
    meter: &mut Meter,
) -> Result<Result<FlatTerm, Endless>, Exhausted> {
    let mut normalizer = Normalizer::new(open, strategy, dialect, meter);
    let mut turn = 1u64 << 14;
    // A small budget could end before the first pause.
    let mut is_done = normalizer.meter.remaining() > 4 * turn && normalizer.run(turn)?;
    while !is_done {
        let search = |meter: &mut Meter| endless(open, strategy, dialect, meter);
        let share = (turn / 128).max(2_000).min(normalizer.meter.remaining() / 2);
        match normalizer.meter.share(share, search) {
            Ok(Some(Some(endless))) => return Ok(Err(endless)),
            Ok(_) | Err(Exhausted::Memory(_)) => {}
            Err(exhausted) => return Err(exhausted),
        }
        turn = turn.saturating_mul(4);
        is_done = normalizer.run(turn)?;
    }
    Ok(Ok(normalizer.output))
}

struct Normalizer<'t, 'a, 'm> {
    strategy: Strategy,
    dialect: Dialect,
    meter: &'a mut Meter<'m>,
    graph: Graph<'t>,
    /// One thunk for each definition that has been reached.
    defined: IndexMap<&'t Definition, CellId, FxBuildHasher>,
    /// What waits for the form being computed, each with the cell that it needs.
    frames: Vec<(Frame<'t>, CellId)>,
    /// The parts still to be read back, leftmost last, each with the number of variables in scope.
    unread: Vec<(CellId, u32)>,
    output: FlatTerm,
    /// The bytes of the big numbers in `output`.
    digits: u64,
}

/// What is to be done with a cell.
enum Control<'t> {
    /// Evaluate this term with the cell as its environment.
    Eval(&'t Term),
    /// Evaluate the cell if it is a thunk, and then pass it to the innermost frame.
    Give,
}

/// An operation with a hole. The cell that goes with it is named in brackets.
enum Frame<'t> {
    /// `□ argument` (the environment)
    Function(&'t Term),
    /// `□ a` (the argument)
    Callee,
    /// `f □` (the function)
    Argument,
    /// `□ ⊕ right` (the environment)
    Left(Op, &'t Term),
    /// `a ⊕ □` (the left operand)
    Right(Op),
    /// `if □ then a else b`, which is this term (the environment)
    Condition(&'t Term),
    /// `□ []` (none that matters)
    Sealed,
    /// Remember the result (the thunk).
    Update,
}

type State<'t> = (Control<'t>, CellId);

impl<'t, 'a, 'm> Normalizer<'t, 'a, 'm> {
    fn new(open: &'t Open, strategy: Strategy, dialect: Dialect, meter: &'a mut Meter<'m>) -> Self {
        let mut graph = Graph::new();
        let depth = open.variables.len() as u32;
        let empty = graph.add(Cell::Empty);
        let env = (0..depth).fold(empty, |env, level| bind_fresh(&mut graph, level, env));
        let unread = vec![(graph.add(Cell::Thunk(&open.term, env)), depth)];
        let output = FlatTerm::new(open.variables.clone());
        let (frames, defined, digits) = Default::default();
        Normalizer { strategy, dialect, meter, graph, defined, frames, unread, output, digits }
    }

    /// Works for about `steps` steps, and tells whether the normal form is complete.
    fn run(&mut self, steps: u64) -> Result<bool, Exhausted> {
        let pause = self.meter.spent().saturating_add(steps);
        while let Some((cell, depth)) = self.unread.pop() {
            match self.evaluate(cell, pause)? {
                Continue(form) => self.read_back(form, depth)?,
                Break(current) => {
                    self.unread.push((current, depth));
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The outermost form of the cell: a value, or an operation that is stuck. At the first collection
    /// after `pause`, it breaks off with the cell from which the waiting frames can go on.
    fn evaluate(
        &mut self,
        cell: CellId,
        pause: u64,
    ) -> Result<ControlFlow<CellId, CellId>, Exhausted> {
        let (mut control, mut cell) = (Control::Give, cell);
        loop {
            if self.graph.is_full() {
                self.collect(&mut cell)?;
                if self.meter.spent() >= pause {
                    return Ok(Break(match control {
                        Control::Eval(term) => self.graph.add(Cell::Thunk(term, cell)),
                        Control::Give => cell,
                    }));
                }
            }
            (control, cell) = match (control, &self.graph[cell]) {
                (Control::Eval(term), _) => self.eval(term, cell)?,
                (Control::Give, &Cell::Thunk(term, env)) => {
                    self.graph[cell] = Cell::Empty;
                    self.frames.push((Frame::Update, cell));
                    (Control::Eval(term), env)
                }
                (Control::Give, _) => match self.frames.pop() {
                    Some((frame, other)) => self.fill(frame, other, cell)?,
                    None => return Ok(Continue(cell)),
                },
            };
        }
    }

    #[inline]
    fn eval(&mut self, term: &'t Term, env: CellId) -> Result<State<'t>, Exhausted> {
        let (frame, first) = match term.kind() {
            Kind::Num(number) => return self.number(number.clone()),
            Kind::Var(index) => return Ok((Control::Give, self.lookup(*index, env)?)),
            Kind::Def(definition) => return Ok((Control::Give, self.definition(definition))),
            Kind::App(function, argument) => (Frame::Function(argument), function),
            Kind::Prim(op, left, right) => (Frame::Left(*op, right), left),
            Kind::If(condition, ..) => (Frame::Condition(term), condition),
            Kind::Extra(Form::Open, sealed) => (Frame::Sealed, sealed),
            Kind::Lam(..) | Kind::Extra(Form::Seal | Form::Fix(_), _) => {
                return Ok(self.give(Cell::Closure(term, env)));
            }
        };
        self.meter.charge(1)?;
        self.frames.push((frame, env));
        Ok((Control::Eval(first), env))
    }

    /// Goes on with `frame` and its `other` cell, now that the `hole` has been evaluated.
    #[inline]
    fn fill(
        &mut self,
        frame: Frame<'t>,
        other: CellId,
        hole: CellId,
    ) -> Result<State<'t>, Exhausted> {
        Ok(match (frame, &self.graph[hole]) {
            (Frame::Function(argument), _) if self.strategy == Strategy::Normal => {
                let argument = match argument.kind() {
                    Kind::Var(index) => self.lookup(*index, other)?,
                    _ => self.graph.add(Cell::Thunk(argument, other)),
                };
                self.apply(hole, argument)?
            }
            (Frame::Function(argument), _) => {
                self.frames.push((Frame::Argument, hole));
                (Control::Eval(argument), other)
            }
            (Frame::Argument, argument) if argument.is_value() => self.apply(other, hole)?,
            (Frame::Argument, _) => self.give(Cell::App(other, hole)),
            (Frame::Callee, _) => self.apply(hole, other)?,
            (Frame::Left(op, right), _) => {
                self.frames.push((Frame::Right(op), hole));
                (Control::Eval(right), other)
            }
            (Frame::Right(op), _) => self.operate(op, other, hole)?,
            (Frame::Condition(term), condition) => match (condition, term.kind()) {
                (Cell::Num(number), Kind::If(_, yes, no)) => {
                    (Control::Eval(if number.is_zero() { no } else { yes }), other)
                }
                _ => {
                    let branches = self.graph.add(Cell::Thunk(term, other));
                    self.give(Cell::If(hole, branches))
                }
            },
            (Frame::Sealed, &Cell::Closure(term, env))
                if let Kind::Extra(Form::Seal, body) = term.kind() =>
            {
                (Control::Eval(body), env)
            }
            (Frame::Sealed, _) => self.give(Cell::Open(hole)),
            (Frame::Update, result) => {
                self.graph[other] = result.clone();
                (Control::Give, hole)
            }
        })
    }

    #[inline]
    fn apply(&mut self, function: CellId, argument: CellId) -> Result<State<'t>, Exhausted> {
        if let Cell::Closure(term, env) = self.graph[function] {
            if let Kind::Lam(_, body) = term.kind() {
                return Ok((Control::Eval(body), self.graph.add(Cell::Bind(argument, env))));
            }
            if let Kind::Extra(Form::Fix(_), body) = term.kind() {
                self.meter.charge(1)?;
                self.frames.push((Frame::Callee, argument));
                return Ok((Control::Eval(body), self.graph.add(Cell::Bind(function, env))));
            }
        }
        Ok(self.give(Cell::App(function, argument)))
    }

    fn operate(&mut self, op: Op, left: CellId, right: CellId) -> Result<State<'t>, Exhausted> {
        if let (Cell::Num(left), Cell::Num(right)) = (&self.graph[left], &self.graph[right])
            && let Some(result) = self.meter.apply(op, left, right)?
        {
            return self.number(self.dialect.adjust(op, result));
        }
        Ok(self.give(Cell::Prim(op, left, right)))
    }

    #[inline]
    fn lookup(&mut self, index: u32, mut env: CellId) -> Result<CellId, Exhausted> {
        self.meter.charge(u64::from(index / 32))?;
        for _ in 0..index {
            env = self.binding(env).1;
        }
        Ok(self.binding(env).0)
    }

    fn binding(&self, env: CellId) -> (CellId, CellId) {
        match self.graph[env] {
            Cell::Bind(value, rest) => (value, rest),
            _ => unreachable!("an open term lists all its variables"),
        }
    }

    fn definition(&mut self, definition: &'t Definition) -> CellId {
        *self.defined.entry(definition).or_insert_with(|| {
            let empty = self.graph.add(Cell::Empty);
            self.graph.add(Cell::Thunk(definition.body(), empty))
        })
    }

    fn number(&mut self, number: Int) -> Result<State<'t>, Exhausted> {
        self.meter.charge(int_bytes(&number) / 64)?;
        Ok(self.give(Cell::Num(Rc::new(number))))
    }

    fn give(&mut self, cell: Cell<'t>) -> State<'t> {
        (Control::Give, self.graph.add(cell))
    }

    #[cold]
    fn collect(&mut self, current: &mut CellId) -> Result<(), Exhausted> {
        let frames = self.frames.iter_mut().map(|(_, cell)| cell);
        let unread = self.unread.iter_mut().map(|(cell, _)| cell);
        self.graph.collect(frames.chain(unread).chain(self.defined.values_mut()).chain([current]));
        self.hold()
    }

    /// Counts the vectors twice, since they may double before the next look.
    fn hold(&self) -> Result<(), Exhausted> {
        let vectors = self.frames.capacity() * size_of::<(Frame, CellId)>()
            + self.unread.capacity() * size_of::<(CellId, u32)>()
            + self.output.bytes();
        let bytes = self.graph.bytes().map(|graph| (graph + 2 * vectors) as u64 + self.digits);
        self.meter.hold(bytes.ok_or(Exhausted::Memory(self.meter.budget().memory))?)
    }
}

/// `env` with one more variable, which stands for itself.
fn bind_fresh(graph: &mut Graph, level: u32, env: CellId) -> CellId {
    let variable = graph.add(Cell::Var(level));
    graph.add(Cell::Bind(variable, env))
}
