//! A scratch folder to run `tabulam` in.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::Value;

/// Only a hang takes this long, however busy the machine is.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// A claim that is not decided while any test waits.
pub(crate) const ENDLESS: &str = "assert[steps=1000000000000] \
    let rec down n = if n then down (n - 1) else 0; rec go n = go (n + down 10000 + 1) in go 0 => 0";

pub(crate) struct Project {
    /// Holds `files`, where commands run, and `cache`.
    scratch: tempfile::TempDir,
}

/// A command that has ended.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

/// A command that goes on, and is killed when this is dropped.
pub(crate) struct Running {
    pub(crate) child: Child,
    lines: Receiver<String>,
}

impl Project {
    pub(crate) fn new(files: &[(&str, &str)]) -> Project {
        let project = Project { scratch: tempfile::tempdir().unwrap() };
        fs::create_dir(project.path("")).unwrap();
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        dunce::canonicalize(self.scratch.path()).unwrap().join("files").join(name)
    }

    pub(crate) fn cache(&self) -> PathBuf {
        self.scratch.path().join("cache")
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    /// Saves as careful editors do, so that no reader sees half a file.
    pub(crate) fn save_by_rename(&self, name: &str, text: &str) {
        let temporary = format!("{name}.tmp");
        self.write(&temporary, text);
        self.rename(&temporary, name);
    }

    pub(crate) fn rename(&self, old: &str, new: &str) {
        fs::rename(self.path(old), self.path(new)).unwrap();
    }

    /// Makes a symbolic link, or repoints it in one step.
    #[cfg(unix)]
    pub(crate) fn link(&self, name: &str, target: &str) {
        let temporary = format!("{name}.tmp");
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(target, self.path(&temporary)).unwrap();
        self.rename(&temporary, name);
    }

    /// `program`, set to run here.
    pub(crate) fn prepare(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path("")).env("TABULAM_CACHE_DIR", self.cache());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env_remove("CLICOLOR");
        command
    }

    /// `tabulam` with these arguments, which are quoted as in a shell.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = self.prepare(env!("CARGO_BIN_EXE_tabulam"));
        command.args(shlex::split(arguments).unwrap());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments), "")
    }

    pub(crate) fn start(&self, arguments: &str) -> Running {
        Running::of(&mut self.command(arguments))
    }
}

impl Run {
    pub(crate) fn of(command: &mut Command, input: &str) -> Run {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run {
            code: output.status.code().unwrap_or_else(|| panic!("{}: {err}", output.status)),
            out,
            err,
        }
    }

    pub(crate) fn objects(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The JSON output in brief: `a.lam:3 holds` for a claim, and `a.lam:7 syntax` for an error.
    pub(crate) fn rows(&self) -> Vec<String> {
        self.objects().iter().filter_map(row).collect()
    }

    /// The claims that were computed, and those that were reused.
    pub(crate) fn work(&self) -> [u64; 2] {
        counts(self.objects().last().unwrap(), ["computed", "reused"])
    }
}

impl Running {
    pub(crate) fn of(command: &mut Command) -> Running {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        let out = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || {
            out.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Running { child, lines }
    }

    pub(crate) fn next(&self) -> Value {
        serde_json::from_str(&self.lines.recv_timeout(PATIENCE).expect("a line of output")).unwrap()
    }

    /// The rows up to the next summary, and that summary.
    pub(crate) fn round(&self) -> (Vec<String>, Value) {
        let mut rows = Vec::new();
        loop {
            let object = self.next();
            match row(&object) {
                Some(row) => rows.push(row),
                None => return (rows, object),
            }
        }
    }

    #[cfg(unix)]
    pub(crate) fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        let kill = Command::new("sh").args(["-c", &script]).status();
        assert!(kill.unwrap().success());
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A figure such as `VmRSS` from the system's status of a process.
#[cfg(target_os = "linux")]
pub(crate) fn memory_kib(process: &Child, name: &str) -> usize {
    let status = fs::read_to_string(format!("/proc/{}/status", process.id())).unwrap();
    let line = status.lines().find(|line| line.starts_with(name)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

pub(crate) fn counts<const N: usize>(summary: &Value, names: [&str; N]) -> [u64; N] {
    names.map(|name| summary[name].as_u64().unwrap())
}

fn row(object: &Value) -> Option<String> {
    let word = object["verdict"].as_str().or(object["code"].as_str())?;
    Some(format!("{}:{} {word}", object["file"].as_str()?.replace('\\', "/"), object["line"]))
}
