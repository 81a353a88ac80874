//! The two languages of tabulam, from bytes to resolved terms and claims, and back to text.
//!
//! ```
//! use tabulam_syntax::{Language, Module};
//!
//! let module = Module::read("def twice f x = f (f x)\nλy. twice (λx. x × y)", Language::Untyped, &[]);
//! assert_eq!(module.last_term().unwrap().to_string(), r"\y. twice (\x. x * y)");
//!
//! // Reading never fails: each item that is wrong has its own error.
//! let module = Module::read("def a = (1\ndef b = c", Language::Untyped, &[]);
//! let codes: Vec<_> = module.diagnostics().iter().map(|error| error.code).collect();
//! assert_eq!(codes, ["syntax", "unbound-name"]);
//! ```

pub mod ast;
pub mod print;
pub mod queries;
#[doc(hidden)]
pub mod tree;

mod claim;
mod decode;
mod diagnostic;
mod digest;
mod flat;
mod layout;
mod lexer;
mod literal;
mod module;
mod op;
mod parser;
mod place;
mod problem;
mod resolve;
mod stack;
mod term;

pub use claim::{
    Assertion, Claim, ClaimOptions, Comparator, Comparison, Language, Lemma, Model, Observation,
    Proposition, Reduction, Relation, Rewriting, Statement, Subtyping, Variable,
};
pub use decode::{MAX_FILE_BYTES, ReadError, decode};
pub use diagnostic::{Diagnostic, Label, Severity};
pub use digest::Digest;
pub use flat::{FlatTerm, Head};
pub use lexer::{Symbol, is_lambda, is_name_character, symbol};
pub use literal::{Literal, LiteralKind};
pub use module::{Module, ModuleItem, nearest};
pub use op::{Op, Precedence};
pub use parser::{is_name, is_unfinished, reserved_words};
pub use place::{Namespace, NodeId, Site, Span};
pub use print::excerpt;
pub use resolve::Resolved;
pub use stack::deep;
pub use term::{Definition, Form, Kind, Open, Term};

/// An unbounded integer.
pub type Int = dashu_int::IBig;

/// The name of a variable or definition.
pub type Name = smol_str::SmolStr;
