//! The same programs on tabulam and on real language runtimes.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use super::measure::Job;
use super::translate::{Peer, Workload};
use super::{Bench, heading, row, workload};
use crate::workspace;

const WORKLOADS: [&str; 5] = ["fib", "ackermann", "church", "queens", "tree"];

/// The ratios are for `--no-memo`, since the peers remember no results of calls either.
pub(super) fn run(bench: &Bench) -> Result<()> {
    let times = ["workload", "default", "`--no-memo`", "OCaml bytecode", "Chez", "LuaJIT"];
    heading("Beside other runtimes", &times);
    let mut ratios = Vec::new();
    for name in WORKLOADS {
        let file = workload(&format!("{name}.lam"));
        let workload = Workload::read(&fs::read_to_string(&file)?)?;
        let [ocaml, chez, luajit] = [Peer::OCaml, Peer::Chez, Peer::LuaJit].map(|peer| {
            job(bench, peer, name, &workload)
                .context("the peers are Debian's ocaml-nox, chezscheme and luajit")
        });
        let jobs = [bench.claim(&file), bench.claim_without_memo(&file), ocaml?, chez?, luajit?];
        let costs @ [_, ours, peers @ ..] = bench.in_turns(jobs)?;
        row([name.to_string()].into_iter().chain(costs.map(|cost| cost.to_string())));
        ratios.push((name, peers.map(|peer| ours.over(peer))));
    }

    let mean = |peer: usize| {
        let product: f64 = ratios.iter().map(|(_, ratios)| ratios[peer]).product();
        product.powf(1.0 / ratios.len() as f64)
    };
    ratios.push(("geometric mean", std::array::from_fn(mean)));
    heading("Time with `--no-memo` over theirs", &["workload", "OCaml bytecode", "Chez", "LuaJIT"]);
    for (name, ratios) in ratios {
        row([name.to_string()].into_iter().chain(ratios.map(|ratio| format!("{ratio:.2}"))));
    }
    Ok(())
}

/// OCaml's compiler runs beforehand. The other two compile as they start, as tabulam does.
fn job(bench: &Bench, peer: Peer, name: &str, workload: &Workload) -> Result<Job> {
    let (extension, runtime, flags): (_, _, &[&str]) = match peer {
        Peer::OCaml => ("ml", "ocamlrun", &[]),
        Peer::Chez => ("ss", "chezscheme", &["--optimize-level", "3", "--script"]),
        Peer::LuaJit => ("lua", "luajit", &[]),
    };
    let mut file = bench.write(&format!("{name}.{extension}"), workload.translate(peer))?;
    if peer == Peer::OCaml {
        let source = file.clone();
        file.set_extension("byte");
        workspace::run(Command::new("ocamlc").args(["-w", "-a", "-o"]).args([&file, &source]))?;
    }
    let mut command = Command::new(runtime);
    command.args(flags).arg(file);
    Ok(Job { command, answer: workload.answer.to_string() })
}
