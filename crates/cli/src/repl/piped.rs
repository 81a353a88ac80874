//! Lines from a pipe or a file, where an item may go on after it already reads as finished.

use std::io::{self, BufRead, BufReader, Stdin};

use super::split;
use crate::db::Database;
use crate::language::Language;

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
        let mut items = |text: &str| split(db, language, text).len();
        !next.trim_start().starts_with(':') && items(next) > 0 && items(&format!("0\n{next}")) == 1
    }
}
