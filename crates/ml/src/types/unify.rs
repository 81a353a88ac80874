//! Types while they are inferred: a graph with union-find, and Rémy's levels for generalizing.
//!
//! Every walk visits a shared node once. When the allowance of work ends, walks do nothing more and
//! [`Types::is_exhausted`] says so, so inference needs no second way out.

mod transfer;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use tabulam_syntax::{Digest, Name, deep};

use super::{Head, WeakId};

/// The most nodes that an item may make besides a few for each node of its syntax, and the most
/// that it may export in one type.
pub(crate) const MAX_TYPE_NODES: usize = 200_000;

/// The level of a variable that stands for any type. Level 0 is that of weak variables.
const GENERIC: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty(u32);

pub(crate) type Children = SmallVec<[Ty; 2]>;

#[derive(Clone)]
enum Node {
    Var { level: u32, name: Option<Name>, weak: Option<WeakId> },
    Link(Ty),
    Apply(Head, Children),
}

/// Why two types cannot be made equal.
pub(crate) enum Clash {
    /// These parts differ.
    Parts(Ty, Ty),
    /// A type would have to contain itself.
    Cycle,
    /// A weak variable would have to stand for every type.
    Weak,
}

pub(crate) struct Types {
    nodes: Vec<Node>,
    level: u32,
    weak: IndexMap<WeakId, Ty>,
    /// The next weak variable to be made.
    next_weak: WeakId,
    most_nodes: usize,
    work_left: usize,
}

impl Types {
    /// Room for typing an item of `size` nodes. Its new weak variables are named after `seed`.
    pub(crate) fn new(size: usize, seed: Digest) -> Types {
        let most_nodes = MAX_TYPE_NODES + 32 * size;
        let (nodes, weak) = Default::default();
        Types {
            nodes,
            level: 0,
            weak,
            next_weak: (seed, 0),
            most_nodes,
            work_left: 16 * most_nodes,
        }
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.work_left == 0 || self.nodes.len() > self.most_nodes
    }

    /// Pays for one step, if that is still possible.
    fn step(&mut self) -> bool {
        self.work_left = self.work_left.saturating_sub(1);
        !self.is_exhausted()
    }

    fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        Ty(self.nodes.len() as u32 - 1)
    }

    pub(crate) fn fresh(&mut self) -> Ty {
        self.add(Node::Var { level: self.level, name: None, weak: None })
    }

    /// A variable that the user wrote. As in OCaml, only the item as a whole generalizes it.
    pub(crate) fn named(&mut self, name: Name) -> Ty {
        self.add(Node::Var { level: 1, name: Some(name), weak: None })
    }

    pub(crate) fn apply(&mut self, head: Head, children: impl IntoIterator<Item = Ty>) -> Ty {
        self.add(Node::Apply(head, children.into_iter().collect()))
    }

    fn find(&mut self, ty: Ty) -> Ty {
        let mut root = ty;
        while let Node::Link(next) = self.nodes[root.0 as usize] {
            root = next;
        }
        let mut on_path = ty;
        while let Node::Link(next) = &mut self.nodes[on_path.0 as usize] {
            on_path = std::mem::replace(next, root);
        }
        root
    }

    /// The node that `ty` stands for, past links and aliases.
    fn expand(&mut self, mut ty: Ty) -> Ty {
        loop {
            ty = self.find(ty);
            match &self.nodes[ty.0 as usize] {
                Node::Apply(Head::Alias(_), children) => ty = children[0],
                _ => return ty,
            }
        }
    }

    /// The outermost form of `ty`, unless it is still a variable.
    pub(crate) fn head(&mut self, ty: Ty) -> Option<(Head, Children)> {
        let ty = self.expand(ty);
        match &self.nodes[ty.0 as usize] {
            Node::Apply(head, children) => Some((head.clone(), children.clone())),
            _ => None,
        }
    }

    /// The children of `ty`, if it is already known to have this form.
    pub(crate) fn children(&mut self, ty: Ty, head: &Head, count: usize) -> Option<Vec<Ty>> {
        let (own, children) = self.head(ty)?;
        (own.agrees_with(head) && children.len() == count).then(|| children.into_vec())
    }

    pub(crate) fn unify(&mut self, first: Ty, second: Ty) -> Result<(), Clash> {
        let (a, b) = (self.expand(first), self.expand(second));
        if a == b || !self.step() {
            return Ok(());
        }
        match (self.nodes[a.0 as usize].clone(), self.nodes[b.0 as usize].clone()) {
            (Node::Var { name: None, weak: None, level }, _) => self.bind(a, level, second),
            (_, Node::Var { level, .. }) => self.bind(b, level, first),
            (Node::Var { level, .. }, _) => self.bind(a, level, second),
            (Node::Apply(head, these), Node::Apply(other, those))
                if these.len() == those.len() && head.agrees_with(&other) =>
            {
                for (this, that) in these.into_iter().zip(those) {
                    deep(|| self.unify(this, that))?;
                }
                // Now that they are equal, meeting them again costs nothing.
                let (a, b) = (self.find(a), self.find(b));
                if a != b && !self.is_exhausted() {
                    self.nodes[a.0 as usize] = Node::Link(b);
                }
                Ok(())
            }
            _ => Err(Clash::Parts(first, second)),
        }
    }

    fn bind(&mut self, variable: Ty, level: u32, ty: Ty) -> Result<(), Clash> {
        for part in self.parts(ty) {
            match &mut self.nodes[part.0 as usize] {
                _ if part == variable => return Err(Clash::Cycle),
                Node::Var { level: own, .. } => *own = level.min(*own),
                Node::Apply(Head::Rigid(_), _) if level == 0 => return Err(Clash::Weak),
                _ => {}
            }
        }
        if !self.is_exhausted() {
            self.nodes[variable.0 as usize] = Node::Link(ty);
        }
        Ok(())
    }

    /// Every node of `ty`, once.
    fn parts(&mut self, ty: Ty) -> Vec<Ty> {
        let (mut parts, mut seen, mut next) = (vec![self.find(ty)], FxHashSet::default(), 0);
        while let Some(part) = parts.get(next) {
            if let Node::Apply(_, children) = &self.nodes[part.0 as usize] {
                for child in children.clone() {
                    let child = self.find(child);
                    if self.step() && seen.insert(child) {
                        parts.push(child);
                    }
                }
            }
            next += 1;
        }
        parts
    }

    /// The variables that are left in `ty`.
    pub(crate) fn variables(&mut self, ty: Ty) -> Vec<Ty> {
        let mut parts = self.parts(ty);
        parts.retain(|part| matches!(self.nodes[part.0 as usize], Node::Var { .. }));
        parts
    }

    /// Starts on what a `let` binds.
    pub(crate) fn enter(&mut self) {
        self.level += 1;
    }

    pub(crate) fn leave(&mut self) {
        self.level -= 1;
    }

    /// Makes generic the variables of `ty` that nothing outside the last `let` shares, and says
    /// whether it has any.
    pub(crate) fn generalize(&mut self, ty: Ty) -> bool {
        self.relevel(ty, GENERIC)
    }

    fn relevel(&mut self, ty: Ty, to: u32) -> bool {
        let mut any = false;
        for part in self.parts(ty) {
            if let Node::Var { level, .. } = &mut self.nodes[part.0 as usize]
                && *level > self.level
            {
                (*level, any) = (to, true);
            }
        }
        any
    }

    /// The value restriction, relaxed as in OCaml: of a term that is not a value, a variable may
    /// still be generalized if it is in no mutable thing and to the left of no arrow.
    pub(crate) fn restrict(&mut self, ty: Ty) {
        for part in self.parts(ty) {
            let Node::Apply(head, children) = self.nodes[part.0 as usize].clone() else { continue };
            let positions: &[bool] = match &head {
                Head::Arrow => &[true],
                Head::Data(decl) => &decl.restricted,
                _ => &[],
            };
            for (child, _) in children.into_iter().zip(positions).filter(|(_, is)| **is) {
                self.relevel(child, self.level);
            }
        }
    }

    /// `ty` with new variables for its generic ones.
    pub(crate) fn instantiate(&mut self, ty: Ty) -> Ty {
        self.copy(ty, &mut FxHashMap::default())
    }

    fn copy(&mut self, ty: Ty, done: &mut FxHashMap<Ty, Ty>) -> Ty {
        let ty = self.find(ty);
        if let Some(copy) = done.get(&ty) {
            return *copy;
        }
        let copy = match self.nodes[ty.0 as usize].clone() {
            _ if !self.step() => self.fresh(),
            Node::Var { level: GENERIC, .. } => self.fresh(),
            Node::Apply(head, children) => {
                let copies: Children =
                    deep(|| children.iter().map(|child| self.copy(*child, done)).collect());
                let same = children.iter().zip(&copies).all(|(old, new)| self.find(*old) == *new);
                if same { ty } else { self.apply(head, copies) }
            }
            _ => ty,
        };
        done.insert(ty, copy);
        copy
    }
}

impl Head {
    fn agrees_with(&self, other: &Head) -> bool {
        match (self, other) {
            (Head::Data(this), Head::Data(that)) => this.is_same_type(that),
            _ => self == other,
        }
    }
}
