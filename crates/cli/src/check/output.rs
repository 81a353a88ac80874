//! Prints the rows of a round, its progress and its summary.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use tabulam_untyped::{Outcome, Verdict};

use super::Summary;
use super::results::{CheckedClaim, CheckedFile, Row};
use crate::db::Database;
use crate::render::json::{self, Grounds};
use crate::render::{Format, Report, Style};

/// A run that ends sooner than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(200);

/// The output of one round.
pub(crate) struct Printer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    watching: bool,
    started: Instant,
    bar: Option<ProgressBar>,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(out: &'a mut dyn Write, style: Style, watching: bool) -> Printer<'a> {
        Printer { out, style, watching, started: Instant::now(), bar: None }
    }

    /// Prints the last line of the round.
    pub(crate) fn summary(&mut self, summary: &Summary) -> io::Result<()> {
        match self.style.format {
            Format::Json => self.out.write_all(json::line("summary", summary).as_bytes())?,
            _ => writeln!(self.out, "{}", self.style.tint(summary.status(), &summary.sentence()))?,
        }
        self.out.flush()?;
        // These figures differ from run to run, so they stay out of the results.
        if self.style.format != Format::Json && (self.watching || io::stderr().is_terminal()) {
            let Summary { computed, reused, .. } = summary;
            let time = self.started.elapsed().as_secs_f64();
            let next = if self.watching { "; watching for changes" } else { "" };
            writeln!(io::stderr(), "{computed} computed and {reused} reused in {time:.2} s{next}")?;
        }
        Ok(())
    }

    /// Whether a round that is stopped will be followed by another.
    pub(super) fn is_watching(&self) -> bool {
        self.watching
    }

    /// Prints those of `rows` that are ready.
    pub(super) fn rows(&mut self, db: &Database, rows: &[(&CheckedFile, &Row)]) -> io::Result<()> {
        let style = self.style;
        let mut texts = rows.iter().filter_map(|(file, row)| match row {
            Row::Diagnostic(report) => Some(style.render(db, report)),
            Row::Claim(claim) => claim_text(db, style, file, claim, claim.outcome.get()?),
        });
        let mut write = || {
            texts.try_for_each(|text| self.out.write_all(text.as_bytes()))?;
            self.out.flush()
        };
        match &self.bar {
            Some(bar) if !rows.is_empty() => bar.suspend(write),
            _ => write(),
        }
    }

    pub(super) fn progress(&mut self, done: usize, total: usize) {
        if self.bar.is_none() && self.started.elapsed() > PATIENCE && io::stderr().is_terminal() {
            let style = ProgressStyle::with_template(
                "{wide_bar} {human_pos}/{human_len} claims, {elapsed}",
            );
            let style = style.expect("the template is well formed");
            self.bar = Some(ProgressBar::new(total as u64).with_style(style));
        }
        if let Some(bar) = &self.bar {
            bar.set_position(done as u64);
        }
    }

    pub(super) fn end_progress(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

fn claim_text(
    db: &Database,
    style: Style,
    file: &CheckedFile,
    claim: &CheckedClaim,
    outcome: &Outcome,
) -> Option<String> {
    #[derive(Serialize)]
    struct ClaimRecord<'a> {
        file: &'a str,
        line: u32,
        label: Option<&'a str>,
        verdict: Verdict,
        #[serde(flatten)]
        grounds: Option<Grounds<'a>>,
    }
    // In watch mode, what went on holding in an untouched file is no news.
    if file.settled && outcome.verdict == Verdict::Holds {
        return None;
    }
    let report = Report::of_claim(db, &claim.item, outcome);
    if style.format != Format::Json {
        return report.map(|report| style.render(db, &report));
    }
    let line = ClaimRecord {
        file: &db.name(file.file),
        line: claim.item.line,
        label: claim.item.label(),
        verdict: outcome.verdict,
        grounds: report.as_ref().map(|report| Grounds::of(db, report)),
    };
    let line = json::line("claim", line);
    // Whatever counts among the errors is a diagnostic.
    Some(match report.filter(|_| outcome.verdict == Verdict::Error) {
        Some(report) => line + &style.render(db, &report),
        None => line,
    })
}
