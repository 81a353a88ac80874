//! The names that a file sees. A later definition hides an earlier one.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tabulam_ml_syntax::ast::{ItemKind, Namespace, Path};
use tabulam_ml_syntax::is_operator;
use tabulam_syntax::{Label, Name};

use crate::library;
use crate::unit::{Target, Unit};

#[derive(Default)]
pub(super) struct Scope {
    /// All the meanings that each name has had, the latest last.
    names: IndexMap<(Namespace, Name), Vec<Entry>, FxBuildHasher>,
    /// An `import` that failed, and so may have been meant to define anything.
    pub(super) lost: Option<Arc<Unit>>,
}

struct Entry {
    target: Target,
    /// The first item that sees it.
    from: usize,
    reach: Reach,
}

/// Who sees a name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// The file and its importers.
    Exported,
    /// The file alone, as after `open`.
    Private,
}

impl Scope {
    pub(super) fn define(
        &mut self,
        key: (Namespace, Name),
        target: Target,
        from: usize,
        reach: Reach,
    ) {
        let entries = self.names.entry(key).or_default();
        // A file may be imported along many ways.
        if let (Some(last), Target::Item(unit, export)) = (entries.last(), &target)
            && matches!(&last.target, Target::Item(own, index) if Arc::ptr_eq(own, unit) && index == export)
            && last.reach == reach
        {
            return;
        }
        entries.push(Entry { target, from, reach });
    }

    /// Brings in the names of a module.
    pub(super) fn include(&mut self, module: &Target, from: usize, reach: Reach) {
        for key in names_in(module) {
            for target in within(module, key.0, &key.1).into_iter().rev() {
                self.define(key.clone(), target, from, reach);
            }
        }
        if let Target::Module(module) = module {
            self.lost = self.lost.take().or_else(|| module.scope.lost.clone());
        }
    }

    pub(super) fn lookup(&self, namespace: Namespace, Path { module, name }: &Path) -> Vec<Target> {
        if let Some(module) = module {
            let module = self.lookup(Namespace::Module, &Path::plain(module.clone()));
            return module.first().map_or(Vec::new(), |module| within(module, namespace, name));
        }
        let mut targets = self.own(namespace, name, Reach::Private);
        if targets.is_empty() || namespace == Namespace::Field {
            let may_be_hidden =
                namespace == Namespace::Value && !is_operator(name) && self.lost.is_some();
            let built_in = library::find(namespace, name).filter(|_| !may_be_hidden);
            targets.extend(built_in.or_else(|| self.lost.clone().map(Target::Lost)));
        }
        targets
    }

    fn own(&self, namespace: Namespace, name: &Name, least: Reach) -> Vec<Target> {
        let entries = self.names.get(&(namespace, name.clone())).into_iter().flatten().rev();
        let entries =
            entries.filter(|entry| least == Reach::Private || entry.reach == Reach::Exported);
        // The other fields of a record tell which of the types with this field is meant.
        let wanted = if namespace == Namespace::Field { 16 } else { 1 };
        entries.take(wanted).map(|entry| entry.target.clone()).collect()
    }

    /// The names that the item at `index` sees, the latest first, and then those of the library.
    pub(super) fn visible(&self, index: usize) -> Vec<(Namespace, Name, Option<Label>)> {
        let own = self.names.iter().rev().filter_map(|((namespace, name), entries)| {
            let entry = entries.iter().rfind(|entry| entry.from <= index)?;
            Some((*namespace, name.clone(), entry.target.place()))
        });
        let built_in = names_in(&Target::Library(library::stdlib())).into_iter();
        own.chain(built_in.map(|(namespace, name)| (namespace, name, None))).collect()
    }
}

/// The names that a module offers.
pub(super) fn names_in(module: &Target) -> Vec<(Namespace, Name)> {
    match module {
        Target::Module(module) => module.scope.names.keys().cloned().collect(),
        Target::Library(library) => {
            let mut names: Vec<_> = library.names().cloned().collect();
            names.sort();
            names
        }
        _ => match module.unit().map(|unit| &unit.parsed.item.kind) {
            Some(ItemKind::Broken(outline)) => {
                outline.inside.iter().map(|name| (Namespace::Value, name.clone())).collect()
            }
            _ => Vec::new(),
        },
    }
}

fn within(module: &Target, namespace: Namespace, name: &Name) -> Vec<Target> {
    match module {
        Target::Module(module) => match module.scope.own(namespace, name, Reach::Exported) {
            none if none.is_empty() => Vec::from_iter(module.scope.lost.clone().map(Target::Lost)),
            targets => targets,
        },
        Target::Library(library) => Vec::from_iter(library.find(namespace, name)),
        Target::Item(unit, _) | Target::Lost(unit) => vec![Target::Lost(unit.clone())],
        Target::Given(_) => vec![module.clone()],
    }
}
