//! Numbers the constructors that a machine meets. Those of one family get consecutive numbers.

use std::cmp::Ordering;
use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tabulam_core::{Constructor, Ranking};
use tabulam_syntax::Digest;

use crate::word::Head;

pub(crate) struct Constructors {
    all: IndexSet<Constructor, FxBuildHasher>,
    standings: Vec<Standing>,
    /// The heads of each family.
    families: FxHashMap<Digest, Box<[Head]>>,
}

/// What a comparison needs to know of a constructor.
#[derive(Clone, Copy)]
struct Standing {
    /// The same for all the constructors of one type, and for no others.
    family: u16,
    /// Whether its values have an agreed order.
    is_ordered: bool,
}

/// The [`Standing::family`] of the exceptions. The Booleans have 0, so no other type has this.
const EXTENSIBLE: u16 = 1;

impl Constructors {
    pub(crate) fn new() -> Constructors {
        let (all, standings, families) = Default::default();
        let mut constructors = Constructors { all, standings, families };
        let known = [Constructor::boolean(false), Constructor::boolean(true), Constructor::unit()];
        let heads = known.map(|constructor| constructors.head(&constructor));
        assert_eq!(heads, [Head::FALSE, Head::TRUE, Head::UNIT].map(Some));
        constructors
    }

    /// `None` if there are more constructors, or fields, than a word can count.
    pub(crate) fn head(&mut self, constructor: &Constructor) -> Option<Head> {
        let family = constructor.family();
        if let Some(heads) = self.families.get(family.digest()) {
            return Some(heads[constructor.index()]);
        }
        let first = u16::try_from(self.all.len()).ok()?;
        let standing = match family.ranking() {
            Ranking::Extensible => Standing { family: EXTENSIBLE, is_ordered: false },
            ranking => Standing { family: first, is_ordered: ranking == Ranking::Declared },
        };
        let number = |member: Constructor| {
            let arity = Some(member.arity()).filter(|arity| *arity < Head::MAX_ARITY)?;
            let (id, is_new) = self.all.insert_full(member);
            self.standings.extend(is_new.then_some(standing));
            Some(Head::new(id.try_into().ok()?, arity))
        };
        let heads = family.constructors().map(number).collect::<Option<_>>()?;
        Some(self.families.entry(*family.digest()).or_insert(heads)[constructor.index()])
    }

    /// Whether the values of this constructor's type have an agreed order.
    #[inline]
    pub(crate) fn is_ordered(&self, head: Head) -> bool {
        self.standings[usize::from(head.id())].is_ordered
    }

    /// How two constructors compare, unless they are of different types.
    #[inline]
    pub(crate) fn compare(&self, left: Head, right: Head) -> Option<Ordering> {
        let family = |head: Head| self.standings[usize::from(head.id())].family;
        let rank = |head: Head| (head.arity() > 0, head.id());
        (family(left) == family(right)).then(|| rank(left).cmp(&rank(right)))
    }
}

impl Index<Head> for Constructors {
    type Output = Constructor;

    fn index(&self, head: Head) -> &Constructor {
        &self.all[usize::from(head.id())]
    }
}
