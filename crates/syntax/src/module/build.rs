//! Puts a module together, one item at a time.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Module, ModuleItem, problem_at};
use crate::ast::ItemKind;
use crate::parser::{Guess, Parsed};
use crate::problem::Problem;
use crate::resolve::{Resolution, Visible, VisibleDefinition};
use crate::{Diagnostic, Language, Name, Namespace, ReadError, Span};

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

pub(crate) struct ModuleBuilder {
    module: Module,
    imported: FxHashSet<*const Module>,
    /// The offset and line of the last item.
    position: (usize, u32),
}

impl ModuleBuilder {
    pub(crate) fn new(path: Arc<Path>, language: Language, text: Arc<str>) -> ModuleBuilder {
        let module = Module {
            path,
            language,
            text,
            items: Vec::new(),
            names: Default::default(),
            imports: Vec::new(),
            labels: Default::default(),
            clashing: Default::default(),
            incomplete: false,
            diagnostics: Vec::new(),
        };
        ModuleBuilder { module, imported: FxHashSet::default(), position: (0, 1) }
    }

    /// Records that the file itself has no text.
    pub(crate) fn unreadable(&mut self, error: &ReadError) {
        self.error("unreadable", Span::default(), format!("cannot read this file: {error}"));
    }

    /// Brings into scope what `import` defines and imports. A prelude has an empty `span`.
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
        self.module.clashing.extend(&import.clashing);
        let reached = import.imports.iter().chain([import]);
        let new: Vec<_> =
            reached.filter(|module| self.imported.insert(Arc::as_ptr(module))).cloned().collect();
        if !self.module.imports.is_empty() || !self.module.names.is_empty() {
            for module in &new {
                for &index in module.names.values() {
                    let place = Some(span).filter(|span| *span != Span::default());
                    self.module.report_clash(&module.path, &module.items[index], place);
                }
            }
        }
        self.module.imports.extend(new);
    }

    /// Parses the next item until `parse`, told which guesses are wrong, makes no wrong one.
    pub(crate) fn parse(&self, mut parse: impl FnMut(&[Guess]) -> Arc<Parsed>) -> Arc<Parsed> {
        let is_wrong = |guess: &&Guess| match guess {
            Guess::Undefined(namespace, name) => self.definition(*namespace, name).is_some(),
            Guess::TakesArguments(name) => self
                .definition(Namespace::Type, name)
                .is_some_and(|alias| alias.syntax().type_parameters().is_empty()),
        };
        let mut wrong = Vec::new();
        loop {
            let (parsed, known) = (parse(&wrong), wrong.len());
            wrong.extend(parsed.guesses.iter().filter(is_wrong).cloned());
            if wrong.len() == known {
                return parsed;
            }
        }
    }

    /// What the names and labels that `parsed` mentions stand for at this point of the file.
    pub(crate) fn visible(&self, parsed: &Parsed) -> Visible {
        let names = parsed.item.mentions().map(|(_, namespace, name)| {
            self.definition(namespace, name).map(|item| VisibleDefinition {
                resolved: item.resolved().clone(),
                type_parameters: item.syntax().type_parameters().len(),
            })
        });
        let labels = parsed.item.relating().into_iter().flat_map(|relating| &relating.lemmas);
        let labelled = labels.map(|(label, _)| {
            self.module.labelled(label).map(|claim| claim.resolved().clone()).collect()
        });
        Visible { names: names.collect(), labelled: labelled.collect() }
    }

    fn definition(&self, namespace: Namespace, name: &Name) -> Option<&ModuleItem> {
        self.module.lookup(namespace, name).map(|(_, item)| item)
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
        let index = self.module.items.len();
        if let Some((namespace, ident)) = item.syntax().defines()
            && !self.module.report_clash(&self.module.path.clone(), &item, None)
        {
            self.module.names.insert((namespace, ident.name.clone()), index);
        }
        if let Some(label) = item.syntax().label() {
            self.module.labels.entry(label.into()).or_default().push(index);
        }
        self.module.items.push(item);
    }

    pub(crate) fn finish(mut self) -> Module {
        self.module.spoil_users_of_clashes();
        self.module.diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
        self.module.items.shrink_to_fit();
        self.module
    }

    fn report_errors(&mut self, item: &ModuleItem) {
        for (span, problem) in &item.parsed.errors {
            let diagnostic =
                problem_at(self.module.label(span.moved(item.span.start), ""), problem);
            self.module.diagnostics.push(diagnostic);
        }
        let mut unbound = FxHashSet::default();
        for (site, problem) in &item.resolution.errors {
            if matches!(problem, Problem::UnknownLabel(_)) && self.module.incomplete {
                continue;
            }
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

    fn error(&mut self, code: &'static str, span: Span, message: String) {
        let primary = self.module.label(span, "");
        self.module.diagnostics.push(Diagnostic::new(code, message, primary));
    }
}
