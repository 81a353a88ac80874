//! The heap and its generational, copying collector.
//!
//! Objects are appended to one vector, so the young ones are its tail. An object points only to
//! older ones, but for a seal whose result is filled in later. Collecting copies the live part of
//! the tail aside and then back; a full collection takes the whole vector as the tail.

use rustc_hash::FxHashMap;
use tabulam_syntax::Int;

use super::code::Code;
use super::word::{MAX_ADDRESS, Tag, Word};
use crate::Value;
use crate::budget::int_bytes;

/// Sizes are in words.
pub(super) struct Heap {
    pub(super) words: Vec<Word>,
    boxed: Vec<Boxed>,
    /// The size of all that is in `boxed`.
    boxed_size: usize,
    /// The length of `words` at which to collect. Each new box brings it closer.
    limit: usize,
    /// What the last collection left.
    old: Generation,
    /// Old seals that have been filled in since.
    filled: Vec<usize>,
    /// The size at which to collect the old objects too.
    full_at: usize,
    nursery: usize,
    max_nursery: usize,
}

/// A value that does not fit in a word.
struct Boxed {
    value: Value,
    /// For a table, the [`Heap::note`]d entries.
    entries: FxHashMap<Word, Word>,
}

#[derive(Clone, Copy, Default)]
struct Generation {
    words: usize,
    boxed: usize,
    boxed_size: usize,
}

/// Most runs are tiny, so the nursery starts small.
const FIRST_NURSERY: usize = 1 << 9;
/// It grows to a size that stays in the processor's cache.
pub(super) const NURSERY: usize = 1 << 15;

/// The size of a noted entry, with the slack of its hash table.
const ENTRY_SIZE: usize = 6;

impl Heap {
    pub(super) fn new(max_nursery: usize) -> Heap {
        let nursery = FIRST_NURSERY.min(max_nursery);
        let (words, boxed, old, filled) = Default::default();
        let (limit, full_at) = (nursery, 8 * max_nursery);
        Heap { words, boxed, boxed_size: 0, limit, old, filled, full_at, nursery, max_nursery }
    }

