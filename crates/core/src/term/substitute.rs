//! Substitution and shifting.

use rustc_hash::FxHashMap;
use tabulam_syntax::deep;

use super::{Kind, Term};

impl Term {
    /// The term as seen from under `by` more binders.
    pub fn shifted(&self, by: u32) -> Term {
        if by == 0 { self.clone() } else { self.substitute(|index| Term::var(index + by)) }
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
        Substitution { replacement, done: FxHashMap::default(), shifted: FxHashMap::default() }
            .apply(self, 0)
    }
}

struct Substitution<F> {
    replacement: F,
    done: FxHashMap<(usize, u32), Term>,
    shifted: FxHashMap<(u32, u32), Term>,
}

impl<F: FnMut(u32) -> Term> Substitution<F> {
    fn apply(&mut self, term: &Term, depth: u32) -> Term {
        if term.scope() <= depth {
            return term.clone();
        }
        if let Kind::Var(index) = *term.kind() {
            return self.variable(index - depth, depth);
        }
        let key = (term.address(), depth);
        let shared = term.is_shared();
        if shared && let Some(done) = self.done.get(&key) {
            return done.clone();
        }
        let result = deep(|| term.map(|child| self.apply(child.term, depth + child.binders)));
        if shared {
            self.done.insert(key, result.clone());
        }
        result
    }

    fn variable(&mut self, index: u32, depth: u32) -> Term {
        let replacement = (self.replacement)(index);
        match *replacement.kind() {
            _ if depth == 0 || replacement.is_closed() => replacement,
            Kind::Var(index) => Term::var(index + depth),
            _ => self
                .shifted
                .entry((index, depth))
                .or_insert_with(|| replacement.shifted(depth))
                .clone(),
        }
    }
}
