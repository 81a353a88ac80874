//! The finite values of the semantics with stores, and their order ⊑.
//!
//! ```text
//! v ::= n | c(v, …) | #a | {entry, …}      entry ::= v @ σ -> v @ σ      σ ::= {#a = v, …}
//! ```

pub mod compare;

mod print;

use std::hash::Hash;

use rustc_hash::FxHashSet;
use tabulam_syntax::{Digest, Int, deep};

pub use self::print::Abbreviations;
use crate::{Constructor, Exhausted, Meter, Shared};

/// A finite value that may mention cells. Cloning is cheap, and `==` is one comparison.
///
/// The derived order only fixes how entries are listed. That of the semantics is [`Element::below`].
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Element {
    /// An integer.
    Num(Int),
    /// A constructor with its fields.
    Data(Shared<(Constructor, Vec<Element>)>),
    /// A cell.
    Address(Address),
    /// A function: its entries, sorted and distinct.
    Table(Shared<Vec<Transition>>),
}

/// `#a`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address(pub u32);

/// What some cells hold.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Store(
    /// By ascending address. `None` is the empty store, which most are.
    Option<Shared<Vec<(Address, Element)>>>,
);

/// `value @ store`
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Stored {
    /// The value.
    pub value: Element,
    /// The store that goes with it.
    pub store: Store,
}

/// An entry of a table: what one call does.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Transition {
    /// The argument, and the cells that the call uses.
    pub input: Stored,
    /// The result, with those cells afterwards and the new ones.
    pub output: Stored,
}

impl Element {
    /// An integer.
    pub fn num(number: impl Into<Int>) -> Element {
        Element::Num(number.into())
    }

    /// A constructor with its fields.
    pub fn data(constructor: Constructor, fields: impl IntoIterator<Item = Element>) -> Element {
        let fields: Vec<Element> = fields.into_iter().collect();
        let digest = Digest::of_hash((&constructor, constructor.family(), &fields));
        let size = total(fields.iter().map(Element::size));
        Element::Data(Shared::new((constructor, fields), (digest, size)))
    }

    /// `()`
    pub fn unit() -> Element {
        Element::data(Constructor::unit(), [])
    }

    /// The table with these entries.
    pub fn table(entries: impl IntoIterator<Item = Transition>) -> Element {
        let mut entries: Vec<Transition> = entries.into_iter().collect();
        entries.sort();
        entries.dedup();
        let sides = entries.iter().flat_map(|entry| [&entry.input, &entry.output]);
        let size = total(sides.map(|side| side.value.size().saturating_add(side.store.size())));
        Element::Table(share(entries, size))
    }

    /// The entries of a table.
    pub fn entries(&self) -> Option<&[Transition]> {
        if let Element::Table(entries) = self { Some(entries) } else { None }
    }

    /// The constructor and the fields of data.
    pub fn fields(&self) -> Option<(&Constructor, &[Element])> {
        if let Element::Data(data) = self { Some((&data.0, &data.1)) } else { None }
    }

    /// The number of nodes when written as a tree, up to `u64::MAX`.
    pub fn size(&self) -> u64 {
        match self {
            Element::Num(_) | Element::Address(_) => 1,
            Element::Data(data) => data.size(),
            Element::Table(entries) => entries.size(),
        }
    }

    /// The values directly inside this one, those in the stores of its entries included.
    pub fn parts(&self) -> impl Iterator<Item = &Element> {
        let fields = self.fields().into_iter().flat_map(|(_, fields)| fields);
        fields.chain(self.sides().flat_map(Stored::values))
    }

    /// `self ⊑ other`: part by part on data, and inclusion on tables, whose entries are compared
    /// by equality.
    pub fn below(&self, other: &Element, meter: &mut Meter<'_>) -> Result<bool, Exhausted> {
        if self == other {
            return Ok(true);
        }
        match (self, other) {
            (Element::Table(small), Element::Table(large)) => {
                meter.charge(small.len() as u64)?;
                Ok(small.iter().all(|entry| large.binary_search(entry).is_ok()))
            }
            (Element::Data(small), Element::Data(large)) if small.0 == large.0 => {
                deep(|| all_below(small.1.iter().zip(&large.1), meter))
            }
            _ => Ok(false),
        }
    }

