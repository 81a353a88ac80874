//! Turns core terms into rows, each shared part once.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tabulam_core::{Constructor, DataType, Erased, Family, Kind, Term, Type};
use tabulam_syntax::deep;

use super::words::{CAUSES, COMPARISONS, OPERANDS, RANKINGS, built_in, word};
use super::{ConstructorRow, FamilyRow, FieldsRow, Id, TermRow, TermRows, TypeRow};
use crate::envelope::Row;

/// Gives each term, constructor and type an id.
#[derive(Default)]
pub struct TermWriter {
    families: IndexSet<FamilyRow>,
    constructors: IndexSet<ConstructorRow>,
    types: IndexSet<TypeRow>,
    declared: IndexSet<DataType>,
    fields: Vec<FieldsRow>,
    terms: IndexSet<TermRow>,
    /// By address. The term is kept so that the address stays its own.
    seen: FxHashMap<usize, (Term, Id)>,
}

/// A type whose fields lead to more instances than this is taken to have endlessly many.
const MAX_INSTANCES: usize = 1000;

/// Nor is a type written that has more nodes than this.
pub(super) const MAX_TYPE_SIZE: usize = 1000;

impl TermWriter {
    /// The id of a term, such as `e12`.
    pub fn term(&mut self, term: &Term) -> String {
        if let Some((_, id)) = self.seen.get(&term.address()) {
            return id.clone();
        }
        let row = deep(|| self.term_row(term));
        let id = format!("e{}", self.terms.insert_full(row).0);
        self.seen.insert(term.address(), (term.clone(), id.clone()));
        id
    }

    /// The id of a constructor.
    pub fn constructor(&mut self, constructor: &Constructor) -> String {
        let row = (self.family(constructor.family()), constructor.index());
        format!("c{}", self.constructors.insert_full(row).0)
    }

    /// The id of a type, unless its fields lead to ever more types.
    pub fn ty(&mut self, ty: &Type) -> Option<String> {
        let id = self.type_id(ty, &mut MAX_TYPE_SIZE.clone())?;
        while let Some(data) = self.declared.get_index(self.fields.len()).cloned() {
            (self.declared.len() <= MAX_INSTANCES).then_some(())?;
            let mut id = |ty: &Type| self.type_id(ty, &mut MAX_TYPE_SIZE.clone());
            let cases = data
                .family()
                .constructors()
                .map(|own| data.fields(&own).iter().map(&mut id).collect());
            let cases = cases.collect::<Option<_>>()?;
            let row = (id(&Type::Data(data))?, cases);
            self.fields.push(row);
        }
        Some(id)
    }

    /// All that has been given an id.
    pub fn rows(&self) -> TermRows {
        fn numbered<T: Clone>(letter: char, rows: &IndexSet<T>) -> Vec<Row<T>> {
            rows.iter()
                .enumerate()
                .map(|(index, row)| Row::new(letter, index, row.clone()))
                .collect()
        }
        TermRows {
            families: numbered('f', &self.families),
            constructors: numbered('c', &self.constructors),
            types: numbered('T', &self.types),
            fields: self.fields.clone(),
            terms: numbered('e', &self.terms),
        }
    }

    fn family(&mut self, family: &Family) -> Id {
        let cases =
            family.constructors().map(|own| (own.name().to_string(), own.arity())).collect();
        format!("f{}", self.families.insert_full((cases, word(RANKINGS, family.ranking()))).0)
    }

    fn type_id(&mut self, ty: &Type, room: &mut usize) -> Option<Id> {
        *room = room.checked_sub(1)?;
        let mut id = |ty: &Type| deep(|| self.type_id(ty, room));
        let row = match ty {
            Type::Int => TypeRow::Int,
            Type::Natural => TypeRow::Natural,
            Type::Any => TypeRow::Any,
            Type::Var(index) => TypeRow::Var(*index),
            Type::Arrow(input, output) => TypeRow::Arrow(id(input)?, id(output)?),
            Type::Ref(content) => TypeRow::Ref(id(content)?),
            Type::Forall(body) => TypeRow::Forall(id(body)?),
            Type::Data(data) => {
                let (name, arguments) = (
                    data.name().to_string(),
                    data.arguments().iter().map(id).collect::<Option<_>>()?,
                );
                if built_in(&name, data.arguments()).as_ref() == Some(ty) {
                    TypeRow::BuiltIn(name, arguments)
                } else {
                    let number = self.declared.insert_full(data.clone()).0;
                    TypeRow::Declared(name, self.family(data.family()), arguments, number)
                }
            }
        };
        Some(format!("T{}", self.types.insert_full(row).0))
    }

    fn term_row(&mut self, term: &Term) -> TermRow {
        let parts: Vec<Id> = term.kind().children().map(|child| self.term(child.term)).collect();
        let mut parts = parts.into_iter();
        let mut next = || parts.next().expect("each child has an id");
        match term.kind() {
            Kind::Num(number) => TermRow::Num(number.to_string()),
            Kind::Var(index) => TermRow::Var(*index),
            Kind::Def(named) => TermRow::Def(named.name().to_string(), self.term(named.body())),
            Kind::Lam(name, _) => TermRow::Lam(name.to_string(), next()),
            Kind::App(..) => TermRow::App(next(), next()),
            Kind::Let(name, ..) => TermRow::Let(name.to_string(), next(), next()),
            Kind::LetRec(group, _) => TermRow::LetRec(
                group.iter().map(|(name, _)| (name.to_string(), next())).collect(),
                next(),
            ),
            Kind::Prim(op, ..) => TermRow::Prim(op.to_string(), next(), next()),
            Kind::If(..) => TermRow::If(next(), next(), next()),
            Kind::Construct(constructor, _) => {
                TermRow::Construct(self.constructor(constructor), parts.collect())
            }
            Kind::Case(_, arms, _) => {
                let subject = next();
                let arms = arms.iter().map(|arm| {
                    let fields = arm.fields.iter().map(ToString::to_string).collect();
                    (self.constructor(&arm.constructor), fields, next())
                });
                TermRow::Case(subject, arms.collect(), parts.next())
            }
            Kind::Compare(test, operands, ..) => TermRow::Compare(
                word(COMPARISONS, *test),
                word(OPERANDS, *operands),
                next(),
                next(),
            ),
            Kind::Identical(..) => TermRow::Identical(next(), next()),
            Kind::Ref(_) => TermRow::Ref(next()),
            Kind::Get(_) => TermRow::Get(next()),
            Kind::Set(..) => TermRow::Set(next(), next()),
            Kind::Fail(cause, _) => TermRow::Fail(word(CAUSES, *cause), next()),
            Kind::Erased(Erased::Seal, _) => TermRow::Seal(next()),
            Kind::Erased(Erased::Open, _) => TermRow::Open(next()),
            Kind::Erased(Erased::Fix(name), _) => TermRow::Fix(name.to_string(), next()),
        }
    }
}
