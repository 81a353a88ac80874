//! Looks for a play in which one side finishes and the other does something else.
//!
//! The context's values are unknown and its choice of moves is searched, cheapest first. A play is
//! only a guess until a client that makes it has been run on both sides.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashSet;
use tabulam_core::Type;
use tabulam_kernel::arithmetic::{Constraint, Test};
use tabulam_kernel::game::{
    Board, Engine, Event, Host, Need, Path, Problem, Relation, Shown, Side, Stop, Thread,
};
use tabulam_kernel::symbolic::{CodeId, Head, Value};

use super::fingerprint::{Detail, fingerprint};
use super::play::{Given, Play, Step, Trace};
use super::solver::{SPENT, Solver};

/// A run gives way to others after this many calls.
const CALLS_PER_SLICE: usize = 200;

/// After so many slices a side is taken to be endless, and after the last it is given up.
const ENDLESS_AFTER: [usize; 2] = [3, 100];

const FORKS_BEFORE_SIGNS: usize = 3;
const MAX_GUESSES: usize = 8;

const CALL_COST: u64 = 4;

/// No play goes further than this at no cost.
const FREE_STEPS: u64 = 32;

/// One call by the context that has not returned.
#[derive(Clone)]
pub(super) struct Activation {
    pub(super) threads: [Option<Thread>; 2],
    result: Type,
    /// The type of the answer that it waits for, if it has called back.
    waits_for: Option<Type>,
}

/// A play so far.
#[derive(Clone)]
pub(super) struct Node {
    pub(super) path: Path,
    /// Innermost last.
    pub(super) stack: Vec<Rc<Activation>>,
    /// The functions that are worth calling.
    pub(super) functions: Vec<Shown>,
    /// The side that goes on, once they have parted.
    pub(super) alone: Option<Side>,
    trace: Trace,
    cost: u64,
    steps: u64,
    /// How many slices the latest move has run for.
    slices: usize,
    /// How often the path has forked in the latest move.
    forks: usize,
    /// Whether it has been through a position that is roughly like an earlier one.
    is_familiar: bool,
}

/// The plays that are still to be tried. Each kind has a queue, so that none starves the others.
pub(super) struct Plays {
    board: Option<Board>,
    relation: Relation,
    queues: [BinaryHeap<(Reverse<u64>, usize)>; 3],
    nodes: Vec<Option<Node>>,
    turn: usize,
    /// How often a side was taken to be endless.
    guesses: usize,
    seen: FxHashSet<(Detail, u64)>,
}

struct Explorer<'e, 's, 'm> {
    solver: &'e mut Solver<'s, 'm>,
    calls: usize,
}

impl Host for Explorer<'_, '_, '_> {
    fn spend(&mut self, ticks: u64) -> Result<(), Stop> {
        self.solver.spend(ticks)
    }

    fn excludes(&mut self, known: &[Constraint], added: &[Constraint]) -> Result<bool, Stop> {
        Ok(self.solver.impossible(known, added)?.is_some())
    }

    fn watches(&mut self, _: CodeId, _: usize) -> bool {
        self.calls += 1;
        self.calls > CALLS_PER_SLICE
    }
}

type Explore<'e, 's, 'm> = Engine<Explorer<'e, 's, 'm>>;

impl Node {
    fn on(&self, path: Path) -> Node {
        Node {
            path,
            stack: self.stack.clone(),
            functions: self.functions.clone(),
            trace: self.trace.clone(),
            ..*self
        }
    }

    /// About what it takes to copy.
    fn size(&self) -> usize {
        let Path { facts, store, received, .. } = &self.path;
        self.stack.len() + facts.len() + store.len() + self.functions.len() + received.len() / 16
    }

    fn top(&mut self) -> &mut Activation {
        Rc::make_mut(self.stack.last_mut().expect("a call is under way"))
    }

    fn is_running(&self) -> bool {
        self.stack.last().is_some_and(|own| own.waits_for.is_none())
    }

    /// The context calls a function on each side.
    fn call(
        mut self,
        board: &mut Board,
        functions: [Value; 2],
        argument: Value,
        result: Type,
    ) -> Node {
        let thread =
            |side| Thread::new(board.values.make(Head::Apply, [functions[side], argument]));
        let threads = Side::BOTH.map(thread).map(Some);
        self.stack.push(Rc::new(Activation { threads, result, waits_for: None }));
        self
    }
}

