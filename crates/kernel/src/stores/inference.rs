//! The vocabulary of the rules: taking premises, and passing the store on.

use std::fmt::Display;
use std::slice;

use tabulam_core::element::compare::{Comparable, Outermost};
use tabulam_core::element::{Address, Element, Store, Stored, Transition};
use tabulam_core::{Meter, Term};
use tabulam_syntax::{Int, Name, excerpt};

use super::StoreStep;
use crate::error::Check;
use crate::{Env, Envs, Flaw};

/// One use of a rule, with the premises that it has yet to take.
pub(super) struct StoreInference<'a, 'm> {
    envs: &'a Envs<'a, Element>,
    earlier: &'a [StoreStep],
    env: Env,
    premises: &'a [usize],
    /// The premise looked at last.
    taken: usize,
    /// The store as the premises so far have left it.
    pub(super) store: Store,
    pub(super) meter: &'a mut Meter<'m>,
}

impl<'a, 'm> StoreInference<'a, 'm> {
    pub(super) fn new(
        envs: &'a Envs<'a, Element>,
        earlier: &'a [StoreStep],
        step: &'a StoreStep,
        meter: &'a mut Meter<'m>,
    ) -> Self {
        let (env, premises, store) = (step.env, &step.premises[..], step.before.clone());
        StoreInference { envs, earlier, env, premises, taken: 0, store, meter }
    }

