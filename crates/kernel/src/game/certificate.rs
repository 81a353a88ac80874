//! The advice that the rules take, as a trait and as data.

use std::rc::Rc;

use serde::{Deserialize, Serialize};
use tabulam_core::Type;

use super::{
    Board, Host, Instance, NewCells, Path, Place, Predicate, Scope, Shown, Side, Stop, Summary,
    Thread,
};
use crate::arithmetic::{Constraint, Refutation};
use crate::symbolic::{Head, Value};

/// A proof of a [`Problem`](super::Problem).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Certificate {
    /// One game, in which the sides call the context in step.
    InStep(Script),
    /// A game for each of its [directions](super::Problem::directions), in which the left side runs first.
    LeftFirst(Vec<Script>),
}

/// All the advice for one game.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Script {
    /// The indices of the code at whose calls there is a [`Choice`].
    pub watched: Vec<u32>,
    /// Whether the board [counts lengths](Board::counting_lengths).
    #[serde(default)]
    pub counts_lengths: bool,
    /// Whether the board also [names](Board::naming) the [`cell_types`](super::cell_types).
    #[serde(default)]
    pub names_cell_types: bool,
    /// Whether the board [doubts types](Board::doubts_types).
    #[serde(default)]
    pub doubts_types: bool,
    /// The predicates, by index.
    pub predicates: Vec<Predicate>,
    /// The choices, in the order in which the rules ask for them.
    pub choices: Vec<Choice>,
    /// The questions of arithmetic whose answer is yes, each by its place in the order of asking.
    pub refutations: Vec<(u64, Refutation)>,
    /// How to put each predicate into words. The check does not read these.
    pub legends: Vec<Legend>,
    /// The names of the code that predicates speak of, by index. Nor does it read these.
    pub functions: Vec<(u32, String)>,
}

/// What a predicate is about.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Legend {
    /// When it holds.
    pub heading: String,
    /// The name of the value at each place of its tuples that is worth showing.
    pub names: Vec<(Place, String)>,
    /// Where its tuples hold an earlier state that goes without saying if it is always the same.
    pub earlier: std::ops::Range<usize>,
}

/// An answer to an [`Occasion`]. Values and predicates are cited by index.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Choice {
    /// This side goes into its call.
    Unfold(Side),
    /// This summary is proved, and used.
    Summarize(Summary),
    /// The summary that is being proved is used.
    Recur,
    /// This side's call gives the result with this index in [`Board::recall`].
    Recall(Side, usize),
    /// The cells become an island.
    Enclose {
        /// Values that its predicates speak of.
        constants: Vec<u32>,
        /// How its state can change at all.
        later: usize,
        /// How it can change during a callback.
        across: usize,
        /// What else its state has.
        #[serde(default)]
        scope: Scope,
    },
    /// The context is given two of the cells themselves.
    Share {
        /// One of each side.
        cells: [u32; 2],
        /// The index of their type in [`Board::sorts`].
        sort: usize,
    },
    /// The functions are played as they are.
    Play,
    /// The context is given a family of functions.
    Generalize {
        /// What holds of each pair.
        members: usize,
    },
    /// The tokens are related.
    Relate {
        /// Values that the predicate speaks of.
        constants: Vec<u32>,
        /// What holds of each pair.
        tokens: usize,
    },
}

/// A point at which the rules need a [`Choice`].
pub enum Occasion<'o> {
    /// A thread waits at a call.
    Calls {
        /// The threads.
        threads: &'o [Option<Thread>; 2],
        /// The summary that is being proved.
        within: Option<&'o Summary>,
    },
    /// Functions are handed out that reach cells of no island.
    Island(NewCells<'o>),
    /// Functions are handed out that have the code and the type of earlier ones.
    Kin {
        /// The functions.
        functions: &'o Shown,
        /// How many earlier pairs are so.
        earlier: usize,
        /// The predicate `later` of the newest island.
        outer: Option<usize>,
    },
    /// A polymorphic function of the context's is instantiated.
    Abstraction {
        /// How many were before it on this path.
        index: usize,
        /// The body of its type.
        ty: &'o Type,
        /// The side that does so alone.
        alone: Option<Side>,
    },
}

