//! The types of the kernel. They say which values an unknown ranges over, and what may be split
//! into which cases.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tabulam_core::{Constructor, Definition, Family, Ranking};
use tabulam_syntax::Name;

use super::infer::{Meta, Scheme};
use super::{Error, invalid, require};
use crate::symbolic::{CodeId, Value, Values};

/// A former at its arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(pub Former, pub Arc<[Type]>);

/// The outermost form of a [`Type`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Former {
    /// The integers.
    Int,
    /// Functions from the first argument to the second.
    Arrow,
    /// The [`Declaration`] with this index.
    Data(u32),
    /// A parameter of a declaration or of a polymorphic type.
    Parameter(u32),
    /// A type that inference has yet to find.
    #[serde(skip)]
    Meta(u32),
}

/// A variant, record or tuple type.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// Its name, for messages.
    pub name: Name,
    /// Its constructors.
    pub family: Family,
    /// How many parameters it has.
    pub parameters: usize,
    /// For each constructor as declared, the types of its fields.
    pub fields: Vec<Vec<Type>>,
}

/// The data types, the type of each unknown, and the types that follow from those.
#[derive(Clone, Default)]
pub struct Signature {
    declarations: Vec<Declaration>,
    unknowns: Vec<Type>,
    pub(super) metas: Vec<Meta>,
    pub(super) work: u32,
    pub(super) of_values: FxHashMap<Value, Scheme>,
    pub(super) of_codes: FxHashMap<CodeId, Scheme>,
    pub(super) of_definitions: FxHashMap<Definition, Scheme>,
}

impl Type {
    /// A former that has no arguments.
    pub fn plain(former: Former) -> Type {
        Type(former, Arc::default())
    }

    /// `int`
    pub fn int() -> Type {
        Type::plain(Former::Int)
    }

    /// `input -> output`
    pub fn arrow(input: Type, output: Type) -> Type {
        Type(Former::Arrow, [input, output].into())
    }

    /// Whether it has at most `room` nodes, which it then takes from that.
    pub(super) fn fits_in(&self, room: &mut usize) -> bool {
        room.checked_sub(1).map(|left| *room = left).is_some()
            && self.1.iter().all(|own| own.fits_in(room))
    }

    /// Puts these types for the parameters.
    pub(super) fn at(&self, arguments: &[Type]) -> Type {
        match self.0 {
            Former::Parameter(index) => arguments[index as usize].clone(),
            _ if self.1.is_empty() || arguments.is_empty() => self.clone(),
            former => Type(former, self.1.iter().map(|own| own.at(arguments)).collect()),
        }
    }
}

impl Signature {
    /// The signature of these data types, whose families must differ.
    pub fn new(declarations: Vec<Declaration>) -> Result<Signature, Error> {
        let signature = Signature { declarations, ..Signature::default() };
        for (index, own) in signature.declarations.iter().enumerate() {
            let earlier = &signature.declarations[..index];
            require(
                earlier.iter().all(|other| other.family != own.family),
                "two types have the same cases",
            )?;
            require(
                own.family.ranking() != Ranking::Extensible,
                "a type has cases that are not listed",
            )?;
            let arities = own.family.constructors().map(|constructor| constructor.arity());
            require(
                arities.eq(own.fields.iter().map(Vec::len)),
                "a case has a wrong number of fields",
            )?;
            require(own.parameters <= 64, "a type has too many parameters")?;
            own.fields
                .iter()
                .flatten()
                .try_for_each(|field| signature.well_formed(field, own.parameters))?;
        }
        Ok(signature)
    }

    /// The same signature, checked again and with nothing inferred yet.
    pub(super) fn afresh(&self) -> Result<Signature, Error> {
        let mut fresh = Signature::new(self.declarations.clone())?;
        for ty in &self.unknowns {
            fresh.declare(ty.clone())?;
        }
        Ok(fresh)
    }

    /// Gives the next unknown this type, and returns its number.
    pub fn declare(&mut self, ty: Type) -> Result<u32, Error> {
        self.well_formed(&ty, 0)?;
        self.unknowns.push(ty);
        Ok(self.unknowns.len() as u32 - 1)
    }

    /// About how many steps the last question about a type took.
    pub(super) fn last_work(&self) -> u64 {
        1 + u64::from(self.work / 8)
    }

    /// The data types.
    pub fn declarations(&self) -> &[Declaration] {
        &self.declarations
    }

    /// The type of each unknown, by number.
    pub fn unknowns(&self) -> &[Type] {
        &self.unknowns
    }

    /// The type of a value that is an unknown.
    pub fn of_unknown(&self, values: &Values, value: Value) -> Result<&Type, Error> {
        let ty = values.number_of(value).and_then(|number| self.unknowns.get(number as usize));
        ty.ok_or_else(|| invalid("a value is not a declared unknown"))
    }

    /// Each constructor of a type with the types of its fields. Other types have none.
    pub fn cases(&self, ty: &Type) -> Vec<(Constructor, Vec<Type>)> {
        let Former::Data(index) = ty.0 else { return Vec::new() };
        let declaration = &self.declarations[index as usize];
        let fields = |own: &Vec<Type>| own.iter().map(|field| field.at(&ty.1)).collect();
        declaration.family.constructors().zip(declaration.fields.iter().map(fields)).collect()
    }

    /// The index of the declaration of a family.
    pub fn declaration_of(&self, family: &Family) -> Result<u32, Error> {
        let index = self.declarations.iter().position(|own| own.family == *family);
        Ok(index.ok_or_else(|| invalid(format!("no type is declared with the cases {family:?}")))?
            as u32)
    }

    /// The type itself and all that its values can hold, with each declaration's fields as written.
    pub fn reached<'t>(&'t self, ty: &'t Type) -> Vec<&'t Type> {
        let (mut reached, mut seen, mut next) = (vec![ty], Vec::new(), 0);
        while let Some(&Type(former, arguments)) = reached.get(next) {
            reached.extend(arguments.iter());
            if let (Former::Data(index), false) = (*former, seen.contains(former)) {
                seen.push(*former);
                reached.extend(self.declarations[index as usize].fields.iter().flatten());
            }
            next += 1;
        }
        reached
    }

    /// Whether a value of the type can hold a function.
    pub fn holds_functions(&self, ty: &Type) -> bool {
        self.reached(ty).iter().any(|own| own.0 == Former::Arrow)
    }

    pub(super) fn well_formed(&self, ty: &Type, parameters: usize) -> Result<(), Error> {
        let arity = match ty.0 {
            Former::Int => Some(0),
            Former::Arrow => Some(2),
            Former::Data(index) => self.declarations.get(index as usize).map(|own| own.parameters),
            Former::Parameter(index) => ((index as usize) < parameters).then_some(0),
            Former::Meta(_) => None,
        };
        require(arity == Some(ty.1.len()), "a type is ill formed")?;
        ty.1.iter().try_for_each(|argument| self.well_formed(argument, parameters))
    }
}
