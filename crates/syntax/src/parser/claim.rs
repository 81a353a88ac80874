//! Claims and their options.

use super::{Parse, Parser, fail};
use crate::ast::{Claim, Ident, ItemKind, Statement};
use crate::lexer::{Malformed, Token};
use crate::problem::Problem;
use crate::{ClaimOptions, Model, Name, Observation, Relation, Span, Subtyping};

/// The options as written, to be checked once the kind of claim is known.
#[derive(Default)]
struct Written {
    model: Option<(Span, Model)>,
    subtyping: Option<(Span, Subtyping)>,
    steps: Option<(Span, u64)>,
}

impl Parser<'_> {
    pub(super) fn claim(&mut self) -> Parse<Claim> {
        let asserted = self.advance() == "assert";
        self.fallback = ItemKind::BrokenClaim(None);
        let mut label = self.label()?;
        let written =
            if self.at(b'[') { self.bracketed(Self::options)? } else { Written::default() };
        if label.is_none() {
            label = self.label()?;
        }
        let statement = self.statement()?;
        Ok(Claim { asserted, options: self.applicable(written, &statement)?, label, statement })
    }

    fn label(&mut self) -> Parse<Option<String>> {
        let label = (self.peek() == Token::Text).then(|| self.string()).transpose()?;
        self.fallback = ItemKind::BrokenClaim(label.clone());
        Ok(label)
    }

    fn options(&mut self) -> Parse<Written> {
        fn set<T>(slot: &mut Option<(Span, T)>, span: Span, name: Name, choice: T) -> Parse<()> {
            match slot.replace((span, choice)) {
                None => Ok(()),
                Some(_) => fail(span, Problem::ConflictingOption(name)),
            }
        }
        let mut written = Written::default();
        while !self.at(b']') {
            let (span, name) = (self.span(), self.name()?);
            if let Some(model) = Model::from_name(&name) {
                set(&mut written.model, span, name, model)?;
            } else if let Some(subtyping) = Subtyping::from_name(&name) {
                set(&mut written.subtyping, span, name, subtyping)?;
            } else if name == "steps" {
                self.expect_mark(b'=', "`=` and a number of steps")?;
                set(&mut written.steps, span, name, self.steps()?)?;
            } else {
                return fail(span, Problem::UnknownOption(name));
            }
            if !self.eat_mark(b',') {
                break;
            }
        }
        Ok(written)
    }

    /// `1e9` is a number only here, so its token is mended.
    fn steps(&mut self) -> Parse<u64> {
        let steps = match (self.peek(), ClaimOptions::parse_steps(&self.text[self.span().range()]))
        {
            (Token::Number | Token::Bad(Malformed::Number), Some(steps)) => steps,
            (Token::Number, None) => u64::MAX,
            _ => return self.expected("a number of steps"),
        };
        self.tokens[self.next].0 = Token::Number;
        self.advance();
        Ok(steps)
    }

    /// An option that a claim would ignore is an error, lest its verdict be misread.
    fn applicable(&self, written: Written, statement: &Statement) -> Parse<ClaimOptions> {
        let (takes_model, takes_subtyping) = match statement {
            _ if self.typed() => (false, false),
            Statement::Member(..)
            | Statement::Relates(_, _, Relation::Equal | Relation::Included, _) => (true, false),
            Statement::HasType(..) | Statement::Subtype(..) => (false, true),
            _ => (false, false),
        };
        if let Some((span, model)) =
            written.model.filter(|(_, model)| !takes_model && *model != Model::Siek)
        {
            return fail(span, Problem::MisplacedOption(model.name().into()));
        }
        if let Some((span, subtyping)) = written.subtyping.filter(|_| !takes_subtyping) {
            return fail(span, Problem::MisplacedOption(subtyping.name().into()));
        }
        Ok(ClaimOptions {
            model: written.model.unwrap_or_default().1,
            subtyping: written.subtyping.unwrap_or_default().1,
            steps: written.steps.map(|(_, steps)| steps),
        })
    }

    fn statement(&mut self) -> Parse<Statement> {
        if self.at(b'{') || self.find_in(0).is_some() {
            return self.membership();
        }
        if let Some(&(_, span)) = self.tokens.iter().find(|(token, _)| *token == Token::Subtype) {
            self.only_untyped(span, "subtyping")?;
            let sub = self.ty()?;
            if !self.eat(Token::Subtype) {
                return self.expected("`<:`");
            }
            return Ok(Statement::Subtype(sub, self.ty()?));
        }
        let variables = if self.eat_word("forall") { self.variables()? } else { Vec::new() };
        let term = self.expr()?;
        match self.peek() {
            Token::Relation(relation) => {
                self.only_untyped(self.span(), "comparing terms")?;
                self.advance();
                Ok(Statement::Relates(variables, term, relation, self.expr()?))
            }
            _ if !variables.is_empty() => self.expected("`===`, `<==` or `~`"),
            Token::Observes => {
                self.only_untyped(self.span(), "`=>`")?;
                self.advance();
                Ok(Statement::Observes(term, self.observation()?))
            }
            Token::Mark(b':') => {
                self.advance();
                let ty = self.ty()?;
                let context = if self.typed() {
                    Vec::new()
                } else {
                    self.environment(b':', "`:`", Self::ty)?
                };
                Ok(Statement::HasType(term, ty, context))
            }
            _ if self.typed() => self.expected("a claim: `v in e`, `e : T` or `v in type T`"),
            _ => self.expected(
                "a claim: `v in e`, `e => n`, `a === b`, `a <== b`, `a ~ b`, `e : A` or `A <: B`",
            ),
        }
    }

    fn membership(&mut self) -> Parse<Statement> {
        let value = self.value()?;
        self.expect_word("in", "`in`")?;
        if self.typed() && self.eat_word("type") {
            return Ok(Statement::InType(value, self.ty()?));
        }
        Ok(Statement::Member(value, self.expr()?, self.environment(b'=', "`=`", Self::value)?))
    }

    /// `where x = v, …` or `where x : A, …`, if it is there.
    fn environment<T>(
        &mut self,
        mark: u8,
        expected: &'static str,
        element: fn(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<(Ident, T)>> {
        let mut bindings = Vec::new();
        let mut more = self.eat_word("where");
        while more {
            let ident = self.ident()?;
            self.expect_mark(mark, expected)?;
            bindings.push((ident, element(self)?));
            more = self.eat_mark(b',');
        }
        Ok(bindings)
    }

    fn observation(&mut self) -> Parse<Observation> {
        if self.at_integer() {
            self.integer().map(Observation::Num)
        } else if self.eat_word("fun") {
            Ok(Observation::Fun)
        } else if self.eat_word("bad") {
            Ok(Observation::Bad)
        } else {
            self.expected("a number, `fun` or `bad`")
        }
    }

    fn only_untyped(&self, span: Span, what: &'static str) -> Parse<()> {
        if self.typed() { fail(span, Problem::OnlyUntyped(what)) } else { Ok(()) }
    }
}
