//! Terms prepared for the search, and their environments.
//!
//! An environment holds just the variables that its term uses. So two computations that differ only
//! in what they ignore are one goal.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use tabulam_syntax::{Kind, Name, Site, Term, deep};

use super::{Rt, bytes_for, bytes_for_indexed};
use crate::{Exhausted, Meter};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeId(u32);

/// A term with a value for each of its free variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Suspended {
    pub(crate) node: NodeId,
    env: u32,
}

#[derive(Default)]
pub(crate) struct Code {
    nodes: Vec<Node>,
    by_address: FxHashMap<usize, NodeId>,
    envs: IndexSet<Env, FxBuildHasher>,
    /// The total length of all environments and lists of variables.
    cells: u64,
}

/// The values of a node's free variables, in the order of [`Node::free`].
type Env = SmallVec<[Rt; 4]>;

struct Node {
    term: Term,
    /// The indices of its free variables, ascending.
    free: SmallVec<[u32; 4]>,
    children: SmallVec<[NodeId; 4]>,
    /// The definition that it is part of.
    owner: Option<Name>,
}

impl Code {
    /// `term` in `env`, which lists the outermost variable first.
    pub(super) fn root(
        &mut self,
        term: &Term,
        env: &[Rt],
        meter: &mut Meter<'_>,
    ) -> Result<Suspended, Exhausted> {
        let node = self.prepare(term, None, meter)?;
        let values =
            self.node(node).free.iter().map(|index| env[env.len() - 1 - *index as usize]).collect();
        Ok(self.suspend(node, values))
    }

    /// The closed term of a definition, which is prepared only when it is reached.
    pub(super) fn definition(
        &mut self,
        name: &Name,
        body: &Term,
        meter: &mut Meter<'_>,
    ) -> Result<Suspended, Exhausted> {
        let node = self.prepare(body, Some(name), meter)?;
        Ok(self.suspend(node, Env::new()))
    }

    pub(crate) fn term(&self, node: NodeId) -> &Term {
        &self.node(node).term
    }

    pub(super) fn site(&self, node: NodeId) -> Option<Site> {
        let node = self.node(node);
        node.term.origin().map(|origin| Site::within(node.owner.as_ref(), origin))
    }

    /// Each free variable's index and value.
    pub(crate) fn bindings(&self, at: Suspended) -> impl Iterator<Item = (u32, Rt)> {
        self.node(at.node).free.iter().copied().zip(self.envs[at.env as usize].iter().copied())
    }

    /// The value of a term that is a variable.
    pub(crate) fn variable(&self, at: Suspended) -> Rt {
        self.envs[at.env as usize][0]
    }

    pub(crate) fn child_node(&self, node: NodeId, index: usize) -> NodeId {
        self.node(node).children[index]
    }

    /// A subterm of a form that binds nothing.
    pub(super) fn child(&mut self, at: Suspended, index: usize) -> Suspended {
        self.narrow(at, index, None)
    }

    /// The body of a binder, with its variable bound to `value`.
    pub(super) fn body(&mut self, at: Suspended, value: Rt) -> Suspended {
        self.narrow(at, 0, Some(value))
    }

    pub(super) fn bytes(&self) -> u64 {
        bytes_for_indexed::<Node>(self.nodes.capacity())
            + bytes_for_indexed::<Env>(self.envs.capacity())
            + bytes_for::<Rt>(self.cells as usize)
    }

    fn narrow(&mut self, at: Suspended, index: usize, bound: Option<Rt>) -> Suspended {
        let (parent, env) = (self.node(at.node), &self.envs[at.env as usize]);
        let child = parent.children[index];
        let mut outer = parent.free.iter().zip(env);
        let mut find = |wanted: u32| {
            *outer.find(|(index, _)| **index == wanted).expect("free in the parent too").1
        };
        let values = self.node(child).free.iter().map(|&index| match bound {
            Some(value) if index == 0 => value,
            Some(_) => find(index - 1),
            None => find(index),
        });
        self.suspend(child, values.collect())
    }

    /// A term with these values for its free variables, in the order of [`Code::bindings`].
    pub(super) fn suspend(&mut self, node: NodeId, values: Env) -> Suspended {
        let length = values.len() as u64;
        let (env, new) = self.envs.insert_full(values);
        self.cells += if new { length } else { 0 };
        Suspended { node, env: env as u32 }
    }

    fn node(&self, node: NodeId) -> &Node {
        &self.nodes[node.0 as usize]
    }

    fn prepare(
        &mut self,
        term: &Term,
        owner: Option<&Name>,
        meter: &mut Meter<'_>,
    ) -> Result<NodeId, Exhausted> {
        if let Some(node) = self.by_address.get(&term.address()) {
            return Ok(*node);
        }
        let children: SmallVec<[NodeId; 4]> = deep(|| {
            term.kind()
                .children()
                .map(|child| self.prepare(child, owner, meter))
                .collect::<Result<_, _>>()
        })?;
        let inner = children.iter().flat_map(|child| &self.node(*child).free);
        let mut free: SmallVec<[u32; 4]> =
            inner.filter_map(|index| index.checked_sub(term.kind().binders())).collect();
        if let Kind::Var(index) = term.kind() {
            free.push(*index);
        }
        free.sort();
        free.dedup();
        self.cells += free.len() as u64;
        meter.charge(free.len() as u64 / 16)?;
        meter.hold(self.bytes())?;
        let node = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node { term: term.clone(), free, children, owner: owner.cloned() });
        self.by_address.insert(term.address(), node);
        Ok(node)
    }
}
