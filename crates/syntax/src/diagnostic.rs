//! A problem with a file, ready for any front end to draw.

use std::path::Path;
use std::sync::Arc;

use crate::Span;

/// An error or a warning in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// A stable name for the kind of problem, such as `unbound-name`. That of a warning starts
    /// with `suspect-`.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// Where it is wrong.
    pub primary: Label,
    /// Other places that bear on it.
    pub secondary: Vec<Label>,
    /// Hints.
    pub notes: Vec<String>,
}

/// A place in a file, with what to say there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// The file.
    pub path: Arc<Path>,
    /// The bytes within its decoded text.
    pub span: Span,
    /// The remark, which may be empty.
    pub message: String,
}

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The text has no meaning.
    Error,
    /// The text has a meaning, but probably not the one that its writer had in mind.
    Warning,
}

impl Diagnostic {
    /// A diagnostic with one place and no hint.
    pub fn new(code: &'static str, message: impl Into<String>, primary: Label) -> Diagnostic {
        let message = message.into();
        Diagnostic { code, message, primary, secondary: Vec::new(), notes: Vec::new() }
    }

    /// The severity, which follows from the code, so that one code never has two.
    ///
    /// ```
    /// use tabulam_syntax::{Diagnostic, Label, Severity, Span};
    ///
    /// let path = std::path::Path::new("a.lam").into();
    /// let place = Label { path, span: Span::default(), message: String::new() };
    /// assert_eq!(Diagnostic::new("syntax", "", place.clone()).severity(), Severity::Error);
    /// assert_eq!(Diagnostic::new("suspect-name", "", place).severity(), Severity::Warning);
    /// ```
    pub fn severity(&self) -> Severity {
        if self.code.starts_with("suspect-") { Severity::Warning } else { Severity::Error }
    }

    /// Whether it is an error, and not a warning.
    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }
}
