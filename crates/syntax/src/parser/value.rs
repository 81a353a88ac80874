//! Values. One grammar serves all the models; which model a value fits is settled with its names.

use super::{Parse, Parser};
use crate::Namespace;
use crate::ast::{Value, ValueId};
use crate::lexer::Token;

impl Parser<'_> {
    pub(super) fn value(&mut self) -> Parse<ValueId> {
        self.nested(|parser| {
            let start = parser.span();
            let value = match parser.peek() {
                Token::Mark(b'{') => Value::Set(parser.bracketed(Self::members)?),
                Token::Mark(b'(') => match parser.bracketed(Self::one_or_two)? {
                    (input, Some(output)) => Value::Pair(input, output),
                    (only, None) => return Ok(only),
                },
                _ if parser.eat(Token::EmptySet) => Value::Set(Vec::new()),
                _ if parser.at_integer() => Value::Num(parser.integer()?),
                _ if parser.word() == "abs" && parser.ahead(1).0 == Token::Mark(b'(') => {
                    parser.abs()?
                }
                _ if parser.typed() && parser.eat_spelling(Namespace::Value, "wrong") => {
                    Value::Wrong
                }
                _ if parser.at_name() => Value::Name(parser.name()?),
                _ => return parser.expected("a value"),
            };
            Ok(parser.add_value(start, value))
        })
    }

    fn members(&mut self) -> Parse<Vec<ValueId>> {
        let mut members = Vec::new();
        while !self.at(b'}') && self.peek() != Token::End {
            members.push(self.member()?);
            if !self.eat_mark(b',') {
                break;
            }
        }
        Ok(members)
    }

    /// A value, or an entry `a -> b`.
    fn member(&mut self) -> Parse<ValueId> {
        let start = self.span();
        let input = self.value()?;
        if !self.eat(Token::Arrow) {
            return Ok(input);
        }
        let output = self.value()?;
        Ok(self.add_value(start, Value::Pair(input, output)))
    }

    fn one_or_two(&mut self) -> Parse<(ValueId, Option<ValueId>)> {
        Ok((self.member()?, self.eat_mark(b',').then(|| self.value()).transpose()?))
    }

    fn abs(&mut self) -> Parse<Value> {
        self.only_typed("`abs`")?;
        self.advance();
        self.bracketed(|parser| {
            (!parser.eat_spelling(Namespace::Value, "none")).then(|| parser.value()).transpose()
        })
        .map(Value::Abs)
    }
}
