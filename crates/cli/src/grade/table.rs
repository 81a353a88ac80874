//! The table of submissions by claims.

use tabulam_syntax::excerpt;
use unicode_width::UnicodeWidthStr;

use super::Spec;
use super::paper::MarkedPaper;
use crate::render::{Style, one_line};
use crate::status::Status;

/// The most bytes of a column's title.
const LONGEST_TITLE: usize = 24;

/// Its columns are as wide as their cells, so it is printed when all its rows are known.
pub(super) struct Table {
    /// The titles, and then a row for each submission. A verdict has the status that colours it.
    rows: Vec<Vec<(String, Option<Status>)>>,
}

impl Table {
    pub(super) fn new(spec: &Spec) -> Table {
        let titles = spec.questions.iter().map(|question| excerpt(&question.title, LONGEST_TITLE));
        let titles = ["submission".into()].into_iter().chain(titles).chain(["score".into()]);
        Table { rows: vec![titles.map(|title| plain(&title)).collect()] }
    }

    pub(super) fn add(&mut self, marked: &MarkedPaper) {
        let mut row = vec![plain(""); self.rows[0].len() - 1];
        row[0] = plain(&marked.paper.submission.name);
        for mark in &marked.marks {
            row[1 + mark.answer.question] = (mark.word().into(), Some(mark.outcome.verdict.into()));
        }
        row.push(plain(&format!("{}/{}", marked.score(), marked.marks.len())));
        self.rows.push(row);
    }

    pub(super) fn render(&self, style: Style) -> String {
        let width =
            |column: usize| self.rows.iter().map(|row| row[column].0.width()).max().unwrap_or(0);
        let widths: Vec<_> = (0..self.rows[0].len()).map(width).collect();
        let line = |row: &Vec<(String, Option<Status>)>| {
            let cells = row.iter().zip(&widths).map(|((text, status), width)| {
                let shown = status.map_or_else(|| text.clone(), |status| style.tint(status, text));
                shown + &" ".repeat(width + 2 - text.width())
            });
            cells.collect::<String>().trim_end().to_owned() + "\n"
        };
        self.rows.iter().map(line).collect()
    }
}

fn plain(text: &str) -> (String, Option<Status>) {
    (one_line(text).replace('\t', " "), None)
}
