//! Verdicts, and the results of whole files, that outlive the process. `docs/cache.md` says what is
//! promised.

mod folder;
mod log;
mod store;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use etcetera::BaseStrategy;
use tabulam_syntax::Digest;
use tabulam_untyped::{Outcome, Reason, Settings, Solver, Verdict};

use self::folder::Folder;
use self::log::Key;
pub(crate) use self::log::SharedBytes;
use self::store::Store;
use crate::budget::{size, z3_candidates};
use crate::disk::Stamp;
use crate::parallel::lock;
use crate::verbose;

const DEFAULT_LIMIT: u64 = 1 << 30;

/// How much finished work a kill may lose.
const SAVE_INTERVAL: Duration = Duration::from_secs(1);

/// The flags that say where the cache is, and how large.
#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct CacheArgs {
    /// Where to keep verdicts [default: $TABULAM_CACHE_DIR, or the platform's cache folder]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
    /// The most that the cache may take, such as 200M [default: $TABULAM_CACHE_LIMIT, or 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    cache_limit: Option<u64>,
    /// Neither read nor write verdicts on disk
    #[arg(long)]
    no_cache: bool,
}

/// What is known for one build, one solver and one set of options.
pub(crate) struct Cache {
    /// With none, the cache lasts as long as the process.
    folder: Option<Arc<Folder>>,
    limit: u64,
    /// All that a verdict depends on besides its claim.
    context: String,
    verdicts: Store,
    /// A record for each source file, once [`Cache::keep_records`] has said of what.
    records: Option<Store>,
    /// The hashes of programs.
    identities: Store,
    saved: Mutex<Instant>,
}

/// When an outcome was put in the cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Age {
    /// By another process, or before the last [`Cache::finish`].
    Old,
    New,
}

impl CacheArgs {
    pub(crate) fn open(&self, settings: &Settings) -> Result<Cache> {
        let limit = match (self.cache_limit, variable("TABULAM_CACHE_LIMIT")) {
            (Some(limit), _) => limit,
            (None, Some(text)) => size(&text.to_string_lossy())
                .map_err(|expected| anyhow!("invalid TABULAM_CACHE_LIMIT: {expected}"))?,
            (None, None) => DEFAULT_LIMIT,
        };
        // A reused verdict would have no search to trace.
        let is_used = !self.no_cache && !verbose::is_on();
        let folder = self.cache_dir.clone().or_else(default_folder).filter(|_| is_used);
        Ok(Cache::open(folder.as_deref(), limit, settings))
    }
}

impl Cache {
    /// The cache in `folder`, which may take `limit` bytes.
    pub(crate) fn open(folder: Option<&Path>, limit: u64, settings: &Settings) -> Cache {
        let folder = folder.and_then(|folder| std::path::absolute(folder.join("verdicts")).ok());
        let folder = folder.map(|path| Arc::new(Folder::new(path)));
        let identities = Store::new(folder.clone(), "identities", 1, limit.min(1 << 16));
        let programs = folder.as_ref().and_then(|_| {
            let mut programs = vec![identity(&identities, &std::env::current_exe().ok()?)?];
            if settings.solver == Solver::Z3 {
                // The system passes over one that it cannot start, so any of them may be the one.
                programs.extend(z3_candidates().filter_map(|z3| identity(&identities, &z3)));
            }
            Some(programs)
        });
        let folder = folder.filter(|_| programs.is_some());
        let context = format!("{programs:?} {settings:?}");
        let verdicts = Store::new(folder.clone(), &context, 256, limit / 2);
        Cache {
            folder,
            limit,
            context,
            verdicts,
            records: None,
            identities,
            saved: Instant::now().into(),
        }
    }

    pub(crate) fn get(&self, claim: &Digest) -> Option<(Outcome, Age)> {
        self.verdicts.get(Key::from(claim), |json, is_new| {
            let outcome =
                if json.is_empty() { holds() } else { serde_json::from_slice(json).ok()? };
            Some((outcome, if is_new { Age::New } else { Age::Old }))
        })
    }

