//! Splits the ASCII of a presentation into what a typesetter tells apart.

/// What a piece of text is. It decides how some words and signs are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    /// A term, with the words that its language reserves.
    Term(&'static [&'static str]),
    Value,
    Intersection,
    Polymorphic,
    /// A term whose signs are shown as they are written, with the words that its language reserves.
    Program(&'static [&'static str]),
    /// A value or a store of such a language.
    ProgramValue,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Keyword(&'a str),
    Number(&'a str),
    /// The number after `#`.
    Address(&'a str),
    /// A string or a character, with its quotes.
    Literal(&'a str),
    /// Signs that have no mathematical spelling.
    Operator(&'a str),
    /// A sign, in its mathematical spelling.
    Sign(char),
    Space,
}

pub(super) fn tokens(mut text: &str, sort: Sort) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let own =
            matches!(sort, Sort::Program(_) | Sort::ProgramValue).then(|| first_of_program(text));
        let (token, length) = own.flatten().or_else(|| first(text, sort))?;
        text = &text[length..];
        Some(token)
    })
}

/// The first token, if it is one that only programs have.
fn first_of_program(text: &str) -> Option<(Token<'_>, usize)> {
    let run = |from: usize, is_part: fn(char) -> bool| {
        text[from..].find(|char| !is_part(char)).map_or(text.len(), |length| from + length)
    };
    match text.chars().next()? {
        '#' if let end @ 2.. = run(1, |char| char.is_ascii_digit()) => {
            Some((Token::Address(&text[1..end]), end))
        }
        // The text may have been cut inside the literal.
        quote @ ('"' | '\'') => {
            let mut is_escaped = true;
            let closes = |char| {
                !std::mem::replace(&mut is_escaped, false) && {
                    is_escaped = char == '\\';
                    char == quote
                }
            };
            let end = text.find(closes).map_or(text.len(), |close| close + 1);
            Some((Token::Literal(&text[..end]), end))
        }
        'A'..='Z' => {
            let end = run(0, |char| char.is_ascii_alphanumeric() || "_'.".contains(char));
            Some((Token::Name(&text[..end]), end))
        }
        _ if text.starts_with("...") => None,
        _ => match &text[..run(0, |char| "!$%&*+-/:<=>?@^|~#\\".contains(char))] {
            "" | "->" | "+" | "-" | "*" | "/" | "=" | "<" | ">" | "<=" | ">=" => None,
            signs => Some((Token::Operator(signs), signs.len())),
        },
    }
}

fn first(text: &str, sort: Sort) -> Option<(Token<'_>, usize)> {
    let signs = [
        ("->", if matches!(sort, Sort::Value | Sort::ProgramValue) { '↦' } else { '→' }),
        ("...", '…'),
        ("/\\", 'Λ'),
        ("\\", 'λ'),
        ("&", '∧'),
        ("*", '×'),
        ("-", '−'),
        ("<=", '≤'),
        (">=", '≥'),
        ("!=", '≠'),
        ("==", '='),
        ("{}", '∅'),
    ];
    if let Some((ascii, sign)) = signs.into_iter().find(|(ascii, _)| text.starts_with(ascii)) {
        return Some((Token::Sign(sign), ascii.len()));
    }
    let in_word = |c: char| !c.is_ascii() || c.is_ascii_alphanumeric() || matches!(c, '_' | '\'');
    let word = &text[..text.find(|char| !in_word(char)).unwrap_or(text.len())];
    Some(match (word, sort) {
        ("", _) if text.starts_with(' ') => (Token::Space, 1),
        ("", _) => (Token::Sign(text.chars().next()?), 1),
        ("forall", Sort::Term(_) | Sort::Polymorphic) => {
            (Token::Sign('∀'), word.len() + usize::from(text.starts_with("forall ")))
        }
        ("top", Sort::Intersection) => (Token::Sign('⊤'), word.len()),
        _ if word.starts_with(|c: char| c.is_ascii_digit()) => (Token::Number(word), word.len()),
        _ if keywords(sort).contains(&word) => (Token::Keyword(word), word.len()),
        _ => (Token::Name(word), word.len()),
    })
}

fn keywords(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Term(reserved) | Sort::Program(reserved) => reserved,
        Sort::ProgramValue => &["false", "true"],
        Sort::Value => &["abs", "none", "wrong"],
        Sort::Intersection => &[],
        Sort::Polymorphic => &["nat"],
    }
}
