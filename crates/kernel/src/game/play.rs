//! Whose turn it is, and what follows when the two sides move alike or do not.

use tabulam_core::Type;
use tabulam_syntax::deep;

use super::family::Family;
use super::island::Island;
use super::moves::ILL_TYPED;
use super::pure::{Abstraction, Call};
use super::summary::Induction;
use super::{
    Advisor, Board, Contexts, Engine, Event, Pairing, Path, Problem, Relation, Shown, Side, Stop,
    Thread, types,
};
use crate::symbolic::{Head, Value};

/// Functions and summaries are checked within each other, and a recursive type gives no end to it.
const MAX_NESTING: usize = 24;

/// The rules, for one problem.
pub(super) struct Game<'e, A> {
    pub(super) engine: &'e mut Engine<A>,
    pub(super) relation: Relation,
    pub(super) pairing: Pairing,
    nesting: usize,
}

/// Both sides, part of the way through one call by the context.
#[derive(Clone, Default)]
pub(super) struct Position {
    pub(super) path: Path,
    /// A side that has no result, or that has moved differently from the other, has none.
    pub(super) threads: [Option<Thread>; 2],
    /// The islands that the call can touch, oldest first.
    pub(super) islands: Vec<Island>,
    pub(super) abstractions: Vec<Abstraction>,
    /// The calls of the context that the left side has made alone.
    pub(super) calls: Vec<Call>,
    /// The functions that the context has, and the side that gave each alone.
    pub(super) given: Vec<(Shown, Option<Side>)>,
    /// The sets of functions that it is taken to have all of.
    pub(super) families: Vec<Family>,
}

