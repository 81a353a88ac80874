//! Derivations of `Γ ⊢ e : τ`.
//!
//! Each form of term has one rule, so a step needs no term of its own: its term is its rule's form
//! around the terms of its premises, and a binder is the entry that a premise's context adds.

mod build;
mod json;
mod kernel;
mod present;
mod print;

use tabulam_syntax::{Int, Name, Op, Site};

use crate::Type;

/// A typing derivation. Nothing about it is trusted until [`Derivation::verify`] accepts it.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    /// What the contexts are made of. Each refers only to earlier ones.
    entries: Vec<Entry>,
    /// Each refers only to earlier ones, and the last is the conclusion.
    steps: Vec<Step>,
}

/// A derivation that the kernel has accepted.
#[derive(Clone, Copy, Debug)]
pub struct Verified<'a>(&'a Derivation);

/// The index of the innermost entry, or `None` for the empty context.
type Context = Option<usize>;

/// `outer, name : ty`, or `outer, name` for a type variable.
#[derive(Clone, Debug)]
struct Entry {
    outer: Context,
    name: Name,
    ty: Option<Type>,
}

#[derive(Clone, Debug)]
struct Step {
    rule: Rule,
    context: Context,
    ty: Type,
    /// One for each subterm, left to right.
    premises: Vec<usize>,
    /// Where the term is written. A file does not keep this.
    site: Option<Site>,
}

#[derive(Clone, Debug)]
enum Rule {
    Num(Int),
    /// Counts the entries of term variables only.
    Var(u32),
    /// Its premise types the definition's body in the empty context.
    Def(Name),
    Lam,
    App,
    Prim(Op),
    If,
    Let,
    TypeLam,
    TypeApp(Type),
    Fix,
}

impl Derivation {
    /// What the `system` of a file calls these rules.
    pub const RULES: &str = "system-f-typing";

    /// The rules, as a phrase.
    pub const SYSTEM: &str = "the type system of System F with fix";

    /// How many steps it has.
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }
}

impl Rule {
    fn name(&self) -> &'static str {
        match self {
            Rule::Num(_) => "num",
            Rule::Var(_) => "var",
            Rule::Def(_) => "def",
            Rule::Lam => "lam",
            Rule::App => "app",
            Rule::Prim(_) => "prim",
            Rule::If => "if",
            Rule::Let => "let",
            Rule::TypeLam => "type-lam",
            Rule::TypeApp(_) => "type-app",
            Rule::Fix => "fix",
        }
    }
}
