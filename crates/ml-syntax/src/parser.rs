//! A parser by recursive descent, for one item. This file has its tools; the grammar is below it.

mod claim;
mod expected;
mod expr;
mod item;
mod operator;
mod pattern;
mod suspect;
mod types;
mod value;

use std::sync::Arc;

use tabulam_syntax::{Name, Span, deep};

use crate::ast::{
    Constant, Content, Expr, ExprId, Field, Ident, Item, ItemKind, Node, Outline, Path, Pattern,
    PatternId, Type, TypeId, Value, ValueId,
};
use crate::lexer::{Kind, Token, literal};
use crate::outline::outline;
use crate::problem::MAX_NESTING;
use crate::{Dialect, Feature, Parsed, Problem, SyntaxError};

type Parse<T> = Result<T, Box<SyntaxError>>;

struct Parser<'a, 't> {
    tokens: &'a [Token<'t>],
    next: usize,
    /// What stands after the last token.
    end: Token<'t>,
    dialect: Dialect,
    nodes: Vec<Content>,
    spans: Vec<Span>,
    depth: usize,
    /// Once the item is known to be a claim, its label so far.
    claim: Option<Option<String>>,
    /// How many brackets, or pairs such as `if` and `then`, are open.
    enclosures: usize,
    warning: Option<SyntaxError>,
}

