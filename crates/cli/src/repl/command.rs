//! The entries that start with a colon.

use std::io::{self, Write};

use anyhow::Result;
use clap::ArgMatches;

use crate::language::{self, Language};
use crate::session::Session;
use crate::status::Status;

/// The command line, as the REPL is given it. It knows no more of any command than this.
pub(crate) struct CommandLine {
    pub(crate) parser: clap::Command,
    pub(crate) run: fn(&ArgMatches, &mut Session) -> Result<Status>,
}

/// A command of the REPL.
#[derive(Clone, Copy)]
pub(super) struct Directive {
    pub(super) name: &'static str,
    /// What must follow the name, as the help shows it.
    pub(super) takes: &'static str,
    pub(super) kind: DirectiveKind,
}

#[derive(Clone, Copy)]
pub(super) enum DirectiveKind {
    Load,
    Reload,
    /// Runs the command of the same name on the text that follows, and does what this says.
    Forward(&'static str),
    Compare,
    List,
    Switch(&'static dyn Language),
    Help,
    Quit,
}

/// Every directive. A prefix stands for the first that it fits.
pub(super) fn directives() -> impl Iterator<Item = Directive> {
    use DirectiveKind::*;
    let first = [
        ("load", "FILE", Load),
        ("reload", "", Reload),
        ("type", "TERM", Forward("the type, or the intersection type of an untyped run")),
        ("meaning", "TERM", Forward("the denotation: a number, or a function's table")),
        ("step", "TERM", Forward("each reduction with its rule")),
        ("normalize", "TERM", Forward("the normal form")),
        ("optimize", "TERM", Forward("the optimized term")),
        ("explain", "CLAIM", Forward("the derivation of a claim, or why it has none")),
        ("equiv", "A ~ B", Compare),
        ("run", "TERM", Forward("the same as the term alone")),
        ("defs", "", List),
    ];
    let switches =
        language::ALL.iter().map(|&language| (language.profile().name, "", Switch(language)));
    let all = first.into_iter().chain(switches).chain([("help", "", Help), ("quit", "", Quit)]);
    all.map(|(name, takes, kind)| Directive { name, takes, kind })
}

/// The directive that `typed` stands for.
pub(super) fn find(typed: &str) -> Option<Directive> {
    let typed = if matches!(typed, "" | "?") { "help" } else { typed };
    let typed = if matches!(typed, "exi" | "exit") { "quit" } else { typed };
    directives().find(|directive| directive.name.starts_with(typed))
}

pub(super) fn help(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "Enter a term to run it, a claim to check it, or a definition.")?;
    writeln!(out, "An unfinished line goes on in the next; an empty line ends it.\n")?;
    for Directive { name, takes, kind } in directives() {
        let does = match kind {
            DirectiveKind::Load => "take over the definitions of a file and its imports",
            DirectiveKind::Reload => "load the same files again",
            DirectiveKind::Forward(does) => does,
            DirectiveKind::Compare => "prove two terms equivalent, or show what tells them apart",
            DirectiveKind::List => "list the definitions",
            DirectiveKind::Switch(language) => &format!("switch to {}", language.profile().title),
            DirectiveKind::Help => "show this",
            DirectiveKind::Quit => "leave, as `exit` and Ctrl-D do",
        };
        writeln!(out, "  {:17} {does}", format!(":{name} {takes}"))?;
    }
    writeln!(
        out,
        "\nOptions come first, as in `:meaning --at 0..3 \\n. n * n`. Ctrl-C ends a computation."
    )
}

impl CommandLine {
    /// Runs `tabulam NAME WORDS`. Of two uses of one flag, the later counts.
    pub(super) fn call(&self, session: &mut Session, name: &str, words: &[&str]) -> Result<Status> {
        let parser =
            self.parser.clone().mut_subcommand(name, |command| command.args_override_self(true));
        match parser.try_get_matches_from(["tabulam", name].iter().chain(words)) {
            Ok(matches) => (self.run)(&matches, session),
            Err(error) => {
                session.remark(error.to_string().trim_end())?;
                Ok(Status::Usage)
            }
        }
    }

    /// Splits the leading `--name value` options of the command `name` from the text after them.
    pub(super) fn split_options<'a>(
        &self,
        name: &str,
        mut text: &'a str,
    ) -> (Vec<&'a str>, &'a str) {
        let arguments = || {
            self.parser
                .find_subcommand(name)
                .into_iter()
                .flat_map(|command| command.get_arguments())
        };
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
}

/// The first word, and what follows the space after it.
pub(super) fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

/// The words for `equiv` that `text` stands for: `A ~ B`, `A === B`, or two terms that are each a
/// word or in brackets.
pub(super) fn operands(text: &str) -> Option<Vec<&str>> {
    let mut depth = 0;
    let outermost: Vec<usize> = text
        .char_indices()
        .filter(|(_, char)| {
            depth += i32::from("([{".contains(*char)) - i32::from(")]}".contains(*char));
            depth == 0
        })
        .map(|(offset, _)| offset)
        .collect();
    let around = |sign: &str| {
        let at = *outermost
            .iter()
            .find(|&&at| text[at..].starts_with(sign) && !text[..at].ends_with('<'))?;
        Some([text[..at].trim(), text[at + sign.len()..].trim()])
    };
    if let Some([left, right]) = around("~") {
        return Some(vec!["--contextual", "--", left, right]);
    }
    let [left, right] = around("===").or_else(|| {
        let starts_gap = |at: usize| text[at..].starts_with(' ') && !text[..at].ends_with(' ');
        (outermost.iter().filter(|&&at| starts_gap(at)).count() == 1).then(|| around(" "))?
    })?;
    Some(vec!["--", left, right])
}
