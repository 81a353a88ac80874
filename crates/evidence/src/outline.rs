//! A proof of a relation, made ready to draw: sentences, indented by what they are steps of.

use std::fmt;

/// What every format draws.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outline {
    /// The rules, as a phrase such as "Siek's model".
    pub system: String,
    /// What is proved, as source text.
    pub claim: String,
    /// The proof itself, and then its lemmas.
    pub sections: Vec<Section>,
}

/// One part of a proof.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Section {
    /// What it shows.
    pub heading: Text,
    /// How.
    pub lines: Vec<Line>,
}

/// One step of a [`Section`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    /// How many lines enclose it. It is at most one more than that of the line before.
    pub depth: usize,
    /// What it says.
    pub text: Text,
}

/// Prose with code between backticks. It displays without them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text(String);

/// A stretch of a [`Text`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Span<'t> {
    /// Words.
    Prose(&'t str),
    /// Source text.
    Code(&'t str),
}

/// A paragraph has at most this many lines of its section.
const PARAGRAPH_LINES: usize = 120;

/// Deeper lines are indented no further, so that the text grows only in line with the proof.
pub const DEEPEST: usize = 40;

impl Outline {
    /// The start of each section, as plain text.
    pub fn paragraphs(&self) -> Vec<String> {
        self.sections.iter().map(|section| section.paragraph(PARAGRAPH_LINES)).collect()
    }
}

impl Section {
    /// The heading and at most so many `lines`, as plain text.
    pub fn paragraph(&self, lines: usize) -> String {
        let mut text = self.heading.to_string();
        for line in self.lines.iter().take(lines) {
            text += &format!("\n{}{}", "  ".repeat(1 + line.depth.min(DEEPEST)), line.text);
        }
        if self.lines.len() > lines {
            text += &format!("\n  and {} more lines", self.lines.len() - lines);
        }
        text
    }
}

impl Text {
    /// Its stretches, in order.
    pub fn spans(&self) -> impl Iterator<Item = Span<'_>> {
        let kinds = [Span::Prose, Span::Code].into_iter().cycle();
        self.0
            .split('`')
            .zip(kinds)
            .filter(|(text, _)| !text.is_empty())
            .map(|(text, kind)| kind(text))
    }
}

impl<S: Into<String>> From<S> for Text {
    fn from(text: S) -> Text {
        Text(text.into())
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.split('`').try_for_each(|span| f.write_str(span))
    }
}
