//! Draws the proof of a relation as text, HTML or LaTeX. It knows no rule of any system.

use std::fmt::{self, Write};

use tabulam_evidence::outline::{DEEPEST, Line, Outline, Span, Text};
use tabulam_syntax::excerpt;

use super::{html, latex};
use crate::render::{one_line, printable};

/// A checked proof, with what introduces it.
pub(crate) struct Argument<'a> {
    pub(crate) outline: &'a Outline,
    pub(crate) label: Option<&'a str>,
    /// The item that it explains, as it is written.
    pub(crate) source: &'a str,
    pub(crate) summary: &'a [String],
}

/// TeX can hold no endless paragraph, so a line is cut after this many bytes.
const LONGEST_TYPESET: usize = 2000;

/// On paper, deeper lines are indented no further.
const DEEPEST_TYPESET: usize = 16;

impl Argument<'_> {
    pub(crate) fn text(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = self.label.map(|label| format!("\"{label}\""));
        for sentence in label.iter().chain(self.summary) {
            writeln!(f, "-- {}", one_line(sentence))?;
        }
        let mut paragraphs = self.outline.sections.iter().map(|own| own.paragraph(usize::MAX));
        paragraphs.try_for_each(|paragraph| writeln!(f, "\n{}", printable(&paragraph)))
    }

    /// One page, on which each step folds. It has no script.
    pub(crate) fn html(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let title = self.label.map_or_else(|| excerpt(self.source, 120), String::from);
        write!(
            f,
            include_str!("html/head.html"),
            title = html::escaped(&title),
            style = include_str!("html/style.css"),
            summary = html::escaped(&self.summary.join(" ")),
            layout = "outline argument",
        )?;
        for section in &self.outline.sections {
            writeln!(f, "<section><h3>{}</h3>", marked_up(&section.heading))?;
            let depth = |line: &Line| line.depth.min(DEEPEST);
            let mut open = 0;
            for (index, line) in section.lines.iter().enumerate() {
                let (text, next) =
                    (marked_up(&line.text), section.lines.get(index + 1).map_or(0, depth));
                if next > open {
                    writeln!(
                        f,
                        "<details open><summary class=\"line\">{text}</summary><div class=\"premises\">"
                    )?;
                    open += 1;
                } else {
                    writeln!(
                        f,
                        "<div class=\"line\">{text}</div>{}",
                        "</div></details>".repeat(open - next)
                    )?;
                    open = next;
                }
            }
            f.write_str("</section>\n")?;
        }
        let source = html::escaped(self.source);
        writeln!(
            f,
            "</main>\n<aside><section id=\"sources\"><h2>Source</h2><pre>{source}</pre></section></aside>"
        )?;
        f.write_str("</body>\n</html>\n")
    }

    pub(crate) fn latex(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(include_str!("latex/preamble.tex"))?;
        let title = excerpt(self.label.unwrap_or("Proof"), LONGEST_TYPESET);
        writeln!(
            f,
            "\\section*{{{}}}\n{}\n",
            latex::escaped(&title),
            latex::escaped(&self.summary.join(" "))
        )?;
        writeln!(f, "\\texttt{{{}}}\n", latex::escaped(&excerpt(self.source, LONGEST_TYPESET)))?;
        for section in &self.outline.sections {
            writeln!(f, "\\bigskip\\textbf{{{}}}\\nopagebreak\n", typeset(&section.heading))?;
            for Line { depth, text } in &section.lines {
                let indent = 1 + depth.min(&DEEPEST_TYPESET);
                writeln!(
                    f,
                    "\\hangindent={}em\\hspace*{{{indent}em}}{}\n",
                    indent + 2,
                    typeset(text)
                )?;
            }
        }
        writeln!(f, "\\end{{document}}")
    }
}

fn marked_up(text: &Text) -> impl fmt::Display + '_ {
    fmt::from_fn(|f| {
        f.write_str("<span>")?;
        text.spans().try_for_each(|span| match span {
            Span::Prose(words) => write!(f, "{}", html::escaped(words)),
            Span::Code(code) => write!(f, "<code>{}</code>", html::escaped(code)),
        })?;
        f.write_str("</span>")
    })
}

fn typeset(text: &Text) -> impl fmt::Display + '_ {
    fmt::from_fn(|f| {
        text.spans().try_for_each(|span| match span {
            Span::Prose(words) => write!(f, "{}", latex::escaped(words)),
            Span::Code(code) => {
                write!(f, "\\texttt{{{}", latex::escaped(&excerpt(code, LONGEST_TYPESET)))?;
                f.write_char('}')
            }
        })
    })
}
