//! Verdicts that outlive the process. `docs/cache.md` says what is promised.

mod store;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use etcetera::BaseStrategy;
use tabulam_syntax::Digest;
use tabulam_untyped::{Outcome, Reason, Settings, Solver, Verdict};

use self::store::{Key, Store};
use crate::budget::z3_path;

/// The bound on the cache's files, all together.
const MOST_BYTES: usize = 64 << 20;

/// How much finished work a kill may lose.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

/// The outcomes known for one build, one solver and one set of options.
pub(crate) struct Cache {
    store: Store,
    /// Covers all that a verdict depends on besides its claim.
    context: Digest,
    saved: Mutex<Instant>,
}

impl Cache {
    /// The cache in `folder`. Without a folder it lasts as long as the process.
    pub(crate) fn open(folder: Option<&Path>, settings: &Settings) -> Cache {
        let on_disk = folder.and_then(|folder| {
            let store = Store::new(Some(folder.join("verdicts")), MOST_BYTES);
            Some((identity(&store, &std::env::current_exe().ok()?)?, store))
        });
        let (build, store) =
            on_disk.unwrap_or_else(|| (String::new(), Store::new(None, MOST_BYTES)));
        let solver =
            z3_path().filter(|_| settings.solver == Solver::Z3).and_then(|path| stamp(&path));
        let context = Digest::of(format!("{build} {solver:?} {settings:?}").as_bytes());
        Cache { store, context, saved: Instant::now().into() }
    }

    pub(crate) fn get(&self, claim: &Digest) -> Option<Outcome> {
        match &*self.store.get(self.key(claim))? {
            "" => Some(holds()),
            json => serde_json::from_str(json).ok(),
        }
    }

    /// Remembers `outcome`, unless another run might give another.
    pub(crate) fn put(&self, claim: &Digest, outcome: &Outcome) {
        if *outcome == holds() {
            self.store.put(self.key(claim), "");
        } else if outcome.repeatable
            && let Ok(json) = serde_json::to_string(outcome)
        {
            self.store.put(self.key(claim), &json);
        }
    }

    /// Writes what is new to the disk, as far as the disk allows.
    pub(crate) fn save(&self) {
        self.store.save();
    }

    /// Saves if that was last done a while ago.
    pub(crate) fn save_now_and_then(&self) {
        let mut saved = self.saved.lock().unwrap_or_else(PoisonError::into_inner);
        if saved.elapsed() > SAVE_INTERVAL {
            self.save();
            *saved = Instant::now();
        }
    }

    fn key(&self, claim: &Digest) -> Key {
        Key::of([*self.context.as_bytes(), *claim.as_bytes()].as_flattened())
    }
}

/// tabulam's own folder among the platform's caches, unless `TABULAM_CACHE_DIR` names another.
pub(crate) fn default_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("TABULAM_CACHE_DIR").filter(|folder| !folder.is_empty());
    chosen.map(PathBuf::from).or_else(|| {
        Some(etcetera::base_strategy::choose_native_strategy().ok()?.cache_dir().join("tabulam"))
    })
}

/// By far the commonest outcome, which is therefore stored as nothing.
fn holds() -> Outcome {
    Outcome::new(Verdict::Holds, Reason::default())
}

/// The hash of a program's bytes, so that a copy shares its verdicts and a rebuilt one does not.
/// Hashing takes milliseconds, so the hash is itself cached, under the file's [`stamp`].
fn identity(store: &Store, program: &Path) -> Option<String> {
    let key = Key::of(stamp(program)?.as_bytes());
    store.get(key).map(String::from).or_else(|| {
        let file = std::fs::File::open(program).ok()?;
        let hash = blake3::Hasher::new().update_reader(file).ok()?.finalize().to_string();
        store.put(key, &hash);
        Some(hash)
    })
}

/// Changes whenever the file is replaced.
fn stamp(path: &Path) -> Option<String> {
    let metadata = std::fs::metadata(path).ok()?;
    Some(format!(
        "{:?}",
        (dunce::canonicalize(path).ok()?, metadata.len(), metadata.modified().ok()?)
    ))
}
