//! Everything that can be wrong with an item's text or names, as plain data.

use crate::literal::Shape;
use crate::{Name, Namespace};

/// How deeply brackets and binders may nest.
pub(crate) const MAX_NESTING: usize = 200_000;

/// How many digits a number may have.
pub(crate) const MAX_DIGITS: usize = 1_000_000;

/// For an item that ends too soon.
pub(crate) const LAYOUT_HINT: &str = "an item goes on only through indented lines";

/// For what goes on as only a claim does.
pub(crate) const CLAIM_HINT: &str = "a claim starts with `assert` or `refute`";

/// For what only ML has.
pub(crate) const ML_HINT: &str = "for ML, use a `.tml` file, or pass `--ml`";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Problem {
    #[error("expected {expected}, found {found}")]
    Expected { expected: &'static str, found: String, slip: Option<&'static str> },
    #[error("this `{0}` is never closed")]
    Unclosed(char),
    #[error("the character `{}` (U+{:04X}) has no meaning here", .0.escape_debug(), u32::from(*.0))]
    Character(char),
    #[error("these bytes are not valid UTF-8")]
    Encoding,
    #[error("this comment is never closed with `*/`")]
    OpenComment,
    #[error("this is how another language writes a comment")]
    ForeignComment,
    #[error("`{0}` starts no item here")]
    NoItem(String),
    #[error("this string is not closed on its line")]
    OpenString,
    #[error("`{0}` is neither a number nor a name")]
    Number(String),
    #[error("this number has more than the limit of {MAX_DIGITS} digits")]
    LongNumber,
    #[error("`{0}` is a reserved word, so it cannot be a name")]
    Reserved(Name),
    #[error("comparisons do not chain")]
    ChainedComparison,
    #[error("{0} belongs to System F")]
    OnlyTyped(&'static str),
    #[error("{0} belongs to the untyped language")]
    OnlyUntyped(&'static str),
    #[error("`rec` belongs to the untyped language")]
    TypedRec,
    #[error("unknown option `{0}`")]
    UnknownOption(Name),
    #[error("the option `{0}` does not apply to this kind of claim")]
    MisplacedOption(Name),
    #[error("the option `{0}` conflicts with an earlier one")]
    ConflictingOption(Name),
    #[error("a claim about reduction takes no condition")]
    ConditionalReduction,
    #[error("no earlier claim has the label \"{}\"", crate::excerpt(.0, 200))]
    UnknownLabel(String),
    #[error("`{name}` takes {expected} type argument{}, and is given {found}", if *.expected == 1 { "" } else { "s" })]
    Arity { name: Name, expected: usize, found: usize },
    #[error("this nests more deeply than the limit of {MAX_NESTING}")]
    TooDeep,
    #[error("unbound {} `{name}`", match .namespace { Namespace::Term => "name", Namespace::Value => "value", Namespace::Type => "type" })]
    Unbound { namespace: Namespace, name: Name },
    #[error("`{0}` is bound twice in this item")]
    BoundTwice(Name),
    #[error("expected {0}")]
    Misshapen(Shape),
    #[error("both sides of `&` must be function types, and this is a number")]
    MeetOfNumber,
}

impl Problem {
    pub(crate) fn code(&self) -> &'static str {
        match self {
            Problem::Encoding => "encoding",
            Problem::TooDeep | Problem::LongNumber => "limit",
            Problem::Unbound { .. } | Problem::UnknownLabel(_) => "unbound-name",
            Problem::BoundTwice(_) => "duplicate-name",
            Problem::Misshapen(_) => "ill-formed-value",
            Problem::MeetOfNumber | Problem::Arity { .. } => "ill-formed-type",
            Problem::UnknownOption(_)
            | Problem::MisplacedOption(_)
            | Problem::ConflictingOption(_) => "option",
            _ => "syntax",
        }
    }

    pub(crate) fn hint(&self) -> Option<&'static str> {
        Some(match self {
            Problem::Expected { slip, .. } => return *slip,
            Problem::Unclosed(_) => LAYOUT_HINT,
            Problem::Character('–' | '—') => {
                "a word processor makes this dash from `-` or `--`: write `-` to subtract, `--` to start a comment"
            }
            Problem::Character('#') => "a comment starts with `--`",
            Problem::Character('^') => {
                "a function is written `\\x. e`, and there is no operator for powers"
            }
            Problem::Character('@') => {
                "System F writes a type argument as `f [nat]`; for ML, use a `.tml` file, or pass `--ml`"
            }
            Problem::Character('|') => ML_HINT,
            Problem::Character('?' | '!') => "a name has only letters, digits, `_` and `'`",
            Problem::ForeignComment => "write `-- to the end of the line` or `/* like this */`",
            Problem::NoItem(_) => {
                "a claim starts with `assert` or `refute`, as in `assert a ~>* b`"
            }
            Problem::ConditionalReduction => {
                "its variables stand for themselves, and not for values"
            }
            Problem::Encoding => "the file may be in a legacy code page: save it as UTF-8",
            Problem::Number(_) => {
                "numbers are decimal digits only, and a name cannot start with a digit"
            }
            Problem::ChainedComparison => {
                "add brackets, or write `(a < b) * (b < c)` for both at once"
            }
            Problem::Reserved(_) => "choose another, such as the same word with a `'` after it",
            Problem::OnlyTyped("type application") => {
                "use a `.sf` file, or pass `--typed`; for the lists of ML, a `.tml` file or `--ml`"
            }
            Problem::OnlyTyped(_) => "use a `.sf` file, or pass `--typed`",
            Problem::OnlyUntyped(_) => "use a `.lam` file",
            Problem::TypedRec => "in System F, write `fix f:A -> B. e`",
            Problem::UnknownOption(_) => {
                "the options are `siek`, `plotkin`, `engeler`, `invariant`, `contravariant`, `distributive`, \
                 `alpha`, `beta`, `eta`, `normal`, `open`, `using=\"label\"` and `steps=N`"
            }
            Problem::MisplacedOption(name) => match name.as_str() {
                "alpha" | "beta" => "it goes with `===`",
                "eta" => "it goes with `===`, in `.lam`",
                "normal" => "it goes with `~>*`",
                "using" => "a lemma helps to prove `===`, `<==`, `~` and `<~`",
                _ => {
                    "in `.lam`, a model goes with `in`, `===` and `<==`, and a subtyping relation with `:` and `<:`"
                }
            },
            Problem::Misshapen(Shape::Table | Shape::Entry) => {
                "a claim is about Siek's model unless it says `[plotkin]` or `[engeler]`"
            }
            _ => return None,
        })
    }
}
