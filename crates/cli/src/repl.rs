//! The read-eval-print loop. Its commands are those of the command line, run on what was typed
//! with the definitions so far in scope.

mod definitions;
mod editor;
mod piped;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{CommandFactory, FromArgMatches};
use salsa::Database as _;
use tabulam_syntax::ast::ItemKind;
use tabulam_syntax::queries::{dependencies, module};
use tabulam_syntax::{Language, Module};

use self::definitions::Definitions;
use self::editor::Editor;
use crate::budget::BudgetArgs;
use crate::commands::Cli;
use crate::input::{Input, ScopeArgs};
use crate::interrupt::{self, Abort};
use crate::render::Report;
use crate::session::Session;
use crate::status::{Status, is_closed_pipe};
use crate::{analysis, db};

/// Each command, what it takes and what it does. A prefix stands for the first that it fits.
const COMMANDS: &[(&str, &str, &str)] = &[
    ("load", "FILE", "take over the definitions of a file and its imports"),
    ("reload", "", "load the same files again"),
    ("type", "TERM", "the System F type, or the intersection type of a run"),
    ("meaning", "TERM", "the denotation: a number, or a function's table"),
    ("step", "TERM", "each reduction with its rule"),
    ("normalize", "TERM", "the normal form"),
    ("optimize", "TERM", "the optimized term"),
    ("explain", "CLAIM", "the derivation of a claim, or why it has none"),
    ("run", "TERM", "the same as the term alone"),
    ("defs", "", "list the definitions"),
    ("typed", "", "switch to System F"),
    ("untyped", "", "switch to the untyped language"),
    ("help", "", "show this"),
    ("quit", "", "leave, as Ctrl-D does"),
];

/// A session of the REPL.
pub(crate) struct Repl<'a> {
    session: &'a mut Session,
    budget: &'a BudgetArgs,
    /// The definitions of the language in use.
    definitions: Definitions,
    /// Those of the other language.
    set_aside: Definitions,
    loaded: indexmap::IndexSet<PathBuf>,
    quitting: bool,
}

