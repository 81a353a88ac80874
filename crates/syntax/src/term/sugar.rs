//! `let` and `rec`, which are no forms of their own but can be told again.

use std::sync::LazyLock;

use super::{Kind, Term};
use crate::{Name, NodeId};

static Z: LazyLock<Term> = LazyLock::new(|| {
    let again = Term::app(Term::app(Term::var(1), Term::var(1)), Term::var(0));
    let half = Term::lam("x", Term::app(Term::var(1), Term::lam("v", again)));
    Term::lam("f", Term::app(half.clone(), half))
});

impl Term {
    /// `\f. (\x. f (\v. x x v)) (\x. f (\v. x x v))`, through which `rec` recurs.
    pub fn z() -> Term {
        Z.clone()
    }

    /// `\name. body`, as the function of a `let`.
    pub(crate) fn let_function(origin: NodeId, name: Name, body: Term) -> Term {
        Term::with_spelling(Some(origin), Kind::Lam(name, body), true)
    }

    /// The name, value and body of `(\x. body) value`, if it was written `let x = value in body`.
    pub fn as_let(&self) -> Option<(&Name, &Term, &Term)> {
        let Kind::App(function, value) = self.kind() else { return None };
        let Kind::Lam(name, body) = function.kind() else { return None };
        function.0.from_let.then_some((name, value, body))
    }

    /// The name and body of `Z (\f. body)`, if it was written with `rec`.
    pub fn as_rec(&self) -> Option<(&Name, &Term)> {
        let Kind::App(z, generator) = self.kind() else { return None };
        let Kind::Lam(name, body) = generator.kind() else { return None };
        (z.address() == Z.address()).then_some((name, body))
    }
}
