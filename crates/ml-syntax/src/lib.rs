//! The reader of ML: from text to one syntax tree for each item. It knows nothing of names or types.
//!
//! This crate serves `tabulam-ml`, which pins its exact version. Its items are no promise to others.
//!
//! ```
//! use tabulam_ml_syntax::{Dialect, read};
//!
//! // Reading never fails: each item that is wrong has its own error.
//! let items = read("let a = (1 let b = 2.5 let c = 3", Dialect::Plain);
//! let codes: Vec<_> = items.iter().map(|item| item.error.as_ref().map(|e| e.problem.code())).collect();
//! assert_eq!(codes, [Some("syntax"), Some("unsupported"), None]);
//! ```

pub mod ast;

mod lexer;
mod outline;
mod parser;
mod problem;
mod split;

use std::sync::Arc;

use tabulam_syntax::Span;

pub use lexer::{KEYWORDS, is_operator};
pub use problem::{Feature, Problem, SyntaxError};

/// What a text may hold besides OCaml's items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// Nothing: a `.ml` file.
    Plain,
    /// `import`, `assert` and `refute` in column 1: a `.tml` file.
    Claims,
    /// `external`, which names a primitive, and constructors in quotes: the standard library.
    Library,
}

/// An item with its places in the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parsed {
    /// The tree. It holds no position, so layout and comments do not change it.
    pub item: Arc<ast::Item>,
    /// From its first token to its last.
    pub span: Span,
    /// The place of each node.
    pub spans: Vec<Span>,
    /// What is wrong with it, if it is [`ast::ItemKind::Broken`].
    pub error: Option<SyntaxError>,
    /// What in it is read otherwise than it was probably meant.
    pub warning: Option<SyntaxError>,
}

impl Parsed {
    /// Where one of its nodes is in the text.
    pub fn span_of(&self, node: impl Into<ast::Node>) -> Span {
        self.spans.get(node.into().0 as usize).copied().unwrap_or(self.span)
    }
}

/// The items of `text`, in order.
pub fn read(text: &str, dialect: Dialect) -> Vec<Parsed> {
    let tokens = lexer::lex(text, dialect);
    let items = split::items(&tokens).into_iter();
    items.map(|range| parser::parse(&tokens[range], dialect)).collect()
}

/// Whether more lines could make `text` whole, so that a prompt should wait for them.
pub fn is_unfinished(text: &str) -> bool {
    let last = read(text, Dialect::Claims).pop().and_then(|item| item.error);
    !text.trim_end().ends_with(";;") && last.is_some_and(|error| error.problem.is_early_end())
}
