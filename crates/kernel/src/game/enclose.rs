//! What becomes of private cells when the context is given functions that reach them.

use serde::{Deserialize, Serialize};
use tabulam_core::Type;

use super::island::Island;
use super::play::{Game, Goal, Position};
use super::pure::HANDS_OUT_CELL;
use super::{Advisor, Board, Choice, Instance, Occasion, Pairing, Path, Shown, Side, Stop};
use crate::symbolic::Value;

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

impl<A: Advisor> Game<'_, A> {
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
        let owned = islands.iter().filter(|own| own.owns).flat_map(Island::cells);
        let roots = opaque.iter().flat_map(|own| own.values);
        let reached = self.engine.board.reach_up_to(path, roots, &Vec::from_iter(owned.copied()));
        self.engine.host.spend(reached.len() as u64 / 4)?;
        let is_new = |cell: &Value| {
            path.store.contains_key(cell) && !islands.iter().any(|own| own.cells().contains(cell))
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
        let observable = observable.map_or(&[][..], Island::cells);
        let occasion = Occasion::Island(NewCells {
            functions: opaque,
            cells: &new,
            reached: &reached,
            outer: outer.map(|own| own.later().predicate),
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
        let seen = if scope.observes { observable.len() } else { 0 };
        let cells = islands.iter().flat_map(Island::cells).copied().collect();
        let later = Instance { predicate: later, constants, cells };
        islands.push(self.island(path, new, seen, scope.owns, later, across));
        Ok(None)
    }
}

impl Board {
    /// Rule *share*: the context is also given two of the new cells, one of each side.
    fn gift(
        &self,
        path: &Path,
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
        let is_sure = **content == Type::Int && values.into_iter().all(holds_number);
        (is_sure || self.doubts_types)
            .then(|| Shown { values, ty: ty.clone() })
            .ok_or(Choice::UNFIT)
    }
}
