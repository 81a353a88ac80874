//! The flags that say what a command reads, and the walk over its bare terms.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use tabulam_syntax::queries::{SourceFile, dependencies, module};
use tabulam_syntax::{Language, Module, ModuleItem, Open, ReadError, Resolved, decode};
use tabulam_untyped::{Outcome, Reason, Verdict};

use crate::analysis::errors;
use crate::db::{self, Text};
use crate::render::Report;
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
}

/// The language of an input, and the definitions that it sees.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct ScopeArgs {
    /// Read System F, as for a `.sf` file
    #[arg(long)]
    pub(crate) typed: bool,
    /// Bring this file's definitions into scope (may be repeated)
    #[arg(long = "import", value_name = "FILE")]
    pub(crate) imports: Vec<PathBuf>,
}

/// What a command has read.
pub(crate) struct Input {
    pub(crate) file: SourceFile,
    pub(crate) module: Arc<Module>,
}

/// Whether a command accepts free variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Terms {
    Closed,
    Open,
}

/// A bare term of an [`Input`].
pub(crate) struct BareTerm<'a> {
    pub(crate) input: &'a Input,
    /// Its place among the module's items.
    pub(crate) index: usize,
    pub(crate) item: &'a ModuleItem,
    pub(crate) open: &'a Open,
}

impl InputArgs {
    /// Reads the input. An unreadable path is an `Err`; errors in the text are not.
    pub(crate) fn load(&self, session: &mut Session) -> Result<Input> {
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

    /// As [`ScopeArgs::load_file`], but gives the file no prelude and does not parse it.
    pub(crate) fn open(&self, session: &mut Session, path: &Path) -> Result<SourceFile> {
        if path == Path::new("-") {
            return self.enter(session, Path::new("<stdin>"), db::read_stream(io::stdin(), 0));
        }
        // The user named this file, so if it is a pipe, waiting on it is what they asked for.
        let stream = std::fs::File::open(path).map_err(db::unreadable);
        let file =
            self.enter(session, path, stream.and_then(|stream| db::read_stream(stream, 0)))?;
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
        let of_prelude = self.prelude(session)?.first().map(|file| file.language(&session.db));
        let language =
            self.typed.then_some(Language::SystemF).or(Language::of_path(path)).or(of_prelude);
        Ok(session.db.overlay(path, language.unwrap_or(Language::Untyped), text))
    }

    fn load(&self, session: &mut Session, file: SourceFile) -> Result<Input> {
        let mut prelude = self.prelude(session)?;
        prelude.retain(|&import| import != file);
        session.db.set_prelude(file, prelude);
        Ok(Input { file, module: module(&session.db, file).clone() })
    }
}

/// A path that cannot be read is bad usage, while a file that is not text is a file with an error.
fn readable(path: &Path, text: &Text) -> Result<()> {
    match text {
        Err(ReadError::Unreadable(reason)) => {
            let name = path.to_string_lossy();
            let is_term = Language::of_path(path).is_none() && name.contains([' ', '\\', 'λ']);
            let hint =
                if is_term { "; to give text in place of a file, write `-e TEXT`" } else { "" };
            bail!("cannot read {name}: {reason}{hint}")
        }
        _ => Ok(()),
    }
}

impl Input {
    /// Reports the errors of the input and its imports.
    pub(crate) fn report_errors(&self, session: &mut Session) -> io::Result<Status> {
        let db = &session.db;
        // That an import cannot be read is an error of its importer.
        let files = dependencies(db, self.file).iter().filter(|file| file.text(db).is_ok());
        let files = files.chain([&self.file]);
        let reports: Vec<_> = files.flat_map(|&file| errors(db, file)).map(Report::from).collect();
        reports.iter().try_for_each(|report| session.report(report))?;
        Ok(if reports.is_empty() { Status::Success } else { Status::Failure })
    }

    /// Reports the input's errors, gives each sound bare term to `treat`, and returns the worst status.
    pub(crate) fn for_each_term(
        &self,
        session: &mut Session,
        terms: Terms,
        mut treat: impl FnMut(&mut Session, &BareTerm) -> Result<Status>,
    ) -> Result<Status> {
        let mut status = self.report_errors(session)?;
        if status == Status::Success && self.terms().next().is_none() {
            let name = session.db.name(self.file);
            bail!("{name} has no bare term to work on; for its claims, use `tabulam check`");
        }
        for term in self.terms() {
            if terms == Terms::Open || term.open.variables.is_empty() {
                status = status.max(treat(session, &term)?);
                session.out.flush()?;
                continue;
            }
            for diagnostic in self.module.unbound(term.item) {
                session.report(&diagnostic.into())?;
            }
            status = status.max(Status::Failure);
        }
        Ok(status)
    }

    /// The bare terms that have no error, in order.
    pub(crate) fn terms(&self) -> impl Iterator<Item = BareTerm<'_>> {
        self.module.items().iter().enumerate().filter_map(|(index, item)| match item.resolved() {
            Resolved::Term(open) => Some(BareTerm { input: self, index, item, open }),
            _ => None,
        })
    }
}

impl BareTerm<'_> {
    /// Reports that work on the term ended with no answer, as when a budget ran out.
    pub(crate) fn undecided(
        &self,
        session: &mut Session,
        why: impl Into<Outcome>,
    ) -> Result<Status> {
        let outcome = why.into();
        session.report(&Report::of_outcome(&self.input.module, self.item, &outcome))?;
        Ok(outcome.verdict.into())
    }

    /// Reports an error about the term under a `code` such as `stuck`.
    pub(crate) fn fail(
        &self,
        session: &mut Session,
        code: &'static str,
        reason: Reason,
    ) -> Result<Status> {
        let outcome = Outcome::new(Verdict::Error, reason);
        session.report(&Report {
            code,
            ..Report::of_outcome(&self.input.module, self.item, &outcome)
        })?;
        Ok(Status::Failure)
    }
}
