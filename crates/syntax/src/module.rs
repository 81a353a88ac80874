//! A file as a whole: its items in order, the names in scope, and its errors.

mod build;
mod clash;
mod suggest;
mod suspect;
mod warn;

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use suspect::nearest;

pub(crate) use build::{ImportError, ModuleBuilder};

use crate::ast::{Item, ItemKind};
use crate::parser::{Parsed, parse};
use crate::problem::Problem;
use crate::resolve::{Resolution, resolve};
use crate::{
    Diagnostic, Digest, Label, Language, Name, Namespace, NodeId, Resolved, Site, Span, Term,
    layout,
};

/// A parsed file with its names resolved.
#[derive(Debug)]
pub struct Module {
    path: Arc<Path>,
    language: Language,
    text: Arc<str>,
    items: Vec<ModuleItem>,
    /// The index of the item that defines each of this file's own names.
    names: IndexMap<(Namespace, Name), usize, FxBuildHasher>,
    /// Every module that this one reaches, each after those that it imports.
    imports: Vec<Arc<Module>>,
    /// The indices of the claims with each label.
    labels: FxHashMap<String, Vec<usize>>,
    /// The definitions of names that have two, here or in an import.
    clashing: FxHashSet<Digest>,
    /// Whether a failed import may have left names out, so that "unbound" would mislead.
    incomplete: bool,
    diagnostics: Vec<Diagnostic>,
}

/// One item of a [`Module`].
#[derive(Debug)]
pub struct ModuleItem {
    span: Span,
    line: u32,
    parsed: Arc<Parsed>,
    resolution: Arc<Resolution>,
}

impl Module {
    /// Reads `text` with no database and no files. It sees the definitions of `imports`; an `import`
    /// in the text itself is an error.
    pub fn read(text: &str, language: Language, imports: &[Arc<Module>]) -> Module {
        let mut builder = ModuleBuilder::new(Path::new("<text>").into(), language, text.into());
        for module in imports {
            builder.import(Span::default(), Ok(module));
        }
        for span in layout::split(text) {
            let parsed =
                builder.parse(|wrong| Arc::new(parse(&text[span.range()], language, wrong)));
            if let ItemKind::Import(..) = parsed.item.kind {
                builder.import(span, Err(ImportError::NoFiles));
            }
            let resolution = Arc::new(resolve(&parsed, &builder.visible(&parsed)));
            builder.push(span, parsed, resolution);
        }
        builder.finish()
    }

    /// The file's path.
    pub fn path(&self) -> &Arc<Path> {
        &self.path
    }

    /// The file's language.
    pub fn language(&self) -> Language {
        self.language
    }

    /// The decoded text that spans point into.
    pub fn text(&self) -> &Arc<str> {
        &self.text
    }

    /// The items, in order.
    pub fn items(&self) -> &[ModuleItem] {
        &self.items
    }

    /// Every module that this one reaches, each after those that it imports.
    pub fn imports(&self) -> &[Arc<Module>] {
        &self.imports
    }

    /// The errors in this file, in order. Those of its imports are with the imports, and
    /// [`Module::warnings`] has the warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The definition of `name`, here or in an import, with the module that has it.
    pub fn lookup(&self, namespace: Namespace, name: &Name) -> Option<(&Module, &ModuleItem)> {
        let key = (namespace, name.clone());
        self.scope().find_map(|module| Some((module, &module.items[*module.names.get(&key)?])))
    }

    /// Every name that is defined here or in an import.
    pub fn names(&self) -> impl Iterator<Item = (Namespace, &Name)> {
        self.scope()
            .flat_map(|module| module.names.keys())
            .map(|(namespace, name)| (*namespace, name))
    }

    /// Where `site`, which came from checking `item` of this module, is now.
    pub fn locate(&self, item: &ModuleItem, site: &Site, message: impl Into<String>) -> Label {
        let found = match &site.owner {
            Some((namespace, name)) => self.lookup(*namespace, name),
            None => Some((self, item)),
        };
        let (module, span) =
            found.map_or((self, item.span), |(module, item)| (module, item.span_of(site.node)));
        Label { path: module.path.clone(), span, message: message.into() }
    }

    /// The errors that the free variables of a bare term are, where it has to be closed.
    pub fn unbound(&self, item: &ModuleItem) -> Vec<Diagnostic> {
        let problems = item.free_names().map(|(node, name)| {
            (node, Problem::Unbound { namespace: Namespace::Term, name: name.clone() })
        });
        problems
            .enumerate()
            .map(|(seen, (node, problem))| self.diagnose(item, &Site::here(node), &problem, seen))
            .collect()
    }

