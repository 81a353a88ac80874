//! Values and intersection types as written, with their names resolved.

use std::fmt;
use std::sync::Arc;

use crate::{Int, Model, Name, Namespace, NodeId, Site, deep};

/// A written value or intersection type. A name links to its definition and is not expanded.
///
/// An intersection type is held as the table that it corresponds to: `top` is the empty set and
/// `A -> B` is a set of one pair.
#[derive(Clone)]
pub struct Literal(Arc<LiteralNode>);

/// The outermost form of a [`Literal`].
pub enum LiteralKind {
    /// An integer.
    Num(Int),
    /// A table if its members are entries, or else a set of Plotkin's or Engeler's values.
    Set(Vec<Literal>),
    /// An entry of a table, or a value of Plotkin's or Engeler's model.
    Pair(Literal, Literal),
    /// The union of these tables.
    Meet(Vec<Literal>),
    /// `abs(v)` or `abs(none)`
    Abs(Option<Literal>),
    /// `wrong`
    Wrong,
    /// A name, with what it stands for.
    Named(Namespace, Name, Literal),
}

struct LiteralNode {
    kind: LiteralKind,
    origin: NodeId,
    /// One bit for each [`Shape`] that the literal can be read as.
    shapes: u8,
}

/// What a place in a claim expects. One text, such as `{(1, 2)}`, may fit several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Table,
    Entry,
    PlotkinValue,
    PlotkinSet,
    EngelerValue,
    EngelerSet,
}

impl Literal {
    pub(crate) fn new(origin: NodeId, kind: LiteralKind) -> Literal {
        let fits = |shape: &&Shape| {
            shape.parts(&kind).is_some_and(|mut parts| parts.all(|(part, shape)| part.fits(shape)))
        };
        let shapes = Shape::ALL.iter().filter(fits).fold(0, |bits, shape| bits | shape.bit());
        Literal(Arc::new(LiteralNode { kind, origin, shapes }))
    }

    /// The outermost form.
    pub fn kind(&self) -> &LiteralKind {
        &self.0.kind
    }

    /// The node of its item that the literal was read from.
    pub fn origin(&self) -> NodeId {
        self.0.origin
    }

    /// Identifies this very node while it lives, for memoizing a walk over shared parts.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The literal itself, or what it stands for if it is a name.
    pub fn unfolded(&self) -> &Literal {
        let mut literal = self;
        while let LiteralKind::Named(_, _, inner) = literal.kind() {
            literal = inner;
        }
        literal
    }

    pub(crate) fn fits(&self, shape: Shape) -> bool {
        self.0.shapes & shape.bit() != 0
    }

    /// The innermost part that keeps the literal from having this shape, and what was expected there.
    pub(crate) fn misfit(&self, mut shape: Shape) -> Option<(Site, Shape)> {
        if self.fits(shape) {
            return None;
        }
        let (mut literal, mut owner) = (self, None);
        while let Some(part) = shape
            .parts(literal.kind())
            .and_then(|mut parts| parts.find(|(part, shape)| !part.fits(*shape)))
        {
            if let LiteralKind::Named(namespace, name, _) = literal.kind() {
                owner = Some((*namespace, name.clone()));
            }
            (literal, shape) = part;
        }
        Some((Site { owner, node: literal.origin() }, shape))
    }
}

impl Shape {
    const ALL: &[Shape] = &[
        Shape::Table,
        Shape::Entry,
        Shape::PlotkinValue,
        Shape::PlotkinSet,
        Shape::EngelerValue,
        Shape::EngelerSet,
    ];

    /// The shapes of a model's values, and of what its environments hold.
    pub(crate) fn of(model: Model) -> (Shape, Shape) {
        match model {
            Model::Siek => (Shape::Table, Shape::Table),
            Model::Plotkin => (Shape::PlotkinValue, Shape::PlotkinSet),
            Model::Engeler => (Shape::EngelerValue, Shape::EngelerSet),
        }
    }

    /// The grammar of values: the shape that each part must have, if the form is allowed at all.
    fn parts(self, kind: &LiteralKind) -> Option<impl Iterator<Item = (&Literal, Shape)>> {
        use {LiteralKind as K, Shape::*};
        let one = std::slice::from_ref;
        let (parts, shape, last): (&[Literal], _, _) = match (self, kind) {
            (_, K::Named(_, _, inner)) => (one(inner), self, None),
            (Table | PlotkinValue | EngelerValue, K::Num(_)) => (&[], self, None),
            (Table, K::Wrong | K::Abs(None)) => (&[], self, None),
            (Table, K::Abs(Some(inner))) => (one(inner), Table, None),
            (Table, K::Meet(tables)) => (tables, Table, None),
            (Table, K::Set(entries)) => (entries, Entry, None),
            (PlotkinSet, K::Set(members)) => (members, PlotkinValue, None),
            (EngelerSet, K::Set(members)) => (members, EngelerValue, None),
            (Entry, K::Pair(a, b)) => (one(a), Table, Some((b, Table))),
            (PlotkinValue, K::Pair(a, b)) => (one(a), PlotkinSet, Some((b, PlotkinSet))),
            (EngelerValue, K::Pair(a, b)) => (one(a), EngelerSet, Some((b, EngelerValue))),
            _ => return None,
        };
        Some(parts.iter().map(move |part| (part, shape)).chain(last))
    }

    fn bit(self) -> u8 {
        1 << self as u8
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Shape::Table => "a value of Siek's model, such as `3` or `{0 -> 1}`",
            Shape::Entry => "an entry of a table, such as `0 -> 1`",
            Shape::PlotkinValue => "a value of Plotkin's model, such as `3` or `({1}, {2})`",
            Shape::EngelerValue => "a value of Engeler's model, such as `3` or `({1}, 2)`",
            Shape::PlotkinSet | Shape::EngelerSet => "a set of values, such as `{1, 2}`",
        })
    }
}

impl fmt::Debug for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Literal({:?})", self.origin())
    }
}

impl Drop for LiteralNode {
    fn drop(&mut self) {
        deep(|| self.kind = LiteralKind::Wrong);
    }
}
