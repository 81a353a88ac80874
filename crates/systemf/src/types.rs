//! Types with de Bruijn indices: well-formedness, shifting and substitution.

mod print;

use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock};

use rustc_hash::{FxHashMap, FxHasher};
use tabulam_syntax::{Digest, Name, deep};
use tabulam_untyped::{Exhausted, Meter};

pub(crate) use print::{TypeNames, free_name};

/// A type. `==` is one comparison of digests, which ignore the names of variables and see through
/// aliases, so a type that doubles through many aliases is never expanded.
#[derive(Clone)]
pub struct Type(Arc<TypeNode>);

/// The outermost form of a [`Type`].
#[derive(Clone)]
pub enum TypeKind {
    /// `nat`
    Nat,
    /// A variable, counted from the nearest binder outward.
    Var(u32),
    /// `A -> B`
    Arrow(Type, Type),
    /// `forall a. T`. The name only guides the printer.
    Forall(Name, Type),
}

struct TypeNode {
    kind: TypeKind,
    /// What it is printed as.
    alias: Option<Alias>,
    scope: u32,
    digest: Digest,
    /// Covers what the digest leaves out.
    spelling: u64,
    /// The number of nodes in print, where an alias counts as one.
    printed_size: u64,
}

struct Alias {
    name: Name,
    arguments: Vec<Type>,
}

impl Type {
    /// `nat`
    pub fn nat() -> Type {
        static NAT: LazyLock<Type> = LazyLock::new(|| Type::new(TypeKind::Nat));
        NAT.clone()
    }

    /// A variable.
    pub fn var(index: u32) -> Type {
        Type::new(TypeKind::Var(index))
    }

    /// `input -> output`
    pub fn arrow(input: Type, output: Type) -> Type {
        Type::new(TypeKind::Arrow(input, output))
    }

    /// `forall name. body`
    pub fn forall(name: impl Into<Name>, body: Type) -> Type {
        Type::new(TypeKind::Forall(name.into(), body))
    }

    /// The outermost form, looking through any alias.
    pub fn kind(&self) -> &TypeKind {
        &self.0.kind
    }

    /// Equal types have equal digests, whatever their variables and aliases are called.
    pub fn digest(&self) -> &Digest {
        &self.0.digest
    }

    /// `threshold ⊢ τ`: every free variable is below the threshold.
    pub fn is_well_formed(&self, threshold: u32) -> bool {
        self.0.scope <= threshold
    }

    /// The number of nodes that printing the type writes, up to `u64::MAX`.
    pub fn printed_size(&self) -> u64 {
        self.0.printed_size
    }

    /// `↑ᵏ꜀(τ)`: adds `by` to each variable from `cutoff` up.
    pub fn shift(&self, by: u32, cutoff: u32, meter: &mut Meter<'_>) -> Result<Type, Exhausted> {
        if by == 0 {
            return Ok(self.clone());
        }
        self.map_variables(cutoff, meter, |index, _, _| Ok(Type::var(index + by)))
    }

    /// `[j ↦ σ]τ`: puts `replacement` for variable `j`, and closes the gap that `j` leaves.
    pub fn substitute(
        &self,
        j: u32,
        replacement: &Type,
        meter: &mut Meter<'_>,
    ) -> Result<Type, Exhausted> {
        self.map_variables(j, meter, |index, binders, meter| match index == j + binders {
            true => replacement.shift(binders, 0, meter),
            false => Ok(Type::var(index - 1)),
        })
    }

    /// The body of an alias with its parameters replaced by `arguments`, outermost first.
    pub(crate) fn instantiate(
        &self,
        arguments: &[Type],
        meter: &mut Meter<'_>,
    ) -> Result<Type, Exhausted> {
        self.map_variables(0, meter, |index, binders, meter| {
            arguments[arguments.len() - 1 - (index - binders) as usize].shift(binders, 0, meter)
        })
    }

    /// The same closed type, printed as `name`.
    pub(crate) fn aliased(&self, name: &Name) -> Type {
        self.applied_alias(name, Vec::new())
    }

    /// The same type, printed as `name` applied to `arguments`.
    pub(crate) fn applied_alias(&self, name: &Name, arguments: Vec<Type>) -> Type {
        let TypeNode { kind, scope, digest, spelling, .. } = &*self.0;
        // Substitution passes over a type that lacks the variable, so no argument may have it.
        if !arguments.iter().all(|argument| argument.is_well_formed(*scope)) {
            return self.clone();
        }
        let spelled: Vec<_> = arguments.iter().map(|own| (own, own.spelling())).collect();
        Type(Arc::new(TypeNode {
            kind: kind.clone(),
            scope: *scope,
            digest: *digest,
            spelling: hash_of((name, spelling, spelled)),
            printed_size: arguments.iter().map(Type::printed_size).fold(1, u64::saturating_add),
            alias: Some(Alias { name: name.clone(), arguments }),
        }))
    }

