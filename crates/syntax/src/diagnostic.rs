//! A problem with a file, ready for any front end to draw.

use std::path::Path;
use std::sync::Arc;

use crate::Span;

/// An error in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// A stable name for the kind of error, such as `unbound-name`.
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
