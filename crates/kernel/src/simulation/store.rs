//! Symbolic values. Closures are interned and capture only what they use, so that a recursive
//! function is the very same value each time round.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use tabulam_core::{Definition, Term};
use tabulam_syntax::deep;

use crate::arithmetic::{Atom, Constraint, Poly, TooLarge, Unknown};

/// A value that may mention unknowns.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sym {
    /// A number.
    Num(Poly),
    /// Any value. The path says whether it has turned out to be a number or a function.
    Unknown(Unknown),
    /// A closure of the [`Store`].
    Closure(ClosureId),
}

/// A function with its argument, not yet run.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Call {
    /// What is called.
    pub function: Sym,
    /// What it is given.
    pub argument: Sym,
}

/// The index of a [`Closure`] in its store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ClosureId(pub usize);

/// The index of a [`Code`] in its store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CodeId(usize);

/// Code with a value for each of its free variables.
#[derive(PartialEq, Eq, Hash)]
pub struct Closure {
    /// What it runs.
    pub code: CodeId,
    /// By ascending index.
    pub captured: Vec<Sym>,
    /// Whether it mentions no unknown.
    ground: bool,
}

/// What a closure runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    /// The term.
    pub term: Term,
    /// What a call does with it.
    pub entry: CodeKind,
}

/// What a call does with the term of a closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CodeKind {
    /// It is a λ, whose body is run on the argument.
    Lambda,
    /// It is run, and the argument is ignored.
    Suspended,
    /// It is a variable, and the call gives the number that it holds, even by name.
    Given,
}

/// The closures of one proof or search.
#[derive(Default)]
pub struct Store {
    closures: IndexSet<Rc<Closure>, FxBuildHasher>,
    codes: IndexSet<Code, FxBuildHasher>,
    /// Keyed by address. The term is kept so that the address stays its own.
    seen: FxHashMap<(usize, CodeKind), (Term, CodeId)>,
    /// The values that definitions were seen to have. They only guide printing.
    pub definitions: FxHashMap<Definition, Sym>,
    work: u64,
    /// How deeply evaluations are nested just now.
    pub(super) depth: u64,
}

/// Values for some unknowns. One that is used as a number must be given a number.
#[derive(Default)]
pub struct Substitution {
    values: FxHashMap<Unknown, Sym>,
    quotients: FxHashMap<Atom, Poly>,
    done: FxHashMap<ClosureId, Sym>,
}

impl Sym {
    /// The number 0.
    pub fn zero() -> Sym {
        Sym::Num(Poly::constant(0))
    }

    /// Whether it is a closure.
    pub fn is_closure(&self) -> bool {
        matches!(self, Sym::Closure(_))
    }

    /// The unknown that this is, used as a number or not.
    pub fn as_unknown(&self) -> Option<Unknown> {
        match self {
            Sym::Num(poly) => poly.as_unknown(),
            Sym::Unknown(unknown) => Some(*unknown),
            Sym::Closure(_) => None,
        }
    }
}

impl Call {
    /// The call that runs a suspension.
    pub fn forcing(function: Sym) -> Call {
        Call { function, argument: Sym::zero() }
    }

    /// A call that has no result.
    pub fn nothing() -> Call {
        Call::forcing(Sym::zero())
    }

    /// The function and the argument.
    pub fn parts(&self) -> [&Sym; 2] {
        [&self.function, &self.argument]
    }
}

impl Substitution {
    /// Replaces these quotients too, before looking inside them.
    pub fn with_quotients(self, quotients: FxHashMap<Atom, Poly>) -> Substitution {
        Substitution { quotients, ..self }
    }

    /// The polynomial with its unknowns replaced.
    pub fn poly(&self, poly: &Poly) -> Result<Poly, TooLarge> {
        // A closure is no number, so there is no such polynomial to be had.
        if poly.any_unknown(&mut |own| self.values.get(&own).is_some_and(Sym::is_closure)) {
            return Err(TooLarge);
        }
        poly.replace(&|atom| match atom {
            Atom::Quotient(_) => self.quotients.get(atom).cloned(),
            Atom::Unknown(unknown) => match self.values.get(unknown)? {
                Sym::Num(poly) => Some(poly.clone()),
                other => other.as_unknown().map(Poly::from),
            },
        })
    }

    /// The constraint with its unknowns replaced.
    pub fn constraint(&self, constraint: &Constraint) -> Result<Constraint, TooLarge> {
        Ok(Constraint { poly: self.poly(&constraint.poly)?, test: constraint.test })
    }
}

impl FromIterator<(Unknown, Sym)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Unknown, Sym)>>(values: I) -> Substitution {
        Substitution { values: values.into_iter().collect(), ..Substitution::default() }
    }
}

impl Store {
    /// The work done since this was last asked, in ticks. Whoever uses the store pays for it.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// The closure of `term`, given the value of each free variable.
    pub fn close(&mut self, term: &Term, entry: CodeKind, value: impl Fn(u32) -> Sym) -> Sym {
        let code = self.intern_code(term, entry);
        let captured = self.code(code).term.free().iter().map(|&index| value(index)).collect();
        self.intern(code, captured)
    }

    /// The call that runs `term`, whose free variables have these values, outermost first.
    pub fn run_of(&mut self, term: &Term, variables: &[Sym]) -> Call {
        let value = |index: u32| variables[variables.len() - 1 - index as usize].clone();
        Call::forcing(self.close(term, CodeKind::Suspended, value))
    }

    /// `\x. x`
    pub fn identity(&mut self) -> Sym {
        let code = Code { term: Term::lam("x", Term::var(0)), entry: CodeKind::Lambda };
        let code = CodeId(self.codes.insert_full(code).0);
        self.intern(code, Vec::new())
    }

