//! `cargo xtask homework`: grades real submissions, and has OCaml confirm each counterexample.

mod ocaml;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use serde_json::Value;

use self::ocaml::Confirmation;
use crate::tally::{self, Tally, Trial, name_of};

/// Grade the submissions of each exercise in a folder, and run the counterexamples in OCaml
///
/// An exercise is a folder with `spec.tml`, `reference.ml`, and submissions in `passes-tests` and
/// `fails-tests`. The rows for `--at-least` are `proved` and `refuted`. It is an error if OCaml
/// does not confirm a counterexample.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder of exercises, or one exercise
    folder: PathBuf,
    /// Leave OCaml out
    #[arg(long)]
    no_ocaml: bool,
    #[command(flatten)]
    trial: Trial,
}

const PASSING: &str = "passes-tests";
const FAILING: &str = "fails-tests";

/// One claim about one submission.
struct Graded {
    exercise: PathBuf,
    /// [`PASSING`] or [`FAILING`].
    group: &'static str,
    record: Value,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let binary = args.trial.binary()?;
    let mut exercises = tally::entries(&args.folder)?;
    exercises.push(args.folder.clone());
    exercises.retain(|exercise| exercise.join("spec.tml").is_file());
    ensure!(!exercises.is_empty(), "{} has no exercise with a spec.tml", args.folder.display());

    let (mut graded, mut time) = (Vec::new(), Duration::ZERO);
    for exercise in &exercises {
        let start = Instant::now();
        graded.extend(grade(&args.trial, &binary, exercise)?);
        time += start.elapsed();
    }
    for claim in &graded {
        if claim.record["verdict"] != if claim.group == PASSING { "holds" } else { "fails" } {
            println!(
                "{:7} {}  {:.160}",
                claim.text("verdict"),
                claim.text("submission"),
                claim.text("message")
            );
        }
    }

    let mut rows: BTreeMap<(&str, String), Tally> = BTreeMap::new();
    for claim in &graded {
        for name in [name_of(&claim.exercise), ALL.into()] {
            rows.entry((claim.group, name)).or_default().add(&claim.record);
        }
    }
    println!("\n{:28}{}", "", Tally::TITLES);
    rows.iter().for_each(|((group, name), tally)| println!("{group:14}{name:14}{tally}"));
    let [passing, failing] =
        [PASSING, FAILING].map(|group| rows.get(&(group, ALL.into())).copied().unwrap_or_default());
    let share = |part: usize, of: Tally| {
        format!("{part} of {} ({:.1}%)", of.total(), 100.0 * part as f64 / of.total().max(1) as f64)
    };
    println!(
        "\nproved {}, refuted {}, in {time:.1?}",
        share(passing.holds, passing),
        share(failing.fails, failing)
    );

    if !args.no_ocaml {
        confirm(&graded)?;
    }
    ensure!(failing.holds == 0, "{} that fail their tests were proved right", failing.holds);
    args.trial.check_goals(|row| match row {
        "proved" => Some(passing.holds),
        "refuted" => Some(failing.fails),
        _ => None,
    })
}

/// The row that sums the exercises.
const ALL: &str = "(all)";

/// Both groups are graded in one run, as a course would, which does not know which is which.
fn grade(trial: &Trial, binary: &Path, exercise: &Path) -> Result<Vec<Graded>> {
    let folders = [PASSING, FAILING].map(|group| exercise.join(group));
    let mut command = trial.command(binary, "grade");
    command.arg(exercise.join("spec.tml")).args(folders.iter().filter(|folder| folder.is_dir()));
    let output = command.stderr(std::process::Stdio::inherit()).output()?;
    ensure!(
        matches!(output.status.code(), Some(0 | 1 | 3)),
        "{command:?} ended with {}",
        output.status
    );
    let graded = tally::claims(&output.stdout).into_iter().map(|record| {
        let path = Path::new(record["submission"].as_str().unwrap_or_default());
        let group = if path.starts_with(&folders[0]) { PASSING } else { FAILING };
        Graded { exercise: exercise.into(), group, record }
    });
    Ok(graded.collect())
}

fn confirm(graded: &[Graded]) -> Result<()> {
    let refuted: Vec<_> =
        graded.iter().filter(|claim| claim.record["verdict"] == "fails").collect();
    let run = |claim: &&Graded| {
        let notes =
            claim.record["notes"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let submission = Path::new(claim.text("submission"));
        ocaml::confirm(&claim.exercise.join("reference.ml"), submission, &Vec::from_iter(notes))
            .with_context(|| submission.display().to_string())
    };
    let results: Vec<_> = refuted.par_iter().map(run).collect::<Result<_>>()?;
    let (mut shown, mut excused, mut unconfirmed) = (0, 0, 0);
    for (claim, result) in refuted.iter().zip(results) {
        match result {
            Confirmation::Shown => shown += 1,
            Confirmation::Excused => excused += 1,
            Confirmation::Not(why) => {
                unconfirmed += 1;
                println!("not confirmed: {}: {why}", claim.text("submission"));
            }
        }
    }
    println!(
        "OCaml shows {shown} of the {} differences; {excused} need a number that it lacks",
        refuted.len()
    );
    ensure!(unconfirmed == 0, "OCaml does not confirm {unconfirmed}");
    Ok(())
}

impl Graded {
    fn text(&self, field: &str) -> &str {
        self.record[field].as_str().unwrap_or_default()
    }
}
