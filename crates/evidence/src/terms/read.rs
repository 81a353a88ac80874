//! Turns rows into core terms, checking all that the rest of the program takes for granted.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use tabulam_core::{
    Arm, Constructor, DataType, Definition, Erased, Family, Kind, Meter, Term, Type,
};
use tabulam_syntax::{Digest, Name};

use super::words::{CAUSES, COMPARISONS, OPERANDS, RANKINGS, built_in, case};
use super::write::MAX_TYPE_SIZE;
use super::{FamilyRow, FieldsRow, Id, TermRow, TermRows, TypeRow};
use crate::envelope::{FormatError, List, RowFault, number, operator};

/// The terms, constructors and types of a file.
pub struct Terms {
    families: Vec<Family>,
    constructors: List<Constructor>,
    /// Each with its number of nodes.
    types: List<(Type, usize)>,
    terms: List<Term>,
}

/// For each declared type, by the number of its row, the fields of each constructor. They mention
/// the types themselves, so the table is filled last, and is then never freed.
type Fields = Arc<OnceLock<FxHashMap<usize, Vec<Vec<Type>>>>>;

const MAX_ARITY: usize = 1 << 16;

impl TermRows {
    /// Reads the rows. A name may be any text that cannot change how a line is drawn.
    pub fn read(self, meter: &mut Meter<'_>) -> Result<Terms, FormatError> {
        self.read_with(&is_plain, meter)
    }

    /// Reads the rows, whose variables and definitions must have names that `is_name` accepts.
    pub fn read_with(
        self,
        is_name: &dyn Fn(&str) -> bool,
        meter: &mut Meter<'_>,
    ) -> Result<Terms, FormatError> {
        let families = List::read('f', self.families, |row, _| family(row))?;
        let constructors = List::read('c', self.constructors, |(family, index), _| {
            let found = families.get(&family)?.constructors().nth(index);
            found.ok_or_else(|| RowFault::not_a(&index.to_string(), "a place in its family"))
        })?;
        let (fields, mut rows) = (Fields::default(), 0..);
        let mut declared = FxHashMap::default();
        let types = List::read('T', self.types, |row, earlier| {
            let index = rows.next().unwrap_or_default();
            if let TypeRow::Declared(_, family, ..) = &row {
                declared.insert(index, families.get(family)?.clone());
            }
            ty(row, index, earlier, &families, &fields)
        })?;
        let table = field_table(self.fields, &types, declared);
        let table = table.map_err(|fault| FormatError::Row { row: "fields".into(), fault })?;
        fields.get_or_init(|| table);
        let mut count = 0;
        let terms = List::read('e', self.terms, |row, terms| {
            count += 1;
            Reader { terms, constructors: &constructors, is_name, count, meter }.term(row)
        })?;
        Ok(Terms { families: families.into_items(), constructors, types, terms })
    }
}

impl Terms {
    pub(crate) fn families(&self) -> &[Family] {
        &self.families
    }

    pub(crate) fn all(&self) -> &[Term] {
        self.terms.items()
    }

    /// The term with this id.
    pub fn term(&self, id: &str) -> Result<Term, RowFault> {
        self.terms.get(id).cloned()
    }

    /// The constructor with this id.
    pub fn constructor(&self, id: &str) -> Result<Constructor, RowFault> {
        self.constructors.get(id).cloned()
    }

    /// The type with this id.
    pub fn ty(&self, id: &str) -> Result<Type, RowFault> {
        Ok(self.types.get(id)?.0.clone())
    }
}

fn is_plain(name: &str) -> bool {
    !name.is_empty() && !name.contains(|char: char| char.is_control() || char == '`')
}

