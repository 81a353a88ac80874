//! Names for the variables of a [`Term`] in print. A binder keeps its own unless that would capture.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Kind, Name, Term, deep};

pub(super) struct TermNames {
    /// Each variable in scope, outermost first, with the level of the one that it hides.
    scope: Vec<(Name, Option<usize>)>,
    /// For each name, the level of the variable that it now refers to.
    levels: FxHashMap<Name, usize>,
    /// The defined names in the term, which no binder may take.
    defined: FxHashSet<Name>,
    /// How many nodes may still be visited to show that reusing a name is harmless.
    patience: u64,
}

impl TermNames {
    pub(super) fn new(term: &Term, variables: &[Name]) -> TermNames {
        let defined = term.subterms().filter_map(|term| match term.kind() {
            Kind::Def(definition) => Some(definition.name().clone()),
            _ => None,
        });
        let (scope, levels) = Default::default();
        let mut names = TermNames { scope, levels, defined: defined.collect(), patience: 1 << 20 };
        variables.iter().for_each(|name| names.enter(name));
        names
    }

    pub(super) fn of(&self, index: u32) -> Name {
        match self.scope.len().checked_sub(index as usize + 1) {
            Some(level) => self.scope[level].0.clone(),
            None => format!("#{}", index as usize - self.scope.len()).into(),
        }
    }

    pub(super) fn enter(&mut self, name: &Name) {
        let hidden = self.levels.insert(name.clone(), self.scope.len());
        self.scope.push((name.clone(), hidden));
    }

    pub(super) fn leave(&mut self) {
        match self.scope.pop() {
            Some((name, Some(hidden))) => self.levels.insert(name, hidden),
            Some((name, None)) => self.levels.remove(&name),
            None => None,
        };
    }

    /// A name for a binder whose scope is `bodies`.
    pub(super) fn choose(&mut self, hint: &Name, bodies: &[&Term]) -> Name {
        let depth = self.scope.len();
        let hidden = self.levels.get(hint).map(|level| (depth - level) as u32);
        let captures =
            hidden.is_some_and(|index| bodies.iter().any(|body| self.may_use(body, index)));
        if !captures && !self.defined.contains(hint) {
            return hint.clone();
        }
        candidates(hint, depth)
            .find(|name| self.is_free(name))
            .expect("the candidates never run out")
    }

    /// A name that from now on stands for one closed term, as a defined name does.
    pub(super) fn define(&mut self, hint: &Name) -> Name {
        let name = candidates(hint, self.defined.len())
            .find(|name| self.is_free(name))
            .expect("the candidates never run out");
        self.defined.insert(name.clone());
        name
    }

    fn is_free(&self, name: &Name) -> bool {
        !self.levels.contains_key(name) && !self.defined.contains(name)
    }

    fn may_use(&mut self, term: &Term, index: u32) -> bool {
        if term.scope() <= index {
            return false;
        }
        if term.scope() == index + 1 || self.patience == 0 {
            return true;
        }
        self.patience -= 1;
        let index = index + term.kind().binders();
        deep(|| term.kind().children().any(|child| self.may_use(child, index)))
    }
}

/// `hint` and then other names for a binder under `depth` others, without end.
pub fn candidates(hint: &Name, depth: usize) -> impl Iterator<Item = Name> {
    // A few primes read best. Numbering by depth then finds a name without a long search.
    let primed = (1..=2).map(move |primes| format!("{hint}{}", "'".repeat(primes)));
    let others = primed.chain((depth..).map(move |number| format!("{hint}_{number}")));
    std::iter::once(hint.clone()).chain(others.map(Name::from))
}
