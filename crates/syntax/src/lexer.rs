//! Tokens in all their spellings, and the layout rule that divides a file into items.

use logos::{FilterResult, Lexer, Logos};

use crate::{Op, Relation, Span};

/// What makes a piece of text no token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Malformed {
    #[default]
    Character,
    OpenComment,
    OpenString,
    Number,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(error = Malformed)]
#[logos(skip r"[ \t\r\n\x0B\x0C\u{85}\u{A0}\u{AD}\u{2000}-\u{200F}\u{2028}\u{2029}\u{202F}\u{205F}\u{2060}\u{3000}\u{FEFF}]+")]
pub(crate) enum Token {
    #[token("--", line_comment)]
    #[token("/*", block_comment)]
    Comment,
    /// A name or a keyword: which one depends on the language and the place.
    #[regex(r"[A-Za-z_]|[^\x00-\x7F]", word, priority = 0)]
    Word,
    #[regex(r"[0-9]+", number)]
    Number,
    #[regex(r#"["“”„]"#, string)]
    Text,
    #[regex(r"\\|λ|𝜆")]
    Lambda,
    #[regex(r"/\\|Λ")]
    BigLambda,
    #[token("∀")]
    Forall,
    #[token("∈")]
    In,
    #[token("∅")]
    EmptySet,
    #[token("⊤")]
    Top,
    #[regex(r"->|→|↦|\|->|−>")]
    Arrow,
    #[regex(r"=>|⇓|⇒")]
    Observes,
    #[token("<:")]
    Subtype,
    #[regex(r"&|∧")]
    And,
    #[regex(r"===|≡", |_| Relation::Equal)]
    #[regex(r"<==|⊆", |_| Relation::Included)]
    #[regex(r"~|≃", |_| Relation::Contextual)]
    Relation(Relation),
    #[token("+", |_| Op::Add)]
    #[regex(r"-|−", |_| Op::Sub)]
    #[regex(r"\*|×", |_| Op::Mul)]
    #[regex(r"/|÷", |_| Op::Div)]
    #[token("%", |_| Op::Rem)]
    #[token("==", |_| Op::Eq)]
    #[regex(r"!=|≠", |_| Op::Ne)]
    #[token("<", |_| Op::Lt)]
    #[regex(r"<=|≤", |_| Op::Le)]
    #[token(">", |_| Op::Gt)]
    #[regex(r">=|≥", |_| Op::Ge)]
    Op(Op),
    #[regex(r"[()\[\]{}.,:;=]", |lexer| lexer.slice().as_bytes()[0])]
    Mark(u8),
    /// Stands in the token list for text that is no token.
    Bad(Malformed),
    /// Follows the last token of an item.
    End,
}

/// The tokens of `text`, without comments.
pub(crate) fn tokens(text: &str) -> impl Iterator<Item = (Token, Span)> {
    Token::lexer(text)
        .spanned()
        .map(|(token, range)| (token.unwrap_or_else(Token::Bad), Span::of(range)))
}

/// The extent of each item, from its first token to its last.
pub(crate) fn split(text: &str) -> Vec<Span> {
    let mut items: Vec<Span> = Vec::new();
    for (token, span) in tokens(text) {
        match items.last_mut() {
            Some(item) if !starts_item(text, item.end as usize, token, span) => item.end = span.end,
            _ => items.push(span),
        }
    }
    items
}

/// An item starts on a line that is not indented, with a token that continues nothing.
fn starts_item(text: &str, previous_end: usize, token: Token, span: Span) -> bool {
    let Some(newline) = text[previous_end..span.start as usize].rfind(['\n', '\r']) else {
        return false;
    };
    let line = text[previous_end + newline + 1..].trim_start_matches(['\u{FEFF}', '\u{200B}']);
    !line.starts_with(char::is_whitespace)
        && match token {
            Token::Word => !matches!(&text[span.range()], "in" | "then" | "else" | "where"),
            // `- 1` continues a difference, while `-1` is a term, as `run` prints it.
            Token::Op(Op::Sub) => !text[span.end as usize..].starts_with(char::is_whitespace),
            Token::Mark(mark) => matches!(mark, b'(' | b'{' | b'['),
            Token::In | Token::Arrow | Token::Observes | Token::Subtype | Token::And => false,
            Token::Relation(_) | Token::Op(_) => false,
            _ => true,
        }
}

/// The last is the italic λ of mathematics, which is what a PDF gives when it is copied.
const LAMBDAS: [char; 3] = ['λ', 'Λ', '𝜆'];

fn is_letter(char: char) -> bool {
    char.is_alphabetic() && !LAMBDAS.contains(&char)
}

/// Word processors curl a prime into `’`.
pub(crate) const PRIMES: [char; 3] = ['’', '‘', '′'];

fn continues_name(char: char) -> bool {
    is_letter(char)
        || char.is_numeric()
        || matches!(char, '_' | '\'')
        || PRIMES.contains(&char)
        || (!LAMBDAS.contains(&char) && char != '·' && unicode_ident::is_xid_continue(char))
}

fn bump_while(lexer: &mut Lexer<Token>, keep: impl Fn(char) -> bool) -> usize {
    let length = lexer.remainder().find(|char| !keep(char)).unwrap_or(lexer.remainder().len());
    lexer.bump(length);
    length
}

fn word(lexer: &mut Lexer<Token>) -> Result<(), Malformed> {
    if !lexer.slice().starts_with(|char| char == '_' || is_letter(char)) {
        return Err(Malformed::Character);
    }
    bump_while(lexer, continues_name);
    Ok(())
}

/// `2x`, `1e6` and `0x1F` must not be read as applications.
fn number(lexer: &mut Lexer<Token>) -> Result<(), Malformed> {
    if bump_while(lexer, continues_name) == 0 { Ok(()) } else { Err(Malformed::Number) }
}

fn string(lexer: &mut Lexer<Token>) -> Result<(), Malformed> {
    // Curly quotes are ordinary text between straight ones.
    let closers: &[char] = if lexer.slice() == "\"" { &['"'] } else { &['"', '”', '“'] };
    let mut escaped = false;
    for (offset, char) in lexer.remainder().char_indices().take_while(|(_, char)| *char != '\n') {
        if !escaped && closers.contains(&char) {
            lexer.bump(offset + char.len_utf8());
            return Ok(());
        }
        escaped = !escaped && char == '\\';
    }
    bump_while(lexer, |char| char != '\n');
    Err(Malformed::OpenString)
}

fn line_comment(lexer: &mut Lexer<Token>) -> logos::Skip {
    bump_while(lexer, |char| char != '\n' && char != '\r');
    logos::Skip
}

fn block_comment(lexer: &mut Lexer<Token>) -> FilterResult<(), Malformed> {
    let rest = lexer.remainder();
    match rest.find("*/") {
        Some(end) => {
            lexer.bump(end + 2);
            FilterResult::Skip
        }
        None => {
            // Only this line is lost, so that the items after it are still checked.
            bump_while(lexer, |char| char != '\n');
            FilterResult::Error(Malformed::OpenComment)
        }
    }
}
