//! Lines from a pipe or a file, where an item may go on after it already reads as finished.

use std::io::{self, BufRead, BufReader, Stdin};

use super::split;
use crate::db::Database;
use crate::language::{ItemKind, Language, Scoping};

pub(super) struct Piped(BufReader<Stdin>);

impl Piped {
    pub(super) fn new() -> Piped {
        Piped(BufReader::with_capacity(1 << 20, io::stdin()))
    }

    /// The next line, or `None` at the end of the input.
    pub(super) fn line(&mut self) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        let length = self.0.read_until(b'\n', &mut line)?;
        let line = String::from_utf8_lossy(&line);
        Ok((length > 0).then(|| line.trim_end_matches(['\n', '\r']).into()))
    }

    /// Whether the next line would continue `entry` in a file. It does not wait for that line,
    /// because a program at the other end may itself be waiting for an answer.
    pub(super) fn continues(
        &self,
        db: &mut Database,
        entry: &str,
        language: &'static dyn Language,
    ) -> bool {
        let next = self.0.buffer().split(|byte| *byte == b'\n').next().unwrap_or_default();
        let next = String::from_utf8_lossy(next);
        // A script that is indented as a whole still has an entry on each line.
        let margin = &entry[..entry.len() - entry.trim_start().len()];
        let next = next.strip_prefix(margin).unwrap_or(&next);
        let mut kinds = |text: &str| {
            Vec::from_iter(split(db, language, text).into_iter().map(|(kind, _)| kind))
        };
        let alone = kinds(next);
        let word = next
            .split(|char: char| !char.is_alphanumeric() && char != '_')
            .next()
            .unwrap_or_default();
        let starts_term = alone.first() == Some(&ItemKind::Term)
            || next.starts_with(['(', '[', '{', '"', '!'])
            || !word.is_empty() && !language.reserved_words().contains(&word);
        // Where layout means nothing, a term on the next line would read as an argument.
        let stands_alone = language.profile().scoping != Scoping::Unique
            && !next.starts_with(char::is_whitespace)
            && starts_term;
        let is_closed = entry.trim_end().ends_with(";;");
        let is_new =
            next.trim_start().starts_with(':') || alone.is_empty() || stands_alone || is_closed;
        !is_new && kinds(&format!("0\n{next}")).len() == 1
    }
}
