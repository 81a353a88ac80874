//! What an item defines, mentions and binds.

use super::{Binding, Claim, Expr, Ident, Item, ItemKind, Node, Statement, Type};
use crate::{Name, Namespace, NodeId};

impl Item {
    /// The name that the item defines.
    pub fn defines(&self) -> Option<(Namespace, &Ident)> {
        match &self.kind {
            ItemKind::Def(binding) => Some((Namespace::Term, &binding.ident)),
            ItemKind::Value(ident, _) => Some((Namespace::Value, ident)),
            ItemKind::Type(ident, _) => Some((Namespace::Type, ident)),
            ItemKind::Broken(Some((namespace, ident))) => Some((*namespace, ident)),
            _ => None,
        }
    }

    /// Whether the item is an `assert` or a `refute`, well formed or not.
    pub fn is_claim(&self) -> bool {
        matches!(self.kind, ItemKind::Claim(_) | ItemKind::BrokenClaim(_))
    }

    /// Whether the item is a claim with the option `open`.
    pub fn is_open(&self) -> bool {
        matches!(&self.kind, ItemKind::Claim(claim) if claim.options.open)
    }

    /// The label of a claim.
    pub fn label(&self) -> Option<&str> {
        match &self.kind {
            ItemKind::Claim(Claim { label, .. }) | ItemKind::BrokenClaim(label) => label.as_deref(),
            _ => None,
        }
    }

    /// Every use of a name, local or defined, in the order written.
    pub fn mentions(&self) -> impl Iterator<Item = (NodeId, Namespace, &Name)> {
        let nodes = (0..).map(NodeId).zip(&self.nodes);
        nodes.filter_map(|(id, node)| node.mention().map(|(namespace, name)| (id, namespace, name)))
    }

    /// The names that the item binds somewhere inside itself.
    pub fn binders(&self, namespace: Namespace) -> impl Iterator<Item = &Name> {
        let quantified: Vec<&Ident> = match &self.kind {
            _ if namespace == Namespace::Type => self.type_parameters().iter().collect(),
            ItemKind::Claim(claim) if namespace == Namespace::Term => match &claim.statement {
                Statement::Member(_, _, env) => env.iter().map(|(ident, _)| ident).collect(),
                Statement::HasType(_, _, env) => env.iter().map(|(ident, _)| ident).collect(),
                Statement::Relates(variables, ..) => variables.iter().collect(),
                _ => Vec::new(),
            },
            ItemKind::Def(binding) if binding.recursive && namespace == Namespace::Term => {
                vec![&binding.ident]
            }
            _ => Vec::new(),
        };
        let inner = self.nodes.iter().filter_map(move |node| match (namespace, node) {
            (
                Namespace::Term,
                Node::Expr(
                    Expr::Lam(ident, ..)
                    | Expr::Fix(ident, ..)
                    | Expr::Let(Binding { ident, .. }, _),
                ),
            )
            | (
                Namespace::Type,
                Node::Expr(Expr::TypeLam(ident, _)) | Node::Type(Type::Forall(ident, _)),
            ) => Some(ident),
            _ => None,
        });
        quantified.into_iter().chain(inner).map(|ident| &ident.name)
    }
}
