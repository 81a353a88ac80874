//! The types of what passes between the programs and the context.
//!
//! Opening a `forall` names its variable by an index that no binder has, so types stay closed.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_core::{Constructor, DataType, Ranking, Type};
use tabulam_syntax::deep;

use super::Stop;

/// A type that the context chose. One name serves for all: a well-typed program never mixes them.
pub(super) const OPAQUE: Type = Type::Var(FIRST_TOKEN - 1);

const FIRST_TOKEN: u32 = 1 << 30;

/// Bounds a walk through types that polymorphic recursion makes endless.
const MAX_TYPES: usize = 200;

/// Types are compared as trees, which polymorphic recursion can multiply at each level.
const MAX_NODES: usize = 4096;

pub(super) const TOO_LARGE: Stop = Stop::Gap("a type grows too large");

pub(super) type Types = IndexSet<Type, FxBuildHasher>;

/// The type that the programs chose in the abstraction with this index.
pub(super) fn token(abstraction: usize) -> Type {
    Type::Var(FIRST_TOKEN + abstraction as u32)
}

/// The index of the abstraction that the type is the [`token`] of.
pub(super) fn abstraction(ty: &Type) -> Option<usize> {
    let Type::Var(index) = ty else { return None };
    index.checked_sub(FIRST_TOKEN).map(|index| index as usize)
}

/// Whether a [`token`] occurs in the type. Only types without data have variables.
pub(super) fn has_token(ty: &Type) -> bool {
    match ty {
        Type::Arrow(input, output) => has_token(input) || has_token(output),
        Type::Forall(body) => has_token(body),
        _ => abstraction(ty).is_some(),
    }
}

/// The type with each variable replaced. `replace` is told how many binders are above it.
pub(super) fn substituted(ty: &Type, depth: u32, replace: &impl Fn(u32, u32) -> Type) -> Type {
    let under = |ty, binders| deep(|| substituted(ty, depth + binders, replace));
    match ty {
        Type::Var(index) => replace(*index, depth),
        Type::Arrow(input, output) => Type::arrow(under(input, 0), under(output, 0)),
        Type::Forall(body) => Type::Forall(Arc::new(under(body, 1))),
        _ => ty.clone(),
    }
}

/// The body of a `forall`, with `name` for its variable.
pub fn opened(body: &Type, name: &Type) -> Type {
    substituted(body, 0, &|index, depth| {
        if index == depth { name.clone() } else { Type::Var(index) }
    })
}

/// The types of the constructor's fields, if the type has it. The type of exceptions does not list
/// them all, and has those without fields.
pub(super) fn fields(data: &DataType, constructor: &Constructor) -> Option<Vec<Type>> {
    let declared = data.family().find(constructor.name());
    let fields = declared.map_or_else(Vec::new, |own| data.fields(&own));
    (constructor.family() == data.family() && fields.len() == constructor.arity()).then_some(fields)
}

/// Whether one value may have both types. It errs toward yes.
pub(super) fn may_agree(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Data(a), Type::Data(b)) => a.family() == b.family(),
        (Type::Ref(a), Type::Ref(b)) => may_agree(a, b),
        _ => std::mem::discriminant(a) == std::mem::discriminant(b),
    }
}

/// Whether it has at most [`MAX_NODES`] nodes as a tree.
pub(super) fn is_small(ty: &Type) -> bool {
    let mut pending = vec![ty];
    for _ in 0..=MAX_NODES {
        match pending.pop() {
            None => return true,
            Some(Type::Data(data)) => pending.extend(data.arguments()),
            Some(Type::Arrow(input, output)) => pending.extend([&**input, &**output]),
            Some(Type::Ref(part) | Type::Forall(part)) => pending.push(part),
            Some(_) => {}
        }
    }
    false
}

/// The type and those of its parts, or `Err` with some of them if they are too many or too large.
pub(super) fn within(ty: &Type) -> Result<Types, Types> {
    let (mut found, mut next) = (Types::from_iter([ty.clone()]), 0);
    while let Some(ty) = found.get_index(next) {
        let parts = match ty {
            Type::Data(data) => {
                data.family().constructors().flat_map(|own| data.fields(&own)).collect()
            }
            Type::Arrow(input, output) => vec![(**input).clone(), (**output).clone()],
            Type::Ref(content) => vec![(**content).clone()],
            Type::Forall(body) => vec![opened(body, &OPAQUE)],
            _ => Vec::new(),
        };
        if next == MAX_TYPES || !parts.iter().all(is_small) {
            return Err(found);
        }
        found.extend(parts);
        next += 1;
    }
    Ok(found)
}

/// Whether its values are made of numbers and constructors alone. An exception may carry anything.
pub(super) fn is_plain(ty: &Type) -> bool {
    let plain = |own: &Type| match own {
        Type::Data(data) => data.family().ranking() != Ranking::Extensible,
        _ => matches!(own, Type::Int | Type::Natural | Type::Any),
    };
    within(ty).is_ok_and(|all| all.iter().all(plain))
}
