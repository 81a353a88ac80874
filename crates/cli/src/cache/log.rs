//! One file of the cache, as a log of records that anything may happen to.
//!
//! A record is a mark, its key, the length of its value, a checksum and the value. One that is torn,
//! mixed with another or altered fails its checksum and is passed over, and the mark that starts
//! the next one puts the reader back in step. That is why no lock is needed.

use std::hash::BuildHasher;
use std::ops::{Deref, Range};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

const MARK: &[u8; 2] = b"\n ";

/// The bytes of a record besides its value.
pub(super) const OVERHEAD: usize = MARK.len() + size_of::<Key>() + 4 + 8;

/// Records that later ones have replaced may always take this many bytes.
const SLACK: usize = 4 << 10;

/// 128 bits of a BLAKE3 hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key(pub(super) [u8; 16]);

/// The bytes of the file as they will be once it is saved, with the place of each key's last record.
#[derive(Default)]
pub(super) struct Log {
    /// What the file had when it was read. Values that are [shared](Log::share) point into it.
    read: Arc<Vec<u8>>,
    /// What follows that.
    added: Vec<u8>,
    index: FxHashMap<Key, LastRecord>,
    /// How many of the bytes are in records that `index` points to.
    live: usize,
    /// How many of the added bytes are on the disk.
    saved: usize,
    /// Whether the file must be replaced, and not appended to. Then nothing was read.
    is_superseded: bool,
    has_new: bool,
}

/// Where the last record of a key is.
#[derive(Clone, Copy)]
struct LastRecord {
    start: u32,
    /// Whether this process has read or written the record.
    is_used: bool,
    /// Whether it was written since the last [`Log::age`].
    is_new: bool,
}

/// A value that outlives the lock on its log. A large run holds one for each file, so it is no copy.
pub(crate) struct SharedBytes {
    whole: Arc<Vec<u8>>,
    range: Range<u32>,
}

/// How to bring a file up to date.
pub(super) enum Update<'a> {
    Append(&'a [u8]),
    Replace(&'a [u8]),
}

impl Key {
    pub(super) fn of(content: &[u8]) -> Key {
        Key(blake3::hash(content).as_bytes().as_chunks().0[0])
    }
}

impl Log {
    /// The log in a file with these bytes, of which there must be fewer than 2³².
    pub(super) fn new(bytes: Vec<u8>) -> Log {
        let mut log = Log { read: bytes.into(), ..Log::default() };
        let mut start = 0;
        while start < log.read.len() {
            match record(&log.read[start..]) {
                Some((key, sum, value)) if sum == checksum(key, value) => {
                    let length = OVERHEAD + value.len();
                    log.enter(
                        key,
                        LastRecord { start: start as u32, is_used: false, is_new: false },
                    );
                    start += length;
                }
                _ => start += 1,
            }
        }
        log
    }

    /// An empty log, in place of a file that cannot be read.
    pub(super) fn superseding() -> Log {
        Log { is_superseded: true, ..Log::default() }
    }

    /// The value of `key`, and whether it is new.
    pub(super) fn get(&mut self, key: Key) -> Option<(&[u8], bool)> {
        let last = self.visit(key)?;
        Some((&self.whole(last)[OVERHEAD..], last.is_new))
    }

    /// The value of `key`, to keep.
    pub(super) fn share(&mut self, key: Key) -> Option<SharedBytes> {
        let last = self.visit(key)?;
        let value = &self.whole(last)[OVERHEAD..];
        if last.start as usize >= self.read.len() {
            return value.to_vec().try_into().ok();
        }
        let start = last.start + OVERHEAD as u32;
        Some(SharedBytes { whole: self.read.clone(), range: start..start + value.len() as u32 })
    }

    pub(super) fn put(&mut self, key: Key, value: &[u8]) {
        let start = self.len();
        if u32::try_from(start + OVERHEAD + value.len()).is_err()
            || self.get(key).is_some_and(|(old, _)| old == value)
        {
            return;
        }
        let (length, sum) = (value.len() as u32, checksum(key, value));
        for part in [MARK, &key.0[..], &length.to_le_bytes(), &sum.to_le_bytes(), value] {
            self.added.extend_from_slice(part);
        }
        self.enter(key, LastRecord { start: start as u32, is_used: true, is_new: true });
        self.has_new = true;
    }

    /// From now on no record that is here is new.
    pub(super) fn age(&mut self) {
        if std::mem::take(&mut self.has_new) {
            self.index.values_mut().for_each(|last| last.is_new = false);
        }
    }

    /// What must be written for the file to have the records, as far as they fit in `limit` bytes.
    pub(super) fn save(&mut self, limit: usize) -> Option<Update<'_>> {
        if self.saved == self.added.len() {
            return None;
        }
        if self.len() > limit.min(2 * self.live + SLACK) {
            // Room to spare, so that the next few runs can append again.
            self.shrink_to(limit / 4 * 3);
        }
        let saved = std::mem::replace(&mut self.saved, self.added.len());
        Some(match std::mem::take(&mut self.is_superseded) {
            true => Update::Replace(&self.added),
            false => Update::Append(&self.added[saved..]),
        })
    }

    fn len(&self) -> usize {
        self.read.len() + self.added.len()
    }

    fn visit(&mut self, key: Key) -> Option<LastRecord> {
        let last = self.index.get_mut(&key)?;
        last.is_used = true;
        Some(*last)
    }

    fn whole(&self, last: LastRecord) -> &[u8] {
        let bytes = match (last.start as usize).checked_sub(self.read.len()) {
            Some(start) => &self.added[start..],
            None => &self.read[last.start as usize..],
        };
        let (.., value) = record(bytes).expect("only whole records are in the index");
        &bytes[..OVERHEAD + value.len()]
    }

    fn enter(&mut self, key: Key, last: LastRecord) {
        self.live += self.whole(last).len();
        if let Some(old) = self.index.insert(key, last) {
            self.live -= self.whole(old).len();
        }
    }

    /// Keeps what fits in `room`: first what this process used, then the newest of the rest.
    fn shrink_to(&mut self, mut room: usize) {
        let empty = Log { has_new: self.has_new, ..Log::superseding() };
        let old = std::mem::replace(self, empty);
        let mut kept = Vec::from_iter(&old.index);
        kept.sort_unstable_by_key(|(_, last)| std::cmp::Reverse((last.is_used, last.start)));
        kept.retain(|(_, last)| {
            room.checked_sub(old.whole(**last).len()).map(|left| room = left).is_some()
        });
        for (&key, &last) in kept.into_iter().rev() {
            let start = self.len() as u32;
            self.added.extend_from_slice(old.whole(last));
            self.enter(key, LastRecord { start, ..last });
        }
    }
}

