//! `--against`: another build of tabulam, which runs each command in turns with ours.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::measure::{Cost, Job};
use super::{heading, row};

pub(super) struct Rival {
    binary: PathBuf,
    /// Each command, with our cost and the rival's, unless it lacks the right answer.
    results: RefCell<Vec<(String, Cost, Option<Cost>)>>,
}

impl Rival {
    pub(super) fn new(binary: PathBuf) -> Rival {
        Rival { binary, results: RefCell::default() }
    }

    /// The same job, for the rival.
    pub(super) fn twin(&self, job: &Job) -> Job {
        let mut command = Command::new(&self.binary);
        command.args(job.command.get_args());
        Job { command, answer: job.answer.clone() }
    }

    pub(super) fn record(&self, job: &Job, ours: Cost, theirs: Option<Cost>) {
        // The folders, and the flags that nearly all commands have, would only hide what differs.
        let words = job.command.get_args().map(|word| Path::new(word).file_name().unwrap_or(word));
        let words = words.map(|word| word.to_string_lossy());
        let words: Vec<_> =
            words.filter(|word| word != "--no-cache" && !word.contains('=')).collect();
        self.results.borrow_mut().push((words.join(" "), ours, theirs));
    }

    pub(super) fn report(&self) {
        heading("Beside the other binary", &["command", "this", "the other", "ratio"]);
        for (command, ours, theirs) in self.results.take() {
            let (cost, ratio) = match theirs {
                Some(theirs) => (theirs.to_string(), format!("{:.2}", ours.over(theirs))),
                None => ("no answer, or a wrong one".into(), String::new()),
            };
            row([format!("`{command}`"), ours.to_string(), cost, ratio]);
        }
    }
}
