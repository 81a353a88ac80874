//! Between our places and the protocol's: URIs, and columns that count UTF-16 units.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::{Location, Position, Range, TextDocumentContentChangeEvent, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tabulam_syntax::Span;
use tabulam_syntax::queries::{Db, SourceFile};

use super::Snapshot;
use crate::lines::{Lines, lines};

/// All but the characters that a path may have in a URI as they are.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');

/// The path of a document. One that is not saved yet counts as a file in the current folder.
pub(super) fn path(uri: &Uri) -> PathBuf {
    let path = percent_decode_str(uri.path().as_str()).decode_utf8_lossy();
    match path.strip_prefix('/') {
        Some(with_drive) if cfg!(windows) => with_drive.into(),
        _ => path.into_owned().into(),
    }
}

fn uri(path: &Path) -> Option<Uri> {
    let path = path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)).parse().ok()
}

impl Snapshot {
    /// The place of `span` in the file at `path`, under the editor's own URI if the file is open.
    pub(super) fn location(&self, path: &Path, span: Span) -> Option<Location> {
        let file = self.db.source(path);
        let open = self.documents.iter().find(|(_, document)| document.file == file);
        let uri = open.map(|(uri, _)| uri.clone()).or_else(|| uri(path))?;
        Some(Location { uri, range: self.range(file, span) })
    }

    pub(super) fn range(&self, file: SourceFile, span: Span) -> Range {
        let lines = lines(&self.db, file);
        Range::new(position(lines, span.start as usize), position(lines, span.end as usize))
    }
}

fn position(lines: &Lines, offset: usize) -> Position {
    let (line, before) = lines.locate(offset);
    Position::new(line as u32, before.encode_utf16().count() as u32)
}

/// The offset of `position`, or of the end of its line if it lies past that.
pub(super) fn offset(lines: &Lines, position: Position) -> usize {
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

    #[test]
    #[cfg(unix)]
    fn paths_survive_as_uris() {
        let original = Path::new("/my files/λ #1 100%.lam");
        let uri = uri(original).unwrap();
        assert_eq!(uri.as_str(), "file:///my%20files/%CE%BB%20%231%20100%25.lam");
        assert_eq!(path(&uri), original);
    }
}
