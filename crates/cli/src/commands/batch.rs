//! The flags of the commands that decide many claims.

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::Result;
use tabulam_untyped::Settings;

use crate::budget::BudgetArgs;
use crate::cache::{Cache, CacheArgs};
use crate::check::{Selection, Shard};
use crate::session::Session;
use crate::status::Status;
use crate::{interrupt, parallel};

/// Which claims to decide, and with what.
#[derive(clap::Args, Debug)]
pub(super) struct BatchArgs {
    /// Claims to work on at once [default: the number of cores]
    #[arg(short, long, value_name = "N", value_parser = jobs)]
    jobs: Option<NonZeroUsize>,
    /// Check only the claims with this label, in which `*` matches anything (may be repeated)
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    only: Vec<String>,
    /// Check only the Kth of N disjoint parts of the claims, counting from 1
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    cache: CacheArgs,
    /// Give `unknown` for a relation whose proof the kernel has not checked
    #[arg(long)]
    certified: bool,
    #[command(flatten)]
    budget: BudgetArgs,
}

/// How long Ctrl-C waits for work that does not notice it. The cache is saved well before that.
pub(super) const GRACE: Duration = Duration::from_millis(1500);

impl BatchArgs {
    pub(super) fn settings(&self) -> Settings {
        let mut settings = self.budget.settings();
        settings.certified = self.certified;
        settings
    }

    pub(super) fn cache(&self, settings: &Settings) -> Result<Cache> {
        self.cache.open(settings)
    }

    pub(super) fn selection(&self) -> Selection {
        Selection::new(&self.only, self.shard.unwrap_or_default())
    }

    pub(super) fn jobs(&self) -> NonZeroUsize {
        self.jobs.unwrap_or_else(parallel::cores)
    }
}

/// Reports the patterns of `--only` that matched no claim, and gives the `status` that is then due.
pub(super) fn report_unmatched(
    session: &mut Session,
    patterns: &[&str],
    status: Status,
) -> Result<Status> {
    if interrupt::requested() || patterns.is_empty() {
        return Ok(status);
    }
    let labels = patterns.join("\" or \"");
    session.remark(format_args!("error: no claim has the label \"{labels}\""))?;
    // A failure says more than this does, and a file with an error may hold the label.
    Ok(if status == Status::Failure { status } else { Status::Usage })
}

fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1 up")
}
