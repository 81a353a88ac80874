//! What the rules need to know of the programs' text.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Family, Kind, Operands, Ranking, Term, Type};

use super::{Problem, types};

/// Each node of a term and of the definitions that it uses, once.
pub(super) fn nodes(root: &Term) -> impl Iterator<Item = &Term> {
    let (mut pending, mut seen) = (vec![root], FxHashSet::default());
    std::iter::from_fn(move || {
        let term = std::iter::from_fn(|| pending.pop()).find(|own| seen.insert(own.address()))?;
        pending.extend(term.kind().children().map(|child| child.term));
        if let Kind::Def(definition) = term.kind() {
            pending.push(definition.body());
        }
        Some(term)
    })
}

/// Whether it has a `ref`.
pub(super) fn allocates(term: &Term) -> bool {
    nodes(term).any(|own| matches!(own.kind(), Kind::Ref(_)))
}

/// Whether a side may order data whose constructors are declared in two orders. Equality of terms
/// and of values ignores that order, so equal code might then give different results.
pub(super) fn may_order_ambiguously(problem: &Problem) -> bool {
    let (mut orders, mut families) = (false, Vec::<&Family>::new());
    for term in problem.sides.iter().flat_map(nodes) {
        match term.kind() {
            Kind::Compare(comparison, Operands::Any, ..) => orders |= comparison.needs_order(),
            Kind::Construct(constructor, _) => families.push(constructor.family()),
            Kind::Case(_, arms, _) => {
                families.extend(arms.iter().map(|arm| arm.constructor.family()));
            }
            _ => {}
        }
    }
    let Ok(types) = types::within(&problem.ty) else { return orders };
    for ty in &types {
        if let Type::Data(data) = ty {
            families.push(data.family());
        }
    }
    let mut first = FxHashMap::default();
    // No run that orders exceptions gets an answer, and they are equal only if their names are.
    families.retain(|own| own.ranking() != Ranking::Extensible);
    orders && families.into_iter().any(|own| !first.entry(own).or_insert(own).orders_like(own))
}
