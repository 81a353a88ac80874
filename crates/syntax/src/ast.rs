//! The surface syntax of one item, as written: names, sugar and annotations, but no positions.
//!
//! Nodes live in one array and refer to each other by index, so comparing, hashing and freeing a
//! tree take no recursion however deep it is.

use std::ops::Index;

use crate::{ClaimOptions, Int, Name, Namespace, NodeId, Observation, Op, Relation};

/// One item of a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    /// What the item says.
    pub kind: ItemKind,
    pub(crate) nodes: Vec<Node>,
}

/// The forms of item.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ItemKind {
    /// `import "path"`, with the node of the path.
    Import(String, NodeId),
    /// `def x = e`, `let x = e` or `x = e`.
    Def(Binding),
    /// `value t = v`
    Value(Ident, ValueId),
    /// `type T = A`
    Type(Ident, TypeId),
    /// `assert C` or `refute C`
    Claim(Claim),
    /// A bare term.
    Term(ExprId),
    /// An item with a syntax error, and the name that it set out to define.
    Broken(Option<(Namespace, Ident)>),
    /// A claim with a syntax error, and its label.
    BrokenClaim(Option<String>),
    /// An import with a syntax error.
    BrokenImport,
}

/// A name where it is bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ident {
    /// The name.
    pub name: Name,
    /// Where it is written.
    pub node: NodeId,
}

/// `[rec] x [: T] = e`. Parameters have become lambdas in `value`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    /// The name being bound.
    pub ident: Ident,
    /// Whether the name is in scope in its own value.
    pub recursive: bool,
    /// The stated type.
    pub annotation: Option<TypeId>,
    /// What the name stands for.
    pub value: ExprId,
}

/// `assert[options] "label" statement`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    /// True for `assert`, false for `refute`.
    pub asserted: bool,
    /// What stands in brackets.
    pub options: ClaimOptions,
    /// The label.
    pub label: Option<String>,
    /// What is claimed.
    pub statement: Statement,
}

/// The forms of claim.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    /// `v in e where x = v`
    Member(ValueId, ExprId, Vec<(Ident, ValueId)>),
    /// `e => 120`
    Observes(ExprId, Observation),
    /// `forall x. a === b`
    Relates(Vec<Ident>, ExprId, Relation, ExprId),
    /// `e : A where x : A`
    HasType(ExprId, TypeId, Vec<(Ident, TypeId)>),
    /// `A <: B`
    Subtype(TypeId, TypeId),
    /// `v in type T`
    InType(ValueId, TypeId),
}

/// A term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// An integer. In `.sf` it is never negative: `-3` is `0 - 3`.
    Num(Int),
    /// A variable or a defined name.
    Name(Name),
    /// `\x. e` or `\x:T. e`
    Lam(Ident, Option<TypeId>, ExprId),
    /// `f a`
    App(ExprId, ExprId),
    /// `a ⊕ b`
    Prim(Op, ExprId, ExprId),
    /// `if c then a else b`
    If(ExprId, ExprId, ExprId),
    /// `let x = a in b`, one binding at a time.
    Let(Binding, ExprId),
    /// `/\a. e`
    TypeLam(Ident, ExprId),
    /// `e [T]` or `e []`
    TypeApp(ExprId, Option<TypeId>),
    /// `fix f. e` or `fix f:T. e`
    Fix(Ident, Option<TypeId>, ExprId),
}

/// A type. `.lam` has numbers, `top`, `&`, arrows and names; `.sf` has the last four forms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The type of one number.
    Num(Int),
    /// `top`
    Top,
    /// `A & B & …`
    Meet(Vec<TypeId>),
    /// `A -> B`
    Arrow(TypeId, TypeId),
    /// A type variable or an alias.
    Name(Name),
    /// `nat`
    Nat,
    /// `forall a. T`
    Forall(Ident, TypeId),
}

/// A value of any model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// An integer.
    Num(Int),
    /// `{…}`: a table or a set.
    Set(Vec<ValueId>),
    /// `a -> b` or `(a, b)`
    Pair(ValueId, ValueId),
    /// `abs(v)` or `abs(none)`
    Abs(Option<ValueId>),
    /// `wrong`
    Wrong,
    /// A name from `value`.
    Name(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Expr(Expr),
    Type(Type),
    Value(Value),
    /// Something that only needs a place: a binder or a path.
    Mark,
}

macro_rules! node_id {
    ($(#[$doc:meta])* $id:ident, $sort:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $id(pub(crate) NodeId);

        impl From<$id> for NodeId {
            fn from(id: $id) -> NodeId {
                id.0
            }
        }

        impl Index<$id> for Item {
            type Output = $sort;

            fn index(&self, id: $id) -> &$sort {
                match &self.nodes[id.0.0 as usize] {
                    Node::$sort(node) => node,
                    _ => panic!("the id belongs to another item"),
                }
            }
        }
    };
}

node_id!(
    /// An [`Expr`] of an [`Item`]: `item[id]` is the node.
    ExprId, Expr
);
node_id!(
    /// A [`Type`] of an [`Item`]: `item[id]` is the node.
    TypeId, Type
);
node_id!(
    /// A [`Value`] of an [`Item`]: `item[id]` is the node.
    ValueId, Value
);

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

    /// The label of a claim.
    pub fn label(&self) -> Option<&str> {
        match &self.kind {
            ItemKind::Claim(Claim { label, .. }) | ItemKind::BrokenClaim(label) => label.as_deref(),
            _ => None,
        }
    }

    /// Every use of a name, local or defined, in the order written.
    pub fn mentions(&self) -> impl Iterator<Item = (NodeId, Namespace, &Name)> {
        (0..).map(NodeId).zip(&self.nodes).filter_map(|(id, node)| match node {
            Node::Expr(Expr::Name(name)) => Some((id, Namespace::Term, name)),
            Node::Type(Type::Name(name)) => Some((id, Namespace::Type, name)),
            Node::Value(Value::Name(name)) => Some((id, Namespace::Value, name)),
            _ => None,
        })
    }

    /// The names that the item binds somewhere inside itself.
    pub fn binders(&self, namespace: Namespace) -> impl Iterator<Item = &Name> {
        let quantified: Vec<&Ident> = match &self.kind {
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
