//! The formats of a [derivation with stores](tabulam_kernel::stores).
//!
//! Besides the [rows of core terms](crate::terms), a file has compound values `v0`, `v1`, …, stores
//! `s0`, … and bindings `r0`, …. A number or an address is always written in place, and so is the
//! store of an entry.

mod names;
mod present;
mod read;
mod write;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

pub use self::present::{claim, figure};
pub use self::read::from_json;
pub use self::write::to_json;
use crate::envelope::{BindingRow, Row};

/// The name of the rules, by which [`envelope::rules`](crate::envelope::rules) tells such a file.
pub const RULES: &str = "stores";

/// The rules, as a phrase.
pub const SYSTEM: &str = "Siek's model with stores";

/// The id of a row. Where a value is expected, also a decimal number or an address such as `#0`.
type Id = String;

/// Addresses, ascending, each with a value.
type Cells = Vec<(Id, Id)>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoresFile {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    #[serde(rename = "version")]
    _version: IgnoredAny,
    #[serde(rename = "system")]
    _system: StoresSystem,
    #[serde(rename = "families", default)]
    _families: IgnoredAny,
    #[serde(rename = "constructors", default)]
    _constructors: IgnoredAny,
    #[serde(rename = "terms")]
    _terms: IgnoredAny,
    values: Vec<Row<ElementRow>>,
    stores: Vec<Row<Cells>>,
    bindings: Vec<Row<BindingRow>>,
    steps: Vec<StoreStepRow>,
}

// The empty braces make serde refuse unknown fields, which it would ignore on a unit variant.
#[derive(Serialize, Deserialize)]
#[serde(tag = "rules", rename_all = "lowercase", deny_unknown_fields)]
enum StoresSystem {
    Stores {},
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ElementRow {
    Data(Id, Vec<Id>),
    /// Each entry is `[a, μ, b, μ']`.
    Table(Vec<(Id, Cells, Id, Cells)>),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoreStepRow {
    step: usize,
    rule: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    env: Option<Id>,
    term: Id,
    #[serde(skip_serializing_if = "Option::is_none")]
    before: Option<Id>,
    value: Id,
    #[serde(skip_serializing_if = "Option::is_none")]
    after: Option<Id>,
    premises: Vec<usize>,
}