/// Parses the tokens of one item, of which there is at least one.
pub(crate) fn parse(tokens: &[Token<'_>], dialect: Dialect) -> Parsed {
    let (first, last) = (tokens[0], tokens[tokens.len() - 1]);
    let span = Span { start: first.span.start, end: last.span.end };
    let mut parser = Parser {
        tokens,
        next: 0,
        end: Token { kind: Kind::End, text: "", ..last },
        dialect,
        nodes: Vec::new(),
        spans: Vec::new(),
        depth: 0,
        claim: None,
        enclosures: 0,
        warning: None,
    };
    let (kind, nodes, spans, error) = match parser.item() {
        Ok(kind) => (kind, parser.nodes, parser.spans, None),
        Err(error) => {
            let outline = match parser.claim {
                None => outline(tokens),
                claim => Outline { claim, ..Outline::default() },
            };
            (ItemKind::Broken(outline), Vec::new(), Vec::new(), Some(*error))
        }
    };
    Parsed { item: Arc::new(Item { kind, nodes }), span, spans, error, warning: parser.warning }
}

fn fail<T>(span: Span, problem: Problem) -> Parse<T> {
    Err(Box::new(SyntaxError { span, problem }))
}

impl<'t> Parser<'_, 't> {
    fn ahead(&self, by: usize) -> &Token<'t> {
        self.tokens.get(self.next + by).unwrap_or(&self.end)
    }

    fn kind(&self) -> Kind {
        self.ahead(0).kind
    }

    fn fixed(&self) -> &'t str {
        self.ahead(0).fixed()
    }

    fn span(&self) -> Span {
        self.ahead(0).span
    }

    fn advance(&mut self) -> &'t str {
        let text = self.ahead(0).text;
        self.next += 1;
        text
    }

    fn eat(&mut self, fixed: &str) -> bool {
        let found = self.fixed() == fixed;
        self.next += usize::from(found);
        found
    }

    /// Takes a word that is reserved only where this is called.
    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.kind() == Kind::Lower && self.ahead(0).text == word;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, fixed: &str) -> Parse<()> {
        if self.eat(fixed) { Ok(()) } else { self.expected(&format!("`{fixed}`")) }
    }

    /// Takes the opening token, then `inside`, then `closer`.
    fn enclosed<T>(
        &mut self,
        closer: &'static str,
        inside: impl FnOnce(&mut Self) -> Parse<T>,
    ) -> Parse<T> {
        let (span, opener) = (self.span(), self.advance());
        self.enclosures += 1;
        let result = inside(self)?;
        self.enclosures -= 1;
        if self.kind() == Kind::End {
            return fail(span, Problem::Unclosed { opener: opener.into(), closer });
        }
        self.expect(closer).map(|()| result)
    }

    /// One `element` or more, with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        mut element: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.eat(separator) {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    /// The elements up to `closer`. The last may have a `separator` after it.
    fn until<T>(
        &mut self,
        closer: &str,
        separator: &str,
        mut element: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut elements = Vec::new();
        while self.fixed() != closer && self.kind() != Kind::End {
            elements.push(element(self)?);
            if !self.eat(separator) {
                break;
            }
        }
        Ok(elements)
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth == MAX_NESTING {
            return fail(self.span(), Problem::TooDeep);
        }
        self.depth += 1;
        let result = deep(|| inside(self));
        self.depth -= 1;
        result
    }

    /// From `start` to the last token that was taken.
    fn since(&self, start: Span) -> Span {
        Span { start: start.start, end: self.tokens[self.next - 1].span.end }
    }

    fn add(&mut self, start: Span, content: Content) -> Node {
        self.spans.push(self.since(start));
        self.nodes.push(content);
        Node(self.nodes.len() as u32 - 1)
    }

    fn add_expr(&mut self, start: Span, expr: Expr) -> ExprId {
        ExprId(self.add(start, Content::Expr(expr)))
    }

    fn add_pattern(&mut self, start: Span, pattern: Pattern) -> PatternId {
        PatternId(self.add(start, Content::Pattern(pattern)))
    }

    fn add_type(&mut self, start: Span, ty: Type) -> TypeId {
        TypeId(self.add(start, Content::Type(ty)))
    }

    fn add_value(&mut self, start: Span, value: Value) -> ValueId {
        ValueId(self.add(start, Content::Value(value)))
    }

    fn name(&mut self, kind: Kind) -> Parse<Name> {
        match kind {
            _ if self.kind() == kind => Ok(self.advance().trim_start_matches('\'').into()),
            Kind::Upper => self.expected("a name that starts with a capital"),
            Kind::TypeVar => self.expected("a type variable"),
            _ => self.expected("a name"),
        }
    }

    fn ident(&mut self, kind: Kind) -> Parse<Ident> {
        let (start, name) = (self.span(), self.name(kind)?);
        Ok(Ident { name, node: self.add(start, Content::Place) })
    }

    /// The `M.` before a name, if it is there. `Stdlib.List.` is `List.`.
    fn qualifier(&mut self) -> Parse<Option<Name>> {
        let mut module = None;
        while self.kind() == Kind::Upper && self.ahead(1).fixed() == "." {
            if !matches!(module, None | Some("Stdlib")) {
                return self.unsupported(Feature::Modules);
            }
            module = Some(self.advance());
            self.advance();
        }
        Ok(module.map(Name::from))
    }

    fn path(&mut self, kind: Kind) -> Parse<Path> {
        Ok(Path { module: self.qualifier()?, name: self.name(kind)? })
    }

    fn field(&mut self) -> Parse<Field> {
        let (start, path) = (self.span(), self.path(Kind::Lower)?);
        Ok(Field { path, node: self.add(start, Content::Place) })
    }

    /// A constructor, if one is next. Those with a syntax of their own count, but no infix `::`.
    fn constructor(&mut self) -> Parse<Option<Path>> {
        let (name, length) = match (self.fixed(), self.ahead(1).fixed()) {
            (truth @ ("true" | "false"), _) => (truth, 1),
            ("(", ")") | ("begin", "end") => ("()", 2),
            ("[", "]") => ("[]", 2),
            ("(", "::") if self.ahead(2).fixed() == ")" => ("::", 3),
            _ => {
                let is_module = |at: &usize| {
                    self.ahead(*at).kind == Kind::Upper && self.ahead(at + 1).fixed() == "."
                };
                let last = (0..).step_by(2).find(|at| !is_module(at)).unwrap_or(0);
                let found = self.ahead(last).kind == Kind::Upper;
                return found.then(|| self.path(Kind::Upper)).transpose();
            }
        };
        self.next += length;
        Ok(Some(Path::plain(name)))
    }

    /// A literal, if one is next. A number may have a sign.
    fn constant(&mut self) -> Parse<Option<Constant>> {
        let signed = matches!(self.fixed(), "-" | "+") && self.ahead(1).kind == Kind::Number;
        let negative = signed && self.advance() == "-";
        let token = *self.ahead(0);
        let constant = match token.kind {
            Kind::Number if negative => literal::number(token.text).map(|n| Constant::Int(-n)),
            Kind::Number => literal::number(token.text).map(Constant::Int),
            Kind::String => literal::bytes(token.text).map(Constant::String),
            Kind::Char => literal::bytes(token.text).and_then(|bytes| match bytes[..] {
                [byte] => Ok(Constant::Char(byte)),
                _ => Err(Problem::Escape),
            }),
            _ => return Ok(None),
        };
        self.advance();
        constant.map(Some).or_else(|problem| fail(token.span, problem))
    }

    /// A string that is text for a person, or a path.
    fn text(&mut self, expected: &str) -> Parse<String> {
        if self.kind() == Kind::String
            && let Some(Constant::String(bytes)) = self.constant()?
        {
            return Ok(String::from_utf8_lossy(&bytes).into_owned());
        }
        self.expected(expected)
    }
}
