//! Prints the rows of a round, its progress and its summary.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use tabulam_untyped::{Outcome, Verdict};

use super::{CheckedClaim, CheckedFile, Origin, Row};
use crate::db::Database;
use crate::render::json::{self, Explanation};
use crate::render::{Format, Report, Style};
use crate::status::Status;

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

/// The counts of a round.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Summary {
    pub(super) holds: usize,
    pub(super) fails: usize,
    pub(super) unknown: usize,
    /// The errors that were shown. One error may leave many claims without a verdict.
    pub(super) errors: usize,
    pub(super) computed: usize,
    pub(super) reused: usize,
    /// The claims with the verdict `error`.
    #[serde(skip)]
    pub(super) spoiled: usize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) interrupted: bool,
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
            Row::Error(report) => Some(style.render(db, report)),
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
    struct Line<'a> {
        file: &'a str,
        line: u32,
        label: Option<&'a str>,
        verdict: Verdict,
        #[serde(flatten)]
        explanation: Option<Explanation<'a>>,
    }
    // In watch mode, what went on holding in an untouched file is no news.
    if file.settled && outcome.verdict == Verdict::Holds {
        return None;
    }
    let report = Report::of_claim(&claim.module, claim.item(), outcome);
    if style.format != Format::Json {
        return report.map(|report| style.render(db, &report));
    }
    let line = Line {
        file: &db.name(file.file),
        line: claim.item().line(),
        label: claim.item().syntax().label(),
        verdict: outcome.verdict,
        explanation: report.as_ref().map(|report| Explanation::of(db, report)),
    };
    let line = json::line("claim", line);
    // Whatever counts among the errors is a diagnostic.
    Some(match report.filter(|_| outcome.verdict == Verdict::Error) {
        Some(report) => line + &style.render(db, &report),
        None => line,
    })
}

impl Summary {
    pub(crate) fn status(&self) -> Status {
        match self {
            Summary { interrupted: true, .. } => crate::interrupt::status(),
            _ if self.fails + self.errors + self.spoiled > 0 => Status::Failure,
            _ if self.unknown > 0 => Status::Unknown,
            _ => Status::Success,
        }
    }

    pub(super) fn of(rows: &[(&CheckedFile, &Row)], interrupted: bool) -> Summary {
        let mut summary = Summary { interrupted, ..Summary::default() };
        for (file, row) in rows {
            match row {
                Row::Error(_) => summary.errors += 1,
                Row::Claim(claim) => summary.count(claim, file.settled),
            }
        }
        summary
    }

    fn count(&mut self, claim: &CheckedClaim, settled: bool) {
        let Some(outcome) = claim.outcome.get() else { return };
        match outcome.verdict {
            Verdict::Holds => self.holds += 1,
            Verdict::Fails => self.fails += 1,
            Verdict::Unknown => self.unknown += 1,
            Verdict::Error => {
                self.spoiled += 1;
                self.errors += usize::from(!outcome.reason.message.is_empty());
            }
        }
        match claim.origin {
            Origin::Computed if !settled => self.computed += 1,
            Origin::Computed | Origin::Cached => self.reused += 1,
            Origin::Broken => {}
        }
    }

    /// Such as `14 claims: 12 hold, 1 fails, 1 not checked; 1 error`.
    fn sentence(&self) -> String {
        let counted = |count: usize, one: &str, many: &str| {
            format!("{count} {}", if count == 1 { one } else { many })
        };
        let parts = [
            (self.holds, "holds", "hold"),
            (self.fails, "fails", "fail"),
            (self.unknown, "unknown", "unknown"),
            (self.spoiled, "not checked", "not checked"),
        ];
        let mut sentence = counted(parts.iter().map(|part| part.0).sum(), "claim", "claims");
        for (index, (count, one, many)) in parts.into_iter().filter(|part| part.0 > 0).enumerate() {
            sentence += if index == 0 { ": " } else { ", " };
            sentence += &counted(count, one, many);
        }
        if self.errors > 0 {
            sentence += &format!("; {}", counted(self.errors, "error", "errors"));
        }
        if self.interrupted { format!("interrupted after {sentence}") } else { sentence }
    }
}
