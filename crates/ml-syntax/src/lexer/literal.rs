//! Where literals end, and what they stand for.

use tabulam_syntax::{Int, excerpt};

use crate::problem::MAX_DIGITS;
use crate::{Dialect, Feature, Problem};

/// The length of `"…"`, if it is closed. It stops short of a claim, which a lost quote would hide.
pub(super) fn string_length(bytes: &[u8], dialect: Dialect) -> Option<usize> {
    let mut at = 1;
    loop {
        match bytes.get(at)? {
            b'"' => return Some(at + 1),
            b'\n' if dialect == Dialect::Claims && starts_claim(&bytes[at + 1..]) => return None,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

fn starts_claim(line: &[u8]) -> bool {
    matches!(line.split_at_checked(6), Some((b"assert" | b"refute", [b' ' | b'[', ..])))
}

/// The tag of `{tag|…|tag}`, if that is what `text` starts with.
pub(super) fn quotation_tag(text: &str) -> Option<&str> {
    let tag = text[1..].bytes().take_while(|byte| matches!(byte, b'a'..=b'z' | b'_')).count();
    text[1 + tag..].starts_with('|').then(|| &text[1..=tag])
}

/// The length of `'c'`, if that is what `bytes` starts with.
pub(super) fn char_length(bytes: &[u8]) -> Option<usize> {
    let inside = match &bytes[1..] {
        [b'\\', b'0'..=b'9' | b'x', ..] => 4,
        [b'\\', b'o', ..] => 5,
        [b'\\', ..] => 2,
        [b'\'', ..] => return None,
        _ => 1,
    };
    (bytes.get(1 + inside) == Some(&b'\'')).then_some(inside + 2)
}

pub(crate) fn number(text: &str) -> Result<Int, Problem> {
    let plain = text.replace('_', "");
    let (radix, digits) = match plain.get(..2) {
        Some("0x" | "0X") => (16, &plain[2..]),
        Some("0o" | "0O") => (8, &plain[2..]),
        Some("0b" | "0B") => (2, &plain[2..]),
        _ => (10, &plain[..]),
    };
    if digits.len() > MAX_DIGITS {
        return Err(Problem::LongNumber);
    }
    Int::from_str_radix(digits, radix).map_err(|_| {
        match digits.trim_matches(|digit: char| digit.is_digit(radix)) {
            "l" | "L" | "n" => Problem::Unsupported(Feature::SizedIntegers),
            "e" | "E" => Problem::Unsupported(Feature::Floats),
            _ => Problem::Number(excerpt(text, 40)),
        }
    })
}

/// The bytes of a string or character token.
pub(crate) fn bytes(token: &str) -> Result<Vec<u8>, Problem> {
    if token.starts_with('{') {
        let opener = token.find('|').map_or(0, |bar| bar + 1);
        return Ok(token[opener..token.len() - opener].into());
    }
    let mut rest = &token.as_bytes()[1..token.len() - 1];
    let mut bytes = Vec::with_capacity(rest.len());
    while let [first, tail @ ..] = rest {
        rest = match first {
            b'\\' => escape(tail, &mut bytes).ok_or(Problem::Escape)?,
            _ => {
                bytes.push(*first);
                tail
            }
        };
    }
    Ok(bytes)
}

/// Reads what follows a backslash into `bytes`, and gives the text after it.
fn escape<'t>(text: &'t [u8], bytes: &mut Vec<u8>) -> Option<&'t [u8]> {
    let code = |digits: &[u8], radix| u32::from_str_radix(str::from_utf8(digits).ok()?, radix).ok();
    let (code, length) = match text {
        [b'\n', rest @ ..] => {
            return Some(&rest[rest.iter().take_while(|byte| b" \t".contains(byte)).count()..]);
        }
        [b'u', b'{', rest @ ..] => {
            let end = rest.iter().take(7).position(|byte| *byte == b'}')?;
            bytes.extend(char::from_u32(code(&rest[..end], 16)?)?.to_string().bytes());
            return Some(&rest[end + 1..]);
        }
        [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', ..] => (code(&text[..3], 10)?, 3),
        [b'x', _, _, ..] if let Some(code) = code(&text[1..3], 16) => (code, 3),
        [b'o', _, _, _, ..] if let Some(code) = code(&text[1..4], 8) => (code, 4),
        [b'n', ..] => (10, 1),
        [b't', ..] => (9, 1),
        [b'r', ..] => (13, 1),
        [b'b', ..] => (8, 1),
        [same @ (b'\\' | b'"' | b'\'' | b' '), ..] => (u32::from(*same), 1),
        // OCaml only warns of an unknown escape, and keeps the backslash.
        _ => (u32::from(b'\\'), 0),
    };
    bytes.push(u8::try_from(code).ok()?);
    Some(&text[length..])
}
