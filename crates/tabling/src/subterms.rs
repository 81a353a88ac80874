//! Terms prepared for the search, and their environments.
//!
//! An environment holds just the variables that its term uses. So two computations that differ only
//! in what they ignore are one goal.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use tabulam_core::{Exhausted, Meter, Term};
use tabulam_syntax::{Name, Site, deep};

use crate::{bytes_for, bytes_for_indexed};

/// A core term, or a language's own term beside the core term that it lowers to form for form.
pub trait Searchable: Clone {
    /// The core term, which knows its free variables.
    fn core(&self) -> &Term;
    /// The direct subterms.
    fn children(&self) -> impl Iterator<Item = Self>;
    /// The same for subterms that are shared.
    fn address(&self) -> usize;
}

impl Searchable for Term {
    fn core(&self) -> &Term {
        self
    }

    fn children(&self) -> impl Iterator<Item = Term> {
        self.kind().children().map(|child| child.term.clone())
    }

    fn address(&self) -> usize {
        Term::address(self)
    }
}

/// A prepared term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SubtermId(u32);

/// A term with a value for each of its free variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Suspended {
    /// The term.
    pub node: SubtermId,
    env: u32,
}

/// The terms `T` of one search, and their environments of values `V`.
pub struct Subterms<T, V> {
    nodes: Vec<Prepared<T>>,
    by_address: FxHashMap<usize, SubtermId>,
    envs: IndexSet<EnvValues<V>, FxBuildHasher>,
    /// The total length of all environments and lists of variables.
    total_length: usize,
}

/// The values of a term's free variables, by ascending index.
type EnvValues<V> = SmallVec<[V; 4]>;

struct Prepared<T> {
    term: T,
    children: SmallVec<[SubtermId; 4]>,
    /// The definition that it is part of.
    owner: Option<Name>,
}

impl<T, V> Default for Subterms<T, V> {
    fn default() -> Self {
        let (nodes, by_address, envs) = Default::default();
        Subterms { nodes, by_address, envs, total_length: 0 }
    }
}

impl<T: Searchable, V: Copy + Eq + Hash> Subterms<T, V> {
    /// `term` in `env`, which lists the outermost variable first. `owner` names the definition
    /// whose body it is, which need not be prepared until it is reached.
    pub fn enter(
        &mut self,
        term: T,
        env: &[V],
        owner: Option<&Name>,
        meter: &mut Meter<'_>,
    ) -> Result<Suspended, Exhausted> {
        let node = self.prepare(term, owner, meter)?;
        let values = self.free(node).iter().map(|index| env[env.len() - 1 - *index as usize]);
        Ok(self.suspend(node, values.collect()))
    }

    /// The term.
    pub fn term(&self, node: SubtermId) -> &T {
        &self.node(node).term
    }

    /// Where the term is written.
    pub fn site(&self, node: SubtermId) -> Option<Site> {
        let Prepared { term, owner, .. } = self.node(node);
        term.core().origin().map(|origin| Site::within(owner.as_ref(), origin))
    }

    /// The values of the free variables, by ascending index.
    pub fn values(&self, at: Suspended) -> &[V] {
        &self.envs[at.env as usize]
    }

    /// Each free variable's index and value.
    pub fn bindings(&self, at: Suspended) -> impl Iterator<Item = (u32, V)> {
        self.free(at.node).iter().copied().zip(self.values(at).iter().copied())
    }

    /// The value of a term that is a variable.
    pub fn variable(&self, at: Suspended) -> V {
        self.values(at)[0]
    }

    /// A subterm, without its environment.
    pub fn child_node(&self, node: SubtermId, index: usize) -> SubtermId {
        self.node(node).children[index]
    }

    /// A subterm in which the term binds nothing.
    pub fn child(&mut self, at: Suspended, index: usize) -> Suspended {
        self.child_under(at, index, &[])
    }

    /// A subterm, with values for the variables that the term binds in it. The last is variable 0.
    pub fn child_under(&mut self, at: Suspended, index: usize, bound: &[V]) -> Suspended {
        let child = self.child_node(at.node, index);
        let mut around = self.bindings(at);
        let value = |&index: &u32| match index.checked_sub(bound.len() as u32) {
            None => bound[bound.len() - 1 - index as usize],
            Some(outer) => around.find(|(own, _)| *own == outer).expect("free in the parent too").1,
        };
        let values = self.free(child).iter().map(value).collect();
        drop(around);
        self.suspend(child, values)
    }

    /// The same term with other values, in the order of [`Subterms::values`].
    pub fn with_values(&mut self, at: Suspended, values: impl IntoIterator<Item = V>) -> Suspended {
        self.suspend(at.node, values.into_iter().collect())
    }

    /// The memory that the terms and environments hold.
    pub fn bytes(&self) -> u64 {
        bytes_for_indexed::<Prepared<T>>(self.nodes.capacity())
            + bytes_for_indexed::<EnvValues<V>>(self.envs.capacity())
            + bytes_for::<V>(self.total_length)
    }

    fn suspend(&mut self, node: SubtermId, values: EnvValues<V>) -> Suspended {
        let length = values.len();
        let (env, new) = self.envs.insert_full(values);
        self.total_length += if new { length } else { 0 };
        Suspended { node, env: env as u32 }
    }

    fn node(&self, node: SubtermId) -> &Prepared<T> {
        &self.nodes[node.0 as usize]
    }

    fn free(&self, node: SubtermId) -> &[u32] {
        self.term(node).core().free()
    }

    fn prepare(
        &mut self,
        term: T,
        owner: Option<&Name>,
        meter: &mut Meter<'_>,
    ) -> Result<SubtermId, Exhausted> {
        if let Some(node) = self.by_address.get(&term.address()) {
            return Ok(*node);
        }
        let children = deep(|| {
            term.children().map(|child| self.prepare(child, owner, meter)).collect::<Result<_, _>>()
        })?;
        self.total_length += term.core().free_within(meter)?.len();
        meter.hold(self.bytes())?;
        let node = SubtermId(self.nodes.len() as u32);
        self.by_address.insert(term.address(), node);
        self.nodes.push(Prepared { term, children, owner: owner.cloned() });
        Ok(node)
    }
}
