//! `cargo xtask ci`: the checks that `cargo test` leaves out, because they are slow or need
//! outside programs.

use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::workspace;

/// Run the fixtures, the laws, the check of compatibility, and the tests that need outside programs
#[derive(clap::Args)]
pub(crate) struct Args {}

/// Each outside program that a test needs, with its Debian package. `.ci/run` installs the same.
const PROGRAMS: &[(&str, &str)] = &[
    ("z3", "z3"),
    ("coqc", "coq"),
    ("nvim", "neovim"),
    ("chromium", "chromium"),
    ("pdflatex", "texlive-latex-base"),
    ("git", "git"),
    ("ocaml", "ocaml-nox"),
];

/// The tasks to run, each as the arguments of `cargo xtask`.
const TASKS: &[&[&str]] =
    &[&["fixtures", "--check"], &["laws", "--cases=800"], &["ocaml"], &["compat"]];

pub(crate) fn run(_: &Args) -> Result<()> {
    let missing: Vec<_> = PROGRAMS
        .iter()
        .filter(|(program, _)| Command::new(program).arg("--version").output().is_err())
        .map(|(program, package)| format!("`{program}` (Debian: {package})"))
        .collect();
    ensure!(missing.is_empty(), "these programs are not on PATH: {}", missing.join(", "));

    for task in TASKS {
        step(&task.join(" "), Command::new(std::env::current_exe()?).args(*task))?;
    }
    let ignored = ["test", "--workspace", "--tests", "--no-fail-fast", "--", "--ignored"];
    step("tests with outside programs", workspace::cargo().args(ignored))
}

fn step(name: &str, command: &mut Command) -> Result<()> {
    eprintln!("== {name}");
    let start = Instant::now();
    workspace::run(command)?;
    eprintln!("== {name}: passed in {:.0?}", start.elapsed());
    Ok(())
}
