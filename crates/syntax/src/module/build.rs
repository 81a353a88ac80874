//! Puts a module together, one item at a time.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Module, ModuleItem, problem_at};
use crate::ast::ItemKind;
use crate::parser::Parsed;
use crate::problem::Problem;
use crate::resolve::{Resolution, Visible};
use crate::{Diagnostic, Label, Language, Name, Namespace, ReadError, Span};

/// Why an import brings no definitions.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ImportError {
    #[error("cannot import \"{0}\": {1}")]
    Read(String, ReadError),
    #[error("cannot import \"{0}\": the imports form a cycle that leads back to this file")]
    Cycle(String),
    #[error("a `.{}` file can import only `.{}` files", .0.extension(), .0.extension())]
    OtherLanguage(Language),
    #[error("this text is read without access to files, so it cannot import")]
    NoFiles,
}

pub(crate) struct Builder {
    module: Module,
    imported: FxHashSet<*const Module>,
    /// The offset and line of the last item.
    position: (usize, u32),
}

impl Builder {
    pub(crate) fn new(path: Arc<Path>, language: Language, text: Arc<str>) -> Builder {
        let module = Module {
            path,
            language,
            text,
            items: Vec::new(),
            names: Default::default(),
            imports: Vec::new(),
            incomplete: false,
            diagnostics: Vec::new(),
        };
        Builder { module, imported: FxHashSet::default(), position: (0, 1) }
    }

    /// Records that the file itself has no text.
    pub(crate) fn unreadable(&mut self, error: &ReadError) {
        self.error("unreadable", Span::default(), format!("cannot read this file: {error}"));
    }

    /// Brings into scope what `import` defines and imports.
    pub(crate) fn import(&mut self, span: Span, import: Result<&Arc<Module>, ImportError>) {
        let language = self.module.language;
        let checked = import.and_then(|import| {
            if import.language == language {
                Ok(import)
            } else {
                Err(ImportError::OtherLanguage(language))
            }
        });
        let import = match checked {
            Ok(import) => import,
            Err(error) => {
                self.module.incomplete = true;
                let code =
                    if let ImportError::Cycle(_) = error { "import-cycle" } else { "import" };
                self.error(code, span, error.to_string());
                return;
            }
        };
        self.module.incomplete |= import.incomplete;
        let reached = import.imports.iter().chain([import]);
        let new: Vec<_> =
            reached.filter(|module| self.imported.insert(Arc::as_ptr(module))).cloned().collect();
        if !self.module.imports.is_empty() || !self.module.names.is_empty() {
            for (namespace, name) in new.iter().flat_map(|module| module.names.keys()) {
                self.report_if_defined(span, *namespace, name);
            }
        }
        self.module.imports.extend(new);
    }

    /// What the names that `parsed` mentions stand for at this point of the file.
    pub(crate) fn visible(&self, parsed: &Parsed) -> Visible {
        let found =
            parsed.item.mentions().map(|(_, namespace, name)| self.module.lookup(namespace, name));
        Visible(found.map(|found| found.map(|(_, item)| item.resolved().clone())).collect())
    }

    pub(crate) fn push(&mut self, span: Span, parsed: Arc<Parsed>, resolution: Arc<Resolution>) {
        let (offset, line) = self.position;
        let passed = self.module.text[offset..span.start as usize]
            .bytes()
            .filter(|byte| *byte == b'\n')
            .count();
        self.position = (span.start as usize, line + passed as u32);
        let item = ModuleItem { span, line: self.position.1, parsed, resolution };

        self.module.incomplete |= item.syntax().kind == ItemKind::BrokenImport;
        self.report_errors(&item);
        if let Some((namespace, ident)) = item.syntax().defines()
            && !self.report_if_defined(item.span_of(ident.node), namespace, &ident.name)
        {
            self.module.names.insert((namespace, ident.name.clone()), self.module.items.len());
        }
        self.module.items.push(item);
    }

    pub(crate) fn finish(mut self) -> Module {
        self.module.diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
        self.module.items.shrink_to_fit();
        self.module
    }

    fn report_errors(&mut self, item: &ModuleItem) {
        for (span, problem) in &item.parsed.errors {
            let diagnostic = problem_at(self.label(span.moved(item.span.start)), problem);
            self.module.diagnostics.push(diagnostic);
        }
        let mut unbound = FxHashSet::default();
        for (site, problem) in &item.resolution.errors {
            if let Problem::Unbound { namespace, name } = problem
                && (self.module.incomplete || !unbound.insert((namespace, name)))
            {
                continue;
            }
            let diagnostic =
                self.module.diagnose(item, site, problem, self.module.diagnostics.len());
            self.module.diagnostics.push(diagnostic);
        }
    }

    fn report_if_defined(&mut self, span: Span, namespace: Namespace, name: &Name) -> bool {
        let Some((module, item)) = self.module.lookup(namespace, name) else { return false };
        let first =
            item.syntax().defines().map_or(item.span, |(_, ident)| item.span_of(ident.node));
        let first =
            Label { path: module.path.clone(), span: first, message: "first defined here".into() };
        self.error("duplicate-name", span, format!("`{name}` is already defined"))
            .secondary
            .push(first);
        true
    }

    fn label(&self, span: Span) -> Label {
        Label { path: self.module.path.clone(), span, message: String::new() }
    }

    fn error(&mut self, code: &'static str, span: Span, message: String) -> &mut Diagnostic {
        let primary = self.label(span);
        self.module.diagnostics.push_mut(Diagnostic {
            code,
            message,
            primary,
            secondary: Vec::new(),
            notes: Vec::new(),
        })
    }
}
