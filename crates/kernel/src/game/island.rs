//! Private cells that the context can change only by calling the functions that it was given.
//!
//! The cells that become reachable in one move form an island. Two predicates say how its state
//! can change while the context has its turn. A call assumes them whenever it gets the turn, and
//! must keep them true whenever it gives the turn away.

use std::sync::LazyLock;

use tabulam_core::{Family, Ranking};

use super::play::{Game, Goal, Move, Position};
use super::{Advisor, Choice, Instance, Occasion, Pairing, Path, Shown, Side, Stop};
use crate::symbolic::{Head, Value};

/// Cells of both sides, and what is promised of them.
#[derive(Clone)]
pub(super) struct Island {
    /// Its state is what these hold. The first is no program's, and holds the [`Phase`].
    cells: Vec<Value>,
    /// Cells of no program that hold the state as it was when this call last got the turn.
    copies: Vec<Value>,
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

    pub(super) fn constants(&self) -> &[Value] {
        &self.later.constants
    }

    /// Gives the call the turn in this state.
    fn set(&self, path: &mut Path, state: &[Value]) {
        path.fill(&self.cells, state);
        path.fill(&self.copies, state);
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

    /// Rule *enclose*: the cells that the context can now reach through functions become an island.
    /// The advisor may instead have a pair of values handed over too, which can only help the context.
    pub(super) fn enclose(
        &mut self,
        position: &mut Position,
        opaque: &[Shown],
        goal: Goal,
    ) -> Result<Option<Shown>, Stop> {
        let (board, path) = (&mut self.engine.board, &mut position.path);
        let mut reached = board.reach(path, opaque.iter().flat_map(|own| own.values));
        self.engine.host.spend(reached.len() as u64 / 4)?;
        let all = reached.clone();
        let inside = |cell: &Value| position.islands.iter().any(|own| own.cells.contains(cell));
        reached.retain(|own| path.store.contains_key(own) && !inside(own));
        if reached.is_empty() {
            return Ok(None);
        } else if matches!(goal, Goal::Summary(_)) || self.pairing == Pairing::LeftFirst {
            return Err(Stop::Gap("a loop hands out a function that keeps a new cell"));
        }
        let outer = position.islands.last().map(|own| own.later.predicate);
        let occasion =
            Occasion::Island { functions: opaque, cells: &reached, reached: &all, outer };
        let (constants, later, across) = match self.engine.host.choose(board, path, occasion)? {
            Choice::Enclose { constants, later, across } => {
                (board.constants(path, &constants)?, later, across)
            }
            Choice::Share { cells, sort } => {
                let cells = board.cited(&cells)?;
                let ty = board
                    .sorts
                    .get_index(sort)
                    .filter(|ty| matches!(ty, tabulam_core::Type::Ref(_)));
                // Two cells of one side would become aliases, which they are not.
                let is_own = |side: Side| {
                    let (cell, functions) =
                        (cells[side as usize], opaque.iter().map(|own| own.values[side]));
                    reached.contains(&cell) && board.reach(path, functions).contains(&cell)
                };
                let ty = ty.filter(|_| Side::BOTH.into_iter().all(is_own)).ok_or(Choice::UNFIT)?;
                return Ok(Some(Shown { values: [cells[0], cells[1]], ty: ty.clone() }));
            }
            _ => return Err(Choice::UNFIT),
        };
        let idle = self.phase(Phase::Idle);
        let board = &mut self.engine.board;
        let cells = [vec![board.allocate(path, idle)], reached].concat();
        let copies = cells.iter().map(|_| board.allocate(path, idle)).collect();
        path.kept.extend(&cells);
        let visible =
            position.islands.iter().flat_map(|own| &own.cells).chain(&cells).copied().collect();
        let later = Instance { predicate: later, constants, cells: visible };
        let across = Instance { predicate: across, ..later.clone() };
        position.islands.push(Island { cells, copies, later, across, entry: None, is_old: false });
        Ok(None)
    }

    /// Rule *doom*: a side that moves alone marks the newest island, unless one is marked already.
    /// Without an island it may not return.
    pub(super) fn doom(
        &mut self,
        position: &mut Position,
        side: Side,
        by: Move,
    ) -> Result<(), Stop> {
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
        position: &mut Position,
        by: Move,
        gives: bool,
    ) -> Result<(), Stop> {
        let path = &mut position.path;
        for island in &mut position.islands {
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
            let now = path.contents(&island.cells);
            if gives {
                self.engine.establish(path, &island.later, &[&now[..], &now].concat())?;
            }
            if std::mem::replace(&mut island.is_old, true) {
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
            islands.iter_mut().for_each(|island| island.entry = Some(path.contents(&island.cells)));
        }
        Ok(starts)
    }

    fn rely(
        &mut self,
        position: Position,
        predicate: fn(&Island) -> &Instance,
    ) -> Result<Vec<Position>, Stop> {
        let mut paths = vec![position.path.clone()];
        for island in &position.islands {
            for path in std::mem::take(&mut paths) {
                let now = path.contents(&island.cells);
                let given = now.iter().copied().map(Some).chain(now.iter().map(|_| None));
                for (mut path, states) in self.engine.assume(&path, predicate(island), given)? {
                    island.set(&mut path, &states[now.len()..]);
                    paths.push(path);
                }
            }
        }
        Ok(paths.into_iter().map(|path| position.on(path)).collect())
    }
}
