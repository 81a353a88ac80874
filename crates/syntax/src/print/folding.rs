//! Finds the recursive functions that a folded term names once, at its front.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::tree::Tree;
use crate::{Kind, Term, deep};

/// The closed `rec` functions in `term` that no `let` names, each after those inside it. Reduction
/// copies them to every call, where they would hide the little that changes.
pub(super) fn loose_functions(term: &Term) -> IndexSet<&Term, FxBuildHasher> {
    let mut found = IndexSet::default();
    collect(term, &mut FxHashSet::default(), &mut found);
    found
}

fn collect<'a>(
    term: &'a Term,
    seen: &mut FxHashSet<usize>,
    found: &mut IndexSet<&'a Term, FxBuildHasher>,
) {
    if term.is_shared() && !seen.insert(term.address()) {
        return;
    }
    let mut within = |part| deep(|| collect(part, seen, found));
    match term.as_let() {
        Some((_, value, body)) => {
            within(value.as_rec().map_or(value, |(_, function)| function));
            within(body);
        }
        None => term.kind().children().for_each(within),
    }
    // Moving anything but a value would change when it runs.
    if term.is_closed()
        && term.as_rec().is_some_and(|(_, body)| matches!(body.kind(), Kind::Lam(..)))
    {
        found.insert(term);
    }
}
