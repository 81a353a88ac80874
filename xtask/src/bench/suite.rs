//! Large suites: cold, from the cache, and in watch mode.

use std::fs;
use std::io::{BufRead, BufReader};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use wait4::Wait4;

use super::measure::{Cost, measure, measure_check};
use super::{Bench, heading, row};
use crate::suite::{self, CLAIMS_PER_FILE};

/// The files of the smaller suite. The larger has ten times as many.
const FILES: usize = 10_000;
/// How many edits are timed in watch mode.
const EDITS: usize = 21;
/// How many claims an edit to a leaf may reach.
const LEAF_CLAIMS: RangeInclusive<usize> = 1..=CLAIMS_PER_FILE;

pub(super) fn run(bench: &Bench) -> Result<()> {
    let (small, large) = (Suite::write(bench, FILES)?, Suite::write(bench, 10 * FILES)?);
    // This one takes long enough to be steady, so it is run only once.
    let large_cold = large.cold(2)?;
    let mut costs = [const { Vec::new() }; 10];
    for run in 0..bench.runs {
        let turn = [
            small.cold(1)?,
            small.cold(2)?,
            small.find()?,
            small.warm()?,
            small.edit_leaf()?,
            small.edit_prelude(|text| text.replace("spare = ", &format!("spare = {run} + ")))?,
            small.edit_prelude(|text| format!("-- Every line moves.\n{text}"))?,
            large.find()?,
            large.warm()?,
            large.edit_leaf()?,
        ];
        costs.iter_mut().zip(turn).for_each(|(costs, cost)| costs.push(cost));
    }
    let [one_job, cold, find, warm, leaf, unused, moved, large_find, large_warm, large_leaf] =
        costs.map(Cost::median);

    let times = |cost: Cost, other, name| format!("{:.1} times {name}", cost.over(other));
    let added = |cost: Cost, warm: Cost| {
        let seconds = cost.time.as_secs_f64() - warm.time.as_secs_f64();
        format!("{:+.0} ms on the unchanged run", seconds * 1e3)
    };
    small.table([
        ("cold, one job", one_job, times(one_job, cold, "two jobs")),
        ("cold, two jobs", cold, String::new()),
        (FIND, find, String::new()),
        ("unchanged", warm, times(warm, find, "`find`")),
        (LEAF, leaf, added(leaf, warm)),
        ("an unused definition of a prelude edited", unused, String::new()),
        ("the lines of a prelude moved", moved, String::new()),
        ("`--watch`, from saving a leaf to the summary", small.watch()?, String::new()),
    ]);
    large.table([
        ("cold, two jobs", large_cold, times(large_cold, cold, "the smaller suite")),
        (FIND, large_find, times(large_find, find, "the smaller suite")),
        ("unchanged", large_warm, times(large_warm, warm, "the smaller suite")),
        (LEAF, large_leaf, added(large_leaf, large_warm)),
    ]);
    Ok(())
}

const FIND: &str = "`find`, which only looks at each file's size";
const LEAF: &str = "a definition of one leaf edited";

struct Suite<'a> {
    bench: &'a Bench,
    folder: PathBuf,
    cache: PathBuf,
    claims: usize,
}

impl Suite<'_> {
    fn write(bench: &Bench, files: usize) -> Result<Suite<'_>> {
        let [folder, cache] =
            ["suite", "cache"].map(|name| bench.scratch.path().join(format!("{name}-{files}")));
        suite::write(&folder, files, 0)?;
        Ok(Suite { bench, folder, cache, claims: files * CLAIMS_PER_FILE })
    }

    fn table(&self, rows: impl IntoIterator<Item = (&'static str, Cost, String)>) {
        let title = format!("{} claims in {} files", self.claims, self.claims / CLAIMS_PER_FILE);
        heading(&title, &["run", "cost", "compared"]);
        rows.into_iter()
            .for_each(|(name, cost, ratio)| row([name.into(), cost.to_string(), ratio]));
    }

    fn cold(&self, jobs: usize) -> Result<Cost> {
        if self.cache.exists() {
            fs::remove_dir_all(&self.cache)?;
        }
        self.check(jobs, self.claims..=self.claims)
    }

    fn warm(&self) -> Result<Cost> {
        self.check(2, 0..=0)
    }

    /// No file is that large, so nothing is printed.
    fn find(&self) -> Result<Cost> {
        let mut find = Command::new("find");
        Ok(measure(find.args([".", "-type", "f", "-size", "+1000"]).current_dir(&self.folder))?.0)
    }

    fn edit_leaf(&self) -> Result<Cost> {
        self.rewrite_leaf()?;
        self.check(2, LEAF_CLAIMS)
    }

    fn edit_prelude(&self, edit: impl FnOnce(&str) -> String) -> Result<Cost> {
        rewrite(&self.folder.join("prelude.lam"), edit)?;
        self.warm()
    }

    fn rewrite_leaf(&self) -> Result<()> {
        let leaf = self.folder.join(suite::exercise_path(0));
        rewrite(&leaf, |text| text.replacen("= wrap (", "= wrap (0 + ", 1))
    }

    fn check(&self, jobs: usize, computed: RangeInclusive<usize>) -> Result<Cost> {
        let (cost, summary) = measure_check(&mut self.command(jobs))?;
        self.expect(&summary, computed)?;
        Ok(cost)
    }

    fn expect(&self, summary: &Value, computed: RangeInclusive<usize>) -> Result<()> {
        let fits = summary["computed"].as_u64().is_some_and(|it| computed.contains(&(it as usize)));
        ensure!(summary["holds"] == self.claims && fits, "unexpected {summary}");
        Ok(())
    }

    /// The median time to report an edit, and the peak memory.
    fn watch(&self) -> Result<Cost> {
        let mut child =
            self.command(2).arg("--watch").stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let timed = child
            .stdout
            .take()
            .context("no pipe")
            .and_then(|out| self.time_edits(BufReader::new(out)));
        child.kill()?;
        let peak_bytes = child.wait4()?.rusage.maxrss;
        timed.map(|time| Cost { time, peak_bytes })
    }

    fn time_edits(&self, output: impl BufRead) -> Result<Duration> {
        let mut summaries = output
            .lines()
            .map_while(Result::ok)
            .filter(|line| line.contains(r#""kind":"summary""#));
        let mut round = |computed| {
            let summary = serde_json::from_str(&summaries.next().context("watch has ended")?)?;
            self.expect(&summary, computed)
        };
        round(0..=0)?;
        let mut times = Vec::new();
        for _ in 0..EDITS {
            // As a person would, let the last round end before the next edit.
            std::thread::sleep(Duration::from_millis(100));
            let start = Instant::now();
            self.rewrite_leaf()?;
            round(LEAF_CLAIMS)?;
            times.push(start.elapsed());
        }
        times.sort();
        Ok(times[EDITS / 2])
    }

    fn command(&self, jobs: usize) -> Command {
        let mut command = self.bench.tabulam(["check", "--format=json", &format!("--jobs={jobs}")]);
        command.arg("--cache-dir").arg(&self.cache).current_dir(&self.folder);
        command
    }
}

/// Saves by rename, so that a watcher never sees half the file.
fn rewrite(path: &Path, edit: impl FnOnce(&str) -> String) -> Result<()> {
    let (old, temporary) = (fs::read_to_string(path)?, path.with_extension("tmp"));
    let new = edit(&old);
    ensure!(new != old, "the edit left {} as it was", path.display());
    fs::write(&temporary, new)?;
    Ok(fs::rename(temporary, path)?)
}
