//! Splits the ASCII of a presentation into what a typesetter tells apart.

/// What a piece of text is. It decides how some words and signs are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    /// A term, with the words that its language reserves.
    Term(&'static [&'static str]),
    Value,
    Intersection,
    Polymorphic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Keyword(&'a str),
    Number(&'a str),
    /// A sign, in its mathematical spelling.
    Sign(char),
    Space,
}

pub(super) fn tokens(mut text: &str, sort: Sort) -> impl Iterator<Item = Token<'_>> {
    std::iter::from_fn(move || {
        let (token, length) = first(text, sort)?;
        text = &text[length..];
        Some(token)
    })
}

fn first(text: &str, sort: Sort) -> Option<(Token<'_>, usize)> {
    let signs = [
        ("->", if sort == Sort::Value { '↦' } else { '→' }),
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
        ("forall", _) => (Token::Sign('∀'), word.len() + usize::from(text.starts_with("forall "))),
        ("top", Sort::Intersection) => (Token::Sign('⊤'), word.len()),
        _ if word.starts_with(|c: char| c.is_ascii_digit()) => (Token::Number(word), word.len()),
        _ if keywords(sort).contains(&word) => (Token::Keyword(word), word.len()),
        _ => (Token::Name(word), word.len()),
    })
}

fn keywords(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Term(reserved) => reserved,
        Sort::Value => &["abs", "none", "wrong"],
        Sort::Intersection => &[],
        Sort::Polymorphic => &["nat"],
    }
}
