//! Private cells that the context can change only by calling the functions that it was given.
//!
//! The cells that become reachable in one move form an island. Two predicates say how its state
//! can change while the context has its turn. A call assumes them whenever it gets the turn, and
//! must keep them true whenever it gives the turn away.

use std::sync::LazyLock;

use tabulam_core::{Family, Ranking};

use super::play::{Game, Move, Position};
use super::{Advisor, Instance, Path, Side, Stop};
use crate::symbolic::{Head, Value};

/// Cells of both sides, and what is promised of them.
#[derive(Clone)]
pub(super) struct Island {
    /// Its state is what these hold. The first is no program's, and holds the [`Phase`].
    cells: Vec<Value>,
    /// Cells of no program that hold the state as it was when this call last got the turn.
    copies: Vec<Value>,
    /// The last of `cells`, if it observes the island before it.
    seen: Vec<Value>,
    pub(super) owns: bool,
    /// Relates a state in which a function was handed out to every later one.
    later: Instance,
    /// Relates the state at a callback to each one after some calls that have all returned.
    across: Instance,
    /// The state in which this call began, unless it made the island.
    entry: Option<Vec<Value>>,
    /// Whether the context has had a turn since it was made.
    is_old: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// No call that can touch the island is waiting for the context.
    Idle,
    /// Some call is.
    Waiting,
    /// Some call is, and this side has gone on alone. The first of those calls must never return.
    Doomed(Side),
}

const PHASES: [Phase; 4] =
    [Phase::Idle, Phase::Waiting, Phase::Doomed(Side::Left), Phase::Doomed(Side::Right)];

static FAMILY: LazyLock<Family> = LazyLock::new(|| {
    Family::new(
        ["idle", "waiting", "left alone", "right alone"].map(|name| (name, 0)),
        Ranking::Declared,
    )
});

pub(super) const FINISHES_ALONE: Stop =
    Stop::Gap("one side may finish where the other does something else");

impl Island {
    /// All that a summary must track if its calls give the context a turn.
    pub(super) fn footprint(&self) -> impl Iterator<Item = Value> {
        self.cells.iter().chain(&self.copies).copied()
    }

    pub(super) fn cells(&self) -> &[Value] {
        &self.cells
    }

    pub(super) fn later(&self) -> &Instance {
        &self.later
    }

    fn own_cells(&self) -> &[Value] {
        &self.cells[..self.cells.len() - self.seen.len()]
    }
}

