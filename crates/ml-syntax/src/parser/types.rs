//! Types and their declarations.

use super::{Parse, Parser};
use crate::ast::{
    Content, FieldDeclaration, Ident, Type, TypeBody, TypeDeclaration, TypeId, Variant,
};
use crate::lexer::Kind;
use crate::{Dialect, Feature};

impl Parser<'_, '_> {
    pub(super) fn ty(&mut self) -> Parse<TypeId> {
        self.nested(|parser| {
            let start = parser.span();
            let input = match parser.separated("*", Self::applied_type)? {
                parts if parts.len() == 1 => parts[0],
                parts => parser.add_type(start, Type::Tuple(parts)),
            };
            if !parser.eat("->") {
                return Ok(input);
            }
            let output = parser.ty()?;
            Ok(parser.add_type(start, Type::Arrow(input, output)))
        })
    }

    /// A type with no bare `*` or `->`.
    pub(super) fn applied_type(&mut self) -> Parse<TypeId> {
        let start = self.span();
        let mut arguments = match (self.kind(), self.ahead(1).fixed()) {
            (Kind::TypeVar, next) if next == "." || self.ahead(1).kind == Kind::TypeVar => {
                return self.unsupported(Feature::ExplicitPolymorphism);
            }
            (Kind::Lower, ":") => return self.unsupported(Feature::Labels),
            (Kind::TypeVar, _) => {
                let name = self.name(Kind::TypeVar)?;
                vec![self.add_type(start, Type::Var(name))]
            }
            (Kind::Lower | Kind::Upper, _) => Vec::new(),
            _ if self.eat("_") => vec![self.add_type(start, Type::Any)],
            _ => match self.fixed() {
                "(" => self.enclosed(")", |parser| parser.separated(",", Self::ty))?,
                "[" => return self.unsupported(Feature::PolymorphicVariants),
                "<" => return self.unsupported(Feature::Objects),
                _ => return self.expected("a type"),
            },
        };
        while arguments.len() != 1 || self.at_type_name() {
            let path = self.path(Kind::Lower)?;
            arguments = vec![self.add_type(start, Type::Named(path, arguments))];
        }
        Ok(arguments[0])
    }

    fn at_type_name(&self) -> bool {
        match self.kind() {
            Kind::Lower => self.claim.is_none() || self.ahead(0).text != "where",
            kind => kind == Kind::Upper && self.ahead(1).fixed() == ".",
        }
    }

    pub(super) fn type_declaration(&mut self) -> Parse<TypeDeclaration> {
        let parameters = match self.fixed() {
            "(" => self.enclosed(")", |parser| parser.separated(",", Self::type_parameter))?,
            _ if self.kind() == Kind::Lower || self.ahead(1).fixed() == "=" => Vec::new(),
            _ => vec![self.type_parameter()?],
        };
        let name = self.ident(Kind::Lower)?;
        let body = if !self.eat("=") {
            TypeBody::Variant(Vec::new())
        } else if self.fixed() == "{" {
            let fields = |parser: &mut Self| parser.until("}", ";", Self::field_declaration);
            match self.enclosed("}", fields)? {
                fields if fields.is_empty() => return self.expected("a record with a field"),
                fields => TypeBody::Record(fields),
            }
        } else if self.eat("|") || self.kind() == Kind::Upper && self.ahead(1).fixed() != "." {
            TypeBody::Variant(self.separated("|", Self::variant)?)
        } else {
            TypeBody::Alias(self.ty()?)
        };
        if self.fixed() == "=" && matches!(body, TypeBody::Alias(_)) {
            return self.unsupported(Feature::Renamings);
        }
        Ok(TypeDeclaration { name, parameters, body })
    }

    /// The variance of a parameter is worked out, so a sign before it is passed over.
    fn type_parameter(&mut self) -> Parse<Ident> {
        if matches!(self.fixed(), "+" | "-") {
            self.advance();
        }
        match self.fixed() {
            "_" => self.ident(Kind::Fixed),
            _ => self.ident(Kind::TypeVar),
        }
    }

    pub(super) fn variant(&mut self) -> Parse<Variant> {
        let name = match self.dialect {
            Dialect::Library if self.kind() == Kind::String => {
                let (start, name) = (self.span(), self.text("a constructor")?.into());
                Ident { name, node: self.add(start, Content::Place) }
            }
            _ => self.ident(Kind::Upper)?,
        };
        let arguments = match (self.fixed(), self.ahead(1).fixed()) {
            (":", _) => return self.unsupported(Feature::Gadts),
            ("=", _) if self.tokens[0].text == "exception" => {
                return self.unsupported(Feature::Renamings);
            }
            ("of", "{") => return self.unsupported(Feature::InlineRecords),
            _ if self.eat("of") => self.separated("*", Self::applied_type)?,
            _ => Vec::new(),
        };
        Ok(Variant { name, arguments })
    }

    fn field_declaration(&mut self) -> Parse<FieldDeclaration> {
        let (mutable, name) = (self.eat("mutable"), self.ident(Kind::Lower)?);
        self.expect(":")?;
        Ok(FieldDeclaration { name, mutable, ty: self.ty()? })
    }
}
