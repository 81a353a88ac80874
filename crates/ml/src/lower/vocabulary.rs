//! Terms that a prover writes about a relation, such as a client that tells its sides apart.

use std::sync::Arc;

use indexmap::IndexSet;
use tabulam_core::Term;
use tabulam_ml_syntax::ast::{Namespace, Path};
use tabulam_ml_syntax::{Dialect, read};

use crate::types::{Decl, Layouts, Scheme, Sort};
use crate::typing::Meaning;
use crate::unit::{Home, Surroundings, Target, Unit};
use crate::{Goal, Task, library};

/// The library, and the declared types that a relation reaches.
pub(crate) struct Vocabulary {
    /// Where two share a name, the first has it.
    declarations: IndexSet<Decl>,
    layouts: Layouts,
}

impl Vocabulary {
    /// The declarations in the `types` of the variables and the sides come before the others.
    pub(super) fn new<'s>(
        types: impl Iterator<Item = &'s Scheme>,
        all: &'s IndexSet<Decl>,
        layouts: &Layouts,
    ) -> Vocabulary {
        let declarations = types.flat_map(Scheme::declarations).chain(all).cloned().collect();
        Vocabulary { declarations, layouts: layouts.clone() }
    }

    pub(crate) fn compile(&self, text: &str) -> Result<Term, String> {
        let Ok([parsed]) = <[_; 1]>::try_from(read(text, Dialect::Plain)) else {
            return Err("expected one term".into());
        };
        let unit = Arc::new(Unit::new(parsed, Home::Library("Stdlib"), &mut &*self));
        if let Some(error) = unit.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            return Err(error.message.clone());
        }
        match Task::new(&unit, [].iter(), Vec::new(), &self.layouts).map(|task| task.lower()) {
            Some(Goal::Term(term)) => Ok(term),
            _ => Err("expected a term".into()),
        }
    }
}

impl Surroundings for &Vocabulary {
    fn lookup(&self, namespace: Namespace, Path { module, name }: &Path) -> Vec<Target> {
        if let Some(module) = module {
            let Some(Target::Library(module)) = library::find(Namespace::Module, module) else {
                return Vec::new();
            };
            return Vec::from_iter(module.find(namespace, name));
        }
        let declared = self.declarations.iter().filter_map(|decl| match (namespace, decl.sort) {
            (Namespace::Type, Sort::Variant | Sort::Record) if decl.name == *name => {
                Some(Meaning::Type(decl.clone()))
            }
            (Namespace::Field, Sort::Record)
            | (Namespace::Constructor, Sort::Variant | Sort::Exception) => {
                decl.position(name).map(|_| Meaning::Member(vec![decl.clone()]))
            }
            _ => None,
        });
        declared.map(Target::Given).chain(library::find(namespace, name)).collect()
    }
}

impl std::fmt::Debug for Vocabulary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.declarations.fmt(f)
    }
}