    /// Every address that occurs in `roots`, at any depth, perhaps more than once.
    pub fn addresses<'a>(roots: impl IntoIterator<Item = &'a Element>) -> Vec<Address> {
        let mut pending: Vec<&Element> = roots.into_iter().collect();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(element) = pending.pop() {
            if let Element::Address(address) = element {
                found.push(*address);
            } else if seen.insert(element) {
                found.extend(element.sides().flat_map(|side| side.store.addresses()));
                pending.extend(element.parts());
            }
        }
        found
    }

    fn sides(&self) -> impl Iterator<Item = &Stored> {
        self.entries().into_iter().flatten().flat_map(|entry| [&entry.input, &entry.output])
    }
}

impl Store {
    /// The store of these cells. Where an address is given twice, the later counts.
    pub fn new(cells: impl IntoIterator<Item = (Address, Element)>) -> Store {
        let mut cells: Vec<(Address, Element)> = cells.into_iter().collect();
        cells.reverse();
        cells.sort_by_key(|(address, _)| *address);
        cells.dedup_by_key(|(address, _)| *address);
        let size = total(cells.iter().map(|(_, content)| content.size()));
        Store((!cells.is_empty()).then(|| share(cells, size)))
    }

    /// The cells, by ascending address.
    pub fn cells(&self) -> &[(Address, Element)] {
        self.0.as_ref().map_or(&[], |cells| cells)
    }

    /// The addresses, ascending.
    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        self.cells().iter().map(|(address, _)| *address)
    }

    /// Whether it has no cell.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// What a cell holds.
    pub fn get(&self, address: Address) -> Option<&Element> {
        let index = self.cells().binary_search_by_key(&address, |(own, _)| *own).ok()?;
        Some(&self.cells()[index].1)
    }

    /// `σ[μ]`: this store, with these cells changed or added.
    pub fn updated(&self, cells: &[(Address, Element)]) -> Store {
        match cells {
            [] => self.clone(),
            _ => Store::new(self.cells().iter().chain(cells).cloned()),
        }
    }

    /// `self ⊑ other`: they have the same addresses, and each cell is below.
    pub fn below(&self, other: &Store, meter: &mut Meter<'_>) -> Result<bool, Exhausted> {
        if self == other {
            return Ok(true);
        }
        let contents = self.cells().iter().zip(other.cells()).map(|(a, b)| (&a.1, &b.1));
        Ok(self.addresses().eq(other.addresses()) && all_below(contents, meter)?)
    }

    /// The number of nodes when written as a tree.
    pub fn size(&self) -> u64 {
        self.0.as_ref().map_or(0, Shared::size)
    }
}

impl Stored {
    /// The value, and then what each cell holds.
    pub fn values(&self) -> impl Iterator<Item = &Element> {
        [&self.value].into_iter().chain(self.store.cells().iter().map(|(_, content)| content))
    }

    /// ⊑ on both parts.
    pub fn below(&self, other: &Stored, meter: &mut Meter<'_>) -> Result<bool, Exhausted> {
        Ok(self.value.below(&other.value, meter)? && self.store.below(&other.store, meter)?)
    }
}

impl From<Element> for Stored {
    /// The value with the empty store.
    fn from(value: Element) -> Stored {
        Stored { value, store: Store::default() }
    }
}

fn all_below<'a>(
    pairs: impl Iterator<Item = (&'a Element, &'a Element)>,
    meter: &mut Meter<'_>,
) -> Result<bool, Exhausted> {
    for (small, large) in pairs {
        meter.charge(1)?;
        if !small.below(large, meter)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn share<T: Hash>(parts: T, size: u64) -> Shared<T> {
    let digest = Digest::of_hash(&parts);
    Shared::new(parts, (digest, size))
}

fn total(sizes: impl Iterator<Item = u64>) -> u64 {
    sizes.fold(1, u64::saturating_add)
}
