//! Whatever is edited, what is reused is what a run from scratch would give.

use std::fs;
use std::path::PathBuf;

use fastrand::Rng;
use tabulam_syntax::queries::Db;

use super::*;
use crate::db;
use crate::render::{Format, Style};

const FILES: [&str; 6] = ["a.lam", "b.lam", "c.lam", "d.sf", "e.sf", "f.sf"];
const NAMES: [&str; 3] = ["p", "q", "r"];

#[test]
fn the_live_database_and_the_disk_cache_agree_with_a_run_from_scratch() {
    let mut seen = Summary::default();
    for seed in 0..8 {
        let mut suite = Suite::new(seed);
        let (mut db, mut live) = (Database::new(), checker(None));
        for edit in 0..50 {
            let path = suite.edit();
            let file = db.source(&path);
            db.set_text(file, db::read(&path));
            live.invalidate([file]);

            let scratch = suite.output(&Database::new(), &mut checker(None)).0;
            let cache = suite.folder.path().join("cache");
            let from_disk = suite.output(&Database::new(), &mut checker(Some(cache)));
            let context = format!("seed {seed}, edit {edit}: {:#?}", suite.lines);
            assert_eq!(from_disk.0, scratch, "the disk cache, at {context}");
            assert_eq!(suite.output(&db, &mut live).0, scratch, "watch mode, at {context}");
            // A new checker has an empty cache, so here salsa alone remembers.
            assert_eq!(suite.output(&db, &mut checker(None)).0, scratch, "salsa, at {context}");

            let Summary { holds, fails, errors, computed, reused, .. } = from_disk.1;
            seen.holds += holds;
            seen.fails += fails;
            seen.errors += errors;
            seen.computed += computed;
            seen.reused += reused;
        }
    }
    let Summary { holds, fails, errors, computed, reused, .. } = seen;
    assert!([holds, fails, errors, computed, reused].iter().all(|&count| count > 200), "{seen:?}");
}

fn checker(cache: Option<PathBuf>) -> Checker {
    let mut settings = Settings::default();
    settings.budget.steps = 10_000;
    let cache = Cache::open(cache.as_deref(), &settings);
    Checker::new(settings, Selection::default(), cache, NonZeroUsize::new(2).unwrap())
}

/// Files of a few lines each, with few names, so that edits often bear on each other.
struct Suite {
    folder: tempfile::TempDir,
    lines: [Vec<String>; FILES.len()],
    rng: Rng,
}

impl Suite {
    fn new(seed: u64) -> Suite {
        let folder = tempfile::tempdir().unwrap();
        let mut suite = Suite { folder, lines: Default::default(), rng: Rng::with_seed(seed) };
        for file in 0..FILES.len() {
            let import = (file % 3 > 0).then(|| format!("import \"{}\"", FILES[file - 1]));
            let rest = [suite.definition(file), suite.claim(file), suite.claim(file)];
            suite.lines[file] = import.into_iter().chain(rest).collect();
            suite.save(file);
        }
        suite
    }

    /// Changes one file, and tells which.
    fn edit(&mut self) -> PathBuf {
        let file = self.rng.usize(..FILES.len());
        let mut lines = std::mem::take(&mut self.lines[file]);
        let [at, other] = [(); 2].map(|()| self.rng.usize(..lines.len()));
        let kind = self.rng.u8(..12);
        match kind {
            0..4 => {
                lines.retain(|line| !line.starts_with("def"));
                let first = lines.iter().take_while(|line| line.starts_with("import")).count();
                lines.insert(first, self.definition(file));
            }
            4 | 5 => lines.push(self.claim(file)),
            6 => lines.insert(at, "-- a comment\n".into()),
            7 => lines[at] = lines[at].replace(' ', "  "),
            8 => lines.swap(at, other),
            9 => lines.insert(0, format!("import \"{}\"", self.rng.choice(FILES).unwrap())),
            10 if lines.len() > 2 => drop(lines.remove(at)),
            _ => lines[at].push_str(" ("),
        }
        self.lines[file] = lines;
        let path = self.save(file);
        if self.rng.u8(..25) == 0 {
            fs::remove_file(&path).unwrap();
        }
        path
    }

    fn definition(&mut self, file: usize) -> String {
        let annotation = if file < 3 { "" } else { ":nat" };
        let (used, number) = (self.name(file), self.rng.u8(..3));
        let body = match self.rng.u8(..8) {
            0 => format!("{number} n"),
            1 | 2 => format!("{number} / n"),
            3..6 if used != NAMES[file % 3] => format!("{used} (n + {number})"),
            _ => format!("n * {number}"),
        };
        format!("def {} = \\n{annotation}. {body}", NAMES[file % 3])
    }

    fn claim(&mut self, file: usize) -> String {
        let (name, input, output) = (self.name(file), self.rng.u8(..3), self.rng.u8(..3));
        let verb = if self.rng.bool() { "assert" } else { "refute" };
        match self.rng.u8(..3) {
            0 if file < 3 => format!("{verb} {name} {input} => {output}"),
            0 => format!("{verb} {name} {input} : nat"),
            _ => format!("{verb} {{{input} -> {output}}} in {name}"),
        }
    }

    /// A name that `file` sees, if its imports are as they began.
    fn name(&mut self, file: usize) -> &'static str {
        NAMES[self.rng.usize(..=file % 3)]
    }

    fn save(&self, file: usize) -> PathBuf {
        let path = self.folder.path().join(FILES[file]);
        fs::write(&path, self.lines[file].join("\n")).unwrap();
        path
    }

    /// The JSON of every claim and error, with their messages and places.
    fn output(&self, db: &Database, checker: &mut Checker) -> (String, Summary) {
        checker
            .checked
            .files
            .values_mut()
            .for_each(|file| (file.settled, file.quiet) = (false, false));
        let paths = FILES.iter().map(|name| self.folder.path().join(name));
        let files = paths.filter(|path| path.exists()).map(|path| db.source(&path)).collect();
        let mut out = Vec::new();
        let mut printer =
            Printer::new(&mut out, Style { format: Format::Json, color: false }, false);
        let summary = checker.check(db, &files, &mut printer, || true).unwrap();
        (String::from_utf8(out).unwrap(), summary)
    }
}
