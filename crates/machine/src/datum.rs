//! Results as trees, which outlive the machine. Sharing is kept, and nothing here recurses without
//! bound on the native stack.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use tabulam_core::{Constructor, Term, Value};
use tabulam_syntax::{Int, deep, excerpt};

/// A result, with the cells that it reaches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Snapshot {
    /// The result.
    pub root: Datum,
    /// The content of each cell. They are numbered as they are met, so equal shapes are equal.
    pub cells: Vec<Datum>,
}

/// A value, as far as it can be seen without applying it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    /// An integer.
    Num(Int),
    /// A constructor with its fields.
    Data(Data),
    /// The cell with this index in [`Snapshot::cells`].
    Cell(usize),
    /// Some closure.
    Function,
    /// Some sealed body.
    Sealed,
    /// A table or `abs` that came from the environment or the claim.
    Given(Value),
}

/// A constructor with its fields. Cloning and hashing are cheap.
#[derive(Clone)]
pub struct Data(Arc<Node>);

struct Node {
    constructor: Constructor,
    fields: Box<[Datum]>,
    hash: u64,
}

impl Datum {
    /// The term that gives it, if it is made of numbers and constructors alone.
    pub fn to_term(&self) -> Option<Term> {
        self.term(&mut FxHashMap::default())
    }

    fn term(&self, done: &mut FxHashMap<*const Node, Term>) -> Option<Term> {
        let data = match self {
            Datum::Num(number) => return Some(Term::num(number.clone())),
            Datum::Data(data) => data,
            Datum::Cell(_) | Datum::Function | Datum::Sealed | Datum::Given(_) => return None,
        };
        if let Some(term) = done.get(&Arc::as_ptr(&data.0)) {
            return Some(term.clone());
        }
        let fields = data.fields().iter().map(|field| deep(|| field.term(done)));
        let term = Term::construct(data.constructor().clone(), fields.collect::<Option<Vec<_>>>()?);
        if data.is_shared() {
            done.insert(Arc::as_ptr(&data.0), term.clone());
        }
        Some(term)
    }
}

impl Data {
    /// A constructor with as many fields as its arity.
    pub fn new(constructor: Constructor, fields: Box<[Datum]>) -> Data {
        let mut hasher = FxHasher::default();
        (&constructor, &fields).hash(&mut hasher);
        Data(Arc::new(Node { constructor, fields, hash: hasher.finish() }))
    }

    /// The constructor.
    pub fn constructor(&self) -> &Constructor {
        &self.0.constructor
    }

    /// The fields.
    pub fn fields(&self) -> &[Datum] {
        &self.0.fields
    }

    /// The memory that it takes, without what its fields point to.
    pub(crate) fn bytes(&self) -> usize {
        2 * size_of::<usize>() + size_of::<Node>() + size_of_val(self.fields())
    }

    fn is_shared(&self) -> bool {
        !self.fields().is_empty() && Arc::strong_count(&self.0) > 1
    }
}

impl PartialEq for Data {
    fn eq(&self, other: &Data) -> bool {
        let (mut next, mut pending, mut seen) = (Some((self, other)), vec![], FxHashSet::default());
        while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
            if a.0.hash != b.0.hash || a.constructor() != b.constructor() {
                return false;
            }
            // A difference ends the whole comparison, so a pair met again needs no second look.
            let addresses = (Arc::as_ptr(&a.0), Arc::as_ptr(&b.0));
            if addresses.0 == addresses.1 || (a.is_shared() && !seen.insert(addresses)) {
                continue;
            }
            for pair in a.fields().iter().zip(b.fields()) {
                match pair {
                    (Datum::Data(a), Datum::Data(b)) => pending.extend(next.replace((a, b))),
                    (a, b) if a != b => return false,
                    _ => {}
                }
            }
        }
        true
    }
}

impl Eq for Data {}

impl Hash for Data {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn write(data: &Data, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "({:?}", data.constructor())?;
            for field in data.fields() {
                f.write_str(" ")?;
                match field {
                    Datum::Data(data) => deep(|| write(data, f))?,
                    other => write!(f, "{other:?}")?,
                }
            }
            f.write_str(")")
        }
        f.write_str(&excerpt(fmt::from_fn(|f| write(self, f)), 4096))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let (mut next, mut pending) = (Some(std::mem::take(&mut self.fields)), Vec::new());
        while let Some(fields) = next.take().or_else(|| pending.pop()) {
            for field in fields {
                if let Datum::Data(Data(node)) = field
                    && let Some(mut node) = Arc::into_inner(node)
                    && !node.fields.is_empty()
                {
                    pending.extend(next.replace(std::mem::take(&mut node.fields)));
                }
            }
        }
    }
}
