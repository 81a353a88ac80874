//! Reads files into a database that is dropped once it has grown, so that the trees of finished
//! files take no memory.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_syntax::queries::{Db, SourceFile};

use super::Options;
use super::record::{Fingerprint, Heading, Version};
use super::row::Row;
use crate::cache::Cache;
use crate::db::{Database, Freshness};
use crate::language::{self, Item, ItemKind};
use crate::lines::lines;
use crate::parallel::lock;
use crate::render::Report;
use crate::renewal::Renewal;
use crate::roster::Roster;

/// A generation is full at this many bytes of source, each of which takes about 60 of memory…
const CAPACITY: usize = 128 << 10;
/// …and this many times the imports of any one file, which the next may have to parse again.
const IMPORTS_FACTOR: usize = 4;
/// What a file weighs besides its text.
const FILE_WEIGHT: usize = 64;

/// The succession of generations.
pub(super) struct Generations {
    current: Mutex<Current>,
    /// Whether later rounds will edit the database.
    is_watched: bool,
}

#[derive(Default)]
struct Current {
    roster: Option<Arc<Roster>>,
    generation: Option<Arc<Generation>>,
    renewal: Option<Renewal>,
}

/// One database. It lives as long as any task refers to it.
pub(super) struct Generation {
    db: Mutex<Database>,
    /// The files that this round has met in it.
    sightings: Mutex<FxHashMap<SourceFile, Arc<Sighting>>>,
    /// The bytes of all the files that were ever met in it.
    weight: AtomicUsize,
    heaviest_imports: AtomicUsize,
}

/// A file as a database has it.
pub(super) struct Sighting {
    pub(super) path: Arc<Path>,
    pub(super) version: Version,
    /// Each import as it is written, with the canonical path that it led to.
    pub(super) routes: Vec<(PathBuf, Arc<Path>)>,
    imports: Vec<SourceFile>,
    fingerprint: Fingerprint,
    weight: usize,
}

/// A file that has been read. Its rows are filled in as its claims are decided.
pub(super) struct Draft {
    pub(super) path: Arc<Path>,
    pub(super) heading: Heading,
    /// The patterns of `--only` that match one of its claims.
    pub(super) matched: Vec<usize>,
    /// The canonical paths of its imports.
    pub(super) imports: Vec<Arc<Path>>,
    /// The files that the database first met for this one.
    pub(super) sightings: Vec<Arc<Sighting>>,
    /// By line.
    pub(super) rows: Vec<OnceLock<Row>>,
}

/// The claims of a [`Draft`] that are still to decide, each with the index of its row.
pub(super) type OpenClaims = Vec<(usize, Item)>;

impl Generations {
    pub(super) fn new(is_watched: bool) -> Generations {
        Generations { current: Mutex::default(), is_watched }
    }

    /// Starts a round. The last database goes on if it can, so that an edit to one item of a large
    /// file has only that item parsed again.
    pub(super) fn prepare(&mut self, roster: &Arc<Roster>) {
        let mut current = lock(&self.current);
        let goes_on = current.roster.as_ref().is_some_and(|old| Arc::ptr_eq(old, roster))
            && !current.renewal.as_mut().is_some_and(Renewal::is_due);
        current.roster = Some(roster.clone());
        current.generation.take_if(|generation| {
            lock(&generation.sightings).clear();
            !goes_on || lock(&generation.db).refresh() == Freshness::Misled
        });
    }

    /// The generation in which to read the file at `path`.
    pub(super) fn for_file(&self, path: &Path) -> Arc<Generation> {
        let mut current = lock(&self.current);
        if let Some(generation) = &current.generation
            && (!generation.is_full() || lock(&generation.db).known(path).is_some())
        {
            return generation.clone();
        }
        let (renewal, storage) = self.is_watched.then(Renewal::counting).unzip();
        let roster = current.roster.clone().expect("the round was prepared");
        let generation = Arc::new(Generation {
            db: Database::of(roster, storage.unwrap_or_default()).into(),
            sightings: Mutex::default(),
            weight: 0.into(),
            heaviest_imports: 0.into(),
        });
        current.renewal = renewal;
        let old = current.generation.replace(generation.clone());
        // Freeing takes a while, so no other thread shall wait for it.
        drop(current);
        drop(old);
        generation
    }
}

impl Generation {
    /// A handle for one thread.
    pub(super) fn database(&self) -> Database {
        lock(&self.db).clone()
    }

    /// Reads the file at `path`, and fills in the rows that need no deciding.
    pub(super) fn read(
        &self,
        db: &Database,
        path: &Arc<Path>,
        options: &Options,
        cache: &Cache,
    ) -> (Draft, OpenClaims) {
        let file = db.source(path);
        let mut draft = Draft::empty(db, path, options);
        let mut rows = Vec::new();
        // That a file cannot be imported is an error of its importer.
        if draft.heading.first_turn.is_some() || file.text(db).is_ok() {
            for diagnostic in db.language(file).diagnostics(db, file) {
                let line = lines(db, file).line_of(diagnostic.primary.span.start as usize) + 1;
                rows.push((line, Ok(Row::of_diagnostic(db, options, &diagnostic.into()))));
            }
        }
        if let Some(first_turn) = draft.heading.first_turn {
            let items = db.language(file).items(db, file);
            let (claims, matched) = options.selection.choose(items, first_turn);
            draft.matched = matched;
            rows.extend(claims.into_iter().map(|claim| {
                (claim.line as usize, known_row(db, options, cache, &claim).ok_or(claim))
            }));
        }
        rows.sort_by_key(|(line, _)| *line);

        let mut open = Vec::new();
        for (index, (_, row)) in rows.into_iter().enumerate() {
            draft.rows.push(
                row.map_err(|claim| open.push((index, claim))).map_or(OnceLock::new(), Into::into),
            );
        }
        self.trace_inputs(db, file, &mut draft);
        (draft, open)
    }

