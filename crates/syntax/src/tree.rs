//! What every kind of term with de Bruijn indices and shared parts needs: its measures, equality,
//! substitution and a digest. It serves [`Term`](crate::Term) and the core terms, and is no promise
//! to users.

use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::digest::Content;
use crate::{Digest, deep};

/// Below this size, redoing a shared subterm is cheaper than remembering it.
pub const WORTH_SHARING: u64 = 32;

/// A handle on a node that other terms may share.
pub trait Tree: Clone {
    /// What the node has recorded of the whole term.
    fn measures(&self) -> &Measures;

    /// Identifies this very node while it lives.
    fn address(&self) -> usize;

    /// Whether a walk may meet this node again, and it is large enough to be worth remembering.
    fn is_shared(&self) -> bool;

    /// A variable.
    fn variable(index: u32) -> Self;

    /// Its index, if it is a variable.
    fn as_variable(&self) -> Option<u32>;

    /// The direct subterms, in order.
    fn parts(&self) -> impl Iterator<Item = &Self>;

    /// The same form around new parts. `replace` is also told how many variables are bound in each.
    fn with_parts(&self, replace: impl FnMut(&Self, u32) -> Self) -> Self;

    /// Whether the two are equal, their parts apart.
    fn same_head(&self, other: &Self) -> bool;

    /// Hashes all that decides what the term does, its parts apart.
    fn hash_meaning(&self, state: &mut impl Hasher);
}

/// What a node records of the whole term, so that no walk is needed to find it.
#[derive(Clone, Copy)]
pub struct Measures {
    /// One more than the largest free index.
    pub scope: u32,
    /// The number of nodes when written as a tree.
    pub size: u64,
    /// Equal terms have equal hashes.
    pub hash: u64,
}

impl Measures {
    /// Those of a node whose `head` has been hashed, and which may be a `variable`. Each of its
    /// `parts` comes with the number of variables that are bound in it.
    pub fn of<'a>(
        mut head: impl Hasher,
        variable: Option<u32>,
        parts: impl Iterator<Item = (&'a Measures, u32)>,
    ) -> Measures {
        let (mut scope, mut size) = (variable.map_or(0, |index| index.saturating_add(1)), 1u64);
        for (part, binders) in parts {
            head.write_u64(part.hash);
            scope = scope.max(part.scope.saturating_sub(binders));
            size = size.saturating_add(part.size);
        }
        Measures { scope, size, hash: head.finish() }
    }
}

/// Whether the two are equal, in time that grows with their nodes and not with their sizes.
pub fn equal<T: Tree>(a: &T, b: &T) -> bool {
    fn equal<T: Tree>(a: &T, b: &T, seen: &mut FxHashSet<(usize, usize)>) -> bool {
        if a.address() == b.address() {
            return true;
        }
        if a.measures().hash != b.measures().hash || !a.same_head(b) {
            return false;
        }
        // A difference ends the whole comparison, so a pair met again was equal.
        if a.measures().size >= WORTH_SHARING && !seen.insert((a.address(), b.address())) {
            return true;
        }
        deep(|| a.parts().zip(b.parts()).all(|(a, b)| equal(a, b, seen)))
    }
    equal(a, b, &mut FxHashSet::default())
}

/// Covers all that decides what the term does.
pub fn digest<T: Tree>(term: &T) -> Digest {
    fn digest<T: Tree>(term: &T, done: &mut FxHashMap<usize, Digest>) -> Digest {
        if let Some(digest) = done.get(&term.address()) {
            return *digest;
        }
        let mut content = Content::default();
        term.hash_meaning(&mut content);
        for part in term.parts() {
            content.add_digest(&deep(|| digest(part, done)));
        }
        *done.entry(term.address()).or_insert(content.digest())
    }
    digest(term, &mut FxHashMap::default())
}

/// The term as seen from under `by` more binders.
pub fn shifted<T: Tree>(term: &T, by: u32) -> T {
    if by == 0 { term.clone() } else { substitute(term, |index| T::variable(index + by)) }
}

/// Replaces every free variable at once, without capture. Shared subterms stay shared.
pub fn substitute<T: Tree>(term: &T, replacement: impl FnMut(u32) -> T) -> T {
    Substitution { replacement, done: FxHashMap::default(), shifted: FxHashMap::default() }
        .apply(term, 0)
}

struct Substitution<T, F> {
    replacement: F,
    /// By address and depth.
    done: FxHashMap<(usize, u32), T>,
    /// The replacements, by index and depth.
    shifted: FxHashMap<(u32, u32), T>,
}

impl<T: Tree, F: FnMut(u32) -> T> Substitution<T, F> {
    fn apply(&mut self, term: &T, depth: u32) -> T {
        if term.measures().scope <= depth {
            return term.clone();
        }
        if let Some(index) = term.as_variable() {
            return self.variable(index - depth, depth);
        }
        let (key, is_shared) = ((term.address(), depth), term.is_shared());
        if is_shared && let Some(done) = self.done.get(&key) {
            return done.clone();
        }
        let result = deep(|| term.with_parts(|part, binders| self.apply(part, depth + binders)));
        if is_shared {
            self.done.insert(key, result.clone());
        }
        result
    }

    fn variable(&mut self, index: u32, depth: u32) -> T {
        let replacement = (self.replacement)(index);
        if depth == 0 || replacement.measures().scope == 0 {
            return replacement;
        }
        if let Some(index) = replacement.as_variable() {
            return T::variable(index + depth);
        }
        self.shifted.entry((index, depth)).or_insert_with(|| shifted(&replacement, depth)).clone()
    }
}
