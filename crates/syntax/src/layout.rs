//! The layout rule, which divides a file into items before any of them is parsed.

use std::ops::Range;

use crate::lexer::{Token, tokens};
use crate::{Op, Span};

type Lexeme = (Token, Span);

/// The extent of each item, from its first token to its last.
pub(crate) fn split(text: &str) -> Vec<Span> {
    let mut layout =
        ItemSplitter { text, items: Vec::new(), pending: Vec::new(), block: Vec::new() };
    for lexeme in tokens(text) {
        if layout.block.last().is_some_and(|&(_, last)| layout.starts_block(last, lexeme)) {
            layout.end_block();
        }
        layout.block.push(lexeme);
    }
    layout.end_block();
    layout.end_items();
    layout.items
}

struct ItemSplitter<'a> {
    text: &'a str,
    items: Vec<Span>,
    /// The tokens between `items` and `block`.
    pending: Vec<Lexeme>,
    /// A line that starts in column 1, and those that continue it.
    block: Vec<Lexeme>,
}

impl ItemSplitter<'_> {
    fn word(&self, (token, span): Lexeme) -> &str {
        match token {
            Token::Word => &self.text[span.range()],
            Token::In => "in",
            _ => "",
        }
    }

    fn starts_block(&self, previous: Span, lexeme: Lexeme) -> bool {
        let gap = previous.end as usize..lexeme.1.start as usize;
        let Some(newline) = self.text[gap.clone()].rfind(['\n', '\r']) else { return false };
        let line =
            self.text[gap.start + newline + 1..].trim_start_matches(['\u{FEFF}', '\u{200B}']);
        !line.starts_with(char::is_whitespace) && self.can_start(lexeme)
    }

    fn can_start(&self, lexeme @ (token, span): Lexeme) -> bool {
        match token {
            // `- 1` continues a difference, while `-1` is a term, as `run` prints it.
            Token::Op(Op::Sub) => !self.text[span.end as usize..].starts_with(char::is_whitespace),
            Token::Mark(mark) => matches!(mark, b'(' | b'{' | b'['),
            _ => !self.is_infix(lexeme),
        }
    }

    /// Whether the token stands between two parts of an item.
    fn is_infix(&self, lexeme: Lexeme) -> bool {
        matches!(self.word(lexeme), "in" | "then" | "else" | "where")
            || matches!(
                lexeme.0,
                Token::Arrow
                    | Token::Observes
                    | Token::Subtype
                    | Token::And
                    | Token::Link(_)
                    | Token::Op(_)
                    | Token::Mark(b'.' | b',')
            )
    }

    /// A block finishes an item that breaks off before it, unless it is plainly an item itself.
    /// `def f x =` does not count as breaking off: it is how an exercise is left to be filled in.
    fn end_block(&mut self) {
        if !self.pending.last().is_some_and(|&last| self.is_infix(last)) || self.block_is_item() {
            self.end_items();
        }
        self.pending.append(&mut self.block);
    }

    /// Whether the block is an import, a claim or a definition.
    fn block_is_item(&self) -> bool {
        let words = || self.block.iter().map(|&lexeme| self.word(lexeme));
        let equals = self.block.iter().position(|(token, _)| *token == Token::Mark(b'='));
        match words().next() {
            Some("assert" | "refute" | "def" | "import") => true,
            Some("let") => words().all(|word| word != "in"),
            _ => equals.is_some_and(|equals| words().take(equals).all(|word| word != "let")),
        }
    }

    /// Divides the pending tokens after each `;` that is in no brackets and no local `let`. A line
    /// that starts with one is an item of its own, lest what Lisp takes for a comment be obeyed.
    fn end_items(&mut self) {
        let Some((_, inner)) = self.pending.split_last() else { return };
        let mut first = 0;
        if inner.iter().any(|(token, _)| *token == Token::Mark(b';')) {
            let (ins, mut brackets, mut bindings_end) = (self.ins_of_lets(), 0usize, 0);
            for (at, &lexeme) in inner.iter().enumerate() {
                let is_outside = brackets == 0 && at >= bindings_end;
                match lexeme.0 {
                    _ if at < first => {}
                    Token::Mark(b'(' | b'[' | b'{') => brackets += 1,
                    Token::Mark(b')' | b']' | b'}') => brackets = brackets.saturating_sub(1),
                    Token::Mark(b';')
                        if is_outside && self.starts_line(at) && !self.starts_line(at + 1) =>
                    {
                        let end = (at + 1..self.pending.len()).find(|&at| self.starts_line(at));
                        let end = end.unwrap_or(self.pending.len());
                        self.items.extend(
                            [self.extent(first..at), self.extent(at..end)].iter().flatten(),
                        );
                        first = end;
                    }
                    Token::Mark(b';') if is_outside && self.can_start(self.pending[at + 1]) => {
                        self.items.push(self.pending[first].1.to(lexeme.1));
                        first = at + 1;
                    }
                    // A `let` with no `in` is a definition if it comes first, and else unfinished.
                    _ if self.word(lexeme) == "let" => {
                        let without_in = if at == first { at } else { usize::MAX };
                        bindings_end = bindings_end.max(ins[at].unwrap_or(without_in));
                    }
                    _ => {}
                }
            }
        }
        self.items.extend(self.extent(first..self.pending.len()));
        self.pending.clear();
    }

    /// Where these pending tokens are, if there are any.
    fn extent(&self, tokens: Range<usize>) -> Option<Span> {
        let tokens = &self.pending[tokens];
        Some(tokens.first()?.1.to(tokens.last()?.1))
    }

    fn starts_line(&self, at: usize) -> bool {
        let gap =
            |before: usize| self.pending[before].1.end as usize..self.pending[at].1.start as usize;
        at.checked_sub(1).is_none_or(|before| self.text[gap(before)].contains(['\n', '\r']))
    }

    /// For each pending token that is a `let`, where its `in` is.
    fn ins_of_lets(&self) -> Vec<Option<usize>> {
        let (mut ins, mut open) = (vec![None; self.pending.len()], Vec::new());
        for (at, &lexeme) in self.pending.iter().enumerate() {
            match self.word(lexeme) {
                "let" => open.push(at),
                "in" if let Some(start) = open.pop() => ins[start] = Some(at),
                _ => {}
            }
        }
        ins
    }
}
