//! Whatever is edited, what is reused is what a run from scratch would give.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use super::*;
use crate::input::ScopeArgs;
use crate::render::Format;

const FILES: [&str; 6] = ["a.lam", "b.lam", "c.lam", "d.sf", "e.sf", "f.sf"];
const NAMES: [&str; 3] = ["p", "q", "r"];
const STYLE: Style = Style { format: Format::Json, color: false };

#[test]
fn watch_mode_and_the_disk_cache_agree_with_a_run_from_scratch() {
    let mut seen = Summary::default();
    for seed in 0..8 {
        let mut suite = Suite::new(seed);
        let folder = suite.folder.path().to_owned();
        // The first files are only imported if some are named.
        let named = ["b.lam", "c.lam", "f.sf"].map(|name| folder.join(name));
        let paths = if seed % 2 == 0 { std::slice::from_ref(&folder) } else { &named };
        let mut scope = ScopeArgs::default();
        scope.imports.extend((seed >= 6).then(|| folder.join("a.lam")));
        let [once, watched] =
            [false, true].map(|is_watched| Sources::new(paths, None, &scope, is_watched));
        let (mut live, mut roster) = (checker(&watched, None), once.list().roster);
        for edit in 0..50 {
            suite.edit();
            // As the monitor does.
            roster = Some(once.list().roster).filter(|new| *new != roster).unwrap_or(roster);
            live.inventory.survey();
            live.inventory.files_mut().for_each(|file| file.is_reported = false);

            let scratch = output(&once, &roster, &mut checker(&once, None));
            let cache = folder.join(".cache");
            let context = format!("seed {seed}, edit {edit}: {:#?}", suite.lines);
            let from_disk = output(&once, &roster, &mut checker(&once, Some(&cache)));
            assert_eq!(from_disk.0, scratch.0, "the disk cache, at {context}");
            assert_eq!(
                output(&watched, &roster, &mut live).0,
                scratch.0,
                "watch mode, at {context}"
            );
            // With no records and an empty cache, salsa alone remembers.
            let mut forgetful = checker(&watched, None);
            std::mem::swap(&mut forgetful.generations, &mut live.generations);
            assert_eq!(
                output(&watched, &roster, &mut forgetful).0,
                scratch.0,
                "salsa, at {context}"
            );
            live.generations = forgetful.generations;
            seen.add(from_disk.1.counts());
        }
    }
    let Summary { holds, fails, errors, computed, reused, .. } = seen;
    assert!([holds, fails, errors, computed, reused].iter().all(|&count| count > 200), "{seen:?}");
}

#[test]
fn only_a_changed_file_and_its_importers_are_read() {
    let suite = Suite::new(0);
    let (paths, scope) = ([suite.folder.path().to_owned()], ScopeArgs::default());
    let (sources, cache) = (Sources::new(&paths, None, &scope, false), paths[0].join(".cache"));
    let to_read = || {
        let (roster, mut planner) = (sources.list().roster, checker(&sources, Some(&cache)));
        let plan = planner.inventory.plan(&roster, Shard::default(), &planner.cache, planner.jobs);
        output(&sources, &roster, &mut checker(&sources, Some(&cache)));
        Vec::from_iter(plan.to_read.iter().map(|path| path.file_name().unwrap().to_owned()))
    };
    assert_eq!(to_read(), FILES);
    assert_eq!(to_read(), [""; 0]);
    suite.save(0);
    assert_eq!(to_read(), [""; 0], "the text is the same");
    fs::write(paths[0].join("b.lam"), "def q = 0").unwrap();
    assert_eq!(to_read(), ["b.lam", "c.lam"]);
}

fn checker(sources: &Sources, cache: Option<&Path>) -> Checker {
    let mut settings = Settings::default();
    settings.budget.steps = 10_000;
    let cache = Cache::open(cache, 1 << 30, &settings);
    let options = Options { settings, selection: Selection::default(), style: STYLE };
    Checker::new(options, sources, cache, NonZeroUsize::new(2).unwrap())
}

/// The JSON of every claim and error, with their messages and places.
fn output(sources: &Sources, roster: &Arc<Roster>, checker: &mut Checker) -> (String, Summary) {
    let mut out = Vec::new();
    let mut printer = Printer::new(&mut out, STYLE, sources.is_watched());
    let summary = checker.check(roster, &mut printer, || true).unwrap();
    (String::from_utf8(out).unwrap(), summary)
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

    /// Changes one file.
    fn edit(&mut self) {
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
}
