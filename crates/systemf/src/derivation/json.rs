//! The file of a typing derivation, version 1. Types are `t0`, `t1`, …, and entries `r0`, ….

use std::collections::HashSet;

use rustc_hash::FxHashMap;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use tabulam_syntax::{Language, Name, deep, excerpt};
use tabulam_untyped::Meter;
use tabulam_untyped::derivation::envelope::{
    self, FormatError, Interner, List, Row, RowFault, Writer,
};
use tabulam_untyped::derivation::presentation::unused_name;

use super::{ContextEntry, ContextId, Derivation, TypingRule, TypingStep};
use crate::{Type, TypeKind};

impl Derivation {
    /// The derivation as a file that [`Derivation::from_json`] reads.
    pub fn to_json(&self) -> String {
        let (ids, aliases, taken) = Default::default();
        let mut types = Types { rows: Interner::new('t'), ids, aliases, taken };
        let id = |context: ContextId| context.map(|index| format!("r{index}"));
        let entries =
            self.entries.iter().zip(0..).map(|(ContextEntry { outer, name, ty }, index)| {
                let ty = ty.as_ref().map(|ty| types.id(ty));
                Row::new('r', index, EntryRow { outer: id(*outer), name: name.to_string(), ty })
            });
        let entries: Vec<_> = entries.collect();
        let steps = self.steps.iter().enumerate().map(|(index, step)| StepRow {
            step: index,
            rule: types.rule(&step.rule),
            context: id(step.context),
            ty: types.id(&step.ty),
            premises: step.premises.clone(),
        });
        let steps: Vec<_> = steps.collect();
        Writer::new(SystemRow { rules: Derivation::RULES.into() })
            .list("types", types.rows.rows())
            .list("bindings", entries)
            .list("steps", steps)
            .finish()
    }

    /// Reads a file. The result is only a claim until [`Derivation::verify`] accepts it.
    pub fn from_json(text: &str, meter: &mut Meter) -> Result<Derivation, FormatError> {
        if envelope::rules(text)? != Derivation::RULES {
            return Err(FormatError::Malformed("its rules are not those of typing".into()));
        }
        let file: File = envelope::parse(text)?;
        let mut aliases = HashSet::new();
        let types = List::read('t', file.types, |row, types| read_type(row, types, &mut aliases))?;
        let context =
            |id: Option<RowId>, list: &List<ContextEntry>| id.map(|id| list.index(&id)).transpose();
        let entries = List::read('r', file.bindings, |row, entries| {
            let ty = row.ty.map(|id| types.get(&id).cloned()).transpose()?;
            Ok(ContextEntry {
                outer: context(row.outer, entries)?,
                name: read_name(&row.name)?,
                ty,
            })
        })?;
        let step = |row: StepRow| {
            Ok(TypingStep {
                rule: read_rule(row.rule, &types, meter)?,
                context: context(row.context, &entries)?,
                ty: types.get(&row.ty)?.clone(),
                premises: row.premises,
                site: None,
            })
        };
        let steps = envelope::steps(file.steps, |row| row.step, step)?;
        Ok(Derivation { entries: entries.into_items(), steps })
    }
}

type RowId = String;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    #[serde(rename = "version")]
    _version: IgnoredAny,
    #[serde(rename = "system")]
    _system: SystemRow,
    types: Vec<Row<TypeRow>>,
    bindings: Vec<Row<EntryRow>>,
    steps: Vec<StepRow>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SystemRow {
    rules: String,
}

