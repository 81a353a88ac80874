//! Core terms as the terms of a source file again.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{self as core, Erased};
use tabulam_syntax::{Definition, Form, Kind, Name, Term, deep};

use crate::presentation::unused_name;

/// Undoes a lowering. Definitions that differ get different names.
#[derive(Default)]
pub struct Source {
    /// By address. The core term is kept so that the address stays its own.
    terms: FxHashMap<usize, (core::Term, Term)>,
    definitions: IndexMap<core::Definition, Definition>,
    names: FxHashSet<Name>,
}

impl Source {
    /// The term, in which a form that no lowering of a λ-term gives is shown as one that is stuck.
    pub fn term(&mut self, term: &core::Term) -> Term {
        if let Some((_, raised)) = self.terms.get(&term.address()) {
            return raised.clone();
        }
        let raised = Term::new(deep(|| self.kind(term)));
        self.terms.insert(term.address(), (term.clone(), raised.clone()));
        raised
    }

    /// The definitions that have been met, each after those that it mentions.
    pub(super) fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.definitions.values()
    }

    pub(super) fn names(&self) -> &FxHashSet<Name> {
        &self.names
    }

    pub(super) fn definition(&mut self, named: &core::Definition) -> Definition {
        if let Some(definition) = self.definitions.get(named) {
            return definition.clone();
        }
        let body = self.term(named.body());
        let definition = Definition::new(unused_name(named.name(), &mut self.names), body);
        let definition = definition.expect("the body of a definition is closed");
        self.definitions.entry(named.clone()).or_insert(definition).clone()
    }

    fn kind(&mut self, term: &core::Term) -> Kind {
        match term.kind() {
            core::Kind::Num(number) => Kind::Num(number.clone()),
            core::Kind::Var(index) => Kind::Var(*index),
            core::Kind::Def(named) => Kind::Def(self.definition(named)),
            core::Kind::Lam(name, body) => Kind::Lam(name.clone(), self.term(body)),
            core::Kind::App(function, argument) => {
                Kind::App(self.term(function), self.term(argument))
            }
            core::Kind::Prim(op, left, right) => Kind::Prim(*op, self.term(left), self.term(right)),
            core::Kind::If(test, yes, no) => {
                Kind::If(self.term(test), self.term(yes), self.term(no))
            }
            core::Kind::Erased(Erased::Seal, body) => Kind::Extra(Form::Seal, self.term(body)),
            core::Kind::Erased(Erased::Open, body) => Kind::Extra(Form::Open, self.term(body)),
            core::Kind::Erased(Erased::Fix(name), body) => {
                Kind::Extra(Form::Fix(name.clone()), self.term(body))
            }
            core::Kind::Let(name, bound, body) => {
                Kind::App(Term::lam(name.clone(), self.term(body)), self.term(bound))
            }
            core::Kind::LetRec(group, body) if let [(name, function)] = &group[..] => {
                let fixed = Term::new(Kind::Extra(Form::Fix(name.clone()), self.term(function)));
                Kind::App(Term::lam(name.clone(), self.term(body)), fixed)
            }
            _ => Kind::App(Term::num(0), Term::num(0)),
        }
    }
}
