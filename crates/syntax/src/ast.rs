//! The surface syntax of one item, as written: names, sugar and annotations, but no positions.
//!
//! Nodes live in one array and refer to each other by index, so comparing, hashing and freeing a
//! tree take no recursion however deep it is.

mod details;
mod item;

use std::ops::Index;

pub(crate) use self::details::Details;
pub use self::details::{Link, Range, Relating};
use crate::{ClaimOptions, Int, Name, Namespace, NodeId, Observation, Op, Relation};

/// One item of a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    /// What the item says.
    pub kind: ItemKind,
    pub(crate) nodes: Vec<Node>,
    /// Most items have none.
    pub(crate) details: Option<Box<Details>>,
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
    /// `type T = A`. See also [`Item::type_parameters`].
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
    /// `forall x. a === b`, or any other claim about two terms. The [`Relation`] is only the nearest
    /// to what is written: [`Item::relating`] has the claim in full.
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
    /// A type variable or an alias. See also [`Item::type_arguments`].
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

impl Node {
    /// The name that the node uses, if it is one.
    pub(crate) fn mention(&self) -> Option<(Namespace, &Name)> {
        match self {
            Node::Expr(Expr::Name(name)) => Some((Namespace::Term, name)),
            Node::Type(Type::Name(name)) => Some((Namespace::Type, name)),
            Node::Value(Value::Name(name)) => Some((Namespace::Value, name)),
            _ => None,
        }
    }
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
