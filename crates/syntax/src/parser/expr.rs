//! Terms.

use super::{Parse, Parser, fail};
use crate::ast::{Expr, ExprId, Ident, TypeId};
use crate::lexer::Token;
use crate::op::Precedence;
use crate::problem::Problem;
use crate::{Int, Op, Span};

type Parameter = (Ident, Option<TypeId>);

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parse<ExprId> {
        self.nested(|parser| parser.operators(Some(Precedence::Comparison)))
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`.
    fn operators(&mut self, loosest: Option<Precedence>) -> Parse<ExprId> {
        let start = self.span();
        let mut left = self.negation()?;
        let mut compared = false;
        while let Token::Op(op) = self.peek()
            && loosest.is_some_and(|loosest| op.precedence() >= loosest)
        {
            if op.precedence() == Precedence::Comparison && std::mem::replace(&mut compared, true) {
                return fail(self.span(), Problem::ChainedComparison);
            }
            self.advance();
            let right = self.operators(match op.precedence() {
                Precedence::Comparison => Some(Precedence::Sum),
                Precedence::Sum => Some(Precedence::Product),
                Precedence::Product => None,
            })?;
            left = self.add_expr(start, Expr::Prim(op, left, right));
        }
        Ok(left)
    }

    fn negation(&mut self) -> Parse<ExprId> {
        let start = self.span();
        if self.peek() != Token::Op(Op::Sub) {
            return self.application();
        }
        if self.at_integer() && !self.typed() {
            let number = self.integer()?;
            let head = self.add_expr(start, Expr::Num(number));
            return self.arguments(start, head);
        }
        self.advance();
        let zero = self.add_expr(start, Expr::Num(Int::ZERO));
        let operand = self.nested(Self::negation)?;
        Ok(self.add_expr(start, Expr::Prim(Op::Sub, zero, operand)))
    }

    fn application(&mut self) -> Parse<ExprId> {
        let start = self.span();
        match self.operand()? {
            Some(head) => self.arguments(start, head),
            None => self.expected("a term"),
        }
    }

    fn arguments(&mut self, start: Span, mut head: ExprId) -> Parse<ExprId> {
        loop {
            let applied = if self.at(b'[') {
                self.only_typed("type application")?;
                Expr::TypeApp(
                    head,
                    self.bracketed(|parser| (!parser.at(b']')).then(|| parser.ty()).transpose())?,
                )
            } else if let Some(argument) = self.operand()? {
                Expr::App(head, argument)
            } else {
                return Ok(head);
            };
            head = self.add_expr(start, applied);
        }
    }

    /// An atom, or a form that reaches as far right as it can, if one starts here.
    fn operand(&mut self) -> Parse<Option<ExprId>> {
        let start = self.span();
        let atom = match (self.peek(), self.word()) {
            (Token::Number, _) => Expr::Num(self.integer()?),
            (Token::Mark(b'('), _) => return self.bracketed(Self::expr).map(Some),
            (Token::Lambda, _) | (_, "lambda") => return self.lambda().map(Some),
            _ if self.eat_other_lambda() => return self.function(start).map(Some),
            (Token::BigLambda, _) => {
                self.only_typed("type abstraction")?;
                self.advance();
                return self.type_lambda(start).map(Some);
            }
            (_, "let") => return self.let_in().map(Some),
            (_, "if") => self.conditional()?,
            (_, "fix") if self.typed() => self.fix()?,
            _ if self.at_name() => Expr::Name(self.name()?),
            _ => return Ok(None),
        };
        Ok(Some(self.add_expr(start, atom)))
    }

    fn lambda(&mut self) -> Parse<ExprId> {
        let start = self.span();
        let spelled_out = self.advance() == "lambda";
        let capital =
            self.word().starts_with(char::is_uppercase) && self.ahead(1).0 != Token::Mark(b':');
        if self.typed() && spelled_out && capital {
            return self.type_lambda(start);
        }
        self.function(start)
    }

    /// What follows the sign of a lambda.
    fn function(&mut self, start: Span) -> Parse<ExprId> {
        let mut parameters = Vec::new();
        while parameters.is_empty() || self.peek() == Token::Word || self.at(b'(') {
            let (ident, mut annotation) = self.parameter()?;
            if annotation.is_none() {
                self.in_parameters = true;
                annotation = self.annotation()?;
                self.in_parameters = false;
            }
            parameters.push((ident, annotation));
        }
        // `\a\b. e` needs no dot before its second lambda.
        if self.peek() != Token::Lambda && !self.eat(Token::Arrow) && !self.eat(Token::Observes) {
            self.expect_mark(b'.', "`.` after the parameters")?;
        }
        let body = self.expr()?;
        Ok(self.lambdas(Some(start), parameters, body))
    }

    /// `x` or `(x : T)`
    pub(super) fn parameter(&mut self) -> Parse<Parameter> {
        if self.at(b'(') {
            self.bracketed(|parser| Ok((parser.ident()?, parser.annotation()?)))
        } else {
            Ok((self.ident()?, None))
        }
    }

    pub(super) fn annotation(&mut self) -> Parse<Option<TypeId>> {
        if !self.at(b':') {
            return Ok(None);
        }
        self.only_typed("a type annotation")?;
        self.advance();
        self.ty().map(Some)
    }

    /// One lambda for each parameter. The outermost starts at `keyword`, if there is one.
    pub(super) fn lambdas(
        &mut self,
        keyword: Option<Span>,
        parameters: Vec<Parameter>,
        body: ExprId,
    ) -> ExprId {
        parameters.into_iter().enumerate().rfold(body, |body, (index, (ident, annotation))| {
            let start = keyword.filter(|_| index == 0).unwrap_or(self.span_of(ident.node));
            self.add_expr(start, Expr::Lam(ident, annotation, body))
        })
    }

    fn type_lambda(&mut self, start: Span) -> Parse<ExprId> {
        let variables = self.variables()?;
        let body = self.under_types(&variables, Self::expr)?;
        Ok(variables
            .into_iter()
            .rfold(body, |body, ident| self.add_expr(start, Expr::TypeLam(ident, body))))
    }

    /// `a b c.`
    pub(super) fn variables(&mut self) -> Parse<Vec<Ident>> {
        let variables = self.idents()?;
        self.expect_mark(b'.', "`.` after the variables")?;
        Ok(variables)
    }

    fn fix(&mut self) -> Parse<Expr> {
        self.advance();
        let (ident, annotation) = (self.ident()?, self.annotation()?);
        self.expect_mark(b'.', "`.` after the variable")?;
        Ok(Expr::Fix(ident, annotation, self.expr()?))
    }

    fn conditional(&mut self) -> Parse<Expr> {
        self.advance();
        let condition = self.expr()?;
        self.expect_word("then", "`then`")?;
        let yes = self.expr()?;
        self.expect_word("else", "`else`")?;
        Ok(Expr::If(condition, yes, self.expr()?))
    }

    fn let_in(&mut self) -> Parse<ExprId> {
        let mut start = self.span();
        self.advance();
        let mut bindings = Vec::new();
        loop {
            let (rec, ident) = (self.rec(), self.ident()?);
            bindings.push((start, self.binding(rec, ident)?));
            if !self.eat_mark(b';') || self.word() == "in" {
                break;
            }
            start = self.span();
        }
        self.expect_word("in", "`;` or `in`")?;
        let body = self.expr()?;
        Ok(bindings
            .into_iter()
            .rfold(body, |body, (start, binding)| self.add_expr(start, Expr::Let(binding, body))))
    }

    pub(super) fn only_typed(&self, what: &'static str) -> Parse<()> {
        if self.typed() { Ok(()) } else { fail(self.span(), Problem::OnlyTyped(what)) }
    }
}
