//! Constructors, which make all data: Booleans, tuples, lists, records, characters and strings.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use tabulam_syntax::{Digest, Name};

/// One case of a type. Cloning is cheap.
///
/// Two are equal when they have the same name and arity, and their families are equal. So two files
/// can each declare a type, and equal terms and values behave alike, under `<` too.
#[derive(Clone)]
pub struct Constructor {
    family: Family,
    index: u32,
}

/// All the constructors of one type.
#[derive(Clone)]
pub struct Family(Arc<Cases>);

/// What is known of the order of a [`Family`]'s values, and whether it has them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ranking {
    /// OCaml's order: constant constructors first, then as declared, then field by field.
    Declared,
    /// Declarations of the type disagree, so which of two unequal values comes first is unknown.
    Disputed,
    /// The type has other constructors too, in no known order, as that of exceptions has.
    Extensible,
}

struct Cases {
    /// Names and arities, as declared.
    cases: Box<[(Name, usize)]>,
    ranking: Ranking,
    identity_field: Option<usize>,
    digest: Digest,
}

impl Family {
    /// The family of these names and arities, in the order of their declaration.
    pub fn new<N: Into<Name>>(
        cases: impl IntoIterator<Item = (N, usize)>,
        ranking: Ranking,
    ) -> Family {
        let cases = cases.into_iter().map(|(name, arity)| (name.into(), arity)).collect();
        Family::with(cases, ranking, None)
    }

    /// A record type with a mutable field at `index`. Each record has a cell of its own there.
    pub fn mutable_record(
        name: impl Into<Name>,
        arity: usize,
        index: usize,
        ranking: Ranking,
    ) -> Family {
        assert!(index < arity, "the record has no such field");
        Family::with([(name.into(), arity)].into(), ranking, Some(index))
    }

    fn with(
        cases: Box<[(Name, usize)]>,
        ranking: Ranking,
        identity_field: Option<usize>,
    ) -> Family {
        let digest = Digest::of_hash((&cases, ranking, identity_field));
        Family(Arc::new(Cases { cases, ranking, identity_field, digest }))
    }

    /// The constructors, as declared.
    pub fn constructors(&self) -> impl ExactSizeIterator<Item = Constructor> + DoubleEndedIterator {
        (0..self.0.cases.len()).map(|index| self.constructor(index))
    }

    /// The constructor at this place in the declaration.
    pub fn constructor(&self, index: usize) -> Constructor {
        assert!(index < self.0.cases.len(), "the family has no such constructor");
        Constructor { family: self.clone(), index: index as u32 }
    }

    /// The constructor with this name.
    pub fn find(&self, name: &str) -> Option<Constructor> {
        self.0.cases.iter().position(|(own, _)| own == name).map(|index| self.constructor(index))
    }

    /// What is known of its order.
    pub fn ranking(&self) -> Ranking {
        self.0.ranking
    }

    /// Covers the cases, their order and the ranking.
    pub fn digest(&self) -> &Digest {
        &self.0.digest
    }

    /// Whether values made by the two can be ordered: both are declared, and in the same order.
    pub fn orders_like(&self, other: &Family) -> bool {
        self.ranking() == Ranking::Declared && self == other
    }

    fn identity(&self) -> Option<&Digest> {
        (self.ranking() != Ranking::Extensible).then_some(self.digest())
    }
}

/// A family that is made once.
macro_rules! built_in {
    ($($case:expr),+) => {{
        static FAMILY: LazyLock<Family> =
            LazyLock::new(|| Family::new([$($case),+], Ranking::Declared));
        &*FAMILY
    }};
}

impl Constructor {
    /// `()`
    pub fn unit() -> Constructor {
        built_in![("()", 0)].constructor(0)
    }

    /// `false` or `true`
    pub fn boolean(truth: bool) -> Constructor {
        built_in![("false", 0), ("true", 0)].constructor(usize::from(truth))
    }

    /// The tuple with this many fields, named `,`. With none it is `()`.
    pub fn tuple(arity: usize) -> Constructor {
        match arity {
            0 => Constructor::unit(),
            2 => built_in![(",", 2)].constructor(0),
            3 => built_in![(",", 3)].constructor(0),
            _ => Family::new([(",", arity)], Ranking::Declared).constructor(0),
        }
    }

    /// `[]`
    pub fn nil() -> Constructor {
        built_in![("[]", 0), ("::", 2)].constructor(0)
    }

    /// `head :: tail`
    pub fn cons() -> Constructor {
        Constructor { index: 1, ..Constructor::nil() }
    }

    /// `None`
    pub fn none() -> Constructor {
        built_in![("None", 0), ("Some", 1)].constructor(0)
    }

    /// `Some value`
    pub fn some() -> Constructor {
        Constructor { index: 1, ..Constructor::none() }
    }

    /// A character, around its code.
    pub fn character() -> Constructor {
        built_in![("char", 1)].constructor(0)
    }

    /// A string, around the list of its characters.
    pub fn string() -> Constructor {
        built_in![("string", 1)].constructor(0)
    }

    /// An exception.
    pub fn exception(name: impl Into<Name>, arity: usize) -> Constructor {
        Family::new([(name, arity)], Ranking::Extensible).constructor(0)
    }

    /// The name.
    pub fn name(&self) -> &Name {
        &self.case().0
    }

    /// The number of fields.
    pub fn arity(&self) -> usize {
        self.case().1
    }

    /// All the constructors of its type.
    pub fn family(&self) -> &Family {
        &self.family
    }

    /// Its place in the declaration.
    pub fn index(&self) -> usize {
        self.index as usize
    }

    /// Sorts the constructors of one family in OCaml's order.
    pub fn rank(&self) -> u64 {
        u64::from(self.arity() > 0) << 32 | u64::from(self.index)
    }

    /// Which comes first, if that is agreed. When it is not agreed for a constructor and itself,
    /// neither is the order of two of its values that differ in a field.
    pub fn order(&self, other: &Constructor) -> Option<Ordering> {
        self.family.orders_like(&other.family).then(|| self.rank().cmp(&other.rank()))
    }

    /// The truth that it stands for, if it is a Boolean.
    pub fn truth(&self) -> Option<bool> {
        [false, true].into_iter().find(|truth| *self == Constructor::boolean(*truth))
    }

    /// For a [mutable record](Family::mutable_record), the field whose cell decides `==`.
    pub fn identity_field(&self) -> Option<usize> {
        self.family.0.identity_field
    }

    /// Whether it makes a tuple.
    pub fn is_tuple(&self) -> bool {
        self.name() == ","
    }

    fn case(&self) -> &(Name, usize) {
        &self.family.0.cases[self.index()]
    }
}

impl PartialEq for Constructor {
    fn eq(&self, other: &Constructor) -> bool {
        if Arc::ptr_eq(&self.family.0, &other.family.0) {
            return self.index == other.index;
        }
        self.case() == other.case() && self.family == other.family
    }
}

impl Eq for Constructor {}

impl Hash for Constructor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.case().hash(state);
    }
}

/// This order only fixes how things are listed. That of the semantics is [`Constructor::order`].
impl Ord for Constructor {
    fn cmp(&self, other: &Constructor) -> Ordering {
        let key = |own: &Constructor| (own.arity(), own.name().clone(), *own.family.digest());
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Constructor {
    fn partial_cmp(&self, other: &Constructor) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Constructor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Families are equal when they have the same cases in the same order, and the same ranking. All
/// exceptions are of one family.
impl PartialEq for Family {
    fn eq(&self, other: &Family) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Family {}

impl Hash for Family {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Debug for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.constructors()).finish()
    }
}
