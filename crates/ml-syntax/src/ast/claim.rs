//! Claims, and the values that they write.

use super::{Constant, ExprId, Field, Ident, Node, Path, TypeId, ValueId};

/// An `assert` or a `refute`.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    /// True for `assert`.
    pub asserted: bool,
    /// Its label.
    pub label: Option<String>,
    /// What stands in brackets.
    pub options: Options,
    /// What is claimed.
    pub statement: Statement,
}

/// The options of a claim.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    /// `pure`: contexts have no state of their own.
    pub pure: bool,
    /// `open`: an `unknown` leaves the exit status alone.
    pub open: bool,
    /// `steps=N`
    pub steps: Option<u64>,
    /// The label in each `using="label"`.
    pub using: Vec<(String, Node)>,
}

/// What a claim says.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    /// `value @ after in term where x = v, #0 = v`
    Member {
        /// The value.
        value: ValueId,
        /// The store that the term leaves.
        after: Store,
        /// The term.
        term: ExprId,
        /// The variables of `where`.
        env: Vec<(Ident, ValueId)>,
        /// The cells of `where`.
        before: Store,
    },
    /// `e => v`, or with `None`, `e => bad`.
    Gives(ExprId, Option<ValueId>),
    /// `e : T`
    HasType(ExprId, TypeId),
    /// `forall (x : T) y. left ~ right where condition`
    Relates {
        /// The quantified variables.
        variables: Vec<(Ident, Option<TypeId>)>,
        /// The left term.
        left: ExprId,
        /// How the terms are related.
        relation: Relation,
        /// The right term.
        right: ExprId,
        /// The condition.
        condition: Option<ExprId>,
    },
}

/// A relation between terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `~`: no context tells the sides apart.
    Equivalent,
    /// `<~`: where the left gives a result, the right gives the same.
    Approximates,
}

/// `{#0 = v, #1 = w}`
pub type Store = Vec<Cell>;

/// `#0 = v`
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    /// The number after `#`.
    pub address: u32,
    /// What the cell holds.
    pub content: ValueId,
    /// The place of the whole.
    pub node: Node,
}

/// `input @ before -> output @ after`
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    /// The argument.
    pub input: ValueId,
    /// The cells that the call uses.
    pub before: Store,
    /// The result.
    pub output: ValueId,
    /// Those cells afterwards, and the new ones.
    pub after: Store,
    /// The place of the whole.
    pub node: Node,
}

/// A value in a claim.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A literal.
    Constant(Constant),
    /// `C` or `C v`
    Construct(Path, Option<ValueId>),
    /// `(v, w)`
    Tuple(Vec<ValueId>),
    /// `[v; w]`
    List(Vec<ValueId>),
    /// `{ x = v }`. `ref v` has become `{ contents = v }`.
    Record(Vec<(Field, ValueId)>),
    /// `#0`
    Address(u32),
    /// `{ entry, … }`
    Table(Vec<Entry>),
    /// `fun`: any function, as the result of a run.
    Fun,
}
