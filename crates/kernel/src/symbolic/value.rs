//! Symbolic values: first-order terms, each stored once, so that `==` is a comparison of indices.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use tabulam_core::{Constructor, Kind, Term};
use tabulam_syntax::{Int, Name, deep};

use super::code::{Code, CodeId, Codes};
use super::run::Halt;
use crate::arithmetic::{Constraint, Poly, Unknown};

/// The index of a value in its [`Values`]. A value comes after its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Value(pub u32);

/// The parts of a value.
pub type Parts = SmallVec<[Value; 4]>;

/// The outermost form of a [`Value`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// Any value. Whoever makes one chooses its number.
    Unknown(u32),
    /// A polynomial other than a lone unknown. Its unknowns are the indices of its parts.
    Number(Poly),
    /// A constructor of its parts.
    Construct(Constructor),
    /// A function. Its parts are the values that it captured, and the arguments that it has so far.
    Closure(CodeId),
    /// A cell. Whoever makes one chooses its address.
    Cell(u32),
    /// The result of a closure that has all its arguments.
    Call(CodeId),
    /// The result of applying the first part, which is not known to be a closure, to the second.
    Apply,
    /// The Boolean answer to a question about two parts.
    Ask(Question),
}

/// What all comparisons come down to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Question {
    /// Structural `=`.
    Equal,
    /// Structural `<`.
    Less,
}

/// All the values of one proof or search.
#[derive(Clone, Default)]
pub struct Values {
    nodes: IndexSet<(Head, Parts), FxBuildHasher>,
    measures: Vec<Measures>,
    codes: Codes,
}

#[derive(Clone, Copy)]
struct Measures {
    size: u32,
    has_unknown: bool,
    has_call: bool,
}

impl Head {
    /// Whether it stands for the result of some work, which may have none.
    pub fn is_call(&self) -> bool {
        matches!(self, Head::Call(_) | Head::Apply | Head::Ask(_))
    }
}

impl Values {
    /// The value with this head and these parts. A number is made by [`Values::number`].
    pub fn make(&mut self, head: Head, parts: impl IntoIterator<Item = Value>) -> Value {
        let (index, new) = self.nodes.insert_full((head, parts.into_iter().collect()));
        let (head, parts) = &self.nodes[index];
        if new {
            let (has_unknown, has_call) = (matches!(head, Head::Unknown(_)), head.is_call());
            let mut own = Measures { size: 1, has_unknown, has_call };
            for part in parts.iter().map(|part| self.measures[part.0 as usize]) {
                own.size = own.size.saturating_add(part.size);
                own.has_unknown |= part.has_unknown;
                own.has_call |= part.has_call;
            }
            self.measures.push(own);
        }
        Value(index as u32)
    }

    /// The unknown with this number.
    pub fn unknown(&mut self, number: u32) -> Value {
        self.make(Head::Unknown(number), [])
    }

    /// An unknown that is new, provided that all are made this way.
    pub fn fresh(&mut self) -> Value {
        self.unknown(self.nodes.len() as u32)
    }

    /// The value of a polynomial whose unknowns are indices of values.
    pub fn number(&mut self, poly: Poly) -> Value {
        if let Some(Unknown(index)) = poly.as_unknown() {
            return Value(index);
        }
        let mut parts: Parts = poly.unknowns().into_iter().map(|own| Value(own.0)).collect();
        parts.sort();
        parts.dedup();
        self.make(Head::Number(poly), parts)
    }

    /// An integer.
    pub fn int(&mut self, number: impl Into<Int>) -> Value {
        self.make(Head::Number(Poly::constant(number)), [])
    }

    /// `true` or `false`
    pub fn boolean(&mut self, truth: bool) -> Value {
        self.make(Head::Construct(Constructor::boolean(truth)), [])
    }

    /// The outermost form.
    pub fn head(&self, value: Value) -> &Head {
        &self.nodes[value.0 as usize].0
    }

    /// The parts, left to right.
    pub fn parts(&self, value: Value) -> &Parts {
        &self.nodes[value.0 as usize].1
    }

    /// The number of an unknown.
    pub fn number_of(&self, value: Value) -> Option<u32> {
        if let Head::Unknown(number) = self.head(value) { Some(*number) } else { None }
    }

    /// The constructor, if it is known.
    pub fn constructor(&self, value: Value) -> Option<&Constructor> {
        if let Head::Construct(constructor) = self.head(value) { Some(constructor) } else { None }
    }

    /// The truth, if it is `true` or `false`.
    pub fn truth(&self, value: Value) -> Option<bool> {
        self.constructor(value)?.truth()
    }

