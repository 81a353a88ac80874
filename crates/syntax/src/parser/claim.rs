//! Claims.

use rustc_hash::FxHashSet;

use super::options::WrittenOptions;
use super::{Parse, Parser, fail};
use crate::ast::{Claim, ExprId, Ident, ItemKind, Link, Range, Relating, Statement};
use crate::lexer::Token;
use crate::problem::Problem;
use crate::{Namespace, Observation, Relation, Span};

type Quantified = Vec<(Ident, Range)>;

impl Parser<'_> {
    pub(super) fn claim(&mut self) -> Parse<Claim> {
        let asserted = self.advance() == "assert";
        self.fallback = ItemKind::BrokenClaim(None);
        let mut label = self.label()?;
        let written =
            if self.at(b'[') { self.bracketed(Self::options)? } else { WrittenOptions::default() };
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
        let variables = if self.eat_word("forall") { self.quantified()? } else { Vec::new() };
        let term = self.expr()?;
        match self.peek() {
            Token::Link(link) => self.relation(variables, term, link),
            _ if !variables.is_empty() => self.expected("`===`, `<==`, `~`, `<~`, `~>` or `~>*`"),
            Token::Observes => {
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
            _ if self.typed() => self.expected(
                "a claim, such as `e : T`, `e => n`, `a ~ b`, `a ~> b`, `v in e` or `v in type T`",
            ),
            _ => self.expected(
                "a claim, such as `v in e`, `e => n`, `a === b`, `a ~ b`, `a ~> b` or `e : A`",
            ),
        }
    }

    /// `x (m n : int).`
    fn quantified(&mut self) -> Parse<Quantified> {
        let mut variables = Vec::new();
        while variables.is_empty() || self.peek() == Token::Word || self.at(b'(') {
            if self.at(b'(') {
                let (idents, range) = self.bracketed(Self::typed_variables)?;
                variables.extend(idents.into_iter().map(|ident| (ident, range)));
            } else {
                let ident = self.ident()?;
                *self.type_variables.entry(ident.name.clone()).or_default() += 1;
                variables.push((ident, Range::Any));
            }
        }
        self.expect_mark(b'.', "`.` after the variables")?;
        Ok(variables)
    }

    fn typed_variables(&mut self) -> Parse<(Vec<Ident>, Range)> {
        let idents = self.idents()?;
        self.expect_mark(b':', "`:` and a type")?;
        let range = match self.typed() {
            true => Range::Type(self.ty()?),
            false if self.eat_word("int") => Range::Integers,
            false => {
                return self.expected("`int`, the one type that a variable of `.lam` can have");
            }
        };
        Ok((idents, range))
    }

    /// What follows the left side of `a ~ b where c`.
    fn relation(&mut self, variables: Quantified, left: ExprId, link: Link) -> Parse<Statement> {
        self.advance();
        let right = self.expr()?;
        let mut conditions = Vec::new();
        let mut more = self.eat_word("where");
        while more {
            conditions.push(self.expr()?);
            more = self.eat_mark(b',');
        }
        let (variables, ranges) = self.term_variables(variables).into_iter().unzip();
        self.details.relating = Some(Relating { link, ranges, conditions, lemmas: Vec::new() });
        let nearest = match link {
            Link::Compares(comparator) => comparator.relation().unwrap_or(Relation::Contextual),
            Link::Reduces(_) => Relation::Equal,
        };
        Ok(Statement::Relates(variables, left, nearest, right))
    }

    /// Sets the type variables aside. In System F, a variable with no type is one, unless the claim
    /// uses it only as a term.
    fn term_variables(&mut self, variables: Quantified) -> Quantified {
        if !self.typed() {
            return variables;
        }
        let mentions: FxHashSet<_> = self.nodes.iter().filter_map(|node| node.mention()).collect();
        let (terms, types) = variables.into_iter().partition(|(Ident { name, .. }, range)| {
            *range != Range::Any
                || mentions.contains(&(Namespace::Term, name))
                    && !mentions.contains(&(Namespace::Type, name))
        });
        self.details.type_parameters = Vec::into_iter(types).map(|(ident, _)| ident).collect();
        terms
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
