//! `tabulam check`

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::batch::{self, BatchArgs, GRACE};
use crate::check::{Checker, Options, Printer, Sources, watch};
use crate::input::ScopeArgs;
use crate::render::{Format, Style, junit};
use crate::session::Session;
use crate::status::Status;
use crate::{interrupt, language};

/// Check the claims of files and folders
#[derive(clap::Args, Debug)]
#[command(after_help = r"Example:
  tabulam check -e 'assert {1 -> 2, 5 -> 6} in \n. n + 1'")]
pub(crate) struct Args {
    /// Files, folders to search for claim files, or `-` for standard input [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Check this text instead
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true, conflicts_with = "paths")]
    expression: Option<String>,
    #[command(flatten)]
    scope: ScopeArgs,
    /// How to show the results
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Fail if there is a warning
    #[arg(long)]
    deny_warnings: bool,
    /// Keep running, and check again whenever a file changes
    #[arg(short, long, conflicts_with = "expression")]
    watch: bool,
    #[command(flatten)]
    batch: BatchArgs,
}

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    if args.format != Some(Format::Junit) {
        return check(args, session);
    }
    ensure!(!args.watch, "`--format junit` is one document, so it does not go with `--watch`");
    junit::from_records(session, |session| check(args, session))
}

fn check(args: &Args, session: &mut Session) -> Result<Status> {
    let (settings, selection, jobs) =
        (args.batch.settings(), args.batch.selection(), args.batch.jobs());
    let cache = args.batch.cache(&settings)?;
    let style = Style::of(&std::io::stdout(), args.format);
    // A file of `--import` that cannot be read is bad usage.
    args.scope.prelude(session)?;
    let sources = Sources::new(&args.paths, args.expression.as_deref(), &args.scope, args.watch);
    let mut checker = Checker::new(Options { settings, selection, style }, &sources, cache, jobs);
    if args.watch {
        interrupt::wind_up_on_signal(GRACE);
        return watch(session, &sources, &mut checker);
    }

    let listing = sources.list();
    let unreadable = listing.report(session)?;
    if listing.roster.files.is_empty() {
        return match unreadable {
            Status::Success => {
                bail!("there is no {} file to check in {sources}", language::extensions())
            }
            _ => Ok(unreadable),
        };
    }
    interrupt::wind_up_on_signal(GRACE);
    let mut printer = Printer::new(&mut *session.out, style, false);
    let summary = checker.check(&listing.roster, &mut printer, || !interrupt::requested())?;
    printer.summary(&summary)?;
    let mut status = summary.status().max(unreadable);
    if args.deny_warnings && summary.warnings > 0 {
        status = status.max(Status::Failure);
    }
    let status = batch::report_unmatched(session, &checker.unmatched_labels(), status)?;
    // As with the database, leave the freeing to the system.
    std::mem::forget((checker, listing));
    Ok(status)
}
