//! `cargo xtask normal-forms`: checks `tabulam normalize` against a folder of known answers.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};
use tabulam_syntax::{Language, Module, Open, Resolved};

use crate::workspace::{self, Profile};

/// Check that each X.lam in a folder normalizes to the terms of X.nf.lam, up to renaming
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder
    folder: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let tabulam = workspace::build(Profile::Dev)?;
    let listing = fs::read_dir(&args.folder)
        .with_context(|| format!("cannot read {}", args.folder.display()))?;
    let names: Vec<_> = listing.map(|entry| Ok(entry?.file_name())).collect::<Result<_>>()?;
    let mut stems: Vec<_> =
        names.iter().filter_map(|name| name.to_str()?.strip_suffix(".nf.lam")).collect();
    stems.sort_unstable();
    ensure!(!stems.is_empty(), "{} has no X.nf.lam", args.folder.display());
    for stem in stems {
        let [input, answer] =
            ["lam", "nf.lam"].map(|end| args.folder.join(format!("{stem}.{end}")));
        let count =
            check(&tabulam, &input, &answer).with_context(|| input.display().to_string())?;
        println!("{stem}: {count} as expected");
    }
    Ok(())
}

/// Gives the number of terms.
fn check(tabulam: &Path, input: &Path, answer: &Path) -> Result<usize> {
    let output = Command::new(tabulam).arg("normalize").arg(input).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found = terms(std::str::from_utf8(&output.stdout)?)?;
    let expected = terms(&fs::read_to_string(answer)?)?;
    ensure!(found.len() == expected.len(), "{} results for {} terms", found.len(), expected.len());
    for (number, (found, expected)) in (1..).zip(found.iter().zip(&expected)) {
        let (_, left, right) = found.align(expected);
        ensure!(left == right, "term {number} gives {found}, not {expected}");
    }
    Ok(found.len())
}

fn terms(text: &str) -> Result<Vec<Open>> {
    let module = Module::read(text, Language::Untyped, &[]);
    let terms = module.items().iter().map(|item| match item.resolved() {
        Resolved::Term(open) => Ok(open.clone()),
        _ => bail!("line {} does not read as a term", item.line()),
    });
    terms.collect()
}
