//! Walks over the term of a derivation that meet each shared part once.

use rustc_hash::FxHashSet;
use tabulam_syntax::{Definition, Kind, Term};

/// The nodes of `term`, without entering definitions.
pub(super) fn subterms(term: &Term) -> impl Iterator<Item = &Term> {
    let (mut pending, mut seen) = (vec![term], FxHashSet::default());
    std::iter::from_fn(move || {
        let term = pending.pop()?;
        pending.extend(term.kind().children().rev().filter(|child| seen.insert(child.address())));
        Some(term)
    })
}

/// The definitions that `term` itself names.
pub(super) fn mentions(term: &Term) -> impl Iterator<Item = &Definition> {
    subterms(term).filter_map(|term| match term.kind() {
        Kind::Def(definition) => Some(definition),
        _ => None,
    })
}

/// The definitions that `term` reaches, each after those that it names.
pub(super) fn definitions(term: &Term) -> Vec<&Definition> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut path = vec![(None, mentions(term))];
    while let Some((current, unvisited)) = path.last_mut() {
        match unvisited.find(|next| seen.insert(*next)) {
            Some(next) => path.push((Some(next), mentions(next.body()))),
            None => {
                order.extend(*current);
                path.pop();
            }
        }
    }
    order
}
