//! What is known on all the paths of a game.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Constructor, Erased, Kind, Term, Type};
use tabulam_syntax::Name;

use super::types::{self, Types};
use super::{Path, Problem, terms};
use crate::arithmetic::{Constraint, Poly};
use crate::symbolic::{Head, Value, Values};

/// The values of a game. Each unknown is made once, so its type is the same on every path.
#[derive(Clone)]
pub struct Board {
    /// All the values.
    pub values: Values,
    /// Each side, as a function that takes `()`.
    pub sides: [Value; 2],
    /// The name that each cell was first bound to. It only serves messages.
    pub names: FxHashMap<Value, Name>,
    /// The type of each unknown that the context could have made, where [`Type::Any`] is any
    /// plain data. An unknown without one is *hidden*: it may hold anything of the programs'.
    types: FxHashMap<Value, Type>,
    /// The types that a certificate can name.
    pub(super) sorts: Types,
    pub(super) naturals: bool,
    /// Whether the programs can make a cell at all.
    pub allocates: bool,
    /// Whether they use `==` at all.
    compares_identity: bool,
    /// The unknown for the length of each unknown that may be a list, if lengths are counted.
    pub(super) lengths: Option<FxHashMap<Value, Value>>,
    /// Whether `<` may meet constructors whose order is disputed.
    pub(super) orders_ambiguously: bool,
    /// Whether a cell may be shared at a type of the proof's own choice, which may be the wrong one.
    /// What is handed over is then never assumed to have its type.
    pub doubts_types: bool,
    /// Whether the rules in use rely on the context having no state.
    pub(super) denies_state: bool,
}

impl Board {
    /// The board before any move. Code is numbered here, so alike in every game on the problem.
    pub fn new(problem: &Problem) -> Board {
        let mut values = Values::default();
        let sides = problem.sides.clone().map(|side| {
            let sealed = Term::new(Kind::Erased(Erased::Seal, side));
            number_code(&mut values, &sealed);
            let code = values.code_of(&sealed, 0).expect("a sealed term is code");
            values.make(Head::Closure(code), [])
        });
        let (Ok(mut sorts) | Err(mut sorts)) = types::within(&problem.ty);
        let kept = sorts.iter().filter(|own| !types::is_plain(own)).cloned().map(Type::list);
        sorts.extend(kept.collect::<Vec<_>>());
        let (names, types) = Default::default();
        Board {
            values,
            sides,
            names,
            types,
            sorts,
            naturals: problem.naturals,
            allocates: problem.sides.iter().any(terms::allocates),
            compares_identity: problem.sides.iter().any(terms::compares_identity),
            lengths: None,
            orders_ambiguously: terms::may_order_ambiguously(problem),
            doubts_types: false,
            denies_state: false,
        }
    }

    /// The same board, on which predicates can speak of the lengths of lists.
    pub fn counting_lengths(self) -> Board {
        Board { lengths: Some(FxHashMap::default()), ..self }
    }

