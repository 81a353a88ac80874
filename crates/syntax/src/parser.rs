//! A recursive-descent parser for one item. This file has the machinery; the grammar is in the
//! submodules.

mod claim;
mod expr;
mod item;
mod options;
mod slips;
mod spelling;
mod token;
mod types;
mod value;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use self::slips::misspelled_claim;
pub(crate) use self::spelling::Guess;
use crate::ast::{Details, Expr, ExprId, Item, ItemKind, Node, Type, TypeId, Value, ValueId};
use crate::digest::Content;
use crate::lexer::{self, PRIMES, Token};
use crate::problem::{MAX_NESTING, Problem};
use crate::{Digest, Language, Name, NodeId, Span, deep, excerpt, layout};

/// One item as parsed. Its spans count from the item's first byte, so moving it changes nothing.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Parsed {
    pub(crate) language: Language,
    pub(crate) item: Arc<Item>,
    /// Covers the tree, so it ignores spacing, comments and spelling.
    pub(crate) digest: Digest,
    pub(crate) spans: Box<[Span]>,
    pub(crate) errors: Vec<SyntaxError>,
    pub(crate) guesses: Box<[Guess]>,
}

pub(crate) type SyntaxError = (Span, Problem);

/// Parses the text of one item. An item with an error still yields what is known of it.
pub(crate) fn parse(text: &str, language: Language, wrong_guesses: &[Guess]) -> Parsed {
    /// Most items have fewer.
    const USUAL_TOKENS: usize = 64;
    let mut tokens = Vec::with_capacity(USUAL_TOKENS);
    tokens.extend(lexer::tokens(text));
    let end = text.len() as u32;
    tokens.push((Token::End, Span { start: end, end }));
    let mut parser = Parser {
        text,
        language,
        nodes: Vec::with_capacity(tokens.len()),
        spans: Vec::with_capacity(tokens.len()),
        tokens,
        next: 0,
        depth: 0,
        fallback: ItemKind::Broken(None),
        details: Details::default(),
        type_variables: FxHashMap::default(),
        in_parameters: false,
        guesses: IndexSet::default(),
        wrong_guesses,
    };
    let (kind, errors) = match parser.item() {
        Ok(kind) => (kind, Vec::new()),
        Err(error) => (parser.fallback.clone(), parser.with_lexical_errors(*error)),
    };
    parser.nodes.shrink_to_fit();
    let details = Some(parser.details).filter(|details| *details != Details::default());
    let item = Item { kind, nodes: parser.nodes, details: details.map(Box::new) };
    let mut content = Content::default();
    content.add((language, &item));
    Parsed {
        language,
        item: Arc::new(item),
        digest: content.digest(),
        spans: parser.spans.into(),
        errors,
        guesses: parser.guesses.into_iter().collect(),
    }
}

/// Whether `name` can be written as a variable in `language`.
pub fn is_name(name: &str, language: Language) -> bool {
    lexer::tokens(name).next() == Some((Token::Word, Span::of(0..name.len())))
        && !name.contains(PRIMES)
        && !reserved_words(language).contains(&name)
}

/// Whether `text` breaks off in the middle of its last item, so that more text could mend it.
pub fn is_unfinished(text: &str, language: Language) -> bool {
    let Some(last) = layout::split(text).pop() else { return false };
    parse(&text[last.range()], language, &[]).errors.first().is_some_and(|(_, problem)| {
        match problem {
            Problem::Expected { found, .. } => found == END_OF_ITEM,
            Problem::Unclosed(_) | Problem::OpenComment => true,
            _ => false,
        }
    })
}

/// The words that cannot be names in `language`.
pub fn reserved_words(language: Language) -> &'static [&'static str] {
    const WORDS: [&str; 12] = [
        "if", "then", "else", "let", "rec", "in", "where", "forall", "lambda", "fix", "type", "nat",
    ];
    match language {
        Language::Untyped => &WORDS[..9],
        Language::SystemF => &WORDS,
    }
}

const END_OF_ITEM: &str = "the end of the item";

type Parse<T> = Result<T, Box<SyntaxError>>;

struct Parser<'a> {
    text: &'a str,
    language: Language,
    /// Always ends with [`Token::End`].
    tokens: Vec<(Token, Span)>,
    next: usize,
    depth: usize,
    nodes: Vec<Node>,
    spans: Vec<Span>,
    /// What the item counts as if parsing fails from here on.
    fallback: ItemKind,
    details: Details,
    /// How many type variables in scope have each name.
    type_variables: FxHashMap<Name, u32>,
    /// Whether the type at hand may be followed by another parameter, as in `\x:A y. e`.
    in_parameters: bool,
    guesses: IndexSet<Guess, FxBuildHasher>,
    wrong_guesses: &'a [Guess],
}

