//! Claims and their values.

use std::sync::Arc;

use tabulam_core::{Constructor, Reason, Term, Type};
use tabulam_ml_syntax::ast::{self, Constant, Ident, Statement, Value, ValueId};
use tabulam_syntax::{Digest, Site, deep};

use super::{Lowering, Vocabulary};
use crate::goal::{Entry, Goal, Membership, Relation, Store, Written, WrittenKind};
use crate::task::Task;
use crate::types::{Decl, Sort};
use crate::typing::arguments;

impl<'t> Lowering<'t> {
    pub(crate) fn goal(&mut self, task: &'t Task) -> Goal {
        let Some(claim) = task.claim() else { return Goal::Term(self.terms(task).remove(0)) };
        match &claim.statement {
            Statement::Member { value, after, env, before, .. } => Goal::Member(Membership {
                term: self.terms(task).remove(0),
                env: env
                    .iter()
                    .map(|(name, value)| (name.name.clone(), self.value(*value)))
                    .collect(),
                before: self.store(before),
                value: self.value(*value),
                after: self.store(after),
            }),
            Statement::Gives(_, result) => Goal::Gives {
                term: self.terms(task).remove(0),
                result: result.map(|it| self.value(it)),
            },
            Statement::HasType(..) => Goal::HasType(self.typing().mismatch.as_ref().map(|error| {
                let site = self.origin(error.node).map(Site::here);
                let reason = Reason::new("the term does not have this type")
                    .with_label(site, error.problem.to_string());
                error.problem.notes().into_iter().fold(reason, Reason::with_note)
            })),
            Statement::Relates { .. } => Goal::Relates(self.relation(task)),
        }
    }

    pub(crate) fn shape(&mut self, task: &'t Task) -> Digest {
        let terms: Vec<Digest> = self.terms(task).iter().map(Term::digest).collect();
        let types = task.unit.typing.variables.iter().chain(&task.unit.typing.ty);
        let types: Vec<Digest> = types.map(|ty| ty.structure(Digest::of_hash)).collect();
        let disputed: Vec<Digest> = task.layouts.disputed().map(|decl| decl.shape).collect();
        let lemmas: Vec<Digest> = task.lemmas.iter().map(|lemma| *lemma.digest()).collect();
        Digest::of_hash((&task.unit.parsed.item, terms, types, disputed, lemmas))
    }

    /// The terms of a task, under the variables of its `where` or `forall`.
    fn terms(&mut self, task: &'t Task) -> Vec<Term> {
        let variables: Vec<&Ident> = match task.claim().map(|claim| &claim.statement) {
            Some(Statement::Member { env, .. }) => env.iter().map(|(name, _)| name).collect(),
            Some(Statement::Relates { variables, .. }) => {
                variables.iter().map(|(name, _)| name).collect()
            }
            _ => Vec::new(),
        };
        self.within(&task.unit, |this| {
            this.under(variables.len(), |this, first| {
                (first..).zip(&variables).for_each(|(level, name)| this.bind(name.node, level));
                task.programs.iter().map(|program| this.program(program)).collect()
            })
        })
    }

