//! Types one item: sets up its context, and says which of its terms must have which type.

use rustc_hash::FxHashMap;
use tabulam_syntax::ast::{self, ExprId, Ident, Item, ItemKind, Statement, TypeId};
use tabulam_untyped::{Budget, Meter};

use super::error::{Because, TYPING_STEPS, TypeProblem};
use super::{Checker, Context, Expected, TypeError};
use crate::Type;
use crate::core::{ALIAS_STEPS, Annotation, Core, Elaborator, Subject, TermId};

/// What typing an item comes to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Typing {
    /// The type of a definition, a term or the left side of a relation, or the type that an alias
    /// or claim names. A definition keeps its stated type whatever its body does, so that its users
    /// see no second error.
    pub(crate) ty: Option<Type>,
    /// The stated type of each variable of `forall`, unless the types are too large to be known.
    pub(crate) variables: Option<Vec<Option<Type>>>,
    pub(crate) errors: Vec<TypeError>,
}

/// An item's term with the type of each subterm that has one.
pub(crate) struct Typed {
    pub(crate) core: Core,
    pub(crate) root: Option<TermId>,
    pub(crate) types: FxHashMap<TermId, Type>,
    pub(crate) typing: Typing,
}

/// The parts of an item that have types, as terms of type `E` and types of type `T`.
struct TypedParts<'a, E, T> {
    variables: Vec<(&'a Ident, Option<T>)>,
    term: Option<E>,
    stated: Option<T>,
    /// The right side of a relation.
    other: Option<E>,
    conditions: Vec<E>,
}

pub(crate) fn type_item(subject: &Subject) -> Typed {
    let item = &*subject.item;
    let meter = Meter::new(Budget::default().with_steps(TYPING_STEPS));
    let mut elaborator = Elaborator::new(subject, meter);
    let parts = TypedParts::of(item).elaborate(&mut elaborator);
    let Elaborator { core, meter, too_large, .. } = elaborator;
    let (context, types, errors) = (Context::default(), FxHashMap::default(), Vec::new());
    let mut checker = Checker { core: &core, context, meter, types, errors };
    let (ty, variables) = match too_large {
        Some(node) => {
            checker.report(node, TypeProblem::TooLarge(ALIAS_STEPS));
            (None, None)
        }
        None => {
            let variables =
                parts.variables.iter().map(|(_, stated)| Some(stated.as_ref()?.ty.clone()));
            (checker.item(item, &parts), Some(variables.collect()))
        }
    };
    let Checker { types, errors, .. } = checker;
    Typed { core, root: parts.term, types, typing: Typing { ty, variables, errors } }
}

impl<'a> TypedParts<'a, ExprId, TypeId> {
    fn of(item: &'a Item) -> Self {
        let simple = |term, stated| TypedParts {
            variables: vec![],
            term,
            stated,
            other: None,
            conditions: vec![],
        };
        match &item.kind {
            ItemKind::Def(binding) => simple(Some(binding.value), binding.annotation),
            ItemKind::Term(term) => simple(Some(*term), None),
            ItemKind::Type(_, ty) => simple(None, Some(*ty)),
            ItemKind::Claim(ast::Claim { statement, .. }) => match (statement, item.relating()) {
                (Statement::InType(_, ty), _) => simple(None, Some(*ty)),
                (Statement::HasType(term, ty, _), _) => simple(Some(*term), Some(*ty)),
                (Statement::Relates(variables, left, _, right), Some(relating)) => TypedParts {
                    variables: variables
                        .iter()
                        .zip(relating.ranges.iter().map(|range| range.ty()))
                        .collect(),
                    other: Some(*right),
                    conditions: relating.conditions.clone(),
                    ..simple(Some(*left), None)
                },
                _ => simple(None, None),
            },
            _ => simple(None, None),
        }
    }

    fn elaborate(self, elaborator: &mut Elaborator<'a>) -> TypedParts<'a, TermId, Annotation> {
        let variables = self.variables.into_iter().map(|(ident, ty)| {
            elaborator.declare(ident);
            (ident, elaborator.annotation(ty))
        });
        TypedParts {
            variables: variables.collect(),
            term: self.term.map(|term| elaborator.term(term)),
            stated: elaborator.annotation(self.stated),
            other: self.other.map(|term| elaborator.term(term)),
            conditions: self.conditions.into_iter().map(|term| elaborator.term(term)).collect(),
        }
    }
}

impl Checker<'_> {
    fn item(&mut self, item: &Item, parts: &TypedParts<TermId, Annotation>) -> Option<Type> {
        item.type_parameters().iter().for_each(|ident| self.context.push_type_variable(ident));
        for (ident, stated) in &parts.variables {
            if stated.is_none() {
                self.report(ident.node, TypeProblem::UntypedVariable(ident.name.clone()));
            }
            self.context.push(stated.as_ref().map(|stated| stated.ty.clone()));
        }
        let found = parts.term.and_then(|term| self.root(term, Expected::stated(&parts.stated)));
        if let Some((left, right)) = parts.term.zip(parts.other) {
            let because = Because::LeftSide(self.core.origin(left));
            self.root(right, found.clone().map(|ty| Expected { ty, because }));
        }
        for &condition in &parts.conditions {
            self.root(condition, Expected::nat(Because::Where));
        }
        match (&item.kind, &parts.stated) {
            (ItemKind::Type(ident, _), Some(stated)) => {
                let parameters = (0..item.type_parameters().len() as u32).rev().map(Type::var);
                Some(stated.ty.applied_alias(&ident.name, parameters.collect()))
            }
            (_, stated) => stated.as_ref().map(|stated| stated.ty.clone()).or(found),
        }
    }

    fn root(&mut self, term: TermId, expected: Option<Expected>) -> Option<Type> {
        // Running out leaves the context as it was at that place, so nothing more is checked in it.
        if self.meter.remaining() == 0 && !self.errors.is_empty() {
            return None;
        }
        self.check(term, expected)
            .unwrap_or_else(|_| self.error(term, TypeProblem::TooLarge(TYPING_STEPS)))
    }
}
