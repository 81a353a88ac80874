//! The documents that are open in the editor, and the file that each is in the database.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use lsp_types::TextDocumentContentChangeEvent;
use serde::Deserialize;
use tabulam_syntax::decode;
use tabulam_syntax::queries::SourceFile;

use super::convert;
use super::uri::Uri;
use crate::db::Database;
use crate::disk::{self, Text};
use crate::language::{self, Language, Profile};

/// The one that was edited last comes last.
#[derive(Clone, Default)]
pub(super) struct Documents {
    by_uri: IndexMap<Uri, Document>,
    opened: usize,
}

#[derive(Clone)]
pub(super) struct Document {
    pub(super) file: SourceFile,
    pub(super) version: i32,
    /// As the editor has it, but for line endings. The database has none if it cannot be decoded.
    pub(super) text: Arc<str>,
    language: Option<&'static dyn Language>,
    /// How many were opened before it.
    number: usize,
}

/// A document as the editor opens it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Opened {
    pub(super) uri: Uri,
    language_id: String,
    version: i32,
    text: String,
}

impl Documents {
    pub(super) fn get(&self, uri: &Uri) -> Option<&Document> {
        self.by_uri.get(uri)
    }

    /// The one that was edited last comes first.
    pub(super) fn iter(&self) -> impl Iterator<Item = (&Uri, &Document)> {
        self.by_uri.iter().rev()
    }

    pub(super) fn of_file(&self, file: SourceFile) -> Option<(&Uri, &Document)> {
        self.iter().find(|(_, document)| document.file == file)
    }

    /// Tells whether the documents must now be [moved](Documents::move_to) to a new database,
    /// because another has the file that this one names.
    #[must_use]
    pub(super) fn open(&mut self, db: &mut Database, opened: Opened) -> bool {
        let Opened { uri, language_id, version, text } = opened;
        let (path, number) = (uri.path(), self.opened);
        let real = disk::canonical(&path);
        let mut languages = language::ALL.iter().copied();
        let by_id = languages.find(|language| is_id_of(&language_id, language.profile()));
        // The database has its own way to tell the language of a program.
        let by_id = by_id.filter(|_| language::of_program(&real).is_none());
        let language = language::of_path(&path).or(language::of_path(&real)).or(by_id);

        let has_rival =
            uri.is_file() && db.known(&real).is_some_and(|it| self.of_file(it).is_some());
        let path = if uri.is_file() && !has_rival { real } else { path_of_view(real, number) };
        let text: Arc<str> = convert::with_line_feeds(&text).into();
        let file = db.overlay(&path, language, decoded(&text));
        self.by_uri.insert(uri, Document { file, version, text, language, number });
        self.opened += 1;
        has_rival
    }

    pub(super) fn change(
        &mut self,
        db: &mut Database,
        uri: &Uri,
        version: i32,
        changes: &[TextDocumentContentChangeEvent],
    ) {
        let Some((uri, document)) = self.by_uri.shift_remove_entry(uri) else { return };
        let text = changes.iter().fold(document.text, convert::edited);
        db.set_text(document.file, decoded(&text));
        self.by_uri.insert(uri, Document { version, text, ..document });
    }

    /// The others must then be [moved](Documents::move_to) to a new database.
    pub(super) fn close(&mut self, uri: &Uri) {
        self.by_uri.shift_remove(uri);
    }

    /// Enters the documents in an empty database.
    ///
    /// Several may lead to one file, and each keeps its own text. Importers see that of the one
    /// which names the file itself, or else of the first link to it that was opened.
    pub(super) fn move_to(&mut self, db: &mut Database) {
        let documents = self.by_uri.iter_mut();
        let mut documents: Vec<_> = documents
            .map(|(uri, document)| (uri, disk::canonical(&uri.path()), document))
            .collect();
        documents
            .sort_by_cached_key(|(uri, real, document)| (uri.path() != *real, document.number));
        for (uri, real, document) in documents {
            let is_the_file = uri.is_file() && db.known(&real).is_none();
            let path = if is_the_file { real } else { path_of_view(real, document.number) };
            document.file = db.overlay(&path, document.language, decoded(&document.text));
        }
    }
}

/// Editors call a language by an extension of its files, alone or after a prefix such as `tabulam-`.
fn is_id_of(id: &str, profile: &Profile) -> bool {
    [profile.extension, profile.program_extension].iter().any(|extension| id.ends_with(extension))
}

/// A path that nothing imports, in the folder from which the document's own imports are found.
fn path_of_view(real: PathBuf, number: usize) -> PathBuf {
    let name = real.file_name().unwrap_or_default().to_string_lossy();
    real.with_file_name(format!("<view {number}> {name}"))
}

fn decoded(text: &str) -> Text {
    decode(text.as_bytes()).map(Arc::from)
}
