//! The read-eval-print loop. Its commands are those of the command line, run on what was typed
//! with the definitions so far in scope.

mod command;
mod definitions;
mod editor;
mod piped;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use salsa::Database as _;

pub(crate) use self::command::CommandLine;
use self::command::{Directive, DirectiveKind, split_word};
use self::definitions::Definitions;
use self::editor::Editor;
use crate::budget::BudgetArgs;
use crate::db::Database;
use crate::input::{Input, ScopeArgs};
use crate::interrupt::{self, Abort};
use crate::language::{self, Item, ItemKind, Language};
use crate::render::{Report, printable};
use crate::session::Session;
use crate::status::{Status, is_closed_pipe, word};

/// A session of the REPL.
pub(crate) struct Repl<'a> {
    session: &'a mut Session,
    commands: &'a CommandLine,
    budget: &'a BudgetArgs,
    /// The definitions of the language in use. Those of the others wait in the database.
    definitions: Definitions,
    loaded: indexmap::IndexSet<PathBuf>,
    quitting: bool,
}

impl<'a> Repl<'a> {
    pub(crate) fn new(
        session: &'a mut Session,
        commands: &'a CommandLine,
        language: &'static dyn Language,
        budget: &'a BudgetArgs,
    ) -> Repl<'a> {
        let definitions = Definitions::open(session, language);
        Repl { session, commands, budget, definitions, loaded: Default::default(), quitting: false }
    }

    /// Reads and answers until the input ends. No error in what is typed ends it.
    pub(crate) fn run(&mut self) -> Result<Status> {
        let mut editor = Editor::new()?;
        interrupt::intercept();
        if editor.is_interactive() {
            self.session.remark(concat!(
                "tabulam ",
                env!("CARGO_PKG_VERSION"),
                "; :help lists the commands"
            ))?;
        }
        while !self.quitting
            && let Some(entry) =
                editor.read(&mut self.session.db, &self.definitions, self.commands)?
        {
            // A clone has a fresh token, which no earlier Ctrl-C has touched.
            self.session.db = self.session.db.clone();
            let token = self.session.db.cancellation_token();
            match interrupt::abortable(token, || self.answer(&entry)) {
                Ok(Ok(())) => self.session.out.flush()?,
                Ok(Err(error)) if is_closed_pipe(&error) => return Err(error),
                Ok(Err(error)) => self.session.remark(format_args!("error: {error:#}"))?,
                Err(Abort::Cancelled) => self.session.remark("interrupted")?,
                Err(Abort::Panicked(bug)) => self.session.remark(format_args!("error: {bug}"))?,
            }
            self.session.db = self.session.db.clone();
        }
        Ok(Status::Success)
    }

    /// Takes over the definitions of the file at `path`, as it is on the disk now.
    pub(crate) fn load(&mut self, path: &Path) -> Result<()> {
        let db = &mut self.session.db;
        let file = db.named(path);
        db.reread(file);
        db.reread_imports(vec![file]);
        if let Err(error) = file.text(db) {
            bail!("cannot read {}: {error}", path.display());
        }
        let input = Input::of(db, file);
        input.report_errors(self.session)?;
        self.definitions = Definitions::open(self.session, input.language);
        self.loaded.insert(path.into());
        let count = self.definitions.take_over(self.session, file)?;
        let noun = if count == 1 { "definition" } else { "definitions" };
        Ok(self.session.remark(format_args!("loaded {count} {noun} from {}", path.display()))?)
    }

    fn answer(&mut self, entry: &str) -> Result<()> {
        if let Some(command) = entry.trim_start().strip_prefix(':') {
            let (name, rest) = split_word(command);
            return self.command(name, rest.trim_end());
        }
        let word = entry.trim().trim_end_matches(';').trim_end();
        if matches!(word, "exit" | "quit" | "#quit")
            && !self.definitions.has(&self.session.db, word)
        {
            self.quitting = true;
            return Ok(());
        }
        // A paste may hold several items.
        for (kind, text) in split(&mut self.session.db, self.definitions.language, entry) {
            match kind {
                ItemKind::Import { file, .. } => {
                    self.load(Path::new(&*self.session.db.name(file)))?
                }
                ItemKind::Term | ItemKind::Claim { .. } | ItemKind::Unreadable => {
                    self.evaluate(&text)?
                }
                ItemKind::Definition(_) => self.definitions.enter(self.session, &text)?,
            }
        }
        Ok(())
    }

    fn command(&mut self, typed: &str, rest: &str) -> Result<()> {
        let Some(Directive { name, takes, kind }) = command::find(typed) else {
            bail!("there is no command `:{typed}`; `:help` lists them");
        };
        if rest.is_empty() && !takes.is_empty() {
            bail!("write `:{name} {takes}`");
        }
        match kind {
            DirectiveKind::Load => self.load(Path::new(rest.trim_matches('"')))?,
            DirectiveKind::Reload => {
                self.loaded.clone().iter().try_for_each(|path| self.load(path))?
            }
            DirectiveKind::Forward(_) => {
                let (options, text) = self.commands.split_options(name, rest);
                self.forward(name, &["-e", text], &options)?;
            }
            DirectiveKind::Compare => {
                let (options, text) = self.commands.split_options(name, rest);
                let Some(operands) = command::operands(text) else {
                    bail!("write `:{name} A ~ B`, or `:{name} A === B` for equal meanings");
                };
                self.forward(name, &operands, &options)?;
            }
            DirectiveKind::List => {
                let text = self.definitions.listing(&self.session.db);
                self.session.out.write_all(printable(&text).as_bytes())?;
            }
            DirectiveKind::Switch(language) => {
                self.definitions = Definitions::open(self.session, language)
            }
            DirectiveKind::Help => command::help(&mut *self.session.out)?,
            DirectiveKind::Quit => self.quitting = true,
        }
        Ok(())
    }

    /// Runs `tabulam NAME OPTIONS OPERANDS`.
    fn forward(&mut self, name: &str, operands: &[&str], options: &[&str]) -> Result<Status> {
        let budget = self.budget.to_flags();
        // The options come later, and so override the budgets of the session.
        let words = budget.iter().map(String::as_str).chain([options, operands].concat());
        self.commands.call(self.session, name, &Vec::from_iter(words))
    }

    /// Runs a term, or checks a claim, which may lack its `assert`, or reports why `text` is neither.
    fn evaluate(&mut self, text: &str) -> Result<()> {
        let input = ScopeArgs::default().load_claim_text(self.session, "<text>", text)?;
        if input.terms().next().is_some() {
            if self.forward("run", &["-e", text], &[])? == Status::Success {
                self.definitions.keep_effects(&mut self.session.db, text);
            }
            return Ok(());
        }
        input.report_errors(self.session)?;
        let Some(claim) = input.items.iter().find(|item| item.is_claim()) else { return Ok(()) };
        let outcome = input.language.verdict(&self.session.db, claim.id, &self.budget.settings());
        match Report::of_claim(&self.session.db, claim, &outcome) {
            Some(report) => self.session.report(&report)?,
            None if outcome == language::spoiled() => {}
            None => writeln!(self.session.out, "{}", word(outcome.verdict))?,
        }
        Ok(())
    }
}

/// The items of `text` when it is read alone, each with its own text.
fn split(
    db: &mut Database,
    language: &'static dyn Language,
    text: &str,
) -> Vec<(ItemKind, String)> {
    let file = db.overlay(Path::new("<entry>"), Some(language), Ok(text.into()));
    let with_text = |item: Item| (item.kind, text[item.span.range()].to_owned());
    language.items(db, file).into_iter().map(with_text).collect()
}
