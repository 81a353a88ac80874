//! `cargo xtask compat`: checks that what was released still works.
//!
//! The released command line and `xtask` stand for programs written against the libraries, and the
//! released claims and derivations for the files that users have.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::workspace::{self, Profile};

/// The commit of release 0.1.0.
const RELEASED: &str = "ed2f4656287088fc8424b3c1c128432ee9eb66d2";

/// The libraries of that release, by their folders in `crates`.
const LIBRARIES: [&str; 4] = ["syntax", "untyped", "systemf", "optimizer"];

/// Check that the programs, claims and derivations of a release still work
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The commit of the release
    #[arg(default_value = RELEASED)]
    commit: String,
}

pub(crate) fn run(Args { commit }: &Args) -> Result<()> {
    let scratch = workspace::root().join("target/released");
    let tree = scratch.join("tree");
    check_out(commit, &tree)?;

    use_todays_libraries(&tree)?;
    let mut check = workspace::cargo();
    check.current_dir(&tree).args(["check", "--quiet", "--workspace", "--all-targets"]);
    workspace::run(check.arg("--target-dir").arg(scratch.join("build")))
        .context("a released program no longer compiles")?;

    let binary = workspace::build(Profile::Dev)?;
    let tabulam = |arguments: &[&str]| {
        let mut command = Command::new(&binary);
        command.current_dir(&tree).args(arguments);
        command
    };
    // The release itself leaves these claims unknown.
    fs::remove_file(tree.join("conformance/open.lam"))?;
    workspace::run(&mut tabulam(&[
        "check",
        "--no-cache",
        "--solver=none",
        "conformance",
        "examples",
    ]))
    .context("a released claim no longer holds")?;

    let mut verified = 0;
    for entry in fs::read_dir(tree.join("crates/cli/tests/derivations"))? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "json") {
            workspace::run(tabulam(&["verify"]).arg(path).stdout(Stdio::null()))
                .context("a released derivation is no longer accepted")?;
            verified += 1;
        }
    }
    ensure!(verified > 0, "{commit} has no derivation to verify");
    println!("the programs, the claims and {verified} derivations of {commit:.7} still work");
    Ok(())
}

/// Writes the files of `commit` to `tree`, and leaves the repository's own index alone.
fn check_out(commit: &str, tree: &Path) -> Result<()> {
    let git = |arguments: &[&str]| {
        let mut command = Command::new("git");
        command.current_dir(workspace::root()).args(arguments);
        command.env("GIT_INDEX_FILE", tree.join(".index"));
        command
    };
    let found = git(&["cat-file", "-e", &format!("{commit}^{{commit}}")]).output();
    ensure!(
        found.context("cannot start `git`, which this task needs")?.status.success(),
        "this task needs the released commit {commit}, and the history here lacks it: in a shallow \
         clone run `git fetch --unshallow`, and in place of a source archive use a clone"
    );
    if tree.exists() {
        fs::remove_dir_all(tree)?;
    }
    fs::create_dir_all(tree)?;
    workspace::run(&mut git(&["read-tree", commit]))?;
    workspace::run(git(&["checkout-index", "--all"]).arg(format!("--prefix={}/", tree.display())))
}

fn use_todays_libraries(tree: &Path) -> Result<()> {
    let mut manifest = fs::read_to_string(tree.join("Cargo.toml"))?;
    for library in LIBRARIES {
        let start = format!("tabulam-{library} = ");
        let line = manifest.lines().find(|line| line.starts_with(&start));
        let line = line.with_context(|| format!("the release has no library `{library}`"))?;
        // A string of JSON is one of TOML too.
        let path = serde_json::to_string(&workspace::root().join("crates").join(library))?;
        manifest = manifest.replace(line, &format!("{start}{{ path = {path} }}"));
        fs::remove_dir_all(tree.join("crates").join(library))?;
    }
    fs::write(tree.join("Cargo.toml"), manifest)?;
    fs::copy(workspace::root().join("Cargo.lock"), tree.join("Cargo.lock"))?;
    Ok(())
}
