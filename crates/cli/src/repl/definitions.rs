//! The definitions of a REPL session, kept as the text of one file that every entry sees.
//!
//! Where a name is defined only once, defining it again replaces its definition, and those that use
//! it follow the new one. For that they are moved after it, so the file always defines a name
//! before it uses it. Where a later definition hides an earlier, the file only grows.

use std::io;
use std::path::Path;

use anyhow::Result;
use indexmap::IndexSet;
use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{Name, Namespace};

use super::split;
use crate::db::Database;
use crate::input::ScopeArgs;
use crate::language::{self, Item, ItemKind, Language, Scoping, item_at};
use crate::session::Session;
use crate::status::Status;

/// The definitions in one language. None of them has an error.
pub(super) struct Definitions {
    pub(super) file: SourceFile,
    pub(super) language: &'static dyn Language,
}

type Names = IndexSet<(Namespace, Name)>;

impl Definitions {
    /// The definitions so far in `language`, which the session's inputs see from now on.
    pub(super) fn open(session: &mut Session, language: &'static dyn Language) -> Definitions {
        let name = format!("<session>.{}", language.profile().extension);
        let text =
            session.db.source(Path::new(&name)).text(&session.db).clone().unwrap_or_default();
        let file = session.db.overlay(Path::new(&name), Some(language), Ok(text));
        session.prelude = vec![file];
        Definitions { file, language }
    }

    /// The text of the definitions and imports.
    pub(super) fn listing(&self, db: &Database) -> String {
        let (mut text, items) = (String::new(), self.language.items(db, self.file));
        items
            .iter()
            .filter(|item| item.kind != ItemKind::Term)
            .for_each(|item| append(&mut text, db, item));
        text
    }

    pub(super) fn has(&self, db: &Database, name: &str) -> bool {
        self.language.names_at(db, self.file, u32::MAX).iter().any(|known| known.name == name)
    }

    /// Lets later entries see what the item `text` has done, in a language where it can do anything.
    pub(super) fn keep_effects(&self, db: &mut Database, text: &str) {
        if let Scoping::Sequential { terminator } = self.language.profile().scoping {
            let earlier = self.file.text(db).clone().unwrap_or_default();
            db.set_text(self.file, Ok(format!("{earlier}{text}\n{terminator}\n").into()));
        }
    }

    /// Adds the one item `text`, or reports its errors and changes nothing.
    pub(super) fn enter(&self, session: &mut Session, text: &str) -> Result<()> {
        if self.language.profile().scoping == Scoping::Unique {
            return self.redefine(session, text);
        }
        let input = ScopeArgs::default().load_text(session, "<text>", text)?;
        if input.report_errors(session)? == Status::Success {
            self.keep_effects(&mut session.db, text);
        }
        Ok(())
    }

    fn redefine(&self, session: &mut Session, text: &str) -> Result<()> {
        let mut defined = Names::default();
        for (kind, _) in split(&mut session.db, self.language, text) {
            if let ItemKind::Definition(names) = kind {
                defined.extend(names.into_iter().map(|name| (name.namespace, name.name)));
            }
        }
        let (kept, users) = self.divide(&session.db, defined);

        // It is tried on its own, so that errors point into what was typed.
        let trial = format!("<kept>.{}", self.language.profile().extension);
        let trial =
            session.db.overlay(Path::new(&trial), Some(self.language), Ok(kept.as_str().into()));
        let input = ScopeArgs::default().load_text(session, "<text>", text)?;
        session.db.set_prelude(input.file, vec![trial]);
        if input.report_errors(session)? == Status::Success {
            return Ok(self.replace(session, [&kept, text, "\n", &users].concat())?);
        }
        let db = &session.db;
        let hidden = &self.names_in(db, self.file) - &self.names_in(db, trial);
        let mut used = input.items.iter().flat_map(|item| self.language.uses(db, item.id));
        if used.any(|name| hidden.contains(&name)) {
            session
                .remark("a definition cannot use the one that it replaces, nor any user of that")?;
        }
        Ok(())
    }

    /// Adds the sound definitions of `file` and its imports, and tells how many there are.
    pub(super) fn take_over(&self, session: &mut Session, file: SourceFile) -> io::Result<usize> {
        let db = &session.db;
        let (mut names, mut text) = (Names::default(), String::new());
        let files = self.language.dependencies(db, file).into_iter().chain([file]);
        for item in files.flat_map(|file| self.language.items(db, file)).filter(|item| item.sound) {
            let known = names.len();
            names.extend(names_of(&item));
            if names.len() > known {
                append(&mut text, db, &item);
            }
        }
        if self.language.profile().scoping != Scoping::Unique {
            let import = language::import_of(file.path(db));
            self.keep_effects(&mut session.db, &import);
            return Ok(names.len());
        }
        let (kept, users) = self.divide(db, names.clone());
        self.replace(session, [kept, text, users].concat())?;
        Ok(names.intersection(&self.names_in(&session.db, self.file)).count())
    }

    /// Makes `text` the definitions, less those that are not sound in it.
    fn replace(&self, session: &mut Session, text: String) -> io::Result<()> {
        let db = &mut session.db;
        let before = self.names_in(db, self.file);
        db.set_text(self.file, Ok(text.into()));
        let (items, errors) =
            (self.language.items(db, self.file), self.language.errors(db, self.file));
        let faulty = errors.iter().filter_map(|error| item_at(&items, error.primary.span.start));
        let (sound, _) = self.divide(db, faulty.flat_map(names_of).collect());
        db.set_text(self.file, Ok(sound.into()));

        let after = self.names_in(db, self.file);
        before.difference(&after).try_for_each(|(_, name)| {
            session.remark(format_args!("`{name}` does not fit the new definition, and is dropped"))
        })
    }

    /// The text of the definitions that do not reach `names`, and that of those which use them.
    fn divide(&self, db: &Database, names: Names) -> (String, String) {
        let (mut kept, mut users, mut reaching) = (String::new(), String::new(), names);
        for item in self.language.items(db, self.file) {
            if names_of(&item).all(|name| reaching.contains(&name)) {
                continue;
            }
            if self.language.uses(db, item.id).iter().any(|name| reaching.contains(name)) {
                reaching.extend(names_of(&item));
                append(&mut users, db, &item);
            } else {
                append(&mut kept, db, &item);
            }
        }
        (kept, users)
    }

    fn names_in(&self, db: &Database, file: SourceFile) -> Names {
        self.language.items(db, file).iter().flat_map(names_of).collect()
    }
}

fn names_of(item: &Item) -> impl Iterator<Item = (Namespace, Name)> {
    item.defines().iter().map(|defined| (defined.namespace, defined.name.clone()))
}

fn append(text: &mut String, db: &Database, item: &Item) {
    text.extend([item.location().text(db), "\n"]);
}
