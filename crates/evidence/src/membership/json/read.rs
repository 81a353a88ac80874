//! From a file, which may hold anything, to a derivation for the kernel to judge.

use tabulam_core::{Dialect, Meter, Value};
use tabulam_kernel::Binding;
use tabulam_kernel::membership::{Judgement, Rule, Step, System};
use tabulam_syntax::{Definition, Form, Kind, Language, Model, Name, Subtyping, Term};

use super::{File, Id, StepRow, SystemRow, TermRow, ValueRow};
use crate::envelope::{self, DefinedNames, FormatError, List, RowFault};

/// Reads a file. The result is only a claim until the kernel accepts it.
pub fn from_json(
    text: &str,
    meter: &mut Meter,
) -> Result<(System, Vec<Binding>, Vec<Step>), FormatError> {
    envelope::rules(text)?;
    let file: File = envelope::parse(text)?;
    let system = system(file.system)?;
    let language = match system {
        System::Dialect(_) => Language::SystemF,
        _ => Language::Untyped,
    };
    let mut reader = Reader { language, meter, defined: DefinedNames::default() };
    let terms = List::read('e', file.terms, |row, terms| reader.term(row, terms))?;
    let values = List::read('v', file.values, |row, values| reader.compound(row, values))?;
    let name = |text: &str| envelope::name(text, language);
    let bindings = envelope::bindings(file.bindings, name, |id| reader.value(id, &values))?;
    let steps = envelope::steps(
        file.steps,
        |row| row.step,
        |row| reader.step(row, &terms, &values, &bindings),
    )?;
    Ok((system, bindings.into_items(), steps))
}

fn system(row: SystemRow) -> Result<System, FormatError> {
    let relation = |name: String| {
        let unknown = || RowFault::not_a(&name, "a subtyping relation");
        Subtyping::from_name(&name)
            .ok_or_else(|| FormatError::Row { row: "system".into(), fault: unknown() })
    };
    Ok(match row {
        SystemRow::Siek {} => System::Model(Model::Siek),
        SystemRow::Plotkin {} => System::Model(Model::Plotkin),
        SystemRow::Engeler {} => System::Model(Model::Engeler),
        SystemRow::Dialect { goes_wrong, naturals } => {
            System::Dialect(Dialect { goes_wrong, naturals })
        }
        SystemRow::Subsumption { subtyping } => System::Subsumption(relation(subtyping)?),
        SystemRow::SyntaxDirected { subtyping } => System::SyntaxDirected(relation(subtyping)?),
    })
}

struct Reader<'a, 'm> {
    language: Language,
    meter: &'a mut Meter<'m>,
    defined: DefinedNames,
}

impl Reader<'_, '_> {
    fn term(&mut self, row: TermRow, terms: &List<Term>) -> Result<Term, RowFault> {
        let term = |id: Id| terms.get(&id).cloned();
        Ok(Term::new(match row {
            TermRow::Num(text) => Kind::Num(envelope::number(&text, self.meter)?),
            TermRow::Var(index) => Kind::Var(index),
            TermRow::Def(name, body) => Kind::Def(self.definition(&name, &body, terms)?),
            TermRow::Lam(name, body) => Kind::Lam(self.name(&name)?, term(body)?),
            TermRow::App(function, argument) => Kind::App(term(function)?, term(argument)?),
            TermRow::Prim(op, left, right) => {
                Kind::Prim(envelope::operator(&op)?, term(left)?, term(right)?)
            }
            TermRow::If(condition, yes, no) => Kind::If(term(condition)?, term(yes)?, term(no)?),
            TermRow::Seal(body) => Kind::Extra(Form::Seal, term(body)?),
            TermRow::Open(operand) => Kind::Extra(Form::Open, term(operand)?),
            TermRow::Fix(name, body) => Kind::Extra(Form::Fix(self.name(&name)?), term(body)?),
        }))
    }

    fn definition(
        &mut self,
        name: &str,
        id: &str,
        terms: &List<Term>,
    ) -> Result<Definition, RowFault> {
        let (name, body) = (self.name(name)?, terms.get(id)?);
        self.defined.add(&name, body.size())?;
        Definition::new(name, body.clone()).ok_or_else(|| RowFault::not_a(id, "a closed term"))
    }

    fn compound(&mut self, row: ValueRow, values: &List<Value>) -> Result<Value, RowFault> {
        let mut value = |id: Id| self.value(&id, values);
        Ok(match row {
            ValueRow::Table(entries) => {
                let entries = entries.into_iter().map(|(a, b)| Ok((value(a)?, value(b)?)));
                Value::table(entries.collect::<Result<Vec<_>, RowFault>>()?)
            }
            ValueRow::Pair(input, output) => Value::pair(value(input)?, value(output)?),
            ValueRow::Set(members) => {
                Value::set(members.into_iter().map(value).collect::<Result<Vec<_>, _>>()?)
            }
            ValueRow::Abs(body) => Value::abs(body.map(value).transpose()?),
        })
    }

    fn value(&mut self, text: &str, values: &List<Value>) -> Result<Value, RowFault> {
        match text {
            "wrong" => Ok(Value::Wrong),
            _ if text.starts_with(char::is_alphabetic) => values.get(text).cloned(),
            _ => envelope::number(text, self.meter).map(Value::Num),
        }
    }

    fn step(
        &mut self,
        row: StepRow,
        terms: &List<Term>,
        values: &List<Value>,
        bindings: &List<Binding>,
    ) -> Result<Step, RowFault> {
        let rule = Rule::ALL.iter().copied().find(|rule| rule.name() == row.rule);
        let rule = rule.ok_or_else(|| RowFault::not_a(&row.rule, "a rule"))?;
        let judgement = match (row.env, row.term, row.value, row.sub, row.sup) {
            (id, Some(term), Some(value), None, None) => Judgement::Has {
                env: id.map(|id| bindings.index(&id)).transpose()?,
                term: terms.get(&term)?.clone(),
                value: self.value(&value, values)?,
            },
            (None, None, None, Some(sub), Some(sup)) => Judgement::Subtype {
                sub: self.value(&sub, values)?,
                sup: self.value(&sup, values)?,
            },
            _ => return Err(RowFault::NoJudgement),
        };
        Ok(Step { rule, judgement, premises: row.premises })
    }

    fn name(&self, text: &str) -> Result<Name, RowFault> {
        envelope::name(text, self.language)
    }
}
