//! Prints the rows of a round, its progress and its summary.

use std::io::{self, IsTerminal, Write};

use super::Summary;
use super::schedule::Tally;
use crate::progress::Progress;
use crate::render::{Format, Style, json};

/// While there is more to print, this much is gathered first.
const CHUNK: usize = 64 << 10;

/// The output of one round.
pub(crate) struct Printer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    watching: bool,
    progress: Progress,
    /// The bar must make way for each write, so rows are written together.
    unwritten: Vec<u8>,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(out: &'a mut dyn Write, style: Style, watching: bool) -> Printer<'a> {
        Printer { out, style, watching, progress: Progress::start(), unwritten: Vec::new() }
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

    pub(super) fn write(&mut self, rows: &[u8]) -> io::Result<()> {
        self.unwritten.extend_from_slice(rows);
        if self.unwritten.len() < CHUNK { Ok(()) } else { self.flush() }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        if !self.unwritten.is_empty() {
            self.progress
                .suspend(|| self.out.write_all(&self.unwritten).and_then(|()| self.out.flush()))?;
            self.unwritten.clear();
        }
        Ok(())
    }

    pub(super) fn progress(&mut self, tally: Tally) {
        let Tally { files_read, files_left, claims_met, claims_decided } = tally;
        // The files that are left are taken to be like the others.
        self.progress
            .show(claims_decided, claims_met + claims_met * files_left / files_read.max(1));
    }

    pub(super) fn end_progress(&mut self) {
        self.progress.end();
    }
}
