//! The same programs on tabulam and on real language runtimes.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::measure::{Cost, Job};
use super::translate::{Peer, Workload};
use super::{Bench, heading, row, workload};
use crate::workspace;

const INSTALL: &str = "the peers are Debian's ocaml-nox, chezscheme and luajit";

/// The programs of `bench/ml`. OCaml compiles the very file that the claim imports.
pub(super) fn ml(bench: &Bench) -> Result<()> {
    let mut claims = Vec::new();
    for entry in fs::read_dir(workload("ml"))? {
        claims.extend(Some(entry?.path()).filter(|path| path.extension() == Some("tml".as_ref())));
    }
    claims.sort();
    let mut table = Table::start("ML beside OCaml", &["OCaml bytecode", "OCaml native"]);
    for claim in claims {
        let name = claim.file_stem().unwrap_or_default().to_string_lossy();
        let text = fs::read_to_string(&claim)?;
        let (_, answer) =
            text.split_once("main () =>").context("a claim is `main () => NUMBER`")?;
        let program = fs::read_to_string(claim.with_extension("ml"))?;
        let source =
            bench.write(&format!("{name}.ml"), program + "let () = print_int (main ())\n")?;
        let [bytecode, native] =
            ocaml(&source)?.map(|command| Job { command, answer: answer.trim().into() });
        let jobs = [bench.claim(&claim), bench.claim_without_memo(&claim), bytecode, native];
        table.add(&name, &bench.in_turns(jobs)?);
    }
    table.finish();
    Ok(())
}

/// The untyped programs of `bench`, translated. Chez and LuaJIT compile as they start, as tabulam does.
pub(super) fn untyped(bench: &Bench) -> Result<()> {
    let peers = ["OCaml bytecode", "OCaml native", "Chez", "LuaJIT"];
    let mut table = Table::start("Beside other runtimes", &peers);
    for name in ["fib", "ackermann", "church", "queens", "tree"] {
        let file = workload(&format!("{name}.lam"));
        let workload = Workload::read(&fs::read_to_string(&file)?)?;
        let write =
            |peer, extension| bench.write(&format!("{name}.{extension}"), workload.translate(peer));
        let [bytecode, native] = ocaml(&write(Peer::OCaml, "ml")?)?;
        let [mut chez, mut luajit] = ["chezscheme", "luajit"].map(Command::new);
        chez.args(["--optimize-level", "3", "--script"]).arg(write(Peer::Chez, "ss")?);
        luajit.arg(write(Peer::LuaJit, "lua")?);
        let [bytecode, native, chez, luajit] = [bytecode, native, chez, luajit]
            .map(|command| Job { command, answer: workload.answer.to_string() });
        let jobs =
            [bench.claim(&file), bench.claim_without_memo(&file), bytecode, native, chez, luajit];
        table.add(name, &bench.in_turns(jobs).context(INSTALL)?);
    }
    table.finish();
    Ok(())
}

/// Compiles to bytecode and to native code, and gives the commands that run them.
fn ocaml(source: &Path) -> Result<[Command; 2]> {
    let compile = |compiler: &str| {
        let program = source.with_extension(compiler);
        let mut command = Command::new(compiler);
        workspace::run(command.args(["-w", "-a", "-o"]).args([&program, source]))
            .context(INSTALL)?;
        anyhow::Ok(Command::new(program))
    };
    Ok([compile("ocamlc")?, compile("ocamlopt")?])
}

/// A table of costs, and after it one of ratios.
struct Table<'a> {
    peers: &'a [&'a str],
    /// For each workload, our time over each peer's.
    ratios: Vec<(String, Vec<f64>)>,
}

impl<'a> Table<'a> {
    fn start(title: &str, peers: &'a [&'a str]) -> Table<'a> {
        heading(title, &[&["workload", "default", "`--no-memo`"], peers].concat());
        Table { peers, ratios: Vec::new() }
    }

    /// The ratios are for `--no-memo`, since the peers remember no results of calls either.
    fn add(&mut self, name: &str, costs: &[Cost]) {
        row([name.to_string()].into_iter().chain(costs.iter().map(Cost::to_string)));
        self.ratios
            .push((name.into(), costs[2..].iter().map(|peer| costs[1].over(*peer)).collect()));
    }

    fn finish(mut self) {
        let mean = |peer: usize| {
            let product: f64 = self.ratios.iter().map(|(_, ratios)| ratios[peer]).product();
            product.powf(1.0 / self.ratios.len() as f64)
        };
        self.ratios.push(("geometric mean".into(), (0..self.peers.len()).map(mean).collect()));
        heading("Time with `--no-memo` over theirs", &[&["workload"], self.peers].concat());
        for (name, ratios) in self.ratios {
            row([name].into_iter().chain(ratios.iter().map(|ratio| format!("{ratio:.2}"))));
        }
    }
}
