//! `cargo xtask bench`: whole-process time and peak memory, as Markdown tables.

mod engine;
mod equivalence;
mod measure;
mod peers;
mod rival;
mod suite;
mod translate;

use std::ffi::OsStr;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use clap::ValueEnum;
use tempfile::TempDir;

use self::rival::Rival;
use crate::workspace::{self, Profile};

/// Measure speed and memory, checking every answer
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The benchmarks to run [default: all]
    benchmarks: Vec<Benchmark>,
    /// How many times to run each command; the median is reported
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    runs: u16,
    /// Measure this binary, and build none
    #[arg(long, value_name = "PATH")]
    binary: Option<PathBuf>,
    /// Run this other binary in turns with it, and end with their ratios (not for `suite`)
    #[arg(long, value_name = "PATH")]
    against: Option<PathBuf>,
}

#[derive(ValueEnum, Clone, Copy)]
enum Benchmark {
    /// The programs of bench/ml beside OCaml's bytecode and native code
    Ml,
    /// The untyped workloads of bench/ beside OCaml, Chez Scheme and LuaJIT
    Peers,
    /// System F beside the same work without types
    Typed,
    /// Typing 10,000 chained definitions
    Typing,
    /// Large tables beside the same work without tables
    Tables,
    /// Producing and verifying a derivation
    Derivations,
    /// Normalizing a Church numeral of five million
    Normalize,
    /// Deciding each claim of equivalence in conformance/, with no solver
    Equivalence,
    /// Checking a file of one line
    Startup,
    /// Checking 100,000 claims: cold, from the cache, and in watch mode
    Suite,
}

/// What every benchmark works with.
struct Bench {
    binary: PathBuf,
    rival: Option<Rival>,
    runs: usize,
    /// A folder for generated files.
    scratch: TempDir,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let binary = match &args.binary {
        Some(binary) => std::path::absolute(binary)?,
        None => workspace::build(Profile::Release)?,
    };
    let rival = args.against.as_ref().map(std::fs::canonicalize).transpose();
    let rival = rival.context("cannot find the binary of `--against`")?.map(Rival::new);
    let bench = Bench { binary, rival, runs: args.runs.into(), scratch: TempDir::new()? };
    let all = Benchmark::value_variants();
    for benchmark in if args.benchmarks.is_empty() { all } else { &args.benchmarks } {
        match benchmark {
            Benchmark::Ml => peers::ml(&bench)?,
            Benchmark::Peers => peers::untyped(&bench)?,
            Benchmark::Typed => engine::typed(&bench)?,
            Benchmark::Typing => engine::typing(&bench)?,
            Benchmark::Tables => engine::tables(&bench)?,
            Benchmark::Derivations => engine::derivations(&bench)?,
            Benchmark::Normalize => engine::normalize(&bench)?,
            Benchmark::Equivalence => equivalence::run(&bench)?,
            Benchmark::Startup => engine::startup(&bench)?,
            Benchmark::Suite => suite::run(&bench)?,
        }
    }
    bench.rival.iter().for_each(Rival::report);
    Ok(())
}

impl Bench {
    /// `tabulam` with these arguments.
    fn tabulam(&self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(arguments);
        command
    }

    /// Writes a file in the scratch folder, and gives its path.
    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.scratch.path().join(name);
        std::fs::write(&path, content)?;
        Ok(path)
    }
}

/// A file of `bench/`.
fn workload(name: &str) -> PathBuf {
    workspace::root().join("bench").join(name)
}

/// Starts a table.
fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n");
    row(columns);
    row(columns.iter().map(|_| "---"));
}

fn row(cells: impl IntoIterator<Item: std::fmt::Display>) {
    println!("{}|", cells.into_iter().map(|cell| format!("| {cell} ")).collect::<String>());
}
