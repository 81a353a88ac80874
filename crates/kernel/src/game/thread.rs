//! Runs that can be paused and copied.
//!
//! The evaluator cannot stop half way. So each call under way keeps the answers that it has had,
//! and goes on by running its body again from those.

use std::rc::Rc;

use tabulam_core::{Family, Type};
use tabulam_syntax::{Name, deep};

use super::{Engine, Host, Path, Side, Stop, UNKNOWN_CELL, types};
use crate::arithmetic::Constraint;
use crate::symbolic::{Halt, Head, Oracle, Question, Run, Value, Values};

/// Calls nest on the native stack while a thread runs.
const MAX_DEPTH: usize = 30_000;

/// One side's evaluation, from a call by the context up to its return.
#[derive(Clone)]
pub struct Thread {
    frames: Vec<Rc<Frame>>,
    /// What it waits at, if it has been run.
    event: Option<Event>,
}

/// A call that is under way.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Frame {
    /// The function with its arguments.
    pub call: Value,
    /// The outcome of each call, test and use of a cell that its body has made so far.
    pub answers: Vec<Value>,
}

/// Where a run stops.
#[derive(Clone, Debug)]
pub enum Event {
    /// It has this result.
    Return(Value),
    /// It has no result.
    Dead,
    /// It applies a function of the context's to an argument.
    Callback(Value, Value),
    /// It is about to make this [`Head::Call`], which the host watches.
    Call(Value),
    /// The path must be [split](Engine::split).
    Need(Need),
}

/// What a path leaves open.
#[derive(Clone, Debug)]
pub enum Need {
    /// Whether this holds.
    Fact(Constraint),
    /// Which constructor of the family made this unknown.
    Form(Value, Family),
    /// The answer to this [`Head::Ask`] about two unknowns of plain data.
    Answer(Value),
    /// Which shared cell this address is.
    Cell(Value),
}

impl Thread {
    /// The run of a [`Head::Call`] or a [`Head::Apply`].
    pub fn new(call: Value) -> Thread {
        Thread { frames: vec![Rc::new(Frame { call, answers: Vec::new() })], event: None }
    }

    /// The calls under way, outermost first.
    pub fn frames(&self) -> impl DoubleEndedIterator<Item = &Frame> + ExactSizeIterator {
        self.frames.iter().map(Rc::as_ref)
    }

    /// What it waits at.
    pub fn event(&self) -> Option<&Event> {
        self.event.as_ref()
    }

    /// Gives the call or callback that it waits at this result.
    pub fn answer(&mut self, result: Value) {
        self.event = None;
        let frame = self.frames.last_mut().expect("a call is under way");
        Rc::make_mut(frame).answers.push(result);
    }

    /// Goes into the call that it waits at, if it does.
    pub fn unfold(&mut self) {
        if let Some(Event::Call(call)) = self.event {
            self.frames.push(Rc::new(Frame { call, answers: Vec::new() }));
            self.event = None;
        }
    }
}

impl<H: Host> Engine<H> {
    /// Runs a thread up to its next event.
    pub fn run(&mut self, thread: &mut Thread, side: Side, path: &mut Path) -> Result<Event, Stop> {
        loop {
            if let Some(event) = &thread.event {
                return Ok(event.clone());
            }
            let call = thread.frames.last().expect("a call is under way").call;
            match (Runner { engine: self, thread, side, path, next: 0 }).enter(call) {
                Ok(result) if thread.frames.len() == 1 => {
                    thread.event = Some(Event::Return(result))
                }
                Ok(result) => {
                    thread.frames.pop();
                    thread.answer(result);
                }
                Err(Pause::At(need @ Event::Need(_))) => return Ok(need),
                Err(Pause::At(event)) => thread.event = Some(event),
                Err(Pause::Stop(stop)) => return Err(stop),
            }
        }
    }
}

struct Runner<'a, H> {
    engine: &'a mut Engine<H>,
    thread: &'a mut Thread,
    side: Side,
    path: &'a mut Path,
    /// How many answers of the innermost frame have been used.
    next: usize,
}

enum Pause {
    At(Event),
    Stop(Stop),
}

type Answer = Result<Value, Pause>;

