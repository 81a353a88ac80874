//! The rows of a derivation file, version 1.
//!
//! Terms are `e0`, `e1`, …, compound values `v0`, …, and bindings `r0`, …. A number or `wrong` is
//! always written in place, so reading a file takes memory in line with its length.

mod read;
mod write;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

pub use self::read::from_json;
pub use self::write::to_json;
use crate::envelope::{BindingRow, Row};

/// The id of a row. Where a value is expected, also a decimal number or `wrong`.
type Id = String;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    #[serde(rename = "version")]
    _version: IgnoredAny,
    system: SystemRow,
    terms: Vec<Row<TermRow>>,
    values: Vec<Row<ValueRow>>,
    bindings: Vec<Row<BindingRow>>,
    steps: Vec<StepRow>,
}

// The empty braces make serde refuse unknown fields, which it would ignore on a unit variant.
#[derive(Serialize, Deserialize)]
#[serde(tag = "rules", rename_all = "kebab-case", deny_unknown_fields)]
enum SystemRow {
    Siek {},
    Plotkin {},
    Engeler {},
    Dialect { goes_wrong: bool, naturals: bool },
    Subsumption { subtyping: String },
    SyntaxDirected { subtyping: String },
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum TermRow {
    Num(String),
    Var(u32),
    Def(String, Id),
    Lam(String, Id),
    App(Id, Id),
    Prim(String, Id, Id),
    If(Id, Id, Id),
    Seal(Id),
    Open(Id),
    Fix(String, Id),
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ValueRow {
    Table(Vec<(Id, Id)>),
    Pair(Id, Id),
    Set(Vec<Id>),
    Abs(Option<Id>),
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StepRow {
    step: usize,
    rule: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    env: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    term: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sub: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sup: Option<Id>,
    premises: Vec<usize>,
}
