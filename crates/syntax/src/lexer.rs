//! Tokens in all their spellings.

use logos::{FilterResult, Lexer, Logos};

use crate::ast::Link;
use crate::{Comparator, Op, Rewriting, Span};

/// What makes a piece of text no token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Malformed {
    #[default]
    Character,
    OpenComment,
    /// A comment as Haskell or ML writes it.
    ForeignComment,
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
    #[regex(r"[A-Za-z_]", word)]
    #[regex(r"[^\x00-\x7F]", foreign_word, priority = 0)]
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
    #[regex(r"===|≡", |_| Link::Compares(Comparator::Equal))]
    #[regex(r"<==|⊆", |_| Link::Compares(Comparator::Included))]
    #[regex(r"~|≃", |_| Link::Compares(Comparator::Contextual))]
    #[regex(r"<~|≲", |_| Link::Compares(Comparator::Refines))]
    #[regex(r"~>|⇝", |_| Link::Reduces(Rewriting::OneStep))]
    #[regex(r"~>\*|⇝\*|↠", |_| Link::Reduces(Rewriting::Steps))]
    Link(Link),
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
    #[regex(r"[()\[\]{}.,:;=]", mark)]
    #[regex(r":=|≔", |_| b'=')]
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

/// The last is the italic λ of mathematics, which is what a PDF gives when it is copied.
const LAMBDAS: [char; 3] = ['λ', 'Λ', '𝜆'];

fn is_letter(char: char) -> bool {
    char.is_alphabetic() && !LAMBDAS.contains(&char)
}

/// Word processors curl a prime into `’`.
pub(crate) const PRIMES: [char; 3] = ['’', '‘', '′'];

/// Whether `char` can be part of a name.
#[inline]
pub fn is_name_character(char: char) -> bool {
    if char.is_ascii() {
        return char.is_ascii_alphanumeric() || matches!(char, '_' | '\'');
    }
    is_letter(char)
        || char.is_numeric()
        || PRIMES.contains(&char)
        || (!LAMBDAS.contains(&char) && char != '·' && unicode_ident::is_xid_continue(char))
}

/// Whether `char` by itself starts a lambda or a type abstraction.
pub fn is_lambda(char: char) -> bool {
    symbol(char) == Some(Symbol::Binder) && char != '∀'
}

/// The kinds of character that are a token by themselves, as an editor would colour them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Symbol {
    /// `\`, `λ`, `∀` and the like.
    Binder,
    /// `+`, `→`, `≡` and the like.
    Operator,
    /// `∅` and `⊤`
    Constant,
}

/// What the lexer makes of `char` alone, unless that is a name, a number, punctuation or an error.
pub fn symbol(char: char) -> Option<Symbol> {
    Some(match tokens(char.encode_utf8(&mut [0; 4])).next()?.0 {
        Token::Lambda | Token::BigLambda | Token::Forall => Symbol::Binder,
        Token::EmptySet | Token::Top => Symbol::Constant,
        Token::In | Token::Arrow | Token::Observes | Token::Subtype | Token::And => {
            Symbol::Operator
        }
        Token::Link(_) | Token::Op(_) | Token::Mark(b'=') => Symbol::Operator,
        Token::Comment | Token::Word | Token::Number | Token::Text | Token::Mark(_) => return None,
        Token::Bad(_) | Token::End => return None,
    })
}

fn bump_while(lexer: &mut Lexer<Token>, keep: impl Fn(char) -> bool) -> usize {
    let length = lexer.remainder().find(|char| !keep(char)).unwrap_or(lexer.remainder().len());
    lexer.bump(length);
    length
}

fn word(lexer: &mut Lexer<Token>) {
    bump_while(lexer, is_name_character);
}

fn foreign_word(lexer: &mut Lexer<Token>) -> Result<(), Malformed> {
    if !lexer.slice().starts_with(is_letter) {
        return Err(Malformed::Character);
    }
    word(lexer);
    Ok(())
}

/// `2x`, `1e6` and `0x1F` must not be read as applications.
fn number(lexer: &mut Lexer<Token>) -> Result<(), Malformed> {
    if bump_while(lexer, is_name_character) == 0 { Ok(()) } else { Err(Malformed::Number) }
}

/// A comment of another language is taken whole, so that it is one error and not many.
fn mark(lexer: &mut Lexer<Token>) -> Result<u8, Malformed> {
    /// Looking no further keeps lexing linear.
    const LONGEST_COMMENT: usize = 4096;
    let (mark, rest) = (lexer.slice().as_bytes()[0], lexer.remainder());
    let closer = match (mark, rest.as_bytes()) {
        (b'(', [b'*', ..]) => "*)",
        // `{-1 -> 2}` is a table, and `{--` has a comment of our own.
        (b'{', [b'-', ..]) => match rest[1..].trim_start().as_bytes() {
            [b'0'..=b'9' | b'-', ..] | [b'/', b'*', ..] => return Ok(mark),
            _ => "-}",
        },
        _ => return Ok(mark),
    };
    let inside = &rest[1..rest.floor_char_boundary(LONGEST_COMMENT)];
    let Some(end) = inside.find(closer) else { return Ok(mark) };
    lexer.bump(1 + end + closer.len());
    Err(Malformed::ForeignComment)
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
