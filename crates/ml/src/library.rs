//! The standard library, written in ML. A module is parsed when a file first names it, and an item
//! is typed when a file first mentions it, so what a file does not reach costs nothing.

pub(crate) mod lacking;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use tabulam_ml_syntax::ast::{ItemKind, Namespace, Path};
use tabulam_ml_syntax::{Dialect, Parsed, read};
use tabulam_syntax::Name;

use crate::types::Decl;
use crate::typing::Meaning;
use crate::unit::{Home, Surroundings, Target, Unit};

/// A module of the library.
pub(crate) struct Library {
    pub(crate) name: &'static str,
    text: &'static str,
    contents: OnceLock<Contents>,
}

struct Contents {
    items: Vec<(Parsed, OnceLock<Arc<Unit>>)>,
    /// The item that defines each name. No module defines one twice.
    names: FxHashMap<(Namespace, Name), usize>,
}

/// The first is open in every file.
static MODULES: [Library; 11] = [
    Library::new("Stdlib", include_str!("library/stdlib.ml")),
    Library::new("List", include_str!("library/list.ml")),
    Library::new("Char", include_str!("library/char.ml")),
    Library::new("String", include_str!("library/string.ml")),
    Library::new("Option", include_str!("library/option.ml")),
    Library::new("Int", include_str!("library/int.ml")),
    Library::new("Fun", include_str!("library/fun.ml")),
    Library::new("Bool", include_str!("library/bool.ml")),
    Library::new("Result", include_str!("library/result.ml")),
    Library::new("Either", include_str!("library/either.ml")),
    Library::new("Seq", include_str!("library/seq.ml")),
];

pub(crate) fn stdlib() -> &'static Library {
    &MODULES[0]
}

/// What a name means where no file defines it.
pub(crate) fn find(namespace: Namespace, name: &Name) -> Option<Target> {
    let name_of_module = if name == "Pervasives" { "Stdlib" } else { name };
    match MODULES.iter().find(|module| module.name == name_of_module) {
        Some(module) if namespace == Namespace::Module => Some(Target::Library(module)),
        _ => stdlib().find(namespace, name),
    }
}

/// A type that the syntax itself needs.
pub(crate) fn built_in(name: &str) -> Decl {
    match stdlib().find(Namespace::Type, &name.into()).map(|target| target.meaning()) {
        Some(Meaning::Type(decl)) => decl,
        _ => unreachable!("the library declares `{name}`"),
    }
}

impl Library {
    const fn new(name: &'static str, text: &'static str) -> Library {
        Library { name, text, contents: OnceLock::new() }
    }

    /// What a name of this module means to a user.
    pub(crate) fn find(&'static self, namespace: Namespace, name: &Name) -> Option<Target> {
        let own = self.find_above(usize::MAX, namespace, name).filter(|_| !name.starts_with('_'));
        let lacking = || lacking::feature(self.name, namespace, name).map(Meaning::Lacking);
        own.or_else(|| lacking().map(Target::Given))
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &(Namespace, Name)> {
        self.contents().names.keys().filter(|(_, name)| !name.starts_with('_'))
    }

    /// The names that OCaml's module has and this one lacks.
    pub(crate) fn lacking(&self) -> impl Iterator<Item = (Namespace, Name)> {
        lacking::variables(self.name).map(|name| (Namespace::Value, name.into()))
    }

    fn find_above(
        &'static self,
        limit: usize,
        namespace: Namespace,
        name: &Name,
    ) -> Option<Target> {
        let contents = self.contents();
        let index =
            *contents.names.get(&(namespace, name.clone())).filter(|index| **index < limit)?;
        let (parsed, unit) = &contents.items[index];
        let unit = unit.get_or_init(|| {
            let unit = Unit::new(parsed.clone(), Home::Library(self.name), &mut Above(self, index));
            assert!(unit.diagnostics.is_empty() && !unit.spoiled, "{name}: {:?}", unit.diagnostics);
            Arc::new(unit)
        });
        let mut exports = unit.typing.exports.iter();
        let export =
            exports.position(|export| export.namespace == namespace && export.name == *name)?;
        Some(Target::Item(unit.clone(), export))
    }

    fn contents(&self) -> &Contents {
        self.contents.get_or_init(|| {
            let (items, mut names) = (read(self.text, Dialect::Library), FxHashMap::default());
            for (index, parsed) in items.iter().enumerate() {
                assert_eq!(parsed.error, None);
                names.extend(defined(parsed).into_iter().map(|key| (key, index)));
            }
            Contents {
                items: items.into_iter().map(|item| (item, OnceLock::new())).collect(),
                names,
            }
        })
    }
}

/// The names of an item, which in the library show without typing it.
fn defined(Parsed { item, .. }: &Parsed) -> Vec<(Namespace, Name)> {
    match &item.kind {
        ItemKind::Let(bound) => {
            let names = bound.bindings.iter().filter_map(|(pattern, _)| item.variable(*pattern));
            names.map(|(_, name)| (Namespace::Value, name.clone())).collect()
        }
        ItemKind::External(ident, ..) => vec![(Namespace::Value, ident.name.clone())],
        ItemKind::Exception(variant) => vec![(Namespace::Constructor, variant.name.name.clone())],
        ItemKind::Types { declarations, .. } => {
            let (namespace, members) = declarations[0].body.members();
            let members = members.into_iter().map(|member| (namespace, member.name.clone()));
            members.chain([(Namespace::Type, declarations[0].name.name.clone())]).collect()
        }
        _ => Vec::new(),
    }
}

/// What the item at some place in a module of the library sees.
struct Above(&'static Library, usize);

impl Surroundings for Above {
    fn lookup(&self, namespace: Namespace, Path { module, name }: &Path) -> Vec<Target> {
        Vec::from_iter(match module {
            Some(module) => MODULES
                .iter()
                .find(|own| own.name == module)
                .and_then(|own| own.find(namespace, name)),
            None if self.0.name == "Stdlib" => self.0.find_above(self.1, namespace, name),
            None => (self.0.find_above(self.1, namespace, name))
                .or_else(|| stdlib().find_above(usize::MAX, namespace, name)),
        })
    }
}
