//! The `json` format: one object on each line.

use serde::Serialize;
use tabulam_syntax::Label;
use tabulam_syntax::queries::Db;
use tabulam_untyped::{Outcome, Verdict};

use super::{Report, Severity};
use crate::db::Database;
use crate::language::Item;
use crate::lines::lines;

/// The fields of a `diagnostic`.
#[derive(Serialize)]
pub(crate) struct DiagnosticRecord<'a> {
    #[serde(flatten)]
    extent: Extent,
    severity: Severity,
    code: &'a str,
    #[serde(flatten)]
    grounds: Grounds<'a>,
}

/// The fields of a `claim`.
#[derive(Serialize)]
pub(crate) struct ClaimRecord<'a> {
    file: String,
    line: u32,
    label: Option<&'a str>,
    verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    certified: Option<bool>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    open: bool,
    #[serde(flatten)]
    grounds: Option<Grounds<'a>>,
}

impl<'a> DiagnosticRecord<'a> {
    pub(crate) fn of(db: &Database, report: &'a Report) -> DiagnosticRecord<'a> {
        let (extent, grounds) = (Extent::of(db, &report.primary), Grounds::of(db, report));
        DiagnosticRecord { extent, severity: report.severity, code: report.code, grounds }
    }
}

impl<'a> ClaimRecord<'a> {
    pub(crate) fn of(
        db: &Database,
        claim: &'a Item,
        outcome: &Outcome,
        report: Option<&'a Report>,
    ) -> ClaimRecord<'a> {
        ClaimRecord {
            file: db.name(claim.id.file).to_string(),
            line: claim.line,
            label: claim.label(),
            verdict: outcome.verdict,
            certified: outcome.certified,
            open: claim.is_open(),
            grounds: report.map(|report| Grounds::of(db, report)),
        }
    }
}

/// An object with this `kind` and these `fields`, and a line break.
pub(crate) fn line(kind: &str, fields: impl Serialize) -> String {
    #[derive(Serialize)]
    struct Object<'a, T> {
        kind: &'a str,
        #[serde(flatten)]
        fields: T,
    }
    serde_json::to_string(&Object { kind, fields }).expect("the fields are plain data") + "\n"
}

/// The fields that say why.
#[derive(Serialize)]
struct Grounds<'a> {
    message: &'a str,
    labels: Vec<Remark<'a>>,
    notes: &'a [String],
}

#[derive(Serialize)]
struct Remark<'a> {
    #[serde(flatten)]
    extent: Extent,
    message: &'a str,
}

#[derive(Serialize)]
struct Extent {
    file: String,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

impl<'a> Grounds<'a> {
    fn of(db: &Database, report: &'a Report) -> Grounds<'a> {
        let remark =
            |label: &'a Label| Remark { extent: Extent::of(db, label), message: &label.message };
        let labels =
            report.labels().filter(|label| !label.message.is_empty()).map(remark).collect();
        Grounds { message: &report.message, labels, notes: &report.notes }
    }
}

impl Extent {
    fn of(db: &Database, label: &Label) -> Extent {
        let file = db.source(&label.path);
        let (line, column) = lines(db, file).position(label.span.start as usize);
        let (end_line, end_column) = lines(db, file).position(label.span.end as usize);
        Extent { file: db.name(file).to_string(), line, column, end_line, end_column }
    }
}
