//! Terms with named free variables.

use super::Term;
use crate::Name;

/// A term together with the names of its free variables, outermost first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Open {
    /// The last of these is variable 0.
    pub variables: Vec<Name>,
    /// The term.
    pub term: Term,
}

impl Open {
    /// A term with no free variable.
    pub fn closed(term: Term) -> Open {
        Open { variables: Vec::new(), term }
    }

    /// Both terms over one list of variables, in which equal names are the same variable.
    pub fn align(&self, other: &Open) -> (Vec<Name>, Term, Term) {
        let all: indexmap::IndexSet<&Name> =
            self.variables.iter().chain(&other.variables).collect();
        let reindex = |open: &Open| {
            open.term.substitute(|index| {
                let name = &open.variables[open.variables.len() - 1 - index as usize];
                let level = all.get_index_of(name).expect("every name was collected");
                Term::var((all.len() - 1 - level) as u32)
            })
        };
        (all.iter().copied().cloned().collect(), reindex(self), reindex(other))
    }
}
