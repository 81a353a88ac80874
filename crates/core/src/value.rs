//! The finite values of all the models, and the order ⊑.

mod literal;
mod print;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use tabulam_syntax::{Digest, Int, Model, deep};

pub use print::{Notation, ValueNames};

/// A finite value. Cloning is cheap, and `==` is one comparison however large the value is.
///
/// The derived order only fixes how members are listed. The order of the semantics is [`Value::below`].
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    /// An integer.
    Num(Int),
    /// A table of Siek's model: its entries, sorted and distinct.
    Table(Shared<Vec<Entry>>),
    /// A function of Plotkin's model (two sets) or of Engeler's (a set and a value).
    Pair(Shared<Entry>),
    /// A finite set in Plotkin's or Engeler's model: its members, sorted and distinct.
    Set(Shared<Vec<Value>>),
    /// `abs(v)` or `abs(none)`: the result of a sealed body, if it has one.
    Abs(Shared<Option<Value>>),
    /// The result of misusing a value, in a [`Dialect`](crate::Dialect) where that has a result.
    Wrong,
}

/// An input with an output.
pub type Entry = (Value, Value);

/// One move into a value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Descent {
    /// Into the output of this entry, by applying the term to its input.
    Entry(Value, Value),
    /// Into the `v` of `abs(v)`, by opening the term.
    Open,
}

/// The parts of a compound [`Value`], with a digest that identifies them.
///
/// The tables that recursion needs are exponential as trees and small as graphs, so nothing may
/// walk them just to compare or hash them.
pub struct Shared<T>(Arc<Node<T>>);

struct Node<T> {
    /// `None` only while being dropped.
    parts: Option<T>,
    digest: Digest,
    size: u64,
}

impl Value {
    /// An integer.
    pub fn num(number: impl Into<Int>) -> Value {
        Value::Num(number.into())
    }

    /// The table with these entries.
    pub fn table(entries: impl IntoIterator<Item = Entry>) -> Value {
        let entries = sorted(entries);
        let summary = summarize(entries.iter().flat_map(|(input, output)| [input, output]));
        Value::Table(Shared::new(entries, summary))
    }

    /// `(input, output)`
    pub fn pair(input: Value, output: Value) -> Value {
        let summary = summarize([&input, &output]);
        Value::Pair(Shared::new((input, output), summary))
    }

    /// The set with these members.
    pub fn set(members: impl IntoIterator<Item = Value>) -> Value {
        let members = sorted(members);
        let summary = summarize(&members);
        Value::Set(Shared::new(members, summary))
    }

    /// `abs(v)`, or `abs(none)`.
    pub fn abs(body: Option<Value>) -> Value {
        let summary = summarize(&body);
        Value::Abs(Shared::new(body, summary))
    }

    /// The table with the entries of all of `tables`.
    pub fn union<'a>(tables: impl IntoIterator<Item = &'a Value>) -> Value {
        Value::table(tables.into_iter().filter_map(Value::entries).flatten().cloned())
    }

    /// The integer, if the value is one.
    pub fn number(&self) -> Option<&Int> {
        if let Value::Num(number) = self { Some(number) } else { None }
    }

    /// The entries of a table.
    pub fn entries(&self) -> Option<&[Entry]> {
        if let Value::Table(entries) = self { Some(entries) } else { None }
    }

    /// The members of a set.
    pub fn members(&self) -> Option<&[Value]> {
        if let Value::Set(members) = self { Some(members) } else { None }
    }

    /// `self ⊑ other`. On tables it is inclusion, with entries compared by equality.
    pub fn below(&self, other: &Value) -> bool {
        let (mut small, mut large) = (self, other);
        loop {
            match (small, large) {
                _ if small == large => return true,
                (Value::Table(small), Value::Table(large)) => {
                    return small.iter().all(|entry| large.binary_search(entry).is_ok());
                }
                (Value::Abs(a), Value::Abs(b)) => match (&**a, &**b) {
                    (Some(a), Some(b)) => (small, large) = (a, b),
                    _ => return false,
                },
                _ => return false,
            }
        }
    }

    /// The values directly inside this one.
    pub fn parts(&self) -> impl Iterator<Item = &Value> {
        let (entries, others): (&[Entry], &[Value]) = match self {
            Value::Num(_) | Value::Wrong => (&[], &[]),
            Value::Table(entries) => (entries, &[]),
            Value::Pair(pair) => (std::slice::from_ref(&**pair), &[]),
            Value::Set(members) => (&[], members),
            Value::Abs(body) => (&[], body.as_slice()),
        };
        entries.iter().flat_map(|(input, output)| [input, output]).chain(others)
    }

    /// The number of nodes when written as a tree, up to `u64::MAX`.
    pub fn size(&self) -> u64 {
        match self {
            Value::Num(_) | Value::Wrong => 1,
            Value::Table(Shared(node)) => node.size,
            Value::Pair(Shared(node)) => node.size,
            Value::Set(Shared(node)) => node.size,
            Value::Abs(Shared(node)) => node.size,
        }
    }

    /// The value of `model` that says "this is a function" and nothing more, if there is one.
    pub fn least_function(model: Model) -> Option<Value> {
        match model {
            Model::Siek => Some(Value::table([])),
            Model::Plotkin => Some(Value::pair(Value::set([]), Value::set([]))),
            Model::Engeler => None,
        }
    }

    /// The fewest values of `model` that say "`input` gives each of `outputs`". By name, the input
    /// is a set.
    pub fn mapping(model: Model, input: &Value, outputs: Vec<Value>) -> Vec<Value> {
        let entries = |outputs: Vec<Value>| outputs.into_iter().map(|own| (input.clone(), own));
        match model {
            Model::Siek => vec![Value::table(entries(outputs))],
            Model::Plotkin => vec![Value::pair(input.clone(), Value::set(outputs))],
            Model::Engeler => {
                entries(outputs).map(|(input, own)| Value::pair(input, own)).collect()
            }
        }
    }
}

