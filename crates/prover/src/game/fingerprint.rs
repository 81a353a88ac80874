//! A hash of a position that ignores the names of unknowns and cells, and what can no longer be
//! reached. It only prunes the search for differences, so a collision costs no more than one play.

use std::hash::{DefaultHasher, Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_kernel::arithmetic::{Poly, Unknown};
use tabulam_kernel::game::{Board, Side};
use tabulam_kernel::symbolic::{Head, Value};

use super::difference::Node;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Detail {
    Exact,
    /// Leaves out what the waiting calls have computed so far, most of which is never used again.
    Rough,
}

/// The hash, and the number of values that went into it.
pub(super) fn fingerprint(board: &Board, node: &Node, detail: Detail) -> (u64, usize) {
    let mut hasher = DefaultHasher::new();
    let sides =
        Vec::from_iter(Side::BOTH.into_iter().filter(|side| node.alone != Some(side.other())));
    let mut roots = Vec::from_iter(
        node.functions.iter().flat_map(|own| sides.iter().map(|side| own.values[*side])),
    );
    (node.alone, roots.len()).hash(&mut hasher);
    for thread in node
        .stack
        .iter()
        .flat_map(|own| sides.iter().filter_map(|side| own.threads[*side].as_ref()))
    {
        for frame in thread.frames() {
            frame.answers.len().hash(&mut hasher);
            roots.push(frame.call);
            roots.extend(frame.answers.iter().filter(|_| detail == Detail::Exact));
        }
    }
    let reached: IndexSet<Value, FxBuildHasher> =
        board.reach(&node.path, roots.iter().copied()).into_iter().collect();
    let index = |value: &Value| reached.get_index_of(&node.path.resolve(*value));
    let renamed = |poly: &Poly| {
        poly.substitute(&|own| {
            Some(Unknown(index(&Value(own.0)).map_or(own.0 | 1 << 30, |index| index as u32)).into())
        })
        .ok()
    };
    roots.iter().for_each(|root| index(root).hash(&mut hasher));
    for value in &reached {
        std::mem::discriminant(board.values.head(*value)).hash(&mut hasher);
        match board.values.head(*value) {
            Head::Unknown(_) => board.type_of(*value).hash(&mut hasher),
            Head::Cell(_) => node.path.store.get(value).map(index).hash(&mut hasher),
            Head::Number(poly) => renamed(poly).hash(&mut hasher),
            head => head.hash(&mut hasher),
        }
        board.values.parts(*value).iter().for_each(|part| index(part).hash(&mut hasher));
    }
    for fact in node
        .path
        .facts
        .iter()
        .filter(|own| own.poly.any_unknown(&mut |own| reached.contains(&Value(own.0))))
    {
        (renamed(&fact.poly), fact.test).hash(&mut hasher);
    }
    (hasher.finish(), roots.len() + reached.len())
}
