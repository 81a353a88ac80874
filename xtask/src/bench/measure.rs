//! Measures whole processes.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

use super::Bench;

/// What a process took, from its start to its exit.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub(super) time: Duration,
    /// The most memory resident at one time. The system reports no less than xtask's own.
    pub(super) peak_bytes: u64,
}

/// A command, and how its output must end.
pub(super) struct Job {
    pub(super) command: Command,
    pub(super) answer: String,
}

/// Runs `command`, which must succeed. Gives its cost and the last 64 KiB or more of its output.
pub(super) fn measure(command: &mut Command) -> Result<(Cost, String)> {
    const KEPT: usize = 1 << 16;
    let start = Instant::now();
    let spawned = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let mut child = spawned.with_context(|| format!("cannot start {command:?}"))?;
    let (mut stdout, mut tail) = (child.stdout.take().context("no pipe")?, Vec::new());
    while stdout.by_ref().take(KEPT as u64).read_to_end(&mut tail)? == KEPT {
        tail.drain(..tail.len() - KEPT);
    }
    let usage = child.wait4()?;
    let cost = Cost { time: start.elapsed(), peak_bytes: usage.rusage.maxrss };
    let output = String::from_utf8_lossy(&tail).into_owned();
    ensure!(usage.status.success(), "{command:?} ended with {}:\n{output}", usage.status);
    Ok((cost, output))
}

/// As [`measure`], for `check --format=json`. Gives its cost and its summary.
pub(super) fn measure_check(command: &mut Command) -> Result<(Cost, serde_json::Value)> {
    let (cost, output) = measure(command)?;
    Ok((cost, serde_json::from_str(output.lines().last().unwrap_or_default())?))
}

impl Job {
    fn run(&mut self) -> Result<Cost> {
        let Job { command, answer } = self;
        let (cost, output) = measure(command)?;
        let last = output.lines().last().unwrap_or_default();
        ensure!(last.ends_with(&**answer), "{command:?} gave {last:.200}, not {answer}");
        Ok(cost)
    }
}

impl Bench {
    /// Runs the jobs in turns, so that a passing load slows them alike. Gives each one's median.
    pub(super) fn in_turns<const N: usize>(&self, mut jobs: [Job; N]) -> Result<[Cost; N]> {
        let rival =
            |job: &Job| self.rival.as_ref().filter(|_| job.command.get_program() == self.binary);
        let mut twins = jobs.each_ref().map(|job| rival(job).map(|rival| rival.twin(job)));
        let mut costs = [const { (Vec::new(), Vec::new()) }; N];
        for _ in 0..self.runs {
            for ((job, twin), (ours, theirs)) in jobs.iter_mut().zip(&mut twins).zip(&mut costs) {
                ours.push(job.run()?);
                // An older binary may well lack a language or a flag.
                match twin.as_mut().map(Job::run) {
                    Some(Ok(cost)) => theirs.push(cost),
                    _ => *twin = None,
                }
            }
        }
        Ok(std::array::from_fn(|index| {
            let (ours, theirs) = std::mem::take(&mut costs[index]);
            let (ours, theirs) =
                (Cost::median(ours), twins[index].as_ref().map(|_| Cost::median(theirs)));
            rival(&jobs[index]).inspect(|rival| rival.record(&jobs[index], ours, theirs));
            ours
        }))
    }

    /// Checks a file of one claim, which must be computed and hold.
    pub(super) fn claim(&self, file: &Path) -> Job {
        let mut command = self.tabulam(["check", "--no-cache", "--steps=1e10", "--format=json"]);
        command.arg(file);
        let answer = r#""holds":1,"fails":0,"unknown":0,"errors":0,"computed":1,"reused":0}"#;
        Job { command, answer: answer.into() }
    }

    /// As [`Bench::claim`], making every call that the program makes.
    pub(super) fn claim_without_memo(&self, file: &Path) -> Job {
        let mut job = self.claim(file);
        job.command.arg("--no-memo");
        job
    }
}

impl Cost {
    /// The middle one by time. There must be at least one.
    pub(super) fn median(mut costs: Vec<Cost>) -> Cost {
        costs.sort_by_key(|cost| cost.time);
        costs[costs.len() / 2]
    }

    /// How many times as long this took as `other`.
    pub(super) fn over(self, other: Cost) -> f64 {
        self.time.div_duration_f64(other.time)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let milliseconds = self.time.as_secs_f64() * 1e3;
        let decimals = usize::from(milliseconds < 10.0);
        write!(f, "{milliseconds:.decimals$} ms, {} MiB", self.peak_bytes.div_ceil(1 << 20))
    }
}
