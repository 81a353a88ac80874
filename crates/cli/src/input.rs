//! The flags that say what a command reads, and the walk over its bare terms.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use tabulam_syntax::queries::SourceFile;
use tabulam_syntax::{Diagnostic, ReadError, decode, is_lambda};

use crate::budget::BudgetArgs;
use crate::db::Database;
use crate::disk::{self, Text};
use crate::language::{self, Item, ItemKind, Job, Language, LanguageFlag};
use crate::session::Session;
use crate::status::Status;

/// A file, standard input or text on the command line.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct InputArgs {
    /// The file to read, or `-` for standard input
    #[arg(required_unless_present = "expression")]
    pub(crate) file: Option<PathBuf>,
    /// Read this text instead of a file
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "file")]
    pub(crate) expression: Option<String>,
    #[command(flatten)]
    pub(crate) scope: ScopeArgs,
    /// Fail if there is a warning
    #[arg(long)]
    pub(crate) deny_warnings: bool,
}

/// The language of an input, and the definitions that it sees.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct ScopeArgs {
    #[command(flatten)]
    pub(crate) language: LanguageFlag,
    /// Bring this file's definitions into scope (may be repeated)
    #[arg(long = "import", value_name = "FILE")]
    pub(crate) imports: Vec<PathBuf>,
}

/// What a command has read.
pub(crate) struct Input {
    pub(crate) file: SourceFile,
    pub(crate) language: &'static dyn Language,
    pub(crate) items: Vec<Item>,
}

impl InputArgs {
    /// Reads the input. An unreadable path is an `Err`; errors in the text are not.
    pub(crate) fn load(&self, session: &mut Session) -> Result<Input> {
        session.deny_warnings = self.deny_warnings;
        match &self.file {
            Some(path) => self.scope.load_file(session, path),
            None => {
                let text = self.expression.as_deref().unwrap_or_default();
                self.scope.load_text(session, "<text>", text)
            }
        }
    }
}

impl ScopeArgs {
    /// Reads the file at `path`, which may also be `-` or a pipe.
    pub(crate) fn load_file(&self, session: &mut Session, path: &Path) -> Result<Input> {
        let file = self.open(session, path)?;
        self.load(session, file)
    }

    /// Reads `text` as a file in the current folder that messages call `name`.
    pub(crate) fn load_text(&self, session: &mut Session, name: &str, text: &str) -> Result<Input> {
        let file = self.enter(session, Path::new(name), decode(text.as_bytes()).map(Arc::from))?;
        self.load(session, file)
    }

    /// As [`ScopeArgs::load_text`], where a claim at the end may leave out its `assert`.
    pub(crate) fn load_claim_text(
        &self,
        session: &mut Session,
        name: &str,
        text: &str,
    ) -> Result<Input> {
        let input = self.load_text(session, name, text)?;
        // In ML a claim's sign may read as an operator that nothing defines.
        let may_be_claim = |last: &&Item| {
            matches!(last.kind, ItemKind::Unreadable | ItemKind::Term) && !last.sound
        };
        let Some(last) = input.items.last().filter(may_be_claim) else {
            return Ok(input);
        };
        let decoded = input.file.text(&session.db).clone().unwrap_or_default();
        let (before, item) = decoded.split_at(last.span.start as usize);
        let asserted = format!("{before}assert {item}");
        let claim = self.load_text(session, name, &asserted)?;
        let errors = claim.language.errors(&session.db, claim.file);
        let is_unreadable = |error: &Diagnostic| {
            error.code == "syntax" && error.primary.span.start >= last.span.start
        };
        if errors.iter().any(is_unreadable) {
            self.load_text(session, name, text)
        } else {
            Ok(claim)
        }
    }

    /// As [`ScopeArgs::load_file`], but gives the file no prelude and does not parse it.
    pub(crate) fn open(&self, session: &mut Session, path: &Path) -> Result<SourceFile> {
        if path == Path::new("-") {
            return self.enter(session, Path::new("<stdin>"), disk::read_stream(io::stdin(), 0));
        }
        // The user named this file, so if it is a pipe, waiting on it is what they asked for.
        let stream = std::fs::File::open(path).map_err(disk::unreadable);
        let file =
            self.enter(session, path, stream.and_then(|stream| disk::read_stream(stream, 0)))?;
        session.db.call(file, path);
        Ok(file)
    }