impl Plays {
    pub(super) fn new(problem: &Problem) -> Plays {
        let mut board = Board::new(problem);
        let (path, stack, functions, trace) = Default::default();
        let start = Node {
            path,
            stack,
            functions,
            alone: None,
            trace,
            cost: 0,
            steps: 0,
            slices: 0,
            forks: 0,
            is_familiar: false,
        };
        let (sides, unit) = (board.sides, board.unit());
        let start = start.call(&mut board, sides, unit, problem.ty.clone());
        let (queues, nodes, seen) = Default::default();
        let mut plays = Plays {
            board: Some(board),
            relation: problem.relation,
            queues,
            nodes,
            turn: 0,
            guesses: 0,
            seen,
        };
        plays.push(start);
        plays
    }

    /// The next play that seems to tell the sides apart, or `None` if there are no more.
    pub(super) fn next(&mut self, solver: &mut Solver) -> Result<Option<Play>, Stop> {
        let Some(board) = self.board.take() else { return Ok(None) };
        let mut engine = Engine { board, host: Explorer { solver, calls: 0 } };
        let mut found = Ok(None);
        while matches!(found, Ok(None))
            && let Some(node) = self.pop()
        {
            found = match self.advance(&mut engine, node.clone()) {
                Err(stop) if stop == SPENT || matches!(stop, Stop::Exhausted(_)) => {
                    self.push(node);
                    Err(stop)
                }
                // A play that the rules cannot follow is dropped.
                found => found.or(Ok(None)),
            };
        }
        self.board = Some(engine.board);
        found
    }

    fn push(&mut self, mut node: Node) {
        node.steps += 1;
        node.cost += u64::from(node.steps.is_multiple_of(FREE_STEPS));
        let queue = if node.alone.is_some() { 0 } else { 1 + usize::from(node.is_familiar) };
        self.queues[queue].push((Reverse(node.cost), self.nodes.len()));
        self.nodes.push(Some(node));
    }

    fn pop(&mut self) -> Option<Node> {
        (0..self.queues.len()).find_map(|_| {
            self.turn = (self.turn + 1) % self.queues.len();
            self.nodes[self.queues[self.turn].pop()?.1].take()
        })
    }

    fn advance(&mut self, engine: &mut Explore, mut node: Node) -> Result<Option<Play>, Stop> {
        let depth = node
            .stack
            .last()
            .iter()
            .flat_map(|own| own.threads.iter().flatten())
            .map(|own| own.frames().len())
            .sum::<usize>();
        engine.host.spend(20 + (depth + node.size()) as u64 / 4)?;
        if !node.is_running() {
            if let (Some(survivor), true) = (node.alone, node.stack.is_empty()) {
                return node.trace.play(&engine.board, &node.path, survivor, engine.host.solver);
            }
            return self.context_moves(engine, node).map(|()| None);
        }
        let mut events = [None, None];
        for side in Side::BOTH
            .into_iter()
            .filter(|side| node.alone != Some(side.other()))
            .collect::<Vec<_>>()
        {
            engine.host.calls = 0;
            let Some(mut thread) = node.top().threads[side].take() else { continue };
            let event = engine.run(&mut thread, side, &mut node.path)?;
            thread.unfold();
            node.top().threads[side] = Some(thread);
            match event {
                Event::Need(need) => self.fork(engine, &node, need)?,
                Event::Dead => self.part(node, side.other(), None),
                Event::Call(_) => self.pause(node, side),
                event => {
                    events[side] = Some(event);
                    continue;
                }
            }
            return Ok(None);
        }
        self.program_moves(engine, node, events).map(|()| None)
    }

    fn fork(&mut self, engine: &mut Explore, node: &Node, mut need: Need) -> Result<(), Stop> {
        if let Need::Answer(question) = need
            && let unknown = engine.board.values.parts(question)[0]
            && let Some(Type::Data(data)) = engine.board.type_of(unknown)
        {
            need = Need::Form(unknown, data.family().clone());
        }
        let mut paths = engine.split(&node.path, &need)?;
        // A loop that runs until two numbers meet may have passed that point, and so never end.
        if let Need::Fact(Constraint { poly, test: Test::Zero }) = &need
            && node.forks >= FORKS_BEFORE_SIGNS
            && let Some(unequal) = paths.pop()
        {
            paths.extend(engine.split(&unequal, &Need::Fact(Constraint::positive(poly)))?);
        }
        for (index, path) in paths.into_iter().enumerate() {
            // A side that is alone only has to finish somehow, so it keeps to one way for long.
            let is_detour = node.alone.is_none() || index > 0;
            self.push(Node {
                cost: node.cost + u64::from(is_detour),
                forks: node.forks + 1,
                ..node.on(path)
            });
        }
        Ok(())
    }

