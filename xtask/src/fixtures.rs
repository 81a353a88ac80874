//! `cargo xtask fixtures`: keeps the output shown in `examples/` and the docs true.
//!
//! - `examples/NAME.lam` has its transcript in `examples/expected/NAME.lam.txt`: that of `check`,
//!   and of each command that a comment `-- $ tabulam …` or `(* $ tabulam … *)` names.
//! - In `README.md` and `docs/*.md`, a `console` block in which some line starts with `$ tabulam`
//!   is a transcript. Its `$` lines run in `sh`, from the root of the workspace.
//! - The grammars in `editors/` take their characters and reserved words from the lexer.

use std::ffi::OsString;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use tabulam_syntax::Language;

use crate::grammars;
use crate::workspace::{self, Profile, root};

/// Regenerate the expected output of the examples and the transcripts in the docs
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Change nothing, and fail if anything has drifted
    #[arg(long)]
    check: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let shell = Shell::new(&workspace::build(Profile::Dev)?)?;
    let mut fixtures = Vec::new();
    let expected = root().join("examples/expected");
    for example in files_in(&root().join("examples")) {
        if Language::of_path(&example).is_some() || example.extension() == Some("tml".as_ref()) {
            let name = example.file_name().unwrap_or_default().to_string_lossy();
            let text = example_transcript(&shell, &name, &fs::read_to_string(&example)?)?;
            fixtures.push((expected.join(format!("{name}.txt")), Some(text)));
        }
    }
    for path in files_in(&expected) {
        if fixtures.iter().all(|(known, _)| *known != path) {
            fixtures.push((path, None));
        }
    }
    for page in files_in(root()).into_iter().chain(files_in(&root().join("docs"))) {
        if page.extension().is_some_and(|extension| extension == "md") {
            let text = rerun_page(&fs::read_to_string(&page)?, |command| shell.run(command))?;
            fixtures.push((page, Some(text)));
        }
    }

    fixtures.extend(grammars::regenerated()?.into_iter().map(|(path, text)| (path, Some(text))));

    let mut drifted = 0;
    for (path, text) in &fixtures {
        drifted += usize::from(!settle(path, text.as_deref(), args.check)?);
    }
    ensure!(!args.check || drifted == 0, "{drifted} drifted; run `cargo xtask fixtures`");
    println!("{} files, {drifted} rewritten", fixtures.len());
    Ok(())
}

/// Tells whether `path` already has `text`, where `None` means no file. If not, mends it or shows how.
fn settle(path: &Path, text: Option<&str>, check: bool) -> Result<bool> {
    let old = fs::read_to_string(path).ok();
    if old.as_deref() == text {
        return Ok(true);
    }
    let name = path.strip_prefix(root())?.display().to_string();
    match text {
        _ if check => {
            let (old, new) = (old.as_deref().unwrap_or_default(), text.unwrap_or_default());
            let diff = similar::TextDiff::from_lines(old, new);
            eprint!("{}", diff.unified_diff().header(&name, "what tabulam prints"));
        }
        Some(text) => {
            fs::create_dir_all(path.parent().unwrap_or(root()))?;
            fs::write(path, text)?;
        }
        None => fs::remove_file(path)?,
    }
    Ok(false)
}

fn example_transcript(shell: &Shell, name: &str, source: &str) -> Result<String> {
    let check = format!("tabulam check examples/{name}");
    let named = source.lines().filter_map(|line| {
        line.strip_prefix("-- $ ").or_else(|| line.strip_prefix("(* $ ")?.strip_suffix(" *)"))
    });
    let commands = std::iter::once(check.as_str()).chain(named);
    commands.map(|command| Ok(format!("$ {command}\n{}", shell.run(command)?))).collect()
}

/// The page with the output in each transcript replaced by what `run` gives today.
fn rerun_page(page: &str, mut run: impl FnMut(&str) -> Result<String>) -> Result<String> {
    let mut result = String::new();
    let mut lines = page.split_inclusive('\n');
    while let Some(line) = lines.next() {
        result.push_str(line);
        if line.trim_end() != "```console" {
            continue;
        }
        let block: Vec<_> = lines.by_ref().take_while(|line| line.trim_end() != "```").collect();
        if block.iter().any(|line| line.starts_with("$ tabulam")) {
            for command in commands(&block) {
                result.push_str(&format!("$ {command}{}", run(&command)?));
            }
        } else {
            result.extend(block);
        }
        result.push_str("```\n");
    }
    Ok(result)
}

/// The commands of a block. One goes on while a quote is open or its line ends with a backslash.
fn commands(block: &[&str]) -> Vec<String> {
    let mut commands: Vec<String> = Vec::new();
    for line in block {
        match commands.last_mut() {
            Some(open) if open.ends_with("\\\n") || shlex::split(open).is_none() => {
                open.push_str(line)
            }
            _ => commands.extend(line.strip_prefix("$ ").map(String::from)),
        }
    }
    commands
}

/// Runs commands as a reader would, with the fresh `tabulam` first on `PATH` and an empty cache.
struct Shell {
    path: OsString,
}

impl Shell {
    fn new(binary: &Path) -> Result<Shell> {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let folder = binary.parent().map(PathBuf::from);
        let path =
            std::env::join_paths(folder.into_iter().chain(std::env::split_paths(&inherited)))?;
        Ok(Shell { path })
    }

    /// Standard output and standard error, as a terminal would interleave them.
    fn run(&self, command: &str) -> Result<String> {
        let cache = tempfile::tempdir()?;
        let (mut reader, writer) = std::io::pipe()?;
        let mut child = Command::new("sh")
            .args(["-c", command])
            .current_dir(root())
            .env("PATH", &self.path)
            .env("TABULAM_CACHE_DIR", cache.path())
            .env("NO_COLOR", "1")
            .stdin(Stdio::null())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()
            .context("cannot start `sh`")?;
        let mut output = String::new();
        reader.read_to_string(&mut output)?;
        // A transcript may show a failure, but never bad usage or a crash.
        let status = child.wait()?;
        ensure!(
            matches!(status.code(), Some(0 | 1 | 3)),
            "`{}`: {status}\n{output}",
            command.trim()
        );
        Ok(output.lines().map(|line| format!("{}\n", line.trim_end())).collect())
    }
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<_> =
        entries.map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    files.sort();
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reruns_transcripts_and_nothing_else() {
        let page = |output: &str| {
            format!(
                "$ tabulam prose\n```console\n$ tabulam run -e '1\n  + 2'\n{output}```\n\
                 ```console\n$ cargo test\nkept\n```\n"
            )
        };
        let run = |command: &str| Ok(format!("{} lines\n", command.lines().count()));
        assert_eq!(rerun_page(&page("stale\n"), run).unwrap(), page("2 lines\n"));
    }
}
