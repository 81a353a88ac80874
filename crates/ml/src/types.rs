//! Types as items export them: flat lists that keep their sharing, so that a type which doubles
//! through thirty `let`s takes thirty nodes.

mod declaration;
mod layout;
mod measure;
mod print;
mod unify;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tabulam_syntax::{Digest, Name};

pub(crate) use declaration::{Decl, Declaration, Member, Sort};
pub(crate) use layout::Layouts;
pub(crate) use print::Names;
pub(crate) use unify::{Clash, MAX_TYPE_NODES, Ty, Types};

/// A type, in which every variable that is not weak stands for any type. It prints as in OCaml,
/// and with `{:#}` its aliases are expanded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scheme(Arc<[SchemeNode]>);

/// One node of a [`Scheme`]. Its children come before it, and the root is last.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SchemeNode {
    /// A variable by number, with the name that the user gave it.
    Var(usize, Option<Name>),
    /// A variable that the value restriction keeps to one type, which a later item may settle.
    Weak(WeakId),
    Apply(Head, SmallVec<[u32; 2]>),
}

/// What makes a type from its children.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Arrow,
    Tuple,
    Data(Decl),
    /// Within a declaration, a type of its own `type … and …`, by position.
    Sibling(usize),
    /// The user's name for the only child. It shows in messages and has no other effect.
    Alias(Name),
    /// A variable of `T` in the claim `e : T`, which equals only itself.
    Rigid(Name),
}

/// Tells weak variables apart across items and files.
pub(crate) type WeakId = (Digest, u32);

/// What items have settled of weak variables.
pub(crate) type Solutions = FxHashMap<WeakId, Scheme>;

impl Scheme {
    pub(crate) fn shapes(&self) -> &[SchemeNode] {
        &self.0
    }

    /// Works out a fact about each node from those of its children, and gives the root's.
    pub(crate) fn fold<T: Clone>(&self, mut combine: impl FnMut(&SchemeNode, Vec<T>) -> T) -> T {
        let mut facts: Vec<T> = Vec::with_capacity(self.0.len());
        for shape in self.shapes() {
            let children = shape.children().iter().map(|child| facts[*child as usize].clone());
            facts.push(combine(shape, children.collect()));
        }
        facts.pop().expect("a type has a root")
    }

    pub(crate) fn has_weak(&self) -> bool {
        self.weak().next().is_some()
    }

    fn weak(&self) -> impl Iterator<Item = WeakId> {
        self.shapes()
            .iter()
            .filter_map(|shape| if let SchemeNode::Weak(id) = shape { Some(*id) } else { None })
    }

    /// The type with what is known of its weak variables.
    pub(crate) fn settled(&self, solutions: &Solutions) -> Scheme {
        let mut types = Types::new(self.0.len(), Digest::of(&[]));
        types.enter();
        let ty = types.import(self, None, &[]);
        let (mut pending, mut next) = (IndexSet::<WeakId>::from_iter(self.weak()), 0);
        while let Some(&id) = pending.get_index(next) {
            if let Some(solution) = solutions.get(&id) {
                let (variable, found) = (types.weak(id), types.import(solution, None, &[]));
                // Nothing else has bound the variable, so this cannot clash.
                let _bound = types.unify(found, variable);
                pending.extend(solution.weak());
            }
            next += 1;
        }
        let settled = types.export(ty, &mut IndexSet::new());
        if types.is_exhausted() { self.clone() } else { settled }
    }

    /// A digest that ignores the names of types. `sibling` gives those of its own declaration.
    pub(crate) fn structure(&self, sibling: impl Fn(usize) -> Digest) -> Digest {
        self.fold(|shape, children: Vec<Digest>| match shape {
            SchemeNode::Apply(Head::Alias(_), _) => children[0],
            SchemeNode::Apply(Head::Data(decl), _) => Digest::of_hash((decl.shape, children)),
            SchemeNode::Apply(Head::Sibling(index), _) => {
                Digest::of_hash((sibling(*index), children))
            }
            SchemeNode::Apply(head, _) => Digest::of_hash((head, children)),
            SchemeNode::Var(index, _) => Digest::of_hash(index),
            SchemeNode::Weak(id) => Digest::of_hash(id),
        })
    }

    /// Whether a value of this type can hold a cell, perhaps inside a function.
    pub(crate) fn may_hold_cells(&self) -> bool {
        self.shapes().iter().any(|shape| match shape {
            SchemeNode::Apply(Head::Arrow, _) | SchemeNode::Weak(_) => true,
            SchemeNode::Apply(Head::Data(decl), _) => decl.may_hold_cells,
            _ => false,
        })
    }

    /// The declared types that it names.
    pub(crate) fn declarations(&self) -> impl Iterator<Item = &Decl> {
        self.shapes().iter().filter_map(|shape| match shape {
            SchemeNode::Apply(Head::Data(decl), _) => Some(decl),
            _ => None,
        })
    }
}

impl SchemeNode {
    pub(crate) fn children(&self) -> &[u32] {
        match self {
            SchemeNode::Apply(_, children) => children,
            SchemeNode::Var(..) | SchemeNode::Weak(_) => &[],
        }
    }
}
