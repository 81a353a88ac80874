//! `tabulam grade`

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::batch::{self, BatchArgs, GRACE};
use crate::grade::{self, FeedbackFolder, Gradebook, GradebookForm, Grader, Spec};
use crate::input::ScopeArgs;
use crate::interrupt;
use crate::render::junit;
use crate::session::Session;
use crate::status::Status;

/// Check the claims of a specification against each submission
///
/// A name that the specification does not define is the submission's. In ML it is written
/// `Submission.name`.
#[derive(clap::Args, Debug)]
#[command(after_help = r#"Example:
  echo 'def double n = n * 2' > ada.lam; echo 'assert "sum" double ~ \n. n + n' | tabulam grade - ada.lam"#)]
pub(crate) struct Args {
    /// The file of claims, or `-` for standard input
    spec: PathBuf,
    /// Files, or folders to search for files of the same language
    #[arg(value_name = "SUBMISSION", required = true)]
    submissions: Vec<PathBuf>,
    #[command(flatten)]
    scope: ScopeArgs,
    /// How to show the results
    #[arg(long, value_enum, default_value_t)]
    format: GradeFormat,
    /// Also write each student's feedback to a file of its own in this folder
    #[arg(long, value_name = "DIR")]
    feedback: Option<PathBuf>,
    #[command(flatten)]
    batch: BatchArgs,
}

/// The values of `--format`.
#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq)]
enum GradeFormat {
    /// Feedback for each submission, and then a table of submissions by claims
    #[default]
    Table,
    /// The records of `check`, each with its submission
    Json,
    /// A row for each submission, for a spreadsheet
    Csv,
    /// A test suite for each submission, for CI
    Junit,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    match args.format {
        GradeFormat::Table => grade(args, GradebookForm::Table, session),
        GradeFormat::Json => grade(args, GradebookForm::Json, session),
        GradeFormat::Csv => grade(args, GradebookForm::Csv, session),
        GradeFormat::Junit => {
            junit::from_records(session, |session| grade(args, GradebookForm::Json, session))
        }
    }
}

fn grade(args: &Args, layout: GradebookForm, session: &mut Session) -> Result<Status> {
    let selection = args.batch.selection();
    let input = args.scope.load_file(session, &args.spec)?;
    let spec = Spec::of(&session.db, input, &selection)?;
    session.warn(spec.warnings(&session.db))?;
    let (submissions, unreadable) = grade::find_submissions(session, &spec, &args.submissions)?;
    if submissions.is_empty() {
        if unreadable == Status::Success {
            bail!("there is no .{} file to grade", spec.language.profile().program_extension);
        }
        return Ok(unreadable);
    }
    let feedback = args.feedback.as_deref().map(FeedbackFolder::create).transpose()?;

    let settings = args.batch.settings();
    let cache = args.batch.cache(&settings)?;
    let grader =
        Grader { spec: &spec, settings, shard: selection.shard, cache, jobs: args.batch.jobs() };
    interrupt::wind_up_on_signal(GRACE);
    let mut gradebook = Gradebook::open(&session.db, &mut *session.out, &spec, layout, feedback)?;
    let finished = grader.grade(&session.db, &submissions, &mut gradebook)?;
    let status = gradebook.close(finished)?.max(unreadable);
    batch::report_unmatched(session, &selection.unmatched(), status)
}
