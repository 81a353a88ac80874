//! Type errors as plain data, and the one place that puts them into words.

use rustc_hash::FxHashSet;
use tabulam_syntax::{Name, NodeId, Op, Site};
use tabulam_untyped::Reason;

use super::Context;
use crate::types::TypeNames;
use crate::{Type, TypeKind};

/// How many nodes of types the typing of one item may build by shifting and substituting.
pub(super) const TYPING_STEPS: u64 = 4_000_000;

pub(super) enum TypeProblem {
    Mismatch {
        expected: Type,
        found: Type,
        because: Because,
    },
    NotAFunction {
        found: Type,
        argument: NodeId,
        given: Option<Type>,
    },
    NotPolymorphic {
        found: Type,
        argument: NodeId,
    },
    FixNotArrow(Type),
    NoAnnotation(Name),
    UntypedVariable(Name),
    NoTypeArgument,
    /// The types grow past this many nodes.
    TooLarge(u64),
}

/// Where an expectation comes from.
#[derive(Clone)]
pub(super) enum Because {
    Annotation(NodeId),
    /// The term is the argument of this function, which has this type.
    Function(NodeId, Option<Type>),
    /// The term is the second branch, and this is the first.
    Branch(NodeId),
    /// The term is the right side of a relation, and this is the left.
    LeftSide(NodeId),
    Operand(Op),
    Condition,
    Where,
}

/// An error in words. It points at nodes and not positions, so it is reused when lines move.
#[derive(Clone, Debug)]
pub(crate) struct TypeError {
    pub(crate) code: &'static str,
    pub(crate) certainty: Certainty,
    pub(crate) reason: Reason,
}

/// What an error shows of its term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Certainty {
    /// The term is shown to have no such type.
    IllTyped,
    /// The checker cannot say.
    Untypable,
}

impl TypeProblem {
    pub(super) fn certainty(&self) -> Certainty {
        match self {
            TypeProblem::NoAnnotation(_)
            | TypeProblem::UntypedVariable(_)
            | TypeProblem::NoTypeArgument
            | TypeProblem::TooLarge(_) => Certainty::Untypable,
            _ => Certainty::IllTyped,
        }
    }

    pub(super) fn describe(self, node: NodeId, context: &Context) -> TypeError {
        let types = self.types();
        let names =
            TypeNames::new(context.type_variables().iter().map(|ident| &ident.name), &types);
        let show = |ty: &Type| format!("`{}`", names.excerpt(ty));
        let at = |message: String, label: String| {
            Reason::new(message).with_label(Site::here(node), label)
        };
        let (code, reason) = match &self {
            TypeProblem::Mismatch { expected, found, because } => {
                let message =
                    format!("mismatched types: expected {}, found {}", show(expected), show(found));
                let reason =
                    because.explain(at(message, format!("this has type {}", show(found))), show);
                ("type-mismatch", mismatch_hints(reason, expected, found, &names))
            }
            TypeProblem::NotAFunction { found, argument, given } => {
                let reason = at(
                    format!("expected a function, found {}", show(found)),
                    format!("this has type {}", show(found)),
                )
                .with_label(Site::here(*argument), "it is applied to this");
                ("not-a-function", instantiation_hint(reason, found, given.as_ref(), &names))
            }
            TypeProblem::NotPolymorphic { found, argument } => {
                let reason = at(
                    format!("expected a `forall` type, found {}", show(found)),
                    format!("this has type {}", show(found)),
                );
                (
                    "not-polymorphic",
                    reason.with_label(Site::here(*argument), "it is applied to this type"),
                )
            }
            TypeProblem::FixNotArrow(ty) => {
                let reason = at(
                    format!("`fix` is typed at function types only, and {} is not one", show(ty)),
                    String::new(),
                );
                let hint = matches!(ty.kind(), TypeKind::Forall(..))
                    .then_some("put the type abstraction outside: `/\\a. fix f:A -> B. e`");
                ("fix-type", hint.into_iter().fold(reason, Reason::with_note))
            }
            TypeProblem::NoAnnotation(name) => {
                let reason =
                    at(format!("`{name}` needs a type annotation"), format!("write `{name}:T`"));
                (
                    "missing-annotation",
                    reason.with_note("without it the term has a meaning, but no type"),
                )
            }
            TypeProblem::UntypedVariable(name) => (
                "missing-annotation",
                at(format!("`{name}` needs a type annotation"), format!("write `({name} : T)`")),
            ),
            TypeProblem::NoTypeArgument => (
                "missing-annotation",
                at("this type application needs its type".into(), "write `e [T]`".into()),
            ),
            TypeProblem::TooLarge(limit) => (
                "limit",
                at(format!("the types here grow past the limit of {limit} nodes"), String::new()),
            ),
        };
        TypeError {
            code,
            certainty: self.certainty(),
            reason: label_hidden_variables(reason, &types, context, &names),
        }
    }