impl<A: Advisor> Game<'_, A> {
    fn phase(&mut self, phase: Phase) -> Value {
        let index = PHASES.iter().take_while(|own| **own != phase).count();
        self.engine.board.values.make(Head::Construct(FAMILY.constructor(index)), [])
    }

    /// The phase that a state begins with.
    fn phase_of(&mut self, path: &Path, first: Value) -> Result<Phase, Stop> {
        PHASES
            .into_iter()
            .find(|own| self.phase(*own) == path.resolve(first))
            .ok_or(Stop::Gap("an island has no phase"))
    }

    /// An island of these cells, and of so many that it sees. Its predicates can name them all, as
    /// well as those that `later` can already.
    pub(super) fn island(
        &mut self,
        path: &mut Path,
        own: Vec<Value>,
        seen: usize,
        owns: bool,
        mut later: Instance,
        across: usize,
    ) -> Island {
        let idle = self.phase(Phase::Idle);
        let mut spare =
            |count| Vec::from_iter((0..count).map(|_| self.engine.board.allocate(path, idle)));
        let seen = spare(seen);
        let cells = [spare(1), own, seen.clone()].concat();
        let copies = spare(cells.len());
        path.kept.extend(cells.iter().chain(&copies));
        later.cells.extend(&cells);
        let across = Instance { predicate: across, ..later.clone() };
        Island { cells, copies, seen, owns, later, across, entry: None, is_old: false }
    }

    /// Rule *leave*: a call is done with all but the first so many islands, which it has made. To
    /// them it has returned, and it gives up their cells.
    pub(super) fn leave(&mut self, position: &mut Position, kept: usize) -> Result<(), Stop> {
        let mut made = position.islands.split_off(kept);
        self.guarantee(&mut position.path, &mut made, Move::Return, false)?;
        made.iter()
            .flat_map(Island::footprint)
            .for_each(|own| _ = position.path.store.remove(&own));
        Ok(())
    }

    /// Rule *doom*: a side that moves alone marks the newest island, unless one is marked already.
    /// Without an island it may not return.
    pub(super) fn doom(
        &mut self,
        position: &mut Position,
        side: Side,
        by: Move,
    ) -> Result<(), Stop> {
        self.engine.host.applies("doom");
        if !self.survivors(position)?.is_empty() {
            return Ok(());
        }
        let Some(island) = position.islands.last() else {
            return if by == Move::Return { Err(FINISHES_ALONE) } else { Ok(()) };
        };
        position.path.store.insert(island.cells[0], self.phase(Phase::Doomed(side)));
        Ok(())
    }

    /// The sides that the islands are marked by.
    fn survivors(&mut self, position: &Position) -> Result<Vec<Side>, Stop> {
        let mut sides = Vec::new();
        for island in &position.islands {
            if let Phase::Doomed(side) =
                self.phase_of(&position.path, position.path.store[&island.cells[0]])?
            {
                sides.push(side);
            }
        }
        Ok(sides)
    }

    /// Where a side has marked an island, the other does not run again.
    pub(super) fn parted(&mut self, position: Position) -> Result<Position, Stop> {
        Ok(self
            .survivors(&position)?
            .into_iter()
            .fold(position, |position, side| position.without(side.other())))
    }

    /// Rule *guarantee*: the move keeps both predicates of each island true.
    pub(super) fn guarantee(
        &mut self,
        path: &mut Path,
        islands: &mut [Island],
        by: Move,
        gives: bool,
    ) -> Result<(), Stop> {
        self.engine.host.applies("guarantee");
        for index in 0..islands.len() {
            let is_observed = islands.get(index + 1).is_some_and(|own| !own.seen.is_empty());
            let is_old = std::mem::replace(&mut islands[index].is_old, true);
            let island = &islands[index];
            let entry =
                island.entry.as_ref().map(|state| self.phase_of(path, state[0])).transpose()?;
            let phase = match (
                by,
                entry.unwrap_or(Phase::Idle),
                self.phase_of(path, path.store[&island.cells[0]])?,
            ) {
                (Move::Return, Phase::Idle, Phase::Doomed(_)) => return Err(FINISHES_ALONE),
                (Move::Return, Phase::Idle, _) => Phase::Idle,
                (_, _, doomed @ Phase::Doomed(_)) => doomed,
                _ => Phase::Waiting,
            };
            path.store.insert(island.cells[0], self.phase(phase));
            if let Some(outer) = islands[..index].last() {
                path.fill(&island.seen, &path.contents(&outer.cells));
            }
            if island.owns {
                self.engine.give_up(path, island.own_cells())?;
            }
            let now = path.contents(&island.cells);
            if gives || is_observed {
                self.engine.establish(path, &island.later, &[&now[..], &now].concat())?;
            }
            if is_old {
                self.extend(path, &island.later, &path.contents(&island.copies), &now)?;
            }
            match (by, &island.entry) {
                (Move::Callback, _) => {
                    self.engine.establish(path, &island.across, &[&now[..], &now].concat())?
                }
                (Move::Return, Some(entry)) => self.extend(path, &island.across, entry, &now)?,
                (Move::Return, None) => {}
            }
        }
        Ok(())
    }

    /// Shows that whatever the predicate relates to the state `from`, it relates to `to`.
    fn extend(
        &mut self,
        path: &Path,
        instance: &Instance,
        from: &[Value],
        to: &[Value],
    ) -> Result<(), Stop> {
        if from == to {
            return Ok(());
        }
        let given = from.iter().map(|_| None).chain(from.iter().copied().map(Some));
        for (path, states) in self.engine.assume(path, instance, given)? {
            self.engine.establish(&path, instance, &[&states[..from.len()], to].concat())?;
        }
        Ok(())
    }

    /// Rule *resume*: a callback returns in any state that `across` allows.
    pub(super) fn resume(&mut self, position: Position) -> Result<Vec<Position>, Stop> {
        self.rely(position, |island| &island.across)?
            .into_iter()
            .map(|own| self.parted(own))
            .collect()
    }

    /// Rule *enter*: a function that is handed out now is called in any state that `later` allows.
    pub(super) fn enter(&mut self, position: &Position) -> Result<Vec<Position>, Stop> {
        let mut starts = self.rely(position.clone(), |island| &island.later)?;
        for Position { path, islands, .. } in &mut starts {
            islands
                .iter_mut()
                .for_each(|island| island.entry = Some(path.contents(&island.copies)));
        }
        Ok(starts)
    }

    fn rely(
        &mut self,
        position: Position,
        predicate: fn(&Island) -> &Instance,
    ) -> Result<Vec<Position>, Stop> {
        let mut paths = vec![position.path.clone()];
        for (index, island) in position.islands.iter().enumerate() {
            for path in std::mem::take(&mut paths) {
                let now = path.contents(&island.cells);
                let given = now.iter().copied().map(Some).chain(now.iter().map(|_| None));
                for (mut path, states) in self.engine.assume(&path, predicate(island), given)? {
                    self.engine.host.resumes(&path, predicate(island), &states);
                    path.fill(&island.copies, &states[now.len()..]);
                    path.fill(&island.cells, &states[now.len()..]);
                    let outer = position.islands[..index].last();
                    paths.extend(self.after_seen(path, island, outer)?);
                }
            }
        }
        for path in &mut paths {
            for island in position.islands.iter().filter(|own| own.owns) {
                self.engine.take_back(path, island.own_cells())?;
            }
        }
        Ok(paths.into_iter().map(|path| position.on(path)).collect())
    }

    /// Rule *observe*: the outer island is in a later state than the inner has seen.
    fn after_seen(
        &mut self,
        path: Path,
        island: &Island,
        outer: Option<&Island>,
    ) -> Result<Vec<Path>, Stop> {
        let Some(outer) = outer.filter(|_| !island.seen.is_empty()) else {
            return Ok(vec![path]);
        };
        let states = [path.contents(&island.seen), path.contents(&outer.cells)].concat();
        let cases = self.engine.assume(&path, &outer.later, states.into_iter().map(Some))?;
        Ok(cases.into_iter().map(|(path, _)| path).collect())
    }
}
