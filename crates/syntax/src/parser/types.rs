//! Intersection types in `.lam`, and the types of System F in `.sf`.

use super::{Guess, Parse, Parser};
use crate::ast::{Ident, Type, TypeId};
use crate::lexer::Token;
use crate::{Name, Namespace};

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parse<TypeId> {
        self.nested(|parser| {
            let start = parser.span();
            let input = if parser.typed() { parser.polymorphic()? } else { parser.meet()? };
            if !parser.eat(Token::Arrow) {
                return Ok(input);
            }
            let output = parser.ty()?;
            Ok(parser.add_type(start, Type::Arrow(input, output)))
        })
    }

    fn meet(&mut self) -> Parse<TypeId> {
        let start = self.span();
        let mut parts = vec![self.intersection_atom()?];
        while self.eat(Token::And) || self.eat(Token::BigLambda) {
            parts.push(self.intersection_atom()?);
        }
        Ok(if let [only] = parts[..] { only } else { self.add_type(start, Type::Meet(parts)) })
    }

    fn intersection_atom(&mut self) -> Parse<TypeId> {
        let start = self.span();
        let ty = if self.at(b'(') {
            return self.bracketed(Self::ty);
        } else if self.at_integer() {
            Type::Num(self.integer()?)
        } else if self.eat(Token::Top) || self.eat_spelling(Namespace::Type, "top") {
            Type::Top
        } else if self.at_name() {
            Type::Name(self.name()?)
        } else {
            return self.expected("an intersection type, such as `3`, `top` or `0 -> 1`");
        };
        Ok(self.add_type(start, ty))
    }

    /// `forall a. T`, an alias with its arguments, or an atom.
    fn polymorphic(&mut self) -> Parse<TypeId> {
        let start = self.span();
        let binds = self.ahead(1).0 == Token::Word && self.word_ahead(1) != "where";
        if self.eat_word("forall") || binds && self.eat_spelling(Namespace::Type, "All") {
            let variables = self.variables()?;
            let body = self.under_types(&variables, Self::ty)?;
            return Ok(variables
                .into_iter()
                .rfold(body, |body, ident| self.add_type(start, Type::Forall(ident, body))));
        }
        if let Some(ty) = self.nameless_atom()? {
            return Ok(ty);
        }
        let (name, mut arguments) = (self.type_name()?, Vec::new());
        while self.at_argument_of(&name) {
            let start = self.span();
            arguments.push(match self.nameless_atom()? {
                Some(ty) => ty,
                None => self.type_name().map(|name| self.add_type(start, Type::Name(name)))?,
            });
        }
        let id = self.add_type(start, Type::Name(name));
        if !arguments.is_empty() {
            self.details.type_arguments.push((id, arguments));
        }
        Ok(id)
    }

    /// `nat` or a type in brackets, if one starts here.
    fn nameless_atom(&mut self) -> Parse<Option<TypeId>> {
        let start = self.span();
        if self.at(b'(') {
            return self.bracketed(Self::ty).map(Some);
        }
        // A definition of `nat` is an error, but what follows it still means that one.
        if self.word() == "nat" && !self.guess(Guess::Undefined(Namespace::Type, "nat".into())) {
            let name = self.advance().into();
            return Ok(Some(self.add_type(start, Type::Name(name))));
        }
        let is_nat = self.eat_word("nat") || self.eat_spelling(Namespace::Type, "Nat");
        Ok(is_nat.then(|| self.add_type(start, Type::Nat)))
    }

    fn type_name(&mut self) -> Parse<Name> {
        if self.at_name() { self.name() } else { self.expected("a type") }
    }

    fn at_argument_of(&mut self, name: &Name) -> bool {
        if !(self.at_name() || self.word() == "nat" || self.at(b'(')) {
            return false;
        }
        let annotated = self.ahead(1 + usize::from(self.at(b'('))).0 == Token::Mark(b':');
        !self.in_parameters
            || !annotated
                && !self.is_type_variable(name)
                && self.guess(Guess::TakesArguments(name.clone()))
    }

    /// Parses something in the scope of these type variables.
    pub(super) fn under_types<T>(
        &mut self,
        variables: &[Ident],
        inside: impl FnOnce(&mut Self) -> Parse<T>,
    ) -> Parse<T> {
        for ident in variables {
            *self.type_variables.entry(ident.name.clone()).or_default() += 1;
        }
        let result = inside(self);
        for ident in variables {
            *self.type_variables.entry(ident.name.clone()).or_default() -= 1;
        }
        result
    }
}
