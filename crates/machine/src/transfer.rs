//! Copies data into the heap, and results out of it.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::budget::int_bytes;
use tabulam_core::{Exhausted, Kind, Meter, Term};
use tabulam_syntax::deep;

use crate::word::{Head, Tag, Word};
use crate::{Data, Datum, Machine, Snapshot};

impl Machine {
    /// The value of a term that is made of numbers and constructors alone.
    pub(crate) fn import(
        &mut self,
        term: &Term,
        meter: &mut Meter,
    ) -> Result<Option<Word>, Exhausted> {
        const SMALL: u64 = 256;
        if term.size() > SMALL && matches!(term.kind(), Kind::Construct(..)) {
            meter.charge(term.size() / 8)?;
            meter.hold(term.size().saturating_mul(16).saturating_add(self.bytes()))?;
        }
        Ok(self.copy_in(term))
    }

    fn copy_in(&mut self, term: &Term) -> Option<Word> {
        let (constructor, fields) = match term.kind() {
            Kind::Num(number) => return Some(self.heap.number(number.clone())),
            Kind::Construct(constructor, fields) => (constructor, fields),
            _ => return None,
        };
        let head = self.code.constructors.head(constructor)?;
        if fields.is_empty() {
            return Some(Word::data(head));
        }
        let data = self.heap.blank(head);
        deep(|| {
            for (address, field) in (data.address()..).zip(fields) {
                self.heap.words[address] = self.copy_in(field)?;
            }
            Some(data)
        })
    }

    /// The value as a tree.
    pub(crate) fn read_back(&self, word: Word, meter: &mut Meter) -> Result<Snapshot, Exhausted> {
        let (done, cells, built) = Default::default();
        let mut reader = Reader { machine: self, done, cells, built, bytes: 0 };
        let (root, mut cells) = (reader.read(word, meter)?, Vec::new());
        while let Some(&address) = reader.cells.get_index(cells.len()) {
            cells.push(reader.read(self.heap.words[address], meter)?);
        }
        Ok(Snapshot { root, cells })
    }
}

struct Reader<'a> {
    machine: &'a Machine,
    /// Data that has been read, so that what is shared stays shared.
    done: FxHashMap<Word, Datum>,
    /// The addresses of the cells that have been met.
    cells: IndexSet<usize, FxBuildHasher>,
    /// The fields of the data that is being read, so far.
    built: Vec<Datum>,
    bytes: usize,
}

/// Up to so many bytes, a result is too small for its sharing or its cost to matter.
const NEGLIGIBLE: usize = 1 << 13;

impl Reader<'_> {
    fn read(&mut self, root: Word, meter: &mut Meter) -> Result<Datum, Exhausted> {
        // The data that is being read, each with the number of its fields that have been.
        let mut open = smallvec::SmallVec::<[(Word, Head, usize); 16]>::new();
        let mut word = root;
        loop {
            match (word.head(), self.done.get(&word)) {
                (_, Some(known)) => self.built.push(known.clone()),
                (Some(head), None) => open.push((word, head, 0)),
                (None, None) => {
                    let leaf = self.leaf(word);
                    self.built.push(leaf);
                }
            }
            word = loop {
                let Some((data, head, read)) = open.last_mut() else {
                    return Ok(self.built.pop().expect("the root has been read"));
                };
                if let Some(&field) = self.machine.heap.fields(*data).get(*read) {
                    *read += 1;
                    break field;
                }
                self.finish(*data, *head);
                open.pop();
            };
            if self.bytes > NEGLIGIBLE {
                meter.charge(1)?;
                meter.hold(self.machine.bytes() + self.bytes as u64)?;
            }
        }
    }

    fn finish(&mut self, word: Word, head: Head) {
        let fields = self.built.drain(self.built.len() - head.arity()..).collect();
        let data = Data::new(self.machine.code.constructors[head].clone(), fields);
        self.bytes += data.bytes() + 2 * size_of::<(Word, Datum)>();
        if self.bytes > NEGLIGIBLE {
            self.done.insert(word, Datum::Data(data.clone()));
        }
        self.built.push(Datum::Data(data));
    }

    fn leaf(&mut self, word: Word) -> Datum {
        let heap = &self.machine.heap;
        self.bytes += size_of::<Datum>();
        match (heap.as_number(word), heap.unbox(word), word.tag()) {
            (Some(number), ..) => {
                self.bytes += int_bytes(&number) as usize;
                Datum::Num(number.into_owned())
            }
            (_, Some(value), _) => Datum::Given(value.clone()),
            (.., Tag::Cell) => Datum::Cell(self.cells.insert_full(word.address()).0),
            (.., Tag::Seal) => Datum::Sealed,
            _ => Datum::Function,
        }
    }
}
