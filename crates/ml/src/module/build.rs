//! Puts a module together, one item at a time.

use std::path::Path as FilePath;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tabulam_ml_syntax::Parsed;
use tabulam_ml_syntax::ast::{Claim, ItemKind, Namespace, Path};
use tabulam_syntax::{Diagnostic, Digest, Label, Name, ReadError, Span};

use super::scope::{Reach, Scope};
use super::{Legacy, Module, ModuleItem, suggest};
use crate::library::lacking::offered_by;
use crate::types::{Decl, Scheme, Sort};
use crate::typing::{ItemIdentity, Meaning, Problem, Subject, Typing};
use crate::unit::{Home, Surroundings, Target, Unit};
use crate::{Task, library};

/// Why an import brings no definitions.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ImportError {
    #[error("{0}")]
    Read(ReadError),
    #[error("the imports form a cycle that leads back to this file")]
    Cycle,
    #[error("an ML file can import only ML files")]
    OtherLanguage,
    #[error("this text is read without access to files")]
    NoFiles,
    #[error("it settles a weak type variable otherwise than the items above do")]
    WeakClash,
}

pub(crate) struct Builder<'a> {
    module: Module,
    infer: &'a dyn Fn(Subject) -> Arc<Typing>,
    file: Digest,
    /// How many items there have been of each likeness.
    repeats: FxHashMap<Digest, u32>,
    /// The offset and line of the last item.
    position: (usize, u32),
}

impl<'a> Builder<'a> {
    pub(crate) fn new(
        path: Arc<FilePath>,
        text: Arc<str>,
        infer: &'a dyn Fn(Subject) -> Arc<Typing>,
    ) -> Self {
        let file = Digest::of_hash(&path);
        let (items, diagnostics, scope, legacy) = Default::default();
        let module = Module { path, text, items, diagnostics, scope, legacy };
        Builder { module, infer, file, repeats: FxHashMap::default(), position: (0, 1) }
    }

    pub(crate) fn finish(mut self) -> Module {
        self.module.diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
        self.module
    }

    /// Records an error that belongs to no item.
    pub(crate) fn error(&mut self, code: &'static str, message: String) {
        let label =
            Label { path: self.module.path.clone(), span: Span::default(), message: String::new() };
        self.module.diagnostics.push(Diagnostic::new(code, message, label));
    }

    /// Brings into scope all that `import` defines and imports.
    pub(crate) fn include(&mut self, import: &Arc<Module>) -> Result<(), ImportError> {
        self.module.legacy.inherit(&import.legacy)?;
        let from = self.module.items.len();
        self.module.scope.include(&Target::Module(import.clone()), from, Reach::Exported);
        Ok(())
    }

    /// Adds the next item. `import` gives the module at a path.
    pub(crate) fn push(
        &mut self,
        parsed: Parsed,
        import: impl FnOnce(&str) -> Result<Arc<Module>, ImportError>,
    ) {
        let item = parsed.item.clone();
        let mut unit = Unit::new(parsed, Home::File(self.module.path.clone()), self);
        self.suggest(&mut unit);
        let mut lemmas = Vec::new();
        match &item.kind {
            ItemKind::Claim(claim) => lemmas = self.lemmas(claim, &mut unit),
            ItemKind::Import(path, name) => {
                let brought = import(path).and_then(|import| match name {
                    None => self.include(&import),
                    Some(name) => {
                        self.module.legacy.inherit(&import.legacy)?;
                        self.define(Namespace::Module, &name.name, Target::Module(import));
                        Ok(())
                    }
                });
                if let Err(error) = brought {
                    unit.spoil("import", None, format!("cannot import \"{path}\": {error}"));
                }
            }
            _ => {}
        }
        self.add(Arc::new(unit), lemmas);
    }

    fn add(&mut self, unit: Arc<Unit>, lemmas: Vec<Arc<Task>>) {
        let (legacy, from) = (&self.module.legacy, self.module.items.len() + 1);
        let task = Task::new(&unit, legacy.effects.values(), lemmas, &legacy.layouts).map(Arc::new);
        let item = ModuleItem { line: self.line(unit.parsed.span), unit: unit.clone(), task };
        if let Some(label) = item.label() {
            self.module.legacy.labels.insert(label.into(), item.task().cloned());
        }
        match &unit.parsed.item.kind {
            ItemKind::Import(_, Some(name)) if unit.spoiled => {
                self.define(Namespace::Module, &name.name, Target::Lost(unit.clone()));
            }
            ItemKind::Import(_, None) if unit.spoiled => {
                self.module.scope.veil(&unit, None, Reach::Exported);
            }
            ItemKind::Open(name) => match unit.targets.iter().flatten().next() {
                Some(module) => self.module.scope.include(module, from, Reach::Private),
                None => self.module.scope.veil(&unit, offered_by(&name.name), Reach::Private),
            },
            ItemKind::Broken(outline) if outline.defines_more => {
                self.module.scope.veil(&unit, None, Reach::Exported);
                self.module.legacy.record(&unit);
            }
            ItemKind::Claim(_) => {}
            _ => self.module.legacy.record(&unit),
        }
        for (index, export) in unit.typing.exports.iter().enumerate() {
            self.define(export.namespace, &export.name, Target::Item(unit.clone(), index));
        }
        self.module.diagnostics.extend_from_slice(&unit.diagnostics);
        self.module.items.push(item);
    }

