//! What follows from the declarations of one `type … and …`, which may refer to each other.

use indexmap::IndexSet;
use tabulam_syntax::Digest;

use super::{Declaration, Head, Member, Scheme, SchemeNode};
use crate::typing::ItemIdentity;

/// For each type, a digest that ignores the names of types, the order of members, and which types
/// happen to be declared together.
pub(super) fn shapes(group: &[Declaration], origin: ItemIdentity) -> Vec<Digest> {
    let reached: Vec<_> = (0..group.len()).map(|index| reached(group, index)).collect();
    let mut bottom_up: Vec<usize> = (0..group.len()).collect();
    bottom_up.sort_by_key(|index| reached[*index].len());
    let mut shapes = vec![Digest::of(&[]); group.len()];
    for index in bottom_up {
        // The types on a cycle with this one go by number, and all others by their own shape.
        let on_cycle = reached[index].iter().filter(|other| reached[**other].contains(&index));
        let cycle: IndexSet<usize> = on_cycle.copied().collect();
        let digest = |ty: &Scheme| {
            ty.structure(|other| cycle.get_index_of(&other).map_or(shapes[other], Digest::of_hash))
        };
        let parts = cycle.iter().map(|other| {
            let declaration = &group[*other];
            let members = by_name(declaration).map(|member| {
                (&member.name, member.mutable, member.types.iter().map(digest).collect::<Vec<_>>())
            });
            // A type of the library, or one with no members, is like no other.
            let unique = origin.is_library() || declaration.members.is_empty();
            let identity = unique.then_some((&declaration.name, origin));
            (identity, declaration.sort, declaration.arity, members.collect::<Vec<_>>())
        });
        shapes[index] = Digest::of_hash(parts.collect::<Vec<_>>());
    }
    shapes
}

/// The type itself and the siblings that it reaches, in an order that their structure fixes.
fn reached(group: &[Declaration], start: usize) -> IndexSet<usize> {
    let (mut reached, mut next) = (IndexSet::from([start]), 0);
    while let Some(&index) = reached.get_index(next) {
        let types = by_name(&group[index]).flat_map(|member| &member.types);
        reached.extend(types.flat_map(Scheme::shapes).filter_map(|shape| match shape {
            SchemeNode::Apply(Head::Sibling(other), _) => Some(*other),
            _ => None,
        }));
        next += 1;
    }
    reached
}

fn by_name(declaration: &Declaration) -> impl Iterator<Item = &Member> {
    let mut members: Vec<_> = declaration.members.iter().collect();
    members.sort_by_key(|member| &member.name);
    members.into_iter()
}

/// For each type, whether its values can hold cells whatever its arguments are.
pub(super) fn may_hold_cells(group: &[Declaration], origin: ItemIdentity) -> Vec<bool> {
    let holds = |member: &Member| member.mutable || member.types.iter().any(Scheme::may_hold_cells);
    let directly = |index: usize| {
        origin.is_library() && group[index].name == "exn" || group[index].members.iter().any(holds)
    };
    (0..group.len()).map(|index| reached(group, index).into_iter().any(directly)).collect()
}

/// For each parameter of each type, whether the value restriction applies to it.
pub(super) fn restricted(group: &[Declaration]) -> Vec<Vec<bool>> {
    let mut known: Vec<_> =
        group.iter().map(|declaration| vec![false; declaration.arity]).collect();
    loop {
        let before = known.clone();
        for (declaration, known) in group.iter().zip(&mut known) {
            for member in &declaration.members {
                for ty in &member.types {
                    mark_restricted(ty, member.mutable, &before, known);
                }
            }
        }
        if known == before {
            return known;
        }
    }
}

fn mark_restricted(ty: &Scheme, mutable: bool, siblings: &[Vec<bool>], parameters: &mut [bool]) {
    let mut marked = vec![mutable; ty.shapes().len()];
    for (at, shape) in ty.shapes().iter().enumerate().rev() {
        let positions: &[bool] = match shape {
            SchemeNode::Var(parameter, _) => {
                parameters[*parameter] |= marked[at];
                continue;
            }
            SchemeNode::Apply(Head::Arrow, _) => &[true],
            SchemeNode::Apply(Head::Data(decl), _) => &decl.restricted,
            SchemeNode::Apply(Head::Sibling(index), _) => &siblings[*index],
            _ => &[],
        };
        for (position, child) in shape.children().iter().enumerate() {
            marked[*child as usize] |= marked[at] || positions.get(position) == Some(&true);
        }
    }
}
