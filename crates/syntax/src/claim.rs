//! Claims with their names resolved: all that a verdict may depend on, and nothing else.

mod proposition;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::path::Path;

pub use self::proposition::{
    Assertion, Comparator, Comparison, Lemma, Proposition, Reduction, Rewriting, Variable,
};
use crate::ast::{ExprId, TypeId};
use crate::{Digest, Int, Literal, Name, Term};

/// A resolved `assert` or `refute`. Claims with equal digests are equal.
///
/// A plain `Claim` says a [`Statement`]. An [`Assertion`] can say more.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim<S = Statement> {
    /// Covers the claim and every definition that it reaches, but no comment or position.
    pub digest: Digest,
    /// The language of its file.
    pub language: Language,
    /// True for `assert`, false for `refute`.
    pub asserted: bool,
    /// What stands in brackets.
    pub options: ClaimOptions,
    /// What is claimed.
    pub statement: S,
}

/// What a claim says. Variables are listed outermost first, so the last one has index 0.
#[derive(Clone, Debug)]
pub enum Statement {
    /// `v in e where x = v`. In `.sf` the term is erased.
    Member {
        /// The value.
        value: Literal,
        /// The term.
        term: Term,
        /// The environment.
        env: Vec<(Name, Literal)>,
    },
    /// `e => 120`
    Observes {
        /// A closed term.
        term: Term,
        /// What running it should show.
        observation: Observation,
    },
    /// `forall x y. a === b`
    Relates {
        /// The quantified variables.
        variables: Vec<Name>,
        /// The left term.
        left: Term,
        /// How the terms are related.
        relation: Relation,
        /// The right term.
        right: Term,
    },
    /// `e : A where x : A` in `.lam`. Each type is given as the table that it corresponds to.
    HasType {
        /// The term.
        term: Term,
        /// Its intersection type.
        ty: Literal,
        /// The context.
        env: Vec<(Name, Literal)>,
    },
    /// `A <: B`
    Subtype {
        /// `A`
        sub: Literal,
        /// `B`
        sup: Literal,
    },
    /// `e : T` in `.sf`. Typing needs the annotations, so this points into the item's syntax.
    Typed {
        /// The term.
        term: ExprId,
        /// Its type.
        ty: TypeId,
    },
    /// `v in type T`
    InType {
        /// The value.
        value: Literal,
        /// The type, in the item's syntax.
        ty: TypeId,
    },
}

/// The options in a claim's brackets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ClaimOptions {
    /// The model that gives terms their meaning.
    pub model: Model,
    /// The relation between intersection types.
    pub subtyping: Subtyping,
    /// `steps=N`, which replaces the default step budget.
    pub steps: Option<u64>,
    /// `open`: the claim is expected to be `unknown`, so that is no fault of its file.
    pub open: bool,
}

impl ClaimOptions {
    /// Reads a number of steps, such as `5000`, `1_000_000` or `1e9`, if it is below 2^64.
    pub fn parse_steps(text: &str) -> Option<u64> {
        let text = text.replace('_', "");
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        digits.parse::<u64>().ok()?.checked_mul(10u64.checked_pow(exponent.parse().ok()?)?)
    }
}

/// The two languages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    /// The untyped calculus, in `.lam` files.
    Untyped,
    /// System F with `fix`, in `.sf` files.
    SystemF,
}

/// An elementary model of the untyped calculus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Model {
    /// Functions are finite tables; calls are by value.
    #[default]
    Siek,
    /// Functions are pairs of finite sets; calls are by name.
    Plotkin,
    /// Functions are pairs of a finite set and a value; calls are by name.
    Engeler,
}

/// How subtyping treats arrows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Subtyping {
    /// Arrows are related only when equivalent. This is the order of Siek's model.
    Invariant,
    /// Arrows are contravariant in their input and covariant in their output.
    #[default]
    Contravariant,
    /// As contravariant, and arrows distribute over intersections of function types.
    Distributive,
}

/// A relation between terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `===`: equal meaning.
    Equal,
    /// `<==`: the left meaning is included in the right.
    Included,
    /// `~`: contextual equivalence.
    Contextual,
}

/// What running a closed program shows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Observation {
    /// A number.
    Num(Int),
    /// A function.
    Fun,
    /// It gets stuck or runs for ever.
    Bad,
}

impl<S: Clone> Claim<S> {
    /// The same statement, with `refute` for `assert` or the reverse.
    pub fn negated(&self) -> Claim<S> {
        let digest = Digest::of(self.digest.as_bytes());
        Claim { digest, asserted: !self.asserted, ..self.clone() }
    }

    /// The same claim, with `statement` as another form of what it says.
    pub(crate) fn saying<T>(&self, statement: T) -> Claim<T> {
        let Claim { digest, language, asserted, options, .. } = *self;
        Claim { digest, language, asserted, options, statement }
    }
}

impl Language {
    /// The language that a file's extension stands for, in any case.
    pub fn of_path(path: &Path) -> Option<Language> {
        let extension = path.extension()?;
        [Language::Untyped, Language::SystemF]
            .into_iter()
            .find(|language| extension.eq_ignore_ascii_case(language.extension()))
    }

    /// The extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Language::Untyped => "lam",
            Language::SystemF => "sf",
        }
    }
}

impl Model {
    /// Every model.
    pub const ALL: &[Model] = &[Model::Siek, Model::Plotkin, Model::Engeler];

    /// The word that selects the model.
    pub fn name(self) -> &'static str {
        match self {
            Model::Siek => "siek",
            Model::Plotkin => "plotkin",
            Model::Engeler => "engeler",
        }
    }

    /// The model that this word selects.
    pub fn from_name(name: &str) -> Option<Model> {
        Model::ALL.iter().copied().find(|model| model.name() == name)
    }
}

impl Subtyping {
    /// Every relation, smallest first.
    pub const ALL: &[Subtyping] =
        &[Subtyping::Invariant, Subtyping::Contravariant, Subtyping::Distributive];

    /// The word that selects the relation.
    pub fn name(self) -> &'static str {
        match self {
            Subtyping::Invariant => "invariant",
            Subtyping::Contravariant => "contravariant",
            Subtyping::Distributive => "distributive",
        }
    }

    /// The relation that this word selects.
    pub fn from_name(name: &str) -> Option<Subtyping> {
        Subtyping::ALL.iter().copied().find(|subtyping| subtyping.name() == name)
    }
}

impl Relation {
    /// The ASCII spelling.
    pub fn symbol(self) -> &'static str {
        match self {
            Relation::Equal => "===",
            Relation::Included => "<==",
            Relation::Contextual => "~",
        }
    }
}

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Observation::Num(number) => number.fmt(f),
            Observation::Fun => f.write_str("fun"),
            Observation::Bad => f.write_str("bad"),
        }
    }
}

impl<S> PartialEq for Claim<S> {
    fn eq(&self, other: &Claim<S>) -> bool {
        self.digest == other.digest
    }
}

impl<S> Eq for Claim<S> {}

impl<S> Hash for Claim<S> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.digest.hash(state);
    }
}
