//! From the bytes of a file to its text. Every file is read through here.

/// Why a file has no text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The system could not read it, and gave this reason.
    #[error("{0}")]
    Unreadable(String),
    /// It is not text.
    #[error("it is a binary file, not text (it contains a NUL byte)")]
    Binary,
    /// It is longer than [`MAX_FILE_BYTES`].
    #[error("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)]
    TooLarge,
}

/// The size of the largest source file.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// Decodes UTF-8, UTF-16 or UTF-32, drops a byte-order mark, and ends every line with `\n`.
///
/// Bytes of any other encoding become U+FFFD. The lexer passes over that in a comment and reports
/// it anywhere else, since no one can tell which code page was meant.
pub fn decode(bytes: &[u8]) -> Result<String, ReadError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(ReadError::TooLarge);
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if is_unmarked_utf16(bytes, 1) => utf16(bytes, u16::from_le_bytes),
        _ if is_unmarked_utf16(bytes, 0) => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err(ReadError::Binary);
    }
    // DOS tools end a file with Ctrl-Z.
    let trimmed = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    Ok(if trimmed.len() == text.len() && !text.contains('\r') {
        text
    } else {
        trimmed.replace("\r\n", "\n").replace('\r', "\n")
    })
}

/// Source text is mostly ASCII, so in UTF-16 most units have a zero for their `high` byte.
fn is_unmarked_utf16(bytes: &[u8], high: usize) -> bool {
    let (units, rest) = bytes[..bytes.len().min(512)].as_chunks::<2>();
    let ascii = units.iter().filter(|unit| unit[high] == 0 && unit[1 - high] != 0).count();
    rest.is_empty() && ascii * 2 > units.len()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, rest) = bytes.as_chunks();
    let chars = char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok);
    collect(chars, rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let (units, rest) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest)
}

fn collect(chars: impl Iterator<Item = Option<char>>, cut_off: &[u8]) -> String {
    let chars = chars.chain(cut_off.first().map(|_| None));
    chars.map(|char| char.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