    /// The types that the message shows.
    fn types(&self) -> Vec<&Type> {
        match self {
            TypeProblem::Mismatch {
                expected,
                found,
                because: Because::Function(_, Some(function)),
            } => {
                vec![expected, found, function]
            }
            TypeProblem::Mismatch { expected, found, .. } => vec![expected, found],
            TypeProblem::NotAFunction { found, given, .. } => given.iter().chain([found]).collect(),
            TypeProblem::NotPolymorphic { found, .. } | TypeProblem::FixNotArrow(found) => {
                vec![found]
            }
            TypeProblem::NoAnnotation(_)
            | TypeProblem::UntypedVariable(_)
            | TypeProblem::NoTypeArgument
            | TypeProblem::TooLarge(_) => Vec::new(),
        }
    }
}

impl Because {
    fn explain(&self, reason: Reason, show: impl Fn(&Type) -> String) -> Reason {
        match self {
            Because::Annotation(node) => {
                reason.with_label(Site::here(*node), "expected because of this type")
            }
            Because::Function(node, None) => {
                reason.with_label(Site::here(*node), "expected because of this function")
            }
            Because::Function(node, Some(ty)) => {
                reason.with_label(Site::here(*node), format!("this function has type {}", show(ty)))
            }
            Because::Branch(node) => {
                reason.with_label(Site::here(*node), "expected because of this branch")
            }
            Because::LeftSide(node) => reason
                .with_label(Site::here(*node), "expected because of this side")
                .with_note("`~` and `<~` relate terms of one type"),
            Because::Where => {
                reason.with_note("a condition is a number, which holds unless it is 0")
            }
            Because::Operand(op) => reason.with_note(format!("`{op}` takes numbers")),
            Because::Condition => reason.with_note("`if` tests a number"),
        }
    }
}

fn mismatch_hints(reason: Reason, expected: &Type, found: &Type, names: &TypeNames) -> Reason {
    let reason = match (expected.kind(), found.kind()) {
        (TypeKind::Forall(..), TypeKind::Forall(..)) => reason,
        (_, TypeKind::Forall(..)) => instantiation_hint(reason, found, None, names),
        (TypeKind::Forall(name, _), _) => {
            reason.with_note(format!("is a type abstraction missing? Write `/\\{name}. e`"))
        }
        (_, TypeKind::Arrow(_, output)) if output == expected => {
            reason.with_note("is an argument missing?")
        }
        _ => reason,
    };
    // Two long types are told apart by the first place where they differ.
    let (mut left, mut right) = (expected, found);
    while let (TypeKind::Arrow(a, b), TypeKind::Arrow(c, d)) = (left.kind(), right.kind()) {
        (left, right) = if a != c { (a, c) } else { (b, d) };
    }
    match left == expected {
        true => reason,
        false => reason.with_note(format!(
            "they differ where one has `{}` and the other `{}`",
            names.excerpt(left),
            names.excerpt(right)
        )),
    }
}

/// `argument` is the type of what the polymorphic term is applied to.
fn instantiation_hint(
    reason: Reason,
    found: &Type,
    argument: Option<&Type>,
    names: &TypeNames,
) -> Reason {
    let TypeKind::Forall(_, body) = found.kind() else { return reason };
    let takes_its_variable =
        matches!(body.kind(), TypeKind::Arrow(input, _) if *input == Type::var(0));
    let guess = argument.filter(|_| takes_its_variable).map_or("T".into(), |ty| names.excerpt(ty));
    reason.with_note(format!(
        "is a type application missing? Write `[{guess}]` after the polymorphic term"
    ))
}

/// Points at the binder of each variable that the message had to give another name.
fn label_hidden_variables(
    mut reason: Reason,
    types: &[&Type],
    context: &Context,
    names: &TypeNames,
) -> Reason {
    let mut pending: Vec<(&Type, u32)> = types.iter().map(|ty| (*ty, 0)).collect();
    let (mut seen, mut used) = (FxHashSet::default(), FxHashSet::default());
    while let Some((ty, binders)) = pending.pop() {
        match ty.kind() {
            _ if ty.is_well_formed(binders) || !seen.insert((ty, binders)) => {}
            TypeKind::Var(index) => drop(used.insert(index - binders)),
            TypeKind::Arrow(input, output) => pending.extend([(input, binders), (output, binders)]),
            TypeKind::Forall(_, body) => pending.push((body, binders + 1)),
            TypeKind::Nat => {}
        }
    }
    for (index, (ident, shown)) in
        (0..).zip(context.type_variables().iter().zip(names.variables()).rev())
    {
        if ident.name != *shown && used.contains(&index) {
            reason = reason.with_label(
                Site::here(ident.node),
                format!("`{shown}` stands for this `{}`", ident.name),
            );
        }
    }
    reason
}
