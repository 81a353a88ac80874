//! The kernel's operations on values, paid for, and those that only a search needs.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tabulam_core::Kind;
use tabulam_kernel::arithmetic::{Poly, Unknown};
use tabulam_kernel::simulation::{Call, CodeId, Store, Substitution, Sym};
use tabulam_syntax::{Name, deep};

use super::{Engine, Path};
use crate::effort::Work;

impl Engine<'_> {
    /// Pays for this many steps of evaluation, and for the work of the store.
    pub(crate) fn spend(&mut self, ticks: u64) -> Work<()> {
        self.effort.spend(ticks + self.store.take_work())
    }

    fn paying<T>(&mut self, operation: impl FnOnce(&mut Store) -> T) -> Work<T> {
        let result = operation(&mut self.store);
        self.spend(0).map(|()| result)
    }

    pub(crate) fn code_of(&self, value: &Sym) -> Option<CodeId> {
        self.store.code_of(value)
    }

    pub(crate) fn is_ground(&self, call: &Call) -> bool {
        call.parts().iter().all(|part| self.store.is_ground(part))
    }

    pub(crate) fn parameter(&self, function: &Sym) -> Option<Name> {
        let code = self.store.code(self.code_of(function)?);
        if let Kind::Lam(name, _) = code.term.kind() { Some(name.clone()) } else { None }
    }

    pub(crate) fn leaves<'a>(
        &mut self,
        values: impl IntoIterator<Item = &'a Sym>,
    ) -> Work<Vec<Sym>> {
        self.paying(|store| store.leaves(values))
    }

    pub(crate) fn unknowns<'a>(
        &mut self,
        values: impl IntoIterator<Item = &'a Sym>,
    ) -> Work<IndexSet<Unknown>> {
        self.paying(|store| store.unknowns(values))
    }

    pub(crate) fn differences(&mut self, first: &Sym, second: &Sym) -> Work<Vec<(Sym, Sym)>> {
        self.paying(|store| store.differences(first, second))
    }

    pub(crate) fn substitute(&mut self, value: &Sym, with: &mut Substitution) -> Work<Sym> {
        Ok(self.paying(|store| store.substitute(value, with))??)
    }

    pub(crate) fn substitute_call(&mut self, call: &Call, with: &mut Substitution) -> Work<Call> {
        Ok(self.paying(|store| store.substitute_call(call, with))??)
    }

    pub(super) fn intern(&mut self, code: CodeId, captured: Vec<Sym>) -> Work<Sym> {
        self.paying(|store| store.intern(code, captured))
    }

    /// `value` with `new` for each number in it that is `old`.
    pub(crate) fn renumbered(
        &mut self,
        path: &Path,
        value: &Sym,
        old: &Poly,
        new: &Poly,
    ) -> Work<Sym> {
        let Sym::Closure(id) = value else {
            return Ok(if path.number(value).as_ref() == Some(old) {
                Sym::Num(new.clone())
            } else {
                value.clone()
            });
        };
        let closure = self.store.closure(*id).clone();
        let parts =
            closure.captured.iter().map(|part| deep(|| self.renumbered(path, part, old, new)));
        let captured = parts.collect::<Work<_>>()?;
        self.intern(closure.code, captured)
    }

    /// `first`, with something else at each of its [`differences`](Self::differences) from `second`.
    pub(crate) fn patch(
        &mut self,
        first: &Sym,
        second: &Sym,
        patches: &FxHashMap<(Sym, Sym), Sym>,
    ) -> Work<Sym> {
        let Some(alike) = self.store.alike(first, second).filter(|_| first != second) else {
            return Ok(patches.get(&(first.clone(), second.clone())).unwrap_or(first).clone());
        };
        let [a, b] = alike.map(Clone::clone);
        let pairs = a.captured.iter().zip(&b.captured);
        let captured = deep(|| pairs.map(|(a, b)| self.patch(a, b, patches)).collect::<Work<_>>())?;
        self.intern(a.code, captured)
    }
}