fn family((cases, ranking): FamilyRow) -> Result<Family, RowFault> {
    let mut seen = FxHashSet::default();
    match cases
        .iter()
        .find(|(name, arity)| !is_plain(name) || *arity > MAX_ARITY || !seen.insert(name))
    {
        Some((name, _)) => Err(RowFault::not_a(name, "a new constructor")),
        None if cases.is_empty() => Err(RowFault::not_a("[]", "a list of cases")),
        None => Ok(match (&cases[..], case(RANKINGS, &ranking)?) {
            ([(name, arity)], ranking) if let Some(field) = first_mutable_field(name, *arity) => {
                Family::mutable_record(name, *arity, field, ranking)
            }
            (_, ranking) => Family::new(cases.clone(), ranking),
        }),
    }
}

/// A record's constructor is named `{x;mutable y}`.
fn first_mutable_field(name: &str, arity: usize) -> Option<usize> {
    name.strip_prefix('{')?.split(';').take(arity).position(|label| label.starts_with("mutable "))
}

fn ty(
    row: TypeRow,
    index: usize,
    earlier: &List<(Type, usize)>,
    families: &List<Family>,
    fields: &Fields,
) -> Result<(Type, usize), RowFault> {
    let mut size = 1;
    let mut part = |id: &Id| {
        let (part, nodes) = earlier.get(id)?;
        size += nodes;
        if size <= MAX_TYPE_SIZE {
            Ok(part.clone())
        } else {
            Err(RowFault::TooLarge(MAX_TYPE_SIZE as u64))
        }
    };
    let ty = match &row {
        TypeRow::Int => Type::Int,
        TypeRow::Natural => Type::Natural,
        TypeRow::Any => Type::Any,
        TypeRow::Var(index) => Type::Var(*index),
        TypeRow::Arrow(input, output) => Type::arrow(part(input)?, part(output)?),
        TypeRow::Ref(content) => Type::cell(part(content)?),
        TypeRow::Forall(body) => Type::Forall(part(body)?.into()),
        TypeRow::BuiltIn(name, arguments) => {
            let arguments = arguments.iter().map(part).collect::<Result<Vec<_>, _>>()?;
            built_in(name, &arguments).ok_or_else(|| RowFault::not_a(name, "a built-in type"))?
        }
        TypeRow::Declared(name, ..) if !is_plain(name) => {
            return Err(RowFault::not_a(name, "a name"));
        }
        TypeRow::Declared(name, family, arguments, _) => {
            let (arguments, table) =
                (arguments.iter().map(part).collect::<Result<_, _>>()?, fields.clone());
            let fields = move |_: &DataType, own: &Constructor| {
                let cases = table.get().and_then(|table| table.get(&index));
                cases.and_then(|cases| cases.get(own.index())).cloned().unwrap_or_default()
            };
            let family = families.get(family)?.clone();
            Type::Data(DataType::new(
                name.as_str(),
                Digest::of_hash(index),
                family,
                arguments,
                fields,
            ))
        }
    };
    Ok((ty, size))
}

fn field_table(
    rows: Vec<FieldsRow>,
    types: &List<(Type, usize)>,
    mut declared: FxHashMap<usize, Family>,
) -> Result<FxHashMap<usize, Vec<Vec<Type>>>, RowFault> {
    let mut table = FxHashMap::default();
    for (id, cases) in rows {
        let index = types.index(&id)?;
        let fits = |family: Family| {
            family.constructors().map(|own| own.arity()).eq(cases.iter().map(Vec::len))
        };
        if !declared.remove(&index).is_some_and(fits) {
            return Err(RowFault::not_a(&id, "a declared type with these fields"));
        }
        let case =
            |fields: &Vec<Id>| fields.iter().map(|id| Ok(types.get(id)?.0.clone())).collect();
        table.insert(index, cases.iter().map(case).collect::<Result<_, RowFault>>()?);
    }
    match declared.into_keys().min() {
        Some(index) => Err(RowFault::not_a(&format!("T{index}"), "given its fields")),
        None => Ok(table),
    }
}

struct Reader<'r, 'm> {
    terms: &'r List<Term>,
    constructors: &'r List<Constructor>,
    is_name: &'r dyn Fn(&str) -> bool,
    /// How many rows there are so far.
    count: u64,
    meter: &'r mut Meter<'m>,
}

