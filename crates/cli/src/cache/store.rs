//! A bounded map from hashes to bytes, spread over several [`Log`]s so that a small run reads little
//! of a large cache.

use std::sync::{Arc, Mutex};

use super::folder::Folder;
use super::log::{Key, Log, SharedBytes, Update};
use crate::parallel::lock;

pub(super) struct Store {
    folder: Option<Arc<Folder>>,
    /// How the names of its files start.
    prefix: String,
    /// The bound on each file.
    limit: usize,
    /// Each is read when it is first needed.
    logs: Vec<Mutex<Option<Log>>>,
}

impl Store {
    /// The store for `subject`: at most `limit` bytes in up to 256 `files`, which are in `folder`
    /// or else only in memory.
    pub(super) fn new(
        folder: Option<Arc<Folder>>,
        subject: &str,
        files: usize,
        limit: u64,
    ) -> Store {
        Store {
            folder,
            prefix: blake3::hash(subject.as_bytes()).to_hex()[..16].into(),
            limit: (limit / files as u64).min(1 << 30) as usize,
            logs: (0..files).map(|_| Mutex::default()).collect(),
        }
    }

    /// What `read` makes of the value of `key`, and of whether it is new since [`Store::age`].
    pub(super) fn get<T>(
        &self,
        key: Key,
        read: impl FnOnce(&[u8], bool) -> Option<T>,
    ) -> Option<T> {
        self.with_log(key, |log| log.get(key).and_then(|(value, is_new)| read(value, is_new)))
    }

    pub(super) fn share(&self, key: Key) -> Option<SharedBytes> {
        self.with_log(key, |log| log.share(key))
    }

    pub(super) fn put(&self, key: Key, value: &[u8]) {
        self.with_log(key, |log| log.put(key, value));
    }

    /// From now on no value that is here is new.
    pub(super) fn age(&self) {
        self.logs.iter().for_each(|log| lock(log).iter_mut().for_each(Log::age));
    }

    /// Writes out what is new. A failure costs only recomputation, so it is not reported.
    pub(super) fn save(&self) {
        for file in 0..self.logs.len() {
            let mut log = lock(&self.logs[file]);
            let update = log.as_mut().and_then(|log| log.save(self.limit));
            let _ = match update.zip(self.folder.as_ref()) {
                Some((Update::Append(bytes), folder)) => folder.append(&self.name(file), bytes),
                Some((Update::Replace(bytes), folder)) => folder.replace(&self.name(file), bytes),
                None => Ok(()),
            };
        }
    }

    /// Whether the file with this name is one of its own.
    pub(super) fn owns(&self, name: &str) -> bool {
        name.starts_with(&self.prefix)
    }

    fn with_log<T>(&self, key: Key, action: impl FnOnce(&mut Log) -> T) -> T {
        let file = usize::from(key.0[0]) % self.logs.len();
        let read = |folder: &Arc<Folder>| {
            folder.read(&self.name(file), 2 * self.limit).map_or(Log::superseding(), Log::new)
        };
        let mut log = lock(&self.logs[file]);
        action(log.get_or_insert_with(|| self.folder.as_ref().map(read).unwrap_or_default()))
    }

    fn name(&self, file: usize) -> String {
        format!("{}-{file:02x}", self.prefix)
    }
}
