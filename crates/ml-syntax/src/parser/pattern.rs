//! Patterns.

use tabulam_syntax::Span;

use super::{Parse, Parser};
use crate::ast::{Constant, Field, Path, Pattern, PatternId};
use crate::lexer::Kind;

/// How tightly a pattern's operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Alias,
    Or,
    Comma,
    Cons,
}

impl Parser<'_, '_> {
    pub(super) fn pattern(&mut self) -> Parse<PatternId> {
        self.pattern_from(Level::Alias)
    }

    fn pattern_from(&mut self, least: Level) -> Parse<PatternId> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = parser.applied_pattern()?;
            loop {
                let pattern = if least <= Level::Alias && parser.eat("as") {
                    Pattern::Alias(left, parser.ident(Kind::Lower)?)
                } else if least <= Level::Or && parser.eat("|") {
                    Pattern::Or(left, parser.pattern_from(Level::Comma)?)
                } else if least <= Level::Comma && parser.eat(",") {
                    let rest = parser.separated(",", |parser| parser.pattern_from(Level::Cons))?;
                    Pattern::Tuple([vec![left], rest].concat())
                } else if parser.eat("::") {
                    let tail = parser.pattern_from(Level::Cons)?;
                    parser.cons_pattern(start, left, tail)
                } else {
                    return Ok(left);
                };
                left = parser.add_pattern(start, pattern);
            }
        })
    }

    fn cons_pattern(&mut self, start: Span, head: PatternId, tail: PatternId) -> Pattern {
        let pair = self.add_pattern(start, Pattern::Tuple(vec![head, tail]));
        Pattern::Construct(Path::plain("::"), Some(pair))
    }

    fn applied_pattern(&mut self) -> Parse<PatternId> {
        let start = self.span();
        let Some(path) = self.constructor()? else { return self.simple_pattern() };
        let argument = self.at_simple_pattern().then(|| self.nested(Self::applied_pattern));
        Ok(self.add_pattern(start, Pattern::Construct(path, argument.transpose()?)))
    }

    pub(super) fn at_simple_pattern(&self) -> bool {
        matches!(self.kind(), Kind::Lower | Kind::Upper | Kind::Number | Kind::Char | Kind::String)
            || matches!(self.fixed(), "_" | "(" | "[" | "{" | "true" | "false" | "-")
    }

    pub(super) fn simple_pattern(&mut self) -> Parse<PatternId> {
        let start = self.span();
        let pattern = match self.fixed() {
            _ if let Some(constant) = self.constant()? => self.constant_pattern(constant)?,
            _ if let Some(path) = self.constructor()? => Pattern::Construct(path, None),
            _ if self.kind() == Kind::Lower => Pattern::Var(self.advance().into()),
            _ if self.at_section() => Pattern::Var(self.section()),
            _ if self.eat("_") => Pattern::Any,
            "(" => {
                return self.enclosed(")", |parser| {
                    let (start, pattern) = (parser.span(), parser.pattern()?);
                    parser.annotated_pattern(start, pattern)
                });
            }
            "[" => return self.list_pattern(),
            "{" => Pattern::Record(self.enclosed("}", Self::field_patterns)?),
            _ => return self.expected("a pattern"),
        };
        Ok(self.add_pattern(start, pattern))
    }

    /// `pattern`, with the `: T` that follows it, if one does.
    pub(super) fn annotated_pattern(
        &mut self,
        start: Span,
        pattern: PatternId,
    ) -> Parse<PatternId> {
        if !self.eat(":") {
            return Ok(pattern);
        }
        let ty = self.ty()?;
        Ok(self.add_pattern(start, Pattern::Annotated(pattern, ty)))
    }

    fn constant_pattern(&mut self, constant: Constant) -> Parse<Pattern> {
        match constant {
            Constant::Char(first) if self.eat("..") => match self.constant()? {
                Some(Constant::Char(last)) => Ok(Pattern::Range(first.min(last), first.max(last))),
                _ => self.expected("a character"),
            },
            constant => Ok(Pattern::Constant(constant)),
        }
    }

    fn list_pattern(&mut self) -> Parse<PatternId> {
        let start = self.span();
        let elements = self.enclosed("]", |parser| parser.until("]", ";", Self::pattern))?;
        let mut list = self.add_pattern(start, Pattern::Construct(Path::plain("[]"), None));
        for element in elements.into_iter().rev() {
            let cons = self.cons_pattern(start, element, list);
            list = self.add_pattern(start, cons);
        }
        Ok(list)
    }

    fn field_patterns(&mut self) -> Parse<Vec<(Field, PatternId)>> {
        let mut fields = Vec::new();
        loop {
            let (start, field) = (self.span(), self.field()?);
            let ty = self.eat(":").then(|| self.ty()).transpose()?;
            let mut pattern = match self.eat("=") {
                true => self.pattern()?,
                false => self.add_pattern(start, Pattern::Var(field.path.name.clone())),
            };
            if let Some(ty) = ty {
                pattern = self.add_pattern(start, Pattern::Annotated(pattern, ty));
            }
            fields.push((field, pattern));
            if !self.eat(";") || self.fixed() == "}" {
                return Ok(fields);
            }
            if self.eat("_") {
                self.eat(";");
                return Ok(fields);
            }
        }
    }
}
