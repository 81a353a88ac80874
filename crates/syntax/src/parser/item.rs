//! Imports, definitions and bare terms.

use super::{Parse, Parser, fail};
use crate::ast::{Binding, Ident, ItemKind, Node};
use crate::lexer::Token;
use crate::problem::Problem;
use crate::{Namespace, Span, excerpt};

impl Parser<'_> {
    pub(super) fn item(&mut self) -> Parse<ItemKind> {
        // These words are special only in their place: `value = 1` defines `value`.
        let defined = self.ahead(1).0 == Token::Mark(b'=');
        let names_something =
            self.ahead(1).0 == Token::Word && self.ahead(2).0 == Token::Mark(b'=');
        let kind = match self.word() {
            "import" if !defined => self.import()?,
            "assert" | "refute" if !defined => ItemKind::Claim(self.claim()?),
            "def" if !defined => {
                self.advance();
                self.definition()?
            }
            "let" if self.find_in(1).is_none() => {
                self.advance();
                self.definition()?
            }
            "value" if names_something => {
                ItemKind::Value(self.header(Namespace::Value)?, self.value()?)
            }
            "type" if names_something || self.typed() => {
                let (ident, parameters) =
                    (self.header(Namespace::Type)?, self.details.type_parameters.clone());
                ItemKind::Type(ident, self.under_types(&parameters, Self::ty)?)
            }
            word if defined && !word.is_empty() && !self.at_name() => {
                return fail(self.span(), Problem::Reserved(word.into()));
            }
            _ if let Some(heading) = self.heading() => {
                let text = excerpt(&self.text[heading.range()], 60);
                return fail(heading, Problem::NoItem(text));
            }
            _ if self.at_equation() => self.definition()?,
            _ => ItemKind::Term(self.expr()?),
        };
        self.eat_mark(b';');
        if self.peek() == Token::End { Ok(kind) } else { self.expected("the end of the item") }
    }

    /// The distance to the first `in` from here on that no later `let` owns.
    pub(super) fn find_in(&self, from: usize) -> Option<usize> {
        let mut open_lets = 0usize;
        for distance in from..self.tokens.len() - self.next {
            match self.word_ahead(distance) {
                "let" => open_lets += 1,
                "in" if open_lets == 0 => return Some(distance),
                "in" => open_lets -= 1,
                _ => {}
            }
        }
        None
    }

    /// `eval name :`, as other tools start a block. No term goes on like that.
    fn heading(&self) -> Option<Span> {
        let words = self.tokens.iter().take_while(|(token, _)| *token == Token::Word).count();
        let (follows, colon) = self.ahead(words);
        (!self.typed() && self.at_name() && words > 1 && follows == Token::Mark(b':'))
            .then(|| self.span().to(colon))
    }

    /// `x = …`, `f x y = …` or, in System F, `x : T = …`.
    fn at_equation(&self) -> bool {
        let words = self.tokens.iter().take_while(|(token, _)| *token == Token::Word).count();
        let follows = self.ahead(words).0;
        (self.at_name() || self.word() == "rec")
            && (follows == Token::Mark(b'=')
                || follows == Token::Mark(b':')
                    && self.tokens.iter().any(|(token, _)| *token == Token::Mark(b'=')))
    }

    fn import(&mut self) -> Parse<ItemKind> {
        self.advance();
        self.fallback = ItemKind::BrokenImport;
        let span = self.span();
        if self.peek() != Token::Text {
            return self.expected("a path in double quotes");
        }
        Ok(ItemKind::Import(self.string()?, self.node(Node::Mark, span)))
    }

    fn header(&mut self, namespace: Namespace) -> Parse<Ident> {
        self.advance();
        if self.typed() && self.word() == "nat" {
            let ident = Ident { name: "nat".into(), node: self.node(Node::Mark, self.span()) };
            self.fallback = ItemKind::Broken(Some((namespace, ident)));
        }
        let ident = self.ident()?;
        self.fallback = ItemKind::Broken(Some((namespace, ident.clone())));
        if self.typed() && namespace == Namespace::Type && self.peek() == Token::Word {
            self.details.type_parameters = self.idents()?;
        }
        self.expect_mark(b'=', "`=`")?;
        Ok(ident)
    }

    fn definition(&mut self) -> Parse<ItemKind> {
        let rec = self.rec();
        let ident = self.ident()?;
        self.fallback = ItemKind::Broken(Some((Namespace::Term, ident.clone())));
        Ok(ItemKind::Def(self.binding(rec, ident)?))
    }

    pub(super) fn rec(&mut self) -> Option<Span> {
        let span = self.span();
        self.eat_word("rec").then_some(span)
    }

    /// What follows the name in `[rec] f x y [: T] = e`.
    pub(super) fn binding(&mut self, rec: Option<Span>, ident: Ident) -> Parse<Binding> {
        if let Some(span) = rec.filter(|_| self.typed()) {
            return fail(span, Problem::TypedRec);
        }
        let mut parameters = Vec::new();
        while self.peek() == Token::Word || self.at(b'(') {
            parameters.push(self.parameter()?);
        }
        // After parameters, an annotation could be the result's type or the function's.
        let annotation = if parameters.is_empty() { self.annotation()? } else { None };
        self.expect_mark(b'=', "`=`")?;
        let body = self.expr()?;
        Ok(Binding {
            ident,
            recursive: rec.is_some(),
            annotation,
            value: self.lambdas(None, parameters, body),
        })
    }
}