#[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum TypeRow {
    Nat,
    Var(u32),
    Arrow(RowId, RowId),
    Forall(String, RowId),
    Alias(String, RowId),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct EntryRow {
    #[serde(skip_serializing_if = "Option::is_none")]
    outer: Option<RowId>,
    name: String,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    ty: Option<RowId>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StepRow {
    step: usize,
    rule: RuleRow,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<RowId>,
    #[serde(rename = "type")]
    ty: RowId,
    premises: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum RuleRow {
    Num(String),
    Var(u32),
    Def(String),
    Lam,
    App,
    Prim(String),
    If,
    Let,
    TypeLam,
    TypeApp(RowId),
    Fix,
}

/// The list of types, as it is written.
struct Types<'a> {
    rows: Interner<TypeRow>,
    ids: FxHashMap<usize, RowId>,
    /// What the file calls each alias. A REPL can define a name twice, and a file must not.
    aliases: FxHashMap<(&'a Name, RowId), Name>,
    taken: HashSet<Name>,
}

impl<'a> Types<'a> {
    fn id(&mut self, ty: &'a Type) -> RowId {
        if let Some(id) = self.ids.get(&ty.address()) {
            return id.clone();
        }
        let row = deep(|| match ty.kind() {
            TypeKind::Nat => TypeRow::Nat,
            TypeKind::Var(index) => TypeRow::Var(*index),
            TypeKind::Arrow(input, output) => TypeRow::Arrow(self.id(input), self.id(output)),
            TypeKind::Forall(name, body) => TypeRow::Forall(name.to_string(), self.id(body)),
        });
        let mut id = self.rows.id(row);
        if let Some(alias) = ty.alias() {
            let name = self.aliases.entry((alias, id.clone()));
            let name = name.or_insert_with(|| unused_name(alias, &mut self.taken));
            id = self.rows.id(TypeRow::Alias(name.to_string(), id));
        }
        self.ids.insert(ty.address(), id.clone());
        id
    }

    fn rule(&mut self, rule: &'a TypingRule) -> RuleRow {
        match rule {
            TypingRule::Num(number) => RuleRow::Num(number.to_string()),
            TypingRule::Var(index) => RuleRow::Var(*index),
            TypingRule::Def(name) => RuleRow::Def(name.to_string()),
            TypingRule::Lam => RuleRow::Lam,
            TypingRule::App => RuleRow::App,
            TypingRule::Prim(op) => RuleRow::Prim(op.to_string()),
            TypingRule::If => RuleRow::If,
            TypingRule::Let => RuleRow::Let,
            TypingRule::TypeLam => RuleRow::TypeLam,
            TypingRule::TypeApp(argument) => RuleRow::TypeApp(self.id(argument)),
            TypingRule::Fix => RuleRow::Fix,
        }
    }
}

fn read_type(
    row: TypeRow,
    types: &List<Type>,
    aliases: &mut HashSet<Name>,
) -> Result<Type, RowFault> {
    let ty = |id: &str| types.get(id).cloned();
    Ok(match row {
        TypeRow::Nat => Type::nat(),
        TypeRow::Var(index) => Type::var(index),
        TypeRow::Arrow(input, output) => Type::arrow(ty(&input)?, ty(&output)?),
        TypeRow::Forall(name, body) => Type::forall(read_name(&name)?, ty(&body)?),
        TypeRow::Alias(_, id) if !ty(&id)?.is_well_formed(0) => {
            return Err(RowFault::not_a(&id, "a closed type"));
        }
        TypeRow::Alias(name, _) if !aliases.insert(read_name(&name)?) => {
            return Err(RowFault::DefinedTwice(excerpt(name, 60)));
        }
        TypeRow::Alias(name, id) => ty(&id)?.aliased(&name.into()),
    })
}

fn read_rule(row: RuleRow, types: &List<Type>, meter: &mut Meter) -> Result<TypingRule, RowFault> {
    Ok(match row {
        RuleRow::Num(text) => TypingRule::Num(envelope::number(&text, meter)?),
        RuleRow::Var(index) => TypingRule::Var(index),
        RuleRow::Def(name) => TypingRule::Def(read_name(&name)?),
        RuleRow::Lam => TypingRule::Lam,
        RuleRow::App => TypingRule::App,
        RuleRow::Prim(op) => TypingRule::Prim(envelope::operator(&op)?),
        RuleRow::If => TypingRule::If,
        RuleRow::Let => TypingRule::Let,
        RuleRow::TypeLam => TypingRule::TypeLam,
        RuleRow::TypeApp(argument) => TypingRule::TypeApp(types.get(&argument)?.clone()),
        RuleRow::Fix => TypingRule::Fix,
    })
}

fn read_name(text: &str) -> Result<Name, RowFault> {
    envelope::name(text, Language::SystemF)
}
