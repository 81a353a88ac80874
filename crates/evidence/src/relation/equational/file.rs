//! The JSON form of a proof by induction. `docs/induction.md` describes it.

use serde::{Deserialize, Serialize};
use tabulam_core::Meter;
use tabulam_kernel::arithmetic::Poly;
use tabulam_kernel::equational::{
    Certificate, Claim, Clause, Contexts, Declaration, Direction, Former, Lemma, Measure,
    Signature, Step, Type,
};
use tabulam_kernel::symbolic::{CodeId, Head, Question, Value, Values};
use tabulam_syntax::Name;

use crate::envelope::{self, FormatError, Interner, List, Row, RowFault, Writer};
use crate::relation::StepRow;
use crate::terms::{TermRows, TermWriter, Terms};

pub(crate) const RULES: &str = "induction";

/// Larger types are refused, since they are compared and dropped by plain recursion.
const MAX_TYPE_NODES: usize = 2_000;

type Id = String;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct System {
    rules: String,
    variables: Vec<(String, Id)>,
    condition: Option<Id>,
    left: Id,
    right: Id,
    #[serde(rename = "type")]
    ty: Id,
    direction: Direction,
    contexts: Contexts,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct DeclarationRow {
    name: String,
    /// Any constructor of it.
    family: Id,
    parameters: usize,
    fields: Vec<Vec<Id>>,
}

/// A value is cited by its index, without the letter.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum ValueRow {
    Unknown(u32),
    Number(Poly),
    Construct(Id, Vec<Value>),
    Closure(u32, Vec<Value>),
    Call(u32, Vec<Value>),
    Apply(Value, Value),
    Equal(Value, Value),
    Less(Value, Value),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LemmaRow {
    clause: Clause,
    rank: u32,
    measures: Vec<Measure>,
    /// How many of the steps are its proof.
    steps: usize,
}

#[derive(Deserialize)]
struct File {
    system: System,
    sorts: Vec<Row<(Former, Vec<Id>)>>,
    declarations: Vec<DeclarationRow>,
    unknowns: Vec<Id>,
    code: Vec<(Id, Option<String>)>,
    values: Vec<Row<ValueRow>>,
    lemmas: Vec<LemmaRow>,
    steps: Vec<StepRow<Step>>,
}

pub(crate) fn write(Certificate { claim, signature, values, lemmas }: &Certificate) -> String {
    fn sort(ty: &Type, sorts: &mut Interner<(Former, Vec<Id>)>) -> Id {
        let arguments = ty.1.iter().map(|own| sort(own, sorts)).collect();
        sorts.id((ty.0, arguments))
    }
    let (mut terms, mut sorts) = (TermWriter::default(), Interner::new('s'));
    let system = System {
        rules: RULES.into(),
        variables: claim
            .variables
            .iter()
            .map(|(name, ty)| (name.to_string(), sort(ty, &mut sorts)))
            .collect(),
        condition: claim.condition.as_ref().map(|own| terms.term(own)),
        left: terms.term(&claim.left),
        right: terms.term(&claim.right),
        ty: sort(&claim.ty, &mut sorts),
        direction: claim.direction,
        contexts: claim.contexts,
    };
    let declarations = Vec::from_iter(signature.declarations().iter().map(|own| {
        DeclarationRow {
            name: own.name.to_string(),
            family: terms.constructor(&own.family.constructor(0)),
            parameters: own.parameters,
            fields: own
                .fields
                .iter()
                .map(|case| case.iter().map(|ty| sort(ty, &mut sorts)).collect())
                .collect(),
        }
    }));
    let unknowns = Vec::from_iter(signature.unknowns().iter().map(|ty| sort(ty, &mut sorts)));
    let code = Vec::from_iter(values.codes().map(|code| (terms.term(&code.term), &code.name)));
    let rows = Vec::from_iter(
        (0..values.count())
            .map(|index| Row::new('v', index, value_row(values, Value(index as u32), &mut terms))),
    );
    let lemma = |own: &Lemma| LemmaRow {
        clause: own.clause.clone(),
        rank: own.rank,
        measures: own.measures.clone(),
        steps: own.proof.len(),
    };
    let steps = lemmas.iter().flat_map(|lemma| &lemma.proof).enumerate();
    let file = terms.rows().write(Writer::new(system)).list("sorts", sorts.rows());
    file.list("declarations", declarations)
        .list("unknowns", unknowns)
        .list("code", code)
        .list("values", rows)
        .list("lemmas", lemmas.iter().map(lemma))
        .list("steps", steps.map(|(id, is)| StepRow { id, is }))
        .finish()
}

fn value_row(values: &Values, value: Value, terms: &mut TermWriter) -> ValueRow {
    let parts = values.parts(value).to_vec();
    match values.head(value) {
        Head::Unknown(number) => ValueRow::Unknown(*number),
        Head::Number(poly) => ValueRow::Number(poly.clone()),
        Head::Construct(constructor) => ValueRow::Construct(terms.constructor(constructor), parts),
        Head::Closure(code) => ValueRow::Closure(code.0, parts),
        Head::Call(code) => ValueRow::Call(code.0, parts),
        Head::Apply => ValueRow::Apply(parts[0], parts[1]),
        Head::Ask(Question::Equal) => ValueRow::Equal(parts[0], parts[1]),
        Head::Ask(Question::Less) => ValueRow::Less(parts[0], parts[1]),
        Head::Cell(_) => unreachable!("these rules have no cells"),
    }
}

pub(crate) fn read(text: &str, meter: &mut Meter<'_>) -> Result<Certificate, FormatError> {
    let File { system, sorts, declarations, unknowns, code, values: rows, lemmas, steps } =
        envelope::parse(text)?;
    let terms = envelope::parse::<TermRows>(text)?.read(meter)?;
    let at = |row: &'static str| move |fault| FormatError::Row { row: row.into(), fault };
    let sorts = List::read('s', sorts, |(former, arguments), sorts: &List<(Type, usize)>| {
        let arguments =
            arguments.iter().map(|id| sorts.get(id).cloned()).collect::<Result<Vec<_>, _>>()?;
        let nodes = 1 + arguments.iter().map(|(_, nodes)| nodes).sum::<usize>();
        let ty = Type(former, arguments.into_iter().map(|(ty, _)| ty).collect());
        if nodes <= MAX_TYPE_NODES {
            Ok((ty, nodes))
        } else {
            Err(RowFault::TooLarge(MAX_TYPE_NODES as u64))
        }
    })?;
    let reader = Reader { terms, sorts };
    let claim = reader.claim(system).map_err(at("system"))?;

    let declarations =
        declarations.into_iter().map(|row| reader.declaration(row)).collect::<Result<_, _>>();
    let malformed = |error| FormatError::Malformed(format!("{error}"));
    let mut signature =
        Signature::new(declarations.map_err(at("declarations"))?).map_err(malformed)?;
    for id in unknowns {
        signature.declare(reader.sort(&id).map_err(at("unknowns"))?).map_err(malformed)?;
    }
    let mut values = Values::default();
    let code = code.into_iter().map(|(id, own)| {
        let own = own.map(|own| name(&own)).transpose()?;
        values
            .adopt(&reader.terms.term(&id)?, own.as_ref())
            .ok_or_else(|| RowFault::not_a(&id, "a function"))
    });
    let code = code.collect::<Result<Vec<CodeId>, _>>().map_err(at("code"))?;
    List::read('v', rows, |row, _| reader.value(row, &code, &mut values))?;

    let mut steps = envelope::steps(steps, |row| row.id, |row| Ok(row.is))?.into_iter();
    let lemma = |LemmaRow { clause, rank, measures, steps: count }| Lemma {
        clause,
        rank,
        measures,
        proof: steps.by_ref().take(count).collect(),
    };
    Ok(Certificate { claim, signature, values, lemmas: lemmas.into_iter().map(lemma).collect() })
}

struct Reader {
    terms: Terms,
    /// Each type with its number of nodes.
    sorts: List<(Type, usize)>,
}

impl Reader {
    fn sort(&self, id: &str) -> Result<Type, RowFault> {
        Ok(self.sorts.get(id)?.0.clone())
    }

    fn claim(&self, system: System) -> Result<Claim, RowFault> {
        let variables = system.variables.iter().map(|(own, ty)| Ok((name(own)?, self.sort(ty)?)));
        Ok(Claim {
            variables: variables.collect::<Result<_, RowFault>>()?,
            condition: system.condition.map(|id| self.terms.term(&id)).transpose()?,
            left: self.terms.term(&system.left)?,
            right: self.terms.term(&system.right)?,
            ty: self.sort(&system.ty)?,
            direction: system.direction,
            contexts: system.contexts,
        })
    }

    fn declaration(&self, row: DeclarationRow) -> Result<Declaration, RowFault> {
        let fields = row.fields.iter().map(|case| case.iter().map(|id| self.sort(id)).collect());
        Ok(Declaration {
            name: name(&row.name)?,
            family: self.terms.constructor(&row.family)?.family().clone(),
            parameters: row.parameters,
            fields: fields.collect::<Result<_, _>>()?,
        })
    }

    /// Adds a value, which must be new and made of earlier ones.
    fn value(&self, row: ValueRow, code: &[CodeId], values: &mut Values) -> Result<(), RowFault> {
        let code = |index: u32| {
            code.get(index as usize).copied().ok_or_else(|| RowFault::Dangling(index.to_string()))
        };
        let (head, parts) = match row {
            ValueRow::Unknown(number) => (Head::Unknown(number), Vec::new()),
            ValueRow::Number(poly) => (
                Head::Number(poly.clone()),
                poly.unknowns().iter().map(|own| Value(own.0)).collect(),
            ),
            ValueRow::Construct(id, parts) => {
                (Head::Construct(self.terms.constructor(&id)?), parts)
            }
            ValueRow::Closure(index, parts) => (Head::Closure(code(index)?), parts),
            ValueRow::Call(index, parts) => (Head::Call(code(index)?), parts),
            ValueRow::Apply(function, argument) => (Head::Apply, vec![function, argument]),
            ValueRow::Equal(left, right) => (Head::Ask(Question::Equal), vec![left, right]),
            ValueRow::Less(left, right) => (Head::Ask(Question::Less), vec![left, right]),
        };
        let next = Value(values.count() as u32);
        if let Some(later) = parts.iter().find(|part| **part >= next) {
            return Err(RowFault::Dangling(later.0.to_string()));
        }
        let value = if let Head::Number(poly) = head {
            values.number(poly)
        } else {
            values.make(head, parts)
        };
        if value == next {
            Ok(())
        } else {
            Err(RowFault::not_a(&format!("v{}", next.0), "a new value"))
        }
    }
}

/// A name that cannot change what a printed line says.
fn name(text: &str) -> Result<Name, RowFault> {
    let is_plain = |own: char| own.is_ascii_graphic() && !"`\"(),;[]{}".contains(own);
    if !text.is_empty() && text.chars().all(is_plain) {
        Ok(text.into())
    } else {
        Err(RowFault::not_a(text, "a name"))
    }
}
