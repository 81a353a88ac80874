//! Names, numbers and strings, and the tokens that are none of them.

use super::{Parse, Parser, SyntaxError, fail};
use crate::ast::{Ident, Node};
use crate::lexer::{Malformed, PRIMES, Token};
use crate::problem::{MAX_DIGITS, Problem};
use crate::{Int, Name, excerpt};

impl Parser<'_> {
    pub(super) fn name(&mut self) -> Parse<Name> {
        match self.peek() {
            Token::Word if !self.at_name() => {
                fail(self.span(), Problem::Reserved(self.word().into()))
            }
            Token::Word => {
                let word = self.advance();
                Ok(if word.is_ascii() { word.into() } else { word.replace(PRIMES, "'").into() })
            }
            _ => self.expected("a name"),
        }
    }

    pub(super) fn ident(&mut self) -> Parse<Ident> {
        let span = self.span();
        Ok(Ident { name: self.name()?, node: self.node(Node::Mark, span) })
    }

    /// One name or more.
    pub(super) fn idents(&mut self) -> Parse<Vec<Ident>> {
        let mut idents = vec![self.ident()?];
        while self.peek() == Token::Word {
            idents.push(self.ident()?);
        }
        Ok(idents)
    }

    pub(super) fn at_integer(&self) -> bool {
        let signed = self.peek() == Token::Op(crate::Op::Sub);
        self.ahead(usize::from(signed)).0 == Token::Number
    }

    /// A number with an optional minus sign.
    pub(super) fn integer(&mut self) -> Parse<Int> {
        let negative = self.eat(Token::Op(crate::Op::Sub));
        if self.peek() != Token::Number {
            return self.expected("a number");
        }
        if self.span().range().len() > MAX_DIGITS {
            return fail(self.span(), Problem::LongNumber);
        }
        let magnitude: Int = self.advance().parse().expect("the lexer took only digits");
        Ok(if negative { -magnitude } else { magnitude })
    }

    /// The content of the string at hand. A backslash escapes only a quote or itself, so that a
    /// label can show a lambda.
    pub(super) fn string(&mut self) -> Parse<String> {
        let span = self.span();
        let mut chars = self.advance().chars();
        chars.next();
        chars.next_back();
        if chars.as_str().contains(char::REPLACEMENT_CHARACTER) {
            return fail(span, Problem::Encoding);
        }
        let (mut chars, mut content) = (chars.peekable(), String::new());
        while let Some(char) = chars.next() {
            let escaped = chars.next_if(|next| char == '\\' && matches!(next, '"' | '\\'));
            content.push(escaped.unwrap_or(char));
        }
        Ok(content)
    }

    /// A malformed token explains a failure at that token better than the grammar does, and those
    /// after it are errors of their own.
    pub(super) fn with_lexical_errors(&self, error: SyntaxError) -> Vec<SyntaxError> {
        const MOST: usize = 5;
        let mut errors: Vec<SyntaxError> = Vec::new();
        for &(token, span) in &self.tokens {
            let Token::Bad(malformed) = token else { continue };
            let text = &self.text[span.range()];
            let problem = match (malformed, text.chars().next().unwrap_or_default()) {
                (Malformed::Character, char::REPLACEMENT_CHARACTER) => Problem::Encoding,
                (Malformed::Character, char) => Problem::Character(char),
                (Malformed::OpenComment, _) => Problem::OpenComment,
                (Malformed::ForeignComment, _) => Problem::ForeignComment,
                (Malformed::OpenString, _) => Problem::OpenString,
                (Malformed::Number, _) => Problem::Number(excerpt(text, 40)),
            };
            if errors.len() < MOST && errors.iter().all(|(_, seen)| *seen != problem) {
                errors.push((span, problem));
            }
        }
        if errors.first().is_none_or(|(first, _)| error.0.end <= first.start) {
            errors.insert(0, error);
        }
        errors
    }
}