    /// Takes `ρ ⊢ term @ σ ⇒ v @ σ'` for the current store σ, goes on in σ', and returns `v`.
    pub(super) fn next(&mut self, term: &Term) -> Result<&'a Element, Flaw> {
        self.next_under(&[], term)
    }

    /// The same, where `v` must be a number.
    pub(super) fn next_number(&mut self, term: &Term) -> Result<&'a Int, Flaw> {
        match self.next(term)? {
            Element::Num(number) => Ok(number),
            other => Err(is_not(other, "a number")),
        }
    }

    /// The same, with more variables in ρ.
    pub(super) fn next_under(
        &mut self,
        bound: &[Element],
        term: &Term,
    ) -> Result<&'a Element, Flaw> {
        let result = self.take(self.env, bound, term, &self.store.clone())?;
        self.store = result.store.clone();
        Ok(&result.value)
    }

    /// Takes `∅ ⊢ term @ {} ⇒ result`.
    pub(super) fn apart(&mut self, term: &Term) -> Result<&'a Stored, Flaw> {
        self.take(None, &[], term, &Store::default())
    }

    /// Takes `ρ(x := a) ⊢ body @ μ ⇒ b @ μ'`, or more, for the entry `a @ μ -> b @ μ'`.
    pub(super) fn entry(
        &mut self,
        body: &Term,
        Transition { input, output }: &Transition,
    ) -> Check {
        let found = self.take(self.env, slice::from_ref(&input.value), body, &input.store)?;
        if output.below(found, self.meter)? {
            return Ok(());
        }
        Err(Flaw::PremiseResult { premise: self.taken, needed: show(output), found: show(found) })
    }

    /// Takes `ρ(bound) ⊢ function @ {} ⇒ t`, and returns `t` and where the function is in `group`.
    pub(super) fn one_function_of(
        &mut self,
        group: &[(Name, Term)],
        bound: &[Element],
    ) -> Result<(&'a Element, Vec<usize>), Flaw> {
        let (term, mut places) = (&self.peek()?.term, Vec::new());
        for (place, (_, function)) in group.iter().enumerate() {
            places.extend(self.same_term(term, function)?.then_some(place));
        }
        if places.is_empty() || !term.is_lambda() {
            return Err(self.wrong("term"));
        }
        Ok((&self.take(self.env, bound, term, &Store::default())?.value, places))
    }

    /// The values of the innermost `count` variables of the next premise, outermost first.
    pub(super) fn innermost_of_next(&mut self, count: usize) -> Result<Vec<Element>, Flaw> {
        let env = self.peek()?.env;
        let value = |index| Some(self.envs.lookup(env, index)?.value.clone());
        (0..count as u32).rev().map(value).collect::<Option<_>>().ok_or(self.wrong("environment"))
    }

    pub(super) fn is_at_last_premise(&self) -> bool {
        self.premises.len() == 1
    }

    /// No premise is left, and what the step concludes is below `value` and the current store.
    pub(super) fn conclude(self, value: Element, concluded: &Stored) -> Check {
        if let Some(spare) = self.premises.first() {
            return Err(Flaw::SparePremise(*spare));
        }
        let given = Stored { value, store: self.store };
        if concluded.below(&given, self.meter)? {
            return Ok(());
        }
        Err(Flaw::Result { given: show(given), found: show(concluded) })
    }

    pub(super) fn lookup(&self, variable: u32) -> Result<&'a Element, Flaw> {
        self.envs.lookup(self.env, variable).map(|binding| &binding.value).ok_or(Flaw::Unbound)
    }

    /// The address that `cell` is, and what the current store has there.
    pub(super) fn cell(&self, cell: &Element) -> Result<(Address, &Element), Flaw> {
        match cell {
            Element::Address(address) if let Some(content) = self.store.get(*address) => {
                Ok((*address, content))
            }
            _ => Err(is_not(cell, "a cell of the store")),
        }
    }

    /// Changes or adds these cells.
    pub(super) fn update(&mut self, cells: &[(Address, Element)]) -> Check {
        if !cells.is_empty() {
            self.meter.charge((self.store.cells().len() + cells.len()) as u64)?;
        }
        self.store = self.store.updated(cells);
        Ok(())
    }

    /// Takes `env(bound) ⊢ term @ before ⇒ result`.
    fn take(
        &mut self,
        env: Env,
        bound: &[Element],
        term: &Term,
        before: &Store,
    ) -> Result<&'a Stored, Flaw> {
        let premise = self.peek()?;
        self.premises = &self.premises[1..];
        self.meter.charge(1 + bound.len() as u64)?;
        let outer = bound.iter().rev().try_fold(premise.env, |env, value| {
            self.envs.lookup(env, 0).filter(|last| last.value == *value).map(|last| last.outer)
        });
        match outer {
            _ if !self.same_term(&premise.term, term)? => Err(self.wrong("term")),
            _ if premise.before != *before => Err(self.wrong("store")),
            Some(outer) if self.envs.same(outer, env) => Ok(&premise.result),
            _ => Err(self.wrong("environment")),
        }
    }

    fn peek(&mut self) -> Result<&'a StoreStep, Flaw> {
        self.taken = *self.premises.first().ok_or(Flaw::MissingPremise)?;
        self.earlier.get(self.taken).ok_or(Flaw::LaterPremise(self.taken))
    }

    fn same_term(&mut self, found: &Term, needed: &Term) -> Result<bool, Flaw> {
        if found.address() != needed.address() {
            self.meter.charge(found.size().min(needed.size()))?;
        }
        Ok(found == needed)
    }

    fn wrong(&self, part: &'static str) -> Flaw {
        Flaw::WrongPremise { premise: self.taken, part }
    }
}

impl Comparable for StoreInference<'_, '_> {
    type Value = Element;
    type Stop = Flaw;

    fn outermost<'v>(&'v self, value: &'v Element) -> Outermost<'v, Element> {
        match value {
            Element::Num(number) => Outermost::Num(number),
            Element::Data(data) => Outermost::Data(&data.0, &data.1),
            Element::Address(_) => Outermost::Cell,
            Element::Table(_) => Outermost::Function,
        }
    }

    fn read(&mut self, cell: &Element) -> Result<Element, Flaw> {
        Ok(self.cell(cell)?.1.clone())
    }

    fn same_cell(&mut self, left: &Element, right: &Element) -> Result<bool, Flaw> {
        Ok(left == right)
    }

    fn spend(&mut self) -> Check {
        Ok(self.meter.charge(1)?)
    }
}

pub(super) fn require(holds: bool, otherwise: &str) -> Check {
    if holds { Ok(()) } else { Err(Flaw::Condition(otherwise.into())) }
}

pub(super) fn is_not(subject: impl Display, expected: &str) -> Flaw {
    Flaw::Condition(format!("`{}` is not {expected}", show(subject)))
}

pub(super) fn show(subject: impl Display) -> String {
    excerpt(subject, 100)
}
