//! What the tasks that run a folder of benchmarks share: the binary, and the counts of its verdicts.

use std::ffi::OsString;
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::workspace::{self, Profile};

/// How to run `tabulam`, and what it must reach.
#[derive(clap::Args)]
pub(crate) struct Trial {
    /// The binary to run [default: a release build]
    #[arg(long, value_name = "PATH")]
    tabulam: Option<PathBuf>,
    /// The time on the clock for each claim
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0)]
    pub(crate) timeout: f64,
    /// Fail unless this row of the table has at least N as wanted (may be repeated)
    #[arg(long, value_name = "ROW=N", value_parser = goal)]
    at_least: Vec<(String, usize)>,
    /// More flags for tabulam, such as `--steps 1e7`
    #[arg(last = true, value_name = "FLAGS")]
    flags: Vec<OsString>,
}

impl Trial {
    pub(crate) fn binary(&self) -> Result<PathBuf> {
        self.tabulam.clone().map_or_else(|| workspace::build(Profile::Release), Ok)
    }

    /// `tabulam NAME`, set to work everything out by itself and to answer in JSON.
    pub(crate) fn command(&self, binary: &Path, name: &str) -> Command {
        let mut command = Command::new(binary);
        command.args([name, "--no-cache", "--solver=none", "--format=json"]);
        command.arg(format!("--timeout={}", self.timeout)).args(&self.flags);
        command
    }

    /// Fails unless each goal is met. `reached` gives the count of a row, if there is such a row.
    pub(crate) fn check_goals(&self, reached: impl Fn(&str) -> Option<usize>) -> Result<()> {
        self.at_least.iter().try_for_each(|(row, goal)| {
            let count = reached(row).with_context(|| format!("there is no row `{row}`"))?;
            ensure!(count >= *goal, "`{row}` has {count}, and should have {goal}");
            Ok(())
        })
    }
}

fn goal(text: &str) -> Result<(String, usize), &'static str> {
    let parsed =
        text.rsplit_once('=').and_then(|(row, count)| Some((row.into(), count.parse().ok()?)));
    parsed.ok_or("expected ROW=N, such as prod=22")
}

/// How many claims have each verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) holds: usize,
    pub(crate) fails: usize,
    pub(crate) unknown: usize,
    pub(crate) errors: usize,
    /// The relations that were proved, and those of them that the kernel has checked.
    pub(crate) proved: usize,
    pub(crate) certified: usize,
}

impl Tally {
    /// The titles of the columns that a tally displays as.
    pub(crate) const TITLES: &str = "claims  holds  fails  unknown  error  certified";

    /// Counts a `claim` record.
    pub(crate) fn add(&mut self, claim: &Value) {
        *match claim["verdict"].as_str() {
            Some("holds") => &mut self.holds,
            Some("fails") => &mut self.fails,
            Some("unknown") => &mut self.unknown,
            _ => &mut self.errors,
        } += 1;
        self.proved += usize::from(claim["certified"].is_boolean());
        self.certified += usize::from(claim["certified"] == true);
    }

    pub(crate) fn total(self) -> usize {
        self.holds + self.fails + self.unknown + self.errors
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally { holds, fails, unknown, errors, proved, certified } = self;
        let (total, certified) = (self.total(), format!("{certified}/{proved}"));
        write!(f, "{total:6}  {holds:5}  {fails:5}  {unknown:7}  {errors:5}  {certified:>9}")
    }
}

/// The `claim` records among the lines of `output`.
pub(crate) fn claims(output: &[u8]) -> Vec<Value> {
    let records = serde_json::Deserializer::from_slice(output).into_iter::<Value>();
    records.map_while(Result::ok).filter(|record| record["kind"] == "claim").collect()
}

/// What is in `folder`, in order.
pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing =
        std::fs::read_dir(folder).with_context(|| format!("cannot read {}", folder.display()))?;
    let mut paths = listing.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// The last part of `path`.
pub(crate) fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_the_claims_of_an_output_that_is_cut_short() {
        let output = br#"{"kind":"claim","verdict":"holds","certified":true}
            {"kind":"diagnostic"} {"kind":"claim","verdict":"holds","certified":false}
            {"kind":"claim","verdict":"unknown"} {"kind":"claim","verd"#;
        let mut tally = Tally::default();
        claims(output).iter().for_each(|claim| tally.add(claim));
        assert_eq!(
            tally,
            Tally { holds: 2, unknown: 1, proved: 2, certified: 1, ..Tally::default() }
        );
    }
}
