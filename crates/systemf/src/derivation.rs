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
    entries: Vec<ContextEntry>,
    /// Each refers only to earlier ones, and the last is the conclusion.
    steps: Vec<TypingStep>,
}

/// A derivation that the kernel has accepted.
#[derive(Clone, Copy, Debug)]
pub struct Verified<'a>(&'a Derivation);

/// The index of the innermost entry, or `None` for the empty context.
type ContextId = Option<usize>;

/// `outer, name : ty`, or `outer, name` for a type variable.
#[derive(Clone, Debug)]
struct ContextEntry {
    outer: ContextId,
    name: Name,
    ty: Option<Type>,
}

#[derive(Clone, Debug)]
struct TypingStep {
    rule: TypingRule,
    context: ContextId,
    ty: Type,
    /// One for each subterm, left to right.
    premises: Vec<usize>,
    /// Where the term is written. A file does not keep this.
    site: Option<Site>,
}

#[derive(Clone, Debug)]
enum TypingRule {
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

impl TypingRule {
    fn name(&self) -> &'static str {
        match self {
            TypingRule::Num(_) => "num",
            TypingRule::Var(_) => "var",
            TypingRule::Def(_) => "def",
            TypingRule::Lam => "lam",
            TypingRule::App => "app",
            TypingRule::Prim(_) => "prim",
            TypingRule::If => "if",
            TypingRule::Let => "let",
            TypingRule::TypeLam => "type-lam",
            TypingRule::TypeApp(_) => "type-app",
            TypingRule::Fix => "fix",
        }
    }
}