    /// The same board, on which a certificate can also name these types and their parts.
    pub fn naming<'t>(mut self, types: impl IntoIterator<Item = &'t Type>) -> Board {
        self.sorts.extend(types.into_iter().flat_map(types::within).flatten());
        self
    }

    /// The length of a list, if lengths are counted and its end is not hidden. Other values have
    /// the length 0.
    pub fn length(&self, path: &Path, value: Value) -> Option<Poly> {
        let (lengths, mut rest, mut items) = (self.lengths.as_ref()?, path.resolve(value), 0u64);
        while self.values.constructor(rest) == Some(&Constructor::cons()) {
            (rest, items) = (path.resolve(self.values.parts(rest)[1]), items + 1);
        }
        let rest = match lengths.get(&rest) {
            Some(length) => self.values.poly(*length),
            None if self.is_hidden(rest) => return None,
            None => Poly::constant(0),
        };
        Some(rest.plus(items))
    }

    /// The types that a certificate can name, by index.
    pub fn sorts(&self) -> impl Iterator<Item = &Type> {
        self.sorts.iter()
    }

    /// The type of an unknown that is not hidden.
    pub fn type_of(&self, value: Value) -> Option<&Type> {
        self.types.get(&value)
    }

    /// Whether it is known to be a number.
    pub fn is_number(&self, value: Value) -> bool {
        matches!(self.values.head(value), Head::Number(_))
            || matches!(self.type_of(value), Some(Type::Int | Type::Natural))
    }

    /// Whether it is an unknown that may hold anything.
    pub fn is_hidden(&self, value: Value) -> bool {
        self.is_unknown(value) && self.type_of(value).is_none()
    }

    /// Whether it is an unknown.
    pub fn is_unknown(&self, value: Value) -> bool {
        matches!(self.values.head(value), Head::Unknown(_))
    }

    /// `()`
    pub fn unit(&mut self) -> Value {
        self.values.make(Head::Construct(Constructor::unit()), [])
    }

    /// A new unknown of this type.
    pub(super) fn unknown(&mut self, path: &mut Path, ty: Type) -> Value {
        let unknown = self.values.fresh();
        if let (Some(lengths), Type::Data(_) | Type::Any) = (&mut self.lengths, &ty) {
            let length = self.values.fresh();
            lengths.insert(unknown, length);
            self.types.insert(length, Type::Int);
            path.facts.push(Constraint::non_negative(self.values.poly(length)));
        }
        self.types.insert(unknown, ty);
        unknown
    }

    /// A new cell.
    pub fn allocate(&mut self, path: &mut Path, content: Value) -> Value {
        let cell = self.values.make(Head::Cell(self.values.count() as u32), []);
        path.store.insert(cell, content);
        cell
    }

    /// All that can be reached from `roots`, through cells too, each once and from left to right.
    pub fn reach(&self, path: &Path, roots: impl IntoIterator<Item = Value>) -> Vec<Value> {
        self.reach_up_to(path, roots, &[])
    }

    /// The same, without looking into these cells.
    pub(super) fn reach_up_to(
        &self,
        path: &Path,
        roots: impl IntoIterator<Item = Value>,
        closed: &[Value],
    ) -> Vec<Value> {
        let mut pending = Vec::from_iter(roots);
        pending.reverse();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(value) = pending.pop().map(|value| path.resolve(value)) {
            if seen.insert(value) {
                found.push(value);
                let content = path.store.get(&value).filter(|_| !closed.contains(&value));
                pending.extend(self.values.parts(value).iter().rev().chain(content));
            }
        }
        found
    }

    /// Whether one of these values may reach a private cell. What is hidden may be anything.
    pub(super) fn may_keep_cell(&self, path: &Path, roots: impl Iterator<Item = Value>) -> bool {
        let may_be_cell =
            |own: &Value| matches!(self.values.head(*own), Head::Cell(_)) || self.is_hidden(*own);
        self.allocates && self.reach(path, roots).iter().any(may_be_cell)
    }

    /// Whether calling this function may let the context do what the rules take it not to: tell
    /// equal values apart, or, where it must have no state, get hold of some.
    pub(super) fn may_empower(&self, path: &Path, function: Value, ty: &Type) -> bool {
        let may_have = |form: fn(&Term) -> bool| {
            self.reach(path, [function]).into_iter().any(|own| match self.values.head(own) {
                Head::Closure(code) => form(&self.values.code(*code).term),
                _ => self.is_hidden(own),
            })
        };
        let passes_plain_data =
            || matches!(ty, Type::Arrow(a, b) if types::is_plain(a) && types::is_plain(b));
        self.compares_identity && may_have(terms::compares_identity)
            || self.denies_state
                && self.allocates
                && !passes_plain_data()
                && may_have(terms::allocates)
    }

    /// Takes `unknown` to be made by `constructor`.
    pub(super) fn shape(&mut self, path: &mut Path, unknown: Value, constructor: &Constructor) {
        let before = self.length(path, unknown).filter(|own| !own.is_zero());
        let fields: Vec<Value> = match self.type_of(unknown).cloned() {
            Some(Type::Data(data)) if let Some(fields) = types::fields(&data, constructor) => {
                fields.iter().map(|own| self.supply(path, own)).collect()
            }
            Some(ty) if types::is_plain(&ty) => {
                (0..constructor.arity()).map(|_| self.unknown(path, Type::Any)).collect()
            }
            _ => (0..constructor.arity()).map(|_| self.values.fresh()).collect(),
        };
        let value = self.values.make(Head::Construct(constructor.clone()), fields);
        path.known.insert(unknown, value);
        if let Some((before, after)) = before.zip(self.length(path, value)) {
            path.facts.push(Constraint::zero(&before - &after));
        }
    }
}

fn number_code(values: &mut Values, root: &Term) {
    for term in terms::nodes(root) {
        let functions = match term.kind() {
            Kind::Lam(..) | Kind::Erased(Erased::Seal, _) => 1,
            Kind::LetRec(group, _) => group.len(),
            _ => 0,
        };
        (0..functions).for_each(|member| _ = values.code_of(term, member));
    }
}
