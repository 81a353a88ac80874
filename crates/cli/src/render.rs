//! Draws errors and failed claims, in each format.

pub(crate) mod json;
pub(crate) mod junit;

mod plain;
mod report;
mod rich;
mod snippet;

use std::borrow::Cow;

use anstream::stream::RawStream;
use anstream::{AutoStream, ColorChoice};
use ariadne::{Color, Fmt};

pub(crate) use report::{Report, Severity};

use crate::db::Database;
use crate::status::Status;

/// The values of `--format`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    /// Source excerpts with colour and arrows; the default on a terminal
    Rich,
    /// Source excerpts in stable ASCII; the default elsewhere
    Plain,
    /// One line for each problem
    Short,
    /// One JSON object on each line
    Json,
    /// A JUnit report, for CI
    Junit,
}

/// How reports look on one stream.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub(crate) format: Format,
    pub(crate) color: bool,
}

impl Style {
    /// The style for `stream`. Colour follows `NO_COLOR`, `CLICOLOR_FORCE` and `TERM`.
    pub(crate) fn of(stream: &impl RawStream, format: Option<Format>) -> Style {
        let format = match format {
            // That report is made from the JSON records.
            Some(Format::Junit) => Format::Json,
            Some(format) => format,
            None if stream.is_terminal() => Format::Rich,
            None => Format::Plain,
        };
        let color = format == Format::Rich && AutoStream::choice(stream) != ColorChoice::Never;
        Style { format, color }
    }

    /// `text` in the colour of `status`.
    pub(crate) fn tint(self, status: Status, text: &str) -> String {
        let color = match status {
            Status::Success => Color::Green,
            Status::Unknown | Status::Interrupted => Color::Yellow,
            _ => Color::Red,
        };
        text.fg(self.color.then_some(color)).to_string()
    }

    /// The text of `report`, which ends with a line break.
    pub(crate) fn render(self, db: &Database, report: &Report) -> String {
        match self.format {
            Format::Rich => rich::render(report, &snippet::cut(db, report), self.color),
            Format::Plain => plain::render(report, &snippet::cut(db, report), false),
            Format::Short => plain::render(report, &snippet::cut(db, report), true),
            Format::Json | Format::Junit => {
                json::line("diagnostic", json::DiagnosticRecord::of(db, report))
            }
        }
    }
}

/// `text` with nothing left in it that a terminal would obey. Tabs and line breaks stay.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    match text.chars().all(|char| visible(char) == char) {
        true => text.into(),
        false => text.chars().map(visible).collect(),
    }
}

/// As [`printable`], and on one line.
pub(crate) fn one_line(text: &str) -> String {
    printable(text).replace('\n', "\u{240A}")
}

/// One character for one, so that columns stay right.
fn visible(char: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match char {
        '\t' | '\n' => char,
        '\0'..' ' => char::from_u32(CONTROL_PICTURES + u32::from(char)).unwrap_or('?'),
        '\u{85}' | '\u{2028}' | '\u{2029}' => ' ',
        // The other controls, and the marks that reorder a line.
        '\x7F'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => '\u{FFFD}',
        _ => char,
    }
}
