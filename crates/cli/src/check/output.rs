//! Prints the rows of a round, its progress and its summary.

use std::io::{self, IsTerminal, Write};

use tabulam_untyped::{Outcome, Verdict};

use super::Summary;
use super::results::{CheckedClaim, CheckedFile, Row};
use crate::db::Database;
use crate::progress::Progress;
use crate::render::json::{self, ClaimRecord};
use crate::render::{Format, Report, Style};

/// The output of one round.
pub(crate) struct Printer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    watching: bool,
    progress: Progress,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(out: &'a mut dyn Write, style: Style, watching: bool) -> Printer<'a> {
        Printer { out, style, watching, progress: Progress::start() }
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
            let time = self.progress.elapsed().as_secs_f64();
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
        if rows.is_empty() { write() } else { self.progress.suspend(write) }
    }

    pub(super) fn progress(&mut self, done: usize, total: usize) {
        self.progress.show(done, total);
    }

    pub(super) fn end_progress(&mut self) {
        self.progress.end();
    }
}

fn claim_text(
    db: &Database,
    style: Style,
    file: &CheckedFile,
    claim: &CheckedClaim,
    outcome: &Outcome,
) -> Option<String> {
    // In watch mode, what went on holding in an untouched file is no news.
    if file.settled && outcome.verdict == Verdict::Holds {
        return None;
    }
    let report = Report::of_claim(db, &claim.item, outcome);
    if style.format != Format::Json {
        return report.map(|report| style.render(db, &report));
    }
    let line = json::line("claim", ClaimRecord::of(db, &claim.item, outcome, report.as_ref()));
    // Whatever counts among the errors is a diagnostic.
    Some(match report.filter(|_| outcome.verdict == Verdict::Error) {
        Some(report) => line + &style.render(db, &report),
        None => line,
    })
}
