//! Derivations: trees of rules, held as graphs so that equal parts are shared.

use std::fmt;

use tabulam_core::{Dialect, Notation, Value};
use tabulam_syntax::{Model, Subtyping, Term};

use crate::{Binding, Env};

/// A borrowed derivation. Nothing about it is trusted until the kernel has checked it.
#[derive(Clone, Copy, Debug)]
pub struct DerivationRef<'a> {
    /// The rules that it is built from.
    pub system: System,
    /// The bindings that the environments are made of. Each refers only to earlier ones.
    pub bindings: &'a [Binding],
    /// The steps. Each refers only to earlier ones, and the last is the conclusion.
    pub steps: &'a [Step],
}

/// A set of rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum System {
    /// `ρ ⊢ e ⇒ v` in a model of the untyped calculus.
    Model(Model),
    /// `ρ ⊢ e ⇒ v` in Siek's model, extended for another language.
    Dialect(Dialect),
    /// `Γ ⊢ e : A`, with subsumption, and `A <: B`.
    Subsumption(Subtyping),
    /// `Γ ⊢₂ e : A`, with subtyping inside the other rules, and `A <: B`.
    SyntaxDirected(Subtyping),
}

/// One use of a rule.
#[derive(Clone, Debug)]
pub struct Step {
    /// The rule.
    pub rule: Rule,
    /// What it concludes.
    pub judgement: Judgement,
    /// The indices of its premises, in the order that [`Rule`] gives.
    pub premises: Vec<usize>,
}

/// What a step concludes. An intersection type is held as its table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Judgement {
    /// `env ⊢ term ⇒ value`, or `env ⊢ term : value` in a system of intersection types.
    Has {
        /// The environment.
        env: Env,
        /// The term.
        term: Term,
        /// The value or type.
        value: Value,
    },
    /// `sub <: sup`
    Subtype {
        /// The subtype.
        sub: Value,
        /// The supertype.
        sup: Value,
    },
}

/// The rules of all the systems, each with its premises in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// A number has itself.
    Num,
    /// A variable has what is below its value (Siek), a member of its set (Plotkin, Engeler), or
    /// exactly its type.
    Var,
    /// A defined name has what its term has in the empty environment.
    Def,
    /// The body, under the environment extended with the input: once for each entry in order
    /// (Siek), for each output in order (Plotkin), or just once (Engeler, and an arrow type).
    /// In ⊢₂ under `invariant` a second premise takes the body's type to the output.
    Lam,
    /// The function, then the argument: once (Siek, types), or for each member of the input in order
    /// (Plotkin, Engeler). In ⊢ the function has exactly the arrow from the argument's type to the
    /// result. In ⊢₂ two more premises follow: `C <: A' -> B` for the function's type `C`, and
    /// `A <: A'` for the argument's type `A`.
    App,
    /// The left operand, then the right.
    Prim,
    /// The condition, then the branch that its number selects.
    If,
    /// Types: a λ has `top`.
    Top,
    /// Types: a λ has the intersection of the types that the premises give it.
    Meet,
    /// ⊢ only: the term at a type, then that type below the conclusion's.
    Subsume,
    /// `A <: B` when `𝒱(B) ⊑ 𝒱(A)`: reflexivity, `top`, and the projections from an intersection.
    SubInclude,
    /// `C <: A & B & …` from `C <: A`, `C <: B`, …
    SubMeet,
    /// `A -> B <: A' -> B'` from `A' <: A`, then `B <: B'`.
    SubArrow,
    /// `(C -> A) & (C -> B) & … <: C -> A & B & …` for function types `A`, `B`, …
    SubDistribute,
    /// `A <: C` from `A <: B`, then `B <: C`.
    SubTrans,
    /// A sealed body has `abs(v)` when the body has `v`.
    Seal,
    /// A sealed body has `abs(none)` when the body has no value. No premise can show that.
    SealNone,
    /// `e []` has what is below `v` when `e` has `abs(v)`.
    Open,
    /// `fix e` has the empty table.
    FixEmpty,
    /// `fix e` has a value `w`, then `e` has the conclusion's value with the variable bound to `w`.
    FixStep,
    /// The operands, left to right, up to one that is `wrong`, or all of them if the form cannot use
    /// their values. For `if` the only operand is the condition.
    Wrong,
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            System::Model(model) => write!(f, "{model:?}'s model"),
            System::Dialect(Dialect { goes_wrong, naturals }) => write!(
                f,
                "Siek's model of erased terms{}{}",
                if *naturals { " on naturals" } else { "" },
                if *goes_wrong { ", with wrong" } else { "" },
            ),
            System::Subsumption(relation) => {
                write!(f, "{} intersection types with subsumption", relation.name())
            }
            System::SyntaxDirected(relation) => {
                write!(f, "{} intersection types without subsumption", relation.name())
            }
        }
    }
}

impl System {
    /// The model whose values the system uses. Intersection types are held as Siek's.
    pub(super) fn model(self) -> Model {
        if let System::Model(model) = self { model } else { Model::Siek }
    }

    /// Its subtyping relation, if it is a system of intersection types.
    pub fn subtyping(self) -> Option<Subtyping> {
        match self {
            System::Model(_) | System::Dialect(_) => None,
            System::Subsumption(relation) | System::SyntaxDirected(relation) => Some(relation),
        }
    }

    /// How its values are written.
    pub fn notation(self) -> Notation {
        if self.subtyping().is_some() { Notation::Types } else { Notation::Values }
    }
}

impl Rule {
    /// Every rule.
    pub const ALL: &[Rule] = &[
        Rule::Num,
        Rule::Var,
        Rule::Def,
        Rule::Lam,
        Rule::App,
        Rule::Prim,
        Rule::If,
        Rule::Top,
        Rule::Meet,
        Rule::Subsume,
        Rule::SubInclude,
        Rule::SubMeet,
        Rule::SubArrow,
        Rule::SubDistribute,
        Rule::SubTrans,
        Rule::Seal,
        Rule::SealNone,
        Rule::Open,
        Rule::FixEmpty,
        Rule::FixStep,
        Rule::Wrong,
    ];

    /// The name by which files and messages know the rule.
    pub fn name(self) -> &'static str {
        match self {
            Rule::Num => "num",
            Rule::Var => "var",
            Rule::Def => "def",
            Rule::Lam => "lam",
            Rule::App => "app",
            Rule::Prim => "prim",
            Rule::If => "if",
            Rule::Top => "top",
            Rule::Meet => "meet",
            Rule::Subsume => "subsume",
            Rule::SubInclude => "sub-include",
            Rule::SubMeet => "sub-meet",
            Rule::SubArrow => "sub-arrow",
            Rule::SubDistribute => "sub-distribute",
            Rule::SubTrans => "sub-trans",
            Rule::Seal => "seal",
            Rule::SealNone => "seal-none",
            Rule::Open => "open",
            Rule::FixEmpty => "fix-empty",
            Rule::FixStep => "fix-step",
            Rule::Wrong => "wrong",
        }
    }
}
