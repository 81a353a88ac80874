//! The cells that normalization works on, in an arena with a copying collector. Chains of cells can
//! be millions long, so nothing here recurses, not even to free them.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use tabulam_syntax::{Int, Op, Term};

use crate::budget::int_bytes;

/// The address of a [`Cell`]. It changes at each collection.
#[derive(Clone, Copy)]
pub(super) struct CellId(u32);

#[derive(Clone)]
pub(super) enum Cell<'t> {
    /// The environment with no variable, or a thunk that is being evaluated.
    Empty,
    /// An environment: the innermost variable, and the rest.
    Bind(CellId, CellId),
    /// A term in an environment, not yet evaluated.
    Thunk(&'t Term, CellId),

    // Values.
    Num(Rc<Int>),
    /// A λ, seal or `fix` in an environment.
    Closure(&'t Term, CellId),
    /// A variable that stands for itself, by its level.
    Var(u32),

    // Operations that are stuck, and so are part of the normal form.
    App(CellId, CellId),
    Prim(Op, CellId, CellId),
    /// The condition, and a thunk of the whole `if` for its branches.
    If(CellId, CellId),
    Open(CellId),

    /// Left by the collector.
    Moved(CellId),
}

pub(super) struct Graph<'t> {
    cells: Vec<Cell<'t>>,
    /// The space that numbers take outside their cells, counted in cells.
    digits: usize,
    /// The size at which to collect.
    limit: usize,
}

const LEAST_ROOM: usize = 1 << 14;

impl<'t> Graph<'t> {
    pub(super) fn new() -> Graph<'t> {
        Graph { cells: Vec::new(), digits: 0, limit: LEAST_ROOM }
    }

    #[inline]
    pub(super) fn add(&mut self, cell: Cell<'t>) -> CellId {
        if let Cell::Num(number) = &cell {
            self.digits += 3 + int_bytes(number) as usize / size_of::<Cell>();
        }
        self.cells.push(cell);
        CellId(self.cells.len() as u32 - 1)
    }

    pub(super) fn is_full(&self) -> bool {
        self.cells.len() + self.digits >= self.limit
    }

    /// The most that it takes until the next collection has ended, unless addresses would run out.
    pub(super) fn bytes(&self) -> Option<usize> {
        (self.limit < i32::MAX as usize).then_some(2 * self.limit * size_of::<Cell>())
    }

    /// Frees what `roots` cannot reach, and updates them.
    pub(super) fn collect<'a>(&mut self, roots: impl Iterator<Item = &'a mut CellId>) {
        let room = Vec::with_capacity(self.cells.len());
        let mut old = std::mem::replace(&mut self.cells, room);
        self.digits = 0;
        let mut root_count = 0;
        for root in roots {
            *root = self.keep(&mut old, *root);
            root_count += 1;
        }
        let mut scanned = 0;
        while scanned < self.cells.len() {
            let mut cell = std::mem::replace(&mut self.cells[scanned], Cell::Empty);
            cell.links().for_each(|link| *link = self.keep(&mut old, *link));
            self.cells[scanned] = cell;
            scanned += 1;
        }
        drop(old);
        self.limit = 2 * (self.cells.len() + self.digits) + root_count + LEAST_ROOM;
        self.cells.reserve_exact(self.limit + LEAST_ROOM - self.cells.len());
    }

    fn keep(&mut self, old: &mut [Cell<'t>], id: CellId) -> CellId {
        let cell = &mut old[id.0 as usize];
        if let Cell::Moved(new) = *cell {
            return new;
        }
        let new = CellId(self.cells.len() as u32);
        self.add(std::mem::replace(cell, Cell::Moved(new)))
    }
}

impl Cell<'_> {
    pub(super) fn is_value(&self) -> bool {
        matches!(self, Cell::Num(_) | Cell::Closure(..) | Cell::Var(_))
    }

    fn links(&mut self) -> impl Iterator<Item = &mut CellId> {
        let links = match self {
            Cell::Empty | Cell::Num(_) | Cell::Var(_) | Cell::Moved(_) => [None, None],
            Cell::Thunk(_, a) | Cell::Closure(_, a) | Cell::Open(a) => [Some(a), None],
            Cell::Bind(a, b) | Cell::App(a, b) | Cell::Prim(_, a, b) | Cell::If(a, b) => {
                [Some(a), Some(b)]
            }
        };
        links.into_iter().flatten()
    }
}

impl<'t> Index<CellId> for Graph<'t> {
    type Output = Cell<'t>;

    fn index(&self, id: CellId) -> &Cell<'t> {
        &self.cells[id.0 as usize]
    }
}

impl IndexMut<CellId> for Graph<'_> {
    fn index_mut(&mut self, id: CellId) -> &mut Self::Output {
        &mut self.cells[id.0 as usize]
    }
}
