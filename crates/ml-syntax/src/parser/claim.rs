//! Claims and their options.

use tabulam_syntax::{ClaimOptions, Span};

use super::{Parse, Parser, fail};
use crate::Problem;
use crate::ast::{Claim, Content, Ident, Options, Relation, Statement, TypeId};
use crate::lexer::Kind;

impl Parser<'_, '_> {
    /// What follows `assert` or `refute`.
    pub(super) fn claim(&mut self, asserted: bool) -> Parse<Claim> {
        self.claim = Some(None);
        self.label()?;
        let (start, mut options) = (self.span(), Options::default());
        if self.at_options() {
            self.enclosed("]", |parser| parser.until("]", ",", |it| it.option(&mut options)))?;
        }
        let written = self.since(start);
        self.label()?;
        let statement = self.statement()?;
        applicable(&options, written, &statement)?;
        Ok(Claim { asserted, label: self.claim.clone().flatten(), options, statement })
    }

    /// Whether a statement could start `by` tokens on. If so, what is before it is no part of one,
    /// since neither a string nor a list can be applied.
    fn statement_at(&mut self, by: usize) -> bool {
        self.next += by;
        let found = self.at_expr() || self.kind() == Kind::Address || self.feature().is_some();
        self.next -= by;
        found
    }

    fn label(&mut self) -> Parse<()> {
        if self.claim == Some(None) && self.kind() == Kind::String && self.statement_at(1) {
            self.claim = Some(Some(self.text("a label")?));
        }
        Ok(())
    }

    fn at_options(&mut self) -> bool {
        let word = self.ahead(1).kind == Kind::Lower || self.ahead(1).fixed() == "open";
        let rest = &self.tokens[self.next.min(self.tokens.len())..];
        self.fixed() == "["
            && word
            && (rest.iter().position(|token| token.fixed() == "]"))
                .is_some_and(|close| self.statement_at(close + 1))
    }

    fn option(&mut self, options: &mut Options) -> Parse<()> {
        let (span, name) = (self.span(), self.advance());
        let repeated = match name {
            "pure" => std::mem::replace(&mut options.pure, true),
            "open" => std::mem::replace(&mut options.open, true),
            "steps" => {
                self.expect("=")?;
                let Some(steps) = ClaimOptions::parse_steps(self.ahead(0).text) else {
                    return self.expected("a number of steps below 2^64");
                };
                self.advance();
                options.steps.replace(steps).is_some()
            }
            "using" => {
                self.expect("=")?;
                let (start, label) = (self.span(), self.text("the label of a claim, in quotes")?);
                options.using.push((label, self.add(start, Content::Place)));
                false
            }
            _ => return fail(span, Problem::UnknownOption(tabulam_syntax::excerpt(name, 40))),
        };
        if repeated { fail(span, Problem::RepeatedOption(name.into())) } else { Ok(()) }
    }

    fn statement(&mut self) -> Parse<Statement> {
        if self.at_membership() {
            return self.membership();
        }
        let variables = if self.at_forall() { self.variables()? } else { Vec::new() };
        let left = self.expr()?;
        let relation = match self.fixed() {
            "~" => Relation::Equivalent,
            "<~" => Relation::Approximates,
            sign @ ("===" | "<==") => return fail(self.span(), Problem::Meanings(sign.into())),
            _ if !variables.is_empty() => return self.expected("`~` or `<~`"),
            _ if self.eat("=>") => {
                let result = (!self.eat_word("bad")).then(|| self.values()).transpose()?;
                return Ok(Statement::Gives(left, result));
            }
            _ if self.eat(":") => return Ok(Statement::HasType(left, self.ty()?)),
            _ => return self.expected("a claim: `e => v`, `v in e`, `e : T`, `a ~ b` or `a <~ b`"),
        };
        self.advance();
        let right = self.expr()?;
        let condition = self.eat_word("where").then(|| self.expr()).transpose()?;
        Ok(Statement::Relates { variables, left, relation, right, condition })
    }

    /// A value holds no `let`, so an `in` before any `let` ends one.
    fn at_membership(&self) -> bool {
        let mut rest = self.tokens.iter().skip(self.next).map(|token| token.fixed());
        rest.find(|fixed| matches!(*fixed, "in" | "let" | "=>" | "~" | "<~")) == Some("in")
    }

    /// `forall` is also a common name for a function, and then no `.` ends a list of variables.
    fn at_forall(&self) -> bool {
        let mut depth = 0;
        let mut rest = self.tokens.iter().skip(self.next + 1);
        self.ahead(0).text == "forall"
            && rest
                .find(|token| {
                    depth += i32::from(token.fixed() == "(") - i32::from(token.fixed() == ")");
                    depth == 0 && token.kind != Kind::Lower && token.fixed() != ")"
                })
                .is_some_and(|token| matches!(token.fixed(), "." | "," | ":"))
    }

    fn variables(&mut self) -> Parse<Vec<(Ident, Option<TypeId>)>> {
        self.advance();
        let mut variables = Vec::new();
        while variables.is_empty() || !self.eat(".") {
            match self.fixed() {
                "(" => variables.extend(self.enclosed(")", Self::typed_variables)?),
                _ if self.kind() == Kind::Lower => variables.push((self.ident(Kind::Lower)?, None)),
                _ => return self.expected("a variable, `(x : T)` or `.`"),
            }
        }
        Ok(variables)
    }

    /// `x y : T`
    fn typed_variables(&mut self) -> Parse<Vec<(Ident, Option<TypeId>)>> {
        let mut names = vec![self.ident(Kind::Lower)?];
        while self.kind() == Kind::Lower {
            names.push(self.ident(Kind::Lower)?);
        }
        self.expect(":")?;
        let ty = self.ty()?;
        Ok(names.into_iter().map(|name| (name, Some(ty))).collect())
    }

    fn membership(&mut self) -> Parse<Statement> {
        let (value, after) = (self.values()?, self.store()?);
        self.expect("in")?;
        let term = self.expr()?;
        let (mut env, mut before) = (Vec::new(), Vec::new());
        let mut more = self.eat_word("where");
        while more {
            if self.kind() == Kind::Address {
                before.push(self.cell()?);
            } else {
                let name = self.ident(Kind::Lower)?;
                self.expect("=")?;
                env.push((name, self.value()?));
            }
            more = self.eat(",");
        }
        Ok(Statement::Member { value, after, term, env, before })
    }
}

/// An option that a claim would ignore is an error, lest its verdict be misread.
fn applicable(options: &Options, written: Span, statement: &Statement) -> Parse<()> {
    match statement {
        Statement::Relates { .. } => Ok(()),
        _ if options.pure => fail(written, Problem::MisplacedOption("pure")),
        _ if !options.using.is_empty() => fail(written, Problem::MisplacedOption("using")),
        _ => Ok(()),
    }
}
