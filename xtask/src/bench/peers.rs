//! The same programs on tabulam and on real language runtimes.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use super::measure::Job;
use super::translate::{Peer, Workload};
use super::{Bench, heading, row, workload};
use crate::workspace;

const WORKLOADS: [&str; 5] = ["fib", "ackermann", "church", "queens", "tree"];

pub(super) fn run(bench: &Bench) -> Result<()> {
    let columns = ["tabulam", "OCaml bytecode", "Chez", "LuaJIT", "/ OCaml", "/ Chez", "/ LuaJIT"];
    heading("Beside other runtimes", &[&["workload"], &columns[..]].concat());
    let mut products = [1.0; 3];
    for name in WORKLOADS {
        let file = workload(&format!("{name}.lam"));
        let workload = Workload::read(&fs::read_to_string(&file)?)?;
        let [ocaml, chez, luajit] = [Peer::OCaml, Peer::Chez, Peer::LuaJit].map(|peer| {
            job(bench, peer, name, &workload)
                .context("the peers are Debian's ocaml-nox, chezscheme and luajit")
        });
        let [ours, peers @ ..] = bench.in_turns([bench.claim(&file), ocaml?, chez?, luajit?])?;
        let ratios = peers.map(|peer| ours.over(peer));
        products = std::array::from_fn(|peer| products[peer] * ratios[peer]);
        let costs = peers.map(|cost| cost.to_string());
        let ratios = ratios.map(|ratio| format!("{ratio:.2}"));
        row([name.to_string(), ours.to_string()].into_iter().chain(costs).chain(ratios));
    }
    let means = products.map(|product| product.powf(1.0 / WORKLOADS.len() as f64));
    let label = ["geometric mean", "", "", "", ""].map(String::from);
    row(label.into_iter().chain(means.map(|mean| format!("{mean:.2}"))));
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
