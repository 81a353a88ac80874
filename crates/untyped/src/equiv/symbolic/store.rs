//! Symbolic values. Closures are interned and capture only what they use, so that a recursive
//! function is the very same value each time round.

use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use tabulam_syntax::{Kind, Name, Term, deep};

use super::Engine;
use tabulam_kernel::arithmetic::{Atom, Constraint, Poly, TooLarge, Unknown};
use tabulam_prover::effort::Work;

/// A value that may mention unknowns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sym {
    Num(Poly),
    /// Any value. The path says whether it has turned out to be a number or a function.
    Unknown(Unknown),
    Closure(ClosureId),
}

/// A function with its argument, not yet run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub(crate) function: Sym,
    pub(crate) argument: Sym,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClosureId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CodeId(usize);

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Closure {
    pub(super) code: CodeId,
    /// One value for each free variable of the code.
    pub(super) captured: Vec<Sym>,
    /// Whether it mentions no unknown.
    ground: bool,
}

/// A λ, or a suspended term, which ignores the argument that it is called with.
pub(super) struct Code {
    pub(super) term: Term,
    pub(super) suspended: bool,
    /// The indices of its free variables, in order.
    pub(super) free: Rc<[u32]>,
}

#[derive(Default)]
pub(super) struct Store {
    closures: IndexSet<Rc<Closure>, FxBuildHasher>,
    codes: Vec<Rc<Code>>,
    code_ids: FxHashMap<(Term, bool), CodeId>,
    /// Keyed by address. The term is kept so that the address stays its own.
    seen_code: FxHashMap<(usize, bool), (Term, CodeId)>,
    free: FxHashMap<usize, (Term, Rc<[u32]>)>,
}

/// Values for some unknowns. One that is used as a number must be given a number.
#[derive(Default)]
pub(crate) struct Substitution {
    values: FxHashMap<Unknown, Sym>,
    quotients: FxHashMap<Atom, Poly>,
    done: FxHashMap<ClosureId, Sym>,
}

impl Sym {
    pub(crate) fn zero() -> Sym {
        Sym::Num(Poly::constant(0))
    }

    pub(crate) fn is_closure(&self) -> bool {
        matches!(self, Sym::Closure(_))
    }

    /// The unknown that this is, used as a number or not.
    pub(crate) fn as_unknown(&self) -> Option<Unknown> {
        match self {
            Sym::Num(poly) => poly.as_unknown(),
            Sym::Unknown(unknown) => Some(*unknown),
            Sym::Closure(_) => None,
        }
    }
}

impl Call {
    /// A call that has no result.
    pub(crate) fn nothing() -> Call {
        Call { function: Sym::zero(), argument: Sym::zero() }
    }

    pub(crate) fn parts(&self) -> [&Sym; 2] {
        [&self.function, &self.argument]
    }
}

impl Substitution {
    /// Replaces these quotients too, before looking inside them.
    pub(crate) fn with_quotients(self, quotients: FxHashMap<Atom, Poly>) -> Substitution {
        Substitution { quotients, ..self }
    }

    pub(crate) fn poly(&self, poly: &Poly) -> Result<Poly, TooLarge> {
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

    pub(crate) fn constraint(&self, constraint: &Constraint) -> Result<Constraint, TooLarge> {
        Ok(Constraint { poly: self.poly(&constraint.poly)?, test: constraint.test })
    }
}

impl FromIterator<(Unknown, Sym)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Unknown, Sym)>>(values: I) -> Substitution {
        Substitution { values: values.into_iter().collect(), ..Substitution::default() }
    }
}

