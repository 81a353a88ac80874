//! What every command works with: the database and the terminal.

use std::io::{self, BufWriter, IsTerminal, Write};

use tabulam_syntax::Diagnostic;
use tabulam_syntax::queries::SourceFile;

use crate::db::Database;
use crate::render::{Report, Style};
use crate::status::Status;

/// The most bytes of one term to show on a terminal.
pub(crate) const SCREENFUL: usize = 10_000;

/// The surroundings of a command. The REPL runs many commands in one session.
pub(crate) struct Session {
    pub(crate) db: Database,
    /// Where results go.
    pub(crate) out: Box<dyn Write>,
    /// Whether a person reads `out`. Otherwise terms and values must print in ASCII that reads back.
    pub(crate) on_terminal: bool,
    /// The files whose definitions every input sees: in the REPL, what was entered and loaded.
    pub(crate) prelude: Vec<SourceFile>,
    /// Whether a warning counts as a failure.
    pub(crate) deny_warnings: bool,
}

impl Session {
    pub(crate) fn new() -> Session {
        let on_terminal = io::stdout().is_terminal();
        let out: Box<dyn Write> = match on_terminal {
            true => Box::new(io::stdout()),
            false => Box::new(BufWriter::with_capacity(1 << 16, io::stdout())),
        };
        Session { db: Database::new(), out, on_terminal, prelude: Vec::new(), deny_warnings: false }
    }

    /// Shows `report` on standard error, after the results so far.
    pub(crate) fn report(&mut self, report: &Report) -> io::Result<()> {
        let style = Style::of(&io::stderr(), None);
        self.out.flush()?;
        io::stderr().write_all(style.render(&self.db, report).as_bytes())
    }

    /// Shows `diagnostics`, and tells what they do to the exit status.
    pub(crate) fn warn(&mut self, diagnostics: Vec<Diagnostic>) -> io::Result<Status> {
        let fails =
            diagnostics.iter().any(|diagnostic| self.deny_warnings || diagnostic.is_error());
        diagnostics.into_iter().try_for_each(|diagnostic| self.report(&diagnostic.into()))?;
        Ok(if fails { Status::Failure } else { Status::Success })
    }

    /// Whether results are read by a person, who may be told more than a program expects.
    pub(crate) fn is_conversation(&self) -> bool {
        self.on_terminal || !self.prelude.is_empty()
    }

    /// Says something on standard error that is no result, after the results so far.
    pub(crate) fn remark(&mut self, text: impl std::fmt::Display) -> io::Result<()> {
        self.out.flush()?;
        writeln!(io::stderr(), "{}", crate::render::printable(&text.to_string()))
    }
}
