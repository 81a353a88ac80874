//! The claims of equivalence in `conformance/`, together and one by one.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::measure::{Cost, Job, measure_check};
use super::{Bench, heading, row};
use crate::workspace;

const FILES: [&str; 5] =
    ["equivalence.lam", "random/equality.lam", "stretch.lam", "higher-order.lam", "recursion.lam"];

pub(super) fn run(bench: &Bench) -> Result<()> {
    let columns = ["file", "claims", "all, in one job", "the median alone", "the slowest alone"];
    heading("Equivalence", &columns);
    for name in FILES {
        let file = workspace::root().join("conformance").join(name);
        let (_, claims) = check(bench, &file, "1/1")?;
        // The exit status is the check.
        let [all] =
            bench.in_turns([Job { command: command(bench, &file), answer: String::new() }])?;
        // With as many shards as claims, each shard is one claim.
        let each = (1..=claims).map(|k| Ok(check(bench, &file, &format!("{k}/{claims}"))?.0));
        let costs = each.collect::<Result<Vec<_>>>()?;
        let slowest = costs.iter().copied().max_by_key(|cost| cost.time);
        let slowest = slowest.with_context(|| format!("{name} has no claim"))?;
        let costs = [all, Cost::median(costs), slowest].map(|cost| cost.to_string());
        row([format!("`{name}`"), claims.to_string()].into_iter().chain(costs));
    }
    Ok(())
}

/// The cost of a shard, and its number of claims. They must all hold.
fn check(bench: &Bench, file: &Path, shard: &str) -> Result<(Cost, u64)> {
    let (cost, summary) = measure_check(command(bench, file).args(["--shard", shard]))?;
    Ok((cost, summary["holds"].as_u64().context("no summary")?))
}

fn command(bench: &Bench, file: &Path) -> Command {
    let mut command =
        bench.tabulam(["check", "--no-cache", "--solver=none", "--format=json", "--jobs=1"]);
    command.arg(file);
    command
}
