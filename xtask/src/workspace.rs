//! Where the workspace is, and how to build it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// A cargo profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Profile {
    Dev,
    Release,
}

/// The folder of the workspace's `Cargo.toml`.
pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies within the workspace")
}

/// Builds `tabulam`, and returns the path of the binary.
pub(crate) fn build(profile: Profile) -> Result<PathBuf> {
    let profile = if profile == Profile::Release { "release" } else { "dev" };
    let output = cargo()
        // Naming the package would select other features than the tests do, and build all anew.
        .args(["build", "--quiet", "--workspace", "--bin", "tabulam", "--profile", profile])
        .arg("--message-format=json-render-diagnostics")
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(output.status.success(), "tabulam does not build");
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    let executables = messages
        .flatten()
        .filter_map(|message: serde_json::Value| message["executable"].as_str().map(PathBuf::from));
    executables.last().context("cargo named no executable")
}

/// Cargo, set to run in the workspace.
pub(crate) fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root());
    // `cargo run` describes xtask in these. Build scripts that watch them would all run again.
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            command.env_remove(name);
        }
    }
    command
}

/// Runs `command` to its end, and fails unless it succeeds.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    let words: Vec<_> = command.get_args().map(|word| word.to_string_lossy()).collect();
    ensure!(status.success(), "`{} {}` failed", command.get_program().display(), words.join(" "));
    Ok(())
}