    /// What a variable holds by name, when its value is this number.
    pub fn given(&mut self, number: &Sym) -> Sym {
        self.close(&Term::var(0), CodeKind::Given, |_| number.clone())
    }

    /// The closure of some code, with a value for each of its free variables.
    pub fn intern(&mut self, code: CodeId, captured: Vec<Sym>) -> Sym {
        self.work += 1 + captured.len() as u64;
        let ground = captured.iter().all(|value| self.is_ground(value));
        let closure = Rc::new(Closure { code, captured, ground });
        Sym::Closure(ClosureId(self.closures.insert_full(closure).0))
    }

    pub(super) fn intern_code(&mut self, term: &Term, entry: CodeKind) -> CodeId {
        let (_, code) = self.seen.entry((term.address(), entry)).or_insert_with(|| {
            // Looking the term up may compare all of it.
            self.work += term.size().min(1 << 16) / 32 + term.free().len() as u64 / 8;
            (term.clone(), CodeId(self.codes.insert_full(Code { term: term.clone(), entry }).0))
        });
        *code
    }

    /// The closure with this index.
    pub fn closure(&self, id: ClosureId) -> &Rc<Closure> {
        &self.closures[id.0]
    }

    /// The code with this index.
    pub fn code(&self, id: CodeId) -> &Code {
        &self.codes[id.0]
    }

    /// The code of a value, if it is a closure.
    pub fn code_of(&self, value: &Sym) -> Option<CodeId> {
        if let Sym::Closure(id) = value { Some(self.closure(*id).code) } else { None }
    }

    /// Whether it is a closure that ignores its argument.
    pub fn is_suspension(&self, value: &Sym) -> bool {
        self.code_of(value).is_some_and(|code| self.code(code).entry != CodeKind::Lambda)
    }

    /// Whether it mentions no unknown.
    pub fn is_ground(&self, value: &Sym) -> bool {
        match value {
            Sym::Num(poly) => poly.varying_terms().is_empty(),
            Sym::Unknown(_) => false,
            Sym::Closure(id) => self.closure(*id).ground,
        }
    }

    /// The numbers and unknowns in `values`, each once.
    pub fn leaves<'a>(&mut self, values: impl IntoIterator<Item = &'a Sym>) -> Vec<Sym> {
        let mut pending: Vec<Sym> = values.into_iter().cloned().collect();
        pending.reverse();
        let (mut seen, mut leaves) = (FxHashSet::default(), Vec::new());
        while let Some(value) = pending.pop() {
            self.work += 1;
            match value {
                _ if !seen.insert(value.clone()) => {}
                Sym::Closure(id) => pending.extend(self.closure(id).captured.iter().cloned()),
                leaf => leaves.push(leaf),
            }
        }
        leaves
    }

    /// The unknowns in `values`, in the order in which they first occur.
    pub fn unknowns<'a>(&mut self, values: impl IntoIterator<Item = &'a Sym>) -> IndexSet<Unknown> {
        let mut unknowns = IndexSet::new();
        for leaf in self.leaves(values) {
            match leaf {
                Sym::Num(poly) => unknowns.extend(poly.unknowns()),
                other => unknowns.extend(other.as_unknown()),
            }
        }
        unknowns
    }

    /// The pairs of parts at which the two differ, looking inside closures of the same code.
    pub fn differences(&mut self, first: &Sym, second: &Sym) -> Vec<(Sym, Sym)> {
        let (mut pending, mut differences) = (vec![(first.clone(), second.clone())], Vec::new());
        let mut seen = FxHashSet::default();
        while let Some((first, second)) = pending.pop() {
            self.work += 1;
            match self.alike(&first, &second) {
                _ if first == second || !seen.insert((first.clone(), second.clone())) => {}
                Some([a, b]) => {
                    pending.extend(a.captured.iter().cloned().zip(b.captured.iter().cloned()));
                }
                None => differences.push((first, second)),
            }
        }
        differences
    }

    /// The two closures, if they have the same code.
    pub fn alike(&self, first: &Sym, second: &Sym) -> Option<[&Rc<Closure>; 2]> {
        let (Sym::Closure(first), Sym::Closure(second)) = (first, second) else { return None };
        Some([self.closure(*first), self.closure(*second)]).filter(|[a, b]| a.code == b.code)
    }

    /// The value with its unknowns replaced.
    pub fn substitute(&mut self, value: &Sym, with: &mut Substitution) -> Result<Sym, TooLarge> {
        match value {
            _ if self.is_ground(value) => Ok(value.clone()),
            Sym::Unknown(unknown) => Ok(with.values.get(unknown).unwrap_or(value).clone()),
            Sym::Num(poly) => {
                let poly = with.poly(poly)?;
                self.work += poly.weight();
                Ok(Sym::Num(poly))
            }
            Sym::Closure(id) if let Some(done) = with.done.get(id) => Ok(done.clone()),
            Sym::Closure(id) => {
                let closure = self.closure(*id).clone();
                let parts =
                    closure.captured.iter().map(|part| deep(|| self.substitute(part, with)));
                let captured = parts.collect::<Result<_, _>>()?;
                let done = self.intern(closure.code, captured);
                with.done.insert(*id, done.clone());
                Ok(done)
            }
        }
    }

    /// The call with its unknowns replaced.
    pub fn substitute_call(
        &mut self,
        call: &Call,
        with: &mut Substitution,
    ) -> Result<Call, TooLarge> {
        let function = self.substitute(&call.function, with)?;
        Ok(Call { function, argument: self.substitute(&call.argument, with)? })
    }
}