/// What is to be shown of a position.
#[derive(Clone, Copy)]
pub(super) enum Goal<'g> {
    /// The context cannot tell the sides apart, up to their return at this type.
    Alike(&'g Type),
    /// The left side is alone, and gives the context only such tokens as it may, up to its return.
    Obedient(&'g Type),
    /// The calls do what their summary says.
    Summary(&'g Induction),
}

/// How the programs give the context its turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Move {
    Callback,
    Return,
}

/// Follows the rules from the start. It proves the problem if the advisor only ever says true
/// things of arithmetic, and keeps each predicate as it is.
pub fn play<A: Advisor>(
    engine: &mut Engine<A>,
    problem: &Problem,
    pairing: Pairing,
) -> Result<(), Stop> {
    let shares_cells = !types::within(&problem.ty)
        .is_ok_and(|all| !all.iter().any(|own| matches!(own, Type::Ref(_))));
    let one_way = problem.relation == Relation::Approximates;
    if pairing == Pairing::LeftFirst
        && (problem.contexts == Contexts::Stateful || shares_cells || !one_way)
    {
        return Err(Stop::Gap("the context may notice the order of its calls"));
    }
    if engine.board.orders_ambiguously {
        return Err(Stop::Gap("`<` may be used on a type with no agreed order"));
    }
    engine.board.denies_state = pairing == Pairing::LeftFirst;
    let (sides, unit) = (engine.board.sides, engine.board.unit());
    let start = Position::default().applying(&mut engine.board, sides, [unit; 2], None);
    Game { engine, relation: problem.relation, pairing, nesting: 0 }
        .win(start, Goal::Alike(&problem.ty))
}

impl Position {
    /// The same position on another path.
    pub(super) fn on(&self, path: Path) -> Position {
        Position {
            path,
            threads: self.threads.clone(),
            islands: self.islands.clone(),
            abstractions: self.abstractions.clone(),
            calls: self.calls.clone(),
            given: self.given.clone(),
            families: self.families.clone(),
        }
    }

    /// The side that goes on without the other.
    pub(super) fn alone(&self) -> Option<Side> {
        Side::BOTH.into_iter().find(|side| self.threads[side.other()].is_none())
    }

    pub(super) fn without(mut self, side: Side) -> Position {
        self.threads[side] = None;
        self
    }

    /// Gives each side the result of the call that it waits at.
    pub(super) fn answered(mut self, results: [Value; 2]) -> Position {
        for (thread, result) in self.threads.iter_mut().zip(results) {
            thread.iter_mut().for_each(|thread| thread.answer(result));
        }
        self
    }

    fn applying(
        mut self,
        board: &mut Board,
        functions: [Value; 2],
        arguments: [Value; 2],
        alone: Option<Side>,
    ) -> Position {
        self.threads = Side::BOTH.map(|side| {
            let call = board.values.make(Head::Apply, [functions[side], arguments[side]]);
            (alone != Some(side.other())).then(|| Thread::new(call))
        });
        self
    }
}

impl<A: Advisor> Game<'_, A> {
    /// Shows the goal on every path from the position.
    pub(super) fn win(&mut self, start: Position, goal: Goal) -> Result<(), Stop> {
        if self.nesting == MAX_NESTING {
            return Err(Stop::Gap("functions are handed out within each other without end"));
        }
        self.nesting += 1;
        let mut open = vec![start];
        while let Some(position) = open.pop() {
            open.extend(deep(|| self.advance(position, goal))?.into_iter().rev());
        }
        self.nesting -= 1;
        Ok(())
    }

    /// The positions that follow by one rule.
    fn advance(&mut self, mut position: Position, goal: Goal) -> Result<Vec<Position>, Stop> {
        let depth = position.threads.iter().flatten().map(|own| own.frames().len()).sum::<usize>();
        self.engine.host.spend(4 + depth as u64 / 16)?;
        if self.is_over(&position, goal)? {
            return Ok(Vec::new());
        }
        self.engine.host.applies("run");
        let mut events = [None, None];
        for side in Side::BOTH {
            let Some(thread) = &mut position.threads[side] else { continue };
            match self.engine.run(thread, side, &mut position.path)? {
                Event::Dead => return Ok(vec![position.without(side)]),
                Event::Need(need) => {
                    let paths = self.engine.split(&position.path, &need)?;
                    return Ok(paths.into_iter().map(|path| position.on(path)).collect());
                }
                event => events[side] = Some(event),
            }
        }
        let calls_back = events.iter().any(|own| matches!(own, Some(Event::Callback(..))));
        match (&events, goal) {
            (_, Goal::Summary(induction)) if calls_back && !induction.summary.calls_back => {
                Err(induction.broken_silence())
            }
            ([Some(Event::Callback(function, argument)), _], _)
                if self.pairing == Pairing::LeftFirst =>
            {
                self.call_alone(position, *function, *argument)
            }
            _ if events.iter().any(|own| matches!(own, Some(Event::Call(_)))) => {
                self.at_calls(position, goal)
            }
            ([_, Some(Event::Callback(function, argument))], _)
                if self.pairing == Pairing::LeftFirst =>
            {
                self.repeat_call(position, *function, *argument)
            }
            _ => self.make_move(position, &events, goal),
        }
    }

    /// Rule *no result*: nothing is claimed of a context in which no side, or for an approximation
    /// the left side, has a result.
    fn is_over(&self, position: &Position, goal: Goal) -> Result<bool, Stop> {
        let [left, right] = position.threads.each_ref().map(Option::is_some);
        match goal {
            Goal::Summary(induction) if induction.summary.side.is_some() => {
                if left || right {
                    Ok(false)
                } else {
                    induction.has_no_result().map(|()| true)
                }
            }
            _ => Ok(!left && (!right || self.relation == Relation::Approximates)),
        }
    }

    /// Each side that is left returns or calls the context.
    fn make_move(
        &mut self,
        position: Position,
        events: &[Option<Event>; 2],
        goal: Goal,
    ) -> Result<Vec<Position>, Stop> {
        let events = Side::BOTH.map(|side| events[position.alone().unwrap_or(side)].as_ref());
        match (events, goal) {
            ([Some(Event::Return(a)), Some(Event::Return(b))], Goal::Summary(induction)) => {
                self.conclude(position, induction, [*a, *b]).map(|()| Vec::new())
            }
            (
                [Some(Event::Return(a)), Some(Event::Return(b))],
                Goal::Alike(ty) | Goal::Obedient(ty),
            ) => {
                let result = Shown { values: [*a, *b], ty: ty.clone() };
                Ok(self.hand_over(position, vec![result], Move::Return, goal)?.1)
            }
            ([Some(Event::Callback(f, a)), Some(Event::Callback(g, b))], _)
                if position.path.resolve(*f) == position.path.resolve(*g) =>
            {
                let function = position.path.resolve(*f);
                self.callback(position, function, [*a, *b], goal)
            }
            _ => part(position),
        }
    }

    /// Rule *callback*: the context takes the arguments, has its turn, and gives any result.
    fn callback(
        &mut self,
        mut position: Position,
        function: Value,
        arguments: [Value; 2],
        goal: Goal,
    ) -> Result<Vec<Position>, Stop> {
        let (input, output) = self.signature(&mut position, function, None)?;
        let argument = Shown { values: arguments, ty: input };
        let (handed, mut next) = self.hand_over(position, vec![argument], Move::Callback, goal)?;
        for position in handed {
            for resumed in self.resume(position)? {
                let results = self.supply(resumed, &output, None)?;
                next.extend(
                    results.into_iter().map(|(position, results)| position.answered(results)),
                );
            }
        }
        Ok(next)
    }

    /// Rule *hand over*: gives the positions in which the context has taken the values and noticed
    /// nothing, and those in which the sides have parted.
    fn hand_over(
        &mut self,
        position: Position,
        shown: Vec<Shown>,
        by: Move,
        goal: Goal,
    ) -> Result<(Vec<Position>, Vec<Position>), Stop> {
        self.engine.host.applies("hand over");
        let (mut handed, mut parted, alone) = (Vec::new(), Vec::new(), position.alone());
        for (path, opaque) in self.engine.show(position.path.clone(), shown, alone)? {
            let mut position = position.on(path);
            let Some(mut opaque) = opaque else {
                parted.extend(part(position)?);
                continue;
            };
            let obedient = matches!(goal, Goal::Obedient(_));
            let parts = alone.is_some() && !obedient;
            if let Some(side) = alone.filter(|_| parts) {
                self.doom(&mut position, side, by)?;
            }
            if let Some(gift) = self.enclose(&mut position, &opaque, goal)? {
                opaque.push(gift);
                let more = deep(|| self.hand_over(position, opaque, by, goal))?;
                handed.extend(more.0);
                parted.extend(more.1);
                continue;
            }
            let functions = opaque.iter().flat_map(|own| own.values);
            if parts
                && !self.engine.board.doubts_types
                && position.islands.is_empty()
                && position.abstractions.is_empty()
                && !self.engine.board.may_keep_cell(&position.path, functions)
            {
                // These functions reach no cell and make no token, so no call of them can matter.
                opaque.clear();
            }
            position.path.shared.clear();
            self.guarantee(&mut position.path, &mut position.islands, by, !opaque.is_empty())?;
            self.give(&mut position, opaque, alone, obedient)?;
            handed.push(position);
        }
        Ok((handed, parted))
    }

    /// Checks each function and token that the context is given for the first time.
    pub(super) fn give(
        &mut self,
        position: &mut Position,
        opaque: Vec<Shown>,
        alone: Option<Side>,
        obedient: bool,
    ) -> Result<(), Stop> {
        for shown in opaque {
            if let Some(abstraction) = types::abstraction(&shown.ty) {
                self.give_token(position, abstraction, shown.values, obedient)?;
            } else if !position.given.contains(&(shown.clone(), alone)) {
                let is_covered = self.generalize(position, &shown, alone)?;
                position.given.push((shown.clone(), alone));
                if !is_covered {
                    self.function(position, &shown, alone, obedient)?;
                }
            }
        }
        Ok(())
    }

    /// Rule *function*: the context may call what it is given at any later time, with any argument.
    pub(super) fn function(
        &mut self,
        position: &Position,
        shown: &Shown,
        alone: Option<Side>,
        obedient: bool,
    ) -> Result<(), Stop> {
        let (input, output) = match &shown.ty {
            Type::Arrow(input, output) => ((**input).clone(), (**output).clone()),
            Type::Forall(body) => (Type::unit(), types::opened(body, &types::OPAQUE)),
            _ => return Err(Stop::Gap("a function has a type that is no function's")),
        };
        let goal = if obedient { Goal::Obedient(&output) } else { Goal::Alike(&output) };
        for later in self.enter(position)? {
            for (start, arguments) in self.supply(later, &input, obedient.then_some(Side::Left))? {
                let start = start.applying(&mut self.engine.board, shown.values, arguments, alone);
                let start = self.parted(start)?;
                self.win(start, goal)?;
            }
        }
        Ok(())
    }
}

/// Rule *part*: where the sides may move differently, neither may ever finish.
fn part(position: Position) -> Result<Vec<Position>, Stop> {
    match position.alone() {
        None => Ok(vec![position.clone().without(Side::Right), position.without(Side::Left)]),
        Some(_) => Err(ILL_TYPED),
    }
}
