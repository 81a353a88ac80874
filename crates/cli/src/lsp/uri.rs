//! The names that an editor has for documents.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde::{Deserialize, Serialize};

/// All but the characters that a path may have in a URI as they are.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');

/// A URI as the editor spells it. Editors leave in characters that the standard forbids, such as
/// `[` and `|`, so the type of `lsp-types`, which refuses those, will not do.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Uri(String);

impl Uri {
    pub(super) fn of(path: &Path) -> Uri {
        let bytes = path.as_os_str().as_encoded_bytes().iter();
        let slashed = bytes.map(|&byte| if cfg!(windows) && byte == b'\\' { b'/' } else { byte });
        let path = percent_encode(&Vec::from_iter(slashed), ESCAPED).to_string();
        Uri(format!("file:///{}", path.trim_start_matches('/')))
    }

    /// Whether it names the file at its path, and not some view of it, such as an old version.
    pub(super) fn is_file(&self) -> bool {
        let scheme = self.0.split_once(':').map(|(scheme, _)| scheme);
        scheme.is_some_and(|scheme| scheme.eq_ignore_ascii_case("file"))
            && !self.0.contains(['?', '#'])
    }

    /// The path of the document. That of one which is not saved yet is relative.
    pub(super) fn path(&self) -> PathBuf {
        let rest = self.0.split_once(':').map_or(&*self.0, |(_, rest)| rest);
        let rest = rest.split(['?', '#']).next().unwrap_or_default();
        let path = match rest.strip_prefix("//") {
            Some(with_host) => with_host.trim_start_matches(|char| char != '/'),
            None => rest,
        };
        native(percent_decode_str(path).collect())
    }
}

#[cfg(unix)]
fn native(path: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(path).into()
}

#[cfg(not(unix))]
fn native(path: Vec<u8>) -> PathBuf {
    // The slash before the drive is no part of the path.
    String::from_utf8_lossy(&path).trim_start_matches('/').into()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn paths_survive_as_uris() {
        let original = Path::new("/my files/λ #1 100%.lam");
        let uri = Uri::of(original);
        assert_eq!(uri.0, "file:///my%20files/%CE%BB%20%231%20100%25.lam");
        assert_eq!(uri.path(), original);
    }

    #[test]
    fn reads_what_editors_send() {
        for (uri, path, is_file) in [
            ("file:///a[1]^|.lam", "/a[1]^|.lam", true),
            ("file://localhost/a.lam", "/a.lam", true),
            ("file:/λ 1%.lam", "/λ 1%.lam", true),
            ("git:/a.lam?%7B%22ref%22%3A%22~%22%7D", "/a.lam", false),
            ("untitled:Untitled-1", "Untitled-1", false),
        ] {
            let uri = Uri(uri.into());
            assert_eq!((uri.path(), uri.is_file()), (path.into(), is_file));
        }
    }
}