    /// Remembers `outcome`, unless another run might give another.
    pub(crate) fn put(&self, claim: &Digest, outcome: &Outcome) {
        if *outcome == holds() {
            self.verdicts.put(Key::from(claim), &[]);
        } else if outcome.repeatable
            && let Ok(json) = serde_json::to_vec(outcome)
        {
            self.verdicts.put(Key::from(claim), &json);
        }
    }

    /// Makes room for records, if there is a disk to keep them on. `subject` must have all that
    /// they depend on, besides the settings and the files themselves.
    pub(crate) fn keep_records(&mut self, subject: &str) {
        let subject = format!("{} {subject}", self.context);
        let store = |folder| Store::new(Some(folder), &subject, 16, self.limit / 2);
        self.records = self.folder.clone().map(store);
    }

    pub(crate) fn record(&self, file: &Path) -> Option<SharedBytes> {
        self.records.as_ref()?.share(Key::from(file))
    }

    pub(crate) fn put_record(&self, file: &Path, record: &[u8]) {
        if let Some(records) = &self.records {
            records.put(Key::from(file), record);
        }
    }

    /// Writes what is new to the disk, as far as the disk allows.
    pub(crate) fn save(&self) {
        self.stores().for_each(Store::save);
    }

    /// Saves if that was last done a while ago.
    pub(crate) fn save_now_and_then(&self) {
        let mut saved = lock(&self.saved);
        if saved.elapsed() > SAVE_INTERVAL {
            self.save();
            *saved = Instant::now();
        }
    }

    /// Saves, and deletes what is over the limit. From now on every outcome here is [`Age::Old`].
    pub(crate) fn finish(&self) {
        self.save();
        self.verdicts.age();
        let may_be_over = |folder: &&Arc<Folder>| folder.has_grown() || self.limit < DEFAULT_LIMIT;
        if let Some(folder) = self.folder.as_ref().filter(may_be_over) {
            folder.trim(self.limit, |name| self.stores().any(|store| store.owns(name)));
        }
    }

    fn stores(&self) -> impl Iterator<Item = &Store> {
        [&self.identities, &self.verdicts].into_iter().chain(&self.records)
    }
}

impl From<&Digest> for Key {
    fn from(digest: &Digest) -> Key {
        Key(digest.as_bytes().as_chunks().0[0])
    }
}

impl From<&Path> for Key {
    fn from(path: &Path) -> Key {
        Key::of(path.as_os_str().as_encoded_bytes())
    }
}

/// tabulam's own folder among the platform's caches, unless `TABULAM_CACHE_DIR` names another.
pub(crate) fn default_folder() -> Option<PathBuf> {
    variable("TABULAM_CACHE_DIR").map(PathBuf::from).or_else(|| {
        Some(etcetera::base_strategy::choose_native_strategy().ok()?.cache_dir().join("tabulam"))
    })
}

fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// By far the commonest outcome, which is therefore stored as nothing.
fn holds() -> Outcome {
    Outcome::new(Verdict::Holds, Reason::default())
}

/// The hash of a program's bytes, so that a copy shares its verdicts and a rebuilt one does not.
/// Hashing takes milliseconds, so the hash is itself cached, under the file's stamp.
fn identity(store: &Store, program: &Path) -> Option<String> {
    let key = Stamp::of(program).map(|stamp| Key::of(format!("{stamp:?}").as_bytes()));
    let known = key.and_then(|key| store.get(key, |hash, _| String::from_utf8(hash.into()).ok()));
    known.or_else(|| {
        let file = std::fs::File::open(program).ok()?;
        let hash = blake3::Hasher::new().update_reader(file).ok()?.finalize().to_string();
        key.inspect(|&key| store.put(key, hash.as_bytes()));
        Some(hash)
    })
}
