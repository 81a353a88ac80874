//! The `rich` format, drawn by ariadne.

use std::fmt;

use ariadne::{Cache, Color, Config, IndexType, Label, ReportKind, Source};

use super::report::shown;
use super::snippet::{Mark, Snippet};
use super::{Report, Severity};
use crate::lines::Lines;

pub(super) fn render(report: &Report, snippets: &[Snippet], color: bool) -> String {
    let (word, accent) = match report.severity {
        Severity::Error => ("error", Color::Red),
        Severity::Warning => ("warning", Color::Yellow),
    };
    let heading = format!("{word}[{}]", report.code);
    // Ariadne numbers the margin from the start of its source, so empty lines stand in for those
    // before each snippet.
    let place = |id: usize, mark: &Mark| {
        let padding = snippets[id].first_line;
        (id, padding + mark.range.start..padding + mark.range.end)
    };
    let start = place(0, &snippets[0].marks[0]);
    let mut drawing = ariadne::Report::build(ReportKind::Custom(&heading, accent), start)
        .with_config(Config::default().with_index_type(IndexType::Byte))
        .with_message(shown(&report.message));
    for (id, snippet) in snippets.iter().enumerate() {
        let mut marks: Vec<_> = snippet.marks.iter().collect();
        marks.sort_by_key(|mark| mark.range.start);
        drawing.add_labels(marks.into_iter().map(|mark| {
            // Without a message, ariadne draws no underline.
            let message = if mark.message.is_empty() { "here" } else { &mark.message };
            Label::new(place(id, mark)).with_message(message).with_color(if mark.primary {
                accent
            } else {
                Color::Cyan
            })
        }));
    }
    drawing.with_notes(report.shown_notes());

    let sources = snippets.iter().map(|snippet| {
        (snippet.name.as_str(), Source::from("\n".repeat(snippet.first_line) + &snippet.text))
    });
    let mut bytes = Vec::new();
    let written = drawing.finish().write(Sources(sources.collect()), &mut bytes);
    written.expect("writing to memory cannot fail");
    let text = with_true_columns(String::from_utf8_lossy(&bytes).into_owned(), snippets) + "\n";
    if color { text } else { anstream::adapter::strip_str(&text).to_string() }
}

/// Ariadne counts the column in a heading within the text that it is given, which may be clipped.
fn with_true_columns(mut text: String, snippets: &[Snippet]) -> String {
    for snippet in snippets {
        for mark in &snippet.marks {
            let (line, column) =
                Lines::new(snippet.text.as_str().into()).position(mark.range.start);
            let heading =
                |column| format!(" {}:{}:{column} ", snippet.name, snippet.first_line + line);
            text = text.replacen(&heading(column), &heading(mark.column), 1);
        }
    }
    text
}

struct Sources<'a>(Vec<(&'a str, Source)>);

impl Cache<usize> for Sources<'_> {
    type Storage = String;

    fn fetch(&mut self, id: &usize) -> Result<&Source, impl fmt::Debug> {
        self.0.get(*id).map(|(_, source)| source).ok_or("no such snippet")
    }

    fn display<'a>(&self, id: &'a usize) -> Option<impl fmt::Display + 'a> {
        self.0.get(*id).map(|(name, _)| name.to_string())
    }
}
