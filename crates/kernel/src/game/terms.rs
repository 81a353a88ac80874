//! What the rules need to know of the programs' text.

use rustc_hash::FxHashSet;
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

/// Whether it has an `==`, which may tell values apart that the rules take to be one.
pub(super) fn compares_identity(term: &Term) -> bool {
    nodes(term).any(|own| matches!(own.kind(), Kind::Identical(..)))
}

/// Whether a side may order data whose declarations disagree on its order. Equal code might then
/// give different results.
pub(super) fn may_order_ambiguously(problem: &Problem) -> bool {
    let is_disputed = |family: &Family| family.ranking() == Ranking::Disputed;
    let any_node = |test: &dyn Fn(&Kind) -> bool| {
        problem.sides.iter().flat_map(nodes).any(|term| test(term.kind()))
    };
    let is_in_type = |all: types::Types| {
        all.iter().any(|ty| matches!(ty, Type::Data(data) if is_disputed(data.family())))
    };
    any_node(&|kind| matches!(kind, Kind::Compare(test, Operands::Any, ..) if test.needs_order()))
        && (any_node(&|kind| matches!(kind, Kind::Construct(own, _) if is_disputed(own.family())))
            || types::within(&problem.ty).map_or(true, is_in_type))
}
