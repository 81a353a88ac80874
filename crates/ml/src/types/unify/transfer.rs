//! Between the types of one inference and the [`Scheme`]s that pass from item to item.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tabulam_syntax::deep;

use super::{MAX_TYPE_NODES, Node, Ty, Types};
use crate::types::{Decl, Head, Scheme, SchemeNode, WeakId};

impl Types {
    /// An instance of `scheme`. If it is a type of a member of `owner`, its variables are
    /// `arguments`, and otherwise they are new.
    pub(crate) fn import(&mut self, scheme: &Scheme, owner: Option<&Decl>, arguments: &[Ty]) -> Ty {
        if self.is_exhausted() {
            return self.fresh();
        }
        scheme.fold(|shape, children| match (shape, owner) {
            (SchemeNode::Var(index, _), Some(_)) => arguments[*index],
            (SchemeNode::Var(..), None) => self.fresh(),
            (SchemeNode::Weak(id), _) => self.weak(*id),
            (SchemeNode::Apply(Head::Sibling(index), _), Some(owner)) => {
                self.apply(Head::Data(owner.sibling(*index)), children)
            }
            (SchemeNode::Apply(head, _), _) => self.apply(head.clone(), children),
        })
    }

    pub(crate) fn weak(&mut self, id: WeakId) -> Ty {
        if !self.weak.contains_key(&id) {
            let variable = self.add(Node::Var { level: 0, name: None, weak: Some(id) });
            self.weak.insert(id, variable);
        }
        self.weak[&id]
    }

    /// What is now known of the weak variables that came from other items.
    pub(crate) fn solved(&mut self) -> Vec<(WeakId, Scheme)> {
        let weak = self.weak.clone().into_iter();
        let now = weak.map(|(id, ty)| (id, self.export(ty, &mut IndexSet::new())));
        now.filter(|(id, scheme)| scheme.shapes() != [SchemeNode::Weak(*id)]).collect()
    }

    /// `ty` as it now stands. A variable's number is its place in `variables`, which grows as needed.
    pub(crate) fn export(&mut self, ty: Ty, variables: &mut IndexSet<Ty>) -> Scheme {
        let mut shapes = IndexSet::new();
        self.flatten(ty, variables, &mut shapes, &mut FxHashMap::default());
        if shapes.len() > MAX_TYPE_NODES {
            self.work_left = 0;
        }
        Scheme(shapes.into_iter().collect())
    }

    /// Equal parts become one node, whether or not they were shared.
    fn flatten(
        &mut self,
        ty: Ty,
        variables: &mut IndexSet<Ty>,
        shapes: &mut IndexSet<SchemeNode>,
        done: &mut FxHashMap<Ty, u32>,
    ) -> u32 {
        let ty = self.find(ty);
        if let Some(index) = done.get(&ty) {
            return *index;
        }
        let shape = match &mut self.nodes[ty.0 as usize] {
            Node::Var { level: 0, weak, .. } => SchemeNode::Weak(*weak.get_or_insert_with(|| {
                self.next_weak.1 += 1;
                self.next_weak
            })),
            Node::Var { name, .. } => SchemeNode::Var(variables.insert_full(ty).0, name.clone()),
            Node::Apply(head, children) => {
                let (head, children) = (head.clone(), children.clone());
                let flat =
                    children.into_iter().map(|child| self.flatten(child, variables, shapes, done));
                SchemeNode::Apply(head, deep(|| flat.collect()))
            }
            Node::Link(_) => unreachable!("`find` follows links"),
        };
        *done.entry(ty).or_insert(shapes.insert_full(shape).0 as u32)
    }
}
