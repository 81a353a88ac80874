//! `cargo xtask claims`: how many claims of a suite are decided, and how fast.

use std::collections::BTreeMap;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rayon::prelude::*;
use serde_json::{Value, json};
use wait4::Wait4;

use crate::tally::{self, Tally, Trial, name_of};

/// Check each claim file of some folders by itself, and count the verdicts of each folder
///
/// A file's time is the processor time of its whole process. It is an error if a claim fails.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Claim files, or folders to search for them
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Files to check at once
    #[arg(short, long, default_value_t = 1)]
    jobs: usize,
    /// List the files whose claims all hold too
    #[arg(short, long)]
    verbose: bool,
    /// A file, by its name without the extension, whose claim is known to be wrong and must fail
    #[arg(long, value_name = "NAME")]
    mislabelled: Vec<String>,
    #[command(flatten)]
    trial: Trial,
}

/// What came of one file.
struct Checked {
    claims: Vec<Value>,
    time: Duration,
}

/// A line of the table.
#[derive(Default)]
struct Folder {
    tally: Tally,
    /// The times of the files whose claims all hold.
    times: Vec<Duration>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let binary = args.trial.binary()?;
    let mut files = Vec::new();
    args.paths.iter().try_for_each(|path| search(path, &mut files))?;
    ensure!(!files.is_empty(), "there is no claim file there");

    let work = |file: &PathBuf| {
        let checked = check(&args.trial, &binary, file)?;
        if args.verbose || checked.open_claim().is_some() {
            let claim = checked.open_claim().unwrap_or(&Value::Null);
            let verdict = claim["verdict"].as_str().unwrap_or("holds");
            let message = claim["message"].as_str().unwrap_or_default();
            println!("{verdict:7} {:>8.1?}  {}  {message:.120}", checked.time, file.display());
        }
        Ok(checked)
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(args.jobs).build()?;
    let results: Vec<Checked> =
        pool.install(|| files.par_iter().with_max_len(1).map(work).collect::<Result<_>>())?;

    let mut folders: BTreeMap<String, Folder> = BTreeMap::new();
    for (file, checked) in files.iter().zip(&results) {
        for name in [name_of(file.parent().unwrap_or(file)), ALL.into()] {
            let folder = folders.entry(name).or_default();
            checked.claims.iter().for_each(|claim| folder.tally.add(claim));
            folder.times.extend(checked.open_claim().is_none().then_some(checked.time));
        }
    }
    println!("\n{:16}{}     median    slowest", "folder", Tally::TITLES);
    for (name, Folder { tally, times }) in &mut folders {
        times.sort();
        let [median, slowest] = [times.get(times.len() / 2), times.last()]
            .map(|time| time.map_or("-".into(), |time| format!("{time:.1?}")));
        println!("{name:16}{tally}  {median:>9}  {slowest:>9}");
    }
    for (file, checked) in files.iter().zip(&results) {
        let has = |verdict| checked.claims.iter().any(|claim| claim["verdict"] == verdict);
        let is_wrong = args.mislabelled.iter().any(|name| file.file_stem() == Some(name.as_ref()));
        ensure!(!has("error"), "{} has an error", file.display());
        ensure!(has("fails") == is_wrong, "{} has an unexpected verdict", file.display());
    }
    args.trial.check_goals(|row| Some(folders.get(row)?.tally.holds))
}

/// The row that sums the others.
const ALL: &str = "(all)";

fn search(path: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    if path.is_file() {
        files.push(path.into());
        return Ok(());
    }
    let is_claims = |path: &Path| {
        path.extension().is_some_and(|end| ["lam", "sf", "tml"].iter().any(|known| end == *known))
    };
    let wanted =
        tally::entries(path)?.into_iter().filter(|entry| entry.is_dir() || is_claims(entry));
    wanted.into_iter().try_for_each(|entry| search(&entry, files))
}

/// A process that overruns its claims' time by far, or dies, counts as one more claim with an error.
fn check(trial: &Trial, binary: &Path, file: &Path) -> Result<Checked> {
    let text = std::fs::read(file)?;
    let starts_claim = |line: &&[u8]| line.starts_with(b"assert") || line.starts_with(b"refute");
    let count = text.split(|byte| *byte == b'\n').filter(starts_claim).count();
    let deadline = Instant::now() + Duration::from_secs_f64(trial.timeout * (count + 2) as f64);

    let mut output = tempfile::tempfile()?;
    let mut command = trial.command(binary, "check");
    let mut child = command
        .arg("--jobs=1")
        .arg(file)
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .spawn()?;
    let usage = loop {
        match child.try_wait4()? {
            Some(usage) => break usage,
            None if Instant::now() > deadline => child.kill()?,
            None => {}
        }
        std::thread::sleep(Duration::from_millis(5));
    };
    let mut json = Vec::new();
    output.rewind()?;
    output.read_to_end(&mut json)?;
    let mut claims = tally::claims(&json);
    let all_hold = claims.iter().all(|claim| claim["verdict"] == "holds");
    if !matches!(usage.status.code(), Some(0 | 1 | 3)) || all_hold && !usage.status.success() {
        claims.push(json!({ "verdict": "error", "message": format!("tabulam ended with {}", usage.status) }));
    }
    Ok(Checked { claims, time: usage.rusage.utime + usage.rusage.stime })
}

impl Checked {
    /// The first claim that does not hold.
    fn open_claim(&self) -> Option<&Value> {
        self.claims.iter().find(|claim| claim["verdict"] != "holds")
    }
}
