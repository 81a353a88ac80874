//! `=`, `<`, `compare` and `==`, on any representation of values. Like the operators on numbers,
//! they are shared by the search and by the kernel that checks it.

use std::cmp::Ordering;
use std::hash::Hash;

use rustc_hash::FxHashMap;
use tabulam_syntax::Int;

use super::Element;
use crate::{Comparison, Constructor, FaultKind};

/// The outermost form of a value.
pub enum Outermost<'a, V> {
    /// An integer.
    Num(&'a Int),
    /// A constructor with its fields.
    Data(&'a Constructor, &'a [V]),
    /// A cell.
    Cell,
    /// A function.
    Function,
}

/// Values with their store.
pub trait Comparable {
    /// A value.
    type Value: Clone + Eq + Hash;
    /// Why the comparison cannot go on.
    type Stop;

    /// The outermost form of `value`.
    fn outermost<'a>(&'a self, value: &'a Self::Value) -> Outermost<'a, Self::Value>;
    /// What a cell holds.
    fn read(&mut self, cell: &Self::Value) -> Result<Self::Value, Self::Stop>;
    /// Whether two cells are one.
    fn same_cell(&mut self, left: &Self::Value, right: &Self::Value) -> Result<bool, Self::Stop>;
    /// Pays for one step.
    fn spend(&mut self) -> Result<(), Self::Stop>;
}

/// What comes of a comparison.
pub enum Compared {
    /// A Boolean, or the number that `compare` gives.
    Gives(Element),
    /// It has no result.
    Stuck(FaultKind),
    /// It has no result, because it goes round a cycle of cells.
    Loops,
    /// The language leaves the result open.
    Open,
}

/// A structural comparison: part by part from the left, and through cells.
pub fn compare<C: Comparable>(
    values: &mut C,
    comparison: Comparison,
    left: C::Value,
    right: C::Value,
) -> Result<Compared, C::Stop> {
    enum Next<V> {
        /// With whether the order of every constructor around the pair is agreed.
        Pair(V, V, bool),
        CellsAreEqual((V, V)),
    }
    let verdict = |ordering: Ordering| match comparison.test(ordering) {
        Some(truth) => boolean(truth),
        None => Compared::Gives(Element::num(ordering as i8)),
    };
    let mut pending = vec![Next::Pair(left, right, true)];
    let mut is_finished = FxHashMap::default();
    while let Some(next) = pending.pop() {
        values.spend()?;
        let (left, right, agreed) = match next {
            Next::Pair(left, right, agreed) => (left, right, agreed),
            Next::CellsAreEqual(cells) => {
                is_finished.insert(cells, true);
                continue;
            }
        };
        let ordering = match (values.outermost(&left), values.outermost(&right)) {
            (Outermost::Function, _) | (_, Outermost::Function) => {
                return Ok(Compared::Stuck(FaultKind::ComparedFunctions));
            }
            (Outermost::Num(a), Outermost::Num(b)) if a == b => continue,
            (Outermost::Num(a), Outermost::Num(b)) => Some(a.cmp(b)),
            (Outermost::Data(c, these), Outermost::Data(d, those)) if c == d => {
                let agreed = agreed && c.order(d).is_some();
                let pairs = these.iter().zip(those).rev();
                pending.extend(pairs.map(|(a, b)| Next::Pair(a.clone(), b.clone(), agreed)));
                continue;
            }
            (Outermost::Data(c, _), Outermost::Data(d, _)) if c.family() == d.family() => {
                c.order(d)
            }
            (Outermost::Cell, Outermost::Cell) => {
                let cells = (left, right);
                match is_finished.get(&cells) {
                    Some(true) => {}
                    Some(false) => return Ok(Compared::Loops),
                    None => {
                        let contents =
                            Next::Pair(values.read(&cells.0)?, values.read(&cells.1)?, agreed);
                        is_finished.insert(cells.clone(), false);
                        pending.extend([Next::CellsAreEqual(cells), contents]);
                    }
                }
                continue;
            }
            _ => return Ok(Compared::Stuck(FaultKind::ComparedUnlike)),
        };
        return Ok(match ordering.filter(|_| agreed) {
            Some(ordering) => verdict(ordering),
            None if comparison.needs_order() => Compared::Open,
            None => boolean(comparison == Comparison::Ne),
        });
    }
    Ok(verdict(Ordering::Equal))
}

/// `left == right`. It is false on values that differ, and true on equal ones unless they are
/// immutable and could have been built twice.
pub fn identical<C: Comparable>(
    values: &mut C,
    left: C::Value,
    right: C::Value,
) -> Result<Compared, C::Stop> {
    let has_identity = match values.outermost(&left) {
        Outermost::Num(_) | Outermost::Cell => true,
        Outermost::Data(constructor, fields) => {
            fields.is_empty()
                || *constructor == Constructor::character()
                || constructor.identity_field().is_some()
        }
        Outermost::Function => false,
    };
    let mut pending = vec![(left, right)];
    while let Some((left, right)) = pending.pop() {
        values.spend()?;
        let may_be_one = match (values.outermost(&left), values.outermost(&right)) {
            (Outermost::Num(a), Outermost::Num(b)) => a == b,
            (Outermost::Data(c, these), Outermost::Data(d, those)) => {
                let pairs = these.iter().cloned().zip(those.iter().cloned());
                match c.identity_field() {
                    Some(field) => pending.extend(pairs.skip(field).take(1)),
                    None => pending.extend(pairs.rev()),
                }
                c == d
            }
            (Outermost::Cell, Outermost::Cell) => values.same_cell(&left, &right)?,
            (Outermost::Function, Outermost::Function) => true,
            _ => false,
        };
        if !may_be_one {
            return Ok(boolean(false));
        }
    }
    Ok(if has_identity { boolean(true) } else { Compared::Open })
}

fn boolean(truth: bool) -> Compared {
    Compared::Gives(Element::data(Constructor::boolean(truth), []))
}