fn need<T>(need: Need) -> Result<T, Pause> {
    Err(Pause::At(Event::Need(need)))
}

fn gap<T>(reason: &'static str) -> Result<T, Pause> {
    Err(Pause::Stop(Stop::Gap(reason)))
}

impl<H: Host> Runner<'_, H> {
    /// The answer that the frame had here before, or else a new one, which it keeps.
    fn once(&mut self, answer: impl FnOnce(&mut Self) -> Answer) -> Answer {
        let place = self.next;
        let old = self.thread.frames.last().and_then(|frame| frame.answers.get(place)).copied();
        let value = match old {
            Some(value) => value,
            None => answer(self).inspect(|value| self.thread.answer(*value))?,
        };
        self.next = place + 1;
        Ok(value)
    }

    fn resolved(&mut self, value: Value) -> Answer {
        self.once(|own| Ok(own.path.resolve(value)))
    }

    fn test(&mut self, condition: Constraint) -> Answer {
        self.once(|own| {
            own.engine.host.notice(&condition);
            for (truth, opposite) in [(true, condition.negated()), (false, condition.clone())] {
                if own.path.facts.contains(&opposite.negated()) {
                    return Ok(own.values().boolean(truth));
                }
            }
            for (truth, opposite) in [(true, condition.negated()), (false, condition.clone())] {
                if own.engine.excludes(&own.path.facts, &[opposite])? {
                    return Ok(own.values().boolean(truth));
                }
            }
            need(Need::Fact(condition))
        })
    }

    /// The key of a cell in the store.
    fn locate(&self, cell: Value) -> Answer {
        let cell = self.path.resolve(cell);
        match self.path.shared_at(cell) {
            Some(shared) => Ok(shared.cells[self.side]),
            None if self.path.store.contains_key(&cell) => Ok(cell),
            None => need(Need::Cell(cell)),
        }
    }

    fn is_cell(&self, value: Value) -> bool {
        let board = &self.engine.board;
        matches!(board.values.head(value), Head::Cell(_))
            || matches!(board.type_of(value), Some(Type::Ref(_)))
    }

    /// The family of a value that is data, as far as it or its type tells.
    fn family(&self, value: Value) -> Option<Family> {
        match self.engine.board.type_of(value) {
            Some(Type::Data(data)) => Some(data.family().clone()),
            _ => self.engine.board.values.constructor(value).map(|own| own.family().clone()),
        }
    }
}