    fn define(&mut self, namespace: Namespace, name: &Name, target: Target) {
        let from = self.module.items.len() + 1;
        self.module.scope.define((namespace, name.clone()), target, from, Reach::Exported);
    }

    fn line(&mut self, span: Span) -> u32 {
        let (offset, line) = self.position;
        let newlines = self.module.text[offset..span.start as usize].matches('\n').count();
        self.position = (span.start as usize, line + newlines as u32);
        self.position.1
    }

    /// The claims that `using` offers, of those that could serve.
    fn lemmas(&self, claim: &Claim, unit: &mut Unit) -> Vec<Arc<Task>> {
        let mut lemmas = Vec::new();
        for (label, node) in &claim.options.using {
            let problem = match self.module.legacy.labels.get(label) {
                None => "no earlier claim has this label",
                Some(Some(lemma)) if !lemma.is_lemma() => {
                    "only an `assert` with `~` or `<~` can be a lemma"
                }
                Some(lemma) => {
                    lemmas.extend(lemma.clone());
                    continue;
                }
            };
            unit.spoil("option", Some(*node), format!("cannot use \"{label}\": {problem}"));
        }
        lemmas
    }

    /// Adds to each error of an unbound name what may have been meant. A flood of them is spared that.
    fn suggest(&self, unit: &mut Unit) {
        const WITH_SUGGESTIONS: usize = 100;
        let wanted = WITH_SUGGESTIONS.saturating_sub(self.module.diagnostics.len());
        for (error, diagnostic) in
            unit.typing.problems.iter().zip(&mut unit.diagnostics).take(wanted)
        {
            // After a line that is misread, a guess would lead astray.
            let is_misread = unit.parsed.warning.as_ref().is_some_and(|warning| {
                warning.problem.code() == "suspect-layout"
                    && warning.span.start <= diagnostic.primary.span.start
            });
            if !is_misread && let Problem::Unbound(namespace, path) = &error.problem {
                let (scope, item) = (&self.module.scope, &unit.parsed.item);
                diagnostic.notes.extend(suggest::for_unbound(scope, item, *namespace, path));
            }
        }
    }
}

impl Surroundings for Builder<'_> {
    fn lookup(&self, namespace: Namespace, path: &Path) -> Vec<Target> {
        Scope::lookup(&self.module.scope, namespace, path)
    }

    fn origin(&mut self, likeness: Digest) -> ItemIdentity {
        let repeats = self.repeats.entry(likeness).and_modify(|count| *count += 1).or_default();
        ItemIdentity { file: Some(self.file), repeats: *repeats }
    }

    fn infer(&self, subject: Subject) -> Arc<Typing> {
        (self.infer)(subject)
    }

    fn settled(&self, scheme: Scheme) -> Scheme {
        scheme.settled(&self.module.legacy.solutions)
    }
}

impl Legacy {
    fn record(&mut self, unit: &Arc<Unit>) {
        if unit.runs && unit.has_state() {
            self.effects.insert(unit.digest, unit.clone());
        }
        if !unit.spoiled {
            self.solutions.extend(unit.typing.solved.iter().cloned());
            for export in &unit.typing.exports {
                match &export.meaning {
                    Meaning::Type(decl) => self.declare(decl),
                    Meaning::Member(decls) if decls[0].sort == Sort::Exception => {
                        self.declare(&decls[0])
                    }
                    _ => {}
                }
            }
        }
    }

    fn inherit(&mut self, other: &Legacy) -> Result<(), ImportError> {
        if other
            .solutions
            .iter()
            .any(|(id, ty)| self.solutions.get(id).is_some_and(|own| own != ty))
        {
            return Err(ImportError::WeakClash);
        }
        self.effects.extend(other.effects.clone());
        self.solutions.extend(other.solutions.clone());
        self.labels.extend(other.labels.clone());
        other.declarations.values().flatten().for_each(|decl| self.declare(decl));
        Ok(())
    }

    fn declare(&mut self, decl: &Decl) {
        let likeness = match decl.sort {
            Sort::Alias => return,
            Sort::Exception => Digest::of_hash(&decl.name),
            Sort::Variant | Sort::Record => decl.shape,
        };
        let alike = self.declarations.entry(likeness).or_default();
        if alike.contains(decl) {
            return;
        }
        if decl.sort == Sort::Exception {
            let earlier = alike.len() + usize::from(library_has_exception(&decl.name));
            if earlier > 0 {
                self.layouts.number(decl, earlier);
            }
        } else if let Some(other) = alike.iter().find(|other| other.disputes(decl)) {
            self.layouts.dispute(other);
        }
        alike.push(decl.clone());
    }
}

fn library_has_exception(name: &Name) -> bool {
    let meaning = library::find(Namespace::Constructor, name).map(|target| target.meaning());
    matches!(meaning, Some(Meaning::Member(decls)) if decls[0].sort == Sort::Exception)
}
