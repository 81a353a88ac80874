//! Named terms, which are compared by digest and never expanded.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Kind, Term};
use crate::{Digest, Name, tree};

/// A closed term with a name. Equal definitions have equal [`Digest`]s.
#[derive(Clone)]
pub struct Definition(Arc<(Name, Term, Digest)>);

impl Definition {
    /// Gives `body` a name, unless it has a free variable.
    pub fn new(name: impl Into<Name>, body: Term) -> Option<Definition> {
        let name = name.into();
        let digest = Digest::of_hash((&name, tree::digest(&body)));
        body.is_closed().then(|| Definition::with_digest(name, body, digest))
    }

    pub(crate) fn with_digest(name: Name, body: Term, digest: Digest) -> Definition {
        Definition(Arc::new((name, body, digest)))
    }

    /// The name.
    pub fn name(&self) -> &Name {
        &self.0.0
    }

    /// The closed term.
    pub fn body(&self) -> &Term {
        &self.0.1
    }

    /// Covers the definition and every definition that it reaches.
    pub fn digest(&self) -> &Digest {
        &self.0.2
    }

    /// The definitions that `terms` reach, those that they name themselves first.
    pub fn reached_from<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<&'a Definition> {
        let named = |term: &'a Term| {
            term.subterms().filter_map(|part| match part.kind() {
                Kind::Def(definition) => Some(definition),
                _ => None,
            })
        };
        let mut found: IndexSet<_, FxBuildHasher> = terms.into_iter().flat_map(named).collect();
        let mut searched = 0;
        while let Some(&definition) = found.get_index(searched) {
            found.extend(named(definition.body()));
            searched += 1;
        }
        found.into_iter().collect()
    }
}

impl PartialEq for Definition {
    fn eq(&self, other: &Definition) -> bool {
        self.digest() == other.digest()
    }
}

impl Eq for Definition {}

impl Hash for Definition {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest().hash(state);
    }
}

impl std::fmt::Debug for Definition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}
