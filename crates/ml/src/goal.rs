//! Claims in core terms: plain data for the engines.

use std::sync::Arc;

use tabulam_core::{Constructor, DataType, Reason, Term, Type};
pub use tabulam_ml_syntax::ast::Relation as RelationKind;
use tabulam_syntax::{Digest, Int, Name, NodeId, deep};

use crate::lower::Vocabulary;

/// What a [`Task`](crate::Task) asks. The items that share top-level cells with a term are `let`s
/// around it, and all other definitions are [`Definition`](tabulam_core::Definition)s within it.
#[derive(Debug)]
pub enum Goal {
    /// `v @ σ in e where …`
    Member(Membership),
    /// `e => v`
    Gives {
        /// A closed term.
        term: Term,
        /// What it should give, or `None` for `bad`.
        result: Option<Written>,
    },
    /// `e : T`, which typing has settled: it is false for this reason, if there is one.
    HasType(Option<Reason>),
    /// `forall x. a ~ b where c`
    Relates(Arc<Relation>),
    /// A bare term, which is closed.
    Term(Term),
}

/// `value @ after in term where env, before`
#[derive(Debug)]
pub struct Membership {
    /// The term. Its free variables are those of `env`, and the last of them is variable 0.
    pub term: Term,
    /// The variables of `where`.
    pub env: Vec<(Name, Written)>,
    /// The cells of `where`.
    pub before: Store,
    /// The value.
    pub value: Written,
    /// The store that the term is to leave.
    pub after: Store,
}

/// A value as a claim writes it.
#[derive(Debug)]
pub struct Written {
    /// Its outermost form.
    pub kind: WrittenKind,
    /// Its place in the claim.
    pub node: Option<NodeId>,
}

/// The forms of a [`Written`] value.
#[derive(Debug)]
pub enum WrittenKind {
    /// An integer.
    Num(Int),
    /// A constructor with its fields. That includes tuples, records, characters and strings.
    Construct(Constructor, Vec<Written>),
    /// `#0`, only in a [`Membership`].
    Address(u32),
    /// `{entry, …}`, only in a [`Membership`].
    Table(Vec<Entry>),
    /// Any function, only after `=>`.
    Fun,
    /// A cell with this content, only after `=>`.
    Cell(Box<Written>),
}

/// `input @ before -> output @ after`
#[derive(Debug)]
pub struct Entry {
    /// The argument.
    pub input: Written,
    /// The cells that the call uses.
    pub before: Store,
    /// The result.
    pub output: Written,
    /// Those cells afterwards, and the new ones.
    pub after: Store,
    /// Its place in the claim.
    pub node: Option<NodeId>,
}

/// Cells with their contents. No address comes twice.
pub type Store = Vec<(u32, Written)>;

/// `forall variables. left ~ right where condition`, or the same with `<~`.
#[derive(Debug)]
pub struct Relation {
    /// That of its task.
    pub digest: Digest,
    /// Its label.
    pub label: Option<String>,
    /// `~` or `<~`.
    pub kind: RelationKind,
    /// Whether contexts have no state of their own.
    pub pure: bool,
    /// The free variables of the sides and the condition. The last is variable 0.
    pub variables: Vec<(Name, Type)>,
    /// The left side.
    pub left: Term,
    /// The right side.
    pub right: Term,
    /// A Boolean.
    pub condition: Option<Term>,
    /// The type of the sides.
    pub ty: Type,
    /// Whether a side or the condition has top-level cells bound around it.
    pub shares_cells: bool,
    /// Whether a side or the condition reaches a place that makes a cell.
    pub allocates: bool,
    /// Every declared type that it or a lemma reaches, at the arguments `Var(0)`, `Var(1)` and so on.
    pub declarations: Vec<DataType>,
    /// The asserted relations that `using` offers. They are not yet known to hold.
    pub lemmas: Vec<Arc<Relation>>,
    pub(crate) vocabulary: Vocabulary,
}

impl Relation {
    /// Lowers a closed term that may use the library and the relation's declared types, such as a
    /// client that tells the sides apart. Otherwise gives the message of its first error.
    pub fn compile(&self, text: &str) -> Result<Term, String> {
        self.vocabulary.compile(text)
    }
}

impl Drop for Written {
    fn drop(&mut self) {
        deep(|| self.kind = WrittenKind::Fun);
    }
}

impl Drop for Relation {
    fn drop(&mut self) {
        deep(|| self.lemmas.clear());
    }
}
