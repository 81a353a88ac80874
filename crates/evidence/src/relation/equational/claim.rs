//! What a proof shows, as a file of ML that stands alone.

use std::fmt;

use tabulam_core::{Constructor, Family};
use tabulam_kernel::equational::{
    Claim, Contexts, Declaration, Direction, Former, Signature, Type,
};
use tabulam_syntax::{Name, excerpt};

use crate::presentation::ml::{self, Renaming, Tightness};
use crate::relation::LONGEST_CLAIM;

/// The name of each type of a signature. That of a tuple is `*`.
pub(super) struct TypeNames(Vec<Name>);

/// A claim, after the types and definitions that it needs.
pub(super) fn text(claim: &Claim, signature: &Signature) -> String {
    let (mut renaming, mut declared) = (Renaming::default(), Vec::new());
    let names = Vec::from_iter(claim.variables.iter().map(|(name, _)| renaming.variable(name)));
    let types = signature.declarations().iter().enumerate().map(|(index, own)| {
        built_in(signature, own).map(Name::from).unwrap_or_else(|| {
            let (name, family) = renaming.declare(&own.name, &own.family);
            declared.push((index, own, family));
            name
        })
    });
    let types = TypeNames(types.collect());
    let terms = Vec::from_iter([&claim.left, &claim.right].into_iter().chain(&claim.condition));
    let (terms, definitions) = renaming.terms(&terms);

    let text = fmt::from_fn(|f| {
        for (place, (index, own, family)) in declared.iter().enumerate() {
            let head = Type(Former::Data(*index as u32), parameters(own.parameters).into());
            let keyword = if place == 0 { "type" } else { "and" };
            writeln!(f, "{keyword} {} = {}", types.ty(&head), types.cases(family, &own.fields))?;
        }
        let option = if claim.contexts == Contexts::Pure { "[pure]" } else { "" };
        write!(f, "{definitions}assert{option} ")?;
        if !names.is_empty() {
            f.write_str("forall")?;
            for (name, (_, ty)) in names.iter().zip(&claim.variables) {
                write!(f, " ({name} : {})", types.ty(ty))?;
            }
            f.write_str(". ")?;
        }
        let term = |index| ml::term_at(&terms[index], &names, Tightness::If);
        let sign = if claim.direction == Direction::Both { "~" } else { "<~" };
        write!(f, "({} : {}) {sign} {}", term(0), types.ty(&claim.ty), term(1))?;
        claim.condition.iter().try_for_each(|_| write!(f, " where {}", term(2)))
    });
    excerpt(text, LONGEST_CLAIM)
}

fn parameters(count: usize) -> Vec<Type> {
    (0..count as u32).map(|index| Type::plain(Former::Parameter(index))).collect()
}

/// The name of the type that every program has, if the declaration is exactly that of one.
fn built_in(signature: &Signature, own: &Declaration) -> Option<&'static str> {
    let data = |member: Constructor, arguments: Vec<Type>| {
        let index = signature.declaration_of(member.family()).ok()?;
        Some(Type(Former::Data(index), arguments.into()))
    };
    let (first, all) = (own.family.constructor(0), parameters(own.parameters));
    let is = |member: Constructor| *member.family() == own.family;
    let (name, fields) = match &all[..] {
        [] if is(Constructor::unit()) => ("unit", vec![vec![]]),
        [] if is(Constructor::boolean(true)) => ("bool", vec![vec![], vec![]]),
        [] if is(Constructor::character()) => ("char", vec![vec![Type::int()]]),
        [] if is(Constructor::string()) => {
            let character = data(Constructor::character(), Vec::new())?;
            ("string", vec![vec![data(Constructor::nil(), vec![character])?]])
        }
        [_] if is(Constructor::none()) => ("option", vec![vec![], all]),
        [item] if is(Constructor::nil()) => {
            ("list", vec![vec![], vec![item.clone(), data(first, all.clone())?]])
        }
        [_, _, ..] if is(Constructor::tuple(all.len())) => ("*", vec![all]),
        _ => return None,
    };
    (own.fields == fields).then_some(name)
}

impl TypeNames {
    /// The names by which the program knows its types.
    pub(super) fn declared(signature: &Signature) -> TypeNames {
        TypeNames(signature.declarations().iter().map(|own| own.name.clone()).collect())
    }

    pub(super) fn ty(&self, ty: &Type) -> String {
        let list = |text: fn(&Self, &Type) -> String, separator| {
            Vec::from_iter(ty.1.iter().map(|own| text(self, own))).join(separator)
        };
        match ty.0 {
            Former::Int => "int".into(),
            Former::Parameter(index) | Former::Meta(index) => format!("'a{index}"),
            Former::Arrow => format!("{} -> {}", self.atom(&ty.1[0]), self.ty(&ty.1[1])),
            Former::Data(index) => match (self.0[index as usize].as_str(), &ty.1[..]) {
                (name, []) => name.into(),
                ("*", _) => list(Self::atom, " * "),
                (name, [only]) => format!("{} {name}", self.atom(only)),
                (name, _) => format!("({}) {name}", list(Self::ty, ", ")),
            },
        }
    }

    fn atom(&self, ty: &Type) -> String {
        match ty.0 {
            Former::Data(index) if self.0[index as usize] != "*" => self.ty(ty),
            Former::Data(_) | Former::Arrow => format!("({})", self.ty(ty)),
            Former::Int | Former::Parameter(_) | Former::Meta(_) => self.ty(ty),
        }
    }

    /// What follows the `=` of a declaration.
    fn cases(&self, family: &Family, fields: &[Vec<Type>]) -> String {
        let case = |(constructor, fields): (Constructor, &Vec<Type>)| {
            let (name, fields) = (constructor.name(), fields.iter().map(|field| self.atom(field)));
            match name.strip_prefix('{').and_then(|own| own.strip_suffix('}')) {
                Some(labels) => {
                    let fields =
                        labels.split(';').zip(fields).map(|(own, ty)| format!("{own} : {ty}"));
                    format!("{{ {} }}", Vec::from_iter(fields).join("; "))
                }
                None if constructor.arity() == 0 => name.to_string(),
                None => format!("{name} of {}", Vec::from_iter(fields).join(" * ")),
            }
        };
        Vec::from_iter(family.constructors().zip(fields).map(case)).join(" | ")
    }
}
