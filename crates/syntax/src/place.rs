//! Places in source text, and ways to point at them that survive an edit.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::Name;

/// A range of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, salsa::SalsaValue)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The span as an index into its text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn of(range: Range<usize>) -> Span {
        Span { start: range.start as u32, end: range.end as u32 }
    }

    pub(crate) fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub(crate) fn moved(self, by: u32) -> Span {
        Span { start: self.start + by, end: self.end + by }
    }
}

/// A node of one item's syntax tree. Spacing and comments do not change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// The node at this index, for a language that numbers the nodes of its own trees.
    pub fn new(index: u32) -> NodeId {
        NodeId(index)
    }

    /// The index of the node in its tree.
    pub fn index(self) -> u32 {
        self.0
    }
}

/// The kinds of name. Each kind has its own scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Namespace {
    /// Names from `def`.
    Term,
    /// Names from `value`.
    Value,
    /// Names from `type`.
    Type,
}

/// A place that a result points at. It holds no position, so the result can be reused after lines
/// move; [`Module::locate`](crate::Module::locate) finds where it is today.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    /// The definition that contains the node, or `None` for the item being checked.
    pub owner: Option<(Namespace, Name)>,
    /// The node within that item.
    pub node: NodeId,
}

impl Site {
    /// A node of the item being checked.
    pub fn here(node: NodeId) -> Site {
        Site { owner: None, node }
    }

    /// A node of this term definition, or of the item being checked if there is none.
    pub fn within(definition: Option<&Name>, node: NodeId) -> Site {
        Site { owner: definition.map(|name| (Namespace::Term, name.clone())), node }
    }
}
