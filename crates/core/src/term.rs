//! Core terms: what every language lowers to, and every engine works on.
//!
//! Evaluation is by value, and operands are evaluated from left to right.

mod build;
mod children;
mod definition;
mod free;
mod print;
mod walk;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHasher;
use tabulam_syntax::tree::{self, Measures};
use tabulam_syntax::{Int, Name, NodeId, Op, deep};

pub use self::children::Child;
pub use self::definition::Definition;
pub(crate) use self::definition::WeakDefinition;
use crate::Constructor;

/// A term. Cloning is cheap, and `==` is equality up to origins and the names of bound variables.
#[derive(Clone)]
pub struct Term(Arc<Node>);

/// The outermost form of a [`Term`]. Names only guide printing.
///
/// Where a form binds several variables, the last of them is variable 0.
#[derive(Clone)]
pub enum Kind {
    /// An integer.
    Num(Int),
    /// A variable, counted from the nearest binder outward.
    Var(u32),
    /// A defined name, which stands for its closed term.
    Def(Definition),
    /// `\x. body`
    Lam(Name, Term),
    /// `function argument`
    App(Term, Term),
    /// `let x = bound in body`, which means `(\x. body) bound`.
    Let(Name, Term, Term),
    /// `let rec f = \x. … and g = \y. … in body`. Each is a λ, and it and the body see them all.
    LetRec(Box<[(Name, Term)]>, Term),
    /// `left ⊕ right` on integers. A comparison gives 1 or 0.
    Prim(Op, Term, Term),
    /// `if condition then yes else no`, on an integer. Only 0 is false.
    If(Term, Term, Term),
    /// A constructor, with as many fields as its arity.
    Construct(Constructor, Box<[Term]>),
    /// `case subject of arms | _ -> default`. The arms have distinct constructors of one family.
    /// Without a default, a constructor that has no arm is stuck.
    Case(Term, Box<[Arm]>, Option<Term>),
    /// A structural comparison, in OCaml's order: part by part from the left, and through cells.
    /// It has no result if it comes to a function before it finds a difference.
    Compare(Comparison, Operands, Term, Term),
    /// `left == right`, a Boolean. It is exact on integers, characters, constant constructors,
    /// cells and mutable records, and false on values that differ. On other values it is left
    /// open, and so is the verdict.
    Identical(Term, Term),
    /// `ref content`
    Ref(Term),
    /// `!cell`
    Get(Term),
    /// `cell := content`, which gives `()`.
    Set(Term, Term),
    /// Evaluates the operand, which only serves the message, and then has no result.
    Fail(Cause, Term),
    /// What remains of a typed form when types are erased.
    Erased(Erased, Term),
}

/// One arm of a [`Kind::Case`].
#[derive(Clone)]
pub struct Arm {
    /// The constructor that it takes.
    pub constructor: Constructor,
    /// A name for each field. The last field is variable 0.
    pub fields: Box<[Name]>,
    /// What it gives.
    pub body: Term,
}

/// What a [`Kind::Compare`] asks. All give a Boolean, except `Order`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `=`
    Eq,
    /// `<>`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// `compare`, which gives -1, 0 or 1.
    Order,
}

/// What is known of the operands of a [`Kind::Compare`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operands {
    /// Their type is that of integers.
    Integers,
    /// Nothing.
    Any,
}

/// Why a [`Kind::Fail`] has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// The operand, an exception, was raised.
    Raise,
    /// No pattern matched.
    Match,
    /// An `assert` was false.
    Assertion,
}

/// The forms that type abstraction, instantiation and a typed fixed point leave behind.
#[derive(Clone, Debug)]
pub enum Erased {
    /// Delays its body until it is opened. It binds no variable.
    Seal,
    /// Runs a sealed body.
    Open,
    /// `fix f. body`, which binds one variable.
    Fix(Name),
}

struct Node {
    kind: Kind,
    origin: Option<NodeId>,
    measures: Measures,
    free: OnceLock<free::Indices>,
}

impl Term {
    /// A term that comes from no source text.
    pub fn new(kind: Kind) -> Term {
        Term::at(None, kind)
    }

    /// A term that comes from this node of its item, or of the [`Definition`] that it is part of.
    pub fn at(origin: Option<NodeId>, kind: Kind) -> Term {
        debug_assert!(kind.is_well_formed(), "a wrong number of fields, or `let rec` of no λ");
        let mut hasher = FxHasher::default();
        kind.hash_head(&mut hasher);
        let variable = if let Kind::Var(index) = kind { Some(index) } else { None };
        let parts = kind.children().map(|child| (&child.term.0.measures, child.binders));
        let measures = Measures::of(hasher, variable, parts);
        Term(Arc::new(Node { kind, origin, measures, free: OnceLock::new() }))
    }

    /// The outermost form.
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// The node that the term was read from.
    pub fn origin(&self) -> Option<NodeId> {
        self.0.origin
    }

    /// How many enclosing binders the term needs: one more than its largest free index.
    pub fn scope(&self) -> u32 {
        self.0.measures.scope
    }

    /// Whether the term has no free variable.
    pub fn is_closed(&self) -> bool {
        self.0.measures.scope == 0
    }

    /// The number of nodes when written as a tree, counting a defined name as one.
    pub fn size(&self) -> u64 {
        self.0.measures.size
    }

    /// Identifies this very node while it lives, for memoizing a walk over shared subterms.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// Whether a walk may meet this node again, and it is large enough to be worth remembering.
    pub fn is_shared(&self) -> bool {
        self.size() >= tree::WORTH_SHARING && Arc::strong_count(&self.0) > 1
    }

    /// The term itself, or what it stands for if it is a defined name.
    pub fn unfolded(&self) -> &Term {
        let mut term = self;
        while let Kind::Def(definition) = term.kind() {
            term = definition.body();
        }
        term
    }

    /// Whether the term is a λ.
    pub fn is_lambda(&self) -> bool {
        matches!(self.kind(), Kind::Lam(..))
    }
}

impl Comparison {
    /// Whether the test is true of operands in this order. `None` for `Order`, which is no test.
    pub fn test(self, ordering: Ordering) -> Option<bool> {
        self.on_integers().map(|op| match ordering {
            Ordering::Less => matches!(op, Op::Ne | Op::Lt | Op::Le),
            Ordering::Equal => matches!(op, Op::Eq | Op::Le | Op::Ge),
            Ordering::Greater => matches!(op, Op::Ne | Op::Gt | Op::Ge),
        })
    }

    /// The operator that makes the same test on integers.
    pub fn on_integers(self) -> Option<Op> {
        match self {
            Comparison::Eq => Some(Op::Eq),
            Comparison::Ne => Some(Op::Ne),
            Comparison::Lt => Some(Op::Lt),
            Comparison::Le => Some(Op::Le),
            Comparison::Gt => Some(Op::Gt),
            Comparison::Ge => Some(Op::Ge),
            Comparison::Order => None,
        }
    }

    /// Whether it needs to know which of two unequal operands comes first.
    pub fn needs_order(self) -> bool {
        !matches!(self, Comparison::Eq | Comparison::Ne)
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        tree::equal(self, other)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.measures.hash);
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !matches!(self.kind, Kind::Num(_) | Kind::Var(_)) {
            deep(|| self.kind = Kind::Var(0));
        }
    }
}
