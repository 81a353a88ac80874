//! Where items start. Each is then parsed alone, so that an error spoils one item.
//!
//! OCaml ignores layout, and so does this on a well-formed file. Layout only settles doubts.

use std::ops::Range;

use crate::lexer::{Kind, Token};

/// The tokens of each item, without any `;;`.
pub(crate) fn items(tokens: &[Token<'_>]) -> Vec<Range<usize>> {
    let has_in = lets_with_in(tokens);
    let mut items = Vec::new();
    let mut start = 0;
    // How many `end`s are owed to a module or an object, whose own items stay inside it.
    let mut owed = 0_usize;
    for (at, token) in tokens.iter().enumerate() {
        if owed == 0 && token.fixed() == ";;" {
            items.push(start..at);
            start = at + 1;
        } else if token.kind == Kind::ItemWord
            || owed == 0 && starts_item(&tokens[start..at], token, has_in[at])
        {
            items.push(start..at);
            (start, owed) = (at, 0);
        }
        match token.fixed() {
            "struct" | "sig" | "object" => owed += 1,
            "begin" if owed > 0 => owed += 1,
            "end" => owed = owed.saturating_sub(1),
            _ => {}
        }
    }
    items.push(start..tokens.len());
    items.retain(|item| !item.is_empty());
    items
}

/// Whether `token` starts an item, when `item` is what has been read of the one before.
fn starts_item(item: &[Token<'_>], token: &Token<'_>, has_in: bool) -> bool {
    let (Some(first), Some(last)) = (item.first(), item.last()) else { return false };
    let outdented = token.starts_line && token.indent <= first.indent;
    if token.kind == Kind::OpenComment {
        return true;
    }
    if first.kind == Kind::ItemWord && first.text == "import" && outdented {
        return true;
    }
    match token.fixed() {
        // In a well-formed file the first two agree.
        "let" => [!has_in, ends_phrase(last), outdented].iter().filter(|sign| **sign).count() >= 2,
        "type" | "exception" | "open" | "module" | "include" | "external" | "class" => {
            ends_phrase(last) || outdented && last.fixed() != "let"
        }
        "#" => outdented,
        _ => false,
    }
}

fn ends_phrase(token: &Token<'_>) -> bool {
    match token.kind {
        Kind::Fixed => matches!(token.text, ")" | "]" | "}" | "end" | "done" | "true" | "false"),
        _ => token.kind != Kind::ItemWord,
    }
}

/// For each token, whether it is a `let` that some `in` closes.
pub(crate) fn lets_with_in(tokens: &[Token<'_>]) -> Vec<bool> {
    let mut has_in = vec![false; tokens.len()];
    let mut open = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        match token.fixed() {
            "let" => open.push(at),
            "in" => open.pop().into_iter().for_each(|at| has_in[at] = true),
            fixed if fixed == ";;" || token.kind == Kind::ItemWord => open.clear(),
            _ => {}
        }
    }
    has_in
}
