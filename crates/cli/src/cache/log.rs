//! One file of the cache, as a log of records that anything may happen to.
//!
//! A record is a mark, its key, the length of its value, a checksum and the value. One that is torn,
//! mixed with another or altered fails its checksum and is passed over, and the mark that starts
//! the next one puts the reader back in step. That is why no lock is needed.

use std::hash::BuildHasher;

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
    bytes: Vec<u8>,
    places: FxHashMap<Key, Place>,
    /// How many of the bytes are in records that `places` points to.
    live: usize,
    /// How many of the bytes are on the disk.
    saved: usize,
    /// Whether the file must be replaced, and not appended to.
    is_superseded: bool,
    has_new: bool,
}

#[derive(Clone, Copy)]
struct Place {
    start: u32,
    /// Whether this process has read or written the record.
    is_used: bool,
    /// Whether it was written since the last [`Log::age`].
    is_new: bool,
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
        let mut log = Log { saved: bytes.len(), bytes, ..Log::default() };
        let mut start = 0;
        while start < log.bytes.len() {
            match record(&log.bytes[start..]) {
                Some((key, sum, value)) if sum == checksum(key, value) => {
                    let length = OVERHEAD + value.len();
                    log.index(key, Place { start: start as u32, is_used: false, is_new: false });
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
        let place = self.places.get_mut(&key)?;
        place.is_used = true;
        Some((&whole(&self.bytes, *place)[OVERHEAD..], place.is_new))
    }

    pub(super) fn put(&mut self, key: Key, value: &[u8]) {
        let Ok(end) = u32::try_from(self.bytes.len() + OVERHEAD + value.len()) else { return };
        if self.get(key).is_some_and(|(old, _)| old == value) {
            return;
        }
        let (length, sum) = (value.len() as u32, checksum(key, value));
        for part in [MARK, &key.0[..], &length.to_le_bytes(), &sum.to_le_bytes(), value] {
            self.bytes.extend_from_slice(part);
        }
        self.index(
            key,
            Place { start: end - length - OVERHEAD as u32, is_used: true, is_new: true },
        );
        self.has_new = true;
    }

    /// From now on no record that is here is new.
    pub(super) fn age(&mut self) {
        if std::mem::take(&mut self.has_new) {
            self.places.values_mut().for_each(|place| place.is_new = false);
        }
    }

    /// What must be written for the file to have the records, as far as they fit in `limit` bytes.
    pub(super) fn save(&mut self, limit: usize) -> Option<Update<'_>> {
        if self.saved == self.bytes.len() {
            return None;
        }
        if self.bytes.len() > limit.min(2 * self.live + SLACK) {
            // Room to spare, so that the next few runs can append again.
            self.shrink_to(limit / 4 * 3);
        }
        let saved = std::mem::replace(&mut self.saved, self.bytes.len());
        Some(match std::mem::take(&mut self.is_superseded) {
            true => Update::Replace(&self.bytes),
            false => Update::Append(&self.bytes[saved..]),
        })
    }

    fn index(&mut self, key: Key, place: Place) {
        self.live += whole(&self.bytes, place).len();
        if let Some(old) = self.places.insert(key, place) {
            self.live -= whole(&self.bytes, old).len();
        }
    }

    /// Keeps what fits in `room`: first what this process used, then the newest of the rest.
    fn shrink_to(&mut self, mut room: usize) {
        let empty = Log { has_new: self.has_new, ..Log::superseding() };
        let old = std::mem::replace(self, empty);
        let mut places = Vec::from_iter(old.places);
        places.sort_unstable_by_key(|(_, place)| std::cmp::Reverse((place.is_used, place.start)));
        places.retain(|(_, place)| {
            room.checked_sub(whole(&old.bytes, *place).len()).map(|left| room = left).is_some()
        });
        for (key, place) in places.into_iter().rev() {
            let start = self.bytes.len() as u32;
            self.bytes.extend_from_slice(whole(&old.bytes, place));
            self.index(key, Place { start, ..place });
        }
    }
}

/// The key, checksum and value of the record that `bytes` seem to start with.
fn record(bytes: &[u8]) -> Option<(Key, u64, &[u8])> {
    let (key, rest) = bytes.strip_prefix(MARK)?.split_first_chunk()?;
    let (length, rest) = rest.split_first_chunk()?;
    let (sum, rest) = rest.split_first_chunk()?;
    Some((Key(*key), u64::from_le_bytes(*sum), rest.get(..u32::from_le_bytes(*length) as usize)?))
}

fn whole(bytes: &[u8], place: Place) -> &[u8] {
    let bytes = &bytes[place.start as usize..];
    let (.., value) = record(bytes).expect("only whole records have places");
    &bytes[..OVERHEAD + value.len()]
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
    fn replaced_records_do_not_pile_up() {
        let (mut log, key) = (Log::default(), Key::of(b"key"));
        for number in 0..1_000_u32 {
            log.put(key, &number.to_le_bytes());
            log.save(ROOMY);
            assert!(log.bytes.len() < 2 * SLACK);
        }
        assert_eq!(log.get(key), Some((&999_u32.to_le_bytes()[..], true)));
    }
}
