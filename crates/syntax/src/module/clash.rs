//! Names with two definitions. Whichever one a claim took, its writer may have meant the other.

use std::path::Path;
use std::sync::Arc;

use super::{Module, ModuleItem};
use crate::resolve::Resolution;
use crate::{Diagnostic, Label, Resolved, Span};

impl Module {
    /// Reports it, and returns true, if the name that `second` defines in the file at `path` has a
    /// definition already. `import` is the item that brings it in, if there is one.
    pub(super) fn report_clash(
        &mut self,
        path: &Arc<Path>,
        second: &ModuleItem,
        import: Option<Span>,
    ) -> bool {
        let Some((namespace, ident)) = second.syntax().defines() else { return false };
        let Some((module, first)) = self.lookup(namespace, &ident.name) else {
            return false;
        };
        let name_of = |item: &ModuleItem| {
            item.syntax().defines().map_or(item.span, |(_, ident)| item.span_of(ident.node))
        };
        let again = Label {
            path: path.clone(),
            span: name_of(second),
            message: "defined again here".into(),
        };
        let mut secondary = vec![module.label(name_of(first), "first defined here"), again];
        let primary = import.map_or_else(|| secondary.remove(1), |span| self.label(span, ""));
        let digests = [first, second].map(|item| item.resolved().digest().copied());
        self.clashing.extend(digests.into_iter().flatten());
        self.diagnostics.push(Diagnostic {
            secondary,
            notes: vec![
                "a claim or term that reaches this name has no result until one is removed".into(),
            ],
            ..Diagnostic::new(
                "duplicate-name",
                format!("`{}` is already defined", ident.name),
                primary,
            )
        });
        true
    }

    /// Marks as broken each item that reaches a name with two definitions, even one that comes
    /// before the second, or gets there through an import that sees only one.
    pub(super) fn spoil_users_of_clashes(&mut self) {
        if self.clashing.is_empty() {
            return;
        }
        let mut spoiled = self.clashing.clone();
        let mut is_spoiled = |item: &ModuleItem| {
            let reaches = item.definitions_used().any(|(_, _, digest)| spoiled.contains(digest));
            spoiled.extend(item.resolved().digest().filter(|_| reaches));
            reaches
        };
        self.imports.iter().flat_map(|module| &module.items).for_each(|item| _ = is_spoiled(item));
        for item in self.items.iter_mut().filter(|item| is_spoiled(item)) {
            let uses = item.resolution.uses.clone();
            item.resolution =
                Arc::new(Resolution { resolved: Resolved::Broken, uses, errors: Vec::new() });
        }
    }
}
