//! Syntax trees. The nodes of an item lie in one list, so no walk is needed to hash or drop it.

mod claim;
mod view;

use std::ops::Index;

use tabulam_syntax::{Int, Name};

pub use self::claim::{Cell, Claim, Entry, Options, Relation, Statement, Store, Value};

/// Any node of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub u32);

/// A top-level item.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Item {
    /// What it is.
    pub kind: ItemKind,
    /// Its nodes, each after its children.
    pub nodes: Vec<Content>,
}

macro_rules! node_kinds {
    ($($id:ident => $kind:ident),*) => {
        /// What a node holds.
        #[derive(Debug, PartialEq, Eq, Hash)]
        pub enum Content {
            $(#[doc = concat!("See [`", stringify!($kind), "`].")] $kind($kind),)*
            /// Nothing: the node only gives a place to a name.
            Place,
        }

        $(
            #[doc = concat!("A node that holds one [`", stringify!($kind), "`].")]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            pub struct $id(pub(crate) Node);

            impl From<$id> for Node {
                fn from(id: $id) -> Node {
                    id.0
                }
            }

            impl Index<$id> for Item {
                type Output = $kind;

                fn index(&self, id: $id) -> &$kind {
                    match &self.nodes[id.0.0 as usize] {
                        Content::$kind(content) => content,
                        _ => unreachable!("the id is from another item"),
                    }
                }
            }
        )*
    };
}

node_kinds!(ExprId => Expr, PatternId => Pattern, TypeId => Type, ValueId => Value);

/// The kinds of item.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum ItemKind {
    /// `let rec f x = … and g y = …`
    Let(Bindings),
    /// A bare term.
    Expr(ExprId),
    /// `type … and …`
    Types {
        /// False after `nonrec`.
        recursive: bool,
        /// The types.
        declarations: Vec<TypeDeclaration>,
    },
    /// `exception E of …`
    Exception(Variant),
    /// `open List`
    Open(Ident),
    /// `external name : type = "primitive"`
    External(Ident, TypeId, String),
    /// `import "path" as Name`
    Import(String, Option<Ident>),
    /// `assert` or `refute`.
    Claim(Claim),
    /// An item that could not be read.
    Broken(Outline),
}

/// What can be told of an item that could not be read, so that it spoils just the claims that it should.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Outline {
    /// The names that it seems to define.
    pub defines: Vec<(Namespace, Name)>,
    /// If it is a module whose items all show, the names that opening it would hide.
    pub inside: Option<Vec<(Namespace, Name)>>,
    /// Whether it brings in names that do not show, as `include` does.
    pub defines_more: bool,
    /// The variables that it mentions.
    pub mentions: Vec<Path>,
    /// Whether it does more than define functions and types, and so may have an effect.
    pub runs: bool,
    /// If it is a claim, its label.
    pub claim: Option<Option<String>>,
}

/// The kinds of name. Each has its own scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Namespace {
    /// Variables and operators.
    Value,
    /// Constructors of variants, and exceptions.
    Constructor,
    /// Fields of records.
    Field,
    /// Types.
    Type,
    /// The library's modules, and files imported under a name.
    Module,
}

/// A name where it is declared.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ident {
    /// The name.
    pub name: Name,
    /// Its place.
    pub node: Node,
}

/// A name where it is used, such as `x` or `List.map`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Path {
    /// The module before the dot.
    pub module: Option<Name>,
    /// The name.
    pub name: Name,
}

/// A use of a record's field.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// Its name.
    pub path: Path,
    /// Its place.
    pub node: Node,
}

/// A literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// `42`
    Int(Int),
    /// `'a'`
    Char(u8),
    /// `"bytes"`
    String(Vec<u8>),
}

/// What follows one `let`. The parameters of a function have become a [`Expr::Function`].
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Bindings {
    /// Whether `rec` is there.
    pub recursive: bool,
    /// The parts between `and`s.
    pub bindings: Vec<(PatternId, ExprId)>,
}

/// `pattern when guard -> body`
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Case {
    /// The pattern.
    pub pattern: PatternId,
    /// The guard.
    pub guard: Option<ExprId>,
    /// The body.
    pub body: ExprId,
}

/// A term. Operators are applications, and `true`, `()`, `[]` and `::` are constructors.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// A literal.
    Constant(Constant),
    /// A variable.
    Var(Path),
    /// `C` or `C e`
    Construct(Path, Option<ExprId>),
    /// `a, b`
    Tuple(Vec<ExprId>),
    /// `[a; b]`
    List(Vec<ExprId>),
    /// `{ base with x = a; y = b }`
    Record(Option<ExprId>, Vec<(Field, ExprId)>),
    /// `e.x`
    Get(ExprId, Field),
    /// `e.x <- v`
    Set(ExprId, Field, ExprId),
    /// `f a b`
    Apply(ExprId, Vec<ExprId>),
    /// `fun` of one parameter, or `function`.
    Function(Vec<Case>),
    /// `let … in e`
    Let(Bindings, ExprId),
    /// `if a then b else c`
    If(ExprId, ExprId, Option<ExprId>),
    /// `match e with …`
    Match(ExprId, Vec<Case>),
    /// `a; b`
    Sequence(ExprId, ExprId),
    /// `while a do b done`
    While(ExprId, ExprId),
    /// `for i = a to b do c done`
    For(PatternId, ExprId, Direction, ExprId, ExprId),
    /// `(e : T)`
    Annotated(ExprId, TypeId),
    /// `assert e`
    Assert(ExprId),
    /// `let open M in e` or `M.(e)`
    Open(Ident, ExprId),
}

/// Which way a `for` counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// `to`
    Up,
    /// `downto`
    Down,
}

/// A pattern. `[a; b]` has become `a :: b :: []`.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// `_`
    Any,
    /// A variable.
    Var(Name),
    /// A literal.
    Constant(Constant),
    /// `'a' .. 'z'`, with the lesser end first.
    Range(u8, u8),
    /// `C` or `C p`
    Construct(Path, Option<PatternId>),
    /// `p, q`
    Tuple(Vec<PatternId>),
    /// `{ x = p; y; _ }`
    Record(Vec<(Field, PatternId)>),
    /// `p | q`
    Or(PatternId, PatternId),
    /// `p as x`
    Alias(PatternId, Ident),
    /// `(p : T)`
    Annotated(PatternId, TypeId),
}

/// A type as written.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `_`
    Any,
    /// `'a`, without its quote.
    Var(Name),
    /// `A -> B`
    Arrow(TypeId, TypeId),
    /// `A * B`
    Tuple(Vec<TypeId>),
    /// `(A, B) name`
    Named(Path, Vec<TypeId>),
}

/// `('a, 'b) name = …`
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct TypeDeclaration {
    /// Its name.
    pub name: Ident,
    /// Its parameters, without their quotes.
    pub parameters: Vec<Ident>,
    /// What it is.
    pub body: TypeBody,
}

/// What follows the `=` of a type.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum TypeBody {
    /// Another name for a type.
    Alias(TypeId),
    /// `A | B of int`. A type with no `=` is a variant with no case.
    Variant(Vec<Variant>),
    /// `{ x : int; mutable y : int }`
    Record(Vec<FieldDeclaration>),
}

/// `C of A * B`
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Variant {
    /// The constructor.
    pub name: Ident,
    /// Its arguments.
    pub arguments: Vec<TypeId>,
}

/// `mutable x : T`
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct FieldDeclaration {
    /// The field.
    pub name: Ident,
    /// Whether it can be assigned.
    pub mutable: bool,
    /// Its type.
    pub ty: TypeId,
}
