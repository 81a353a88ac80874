//! Private cells that the context can change only by calling the functions that it was given.
//!
//! The cells that become reachable in one move form an island. Two predicates say how its state
//! can change while the context has its turn. A call assumes them whenever it gets the turn, and
//! must keep them true whenever it gives the turn away.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use tabulam_core::{Family, Ranking, Type};

use super::play::{Game, Goal, Move, Position};
use super::pure::HANDS_OUT_CELL;
use super::{Advisor, Board, Choice, Instance, Occasion, Pairing, Path, Shown, Side, Stop};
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
    owns: bool,
    /// Relates a state in which a function was handed out to every later one.
    later: Instance,
    /// Relates the state at a callback to each one after some calls that have all returned.
    across: Instance,
    /// The state in which this call began, unless it made the island.
    entry: Option<Vec<Value>>,
    /// Whether the context has had a turn since it was made.
    is_old: bool,
}

/// What an island's state has besides the contents of its own cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Scope {
    /// The cells of no island that those lead to. A call gives them up whenever it gives up its turn.
    pub owns: bool,
    /// The state of the island before it, as it was when a call with both last gave up its turn.
    pub observes: bool,
}

/// Cells of no island, which the context comes to reach.
pub struct NewCells<'n> {
    /// The functions that it is given.
    pub functions: &'n [Shown],
    /// The cells.
    pub cells: &'n [Value],
    /// All that the functions reach.
    pub reached: &'n [Value],
    /// The predicate `later` of the newest island.
    pub outer: Option<usize>,
    /// The cells of that island, if the new one may observe it.
    pub observable: &'n [Value],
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

    /// Rule *enclose*: the cells that the context can now reach through functions become an island.
    /// The advisor may instead have a pair of values handed over too, which can only help the context.
    pub(super) fn enclose(
        &mut self,
        position: &mut Position,
        opaque: &[Shown],
        goal: Goal,
    ) -> Result<Option<Shown>, Stop> {
        let Position { path, islands, .. } = position;
        // What an island owns is reached through it, and stays its own.
        let owned = islands.iter().filter(|own| own.owns).flat_map(|own| &own.cells);
        let roots = opaque.iter().flat_map(|own| own.values);
        let reached = self.engine.board.reach_up_to(path, roots, &Vec::from_iter(owned.copied()));
        self.engine.host.spend(reached.len() as u64 / 4)?;
        let is_new = |cell: &Value| {
            path.store.contains_key(cell) && !islands.iter().any(|own| own.cells.contains(cell))
        };
        let new = Vec::from_iter(reached.iter().copied().filter(is_new));
        if new.is_empty() {
            return Ok(None);
        }
        self.engine.host.applies("enclose");
        if self.pairing == Pairing::LeftFirst {
            return Err(HANDS_OUT_CELL);
        } else if new.iter().any(|cell| path.kept.contains(cell)) {
            return Err(Stop::Gap("a loop hands out a function that keeps a cell from before it"));
        }
        // An island that a loop makes is left in the middle of a turn, when the older are unsettled.
        let outer = islands.last();
        let observable = outer.filter(|_| !matches!(goal, Goal::Summary(_)));
        let observable = observable.map_or(&[][..], |own| &own.cells);
        let occasion = Occasion::Island(NewCells {
            functions: opaque,
            cells: &new,
            reached: &reached,
            outer: outer.map(|own| own.later.predicate),
            observable,
        });
        let board = &self.engine.board;
        let (constants, later, across, scope) =
            match self.engine.host.choose(board, path, occasion)? {
                Choice::Enclose { constants, later, across, scope }
                    if !(scope.observes && observable.is_empty()) =>
                {
                    (board.constants(path, &constants)?, later, across, scope)
                }
                Choice::Share { cells, sort } => {
                    return board.gift(path, opaque, &new, cells, sort).map(Some);
                }
                _ => return Err(Choice::UNFIT),
            };
        let idle = self.phase(Phase::Idle);
        let mut spare =
            |count| Vec::from_iter((0..count).map(|_| self.engine.board.allocate(path, idle)));
        let seen = spare(if scope.observes { observable.len() } else { 0 });
        let cells = [spare(1), new, seen.clone()].concat();
        let copies = spare(cells.len());
        path.kept.extend(&cells);
        let visible = islands.iter().flat_map(|own| &own.cells).chain(&cells).copied().collect();
        let later = Instance { predicate: later, constants, cells: visible };
        let across = Instance { predicate: across, ..later.clone() };
        let owns = scope.owns;
        islands.push(Island {
            cells,
            copies,
            seen,
            owns,
            later,
            across,
            entry: None,
            is_old: false,
        });
        Ok(None)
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

impl Board {
    /// Rule *share*: the context is also given two of the new cells, one of each side.
    fn gift(
        &self,
        path: &mut Path,
        functions: &[Shown],
        new: &[Value],
        cells: [u32; 2],
        sort: usize,
    ) -> Result<Shown, Stop> {
        let values = cells.map(Value);
        // Two cells of one side would become aliases, which they are not.
        let is_own = |side: Side| {
            let reached = self.reach(path, functions.iter().map(|own| own.values[side]));
            new.contains(&values[side]) && reached.contains(&values[side])
        };
        let ty = self.sorts.get_index(sort).filter(|_| Side::BOTH.into_iter().all(is_own));
        let Some(ty @ Type::Ref(content)) = ty else { return Err(Choice::UNFIT) };
        let holds_number = |cell| self.is_number(path.resolve(path.store[&cell]));
        path.doubts_types |= !(**content == Type::Int && values.into_iter().all(holds_number));
        Ok(Shown { values, ty: ty.clone() })
    }
}
