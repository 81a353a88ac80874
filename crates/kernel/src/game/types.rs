//! The types of what passes between the programs and the context.
//!
//! Opening a `forall` names its variable by an index that no binder has, so types stay closed.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use tabulam_core::{Constructor, DataType, Ranking, Type};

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

/// The body of a `forall`, with `name` for its variable.
pub fn opened(body: &Type, name: &Type) -> Type {
    fn under(ty: &Type, depth: u32, name: &Type) -> Type {
        match ty {
            Type::Var(index) if *index == depth => name.clone(),
            Type::Arrow(a, b) => Type::arrow(under(a, depth, name), under(b, depth, name)),
            Type::Forall(body) => Type::Forall(Arc::new(under(body, depth + 1, name))),
            _ => ty.clone(),
        }
    }
    under(body, 0, name)
}

/// Whether the type has this constructor, and knows the types of its fields.
pub(super) fn makes(constructor: &Constructor, data: &DataType) -> bool {
    constructor.family() == data.family() && data.fields(constructor).len() == constructor.arity()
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