/// Makes the choices of a proof.
pub trait Advisor: Host {
    /// Hears the name of the rule that is applied next.
    fn applies(&mut self, _rule: &'static str) {}

    /// Hears that a call gets its turn in a state that the predicate relates to an earlier one.
    fn resumes(&mut self, _path: &Path, _instance: &Instance, _states: &[Value]) {}

    /// What to do.
    fn choose(&mut self, board: &Board, path: &Path, occasion: Occasion) -> Result<Choice, Stop>;

    /// The predicate of an instance.
    fn predicate(&mut self, board: &Board, instance: &Instance) -> Result<Rc<Predicate>, Stop>;

    /// Hears that the predicate may not hold of `values` where `region` does. It is tried again
    /// unless this fails.
    fn widen(
        &mut self,
        board: &Board,
        path: &Path,
        instance: &Instance,
        values: &[Value],
        region: &[Constraint],
    ) -> Result<(), Stop>;

    /// Hears that a measure may not fall from one state to the next. The game goes on unless this fails.
    fn remeasure(
        &mut self,
        _board: &Board,
        _path: &Path,
        _summary: &Summary,
        _states: [&[Value]; 2],
    ) -> Result<(), Stop> {
        Err(Stop::Gap("the measure of a loop may not fall"))
    }
}

impl Certificate {
    /// The advice for each of its games.
    pub fn scripts(&self) -> &[Script] {
        match self {
            Certificate::InStep(script) => std::slice::from_ref(script),
            Certificate::LeftFirst(scripts) => scripts,
        }
    }
}

impl Script {
    /// How many steps it has: the start, and then its choices and refutations as they are used.
    pub fn steps(&self) -> usize {
        1 + self.choices.len() + self.refutations.len()
    }
}

impl Choice {
    pub(super) const UNFIT: Stop = Stop::Gap("a step of the proof does not fit its place");
}

impl Board {
    fn cited(&self, indices: &[u32]) -> Result<Vec<Value>, Stop> {
        let value =
            |index: &u32| ((*index as usize) < self.values.count()).then_some(Value(*index));
        indices.iter().map(value).collect::<Option<_>>().ok_or(Choice::UNFIT)
    }

    /// The values that a predicate speaks of. A cell may be shared later, and a question answered.
    /// Either would then fit other patterns, and the predicate would grow after it was used.
    pub(super) fn constants(&self, path: &Path, indices: &[u32]) -> Result<Vec<Value>, Stop> {
        let constants = self.cited(indices)?;
        let changes = |own: &Value| {
            let head = self.values.head(*own);
            head.is_call() || matches!(head, Head::Cell(_))
        };
        if self.reach(path, constants.iter().copied()).iter().any(changes) {
            return Err(Stop::Gap("a constant of a predicate may change"));
        }
        Ok(constants)
    }
}

/// A constructor in a file is its index, and the cases of its family. A pattern fits only values of
/// that family, so a file that misdescribes it proves less.
pub(super) mod written {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use tabulam_core::{Constructor, Family, Ranking};

    #[derive(Serialize, Deserialize)]
    struct Written {
        index: usize,
        cases: Vec<(String, usize)>,
        ranking: usize,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        mutable: Option<usize>,
    }

    const RANKINGS: [Ranking; 3] = [Ranking::Declared, Ranking::Disputed, Ranking::Extensible];

    pub(crate) fn serialize<S: Serializer>(
        constructor: &Constructor,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let family = constructor.family();
        let cases =
            family.constructors().map(|own| (own.name().to_string(), own.arity())).collect();
        let ranking = RANKINGS.iter().position(|own| *own == family.ranking()).unwrap_or_default();
        Written {
            index: constructor.index(),
            cases,
            ranking,
            mutable: constructor.identity_field(),
        }
        .serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Constructor, D::Error> {
        let Written { index, cases, ranking, mutable } = Written::deserialize(deserializer)?;
        let family = RANKINGS.get(ranking).and_then(|ranking| match (mutable, &cases[..]) {
            (None, _) => Some(Family::new(cases.clone(), *ranking)),
            (Some(field), [(name, arity)]) if field < *arity => {
                Some(Family::mutable_record(name.clone(), *arity, field, *ranking))
            }
            _ => None,
        });
        let constructor = family.and_then(|family| family.constructors().nth(index));
        constructor.ok_or_else(|| serde::de::Error::custom("no such constructor"))
    }
}
