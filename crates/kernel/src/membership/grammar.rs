//! The terms and values that each system has.

use rustc_hash::FxHashSet;
use tabulam_core::{Dialect, Value};
use tabulam_syntax::{Int, Kind, Model, Term, deep};

use super::System;
use crate::Flaw;

/// Checks terms and values against a system, looking at each shared part once.
pub(super) struct Grammar<'a> {
    system: System,
    terms: FxHashSet<usize>,
    values: FxHashSet<&'a Value>,
}

impl<'a> Grammar<'a> {
    pub(super) fn new(system: System) -> Grammar<'a> {
        Grammar { system, terms: FxHashSet::default(), values: FxHashSet::default() }
    }

    pub(super) fn term(&mut self, term: &Term) -> Result<(), Flaw> {
        if !self.terms.insert(term.address()) {
            return Ok(());
        }
        deep(|| match term.kind() {
            Kind::Num(number) if !self.has_literal(number) => {
                Err(Flaw::Foreign(term.excerpt(&[], 60)))
            }
            Kind::Extra(..) if self.dialect().is_none() => {
                Err(Flaw::Foreign(term.excerpt(&[], 60)))
            }
            Kind::Def(definition) => self.term(definition.body()),
            kind => kind.children().try_for_each(|child| self.term(child)),
        })
    }

    pub(super) fn value(&mut self, value: &'a Value) -> Result<(), Flaw> {
        let model = self.system.model();
        let allowed = match value {
            Value::Num(_) => true,
            Value::Table(_) => model == Model::Siek,
            Value::Pair(_) => model != Model::Siek,
            Value::Set(_) => false,
            Value::Abs(_) => self.dialect().is_some(),
            Value::Wrong => self.dialect().is_some_and(|dialect| dialect.goes_wrong),
        };
        if !allowed {
            return Err(self.foreign(value));
        }
        if value.size() == 1 || !self.values.insert(value) {
            return Ok(());
        }
        deep(|| match (value, model) {
            (Value::Pair(pair), Model::Plotkin) => {
                self.set(&pair.0).and_then(|()| self.set(&pair.1))
            }
            (Value::Pair(pair), _) => self.set(&pair.0).and_then(|()| self.value(&pair.1)),
            _ => value.parts().try_for_each(|part| self.value(part)),
        })
    }

    /// What an environment may give a variable.
    pub(super) fn bound(&mut self, value: &'a Value) -> Result<(), Flaw> {
        if self.system.model() == Model::Siek { self.value(value) } else { self.set(value) }
    }

    fn set(&mut self, set: &'a Value) -> Result<(), Flaw> {
        match set.members() {
            None => Err(self.foreign(set)),
            Some(_) if !self.values.insert(set) => Ok(()),
            Some(members) => members.iter().try_for_each(|member| self.value(member)),
        }
    }

    fn has_literal(&self, number: &Int) -> bool {
        *number >= Int::ZERO || !self.dialect().is_some_and(|dialect| dialect.naturals)
    }

    fn dialect(&self) -> Option<Dialect> {
        if let System::Dialect(dialect) = self.system { Some(dialect) } else { None }
    }

    fn foreign(&self, value: &Value) -> Flaw {
        Flaw::Foreign(value.excerpt(self.system.notation()))
    }
}
