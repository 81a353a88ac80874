//! A file as a whole: its items in order, the names in scope, and its errors.

mod build;
mod item;
mod scope;
mod suggest;

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use tabulam_ml_syntax::ast::Namespace;
use tabulam_ml_syntax::{Dialect, read};
use tabulam_syntax::{Diagnostic, Digest, Label, Name};

pub(crate) use build::{Builder, ImportError};
pub use item::{Defined, ItemKind, ModuleItem};

use self::scope::Scope;
use crate::Task;
use crate::types::{Decl, Layouts, Solutions};
use crate::unit::Unit;

/// A file that is read and typed.
pub struct Module {
    path: Arc<Path>,
    text: Arc<str>,
    items: Vec<ModuleItem>,
    diagnostics: Vec<Diagnostic>,
    scope: Scope,
    /// What its items and those of its imports leave to the items after them.
    legacy: Legacy,
}

/// What items pass on to later ones besides their names, whether or not an import has an `as`.
#[derive(Default)]
struct Legacy {
    /// The items that may read or write a top-level cell when they run, in order.
    effects: IndexMap<Digest, Arc<Unit>>,
    solutions: Solutions,
    /// The variants and records by shape, and the exceptions by name.
    declarations: IndexMap<Digest, Vec<Decl>>,
    layouts: Layouts,
    /// The latest claim with each label, unless it is spoiled.
    labels: FxHashMap<String, Option<Arc<Task>>>,
}

impl Module {
    /// Reads `text` as a `.tml` file, with no database. An `import` in it is an error.
    pub fn read(text: &str) -> Module {
        let infer = |subject: crate::typing::Subject| Arc::new(subject.infer());
        let mut builder = Builder::new(Path::new("<text>").into(), text.into(), &infer);
        for parsed in read(text, Dialect::Claims) {
            builder.push(parsed, |_| Err(ImportError::NoFiles));
        }
        builder.finish()
    }

    /// The file's path.
    pub fn path(&self) -> &Arc<Path> {
        &self.path
    }

    /// The decoded text that spans point into.
    pub fn text(&self) -> &Arc<str> {
        &self.text
    }

    /// The items, in order.
    pub fn items(&self) -> &[ModuleItem] {
        &self.items
    }

    /// The errors and warnings in this file, in order. Those of its imports are with the imports.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The names that `item` defines, with their types as the whole file leaves them.
    pub fn defined(&self, item: &ModuleItem) -> Vec<Defined> {
        item.defined(&self.legacy.solutions)
    }

    /// The names that the item at `index` sees, with where each is defined if that is in a file.
    pub fn visible(&self, index: usize) -> Vec<(Namespace, Name, Option<Label>)> {
        self.scope.visible(index)
    }
}

impl std::fmt::Debug for Module {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Module").field(&self.path).finish()
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        tabulam_syntax::deep(|| self.scope = Scope::default());
    }
}