fn fail<T>(span: Span, problem: Problem) -> Parse<T> {
    Err(Box::new((span, problem)))
}

impl<'a> Parser<'a> {
    fn typed(&self) -> bool {
        self.language == Language::SystemF
    }

    fn in_claim(&self) -> bool {
        matches!(self.fallback, ItemKind::BrokenClaim(_))
    }

    fn ahead(&self, distance: usize) -> (Token, Span) {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token {
        self.tokens[self.next].0
    }

    fn span(&self) -> Span {
        self.tokens[self.next].1
    }

    /// From `start` through the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next - 1].1)
    }

    fn advance(&mut self) -> &'a str {
        let text = &self.text[self.span().range()];
        self.next += 1;
        text
    }

    /// The word at this distance, or the word that a symbol there spells. Otherwise it is empty.
    fn word_ahead(&self, distance: usize) -> &'a str {
        match self.ahead(distance) {
            (Token::Word, span) => &self.text[span.range()],
            (Token::In, _) => "in",
            (Token::Forall, _) => "forall",
            _ => "",
        }
    }

    fn word(&self) -> &'a str {
        self.word_ahead(0)
    }

    fn at_name(&self) -> bool {
        self.peek() == Token::Word && !reserved_words(self.language).contains(&self.word())
    }

    fn at(&self, mark: u8) -> bool {
        self.peek() == Token::Mark(mark)
    }

    fn take_if(&mut self, found: bool) -> bool {
        self.next += usize::from(found);
        found
    }

    fn eat(&mut self, token: Token) -> bool {
        self.take_if(self.peek() == token)
    }

    fn eat_mark(&mut self, mark: u8) -> bool {
        self.eat(Token::Mark(mark))
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.take_if(self.word() == word)
    }

    fn expect_mark(&mut self, mark: u8, expected: &'static str) -> Parse<()> {
        if self.eat_mark(mark) { Ok(()) } else { self.expected(expected) }
    }

    fn expect_word(&mut self, word: &str, expected: &'static str) -> Parse<()> {
        if self.eat_word(word) { Ok(()) } else { self.expected(expected) }
    }

    fn expected<T>(&self, expected: &'static str) -> Parse<T> {
        let (span, found) = match self.peek() {
            Token::End => (self.tokens[self.next.saturating_sub(1)].1, END_OF_ITEM.into()),
            _ => (self.span(), format!("`{}`", excerpt(&self.text[self.span().range()], 40))),
        };
        fail(span, Problem::Expected { expected, found, slip: self.slip() })
    }

    /// Parses what stands between the bracket at hand and its partner.
    fn bracketed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let start = self.span();
        let (open, close, expected) = match self.advance() {
            "(" => ('(', b')', "`)`"),
            "[" => ('[', b']', "`]`"),
            _ => ('{', b'}', "`,` or `}`"),
        };
        let result = if self.peek() == Token::End { None } else { Some(inside(self)?) };
        match result {
            Some(result) if self.peek() != Token::End => {
                self.expect_mark(close, expected).map(|()| result)
            }
            _ => fail(start, Problem::Unclosed(open)),
        }
    }

    /// Every cycle in the grammar passes through here.
    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth > MAX_NESTING {
            return fail(self.span(), Problem::TooDeep);
        }
        self.depth += 1;
        let result = deep(|| inner(self));
        self.depth -= 1;
        result
    }

    fn node(&mut self, node: Node, span: Span) -> NodeId {
        self.nodes.push(node);
        self.spans.push(span);
        NodeId(self.nodes.len() as u32 - 1)
    }

    fn span_of(&self, node: impl Into<NodeId>) -> Span {
        self.spans[node.into().0 as usize]
    }

    fn add_expr(&mut self, start: Span, expr: Expr) -> ExprId {
        ExprId(self.node(Node::Expr(expr), self.since(start)))
    }

    fn add_type(&mut self, start: Span, ty: Type) -> TypeId {
        TypeId(self.node(Node::Type(ty), self.since(start)))
    }

    fn add_value(&mut self, start: Span, value: Value) -> ValueId {
        ValueId(self.node(Node::Value(value), self.since(start)))
    }
}
