//! Development tasks, run as `cargo xtask`.

mod bench;
mod ci;
mod claims;
mod compat;
mod fixtures;
mod grammars;
mod homework;
mod laws;
mod normal_forms;
mod ocaml;
mod suite;
mod tally;
mod workspace;

use clap::Parser;

/// Development tasks for tabulam
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Fixtures(fixtures::Args),
    Laws(laws::Args),
    NormalForms(normal_forms::Args),
    Ocaml(ocaml::Args),
    Claims(claims::Args),
    Homework(homework::Args),
    Bench(bench::Args),
    Suite(suite::Args),
    Compat(compat::Args),
    Ci(ci::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Fixtures(args) => fixtures::run(&args),
        Task::Laws(args) => laws::run(&args),
        Task::NormalForms(args) => normal_forms::run(&args),
        Task::Ocaml(args) => ocaml::run(&args),
        Task::Claims(args) => claims::run(&args),
        Task::Homework(args) => homework::run(&args),
        Task::Bench(args) => bench::run(&args),
        Task::Suite(args) => suite::run(&args),
        Task::Compat(args) => compat::run(&args),
        Task::Ci(args) => ci::run(&args),
    }
}
