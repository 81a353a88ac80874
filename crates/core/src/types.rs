//! What the provers need to know of a type: which values an unknown may take.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use tabulam_syntax::{Digest, Name};

use crate::{Constructor, Family};

/// The type of an unknown. Cloning is cheap.
///
/// Comparing and dropping recurse plainly, so a language limits the depth of those that it makes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The integers.
    Int,
    /// The integers from 0 up.
    Natural,
    /// A type that constructors make.
    Data(DataType),
    /// `input -> output`
    Arrow(Arc<Type>, Arc<Type>),
    /// A cell.
    Ref(Arc<Type>),
    /// A type variable, counted from the nearest `Forall` outward.
    Var(u32),
    /// `forall a. body`, whose values are sealed.
    Forall(Arc<Type>),
    /// Any value at all, as in a language without types.
    Any,
}

/// A variant, record or tuple type at its arguments, such as `int list`.
///
/// Types are recursive, so the types of a constructor's fields are worked out on demand.
#[derive(Clone)]
pub struct DataType(Arc<AppliedDeclaration>);

type Fields = dyn Fn(&DataType, &Constructor) -> Vec<Type> + Send + Sync;

struct AppliedDeclaration {
    name: Name,
    declaration: Digest,
    family: Family,
    arguments: Vec<Type>,
    fields: Box<Fields>,
}

impl DataType {
    /// An instance of a declared type. Two are equal when `declaration` and `arguments` are.
    /// `fields` is given the instance itself and one of its constructors.
    pub fn new(
        name: impl Into<Name>,
        declaration: Digest,
        family: Family,
        arguments: Vec<Type>,
        fields: impl Fn(&DataType, &Constructor) -> Vec<Type> + Send + Sync + 'static,
    ) -> DataType {
        let (name, fields) = (name.into(), Box::new(fields));
        DataType(Arc::new(AppliedDeclaration { name, declaration, family, arguments, fields }))
    }

    /// The name, for messages.
    pub fn name(&self) -> &Name {
        &self.0.name
    }

    /// Its constructors.
    pub fn family(&self) -> &Family {
        &self.0.family
    }

    /// The types that it is applied to.
    pub fn arguments(&self) -> &[Type] {
        &self.0.arguments
    }

    /// The types of the fields of one of its constructors.
    pub fn fields(&self, constructor: &Constructor) -> Vec<Type> {
        (self.0.fields)(self, constructor)
    }
}

impl Type {
    /// `input -> output`
    pub fn arrow(input: Type, output: Type) -> Type {
        Type::Arrow(Arc::new(input), Arc::new(output))
    }

    /// `content ref`
    pub fn cell(content: Type) -> Type {
        Type::Ref(Arc::new(content))
    }

    /// `unit`
    pub fn unit() -> Type {
        built_in("unit", Constructor::unit(), Vec::new(), |_| Vec::new())
    }

    /// `bool`
    pub fn boolean() -> Type {
        built_in("bool", Constructor::boolean(true), Vec::new(), |_| Vec::new())
    }

    /// `a * b * …`
    pub fn tuple(fields: Vec<Type>) -> Type {
        built_in("*", Constructor::tuple(fields.len()), fields, |own| own.arguments().to_vec())
    }

    /// `item list`
    pub fn list(item: Type) -> Type {
        built_in("list", Constructor::cons(), vec![item], |own| {
            vec![own.arguments()[0].clone(), Type::Data(own.clone())]
        })
    }

    /// `content option`
    pub fn option(content: Type) -> Type {
        built_in("option", Constructor::some(), vec![content], |own| own.arguments().to_vec())
    }

    /// `char`. Its field is described as any integer, though only 0 to 255 are characters: a proof
    /// may ignore that, and a counterexample may not.
    pub fn character() -> Type {
        built_in("char", Constructor::character(), Vec::new(), |_| vec![Type::Int])
    }

    /// `string`
    pub fn string() -> Type {
        let characters = |_: &DataType| vec![Type::list(Type::character())];
        built_in("string", Constructor::string(), Vec::new(), characters)
    }
}

/// A type with at most one constructor that has fields.
fn built_in(
    name: &'static str,
    member: Constructor,
    arguments: Vec<Type>,
    fields: fn(&DataType) -> Vec<Type>,
) -> Type {
    let family = member.family().clone();
    Type::Data(DataType::new(
        name,
        Digest::of_hash(name),
        family,
        arguments,
        move |own, constructor| {
            if constructor.arity() == 0 { Vec::new() } else { fields(own) }
        },
    ))
}

impl PartialEq for DataType {
    fn eq(&self, other: &DataType) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.declaration == other.0.declaration && self.arguments() == other.arguments())
    }
}

impl Eq for DataType {}

impl Hash for DataType {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.declaration.hash(state);
    }
}

impl fmt::Debug for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut instance = f.debug_tuple(self.name());
        self.arguments().iter().fold(&mut instance, |instance, own| instance.field(own)).finish()
    }
}
