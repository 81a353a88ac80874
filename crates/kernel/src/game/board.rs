//! What is known in a game: on all of its paths, and on one.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Constructor, Erased, Kind, Ranking, Term, Type};
use tabulam_syntax::Name;

use super::types::{self, Types};
use super::{Need, Problem, Stop, terms};
use crate::arithmetic::{Constraint, Poly};
use crate::symbolic::{CodeId, Head, Value, Values};

/// A run needs a cell that is hidden, or that it has given up.
pub const UNKNOWN_CELL: Stop = Stop::Gap("a cell is used of which nothing is known");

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
    allocates: bool,
    /// Whether they use `==` at all.
    compares_identity: bool,
    /// The unknown for the length of each unknown that may be a list, if lengths are counted.
    lengths: Option<FxHashMap<Value, Value>>,
    /// Whether `<` may meet constructors that are declared in two orders.
    pub(super) orders_ambiguously: bool,
    /// Whether the rules in use rely on the context having no state.
    pub(super) denies_state: bool,
}

/// What holds on one path through the game.
#[derive(Clone, Default)]
pub struct Path {
    /// What is known of the numbers. A shared cell counts as a number, its address.
    pub facts: Vec<Constraint>,
    /// What each cell holds. The two sides have different cells.
    pub store: FxHashMap<Value, Value>,
    /// The shared cells that were used since the context last had its turn.
    pub shared: Vec<Shared>,
    /// The unknowns that came from the context, and the addresses that it was given.
    pub received: Vec<Value>,
    /// The form of an unknown, the answer to a question, or the address that a cell was given.
    pub(super) known: FxHashMap<Value, Value>,
    /// Calls that use no cell and no function of the context's, each with the number that it gives.
    pub(super) results: Vec<(Value, Value)>,
    /// The cells that a predicate speaks of, which must stay private.
    pub(super) kept: FxHashSet<Value>,
    /// Whether the proof has shared a cell at a type of its own choice, which may be the wrong one.
    pub(super) doubts_types: bool,
}

/// A cell that the context can read and write.
#[derive(Clone)]
pub struct Shared {
    /// The unknowns that are known to be its address.
    pub addresses: Vec<Value>,
    /// The type of what it holds.
    pub content: Type,
    /// What stands for it in the store, on each side.
    pub cells: [Value; 2],
    /// What the context left in it, unless the programs have only now handed it out.
    pub left_in: Option<Value>,
}

/// What running the programs needs from outside.
pub trait Host {
    /// Pays for about this many steps of evaluation.
    fn spend(&mut self, ticks: u64) -> Result<(), Stop>;

    /// Whether no integers satisfy both lists. It may answer no when it cannot tell.
    fn excludes(&mut self, known: &[Constraint], added: &[Constraint]) -> Result<bool, Stop>;

    /// Whether a run should stop before a call of this code, with so many calls under way.
    fn watches(&mut self, code: CodeId, depth: usize) -> bool;

    /// Hears of a condition that a program tests.
    fn notice(&mut self, _condition: &Constraint) {}
}

/// Runs programs and makes moves.
pub struct Engine<H> {
    /// Its values.
    pub board: Board,
    /// Whom it asks.
    pub host: H,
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

impl Path {
    /// The value, with all that is known of its outermost form.
    pub fn resolve(&self, mut value: Value) -> Value {
        while let Some(known) = self.known.get(&value) {
            value = *known;
        }
        value
    }

    /// What these cells hold.
    pub fn contents(&self, cells: &[Value]) -> Vec<Value> {
        cells.iter().map(|cell| self.store[cell]).collect()
    }

    /// Puts a content in each cell.
    pub fn fill(&mut self, cells: &[Value], contents: &[Value]) {
        self.store.extend(cells.iter().copied().zip(contents.iter().copied()));
    }

    pub(super) fn shared_at(&self, address: Value) -> Option<&Shared> {
        self.shared.iter().find(|own| own.addresses.contains(&address))
    }

