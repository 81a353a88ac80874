//! Cuts out the source that a report points at, so that drawing it costs the same in any file and
//! shows nothing that a terminal would obey.

use std::ops::Range;

use tabulam_syntax::queries::{Db, SourceFile};

use super::report::shown;
use super::{Report, one_line, printable};
use crate::db::Database;
use crate::lines::{Lines, lines};

/// A label is cut off after this many lines.
const MOST_LINES: usize = 8;
/// A line of more bytes than this is clipped, to [`MARGIN`] bytes around each end of each label.
const LONGEST_LINE: usize = 240;
const MARGIN: usize = 48;

/// Some neighbouring lines of one file.
pub(super) struct Snippet {
    pub(super) name: String,
    /// The line of the file that `text` starts on, counted from 0.
    pub(super) first_line: usize,
    pub(super) text: String,
    pub(super) marks: Vec<Mark>,
}

/// A label within a [`Snippet`].
pub(super) struct Mark {
    /// Its bytes in the snippet's text.
    pub(super) range: Range<usize>,
    /// The column at which it starts in the file.
    pub(super) column: usize,
    pub(super) message: String,
    pub(super) primary: bool,
}

/// The snippets of `report`. The first mark of the first snippet is the primary one.
pub(super) fn cut(db: &Database, report: &Report) -> Vec<Snippet> {
    let mut groups: Vec<(SourceFile, Range<usize>, Vec<Mark>)> = Vec::new();
    for (index, label) in report.labels().enumerate() {
        let file = db.source(&label.path);
        let lines = lines(db, file);
        let start = lines.text().floor_char_boundary(label.span.start as usize);
        let first = lines.line_of(start);
        let end = (label.span.end as usize).clamp(start, lines.range(first + MOST_LINES - 1).end);
        let covered = first..lines.line_of(end) + 1;
        let mark = Mark {
            range: start..lines.text().floor_char_boundary(end),
            column: lines.position(start).1,
            message: shown(&label.message),
            primary: index == 0,
        };
        let near = groups.iter_mut().find(|(other, range, _)| {
            *other == file && covered.start <= range.end + 1 && range.start <= covered.end + 1
        });
        match near {
            Some((_, range, marks)) => {
                *range = range.start.min(covered.start)..range.end.max(covered.end);
                marks.push(mark);
            }
            None => groups.push((file, covered, vec![mark])),
        }
    }
    let snippets = groups.into_iter();
    snippets
        .map(|(file, range, marks)| copy(&db.name(file), lines(db, file), range, marks))
        .collect()
}

/// Copies the lines `covered`, and moves `marks` from the file into the copy.
fn copy(name: &str, lines: &Lines, covered: Range<usize>, mut marks: Vec<Mark>) -> Snippet {
    let source = lines.text();
    let mut ends: Vec<usize> =
        marks.iter().flat_map(|mark| [mark.range.start, mark.range.end]).collect();
    ends.sort_unstable();
    ends.dedup();
    let mut moved = Vec::new();
    let mut text = String::new();
    for line in covered.clone().map(|line| lines.range(line)) {
        let long = line.len() > LONGEST_LINE;
        let mut from = line.start;
        for &end in ends.iter().filter(|end| (line.start..=line.end).contains(end)) {
            append(&mut text, &source[from..end], long.then_some((from > line.start, true)));
            moved.push(text.len());
            from = end;
        }
        append(&mut text, &source[from..line.end], long.then_some((true, false)));
        text.push('\n');
    }
    let moved = |offset| moved[ends.partition_point(|&end| end < offset)];
    for mark in &mut marks {
        mark.range = moved(mark.range.start)..moved(mark.range.end);
    }
    Snippet { name: one_line(name), first_line: covered.start, text, marks }
}

/// Appends `piece`. With `clip`, a long piece keeps only its start, its end, or both.
fn append(text: &mut String, piece: &str, clip: Option<(bool, bool)>) {
    match clip {
        Some((keep_start, keep_end)) if piece.len() > 2 * MARGIN + 3 => {
            let start = piece.floor_char_boundary(if keep_start { MARGIN } else { 0 });
            let end = piece.ceil_char_boundary(piece.len() - if keep_end { MARGIN } else { 0 });
            text.extend([&*printable(&piece[..start]), "...", &*printable(&piece[end..])]);
        }
        _ => text.push_str(&printable(piece)),
    }
}
