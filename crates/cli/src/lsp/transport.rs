//! Messages on a pair of streams. `lsp-server` has this too, but ends at the first malformed one.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// What came in place of a message, and must be answered with an error.
pub(super) struct Malformed {
    id: Option<RequestId>,
    code: ErrorCode,
    message: String,
}

/// The next message, or `None` at the end of the input.
pub(super) fn receive(input: &mut impl BufRead) -> Option<Result<Message, Malformed>> {
    let length = content_length(input)?;
    let mut body = Vec::new();
    let is_whole =
        input.take(length).read_to_end(&mut body).is_ok_and(|read| read as u64 == length);
    is_whole.then(|| parse(&body))
}

/// Passes over whatever stands before the header, as after a message whose length was given wrong.
fn content_length(input: &mut impl BufRead) -> Option<u64> {
    let mut length = None;
    for line in input.split(b'\n') {
        let line = String::from_utf8_lossy(&line.ok()?).to_ascii_lowercase();
        match line.rsplit_once("content-length:") {
            Some((_, number)) => length = number.trim().parse().ok(),
            None if line.trim().is_empty() && length.is_some() => return length,
            None => {}
        }
    }
    None
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let body = String::from_utf8_lossy(body.strip_prefix(BYTE_ORDER_MARK).unwrap_or(body));
    let json = serde_json::from_str(&body)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&body)));
    let json: Value = json.map_err(|error| Malformed {
        id: None,
        code: ErrorCode::ParseError,
        message: error.to_string(),
    })?;
    let id = json.get("id").map(|id| serde_json::from_value::<RequestId>(id.clone()).ok());
    let params = json["params"].clone();
    match (json["method"].as_str().map(String::from), id) {
        (Some(method), None) => Ok(Notification { method, params }.into()),
        (Some(method), Some(Some(id))) => Ok(Request { id, method, params }.into()),
        // No answer of the client's has anything that the server needs.
        (None, Some(id)) if json.get("result").or(json.get("error")).is_some() => {
            Ok(Response::new_ok(id.unwrap_or(0.into()), ()).into())
        }
        (_, id) => Err(Malformed {
            id: id.flatten(),
            code: ErrorCode::InvalidRequest,
            message: "expected an object with a `method`, and an integer or string as `id`".into(),
        }),
    }
}

/// An editor's text is UTF-16, and may hold half a pair. U+FFFD in its place is one unit too, so no
/// column moves.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(start) = rest.find('\\') {
        mended += &rest[..start];
        rest = &rest[start..];
        let (length, replacement) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, None),
            (Some(0xD800..0xE000), _) => (6, Some("\u{FFFD}")),
            _ => (if rest.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        mended += replacement.unwrap_or(&rest[..length]);
        rest = &rest[length..];
    }
    mended + rest
}

impl Malformed {
    pub(super) fn answer(self, output: &mut impl Write) -> io::Result<()> {
        // `Response` cannot have the null `id` that this may need.
        let error = json!({ "code": self.code as i32, "message": self.message });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lone_surrogates_are_replaced() {
        let json = r#"["\ud835\udc65", "\ud835", "\udc65\ud835\u0041", "\\ud835\n"]"#;
        let texts: Vec<String> = serde_json::from_str(&without_lone_surrogates(json)).unwrap();
        assert_eq!(texts, ["𝑥", "\u{FFFD}", "\u{FFFD}\u{FFFD}A", "\\ud835\n"]);
    }
}
