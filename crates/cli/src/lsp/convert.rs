//! Between our places and the protocol's, whose columns count UTF-16 units.

use std::sync::Arc;

use lsp_types::{Position, Range, TextDocumentContentChangeEvent};
use serde_json::{Value, json};
use tabulam_syntax::Span;
use tabulam_syntax::queries::SourceFile;

use super::server::Snapshot;
use super::uri::Uri;
use crate::lines::{Lines, lines};

impl Snapshot {
    /// The place of `span` in `file`, under the editor's own URI if the file is open.
    pub(super) fn location(&self, file: SourceFile, span: Span) -> Value {
        let open = self.documents.of_file(file).map(|(uri, _)| uri.clone());
        let uri = open.unwrap_or_else(|| Uri::of(file.path(&self.db)));
        json!({ "uri": uri, "range": self.range(file, span) })
    }

    pub(super) fn range(&self, file: SourceFile, span: Span) -> Range {
        let [start, end] = [span.start, span.end].map(|offset| {
            let Position { line, character } = position(lines(&self.db, file), offset as usize);
            Position::new(line, character + self.hidden_columns(file, line))
        });
        Range::new(start, end)
    }

    pub(super) fn offset(&self, file: SourceFile, Position { line, character }: Position) -> u32 {
        let character = character.saturating_sub(self.hidden_columns(file, line));
        offset(lines(&self.db, file), Position::new(line, character)) as u32
    }

    /// The byte-order marks that start a line of the editor's text, and that decoding has dropped.
    fn hidden_columns(&self, file: SourceFile, line: u32) -> u32 {
        let open = (line == 0).then(|| self.documents.of_file(file)).flatten();
        let text = open.map_or("", |(_, document)| &document.text);
        text.chars().take_while(|&char| char == '\u{FEFF}').count() as u32
    }
}

fn position(lines: &Lines, offset: usize) -> Position {
    let (line, before) = lines.locate(offset);
    Position::new(line as u32, before.encode_utf16().count() as u32)
}

/// The offset of `position`, or of the end of its line if it lies past that.
fn offset(lines: &Lines, position: Position) -> usize {
    let line = lines.range(position.line as usize);
    let mut units = 0;
    let mut chars = lines.text()[line.clone()].char_indices();
    let past = chars.find(|(_, char)| {
        units += char.len_utf16();
        units > position.character as usize
    });
    past.map_or(line.end, |(offset, _)| line.start + offset)
}

/// Changing line endings moves no position.
pub(super) fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

pub(super) fn edited(text: Arc<str>, change: &TextDocumentContentChangeEvent) -> Arc<str> {
    let new = with_line_feeds(&change.text);
    let Some(range) = change.range else { return new.into() };
    let lines = Lines::new(text);
    let start = offset(&lines, range.start);
    let end = offset(&lines, range.end).max(start);
    [&lines.text()[..start], &new, &lines.text()[end..]].concat().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf16_units() {
        let lines = Lines::new("1\nλ𝑥. 𝑥\n".into());
        for (byte, column) in [(2, 0), (4, 1), (8, 3), (10, 5), (14, 7)] {
            assert_eq!(position(&lines, byte), Position::new(1, column));
            assert_eq!(offset(&lines, Position::new(1, column)), byte);
        }
        let astray = [(1, 2), (1, 99), (99, 0)].map(|(line, column)| Position::new(line, column));
        assert_eq!(astray.map(|position| offset(&lines, position)), [4, 14, 15]);
    }
}
