//! The collector. It copies the live part of the heap's tail aside and then back. A minor
//! collection takes the young objects as the tail, and a full one the whole heap.

use tabulam_core::Value;

use super::{Boxed, Generation, Heap, NURSERY};
use crate::code::Code;
use crate::word::{MAX_ADDRESS, Tag, Word};

impl Heap {
    /// Frees what `roots` cannot reach. Gives the number of words visited, unless what is left
    /// does not fit in `bytes`.
    pub(crate) fn collect<'a>(
        &mut self,
        code: &Code,
        roots: impl Iterator<Item = &'a mut Word>,
        bytes: usize,
    ) -> Option<usize> {
        let room = (bytes / (2 * size_of::<Word>())).min(MAX_ADDRESS / 2);
        // Leaving an eighth free keeps full collections from following one another closely.
        let most_live = room - room / 8;
        let full = self.size() > self.full_at.min(room - room / 16);
        if full {
            self.old = Generation::default();
            self.written.clear();
        }
        let untouched = self.old.words;
        let root_count = self.evacuate(code, roots);
        if full {
            self.full_at = 3 * self.size() + 8 * self.max_nursery;
        }
        // Each collection visits every root, so a deep stack earns a larger nursery.
        self.nursery = (2 * self.nursery).min(self.max_nursery);
        let per_roots = root_count * self.max_nursery / NURSERY;
        self.limit = self.words.len() + self.nursery.max(per_roots).min(room / 32);
        self.words.shrink_to(4 * (self.limit + NURSERY));
        (!full || self.size() <= most_live).then_some(root_count + self.words.len() - untouched)
    }

    /// Copies what is live of all that is younger than `self.old`. Gives the number of roots.
    fn evacuate<'a>(&mut self, code: &Code, roots: impl Iterator<Item = &'a mut Word>) -> usize {
        let old = self.old;
        let mut copier = Copier {
            code,
            old,
            copies: Vec::with_capacity(self.words.len() - old.words),
            words: &mut self.words,
            pending: Vec::new(),
            kept: Vec::new(),
            new_indices: vec![None; self.boxed.len() - old.boxed],
        };
        let mut root_count = 0;
        for root in roots {
            *root = copier.keep(*root);
            root_count += 1;
        }
        for address in self.written.drain(..) {
            copier.words[address] = copier.keep(copier.words[address]);
        }
        let Copier { copies, kept, .. } = copier;
        self.words.truncate(old.words);
        self.words.extend_from_slice(&copies);
        let take =
            |index: usize| std::mem::replace(&mut self.boxed[index], Boxed::new(Value::Wrong));
        let survivors: Vec<Boxed> = kept.into_iter().map(take).collect();
        self.boxed_size = old.boxed_size + survivors.iter().map(Boxed::size).sum::<usize>();
        self.boxed.truncate(old.boxed);
        self.boxed.extend(survivors);
        let (words, boxed) = (self.words.len(), self.boxed.len());
        self.old = Generation { words, boxed, boxed_size: self.boxed_size };
        root_count
    }
}

struct Copier<'a> {
    code: &'a Code,
    old: Generation,
    words: &'a mut [Word],
    /// The live young objects, as they will lie after the old ones.
    copies: Vec<Word>,
    /// The places in `copies` that are yet to be forwarded, the next one last.
    pending: Vec<u32>,
    /// The present indices of the live young boxes, in their new order.
    kept: Vec<usize>,
    /// The inverse of `kept`.
    new_indices: Vec<Option<u32>>,
}

impl Copier<'_> {
    /// Forwards `root` and all that it reaches. Going depth first keeps a list in one piece.
    #[inline(always)]
    fn keep(&mut self, root: Word) -> Word {
        let root = self.forward(root);
        if !self.pending.is_empty() {
            self.drain();
        }
        root
    }

    #[inline(never)]
    fn drain(&mut self) {
        while let Some(place) = self.pending.pop() {
            self.copies[place as usize] = self.forward(self.copies[place as usize]);
        }
    }

    /// What `word` will be after the collection.
    #[inline(always)]
    fn forward(&mut self, word: Word) -> Word {
        let address = word.address();
        match word.tag() {
            Tag::Closure if address >= self.old.words => self.copy(word, self.code.fields(word)),
            Tag::Data if address >= self.old.words => {
                self.copy(word, word.head().map_or(0, |head| head.arity()))
            }
            Tag::Seal | Tag::Cell if address >= self.old.words => self.copy(word, 1),
            Tag::Boxed if address >= self.old.boxed && word != Word::UNSET => {
                let position =
                    self.new_indices[address - self.old.boxed].get_or_insert_with(|| {
                        self.kept.push(address);
                        self.kept.len() as u32 - 1
                    });
                word.at(self.old.boxed + *position as usize)
            }
            _ => word,
        }
    }

    #[inline(always)]
    fn copy(&mut self, word: Word, fields: usize) -> Word {
        if fields == 0 {
            return word.at(0);
        }
        let object = &mut self.words[word.address()..][..fields];
        if !object[0].is_moved() {
            let address = self.old.words + self.copies.len();
            // Objects are a few words long, too short for a call of `memcpy` to pay.
            object.iter().for_each(|&field| self.copies.push(field));
            for (index, field) in object.iter().enumerate().rev() {
                if field.as_small().is_none() && !field.is_constant() {
                    self.pending.push((address - self.old.words + index) as u32);
                }
            }
            object[0] = Word::moved(address);
        }
        word.at(object[0].address())
    }
}