impl<H: Host> Oracle for Runner<'_, H> {
    type Stop = Pause;

    fn values(&mut self) -> &mut Values {
        &mut self.engine.board.values
    }

    fn spend(&mut self, ticks: u64) -> Result<(), Pause> {
        Ok(self.engine.host.spend(ticks)?)
    }

    fn call(&mut self, call: Value) -> Answer {
        self.once(|own| {
            let depth = own.thread.frames.len();
            let Head::Call(code) = *own.values().head(call) else {
                let parts = own.engine.board.values.parts(call);
                return Err(Pause::At(Event::Callback(own.path.resolve(parts[0]), parts[1])));
            };
            if own.engine.host.watches(code, depth) {
                return Err(Pause::At(Event::Call(call)));
            } else if depth > MAX_DEPTH {
                return gap("calls nest too deeply");
            }
            own.thread.frames.push(Rc::new(Frame { call, answers: Vec::new() }));
            own.next = 0;
            deep(|| own.enter(call)).inspect(|_| _ = own.thread.frames.pop())
        })
    }

    fn ask(&mut self, question: Question, left: Value, right: Value) -> Answer {
        let (a, b) = (self.resolved(left)?, self.resolved(right)?);
        let board = &self.engine.board;
        let plain = |own| board.type_of(own).is_some_and(types::is_plain);
        let (a, b) = if (a, b) != (left, right) {
            (a, b)
        } else if board.is_number(a) || board.is_number(b) {
            let condition = board.values.constraint(question, a, b);
            return self.test(condition);
        } else if self.is_cell(a) || self.is_cell(b) {
            (self.read(a)?, self.read(b)?)
        } else if plain(a) && a == b {
            return Ok(self.values().boolean(question == Question::Equal));
        } else if plain(a)
            && plain(b)
            && self.family(a).is_none_or(|own| own.constructors().any(|own| own.arity() > 0))
        {
            let question = self.values().make(Head::Ask(question), [a, b]);
            let answer =
                self.once(|own| match [question, a, b].map(|part| own.path.resolve(part)) {
                    now if now == [question, a, b] => need(Need::Answer(question)),
                    [answer, ..] => Ok(answer),
                })?;
            if answer != question {
                return Ok(answer);
            }
            (a, b)
        } else if let Some(family) = self.family(a).or(self.family(b)) {
            (self.inspect(a, &family)?, self.inspect(b, &family)?)
        } else if matches!(board.type_of(a), Some(Type::Arrow(..))) {
            return Err(Halt::NoResult.into());
        } else {
            return gap("values are compared of which nothing is known");
        };
        let truth = deep(|| self.decide(question, a, b))?;
        Ok(self.values().boolean(truth))
    }

    fn inspect(&mut self, value: Value, family: &Family) -> Answer {
        self.once(|own| match own.path.resolve(value) {
            value if own.engine.board.is_unknown(value) => need(Need::Form(value, family.clone())),
            value => Ok(value),
        })
    }

    fn as_number(&mut self, value: Value) -> Answer {
        self.resolved(value)
    }

    fn difference(&mut self, difference: Value) -> Answer {
        let zero = self.values().int(0);
        let stops = self.engine.board.naturals && self.decide(Question::Less, difference, zero)?;
        Ok(if stops { zero } else { difference })
    }

    fn identical(&mut self, left: Value, right: Value) -> Answer {
        let (a, b) = (self.resolved(left)?, self.resolved(right)?);
        let board = &self.engine.board;
        let truth = if board.is_number(a) || board.is_number(b) {
            self.decide(Question::Equal, a, b)?
        } else if self.is_cell(a) && self.is_cell(b) {
            if a != b && board.is_unknown(a) && board.is_unknown(b) {
                let same = board.values.constraint(Question::Equal, a, b);
                return self.test(same);
            }
            return self.once(|own| {
                // A cell that was given up may have come back as another value.
                for cell in [a, b].into_iter().filter(|cell| !own.engine.board.is_unknown(*cell)) {
                    own.path.store.get(&cell).ok_or(UNKNOWN_CELL)?;
                }
                Ok(own.values().boolean(a == b))
            });
        } else if let Some(family) = self.family(a).or(self.family(b)) {
            let (a, b) = (self.inspect(a, &family)?, self.inspect(b, &family)?);
            let values = &self.engine.board.values;
            match (values.constructor(a), values.constructor(b)) {
                (Some(first), Some(second)) if first != second => false,
                (Some(both), Some(_)) if both.arity() == 0 => true,
                (Some(both), Some(_)) if let Some(field) = both.identity_field() => {
                    let (a, b) = (values.parts(a)[field], values.parts(b)[field]);
                    return self.identical(a, b);
                }
                _ => return gap("`==` is used where OCaml may leave it open"),
            }
        } else {
            return gap("`==` is used where OCaml may leave it open");
        };
        Ok(self.values().boolean(truth))
    }

    fn allocate(&mut self, content: Value) -> Answer {
        self.once(|own| Ok(own.engine.board.allocate(own.path, content)))
    }

    fn read(&mut self, cell: Value) -> Answer {
        self.once(|own| Ok(own.path.store[&own.locate(cell)?]))
    }

    fn write(&mut self, cell: Value, content: Value) -> Result<(), Pause> {
        let write = |own: &mut Self| {
            own.path.store.insert(own.locate(cell)?, content);
            Ok(cell)
        };
        self.once(write).map(drop)
    }

    fn bound(&mut self, name: &Name, value: Value) {
        if let Head::Cell(_) = self.values().head(value) {
            self.engine.board.names.entry(value).or_insert_with(|| name.clone());
        }
    }
}

impl From<Halt> for Pause {
    fn from(halt: Halt) -> Pause {
        if halt == Halt::NoResult { Pause::At(Event::Dead) } else { Pause::Stop(halt.into()) }
    }
}

impl From<Stop> for Pause {
    fn from(stop: Stop) -> Pause {
        Pause::Stop(stop)
    }
}
