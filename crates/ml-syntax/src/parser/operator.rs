//! Operators, with OCaml's precedences.

use tabulam_syntax::{Name, Span};

use super::{Parse, Parser};
use crate::Feature;
use crate::ast::{Content, Expr, ExprId, Path};
use crate::lexer::is_operator;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Assign,
    Comma,
    Or,
    And,
    Compare,
    Append,
    Cons,
    Add,
    Multiply,
    Power,
    Negate,
}

impl Level {
    /// An operator's first characters settle its level.
    fn of(operator: &str) -> Option<Level> {
        Some(match operator.as_bytes() {
            b"->" | b"|" => return None,
            b":=" | b"<-" => Level::Assign,
            b"," => Level::Comma,
            b"||" | b"or" => Level::Or,
            b"&&" | b"&" => Level::And,
            b"!=" | [b'=' | b'<' | b'>' | b'|' | b'&' | b'$', ..] => Level::Compare,
            [b'@' | b'^', ..] => Level::Append,
            b"::" => Level::Cons,
            [b'+' | b'-', ..] => Level::Add,
            b"lsl" | b"lsr" | b"asr" | [b'*', b'*', ..] => Level::Power,
            b"mod" | b"land" | b"lor" | b"lxor" | [b'*' | b'/' | b'%', ..] => Level::Multiply,
            _ => return None,
        })
    }

    /// The loosest operator that may stand bare in the right operand.
    fn on_the_right(self) -> Level {
        match self {
            Level::Comma => Level::Or,
            Level::Compare => Level::Append,
            Level::Add => Level::Multiply,
            Level::Multiply => Level::Power,
            to_the_right => to_the_right,
        }
    }
}

impl Parser<'_, '_> {
    /// A term in which no operator looser than `least` stands bare.
    pub(super) fn binary(&mut self, least: Level) -> Parse<ExprId> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = parser.unary()?;
            while let Some(level) = parser.infix().filter(|level| *level >= least) {
                let expr = parser.operation(start, left, level)?;
                left = parser.add_expr(start, expr);
            }
            Ok(left)
        })
    }

    fn infix(&self) -> Option<Level> {
        match self.fixed() {
            "=>" | "<~" | "===" | "<==" if self.claim.is_some() => None,
            operator => Level::of(operator),
        }
    }

    fn operation(&mut self, start: Span, left: ExprId, level: Level) -> Parse<Expr> {
        let right = |parser: &mut Self| parser.binary(level.on_the_right());
        if self.eat(",") {
            return Ok(Expr::Tuple([vec![left], self.separated(",", right)?].concat()));
        }
        if self.eat("::") {
            let pair = Expr::Tuple(vec![left, right(self)?]);
            return Ok(Expr::Construct(Path::plain("::"), Some(self.add_expr(start, pair))));
        }
        if self.fixed() == "<-" {
            let target = &mut self.nodes[left.0.0 as usize];
            let Content::Expr(Expr::Get(record, field)) = std::mem::replace(target, Content::Place)
            else {
                return self.expected("`:=`, since only a field is assigned with `<-`");
            };
            self.advance();
            return Ok(Expr::Set(record, field, right(self)?));
        }
        let operator = self.operator("");
        Ok(Expr::Apply(operator, vec![left, right(self)?]))
    }

    fn unary(&mut self) -> Parse<ExprId> {
        let start = self.span();
        let expr = match self.fixed() {
            "-." | "+." => return self.unsupported(Feature::Floats),
            "-" | "+" => match self.constant()? {
                Some(number) => Expr::Constant(number),
                None => self.signed()?,
            },
            _ => return self.operand(),
        };
        Ok(self.add_expr(start, expr))
    }

    fn signed(&mut self) -> Parse<Expr> {
        let operator = self.operator("~");
        Ok(Expr::Apply(operator, vec![self.binary(Level::Negate)?]))
    }

    /// Takes an operator, as the variable whose name is `prefix` and the operator's text.
    pub(super) fn operator(&mut self, prefix: &str) -> ExprId {
        let (start, text) = (self.span(), self.advance());
        self.add_expr(start, Expr::Var(Path::plain(Name::from_iter([prefix, text]))))
    }

    /// Whether an operator such as `!` is next.
    pub(super) fn at_prefix(&self) -> bool {
        let text = self.fixed();
        text.starts_with('!') && text != "!=" || text.starts_with(['~', '?']) && text.len() > 1
    }

    /// Whether an operator in brackets is next.
    pub(super) fn at_section(&self) -> bool {
        self.fixed() == "(" && self.ahead(2).fixed() == ")" && is_operator(self.ahead(1).fixed())
    }

    pub(super) fn section(&mut self) -> Name {
        let name = self.ahead(1).text;
        self.next += 3;
        name.into()
    }
}