impl<'a> Repl<'a> {
    pub(crate) fn new(session: &'a mut Session, typed: bool, budget: &'a BudgetArgs) -> Repl<'a> {
        let definitions = Definitions::new(&mut session.db, Language::Untyped);
        let set_aside = Definitions::new(&mut session.db, Language::SystemF);
        let loaded = Default::default();
        let mut repl = Repl { session, budget, definitions, set_aside, loaded, quitting: false };
        repl.switch_to(if typed { Language::SystemF } else { Language::Untyped });
        repl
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
            && let Some(entry) = editor.read(self.definitions.module(&self.session.db))?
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
        db.set_text(file, db::read(file.path(db)));
        db.reread_imports(vec![file]);
        if let Err(error) = file.text(db) {
            bail!("cannot read {}: {error}", path.display());
        }
        let files: Vec<_> = dependencies(db, file).iter().chain([&file]).copied().collect();
        let modules: Vec<_> = files.iter().map(|&file| module(db, file).clone()).collect();
        let input = Input { file, module: module(db, file).clone() };
        input.report_errors(self.session)?;
        self.switch_to(input.module.language());
        self.loaded.insert(path.into());
        let count = self.definitions.take_over(self.session, &modules)?;
        let noun = if count == 1 { "definition" } else { "definitions" };
        Ok(self.session.remark(format_args!("loaded {count} {noun} from {}", path.display()))?)
    }

    fn answer(&mut self, entry: &str) -> Result<()> {
        if let Some(command) = entry.trim_start().strip_prefix(':') {
            let (name, rest) = split_word(command);
            return self.command(name, rest.trim_end());
        }
        // A paste may hold several items. Only their extents and kinds are needed here.
        for item in Module::read(entry, self.definitions.language(), &[]).items() {
            let text = &entry[item.span().range()];
            match &item.syntax().kind {
                ItemKind::Import(path, _) => self.load(Path::new(path))?,
                ItemKind::Term(_) => self.forward("run", &[], text)?,
                _ if item.syntax().is_claim() => self.check(text)?,
                ItemKind::Broken(None) if let Some(claim) = self.as_claim(text) => {
                    self.check(&claim)?
                }
                _ => self.definitions.enter(self.session, text)?,
            }
        }
        Ok(())
    }

    fn command(&mut self, typed: &str, rest: &str) -> Result<()> {
        let Some((name, takes, _)) = find_command(typed) else {
            bail!("there is no command `:{typed}`; `:help` lists them");
        };
        if rest.is_empty() && !takes.is_empty() {
            bail!("write `:{name} {takes}`");
        }
        match name {
            "load" => self.load(Path::new(rest.trim_matches('"')))?,
            "reload" => self.loaded.clone().iter().try_for_each(|path| self.load(path))?,
            "defs" => {
                let text = self.definitions.module(&self.session.db).text();
                self.session.out.write_all(crate::render::printable(text).as_bytes())?;
            }
            "typed" => self.switch_to(Language::SystemF),
            "untyped" => self.switch_to(Language::Untyped),
            "help" => help(&mut *self.session.out)?,
            "quit" => self.quitting = true,
            _ => {
                let (options, text) = split_options(name, rest);
                self.forward(name, &options, text)?;
            }
        }
        Ok(())
    }

    /// Runs `tabulam NAME OPTIONS -e TEXT`.
    fn forward(&mut self, name: &str, options: &[&str], text: &str) -> Result<()> {
        let budget = self.budget.to_flags();
        // The options come last, and so override the budgets of the session.
        let words =
            ["tabulam", name, "-e", text].into_iter().chain(budget.iter().map(String::as_str));
        let parser =
            Cli::command().mut_subcommand(name, |command| command.args_override_self(true));
        match parser.try_get_matches_from(words.chain(options.iter().copied())) {
            Ok(matches) => _ = Cli::from_arg_matches(&matches)?.command.run(self.session)?,
            Err(error) => self.session.remark(error.to_string().trim_end())?,
        }
        Ok(())
    }

    /// `text` with the `assert` that it lacks, if that makes it a claim.
    fn as_claim(&self, text: &str) -> Option<String> {
        let claim = format!("assert {text}");
        let module = Module::read(&claim, self.definitions.language(), &[]);
        matches!(module.items().first()?.syntax().kind, ItemKind::Claim(_)).then_some(claim)
    }

    fn check(&mut self, claim: &str) -> Result<()> {
        let input = ScopeArgs::default().load_text(self.session, "<text>", claim)?;
        input.report_errors(self.session)?;
        let outcome = analysis::verdict(&self.session.db, input.file, 0, &self.budget.settings());
        match Report::of_claim(&input.module, &input.module.items()[0], &outcome) {
            Some(report) => self.session.report(&report)?,
            None if outcome == analysis::broken() => {}
            None => writeln!(self.session.out, "{}", analysis::word(outcome.verdict))?,
        }
        Ok(())
    }

    fn switch_to(&mut self, language: Language) {
        if self.definitions.language() != language {
            std::mem::swap(&mut self.definitions, &mut self.set_aside);
        }
        self.session.prelude = vec![self.definitions.file()];
    }
}

fn find_command(typed: &str) -> Option<(&'static str, &'static str, &'static str)> {
    let typed = if matches!(typed, "" | "?") { "help" } else { typed };
    COMMANDS.iter().copied().find(|(name, ..)| name.starts_with(typed))
}

fn help(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "Enter a term to run it, a claim to check it, or a definition.")?;
    writeln!(out, "An unfinished line goes on in the next; an empty line ends it.\n")?;
    for (name, takes, does) in COMMANDS {
        writeln!(out, "  {:17} {does}", format!(":{name} {takes}"))?;
    }
    writeln!(
        out,
        "\nOptions come first, as in `:meaning --at 0..3 \\n. n * n`. Ctrl-C ends a computation."
    )
}

/// Splits the leading `--name value` options of the command `name` from the text after them.
fn split_options<'a>(name: &str, mut text: &'a str) -> (Vec<&'a str>, &'a str) {
    let cli = Cli::command();
    let arguments =
        || cli.find_subcommand(name).into_iter().flat_map(|command| command.get_arguments());
    let mut options = Vec::new();
    while let (option, rest) = split_word(text)
        && let Some(long) = option.strip_prefix("--").filter(|long| !long.is_empty())
    {
        options.push(option);
        text = rest;
        if arguments().any(|argument| {
            argument.get_long() == Some(long) && argument.get_action().takes_values()
        }) {
            let (value, rest) = split_word(text);
            options.push(value);
            text = rest;
        }
    }
    (options, text)
}

/// The first word, and what follows the space after it.
fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}
