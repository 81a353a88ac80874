//! Loops and recursion: what a call does from its start to its return, proved by induction.

use serde::{Deserialize, Serialize};
use tabulam_core::Type;

use super::island::FINISHES_ALONE;
use super::play::{Game, Goal, Move, Position};
use super::{
    Advisor, Board, Choice, Event, Instance, Need, Occasion, Pairing, Path, Promise, Side, Stop,
    Thread,
};
use crate::arithmetic::{Constraint, Poly, Unknown};
use crate::symbolic::{Head, Value};

/// A claim about a call on one side, or about a call on each.
///
/// Two calls make the same moves, and if one returns so does the other. A single call may have no
/// result, unless it has a measure.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    /// The side, if it is about one.
    pub side: Option<Side>,
    /// Whether the calls may give the context a turn.
    pub calls_back: bool,
    /// The predicate that is assumed of the calls and the contents of the cells.
    pub before: usize,
    /// The predicate that then holds of those, the results, and the new contents.
    pub after: usize,
    /// Why the call ends.
    pub measure: Option<Measure>,
}

/// Something that cannot fall for ever, and falls from a call to each that it makes of itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    /// A polynomial whose variables are indices of these places. It is not negative before it falls.
    Number(Vec<Place>, Poly),
    /// The data at this place, which becomes a proper part of itself.
    Size(Place),
}

/// The index of a value in a tuple, and then of a part at each level below.
pub type Place = Vec<usize>;

/// A summary at the place where it is used.
#[derive(Clone)]
pub(super) struct Induction {
    pub(super) summary: Summary,
    before: Instance,
    after: Instance,
    /// How many shared cells are in use, all of which are among the cells of the predicates.
    shared: usize,
    /// How many islands there were before the calls.
    islands: usize,
    /// The calls and contents that it is being proved of.
    start: Vec<Value>,
}

impl Induction {
    pub(super) fn broken_silence(&self) -> Stop {
        Stop::Broken(self.summary.before, Promise::Silence)
    }

    pub(super) fn has_no_result(&self) -> Result<(), Stop> {
        let broken = Stop::Broken(self.summary.before, Promise::Termination);
        if self.summary.measure.is_none() { Ok(()) } else { Err(broken) }
    }

    fn sides(&self) -> impl Iterator<Item = Side> {
        Side::BOTH.into_iter().filter(|side| self.summary.side != Some(side.other()))
    }
}

fn waiting_call(position: &Position, side: Side) -> Option<Value> {
    let Event::Call(call) = position.threads[side].as_ref()?.event()? else { return None };
    Some(*call)
}

