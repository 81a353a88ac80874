//! From a derivation to its file.

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{Dialect, Value};
use tabulam_kernel::membership::{DerivationRef, Judgement, Step, System};
use tabulam_syntax::{Definition, Form, Kind, Model, Name, Term, deep};

use super::{Id, StepRow, SystemRow, TermRow, ValueRow};
use crate::envelope::{BindingRows, Interner, Writer};
use crate::presentation::unused_name;

/// The derivation as a file that [`from_json`](super::from_json) reads.
pub fn to_json(derivation: DerivationRef<'_>) -> String {
    let mut rows = Rows::new();
    let bindings = BindingRows::new(derivation.bindings, |value| rows.value(value));
    let steps: Vec<_> =
        derivation.steps.iter().enumerate().map(|step| rows.step(step, &bindings)).collect();
    Writer::new(system(derivation.system))
        .list("terms", rows.terms.rows())
        .list("values", rows.values.rows())
        .list("bindings", bindings.rows())
        .list("steps", steps)
        .finish()
}

fn system(system: System) -> SystemRow {
    match system {
        System::Model(Model::Siek) => SystemRow::Siek {},
        System::Model(Model::Plotkin) => SystemRow::Plotkin {},
        System::Model(Model::Engeler) => SystemRow::Engeler {},
        System::Dialect(Dialect { goes_wrong, naturals }) => {
            SystemRow::Dialect { goes_wrong, naturals }
        }
        System::Subsumption(relation) => {
            SystemRow::Subsumption { subtyping: relation.name().into() }
        }
        System::SyntaxDirected(relation) => {
            SystemRow::SyntaxDirected { subtyping: relation.name().into() }
        }
        other => unreachable!("{other:?} has no name in a file"),
    }
}

struct Rows<'a> {
    terms: Interner<TermRow>,
    values: Interner<ValueRow>,
    term_ids: FxHashMap<usize, Id>,
    value_ids: FxHashMap<&'a Value, Id>,
    definition_ids: FxHashMap<&'a Definition, Id>,
    /// A REPL can define a name twice, and a file must not.
    defined: FxHashSet<Name>,
}

impl<'a> Rows<'a> {
    fn new() -> Rows<'a> {
        Rows {
            terms: Interner::new('e'),
            values: Interner::new('v'),
            term_ids: FxHashMap::default(),
            value_ids: FxHashMap::default(),
            definition_ids: FxHashMap::default(),
            defined: FxHashSet::default(),
        }
    }

    fn step(&mut self, (index, step): (usize, &'a Step), bindings: &BindingRows) -> StepRow {
        let (rule, premises) = (step.rule.name().into(), step.premises.clone());
        let row = StepRow { step: index, rule, premises, ..StepRow::default() };
        match &step.judgement {
            Judgement::Has { env, term, value } => StepRow {
                env: bindings.id(*env),
                term: Some(self.term(term)),
                value: Some(self.value(value)),
                ..row
            },
            Judgement::Subtype { sub, sup } => {
                StepRow { sub: Some(self.value(sub)), sup: Some(self.value(sup)), ..row }
            }
        }
    }

    fn term(&mut self, term: &'a Term) -> Id {
        if let Some(id) = self.term_ids.get(&term.address()) {
            return id.clone();
        }
        let id = deep(|| {
            let row = match term.kind() {
                Kind::Def(definition) => return self.definition(definition),
                Kind::Num(number) => TermRow::Num(number.to_string()),
                Kind::Var(index) => TermRow::Var(*index),
                Kind::Lam(name, body) => TermRow::Lam(name.to_string(), self.term(body)),
                Kind::App(f, argument) => TermRow::App(self.term(f), self.term(argument)),
                Kind::Prim(op, a, b) => TermRow::Prim(op.to_string(), self.term(a), self.term(b)),
                Kind::If(c, yes, no) => TermRow::If(self.term(c), self.term(yes), self.term(no)),
                Kind::Extra(Form::Seal, body) => TermRow::Seal(self.term(body)),
                Kind::Extra(Form::Open, operand) => TermRow::Open(self.term(operand)),
                Kind::Extra(Form::Fix(f), body) => TermRow::Fix(f.to_string(), self.term(body)),
            };
            self.terms.id(row)
        });
        self.term_ids.insert(term.address(), id.clone());
        id
    }

    fn definition(&mut self, definition: &'a Definition) -> Id {
        if let Some(id) = self.definition_ids.get(definition) {
            return id.clone();
        }
        let name = unused_name(definition.name(), &mut self.defined);
        let row = TermRow::Def(name.into(), self.term(definition.body()));
        self.definition_ids.entry(definition).or_insert(self.terms.id(row)).clone()
    }

    fn value(&mut self, value: &'a Value) -> Id {
        if let Some(id) = self.value_ids.get(value) {
            return id.clone();
        }
        let id = deep(|| {
            let row = match value {
                Value::Num(_) | Value::Wrong => return value.to_string(),
                Value::Table(entries) => ValueRow::Table(
                    entries.iter().map(|(a, b)| (self.value(a), self.value(b))).collect(),
                ),
                Value::Pair(pair) => ValueRow::Pair(self.value(&pair.0), self.value(&pair.1)),
                Value::Set(members) => {
                    ValueRow::Set(members.iter().map(|v| self.value(v)).collect())
                }
                Value::Abs(body) => ValueRow::Abs(body.as_ref().map(|body| self.value(body))),
            };
            self.values.id(row)
        });
        self.value_ids.insert(value, id.clone());
        id
    }
}