    fn relation(&mut self, task: &'t Task) -> Arc<Relation> {
        if let Some(done) = self.relations.get(task.digest()) {
            return done.clone();
        }
        let (typing, layouts) = (&task.unit.typing, self.layouts);
        let Some(
            claim @ ast::Claim { statement: Statement::Relates { variables, relation, .. }, .. },
        ) = task.claim()
        else {
            unreachable!("a lemma is a relation")
        };
        let lemmas = deep(|| task.lemmas.iter().map(|lemma| self.relation(lemma)).collect());
        let mut terms = self.terms(task);
        let ty = typing.ty.as_ref().expect("the sides have a type");
        self.declarations
            .extend(typing.variables.iter().chain([ty]).flat_map(|ty| ty.declarations()).cloned());
        let mut next = 0;
        while let Some(decl) = self.declarations.get_index(next).cloned() {
            self.declarations.extend(decl.mentioned());
            next += 1;
        }
        let declared = self.declarations.iter().filter(|decl| decl.sort != Sort::Exception);
        let needs_declaring = |decl: &&Decl| {
            !decl.is_built_in() || ["result", "either", "node"].iter().any(|name| decl.is(name))
        };
        let declared = declared.filter(needs_declaring).filter_map(|decl| {
            match layouts.applied(decl, (0..decl.arity as u32).map(Type::Var).collect()) {
                Type::Data(data) => Some(data),
                _ => None,
            }
        });
        let relation = Arc::new(Relation {
            digest: *task.digest(),
            label: claim.label.clone(),
            kind: *relation,
            pure: claim.options.pure,
            variables: (variables.iter().zip(&typing.variables))
                .map(|(it, ty)| (it.0.name.clone(), layouts.ty(ty)))
                .collect(),
            left: terms.remove(0),
            right: terms.remove(0),
            condition: terms.pop(),
            ty: layouts.ty(ty),
            shares_cells: task.unit.has_state(),
            allocates: task.roots().any(|unit| unit.allocates),
            declarations: Vec::from_iter(declared.collect::<indexmap::IndexSet<_>>()),
            lemmas,
            vocabulary: Vocabulary::new(
                typing.variables.iter().chain([ty]),
                &self.declarations,
                layouts,
            ),
        });
        self.relations.insert(*task.digest(), relation.clone());
        relation
    }

    fn store(&mut self, store: &ast::Store) -> Store {
        store.iter().map(|cell| (cell.address, self.value(cell.content))).collect()
    }

    fn values(&mut self, parts: &[ValueId]) -> Vec<Written> {
        parts.iter().map(|part| self.value(*part)).collect()
    }

    fn value(&mut self, id: ValueId) -> Written {
        let (item, node) = (self.item(), self.origin(id));
        let written = |kind| Written { kind, node };
        let data = |constructor, fields| written(WrittenKind::Construct(constructor, fields));
        let list = |elements: Vec<Written>| {
            let nil = data(Constructor::nil(), Vec::new());
            elements
                .into_iter()
                .rfold(nil, |tail, head| data(Constructor::cons(), vec![head, tail]))
        };
        let character = |code: &u8| {
            data(Constructor::character(), vec![written(WrittenKind::Num((*code).into()))])
        };
        deep(|| match &item[id] {
            Value::Constant(Constant::Int(number)) => written(WrittenKind::Num(number.clone())),
            Value::Constant(Constant::Char(code)) => character(code),
            Value::Constant(Constant::String(bytes)) => {
                data(Constructor::string(), vec![list(bytes.iter().map(character).collect())])
            }
            Value::Construct(_, argument) => {
                let (decl, index) = self.typing().member(id);
                let constructor = self.constructor(decl, index);
                let fields = arguments(
                    constructor.arity(),
                    *argument,
                    argument.and_then(|it| item[it].parts()),
                );
                data(constructor, self.values(&fields))
            }
            Value::Tuple(parts) => data(Constructor::tuple(parts.len()), self.values(parts)),
            Value::List(elements) => list(self.values(elements)),
            Value::Record(fields) => {
                let layout = self.field(&fields[0].0).0;
                let mut fields: Vec<_> =
                    fields.iter().map(|(field, value)| (self.field(field).1, *value)).collect();
                fields.sort_by_key(|(place, _)| *place);
                // After `=>` a mutable field is written as its content, and elsewhere as its address.
                let by_content = matches!(&item.kind, ast::ItemKind::Claim(it) if matches!(it.statement, Statement::Gives(..)));
                let fields = fields.into_iter().map(|(place, value)| match self.value(value) {
                    content if by_content && layout.members[place].mutable => {
                        written(WrittenKind::Cell(Box::new(content)))
                    }
                    value => value,
                });
                let mut fields: Vec<Written> = fields.collect();
                if layout.is("ref") {
                    fields.remove(0)
                } else {
                    data(self.constructor(layout, 0), fields)
                }
            }
            Value::Address(address) => written(WrittenKind::Address(*address)),
            Value::Fun => written(WrittenKind::Fun),
            Value::Table(entries) => {
                let entries = entries.iter().map(|entry| Entry {
                    input: self.value(entry.input),
                    before: self.store(&entry.before),
                    output: self.value(entry.output),
                    after: self.store(&entry.after),
                    node: self.origin(entry.node),
                });
                written(WrittenKind::Table(entries.collect()))
            }
        })
    }
}
