//! `tabulam check`

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};

use crate::budget::BudgetArgs;
use crate::cache::{self, Cache};
use crate::check::{Checker, Printer, Selection, Shard, Sources, watch};
use crate::input::ScopeArgs;
use crate::render::{Format, Style};
use crate::session::Session;
use crate::status::Status;
use crate::{interrupt, language, parallel};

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
    /// Claims to work on at once [default: the number of cores]
    #[arg(short, long, value_name = "N", value_parser = jobs)]
    jobs: Option<NonZeroUsize>,
    /// Check only the claims with this label, in which `*` matches anything (may be repeated)
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    only: Vec<String>,
    /// Check only the Kth of N disjoint parts of the claims, counting from 1
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Where to keep verdicts [default: $TABULAM_CACHE_DIR, or the platform's cache folder]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
    /// Neither read nor write verdicts on disk
    #[arg(long)]
    no_cache: bool,
    #[command(flatten)]
    budget: BudgetArgs,
}

/// How long Ctrl-C waits for work that does not notice it. The cache is saved well before that.
const GRACE: Duration = Duration::from_millis(1500);

pub(crate) fn run(args: &Args, session: &mut Session) -> Result<Status> {
    let settings = args.budget.settings();
    let folder = args.cache_dir.clone().or_else(cache::default_folder).filter(|_| !args.no_cache);
    let cache = Cache::open(folder.as_deref(), &settings);
    let selection = Selection::new(&args.only, args.shard.unwrap_or_default());
    let jobs = args.jobs.unwrap_or_else(parallel::cores);
    let mut checker = Checker::new(settings, selection, cache, jobs);
    let sources = Sources::new(&args.paths, args.expression.as_deref(), &args.scope);
    let style = Style::of(&std::io::stdout(), args.format);
    if args.watch {
        interrupt::wind_up_on_signal(GRACE);
        return watch(session, &sources, &mut checker, style);
    }

    let listing = sources.list();
    let (files, unreadable) = sources.open(&listing, session, jobs)?;
    if files.is_empty() {
        return match unreadable {
            Status::Success => {
                bail!("there is no {} file to check in {sources}", language::extensions())
            }
            _ => Ok(unreadable),
        };
    }
    interrupt::wind_up_on_signal(GRACE);
    let mut printer = Printer::new(&mut *session.out, style, false);
    let summary = checker.check(&session.db, &files, &mut printer, || !interrupt::requested())?;
    printer.summary(&summary)?;
    let (mut status, unmatched) = (summary.status().max(unreadable), checker.unmatched_labels());
    if args.deny_warnings && summary.warnings > 0 {
        status = status.max(Status::Failure);
    }
    if !interrupt::requested() && !unmatched.is_empty() {
        let labels = unmatched.join("\" or \"");
        session.remark(format_args!("error: no claim has the label \"{labels}\""))?;
        // A failure says more than this does, and a file with an error may hold the label.
        status = if status == Status::Failure { status } else { Status::Usage };
    }
    // As with the database, leave the freeing to the system.
    std::mem::forget(checker);
    Ok(status)
}

fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1 up")
}
