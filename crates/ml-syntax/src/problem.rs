//! Everything that can be wrong with an item's text, as plain data.

use std::fmt;

use tabulam_syntax::Span;

/// How deeply brackets and binders may nest.
pub(crate) const MAX_NESTING: usize = 200_000;

/// How many digits a number may have.
pub(crate) const MAX_DIGITS: usize = 1_000_000;

/// What an error says that it found when the item has no more tokens.
pub(crate) const END_OF_ITEM: &str = "the end of the item";

/// A problem with its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// Where it is.
    pub span: Span,
    /// What it is.
    pub problem: Problem,
}

/// Why an item could not be read, or may be misread.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each case has its message")]
pub enum Problem {
    #[error("expected {expected}, found {found}")]
    Expected { expected: String, found: String, hint: Option<&'static str> },
    #[error("this `{opener}` is never closed with `{closer}`")]
    Unclosed { opener: String, closer: &'static str },
    #[error("this `let` has no `in`")]
    LetWithoutIn,
    #[error("the character `{}` (U+{:04X}) has no meaning here", .0.escape_debug(), u32::from(*.0))]
    Character(char),
    #[error("these bytes are not valid UTF-8")]
    Encoding,
    #[error("`{0}` is neither a number nor a name")]
    Number(String),
    #[error("this number has more than the limit of {MAX_DIGITS} digits")]
    LongNumber,
    #[error("this escape stands for no character")]
    Escape,
    #[error("this nests more deeply than the limit of {MAX_NESTING}")]
    TooDeep,
    #[error("{0}")]
    Unsupported(Feature),
    #[error("`{0}` compares meanings, which in ML would show garbage and addresses")]
    Meanings(String),
    #[error("unknown option `{0}`")]
    UnknownOption(String),
    #[error("the option `{0}` does not apply to this kind of claim")]
    MisplacedOption(&'static str),
    #[error("the option `{0}` is given twice")]
    RepeatedOption(String),
    #[error("this line goes on with the item above, as an argument")]
    LooseLine,
    #[error("this starts no claim, so it goes on with the item above")]
    MisspelledClaim,
    #[error("this test is no claim, so nothing checks it")]
    UncheckedTest,
}

/// A part of OCaml that this language lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "`Display` says what each is")]
pub enum Feature {
    Floats,
    Arrays,
    Modules,
    Handlers,
    LocalExceptions,
    Labels,
    InputOutput,
    Objects,
    PolymorphicVariants,
    Laziness,
    SizedIntegers,
    Bytes,
    Gadts,
    ExplicitPolymorphism,
    InlineRecords,
    ExtensibleTypes,
    TypeConstraints,
    Renamings,
    Externals,
    Extensions,
    Directives,
    BindingOperators,
    RecursiveValues,
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let feature = match self {
            Feature::Floats => "floats",
            Feature::Arrays => "arrays",
            Feature::Modules => "modules",
            Feature::Handlers => "`try` and other exception handlers",
            Feature::LocalExceptions => "local exceptions",
            Feature::Labels => "labels and optional arguments",
            Feature::InputOutput => "printing and input",
            Feature::Objects => "objects and classes",
            Feature::PolymorphicVariants => "polymorphic variants",
            Feature::Laziness => "lazy values",
            Feature::SizedIntegers => "integers of a fixed size",
            Feature::Bytes => "mutable strings",
            Feature::Gadts => "generalized variants (GADTs)",
            Feature::ExplicitPolymorphism => "explicitly polymorphic and locally abstract types",
            Feature::InlineRecords => "inline records",
            Feature::ExtensibleTypes => "extensible variants",
            Feature::TypeConstraints => "coercions, private types and type constraints",
            Feature::Renamings => "second names for constructors, fields and exceptions",
            Feature::Externals => "`external` definitions",
            Feature::Extensions => "extension nodes",
            Feature::Directives => "toplevel directives",
            Feature::BindingOperators => "binding operators",
            Feature::RecursiveValues => "recursive values other than functions",
        };
        write!(f, "{feature} are not supported")
    }
}

impl Problem {
    /// A stable name for the kind of error.
    pub fn code(&self) -> &'static str {
        match self {
            Problem::Encoding => "encoding",
            Problem::TooDeep | Problem::LongNumber => "limit",
            Problem::Unsupported(_) => "unsupported",
            Problem::UnknownOption(_)
            | Problem::MisplacedOption(_)
            | Problem::RepeatedOption(_) => "option",
            Problem::LooseLine | Problem::MisspelledClaim => "suspect-layout",
            Problem::UncheckedTest => "suspect-term",
            _ => "syntax",
        }
    }

    /// What may mend it.
    pub fn hint(&self) -> Option<&'static str> {
        Some(match self {
            Problem::Expected { hint, .. } => return *hint,
            Problem::LetWithoutIn => {
                "inside a term, write `let x = … in …`; if this starts a new item, the one above is unfinished"
            }
            Problem::Character('\\' | 'λ') => "a function is written `fun x -> e`",
            Problem::Character('–' | '—') => "a word processor makes this dash from `-`",
            Problem::Character('“' | '”' | '‘' | '’') => {
                "a word processor makes this from a plain quote"
            }
            Problem::Character('∀' | '≃' | '≲' | '⇒' | '⇓' | '→' | '∈') => {
                "ML is written in ASCII: `forall`, `~`, `<~`, `=>`, `->` and `in`"
            }
            Problem::LooseLine => "if it is a new item, write `;;` before it; if not, indent it",
            Problem::MisspelledClaim => "a claim starts with `assert` or `refute`",
            Problem::UncheckedTest => "write `assert e => v` in column 1",
            Problem::Encoding => "the file may be in a legacy code page: save it as UTF-8",
            Problem::Unsupported(Feature::Directives) => {
                "a `.tml` file brings in another with `import \"file.ml\"`"
            }
            Problem::Unsupported(_) => "this spoils only the claims that reach it",
            Problem::Meanings(_) => {
                "write `~` for terms that no context tells apart, or `<~` for one direction"
            }
            Problem::UnknownOption(_) => {
                "the options are `pure`, `using=\"label\"`, `open` and `steps=N`"
            }
            Problem::MisplacedOption(_) => "it goes with `~` and `<~`",
            _ => return None,
        })
    }

    pub(crate) fn is_early_end(&self) -> bool {
        match self {
            Problem::Expected { found, .. } => found == END_OF_ITEM,
            problem => matches!(problem, Problem::Unclosed { .. } | Problem::LetWithoutIn),
        }
    }
}