impl Engine<'_> {
    /// The closure of a λ, or the suspension of any term, given the value of each free variable.
    pub(super) fn close(
        &mut self,
        term: &Term,
        suspended: bool,
        value: impl Fn(u32) -> Sym,
    ) -> Work<Sym> {
        let code = self.intern_code(term, suspended)?;
        let captured = self.code(code).free.iter().map(|&index| value(index)).collect();
        self.intern(code, captured)
    }

    pub(super) fn closure(&self, id: ClosureId) -> Rc<Closure> {
        self.store.closures[id.0].clone()
    }

    pub(super) fn code(&self, id: CodeId) -> &Rc<Code> {
        &self.store.codes[id.0]
    }

    pub(crate) fn code_of(&self, value: &Sym) -> Option<CodeId> {
        if let Sym::Closure(id) = value { Some(self.store.closures[id.0].code) } else { None }
    }

    pub(crate) fn is_suspension(&self, value: &Sym) -> bool {
        self.code_of(value).is_some_and(|code| self.code(code).suspended)
    }

    pub(super) fn parameter(&self, function: &Sym) -> Option<Name> {
        let Kind::Lam(name, _) = self.code(self.code_of(function)?).term.kind() else {
            return None;
        };
        Some(name.clone())
    }

    pub(crate) fn is_ground(&self, value: &Sym) -> bool {
        match value {
            Sym::Num(poly) => poly.varying_terms().is_empty(),
            Sym::Unknown(_) => false,
            Sym::Closure(id) => self.store.closures[id.0].ground,
        }
    }

    /// The numbers and unknowns in `values`, left to right, each once.
    pub(crate) fn leaves<'a>(
        &mut self,
        values: impl IntoIterator<Item = &'a Sym>,
    ) -> Work<Vec<Sym>> {
        let mut pending: Vec<Sym> = values.into_iter().cloned().collect();
        pending.reverse();
        let (mut seen, mut leaves) = (FxHashSet::default(), Vec::new());
        while let Some(value) = pending.pop() {
            self.effort.spend(1)?;
            match value {
                _ if !seen.insert(value.clone()) => {}
                Sym::Closure(id) => pending.extend(self.closure(id).captured.iter().cloned()),
                leaf => leaves.push(leaf),
            }
        }
        Ok(leaves)
    }

    /// The unknowns in `values`, in the order in which they first occur.
    pub(crate) fn unknowns<'a>(
        &mut self,
        values: impl IntoIterator<Item = &'a Sym>,
    ) -> Work<IndexSet<Unknown>> {
        let mut unknowns = IndexSet::new();
        for leaf in self.leaves(values)? {
            match leaf {
                Sym::Num(poly) => unknowns.extend(poly.unknowns()),
                other => unknowns.extend(other.as_unknown()),
            }
        }
        Ok(unknowns)
    }

    /// The pairs of parts at which the two differ, looking inside closures of the same code.
    pub(crate) fn differences(&mut self, first: &Sym, second: &Sym) -> Work<Vec<(Sym, Sym)>> {
        let (mut pending, mut differences) = (vec![(first.clone(), second.clone())], Vec::new());
        let mut seen = FxHashSet::default();
        while let Some((first, second)) = pending.pop() {
            self.effort.spend(1)?;
            match self.alike(&first, &second) {
                _ if first == second || !seen.insert((first.clone(), second.clone())) => {}
                Some([a, b]) => {
                    pending.extend(a.captured.iter().cloned().zip(b.captured.iter().cloned()));
                }
                None => differences.push((first, second)),
            }
        }
        Ok(differences)
    }

    /// `first`, with something else at each of its [`differences`](Self::differences) from `second`.
    pub(crate) fn patch(
        &mut self,
        first: &Sym,
        second: &Sym,
        patches: &FxHashMap<(Sym, Sym), Sym>,
    ) -> Work<Sym> {
        let Some([a, b]) = self.alike(first, second).filter(|_| first != second) else {
            return Ok(patches.get(&(first.clone(), second.clone())).unwrap_or(first).clone());
        };
        let pairs = a.captured.iter().zip(&b.captured);
        let captured = deep(|| pairs.map(|(a, b)| self.patch(a, b, patches)).collect::<Work<_>>())?;
        self.intern(a.code, captured)
    }

    pub(crate) fn substitute(&mut self, value: &Sym, with: &mut Substitution) -> Work<Sym> {
        match value {
            _ if self.is_ground(value) => Ok(value.clone()),
            Sym::Unknown(unknown) => Ok(with.values.get(unknown).unwrap_or(value).clone()),
            Sym::Num(poly) => {
                let poly = with.poly(poly)?;
                self.effort.spend(poly.weight())?;
                Ok(Sym::Num(poly))
            }
            Sym::Closure(id) if let Some(done) = with.done.get(id) => Ok(done.clone()),
            Sym::Closure(id) => {
                let closure = self.closure(*id);
                let parts =
                    closure.captured.iter().map(|part| deep(|| self.substitute(part, with)));
                let captured = parts.collect::<Work<_>>()?;
                let done = self.intern(closure.code, captured)?;
                with.done.insert(*id, done.clone());
                Ok(done)
            }
        }
    }

    pub(crate) fn substitute_call(&mut self, call: &Call, with: &mut Substitution) -> Work<Call> {
        let function = self.substitute(&call.function, with)?;
        Ok(Call { function, argument: self.substitute(&call.argument, with)? })
    }

    pub(super) fn intern(&mut self, code: CodeId, captured: Vec<Sym>) -> Work<Sym> {
        self.effort.spend(1 + captured.len() as u64)?;
        let ground = captured.iter().all(|value| self.is_ground(value));
        let closure = Rc::new(Closure { code, captured, ground });
        Ok(Sym::Closure(ClosureId(self.store.closures.insert_full(closure).0)))
    }

    fn alike(&self, first: &Sym, second: &Sym) -> Option<[Rc<Closure>; 2]> {
        let (Sym::Closure(first), Sym::Closure(second)) = (first, second) else { return None };
        Some([self.closure(*first), self.closure(*second)]).filter(|[a, b]| a.code == b.code)
    }

    /// The code of a λ that has been run.
    pub(super) fn known_code(&self, term: &Term) -> Option<CodeId> {
        self.store.code_ids.get(&(term.clone(), false)).copied()
    }

    fn intern_code(&mut self, term: &Term, suspended: bool) -> Work<CodeId> {
        if let Some((_, code)) = self.store.seen_code.get(&(term.address(), suspended)) {
            return Ok(*code);
        }
        // Looking the term up may compare all of it.
        self.effort.spend(term.size().min(1 << 16) / 32)?;
        let free = self.free_variables(term)?;
        let Store { codes, code_ids, seen_code, .. } = &mut self.store;
        let code = *code_ids.entry((term.clone(), suspended)).or_insert_with(|| {
            codes.push(Rc::new(Code { term: term.clone(), suspended, free }));
            CodeId(codes.len() - 1)
        });
        seen_code.insert((term.address(), suspended), (term.clone(), code));
        Ok(code)
    }

    fn free_variables(&mut self, term: &Term) -> Work<Rc<[u32]>> {
        match term.kind() {
            _ if term.is_closed() => return Ok(Rc::new([])),
            Kind::Var(index) => return Ok(Rc::new([*index])),
            _ if let Some((_, free)) = self.store.free.get(&term.address()) => {
                return Ok(free.clone());
            }
            _ => {}
        }
        let mut free = Vec::new();
        for child in term.kind().children() {
            let inner = deep(|| self.free_variables(child))?;
            free.extend(inner.iter().filter_map(|index| index.checked_sub(term.kind().binders())));
        }
        self.effort.spend(1 + free.len() as u64 / 8)?;
        free.sort();
        free.dedup();
        let free: Rc<[u32]> = free.into();
        self.store.free.insert(term.address(), (term.clone(), free.clone()));
        Ok(free)
    }
}