    pub(crate) fn alias(&self) -> Option<&Name> {
        self.0.alias.as_ref().map(|alias| &alias.name)
    }

    /// What its alias is applied to.
    pub(crate) fn arguments(&self) -> &[Type] {
        self.0.alias.as_ref().map_or(&[], |alias| &alias.arguments)
    }

    /// The same type, printed by its outermost form.
    pub(crate) fn unaliased(&self) -> Type {
        Type::new(self.kind().clone())
    }

    /// Identifies this very node while it lives, for memoizing a walk over shared parts.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// Equal types with equal spellings print alike.
    pub(crate) fn spelling(&self) -> u64 {
        self.0.spelling
    }

    fn new(kind: TypeKind) -> Type {
        let (digest, scope, spelling, printed_size) = match &kind {
            TypeKind::Nat => (Digest::of(&[]), 0, 0, 1),
            TypeKind::Var(index) => {
                (Digest::of(&index.to_le_bytes()), index.saturating_add(1), 0, 1)
            }
            TypeKind::Arrow(Type(a), Type(b)) => (
                Digest::of([*a.digest.as_bytes(), *b.digest.as_bytes()].as_flattened()),
                a.scope.max(b.scope),
                hash_of((a.spelling, b.spelling)),
                a.printed_size.saturating_add(b.printed_size).saturating_add(1),
            ),
            // The four forms hash inputs of four different lengths, so none is mistaken for another.
            TypeKind::Forall(name, Type(body)) => (
                Digest::of(body.digest.as_bytes()),
                body.scope.saturating_sub(1),
                hash_of((name, body.spelling)),
                body.printed_size.saturating_add(1),
            ),
        };
        Type(Arc::new(TypeNode { kind, alias: None, scope, digest, spelling, printed_size }))
    }

    /// Replaces each variable from `cutoff` up, given its index and the binders passed on the way.
    fn map_variables(
        &self,
        cutoff: u32,
        meter: &mut Meter<'_>,
        variable: impl Fn(u32, u32, &mut Meter<'_>) -> Result<Type, Exhausted>,
    ) -> Result<Type, Exhausted> {
        Mapping { cutoff, variable, done: FxHashMap::default() }.apply(self, 0, meter)
    }
}

struct Mapping<F> {
    cutoff: u32,
    variable: F,
    /// Shared parts stay shared.
    done: FxHashMap<(Digest, u64, u32), Type>,
}

impl<F: Fn(u32, u32, &mut Meter<'_>) -> Result<Type, Exhausted>> Mapping<F> {
    fn apply(&mut self, ty: &Type, binders: u32, meter: &mut Meter<'_>) -> Result<Type, Exhausted> {
        if ty.is_well_formed(self.cutoff + binders) {
            return Ok(ty.clone());
        }
        let key = (ty.0.digest, ty.0.spelling, binders);
        if let Some(done) = self.done.get(&key) {
            return Ok(done.clone());
        }
        meter.charge(1)?;
        let mut mapped = deep(|| match ty.kind() {
            TypeKind::Nat => Ok(ty.clone()),
            TypeKind::Var(index) => (self.variable)(*index, binders, meter),
            TypeKind::Arrow(input, output) => Ok(Type::arrow(
                self.apply(input, binders, meter)?,
                self.apply(output, binders, meter)?,
            )),
            TypeKind::Forall(name, body) => {
                Ok(Type::forall(name.clone(), self.apply(body, binders + 1, meter)?))
            }
        })?;
        if let Some(Alias { name, arguments }) = &ty.0.alias {
            let arguments = arguments.iter().map(|own| deep(|| self.apply(own, binders, meter)));
            mapped = mapped.applied_alias(name, arguments.collect::<Result<_, _>>()?);
        }
        self.done.insert(key, mapped.clone());
        Ok(mapped)
    }
}

fn hash_of(parts: impl Hash) -> u64 {
    let mut hasher = FxHasher::default();
    parts.hash(&mut hasher);
    hasher.finish()
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        self.0.digest == other.0.digest
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.digest.hash(state);
    }
}

impl Drop for TypeNode {
    fn drop(&mut self) {
        deep(|| (self.kind, self.alias) = (TypeKind::Nat, None));
    }
}
