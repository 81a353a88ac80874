//! A bounded map from hashes to lines of text, kept in files that anything may happen to.
//!
//! The first byte of a key picks one of 256 files, so a small run reads little of a large cache.
//! A file is a log of records, each `\nKEY CHECKSUM VALUE`. A record that is torn, mixed with
//! another or altered fails its checksum and is passed over, and the line break that starts the
//! next one puts the reader back in step. That is why no lock is needed.

use std::fmt::Write as _;
use std::fs::{self, OpenOptions};
use std::hash::BuildHasher;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

const FILES: usize = 256;

/// The bytes of a record besides its value.
const OVERHEAD: usize = 1 + 32 + 1 + 16 + 1;

pub(super) struct Store {
    folder: Option<PathBuf>,
    /// The bound on each file.
    limit: usize,
    /// Each is read when it is first needed.
    logs: Vec<Mutex<Option<Log>>>,
}

/// 128 bits of a BLAKE3 hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key(u128);

#[derive(Default)]
struct Log {
    /// Oldest first.
    records: IndexMap<Key, Record, FxBuildHasher>,
    /// The records that are not on the disk yet, as they will be written.
    unsaved: String,
    /// The size that the file will then have, unless another process writes too.
    bytes: usize,
}

struct Record {
    value: Box<str>,
    /// Whether this process has read or written it.
    used: bool,
}

impl Key {
    pub(super) fn of(content: &[u8]) -> Key {
        Key(u128::from_be_bytes(blake3::hash(content).as_bytes().as_chunks().0[0]))
    }

    fn file(self) -> usize {
        self.0.to_be_bytes()[0].into()
    }
}

impl Store {
    /// A store of at most `limit` bytes, in `folder` or else only in memory.
    pub(super) fn new(folder: Option<PathBuf>, limit: usize) -> Store {
        Store { folder, limit: limit / FILES, logs: (0..FILES).map(|_| Mutex::default()).collect() }
    }

    pub(super) fn get(&self, key: Key) -> Option<Box<str>> {
        self.with_log(key, |log| {
            let record = log.records.get_mut(&key)?;
            record.used = true;
            Some(record.value.clone())
        })
    }

    /// `value` must have no line break.
    pub(super) fn put(&self, key: Key, value: &str) {
        self.with_log(key, |log| {
            let old = log.records.insert(key, Record { value: value.into(), used: true });
            if old.is_none_or(|old| *old.value != *value) {
                write_record(&mut log.unsaved, key, value);
                log.bytes += OVERHEAD + value.len();
            }
        });
    }

    /// Writes out what is new. A failure costs only recomputation, so it is not reported.
    pub(super) fn save(&self) {
        let mut has_folder = false;
        for file in 0..FILES {
            let mut log = self.lock(file);
            let Some(log) = log.as_mut().filter(|log| !log.unsaved.is_empty()) else { continue };
            let overflowed = log.bytes > self.limit;
            if overflowed {
                // Room to spare, so that the next few runs can append again.
                log.shrink_to(self.limit / 4 * 3);
            }
            let text = std::mem::take(&mut log.unsaved);
            let Some(folder) = &self.folder else { continue };
            has_folder = has_folder || fs::create_dir_all(folder).is_ok();
            let path = path_of(folder, file);
            let _ = if overflowed { replace(&path, &text) } else { append(&path, &text) };
        }
    }

    fn with_log<T>(&self, key: Key, action: impl FnOnce(&mut Log) -> T) -> T {
        let read = |folder: &Path| Log::read(&path_of(folder, key.file()), self.limit).ok();
        let mut log = self.lock(key.file());
        action(log.get_or_insert_with(|| self.folder.as_deref().and_then(read).unwrap_or_default()))
    }

    fn lock(&self, file: usize) -> MutexGuard<'_, Option<Log>> {
        self.logs[file].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Log {
    fn read(path: &Path, limit: usize) -> io::Result<Log> {
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            // As if it were full, so that it is replaced and never opened.
            return Ok(Log { bytes: limit, ..Log::default() });
        }
        let length = metadata.len().min(2 * limit as u64);
        let mut bytes = Vec::with_capacity(length as usize);
        fs::File::open(path)?.take(length).read_to_end(&mut bytes)?;
        let text = String::from_utf8_lossy(&bytes);
        let records = text.split('\n').filter_map(read_record);
        let records =
            records.map(|(key, value)| (key, Record { value: value.into(), used: false }));
        Ok(Log { records: records.collect(), unsaved: String::new(), bytes: bytes.len() })
    }