    /// The files whose definitions an input sees.
    pub(crate) fn prelude(&self, session: &Session) -> Result<Vec<SourceFile>> {
        let mut prelude = session.prelude.clone();
        for path in &self.imports {
            let import = session.db.named(path);
            readable(path, import.text(&session.db))?;
            prelude.push(import);
        }
        Ok(prelude)
    }

    fn enter(&self, session: &mut Session, path: &Path, text: Text) -> Result<SourceFile> {
        readable(path, &text)?;
        let of_prelude = self.prelude(session)?.first().map(|&file| session.db.language(file));
        let language = self.language.0.or(language::of_path(path)).or(of_prelude);
        Ok(session.db.overlay(path, language, text))
    }

    fn load(&self, session: &mut Session, file: SourceFile) -> Result<Input> {
        let mut prelude = self.prelude(session)?;
        prelude.retain(|&import| import != file);
        session.db.set_prelude(file, prelude);
        Ok(Input::of(&session.db, file))
    }
}

/// Whether an argument has a character that a term is likely to have, and a path is not.
pub(crate) fn looks_like_a_term(argument: &str) -> bool {
    argument.contains(|char| char == ' ' || is_lambda(char))
}

/// A path that cannot be read is bad usage, while a file that is not text is a file with an error.
pub(crate) fn readable(path: &Path, text: &Text) -> Result<()> {
    match text {
        Err(ReadError::Unreadable(reason)) => {
            let name = path.to_string_lossy();
            let is_term = language::of_path(path).or(language::of_program(path)).is_none()
                && looks_like_a_term(&name);
            let hint =
                if is_term { "; to give text in place of a file, write `-e TEXT`" } else { "" };
            bail!("cannot read {name}: {reason}{hint}")
        }
        _ => Ok(()),
    }
}

impl Input {
    pub(crate) fn of(db: &Database, file: SourceFile) -> Input {
        let language = db.language(file);
        Input { file, language, items: language.items(db, file) }
    }

    /// Reports the errors of the input and its imports, and the warnings of the input itself.
    pub(crate) fn report_errors(&self, session: &mut Session) -> io::Result<Status> {
        let (db, language) = (&session.db, self.language);
        let mut imports = language.dependencies(db, self.file);
        // That an import cannot be read is an error of its importer.
        imports.retain(|file| file.text(db).is_ok());
        let mut own = language.diagnostics(db, self.file);
        if self.items.iter().all(|item| item.sound) || own.iter().any(Diagnostic::is_error) {
            // The REPL has shown the errors in what it loaded, and they have no bearing here.
            let loaded = session.prelude.iter().filter(|file| self.file.prelude(db).contains(file));
            let loaded: Vec<_> = loaded.flat_map(|&file| language.dependencies(db, file)).collect();
            imports.retain(|file| !loaded.contains(file));
        }
        let mut diagnostics: Vec<_> =
            imports.into_iter().flat_map(|file| language.errors(db, file)).collect();
        diagnostics.append(&mut own);
        // That nothing checks a bare term is no fault where it is the input.
        diagnostics.retain(|diagnostic| diagnostic.code != "suspect-term");
        session.warn(diagnostics)
    }

    /// Reports the input's errors, gives each sound bare term to `treat`, and returns the worst status.
    pub(crate) fn for_each_term(
        &self,
        session: &mut Session,
        budget: &BudgetArgs,
        mut treat: impl FnMut(&mut Job) -> Result<Status>,
    ) -> Result<Status> {
        let mut status = self.report_errors(session)?;
        if status == Status::Success && self.terms().next().is_none() {
            let name = session.db.name(self.file);
            if self.items.iter().any(Item::is_claim) {
                bail!("{name} has no bare term to work on; for its claims, use `tabulam check`");
            }
            bail!(
                "{name} has no bare term to work on; to use a file's definitions, write `--import FILE -e TERM`"
            );
        }
        for item in self.terms() {
            status = status.max(treat(&mut Job { session, item, budget })?);
            session.out.flush()?;
        }
        Ok(status)
    }

    /// The sound bare terms, in order.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().filter(|item| item.kind == ItemKind::Term && item.sound)
    }
}