    fn trace_inputs(&self, db: &Database, file: SourceFile, draft: &mut Draft) {
        let mut sightings = lock(&self.sightings);
        let prelude = db.roster().prelude.iter().map(|(_, path)| db.source(path));
        let mut imported_weight = 0;
        draft.heading.inputs =
            Fingerprint::of_closure(prelude.chain([file]), |reached, unvisited| {
                let sighting = sightings.entry(reached).or_insert_with(|| {
                    let sighting = Arc::new(Sighting::of(db, reached));
                    self.weight.fetch_add(sighting.weight, Ordering::Relaxed);
                    draft.sightings.push(sighting.clone());
                    sighting
                });
                imported_weight += if reached == file { 0 } else { sighting.weight };
                unvisited.extend(&sighting.imports);
                Some(sighting.fingerprint)
            });
        self.heaviest_imports.fetch_max(imported_weight, Ordering::Relaxed);
        (draft.heading.imports, draft.imports) = sightings[&file].routes.iter().cloned().unzip();
    }

    fn is_full(&self) -> bool {
        let imports = self.heaviest_imports.load(Ordering::Relaxed);
        self.weight.load(Ordering::Relaxed) > CAPACITY + IMPORTS_FACTOR * imports
    }
}

fn known_row(db: &Database, options: &Options, cache: &Cache, claim: &Item) -> Option<Row> {
    let (outcome, age) = match claim.digest() {
        Some(digest) => cache.get(digest).map(|(outcome, age)| (outcome, Some(age)))?,
        None => (language::spoiled(), None),
    };
    Some(Row::of_claim(db, options, claim, &outcome, age))
}

impl Sighting {
    fn of(db: &Database, file: SourceFile) -> Sighting {
        let (path, text) = (file.path(db).clone(), file.text(db));
        let written = written_imports(db, file);
        let imports: Vec<_> = written.iter().map(|to| db.source(&route(&path, to))).collect();
        let targets = imports.iter().map(|import| import.path(db));

        let version = Version::new(text, db.stamp(file));
        let paths = targets.clone().map(|target| &**target);
        Sighting {
            fingerprint: Fingerprint::of_file(
                &path,
                db.roster().files.get(&path),
                &version.text,
                paths,
            ),
            weight: FILE_WEIGHT + text.as_ref().map_or(0, |text| text.len()),
            routes: written.into_iter().zip(targets.cloned()).collect(),
            path,
            version,
            imports,
        }
    }
}

/// The paths of the imports of `file`, from its folder.
///
/// A language reads what it imports by its own rules, whatever that is named. So if an import
/// counts as another language's, what this one finds imported there is listed here too.
fn written_imports(db: &Database, file: SourceFile) -> Vec<PathBuf> {
    let language = db.language(file);
    let written_in = |importer| {
        language.items(db, importer).into_iter().filter_map(|item| match item.kind {
            ItemKind::Import { path, .. } => Some(PathBuf::from(&*path)),
            _ => None,
        })
    };
    let prelude = file.prelude(db).iter().map(|import| import.path(db).to_path_buf());
    let mut written: Vec<_> = prelude.chain(written_in(file)).collect();
    let (mut unvisited, mut seen) = (language.imports(db, file), FxHashSet::default());
    while let Some(import) = unvisited.pop() {
        if db.language(import) != language && seen.insert(import) {
            written.extend(written_in(import).map(|path| route(import.path(db), &path)));
            unvisited.extend(language.imports(db, import));
        }
    }
    written
}

/// The absolute path of an import that is `written` so in the file at `importer`.
pub(super) fn route(importer: &Path, written: &Path) -> PathBuf {
    importer.parent().unwrap_or(importer).join(written)
}

impl Draft {
    /// The draft of a file whose reading met this bug.
    pub(super) fn of_bug(db: &Database, path: &Arc<Path>, options: &Options, bug: String) -> Draft {
        let row = Row::of_diagnostic(db, options, &Report::of_bug(path, bug));
        let rows = vec![Row { is_repeatable: false, ..row }.into()];
        Draft { rows, ..Draft::empty(db, path, options) }
    }

    fn empty(db: &Database, path: &Arc<Path>, options: &Options) -> Draft {
        let (file, position) = (db.source(path), db.roster().files.get_index_of(path));
        let heading = Heading {
            version: Version::new(file.text(db), db.stamp(file)),
            imports: Vec::new(),
            inputs: None,
            first_turn: position.map(|position| options.selection.shard.first_of(position)),
        };
        let (matched, imports, sightings, rows) = Default::default();
        Draft { path: path.clone(), heading, matched, imports, sightings, rows }
    }
}
