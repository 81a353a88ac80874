//! Numbers the constructors that a machine meets. Those of one family get consecutive numbers.

use std::cmp::Ordering;
use std::ops::Index;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::{Constructor, Ranking};
use tabulam_syntax::Digest;

use crate::word::Head;

pub(crate) struct Constructors {
    /// Each constructor, and whether all its declarations so far agree on an order.
    all: IndexMap<Constructor, bool, FxBuildHasher>,
    /// The heads of each declaration, in its own order.
    declarations: FxHashMap<Digest, Box<[Head]>>,
}

impl Constructors {
    pub(crate) fn new() -> Constructors {
        let (all, declarations) = Default::default();
        let mut constructors = Constructors { all, declarations };
        let known = [Constructor::boolean(false), Constructor::boolean(true), Constructor::unit()];
        let heads = known.map(|constructor| constructors.head(&constructor));
        assert_eq!(heads, [Head::FALSE, Head::TRUE, Head::UNIT].map(Some));
        constructors
    }

    /// `None` if there are more constructors, or fields, than a word can count.
    pub(crate) fn head(&mut self, constructor: &Constructor) -> Option<Head> {
        let family = constructor.family();
        if let Some(heads) = self.declarations.get(family.digest()) {
            return Some(heads[constructor.index()]);
        }
        let number = |member: Constructor| {
            let arity = Some(member.arity()).filter(|arity| *arity < Head::MAX_ARITY)?;
            let entry = self.all.entry(member);
            let id = entry.index().try_into().ok()?;
            entry
                .and_modify(|agreed| *agreed = false)
                .or_insert(family.ranking() == Ranking::Declared);
            Some(Head::new(id, arity))
        };
        let heads = family.constructors().map(number).collect::<Option<_>>()?;
        Some(self.declarations.entry(*family.digest()).or_insert(heads)[constructor.index()])
    }

    /// Whether the values of this constructor's type have an agreed order.
    pub(crate) fn is_ordered(&self, head: Head) -> bool {
        self.all[usize::from(head.id())]
    }

    /// How two different constructors compare, unless they are of different types.
    pub(crate) fn compare(&self, left: Head, right: Head) -> Option<Ordering> {
        let (own, other) = (&self[left], &self[right]);
        (own.family() == other.family())
            .then(|| (own.rank(), left.id()).cmp(&(other.rank(), right.id())))
    }
}

impl Index<Head> for Constructors {
    type Output = Constructor;

    fn index(&self, head: Head) -> &Constructor {
        self.all.get_index(head.id().into()).expect("every head comes from here").0
    }
}
