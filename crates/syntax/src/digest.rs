//! Names for things by their content.

use std::fmt;
use std::hash::{Hash, Hasher};

/// A BLAKE3 hash that stands for its content: equal digests mean equal things.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Digest([u8; 32]);

impl Digest {
    /// The digest of these bytes.
    pub fn of(bytes: &[u8]) -> Digest {
        Digest(blake3::hash(bytes).into())
    }

    /// The digest of all that `whole` feeds to a hasher.
    pub fn of_hash(whole: impl Hash) -> Digest {
        let mut content = Content::default();
        content.add(whole);
        content.digest()
    }

    /// The hash itself.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0[..4].iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// Feeds anything that implements [`Hash`] into a [`Digest`].
pub(crate) struct Content(Vec<u8>);

impl Default for Content {
    /// It is fed a few bytes at a time, so growing from nothing would cost as much as the hash.
    fn default() -> Content {
        Content(Vec::with_capacity(512))
    }
}

impl Content {
    pub(crate) fn add(&mut self, part: impl Hash) {
        part.hash(self);
    }

    pub(crate) fn add_digest(&mut self, digest: &Digest) {
        self.0.extend_from_slice(digest.as_bytes());
    }

    pub(crate) fn digest(&self) -> Digest {
        Digest::of(&self.0)
    }
}

impl Hasher for Content {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        self.digest().0[..8].iter().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
}
