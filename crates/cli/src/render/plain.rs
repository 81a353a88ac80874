//! The `plain` and `short` formats, drawn by codespan-reporting.

use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle};
use codespan_reporting::files::{Error, Files, line_starts};
use codespan_reporting::term::{self, Chars, Config, DisplayStyle};

use super::report::shown;
use super::snippet::Snippet;
use super::{Report, Severity};

pub(super) fn render(report: &Report, snippets: &[Snippet], short: bool) -> String {
    let labels = snippets.iter().enumerate().flat_map(|(id, snippet)| {
        snippet.marks.iter().map(move |mark| {
            let style = if mark.primary { LabelStyle::Primary } else { LabelStyle::Secondary };
            Label::new(style, id, mark.range.clone()).with_message(&mark.message)
        })
    });
    let diagnostic = match report.severity {
        Severity::Error => Diagnostic::error(),
        Severity::Warning => Diagnostic::warning(),
    };
    let diagnostic = diagnostic
        .with_code(report.code)
        .with_message(shown(&report.message))
        .with_labels_iter(labels)
        .with_notes_iter(report.shown_notes());
    let config = Config {
        display_style: if short { DisplayStyle::Short } else { DisplayStyle::Rich },
        chars: Chars::ascii(),
        ..Config::default()
    };
    term::emit_into_string(&config, &Snippets(snippets), &diagnostic)
        .expect("every mark lies within its snippet")
}

/// Presents each snippet as a file whose lines and columns are those of the real file.
struct Snippets<'a>(&'a [Snippet]);

impl<'a> Files<'a> for Snippets<'a> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].name)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0[id].text)
    }

    fn line_index(&'a self, id: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.0[id].text[..offset].matches('\n').count())
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, Error> {
        let text = &self.0[id].text;
        let start = |line| line_starts(text).nth(line).unwrap_or(text.len());
        Ok(start(line)..start(line + 1))
    }

    fn line_number(&'a self, id: usize, line: usize) -> Result<usize, Error> {
        Ok(self.0[id].first_line + line + 1)
    }

    fn column_number(&'a self, id: usize, _line: usize, offset: usize) -> Result<usize, Error> {
        let mark = self.0[id].marks.iter().find(|mark| mark.range.start == offset);
        Ok(mark.map_or(1, |mark| mark.column))
    }
}