    fn and(&self, fact: Constraint) -> Path {
        let mut path = self.clone();
        path.facts.push(fact);
        path
    }
}

impl<H: Host> Engine<H> {
    /// Whether `added` is shown to be impossible where `known` holds.
    pub(super) fn excludes(
        &mut self,
        known: &[Constraint],
        added: &[Constraint],
    ) -> Result<bool, Stop> {
        if added.iter().any(|own| own.truth() == Some(false) || known.contains(&own.negated())) {
            return Ok(true);
        }
        let idle = added.iter().all(|own| own.truth().is_some() || known.contains(own));
        Ok(!idle && self.host.excludes(known, added)?)
    }

    /// Paths that together cover `path`, on each of which the need is met.
    pub fn split(&mut self, path: &Path, need: &Need) -> Result<Vec<Path>, Stop> {
        self.host.spend(1 + (path.facts.len() + path.store.len() + path.known.len()) as u64 / 8)?;
        Ok(match need {
            Need::Fact(fact) => vec![path.and(fact.clone()), path.and(fact.negated())],
            Need::Form(_, family) if family.ranking() == Ranking::Extensible => {
                return Err(Stop::Gap("an unknown exception is taken apart"));
            }
            Need::Form(unknown, _) if !self.board.type_of(*unknown).is_none_or(types::is_small) => {
                return Err(types::TOO_LARGE);
            }
            Need::Form(unknown, family) => {
                let mut cases = Vec::new();
                for constructor in family.constructors() {
                    let mut case = path.clone();
                    self.board.shape(&mut case, *unknown, &constructor);
                    let lengths = &case.facts[path.facts.len()..];
                    if self.board.lengths.is_none() || !self.excludes(&path.facts, lengths)? {
                        cases.push(case);
                    }
                }
                cases
            }
            Need::Answer(question) => self.answers(path, *question),
            Need::Cell(address) => self.aliases(path, *address)?,
        })
    }

    /// A question about plain data is answered yes or no, and equal unknowns become one.
    fn answers(&mut self, path: &Path, question: Value) -> Vec<Path> {
        let [mut yes, no] = [true, false].map(|truth| {
            let mut path = path.clone();
            path.known.insert(question, self.board.values.boolean(truth));
            path
        });
        if *self.board.values.head(question) == Head::Ask(crate::symbolic::Question::Equal) {
            let operands = self.board.values.parts(question);
            yes.known.insert(operands[0], operands[1]);
        }
        vec![yes, no]
    }

    /// A shared cell is one of those in use, or else holds what the context chose.
    fn aliases(&mut self, path: &Path, address: Value) -> Result<Vec<Path>, Stop> {
        let Some(Type::Ref(content)) = self.board.type_of(address).cloned() else {
            return Err(UNKNOWN_CELL);
        };
        let (mut cases, mut apart) = (Vec::new(), path.clone());
        for (index, other) in path.shared.iter().enumerate() {
            if !types::may_agree(&content, &other.content) {
                continue;
            }
            let values = &self.board.values;
            let same = Constraint::zero(&values.poly(address) - &values.poly(other.addresses[0]));
            if !self.excludes(&apart.facts, std::slice::from_ref(&same))? {
                let mut alias = apart.and(same.clone());
                alias.shared[index].addresses.push(address);
                cases.push(alias);
                if self.excludes(&apart.facts, &[same.negated()])? {
                    return Ok(cases);
                }
                apart.facts.push(same.negated());
            }
        }
        let left_in = self.board.supply(&mut apart, &content);
        let cells = [(); 2].map(|()| self.board.allocate(&mut apart, left_in));
        let (addresses, content) = (vec![address], (*content).clone());
        apart.shared.push(Shared { addresses, content, cells, left_in: Some(left_in) });
        cases.insert(0, apart);
        Ok(cases)
    }
}