impl Reader<'_, '_> {
    fn term(self, row: TermRow) -> Result<Term, RowFault> {
        let Reader { terms, constructors, is_name, count, meter } = self;
        let term = |id: &Id| terms.get(id).cloned();
        let name = |text: &String| match is_name(text) {
            true => Ok(Name::from(text.as_str())),
            false => Err(RowFault::not_a(text, "a name")),
        };
        meter.charge(1)?;
        let kind = match &row {
            TermRow::Num(digits) => Kind::Num(number(digits, meter)?),
            TermRow::Var(index) if *index >= 1 << 30 => {
                return Err(RowFault::not_a(&index.to_string(), "a variable"));
            }
            TermRow::Var(index) => Kind::Var(*index),
            TermRow::Def(text, id) => {
                let body = term(id)?;
                meter.charge(body.size().min(count))?;
                Kind::Def(
                    Definition::new(name(text)?, body)
                        .ok_or_else(|| RowFault::not_a(id, "closed"))?,
                )
            }
            TermRow::Lam(text, body) => Kind::Lam(name(text)?, term(body)?),
            TermRow::App(function, argument) => Kind::App(term(function)?, term(argument)?),
            TermRow::Let(text, bound, body) => Kind::Let(name(text)?, term(bound)?, term(body)?),
            TermRow::LetRec(group, body) => {
                let group = group.iter().map(|(text, function)| Ok((name(text)?, term(function)?)));
                Kind::LetRec(group.collect::<Result<_, RowFault>>()?, term(body)?)
            }
            TermRow::Prim(op, left, right) => Kind::Prim(operator(op)?, term(left)?, term(right)?),
            TermRow::If(condition, yes, no) => Kind::If(term(condition)?, term(yes)?, term(no)?),
            TermRow::Construct(id, fields) => Kind::Construct(
                constructors.get(id)?.clone(),
                fields.iter().map(term).collect::<Result<_, _>>()?,
            ),
            TermRow::Case(subject, arms, default) => {
                let (mut read, mut seen) = (Vec::<Arm>::new(), FxHashSet::default());
                for (id, fields, body) in arms {
                    let constructor = constructors.get(id)?.clone();
                    let is_kin = read
                        .first()
                        .is_none_or(|own| own.constructor.family() == constructor.family());
                    if !is_kin || !seen.insert(constructor.clone()) {
                        return Err(RowFault::not_a(id, "another constructor of the same type"));
                    }
                    let fields = fields.iter().map(name).collect::<Result<_, _>>()?;
                    read.push(Arm { constructor, fields, body: term(body)? });
                }
                Kind::Case(term(subject)?, read.into(), default.as_ref().map(term).transpose()?)
            }
            TermRow::Compare(test, operands, left, right) => Kind::Compare(
                case(COMPARISONS, test)?,
                case(OPERANDS, operands)?,
                term(left)?,
                term(right)?,
            ),
            TermRow::Identical(left, right) => Kind::Identical(term(left)?, term(right)?),
            TermRow::Ref(content) => Kind::Ref(term(content)?),
            TermRow::Get(cell) => Kind::Get(term(cell)?),
            TermRow::Set(cell, content) => Kind::Set(term(cell)?, term(content)?),
            TermRow::Fail(cause, operand) => Kind::Fail(case(CAUSES, cause)?, term(operand)?),
            TermRow::Seal(body) => Kind::Erased(Erased::Seal, term(body)?),
            TermRow::Open(sealed) => Kind::Erased(Erased::Open, term(sealed)?),
            TermRow::Fix(text, body) => Kind::Erased(Erased::Fix(name(text)?), term(body)?),
        };
        match kind.is_well_formed() {
            true => Ok(Term::new(kind)),
            false => Err(RowFault::not_a("its parts", "what its form needs")),
        }
    }
}