    /// Keeps what fits in `room`: first what this process used, then the newest of the rest.
    /// All of that becomes unsaved.
    fn shrink_to(&mut self, mut room: usize) {
        self.records.sort_by_key(|_, record| record.used);
        self.records.reverse();
        self.records.retain(|_, record| {
            room.checked_sub(OVERHEAD + record.value.len()).map(|left| room = left).is_some()
        });
        self.records.reverse();
        self.unsaved.clear();
        for (&key, record) in &self.records {
            write_record(&mut self.unsaved, key, &record.value);
        }
        self.bytes = self.unsaved.len();
    }
}

fn write_record(text: &mut String, key: Key, value: &str) {
    write!(text, "\n{:032x} {:016x} {value}", key.0, checksum(key, value))
        .expect("writing to a string cannot fail");
}

fn read_record(line: &str) -> Option<(Key, &str)> {
    let mut fields = line.splitn(3, ' ');
    let key = Key(u128::from_str_radix(fields.next()?, 16).ok()?);
    let (sum, value) = (u64::from_str_radix(fields.next()?, 16).ok()?, fields.next()?);
    (sum == checksum(key, value)).then_some((key, value))
}

fn checksum(key: Key, value: &str) -> u64 {
    FxBuildHasher.hash_one((key, value))
}

fn path_of(folder: &Path, file: usize) -> PathBuf {
    folder.join(format!("{file:02x}"))
}

fn append(path: &Path, text: &str) -> io::Result<()> {
    OpenOptions::new().create(true).append(true).open(path)?.write_all(text.as_bytes())
}

/// The temporary name is fixed, so that kills cannot pile up leftovers.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let temporary = path.with_extension("new");
    fs::write(&temporary, text)?;
    fs::rename(temporary, path)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROOMY: usize = 1 << 20;

    /// Keys that all fall in file `00`.
    fn key(number: u8) -> Key {
        Key(Key::of(&[number]).0 >> 8)
    }

    fn write(folder: &Path, limit: usize, numbers: impl IntoIterator<Item = u8>) {
        let store = Store::new(Some(folder.into()), limit);
        numbers.into_iter().for_each(|number| store.put(key(number), &format!("value {number}")));
        store.save();
    }

    /// The numbers that are found. Each must have its own value.
    fn found(folder: &Path) -> Vec<u8> {
        let store = Store::new(Some(folder.into()), ROOMY);
        let values = (0..100).filter_map(|number| Some((number, store.get(key(number))?)));
        let values: Vec<_> = values.collect();
        assert!(values.iter().all(|(number, value)| **value == format!("value {number}")));
        values.into_iter().map(|(number, _)| number).collect()
    }

    #[test]
    fn a_write_cut_off_anywhere_loses_only_what_was_cut() {
        let folder = tempfile::tempdir().unwrap();
        let (folder, file) = (folder.path(), folder.path().join("00"));
        write(folder, ROOMY, [1, 2]);
        let whole = fs::read(&file).unwrap();
        for length in 0..=whole.len() {
            fs::write(&file, &whole[..length]).unwrap();
            write(folder, ROOMY, [3]);
            let complete = length / (whole.len() / 2);
            assert_eq!(found(folder), [&[1, 2][..complete], &[3]].concat());
        }
    }

    #[test]
    fn no_flipped_bit_gives_a_wrong_value() {
        let folder = tempfile::tempdir().unwrap();
        let (folder, file) = (folder.path(), folder.path().join("00"));
        write(folder, ROOMY, [1, 2, 3]);
        let whole = fs::read(&file).unwrap();
        for bit in 0..whole.len() * 8 {
            let mut bytes = whole.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            fs::write(&file, bytes).unwrap();
            assert!(!found(folder).is_empty());
        }
    }

    #[test]
    fn a_full_file_keeps_what_is_in_use_and_then_what_is_new() {
        let folder = tempfile::tempdir().unwrap();
        let record = OVERHEAD + "value 10".len();
        let limit = FILES * 8 * record;
        write(folder.path(), limit, 10..18);
        assert_eq!(found(folder.path()), Vec::from_iter(10..18));
        write(folder.path(), limit, [10, 18]);
        assert_eq!(found(folder.path()), [10, 14, 15, 16, 17, 18]);
        assert_eq!(fs::read(folder.path().join("00")).unwrap().len(), 6 * record);
    }
}