impl TryFrom<Vec<u8>> for SharedBytes {
    type Error = std::num::TryFromIntError;

    fn try_from(bytes: Vec<u8>) -> Result<SharedBytes, Self::Error> {
        Ok(SharedBytes { range: 0..bytes.len().try_into()?, whole: bytes.into() })
    }
}

impl Deref for SharedBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.whole[self.range.start as usize..self.range.end as usize]
    }
}

/// The key, checksum and value of the record that `bytes` seem to start with.
fn record(bytes: &[u8]) -> Option<(Key, u64, &[u8])> {
    let (key, rest) = bytes.strip_prefix(MARK)?.split_first_chunk()?;
    let (length, rest) = rest.split_first_chunk()?;
    let (sum, rest) = rest.split_first_chunk()?;
    Some((Key(*key), u64::from_le_bytes(*sum), rest.get(..u32::from_le_bytes(*length) as usize)?))
}

fn checksum(key: Key, value: &[u8]) -> u64 {
    FxBuildHasher.hash_one((key, value))
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROOMY: usize = 1 << 20;

    fn value(number: u8) -> Vec<u8> {
        [MARK, &[number][..]].concat()
    }

    /// The file after a process has put these numbers in it.
    fn written(file: &[u8], limit: usize, numbers: impl IntoIterator<Item = u8>) -> Vec<u8> {
        let mut log = Log::new(file.into());
        numbers.into_iter().for_each(|number| log.put(Key::of(&[number]), &value(number)));
        match log.save(limit).unwrap() {
            Update::Append(bytes) => [file, bytes].concat(),
            Update::Replace(bytes) => bytes.into(),
        }
    }

    /// The numbers that are found. Each must have its own value.
    fn found(file: &[u8]) -> Vec<u8> {
        let mut log = Log::new(file.into());
        let is_found = |&number: &u8| {
            log.get(Key::of(&[number]))
                .inspect(|found| assert_eq!(found.0, value(number)))
                .is_some()
        };
        (0..20).filter(is_found).collect()
    }

    #[test]
    fn a_write_cut_off_anywhere_loses_only_what_was_cut() {
        let whole = written(&[], ROOMY, [1, 2]);
        for length in 0..=whole.len() {
            let complete = length / (whole.len() / 2);
            let file = written(&whole[..length], ROOMY, [3]);
            assert_eq!(found(&file), [&[1, 2][..complete], &[3]].concat());
        }
    }

    #[test]
    fn a_flipped_bit_loses_one_record_and_gives_no_wrong_value() {
        let whole = written(&[], ROOMY, [1, 2, 3]);
        for bit in 0..whole.len() * 8 {
            let mut bytes = whole.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(found(&bytes).len(), 2);
        }
    }

    #[test]
    fn a_full_file_keeps_what_is_in_use_and_then_what_is_new() {
        let record = OVERHEAD + value(0).len();
        let file = written(&[], 8 * record, 10..18);
        assert_eq!(found(&file), Vec::from_iter(10..18));
        let file = written(&file, 8 * record, [10, 18]);
        assert_eq!((found(&file), file.len()), (vec![10, 14, 15, 16, 17, 18], 6 * record));
    }

    #[test]
    fn a_shared_value_outlasts_its_replacement() {
        let (mut log, key) = (Log::new(written(&[], ROOMY, [1, 2])), Key::of(&[2]));
        let read = log.share(key).unwrap();
        log.put(key, b"new");
        let added = log.share(key).unwrap();
        log.save(0);
        assert!(log.share(key).is_none());
        assert_eq!((&*read, &*added), (&value(2)[..], &b"new"[..]));
    }

    #[test]
    fn replaced_records_do_not_pile_up() {
        let (mut log, key) = (Log::default(), Key::of(b"key"));
        for number in 0..1_000_u32 {
            log.put(key, &number.to_le_bytes());
            log.save(ROOMY);
            assert!(log.len() < 2 * SLACK);
        }
        assert_eq!(log.get(key), Some((&999_u32.to_le_bytes()[..], true)));
    }
}