    fn pause(&mut self, mut node: Node, side: Side) {
        node.slices += 1;
        node.cost += 1;
        // A loop that is only long looks endless on every path that makes it longer.
        if node.slices == ENDLESS_AFTER[usize::from(self.guesses >= MAX_GUESSES)]
            || node.slices == ENDLESS_AFTER[1]
        {
            self.guesses += 1;
            self.part(Node { slices: 0, ..node.clone() }, side.other(), None);
        }
        if node.slices < ENDLESS_AFTER[1] {
            self.push(node);
        }
    }

    /// The survivor goes on alone, where the other side makes this move or none.
    fn part(&mut self, mut node: Node, survivor: Side, other: Option<Given>) {
        if node.alone.is_none() && (survivor == Side::Left || self.relation == Relation::Equivalent)
        {
            node.alone = Some(survivor);
            node.trace.push(Step::Part(other));
            self.push(node);
        }
    }

    fn program_moves(
        &mut self,
        engine: &mut Explore,
        mut node: Node,
        events: [Option<Event>; 2],
    ) -> Result<(), Stop> {
        let result = node.top().result.clone();
        // For each side: whom it calls, what it gives, the type of that, and of the answer.
        let [Some(left), Some(right)] =
            Side::BOTH.map(|side| match events[node.alone.unwrap_or(side)] {
                Some(Event::Return(value)) => Some((None, value, result.clone(), None)),
                Some(Event::Callback(function, value)) => match engine.board.type_of(function)? {
                    Type::Arrow(input, output) => {
                        Some((Some(function), value, (**input).clone(), Some((**output).clone())))
                    }
                    _ => None,
                },
                _ => None,
            })
        else {
            return Ok(());
        };
        let moves = [left, right];
        let given = |side: Side, path: &Path| {
            let (callee, value, ty, _) = moves[side].clone();
            let cells =
                path.shared.iter().map(|own| (own.clone(), path.store[&own.cells[side]])).collect();
            Given { callee, value, ty, cells }
        };
        let shown = vec![Shown { values: [moves[0].1, moves[1].1], ty: moves[0].2.clone() }];
        let alike = moves[0].0 == moves[1].0;
        let outcomes = if alike {
            engine.show(node.path.clone(), shown, node.alone)?
        } else {
            vec![(node.path.clone(), None)]
        };
        for (path, opaque) in outcomes {
            let mut next = node.on(path);
            let Some(opaque) = opaque else {
                for survivor in [Side::Right, Side::Left] {
                    self.part(next.clone(), survivor, Some(given(survivor.other(), &next.path)));
                }
                continue;
            };
            next.trace.push(Step::Programs(
                Side::BOTH.map(|side| given(node.alone.unwrap_or(side), &next.path)),
            ));
            next.path.shared.clear();
            for function in opaque {
                if !next.functions.contains(&function) {
                    next.functions.push(function);
                }
            }
            match &moves[0].3 {
                Some(answer) => next.top().waits_for = Some(answer.clone()),
                None => drop(next.stack.pop()),
            }
            self.push(next);
        }
        Ok(())
    }

    fn context_moves(&mut self, engine: &mut Explore, mut node: Node) -> Result<(), Stop> {
        let (exact, size) = fingerprint(&engine.board, &node, Detail::Exact);
        engine.host.spend(size as u64)?;
        if !self.seen.insert((Detail::Exact, exact)) {
            return Ok(());
        }
        node.is_familiar |=
            !self.seen.insert((Detail::Rough, fingerprint(&engine.board, &node, Detail::Rough).0));
        (node.slices, node.forks) = (0, 0);
        let board = &mut engine.board;
        for (index, function) in node.functions.iter().enumerate().rev() {
            let Type::Arrow(input, output) = &function.ty else { continue };
            let mut next = Node { cost: node.cost + CALL_COST, ..node.clone() };
            // Calls of a function without cells are independent, so one of them is as good as many.
            if !board
                .reach(&node.path, function.values)
                .iter()
                .any(|own| node.path.store.contains_key(own))
            {
                next.functions.remove(index);
                if node.alone.is_some() {
                    continue;
                }
            }
            let argument = board.supply(&mut next.path, input);
            next.trace.push(Step::Context {
                callee: Some(function.clone()),
                value: argument,
                ty: (**input).clone(),
            });
            self.push(next.call(board, function.values, argument, (**output).clone()));
        }
        if let Some(ty) = node.stack.last().and_then(|own| own.waits_for.clone()) {
            let value = board.supply(&mut node.path, &ty);
            node.top().waits_for = None;
            node.top().threads.iter_mut().flatten().for_each(|thread| thread.answer(value));
            node.trace.push(Step::Context { callee: None, value, ty });
            node.cost += u64::from(node.alone.is_none());
            self.push(node);
        }
        Ok(())
    }
}
