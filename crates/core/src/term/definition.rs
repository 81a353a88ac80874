//! Named terms, which are compared by digest and never expanded.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock, Weak};

use tabulam_syntax::{Digest, Name};

use super::Term;

/// A closed term with a name. Equal definitions have equal [`Digest`]s.
///
/// An engine may evaluate the body once or at each use. So evaluating it must leave no cell in its
/// result, though it may be a function that makes cells when it is called.
#[derive(Clone)]
pub struct Definition(Arc<Named>);

/// A [`Definition`] that is not kept alive.
#[derive(Default)]
pub(crate) struct WeakDefinition(Weak<Named>);

struct Named {
    name: Name,
    body: LazyLock<Term, Box<dyn FnOnce() -> Term + Send>>,
    digest: Digest,
}

impl Definition {
    /// Gives `body` a name, unless it has a free variable. The name is also the owner of the
    /// [`Site`](tabulam_syntax::Site)s within it.
    pub fn new(name: impl Into<Name>, body: Term) -> Option<Definition> {
        let name = name.into();
        let digest = Digest::of_hash((&name, body.digest().as_bytes()));
        body.is_closed().then(|| Definition::deferred(name, digest, || body))
    }

    /// A definition whose body is made when it is first asked for.
    pub(crate) fn deferred(
        name: Name,
        digest: Digest,
        body: impl FnOnce() -> Term + Send + 'static,
    ) -> Definition {
        Definition(Arc::new(Named { name, body: LazyLock::new(Box::new(body)), digest }))
    }

    pub(crate) fn downgrade(&self) -> WeakDefinition {
        WeakDefinition(Arc::downgrade(&self.0))
    }

    /// The name.
    pub fn name(&self) -> &Name {
        &self.0.name
    }

    /// The closed term.
    pub fn body(&self) -> &Term {
        &self.0.body
    }

    /// Covers the definition and every definition that it reaches.
    pub fn digest(&self) -> &Digest {
        &self.0.digest
    }
}

impl WeakDefinition {
    pub(crate) fn upgrade(&self) -> Option<Definition> {
        self.0.upgrade().map(Definition)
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
