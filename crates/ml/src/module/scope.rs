//! The names that a file sees. A later definition hides an earlier one.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tabulam_ml_syntax::ast::{ItemKind, Namespace, Path};
use tabulam_ml_syntax::is_operator;
use tabulam_syntax::{Label, Name};

use crate::library;
use crate::library::lacking::Names;
use crate::unit::{Target, Unit};

#[derive(Default)]
pub(super) struct Scope {
    /// All the meanings that each name has had, the latest last.
    names: IndexMap<(Namespace, Name), Vec<ScopeEntry>, FxBuildHasher>,
    /// The latest last, and no two of one reach and extent.
    veils: Vec<Veil>,
    /// How many entries and veils there have been.
    clock: usize,
}

/// An `import`, `open` or `include` that failed. It spoils every name that it may have been meant
/// to hide, lest a claim be decided with the wrong definition.
struct Veil {
    unit: Arc<Unit>,
    /// What it would have brought, if that is known.
    names: Option<Names>,
    time: usize,
    reach: Reach,
}

struct ScopeEntry {
    target: Target,
    /// The first item that sees it.
    from: usize,
    time: usize,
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

impl Reach {
    /// Whether those whom `other` reaches see a name of this reach.
    fn includes(self, other: Reach) -> bool {
        self == Reach::Exported || other == Reach::Private
    }
}

impl Veil {
    fn target(&self) -> Target {
        Target::Lost(self.unit.clone())
    }
}

impl Scope {
    pub(super) fn define(
        &mut self,
        key: (Namespace, Name),
        target: Target,
        from: usize,
        reach: Reach,
    ) {
        self.clock += 1;
        let entries = self.names.entry(key).or_default();
        // A file may be imported along many ways.
        if let (Some(last), Target::Item(unit, export)) = (entries.last_mut(), &target)
            && matches!(&last.target, Target::Item(own, index) if Arc::ptr_eq(own, unit) && index == export)
            && last.reach == reach
        {
            last.time = self.clock;
            return;
        }
        entries.push(ScopeEntry { target, from, time: self.clock, reach });
    }

    /// Notes that `unit` failed to bring in `names`, or names that are not known.
    pub(super) fn veil(&mut self, unit: &Arc<Unit>, names: Option<Names>, reach: Reach) {
        self.clock += 1;
        self.veils.retain(|veil| (veil.names, veil.reach) != (names, reach));
        self.veils.push(Veil { unit: unit.clone(), names, time: self.clock, reach });
    }

    /// Brings in the names of a module.
    pub(super) fn include(&mut self, module: &Target, from: usize, reach: Reach) {
        let mut keys = names_in(module);
        match module {
            Target::Library(library) => keys.extend(library.lacking()),
            Target::Module(module) => {
                for veil in module.scope.veils.iter().filter(|it| it.reach == Reach::Exported) {
                    self.veil(&veil.unit, veil.names, reach);
                }
            }
            Target::Item(unit, _) | Target::Lost(unit) if inside(unit).is_none() => {
                self.veil(unit, None, reach);
            }
            _ => {}
        }
        for key in keys {
            for target in within(module, key.0, &key.1).into_iter().rev() {
                self.define(key.clone(), target, from, reach);
            }
        }
    }

    pub(super) fn lookup(&self, namespace: Namespace, Path { module, name }: &Path) -> Vec<Target> {
        if let Some(module) = module {
            let module = self.lookup(Namespace::Module, &Path::plain(module.clone()));
            return module.first().map_or(Vec::new(), |module| within(module, namespace, name));
        }
        let mut targets = self.own(namespace, name, Reach::Private);
        if targets.is_empty() || namespace == Namespace::Field {
            let veil = self.latest_veil(name, Reach::Private);
            // Hardly a module hides the library's types, constructors or operators.
            let may_be_hidden =
                namespace == Namespace::Value && !is_operator(name) && veil.is_some();
            let built_in = library::find(namespace, name).filter(|_| !may_be_hidden);
            targets.extend(built_in.or_else(|| veil.map(Veil::target)));
        }
        targets
    }

    fn own(&self, namespace: Namespace, name: &Name, least: Reach) -> Vec<Target> {
        let entries = self.names.get(&(namespace, name.clone())).into_iter().flatten().rev();
        let entries = entries.filter(|entry| entry.reach.includes(least));
        // The other fields of a record tell which of the types with this field is meant.
        let wanted = if namespace == Namespace::Field { 16 } else { 1 };
        let veil = self.latest_veil(name, least).filter(|_| namespace != Namespace::Module);
        let targets = entries.take(wanted).map(|entry| match veil {
            Some(veil) if veil.time > entry.time => veil.target(),
            _ => entry.target.clone(),
        });
        targets.collect()
    }

    fn latest_veil(&self, name: &str, least: Reach) -> Option<&Veil> {
        let covers = |veil: &Veil| veil.names.is_none_or(|names| names.contains(name));
        self.veils.iter().rfind(|veil| veil.reach.includes(least) && covers(veil))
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
        _ => module.unit().and_then(|unit| inside(unit)).map_or(Vec::new(), Vec::from),
    }
}

/// The names in a module that could not be read, if they show.
fn inside(unit: &Unit) -> Option<&[(Namespace, Name)]> {
    match &unit.parsed.item.kind {
        ItemKind::Broken(outline) => outline.inside.as_deref(),
        _ => None,
    }
}

fn within(module: &Target, namespace: Namespace, name: &Name) -> Vec<Target> {
    match module {
        Target::Module(module) => match module.scope.own(namespace, name, Reach::Exported) {
            none if none.is_empty() => {
                Vec::from_iter(module.scope.latest_veil(name, Reach::Exported).map(Veil::target))
            }
            targets => targets,
        },
        Target::Library(library) => Vec::from_iter(library.find(namespace, name)),
        Target::Item(unit, _) | Target::Lost(unit) => vec![Target::Lost(unit.clone())],
        Target::Given(_) => vec![module.clone()],
    }
}
