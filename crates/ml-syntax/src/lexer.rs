//! OCaml's tokens, and those of claims. Comments and attributes are dropped.

pub(crate) mod literal;

use tabulam_syntax::Span;

use crate::{Dialect, Feature};

/// OCaml's reserved words, sorted.
#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "and", "as", "asr", "assert", "begin", "class", "constraint", "do", "done", "downto", "else",
    "end", "exception", "external", "false", "for", "fun", "function", "functor", "if", "in",
    "include", "inherit", "initializer", "land", "lazy", "let", "lor", "lsl", "lsr", "lxor",
    "match", "method", "mod", "module", "mutable", "new", "nonrec", "object", "of", "open", "or",
    "private", "rec", "sig", "struct", "then", "to", "true", "try", "type", "val", "virtual",
    "when", "while", "with",
];

/// Whether a variable of this name is written in brackets when it stands alone.
pub fn is_operator(name: &str) -> bool {
    name.bytes().next().is_some_and(is_symbol)
        || matches!(name, "mod" | "land" | "lor" | "lxor" | "lsl" | "lsr" | "asr" | "or")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Lower,
    Upper,
    /// A keyword, an operator or punctuation.
    Fixed,
    Number,
    Char,
    String,
    TypeVar,
    /// `#0`
    Address,
    /// `import`, `assert` or `refute` in column 1 of a file with claims.
    ItemWord,
    Unsupported(Feature),
    OpenComment,
    OpenString,
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'t> {
    pub(crate) kind: Kind,
    pub(crate) text: &'t str,
    pub(crate) span: Span,
    /// The column of the first token on its line.
    pub(crate) indent: u32,
    pub(crate) starts_line: bool,
}

impl<'t> Token<'t> {
    /// Its text if it is a keyword, an operator or punctuation, and otherwise nothing.
    pub(crate) fn fixed(&self) -> &'t str {
        if self.kind == Kind::Fixed { self.text } else { "" }
    }
}

pub(crate) fn lex(text: &str, dialect: Dialect) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let (mut at, mut line_start, mut indent) = (0, Some(0), 0);
    while at < text.len() {
        let rest = &text[at..];
        let (kind, length) = token(rest, dialect);
        let (start, word) = (at, &rest[..length]);
        at += length;
        let Some(mut kind) = kind else {
            line_start = word.rfind('\n').map(|newline| start + newline + 1).or(line_start);
            continue;
        };
        let column = line_start.take().map(|line_start| (start - line_start) as u32);
        indent = column.unwrap_or(indent);
        if dialect == Dialect::Claims
            && column == Some(0)
            && matches!(word, "import" | "assert" | "refute")
        {
            kind = Kind::ItemWord;
        }
        let span = Span { start: start as u32, end: at as u32 };
        tokens.push(Token { kind, text: word, span, indent, starts_line: column.is_some() });
    }
    tokens
}

/// The kind and length of what `text` starts with. Space, comments and attributes have no kind.
fn token(text: &str, dialect: Dialect) -> (Option<Kind>, usize) {
    let bytes = text.as_bytes();
    let run = |from: usize, goes_on: fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| goes_on(**byte)).count()
    };
    let (kind, length) = match bytes {
        // Text that is copied from a page often has no-break spaces.
        _ if text.starts_with(char::is_whitespace) => {
            return (None, text.len() - text.trim_start().len());
        }
        [b'(', b'*', ..] => match nested_length(bytes, b"(*", b"*)", dialect) {
            Some(length) => return (None, length),
            None => (Kind::OpenComment, bytes.len()),
        },
        [b'[', b'@', ..] => match nested_length(bytes, b"[", b"]", dialect) {
            Some(length) => return (None, length),
            None => (Kind::OpenComment, bytes.len()),
        },
        // The name in `( let* )` starts no binding.
        [b'l', b'e', b't', sign, ..] | [b'a', b'n', b'd', sign, ..]
            if is_symbol(*sign) && text[run(3, is_symbol)..].trim_start().starts_with(')') =>
        {
            (Kind::Unsupported(Feature::BindingOperators), run(3, is_symbol))
        }
        [b'a'..=b'z' | b'_', ..] => {
            let word = &text[..run(1, is_letter)];
            let reserved = word == "_" || KEYWORDS.binary_search(&word).is_ok();
            (if reserved { Kind::Fixed } else { Kind::Lower }, word.len())
        }
        [b'A'..=b'Z', ..] => (Kind::Upper, run(1, is_letter)),
        [b'0'..=b'9', ..] => match run(1, |byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            end if bytes.get(end) == Some(&b'.') => {
                (Kind::Unsupported(Feature::Floats), run(end + 1, is_letter))
            }
            end => (Kind::Number, end),
        },
        [b'#', b'0'..=b'9', ..] => (Kind::Address, run(1, |byte| byte.is_ascii_digit())),
        [b'"', ..] => match literal::string_length(bytes, dialect) {
            Some(length) => (Kind::String, length),
            None => (Kind::OpenString, run(1, |byte| byte != b'\n')),
        },
        [b'{', ..] if let Some(tag) = literal::quotation_tag(text) => {
            let opener = tag.len() + 2;
            match text[opener..].find(&format!("|{tag}}}")) {
                Some(length) => (Kind::String, length + 2 * opener),
                None => (Kind::OpenString, text.len()),
            }
        }
        [b'\'', ..] if let Some(length) = literal::char_length(bytes) => (Kind::Char, length),
        [b'\'', b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Kind::TypeVar, run(1, is_letter)),
        [b'[', b'|', ..] => (Kind::Unsupported(Feature::Arrays), 2),
        [b'[', b'%', ..] => (Kind::Unsupported(Feature::Extensions), 2),
        [b'[', b'<' | b'>', ..] | [b'`', ..] => {
            (Kind::Unsupported(Feature::PolymorphicVariants), 1)
        }
        [b':', b'>', ..] => (Kind::Unsupported(Feature::TypeConstraints), 2),
        [b';', b';', ..] | [b':', b':' | b'=', ..] | [b'.', b'.', ..] => (Kind::Fixed, 2),
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b';' | b':' | b'.' | b'#', ..] => {
            (Kind::Fixed, 1)
        }
        [byte, ..] if is_symbol(*byte) => (Kind::Fixed, run(1, is_symbol)),
        _ => (Kind::Stray, text.chars().next().map_or(1, char::len_utf8)),
    };
    (Some(kind), length)
}

/// The length of a comment or an attribute. As in OCaml, a string within it hides what it holds.
fn nested_length(bytes: &[u8], open: &[u8], close: &[u8], dialect: Dialect) -> Option<usize> {
    let (mut at, mut depth) = (open.len(), 1_usize);
    while depth > 0 {
        let rest = &bytes[at..];
        at += match *rest.first()? {
            b'"' => literal::string_length(rest, dialect).unwrap_or(1),
            b'\'' => literal::char_length(rest).unwrap_or(1),
            _ if rest.starts_with(open) => {
                depth += 1;
                open.len()
            }
            _ if rest.starts_with(close) => {
                depth -= 1;
                close.len()
            }
            _ => 1,
        };
    }
    Some(at)
}

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'')
}

fn is_symbol(byte: u8) -> bool {
    b"!$%&*+-./:<=>?@^|~".contains(&byte)
}
