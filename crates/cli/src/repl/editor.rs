//! Reading an entry: the prompt, history, completion and lines that go on.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

use super::command::{self, CommandLine, DirectiveKind, split_word};
use super::definitions::Definitions;
use super::piped::Piped;
use crate::cache;
use crate::db::Database;
use crate::language::Language;

pub(super) enum Editor {
    /// A person types. The history is kept at this path.
    Terminal(Box<rustyline::Editor<Words, FileHistory>>, Option<PathBuf>),
    Piped(Piped),
}

/// The words to complete.
pub(super) struct Words(Vec<String>);

impl Editor {
    pub(super) fn new() -> rustyline::Result<Editor> {
        if !io::stdin().is_terminal() {
            return Ok(Editor::Piped(Piped::new()));
        }
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(1000)?;
        let mut lines = rustyline::Editor::with_config(config.build())?;
        let folder =
            cache::default_folder().filter(|folder| std::fs::create_dir_all(folder).is_ok());
        let history = folder.map(|folder| folder.join("history"));
        if let Some(path) = &history {
            // There is none on the first day, and the REPL works without.
            let _ = lines.load_history(path);
        }
        Ok(Editor::Terminal(lines.into(), history))
    }

    pub(super) fn is_interactive(&self) -> bool {
        matches!(self, Editor::Terminal(..))
    }

    /// The next entry, or `None` at the end of the input. `scope` has the names to complete.
    pub(super) fn read(
        &mut self,
        db: &mut Database,
        scope: &Definitions,
        commands: &CommandLine,
    ) -> rustyline::Result<Option<String>> {
        let language = scope.language;
        if let Editor::Terminal(lines, _) = self {
            let names = language.names_at(db, scope.file, u32::MAX).into_iter();
            let words =
                language.keywords().map(String::from).chain(names.map(|name| name.name.into()));
            lines.set_helper(Some(Words(words.collect())));
        }
        let mut entry = String::new();
        loop {
            let mark = if entry.is_empty() { '>' } else { '|' };
            match self.line(&format!("{}{mark} ", language.profile().extension)) {
                Ok(line) if line.trim().is_empty() && entry.is_empty() => continue,
                Ok(line) if line.trim().is_empty() => break,
                // Indented, so that it continues the item whatever it starts with.
                Ok(line) if !entry.is_empty() => entry.extend(["\n  ", &line]),
                Ok(line) => entry = line,
                Err(ReadlineError::Interrupted) => {
                    entry.clear();
                    continue;
                }
                Err(ReadlineError::Eof) if entry.is_empty() => return Ok(None),
                Err(ReadlineError::Eof) => break,
                Err(error) => return Err(error),
            }
            let continued =
                matches!(self, Editor::Piped(input) if input.continues(db, &entry, language));
            if !continued && !goes_on(&entry, language, commands) {
                break;
            }
        }
        if let Editor::Terminal(lines, history) = self {
            lines.add_history_entry(&entry)?;
            if let Some(path) = history {
                let _ = lines.append_history(path);
            }
        }
        Ok(Some(entry))
    }

    fn line(&mut self, prompt: &str) -> rustyline::Result<String> {
        match self {
            Editor::Terminal(lines, _) => lines.readline(prompt),
            Editor::Piped(input) => input.line()?.ok_or(ReadlineError::Eof),
        }
    }
}

fn goes_on(entry: &str, language: &dyn Language, commands: &CommandLine) -> bool {
    let Some(command) = entry.trim_start().strip_prefix(':') else {
        return language.is_unfinished(entry);
    };
    let (typed, rest) = split_word(command);
    command::find(typed).is_some_and(|directive| {
        matches!(directive.kind, DirectiveKind::Forward(_) | DirectiveKind::Compare)
            && language.is_unfinished(last_term(
                commands.split_options(directive.name, rest).1,
                directive.kind,
            ))
    })
}

fn last_term(text: &str, kind: DirectiveKind) -> &str {
    let operands = command::operands(text).filter(|_| matches!(kind, DirectiveKind::Compare));
    operands.and_then(|mut words| words.pop()).unwrap_or(text)
}

impl Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..cursor];
        if before.starts_with(":l") && before.contains(' ') || before.starts_with("import \"") {
            let (start, paths) = FilenameCompleter::new().complete_path(line, cursor)?;
            return Ok((start, paths.into_iter().map(|path| path.replacement).collect()));
        }
        let start = before.trim_end_matches(tabulam_syntax::is_name_character).len();
        let mut words: Vec<String> = match &before[..start] {
            ":" => command::directives().map(|directive| directive.name.into()).collect(),
            _ => self.0.clone(),
        };
        words.retain(|word| word.starts_with(&before[start..]));
        words.sort();
        Ok((start, words))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}

impl rustyline::validate::Validator for Words {}

impl rustyline::Helper for Words {}
