//! Prints each marked paper as it comes, and the totals at the end.

use std::io::{self, Write};

use anyhow::Result;
use serde::Serialize;
use tabulam_untyped::Verdict;

use super::feedback::{Audience, FeedbackFolder, feedback, headline, is_caveat};
use super::paper::{MarkedPaper, Provenance};
use super::table::Table;
use super::{Spec, csv};
use crate::check::Summary;
use crate::db::Database;
use crate::progress::Progress;
use crate::render::json::{self, ClaimRecord, DiagnosticRecord};
use crate::render::{Format, Report, Style};
use crate::status::Status;

/// The form of the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GradebookForm {
    Table,
    Json,
    Csv,
}

/// The output of `grade`.
pub(crate) struct Gradebook<'a> {
    db: &'a Database,
    out: &'a mut dyn Write,
    spec: &'a Spec,
    layout: GradebookForm,
    style: Style,
    folder: Option<FeedbackFolder>,
    table: Table,
    summary: Summary,
    submissions: usize,
    /// The submissions of which every claim holds.
    perfect: usize,
    pub(super) progress: Progress,
}

/// A record of `check`, with what `grade` adds.
#[derive(Serialize)]
struct GradeRecord<'a, T> {
    /// There is none for the summary, or for an error of the specification itself.
    submission: Option<&'a str>,
    #[serde(flatten)]
    record: T,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    missing: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    same_as: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    by_way_of: Option<&'a str>,
}

impl<'a, T> GradeRecord<'a, T> {
    fn new(submission: Option<&'a str>, record: T) -> Self {
        GradeRecord { submission, record, missing: &[], same_as: None, by_way_of: None }
    }
}

impl<'a> Gradebook<'a> {
    /// Prints what comes before any submission: the errors of the specification, and the titles.
    pub(crate) fn open(
        db: &'a Database,
        out: &'a mut dyn Write,
        spec: &'a Spec,
        layout: GradebookForm,
        folder: Option<FeedbackFolder>,
    ) -> Result<Gradebook<'a>> {
        let style = Style::of(&io::stdout(), None);
        for error in spec.errors.iter().cloned().map(Report::from) {
            match layout {
                GradebookForm::Table => out.write_all(style.render(db, &error).as_bytes())?,
                GradebookForm::Json => out.write_all(diagnostic(db, None, &error).as_bytes())?,
                GradebookForm::Csv => io::stderr()
                    .write_all(Style::of(&io::stderr(), None).render(db, &error).as_bytes())?,
            }
        }
        if layout == GradebookForm::Csv {
            let titles = spec.questions.iter().map(|question| &*question.title);
            out.write_all(
                csv::row(["submission"].into_iter().chain(titles).chain(["score", "feedback"]))
                    .as_bytes(),
            )?;
        }
        let summary = Summary { errors: spec.errors.len(), ..Summary::default() };
        let (table, progress) = (Table::new(spec), Progress::start());
        Ok(Gradebook {
            db,
            out,
            spec,
            layout,
            style,
            folder,
            table,
            summary,
            submissions: 0,
            perfect: 0,
            progress,
        })
    }

    pub(super) fn enter(&mut self, marked: &MarkedPaper) -> Result<()> {
        self.count(marked);
        let is_flawless = marked.score() == marked.marks.len() && marked.paper.errors.is_empty();
        let text = match self.layout {
            GradebookForm::Table if is_flawless => String::new(),
            GradebookForm::Table => {
                feedback(self.db, self.spec, marked, self.style, Audience::Teacher) + "\n"
            }
            GradebookForm::Json => self.records(marked),
            GradebookForm::Csv => self.csv_row(marked),
        };
        self.table.add(marked);
        self.progress
            .suspend(|| self.out.write_all(text.as_bytes()).and_then(|()| self.out.flush()))?;
        if let Some(folder) = &mut self.folder {
            let plain = Style { format: Format::Plain, color: false };
            folder.write(
                &marked.paper.submission.name,
                &feedback(self.db, self.spec, marked, plain, Audience::Student),
            )?;
        }
        Ok(())
    }

    /// Prints the totals, and gives the status that they come to.
    pub(crate) fn close(mut self, finished: bool) -> Result<Status> {
        self.progress.end();
        self.summary.interrupted = !finished;
        let status = self.summary.status();
        match self.layout {
            GradebookForm::Table => {
                let (all, perfect, claims) =
                    (self.submissions, self.perfect, self.summary.sentence());
                let noun = if all == 1 { "submission" } else { "submissions" };
                let totals = format!("{all} {noun}, {perfect} with full marks; {claims}");
                writeln!(
                    self.out,
                    "{}\n{}",
                    self.table.render(self.style),
                    self.style.tint(status, &totals)
                )?;
            }
            GradebookForm::Json => self.out.write_all(
                json::line("summary", GradeRecord::new(None, &self.summary)).as_bytes(),
            )?,
            GradebookForm::Csv => {}
        }
        Ok(status)
    }

    fn count(&mut self, marked: &MarkedPaper) {
        self.submissions += 1;
        self.perfect += usize::from(marked.score() == marked.marks.len() && marked.score() > 0);
        self.summary.errors += marked.paper.errors.len() + marked.paper.misfits.len();
        for mark in &marked.marks {
            self.summary.count_verdict(&mark.answer.claim, &mark.outcome);
            match mark.provenance {
                Provenance::Computed => self.summary.computed += 1,
                Provenance::Cached | Provenance::SameAs(_) => self.summary.reused += 1,
                Provenance::Spoiled => {}
            }
        }
    }

    fn records(&self, MarkedPaper { paper, marks }: &MarkedPaper) -> String {
        let (db, submission) = (self.db, Some(&*paper.submission.name));
        let errors = paper.errors.iter().chain(&paper.misfits);
        let mut text: String = errors.map(|error| diagnostic(db, submission, error)).collect();
        for mark in marks {
            let claim = &mark.answer.claim;
            let report = mark.report.clone().map(|report| report.labelled(claim));
            let record = ClaimRecord::of(db, claim, &mark.outcome, report.as_ref());
            let same_as =
                if let Provenance::SameAs(other) = mark.provenance { Some(other) } else { None };
            text += &json::line(
                "claim",
                GradeRecord {
                    submission,
                    record,
                    missing: mark.missing(),
                    same_as,
                    by_way_of: mark.by_way_of,
                },
            );
            // Whatever counts among the errors is a diagnostic.
            let is_error =
                mark.outcome.verdict == Verdict::Error && !mark.outcome.reason.message.is_empty();
            text.extend(
                report.filter(|_| is_error).map(|report| diagnostic(db, submission, &report)),
            );
        }
        text
    }

    fn csv_row(&self, marked: &MarkedPaper) -> String {
        let short = Style { format: Format::Short, color: false };
        let error =
            marked.paper.errors.first().map(|error| short.render(self.db, error).trim_end().into());
        let headlines = marked.marks.iter().flat_map(|mark| {
            let caveats = mark.outcome.reason.notes.iter().filter(|note| is_caveat(note));
            headline(self.spec, mark).into_iter().chain(caveats.cloned())
        });
        let remarks = error.into_iter().chain(headlines).collect::<Vec<String>>().join(" | ");
        let (words, score) = (marked.words(self.spec.questions.len()), marked.score().to_string());
        csv::row(
            [&*marked.paper.submission.name].into_iter().chain(words).chain([&*score, &*remarks]),
        )
    }
}

fn diagnostic(db: &Database, submission: Option<&str>, error: &Report) -> String {
    json::line("diagnostic", GradeRecord::new(submission, DiagnosticRecord::of(db, error)))
}