    /// The last bare term, which must be closed, unless the module has an error.
    ///
    /// ```
    /// use tabulam_syntax::{Language, Module};
    ///
    /// let module = Module::read("def id x = x\nid 1", Language::Untyped, &[]);
    /// assert_eq!(module.last_term().unwrap().to_string(), "id 1");
    /// ```
    pub fn last_term(&self) -> Option<&Term> {
        let last = self.items.iter().rev().find_map(|item| match item.resolved() {
            Resolved::Term(open) => Some(&open.term),
            _ => None,
        });
        last.filter(|term| term.is_closed() && self.diagnostics.is_empty())
    }

    fn scope(&self) -> impl Iterator<Item = &Module> {
        std::iter::once(self).chain(self.imports.iter().rev().map(|module| &**module))
    }

    /// The claims with this label, here or in an import.
    fn labelled<'a>(&'a self, label: &'a str) -> impl Iterator<Item = &'a ModuleItem> {
        self.scope().flat_map(move |module| {
            module.labels.get(label).into_iter().flatten().map(|&index| &module.items[index])
        })
    }

    fn label(&self, span: Span, message: impl Into<String>) -> Label {
        Label { path: self.path.clone(), span, message: message.into() }
    }

    /// `earlier` counts the errors before this one: a search for near names is spared on a flood.
    fn diagnose(
        &self,
        item: &ModuleItem,
        site: &Site,
        problem: &Problem,
        earlier: usize,
    ) -> Diagnostic {
        const WITH_SUGGESTIONS: usize = 100;
        let mut diagnostic = problem_at(self.locate(item, site, ""), problem);
        if site.owner.is_some() {
            // The fault lies in how this item uses the definition, so the error belongs here.
            let here = self.label(item.span, "");
            let mut there = std::mem::replace(&mut diagnostic.primary, here);
            there.message = "this part does not fit".into();
            diagnostic.secondary.push(there);
        }
        if let Problem::Unbound { namespace, name } = problem
            && earlier < WITH_SUGGESTIONS
        {
            diagnostic.notes.extend(suggest::for_unbound(self, item, site.node, *namespace, name));
        }
        diagnostic
    }
}

fn problem_at(primary: Label, problem: &Problem) -> Diagnostic {
    let notes = problem.hint().into_iter().map(String::from).collect();
    Diagnostic { notes, ..Diagnostic::new(problem.code(), problem.to_string(), primary) }
}

impl Drop for Module {
    fn drop(&mut self) {
        // Importers go first, so each import is still held here and no chain of drops builds up.
        while self.imports.pop().is_some() {}
    }
}

impl ModuleItem {
    /// From the item's first token to its last.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The line on which it starts, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The item as written.
    pub fn syntax(&self) -> &Arc<Item> {
        &self.parsed.item
    }

    /// What it amounts to.
    pub fn resolved(&self) -> &Resolved {
        &self.resolution.resolved
    }

    /// Each mention of a name that the item does not bind itself.
    pub fn uses(&self) -> impl Iterator<Item = (NodeId, Namespace, &Name)> {
        self.resolution.uses.iter().map(|(node, namespace, name, _)| (*node, *namespace, name))
    }

    /// The first use of each free variable of a bare term.
    fn free_names(&self) -> impl Iterator<Item = (NodeId, &Name)> {
        let mut free: FxHashSet<&Name> = match self.resolved() {
            Resolved::Term(open) => open.variables.iter().collect(),
            _ => FxHashSet::default(),
        };
        self.uses()
            .filter(move |(_, namespace, name)| *namespace == Namespace::Term && free.remove(name))
            .map(|(node, _, name)| (node, name))
    }

    /// The definitions that the item mentions, each with its [`Resolved::digest`].
    pub fn definitions_used(&self) -> impl Iterator<Item = (Namespace, &Name, &Digest)> {
        self.resolution
            .uses
            .iter()
            .filter_map(|(_, namespace, name, digest)| Some((*namespace, name, digest.as_ref()?)))
    }

    /// Where one of its nodes is in the file.
    pub fn span_of(&self, node: impl Into<NodeId>) -> Span {
        self.parsed
            .spans
            .get(node.into().0 as usize)
            .map_or(self.span, |span| span.moved(self.span.start))
    }
}
