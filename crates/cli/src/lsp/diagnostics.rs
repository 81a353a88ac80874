//! Errors and verdicts, as the editor shows them.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, Uri,
};
use tabulam_syntax::queries::SourceFile;
use tabulam_syntax::{Label, excerpt};

use super::{Client, Document, Snapshot};
use crate::db::Database;
use crate::language::{Item, ItemKind};
use crate::parallel::{Pool, cores};
use crate::render::{Report, Severity};

/// While claims are being decided, what is known is published at most this often.
const INTERVAL: Duration = Duration::from_millis(100);

/// Publishes the diagnostics of every open document, starting with the one being edited.
pub(super) fn publish_all(snapshot: &Snapshot, client: &Client) {
    for (uri, document) in snapshot.documents.iter().rev() {
        publish(snapshot, client, uri, document);
    }
}

/// A slow claim holds back neither the errors nor the other verdicts.
fn publish(snapshot: &Snapshot, client: &Client, uri: &Uri, document: &Document) {
    let (db, verdicts, file) = (&snapshot.db, &snapshot.verdicts, document.file);
    let language = db.language(file);
    let items = language.items(db, file);
    let own = language.diagnostics(db, file).into_iter().map(Report::from);
    let errors: Vec<_> = own
        .chain(import_errors(db, &items))
        .map(|report| convert(snapshot, file, &report))
        .collect();

    let claims: Vec<_> = items.iter().filter(|item| item.is_claim()).collect();
    let failures: Vec<OnceLock<Report>> = claims.iter().map(|_| OnceLock::new()).collect();
    let work = |db: &Database, claim: &&Item| Report::of_claim(db, claim, &verdicts.of(db, claim));
    let path = file.path(db);
    let finish = |index: usize, result: Result<Option<Report>, String>| {
        if let Some(report) = result.unwrap_or_else(|bug| Some(Report::of_bug(path, bug))) {
            failures[index].get_or_init(|| report);
        }
    };

    let mut published: Option<(usize, Instant)> = None;
    let mut send = |at_once: bool| {
        let known = || failures.iter().filter_map(OnceLock::get);
        let count = known().count();
        if published
            .is_none_or(|(sent, time)| sent != count && (at_once || time.elapsed() > INTERVAL))
        {
            let verdicts = known().map(|report| convert(snapshot, file, report));
            let all = errors.iter().cloned().chain(verdicts).collect();
            client.publish(uri.clone(), all, Some(document.version));
            published = Some((count, Instant::now()));
        }
    };
    let tick = || {
        send(false);
        true
    };
    if (Pool { db, jobs: cores() }).for_each(&claims, work, finish, tick) {
        send(true);
    }
}

/// An error in an import leaves claims here without a verdict, so it is shown on the `import`.
fn import_errors(db: &Database, items: &[Item]) -> impl Iterator<Item = Report> {
    items.iter().filter_map(move |item| {
        let ItemKind::Import(import) = item.kind else { return None };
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

fn convert(snapshot: &Snapshot, file: SourceFile, report: &Report) -> Diagnostic {
    let remark = Some(&report.primary.message).filter(|remark| !remark.is_empty());
    let lines = [&report.message].into_iter().chain(remark).chain(&report.notes);
    let related = report.secondary.iter().filter_map(|label| {
        let location = snapshot.location(&label.path, label.span)?;
        Some(DiagnosticRelatedInformation { location, message: label.message.clone() })
    });
    Diagnostic {
        range: snapshot.range(file, report.primary.span),
        severity: Some(match report.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
        }),
        code: Some(NumberOrString::String(report.code.into())),
        source: Some("tabulam".into()),
        message: lines.map(|line| excerpt(line, 2_000)).collect::<Vec<_>>().join("\n"),
        related_information: Some(related.collect()),
        ..Diagnostic::default()
    }
}
