//! Rule *own*: cells that an island's cells lead to, and that come and go.
//!
//! Between turns such a cell is not in the store. It is part of the island's state, as a
//! [`Head::Cell`] whose one part is its content and whose number only tells it from the island's
//! others. Whatever else refers to it can no longer use it.

use rustc_hash::FxHashMap;
use tabulam_syntax::deep;

use super::{Engine, Host, Path, Stop};
use crate::symbolic::{Head, Value};

/// What has been done so far to one state.
#[derive(Default)]
struct Done {
    values: FxHashMap<Value, Value>,
    /// Each owned cell, by its number.
    cells: FxHashMap<u32, Value>,
}

#[derive(Clone, Copy)]
enum Direction {
    GiveUp,
    TakeBack,
}

impl<H: Host> Engine<H> {
    /// Moves the cells that these lead to, and that no predicate names, from the store into them.
    pub(super) fn give_up(&mut self, path: &mut Path, cells: &[Value]) -> Result<(), Stop> {
        self.move_cells(path, cells, Direction::GiveUp)
    }

    /// Makes a new cell for each that was given up into these.
    pub(super) fn take_back(&mut self, path: &mut Path, cells: &[Value]) -> Result<(), Stop> {
        self.move_cells(path, cells, Direction::TakeBack)
    }

    fn move_cells(&mut self, path: &mut Path, cells: &[Value], way: Direction) -> Result<(), Stop> {
        let mut done = Done::default();
        for cell in cells {
            let content = self.moved(path, path.store[cell], way, &mut done)?;
            path.store.insert(*cell, content);
        }
        Ok(())
    }

    fn moved(
        &mut self,
        path: &mut Path,
        value: Value,
        way: Direction,
        done: &mut Done,
    ) -> Result<Value, Stop> {
        self.host.spend(1)?;
        let value = path.resolve(value);
        if let Some(new) = done.values.get(&value) {
            return Ok(*new);
        }
        let values = &self.board.values;
        let (mut head, mut parts) = (values.head(value).clone(), values.parts(value).clone());
        match (&head, way) {
            (Head::Cell(_), Direction::GiveUp) if !path.kept.contains(&value) => {
                let Some(content) = path.store.remove(&value) else { return Ok(value) };
                let number = done.cells.len() as u32;
                done.cells.insert(number, value);
                (head, parts) = (Head::Cell(number), [content].into_iter().collect());
            }
            (Head::Cell(_), Direction::TakeBack) | (Head::Construct(_) | Head::Closure(_), _) => {}
            _ => return Ok(value),
        }
        for part in &mut parts {
            *part = deep(|| self.moved(path, *part, way, done))?;
        }
        let new = match (head, &parts[..], way) {
            (Head::Cell(number), [content], Direction::TakeBack) => {
                *done.cells.entry(number).or_insert_with(|| self.board.allocate(path, *content))
            }
            (head, ..) => self.board.values.make(head, parts),
        };
        done.values.insert(value, new);
        Ok(new)
    }
}
