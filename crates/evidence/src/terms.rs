//! Core terms, constructors and types as the flat rows of a file. A row refers only to rows before
//! it, except that the fields of a recursive type may be any types.

mod read;
mod write;

use serde::{Deserialize, Serialize};

pub use self::read::Terms;
pub use self::write::TermWriter;
use crate::envelope::{Row, Writer};

/// The rows that a [`TermWriter`] has made.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct TermRows {
    #[serde(default)]
    families: Vec<Row<FamilyRow>>,
    #[serde(default)]
    constructors: Vec<Row<ConstructorRow>>,
    #[serde(default)]
    types: Vec<Row<TypeRow>>,
    #[serde(default)]
    fields: Vec<FieldsRow>,
    #[serde(default)]
    terms: Vec<Row<TermRow>>,
}

impl TermRows {
    /// Adds the lists that are not empty to a file, which can then be read as a [`TermRows`].
    pub fn write(&self, mut file: Writer) -> Writer {
        if !self.families.is_empty() {
            file = file.list("families", &self.families).list("constructors", &self.constructors);
        }
        if !self.types.is_empty() {
            file = file.list("types", &self.types).list("fields", &self.fields);
        }
        file.list("terms", &self.terms)
    }
}

/// The id of a row.
type Id = String;

/// The names and arities of the cases, and their ranking.
type FamilyRow = (Vec<(String, usize)>, String);

/// A family, and a place in it.
type ConstructorRow = (Id, usize);

/// A declared type, and for each of its constructors the types of the fields.
type FieldsRow = (Id, Vec<Vec<Id>>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum TypeRow {
    Int,
    Natural,
    Any,
    Var(u32),
    Arrow(Id, Id),
    Ref(Id),
    Forall(Id),
    /// A type that every program has, at its arguments.
    BuiltIn(String, Vec<Id>),
    /// A name, a family and arguments. The number keeps apart types that differ only in their fields.
    Declared(String, Id, Vec<Id>, usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum TermRow {
    Num(String),
    Var(u32),
    Def(String, Id),
    Lam(String, Id),
    App(Id, Id),
    Let(String, Id, Id),
    LetRec(Vec<(String, Id)>, Id),
    Prim(String, Id, Id),
    If(Id, Id, Id),
    Construct(Id, Vec<Id>),
    Case(Id, Vec<(Id, Vec<String>, Id)>, Option<Id>),
    Compare(String, String, Id, Id),
    Identical(Id, Id),
    Ref(Id),
    Get(Id),
    Set(Id, Id),
    Fail(String, Id),
    Seal(Id),
    Open(Id),
    Fix(String, Id),
}

/// The words for the cases of the small enums of core terms.
mod words {
    use tabulam_core::{Cause, Comparison, Operands, Ranking, Type};

    use crate::envelope::RowFault;

    pub(super) const RANKINGS: &[(&str, Ranking)] = &[
        ("declared", Ranking::Declared),
        ("disputed", Ranking::Disputed),
        ("extensible", Ranking::Extensible),
    ];

    pub(super) const COMPARISONS: &[(&str, Comparison)] = &[
        ("=", Comparison::Eq),
        ("<>", Comparison::Ne),
        ("<", Comparison::Lt),
        ("<=", Comparison::Le),
        (">", Comparison::Gt),
        (">=", Comparison::Ge),
        ("compare", Comparison::Order),
    ];

    pub(super) const OPERANDS: &[(&str, Operands)] =
        &[("integers", Operands::Integers), ("any", Operands::Any)];

    pub(super) const CAUSES: &[(&str, Cause)] =
        &[("raise", Cause::Raise), ("match", Cause::Match), ("assert", Cause::Assertion)];

    pub(super) fn word<T: PartialEq>(words: &[(&str, T)], case: T) -> String {
        words.iter().find(|(_, own)| *own == case).expect("every case has a word").0.into()
    }

    pub(super) fn case<T: Copy>(words: &[(&str, T)], word: &str) -> Result<T, RowFault> {
        let found = words.iter().find(|(own, _)| *own == word);
        found
            .map(|(_, case)| *case)
            .ok_or_else(|| RowFault::not_a(word, "a word that this place takes"))
    }

    pub(super) fn built_in(name: &str, arguments: &[Type]) -> Option<Type> {
        Some(match (name, arguments) {
            ("unit", []) => Type::unit(),
            ("bool", []) => Type::boolean(),
            ("char", []) => Type::character(),
            ("string", []) => Type::string(),
            ("list", [item]) => Type::list(item.clone()),
            ("option", [content]) => Type::option(content.clone()),
            ("*", fields) => Type::tuple(fields.to_vec()),
            _ => return None,
        })
    }
}
