//! Development tasks, run as `cargo xtask`.

mod ci;
mod fixtures;
mod workspace;

use clap::Parser;

/// Development tasks for tabulam
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Fixtures(fixtures::Args),
    Ci(ci::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Fixtures(args) => fixtures::run(&args),
        Task::Ci(args) => ci::run(&args),
    }
}