    /// Whether it is time to collect. Allocation itself never fails.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.words.len() >= self.limit
    }

    /// Makes room for all that can be pushed before a collection, in objects of at most `largest`.
    #[inline]
    pub(super) fn prepare(&mut self, largest: usize) {
        let needed = self.limit.max(self.words.len()) + largest;
        if self.words.capacity() < needed {
            // This is less than the vector's own doubling, which could pass the budget.
            self.words.reserve_exact(needed + needed / 8 - self.words.len());
        }
    }

    /// Adds a field to the newest object.
    #[inline(always)]
    pub(super) fn push(&mut self, field: Word) {
        // Ruling out growth keeps calls out of the inner loop, and its state in registers.
        assert!(self.words.len() < self.words.capacity(), "`prepare` makes room");
        self.words.push(field);
    }

    /// The word for a value, which must not be `wrong`.
    #[inline]
    pub(super) fn import(&mut self, value: &Value) -> Word {
        match value {
            Value::Num(number) => small(number),
            _ => None,
        }
        .unwrap_or_else(|| self.keep(value.clone()))
    }

    pub(super) fn number(&mut self, number: Int) -> Word {
        small(&number).unwrap_or_else(|| self.keep(Value::Num(number)))
    }

    /// The value behind a [`Tag::Boxed`] word.
    pub(super) fn unbox(&self, word: Word) -> Option<&Value> {
        matches!(word.tag(), Tag::Boxed).then(|| &self.boxed[word.address()].value)
    }

    /// The output of `table` at `input`, if it has been noted.
    #[inline(never)]
    pub(super) fn look_up(&self, table: Word, input: Word) -> Option<Word> {
        self.unbox(table)?;
        self.boxed[table.address()].entries.get(&input).copied()
    }

    /// Indexes the one entry that `table` has for `input`, if both sides are small integers.
    pub(super) fn note(&mut self, table: Word, input: Word, output: Word) {
        if input.both_small(output).is_some() {
            self.boxed[table.address()].entries.insert(input, output);
            self.boxed_size += ENTRY_SIZE;
            if table.address() < self.old.boxed {
                self.old.boxed_size += ENTRY_SIZE;
            }
            self.limit = self.limit.saturating_sub(ENTRY_SIZE);
        }
    }

    /// Makes a seal around a result, or around a closure of no arguments that computes it.
    #[inline(never)]
    pub(super) fn seal(&mut self, content: Word) -> Word {
        self.push(content);
        Word::seal(self.words.len() - 1)
    }

    /// The result in a seal, if it has been computed.
    #[inline(always)]
    pub(super) fn opened(&self, seal: Word) -> Option<Word> {
        seal.is_seal().then(|| self.words[seal.address()]).filter(|content| !content.takes(0))
    }

    /// Replaces the body of a seal by its result.
    pub(super) fn fill(&mut self, seal: Word, result: Word) {
        self.words[seal.address()] = result;
        if seal.address() < self.old.words {
            self.filled.push(seal.address());
        }
    }

    /// The most that the heap takes until the next collection has ended, with that one's copy.
    pub(super) fn bytes(&self) -> usize {
        2 * size_of::<Word>() * (self.words.len().max(self.limit) + self.boxed_size)
    }

    /// Frees what `roots` cannot reach. Gives the number of words visited, unless what is left
    /// does not fit in `bytes`.
    pub(super) fn collect<'a>(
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
            self.filled.clear();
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

    fn size(&self) -> usize {
        self.words.len() + self.boxed_size
    }

    fn keep(&mut self, value: Value) -> Word {
        let boxed = Boxed::new(value);
        let size = boxed.size();
        self.boxed_size += size;
        self.limit = self.limit.saturating_sub(size);
        self.boxed.push(boxed);
        Word::boxed(self.boxed.len() - 1)
    }

    /// Cheney's algorithm on all that is younger than `self.old`. Gives the number of roots.
    fn evacuate<'a>(&mut self, code: &Code, roots: impl Iterator<Item = &'a mut Word>) -> usize {
        let old = self.old;
        let mut copier = Copier {
            code,
            old,
            copies: Vec::with_capacity(self.words.len() - old.words),
            words: &mut self.words,
            kept: Vec::new(),
            new_indices: vec![None; self.boxed.len() - old.boxed],
        };
        let mut root_count = 0;
        for root in roots {
            *root = copier.forward(*root);
            root_count += 1;
        }
        for seal in self.filled.drain(..) {
            copier.words[seal] = copier.forward(copier.words[seal]);
        }
        let mut scanned = 0;
        while let Some(&field) = copier.copies.get(scanned) {
            copier.copies[scanned] = copier.forward(field);
            scanned += 1;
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
    /// The present indices of the live young boxes, in their new order.
    kept: Vec<usize>,
    /// The inverse of `kept`.
    new_indices: Vec<Option<u32>>,
}

impl Copier<'_> {
    /// What `word` will be after the collection.
    #[inline(always)]
    fn forward(&mut self, word: Word) -> Word {
        let address = word.address();
        match word.tag() {
            Tag::Closure if address >= self.old.words => self.copy(word, self.code.fields(word)),
            Tag::Seal if address >= self.old.words => self.copy(word, 1),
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
            object[0] = Word::moved(address);
        }
        word.at(object[0].address())
    }
}

fn small(number: &Int) -> Option<Word> {
    i64::try_from(number).ok().and_then(Word::small)
}

impl Boxed {
    fn new(value: Value) -> Boxed {
        Boxed { value, entries: FxHashMap::default() }
    }

    /// A table itself belongs to the claim, and does not count.
    fn size(&self) -> usize {
        let digits = if let Value::Num(number) = &self.value { int_bytes(number) } else { 0 };
        (size_of::<Boxed>() + digits as usize) / size_of::<Word>() + ENTRY_SIZE * self.entries.len()
    }
}
