//! The heap, which has two generations.
//!
//! Objects are appended to one vector, so the young ones are its tail. An object points only to
//! older ones until it is written to, and [`Heap::write`] keeps track of that.

mod collect;

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use tabulam_core::Value;
use tabulam_core::budget::int_bytes;
use tabulam_syntax::Int;

use crate::word::{Head, Tag, Word};

/// Sizes are in words.
pub(crate) struct Heap {
    pub(crate) words: Vec<Word>,
    boxed: Vec<Boxed>,
    /// The size of all that is in `boxed`.
    boxed_size: usize,
    /// The length of `words` at which to collect. Each new box brings it closer.
    limit: usize,
    /// What the last collection left.
    old: Generation,
    /// The fields of old objects to which young values have been written since.
    written: Vec<usize>,
    /// The size at which to collect the old objects too.
    full_at: usize,
    nursery: usize,
    pub(crate) max_nursery: usize,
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
pub(crate) const NURSERY: usize = 1 << 15;

/// The size of a noted entry, with the slack of its hash table.
const ENTRY_SIZE: usize = 6;

impl Heap {
    pub(crate) fn new(max_nursery: usize) -> Heap {
        let nursery = FIRST_NURSERY.min(max_nursery);
        let (words, boxed, old, written) = Default::default();
        let (limit, full_at) = (nursery, 8 * max_nursery);
        Heap { words, boxed, boxed_size: 0, limit, old, written, full_at, nursery, max_nursery }
    }

    /// Whether it is time to collect. Allocation itself never fails.
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.words.len() >= self.limit
    }

    /// Makes room for all that can be pushed before a collection, in objects of at most `largest`.
    #[inline]
    pub(crate) fn prepare(&mut self, largest: usize) {
        let needed = self.limit.max(self.words.len()) + largest;
        if self.words.capacity() < needed {
            // This is less than the vector's own doubling, which could pass the budget.
            self.words.reserve_exact(needed + needed / 8 - self.words.len());
        }
    }

    /// Adds a field to the newest object.
    #[inline(always)]
    pub(crate) fn push(&mut self, field: Word) {
        // Ruling out growth keeps calls out of the inner loop, and its state in registers.
        assert!(self.words.len() < self.words.capacity(), "`prepare` makes room");
        self.words.push(field);
    }

    /// Makes an object, and gives its address.
    #[inline(always)]
    pub(crate) fn allocate<const N: usize>(&mut self, fields: [Word; N]) -> usize {
        let address = self.words.len();
        assert!(self.words.capacity() - address >= N, "`prepare` makes room");
        self.words.extend_from_slice(&fields);
        address
    }

    /// Makes data whose fields are yet to be written.
    #[inline(never)]
    pub(crate) fn blank(&mut self, head: Head) -> Word {
        let address = self.words.len();
        self.words.resize(address + head.arity(), Word::default());
        Word::data(head).at(address)
    }

    /// The fields of data. Anything else has none.
    #[inline]
    pub(crate) fn fields(&self, word: Word) -> &[Word] {
        word.head().map_or(&[], |head| &self.words[word.address()..][..head.arity()])
    }

    pub(crate) fn as_number(&self, word: Word) -> Option<Cow<'_, Int>> {
        match self.unbox(word) {
            Some(Value::Num(big)) => Some(Cow::Borrowed(big)),
            _ => word.as_small().map(|small| Cow::Owned(small.into())),
        }
    }

    /// The word for a value, which must not be `wrong`.
    #[inline]
    pub(crate) fn import(&mut self, value: &Value) -> Word {
        match value {
            Value::Num(number) => small(number),
            _ => None,
        }
        .unwrap_or_else(|| self.keep(value.clone()))
    }

    pub(crate) fn number(&mut self, number: Int) -> Word {
        small(&number).unwrap_or_else(|| self.keep(Value::Num(number)))
    }

    /// The value behind a [`Tag::Boxed`] word.
    pub(crate) fn unbox(&self, word: Word) -> Option<&Value> {
        matches!(word.tag(), Tag::Boxed).then(|| &self.boxed[word.address()].value)
    }

    /// The output of `table` at `input`, if it has been noted.
    #[inline(never)]
    pub(crate) fn look_up(&self, table: Word, input: Word) -> Option<Word> {
        self.unbox(table)?;
        self.boxed[table.address()].entries.get(&input).copied()
    }

    /// Indexes the one entry that `table` has for `input`, if both sides are small integers.
    pub(crate) fn note(&mut self, table: Word, input: Word, output: Word) {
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
    pub(crate) fn seal(&mut self, content: Word) -> Word {
        self.push(content);
        Word::seal(self.words.len() - 1)
    }

    /// The result in a seal, if it has been computed.
    #[inline(always)]
    pub(crate) fn opened(&self, seal: Word) -> Option<Word> {
        seal.is_seal().then(|| self.words[seal.address()]).filter(|content| !content.takes(0))
    }

    /// Replaces the word at `address`.
    #[inline(always)]
    pub(crate) fn write(&mut self, address: usize, word: Word) {
        let before = std::mem::replace(&mut self.words[address], word);
        if word.as_small().is_none() && address < self.old.words {
            self.remember(address, before, word);
        }
    }

    /// A field that held a young value is remembered already.
    #[inline(never)]
    fn remember(&mut self, address: usize, before: Word, after: Word) {
        if self.is_young(after) && !self.is_young(before) {
            self.written.push(address);
            self.limit = self.limit.saturating_sub(1);
        }
    }

    fn is_young(&self, word: Word) -> bool {
        match word.tag() {
            Tag::Small => false,
            Tag::Boxed => word.address() >= self.old.boxed,
            Tag::Closure | Tag::Seal | Tag::Data | Tag::Cell => word.address() >= self.old.words,
        }
    }

    /// The most that the heap takes until the next collection has ended, with that one's copy.
    pub(crate) fn bytes(&self) -> usize {
        2 * size_of::<Word>() * (self.words.len().max(self.limit) + self.boxed_size)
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
