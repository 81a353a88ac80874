//! Digests of anything that can be hashed.

use std::hash::{Hash, Hasher};

use tabulam_syntax::Digest;

/// Gathers what is hashed into it.
#[derive(Default)]
pub(crate) struct Content(Vec<u8>);

impl Content {
    pub(crate) fn of(whole: impl Hash) -> Digest {
        let mut content = Content::default();
        whole.hash(&mut content);
        content.digest()
    }

    pub(crate) fn digest(&self) -> Digest {
        Digest::of(&self.0)
    }
}

impl Hasher for Content {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        u64::from_le_bytes(std::array::from_fn(|index| self.digest().as_bytes()[index]))
    }
}
