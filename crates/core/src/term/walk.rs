//! Substitution, shifting and digests, by the walks that all kinds of term share.

use std::hash::Hasher;

use tabulam_syntax::Digest;
use tabulam_syntax::tree::{self, Measures, Tree};

use super::{Kind, Term};

impl Term {
    /// The term as seen from under `by` more binders.
    pub fn shifted(&self, by: u32) -> Term {
        tree::shifted(self, by)
    }

    /// `body[x := argument]`, where `self` is the body of a binder of `x`.
    pub fn instantiate(&self, argument: &Term) -> Term {
        self.instantiate_all(std::slice::from_ref(argument))
    }

    /// The body of a binder of several variables, with these for them. The last is for variable 0.
    pub fn instantiate_all(&self, arguments: &[Term]) -> Term {
        let count = arguments.len() as u32;
        self.substitute(|index| match index.checked_sub(count) {
            Some(outer) => Term::var(outer),
            None => arguments[(count - 1 - index) as usize].clone(),
        })
    }

    /// Replaces every free variable at once, without capture. Shared subterms stay shared.
    pub fn substitute(&self, replacement: impl FnMut(u32) -> Term) -> Term {
        tree::substitute(self, replacement)
    }

    /// Covers all that decides what the term does, the order of its constructors included.
    pub fn digest(&self) -> Digest {
        tree::digest(self)
    }
}

impl Tree for Term {
    fn measures(&self) -> &Measures {
        &self.0.measures
    }

    fn address(&self) -> usize {
        Term::address(self)
    }

    fn is_shared(&self) -> bool {
        Term::is_shared(self)
    }

    fn variable(index: u32) -> Term {
        Term::var(index)
    }

    fn as_variable(&self) -> Option<u32> {
        if let Kind::Var(index) = *self.kind() { Some(index) } else { None }
    }

    fn parts(&self) -> impl Iterator<Item = &Term> {
        self.kind().children().map(|child| child.term)
    }

    fn with_parts(&self, mut replace: impl FnMut(&Term, u32) -> Term) -> Term {
        self.map(|child| replace(child.term, child.binders))
    }

    fn same_head(&self, other: &Term) -> bool {
        self.kind().same_head(other.kind())
    }

    fn hash_meaning(&self, state: &mut impl Hasher) {
        self.kind().hash_head(state);
        self.kind().hash_families(state);
    }
}
