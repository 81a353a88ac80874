//! The definitions of a REPL session, kept as the text of one file that every entry sees.
//!
//! Defining a name again replaces its definition, and those that use it follow the new one. For
//! that they are moved after it, so the file always defines a name before it uses it.

use std::io;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use rustc_hash::FxHashSet;
use tabulam_syntax::queries::{SourceFile, module};
use tabulam_syntax::{Language, Module, ModuleItem, Name, Namespace, Resolved};

use crate::analysis::errors;
use crate::db::Database;
use crate::input::ScopeArgs;
use crate::session::Session;
use crate::status::Status;

/// The definitions in one language. None of them has an error.
pub(super) struct Definitions {
    file: SourceFile,
    language: Language,
}

type Names = FxHashSet<(Namespace, Name)>;

impl Definitions {
    pub(super) fn new(db: &mut Database, language: Language) -> Definitions {
        let name = format!("<session>.{}", language.extension());
        Definitions { file: db.overlay(Path::new(&name), language, Ok("".into())), language }
    }

    pub(super) fn file(&self) -> SourceFile {
        self.file
    }

    pub(super) fn language(&self) -> Language {
        self.language
    }

    pub(super) fn module<'db>(&self, db: &'db Database) -> &'db Arc<Module> {
        module(db, self.file)
    }

    /// Adds the one item `text`, or reports its errors and changes nothing.
    pub(super) fn enter(&self, session: &mut Session, text: &str) -> Result<()> {
        let before = self.module(&session.db).clone();
        let alone = Module::read(text, self.language, &[]);
        let (kept, users) = divide(&before, alone.items().iter().filter_map(name_of).collect());

        // It is tried on its own, so that errors point into what was typed.
        let trial = format!("<kept>.{}", self.language.extension());
        let trial = session.db.overlay(Path::new(&trial), self.language, Ok(kept.as_str().into()));
        let scope = ScopeArgs::default();
        let input = scope.load_text(session, "<text>", text)?;
        session.db.set_prelude(input.file, vec![trial]);
        if input.report_errors(session)? == Status::Success {
            self.replace(session, &before, [&kept, text, "\n", &users].concat())?;
            return Ok(());
        }
        let trial = module(&session.db, trial).clone();
        let mut used = alone.items().iter().flat_map(ModuleItem::uses);
        if used.any(|(_, kind, name)| {
            before.lookup(kind, name).is_some() && trial.lookup(kind, name).is_none()
        }) {
            session
                .remark("a definition cannot use the one that it replaces, nor any user of that")?;
        }
        Ok(())
    }

    /// Adds the sound definitions of `modules`, and tells how many there are.
    pub(super) fn take_over(
        &self,
        session: &mut Session,
        modules: &[Arc<Module>],
    ) -> io::Result<usize> {
        let (mut names, mut text) = (Names::default(), String::new());
        for module in modules {
            for item in
                module.items().iter().filter(|item| !matches!(item.resolved(), Resolved::Broken))
            {
                if name_of(item).is_some_and(|name| names.insert(name)) {
                    append(&mut text, module, item);
                }
            }
        }
        let before = self.module(&session.db).clone();
        let (kept, users) = divide(&before, names.clone());
        self.replace(session, &before, [kept, text, users].concat())?;
        let after = self.module(&session.db);
        Ok(names
            .iter()
            .filter(|(namespace, name)| after.lookup(*namespace, name).is_some())
            .count())
    }

    /// Makes `text` the definitions, less those that are not sound in it.
    fn replace(&self, session: &mut Session, before: &Module, text: String) -> io::Result<()> {
        session.db.set_text(self.file, Ok(text.into()));
        let errors = errors(&session.db, self.file);
        let module = self.module(&session.db).clone();
        let is_faulty = |item: &&ModuleItem| {
            errors
                .iter()
                .any(|error| item.span().range().contains(&(error.primary.span.start as usize)))
        };
        let faulty = module.items().iter().filter(is_faulty).filter_map(name_of).collect();
        session.db.set_text(self.file, Ok(divide(&module, faulty).0.into()));

        let after = self.module(&session.db).clone();
        let lost =
            before.names().filter(|(namespace, name)| after.lookup(*namespace, name).is_none());
        lost.into_iter().try_for_each(|(_, name)| {
            session.remark(format_args!("`{name}` does not fit the new definition, and is dropped"))
        })
    }
}

/// The text of the items that do not reach `names`, and that of those which use them.
fn divide(module: &Module, names: Names) -> (String, String) {
    let (mut kept, mut users, mut reaching) = (String::new(), String::new(), names);
    for item in module.items() {
        let Some(name) = name_of(item).filter(|name| !reaching.contains(name)) else { continue };
        if item.uses().any(|(_, namespace, name)| reaching.contains(&(namespace, name.clone()))) {
            reaching.insert(name);
            append(&mut users, module, item);
        } else {
            append(&mut kept, module, item);
        }
    }
    (kept, users)
}

fn name_of(item: &ModuleItem) -> Option<(Namespace, Name)> {
    item.syntax().defines().map(|(namespace, ident)| (namespace, ident.name.clone()))
}

fn append(text: &mut String, module: &Module, item: &ModuleItem) {
    text.extend([&module.text()[item.span().range()], "\n"]);
}