impl<A: Advisor> Game<'_, A> {
    /// Some side is about to make a call that the advisor watches.
    pub(super) fn at_calls(
        &mut self,
        mut position: Position,
        goal: Goal,
    ) -> Result<Vec<Position>, Stop> {
        let within = if let Goal::Summary(induction) = goal { Some(induction) } else { None };
        let occasion =
            Occasion::Calls { threads: &position.threads, within: within.map(|own| &own.summary) };
        match (self.engine.host.choose(&self.engine.board, &position.path, occasion)?, within) {
            (Choice::Unfold(side), _) if waiting_call(&position, side).is_some() => {
                position.threads[side].iter_mut().for_each(Thread::unfold);
                Ok(vec![position])
            }
            (Choice::Recall(side, index), _) => self.recall(position, side, index),
            (Choice::Recur, Some(induction)) => self.recur(position, induction),
            (Choice::Summarize(summary), _) => self.summarize(position, summary, within),
            _ => Err(Choice::UNFIT),
        }
    }

    /// Rule *recall*: a call whose result is known gives it again.
    fn recall(
        &mut self,
        mut position: Position,
        side: Side,
        index: usize,
    ) -> Result<Vec<Position>, Stop> {
        self.engine.host.applies("recall");
        let call = waiting_call(&position, side).ok_or(Choice::UNFIT)?;
        let (result, conditions) = self
            .engine
            .board
            .recall(&position.path, call)
            .into_iter()
            .nth(index)
            .ok_or(Choice::UNFIT)?;
        self.engine
            .uncovered(position.path.facts.clone(), &[conditions])?
            .is_none()
            .then_some(())
            .ok_or(Choice::UNFIT)?;
        position.threads[side].iter_mut().for_each(|thread| thread.answer(result));
        Ok(vec![position])
    }

    /// Rule *summarize*: proves a summary of any calls that satisfy its precondition, and uses it.
    fn summarize(
        &mut self,
        mut position: Position,
        summary: Summary,
        outer: Option<&Induction>,
    ) -> Result<Vec<Position>, Stop> {
        self.engine.host.applies("summarize");
        let calls_back = summary.calls_back;
        if let Some(outer) = outer.filter(|outer| calls_back && !outer.summary.calls_back) {
            return Err(outer.broken_silence());
        }
        let unseen = summary.side.is_some() && position.alone().is_none()
            || self.pairing == Pairing::LeftFirst;
        if calls_back && unseen || summary.measure.is_some() && summary.side.is_none() {
            return Err(Choice::UNFIT);
        }
        let sides = Side::BOTH.into_iter().filter(|side| summary.side != Some(side.other()));
        let (board, path) = (&self.engine.board, &mut position.path.clone());
        let reached = board.reach(path, sides.filter_map(|side| waiting_call(&position, side)));
        self.engine.host.spend(reached.len() as u64)?;
        let is_unused = |own: &&Value| {
            matches!(board.type_of(**own), Some(Type::Ref(_))) && path.shared_at(**own).is_none()
        };
        if let Some(address) = reached.iter().find(is_unused).filter(|_| !calls_back) {
            let paths = self.engine.split(path, &Need::Cell(*address))?;
            return Ok(paths.into_iter().map(|path| position.on(path)).collect());
        }
        let mut cells = indexmap::IndexSet::<Value>::new();
        let mut constants = Vec::new();
        if calls_back {
            self.forget_shared(&mut position.path)?;
            cells.extend(position.islands.iter().flat_map(|own| own.footprint()));
            constants.extend(position.islands.iter().flat_map(|own| &own.later().constants));
        }
        cells.extend(reached.into_iter().filter(|own| position.path.store.contains_key(own)));
        cells.extend(position.path.shared.iter().flat_map(|own| own.cells));
        constants.extend(position.path.shared.iter().flat_map(|own| &own.addresses));
        let before =
            Instance { predicate: summary.before, constants, cells: cells.into_iter().collect() };
        let after = Instance { predicate: summary.after, ..before.clone() };
        let (shared, islands) = (position.path.shared.len(), position.islands.len());
        let induction = Induction { summary, before, after, shared, islands, start: Vec::new() };
        let start = self.precondition(&mut position, &induction)?;
        self.prove(&position, &induction, start.len())?;
        self.postcondition(position, &induction, &start)
    }

    /// Forgets the shared cells in use. The context would find them alike, so nothing is lost to it.
    fn forget_shared(&mut self, path: &mut Path) -> Result<(), Stop> {
        match &self.engine.show(path.clone(), Vec::new(), None)?[..] {
            [(shown, Some(opaque))]
                if opaque.is_empty() && shown.shared.len() == path.shared.len() =>
            {
                path.shared.clear()
            }
            _ => {
                return Err(Stop::Gap(
                    "a shared cell differs at the start of a loop that calls the context",
                ));
            }
        }
        Ok(())
    }

    /// Runs the bodies of any calls that satisfy the precondition.
    fn prove(
        &mut self,
        position: &Position,
        induction: &Induction,
        width: usize,
    ) -> Result<(), Stop> {
        let (cells, calls) = (&induction.before.cells, induction.sides().count());
        for (path, start) in
            self.engine.assume(&position.path, &induction.before, vec![None; width])?
        {
            let mut body = Position { threads: [None, None], ..position.on(path) };
            body.path.fill(cells, &start[calls..]);
            body.path.kept.extend(cells);
            for (side, call) in induction.sides().zip(&start) {
                matches!(self.engine.board.values.head(*call), Head::Call(_))
                    .then_some(())
                    .ok_or(Choice::UNFIT)?;
                body.threads[side] = Some(Thread::new(*call));
            }
            self.win(body, Goal::Summary(&Induction { start, ..induction.clone() }))?;
        }
        Ok(())
    }

    /// Rule *recur*: the summary holds of calls that are made within those that it is proved of.
    fn recur(
        &mut self,
        mut position: Position,
        induction: &Induction,
    ) -> Result<Vec<Position>, Stop> {
        // To the islands that this call has made, the inner one is like a callback.
        let mut made = position.islands.split_off(induction.islands);
        self.guarantee(&mut position.path, &mut made, Move::Callback, false)?;
        self.engine.host.applies("recur");
        let start = self.precondition(&mut position, induction)?;
        if let Some(measure) = &induction.summary.measure
            && !self.falls(&position.path, measure, &induction.start, &start)?
        {
            let states = [&induction.start[..], &start];
            self.engine.host.remeasure(
                &self.engine.board,
                &position.path,
                &induction.summary,
                states,
            )?;
        }
        let mut next = Vec::new();
        for mut returned in self.postcondition(position, induction, &start)? {
            let older = std::mem::replace(&mut returned.islands, made.clone());
            for mut resumed in self.resume(returned)? {
                resumed.islands.splice(..0, older.iter().cloned());
                next.push(resumed);
            }
        }
        Ok(next)
    }

    /// Rule *conclude*: the calls return together, and the postcondition holds.
    pub(super) fn conclude(
        &mut self,
        mut position: Position,
        induction: &Induction,
        results: [Value; 2],
    ) -> Result<(), Stop> {
        self.leave(&mut position, induction.islands)?;
        self.engine.host.applies("conclude");
        (position.alone() == induction.summary.side).then_some(()).ok_or(FINISHES_ALONE)?;
        let mut path = position.path;
        let contents = self.state(&mut path, induction)?;
        let results = induction.sides().map(|side| results[side]).collect();
        self.engine.establish(
            &path,
            &induction.after,
            &[induction.start.clone(), results, contents].concat(),
        )
    }

    /// The contents of the summary's cells, which must take in every shared cell in use.
    fn state(&mut self, path: &mut Path, induction: &Induction) -> Result<Vec<Value>, Stop> {
        if induction.summary.calls_back {
            self.forget_shared(path)?;
        }
        let tracked = path.shared.len() == induction.shared;
        tracked
            .then(|| path.contents(&induction.before.cells))
            .ok_or(Stop::Gap("a loop uses ever more shared cells"))
    }

    fn precondition(
        &mut self,
        position: &mut Position,
        induction: &Induction,
    ) -> Result<Vec<Value>, Stop> {
        let calls = induction.sides().map(|side| waiting_call(position, side));
        let mut start = calls.collect::<Option<Vec<_>>>().ok_or(Choice::UNFIT)?;
        start.extend(self.state(&mut position.path, induction)?);
        self.engine.establish(&position.path, &induction.before, &start)?;
        Ok(start)
    }

    /// The positions after the calls.
    fn postcondition(
        &mut self,
        position: Position,
        induction: &Induction,
        start: &[Value],
    ) -> Result<Vec<Position>, Stop> {
        let given = start.iter().copied().map(Some).chain(start.iter().map(|_| None));
        let mut next = Vec::new();
        for (path, values) in self.engine.assume(&position.path, &induction.after, given)? {
            let mut after = position.on(path);
            let (results, contents) = values[start.len()..].split_at(induction.sides().count());
            after.path.fill(&induction.after.cells, contents);
            for ((side, result), call) in induction.sides().zip(results).zip(start) {
                if !induction.summary.calls_back && contents.is_empty() {
                    self.engine.board.remember(&mut after.path, *call, *result);
                }
                after.threads[side].iter_mut().for_each(|thread| thread.answer(*result));
            }
            next.push(after);
        }
        if let (Some(side), None) = (induction.summary.side, &induction.summary.measure) {
            next.push(position.without(side));
        }
        Ok(next)
    }

    fn falls(
        &mut self,
        path: &Path,
        measure: &Measure,
        old: &[Value],
        new: &[Value],
    ) -> Result<bool, Stop> {
        let board = &self.engine.board;
        match measure {
            Measure::Size(place) => {
                let Some((old, new)) = board.at(path, old, place).zip(board.at(path, new, place))
                else {
                    return Ok(false);
                };
                Ok(board.is_proper_part(path, new, old))
            }
            Measure::Number(places, poly) => {
                let value = |state| {
                    let number = |place: &Place| {
                        board.at(path, state, place).filter(|own| board.is_number(*own))
                    };
                    let numbers = places.iter().map(number).collect::<Option<Vec<_>>>()?;
                    let number = |own: Unknown| {
                        numbers
                            .get(own.0 as usize)
                            .map_or(Poly::constant(0), |own| board.values.poly(*own))
                    };
                    poly.substitute(&|own| Some(number(own))).ok()
                };
                let Some((old, new)) = value(old).zip(value(new)) else { return Ok(false) };
                Ok(self.engine.excludes(&path.facts, &[Constraint::non_negative(&new - &old)])?
                    && self.engine.excludes(&path.facts, &[Constraint::positive(&-&old)])?)
            }
        }
    }
}

impl Board {
    /// The value at a place in a tuple.
    pub fn at(&self, path: &Path, tuple: &[Value], place: &[usize]) -> Option<Value> {
        let (first, below) = place.split_first()?;
        below.iter().try_fold(path.resolve(*tuple.get(*first)?), |value, index| {
            let parts = (!self.is_number(value)).then(|| self.values.parts(value))?;
            Some(path.resolve(*parts.get(*index)?))
        })
    }

    /// Whether `part` is reached from `whole` through one constructor or more.
    pub fn is_proper_part(&self, path: &Path, part: Value, whole: Value) -> bool {
        let mut found = indexmap::IndexSet::from([whole]);
        let mut next = 0;
        while let Some(value) = found.get_index(next).copied() {
            if self.values.constructor(value).is_some() {
                found.extend(self.values.parts(value).iter().map(|own| path.resolve(*own)));
            }
            next += 1;
        }
        part != whole && found.contains(&part)
    }
}