    /// The integer, if it is a known one.
    pub fn constant(&self, value: Value) -> Option<Int> {
        if let Head::Number(poly) = self.head(value) { poly.as_constant() } else { None }
    }

    /// The value as a polynomial, taking it to be a number.
    pub fn poly(&self, value: Value) -> Poly {
        if let Head::Number(poly) = self.head(value) {
            poly.clone()
        } else {
            Unknown(value.0).into()
        }
    }

    /// What `question` says of two numbers.
    pub fn constraint(&self, question: Question, left: Value, right: Value) -> Constraint {
        let gap = &self.poly(right) - &self.poly(left);
        match question {
            Question::Equal => Constraint::zero(gap),
            Question::Less => Constraint::positive(&gap),
        }
    }

    /// The number of nodes when written as a tree, or `u32::MAX` if that is more.
    pub fn size(&self, value: Value) -> u32 {
        self.measures[value.0 as usize].size
    }

    /// Whether it mentions an unknown.
    pub fn has_unknown(&self, value: Value) -> bool {
        self.measures[value.0 as usize].has_unknown
    }

    /// Whether it mentions a [call](Head::is_call).
    pub fn has_call(&self, value: Value) -> bool {
        self.measures[value.0 as usize].has_call
    }

    /// How many values there are.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The same head around other parts. A polynomial is brought to normal form again.
    pub fn rebuild(&mut self, value: Value, parts: &[Value]) -> Result<Value, Halt> {
        let (head, old) = &self.nodes[value.0 as usize];
        if old[..] == *parts {
            return Ok(value);
        }
        let Head::Number(poly) = head else {
            return Ok(self.make(head.clone(), parts.iter().copied()));
        };
        let new = |own: Unknown| Some(self.poly(parts[old.binary_search(&Value(own.0)).ok()?]));
        let poly = poly.substitute(&new)?;
        Ok(self.number(poly))
    }

    /// Puts each value of `done` for its key, and remembers there what else was replaced. Every key
    /// must mention an unknown.
    pub fn substitute(
        &mut self,
        value: Value,
        done: &mut FxHashMap<Value, Value>,
    ) -> Result<Value, Halt> {
        if !self.has_unknown(value) {
            return Ok(value);
        }
        if let Some(new) = done.get(&value) {
            return Ok(*new);
        }
        let mut parts = self.parts(value).clone();
        for part in &mut parts {
            *part = deep(|| self.substitute(*part, done))?;
        }
        let new = self.rebuild(value, &parts)?;
        done.insert(value, new);
        Ok(new)
    }

    /// All that is within `roots`, each once and after its parts, from left to right.
    pub fn within(&self, roots: impl IntoIterator<Item = Value>) -> Vec<Value> {
        let mut pending: Vec<(Value, bool)> = roots.into_iter().map(|root| (root, false)).collect();
        pending.reverse();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some((value, parts_done)) = pending.pop() {
            if parts_done {
                found.push(value);
            } else if seen.insert(value) {
                pending.push((value, true));
                pending.extend(self.parts(value).iter().rev().map(|part| (*part, false)));
            }
        }
        found
    }

    /// The unknowns within `roots`, in the order in which they first occur.
    pub fn unknowns(&self, roots: impl IntoIterator<Item = Value>) -> Vec<Value> {
        let mut all = self.within(roots);
        all.retain(|value| matches!(self.head(*value), Head::Unknown(_)));
        all
    }

    /// The code with this index.
    pub fn code(&self, id: CodeId) -> &Code {
        self.codes.get(id).expect("the code belongs to these values")
    }

    /// All the code, by index.
    pub fn codes(&self) -> impl Iterator<Item = &Code> {
        self.codes.iter()
    }

    /// The code of a λ or a sealed term, or of the function at this place in a `let rec`.
    pub fn code_of(&mut self, term: &Term, member: usize) -> Option<CodeId> {
        self.codes.intern(term, member)
    }

    /// Adds the [`term`](Code::term) of some code, with its name.
    pub fn adopt(&mut self, term: &Term, name: Option<&Name>) -> Option<CodeId> {
        let member = match term.kind() {
            Kind::LetRec(group, chosen) => match chosen.kind() {
                Kind::Var(index) => group.len().checked_sub(*index as usize + 1)?,
                _ => return None,
            },
            _ => 0,
        };
        let id = self.code_of(term, member)?;
        name.inspect(|name| self.codes.name(id, name));
        Some(id)
    }

    /// Gives a closure's code the name of its variable, unless it has one.
    pub(super) fn name(&mut self, value: Value, name: &Name) {
        if let Head::Closure(id) = *self.head(value) {
            self.codes.name(id, name);
        }
    }
}
