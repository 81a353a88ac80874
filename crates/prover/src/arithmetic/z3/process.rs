//! Runs a program for one answer, and leaves nothing of it behind.
//!
//! easy-smt can run a solver too, but cannot stop one that does not answer.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::effort::{Effort, Work};

/// What the program prints for `input`, unless it cannot be run, takes longer than `patience`, or
/// is ended by a signal.
pub(super) fn run(
    command: &mut Command,
    input: &str,
    patience: Duration,
    effort: &mut Effort,
) -> Work<Option<String>> {
    let _reaper = Reaper::of(command);
    let spawned =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let Ok(mut running) = spawned.map(Running) else { return Ok(None) };
    let Some((mut stdin, stdout)) = running.0.stdin.take().zip(running.0.stdout.take()) else {
        return Ok(None);
    };
    let (sender, receiver) = mpsc::channel();
    let input = input.to_owned();
    // Killing the processes closes both pipes, which ends this thread.
    let talk = move || {
        let mut reply = String::new();
        let written = stdin.write_all(input.as_bytes());
        drop(stdin);
        let read = written.and_then(|()| stdout.take(1 << 20).read_to_string(&mut reply));
        sender.send(read.ok().map(|_| reply))
    };
    if std::thread::Builder::new().spawn(talk).is_err() {
        return Ok(None);
    }
    let (start, mut reply) = (Instant::now(), None);
    while start.elapsed() < patience {
        effort.look_up()?;
        if reply.is_none() {
            reply = receiver.recv_timeout(Duration::from_millis(20)).ok();
        } else if let Ok(Some(status)) = running.0.try_wait() {
            // A shell reports a signal as 128 and its number.
            return Ok(reply.flatten().filter(|_| status.code().is_some_and(|code| code < 128)));
        } else {
            std::thread::sleep(Duration::from_micros(200));
        }
    }
    Ok(None)
}

/// A process that does not outlive its use, even when a cancellation unwinds past it.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Either call fails only if the process is gone already.
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A shell that leads a new group of processes, and kills it when its own input ends: when this is
/// dropped, or when this process dies in any way.
///
/// That reaches the children of a script that wraps the solver. In a group of its own the solver
/// also gets no Ctrl-C from the terminal, which it would answer with `unknown`.
struct Reaper(Child);

impl Reaper {
    /// Has `command` start in the group.
    #[cfg(unix)]
    fn of(command: &mut Command) -> Option<Reaper> {
        use std::os::unix::process::CommandExt;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read line; kill -s KILL -- -$$"]).process_group(0);
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let reaper = Reaper(shell.spawn().ok()?);
        command.process_group(reaper.0.id().try_into().ok()?);
        Some(reaper)
    }

    #[cfg(not(unix))]
    fn of(_: &mut Command) -> Option<Reaper> {
        None
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.0.wait();
    }
}
