//! A large suite: cold, from the cache, and in watch mode.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use wait4::Wait4;

use super::measure::{Cost, measure_check};
use super::{Bench, heading, row};
use crate::suite::{self, CLAIMS_PER_FILE};

const FILES: usize = 10_000;
/// How many edits are timed in watch mode.
const EDITS: usize = 21;

pub(super) fn run(bench: &Bench) -> Result<()> {
    let (small, large) = (Suite::write(bench, FILES / 10)?, Suite::write(bench, FILES)?);
    let mut costs = [const { Vec::new() }; 7];
    for run in 0..bench.runs {
        let turn = [
            large.cold(1)?,
            small.cold(2)?,
            large.cold(2)?,
            small.warm()?,
            large.warm()?,
            large.edit_prelude(|text| text.replace("spare = ", &format!("spare = {run} + ")))?,
            large.edit_prelude(|text| format!("-- Every line moves.\n{text}"))?,
        ];
        costs.iter_mut().zip(turn).for_each(|(costs, cost)| costs.push(cost));
    }
    let [one_job, small_cold, cold, small_warm, warm, unused, moved] = costs.map(Cost::median);
    let (watch, reached) = large.watch()?;

    let claims = FILES * CLAIMS_PER_FILE;
    heading(&format!("{claims} claims in {FILES} files"), &["run", "computed", "cost", "ratio"]);
    let tenth = |large: Cost, small| format!("{:.1} times a tenth of the suite", large.over(small));
    let speedup = format!("{:.2} times as long as two jobs", one_job.over(cold));
    for (name, computed, cost, ratio) in [
        ("cold, one job", claims, one_job, speedup),
        ("cold, two jobs", claims, cold, tenth(cold, small_cold)),
        ("unchanged, in a new process", 0, warm, tenth(warm, small_warm)),
        ("an unused definition of the prelude edited", 0, unused, String::new()),
        ("the prelude's lines moved", 0, moved, String::new()),
        ("`--watch`, from saving a leaf definition to the summary", reached, watch, String::new()),
    ] {
        row([name.to_owned(), computed.to_string(), cost.to_string(), ratio]);
    }
    Ok(())
}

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

    fn cold(&self, jobs: usize) -> Result<Cost> {
        if self.cache.exists() {
            fs::remove_dir_all(&self.cache)?;
        }
        self.check(jobs, self.claims)
    }

    fn warm(&self) -> Result<Cost> {
        self.check(2, 0)
    }

    fn edit_prelude(&self, edit: impl FnOnce(&str) -> String) -> Result<Cost> {
        rewrite(&self.folder.join("prelude.lam"), edit)?;
        self.warm()
    }

    fn check(&self, jobs: usize, computed: usize) -> Result<Cost> {
        let (cost, summary) = measure_check(&mut self.command(jobs))?;
        ensure!(
            summary["holds"] == self.claims && summary["computed"] == computed,
            "unexpected {summary}"
        );
        Ok(cost)
    }

    /// The median time to report an edit, the peak memory, and how many claims each edit reaches.
    fn watch(&self) -> Result<(Cost, usize)> {
        let mut child =
            self.command(2).arg("--watch").stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let timed = child
            .stdout
            .take()
            .context("no pipe")
            .and_then(|out| self.time_edits(BufReader::new(out)));
        child.kill()?;
        let peak_bytes = child.wait4()?.rusage.maxrss;
        timed.map(|(time, reached)| (Cost { time, peak_bytes }, reached))
    }

    fn time_edits(&self, output: impl BufRead) -> Result<(Duration, usize)> {
        let mut summaries = output
            .lines()
            .map_while(Result::ok)
            .filter(|line| line.contains(r#""kind":"summary""#));
        let mut computed = || -> Result<usize> {
            let summary: Value =
                serde_json::from_str(&summaries.next().context("watch has ended")?)?;
            ensure!(summary["holds"] == self.claims, "unexpected {summary}");
            Ok(summary["computed"].as_u64().unwrap_or_default() as usize)
        };
        computed()?;
        let (mut times, mut reached) = (Vec::new(), 0);
        for _ in 0..EDITS {
            // As a person would, let the last round end before the next edit.
            std::thread::sleep(Duration::from_millis(100));
            let start = Instant::now();
            rewrite(&self.folder.join(suite::exercise_path(0)), |text| {
                text.replacen("= wrap (", "= wrap (0 + ", 1)
            })?;
            reached = computed()?;
            times.push(start.elapsed());
            ensure!(
                (1..=CLAIMS_PER_FILE).contains(&reached),
                "an edit to a leaf reached {reached} claims"
            );
        }
        times.sort();
        Ok((times[EDITS / 2], reached))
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
