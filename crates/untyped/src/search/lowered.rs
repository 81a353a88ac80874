//! The terms of the search: the equations and derivations read the source term, and the core term
//! beside it has the free variables.

use tabulam_core::{self as core, Shapes};
use tabulam_syntax::{Kind, Term};
use tabulam_tabling::Searchable;

#[derive(Clone)]
pub(crate) struct Lowered {
    pub(super) source: Term,
    core: core::Term,
}

impl Lowered {
    pub(super) fn new(source: &Term) -> Lowered {
        Lowered { source: source.clone(), core: core::lower(source, Shapes::Plain) }
    }

    /// What a defined name stands for.
    pub(super) fn defined(&self) -> Lowered {
        match (self.source.kind(), self.core.kind()) {
            (Kind::Def(source), core::Kind::Def(core)) => {
                Lowered { source: source.body().clone(), core: core.body().clone() }
            }
            _ => unreachable!("the term is a defined name"),
        }
    }
}

impl Searchable for Lowered {
    fn core(&self) -> &core::Term {
        &self.core
    }

    fn children(&self) -> impl Iterator<Item = Lowered> {
        let pairs = self.source.kind().children().zip(self.core.children());
        pairs.map(|(source, core)| Lowered { source: source.clone(), core })
    }

    fn address(&self) -> usize {
        self.source.address()
    }
}