/// The entries of a table whose input may be below this number, or else below something that is no
/// number. Entries are sorted, with numbers first, so these are one run of them.
pub fn candidates<'a>(entries: &'a [Entry], number: Option<&Int>) -> &'a [Entry] {
    let inputs_while = |keep: &dyn Fn(&Int) -> bool| {
        entries.partition_point(|(input, _)| input.number().is_some_and(keep))
    };
    match number {
        Some(number) => {
            &entries[inputs_while(&|input| input < number)..inputs_while(&|input| input <= number)]
        }
        None => &entries[inputs_while(&|_| true)..],
    }
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items.dedup();
    items.shrink_to_fit();
    items
}

/// The digest and tree size of a value with these parts. Each part is encoded without ambiguity.
fn summarize<'a>(parts: impl IntoIterator<Item = &'a Value>) -> (Digest, u64) {
    let (mut bytes, mut size) = (Vec::new(), 1u64);
    for part in parts {
        size = size.saturating_add(part.size());
        let mut put = |tag: u8, content: &[u8]| {
            bytes.push(tag);
            bytes.extend_from_slice(content);
        };
        match part {
            Value::Num(number) => match i64::try_from(number) {
                Ok(small) => put(0, &small.to_le_bytes()),
                Err(_) => put(1, Digest::of(&number.to_le_bytes()).as_bytes()),
            },
            Value::Table(Shared(node)) => put(2, node.digest.as_bytes()),
            Value::Pair(Shared(node)) => put(3, node.digest.as_bytes()),
            Value::Set(Shared(node)) => put(4, node.digest.as_bytes()),
            Value::Abs(Shared(node)) => put(5, node.digest.as_bytes()),
            Value::Wrong => put(6, &[]),
        }
    }
    (Digest::of(&bytes), size)
}

impl<T> Shared<T> {
    pub(crate) fn new(parts: T, (digest, size): (Digest, u64)) -> Shared<T> {
        Shared(Arc::new(Node { parts: Some(parts), digest, size }))
    }

    pub(crate) fn size(&self) -> u64 {
        self.0.size
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.parts.as_ref().expect("the parts are taken only when the node is dropped")
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Shared<T> {
        Shared(Arc::clone(&self.0))
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Shared<T>) -> bool {
        self.0.digest == other.0.digest
    }
}

impl<T> Eq for Shared<T> {}

impl<T> Hash for Shared<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.digest.hash(state);
    }
}

impl<T: Ord> Ord for Shared<T> {
    /// Small values go by their parts, so that they list as a reader expects. Large ones go by
    /// size and digest, so that no comparison is deep.
    fn cmp(&self, other: &Shared<T>) -> Ordering {
        const SMALL: u64 = 64;
        let (a, b) = (&self.0, &other.0);
        if a.size.max(b.size) <= SMALL && a.digest != b.digest {
            a.parts.cmp(&b.parts)
        } else {
            (a.size, &a.digest).cmp(&(b.size, &b.digest))
        }
    }
}

impl<T: Ord> PartialOrd for Shared<T> {
    fn partial_cmp(&self, other: &Shared<T>) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Drop for Node<T> {
    fn drop(&mut self) {
        deep(|| self.parts = None);
    }
}
