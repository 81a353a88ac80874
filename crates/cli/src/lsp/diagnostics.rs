//! Errors, warnings and verdicts, as the editor shows them.

use std::time::{Duration, Instant};

use lsp_types::DiagnosticSeverity;
use serde_json::{Value, json};
use tabulam_syntax::queries::{Db, SourceFile};
use tabulam_syntax::{Label, excerpt};

use super::documents::Document;
use super::server::Snapshot;
use super::turns;
use super::uri::Uri;
use crate::db::Database;
use crate::interrupt::{Abort, contain};
use crate::language::{Item, ItemKind};
use crate::render::{Report, Severity};

/// While claims are being decided, what is known is published at most this often.
const INTERVAL: Duration = Duration::from_millis(100);

/// What there is to publish of one document.
struct Sheet<'a> {
    uri: &'a Uri,
    document: &'a Document,
    /// The errors and warnings.
    fixed: Vec<Value>,
    /// How many diagnostics were last published. That number only grows.
    published: Option<usize>,
}

/// Publishes the diagnostics of every open document, and again as their claims are decided.
pub(super) fn publish_all(snapshot: &Snapshot) {
    let sheets =
        snapshot.documents.iter().map(|(uri, document)| Sheet::of(snapshot, uri, document));
    let Some((mut sheets, claims)) = sheets.collect::<Option<(Vec<_>, Vec<_>)>>() else { return };
    let uris = sheets.iter().map(|sheet| sheet.uri);
    snapshot.verdicts.prune(uris.zip(claims.iter().map(Vec::as_slice)));

    let mut publish = || {
        let sheets = sheets.iter_mut().zip(&claims);
        if sheets.fold(false, |news, (sheet, claims)| sheet.publish(snapshot, claims) | news) {
            snapshot.client.refresh_hints();
        }
    };
    let mut last: Option<Instant> = None;
    let tick = || {
        if last.is_none_or(|last| last.elapsed() > INTERVAL) {
            publish();
            last = Some(Instant::now());
        }
    };
    if turns::decide(&snapshot.db, claims.iter().flatten(), &snapshot.verdicts, tick) {
        publish();
    }
}

impl<'a> Sheet<'a> {
    /// The sheet of a document and its claims, unless an edit cancels the work.
    fn of(snapshot: &Snapshot, uri: &'a Uri, document: &'a Document) -> Option<(Self, Vec<Item>)> {
        let (db, file, mut items) = (&snapshot.db, document.file, Vec::new());
        let reports = contain(db, || {
            items = db.language(file).items(db, file);
            let own = db.language(file).diagnostics(db, file).into_iter().map(Report::from);
            own.chain(import_errors(db, &items)).collect()
        });
        let reports = match reports {
            Ok(reports) => reports,
            Err(Abort::Panicked(bug)) => vec![Report::of_bug(file.path(db), bug)],
            Err(Abort::Cancelled) => return None,
        };
        let fixed = reports.iter().map(|report| convert(snapshot, file, report)).collect();
        items.retain(Item::is_claim);
        Some((Sheet { uri, document, fixed, published: None }, items))
    }

    /// Publishes, unless nothing is new. Tells whether the editor's hints are out of date.
    fn publish(&mut self, snapshot: &Snapshot, claims: &[Item]) -> bool {
        let outcomes: Vec<_> =
            claims.iter().map(|claim| snapshot.verdicts.outcome(claim)).collect();
        let reports = claims.iter().zip(&outcomes);
        let reports: Vec<_> = reports
            .filter_map(|(claim, outcome)| Report::of_claim(&snapshot.db, claim, outcome.as_ref()?))
            .collect();
        if self.published.replace(reports.len()) != Some(reports.len()) {
            let failures = reports.iter().map(|it| convert(snapshot, self.document.file, it));
            let all: Vec<_> = self.fixed.iter().cloned().chain(failures).collect();
            snapshot.client.publish(self.uri, &all, Some(self.document.version));
        }
        let verdicts = outcomes.iter().map(|outcome| Some(outcome.as_ref()?.verdict));
        snapshot.verdicts.announce(self.uri, verdicts.collect())
    }
}

/// An error in an import leaves claims here without a verdict, so it is shown on the `import`.
fn import_errors(db: &Database, items: &[Item]) -> impl Iterator<Item = Report> {
    items.iter().filter_map(move |item| {
        let ItemKind::Import { file: import, .. } = item.kind else { return None };
        let reached = db.language(import).dependencies(db, import).into_iter().chain([import]);
        // That it cannot be imported at all is an error of this file already.
        let readable = |file: &SourceFile| file.text(db).is_ok();
        let error = reached
            .filter(readable)
            .find_map(|file| db.language(file).errors(db, file).into_iter().next())?;
        let report = Report {
            code: "import",
            message: format!("an imported file has an error: {}", error.message),
            primary: item.location().label(db, ""),
            secondary: vec![Label { message: error.message.clone(), ..error.primary.clone() }],
            notes: Vec::new(),
            severity: Severity::Error,
        };
        (error.code != "import-cycle").then_some(report)
    })
}

fn convert(snapshot: &Snapshot, file: SourceFile, report: &Report) -> Value {
    let remark = Some(&report.primary.message).filter(|remark| !remark.is_empty());
    let lines = [&report.message].into_iter().chain(remark).chain(&report.notes);
    let related = report.secondary.iter().map(|label| {
        let location = snapshot.location(snapshot.db.source(&label.path), label.span);
        json!({ "location": location, "message": label.message })
    });
    json!({
        "range": snapshot.range(file, report.primary.span),
        "severity": match report.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
        },
        "code": report.code,
        "source": "tabulam",
        "message": lines.map(|line| excerpt(line, 2_000)).collect::<Vec<_>>().join("\n"),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}
