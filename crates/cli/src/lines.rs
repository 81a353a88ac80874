//! From byte offsets to lines and columns, and back.

use std::ops::Range;
use std::sync::Arc;

use tabulam_syntax::queries::{Db, SourceFile};

/// A text with the start of each of its lines. Lines are counted from 0 here.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Lines {
    text: Arc<str>,
    starts: Vec<u32>,
}

/// The lines of `file`.
#[salsa::tracked]
pub(crate) fn lines(db: &dyn Db, file: SourceFile) -> Lines {
    Lines::new(file.text(db).clone().unwrap_or_default())
}

impl Lines {
    pub(crate) fn new(text: Arc<str>) -> Lines {
        let later = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        Lines { starts: std::iter::once(0).chain(later).collect(), text }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The line that `offset` is on.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// The bytes of a line, less its line break. A line past the end is empty.
    pub(crate) fn range(&self, line: usize) -> Range<usize> {
        let start = self.starts.get(line).map_or(self.text.len(), |&start| start as usize);
        start..self.starts.get(line + 1).map_or(self.text.len(), |&next| next as usize - 1)
    }

    /// The line of `offset`, and what stands before `offset` on it.
    pub(crate) fn locate(&self, offset: usize) -> (usize, &str) {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_of(offset);
        (line, &self.text[self.range(line).start..offset])
    }

    /// The line and column of `offset` as people count them: from 1, in characters.
    pub(crate) fn position(&self, offset: usize) -> (usize, usize) {
        let (line, before) = self.locate(offset);
        (line + 1, before.chars().count() + 1)
    }
}
