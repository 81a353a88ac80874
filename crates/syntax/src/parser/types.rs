//! Intersection types in `.lam`, and the types of System F in `.sf`.

use super::{Parse, Parser};
use crate::ast::{Type, TypeId};
use crate::lexer::Token;

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parse<TypeId> {
        self.nested(|parser| {
            let start = parser.span();
            let input = if parser.typed() { parser.polymorphic_atom()? } else { parser.meet()? };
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
        } else if self.eat(Token::Top) || self.eat_word("top") {
            Type::Top
        } else if self.at_name() {
            Type::Name(self.name()?)
        } else {
            return self.expected("an intersection type, such as `3`, `top` or `0 -> 1`");
        };
        Ok(self.add_type(start, ty))
    }

    fn polymorphic_atom(&mut self) -> Parse<TypeId> {
        let start = self.span();
        let binds = self.ahead(1).0 == Token::Word && self.word_ahead(1) != "where";
        let ty = if self.at(b'(') {
            return self.bracketed(Self::ty);
        } else if self.eat_word("forall") || binds && self.eat_word("All") {
            let variables = self.variables()?;
            let body = self.ty()?;
            return Ok(variables
                .into_iter()
                .rfold(body, |body, ident| self.add_type(start, Type::Forall(ident, body))));
        } else if self.eat_word("nat") || self.eat_word("Nat") {
            Type::Nat
        } else if self.at_name() {
            Type::Name(self.name()?)
        } else {
            return self.expected("a type");
        };
        Ok(self.add_type(start, ty))
    }
}
